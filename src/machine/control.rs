//! Alternatives and cuts as slow paths and native predicates use them. The instructions for the
//! same things, in `threaded`, keep more of the state in registers.

use super::Machine;
use super::stacks::{Alternative, Snapshot};
use super::threaded::Ip;
use crate::heap::{Cell, Fault, Run};
use crate::ir::Limit;

impl Machine {
    /// The alternatives as they are now, for a later cut to keep.
    #[inline(always)]
    pub fn barrier(&self) -> Cell {
        self.barrier_of(self.newest)
    }

    /// An alternative's height in its stack, as an integer that a register or a frame can hold.
    #[inline(always)]
    pub(super) fn barrier_of(&self, alternative: Alternative) -> Cell {
        Cell::small(alternative.0.words_above(self.memory.alternatives) as i64)
    }

    /// The alternative that the machine's own code marked.
    #[inline(always)]
    pub(super) fn marked(&self, barrier: Cell) -> Alternative {
        Alternative(self.memory.alternatives.up(barrier.as_int() as usize))
    }

    /// The cut.
    #[inline(always)]
    pub(super) fn keep_alternatives(&mut self, newest: Alternative) {
        debug_assert!(newest <= self.newest);
        self.newest = newest;
        self.heap.boundary = newest.heap_top();
    }

    #[inline(always)]
    pub(super) fn pop_alternative(&mut self) {
        self.keep_alternatives(self.newest.previous());
    }

    /// Cuts back to a [`Self::barrier`] that has been through a program's hands, and so is checked.
    pub fn cut(&mut self, barrier: Cell) -> Run<()> {
        let barrier = self.heap.follow(barrier);
        let height = barrier.to_int().unwrap_or(i64::MAX);
        let nearest = self.newest.and_older().find(|&older| self.barrier_of(older).as_int() <= height);
        let kept = nearest.filter(|&nearest| self.barrier_of(nearest) == barrier);
        self.keep_alternatives(kept.ok_or(Fault::Type { expected: "barrier", found: barrier })?);
        Ok(())
    }

    /// Drops the newest alternative if `barrier` was taken when it was the newest.
    pub fn pop_if_newest(&mut self, barrier: Cell) {
        if self.heap.follow(barrier) == self.barrier() {
            self.pop_alternative();
        }
    }

    /// Pushes an alternative that holds `state` and the first `arity` registers.
    #[inline]
    pub(super) fn push_alternative<const N: usize>(
        &mut self,
        code: Ip,
        arity: usize,
        state: [Cell; N],
    ) -> Run<()> {
        if self.newest > self.memory.alternative_ceiling {
            return Err(Limit::Memory.into());
        }
        self.newest = self.newest.push(N + arity, code, self.snapshot());
        self.heap.boundary = self.heap.top;
        self.counters.alternatives_made += 1;
        let cells = state.iter().chain(&self.registers.all()[..arity]);
        cells.enumerate().for_each(|(position, &cell)| self.newest.cell(position).write(cell));
        Ok(())
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot {
            heap_top: self.heap.top,
            trail_top: self.heap.trail_top,
            frame: self.frame,
            continuation: self.continuation,
        }
    }

    /// Goes back to the state of the newest alternative, which stays.
    #[inline]
    pub(super) fn restore(&mut self) {
        let snapshot = self.newest.snapshot();
        self.heap.undo_to(self.heap.cells, snapshot.trail_top);
        (self.heap.top, self.frame, self.continuation) =
            (snapshot.heap_top, snapshot.frame, snapshot.continuation);
    }

    /// Restores an alternative of [`Self::push_alternative`], and returns its state.
    #[inline]
    pub(super) fn restore_arguments<const N: usize>(&mut self) -> [Cell; N] {
        self.restore();
        self.counters.alternatives_retried += 1;
        let newest = self.newest;
        let registers = self.registers.all()[..newest.cell_count() - N].iter_mut();
        registers.zip(N..).for_each(|(register, position)| *register = newest.cell(position).read());
        std::array::from_fn(|position| newest.cell(position).read())
    }
}
