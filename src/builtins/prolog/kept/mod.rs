//! Terms that outlive backtracking: the bags of `findall/3`, and global variables.

mod bags;
mod globals;

use super::registry::Registry;
use crate::machine::{Cell, Detached, Machine, Run, View};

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
        match machine.view(term)? {
            View::Int(value) => Ok(Self::Immediate(Cell::small(value))),
            View::App(name, arguments) if arguments.is_empty() => Ok(Self::Immediate(Cell::symbol(name))),
            _ => machine.detach(term).map(Self::Detached),
        }
    }

    fn term(&self, machine: &mut Machine) -> Run<Cell> {
        match self {
            Self::Immediate(cell) => Ok(*cell),
            Self::Detached(detached) => machine.attach(detached),
        }
    }
}
