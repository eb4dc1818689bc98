//! The limits within one instruction. A term can be cyclic, or exponential through sharing, so every
//! walk over one *ticks*, and tells how much memory it holds outside the heap.

use super::{Charge, Heap, Run};
use crate::ir::Limit;
use crate::source::deeper;

/// A vector that doubles holds up to this many times its length for a moment.
pub(super) const GROWTH_PEAK: usize = 3;

/// Work that holds more bytes than this has its room tested at every step, since one step may copy a
/// wide structure or a long string.
const LARGE_HOLDING: usize = 1 << 20;

/// To take more bytes than this at once is long work.
pub(super) const LARGE_BLOCK: usize = 1 << 15;

impl Heap {
    /// Counts one unit of long work, and now and then tests the limits.
    #[inline(always)]
    pub fn tick(&mut self) -> Run<()> {
        self.tick_by(1)
    }

    /// As [`Self::tick`], for a step that goes over so many words.
    #[inline(always)]
    pub fn tick_by(&mut self, words: usize) -> Run<()> {
        if self.budget.tick(words) { self.check_long_work(0) } else { Ok(()) }
    }

    /// As [`Self::tick`], for work that also holds `bytes` of memory outside the heap.
    #[inline(always)]
    pub fn tick_holding(&mut self, bytes: usize) -> Run<()> {
        if self.budget.tick(1) {
            self.check_long_work(bytes)
        } else if bytes > LARGE_HOLDING {
            self.find_room(bytes.saturating_mul(GROWTH_PEAK))
        } else {
            Ok(())
        }
    }

    /// Tests the limits now, for work that holds `bytes` outside the heap.
    #[cold]
    pub fn check_long_work(&mut self, bytes: usize) -> Run<()> {
        let stacks = size_of_val(&*self.pairs) + size_of_val(&*self.visits) + size_of_val(&*self.deferred);
        self.find_room((stacks + bytes).saturating_mul(GROWTH_PEAK))?;
        self.alarm = 0;
        self.settle()?;
        Ok(self.budget.check_long_work()?)
    }

    /// Runs work that may come back here, as often as a term is deep. Its stack counts as memory.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        let _stack = self.charge_level()?;
        deeper(|| work(self))
    }

    /// Counts the stack that one level of a recursion takes.
    pub fn charge_level(&self) -> Run<Charge> {
        const BYTES_PER_LEVEL: usize = if cfg!(debug_assertions) { 8 << 10 } else { 2 << 10 };
        self.find_room(BYTES_PER_LEVEL)?;
        Ok(self.charge(BYTES_PER_LEVEL))
    }

    /// Counts memory that a native predicate keeps against the limit.
    pub fn charge(&self, bytes: usize) -> Charge {
        self.budget.charge(bytes)
    }

    /// Tests that `bytes` more would stay within the memory limit. Call it before allocating an
    /// amount that the program chose. To fill a large amount takes a while, so then it tests the time too.
    #[inline]
    pub fn check_room(&self, bytes: usize) -> Run<()> {
        if bytes > LARGE_BLOCK {
            self.budget.check_time()?;
        }
        self.find_room(bytes)
    }

    fn find_room(&self, bytes: usize) -> Run<()> {
        let needed = bytes.saturating_add(self.budget.charged_since_poll());
        if needed > self.free_bytes() {
            return Err(Limit::Memory.into());
        }
        self.make_way(needed);
        Ok(())
    }

    /// How many more bytes the limit allows.
    pub fn room(&self) -> usize {
        self.free_bytes().saturating_sub(self.budget.charged_since_poll())
    }

    fn free_bytes(&self) -> usize {
        self.ceiling.saturating_sub(self.top.index()) * 8
    }
}
