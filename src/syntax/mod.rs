//! Text to syntax trees.

pub mod elpi;
