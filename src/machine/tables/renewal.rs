//! Which tables still hold, and freeing those that do not.
//!
//! A *source* is a dynamic predicate that incremental tables follow, or changing facts of the host, which all
//! tables follow. A clock advances at each change of one, and whenever tables are cleared. A table knows when it
//! was begun and which sources its work has read. So a change costs the same however many tables there are, and a
//! table is made again only if it is called.

use super::rows::Rows;
use super::{COMPLETE, NEVER, Table, TableId, Tabled, Tables, answers};
use crate::heap::interned::Interned;
use crate::heap::{Cell, Heap};
use crate::ir::Functor;
use crate::machine::Machine;
use crate::machine::stacks::Alternative;

/// Tables of fewer bytes are not worth a sweep that nobody has asked for.
const SMALL: usize = 1 << 16;

/// Something that may change, and that tables may have read. Many sources share their numbers, which only
/// renews more tables than it must.
#[derive(Clone, Copy, Debug)]
pub struct Source(u8);

/// The numbers from here on are for the host's facts.
const FIRST_OF_HOST: usize = 40;

impl Source {
    pub fn of_host(relation: usize) -> Self {
        Self((FIRST_OF_HOST + relation % (u64::BITS as usize - FIRST_OF_HOST)) as u8)
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Sources(u64);

impl Sources {
    #[inline(always)]
    pub fn add(&mut self, more: Self) {
        self.0 |= more.0;
    }

    fn followed_by(self, predicate: &Tabled) -> Self {
        if predicate.is_incremental { self } else { Self(self.0 >> FIRST_OF_HOST << FIRST_OF_HOST) }
    }

    fn iter(self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.0), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
    }
}

#[derive(Default)]
pub(super) struct Changes {
    ticks: u64,
    /// By source, once one has changed.
    changed_at: Vec<u64>,
    source_count: usize,
    /// Since the last sweep, some table or term may have become useless.
    pub has_garbage: bool,
    /// A sweep has been asked for while tables were open.
    is_sweep_due: bool,
    swept_bytes: usize,
}

impl Changes {
    #[inline(always)]
    pub fn now(&self) -> u64 {
        NEVER + 1 + self.ticks
    }

    fn tick(&mut self) -> u64 {
        self.ticks += 1;
        self.now()
    }

    /// Whether a call may use a table. It must use an open one, or its cycle would not end.
    #[inline(always)]
    pub fn allow(&self, predicate: &Tabled, table: &Table) -> bool {
        let is_unchanged = |source| self.changed_at.get(source).is_none_or(|&at: &u64| at <= table.begun_at);
        table.begun_at == self.now()
            || table.position != COMPLETE
            || table.begun_at > NEVER
                && table.begun_at >= predicate.cleared_at
                && table.sources.followed_by(predicate).iter().all(is_unchanged)
    }
}

impl Tables {
    pub fn new_source(&mut self) -> Source {
        self.changes.source_count += 1;
        Source((self.changes.source_count % FIRST_OF_HOST) as u8)
    }

    /// The rules that are running have looked at something that may be a source.
    #[inline(always)]
    pub fn note_use(&mut self, source: Option<Source>) {
        if let Some(Source(number)) = source
            && let Some(generator) = self.generators.last_mut()
        {
            generator.sources.add(Sources(1 << number));
        }
    }

    #[inline(always)]
    pub fn note_change(&mut self, source: Option<Source>) {
        if let Some(Source(number)) = source {
            self.changes.changed_at.resize(u64::BITS as usize, NEVER);
            self.changes.changed_at[number as usize] = self.changes.tick();
            self.changes.has_garbage = true;
        }
    }

    /// Makes the tables of the chosen predicates hold no longer. An open one is completed for its caller.
    pub(in crate::machine) fn outdate(&mut self, is_chosen: impl Fn(Functor) -> bool) {
        let now = self.changes.tick();
        self.predicates.iter_mut().filter(|it| is_chosen(it.functor)).for_each(|it| it.cleared_at = now);
        self.changes.is_sweep_due = true;
    }

