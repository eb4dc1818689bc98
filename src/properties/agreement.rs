//! The machine against both semantics: on each back end, with its collector at rest and under stress.

use super::patterns::Problem;
use super::sample::Sample;
use super::{Family, exercises, generate, load, seeds};
use crate::ir::Dialect;
use crate::{Answer, Backend, Capture, Engine, Limits, Query, Solver, Verification};

const MOST_ANSWERS: u64 = 40;
const MOST_CALLS: u64 = 3000;

/// The back ends to try. `LOPPER_BACKEND` names one alone.
pub(super) fn backends() -> Vec<Backend> {
    let chosen = std::env::var("LOPPER_BACKEND").ok();
    let is_chosen =
        |it: &Backend| chosen.as_ref().is_none_or(|name| name.eq_ignore_ascii_case(&format!("{it:?}")));
    let backends =
        Vec::from_iter([Backend::Native, Backend::Threaded, Backend::Plain].into_iter().filter(is_chosen));
    assert!(!backends.is_empty(), "there is no back end {chosen:?}");
    backends
}

/// For each back end, one solver at rest and one under stress. They are reused, as a host would reuse them.
struct Solvers(Vec<(Backend, [Solver; 2])>);

impl Solvers {
    fn new(dialect: Dialect) -> Self {
        let library = load(dialect, "", "true").unwrap();
        let limits = Limits { steps: Some(MOST_CALLS), ..Limits::default() };
        let solver = |backend| library.program().solver().with_limits(limits.clone()).with_backend(backend);
        let pair =
            |backend| (backend, [false, true].map(|stress| solver(backend).with_collector_stress(stress)));
        Self(backends().into_iter().map(pair).collect())
    }

    /// Verifies the first back end, which the others must then equal. Odd seeds run under stress. `None`
    /// if the matter is left open: by a limit, a cyclic term, or a problem outside the pattern fragment.
    fn verify(&mut self, seed: u64, query: &Query) -> Option<Verification> {
        let mut verification = self.0[0].1[seed as usize % 2].verify(query, MOST_ANSWERS).ok()?;
        if self.0.len() > 1 && verification.disagreement.is_none() {
            let runs = self
                .0
                .iter_mut()
                .map(|(backend, it)| (*backend, transcript(&mut it[seed as usize % 2], query)));
            let runs = Vec::from_iter(runs);
            verification.disagreement =
                runs.iter().any(|run| run.1 != runs[0].1).then(|| format!("{runs:#?}"));
        }
        Some(verification)
    }

    fn disagreement(&mut self, seed: u64, sample: &Sample) -> Option<String> {
        self.verify(seed, &sample.load().ok()?)?.disagreement
    }
}

/// What a run prints and answers, and the steps and alternatives that it takes.
fn transcript(solver: &mut Solver, query: &Query) -> (String, Vec<String>, [u64; 3]) {
    let output = Capture::default();
    *solver = std::mem::replace(solver, query.program().solver()).with_output(output.clone());
    let shown =
        |answer: crate::Result<Answer>| answer.map_or_else(|error| error.to_string(), |it| it.to_string());
    let answers = solver.solve(query).take(MOST_ANSWERS as usize).map(shown).collect();
    let cost = solver.statistics();
    (output.take(), answers, [cost.inferences, cost.alternatives_made, cost.alternatives_retried])
}

fn check_family(generate: fn(Family, u64) -> Sample, usual: u64, family: Family, dialect: Dialect) {
    let mut solvers = Solvers::new(dialect);
    let (mut drawn, mut decided, mut answered, mut cutting) = (0, 0, 0, 0);
    for seed in seeds(usual) {
        let sample = generate(family, seed);
        drawn += 1;
        if seeds(0).count() == 1 {
            // One seed alone is shown before it runs, since a crash would leave no report.
            println!("{sample}");
        }
        let query = sample.load().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let Some(verification) = solvers.verify(seed, &query) else { continue };
        if let Some(first) = verification.disagreement {
            let sample = sample.shrink(|sample| solvers.disagreement(seed, sample).is_some());
            let how = solvers.disagreement(seed, &sample).unwrap_or(first);
            panic!("seed {seed} shrinks to\n{sample}\n{how}");
        }
        decided += 1;
        answered += u64::from(verification.answers > 0);
        cutting += u64::from(verification.effective_cuts > 0);
    }
    println!("{family:?}: {drawn} drawn, {decided} decided, {answered} answered, {cutting} cut something");
    assert!(drawn < 100 || cutting * 2 > drawn, "most programs must run a cut that discards something");
}

#[test]
fn first_order_programs() {
    check_family(generate, 200, Family::FirstOrder, Dialect::Elpi);
}

#[test]
fn programs_with_binders_and_hypotheses() {
    check_family(generate, 200, Family::Binders, Dialect::Elpi);
}

#[test]
fn prolog_programs() {
    check_family(generate, 200, Family::Prolog, Dialect::Prolog);
}

#[test]
fn first_order_exercises() {
    check_family(exercises, 70, Family::FirstOrder, Dialect::Elpi);
}

#[test]
fn exercises_under_binders() {
    check_family(exercises, 60, Family::Binders, Dialect::Elpi);
}

#[test]
fn prolog_exercises() {
    check_family(exercises, 120, Family::Prolog, Dialect::Prolog);
}

/// The unifier makes the sides identical, and the solution that they were made from is an instance of it.
#[test]
fn solvable_pattern_problems_get_a_most_general_unifier() {
    let program = load(Dialect::Elpi, Problem::DECLARATIONS, "true").unwrap().program().clone();
    let mut solvers = [Engine::Stack, Engine::Machine].map(|engine| program.solver().with_engine(engine));
    for seed in seeds(300) {
        let problem = Problem::solvable(seed);
        let goal = problem.goal(&format!("{}, {}", problem.related("=="), problem.known_solution()));
        let query = program.query(&goal).unwrap();
        for solver in &mut solvers {
            let outcome = solver.solve(&query).first();
            assert!(matches!(outcome, Ok(Some(_))), "seed {seed}, {solver:?}: {outcome:?} for {goal}");
        }
    }
}

/// Two most general unifiers are variants, which is what verification compares.
#[test]
fn both_unifiers_agree_on_any_pattern_problem() {
    let program = load(Dialect::Elpi, Problem::DECLARATIONS, "true").unwrap().program().clone();
    let mut solvers = Solvers::new(Dialect::Elpi);
    for seed in seeds(300) {
        let problem = if seed % 3 == 0 { Problem::solvable(seed) } else { Problem::arbitrary(seed) };
        let goal = problem.goal(&format!("if ({}) true (halt)", problem.related("==")));
        let verification = solvers.verify(seed, &program.query(&goal).unwrap()).expect("unification ends");
        assert_eq!((verification.disagreement, verification.error), (None, None), "seed {seed}: {goal}");
    }
}
