//! Running queries: from a new machine to each answer.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use super::hypotheses::Hypotheses;
use super::image::{CodeOptions, ProcedureId};
use super::memory::Memory;
use super::procedures::Procedures;
use super::stacks::{Alternative, Frame};
use super::threaded::{Outcome, Registers};
use super::{Image, Machine, PreparedQuery, RunError, States, World};
use crate::heap::{Cell, Heap, Root, Run};
use crate::ir::{Limits, Symbol};

/// How many queries' code a machine keeps a hold on.
const RECENT_QUERIES: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counters {
    pub fuel_granted: u64,
    pub alternatives_made: u64,
    pub alternatives_retried: u64,
    pub collections: u64,
}

/// What a query has cost so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Calls of predicates that were not compiled inline.
    pub inferences: u64,
    /// Choice points pushed.
    pub alternatives_made: u64,
    /// Those that backtracking came back to.
    pub alternatives_retried: u64,
    /// Those that a cut removed.
    pub alternatives_cut: u64,
    /// Those that could still give an answer.
    pub alternatives_left: u64,
    /// Runs of the garbage collector.
    pub collections: u64,
    /// The most bytes in use at any test of the limits.
    pub peak_memory: usize,
    /// The bytes in use now, garbage included.
    pub memory_in_use: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    /// The machine goes on at `ip`.
    Ready,
    /// It goes on by failing.
    Answered,
    Finished,
}

impl Machine {
    /// A machine whose queries may use `memory` bytes, or as many as the address space allows.
    pub fn new(image: Arc<Image>, memory: usize) -> io::Result<Box<Self>> {
        let (memory, cells) = Memory::reserve(memory)?;
        let mut heap = Heap::new(cells, memory.trail, image.program.symbols.clone(), image.program.dialect);
        heap.delays_outside_pattern = image.delays_outside_pattern;
        let mut machine = Box::new(Self {
            heap,
            ip: image.stubs.exhausted,
            frame: Frame(memory.frames),
            fuel: 0,
            continuation: image.stubs.succeeded,
            newest: Alternative(memory.alternatives),
            callee: ProcedureId(0),
            procedures: Procedures::new(CodeOptions::default()),
            memory,
            counters: Counters::default(),
            registers: Registers::new(),
            image,
            query_code: VecDeque::new(),
            progress: Progress::Finished,
            stop: None,
            is_resumable: false,
            is_collection_requested: false,
            interrupted_call: None,
            checked: Vec::new(),
            ball: None,
            hypotheses: Hypotheses::default(),
            strategies: Vec::new(),
            searches: Vec::new(),
            functions: hashbrown::HashMap::new(),
            collects_eagerly: false,
            world: World::default(),
            solver_state: States::default(),
            query_state: States::default(),
        });
        machine.reset(&Limits::default());
        Ok(machine)
    }

    /// The highest memory limit that this machine can honour, in bytes.
    pub fn memory_capacity(&self) -> usize {
        self.memory.capacity * 8
    }

    fn reset(&mut self, limits: &Limits) {
        self.heap.clear(self.memory.trail);
        self.heap.budget.start(limits);
        self.memory.start(limits.memory);
        (self.frame, self.continuation) = (Frame(self.memory.frames), self.image.stubs.succeeded);
        self.newest =
            Alternative::first(self.memory.alternatives, self.image.stubs.exhausted, self.snapshot());
        (self.counters, self.fuel, self.progress) = (Counters::default(), 0, Progress::Finished);
        (self.ball, self.is_resumable) = (None, false);
        self.hypotheses.synchronise(&self.heap);
        self.searches.clear();
        self.query_state.clear();
        let usage = self.usage();
        self.set_ceilings(usage);
    }

