//! Suspended goals, and the constraint handling rules that rewrite them.
//!
//! The heap keeps each suspended goal on a list for each of its keys. Binding a key puts it on
//! [`Root::Woken`], and the next `Wake` instruction hands that to `agenda`, which solves the goals.
//!
//! A new constraint looks for partners on those same lists (`matching`). Only for a combination
//! that passes the cheap tests does `firing` call the compiled rule, on terms that `freezing` has
//! made rigid. All this state is in the heap, so backtracking and the collector need no help.

mod agenda;
mod context;
mod firing;
mod freezing;
mod matching;
mod report;
mod rulebook;

pub(super) use agenda::{awake, interrupt, next_task, rule_fired, rule_missed};
pub use report::Suspended;
pub(super) use rulebook::Rulebook;

use super::Machine;
use crate::heap::{Cell, Fault, Root, Run};

impl Machine {
    /// Suspends a goal on keys, each a flexible term or a list of those. The rules of its clique
    /// are tried when the native that calls this returns.
    pub fn declare_constraint(&mut self, goal: Cell, keys: &[Cell]) -> Run<()> {
        if !self.procedures.options.wakes {
            let message = "only a program that mentions `declare_constraint` can suspend a goal";
            return Err(Fault::Other(message.into()).into());
        }
        let depth = self.heap.depth();
        let hypotheses = self.heap.root(Root::Hypotheses);
        let suspension = self.heap.suspend(goal, depth, hypotheses, keys)?;
        match self.image.rulebook.first_match(&mut self.heap, suspension)? {
            Some(search) => self.heap.push_root(Root::Woken, search.0),
            None => Ok(()),
        }
    }
}
