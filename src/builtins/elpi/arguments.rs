//! Reading the arguments of a native, and giving its results.

use crate::machine::{Cell, Fault, Stop, View};

/// The error for a term that is not what a native takes.
#[cold]
pub fn wrong(view: View, found: Cell, expected: &'static str) -> Box<Stop> {
    match view {
        View::Variable(..) => Fault::Unbound(expected).into(),
        _ => Fault::Type { expected, found }.into(),
    }
}
