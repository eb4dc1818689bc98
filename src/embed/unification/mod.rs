//! Unification for an object language that has its own abstraction and application, modulo beta and
//! eta, and a type-class solver on top of it.
//!
//! ```
//! use lopper::unification::{Equation, Outcome, Unifier};
//!
//! let equations = Equation::parse_all(r"x\ y\ F y x = f")?;
//! let Outcome::Solved(solution) = Unifier::new()?.unify(&equations)? else { panic!("no solution") };
//! assert_eq!(solution.get("F").unwrap().to_string(), r"x\ y\ f y x");
//! # Ok::<(), lopper::Error>(())
//! ```

mod classes;
mod unifier;

use std::str::FromStr;

pub use classes::{Classes, Goal, Proofs};
pub use unifier::Unifier;

use super::{Diagnostic, Error, Result, Source};
pub use crate::object::{Equation, Event, Link, Outcome, Policy, Proof, Shape, Solution, Term};
use crate::object::{read_equations, read_term};
use crate::source::{self, SourceFile, Sources};

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(read(&mut Sources::default(), Source::new("term", text), read_term)?.0)
    }
}

impl Equation {
    /// Reads equations that are separated by `;`.
    pub fn parse_all(text: &str) -> Result<Vec<Self>> {
        Ok(read(&mut Sources::default(), Source::new("equations", text), read_equations)?.0)
    }
}

/// Decodes a source, adds it to `sources` and reads it. The result comes with the warnings.
fn read<T>(
    sources: &mut Sources,
    source: Source,
    reader: impl FnOnce(&SourceFile) -> Result<T, Box<source::Diagnostic>>,
) -> Result<(T, Vec<Diagnostic>)> {
    let mut found = Vec::new();
    let file = sources.load(source, &mut found);
    match file.and_then(|file| reader(&file).map_err(|error| found.push(*error)).ok()) {
        Some(result) => Ok((result, Diagnostic::all(found, sources))),
        None => Err(Error::refusal(found, sources)),
    }
}
