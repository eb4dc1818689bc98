//! Hypothetical rules: the `H` of `H => G`.
//!
//! `assume` puts a rule at the front of a list in the heap, and `index` follows that list. A call of
//! a predicate that has been assumed goes to `consult`, which tries the candidates from newest to
//! oldest and then the static rules. `keys` says what a rule and a goal are looked up by.

mod assume;
mod consult;
mod index;
mod keys;

pub(super) use consult::Strategy;
pub(super) use index::{Hypotheses, assumed_rules};
pub(super) use keys::Keys;

use super::threaded::{Ip, LinkedHypothesis};
use crate::heap::{Arguments, Cell};

/// The first cell of a rule that is a term. That of a compiled rule is the address of its `Assume`.
const INTERPRETED: Cell = Cell::NIL;

/// A rule that has been assumed.
#[derive(Clone, Copy)]
pub(super) enum AssumedRule<'block> {
    /// It was written in the program, and `captured` holds the variables that it shares with the
    /// rule around it.
    Compiled { rule: &'block LinkedHypothesis, captured: Arguments },
    /// It was built while running. The term is `:- body arguments..`, under a lambda for each `pi`.
    Interpreted { binders: usize, term: Cell },
}

impl AssumedRule<'_> {
    #[inline(always)]
    fn read(cells: Arguments) -> Self {
        match cells.at(0) {
            INTERPRETED => Self::Interpreted { binders: cells.at(1).as_int() as usize, term: cells.at(2) },
            address => {
                Self::Compiled { rule: Ip::from_cell(address).hypothesis(), captured: cells.split(1).1 }
            }
        }
    }
}
