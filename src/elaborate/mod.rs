//! From syntax trees to `ir`.
//!
//! An Elpi load takes these steps: [`outline`] reads the files and all they accumulate, [`scoping`]
//! resolves names and expands macros into a [`unit::Unit`], [`types`] checks it and has
//! [`spilling`] rewrite it, and [`link`] adds it to the program.

mod elaborator;
mod link;
mod outline;
mod project;
pub mod prolog;
mod scoping;
mod spilling;
#[cfg(test)]
mod tests;
mod types;
mod unit;

pub use elaborator::{Elaborator, Options};
pub use types::nearest_name;
