//! A solver: the memory that queries run in, and what they may see of the outside.

use std::fmt;
use std::io::{BufRead, Write};

use hashbrown::HashSet;

use super::host::HostStates;
use super::program::DirectiveId;
use super::{Backend, Diagnostic, Error, ErrorKind, Limit, Limits, Program, Result, Statistics, Term};
use crate::builtins::streams::Notices;
use crate::machine::{DEFAULT_MEMORY, Machine, States, World};
use crate::measure::OwnTimes;
use crate::source;

/// The values that the current query was given, each with the number of its variable.
pub(super) type Inputs = Vec<(usize, Term)>;

/// What runs a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The abstract machine: the fast one, and the only one with host predicates, constraints, tables
    /// and Prolog's database.
    #[default]
    Machine,
    /// The stack semantics, executed plainly.
    Stack,
    /// The tree semantics, executed plainly.
    Tree,
}

/// Runs one query at a time. Keep it for the next query: its memory is reused, and no error or
/// limit harms it. It can move to another thread.
///
/// A new solver discards what programs print, and gives them no input, files or processes.
pub struct Solver {
    pub(super) program: Program,
    pub(super) engine: Engine,
    /// Made by the first query. It takes address space to suit the highest memory limit so far.
    pub(super) machine: Option<Box<Machine>>,
    /// The memory limit that the machine was made for.
    reserved: usize,
    /// These two wait here while there is no machine, which takes them over.
    world: World,
    states: States,
    backend: Backend,
    collects_eagerly: bool,
    pub(super) default_limits: Limits,
    /// Those of the current query.
    pub(super) limits: Limits,
    pub(super) inputs: Inputs,
    pub(super) is_isolated: bool,
    pub(super) directives_run: HashSet<DirectiveId>,
    /// What the current query has cost outside the machine's own count.
    pub(super) other_inferences: u64,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) own_times: Option<OwnTimes>,
}

impl Program {
    /// A solver for the queries of this program and of its extensions.
    pub fn solver(&self) -> Solver {
        Solver::new(self.clone())
    }
}

impl Solver {
    fn new(program: Program) -> Self {
        Self {
            program,
            engine: Engine::default(),
            machine: None,
            reserved: 0,
            world: World::default(),
            states: States::default(),
            backend: Backend::default(),
            collects_eagerly: false,
            default_limits: Limits::default(),
            limits: Limits::default(),
            inputs: Vec::new(),
            is_isolated: false,
            directives_run: HashSet::new(),
            other_inferences: 0,
            warnings: Vec::new(),
            own_times: None,
        }
    }

    /// Sends what programs print to `sink`.
    pub fn with_output(mut self, sink: impl Write + Send + 'static) -> Self {
        self.world().output = Box::new(sink);
        self
    }

    /// Sends what programs write on their standard error to `sink`.
    pub fn with_error_output(mut self, sink: impl Write + Send + 'static) -> Self {
        self.world().errors = Box::new(sink);
        self
    }

    /// Gives programs a standard input.
    pub fn with_input(mut self, input: impl BufRead + Send + 'static) -> Self {
        self.world().input = Box::new(input);
        self
    }

    /// Whether programs may use files, processes and the environment.
    pub fn with_system_access(mut self, is_granted: bool) -> Self {
        self.world().has_system_access = is_granted;
        self
    }

    /// Sets the limits of every query that does not set its own.
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.default_limits = limits;
        self
    }

    /// Chooses what runs the queries.
    pub fn with_engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Chooses how the machine runs its code. A solver whose every call is observed, for a trace, a profile
    /// with counts or the stacks of perf, is always threaded.
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self
    }

    /// Whether garbage is collected at every call. That is very slow, and tests the collector.
    pub fn with_collector_stress(mut self, is_on: bool) -> Self {
        self.collects_eagerly = is_on;
        self
    }

    /// The value of this type that the solver keeps for host predicates that take a `&mut S`. It
    /// starts as the default, and neither backtracking nor a new query resets it.
    pub fn state<S: Default + Send + 'static>(&mut self) -> &mut S {
        HostStates::get(self.states())
    }

    /// Forgets the answers of tabled predicates, and gives back their memory. Otherwise tables last from one
    /// query to the next, so clear them when a host predicate that they rest on would now answer differently.
    pub fn clear_tables(&mut self) {
        self.machine.iter_mut().for_each(|machine| machine.forget_tables());
    }

    /// What the last query cost. The stack and tree engines count only inferences.
    pub fn statistics(&mut self) -> Statistics {
        let machine = self.machine.as_mut().filter(|_| self.engine == Engine::Machine);
        let mut statistics = machine.map(|machine| machine.statistics()).unwrap_or_default();
        statistics.inferences += self.other_inferences;
        statistics
    }

    /// The memory limit of the last query, in bytes: the one asked for, or else 4 GiB. It is less
    /// if the system would not give that much address space.
    pub fn memory_limit(&self) -> usize {
        let capacity = self.machine.as_ref().map_or(usize::MAX, |machine| machine.memory_capacity());
        self.limits.memory.unwrap_or(DEFAULT_MEMORY).min(capacity)
    }

    /// Takes the warnings that running has given so far: a Prolog directive that failed is one, and
    /// so is a file that was read as Windows-1252.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let of_streams = self.states().get::<Notices>().take_warnings();
        let of_streams = of_streams.into_iter().map(source::Diagnostic::warning).collect();
        self.warnings.extend(Diagnostic::all(of_streams, &self.program.ir().sources));
        std::mem::take(&mut self.warnings)
    }

    /// Ends the solver, and writes out the files that programs have left open. Dropping it writes
    /// them too, but cannot tell if that fails.
    pub fn close(mut self) -> Result<()> {
        let notices: Notices = std::mem::take(self.states().get());
        self.machine = None;
        let unwritten = notices.unwritten();
        unwritten.map_or(Ok(()), |message| Err(Error::new(ErrorKind::Output, message)))
    }

    #[cfg(test)]
    pub(crate) fn machine(&self) -> &Machine {
        self.machine.as_ref().expect("a query has run")
    }

    pub(super) fn world(&mut self) -> &mut World {
        self.machine.as_mut().map_or(&mut self.world, |machine| &mut machine.world)
    }

    fn states(&mut self) -> &mut States {
        self.machine.as_mut().map_or(&mut self.states, |machine| &mut machine.solver_state)
    }

    /// The query's limits, with no more memory than the address space gives a machine.
    pub(super) fn affordable_limits(&mut self) -> Result<Limits> {
        self.ready()?;
        Ok(Limits { memory: Some(self.memory_limit()), ..self.limits.clone() })
    }

    /// The machine, with room for the memory limit, and what the query gives it.
    pub(super) fn ready(&mut self) -> Result<(&mut Machine, &Limits, &mut Inputs)> {
        let memory = *self.limits.memory.get_or_insert(DEFAULT_MEMORY);
        if memory > self.reserved {
            if let Some(machine) = &mut self.machine {
                machine.enlarge(memory);
            } else {
                let mut machine =
                    Machine::new(self.program.image().clone(), memory).map_err(|_| Limit::Memory)?;
                machine.world = std::mem::take(&mut self.world);
                machine.solver_state = std::mem::take(&mut self.states);
                self.machine = Some(machine);
            }
            self.reserved = memory;
        }
        let machine = self.machine.as_mut().ok_or_else(|| Error::from(Limit::Memory))?;
        (machine.backend, machine.collects_eagerly) = (self.backend, self.collects_eagerly);
        Ok((machine, &self.limits, &mut self.inputs))
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("engine", &self.engine).finish_non_exhaustive()
    }
}
