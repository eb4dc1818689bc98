//! The integration tests, as modules of one binary so that it is linked once.

mod atoms;
mod backends;
#[cfg(feature = "cli")]
mod cases;
#[cfg(feature = "cli")]
mod command_line;
mod constraints;
mod coroutines;
#[cfg(feature = "cli")]
mod data_files;
mod database;
mod determinacy;
mod embedding;
mod extensions;
mod facts;
mod host_predicates;
mod hostile;
mod hypotheses;
mod ill_typed;
mod instructions;
mod integers;
mod library;
mod loading;
mod long_work;
mod machine;
#[cfg(all(feature = "cli", unix))]
mod manual;
#[cfg(feature = "cli")]
mod measuring;
mod memory;
mod modules;
mod object;
mod observing;
#[cfg(feature = "cli")]
mod projects;
mod prolog_library;
#[cfg(feature = "cli")]
mod repl;
mod semantics;
mod services;
mod sharing;
mod support;
mod tabling;
mod terms;
