//! Unification of an object language's terms modulo beta and eta, and type classes on top of it.
//!
//! The algorithm is the Elpi in `library`: it compiles object terms so that the machine's own unifier
//! can solve them, and keeps what that unifier would get wrong in *links*, which are constraints.
//! The Rust here reads and prints terms, carries them to the machine and back, and turns each
//! instance of a class into a rule.
//!
//! | Step | Files |
//! |---|---|
//! | Text to terms and formulas | `lexer`, `reader`, `instances`, `term` |
//! | Terms to the machine and back | `encode`, `driver`, `decode` |
//! | Equations | `unify`, `explain` |
//! | Classes | `classes`, `rules`, `tabled` |

mod classes;
mod decode;
mod driver;
mod encode;
mod explain;
mod instances;
mod lexer;
mod library;
mod reader;
mod rules;
mod tabled;
mod term;
mod unify;

pub use classes::{Classes, CompiledGoal, Proof};
pub use driver::{Driver, Policy, Runner};
pub use explain::{Event, Link};
pub use instances::{Declarations, Question, read_declarations, read_goal};
pub use library::{DRIVER, MODULES};
pub use reader::{read_equations, read_term};
pub use tabled::TabledSearch;
pub use term::{Equation, Name, Shape, Term};
pub use unify::{Outcome, Solution, unify};
