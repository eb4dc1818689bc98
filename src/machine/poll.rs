//! One test at each call stands for every limit.
//!
//! A call spends a unit of *fuel*. When none is left the machine *polls*: it tests the limits,
//! perhaps collects, and takes more. The steps of a query are the fuel that it has spent.

use super::Machine;
use super::image::ProcedureId;
use super::threaded::Ip;
use crate::heap::Run;
use crate::ir::Limit;

/// The most calls between two polls.
const POLL_INTERVAL: usize = 2048;

/// Under a small memory limit the collector must get its chance sooner: a call is taken to need
/// this many words.
const WORDS_PER_CALL: usize = 256;

/// Returning spends no fuel, and after backtracking a single call may return through every frame
/// again. So under many frames the interval shrinks, until it covers about this many of their words.
const RETURNED_WORDS: usize = 1 << 28;

impl Machine {
    /// Where to go to call a procedure whose arguments are in the registers. It counts as a step.
    #[inline]
    pub(super) fn call(&mut self, id: ProcedureId) -> Ip {
        self.fuel -= 1;
        match self.procedures.entries.get(id) {
            Some(code) if self.fuel >= 0 => code,
            _ => {
                self.callee = id;
                self.image.stubs.enter
            }
        }
    }

    /// Runs when the fuel is spent: tests every limit, perhaps collects, and grants more. The first
    /// `live` registers hold terms. It can be repeated, which is how a stopped query resumes.
    #[cold]
    pub(super) fn poll(&mut self, live: usize) -> Run<()> {
        self.heap.budget.poll(self.heap.top.index())?;
        self.manage_memory(live)?;
        self.drop_dead_searches();
        if !self.refuel() {
            self.is_resumable = true;
            return Err(Limit::Steps.into());
        }
        Ok(())
    }

    /// A search can fail for ever without a call, so each retry counts as a step.
    #[inline]
    pub(super) fn poll_between_answers(&mut self) -> Run<()> {
        if self.fuel <= 0 {
            self.restore();
            self.fuel -= 1;
            let polled = self.poll(0);
            self.fuel += 1;
            polled?;
        }
        self.fuel -= 1;
        Ok(())
    }

    /// Tells whether the step limit allowed any fuel.
    pub(super) fn refuel(&mut self) -> bool {
        let allowed =
            self.heap.budget.limits.steps.unwrap_or(u64::MAX).saturating_sub(self.counters.fuel_granted);
        let more = allowed.min(self.poll_interval() as u64);
        self.counters.fuel_granted += more;
        self.fuel += more as i64;
        self.fuel >= 0
    }

    fn poll_interval(&self) -> usize {
        if self.collects_eagerly {
            return 1;
        }
        let for_memory = self.memory.limit / WORDS_PER_CALL;
        let for_returns = RETURNED_WORDS / self.frame_words().max(1);
        for_memory.min(for_returns).clamp(1, POLL_INTERVAL)
    }

    /// Makes the next call poll.
    #[inline]
    pub(super) fn poll_soon(&mut self) {
        let unspent = self.fuel.max(0);
        self.counters.fuel_granted -= unspent as u64;
        self.fuel -= unspent;
    }

    /// Collects at the next call.
    pub fn request_collection(&mut self) {
        self.is_collection_requested = true;
        self.poll_soon();
    }
}
