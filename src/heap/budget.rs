//! What a query may still spend: steps, time, and memory outside the arenas.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::ir::{Limit, Limits};
use crate::source::Allowance;

/// Units of long work between two looks at the limits.
const TICKS_PER_CHECK: i64 = 1 << 14;

/// The work between two calls may take this many units, and so many for each cell of the heap,
/// before the step limit applies to it. That leaves ordinary built-ins at one step each, and still
/// stops on a term that is cyclic, hugely shared or without normal form.
const FREE_TICKS: u64 = 1 << 22;
const TICKS_PER_CELL: u64 = 64;

#[derive(Debug, Default)]
pub struct Budget {
    pub limits: Limits,
    deadline: Option<Instant>,
    /// Units of long work before the next look at the limits.
    pub ticks_left: i64,
    ticks_since_poll: u64,
    cells_at_poll: usize,
    charged: Arc<AtomicUsize>,
    charged_at_poll: usize,
    /// For what the query has added to the program, which is never freed.
    of_query: Option<Charge>,
}

/// Memory outside the arenas that counts against the solver's limit until this is dropped.
#[derive(Debug)]
pub struct Charge {
    total: Arc<AtomicUsize>,
    bytes: usize,
}

impl Charge {
    /// Counts `bytes` more.
    pub fn add(&mut self, bytes: usize) {
        self.total.fetch_add(bytes, Ordering::Relaxed);
        self.bytes += bytes;
    }

    /// Counts `bytes` in all.
    #[inline]
    pub fn set(&mut self, bytes: usize) {
        if bytes != self.bytes {
            self.total.fetch_add(bytes.wrapping_sub(self.bytes), Ordering::Relaxed);
            self.bytes = bytes;
        }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.total.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

impl Budget {
    pub fn start(&mut self, limits: &Limits) {
        self.limits.set(limits);
        (self.deadline, self.of_query) = (limits.deadline(), None);
        (self.ticks_left, self.ticks_since_poll, self.cells_at_poll) = (TICKS_PER_CHECK, 0, 0);
    }

    pub fn poll(&mut self, heap_cells: usize) -> Result<(), Limit> {
        (self.ticks_since_poll, self.cells_at_poll) = (0, heap_cells);
        self.check_time()
    }

    /// Tests the deadline and the cancellation. Compiling and indexing are held to these alone: only
    /// the first solver to need the result does that work, so it cannot count as steps.
    pub fn check_time(&self) -> Result<(), Limit> {
        self.limits.poll(self.deadline)
    }

    /// What a reader of text may spend: so much memory, and the query's time.
    pub fn allowance(&self, bytes: usize) -> Allowance {
        Allowance::until(self.deadline, Limits { memory: Some(bytes), ..self.limits.clone() })
    }

    /// Counts units of long work, and tells whether it is time to look at the limits.
    #[inline(always)]
    pub fn tick(&mut self, units: usize) -> bool {
        self.ticks_left -= units as i64;
        self.ticks_left < 0
    }

    pub fn check_long_work(&mut self) -> Result<(), Limit> {
        let spent = self.ticks_since_poll;
        self.ticks_since_poll = spent.saturating_add(TICKS_PER_CHECK.abs_diff(self.ticks_left));
        self.ticks_left = TICKS_PER_CHECK;
        if self.limits.steps.is_some_and(|steps| {
            spent > steps.saturating_add(FREE_TICKS + TICKS_PER_CELL * self.cells_at_poll as u64)
        }) {
            return Err(Limit::Steps);
        }
        self.check_time()
    }

    /// Tests that the work counted so far is within the steps, and that there is so much time left.
    pub fn check_ahead(&mut self, time: Duration) -> Result<(), Limit> {
        self.check_long_work()?;
        Limits::check_time_for(self.deadline, time)
    }

    pub fn charge(&self, bytes: usize) -> Charge {
        let mut charge = Charge { total: self.charged.clone(), bytes: 0 };
        charge.add(bytes);
        charge
    }

    /// Counts `bytes` until the query ends.
    pub fn charge_query(&mut self, bytes: usize) {
        let total = &self.charged;
        self.of_query.get_or_insert_with(|| Charge { total: total.clone(), bytes: 0 }).add(bytes);
    }

    /// The memory outside the arenas, which the caller now takes into account.
    pub fn take_stock(&mut self) -> usize {
        self.charged_at_poll = self.charged.load(Ordering::Relaxed);
        self.charged_at_poll
    }

    pub fn charged_since_poll(&self) -> usize {
        self.charged.load(Ordering::Relaxed).saturating_sub(self.charged_at_poll)
    }
}
