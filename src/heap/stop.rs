//! Why work stops before it has an answer.

use std::error::Error;
use std::io;

use super::{Cell, Detached};
use crate::ir::arith::ArithError;
use crate::ir::{Functor, Limit};

/// The result of anything that may raise an error or reach a limit.
pub type Run<T> = Result<T, Box<Stop>>;

#[derive(Debug)]
pub enum Stop {
    Limit(Limit),
    /// Prolog's `halt`, with its status.
    Exit(i32),
    /// Elpi's `halt`, with its message.
    Halt(String),
    /// Prolog's `throw`.
    Throw(Detached),
    /// An error of the program. Prolog can catch it.
    Fault(Fault),
    /// The host's sink refused the output.
    Output(io::Error),
    /// A host predicate failed with its own error.
    Host(Box<dyn Error + Send + Sync>),
}

#[derive(Debug)]
pub enum Fault {
    /// A variable stands where a value is needed; the text says which kind of value.
    Unbound(&'static str),
    /// `expected` is a type's name, as ISO Prolog has it where it has one.
    Type {
        expected: &'static str,
        found: Cell,
    },
    /// The term has the right type, but is not among the values that `expected` names.
    Domain {
        expected: &'static str,
        found: Cell,
    },
    NotEvaluable(Functor),
    Arithmetic(ArithError),
    OutsidePattern(Cell, Cell),
    /// Something is larger than the machine can represent; the text says what.
    TooLarge(&'static str),
    Other(String),
}

impl Fault {
    pub const TOO_MANY_NAMES: Fault = Fault::TooLarge("the number of names in scope");
}

impl From<Fault> for Box<Stop> {
    #[cold]
    fn from(fault: Fault) -> Self {
        Box::new(Stop::Fault(fault))
    }
}

impl From<Limit> for Box<Stop> {
    #[cold]
    fn from(limit: Limit) -> Self {
        Box::new(Stop::Limit(limit))
    }
}

impl From<ArithError> for Box<Stop> {
    #[cold]
    fn from(error: ArithError) -> Self {
        Fault::Arithmetic(error).into()
    }
}
