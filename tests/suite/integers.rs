//! Integers beyond 63 bits: in the API, in indexes, and against the limits.

use std::time::Duration;

use lopper::{Backend, Engine, ErrorKind, Limit, Term, View};

use crate::support::*;

#[test]
fn they_pass_through_the_api_without_loss() {
    let program = prolog("");
    let query = program.query("Square is X * X, Same is Square // X").unwrap();
    for value in [1 << 62, i128::from(i64::MIN), i128::from(u64::MAX), i128::MIN] {
        let mut solver = program.solver();
        let answer = solver.solve(&query).bind("X", value).first().unwrap().unwrap();
        assert_eq!(answer.get::<i128>("Same").unwrap(), value);
        assert_eq!(answer.get::<Term>("Same").unwrap(), Term::integer(&value.to_string()).unwrap());
        assert!(matches!(answer.get::<Term>("Square").unwrap().view(), View::BigInt(_)));
        assert_mentions(answer.get::<u64>("Square").unwrap_err(), "fits u64");
    }
    assert_eq!(Term::integer("+007").unwrap(), Term::from(7));
    assert!(["", "-", "1.0", "1_0"].iter().all(|text| Term::integer(text).is_err()));
}

#[test]
fn elpi_refuses_them() {
    let program = elpi("");
    let query = program.query("X = Y").unwrap();
    assert_mentions(program.solver().solve(&query).bind("X", u64::MAX).pass().unwrap_err(), "63 bits");
    assert_mentions(error(&program, "X is 4611686018427387903 + 1"), "63 bits");
}

#[test]
fn every_engine_agrees_on_them() {
    let program = prolog(
        "p(f(18446744073709551616, X), X). p(-18446744073709551616, 1.0e19).
         q(L) :- p(f(A, 3), B), p(C, D), integer(C), succ(A, E), between(A, E, F), G is F * C, msort([A, B, D, G], L).",
    );
    let start = "L = [-340282366920938463";
    let end = ", 3, 1.0e+19, 18446744073709551616]";
    let expected =
        [format!("{start}463374607431768211456{end}"), format!("{start}481821351505477763072{end}")];
    for backend in [Backend::Threaded, Backend::Native] {
        assert_eq!(answers_on(&mut program.solver().with_backend(backend), &program, "q(L)"), expected);
    }
    for engine in [Engine::Tree, Engine::Stack] {
        assert_eq!(answers_on(&mut program.solver().with_engine(engine), &program, "q(L)"), expected);
    }
}

#[test]
fn a_static_table_is_indexed_by_them() {
    let facts = String::from_iter((0..500u128).map(|n| format!("id({}, {n}).\n", n << 70)));
    let program = prolog(&facts);
    let query = program.query("K is 250 << 70, id(K, 250)").unwrap();
    let mut solver = program.solver();
    assert_eq!(solver.solve(&query).count(), 1);
    assert_eq!(solver.statistics().alternatives_made, 0);
}

#[test]
fn work_beyond_a_limit_is_refused_before_it_begins() {
    let program = prolog("");
    for goal in ["_ is 7 ^ 10 ^ 12", "_ is 1 << 2 ** 64", "_ is 1 >> -(2 ** 40)", "_ is 2 ^ 2 ^ 100"] {
        assert_eq!(limit_reached(&program, goal, u64::MAX), Limit::Memory, "{goal}");
    }
    let slow =
        ["_ is 7 ^ 10 ^ 9", "X is 1 << 10 ** 9, write(X)", "X is 1 << 10 ** 6, _ is powm(3, X, X + 1)"];
    for goal in slow {
        let query = program.query(goal).unwrap();
        let stop = |outcome: lopper::Result<_>| outcome.unwrap_err().kind();
        let timed = program.solver().solve(&query).timeout(Duration::from_secs(1)).pass();
        assert_eq!(stop(timed), ErrorKind::Limit(Limit::Time), "{goal}");
        assert_eq!(
            stop(program.solver().solve(&query).max_steps(100).pass()),
            ErrorKind::Limit(Limit::Steps)
        );
    }
}

#[test]
fn their_garbage_is_collected() {
    let program = prolog("");
    let query =
        program.query("X is 1 << 400000, numlist(1, 500, L), foldl([_, A, B]>>(B is A + 1), L, X, _)");
    assert!(program.solver().solve(&query.unwrap()).max_memory(4 << 20).pass().unwrap());
}

#[cfg(feature = "cli")]
#[test]
fn json_has_all_their_digits() {
    let ran = Folder::with(&[("a.pl", "")]).lopper(&["run", "a.pl", "--json", "-q", "X is -(10 ** 25)"]);
    assert_mentions(ran.stdout, r#""X":-10000000000000000000000000}"#);
}
