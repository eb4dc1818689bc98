//! Traces and profiles, through the library.

use std::io;
use std::sync::mpsc;

use lopper::{ErrorKind, Limit, PredicateProfile, Profile, Program, Solver};

use crate::support::{answers, answers_on, elpi, prolog};

const COLOURS: &str = "colour(red). colour(green). colour(blue).
long(green). long(blue).
pick(C) :- colour(C), long(C), !.
";

/// Each step of the search for every answer, as `depth port goal line`. The collector is under stress.
fn trace(program: &Program, goal: &str, chosen: &[&str]) -> Vec<String> {
    let (sender, steps) = mpsc::channel();
    let chosen = Vec::from_iter(chosen.iter().map(|name| name.to_string()));
    let mut solver = program.solver().with_collector_stress(true).with_trace(&chosen, move |step| {
        let line = step.place.map_or(0, |place| place.line);
        sender.send(format!("{} {:?} {} {line}", step.depth, step.port, step.goal)).map_err(io::Error::other)
    });
    answers_on(&mut solver, program, goal);
    steps.try_iter().collect()
}

fn profiling(program: &Program) -> Solver {
    program.solver().with_profiling().unwrap()
}

fn profile(program: &Program, goal: &str) -> Profile {
    let mut solver = profiling(program);
    answers_on(&mut solver, program, goal);
    solver.profile().unwrap()
}

fn row<'p>(profile: &'p Profile, name: &str) -> &'p PredicateProfile {
    profile.predicates.iter().find(|it| it.name == name).unwrap()
}

/// Calls, failures, and alternatives left, retried and cut.
fn counts(profile: &Profile, name: &str) -> [u64; 5] {
    let it = row(profile, name);
    [it.calls, it.failures, it.alternatives_left, it.alternatives_retried, it.alternatives_cut]
}

#[test]
fn a_trace_shows_every_port_with_its_place() {
    let expected = [
        "1 Call pick(_G0) 1",
        "2 Call colour(_G0) 3",
        "2 Exit colour(red) 3",
        "2 Call long(red) 3",
        "2 Fail long(red) 3",
        "2 Retry colour(_G0) 3",
        "2 Exit colour(green) 3",
        "2 Call long(green) 3",
        "2 Exit long(green) 3",
        "1 Cut(1) pick(_G0) 3",
        "1 Exit pick(green) 1",
    ];
    assert_eq!(trace(&prolog(COLOURS), "pick(C)", &[]), expected);
}

#[test]
fn a_trace_keeps_to_the_chosen_predicates() {
    let expected =
        ["1 Call long(red) 3", "1 Fail long(red) 3", "1 Call long(green) 3", "1 Exit long(green) 3"];
    assert_eq!(trace(&prolog(COLOURS), "pick(C)", &["long/1", "colour/2", "pic"]), expected);
}

#[test]
fn a_caller_exits_and_fails_after_its_last_call() {
    let program = prolog("outer(X) :- inner(X).\ninner(1).");
    assert_eq!(trace(&program, "outer(1)", &[])[2..], ["2 Exit inner(1) 1", "1 Exit outer(1) 1"]);
    assert_eq!(trace(&program, "outer(2)", &[])[2..], ["2 Fail inner(2) 1", "1 Fail outer(2) 1"]);
}

#[test]
fn a_trace_shows_hypotheses_and_names() {
    let program = elpi("pred p i:A.\npred q.\nq :- pi x\\ p x => p x.");
    assert_eq!(trace(&program, "q", &["p"]), ["1 Call p c0 3", "1 Exit p c0 3"]);
}

#[test]
fn a_ball_passes_through_calls_and_the_library_stays_closed() {
    let steps = trace(&prolog("risky :- throw(ball)."), "catch(risky, _, true)", &[]);
    let ports = Vec::from_iter(steps.iter().map(|step| step.split(' ').nth(1).unwrap()));
    assert_eq!(ports, ["Call", "Call", "Call", "Throw", "Throw", "Exit"]);
}

