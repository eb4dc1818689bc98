//! The heap and the trail: allocation, binding, and the undoing of both.

use std::ops::Range;

use super::arena::{Arena, Cells, Pointer};
use super::atoms::Atoms;
use super::budget::Budget;
use super::cell::{Cell, MAX_DEPTH, Summary, tag};
use super::detached::Draft;
use super::export::Numbering;
use super::long_work::LARGE_BLOCK;
use super::objects::Objects;
use super::occurs::Visit;
use super::residence::Residence;
use super::sharing::Merged;
use super::stop::{Fault, Run};
use super::substitute::Deferred;
use super::unify::Pairs;
use crate::ir::{Dialect, Limit, Symbols};

/// The first cells of the heap: registers that backtracking restores and the collector follows.
/// They go through the trail, so a program that leaves one alone pays nothing for it.
#[derive(Clone, Copy, Debug)]
pub enum Root {
    /// The variables of the query.
    Query,
    /// The newest assumed rule.
    Hypotheses,
    /// Since the last wake-up, newest first: each watched variable that has been bound, and each new
    /// constraint that a rule may match.
    Woken,
    /// The goals that the attributes in an answer stand for, once they have been asked for.
    Pending,
    /// The suspended goals.
    Constraints,
    /// Those that have `_` as a key.
    SharedKey,
    /// Those with a lower serial than this are out of sight.
    Hidden,
    /// The alternative of the innermost active `catch`.
    Catcher,
    /// Prolog's backtrackable global variables.
    Globals,
    /// Prolog's cleanup goals that wait for a cut.
    Cleanups,
    /// The limits that Prolog goals have put on those that run.
    Alarms,
    /// The goals that a tracer has seen called and not yet ended.
    Traced,
    /// How many variables had a printed number on this branch.
    Numbered,
}

pub const ROOTS: usize = Root::Numbered as usize + 1;

/// The terms of one solver.
#[derive(Debug)]
pub struct Heap {
    pub cells: Cells,
    /// The next variable to be made: its index is the top of the heap, and its level is the depth.
    pub top: Cell,
    /// Cells below this one are older than the newest alternative, so a change to one is trailed.
    pub boundary: Cell,
    /// An entry is a variable to unbind, or a cell's old content under a `FUNCTOR` with its index.
    pub trail_top: Pointer,
    pub trail_ceiling: Pointer,
    /// The highest index that the heap may reach.
    pub ceiling: usize,
    /// Slow paths bring the next poll forward when the heap passes this. Long work lowers it.
    pub alarm: usize,
    pub budget: Budget,
    pub residence: Residence,
    pub objects: Objects,
    pub atoms: Atoms,
    pub numbering: Numbering,
    pub delays_outside_pattern: bool,
    /// Terms that a native keeps across calls, and that the collector follows. Each must be older
    /// than any alternative that is taken while it is here.
    pub pinned: Vec<Cell>,
    /// The bags that have pinned terms: the height of each, and where its terms start.
    pub(super) pin_scopes: Vec<(usize, usize)>,
    /// Terms that are older than every alternative, and that the collector follows.
    pub residents: Vec<Cell>,
    /// Spare cells that are older than every alternative, until the next collection.
    pub lasting: Range<usize>,
    /// Terms may change in place. It stays so, since copies keep their summaries beyond the query.
    pub is_mutable: bool,
    /// Whether `=` has the occurs check.
    pub occurs_check: bool,
    pub symbols: Symbols,
    pub dialect: Dialect,
    // The explicit stacks of the traversals, kept to spare their allocation.
    pub(super) pairs: Vec<Pairs>,
    pub(super) visits: Vec<Visit>,
    pub(super) deferred: Vec<Deferred>,
    pub(super) draft: Draft,
    pub(super) merged: Merged,
}

/// Follows bound variables. A watched variable ends the chain, bound or not.
#[inline(always)]
pub fn deref(cells: Cells, mut cell: Cell) -> Cell {
    while cell.tag() == tag::VARIABLE {
        let next = cells.get(cell.index());
        if next == cell {
            break;
        }
        cell = next;
    }
    cell
}

