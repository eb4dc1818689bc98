//! Tables: the answers of a goal, worked out once for all its variants.
//!
//! The first call of a goal is its *generator*. It runs the rules to their end, and each success only adds
//! an answer to the table. A call that meets a table which is still *open* takes the answers so far, and
//! then waits as a *consumer*: a copy of its goals, up to the table that they work for. The oldest generator
//! of a cycle, its *leader*, resumes consumers until none has an answer left, and then all the tables of the
//! cycle are complete. Only then does its caller get an answer, so no cut can leave a table half made.
//!
//! | File | Job |
//! |---|---|
//! | `calls` | Finding the table of a goal, and starting its generator |
//! | `context`, `reach` | What makes two goals the same under names and hypotheses |
//! | `answers` | Adding an answer, in `rows`, and giving answers to a call |
//! | `aggregates` | Tables that keep one value for each answer |
//! | `consumers` | Copying the goals that wait, and putting them back |
//! | `completion` | The leader's work, and giving up a cycle after an error |
//! | `news`, `refusals` | What observers are told, and the errors that show a cycle |
//! | `renewal` | Which tables still hold, and freeing the others |

mod aggregates;
mod answers;
mod calls;
mod completion;
mod consumers;
mod context;
mod news;
mod reach;
mod refusals;
mod renewal;
mod rows;

use std::sync::Arc;

pub(super) use aggregates::joined;
pub(super) use answers::{add_answer, retry};
pub(super) use calls::call;
pub(super) use completion::complete;
pub use news::News;
pub use renewal::Source;

use super::block::ProcedureId;
use super::stacks::Alternative;
use crate::heap::interned::{Decoder, Encoder, Interned};
use crate::heap::{Arguments, Cell, Charge, Heap, Run};
use crate::ir::{Aggregate, Functor};
use consumers::Consumer;
use rows::Rows;

/// The place of a table in [`Tables::tables`].
type TableId = u32;

/// The place of an open table in [`Tables::open`]. An older one has a lower place.
type Position = u32;

/// The place of a consumer in [`Tables::consumers`].
type ConsumerId = u32;

/// The position of a table that is not open.
const COMPLETE: Position = u32::MAX;

/// A table that has been given up has this for the time at which it was begun.
const NEVER: u64 = 0;

/// A tabled predicate that has been called.
struct Tabled {
    functor: Functor,
    rules: ProcedureId,
    aggregates: Arc<[(usize, Aggregate)]>,
    is_incremental: bool,
    is_search: bool,
    reach: reach::Reach,
    /// The arguments of each goal, in Elpi after its context.
    goals: Rows,
    /// By the number of its goal.
    tables: Vec<TableId>,
    /// Tables that were begun before this time no longer hold.
    cleared_at: u64,
}

struct Table {
    /// The values of the goal's variables, then those of its aggregates.
    answers: Rows,
    predicate: u32,
    position: Position,
    /// How many answers some call has taken while it was open.
    taken: u32,
    /// It needs no more answers, as when its goal has no variables and holds.
    is_full: bool,
    begun_at: u64,
    sources: renewal::Sources,
}

/// What a table has until it is complete.
struct Open {
    table: TableId,
    goal: u32,
    name_count: u32,
    /// The table whose rules first called it, or else itself.
    caller: Position,
    /// How many such callers lead to it.
    depth: u32,
    /// The consumers that have had all its answers.
    idle: Vec<ConsumerId>,
}

/// A first call that has not given its caller anything yet.
struct Generator {
    alternative: Alternative,
    position: Position,
    /// The oldest open table that its work has used. It leads if that is its own.
    oldest_used: Position,
    /// The table whose rules are running.
    owner: Position,
    /// How many consumers there were when it began, and how many were ready.
    consumers: u32,
    ready: u32,
    /// The consumers that it resumes in this round, last first.
    round: Vec<ConsumerId>,
    /// The one that is running, and whether that has found its owner's last answer.
    resumed: Option<(ConsumerId, bool)>,
    sources: renewal::Sources,
}

