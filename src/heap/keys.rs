//! What every index looks at.
//!
//! The *key* of a term is its outermost constructor as one cell, and its *fingerprint* a number for
//! that key which outlives the term. An index asks for the fingerprint at the end of a path, or for
//! a hash of the fingerprints within a term. Terms that differ in one of these cannot unify.

use std::hash::BuildHasher;

use super::cell::{Cell, Summary, tag};
use super::{Heap, Run, big};
use crate::ir::arith::{BigInt, words_of};

/// Stands for every list cell where a constant or a functor stands for its terms.
pub const LIST_KEY: Cell = Cell::new(tag::LIST, 0, Summary::CLOSED);

/// Clear in every fingerprint that is an integer.
pub const SPARE_BIT: u64 = 1 << 7;

/// Two to the 64th over the golden ratio, whose multiples spread well.
pub const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A step of a path: the key that a term must have, and the position of one of its parts.
pub type Step = (Cell, usize);

/// The fingerprint at a path that a term does not have, since it has another key on the way.
pub const OFF_PATH: Cell = Cell::from_bits(0);

/// How many nodes of a term go into its hash, unless an index knows that it needs more. A hash also
/// goes no deeper than this into arguments other than the last.
const HASHED_NODES: usize = 48;

/// Adds a word to a hash, whose high bits are the best mixed.
#[inline(always)]
pub fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_mul(HASH_MULTIPLIER)
}

#[inline(always)]
fn as_fingerprint(bits: u64) -> Cell {
    // Folding the bit back in keeps integers apart that differ only in it.
    Cell::from_bits((bits & !SPARE_BIT | 1) ^ (bits & SPARE_BIT) << 55)
}

/// The fingerprint that an integer beyond 63 bits has in the heap.
pub fn fingerprint_of_big(int: &BigInt) -> Cell {
    as_fingerprint(big::hash(words_of(int)))
}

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
            tag::FLOAT => self.hash_of_float(key),
            tag::BIG => self.hash_of_big(key),
            tag::OBJECT => u64::from(key.tag()),
            _ => key.bits(),
        };
        as_fingerprint(bits)
    }

    #[inline(never)]
    fn hash_of_big(&self, int: Cell) -> u64 {
        big::hash(self.big_words(int).map(Cell::bits))
    }

    #[inline(never)]
    fn hash_of_text(&self, string: Cell) -> u64 {
        foldhash::fast::FixedState::default().hash_one(self.text(string))
    }

    /// The two zeros hash alike, and so does every NaN.
    #[inline(never)]
    fn hash_of_float(&self, float: Cell) -> u64 {
        let value = self.float_of(float);
        if value.is_nan() { 0 } else { mix(0, (value + 0.0).to_bits().swap_bytes()).rotate_left(32) }
    }

    /// The fingerprint of a term's key, unless the term could still take any key.
    #[inline]
    pub fn fingerprint_of(&mut self, term: Cell) -> Run<Option<Cell>> {
        let term = self.reduce(term)?;
        let (head, _) = self.spine(term);
        Ok((!head.is_variable() && head.tag() != tag::LAMBDA).then(|| self.fingerprint(self.key_cell(head))))
    }

    /// The subterm at the end of a path. If the term has no such path, the reduced subterm that strays.
    #[inline(always)]
    fn descend(&mut self, mut term: Cell, path: impl IntoIterator<Item = Step>) -> Run<Result<Cell, Cell>> {
        for (key, position) in path {
            term = self.reduce(term)?;
            if self.key_cell(term) != key {
                return Ok(Err(term));
            }
            term = self.parts(term).at(position);
        }
        Ok(Ok(term))
    }

    /// The fingerprint of the subterm at the end of a path, or [`OFF_PATH`].
    #[inline]
    pub fn fingerprint_at(&mut self, term: Cell, path: impl IntoIterator<Item = Step>) -> Run<Option<Cell>> {
        match self.descend(term, path)? {
            Ok(subterm) => self.fingerprint_of(subterm),
            Err(stray) => Ok(self.fingerprint_of(stray)?.map(|_| OFF_PATH)),
        }
    }

    /// As [`Self::fingerprint_at`], for a hash of so many nodes of that subterm.
    pub fn hash_at(
        &mut self,
        term: Cell,
        path: impl IntoIterator<Item = Step>,
        nodes: usize,
    ) -> Run<Option<u64>> {
        match self.descend(term, path)? {
            Ok(subterm) => {
                self.reduce(subterm).and_then(|subterm| self.hash_nodes(subterm, nodes, |_| false))
            }
            Err(stray) => Ok(self.fingerprint_of(stray)?.map(|_| OFF_PATH.bits())),
        }
    }

    /// A hash of the first nodes of a reduced term, in preorder, unless one of them could still take any
    /// key or has a key that `is_wildcard`.
    #[inline(always)]
    pub fn hash_within(&mut self, term: Cell, is_wildcard: impl Fn(Cell) -> bool) -> Run<Option<u64>> {
        self.hash_nodes(term, HASHED_NODES, is_wildcard)
    }

    #[inline(always)]
    fn hash_nodes(
        &mut self,
        term: Cell,
        nodes: usize,
        is_wildcard: impl Fn(Cell) -> bool,
    ) -> Run<Option<u64>> {
        // The cells still to be read in this structure, and in each of those around it.
        let mut next = 0;
        let mut end = 0;
        let mut outer = [(0u32, 0u32); HASHED_NODES];
        let mut depth = 0;
        let cells = self.cells;
        let mut part = term;
        let mut hash = 0u64;
        for _ in 0..nodes {
            let (key, first, count) = match part.tag() {
                tag::LIST => (LIST_KEY, part.payload(), 2),
                tag::STRUCT if !is_wildcard(cells.get(part.index())) => {
                    let header = cells.get(part.index());
                    (header, part.payload() + 1, header.arity() as u32)
                }
                _ if part.is_int() => (part, 0, 0),
                _ if is_wildcard(self.key_cell(part)) => return Ok(None),
                _ => match self.fingerprint_of(part)? {
                    Some(fingerprint) => (fingerprint, 0, 0),
                    None => return Ok(None),
                },
            };
            hash = mix(hash, key.bits());
            if count > 0 && depth < HASHED_NODES {
                if next < end {
                    (outer[depth], depth) = ((next, end), depth + 1);
                }
                (next, end) = (first, first + count);
            } else if next == end {
                let Some(above) = depth.checked_sub(1) else { break };
                ((next, end), depth) = (outer[above], above);
            }
            (part, next) = (self.reduce(cells.get(next as usize))?, next + 1);
        }
        Ok(Some(hash))
    }
}
