//! Making the variables of suspended goals rigid while a rule looks at them, and flexible again in
//! its new goal. `X a b` is frozen as `uvar (#frozen Serial Number) [a, b]`.
//!
//! Neither direction walks what it need not. Freezing passes over ground subterms. Melting passes
//! over all that is older than the freeze: the guard could reach no variable there to bind.

use hashbrown::HashMap;

use crate::heap::cell::{Cell, Summary, tag};
use crate::heap::suspensions::blanks;
use crate::heap::{Heap, Run, View};
use crate::ir::Symbol;

/// Freezes the terms for one attempt at a rule.
pub(super) struct Freezer {
    ice: Ice,
    /// Tells these variables from those of a rule whose guard is running this one.
    serial: Cell,
    /// Made for the first variable.
    numbers: Option<HashMap<Cell, usize>>,
}

/// A heap cell that is older than every frozen term, and holds `#frozen Serial Variables..`.
#[derive(Clone, Copy)]
pub(super) struct Ice(pub Cell);

impl Freezer {
    #[inline]
    pub fn new(heap: &mut Heap, serial: i64) -> Run<Self> {
        Ok(Self { ice: Ice(heap.variable_at(0)?), serial: Cell::small(serial), numbers: None })
    }

    #[inline(always)]
    pub fn freeze(&mut self, heap: &mut Heap, term: Cell) -> Run<Cell> {
        let term = heap.follow(term);
        if heap.is_known_ground(term) { Ok(term) } else { self.freeze_open(heap, term) }
    }

    #[inline(never)]
    fn freeze_open(&mut self, heap: &mut Heap, term: Cell) -> Run<Cell> {
        // The test also marks the ground subterms, for this copy and for later ones.
        if heap.is_ground(term)? {
            return Ok(term);
        }
        rewrite(heap, term, |heap, term| {
            let mut term = heap.reduce(term)?;
            if heap.spine(term).0.is_variable() {
                let [head, arguments] = heap.decompose(term)?;
                let numbers = self.numbers.get_or_insert_default();
                let next = numbers.len();
                let number = Cell::small(*numbers.entry(head).or_insert(next) as i64);
                let head = heap.app(Symbol::FROZEN, &[self.serial, number])?;
                term = heap.app(Symbol::UVAR, &[head, arguments])?;
            }
            Ok(if heap.is_known_ground(term) { Step::Keep(term) } else { Step::Enter(term) })
        })
    }

    #[inline]
    pub fn finish(self, heap: &mut Heap) -> Run<Ice> {
        if let Some(numbers) = self.numbers {
            let table = heap.record(Symbol::FROZEN, [self.serial], blanks(numbers.len()))?;
            let first = heap.parts(table).start() + 1;
            numbers.iter().for_each(|(&variable, number)| heap.cells.set(first + number, variable));
            heap.cells.set(self.ice.0.index(), table);
        }
        Ok(self.ice)
    }
}

impl Ice {
    /// The term with its variables back. `uvar X Args`, with `X` unbound, makes a new one.
    pub fn melt(self, heap: &mut Heap, term: Cell) -> Run<Cell> {
        let is_untouched = |term: Cell| !term.is_pointer() || term.index() < self.0.index();
        rewrite(heap, term, |heap, term| {
            let term = heap.follow(term);
            if !is_untouched(term) && heap.as_wildcard(term).is_some() {
                return Ok(Step::Enter(term));
            }
            let term = if is_untouched(term) { term } else { heap.reduce(term)? };
            if is_untouched(term) {
                return Ok(Step::Keep(term));
            }
            let View::App(Symbol::UVAR, parts) = heap.view(term)? else {
                return Ok(self.variable(heap, term).map_or(Step::Enter(term), Step::Keep));
            };
            let (Some(head), Some(arguments)) = (parts.get(0), parts.get(1)) else {
                return Ok(Step::Enter(term));
            };
            let head = match heap.reduce(head)? {
                unbound if unbound.is_variable() => heap.confine(unbound, 0)?,
                frozen => self.variable(heap, frozen),
            };
            let Some(head) = head else { return Ok(Step::Enter(term)) };
            let mut arguments = heap.items(arguments)?;
            arguments.extend(parts.skip(2));
            Ok(Step::Enter(heap.apply(head, &arguments)?))
        })
    }

    /// The variable that a reduced term stands for, if it is the head of one frozen here.
    fn variable(self, heap: &Heap, head: Cell) -> Option<Cell> {
        if head.tag() != tag::STRUCT || heap.cells.get(head.index()).as_symbol() != Symbol::FROZEN {
            return None;
        }
        let [serial, number] = heap.parts(head).exactly()?;
        let table = heap.parts(heap.follow(self.0));
        if table.get(0) != Some(serial) || !number.is_int() {
            return None;
        }
        table.get(1 + usize::try_from(number.as_int()).ok()?)
    }
}

/// What stands for a term in a copy.
enum Step {
    Keep(Cell),
    /// This term, with each of its parts replaced in turn.
    Enter(Cell),
}

/// A copy whose parts are being replaced.
struct Unfinished {
    term: Cell,
    next: usize,
    end: usize,
    summary: Summary,
}

/// Copies a term from the root down, as `step` directs.
fn rewrite(heap: &mut Heap, mut term: Cell, mut step: impl FnMut(&mut Heap, Cell) -> Run<Step>) -> Run<Cell> {
    let mut above: Vec<Unfinished> = Vec::new();
    loop {
        heap.tick_holding(size_of_val(&*above))?;
        let mut done = match step(heap, term)? {
            Step::Enter(compound) if !heap.parts(compound).is_empty() => {
                let copy = copy_top(heap, compound)?;
                term = heap.cells.get(copy.next);
                above.push(copy);
                continue;
            }
            Step::Enter(done) | Step::Keep(done) => done,
        };
        term = loop {
            let Some(parent) = above.last_mut() else { return Ok(done) };
            heap.cells.set(parent.next, done);
            (parent.next, parent.summary) = (parent.next + 1, parent.summary.join(done.summary()));
            if parent.next < parent.end {
                break heap.cells.get(parent.next);
            }
            if parent.term.tag() == tag::LAMBDA {
                parent.summary = parent.summary.within(heap.open_lambda(parent.term).0);
            }
            done = parent.term.with_summary(parent.summary);
            above.pop();
        };
    }
}

fn copy_top(heap: &mut Heap, compound: Cell) -> Run<Unfinished> {
    let parts = heap.parts(compound);
    let header_words = parts.start() - compound.index();
    let words = header_words + parts.len();
    let at = heap.allocate(words)?;
    heap.range(compound.index(), words).zip(at..).for_each(|(cell, index)| heap.cells.set(index, cell));
    let term = compound.with_index(at);
    Ok(Unfinished { term, next: at + header_words, end: at + words, summary: Summary::CLOSED })
}
