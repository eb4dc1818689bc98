//! What a run has spent, held against its limits.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use crate::ir::arith::Cost;
use crate::ir::{Limit, Limits};

/// Ticks between two readings of the clock.
const POLL_INTERVAL: u64 = 1024;

pub struct Budget {
    limits: Limits,
    deadline: Option<Instant>,
    steps: Cell<u64>,
    ticks: Cell<u64>,
    live_bytes: Rc<Cell<usize>>,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        let deadline = limits.deadline();
        Self { limits, deadline, steps: Cell::new(0), ticks: Cell::new(0), live_bytes: Rc::default() }
    }

    /// Counts a call.
    pub fn step(&self) -> Result<(), Limit> {
        if self.limits.steps.is_some_and(|most| self.steps.get() >= most) {
            return Err(Limit::Steps);
        }
        self.steps.update(|steps| steps + 1);
        Ok(())
    }

    pub fn steps(&self) -> u64 {
        self.steps.get()
    }

    /// Every loop whose length a program decides calls this once a turn.
    pub fn tick(&self) -> Result<(), Limit> {
        if self.ticks.replace(self.ticks.get() + 1).is_multiple_of(POLL_INTERVAL) {
            self.limits.poll(self.deadline)?;
        }
        self.afford(0)
    }

    /// Whether there is room for this much beside all that is charged.
    pub fn afford(&self, bytes: usize) -> Result<(), Limit> {
        match self.limits.memory {
            Some(most) if self.live_bytes.get().saturating_add(bytes) > most => Err(Limit::Memory),
            _ => Ok(()),
        }
    }

    /// Whether there is room and time for work that cannot be stopped half way.
    pub fn afford_work(&self, cost: Cost) -> Result<(), Limit> {
        self.afford(cost.bytes())?;
        self.limits.poll(self.deadline)?;
        Limits::check_time_for(self.deadline, cost.time())
    }

    pub fn charge(&self, bytes: usize) -> Charge {
        Charge::new(&self.live_bytes, bytes)
    }
}

/// Memory that counts as live until its owner drops.
pub struct Charge {
    account: Rc<Cell<usize>>,
    bytes: usize,
}

impl Charge {
    fn new(account: &Rc<Cell<usize>>, bytes: usize) -> Self {
        account.update(|live| live + bytes);
        Self { account: account.clone(), bytes }
    }
}

impl Clone for Charge {
    fn clone(&self) -> Self {
        Self::new(&self.account, self.bytes)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.account.update(|live| live - self.bytes);
    }
}
