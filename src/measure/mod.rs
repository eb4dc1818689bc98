//! Watching and measuring runs.
//!
//! `calls` turns the machine's raw events into calls that start, answer and fail. Three listeners
//! build on it: `trace` shows each step, `profile` counts and samples, and `perf` shows a system
//! profiler the stack of predicates. The last two share `stacks`.
//!
//! The others leave a run at full speed: `own_time` only samples, `perf` also names native code, and
//! `counters` reads the processor's counters around a run.

mod calls;
mod counters;
mod names;
mod own_time;
mod perf;
mod profile;
mod sampler;
mod stacks;
mod trace;

pub use calls::Calls;
pub use counters::{Counter, Counters};
pub use own_time::OwnTimes;
pub use perf::{CallStacks, CodeNames};
pub use profile::{PredicateProfile, Profile, Profiler};
pub use trace::{Port, TraceStep, Tracer};
