//! Text to syntax trees.

pub mod elpi;
pub mod prolog;
