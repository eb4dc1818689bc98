//! Lambda terms, substitutions and unification: the code that the paper's semantics take as given.
//!
//! A `term` is immutable and names its binders by de Bruijn indices; a variable is bound only in a
//! `subst`. The other files add to [`Store`]: `beta` reduces, `inspect` and `compare` read terms under a
//! substitution, and `convert` takes them in and out. `unify` and `pattern` extend a substitution.

mod beta;
mod compare;
mod convert;
mod inspect;
mod pattern;
mod subst;
mod term;
mod unify;

pub use beta::Rewrite;
pub use subst::Subst;
pub use term::{Store, Term, Var};
pub use unify::{Failure, Unifier};
