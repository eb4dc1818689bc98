//! What a host may bound about a run, in the same words for every engine.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The bounds on one query. `None` is no bound.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// Calls of predicates, over all answers.
    pub steps: Option<u64>,
    /// Bytes of terms, goals and alternatives, and of all else that a query can grow.
    pub memory: Option<usize>,
    /// Wall-clock time from the start of the query.
    pub timeout: Option<Duration>,
    /// Stops the query when it is raised.
    pub cancellation: Cancellation,
}

impl Limits {
    /// Copies `other`. Threads may share one flag, so its count is left alone if it is the same.
    pub(crate) fn set(&mut self, other: &Limits) {
        (self.steps, self.memory, self.timeout) = (other.steps, other.memory, other.timeout);
        if !Arc::ptr_eq(&self.cancellation.0, &other.cancellation.0) {
            self.cancellation = other.cancellation.clone();
        }
    }

    /// When a query that starts now must stop.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.timeout.and_then(|timeout| Instant::now().checked_add(timeout))
    }

    /// Tests that work which takes so long would end before the deadline.
    pub(crate) fn check_time_for(deadline: Option<Instant>, time: Duration) -> Result<(), Limit> {
        match deadline {
            Some(deadline) if deadline.saturating_duration_since(Instant::now()) < time => Err(Limit::Time),
            _ => Ok(()),
        }
    }

    /// Tests the limits that do not depend on the engine. It reads the clock, so engines call it
    /// only now and then.
    pub(crate) fn poll(&self, deadline: Option<Instant>) -> Result<(), Limit> {
        if self.cancellation.is_cancelled() {
            Err(Limit::Interrupted)
        } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Limit::Time)
        } else {
            Ok(())
        }
    }
}

/// The reason that a run was stopped from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// It made as many calls as it was allowed.
    #[error("the step limit was reached")]
    Steps,
    /// It needed more memory than it was allowed.
    #[error("the memory limit was reached")]
    Memory,
    /// Its time ran out.
    #[error("the time limit was reached")]
    Time,
    /// Its [`Cancellation`] was raised.
    #[error("the run was interrupted")]
    Interrupted,
}

/// A flag that another thread, or a signal handler, raises to stop a run. Clones share the flag.
#[derive(Clone, Default)]
pub struct Cancellation(Arc<Flag>);

#[derive(Default)]
struct Flag {
    is_raised: AtomicBool,
    condition: Option<Box<dyn Fn() -> bool + Send + Sync + RefUnwindSafe>>,
}

impl Cancellation {
    /// A flag that also counts as raised while `condition` holds. A run calls that on its own thread whenever
    /// it looks at its limits, which is often. It suits a host that must poll for its signals.
    ///
    /// ```
    /// use lopper::{Cancellation, ErrorKind, Limit, Program};
    ///
    /// let program = Program::builder().source("loop.pl", "loop :- loop.").build()?;
    /// let (query, flag) = (program.query("loop")?, Cancellation::when(|| true));
    /// let error = program.solver().solve(&query).cancelled_by(&flag).first().unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Interrupted));
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn when(condition: impl Fn() -> bool + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self(Arc::new(Flag { condition: Some(Box::new(condition)), ..Flag::default() }))
    }

    /// Stops every run that watches this flag, until [`reset`](Self::reset).
    pub fn cancel(&self) {
        self.0.is_raised.store(true, Ordering::Relaxed);
    }

    /// Lets runs go on again.
    pub fn reset(&self) {
        self.0.is_raised.store(false, Ordering::Relaxed);
    }

    /// Whether the flag is raised.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_raised.load(Ordering::Relaxed) || self.0.condition.as_ref().is_some_and(|holds| holds())
    }
}

impl fmt::Debug for Cancellation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cancellation").field(&self.0.is_raised).finish()
    }
}
