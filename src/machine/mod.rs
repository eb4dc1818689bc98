//! The abstract machine.
//!
//! | The paper's stack semantics       | Here                                             |
//! |-----------------------------------|--------------------------------------------------|
//! | goals, a list with shared tails   | `continuation` and a chain of frames (`stacks`)  |
//! | alternatives, likewise            | a stack whose top is `newest` (`stacks`)         |
//! | a cut carries the alternatives    | a barrier: a position in that stack (`control`)  |
//! | a substitution in each alternative| its heap top and trail top (`heap::store`)       |
//! | backchaining tries every head     | `compile::select` picks, and tries on demand     |
//!
//! Read it in this order:
//!
//! 1. `stacks` lays out the goals and the alternatives, and `control` pushes, restores and cuts.
//! 2. `instructions` has the full meaning of each instruction. A back end runs the common cases
//!    itself, and calls those for the rest.
//! 3. `link` turns code into a `block`, `image` holds the blocks that solvers share, `extension`
//!    says which of them programs share, and `procedures` is one solver's way into them.
//! 4. `query` starts a run and asks for each answer. `poll` keeps it within its limits, with `memory`
//!    and `collect`; `error` says why it ended early.
//! 5. `hypotheses`, `constraints`, `attributes`, `domains`, `database`, `facts`, `tables`, `modules`, `searches`,
//!    `throw`, `transaction`, `host_calls` and `observe` each add a feature, which costs nothing where it is not
//!    used. Those with state outside the heap are a `feature`. `cleanup` and `alarms` guard a Prolog goal, and
//!    `needs` and `foresight` say what must be readied from the start.

mod alarms;
mod attributes;
pub mod block;
mod cleanup;
mod collect;
mod constraints;
pub mod control;
pub mod database;
pub mod domains;
mod error;
mod evaluate;
mod extension;
pub mod facts;
mod feature;
mod foresight;
pub mod goals;
mod host_calls;
mod hypotheses;
mod image;
pub mod instructions;
mod keys;
pub mod link;
mod memory;
pub mod modules;
mod native;
mod needs;
pub mod observe;
mod poll;
pub mod procedures;
mod query;
pub mod registers;
mod searches;
pub mod stacks;
pub mod tables;
mod throw;
mod transaction;

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;

pub use alarms::Alarm;
pub use attributes::AttributeRules;
pub use block::Backend;
pub use constraints::Suspended;
pub use error::{Cause, RunError};
pub use image::{Backends, Image, PreparedQuery};
pub use memory::DEFAULT_MEMORY;
pub use native::{Answers, Attempt, Native, Natives, Shortcut, States, World};
pub use query::Statistics;

use crate::code::Reg;
use crate::heap::{Cell, Detached, Heap, Run, Stop};
use crate::ir::Program;
use block::{Address, Block, ProcedureId};
use feature::Feature;

/// One solver: the arenas, and the state of the query that runs in them. Native predicates receive it.
pub struct Machine {
    // While a back end runs, it keeps the heap's top, the frame and the fuel to itself.
    pub heap: Heap,
    pub control: control::Control,
    pub fuel: poll::Fuel,
    pub registers: registers::Registers,
    pub procedures: procedures::Procedures,
    /// Where a back end starts, and where it has left off.
    pub next: Address,
    pub outcome: Outcome,
    /// That of the world when a sampled query last started.
    pub beacon: observe::Beacon,

    memory: memory::Memory,
    image: Arc<Image>,
    /// The procedure that a call was about to enter when it had to wait for a poll.
    callee: ProcedureId,
    /// The code of the last few queries, so that taking turns among them touches no shared count.
    query_code: VecDeque<Arc<Block>>,
    progress: query::Progress,
    /// The step limit stopped the query at a poll, which can be repeated.
    is_resumable: bool,
    is_collection_requested: bool,
    /// What the last query cost, if its memory has been given back.
    ended: Option<Box<Statistics>>,
    /// The error's place when that is not `next`, such as the call at which a poll stopped the query.
    blamed: Option<Address>,
    /// Scratch space of `Write`.
    checked: Vec<(Reg, Cell)>,
    /// On its way from a `throw` to a `catch`.
    ball: Option<Detached>,
    hypotheses: hypotheses::Hypotheses,
    facts: facts::Reader,
    searches: searches::Searches,
    host_calls: host_calls::HostCalls,
    transaction: Option<Box<transaction::Transaction>>,
    functions: evaluate::Functions,
    agenda: domains::Agenda,

    /// What runs the queries that start from now on.
    pub backend: Backend,
    /// Collects at every call, to expose faults of the collector.
    pub collects_eagerly: bool,
    pub world: World,
    pub database: database::Database,
    pub tables: tables::Tables,
    /// What natives keep from one query to the next, such as Prolog's flags.
    pub solver_state: States,
    /// What natives keep until the query ends.
    pub query_state: States,
}

/// Why a back end has come back.
pub enum Outcome {
    /// For a reason of its own. The machine goes on at `next`.
    Unfinished,
    /// After a poll. Likewise, and `next` is a fair sample of where calls go.
    Polled,
    /// The query has an answer.
    Succeeded,
    /// It has no more.
    Exhausted,
    Stopped(Box<Stop>),
    /// A panic cannot unwind through native code, so it is carried past it.
    Panicked(Box<Box<dyn Any + Send>>),
}

impl Machine {
    pub fn image(&self) -> &Arc<Image> {
        &self.image
    }

    pub fn program_and_state(&mut self) -> (&Program, &mut States) {
        (&self.image.program, &mut self.solver_state)
    }

    /// The program, if no other machine or query has it. What has been compiled does not follow a change.
    pub fn program_mut(&mut self) -> Option<&mut Program> {
        Arc::get_mut(&mut Arc::get_mut(&mut self.image)?.program)
    }

    /// The alternatives as they are now, for a later cut to keep.
    pub fn barrier(&self) -> Cell {
        self.control.barrier()
    }

    /// Drops the newest alternative if `barrier` was taken when it was the newest.
    pub fn pop_if_newest(&mut self, barrier: Cell) {
        if self.heap.follow(barrier) == self.barrier() {
            self.control.pop_alternative(&mut self.heap);
        }
    }

    /// Where to go to solve a goal of Prolog's library in place of the running one.
    pub fn call_library(&mut self, name: &str, arguments: &[Cell]) -> Run<Address> {
        let program = &self.image.program;
        let predicate = program.prolog.library_functor(&program.symbols, name, arguments.len());
        self.call_predicate(predicate, arguments)
    }

    /// Likewise, for any predicate.
    pub fn call_predicate(&mut self, predicate: crate::ir::Functor, arguments: &[Cell]) -> Run<Address> {
        let id = self.procedures.goal(&self.image, &self.heap, predicate)?;
        self.registers.load(arguments.iter().copied());
        Ok(poll::call(self, id))
    }

    /// Collects at the next call.
    pub fn request_collection(&mut self) {
        self.is_collection_requested = true;
        self.fuel.give_back();
    }

    #[inline(always)]
    fn features(&mut self) -> [&mut dyn Feature; 3] {
        [&mut self.hypotheses, &mut self.database, &mut self.searches]
    }

    #[inline]
    fn catch_up(&mut self) {
        self.hypotheses.catch_up(&self.heap, self.control.newest);
        self.database.catch_up(&self.heap, self.control.newest);
        self.searches.catch_up(&self.heap, self.control.newest);
    }
}
