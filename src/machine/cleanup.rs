//! Prolog's cleanup goals, from when their goal has answered with alternatives left.
//!
//! Each waits on [`Root::Cleanups`], newest first, as a pair of the barrier of an alternative and a goal.
//! It is *due* once that alternative has been cut. A cut tells nobody, so a program that mentions cleanup
//! is compiled with a test after each cut that follows a call. The library's rules do the rest.

use super::block::Address;
use super::query::Progress;
use super::stacks::Snapshot;
use super::{Machine, RunError};
use crate::heap::{Cell, Detached, Root, Run};

impl Machine {
    /// Makes `cleanup` wait for the cut of an alternative, and tells whether it does. It does not if that
    /// alternative is gone, nor if the code would miss the cut: then the cut is now.
    pub fn await_cut(&mut self, barrier: Cell, cleanup: Cell) -> Run<bool> {
        if self.barrier() < barrier {
            return Ok(false);
        }
        if !self.procedures.options.cleans {
            self.control.cut_checked(&mut self.heap, barrier)?;
            self.pop_if_newest(barrier);
            return Ok(false);
        }
        let entry = self.heap.cons(barrier, cleanup)?;
        self.heap.push_root(Root::Cleanups, entry).map(|()| true)
    }

    #[inline]
    pub fn is_cleanup_due(&self) -> bool {
        let waiting = self.heap.parts(self.heap.root(Root::Cleanups));
        waiting.get(0).is_some_and(|entry| self.heap.parts(entry).at(0) > self.barrier())
    }

    /// Cuts the alternatives of a query that has answered, if cleanup goals wait for that, and runs them.
    pub fn abandon(&mut self) -> Result<(), RunError> {
        if self.progress != Progress::Answered || self.heap.root(Root::Cleanups) == Cell::NIL {
            return Ok(());
        }
        let first = self.control.first_barrier();
        self.control.cut(&mut self.heap, first);
        self.go_on_from_newest();
        let start = self.call_library("$clean_after_cut", &[]);
        (self.next, self.progress) = (start.map_err(|stop| self.report(*stop, self.next))?, Progress::Ready);
        self.next_answer().map(drop)
    }

    /// Calls the rule that runs the cleanup goals which a throw has cut, and then throws again.
    #[cold]
    pub(super) fn clean_after_throw(&mut self, ball: &Detached) -> Run<Address> {
        self.go_on_from_newest();
        self.heap.set_root(Root::Woken, Cell::NIL)?;
        let ball = self.heap.attach(ball)?;
        self.call_library("$clean_after_throw", &[ball])
    }

    /// Takes the goals of the newest alternative, and leaves the bindings as they are.
    fn go_on_from_newest(&mut self) {
        let Snapshot { frame, continuation, .. } = self.control.newest.snapshot();
        (self.control.frame, self.control.continuation) = (frame, continuation);
    }

    /// The goals that are due, which wait no longer. That of the newest alternative comes first.
    pub fn take_due_cleanups(&mut self) -> Run<Vec<Cell>> {
        let mut due = Vec::new();
        while self.is_cleanup_due() {
            self.heap.tick()?;
            let waiting = self.heap.parts(self.heap.root(Root::Cleanups));
            due.push(self.heap.parts(waiting.at(0)));
            self.heap.set_root(Root::Cleanups, waiting.at(1))?;
        }
        due.sort_by_key(|entry| std::cmp::Reverse(entry.at(0)));
        Ok(due.iter().map(|entry| entry.at(1)).collect())
    }
}
