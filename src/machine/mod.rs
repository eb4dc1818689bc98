//! The abstract machine.
//!
//! | The paper's stack semantics       | Here                                             |
//! |-----------------------------------|--------------------------------------------------|
//! | goals, a list with shared tails   | `continuation` and a chain of frames (`stacks`)  |
//! | alternatives, likewise            | a stack whose top is `newest` (`stacks`)         |
//! | a cut carries the alternatives    | a barrier: a position in that stack (`control`)  |
//! | a substitution in each alternative| its heap top and trail top (`terms::store`)      |
//! | backchaining tries every head     | `compile::select` picks, and tries on demand     |
//!
//! Read it in this order:
//!
//! 1. `cell` is the machine word, and `terms` everything that is done to terms in the heap.
//! 2. `stacks` lays out the goals and the alternatives, and `control` pushes, restores and cuts.
//! 3. `threaded` runs the instructions. `image` holds the code that solvers share, and `procedures`
//!    one solver's way into it.
//! 4. `query` starts a run and asks for each answer. `poll` keeps it within its limits, with `memory`
//!    and `collect`; `stop` and `error` say why it ended early.
//! 5. `hypotheses`, `constraints`, `throw`, `native` and `observe` each add a feature, which costs
//!    nothing where it is not used.

mod collect;
mod constraints;
mod control;
mod error;
mod evaluate;
mod hypotheses;
mod image;
mod interpret;
mod keys;
mod memory;
mod native;
pub mod observe;
mod poll;
mod procedures;
mod query;
mod stacks;
mod threaded;
mod throw;

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashMap;

pub use constraints::Suspended;
pub use error::{Cause, RunError};
pub use image::{Image, PreparedQuery};
pub use memory::DEFAULT_MEMORY;
pub use native::{Answers, Attempt, Native, Natives, Shortcut, States, World};
pub use query::Statistics;

use crate::heap::{Cell, Detached, Heap, Stop};
use crate::ir::Functor;
use crate::ir::arith::Function;

/// One solver: the arenas, and the state of the query that runs in them. Native predicates receive
/// it, and reach the operations on terms through it.
pub struct Machine {
    pub heap: Heap,
    // While threaded code runs, these three and the heap's top live in the processor's registers.
    ip: threaded::Ip,
    frame: stacks::Frame,
    /// Calls left before the next poll.
    fuel: i64,
    /// Where the running rule returns, unless its frame holds that.
    continuation: threaded::Ip,
    /// The top of the alternatives.
    newest: stacks::Alternative,
    /// The procedure that a call was about to enter when it took the slow path.
    callee: image::ProcedureId,
    procedures: procedures::Procedures,
    memory: memory::Memory,
    counters: query::Counters,
    registers: threaded::Registers,

    image: Arc<Image>,
    /// The code of the last few queries, so that taking turns among them touches no shared count.
    query_code: VecDeque<Arc<threaded::Block>>,
    progress: query::Progress,
    /// Why threaded code returned [`threaded::Outcome::Stopped`].
    stop: Option<Box<Stop>>,
    /// The step limit stopped the query at a poll, which can be repeated.
    is_resumable: bool,
    is_collection_requested: bool,
    /// The error's place when that is not `ip`, such as the call at which a poll stopped the query.
    interrupted_call: Option<threaded::Ip>,
    /// Scratch space of `Write`.
    checked: Vec<(threaded::Register, Cell)>,
    /// On its way from a `throw` to a `catch`.
    ball: Option<Detached>,
    hypotheses: hypotheses::Hypotheses,
    /// By procedure.
    strategies: Vec<hypotheses::Strategy>,
    /// The natives that have more answers, oldest first.
    searches: Vec<threaded::OpenSearch>,
    /// Remembers which functors are arithmetic.
    functions: HashMap<Functor, Option<Function>>,

    /// Collects at every call, to expose faults of the collector.
    pub collects_eagerly: bool,
    pub world: World,
    /// What natives keep from one query to the next, such as Prolog's database.
    pub solver_state: States,
    /// What natives keep until the query ends.
    pub query_state: States,
}

impl Machine {
    pub fn image(&self) -> &Arc<Image> {
        &self.image
    }
}
