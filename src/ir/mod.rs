//! The language that every engine runs: symbols, terms, goals, rules and signatures, with the
//! arithmetic and printing that need no engine.
//!
//! Start at [`Program`]. There are two kinds of term: a [`Term`] is a tree that a rule states, with its
//! place in the source, and a [`Value`] is what an engine hands out, of any depth. [`Goal`] reads a `Term`
//! as something to run.

pub mod arith;
mod characters;
mod goal;
pub mod print;
mod program;
mod prolog;
mod signature;
mod symbol;
mod symbol_table;
mod tabling;
mod term;
mod type_text;
mod value;

pub use crate::source::{Cancellation, Limit, Limits};
pub use characters::Characters;
pub use goal::{Binding, Goal, LocalRule};
pub use program::{ChrRule, Clique, Dialect, Functor, MAX_ARITY, Predicate, Program, Query, Rule, Sequent};
pub use prolog::{
    Entry, FOREIGN_FLAGS, Library, Module, Origin, Passed, PrologParts, goes_unsaid, is_control,
    library_symbol,
};
pub use signature::{Determinism, Mode, Signature, Type};
pub use symbol::Symbol;
pub use symbol_table::{Held, Lease, Symbols, TextHash};
pub use tabling::{Aggregate, Tabling};
pub use term::{Term, TermKind};
pub use value::{Node, NodeId, Value};