impl Heap {
    pub fn new(heap: Arena, trail: Arena, symbols: Symbols, dialect: Dialect) -> Self {
        let (cells, residence) = (heap.words(), Residence::new(heap, trail.clone()));
        let trail = trail.words().place(0);
        Self {
            cells,
            top: Cell::variable(ROOTS, 0),
            boundary: Cell::variable(ROOTS, 0),
            trail_top: trail,
            trail_ceiling: trail,
            ceiling: ROOTS,
            alarm: 0,
            budget: Budget::default(),
            residence,
            objects: Objects::default(),
            atoms: Atoms::default(),
            numbering: Numbering::default(),
            delays_outside_pattern: false,
            occurs_check: true,
            pinned: Vec::new(),
            pin_scopes: Vec::new(),
            residents: Vec::new(),
            lasting: 0..0,
            is_mutable: false,
            symbols,
            dialect,
            pairs: Vec::new(),
            visits: Vec::new(),
            deferred: Vec::new(),
            draft: Draft::default(),
            merged: Merged::default(),
        }
    }

    /// Takes other arenas. It must then be cleared.
    pub fn move_to(&mut self, heap: Arena, trail: Arena) {
        (self.cells, self.residence) = (heap.words(), Residence::new(heap, trail));
    }

    /// Forgets every term.
    pub fn clear(&mut self, trail: Pointer) {
        (0..ROOTS).for_each(|root| self.cells.set(root, Cell::NIL));
        self.top = Cell::variable(ROOTS, 0);
        self.boundary = self.top;
        self.trail_top = trail;
        self.objects.clear();
        self.atoms.clear();
        self.pinned.clear();
        self.pin_scopes.clear();
        self.residents.clear();
        self.lasting = 0..0;
        self.numbering.clear();
        self.drop_scratch();
    }

    /// Empties the traversal stacks, which an error leaves as they were.
    pub fn drop_scratch(&mut self) {
        #[inline]
        fn reset<T>(stack: &mut Vec<T>) {
            stack.clear();
            stack.shrink_to(1024);
        }
        reset(&mut self.pairs);
        reset(&mut self.visits);
        reset(&mut self.deferred);
        self.merged.release();
    }

    /// How many names are in scope.
    pub fn depth(&self) -> u32 {
        self.top.scope()
    }

    pub fn set_depth(&mut self, depth: u32) -> Run<()> {
        self.top = self.top.with_summary(Summary::open(checked_depth(depth)?));
        Ok(())
    }

    /// Takes words from the top of the heap, and gives the index of the first.
    #[inline(always)]
    pub fn allocate(&mut self, words: usize) -> Run<usize> {
        let start = self.top.index();
        if start + words > self.ceiling {
            return Err(Limit::Memory.into());
        }
        if words > LARGE_BLOCK / 8 {
            self.note_large_block(start + words)?;
        }
        self.top = self.top.plus(words);
        Ok(start)
    }

    /// A new variable that may see the names below `level`.
    #[inline]
    pub fn variable_at(&mut self, level: u32) -> Run<Cell> {
        let variable = Cell::variable(self.allocate(1)?, level);
        self.cells.set(variable.index(), variable);
        Ok(variable)
    }

    /// A new variable that may see every name in scope.
    pub fn variable(&mut self) -> Run<Cell> {
        self.variable_at(self.depth())
    }

    /// So many new variables.
    pub fn variables(&mut self, count: usize) -> Run<Vec<Cell>> {
        (0..count).map(|_| self.variable()).collect()
    }

    /// Follows bound variables, watched ones too.
    #[inline(always)]
    pub fn follow(&self, mut cell: Cell) -> Cell {
        while cell.is_variable() {
            let next = self.cells.get(cell.index());
            if next == cell {
                break;
            }
            cell = next;
        }
        cell
    }

    /// Binds a plain variable, with no check. The trail needs no ceiling for this: a variable is
    /// on it at most once, and its arena is larger than the heap's.
    #[inline(always)]
    pub fn bind_plain(&mut self, cells: Cells, variable: Cell, value: Cell) {
        debug_assert!(variable.is_variable() && cells.get(variable.index()) == variable);
        cells.set(variable.index(), value);
        if variable < self.boundary {
            self.trail_top.set(variable);
            self.trail_top = self.trail_top.up(1);
        }
    }

