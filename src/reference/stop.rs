//! Why a reference run ends without an answer.

use std::io;

use crate::ir::Limit;
use crate::source::Span;

pub type Run<T> = Result<T, Stop>;

#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error(transparent)]
    Limit(#[from] Limit),
    /// An error of the program at this goal; in Prolog, one that nothing caught.
    #[error("{0}")]
    Error(String, Span),
    /// These two terms have no best unifier.
    #[error("unification outside the pattern fragment: `{0}` against `{1}`")]
    OutsidePattern(String, String, Span),
    /// The program needs something that only the machine has.
    #[error("the reference semantics do not have {0}")]
    Unsupported(String, Span),
    /// Elpi's `halt`, with its message.
    #[error("{0}")]
    Halt(String, Span),
    /// Prolog's `halt`, with its status.
    #[error("halted with status {0}")]
    Exit(i32),
    #[error(transparent)]
    Output(#[from] io::Error),
}
