//! Terms that outlive backtracking: the bags of `findall/3`, and global variables.

mod bags;
mod globals;

pub use globals::save_residents;

use super::registry::Registry;
use crate::heap::{Attributes, Cell, Detached, Heap, Run};

pub fn register(natives: &mut Registry) {
    bags::register(natives);
    globals::register(natives);
}

/// A copy of one term. The commonest need no memory of their own.
enum Kept {
    Immediate(Cell),
    Detached(Detached),
}

impl Kept {
    #[inline]
    fn of(heap: &mut Heap, term: Cell) -> Run<Self> {
        let term = heap.follow(term);
        if term.is_int() || term.is_atomic() && !term.as_symbol().may_be_leased() {
            return Ok(Self::Immediate(term));
        }
        heap.detach_with(term, Attributes::Kept).map(Self::Detached)
    }

    #[inline]
    fn term(&self, heap: &mut Heap) -> Run<Cell> {
        match self {
            Self::Immediate(cell) => Ok(*cell),
            Self::Detached(detached) => heap.attach(detached),
        }
    }
}