#[test]
fn large_and_cyclic_arguments_are_cut_short() {
    let steps = trace(&prolog("p(_, _, _)."), "numlist(1, 300, _L), _C = f(_C), p(_L, _C, last)", &["p"]);
    assert!(steps[0].len() < 400 && steps[0].ends_with(", last) 1"), "{}", steps[0]);
}

#[test]
fn an_error_of_the_sink_stops_the_query() {
    let program = prolog(COLOURS);
    let mut solver = program.solver().with_trace(&[], |_| Err(io::Error::other("full")));
    let error = solver.solve(&program.query("pick(C)").unwrap()).first().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Output);
}

#[test]
fn a_profile_counts_exactly() {
    let profile = profile(&prolog(COLOURS), "pick(C)");
    assert_eq!(counts(&profile, "colour/1"), [1, 0, 2, 1, 1]);
    assert_eq!(counts(&profile, "long/1"), [2, 1, 0, 0, 0]);
    assert_eq!(counts(&profile, "pick/1"), [1, 0, 0, 0, 0]);
    assert_eq!(row(&profile, "pick/1").place.as_ref().unwrap().line, 3);
}

#[test]
fn every_call_of_a_loop_shares_its_failure() {
    let program = prolog("even(N) :- N > 0, M is N - 1, odd(M). odd(N) :- M is N - 1, even(M).");
    let profile = profile(&program, "even(10)");
    assert_eq!((counts(&profile, "even/1"), counts(&profile, "odd/1")), ([6, 6, 0, 0, 0], [5, 5, 0, 0, 0]));
}

#[test]
fn alternatives_are_unused_even_if_they_are_retried_in_vain() {
    let program = prolog("sign(X, plus) :- abs(X) =:= X. sign(X, minus) :- X + 0 < 0. two(a). two(b).");
    let profile = profile(&program, "two(_), sign(1, _)");
    assert_eq!(counts(&profile, "sign/2"), [2, 0, 2, 2, 0]);
    assert!(row(&profile, "sign/2").leaves_unused_alternatives());
    assert!(!row(&profile, "two/1").leaves_unused_alternatives());
}

#[test]
fn a_profiled_loop_runs_in_constant_space() {
    let program = prolog("ping :- two(_), !, pong. pong :- ping. two(a). two(b).");
    let query = program.query("ping").unwrap();
    let error = profiling(&program).solve(&query).max_memory(64 << 10).max_steps(30_000).first().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Steps));
}

#[test]
fn observing_changes_neither_answers_nor_costs() {
    let waiting = "func wait int. wait (uvar as X) :- !, declare_constraint (wait X) [X]. wait N :- N > 1.";
    let facts = String::from_iter((0..100).map(|number| format!("fact({}, {number}). ", number % 7)));
    let cases = [
        (elpi(waiting), "wait X, wait X, std.mem [1, 2, 3] X"),
        (elpi("pred p o:int. p 0."), "(p 1, p 2) => (p X, not (X = 2))"),
        (prolog(&facts), "fact(3, X), ( member(Y, [a, b]) *-> true ; Y = c ), X > 80"),
        (
            prolog(""),
            "assertz(d(1)), assertz((d(2) :- !)), assertz(d(3)), catch((d(X), X > 1, throw(X)), B, true)",
        ),
    ];
    for (program, goal) in cases {
        let [plain, observed] = [program.solver(), profiling(&program)].map(|mut solver| {
            let found = answers_on(&mut solver, &program, goal);
            let costs = solver.statistics();
            (found, costs.inferences, costs.alternatives_made, costs.alternatives_retried)
        });
        assert!(!plain.0.is_empty(), "{goal}");
        assert_eq!(plain, observed, "{goal}");
        let mut tracing = program.solver().with_trace(&[], |_| Ok(()));
        assert_eq!(answers_on(&mut tracing, &program, goal).len(), answers(&program, goal).len(), "{goal}");
    }
}
