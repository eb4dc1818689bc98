//! What a hypothesis is indexed by.
//!
//! The top of its argument tells most hypotheses apart, since that is usually a name. Those about
//! structures often share their top, so they also get a *detail*: a hash of their inside.

use crate::heap::cell::{Cell, tag};
use crate::heap::keys::SPARE_BIT;
use crate::heap::{Heap, Run};
use crate::ir::Symbol;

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
        Ok(match heap.hash_within(term, is_pattern_only)? {
            Some(hash) => Keys { top, detail: Cell::from_bits(hash | SPARE_BIT | 1) },
            None => Keys::without_detail(top),
        })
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
