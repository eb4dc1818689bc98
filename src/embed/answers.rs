//! A query while it runs.

use std::sync::Arc;
use std::time::Duration;

use super::solver::Inputs;
use super::term::{Importer, RuleWriter, Vocabulary};
use super::{Answer, Cancellation, Engine, Error, ErrorKind, Query, Result, Solver, Term};
use crate::heap::Run;
use crate::ir::{self, Symbol, TermKind};
use crate::machine::Machine;
use crate::reference::{self, Search};

/// The answers to a query, each found when it is asked for. An error is the last item.
///
/// Set inputs and limits before asking for the first answer.
#[must_use = "nothing runs until an answer is asked for"]
pub struct Answers<'s, 'q> {
    solver: &'s mut Solver,
    query: &'q Query,
    phase: Phase,
    /// On a reference engine.
    search: Option<Box<Search<'q>>>,
}

pub(super) enum Phase {
    Unstarted,
    /// An input was refused; that is the first item.
    Refused(Error),
    OnMachine,
    OnReference,
    Finished,
}

impl Phase {
    pub fn may_have_more(&self, solver: &Solver) -> bool {
        match (self, &solver.machine) {
            (Phase::OnMachine, Some(machine)) => machine.has_alternatives(),
            (phase, _) => !matches!(phase, Phase::Finished),
        }
    }
}

impl Solver {
    /// The answers to a query of this solver's program or of an extension of it. Nothing runs
    /// until the first answer is asked for.
    pub fn solve<'s, 'q>(&'s mut self, query: &'q Query) -> Answers<'s, 'q> {
        self.limits.set(&self.default_limits);
        self.inputs.clear();
        (self.other_inferences, self.is_isolated) = (0, false);
        Answers::in_phase(self, query, Phase::Unstarted)
    }
}

impl<'s, 'q> Answers<'s, 'q> {
    pub(super) fn in_phase(solver: &'s mut Solver, query: &'q Query, phase: Phase) -> Self {
        Self { solver, query, phase, search: None }
    }

    pub(super) fn into_phase(self) -> Phase {
        self.phase
    }

    /// Gives a variable of the query a value before the search starts. The value is not checked
    /// against the variable's type.
    pub fn bind(mut self, variable: &str, value: impl Into<Term>) -> Self {
        match (self.query.number_of(variable), &self.phase) {
            (Ok(number), Phase::Unstarted) => self.solver.inputs.push((number, value.into())),
            (Err(error), Phase::Unstarted) => self.phase = Phase::Refused(error),
            (_, Phase::Refused(_)) => {}
            _ => self.phase = Phase::Refused(Error::new(ErrorKind::Misuse, "the search has already started")),
        }
        self
    }

    /// Limits the calls of predicates, over all answers.
    pub fn max_steps(self, steps: u64) -> Self {
        self.solver.limits.steps = Some(steps);
        self
    }

    /// Limits the memory that the query makes resident.
    pub fn max_memory(self, bytes: usize) -> Self {
        self.solver.limits.memory = Some(bytes);
        self
    }

    /// Limits the time from the start of the search, over all answers.
    pub fn timeout(self, duration: Duration) -> Self {
        self.solver.limits.timeout = Some(duration);
        self
    }

    /// Stops the search when any thread raises the flag.
    pub fn cancelled_by(self, flag: &Cancellation) -> Self {
        self.solver.limits.cancellation.clone_from(flag);
        self
    }

    /// Lets the query leave no trace: what it does to Prolog's database, flags, operators and global
    /// variables is undone before the next one, however it ends. What it reads and writes is not.
    pub fn isolated(self) -> Self {
        self.solver.is_isolated = true;
        self
    }

