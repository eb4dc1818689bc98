//! Tracing and profiling a solver.

use std::any::Any;
use std::io;

use super::{Profile, Solver, TraceStep};
use crate::machine::observe::{Observation, Observer};
use crate::measure::{Calls, PerfMap, Profiler, Tracer};

/// A solver has at most one of a trace, a profile and a perf map: each replaces the others. They
/// see only [`Engine::Machine`](super::Engine::Machine), and cost other solvers nothing.
impl Solver {
    /// Hands `sink` each step of the `predicates`, given as `name` or `name/arity`; with none, of
    /// every predicate. An error from the sink stops the query.
    pub fn with_trace(
        self,
        predicates: &[String],
        sink: impl FnMut(TraceStep<'_>) -> io::Result<()> + Send + 'static,
    ) -> Self {
        self.observed_by(Calls::new(Tracer::new(predicates.to_vec(), Box::new(sink))))
    }

    /// Counts and samples every query from now on, for [`Self::profile`]. The samples are taken by
    /// a thread, which ends when the solver is dropped.
    pub fn with_profiling(self) -> io::Result<Self> {
        Ok(self.observed_by(Calls::new(Profiler::start()?)))
    }

    /// What the queries since [`Self::with_profiling`] have cost.
    pub fn profile(&mut self) -> Option<Profile> {
        let observer: &dyn Any = &*self.world().observation.as_ref()?.observer;
        Some(observer.downcast_ref::<Calls<Profiler>>()?.listener.profile())
    }

    /// Shows the predicates' stack to `perf`, through native frames that `/tmp/perf-PID.map` names.
    /// It needs Linux on x86-64, and a build with frame pointers.
    pub fn with_perf_map(self) -> io::Result<Self> {
        Ok(self.observed_by(Calls::new(PerfMap::open()?)))
    }

    fn observed_by(mut self, observer: impl Observer) -> Self {
        self.world().observation = Some(Observation::new(Box::new(observer)));
        self
    }
}