    /// Forgets the last query and readies this one, whose program must be the machine's own or an
    /// extension of it. Its variables can be bound before the first [`Self::next_answer`].
    pub fn start(&mut self, query: &PreparedQuery, limits: &Limits) -> Run<()> {
        let options = CodeOptions { is_observed: self.world.observation.is_some(), ..query.options };
        if !Arc::ptr_eq(&self.image, &query.image) || self.procedures.options != options {
            (self.image, self.procedures) = (query.image.clone(), Procedures::new(options));
            self.hypotheses = Hypotheses::default();
        }
        self.heap.occurs_check = self.image.program.occurs_check(Symbol::UNIFY);
        self.reset(limits);
        if options.is_observed {
            self.observe_start(&query.query.sources)?;
        }
        let code = query.code(options)?;
        self.procedures.cover(code.id_bound);
        if !self.query_code.iter().any(|recent| Arc::ptr_eq(recent, code)) {
            self.query_code.truncate(RECENT_QUERIES - 1);
            self.query_code.push_front(code.clone());
        }
        self.registers.all()[0] = self.make_query_variables(query.query.variables.len())?;
        self.refuel();
        (self.ip, self.progress) = (code.start(), Progress::Ready);
        Ok(())
    }

    /// A structure of so many new variables, which is the one argument of a query's code.
    fn make_query_variables(&mut self, count: usize) -> Run<Cell> {
        let variables = self.heap.app_of(Symbol::MAIN, count, std::iter::repeat_n(Cell::NIL, count))?;
        let first = self.heap.parts(variables).start();
        (first..first + count).for_each(|index| self.heap.cells.set(index, Cell::variable(index, 0)));
        let variables = if count > 0 { variables.with_summary(self.heap.top.summary()) } else { variables };
        self.heap.cells.set(Root::Query as usize, variables);
        Ok(variables)
    }

    /// A variable of the query, by its number.
    pub fn query_variable(&self, number: usize) -> Option<Cell> {
        self.heap.parts(self.heap.root(Root::Query)).get(number)
    }

    /// Runs to the next answer; `false` if there is none. After an error there is none either,
    /// unless [`Self::allow_steps`] agrees to go on.
    pub fn next_answer(&mut self) -> Result<bool, RunError> {
        match std::mem::replace(&mut self.progress, Progress::Finished) {
            Progress::Ready => {}
            Progress::Answered => self.ip = self.newest.code(),
            Progress::Finished => return Ok(false),
        }
        loop {
            let outcome = if self.procedures.options.is_observed { self.run_observed() } else { self.run() };
            match outcome {
                Outcome::Continue => {}
                Outcome::Exhausted => return Ok(false),
                Outcome::Succeeded => {
                    self.progress = Progress::Answered;
                    return Ok(true);
                }
                Outcome::Stopped => match self.stop.take().map_or(Ok(self.ip), |stop| self.throw(*stop)) {
                    Ok(handler) => self.ip = handler,
                    Err(stop) => {
                        let at = self.interrupted_call.take().unwrap_or(self.ip);
                        return Err(self.report(*stop, at));
                    }
                },
            }
        }
    }

    /// Lets a query that ran out of steps take `more`, and tells whether it can go on. It cannot
    /// if the limit interrupted one long operation.
    pub fn allow_steps(&mut self, more: u64) -> bool {
        let steps = &mut self.heap.budget.limits.steps;
        *steps = steps.map(|steps| steps.saturating_add(more));
        if std::mem::take(&mut self.is_resumable) {
            self.progress = Progress::Ready;
        }
        self.progress != Progress::Finished
    }

    /// Whether another answer could follow the last one.
    pub fn has_alternatives(&self) -> bool {
        self.newest.previous() != self.newest
    }

    pub fn statistics(&mut self) -> Statistics {
        let Counters { alternatives_made, alternatives_retried, collections, .. } = self.counters;
        let memory_in_use = self.usage().total() * 8;
        let alternatives_left = self.newest.and_older().count() as u64 - 1;
        Statistics {
            inferences: self.inferences(),
            alternatives_made,
            alternatives_retried,
            alternatives_cut: alternatives_made.saturating_sub(alternatives_retried + alternatives_left),
            alternatives_left,
            collections,
            peak_memory: self.memory.peak * 8,
            memory_in_use,
        }
    }

    pub fn inferences(&self) -> u64 {
        self.counters.fuel_granted - self.fuel.max(0) as u64
    }
}
