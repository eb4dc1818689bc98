//! Answers that borrow nothing.

use std::fmt;
use std::time::Duration;

use super::answers::Phase;
use super::error::Origin;
use super::host::Wait;
use super::{
    Answers, Cancellation, Engine, Error, ErrorKind, OwnedAnswer, Query, Reply, Result, Solver, Term,
};

/// As [`Answers`], but it owns its solver and its query. So it can be stored, returned, sent to another
/// thread and held across an `await`. It always runs on the machine.
#[must_use = "nothing runs until an answer is asked for"]
pub struct OwnedAnswers {
    solver: Solver,
    query: Query,
    phase: Phase,
    /// The call that the query waits in.
    wait: Option<Wait>,
    reply: Option<Result<Option<Term>, Origin>>,
}

/// How far [`OwnedAnswers::step`] has come.
#[derive(Debug)]
#[non_exhaustive]
pub enum Step {
    /// The next answer.
    Answer(OwnedAnswer),
    /// The query has called a [`deferred`](crate::Builder::deferred) predicate, and waits for the
    /// [`reply`](OwnedAnswers::reply).
    Request(Request),
    /// There is no further answer.
    Done,
}

/// A call of a [`deferred`](crate::Builder::deferred) predicate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The predicate's name.
    pub predicate: String,
    /// Its inputs, in order.
    pub inputs: Vec<Term>,
}

impl Solver {
    /// As [`solve`](Self::solve), but the answers take the solver with them.
    pub fn into_answers(mut self, query: &Query) -> OwnedAnswers {
        let mut phase = self.solve(query).into_phase();
        if self.engine != Engine::Machine {
            phase = Phase::Refused(Error::new(
                ErrorKind::Misuse,
                "owned answers need the machine as their engine",
            ));
        }
        OwnedAnswers { solver: self, query: query.clone(), phase, wait: None, reply: None }
    }
}

impl OwnedAnswers {
    /// See [`Answers::bind`].
    pub fn bind(self, variable: &str, value: impl Into<Term>) -> Self {
        self.set(|answers| answers.bind(variable, value))
    }

    /// See [`Answers::max_steps`].
    pub fn max_steps(self, steps: u64) -> Self {
        self.set(|answers| answers.max_steps(steps))
    }

    /// See [`Answers::max_memory`].
    pub fn max_memory(self, bytes: usize) -> Self {
        self.set(|answers| answers.max_memory(bytes))
    }

    /// See [`Answers::timeout`]. Waiting for a reply counts.
    pub fn timeout(self, duration: Duration) -> Self {
        self.set(|answers| answers.timeout(duration))
    }

    /// See [`Answers::cancelled_by`].
    pub fn cancelled_by(self, flag: &Cancellation) -> Self {
        self.set(|answers| answers.cancelled_by(flag))
    }

    /// See [`Answers::isolated`].
    pub fn isolated(self) -> Self {
        self.set(|answers| answers.isolated())
    }

    /// See [`Answers::resume`].
    pub fn resume(&mut self, steps: u64) -> bool {
        self.with(|answers| answers.resume(steps))
    }

    /// See [`Answers::may_have_more`].
    pub fn may_have_more(&self) -> bool {
        self.wait.is_some() || self.phase.may_have_more(&self.solver)
    }

    /// Runs to the next answer or request. Until there is a reply, it gives the same request again.
    pub fn step(&mut self) -> Result<Step> {
        if let (Some(wait), Some(machine)) = (&self.wait, &mut self.solver.machine) {
            let Some(reply) = self.reply.take() else { return Ok(Step::Request(wait.request())) };
            let outcome = machine.end_wait(|machine, arguments| wait.end(machine, arguments, reply));
            self.wait = None;
            let (program, sources) = (self.query.program().ir(), &self.query.ir().sources);
            outcome.map_err(|error| Error::from_machine(error, program, sources))?;
        }
        match self.with(|answers| answers.next().transpose().map(|found| found.map(|it| it.into_owned()))) {
            Ok(found) => Ok(found.map_or(Step::Done, Step::Answer)),
            Err(error) => {
                let is_waiting = matches!(self.phase, Phase::OnMachine)
                    && self.solver.machine.as_ref().is_some_and(|machine| machine.is_waiting());
                let wait = std::error::Error::source(&error).and_then(|it| it.downcast_ref::<Wait>());
                self.wait = wait.filter(|_| is_waiting).cloned();
                self.wait.as_ref().map(|wait| Step::Request(wait.request())).ok_or(error)
            }
        }
    }

    /// Answers the request as a host predicate's closure would. It does nothing if there is none.
    pub fn reply(&mut self, reply: impl Reply) {
        self.reply = self.wait.as_ref().map(|_| reply.into_outputs());
    }

    /// See [`Answers::close`].
    pub fn close(&mut self) -> Result<()> {
        self.wait = None;
        Answers::in_phase(&mut self.solver, &self.query, std::mem::replace(&mut self.phase, Phase::Finished))
            .close()
    }

    /// Drops the remaining answers, and gives the solver back for another query.
    pub fn into_solver(self) -> Solver {
        self.solver
    }

    fn set(mut self, change: impl for<'s, 'q> FnOnce(Answers<'s, 'q>) -> Answers<'s, 'q>) -> Self {
        let phase = std::mem::replace(&mut self.phase, Phase::Finished);
        self.phase = change(Answers::in_phase(&mut self.solver, &self.query, phase)).into_phase();
        self
    }

    fn with<T>(&mut self, work: impl FnOnce(&mut Answers<'_, '_>) -> T) -> T {
        let phase = std::mem::replace(&mut self.phase, Phase::Finished);
        let mut answers = Answers::in_phase(&mut self.solver, &self.query, phase);
        let result = work(&mut answers);
        self.phase = answers.into_phase();
        result
    }
}

/// A request is an error here, as it is for [`Answers`].
impl Iterator for OwnedAnswers {
    type Item = Result<OwnedAnswer>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.step() {
            Ok(Step::Answer(answer)) => Some(Ok(answer)),
            Ok(Step::Done) => None,
            Ok(Step::Request(_)) => {
                self.phase = Phase::Finished;
                self.wait.take().map(|wait| Err(Error::new(ErrorKind::Misuse, wait.to_string())))
            }
            Err(error) => Some(Err(error)),
        }
    }
}

impl fmt::Debug for OwnedAnswers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedAnswers").field("query", &self.query).finish_non_exhaustive()
    }
}
