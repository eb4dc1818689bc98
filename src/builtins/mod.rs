//! Native predicates by topic, and the libraries written in Elpi and Prolog.

pub mod chance;
pub mod elpi;
pub mod prolog;
mod registry;
mod text;