    /// Binds any unbound variable, with no check, and wakes what is suspended on it.
    #[inline(always)]
    pub fn bind(&mut self, variable: Cell, value: Cell) -> Run<()> {
        self.bind_plain(self.cells, variable, value);
        if self.has_suspensions(variable) {
            self.push_root(Root::Woken, variable)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn has_suspensions(&self, variable: Cell) -> bool {
        variable.tag() == tag::WATCHED && self.cells.get(variable.index() + 1) != Cell::NIL
    }

    /// Changes a cell in a way that backtracking undoes.
    #[inline]
    pub fn overwrite(&mut self, index: usize, cell: Cell) -> Run<()> {
        // A value newer than the newest alternative was stored after it, so an entry exists.
        let is_trailed = |old: Cell| old.is_pointer() && old.index() >= self.boundary.index();
        if index < self.boundary.index() && !is_trailed(self.cells.get(index)) {
            if self.trail_top >= self.trail_ceiling {
                return Err(Limit::Memory.into());
            }
            self.trail_top.set(self.cells.get(index));
            self.trail_top.up(1).set(Cell::new(tag::FUNCTOR, index as u32, Summary::CLOSED));
            self.trail_top = self.trail_top.up(2);
        }
        self.cells.set(index, cell);
        Ok(())
    }

    /// Undoes what the trail has recorded since `mark`.
    #[inline(always)]
    pub fn undo_to(&mut self, cells: Cells, mark: Pointer) {
        let mut top = self.trail_top;
        while top != mark {
            top = top.down(1);
            let entry = top.get();
            let mut old = entry;
            if entry.tag() == tag::FUNCTOR {
                top = top.down(1);
                old = top.get();
            }
            cells.set(entry.payload() as usize, old);
        }
        self.trail_top = mark;
    }

    /// The variables whose bindings the trail has recorded since `mark`.
    pub fn bound_since(&self, mark: Pointer) -> Vec<Cell> {
        let (mut top, mut bound) = (self.trail_top, Vec::new());
        while top != mark {
            top = top.down(1);
            match top.get() {
                entry if entry.tag() == tag::FUNCTOR => top = top.down(1),
                variable => bound.push(variable),
            }
        }
        bound
    }

    /// Runs `work`, and undoes its bindings unless `keep` approves of its result.
    #[inline]
    pub fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Run<T>,
        keep: impl FnOnce(&T) -> bool,
    ) -> Run<T> {
        let (boundary, mark) = (self.boundary, self.trail_top);
        self.boundary = self.top;
        let result = work(self);
        self.boundary = boundary;
        if !result.as_ref().is_ok_and(keep) {
            self.undo_to(self.cells, mark);
        }
        result
    }

    /// Runs `work`, and frees the terms that it has made. It must leave no binding, and return no term.
    #[inline]
    pub fn with_temporaries<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.top;
        let result = work(self);
        self.top = top;
        result
    }

    /// Runs a unification, and if `undoes` takes back its bindings when it fails.
    #[inline(always)]
    pub fn attempt_if(&mut self, undoes: bool, unify: impl FnOnce(&mut Self) -> Run<bool>) -> Run<bool> {
        let (boundary, mark) = (self.boundary, self.trail_top);
        if undoes {
            self.boundary = self.top;
        }
        let unified = unify(self);
        self.boundary = boundary;
        if undoes && matches!(unified, Ok(false)) {
            self.undo_to(self.cells, mark);
        }
        unified
    }

    #[inline(always)]
    pub fn root(&self, root: Root) -> Cell {
        self.cells.get(root as usize)
    }

    #[inline]
    pub fn set_root(&mut self, root: Root, cell: Cell) -> Run<()> {
        self.overwrite(root as usize, cell)
    }

    /// Puts an item at the front of a root that holds a list.
    #[inline(never)]
    pub fn push_root(&mut self, root: Root, item: Cell) -> Run<()> {
        let list = self.cons(item, self.root(root))?;
        self.set_root(root, list)
    }
}

#[inline]
pub(super) fn checked_depth(depth: u32) -> Run<u32> {
    if depth > MAX_DEPTH { Err(Fault::TOO_MANY_NAMES.into()) } else { Ok(depth) }
}
