//! How each engine's stops become errors.

use super::host::{HostFailure, Wait};
use super::term::Exported;
use super::{Diagnostic, Error, ErrorKind, Query};
use crate::builtins::prolog::describe;
use crate::heap::Stop;
use crate::ir::Program;
use crate::machine::{Cause, Machine, RunError};
use crate::reference;
use crate::source::{self, Sources, Span};

impl Error {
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
        Self::from_machine(error, query.program().ir(), &query.ir().sources)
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
            Cause::Host(wait) if wait.is::<Wait>() => at(ErrorKind::Misuse, wait.to_string()).caused_by(wait),
            Cause::Host(error) => at(ErrorKind::Host, error.to_string()).caused_by(
                error.downcast::<HostFailure>().map_or_else(|other| other, |failure| failure.cause),
            ),
            Cause::Uncaught(value, ball) => at(ErrorKind::Runtime, describe(program, &value, ball))
                .throwing(Exported::from(value).term(ball, &program.symbols).ok()),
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
