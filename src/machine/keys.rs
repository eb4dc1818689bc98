//! The keys of instructions and indexes, as the heap has them.

use crate::code::{Constant, Key};
use crate::compile::Probe;
use crate::heap::keys::{LIST_KEY, fingerprint_of_big};
use crate::heap::{Cell, Heap, Run, Stop};
use crate::ir::arith::BigInt;

impl From<Constant> for Cell {
    fn from(constant: Constant) -> Self {
        match constant {
            Constant::Int(value) => Cell::small(value),
            Constant::Symbol(symbol) => Cell::symbol(symbol),
            Constant::Nullary(name) => Cell::nullary(name),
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

/// The arguments of a goal, as the index of a table asks about them.
pub struct GoalProbe<'a> {
    pub heap: &'a mut Heap,
    pub arguments: &'a [Cell],
}

impl Probe for GoalProbe<'_> {
    type Error = Box<Stop>;

    fn number(&self, key: Key) -> u64 {
        self.heap.fingerprint(key.into()).bits()
    }

    fn number_of_big(&self, int: &BigInt) -> u64 {
        fingerprint_of_big(int).bits()
    }

    fn allow_building(&mut self, bytes: usize) -> Run<()> {
        self.heap.check_room(bytes)?;
        self.heap.budget.charge_query(bytes);
        Ok(self.heap.budget.check_time()?)
    }

    #[inline]
    fn number_at(&mut self, argument: usize, steps: &[(Key, usize)]) -> Run<Option<u64>> {
        let path = steps.iter().map(|&(key, position)| (key.into(), position));
        Ok(self.heap.fingerprint_at(self.arguments[argument], path)?.map(Cell::bits))
    }
}
