//! The module `lopper_logic._native`. `lopper_logic/_native.pyi` has its types and its documentation.
//!
//! `errors` and `values` cross between the languages, `signals` releases the interpreter while lopper works,
//! `predicate` calls back into it, and `program`, `facts` and `solver` are the classes.

mod errors;
mod facts;
mod handles;
mod predicate;
mod program;
mod signals;
mod solver;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        facts::{Batch, Facts},
        handles::{Lambda, Name, Opaque},
        program::{Builder, Program, Query},
        signals::Cancellation,
        solver::{Answer, Answers, Solver},
    };
}
