//! A fast runtime for logic programs with cut: Elpi (λProlog) and standard Prolog, on one abstract
//! machine.
//!
//! ```
//! use lopper::Program;
//!
//! let program = Program::builder()
//!     .source("routes.elpi", r#"
//!         pred road o:string, o:string.
//!         pred route i:string, o:string, o:list string.
//!         route Here Here [Here].
//!         route Here Goal [Here|Rest] :- road Here Next, passable Next, route Next Goal Rest.
//!     "#)
//!     .facts("road", [("oslo", "geilo"), ("oslo", "voss"), ("geilo", "bergen"), ("voss", "bergen")])
//!     .function("func passable string.", |town: &str| town != "geilo")
//!     .build()?;
//!
//! let route = program.query(r#"route From "bergen" Path"#)?;
//! let mut solver = program.solver();
//! let mut paths: Vec<Vec<String>> = Vec::new();
//! for answer in solver.solve(&route).bind("From", "oslo").max_steps(1_000_000) {
//!     paths.push(answer?.get("Path")?);
//! }
//! assert_eq!(paths, [["oslo", "voss", "bergen"]]);
//! # Ok::<(), lopper::Error>(())
//! ```
//!
//! A [`Builder`] gathers sources, facts and host predicates into a [`Program`], which threads can
//! share. A [`Query`] is compiled once. Each thread keeps a [`Solver`], which gives a query's
//! [`Answers`] one at a time, within [`Limits`]. Values go in and come out as Rust's own types
//! ([`FromTerm`]) or as a [`Term`]. Whatever goes wrong is an [`Error`], and a program sees no output,
//! file or process that its host has not granted.
//!
//! The feature `serde` converts a host's own types. The default feature `cli` builds the command
//! line, and a library has no use for it.
//!
//! # Reading the source
//!
//! A program flows through the modules in this order, and none uses a later one: `source` (files and
//! diagnostics), `syntax` (the two readers), `ir` (the language of every engine), `elaborate`
//! (namespaces, macros and types), `determinacy`, `reference` (the tree and stack semantics, plainly),
//! `code` (the instructions), `compile`, `heap` (terms), `machine`, `backend`, `builtins`, `object` (object-level unification),
//! `measure`, and `embed`, which is all that is public.

#![warn(missing_docs)]

mod backend;
mod builtins;
mod code;
mod compile;
mod determinacy;
mod elaborate;
mod embed;
mod heap;
mod ir;
mod machine;
mod measure;
mod object;
#[cfg(test)]
mod properties;
mod reference;
mod source;
mod syntax;

pub use embed::*;

/// The public tests that optimisation can change. Here they share one optimised build with the properties.
#[cfg(all(test, not(debug_assertions), not(feature = "cli")))]
#[path = "../tests/suite"]
mod suite {
    mod backends;
    mod cases;
    #[allow(dead_code)]
    mod support;
}
#[cfg(test)]
extern crate self as lopper;

/// The manual's examples, run as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
