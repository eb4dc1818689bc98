//! The public API. A [`Builder`] makes a [`Program`], which prepares each [`Query`] and makes each
//! [`Solver`]; a solver turns a query into [`Answers`].
//!
//! Each file uses only those before it: `diagnostic`; `error` and `term`, which carries values in and
//! out, and which an error may hold; `stops`; `rows`, `changing` and `host`, for Rust's values and closures;
//! `program`, with `names` and `facts`; `builder`, with `dialect` and `rehearsal`; `query`; `solver`, with its
//! further abilities `startup` and `observe`; `answer`, `answers` and `owned`; `verify`; and `unification`, the
//! face of the module `object`.

/// Hands a macro the type parameters and positions of every tuple and closure that the API takes.
macro_rules! for_each_arity {
    ($implement:ident) => {
        $implement!(A 0);
        $implement!(A 0, B 1);
        $implement!(A 0, B 1, C 2);
        $implement!(A 0, B 1, C 2, D 3);
        $implement!(A 0, B 1, C 2, D 3, E 4);
        $implement!(A 0, B 1, C 2, D 3, E 4, F 5);
        $implement!(A 0, B 1, C 2, D 3, E 4, F 5, G 6);
        $implement!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
    };
}

mod answer;
mod answers;
mod builder;
mod capture;
mod changing;
mod diagnostic;
mod dialect;
mod error;
mod facts;
mod host;
mod names;
mod observe;
mod owned;
mod program;
mod query;
mod rehearsal;
mod rows;
mod solver;
mod startup;
mod stops;
mod term;
pub mod unification;
mod verify;

pub use answer::{Answer, OwnedAnswer, Suspension};
pub use answers::Answers;
pub use builder::Builder;
pub use capture::Capture;
pub use diagnostic::{Diagnostic, Label};
pub use dialect::Dialect;
pub use error::{Error, ErrorKind, Result};
pub use facts::{Batch, Facts};
pub use host::{Caller, HostFn, Reply};
pub use owned::{OwnedAnswers, Request, Step};
pub use program::Program;
pub use query::Query;
pub use solver::{Engine, Solver};
pub use term::{FromTerm, IntoArguments, Term, View};
pub use verify::Picture;

pub use crate::ir::{Cancellation, Limit, Limits};
pub use crate::machine::{Backend, Statistics};
pub use crate::measure::{Counter, Counters, Port, PredicateProfile, Profile, TraceStep};
pub use crate::reference::{PictureFormat, Verification};
pub use crate::source::{FileResolver, Location, Resolver, Severity, Source, TextReader};
