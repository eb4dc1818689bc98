//! The solver, as one of its host predicates sees it.

use super::HostStates;
use super::call::Interface;
use crate::embed::{Error, Result, Term};
use crate::heap::{Run, Stop};
use crate::ir::Mode;
use crate::machine::{Machine, RunError};

/// The solver that has called a host predicate, for a closure whose first parameter is `&mut Caller`.
///
/// ```
/// use lopper::{Caller, Dialect, Program, Term};
///
/// let count = |caller: &mut Caller, goal: &Term| caller.solve(goal, usize::MAX).map(|found| found.len());
/// let program = Program::builder().dialect(Dialect::Prolog).function("count(+Goal, -N)", count).build()?;
/// let query = program.query("count(between(1, 5, _), N)")?;
/// assert_eq!(program.solver().solve(&query).first()?.unwrap().get::<u32>("N")?, 5);
/// # Ok::<(), lopper::Error>(())
/// ```
pub struct Caller<'m> {
    pub(super) machine: &'m mut Machine,
    interface: &'m Interface,
    /// A limit or a `halt`, which ends the query whatever the closure makes of it.
    ending: Option<Stop>,
}

impl<'m> Caller<'m> {
    #[inline]
    pub(super) fn new(machine: &'m mut Machine, interface: &'m Interface) -> Self {
        Self { machine, interface, ending: None }
    }

    #[inline]
    pub(super) fn finish<T>(self, outcome: Run<T>) -> Run<T> {
        self.ending.map_or(outcome, |ending| Err(Box::new(ending)))
    }

    /// The solver's own [`state`](crate::Solver::state) of this type.
    pub fn state<S: Default + Send + 'static>(&mut self) -> &mut S {
        HostStates::get(&mut self.machine.solver_state)
    }

    /// How many outputs the signature has, for a closure that serves several.
    pub fn output_count(&self) -> usize {
        self.interface.modes.iter().filter(|mode| **mode == Mode::Output).count()
    }

    /// The goal as each of its first `most` answers instantiates it. It is solved where the call stands, with
    /// the query's database, hypotheses and limits, and leaves nothing bound.
    ///
    /// A Prolog ball comes back as an error, which is thrown on if the closure returns it. After a limit the
    /// query ends, and cannot be [resumed](crate::Answers::resume).
    pub fn solve(&mut self, goal: &Term, most: usize) -> Result<Vec<Term>> {
        let mut found = Vec::new();
        let outcome = match self.ending {
            Some(Stop::Limit(limit)) => return Err(limit.into()),
            _ if most == 0 => Ok(()),
            _ => self.gather(goal, most, &mut found),
        };
        outcome.map(|()| found).map_err(|stop| {
            match *stop {
                Stop::Limit(limit) => self.ending = Some(Stop::Limit(limit)),
                Stop::Exit(status) => self.ending = Some(Stop::Exit(status)),
                _ => {}
            }
            let error = RunError { cause: self.machine.explain(*stop), places: Vec::new() };
            let program = &self.machine.image().program;
            Error::from_machine(error, program, &program.sources).thrown_on()
        })
    }

    fn gather(&mut self, goal: &Term, most: usize, found: &mut Vec<Term>) -> Run<()> {
        let (interface, arity) = (self.interface, self.interface.modes.len());
        let arguments = interface.arguments(self.machine);
        let goal = interface.importer(self.machine, &arguments, goal)?.import(self.machine, goal)?;
        let mut charge = self.machine.heap.charge(0);
        self.machine.solve_within(arity, goal, &mut |machine, instance| {
            let (term, bytes) = interface.exported(machine, instance)?;
            charge.add(bytes);
            found.push(term);
            Ok(found.len() < most)
        })
    }
}
