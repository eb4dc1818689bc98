//! The paper's two semantics, and the flattening that relates them.
//!
//! `tree` and `stack` follow the paper, `cursor` runs a tree without going down from its root at each
//! step, and `lockstep` runs both and holds the one, through `flatten`, against the other.

mod cursor;
mod flatten;
mod lockstep;
pub mod stack;
pub mod tree;

pub use cursor::Cursor;
pub use flatten::t2l;
pub use lockstep::Lockstep;
#[cfg(test)]
pub use lockstep::same_alternatives;

use super::language::{Atom, Meaning};
use super::terms::Subst;

/// Where a search stands, once it has backtracked out of any failure.
pub enum Position {
    /// This atom is next, under this substitution.
    Atom(Atom, Subst),
    Success(Subst),
    Exhausted,
}

/// The state of a search. Backchaining is common to the semantics, so it is done outside them.
pub trait Semantics {
    fn position(&mut self) -> Position;

    /// Takes the step at [`Position::Atom`], given what that atom means.
    fn step(&mut self, meaning: &Meaning);

    /// Gives up the answer at [`Position::Success`], and keeps the alternatives.
    fn retry(&mut self);
}
