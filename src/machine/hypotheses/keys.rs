//! What a hypothesis is indexed by.
//!
//! The top of its argument tells most hypotheses apart, since that is usually a name. Those about
//! structures often share their top, so they also get a *detail*: a hash of their inside.

use crate::heap::cell::{Cell, tag};
use crate::heap::keys::{HASH_MULTIPLIER, LIST_KEY, SPARE_BIT};
use crate::heap::{Heap, Run};
use crate::ir::Symbol;

/// How many nodes of a structure, in preorder, go into its detail.
const DETAIL_NODES: usize = 48;

#[derive(Clone, Copy, Debug)]
pub(in crate::machine) struct Keys {
    /// The fingerprint of the indexed argument, or `[]`.
    pub top: Cell,
    /// For a structure, a hash of its first nodes, or of its key alone if one of them is not
    /// rigid. Otherwise `[]`. It has [`SPARE_BIT`] set, since tops and details index one table.
    pub detail: Cell,
}

impl Keys {
    pub const NONE: Keys = Keys::atomic(Cell::NIL);

    pub const fn atomic(top: Cell) -> Self {
        Self { top, detail: Cell::NIL }
    }

    /// The keys of a structure that is not rigid enough to hash.
    pub fn without_detail(top: Cell) -> Self {
        Self { top, detail: Cell::from_bits(top.bits() | SPARE_BIT) }
    }

    /// The keys of a goal's argument or of a rule's pattern.
    #[inline]
    pub fn of(heap: &mut Heap, term: Cell) -> Run<Keys> {
        let term = heap.reduce(term)?;
        if term.tag() == tag::NAME { Ok(Keys::atomic(term)) } else { Self::of_any(heap, term) }
    }

    fn of_any(heap: &mut Heap, term: Cell) -> Run<Keys> {
        let Some(top) = Self::fingerprint_of_pattern(heap, term)? else { return Ok(Keys::NONE) };
        if !matches!(term.tag(), tag::STRUCT | tag::LIST) {
            return Ok(Keys::atomic(top));
        }
        // The cells still to be read in this structure, and in each of those around it.
        let mut next = 0;
        let mut end = 0;
        let mut outer = [(0u32, 0u32); DETAIL_NODES];
        let mut depth = 0;
        let cells = heap.cells;
        let mut part = term;
        let mut hash = 0u64;
        for _ in 0..DETAIL_NODES {
            let (key, first, count) = match part.tag() {
                tag::LIST => (LIST_KEY, part.payload(), 2),
                tag::STRUCT if !is_pattern_only(cells.get(part.index())) => {
                    let header = cells.get(part.index());
                    (header, part.payload() + 1, header.arity() as u32)
                }
                _ if part.is_int() => (part, 0, 0),
                _ => match Self::fingerprint_of_pattern(heap, part)? {
                    Some(fingerprint) => (fingerprint, 0, 0),
                    None => return Ok(Keys::without_detail(top)),
                },
            };
            hash = (hash.rotate_left(23) ^ key.bits()).wrapping_mul(HASH_MULTIPLIER);
            if count > 0 {
                if next < end {
                    (outer[depth], depth) = ((next, end), depth + 1);
                }
                (next, end) = (first, first + count);
            } else if next == end {
                let Some(above) = depth.checked_sub(1) else { break };
                ((next, end), depth) = (outer[above], above);
            }
            (part, next) = (heap.reduce(cells.get(next as usize))?, next + 1);
        }
        Ok(Keys { top, detail: Cell::from_bits(hash | SPARE_BIT | 1) })
    }

    #[inline]
    fn fingerprint_of_pattern(heap: &mut Heap, term: Cell) -> Run<Option<Cell>> {
        if is_pattern_only(heap.key_cell(term)) { Ok(None) } else { heap.fingerprint_of(term) }
    }
}

/// Whether the key is that of `uvar` or `as`, which in a pattern are not what the goal must have.
#[inline(always)]
fn is_pattern_only(key: Cell) -> bool {
    matches!(key.tag(), tag::SYMBOL | tag::FUNCTOR) && matches!(key.as_symbol(), Symbol::UVAR | Symbol::AS)
}
