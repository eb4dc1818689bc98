//! The keys by which rules and hypotheses are indexed.

use std::hash::BuildHasher;

use super::cell::{Cell, Summary, tag};
use super::{Run, Store};
use crate::code::{Constant, Key};
use crate::compile::Probe;
use crate::ir::Symbol;

/// Stands for every list cell where a constant or a functor stands for its terms.
pub(super) const LIST_KEY: Cell = Cell::new(tag::LIST, 0, Summary::CLOSED);

impl From<Constant> for Cell {
    fn from(constant: Constant) -> Self {
        match constant {
            Constant::Int(value) => Cell::small(value),
            Constant::Symbol(symbol) => Cell::symbol(symbol),
            Constant::Str(text) => Cell::literal(text),
        }
    }
}

impl From<Key> for Cell {
    fn from(key: Key) -> Self {
        match key {
            Key::Constant(constant) => constant.into(),
            Key::List => LIST_KEY,
            Key::Struct(functor) => Cell::header(functor),
        }
    }
}

impl Store {
    /// The key of a dereferenced first-order term, as a cell. Any other term is its own key.
    #[inline(always)]
    pub(in crate::machine) fn key_cell(&self, term: Cell) -> Cell {
        match term.tag() {
            tag::STRUCT => self.heap.get(term.index()),
            tag::LIST => LIST_KEY,
            _ => term,
        }
    }

    /// A cell that is no pointer, and is the same for keys that could unify: a name or an integer.
    #[inline]
    pub(super) fn fingerprint(&self, key: Cell) -> Cell {
        let bits = match key.tag() {
            tag::NAME => return key,
            tag::STRING | tag::LITERAL => self.hash_of_text(key),
            tag::FLOAT | tag::OBJECT => u64::from(key.tag()),
            _ => key.bits(),
        };
        // Folding the bit back in keeps integers apart that differ only in it.
        Cell::from_bits((bits & !DETAIL_BIT | 1) ^ (bits & DETAIL_BIT) << 55)
    }

    #[inline(never)]
    fn hash_of_text(&self, string: Cell) -> u64 {
        foldhash::fast::FixedState::default().hash_one(self.text(string))
    }

    /// The fingerprint of a term's key, unless the term could still take any key.
    #[inline]
    pub(super) fn fingerprint_of(&mut self, term: Cell) -> Run<Option<Cell>> {
        let term = self.reduce(term)?;
        let (head, _) = self.spine(term);
        Ok((!head.is_variable() && head.tag() != tag::LAMBDA).then(|| self.fingerprint(self.key_cell(head))))
    }
}

/// How many nodes of a structure, in preorder, go into its detail.
const DETAIL_NODES: usize = 48;

/// Set in every detail and in no key of a [`Keys`], since both index one table.
const DETAIL_BIT: u64 = 1 << 7;

/// What a hypothesis is indexed by.
#[derive(Clone, Copy, Debug)]
pub(super) struct Keys {
    /// The fingerprint of the indexed argument, or `[]`.
    pub top: Cell,
    /// For a structure, a hash of its first nodes, or of its key alone if one of them is not
    /// rigid. Otherwise `[]`.
    pub detail: Cell,
}

impl Keys {
    pub const NONE: Keys = Keys::atomic(Cell::NIL);

    pub const fn atomic(top: Cell) -> Self {
        Self { top, detail: Cell::NIL }
    }

    pub fn without_detail(top: Cell) -> Self {
        Self { top, detail: Cell::from_bits(top.bits() | DETAIL_BIT) }
    }
}

impl Store {
    /// The keys of a goal's argument or of a rule's pattern.
    #[inline]
    pub(super) fn keys_of(&mut self, term: Cell) -> Run<Keys> {
        let term = self.reduce(term)?;
        if term.tag() == tag::NAME { Ok(Keys::atomic(term)) } else { self.keys_of_any(term) }
    }

    fn keys_of_any(&mut self, term: Cell) -> Run<Keys> {
        let Some(top) = self.fingerprint_of_pattern(term)? else { return Ok(Keys::NONE) };
        if !matches!(term.tag(), tag::STRUCT | tag::LIST) {
            return Ok(Keys::atomic(top));
        }
        // The cells still to be read in this structure, and in each of those around it.
        let mut next = 0;
        let mut end = 0;
        let mut outer = [(0u32, 0u32); DETAIL_NODES];
        let mut depth = 0;
        let heap = self.heap;
        let mut part = term;
        let mut hash = 0u64;
        for _ in 0..DETAIL_NODES {
            let (key, first, count) = match part.tag() {
                tag::LIST => (LIST_KEY, part.payload(), 2),
                tag::STRUCT if !is_pattern_only(heap.get(part.index())) => {
                    let header = heap.get(part.index());
                    (header, part.payload() + 1, header.arity() as u32)
                }
                _ if part.is_int() => (part, 0, 0),
                _ => match self.fingerprint_of_pattern(part)? {
                    Some(fingerprint) => (fingerprint, 0, 0),
                    None => return Ok(Keys::without_detail(top)),
                },
            };
            hash = (hash.rotate_left(23) ^ key.bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            if count > 0 {
                if next < end {
                    (outer[depth], depth) = ((next, end), depth + 1);
                }
                (next, end) = (first, first + count);
            } else if next == end {
                let Some(above) = depth.checked_sub(1) else { break };
                ((next, end), depth) = (outer[above], above);
            }
            (part, next) = (self.reduce(heap.get(next as usize))?, next + 1);
        }
        Ok(Keys { top, detail: Cell::from_bits(hash | DETAIL_BIT | 1) })
    }

    #[inline]
    fn fingerprint_of_pattern(&mut self, term: Cell) -> Run<Option<Cell>> {
        if is_pattern_only(self.key_cell(term)) { Ok(None) } else { self.fingerprint_of(term) }
    }
}

/// Whether the key is that of `uvar` or `as`, which in a pattern are not what the goal must have.
#[inline(always)]
fn is_pattern_only(key: Cell) -> bool {
    matches!(key.tag(), tag::SYMBOL | tag::FUNCTOR) && matches!(key.as_symbol(), Symbol::UVAR | Symbol::AS)
}

/// The arguments of a goal, as the index of a table asks about them.
pub(super) struct GoalProbe<'a> {
    pub store: &'a mut Store,
    pub arguments: &'a [Cell],
}

impl Probe for GoalProbe<'_> {
    type Error = Box<super::Stop>;

    fn number(&self, key: Key) -> u64 {
        self.store.fingerprint(key.into()).bits()
    }

    #[inline]
    fn number_at(&mut self, argument: usize, steps: &[(Key, usize)]) -> Run<Option<u64>> {
        let mut term = self.arguments[argument];
        for &(key, position) in steps {
            term = self.store.reduce(term)?;
            if self.store.key_cell(term) != key.into() {
                // A rigid term of another shape can only match rules that have no key here.
                return Ok(self.store.fingerprint_of(term)?.map(|_| 0));
            }
            term = self.store.parts(term).at(position);
        }
        Ok(self.store.fingerprint_of(term)?.map(Cell::bits))
    }
}
