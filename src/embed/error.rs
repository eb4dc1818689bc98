//! The one error type of the API, and how each engine's stops become it.

use std::{fmt, io};

use super::host::HostFailure;
use super::term::Exported;
use super::{Diagnostic, Limit, Program, Query, Severity, Term};
use crate::builtins::prolog::describe;
use crate::heap::Stop;
use crate::machine::{Cause, Machine, RunError};
use crate::reference;
use crate::source::{self, Sources, Span};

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
    /// The query reached a limit or was cancelled.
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

    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::of(kind, vec![Diagnostic::error(message)])
    }

    fn of(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Self(Box::new(Details { kind, diagnostics, origin: None, thrown: None }))
    }

    fn caused_by(mut self, origin: impl Into<Origin>) -> Self {
        self.0.origin = Some(origin.into());
        self
    }

    /// The warnings, unless there is an error among the diagnostics.
    pub(super) fn warnings_or_refusal(
        found: Vec<source::Diagnostic>,
        sources: &Sources,
    ) -> Result<Vec<Diagnostic>> {
        let is_refused = found.iter().any(source::Diagnostic::is_error);
        if is_refused { Err(Self::refusal(found, sources)) } else { Ok(Diagnostic::all(found, sources)) }
    }

    pub(super) fn refusal(found: Vec<source::Diagnostic>, sources: &Sources) -> Self {
        Self::of(ErrorKind::Refused, Diagnostic::all(found, sources))
    }

    /// An error at the first of `places` that is not in the library.
    fn at(kind: ErrorKind, message: String, places: &[Span], sources: &Sources) -> Self {
        let is_users = |place: &&Span| sources.file_of(**place).is_some() && !sources.in_library(**place);
        let mut diagnostic = source::Diagnostic::error(message);
        if let Some(&place) = places.iter().find(is_users) {
            diagnostic = diagnostic.at(place, "while solving this goal");
        }
        Self::of(kind, vec![Diagnostic::new(diagnostic, sources)])
    }

    /// For a stop outside any goal, as while an input is bound.
    pub(super) fn from_stop(machine: &mut Machine, stop: Stop, query: &Query) -> Self {
        let error = RunError { cause: machine.explain(stop), places: Vec::new() };
        Self::from_machine(error, query.program(), &query.ir().sources)
    }

    /// `sources` has the program's files and the text of the goal.
    pub(super) fn from_machine(error: RunError, program: &Program, sources: &Sources) -> Self {
        let RunError { cause, places } = error;
        let at = |kind, message| Self::at(kind, message, &places, sources);
        match cause {
            Cause::Limit(limit) => at(ErrorKind::Limit(limit), limit.to_string()),
            Cause::Exit(status) => Self::exit(status),
            Cause::Halt(message) => at(ErrorKind::Runtime, halted(message)),
            Cause::Fault(message) => at(ErrorKind::Runtime, message),
            Cause::Output(error) => error.into(),
            Cause::Host(error) => at(ErrorKind::Host, error.to_string()).caused_by(
                error.downcast::<HostFailure>().map_or_else(|other| other, |failure| failure.cause),
            ),
            Cause::Uncaught(value, ball) => {
                let program = program.ir();
                let mut error = at(ErrorKind::Runtime, describe(program, &value, ball));
                error.0.thrown = Exported::from(value).term(ball, &program.symbols).ok();
                error
            }
        }
    }

    pub(super) fn from_reference(stop: reference::Stop, query: &Query) -> Self {
        use reference::Stop;
        let at = |message, place| Self::at(ErrorKind::Runtime, message, &[place], &query.ir().sources);
        match stop {
            Stop::Limit(limit) => limit.into(),
            Stop::Exit(status) => Self::exit(status),
            Stop::Output(error) => error.into(),
            Stop::Halt(message, place) => at(halted(message), place),
            Stop::Error(_, place) | Stop::OutsidePattern(_, _, place) | Stop::Unsupported(_, place) => {
                at(stop.to_string(), place)
            }
        }
    }

    fn exit(status: i32) -> Self {
        Self::new(ErrorKind::Exit(status), format!("the program halted with status {status}"))
    }
}

fn halted(message: String) -> String {
    if message.is_empty() { "the program called `halt`".into() } else { message }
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
