//! Attributed variables and constraints as a host sees them. Their plain cases are in `tests/prolog`.

use lopper::{Backend, Limit, Term};

use crate::support::{answers, answers_on, limit_reached, prolog};

const CLPFD: &str = ":- use_module(library(clpfd)).";

#[test]
fn an_answer_shows_what_is_pending() {
    let program = prolog(CLPFD);
    assert_eq!(
        answers(&program, "dif(X, a), freeze(X, (p, q))"),
        ["X = _G0, dif(_G0, a), freeze(_G0, (p, q))"]
    );
    assert_eq!(answers(&program, "X in 1..3, (X #\\= 2 ; X = 2)"), ["X = _G0, _G0 in 1\\/3", "X = 2"]);
    let query = program.query("X #< Y").unwrap();
    let pending = program.solver().solve(&query).first().unwrap().unwrap().suspended().unwrap();
    assert_eq!(Vec::from_iter(pending.iter().map(|it| it.keys.len())), [2]);
}

#[test]
fn a_goal_that_is_made_while_running_wakes_the_rules_under_way() {
    let program = prolog(
        ":- dynamic test/2.
         test(X, Said) :- ( X = a -> Said = equal ; Said = apart ).
         warm(0) :- !.
         warm(N) :- test(_, _), M is N - 1, warm(M).
         apart(X) :- atom_concat(di, f, Name), call(Name, X, a).
         later(0, a, _) :- !, fail.
         later(0, _, apart).
         later(1, X, Said) :- apart(X), later(0, X, Said).
         inline(Said) :- apart(X), ( X = a -> Said = equal ; X \\= a -> Said = apart ; Said = unsure ).
         asserted(Said) :- warm(2000), apart(X), test(X, Said).",
    );
    for backend in [Backend::Threaded, Backend::Native] {
        for goal in ["inline(Said)", "asserted(Said)", "later(1, _, Said)"] {
            let mut solver = program.solver().with_backend(backend);
            assert_eq!(answers_on(&mut solver, &program, goal), ["Said = apart"], "{goal}");
        }
    }
}

#[test]
fn attributes_can_come_from_an_earlier_query_or_from_the_host() {
    let program = prolog(":- dynamic apart/1. pick(a) :- !. pick(b).");
    let mut solver = program.solver();
    answers_on(&mut solver, &program, "assertz((apart(X) :- dif(X, a)))");
    assert_eq!(answers_on(&mut solver, &program, "apart(X), pick(X)"), ["X = b"]);

    let query = program.query("call(Name, X, a), ( X = a -> true ; X = b )").unwrap();
    let answer = program.solver().solve(&query).bind("Name", Term::constant("dif")).first().unwrap().unwrap();
    assert_eq!(answer.to_string(), "Name = dif, X = b");
}

#[test]
fn the_library_can_be_imported_while_running() {
    let goal = "use_module(library(clpfd)), atom_to_term('X in 1..2', _Goal, [_ = X]), _Goal, (X = 3 -> true ; X = 2)";
    assert_eq!(answers(&prolog(""), goal), ["X = 2"]);
}

#[test]
fn a_program_without_constraints_keeps_their_names() {
    let program = prolog("add(Fact) :- assertz(Fact), call(Fact).");
    let goal =
        "maplist(add, [in(a, b), label(a), sum(a, b, c), element(a, b, c), transpose(a, b), chain(a, b)])";
    assert_eq!(answers(&program, goal), ["true"]);
}

#[test]
fn a_long_propagation_or_search_stops_at_the_limits() {
    let program = prolog(CLPFD);
    assert_eq!(limit_reached(&program, "X in 0..1000000000000, X #> Y, Y #> X", 1000), Limit::Steps);
    assert_eq!(
        limit_reached(&program, "length(L, 14), L ins 1..13, all_different(L), label(L)", 1000),
        Limit::Steps
    );
}

#[test]
fn constraints_and_retracted_code_are_freed() {
    let program = prolog(&format!(
        "{CLPFD} :- dynamic rule/2.
         constrain(0) :- !.
         constrain(N) :- [X, Y] ins 0..N, X #< Y, M is N - 1, constrain(M).
         replace(0) :- !.
         replace(N) :-
             assertz((rule(X, Y) :- X = N, Y = done(N))), rule(_, _), rule(_, _),
             freeze(X, ( retractall(rule(_, _)), assertz(rule(_, _) :- atom(a)), rule(_, _), rule(_, _) )),
             rule(X, done(N)), retractall(rule(_, _)), M is N - 1, replace(M)."
    ));
    for (goal, is_stressed) in [("constrain(10000)", false), ("replace(200)", true)] {
        let (query, mut solver) =
            (program.query(goal).unwrap(), program.solver().with_collector_stress(is_stressed));
        assert!(solver.solve(&query).max_memory(256 << 10).pass().unwrap(), "{goal}");
    }
}
