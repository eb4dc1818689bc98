//! Atoms that a program makes are freed when nothing holds them, and never before.

use lopper::{ErrorKind, Limit, Program, Solver};

use crate::support::{answers_on, limit_reached, prolog};

/// `made(N, Atom)` makes an atom that the program does not name. `churn` frees what nothing holds, and
/// gives the symbols to other texts.
const MAKER: &str = "
    made(N, Atom) :- atom_concat(made_, N, Atom).
    churn :- garbage_collect, others(20), garbage_collect, others(20).
    others(Count) :- forall(between(1, Count, N), atom_concat(other_, N, _)).
    is_made(N, Atom) :- churn, atom_concat(made_, Digits, Atom), atom_number(Digits, N), made(N, Atom).";

fn holds(solver: &mut Solver, program: &Program, goal: &str) {
    assert_eq!(answers_on(solver, program, &format!("\\+ \\+ ({goal})")).len(), 1, "{goal}");
}

#[test]
fn passing_atoms_stay_within_a_small_limit() {
    let program = prolog(MAKER);
    for goal in [
        "others(50000)",
        "forall(between(1, 20000, N), (made(N, A), assertz(seen(A)), retract(seen(_))))",
        "forall(between(1, 20000, N), (made(N, A), T =.. [A, x], nb_setval(last, T), catch(_ is A, _, true)))",
        "format(atom(Long), '~50000c', [120]), forall(between(1, 500, N), atom_concat(Long, N, _))",
    ] {
        let query = program.query(goal).unwrap();
        assert!(program.solver().solve(&query).max_memory(1 << 20).first().unwrap().is_some(), "{goal}");
    }
}

#[test]
fn atoms_that_are_held_count_against_the_limit() {
    let goal =
        "format(atom(Long), '~50000c', [120]), findall(A, (between(1, 500, N), atom_concat(Long, N, A)), _)";
    assert_eq!(limit_reached(&prolog(""), goal, u64::MAX), Limit::Memory);
}

#[test]
fn a_service_that_is_given_ever_new_atoms_stays_flat() {
    let program = prolog("");
    let query = program.query("atom_concat(In, '!', Out)").unwrap();
    let mut solver = program.solver();
    for request in 0..10_000 {
        let answer = solver.solve(&query).bind("In", format!("user {request}")).max_memory(1 << 18).first();
        assert_eq!(answer.unwrap().unwrap().get::<String>("Out").unwrap(), format!("user {request}!"));
    }
}

#[test]
fn every_holder_keeps_its_atom() {
    let program = prolog(MAKER);
    for goal in [
        "made(1, A), is_made(1, A)",
        "made(1, A), ( churn, fail ; is_made(1, A) )",
        "\\+ \\+ (made(1, A), assertz(p(A))), churn, p(B), retractall(p(_)), is_made(1, B)",
        "\\+ \\+ (made(1, A), nb_setval(k, A)), churn, nb_getval(k, B), nb_setval(k, 0), is_made(1, B)",
        "\\+ \\+ (made(1, A), nb_setval(A, 7)), churn, made(2, _), made(1, B), nb_getval(B, 7)",
        "made(1, A), b_setval(A, 7), churn, made(2, _), made(1, B), b_getval(B, 7)",
        "made(1, A), b_setval(k, A), ( b_setval(k, 0), churn, fail ; b_getval(k, B), is_made(1, B) )",
        "findall(A-f(A), (between(1, 3, N), made(N, A), churn), [_, B-f(B), _]), is_made(2, B)",
        "findall(A, (between(1, 3, N), made(N, A), churn), [B|_]), is_made(1, B)",
        "catch((made(1, A), throw(A)), B, is_made(1, B))",
        "made(1, A), T =.. [A, x], churn, functor(T, B, 1), is_made(1, B)",
        "\\+ \\+ (made(1, A), assertz(A), retract(A)), churn, made(2, B), catch((B, fail), _, true), made(1, C), \\+ C",
        "\\+ \\+ (made(1, A), set_stream(user_output, alias(A))), churn, made(2, _), made(1, B), write(B, '')",
        "\\+ \\+ (atom_concat(co, t, F), E =.. [F, 1], _ is E), churn, made(1, G), X =.. [G, 1], \\+ catch(_ is X, _, fail)",
    ] {
        for is_stressed in [false, true] {
            holds(&mut program.solver().with_collector_stress(is_stressed), &program, goal);
        }
    }
}

#[test]
fn a_later_query_can_name_an_atom_that_was_made() {
    let program = prolog(MAKER);
    let mut solver = program.solver();
    holds(&mut solver, &program, "made(1, A), assertz(p(A))");
    holds(&mut solver, &program, "retract(p(made_1)), is_made(1, made_1)");
    drop(solver);
    holds(&mut program.solver(), &program, "is_made(1, made_1)");
}

#[test]
fn answers_and_errors_outlast_their_solver() {
    let program = prolog(MAKER);
    let [gives, throws] = ["made(1, A)", "made(2, A), throw(A)"].map(|goal| program.query(goal).unwrap());
    let answer = program.solver().solve(&gives).first().unwrap().unwrap();
    let error = program.solver().solve(&throws).first().unwrap_err();
    let term: lopper::Term = program.solver().solve(&gives).first().unwrap().unwrap().get("A").unwrap();
    holds(&mut program.solver(), &program, "churn");
    assert_eq!((answer.to_string(), error.kind()), ("A = made_1".into(), ErrorKind::Runtime));
    assert!(error.to_string().contains("made_2"));
    drop(answer);
    let check = program.query("is_made(1, A)").unwrap();
    assert!(program.solver().solve(&check).bind("A", term).first().unwrap().is_some());
}

#[test]
fn threads_make_free_and_name_the_same_atoms() {
    let program = prolog(MAKER);
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let program = &program;
            scope.spawn(move || {
                let mut solver = program.solver().with_collector_stress(thread == 0);
                for round in 0..40 {
                    let keep =
                        format!("made({round}, A), assertz(p(A)), forall(between(0, 40, N), made(N, _))");
                    holds(&mut solver, program, &keep);
                    let name = if round % 4 == thread { format!("made_{round}") } else { "_".into() };
                    holds(&mut solver, program, &format!("retract(p(A)), is_made({round}, A), A = {name}"));
                }
            });
        }
    });
}
