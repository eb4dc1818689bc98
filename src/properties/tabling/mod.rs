//! Tabled programs give the answers of a naive fixed point, whatever earlier queries have left in the solver.

mod model;
mod program;
mod text;

use std::collections::BTreeSet;

use super::random::Random;
use super::{load, seeds};
use crate::ir::Dialect;
use crate::{Backend, ErrorKind, Limit, Limits, Solver};
use model::Model;
use program::Program;

const QUERIES: usize = 6;

/// A few samples have more contexts, or more proofs outside their tables, than a quick test can go through.
const MOST_STEPS: u64 = 20_000;

/// A collection at every call makes a run quadratic.
const MOST_STRESSED_STEPS: u64 = 1000;

/// Each back end and state of the collector in turn.
fn solver(program: &crate::Program, seed: u64) -> Solver {
    let backend = if seed.is_multiple_of(2) { Backend::Threaded } else { Backend::Native };
    let is_stressed = seed % 8 < 2;
    let steps = Some(if is_stressed { MOST_STRESSED_STEPS } else { MOST_STEPS });
    let solver = program.solver().with_backend(backend).with_collector_stress(is_stressed);
    solver.with_limits(Limits { steps, ..Limits::default() })
}

/// Checks the queries of one sample, and tells how many had some answers but not all, and how many were too long.
fn check(dialect: Dialect, seed: u64) -> [usize; 2] {
    let random = &mut Random::new(seed);
    let mut program = Program::random(random, dialect);
    let mut log = format!("seed {seed}:\n{}", program.text());
    let loaded = load(dialect, &program.text(), "true").unwrap_or_else(|error| panic!("{error}\n{log}"));
    let (loaded, [mut telling, mut long]) = (loaded.program(), [0; 2]);
    let mut solver = solver(loaded, seed);
    // The directives must not be what a small limit stops.
    solver.solve(&loaded.query("true").unwrap()).first().unwrap();
    for _ in 0..QUERIES {
        let query = program.query(random);
        let text = program.query_text(&query);
        let (disturbance, steps) = disturbance(random, &mut program, &text);
        log += &format!("?- {disturbance}. % in {steps} steps\n?- {text}.\n");
        let outcome = solver.solve(&loaded.query(&disturbance).unwrap()).max_steps(steps).first().map(drop);
        assert!(
            outcome.is_ok() || outcome.is_err_and(|it| it.kind() == ErrorKind::Limit(Limit::Steps)),
            "{log}"
        );

        if dialect == Dialect::Prolog {
            solver.solve(&loaded.query("nb_setval(ticks, 0)").unwrap()).first().unwrap();
        }

        let numbers = |answer: crate::Answer| ["A", "B"].map(|name| answer.get::<usize>(name).unwrap());
        let prepared = loaded.query(&text).unwrap();
        match Result::<BTreeSet<_>, _>::from_iter(solver.solve(&prepared).map(|it| it.map(numbers))) {
            Ok(found) => {
                assert_eq!(found, Model::new(&program).answers(&query), "{log}");
                telling += usize::from(!matches!(found.len(), 0 | 9));
            }
            Err(error) if error.kind() == ErrorKind::Limit(Limit::Steps) => long += 1,
            Err(error) => panic!("{error}\n{log}"),
        }
    }
    [telling, long]
}

/// A goal to run before a query, and its limit. It may be the query itself, which is stopped half way.
fn disturbance(random: &mut Random, program: &mut Program, query: &str) -> (String, u64) {
    let goal = match random.below(if program.dialect == Dialect::Prolog { 7 } else { 3 }) {
        0 => return (query.into(), 1 + random.below(60) as u64),
        1 => query.into(),
        2 => "true".into(),
        3 => format!(
            "nb_setval(ticks, {}), ( catch(({query}, fail), stop, true) ; true )",
            1 + random.below(6)
        ),
        4 => format!("{query}, abolish_all_tables, fail"),
        5 => {
            let fact = program.fact(random);
            let goal = format!("assertz({})", program.rule_text(0, &fact));
            program.predicates[0].rules.push(fact);
            goal
        }
        _ => {
            let removed = program.predicates[0].rules.pop();
            removed.map_or("true".into(), |fact| format!("retract({})", program.rule_text(0, &fact)))
        }
    };
    (goal, MOST_STRESSED_STEPS)
}

fn check_all(dialect: Dialect, usual: u64) {
    let counts = seeds(usual).map(|seed| check(dialect, seed));
    let [telling, long] = counts.fold([0; 2], |[telling, long], more| [telling + more[0], long + more[1]]);
    let queries = seeds(usual).count() * QUERIES;
    println!("{queries} queries: {telling} with some answers but not all, {long} too long");
    assert!(queries < 100 || telling > queries / 8 && long < queries / 20);
}

#[test]
fn first_order_tables_hold_a_least_fixed_point() {
    check_all(Dialect::Prolog, 60);
}

#[test]
fn tables_under_binders_and_hypotheses_hold_a_least_fixed_point() {
    check_all(Dialect::Elpi, 40);
}
