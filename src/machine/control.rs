//! Alternatives and calls as slow paths and native predicates use them. The instructions for the
//! same things, in `threaded`, keep more of the state in registers.

use super::image::ProcedureId;
use super::stacks::{Alternative, Snapshot};
use super::threaded::Ip;
use super::{Cell, Fault, Frozen, Machine, Root, Run, Stop};
use crate::ir::Limit;

/// The most calls between two polls.
const POLL_INTERVAL: u64 = 2048;

impl Machine {
    /// The alternatives as they are now, for a later cut to keep.
    #[inline(always)]
    pub fn barrier(&self) -> Cell {
        self.barrier_of(self.newest)
    }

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
        self.store.boundary = newest.heap_top();
    }

    #[inline(always)]
    pub(super) fn pop_alternative(&mut self) {
        self.keep_alternatives(self.newest.previous());
    }

    /// Cuts back to a [`Self::barrier`] that has been through a program's hands, and so is checked.
    pub fn cut(&mut self, barrier: Cell) -> Run<()> {
        let barrier = self.store.follow(barrier);
        let kept = self
            .newest
            .and_older()
            .find(|&it| !barrier.is_int() || self.barrier_of(it).as_int() <= barrier.as_int());
        let kept = kept
            .filter(|&it| self.barrier_of(it) == barrier)
            .ok_or(Fault::Type { expected: "barrier", found: barrier })?;
        self.keep_alternatives(kept);
        Ok(())
    }

    /// Drops the newest alternative if `barrier` was taken when it was the newest.
    pub fn pop_if_newest(&mut self, barrier: Cell) {
        if self.store.follow(barrier) == self.barrier() {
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
        self.store.boundary = self.store.top;
        self.counters.alternatives_made += 1;
        let cells = state.iter().chain(&self.registers.all()[..arity]);
        cells.enumerate().for_each(|(position, &cell)| self.newest.cell(position).write(cell));
        Ok(())
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot {
            heap_top: self.store.top,
            trail_top: self.store.trail_top,
            frame: self.frame,
            continuation: self.continuation,
        }
    }

    /// Goes back to the state of the newest alternative, which stays.
    #[inline]
    pub(super) fn restore(&mut self) {
        let snapshot = self.newest.snapshot();
        self.store.undo_to(self.store.heap, snapshot.trail_top);
        (self.store.top, self.frame, self.continuation) =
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
        self.store.budget.poll(self.store.top.index())?;
        self.manage_memory(live)?;
        self.drop_dead_searches();
        if !self.refuel() {
            self.is_resumable = true;
            return Err(Limit::Steps.into());
        }
        Ok(())
    }

    /// Tells whether the step limit allowed any fuel.
    pub(super) fn refuel(&mut self) -> bool {
        let allowed =
            self.store.budget.limits.steps.unwrap_or(u64::MAX).saturating_sub(self.counters.fuel_granted);
        // Under a small memory limit, the collector must get its chance sooner.
        let interval =
            if self.collects_eagerly { 1 } else { POLL_INTERVAL.min(self.memory.limit as u64 / 256) };
        let more = allowed.min(interval);
        self.counters.fuel_granted += more;
        self.fuel += more as i64;
        self.fuel >= 0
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

    /// The ball on its way to a `catch`. A throw fails into the alternative whose barrier is on
    /// [`Root::Catcher`], and the code there takes the ball.
    pub fn take_ball(&mut self) -> Option<Frozen> {
        self.ball.take()
    }

    /// Sends an error to the innermost active `catch`, or gives it back if there is none for it.
    pub(super) fn throw(&mut self, stop: Stop) -> Run<Ip> {
        let catcher = self.store.root(Root::Catcher);
        let to_ball = self.image.natives.ball;
        self.store.drop_scratch();
        self.ball = Some(match (stop, to_ball) {
            (Stop::Throw(ball), _) if catcher.is_int() => ball,
            (Stop::Fault(fault), Some(to_ball)) => {
                let ball = to_ball(self, &fault)?;
                let thrown = Stop::Throw(self.store.freeze(ball)?);
                return self.throw(thrown);
            }
            (uncaught, _) => return Err(Box::new(uncaught)),
        });
        self.cut(catcher)?;
        Ok(self.newest.code())
    }
}
