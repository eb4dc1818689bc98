//! Running queries: from a new machine to each answer.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use super::block::{Address, Backend, CodeOptions, ProcedureId};
use super::control::Control;
use super::memory::Memory;
use super::poll::{Fuel, refuel};
use super::procedures::Procedures;
use super::registers::Registers;
use super::{Image, Machine, Outcome, PreparedQuery, RunError, States, World, observe};
use crate::code::Routine;
use crate::compile::Watch;
use crate::heap::{Cell, Heap, Root, Run};
use crate::ir::{Dialect, Limits, Symbol};

/// How many queries' code a machine keeps a hold on.
const RECENT_QUERIES: usize = 16;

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
    /// Tables that were begun: one for each tabled goal that had none.
    pub tables_made: u64,
    /// The answers that those got.
    pub table_answers: u64,
    /// Tabled calls that found their table.
    pub table_hits: u64,
    /// The bytes that the solver's tables take now, those of earlier queries included.
    pub table_memory: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    /// The machine goes on at its next operation.
    Ready,
    /// It goes on by failing.
    Answered,
    Finished,
}

impl Machine {
    /// A machine whose queries may use `memory` bytes, or as many as the address space allows.
    pub fn new(image: Arc<Image>, memory: usize) -> io::Result<Box<Self>> {
        let memory = Memory::reserve(memory)?;
        let (cells, trail) = memory.of_heap();
        let mut heap = Heap::new(cells, trail, image.program.symbols.clone(), image.program.dialect);
        heap.delays_outside_pattern = image.delays_outside_pattern;
        let procedures = Procedures::new(&image, CodeOptions::default())
            .unwrap_or_else(|_| unreachable!("the routines are too few to be refused"));
        let mut machine = Box::new(Self {
            control: empty_stacks(&heap, &memory, &procedures),
            heap,
            fuel: Fuel::default(),
            registers: Registers::new(),
            next: procedures.routine(Routine::Exhausted),
            outcome: Outcome::Unfinished,
            beacon: Default::default(),
            callee: ProcedureId(0),
            procedures,
            memory,
            image,
            query_code: VecDeque::new(),
            progress: Progress::Finished,
            is_resumable: false,
            is_collection_requested: false,
            blamed: None,
            ended: None,
            checked: Vec::new(),
            ball: None,
            hypotheses: Default::default(),
            facts: Default::default(),
            searches: Default::default(),
            host_calls: Default::default(),
            transaction: None,
            functions: Default::default(),
            agenda: Default::default(),
            backend: Backend::default(),
            collects_eagerly: false,
            world: World::default(),
            database: Default::default(),
            tables: Default::default(),
            solver_state: States::default(),
            query_state: States::default(),
        });
        machine.reset(&Limits::default());
        Ok(machine)
    }

    /// Forgets the query and makes room for a limit of `memory` bytes, as far as the address space allows.
    pub fn enlarge(&mut self, memory: usize) {
        // Under `ulimit -v` the old arenas may leave less room than they have themselves.
        let Some(larger) = Memory::reserve(memory).ok().filter(|it| it.capacity > self.memory.capacity)
        else {
            return;
        };
        // The features must let go of the old stacks first.
        self.reset(&Limits::default());
        let (cells, trail) = larger.of_heap();
        self.heap.move_to(cells, trail);
        self.memory = larger;
        self.reset(&Limits::default());
    }

    /// The host is done with the query. If it was large, its memory goes back to the system now.
    #[inline]
    pub fn end_query(&mut self) {
        self.facts.end();
        self.searches.end_query();
        if self.memory.is_large(&self.heap) {
            let statistics = self.statistics();
            self.reset(&self.heap.budget.limits.clone());
            self.ended = Some(Box::new(statistics));
        }
    }

    /// Makes the query give no more answers.
    pub(super) fn abort_query(&mut self) {
        (self.progress, self.is_resumable) = (Progress::Finished, false);
    }

    /// Whether the query can give nothing more, even with more steps.
    pub fn is_over(&self) -> bool {
        match self.progress {
            Progress::Ready => false,
            Progress::Answered => !self.has_alternatives(),
            Progress::Finished => !self.is_resumable && !self.is_waiting(),
        }
    }

    /// The highest memory limit that this machine can honour, in bytes.
    pub fn memory_capacity(&self) -> usize {
        self.memory.capacity * 8
    }

    fn reset(&mut self, limits: &Limits) {
        if self.heap.is_mutable
            && let Some(save) = self.image.natives.save_residents
        {
            self.heap.budget.start(&Limits::default());
            self.heap.undo_to(self.heap.cells, self.memory.trail);
            save(self);
        }
        self.memory.start(&mut self.heap, self.control.ceilings(), limits.memory);
        self.heap.clear(self.memory.trail);
        self.heap.budget.start(limits);
        self.control = empty_stacks(&self.heap, &self.memory, &self.procedures);
        self.ended = None;
        (self.fuel, self.progress) = (Fuel::default(), Progress::Finished);
        (self.ball, self.is_resumable, self.procedures.new_in_query) = (None, false, None);
        self.catch_up();
        self.hypotheses.end_query();
        self.database.end_query();
        if self.transaction.is_some() {
            self.roll_back();
        }
        self.tables.end_query(&self.heap);
        self.query_state.clear();
        self.host_calls.waiting = None;
        self.host_calls.floors.clear();
        let usage = self.usage();
        self.set_ceilings(usage);
    }

