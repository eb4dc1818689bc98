//! Tracing and profiling a solver.

use std::any::Any;
use std::io;

use super::{Profile, Solver, TraceStep};
use crate::backend::Tiers;
use crate::machine::observe::{Beacon, Observation, Observer};
use crate::measure::{CallStacks, Calls, CodeNames, OwnTimes, Profiler, Tracer};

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

    /// As [`Self::with_profiling`], at nearly full speed: it only samples which predicate is running.
    /// So its profile has no counts and no callers, and the total time of a predicate is its own.
    pub fn with_sampling(mut self) -> io::Result<Self> {
        let beacon = Beacon::default();
        self = self.unwatched();
        self.own_times = Some(OwnTimes::start(beacon.clone())?);
        self.world().beacon = Some(beacon);
        Ok(self)
    }

    /// What the queries since [`Self::with_profiling`] or [`Self::with_sampling`] have cost.
    pub fn profile(&mut self) -> Option<Profile> {
        if let Some(own_times) = &self.own_times {
            return Some(
                own_times.profile(self.machine.as_ref().map_or(self.program.image(), |it| it.image())),
            );
        }
        let observer: &dyn Any = &*self.world().observation.as_ref()?.observer;
        Some(observer.downcast_ref::<Calls<Profiler>>()?.listener.profile())
    }

    /// Names the program's native code for `perf` in `/tmp/perf-PID.map`, and puts it with its lines in
    /// `/tmp/jit-PID.dump`. That costs a run nothing, and holds for all solvers of the program and of
    /// its extensions. It needs Linux on x86-64.
    pub fn with_perf_map(self) -> io::Result<Self> {
        let image = self.program.image();
        let start = || CodeNames::start().map(|names| Box::new(names) as _);
        Tiers::of(image).map_or(Ok(()), |tiers| tiers.listen(image, start))?;
        Ok(self.unwatched())
    }

    /// Shows the predicates' stack to `perf record -g`, through native frames that the same map names.
    /// It observes every call, and needs Linux on x86-64 and a build with frame pointers.
    pub fn with_perf_stacks(self) -> io::Result<Self> {
        Ok(self.observed_by(Calls::new(CallStacks::open()?)))
    }

    fn observed_by(mut self, observer: impl Observer) -> Self {
        self = self.unwatched();
        self.world().observation = Some(Observation::new(Box::new(observer)));
        self
    }

    fn unwatched(mut self) -> Self {
        self.own_times = None;
        let world = self.world();
        (world.observation, world.beacon) = (None, None);
        self
    }
}