    /// The first answer, if there is one.
    pub fn first(mut self) -> Result<Option<Answer<'q>>> {
        let first = self.advance();
        let closed = self.close();
        first.and_then(|first| closed.map(|()| first))
    }

    /// Gives up the remaining answers. Unlike dropping them, this runs the cleanup goals of a Prolog
    /// `setup_call_cleanup/3` that has answers left.
    pub fn close(self) -> Result<()> {
        let (Phase::OnMachine, Some(machine)) = (&self.phase, &mut self.solver.machine) else {
            return Ok(());
        };
        let cleaned = machine.abandon();
        machine.end_query();
        cleaned
            .map_err(|error| Error::from_machine(error, self.query.program().ir(), &self.query.ir().sources))
    }

    /// Finds the next answer and tells whether there is one, without the cost of copying it out.
    pub fn pass(&mut self) -> Result<bool> {
        Ok(self.advance_with(false, |_, _, _| Ok(()), drop)?.is_some())
    }

    /// Allows `steps` more, and tells whether the search can go on. After the step limit it goes on
    /// from where it stopped, unless that was within one long operation or not on the machine.
    pub fn resume(&mut self, steps: u64) -> bool {
        match (&self.phase, &mut self.solver.machine) {
            (Phase::OnMachine, Some(machine)) => machine.allow_steps(steps),
            _ => false,
        }
    }

    /// Whether another answer is possible; if not, there is no need to ask for it.
    pub fn may_have_more(&self) -> bool {
        self.phase.may_have_more(self.solver)
    }

    fn advance(&mut self) -> Result<Option<Answer<'q>>> {
        let query = self.query;
        self.advance_with(true, Answer::from_machine, |found| Answer::from_reference(found, query))
    }

    #[inline]
    fn advance_with<T>(
        &mut self,
        is_shown: bool,
        from_machine: impl FnOnce(&mut Machine, &'q Query, &[(usize, Term)]) -> Run<T>,
        from_reference: impl FnOnce(reference::Answer) -> T,
    ) -> Result<Option<T>> {
        // An error here leaves it finished.
        self.phase = match std::mem::replace(&mut self.phase, Phase::Finished) {
            Phase::Refused(error) => return Err(error),
            Phase::Unstarted => self.start()?,
            under_way => under_way,
        };
        let query = self.query;
        match (&self.phase, &mut self.solver.machine, &mut self.search) {
            (Phase::OnMachine, Some(machine), _) => {
                let found = match machine.next_answer() {
                    Ok(true) if is_shown => machine.find_pending_goals(query.shown()),
                    other => other,
                };
                let outcome = match found {
                    Ok(true) => from_machine(machine, query, &self.solver.inputs).map(Some).map_err(|stop| {
                        self.phase = Phase::Finished;
                        Error::from_stop(machine, *stop, query)
                    }),
                    Ok(false) => Ok(None),
                    Err(error) => Err(Error::from_machine(error, query.program().ir(), &query.ir().sources)),
                };
                if machine.is_over() || matches!(self.phase, Phase::Finished) {
                    machine.end_query();
                }
                outcome
            }
            (Phase::OnReference, _, Some(search)) => {
                let found = search.next(&mut self.solver.world().output);
                self.solver.other_inferences = search.steps();
                if !matches!(found, Ok(Some(_))) {
                    self.phase = Phase::Finished;
                }
                let found = found.map_err(|stop| Error::from_reference(stop, query))?;
                Ok(found.map(from_reference))
            }
            _ => Ok(None),
        }
    }

    fn start(&mut self) -> Result<Phase> {
        let query = self.query;
        if !self.solver.program.ir().symbols.is_shared_with(&query.program().ir().symbols) {
            return Err(Error::new(ErrorKind::Misuse, "the query and the solver are of unrelated programs"));
        }
        let search = match self.solver.engine {
            Engine::Machine => return self.start_machine(),
            Engine::Stack => Search::stack,
            Engine::Tree => Search::tree,
        };
        let limits = self.solver.affordable_limits()?;
        self.search = Some(Box::new(search(query.program().ir(), &self.query_with_inputs()?, limits)?));
        Ok(Phase::OnReference)
    }

    /// The goal after one equation for each input.
    fn query_with_inputs(&self) -> Result<ir::Query> {
        let mut query = self.query.ir().clone();
        let span = query.goal.span;
        let mut writer = RuleWriter::new(self.query.program().ir(), Some(Vocabulary::default()), span);
        writer.variables = query.variables.into();
        for (number, value) in &self.solver.inputs {
            let value = writer.write(value).map_err(|fault| Error::new(ErrorKind::Conversion, fault))?;
            let variable = ir::Term::new(TermKind::Var(*number as u32), span);
            let equation = ir::Term::app(Symbol::UNIFY, vec![variable, value], span);
            query.goal = ir::Term::app(Symbol::AND, vec![equation, query.goal], span);
        }
        query.variables = writer.variables.into();
        Ok(query)
    }

    fn start_machine(&mut self) -> Result<Phase> {
        let query = self.query;
        // A name may mean another symbol in another extension.
        if let Some(machine) = &mut self.solver.machine
            && !Arc::ptr_eq(machine.image(), query.program().image())
        {
            *machine.solver_state.get() = Vocabulary::default();
        }
        self.solver.run_directives(query)?;
        let is_isolated = self.solver.is_isolated;
        let (machine, limits, inputs) = self.solver.ready()?;
        match machine.start(query.prepared(), limits).and_then(|()| bind(machine, inputs)) {
            Ok(true) => {
                if is_isolated {
                    machine.begin_transaction();
                }
                Ok(Phase::OnMachine)
            }
            Ok(false) => Ok(Phase::Finished),
            Err(stop) => Err(Error::from_stop(machine, *stop, query)),
        }
    }
}

/// Binds the inputs, and tells whether they agree, as they may not if a variable is bound twice.
/// Only the ground ones stay in `inputs`: each answer shows those as they were given.
fn bind(machine: &mut Machine, inputs: &mut Inputs) -> Run<bool> {
    let (mut importer, mut position) = (Importer::default(), 0);
    while let Some((number, value)) = inputs.get(position) {
        let value = importer.import(machine, value)?;
        if let Some(variable) = machine.query_variable(*number)
            && !machine.heap.unify(variable, value)?
        {
            return Ok(false);
        }
        if machine.heap.is_known_ground(value) {
            position += 1;
        } else {
            inputs.remove(position);
        }
    }
    Ok(true)
}

impl<'q> Iterator for Answers<'_, 'q> {
    type Item = Result<Answer<'q>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().transpose()
    }
}
