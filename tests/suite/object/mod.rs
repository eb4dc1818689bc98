//! Object-level unification and type classes, by each of the ways in.

mod classes;
#[cfg(feature = "cli")]
mod commands;
mod equations;
mod library;
mod problems;
mod properties;
mod reference;
