//! The database's part of a transaction.
//!
//! From its first change, a predicate's table keeps the older clauses that are retracted, as it does for a
//! call that can still see them. To roll back is to retract what is newer and revive those.

use super::{Database, Position};
use crate::machine::Machine;

pub struct Journal {
    /// Each with whether it was abolished.
    changed: Vec<(Position, bool)>,
    /// In the order of their making.
    created: Vec<Position>,
    taken_over: usize,
    unknown_fails: bool,
}

impl Database {
    pub(in crate::machine) fn begin_transaction(&mut self) {
        let (taken_over, unknown_fails) = (self.taken_over.len(), self.unknown_fails);
        self.journal = Some(Journal { changed: Vec::new(), created: Vec::new(), taken_over, unknown_fails });
    }

    /// Comes before any change that a goal makes to the predicate.
    #[inline(always)]
    pub fn before_change(&mut self, position: Position) {
        if let Some(journal) = &mut self.journal {
            let predicate = &mut self.predicates[position.0 as usize];
            if predicate.table.begin_keeping() {
                journal.changed.push((position, predicate.is_abolished));
            }
        }
    }

    /// Follows the making of a predicate that the program does not have.
    pub fn after_creation(&mut self, position: Position) {
        self.journal.iter_mut().for_each(|journal| journal.created.push(position));
        self.before_change(position);
    }

    pub(in crate::machine) fn commit(&mut self) {
        for (position, _) in self.journal.take().into_iter().flat_map(|it| it.changed) {
            let predicate = &mut self.predicates[position.0 as usize];
            predicate.table.end_keeping();
            predicate.release_if_hollow();
        }
    }
}

/// Tells whether any predicate had changed.
pub(in crate::machine) fn roll_back(machine: &mut Machine) -> bool {
    let Machine { database, procedures, image, heap, .. } = machine;
    let Some(journal) = database.journal.take() else { return false };
    for &(position, was_abolished) in &journal.changed {
        let predicate = &mut database.predicates[position.0 as usize];
        predicate.whole.discard(&mut database.retired, &mut procedures.entries);
        predicate.table.roll_back();
        predicate.is_abolished = was_abolished;
        predicate.release_if_hollow();
    }
    for &position in journal.created.iter().rev() {
        let predicate = &mut database.predicates[position.0 as usize];
        predicate.whole.discard(&mut database.retired, &mut procedures.entries);
        database.positions.remove(&predicate.functor);
        database.arities = None;
        // Only a predicate of the program, which is made once, can stand after it.
        if position.0 as usize + 1 == database.predicates.len() {
            database.predicates.pop();
        }
    }
    for functor in database.taken_over.drain(journal.taken_over..) {
        procedures.end_diversion(image, heap, functor);
    }
    (database.unknown_fails, database.newest) = (journal.unknown_fails, None);
    !journal.changed.is_empty()
}
