//! Copies of terms outside the heap, which backtracking and collection leave alone.

use hashbrown::HashMap;

use super::budget::Charge;
use super::cell::{Cell, Summary, tag};
use super::stop::Run;
use super::{Heap, Object};

/// A term as an image of heap cells that start at index 0, where its root is. Its variables are
/// its own. It counts against the memory limit for as long as it lives.
#[derive(Debug)]
pub struct Detached {
    cells: Box<[Cell]>,
    objects: Vec<Object>,
    _charge: Charge,
}

/// An image while it is being made. A store keeps one, to spare its allocations.
#[derive(Debug, Default)]
pub(super) struct Draft {
    cells: Vec<Cell>,
    /// The copy of each variable that has been met.
    variables: HashMap<Cell, Cell>,
    objects: Vec<Object>,
}

/// A draft that has grown beyond so many cells is not kept.
const MAX_KEPT_CELLS: usize = 256;

impl Heap {
    pub fn detach(&mut self, term: Cell) -> Run<Detached> {
        let mut draft = std::mem::take(&mut self.draft);
        self.copy_out(term, &mut draft)?;
        // A reduction on the way may have raised a variable that was already copied.
        while draft.variables.keys().any(|&variable| self.follow(variable) != variable) {
            self.copy_out(term, &mut draft)?;
        }
        if draft.variables.is_empty() && draft.cells[0].is_pointer() {
            draft.cells[0] = draft.cells[0].grounded();
        }
        let charge = self.budget.charge(size_of::<Detached>() + size_of_val(&*draft.cells));
        let objects = std::mem::take(&mut draft.objects);
        let cells = if draft.cells.len() > MAX_KEPT_CELLS {
            draft.cells.into()
        } else {
            self.draft = draft;
            self.draft.cells[..].into()
        };
        Ok(Detached { cells, objects, _charge: charge })
    }

    fn copy_out(&mut self, term: Cell, Draft { cells, variables, objects }: &mut Draft) -> Run<()> {
        cells.clear();
        variables.clear();
        objects.clear();
        cells.push(term);
        // Cells from `next` on still point into the heap: the image is its own work list.
        let mut next = 0;
        while let Some(&original) = cells.get(next) {
            if original.is_atomic() || matches!(original.tag(), tag::FUNCTOR | tag::RAW) {
                next += 1 + if original.tag() == tag::RAW { original.raw_words() } else { 0 };
                continue;
            }
            self.tick_holding(size_of_val(&**cells))?;
            let term = self.reduce(original)?;
            let words = match term.tag() {
                tag::LIST | tag::LAMBDA => 2,
                tag::STRUCT | tag::APPLY => 1 + self.cells.get(term.index()).arity(),
                tag::FLOAT | tag::STRING => 1 + self.cells.get(term.index()).raw_words(),
                _ => 0,
            };
            cells[next] = if words > 0 {
                let copy = term.with_index(cells.len());
                self.tick_by(words)?;
                cells.extend(self.range(term.index(), words));
                copy
            } else if term.is_variable() {
                *variables.entry(term).or_insert(Cell::variable(next, term.scope()))
            } else if term.tag() == tag::OBJECT {
                objects.extend(self.object(term.payload()).cloned());
                Cell::new(tag::OBJECT, objects.len() as u32 - 1, Summary::CLOSED)
            } else {
                term
            };
            next += 1;
        }
        Ok(())
    }

    /// A new instance of a detached term, with new variables.
    pub fn attach(&mut self, detached: &Detached) -> Run<Cell> {
        let base = self.allocate(detached.cells.len())?;
        let mut raw_left = 0;
        for (offset, &cell) in detached.cells.iter().enumerate() {
            let moved = if raw_left > 0 {
                raw_left -= 1;
                cell
            } else if cell.is_pointer() {
                cell.plus(base)
            } else if cell.tag() == tag::OBJECT {
                self.wrap(detached.objects[cell.payload() as usize].clone())
            } else {
                raw_left = if cell.tag() == tag::RAW { cell.raw_words() } else { 0 };
                cell
            };
            self.cells.set(base + offset, moved);
        }
        Ok(self.cells.get(base))
    }
}
