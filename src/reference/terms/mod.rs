//! Lambda terms, substitutions and unification: the code that the paper's semantics take as given.

mod beta;
mod compare;
mod convert;
mod pattern;
mod subst;
mod term;
mod unify;

pub use beta::Rewrite;
pub use subst::Subst;
pub use term::{Store, Term, Var};
pub use unify::{Failure, Unifier};