    /// Follows the end of a query, whose alternatives are gone.
    #[inline]
    pub(in crate::machine) fn end_query(&mut self, heap: &Heap) {
        if !self.predicates.is_empty() {
            self.counts = Default::default();
            self.changes.is_sweep_due |= self.is_evaluating() && self.bytes() > 2 * self.changes.swept_bytes;
            self.abandon_above(None);
            if self.changes.is_sweep_due {
                self.sweep(heap, None);
            }
            self.pay(heap);
        }
    }

    /// Forgets every table and declaration, between two queries. Sources stay what they are.
    pub(in crate::machine) fn forget_program(&mut self) {
        *self = Self { changes: std::mem::take(&mut self.changes), ..Self::default() };
    }

    /// No table may be open. Sweeping only when the tables have doubled keeps its cost linear.
    #[inline(always)]
    pub(super) fn sweep_if_due(&mut self, heap: &Heap, newest: Alternative) {
        let Changes { has_garbage, is_sweep_due, swept_bytes, .. } = self.changes;
        if is_sweep_due || has_garbage && self.charged > SMALL + 2 * swept_bytes {
            self.sweep(heap, Some(newest));
        }
    }

    /// Keeps only the tables that hold, and those that a call is still reading.
    #[cold]
    fn sweep(&mut self, heap: &Heap, newest: Option<Alternative>) {
        let (mut old_terms, mut old) = (std::mem::take(&mut self.terms), std::mem::take(&mut self.tables));
        // A table that is being read keeps its place, which alternatives and calls in the heap know.
        let read = newest.into_iter().flat_map(Alternative::and_older).filter_map(answers::table_read_by);
        let mut read: Vec<TableId> = read.filter(|&table| (table as usize) < old.len()).collect();
        read.sort_unstable();
        read.dedup();
        let Self { predicates, tables, terms, changes, .. } = self;
        let mut moves = Vec::from_iter(read.iter().map(|&table| (table, table)));
        let mut free = (0..).filter(|place| read.binary_search(place).is_err());
        for predicate in predicates {
            let width = predicate.goals.width();
            let mut goals = std::mem::replace(&mut predicate.goals, Rows::new(width, width));
            for (goal, table) in (0..).zip(std::mem::take(&mut predicate.tables)) {
                if changes.allow(predicate, &old[table as usize]) {
                    relocate(goals.row_mut(goal), terms, &mut old_terms);
                    predicate.goals.push(goals.row(goal));
                    let is_read = read.binary_search(&table).is_ok();
                    let place = if is_read { table } else { free.next().unwrap_or(table) };
                    moves.extend((!is_read).then_some((table, place)));
                    predicate.tables.push(place);
                }
            }
        }
        tables.resize_with(moves.iter().map(|it| it.1 as usize + 1).max().unwrap_or(0), Table::vacant);
        for (from, to) in moves {
            std::mem::swap(&mut tables[to as usize], &mut old[from as usize]);
            relocate(tables[to as usize].answers.words_mut(), terms, &mut old_terms);
        }
        self.answer_bytes = tables.iter().map(|table| table.answers.bytes()).sum();
        self.pay(heap);
        let Changes { has_garbage, is_sweep_due, swept_bytes, .. } = &mut self.changes;
        (*has_garbage, *is_sweep_due, *swept_bytes) = (!read.is_empty(), false, self.charged);
    }
}

fn relocate(words: &mut [Cell], new: &mut Interned, old: &mut Interned) {
    words.iter_mut().filter(|word| !word.is_int()).for_each(|word| *word = new.take_from(old, *word));
}

impl Table {
    fn vacant() -> Self {
        let (answers, sources) = Default::default();
        Self { answers, predicate: 0, position: COMPLETE, taken: 0, is_full: false, begun_at: NEVER, sources }
    }
}

impl Machine {
    /// Forgets the tables of the chosen predicates. A call that is reading one goes on to its end.
    pub fn clear_tables(&mut self, is_chosen: impl Fn(Functor) -> bool) {
        self.tables.outdate(is_chosen);
        if !self.tables.is_evaluating() {
            self.tables.sweep(&self.heap, Some(self.control.newest));
        }
    }

    /// Forgets all tables, and gives back their memory. The query must not go on.
    pub fn forget_tables(&mut self) {
        self.tables.forget_program();
        self.abort_query();
    }
}
