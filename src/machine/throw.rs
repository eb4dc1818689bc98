//! Prolog's exceptions. A throw is a cut to the alternative of the innermost `catch`, whose barrier
//! is on [`Root::Catcher`], and then a failure. The code of that alternative takes the ball.

use super::Machine;
use super::block::Address;
use crate::heap::{Cell, Detached, Root, Run, Stop};
use crate::ir::Limit;

impl Machine {
    /// The ball, if the alternative being taken is that of a `catch`, for a throw.
    pub fn take_ball(&mut self) -> Option<Detached> {
        self.ball.take()
    }

    /// Whether the alternative being taken is that of a `catch`, for a ball.
    pub fn is_throwing(&self) -> bool {
        self.ball.is_some()
    }

    /// Sends an error to the innermost active `catch`, or gives it back if there is none for it.
    pub(super) fn throw(&mut self, stop: Stop) -> Run<Address> {
        let catcher = self.heap.root(Root::Catcher);
        self.heap.drop_scratch();
        let ball = match (stop, self.image.natives.ball) {
            (Stop::Throw(ball), _) => ball,
            (Stop::Fault(fault), Some(to_ball)) => {
                let ball = to_ball(self, &fault)?;
                self.heap.detach(ball)?
            }
            (stop @ Stop::Limit(Limit::Memory), _) => {
                // They may be what has filled the memory, and would leave none for the next query.
                self.tables.outdate(|_| true);
                return Err(Box::new(stop));
            }
            (stop, _) => return Err(Box::new(stop)),
        };
        if !catcher.is_int() && self.heap.root(Root::Cleanups) == Cell::NIL {
            return Err(Stop::Throw(ball).into());
        }
        let floor = self.host_calls.floors.last().copied().unwrap_or(self.control.first_barrier());
        let barrier = if catcher.is_int() { catcher } else { floor };
        self.control.cut_checked(&mut self.heap, barrier)?;
        self.heap.unpin_from(barrier.as_int() as usize);
        self.tables.abandon_above(Some(self.control.newest));
        if self.is_cleanup_due() {
            return self.clean_after_throw(&ball);
        }
        if !catcher.is_int() {
            return Err(Stop::Throw(ball).into());
        }
        self.ball = Some(ball);
        Ok(self.control.fail())
    }
}
