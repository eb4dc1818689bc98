//! The integration tests, as modules of one binary so that it is linked once.

mod cases;
#[cfg(feature = "cli")]
mod command_line;
mod determinacy;
mod object;
mod embedding;
mod host_predicates;
#[cfg(feature = "cli")]
mod repl;
mod support;
mod terms;
