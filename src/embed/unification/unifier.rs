//! Solving equations between object terms.

use std::fmt;

use super::{Equation, Event, Outcome, Policy};
use crate::embed::{Error, Limits, Program, Result, Solver};
use crate::ir;
use crate::machine::RunError;
use crate::object::{self, Driver, Runner};
use crate::source::Sources;

/// Solves lists of equations. Keep it for the next list: its code and memory are reused.
pub struct Unifier {
    solver: Solver,
    driver: Driver,
    pub(super) policy: Policy,
}

impl Unifier {
    /// The steps that a problem may take unless other limits are set. Terms are untyped, so some have
    /// no normal form.
    pub const DEFAULT_STEPS: u64 = 50_000_000;

    /// A unifier with the default policy and limit.
    pub fn new() -> Result<Self> {
        let program = Program::builder().source("<library>/object.elpi", object::DRIVER).build()?;
        let driver = Driver::new(program.image().clone());
        let limits = Limits { steps: Some(Self::DEFAULT_STEPS), ..Limits::default() };
        Ok(Self { solver: program.solver(), driver, policy: Policy::default() }.with_limits(limits))
    }

    /// Chooses what becomes of an equation outside the pattern fragment.
    pub fn with_policy(mut self, policy: Policy) -> Self {
        self.policy = policy;
        self
    }

    /// Sets the limits of each problem.
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.solver.limits = limits;
        self
    }

    /// Solves the equations from left to right.
    pub fn unify(&mut self, equations: &[Equation]) -> Result<Outcome> {
        self.solve(equations, None)
    }

    /// Solves the equations, and shows `observer` each stage as it is reached.
    pub fn explain(&mut self, equations: &[Equation], mut observer: impl FnMut(Event)) -> Result<Outcome> {
        self.solve(equations, Some(&mut observer))
    }

    fn solve(&mut self, equations: &[Equation], observer: Option<&mut dyn FnMut(Event)>) -> Result<Outcome> {
        let policy = self.policy;
        self.run(&Sources::default(), |driver, runner| {
            object::unify(driver, runner, equations, policy, observer)
        })
    }

    pub(super) fn library(&self) -> &ir::Program {
        self.solver.program.ir()
    }

    /// Lends the machine. An error shows its place if that is in `sources`.
    pub(super) fn run<T>(
        &mut self,
        sources: &Sources,
        work: impl FnOnce(&Driver, Runner) -> Result<T, RunError>,
    ) -> Result<T> {
        let (machine, limits, _) = self.solver.ready()?;
        let outcome = work(&self.driver, Runner { machine, limits });
        outcome.map_err(|error| Error::from_machine(error, self.solver.program.ir(), sources))
    }
}

impl fmt::Debug for Unifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Unifier").field("policy", &self.policy).finish_non_exhaustive()
    }
}
