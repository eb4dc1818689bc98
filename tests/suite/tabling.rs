//! Tables as a host sees them: between queries, under limits, and in reports.

use std::sync::{Arc, Mutex};

use lopper::{Engine, ErrorKind, Limit};

use crate::support::{answers, answers_on, assert_mentions, elpi, error, limit_reached, prolog};

const COUNTING: &str = ":- table n/1, up_to/2, down/1.
    n(0). n(X) :- n(Y), X is Y + 1.
    up_to(_, 0). up_to(N, X) :- up_to(N, Y), Y < N, X is Y + 1.
    down(0). down(N) :- N > 0, M is N - 1, down(M).";

#[test]
fn tables_last_until_the_host_clears_them() {
    let program = prolog(COUNTING);
    let mut solver = program.solver();
    let counts = |solver: &mut lopper::Solver| {
        assert_eq!(answers_on(solver, &program, "up_to(999, X)").len(), 1000);
        let statistics = solver.statistics();
        assert!(statistics.table_memory >= 8000 && statistics.memory_in_use >= statistics.table_memory);
        [statistics.tables_made, statistics.table_answers, statistics.table_hits]
    };
    assert_eq!(counts(&mut solver), [1, 1000, 1]);
    assert_eq!(counts(&mut solver), [0, 0, 1]);
    solver.clear_tables();
    assert_eq!(solver.statistics().table_memory, 0);
    assert_eq!(counts(&mut solver), [1, 1000, 1]);
}

#[test]
fn an_extension_has_tables_of_its_own() {
    let base = elpi(":table pred p o:int. p 1. pred q o:int. q 1. q 1. pred both o:int. both X :- q X.");
    let extension = base.extend().source("more.elpi", "p 2. :table pred q o:int.").build().unwrap();
    let mut solver = base.solver();
    for (program, counts) in [(&base, [1, 2]), (&extension, [2, 1]), (&base, [1, 2])] {
        assert_eq!(["p X", "both X"].map(|goal| answers_on(&mut solver, program, goal).len()), counts);
    }
}

#[test]
fn endless_tables_stop_at_the_limits() {
    let program = prolog(&format!("{COUNTING} :- table wide/1. wide(X) :- wide(f(X, X))."));
    assert_eq!(limit_reached(&program, "n(X)", 5000), Limit::Steps);
    let mut solver = program.solver();
    for goal in ["n(X)", "down(10000000)", "between(1, inf, N), up_to(N, _), fail", "wide(a)"] {
        let query = program.query(goal).unwrap();
        let outcome = solver.solve(&query).max_memory(1 << 18).first();
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Limit(Limit::Memory), "{goal}");
        let small = program.query("up_to(100, 100)").unwrap();
        assert!(solver.solve(&small).max_memory(1 << 18).first().unwrap().is_some(), "after {goal}");
    }
}

#[test]
fn tables_that_are_renewed_again_and_again_take_no_more_memory() {
    let program = prolog(
        ":- table seen/1 as incremental. :- dynamic item/1 as incremental.
         seen(f(X)) :- item(X).
         round(N) :- retractall(item(_)), atom_concat(a, N, A), assertz(item([A])), seen(f([B])), A == B.",
    );
    let query = program.query("forall(between(1, 6000, N), round(N))").unwrap();
    assert!(program.solver().solve(&query).max_memory(1 << 20).first().unwrap().is_some());
}

#[test]
fn what_cannot_wait_shows_its_cycle() {
    let program = prolog(
        ":- table wins/1, count/1, soft/0, late/1.
         wins(X) :- move(X, Y), tnot(wins(Y)).
         move(a, b). move(b, c). move(c, a). move(N, M) :- integer(N), M is (N + 1) mod 20.
         count(N) :- aggregate_all(count, count(_), N).
         soft :- ( soft *-> fail ; true ).
         late(X) :- late(_), !, X = 1. late(0).",
    );
    let cases = [
        (
            "wins(a)",
            "negation through a cycle of tabled goals: `wins(c)` -> `wins(a)` -> `wins(b)` -> `wins(c)`",
        ),
        ("wins(0)", "`wins(2)` -> (13 more) -> `wins(16)`"),
        ("count(_)", "`findall`"),
        ("soft", "negation through a cycle of tabled goals: `soft` -> `soft`"),
        ("late(_)", "a cut"),
    ];
    cases.into_iter().for_each(|(goal, message)| assert_mentions(error(&program, goal), message));
    assert_eq!(answers(&program, "catch(wins(a), _, fail) ; catch(wins(b), _, fail)"), [""; 0]);
}