    /// Forgets the last query and readies this one, whose program must be the machine's own or an
    /// extension of it. Its variables can be bound before the first [`Self::next_answer`].
    pub fn start(&mut self, query: &PreparedQuery, limits: &Limits) -> Run<()> {
        let watch = self.world.watch();
        // An observed run is nearly all slow paths, which native code does not shorten.
        let backend = if watch == Watch::Everything { Backend::Threaded } else { self.backend };
        // A rule that an earlier query has asserted may need these too.
        let cleans = query.needs.cleanup || self.procedures.options.cleans;
        let wakes = query.wakes || self.procedures.options.wakes && self.heap.dialect == Dialect::Prolog;
        let options = CodeOptions { wakes, may_wake: query.may_wake && !wakes, cleans, watch, backend };
        if !Arc::ptr_eq(&self.image, &query.image) || self.procedures.options != options {
            if !Arc::ptr_eq(&self.image, &query.image) {
                self.tables.forget_program();
            }
            (self.image, self.procedures) = (query.image.clone(), Procedures::new(&query.image, options)?);
            self.hypotheses = Default::default();
            self.database.begin_epoch();
            for &predicate in &self.database.taken_over {
                self.procedures.divert(&self.image, &self.heap, predicate)?;
            }
        }
        self.heap.occurs_check = self.image.program.occurs_check(Symbol::UNIFY);
        self.reset(limits);
        if let Some(changing) = &self.image.natives.changing {
            self.facts.begin(&changing.store, &mut self.tables);
        }
        self.database.stand_at(query.query.directive, &mut self.procedures.entries, &mut self.tables);
        self.heap.is_mutable |= query.needs.assignment;
        match watch {
            Watch::Nothing => {}
            Watch::Procedures => self.beacon = self.world.beacon.clone().unwrap_or_default(),
            Watch::Everything => observe::start(self, &query.query.sources)?,
        }
        let code = query.code(options)?;
        self.procedures.cover(code.id_bound);
        if !self.query_code.iter().any(|recent| Arc::ptr_eq(recent, &code)) {
            self.query_code.truncate(RECENT_QUERIES - 1);
            self.query_code.push_front(Arc::clone(&code));
        }
        self.registers.0[0] = self.make_query_variables(query.query.variables.len())?;
        refuel(self);
        (self.next, self.progress) = (code.start(), Progress::Ready);
        Ok(())
    }

    /// A structure of so many new variables, which is the one argument of a query's code.
    fn make_query_variables(&mut self, count: usize) -> Run<Cell> {
        let variables = self.heap.app_of_variables(Symbol::MAIN, count)?;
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
            Progress::Answered => self.next = self.control.fail(),
            Progress::Finished => return Ok(false),
        }
        loop {
            match observe::around(self, Self::run) {
                Outcome::Unfinished | Outcome::Polled => {}
                Outcome::Exhausted => return Ok(false),
                Outcome::Succeeded => {
                    self.progress = Progress::Answered;
                    return Ok(true);
                }
                Outcome::Stopped(stop) => {
                    let at = self.blamed.take().unwrap_or(self.next);
                    self.next = self.throw(*stop).map_err(|stop| self.report(*stop, at))?;
                }
                Outcome::Panicked(payload) => std::panic::resume_unwind(*payload),
            }
        }
    }

    /// Lets the back end run until it comes back, and tells why it has.
    #[inline]
    pub(super) fn run(&mut self) -> Outcome {
        let backends = Arc::as_ptr(&self.image.backends);
        // SAFETY: only `start` replaces the image. Cloning would write a count that threads share.
        unsafe { &*backends }.run(self);
        std::mem::replace(&mut self.outcome, Outcome::Unfinished)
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
        self.control.newest.previous() != self.control.newest
    }

    pub fn statistics(&mut self) -> Statistics {
        if let Some(statistics) = &self.ended {
            return **statistics;
        }
        let Control { alternatives_made, alternatives_retried, .. } = self.control;
        let memory_in_use = self.usage().total() * 8;
        let alternatives_left = self.control.newest.and_older().count() as u64 - 1;
        Statistics {
            inferences: self.inferences(),
            alternatives_made,
            alternatives_retried,
            alternatives_cut: alternatives_made.saturating_sub(alternatives_retried + alternatives_left),
            alternatives_left,
            collections: self.memory.collections,
            peak_memory: self.memory.peak * 8,
            memory_in_use,
            tables_made: self.tables.counts.tables,
            table_answers: self.tables.counts.answers,
            table_hits: self.tables.counts.hits,
            table_memory: self.tables.bytes(),
        }
    }

    pub fn inferences(&self) -> u64 {
        self.fuel.spent()
    }
}

fn empty_stacks(heap: &Heap, memory: &Memory, procedures: &Procedures) -> Control {
    let ends: [Address; 2] = [Routine::Succeeded, Routine::Exhausted].map(|it| procedures.routine(it));
    Control::new(heap, [memory.frames, memory.alternatives], ends)
}
