//! Diagnostics on standard error, and the exit status.

use std::cell::Cell;
use std::error::Error as _;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use anstream::{AutoStream, ColorChoice};
use lopper::{Diagnostic, Error, ErrorKind, Limit, Result, Severity, Solver};

use crate::json;
use crate::limits::LimitFlags;
use crate::streams::Output;

/// Past this many, warnings are only counted.
const MAX_WARNINGS: usize = 50;

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Solved,
    NoSolution,
    /// `verify` found a disagreement.
    Disagreed,
    Refused,
    Stopped,
    Limit,
    Interrupted,
    /// Prolog's `halt`.
    Exit(i32),
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Status::Solved => 0,
            Status::NoSolution | Status::Disagreed => 1,
            Status::Refused => 2,
            Status::Stopped => 3,
            Status::Limit => 4,
            Status::Interrupted => 130,
            Status::Exit(status) => status as u8,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        status.code().into()
    }
}

#[derive(Default)]
pub struct Reporter {
    /// Standard output. It is flushed before anything goes to standard error.
    pub output: Output,
    /// The flags that the message about a limit names.
    pub limits: Option<LimitFlags>,
    /// The memory limit that was in force, where it is known.
    pub granted_memory: Option<usize>,
    /// Names the flag of the limit that loading has just reached.
    pub loading_advice: Cell<Option<String>>,
    /// Diagnostics are JSON objects, one on a line.
    pub speaks_json: bool,
}

impl Reporter {
    /// Writes a line on standard error.
    pub fn note(&self, line: impl Display) {
        // There is nowhere to report that standard error has failed; `finish` reports the output's.
        let _ = self.output.clone().flush();
        let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
    }

    /// Shows every error, and the first warnings.
    pub fn show(&self, diagnostics: &[Diagnostic]) {
        let mut warnings = 0;
        for diagnostic in diagnostics {
            let is_warning = diagnostic.severity() == Severity::Warning;
            warnings += usize::from(is_warning);
            if self.speaks_json || !is_warning || warnings <= MAX_WARNINGS {
                self.show_one(diagnostic);
            }
        }
        if warnings > MAX_WARNINGS && !self.speaks_json {
            self.note(format_args!("{} more warnings are not shown", warnings - MAX_WARNINGS));
        }
    }

    fn show_one(&self, diagnostic: &Diagnostic) {
        if self.speaks_json {
            return self.note(json::diagnostic(diagnostic));
        }
        let has_colour = AutoStream::choice(&io::stderr()) != ColorChoice::Never;
        let text = if has_colour { diagnostic.coloured() } else { diagnostic.to_string() };
        self.note(format_args!("{text}{}", if text.contains('\n') { "\n" } else { "" }));
    }

    /// Shows why a command cannot start.
    pub fn refuse(&self, reason: Diagnostic) -> Status {
        self.show_one(&reason);
        Status::Refused
    }

    /// Shows an error, and gives the status that it calls for.
    pub fn error(&self, error: &Error) -> Status {
        let is_closed_pipe = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
        let (status, advice) = match error.kind() {
            ErrorKind::Exit(status) => return Status::Exit(status),
            // The reader has all that it wants, as in `lopper run ... | head`.
            ErrorKind::Output
                if error.source().and_then(|it| it.downcast_ref()).is_some_and(is_closed_pipe) =>
            {
                return Status::Solved;
            }
            ErrorKind::Refused => (Status::Refused, None),
            ErrorKind::Limit(Limit::Interrupted) => (Status::Interrupted, None),
            ErrorKind::Limit(limit) => {
                let of_run = || self.limits.as_ref().and_then(|it| it.advice(limit, self.granted_memory));
                (Status::Limit, self.loading_advice.take().or_else(of_run))
            }
            _ => (Status::Stopped, None),
        };
        match (advice, error.diagnostics()) {
            (Some(advice), [diagnostic]) => self.show_one(&diagnostic.clone().with_help(advice)),
            (_, diagnostics) => self.show(diagnostics),
        }
        status
    }

    /// Notes which flag to name, if loading has reached a limit.
    pub fn loaded<T>(&self, outcome: Result<T>) -> Result<T> {
        let flag = match outcome.as_ref().map_err(Error::kind) {
            Err(ErrorKind::Limit(Limit::Memory)) => Some("--max-load-memory"),
            Err(ErrorKind::Limit(Limit::Time)) => Some("--load-timeout"),
            _ => None,
        };
        self.loading_advice.set(flag.map(|flag| format!("{flag} sets the limit")));
        outcome
    }

    /// Writes out the files that a solver's programs left open. If that fails, the command has failed.
    pub fn close<T>(&self, solver: Solver, outcome: Result<T>) -> Result<T> {
        let Err(unwritten) = solver.close() else { return outcome };
        if let Err(error) = outcome {
            self.error(&error);
        }
        Err(unwritten)
    }

    /// Ends a command: flushes the output and shows the error, if there is one.
    pub fn finish(&mut self, outcome: Result<Status>) -> Status {
        let outcome = match (outcome, self.output.flush()) {
            (Ok(_), Err(error)) => Err(error.into()),
            (Err(halt), Err(error)) if matches!(halt.kind(), ErrorKind::Exit(_)) => Err(error.into()),
            (Err(first), Err(error))
                if first.kind() != ErrorKind::Output && error.kind() != io::ErrorKind::BrokenPipe =>
            {
                self.error(&first);
                Err(error.into())
            }
            (outcome, _) => outcome,
        };
        outcome.unwrap_or_else(|error| self.error(&error))
    }
}
