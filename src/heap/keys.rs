//! The outermost constructor of a term as one cell, which is what every index looks at.

use std::hash::BuildHasher;

use super::cell::{Cell, Summary, tag};
use super::{Heap, Run};

/// Stands for every list cell where a constant or a functor stands for its terms.
pub const LIST_KEY: Cell = Cell::new(tag::LIST, 0, Summary::CLOSED);

/// Clear in every fingerprint that is an integer.
pub const SPARE_BIT: u64 = 1 << 7;

/// Two to the 64th over the golden ratio, whose multiples spread well.
pub const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

impl Heap {
    /// The key of a dereferenced first-order term, as a cell. Any other term is its own key.
    #[inline(always)]
    pub fn key_cell(&self, term: Cell) -> Cell {
        match term.tag() {
            tag::STRUCT => self.cells.get(term.index()),
            tag::LIST => LIST_KEY,
            _ => term,
        }
    }

    /// A cell that is no pointer, and is the same for keys that could unify: a name or an integer.
    #[inline]
    pub fn fingerprint(&self, key: Cell) -> Cell {
        let bits = match key.tag() {
            tag::NAME => return key,
            tag::STRING | tag::LITERAL => self.hash_of_text(key),
            tag::FLOAT | tag::OBJECT => u64::from(key.tag()),
            _ => key.bits(),
        };
        // Folding the bit back in keeps integers apart that differ only in it.
        Cell::from_bits((bits & !SPARE_BIT | 1) ^ (bits & SPARE_BIT) << 55)
    }

    #[inline(never)]
    fn hash_of_text(&self, string: Cell) -> u64 {
        foldhash::fast::FixedState::default().hash_one(self.text(string))
    }

    /// The fingerprint of a term's key, unless the term could still take any key.
    #[inline]
    pub fn fingerprint_of(&mut self, term: Cell) -> Run<Option<Cell>> {
        let term = self.reduce(term)?;
        let (head, _) = self.spine(term);
        Ok((!head.is_variable() && head.tag() != tag::LAMBDA).then(|| self.fingerprint(self.key_cell(head))))
    }
}
