//! The reader for Elpi.

mod operators;

pub use operators::{Fixity, Operator, Operators};
