//! Verification against a machine that is wrong on purpose: the semantics run on another goal.

use crate::ir::{Dialect, Limits};
use crate::properties::load;
use crate::reference::{Search, Transcript, verify};

/// What is reported if the machine does what `impostor` does, when asked for `goal`.
fn disagreement(goal: &str, impostor: &str) -> Option<String> {
    let query = load(Dialect::Elpi, "kind t type. type f t -> t. type g t -> t -> t.", goal).unwrap();
    let impostor = query.program().query(impostor).unwrap();
    let limits = Limits::default();
    let program = query.program().ir();
    let transcript = Transcript::new(&limits);
    let mut search = Search::stack(program, impostor.ir(), limits.clone()).unwrap();
    let mut machine = || search.next(&mut transcript.clone());
    verify(program, query.ir(), &limits, 10, &mut machine, &transcript).unwrap().disagreement
}

#[test]
fn the_first_difference_is_reported() {
    for (goal, impostor, answer, expected, found) in [
        ("X = 1 ; X = 2", "X = 2 ; X = 1", 1, "X = 1", "X = 2"),
        ("X = 1", "X = 1 ; X = 1", 2, "no more answers", "X = 1"),
        ("true ; true", "true ; halt \"no\"", 2, "true", "stops: no"),
        ("print 1, print 2", "print 1", 1, "prints \"2\\n\"", "nothing more is printed"),
        ("X = g _ _", "sigma Y\\ X = g Y Y", 1, "X = g X2 X3", "X = g X4 X4"),
        ("pi x\\ F x = _", "pi x\\ F x = f _", 1, "F = X1", "F = c0 \\ f (X2 c0)"),
    ] {
        let report =
            format!("looking for answer {answer},\n  the semantics: {expected}\n  the machine:   {found}");
        assert_eq!(disagreement(goal, impostor), Some(report));
    }
}

#[test]
fn variants_and_eta_are_no_difference() {
    assert_eq!(disagreement("F = f", "F = x\\ f x"), None);
    assert_eq!(disagreement("sigma G\\ F = x\\ y\\ f (G x y)", "sigma G\\ F = x\\ y\\ f (G y x)"), None);
}
