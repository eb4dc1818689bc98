//! The public term type and its conversions.

use std::fmt::Debug;

use lopper::{Engine, ErrorKind, FromTerm, Program, Term, View};

use crate::support::*;

fn round_trip(program: &Program, term: impl Into<Term>) -> lopper::Result<Term> {
    let query = program.query("In = Out")?;
    program.solver().solve(&query).bind("In", term).first()?.unwrap().get("Out")
}

#[test]
fn values_come_back_as_they_went_in_either_language() {
    fn check<T: Into<Term> + FromTerm + Clone + PartialEq + Debug>(
        programs: &[Program],
        value: T,
        texts: [&str; 2],
    ) {
        for (program, text) in programs.iter().zip(texts) {
            let query = program.query(&format!("X = ({text}), Y = X")).unwrap();
            let answer = program.solver().solve(&query).bind("X", value.clone()).first().unwrap();
            assert_eq!(answer.expect(text).get::<T>("Y").unwrap(), value);
        }
    }
    let programs = [elpi(""), prolog("")];
    check(&programs, -4_000_000_000_000i64, ["-4000000000000"; 2]);
    check(&programs, 0.5, ["0.5"; 2]);
    check(&programs, "né \"x\"".to_owned(), [r#""né \"x\"""#, r#"'né "x"'"#]);
    check(&programs, vec![true, false], ["[tt, ff]", "[true, false]"]);
    check(&programs, vec![Some(1u8), None], ["[some 1, none]", "[some(1), none]"]);
    check(&programs, (1, 2, 3), ["pr 1 (pr 2 3)", "1-(2-3)"]);
}

#[test]
fn prolog_gets_strings_only_where_they_are_asked_for() {
    let kind = |flags: &str, text: Term| {
        let program = prolog(flags);
        let query = program.query("atom(X) -> Kind = atom ; string(X), Kind = string").unwrap();
        program.solver().solve(&query).bind("X", text).first().unwrap().unwrap().to_string()
    };
    assert_eq!(kind("", "a".into()), "X = a, Kind = atom");
    assert_eq!(kind("", Term::string("a")), "X = \"a\", Kind = string");
    assert_eq!(kind(":- set_prolog_flag(double_quotes, string).", "a".into()), "X = \"a\", Kind = string");
}

#[test]
fn an_input_shows_what_its_variables_became() {
    let program = elpi("");
    let query = program.query("A = [1], B = C").unwrap();
    let (mut solver, x) = (program.solver(), Term::variable(9));
    let answer = solver.solve(&query).bind("A", [&x]).bind("B", Some(&x)).first().unwrap().unwrap();
    assert_eq!(answer.to_string(), "A = [1], B = some 1, C = some 1");
}

#[test]
fn a_term_prints_in_either_language() {
    let term = Term::app("f", (Term::cons(1, Term::variable(0)), ("a", true)));
    assert_eq!(format!("{term} / {term:#}"), r#"f [1 | X0] (pr "a" tt) / f([1|_G0], a-true)"#);
}

#[test]
fn lambdas_are_built_applied_and_inspected() {
    let program = elpi("kind t type. type app t -> t -> t. type k t.");
    let flip = Term::lambda(0, Term::lambda(1, Term::name(1).apply([Term::name(0)]).unwrap()));
    assert_eq!(round_trip(&program, &flip).unwrap(), flip);
    let query = program.query(r"pi x\ F x (app k) = G x").unwrap();
    for engine in [Engine::Machine, Engine::Tree] {
        let answer = program.solver().with_engine(engine).solve(&query).bind("F", &flip).first().unwrap();
        let result: Term = answer.unwrap().get("G").unwrap();
        let View::Lambda(name, body) = result.view() else { panic!("{result}") };
        assert_eq!(*body, Term::app("app", [Term::constant("k"), Term::name(name)]));
    }
    for loose in [Term::name(0), Term::lambda(1, Term::lambda(0, Term::name(1)))] {
        assert_mentions(round_trip(&program, loose).unwrap_err(), "no lambda around it binds");
    }
}

#[test]
fn depth_does_not_touch_the_native_stack() {
    let program = prolog("");
    let work = move || {
        let deep = (0..100_000).fold(Term::from(0), |term, _| Term::app("s", (Term::list([term]), 1)));
        let copy = round_trip(&program, &deep).unwrap();
        assert!(copy == deep && copy.to_string().len() > 100_000);
        assert_mentions(program.extend().facts("p", [[copy]]).build().unwrap_err(), "levels deep");
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn sharing_is_kept_and_a_cycle_is_an_error() {
    let program = prolog("");
    let huge = (0..200).fold(Term::from(0), |term, _| Term::app("f", [&term, &term]));
    assert!(round_trip(&program, &huge).unwrap() == huge);
    assert!(huge.get::<i64>().unwrap_err().to_string().ends_with("...`"));

    let query = program.query("X = f(X)").unwrap();
    let answer = program.solver().solve(&query).first().unwrap().unwrap();
    assert_eq!(answer.get::<Term>("X").unwrap_err().kind(), ErrorKind::Conversion);
}

#[cfg(feature = "serde")]
mod with_serde {
    use std::collections::BTreeMap;

    use serde::{Deserialize, Serialize};

    use super::*;

    #[derive(Serialize, Deserialize, PartialEq, Debug)]
    struct Metres(f64);

    #[derive(Serialize, Deserialize, PartialEq, Debug)]
    enum Shape {
        Dot,
        Circle(Metres),
        RoundBox { width: u32, label: Option<String> },
        Over(Box<Shape>, Box<Shape>),
    }

    #[derive(Serialize, Deserialize, PartialEq, Debug)]
    #[serde(rename = "doc")]
    struct Drawing {
        shapes: Vec<Shape>,
        layers: BTreeMap<char, (bool, i8)>,
    }

    #[test]
    fn a_hosts_types_are_constants_with_arguments() {
        let over = Shape::Over(Box::new(Shape::Dot), Box::new(Shape::Circle(Metres(1.5))));
        let shapes = vec![over, Shape::RoundBox { width: 2, label: Some("a".into()) }];
        let drawing = Drawing { shapes, layers: [('x', (true, -1))].into() };
        let term = Term::serialize(&drawing).unwrap();
        assert_eq!(
            term.to_string(),
            r#"doc [over dot (circle 1.500000), round_box 2 (some "a")] [pr "x" (pr tt -1)]"#
        );
        for program in [elpi(""), prolog("")] {
            assert_eq!(round_trip(&program, &term).unwrap().deserialize::<Drawing>().unwrap(), drawing);
        }
    }

    #[test]
    fn a_wrong_shape_or_a_great_depth_is_an_error() {
        let fault = |term: Term| term.deserialize::<Shape>().unwrap_err();
        assert_mentions(fault(Term::constant("square")), "expected a `Shape`, found `square`");
        assert_mentions(fault(Term::app("round_box", [1])), "`round_box` with 2 arguments");
        let deep = (0..100_000)
            .fold(Term::constant("dot"), |term, _| Term::app("over", [term, Term::constant("dot")]));
        assert_mentions(fault(deep), "levels deep");
        assert_eq!(Term::list(0..100_000).deserialize::<Vec<u32>>().unwrap().len(), 100_000);
    }
}
