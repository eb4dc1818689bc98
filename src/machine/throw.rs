//! Prolog's exceptions. A throw is a cut to the alternative of the innermost `catch`, whose barrier
//! is on [`Root::Catcher`], and then a failure. The code of that alternative takes the ball.

use super::Machine;
use super::block::Address;
use crate::heap::{Detached, Root, Run, Stop};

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
        let to_ball = self.image.natives.ball;
        self.heap.drop_scratch();
        self.ball = Some(match (stop, to_ball) {
            (Stop::Throw(ball), _) if catcher.is_int() => ball,
            (Stop::Fault(fault), Some(to_ball)) => {
                let ball = to_ball(self, &fault)?;
                let thrown = Stop::Throw(self.heap.detach(ball)?);
                return self.throw(thrown);
            }
            (uncaught, _) => return Err(Box::new(uncaught)),
        });
        self.control.cut_checked(&mut self.heap, catcher)?;
        self.heap.unpin_from(catcher.as_int() as usize);
        Ok(self.control.fail())
    }
}