/// What a query has done with tables.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub tables: u64,
    pub answers: u64,
    /// Calls that found their table.
    pub hits: u64,
}

/// The bound on the tables of a [search](crate::ir::Tabling::is_search).
#[derive(Clone, Copy, Default)]
pub struct Search {
    most_answers: u32,
    /// Some table has reached it, and so may lack answers.
    has_stopped_short: bool,
    /// The outermost goal has an answer of which any other is an instance.
    has_most_general: bool,
}

impl Search {
    pub fn up_to(most_answers: u32) -> Self {
        Self { most_answers, ..Self::default() }
    }

    /// Whether a higher bound could give the outermost goal more answers.
    pub fn may_find_more(self) -> bool {
        self.has_stopped_short && !self.has_most_general
    }
}

#[derive(Default)]
pub struct Tables {
    predicates: Vec<Tabled>,
    /// By the procedure that its calls enter, the place of each predicate.
    places: Vec<Option<u32>>,
    tables: Vec<Table>,
    terms: Interned,

    open: Vec<Open>,
    /// Oldest first.
    generators: Vec<Generator>,
    consumers: Vec<Consumer>,
    /// The consumers that have answers to take.
    ready: Vec<ConsumerId>,
    outer: context::Outer,

    changes: renewal::Changes,
    pub counts: Counts,
    pub search: Search,
    /// Of the answers of all tables.
    answer_bytes: usize,
    charged: usize,
    charge: Option<Charge>,
    // Scratch space.
    encoder: Encoder,
    decoder: Decoder,
}

impl Table {
    /// Whether it can get no more answers.
    #[inline(always)]
    fn is_settled(&self) -> bool {
        self.position == COMPLETE || self.is_full
    }
}

impl Tables {
    /// Whether some table is open. Its consumers then hold addresses of code.
    #[inline]
    pub fn is_evaluating(&self) -> bool {
        !self.generators.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }

    /// How many tabled goals lead to the one whose rules are running.
    pub fn depth(&self) -> u32 {
        self.generators.last().map_or(0, |it| self.open[it.owner as usize].depth)
    }

    /// The memory that they take, but for the terms of consumers, which are charged by themselves.
    pub fn bytes(&self) -> usize {
        fn of<T>(vector: &Vec<T>) -> usize {
            vector.capacity() * size_of::<T>()
        }
        let goals: usize = self.predicates.iter().map(|it| it.goals.bytes() + of(&it.tables)).sum();
        let evaluation = of(&self.open) + of(&self.generators) + of(&self.consumers) + of(&self.ready);
        goals + evaluation + of(&self.tables) + self.answer_bytes + self.terms.bytes()
    }

    /// Brings the charge up to date. It follows any growth that may be large, and every poll.
    pub(super) fn pay(&mut self, heap: &Heap) {
        if !self.predicates.is_empty() {
            self.charged = self.bytes();
            self.charge.get_or_insert_with(|| heap.charge(0)).set(self.charged);
        }
    }

    fn table_at(&self, position: Position) -> &Table {
        &self.tables[self.open[position as usize].table as usize]
    }
}

/// Tests that a vector may get one more item.
#[inline(always)]
fn check_room<T>(heap: &Heap, vector: &Vec<T>) -> Run<()> {
    if vector.len() == vector.capacity() { heap.check_room(2 * size_of_val(&**vector)) } else { Ok(()) }
}

/// A call of a tabled goal, as a record in the heap: its table, the terms that take the words of an answer,
/// and the names that those words may mention.
#[derive(Clone, Copy)]
struct Call(Cell);

impl Call {
    #[inline(always)]
    fn table(self, heap: &Heap) -> TableId {
        heap.cells.get(self.0.index() + 1).as_int() as TableId
    }

    /// The takers and the names, for answers of this width.
    #[inline(always)]
    fn parts(self, heap: &Heap, width: usize) -> (Arguments, Arguments) {
        heap.range(self.0.index() + 2, heap.cells.get(self.0.index()).arity() - 1).split(width)
    }
}
