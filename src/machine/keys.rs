//! The outermost constructor of a term as one cell, which is what every index looks at.

use std::hash::BuildHasher;

use super::cell::{Cell, Summary, tag};
use super::{Run, Store};
use crate::code::{Constant, Key};
use crate::compile::Probe;

/// Stands for every list cell where a constant or a functor stands for its terms.
pub(super) const LIST_KEY: Cell = Cell::new(tag::LIST, 0, Summary::CLOSED);

/// Clear in every fingerprint that is an integer.
pub(super) const SPARE_BIT: u64 = 1 << 7;

/// Two to the 64th over the golden ratio, whose multiples spread well.
pub(super) const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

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
    pub(super) fn key_cell(&self, term: Cell) -> Cell {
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
        Cell::from_bits((bits & !SPARE_BIT | 1) ^ (bits & SPARE_BIT) << 55)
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

    fn allow_building(&self) -> Run<()> {
        Ok(self.store.budget.check_time()?)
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
