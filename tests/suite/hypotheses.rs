//! Calls among many hypotheses: what they answer, and how many they try.

use lopper::{Engine, Program};

use crate::support::{answers, answers_on, elpi};

/// `run N` assumes `HEAD` for each `I` up to `N`, and then looks each up with `GOAL`. `Long` is a list that
/// ends in `I`, and `Open` a structure that has `I` beside a variable.
fn look_ups(head: &str, goal: &str) -> Program {
    elpi(&format!(
        "kind t type. type n int -> t. type two t -> t -> t. type many list t -> t.
         pred fact i:t, i:t, o:t.
         pred values i:int, o:t, o:t.
         values I (many Long) (two (n I) _) :- zeros 60 [n I] Long.
         pred zeros i:int, i:list t, o:list t.
         zeros 0 L L :- !.
         zeros K L [n 0|R] :- J is K - 1, zeros J L R.
         pred assume i:int, i:prop.
         assume 0 G :- !, G.
         assume I G :- values I Long Open, J is I - 1, Term = fact (n 0) Open Long, ({head}) => assume J G.
         pred find i:int.
         find 0 :- !.
         find I :- values I Long Open, not (not ({goal})), J is I - 1, find J.
         pred run i:int.
         run N :- assume N (find N)."
    ))
}

#[test]
fn they_are_found_wherever_the_call_is_bound() {
    for (head, goal) in [
        ("fact (n 0) (n I) _", "fact (n 0) (n I) _"),
        ("fact (two (n 0) (n I)) _ _", "fact (two (n 0) (n I)) (n 0) _"),
        ("pi x\\ fact x x (two (n I) (n 1))", "fact (n 0) (n 0) (two (n I) _)"),
        ("fact Open _ _", "fact (two (n I) (n 7)) (n 0) _"),
        ("fact Long _ _", "fact Long (n 0) _"),
        ("Term", "fact (n 0) (two (n I) (n 7)) _"),
    ] {
        let program = look_ups(head, goal);
        let mut solver = program.solver();
        solver.solve(&program.query("run 1000").unwrap()).first().unwrap().unwrap();
        let retried = solver.statistics().alternatives_retried;
        assert!(retried < 20_000, "{goal}: {retried}");
    }
}

const SQUARES: &str = "
    pred square i:pair int int, o:int.
    pred with-squares i:int, i:prop.
    with-squares 0 G :- !, G.
    with-squares N G :- M is N - 1, S is N * N, (square (pr 0 N) S => with-squares M G).
    pred warm i:int.
    warm 0 :- !.
    warm N :- not (square (pr 0 1000) _), M is N - 1, warm M.";

#[test]
fn an_index_keeps_their_order_and_those_that_match_anything() {
    let goal = "with-squares 20 (square (pr 0 9) 1 => (pi n\\ square (pr 0 n) 2 :- n < 99) => \
                square (pr 0 uvar) 4 => square (pr 0 9) 3 => (warm 9, square (pr 0 9) S))";
    assert_eq!(answers(&elpi(SQUARES), goal), ["S = 3", "S = 2", "S = 1", "S = 81"]);
}

#[test]
fn an_index_does_not_see_a_binding_that_is_later_undone() {
    let program = elpi(SQUARES);
    for rule in ["square (pr 0 X) 5", "square P 5", "R"] {
        let goal = format!(
            "sigma X P R\\ P = pr 0 X, R = square P 5, \
             with-squares 20 ({rule} => (not (not (X = 50, warm 9)), square (pr 0 60) S))"
        );
        assert_eq!(answers(&program, &goal), ["S = 5"], "{rule}");
    }
}

#[test]
fn an_index_follows_scopes_that_are_left_and_entered_again() {
    let program = elpi(SQUARES);
    let goal = "with-squares 12 (warm 9, with-squares 20 (square (pr 0 3) A), \
                with-squares 15 (std.mem [14, 2, 17] K, square (pr 0 K) B))";
    let expected = answers_on(&mut program.solver().with_engine(Engine::Stack), &program, goal);
    assert_eq!(expected.len(), 6);
    assert_eq!(answers(&program, goal), expected);
    assert_eq!(answers_on(&mut program.solver().with_collector_stress(true), &program, goal), expected);
}