#[test]
fn the_least_costs_are_those_of_floyd_and_warshall() {
    const NODES: usize = 12;
    let road =
        |from: usize, to: usize| ((from * 7 + to * to * 3) % 5 == 0).then_some(1 + (from * to + to) % 9);
    let mut least: Vec<Vec<_>> =
        (0..NODES).map(|from| (0..NODES).map(|to| road(from, to)).collect()).collect();
    let pairs = || (0..NODES).flat_map(|from| (0..NODES).map(move |to| (from, to)));
    let roads =
        String::from_iter(pairs().filter_map(|(x, y)| Some(format!("road({x}, {y}, {}).\n", road(x, y)?))));
    for (via, (from, to)) in (0..NODES).flat_map(|via| pairs().map(move |pair| (via, pair))) {
        let detour = least[from][via].zip(least[via][to]).map(|(first, second)| first + second);
        least[from][to] = least[from][to].into_iter().chain(detour).min();
    }
    let expected = pairs().filter_map(|(x, y)| Some(format!("{x}-{y}-{}", least[x][y]?)));
    let expected = format!("[{}]", Vec::from_iter(expected).join(","));
    let bodies =
        ["cost(X, Z, A), road(Z, Y, B)", "road(X, Z, A), cost(Z, Y, B)", "cost(X, Z, A), cost(Z, Y, B)"];
    for (mode, body) in
        ["min", "lattice(less/3)", "po((=<)/2)"].into_iter().cycle().zip(bodies.repeat(2)[1..].iter())
    {
        let program = prolog(&format!(
            ":- table cost(_, _, {mode}). {roads} less(A, B, C) :- C is min(A, B).
             cost(X, Y, C) :- road(X, Y, C). cost(X, Y, C) :- {body}, C is A + B."
        ));
        let goal = format!("setof(_X-_Y-_C, cost(_X, _Y, _C), {expected})");
        assert_eq!(answers(&program, &goal).len(), 1, "{mode}: {body}");
    }
}

#[test]
fn a_trace_and_a_profile_show_tables() {
    let program = prolog(":- table p/1. p(X) :- catch(p(Y), _, true), Y = a, X = b. p(a).");
    let lines = Arc::new(Mutex::new(Vec::new()));
    let sink = lines.clone();
    let mut solver = program.solver().with_trace(&["p".into()], move |step| {
        sink.lock().unwrap().push(format!("{} {}", step.port.name(), step.goal));
        Ok(())
    });
    assert_eq!(answers_on(&mut solver, &program, "p(X)"), ["X = a", "X = b"]);
    let lines = lines.lock().unwrap();
    let shown = lines.iter().filter(|it| !it.starts_with("retry")).map(|it| it.split("(_").next().unwrap());
    let expected = "call p, table p, call p, wait p, fail p, found p(a), wake p, found p(b), wait p, done p, exit p(a), exit p(b)";
    assert_eq!(Vec::from_iter(shown).join(", "), expected);

    let mut solver = program.solver().with_profiling().unwrap();
    answers_on(&mut solver, &program, "p(X)");
    let profile = solver.profile().unwrap();
    let tabled = profile.predicates.iter().find(|it| it.name == "p/1").unwrap();
    assert_eq!([tabled.calls, tabled.tables, tabled.table_answers], [2, 1, 2]);
}

#[test]
fn the_reference_engines_refuse_a_tabled_call() {
    let program = prolog(COUNTING);
    let (query, mut solver) =
        (program.query("down(1)").unwrap(), program.solver().with_engine(Engine::Stack));
    let outcome = solver.solve(&query).first();
    assert_mentions(outcome.unwrap_err(), "do not have tables");
}
