//! Closures as predicates.

use std::error::Error as _;
use std::num::ParseIntError;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use lopper::{Builder, ErrorKind, Limit, Term};

use crate::support::*;

#[test]
fn each_kind_of_reply_has_its_meaning() {
    let program = elpi_builder("")
        .function("func seven -> int.", || 7)
        .function("func divide int, int -> int, int", |a: i64, b: i64| (b != 0).then(|| (a / b, a % b)))
        .function("func five -> int, int, int, int, int.", || (1, 2, 3, 4, 5))
        .function("func is-even int.", |n: i64| n % 2 == 0)
        .function("func evenness int -> bool.", |n: i64| n % 2 == 0)
        .function("func words string -> list string.", |text: &str| {
            Vec::from_iter(text.split(' ').map(String::from))
        })
        .function("pred length-of o:int, i:list A.", |items: Vec<Term>| items.len())
        .build()
        .unwrap();
    assert_eq!(answers(&program, "seven N, divide N 2 Q R, evenness N B"), ["N = 7, Q = 3, R = 1, B = ff"]);
    assert_eq!(answers(&program, r#"words "a b" W, length-of N W, is-even N"#), [r#"W = ["a", "b"], N = 2"#]);
    assert_eq!(answers(&program, "five 1 2 3 4 X"), ["X = 5"]);
    assert_eq!(answers(&program, "divide 7 2 Q 0 ; var Q"), ["Q = X0"]);
    for goal in ["divide 1 0 _ _", "is-even 3", "seven 8"] {
        assert!(answers(&program, goal).is_empty(), "{goal}");
    }
}

#[test]
fn a_relation_is_advanced_on_demand_and_leaves_nothing_after_its_last_answer() {
    let made = Arc::new(AtomicUsize::new(0));
    let counter = made.clone();
    let below = move |end: i64| {
        let counter = counter.clone();
        (0..end).inspect(move |_| _ = counter.fetch_add(1, Ordering::Relaxed))
    };
    let program = elpi_builder("").relation("pred below i:int, o:int.", below).build().unwrap();
    assert_eq!(answers(&program, "below 1000000 N, N > 1, !"), ["N = 2"]);
    assert_eq!(made.load(Ordering::Relaxed), 3);

    let mut solver = program.solver();
    assert!(solver.solve(&program.query("below 2 1").unwrap()).first().unwrap().is_some());
    assert_eq!(solver.statistics().alternatives_left, 0);
    let endless = program.query("below 1000000000000 -1").unwrap();
    assert_eq!(
        solver.solve(&endless).max_steps(100).first().unwrap_err().kind(),
        ErrorKind::Limit(Limit::Steps)
    );
}

#[test]
fn errors_and_panics_come_back_as_errors() {
    let program = elpi_builder("pred go i:string.\ngo S :- parse S _.")
        .function("func parse string -> int.", |text: &str| text.parse::<i64>())
        .function("func explode.", || -> bool { panic!("boom") })
        .relation("pred fizzle o:int.", || (0..).map(|n| if n < 1 { n } else { panic!("fizz") }))
        .build()
        .unwrap();
    let failed = error(&program, r#"go "x""#);
    assert!(failed.kind() == ErrorKind::Host && failed.source().unwrap().is::<ParseIntError>());
    assert_eq!(failed.diagnostics()[0].location().unwrap().line, 2);
    assert_mentions(error(&program, "go _"), "in the host predicate `parse`: expected a string, found `X0`");
    assert_mentions(error(&program, "fizzle 1"), "it panicked: fizz");

    let mut solver = program.solver();
    assert_mentions(
        solver.solve(&program.query("explode").unwrap()).first().unwrap_err(),
        "it panicked: boom",
    );
    assert_eq!(answers_on(&mut solver, &program, r#"parse "12" N"#), ["N = 12"]);
}

#[test]
fn the_checkers_use_the_signature() {
    let with_host =
        |text| elpi_builder(text).relation("pred digit o:int.", || 0..10).function("func one -> int.", || 1);
    assert!(with_host("func f -> int. f X :- one X.").build().is_ok());
    assert_mentions(with_host("func f -> int. f X :- digit X.").build().unwrap_err(), "digit");
    assert_mentions(with_host("main :- one \"a\".").build().unwrap_err(), "string");
    assert_mentions(with_host("one 2.").build().unwrap_err(), "one");
}

#[test]
fn a_closure_must_fit_its_signature() {
    let refused = |builder: Builder, part| assert_mentions(builder.build().unwrap_err(), part);
    refused(elpi_builder("").function("func f int, int -> int.", |n: i64| n), "has 2 inputs");
    refused(elpi_builder("").function("func f -> int.", || ()), "returns nothing");
    refused(elpi_builder("").function("type f int.", || 1), "does not declare a predicate");
    refused(elpi_builder("").function("func f (.", || 1), "<host predicate 1>");
    refused(elpi_builder("").relation("func f -> int.", || 0..2), "use `pred`");
    refused(prolog_builder("").function("f(X)", || 1), "name(+Input, -Output)");
    refused(prolog_builder("").function("atom(+X)", |_: &Term| true), "built in");
    refused(prolog_builder("f(2).").function("f(-X)", || 1), "has rules");
    refused(prolog_builder("").function("f(-X)", || 1).function("f(-Y)", || 2), "already given");
}

#[test]
fn each_solver_has_its_own_state() {
    let log = |lines: &mut Vec<String>, line: &str| lines.push(line.into());
    let program = elpi_builder("").function("func log string.", log).build().unwrap();
    let mut solver = program.solver();
    solver.state::<Vec<String>>().push("first".into());
    answers_on(&mut solver, &program, r#"log "a", fail ; log "b""#);
    assert_eq!(solver.state::<Vec<String>>(), &["first", "a", "b"]);
    assert!(program.solver().state::<Vec<String>>().is_empty());
}

#[test]
fn opaque_values_pass_through_and_are_freed() {
    struct Account(i64);
    let program = elpi_builder("kind account type.")
        .function("func balance account -> int.", |account: Arc<Account>| account.0)
        .build()
        .unwrap();
    let (account, mut solver) = (Arc::new(Account(12)), program.solver().with_collector_stress(true));
    let query = program.query("B = [A], balance A N").unwrap();
    let answer = solver.solve(&query).bind("A", account.clone()).first().unwrap().unwrap();
    assert_eq!(answer.get::<i64>("N").unwrap(), 12);
    assert!(Arc::ptr_eq(&answer.get::<Vec<Arc<Account>>>("B").unwrap()[0], &account));
    assert_eq!(answer.get::<Arc<String>>("A").unwrap_err().kind(), ErrorKind::Conversion);
    drop(answer);
    answers_on(&mut solver, &program, "true");
    assert_eq!(Arc::strong_count(&account), 1);
}

#[test]
fn variables_names_and_overloads_survive_the_round_trip() {
    let program = elpi_builder("kind t type. type max t -> t -> t. type lam (t -> t) -> t. type a t.")
        .function("func echo A -> A.", |term: Term| term)
        .relation("pred echoes i:A, o:A.", |term: Term| std::iter::repeat_n(term, 2))
        .function("func doubled t -> t.", |term: &Term| Term::app("max", [term, term]))
        .build()
        .unwrap();
    assert_eq!(answers(&program, "echo [X, Y] [1, Z], Z = 2"), ["X = 1, Y = 2, Z = 2"]);
    assert_eq!(answers(&program, "echoes [X] [1]"), ["X = 1", "X = 1"]);
    assert_eq!(answers(&program, r"pi x\ sigma T\ T = lam (y\ max x y), echo T T"), ["true"]);
    assert_eq!(answers(&program, r"pi x\ sigma F\ echo (lam F) (lam y\ max x y), F a = max x a"), ["true"]);
    assert_eq!(answers(&program, "doubled a (max X _)"), ["X = a"]);
}

#[test]
fn prolog_has_host_predicates_and_extensions_add_more() {
    let base =
        prolog_builder("price(R, P) :- toll(R, T), P is T + 1.\nlater(X) :- catch(late(X), _, X = none).")
            .function("toll(+Road, -Price)", |road: &str| road.len())
            .build()
            .unwrap();
    assert_eq!(answers(&base, "price(e18, P), later(X)"), ["P = 4, X = none"]);
    let more = base.extend().relation("late(-)", || 1..3).build().unwrap();
    assert_eq!(answers(&more, "price(e6, P), later(X)"), ["P = 3, X = 1", "P = 3, X = 2"]);
    assert_mentions(base.extend().source("more.pl", "toll(a, 1).").build().unwrap_err(), "host predicate");
}
