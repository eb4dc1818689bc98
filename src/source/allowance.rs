//! What one load may still spend of memory and time.
//!
//! A library cannot ask the allocator, so each pass reckons what it makes, and errs on the high side.
//! Once a limit is passed every pass just stops, and leaves a result that is good for nothing.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::{Limit, Limits, Span};

/// Units of work between two looks at the clock.
const POLL_INTERVAL: usize = 256;

/// Clones draw on the same allowance. The default has no limit, and costs nothing.
#[derive(Clone, Debug, Default)]
pub struct Allowance(Option<Arc<Meter>>);

#[derive(Debug)]
struct Meter {
    limits: Limits,
    deadline: Option<Instant>,
    spent: AtomicUsize,
    work: AtomicUsize,
    passed: OnceLock<Limit>,
    place: OnceLock<Span>,
}

/// Only one thread loads, so this needs no atomic addition.
fn add(count: &AtomicUsize, more: usize) -> usize {
    let sum = count.load(Ordering::Relaxed).saturating_add(more);
    count.store(sum, Ordering::Relaxed);
    sum
}

impl Allowance {
    /// One whose time starts now. Steps play no part.
    pub fn new(limits: Limits) -> Self {
        Self::until(limits.deadline(), limits)
    }

    pub fn until(deadline: Option<Instant>, limits: Limits) -> Self {
        let (spent, work, passed, place) = Default::default();
        Self(Some(Arc::new(Meter { limits, deadline, spent, work, passed, place })))
    }

    pub fn limits(&self) -> Option<&Limits> {
        self.0.as_ref().map(|meter| &meter.limits)
    }

    /// Another with the same limits, of which nothing is spent.
    pub fn renewed(&self) -> Self {
        self.limits().cloned().map(Self::new).unwrap_or_default()
    }

    pub fn memory_left(&self) -> Option<usize> {
        let meter = self.0.as_ref()?;
        Some(meter.limits.memory?.saturating_sub(meter.spent.load(Ordering::Relaxed)))
    }

    /// The limits for a goal that is solved as a part of the load.
    pub fn limits_left(&self) -> Limits {
        let deadline = self.0.as_ref().and_then(|meter| meter.deadline);
        let timeout = deadline.map(|it| it.saturating_duration_since(Instant::now()));
        Limits { memory: self.memory_left(), timeout, ..self.limits().cloned().unwrap_or_default() }
    }

    /// Such a goal has reached one of them.
    pub fn pass(&self, limit: Limit) {
        let meter = self.0.as_ref().filter(|it| limit != Limit::Memory || it.limits.memory.is_some());
        meter.inspect(|meter| _ = meter.passed.set(limit));
    }

    /// A file that was refused for its size passes the memory limit.
    pub fn note_refusal(&self, error: &io::Error) {
        if error.kind() == io::ErrorKind::OutOfMemory {
            self.spend(usize::MAX);
        }
    }

    /// Counts a unit of work that keeps `bytes`, and tells whether loading may go on.
    #[inline]
    pub fn spend(&self, bytes: usize) -> bool {
        self.0.as_ref().is_none_or(|meter| meter.count(bytes, 0))
    }

    /// As [`Self::spend`], for work that holds `bytes` in all, and only for a while.
    #[inline]
    pub fn has_room(&self, bytes: usize) -> bool {
        self.0.as_ref().is_none_or(|meter| meter.count(0, bytes))
    }

    /// Whether work that takes so long, and cannot be stopped, would end in time.
    pub fn has_time_for(&self, time: Duration) -> bool {
        let refusal = |meter: &Arc<Meter>| {
            Limits::check_time_for(meter.deadline, time).map_err(|it| meter.passed.set(it))
        };
        self.0.as_ref().is_none_or(|meter| refusal(meter).is_ok())
    }

    /// Whether a limit has been passed. The first `place` at which that is seen is the error's.
    #[inline]
    pub fn stops_at(&self, place: Span) -> bool {
        let meter = self.0.as_ref().filter(|meter| !meter.count(0, 0));
        meter.inspect(|meter| _ = meter.place.set(place)).is_some()
    }

    /// The limit that has been passed, and where.
    pub fn passed(&self) -> Option<(Limit, Span)> {
        let meter = self.0.as_ref()?;
        Some((*meter.passed.get()?, meter.place.get().copied().unwrap_or_default()))
    }
}

impl Meter {
    fn count(&self, kept: usize, held: usize) -> bool {
        let needed = add(&self.spent, kept).saturating_add(held);
        if self.limits.memory.is_some_and(|memory| needed > memory) {
            self.passed.get_or_init(|| Limit::Memory);
        } else if add(&self.work, 1) % POLL_INTERVAL == 1
            && let Err(limit) = self.limits.poll(self.deadline)
        {
            self.passed.get_or_init(|| limit);
        }
        self.passed.get().is_none()
    }
}
