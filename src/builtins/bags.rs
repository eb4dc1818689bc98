//! Bags, in which `findall` and its like gather terms while their goal backtracks.

use crate::heap::{Cell, Charge, Detached, Heap, Run, View};
use crate::machine::Machine;

/// A copy of a term that outlives backtracking. The commonest need no memory of their own.
pub enum Kept {
    Immediate(Cell),
    Detached(Detached),
}

impl Kept {
    pub fn of(machine: &mut Machine, term: Cell) -> Run<Self> {
        match machine.heap.view(term)? {
            View::Int(value) => Ok(Self::Immediate(Cell::small(value))),
            View::App(name, arguments) if arguments.is_empty() => Ok(Self::Immediate(Cell::symbol(name))),
            _ => machine.heap.detach(term).map(Self::Detached),
        }
    }

    pub fn term(&self, machine: &mut Machine) -> Run<Cell> {
        match self {
            Self::Immediate(cell) => Ok(*cell),
            Self::Detached(detached) => machine.heap.attach(detached),
        }
    }
}

/// Kept terms, oldest first.
#[derive(Default)]
pub struct Bag {
    items: Vec<Kept>,
    /// For the vector, once it is large.
    charge: Option<Charge>,
}

impl Bag {
    pub fn add(&mut self, heap: &Heap, item: Kept) -> Run<()> {
        const UNCHARGED: usize = 16;
        if self.items.len() == self.items.capacity() && self.items.len() >= UNCHARGED {
            let doubled = 2 * size_of_val(&*self.items);
            heap.check_room(doubled)?;
            self.charge = Some(heap.charge(doubled));
        }
        self.items.push(item);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn take_newest(&mut self) -> Option<Kept> {
        self.items.pop()
    }

    /// An instance of each term. They are made in order, so that the variables of earlier ones are older.
    pub fn into_terms(self, machine: &mut Machine) -> Run<Vec<Cell>> {
        machine.heap.tick_by(self.items.len())?;
        self.items.into_iter().map(|item| item.term(machine)).collect()
    }

    /// The same, for a bag that keeps them.
    pub fn terms(&self, machine: &mut Machine) -> Run<Vec<Cell>> {
        machine.heap.tick_by(self.items.len())?;
        self.items.iter().map(|item| item.term(machine)).collect()
    }
}
