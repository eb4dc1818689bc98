//! The limits that a Prolog goal puts on another. Unlike the host's, they throw a ball.
//!
//! [`Root::Alarms`] lists those of the running goals, innermost first, each as `[measure, bound, ball]`.
//! Polls look at them, so they cost nothing in between.

use std::time::{Duration, Instant};

use super::Machine;
use crate::heap::{Arguments, Cell, Root, Run, Stop};
use crate::ir::Symbol;
use crate::ir::arith::MAX_INT;

#[derive(Clone, Copy)]
pub enum Alarm {
    Inferences(u64),
    Time(Duration),
}

/// The measures. An alarm rings once, so that its goal can still clean up.
const INFERENCES: Cell = Cell::small(0);
const MICROSECONDS: Cell = Cell::small(1);
const HAS_RUNG: Cell = Cell::small(2);

/// What a query's times count from.
struct Epoch(Instant);

impl Default for Epoch {
    fn default() -> Self {
        Self(Instant::now())
    }
}

impl Machine {
    /// Makes `ball` be thrown after so much more, unless the root has been restored by then.
    pub fn set_alarm(&mut self, alarm: Alarm, ball: Cell) -> Run<()> {
        let (measure, bound) = match alarm {
            Alarm::Inferences(count) => (INFERENCES, u128::from(self.inferences()) + u128::from(count)),
            Alarm::Time(time) => (MICROSECONDS, self.microseconds() + time.as_micros()),
        };
        let bound = Cell::small(bound.min(MAX_INT as u128) as i64);
        let entry = self.heap.app(Symbol::NIL, &[measure, bound, ball])?;
        self.fuel.give_back();
        self.heap.push_root(Root::Alarms, entry)
    }

    /// Lets the innermost alarm, which counts inferences, allow so many from now on.
    pub fn renew_alarm(&mut self, count: u64) {
        let bound = self.inferences().saturating_add(count).min(MAX_INT as u64);
        if let Some(alarm) = self.alarms().next() {
            self.heap.cells.set(alarm.start() + 1, Cell::small(bound as i64));
        }
        self.fuel.give_back();
    }

    /// Throws the ball of the outermost alarm that has passed its bound.
    #[inline]
    pub fn ring_alarms(&mut self) -> Run<()> {
        if self.heap.root(Root::Alarms) == Cell::NIL {
            return Ok(());
        }
        let (inferences, microseconds) = (u128::from(self.inferences()), self.microseconds());
        let has_passed = |alarm: &Arguments| match alarm.at(0) {
            INFERENCES => inferences >= alarm.at(1).as_int() as u128,
            MICROSECONDS => microseconds >= alarm.at(1).as_int() as u128,
            _ => false,
        };
        let Some(alarm) = self.alarms().filter(has_passed).last() else { return Ok(()) };
        self.heap.cells.set(alarm.start(), HAS_RUNG);
        Err(Stop::Throw(self.heap.detach(alarm.at(2))?).into())
    }

    /// How many calls may come before an alarm must ring. One that is late lets the call pass that waits.
    pub(super) fn calls_before_alarm(&self) -> u64 {
        let bounds = self.alarms().filter(|it| it.at(0) == INFERENCES).map(|it| it.at(1).as_int() as u64);
        bounds.min().map_or(u64::MAX, |bound| bound.saturating_sub(self.inferences()).max(1))
    }

    fn alarms(&self) -> impl Iterator<Item = Arguments> {
        let split = |list| self.heap.parts(list).exactly::<2>();
        std::iter::successors(split(self.heap.root(Root::Alarms)), move |&[_, outer]| split(outer))
            .map(|[alarm, _]| self.heap.parts(alarm))
    }

    fn microseconds(&mut self) -> u128 {
        self.query_state.get::<Epoch>().0.elapsed().as_micros()
    }
}
