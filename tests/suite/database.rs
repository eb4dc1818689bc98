//! Predicates that change: their code, their memory, and their life from one query to the next.

use crate::support::{answers, answers_on, error, prolog};

/// Makes `step/2` add its number, and calls it until it has code.
const LEARNING: &str = "
    :- dynamic(step/2).
    learn(N) :- retractall(step(_, _)), assertz((step(X, Y) :- succ(X, Z), Y is Z + N - 1)), heat.
    heat :- forall(between(1, 60, I), step(I, _)).";

#[test]
fn retired_code_is_freed() {
    let program = prolog(LEARNING);
    let query = program.query("forall(between(1, 1500, N), learn(N)), step(1, Y)").unwrap();
    let answer = program.solver().solve(&query).max_memory(1 << 20).first().unwrap().unwrap();
    assert!(answer.to_string().contains("Y = 1501"), "{answer}");
}

#[test]
fn a_rule_runs_to_its_end_after_it_has_retracted_itself() {
    let program = prolog(&format!(
        "{LEARNING}
        :- dynamic(once_more/2).
        last_time(no).
        last_time(yes) :- retractall(once_more(_, _)), forall(between(1, 20, N), learn(N)), garbage_collect.
        make :- atom_concat(fresh, ly, Made), assertz((once_more(Last, X) :- (X = 1 ; X = Made), last_time(Last), atomic(X)))."
    ));
    let mut solver = program.solver().with_collector_stress(true);
    let goal = "make, forall(between(1, 9, _), once_more(no, _)), once_more(yes, X)";
    assert_eq!(answers_on(&mut solver, &program, goal), ["X = 1", "X = freshly"]);
}

#[test]
fn a_retracted_fact_gives_back_its_memory() {
    let program = prolog(
        "turn(0) :- !.
        turn(N) :- retract(q(_)), !, assertz(q(f(N))), M is N - 1, turn(M).",
    );
    let query = program.query("assertz(q(a)), assertz(q(b)), turn(30000)").unwrap();
    assert!(program.solver().solve(&query).max_memory(1 << 20).first().unwrap().is_some());
}

#[test]
fn hot_clauses_follow_the_solver_to_an_extension_and_to_a_larger_machine() {
    let base = prolog(":- assertz((greet(X) :- last([hello], X))).");
    let extension = base.extend().source("more.pl", "last(_, own).").build().unwrap();
    let mut solver = base.solver();
    let goal = "forall(between(1, 1000, _), greet(_)), greet(X)";
    for (program, expected) in [(&base, "X = hello"), (&extension, "X = own"), (&base, "X = hello")] {
        assert_eq!(answers_on(&mut solver, program, goal), [expected]);
    }
    let query = base.query(goal).unwrap();
    assert_eq!(solver.solve(&query).max_memory(5 << 30).first().unwrap().unwrap().to_string(), "X = hello");
}

#[test]
fn a_hot_rule_keeps_terms_that_source_text_cannot_write() {
    let goal = "atom_string(text, _S), _T =.. [',', a, b, c], numlist(1, 5000, _L), \
        forall(member(_V, [_S, _T, _L, -0.0]), \
            (retractall(v(_)), assertz((v(_X) :- _X = _V)), forall(between(1, 600, _), (v(_Y), _Y == _V))))";
    assert_eq!(answers(&prolog(""), goal).len(), 1);
}

#[test]
fn an_error_in_a_dynamic_rule_of_the_program_has_its_place() {
    let error = error(&prolog(":- dynamic(half/2).\nhalf(X, Y) :- Y is X / 0."), "half(1, _)");
    assert!(error.to_string().contains("test.pl:2"), "{error}");
}

#[test]
fn a_call_with_one_match_leaves_no_alternative() {
    let program = prolog("fill :- forall(between(1, 50, I), assertz(at(pos(I, _), I))).");
    let (query, mut solver) =
        (program.query("fill, at(pos(1, a), _), clause(at(_, 2), _)").unwrap(), program.solver());
    assert!(solver.solve(&query).next().is_some());
    assert_eq!(solver.statistics().alternatives_left, 0);
}
