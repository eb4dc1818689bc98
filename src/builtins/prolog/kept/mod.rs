//! Terms that outlive backtracking: the bags of `findall/3`, and global variables.

mod bags;
mod globals;

use super::registry::Registry;
use crate::heap::{Cell, Detached, Run, View};
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    bags::register(natives);
    globals::register(natives);
}

/// A copy of a term. The commonest need no memory of their own.
enum Kept {
    Immediate(Cell),
    Detached(Detached),
}

impl Kept {
    fn of(machine: &mut Machine, term: Cell) -> Run<Self> {
        match machine.heap.view(term)? {
            View::Int(value) => Ok(Self::Immediate(Cell::small(value))),
            View::App(name, arguments) if arguments.is_empty() => Ok(Self::Immediate(Cell::symbol(name))),
            _ => machine.heap.detach(term).map(Self::Detached),
        }
    }

    fn term(&self, machine: &mut Machine) -> Run<Cell> {
        match self {
            Self::Immediate(cell) => Ok(*cell),
            Self::Detached(detached) => machine.heap.attach(detached),
        }
    }
}
