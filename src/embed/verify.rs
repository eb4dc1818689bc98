//! Holding the machine against the reference semantics, and drawing a search.

use std::io;

use super::{Answer, Engine, Error, ErrorKind, Limits, PictureFormat, Query, Result, Solver, Verification};
use crate::machine::DEFAULT_MEMORY;
use crate::reference::{self, Stop, Transcript};
use crate::source::Span;

impl Solver {
    /// Runs a query on the machine and under both reference semantics, and compares up to
    /// `max_answers` answers, what is printed on the way to each, and how the search ends. Every tree
    /// must be valid, and after each answer the remaining tree must flatten to the remaining stack.
    ///
    /// A disagreement is in the result. An error leaves the matter open: one of the solver's limits
    /// was reached, or the program needs what only the machine has. Nothing goes to the solver's output.
    ///
    /// ```
    /// let program = lopper::Program::builder().source("bits.elpi", "bit 0. bit 1.").build()?;
    /// let verification = program.solver().verify(&program.query("bit X, !, bit Y")?, 100)?;
    /// assert_eq!((verification.answers, verification.disagreement), (2, None));
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn verify(&mut self, query: &Query, max_answers: u64) -> Result<Verification> {
        self.limits.clone_from(&self.default_limits);
        let limits = self.affordable_limits()?;
        let transcript = Transcript::new(&limits);
        let output = std::mem::replace(&mut self.world().output, Box::new(transcript.clone()));
        let engine = std::mem::replace(&mut self.engine, Engine::Machine);
        // The semantics run a Prolog program's directives every time, so the machine must too.
        let directives_run = std::mem::take(&mut self.directives_run);

        let mut answers = self.solve(query);
        let mut machine = || {
            let answer = answers.next().transpose().map_err(as_stop)?;
            Ok(answer.map(Answer::into_reference))
        };
        let verification = reference::verify(
            query.program().ir(),
            query.ir(),
            &limits,
            max_answers,
            &mut machine,
            &transcript,
        );

        drop(answers);
        self.world().output = output;
        self.engine = engine;
        self.directives_run.extend(directives_run);
        verification.map_err(|stop| Error::from_reference(stop, query))
    }
}

fn as_stop(error: Error) -> Stop {
    match (error.kind(), error.diagnostics()) {
        (ErrorKind::Limit(limit), _) => limit.into(),
        (ErrorKind::Exit(status), _) => Stop::Exit(status),
        (ErrorKind::Output, _) => io::Error::other(error).into(),
        (_, diagnostics) => Stop::Error(diagnostics.iter().map(|it| it.message()).collect(), Span::NOWHERE),
    }
}

/// A drawing of a search.
#[derive(Debug)]
#[non_exhaustive]
pub struct Picture {
    /// The text, the DOT graph or the HTML page.
    pub source: String,
    /// The error or the limit that ended the search. The picture shows it as far as it came.
    pub error: Option<Error>,
}

impl Query {
    /// Draws the search for all answers under the reference semantics, with what each cut kills.
    /// A page grows with the square of the search, so give a limit on steps.
    ///
    /// ```
    /// use lopper::{Limits, PictureFormat, Program};
    ///
    /// let program = Program::builder().source("bits.elpi", "bit 0. bit 1.").build()?;
    /// let picture = program.query("bit X, !")?.draw(PictureFormat::Text, &Limits::default())?;
    /// assert!(picture.source.contains("{X = 1}  !  [killed by cut 1]"));
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn draw(&self, format: PictureFormat, limits: &Limits) -> Result<Picture> {
        let limits = Limits { memory: limits.memory.or(Some(DEFAULT_MEMORY)), ..limits.clone() };
        let (source, stop) = reference::draw(self.program().ir(), self.ir(), &limits, format)?;
        Ok(Picture { source, error: stop.map(|stop| Error::from_reference(stop, self)) })
    }
}
