//! The one error type of the API.

use std::{fmt, io};

use super::{Diagnostic, Limit, Severity, Term};
use crate::ir::print::excerpt;
use crate::source::{self, Sources};

/// The result of anything in this crate that can go wrong.
pub type Result<T, E = Error> = std::result::Result<T, E>;

pub(super) type Origin = Box<dyn std::error::Error + Send + Sync>;

/// Why a program or a query was refused, or why a query stopped. `Display` shows each error with
/// its source lines.
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    origin: Option<Origin>,
    thrown: Option<Term>,
    /// A host predicate that returns it throws that term.
    throws: bool,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Nothing ran: a file is unreadable, or syntax, types or determinacy are wrong.
    Refused,
    /// The program raised an error, threw a term that nothing caught, or called Elpi's `halt`.
    Runtime,
    /// Prolog's `halt`, with its status.
    Exit(i32),
    /// The query, or loading, reached a limit or was cancelled.
    Limit(Limit),
    /// A host predicate returned an error, which is the `source()`, or panicked.
    Host,
    /// The output sink returned an error, which is the `source()`.
    Output,
    /// A term does not fit the Rust type that was asked for, or the reverse.
    Conversion,
    /// The host named a variable that the query lacks, bound one too late, or mixed unrelated programs.
    Misuse,
}

impl Error {
    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// At least one error and, if a program or a query was refused, the warnings found with it.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// The term that a Prolog program threw and did not catch; its errors are such terms too.
    pub fn thrown(&self) -> Option<&Term> {
        self.0.thrown.as_ref()
    }

    /// For a host predicate to return: Prolog's `catch/3` then sees the term. In Elpi it ends the query, as
    /// any other error does.
    pub fn throw(ball: impl Into<Term>) -> Self {
        let ball = ball.into();
        Self::new(ErrorKind::Runtime, format!("`{}` was thrown", excerpt(|out| write!(out, "{ball}"))))
            .throwing(Some(ball))
            .thrown_on()
    }

    pub(super) fn thrown_on(mut self) -> Self {
        self.0.throws = true;
        self
    }

    pub(super) fn ball(&self) -> Option<&Term> {
        self.thrown().filter(|_| self.0.throws)
    }

    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::of(kind, vec![Diagnostic::error(message)])
    }

    pub(super) fn of(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Self(Box::new(Details { kind, diagnostics, origin: None, thrown: None, throws: false }))
    }

    pub(super) fn caused_by(mut self, origin: impl Into<Origin>) -> Self {
        self.0.origin = Some(origin.into());
        self
    }

    pub(super) fn throwing(mut self, ball: Option<Term>) -> Self {
        self.0.thrown = ball;
        self
    }

    /// The warnings, unless there is an error among the diagnostics or the load has passed a limit.
    pub(super) fn warnings_or_refusal(
        found: Vec<source::Diagnostic>,
        sources: &Sources,
    ) -> Result<Vec<Diagnostic>> {
        if let Some((limit, place)) = sources.allowance.passed() {
            let error = source::Diagnostic::error(format!("{limit} while loading")).at(place, "");
            return Err(Self::of(ErrorKind::Limit(limit), vec![Diagnostic::new(error, sources)]));
        }
        let is_refused = found.iter().any(source::Diagnostic::is_error);
        if is_refused { Err(Self::refusal(found, sources)) } else { Ok(Diagnostic::all(found, sources)) }
    }

    pub(super) fn refusal(found: Vec<source::Diagnostic>, sources: &Sources) -> Self {
        Self::of(ErrorKind::Refused, Diagnostic::all(found, sources))
    }
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        Self::new(ErrorKind::Limit(limit), limit.to_string())
    }
}

/// For an error in writing: it becomes one of kind [`Output`](ErrorKind::Output).
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Output, format!("cannot write the output: {error}")).caused_by(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let errors = self.diagnostics().iter().filter(|it| it.severity() == Severity::Error);
        errors
            .enumerate()
            .try_for_each(|(index, error)| write!(f, "{}{error}", if index == 0 { "" } else { "\n\n" }))
    }
}

/// The same as `Display`, since that is what `unwrap` and a failing `main` show.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.origin.as_deref().map(|origin| origin as _)
    }
}
