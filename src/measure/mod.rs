//! Watching and measuring runs.
//!
//! `calls` turns the machine's raw events into calls that start, answer and fail. Three listeners
//! build on it: `trace` shows each step, `profile` counts and samples, and `perf_map` names the
//! predicates for a system profiler. The last two share `stacks`. `counters` stands apart: it
//! reads the processor's counters around runs that are not observed.

mod calls;
mod counters;
mod perf_map;
mod profile;
mod sampler;
mod stacks;
mod trace;

pub use calls::Calls;
pub use counters::{Counter, Counters};
pub use perf_map::PerfMap;
pub use profile::{PredicateProfile, Profile, Profiler};
pub use trace::{Port, TraceStep, Tracer};
