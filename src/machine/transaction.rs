//! Undoing what a query does to the solver's lasting state.
//!
//! A transaction begins after its query has started. Unless it is committed, it is rolled back when the
//! machine next forgets a query, which is before anything can look at that state again.

use std::any::TypeId;

use hashbrown::HashSet;

use super::Machine;
use crate::ir::Symbol;

type Undoing = Box<dyn FnOnce(&mut Machine) + Send>;

/// What natives have changed. The database keeps its own record.
#[derive(Default)]
pub struct Transaction {
    remembered: HashSet<(TypeId, Symbol)>,
    undoing: Vec<Undoing>,
}

impl Machine {
    pub fn begin_transaction(&mut self) {
        self.transaction = Some(Box::default());
        self.database.begin_transaction();
    }

    pub fn commit(&mut self) {
        self.transaction = None;
        self.database.commit();
    }

    /// Comes before a change to the part of the solver's `State` that has this name. At the first such
    /// change in a transaction, `save` is asked how to undo it.
    #[inline]
    pub fn before_change<State: Default + Send + 'static, Undo: FnOnce(&mut State) + Send + 'static>(
        &mut self,
        name: Symbol,
        save: impl FnOnce(&mut State) -> Undo,
    ) {
        if let Some(transaction) = &mut self.transaction
            && transaction.remembered.insert((TypeId::of::<State>(), name))
        {
            let undo = save(self.solver_state.get());
            transaction.undoing.push(Box::new(|machine| undo(machine.solver_state.get())));
        }
    }

    /// Likewise for a state that is saved whole, and then gives it.
    pub fn state_to_change<State: Clone + Default + Send + 'static>(&mut self) -> &mut State {
        self.before_change(Symbol::NIL, |state: &mut State| {
            let saved = state.clone();
            |state: &mut State| *state = saved
        });
        self.solver_state.get()
    }

    /// The query's alternatives must be gone.
    #[cold]
    pub(super) fn roll_back(&mut self) {
        let undoing = self.transaction.take().map(|it| it.undoing).unwrap_or_default();
        let has_changed = super::database::roll_back(self) || !undoing.is_empty();
        undoing.into_iter().for_each(|undo| undo(self));
        // They may have seen those changes.
        if has_changed && self.tables.counts.tables > 0 {
            self.tables.outdate(|_| true);
        }
    }
}
