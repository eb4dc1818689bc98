//! Naming one clause, for `assertz/2`, `clause/3` and `erase/1`.

use super::index::Slot;
use super::{Database, Position};
use crate::heap::{Cell, Heap, Run};
use crate::machine::Machine;

const NAME: &str = "$clause";

/// Where a clause is. Its term also has the clause's rank, since the slot may pass to another.
#[derive(Clone, Copy)]
pub struct Reference {
    pub position: Position,
    pub(super) slot: Slot,
}

impl Database {
    pub fn term_of(&self, heap: &mut Heap, Reference { position, slot }: Reference) -> Run<Cell> {
        let rank = self[position].table.clauses[slot as usize].rank;
        let name = heap.symbols.intern(NAME);
        heap.app(name, &[position.0.into(), slot.into(), rank].map(Cell::small))
    }

    /// The clause that a term names, unless there is none or it has been retracted.
    pub fn referenced(&self, heap: &Heap, term: Cell) -> Option<Reference> {
        let parts = heap.structure::<3>(heap.follow(term), heap.symbols.intern(NAME))?;
        let [position, slot, rank] = parts.map(|part| heap.follow(part).to_int());
        let (position, slot) = (u32::try_from(position?).ok()?, Slot::try_from(slot?).ok()?);
        let clause = self.predicates.get(position as usize)?.table.clauses.get(slot as usize)?;
        (clause.is_alive() && clause.rank == rank?)
            .then_some(Reference { position: Position(position), slot })
    }
}

pub fn erase(machine: &mut Machine, Reference { position, slot }: Reference) {
    let Database { predicates, retired, .. } = &mut machine.database;
    machine.tables.note_change(predicates[position.0 as usize].source);
    predicates[position.0 as usize].retract(slot, retired, &mut machine.procedures.entries);
}
