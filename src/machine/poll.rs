//! One test at each call stands for every limit.
//!
//! A call spends a unit of *fuel*. When none is left the machine *polls*: it tests the limits,
//! perhaps collects, and takes more. The steps of a query are the fuel that it has spent.

use super::Machine;
use super::block::{Address, ProcedureId};
use crate::code::Routine;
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

#[derive(Default)]
pub struct Fuel {
    /// Calls left before the next poll. It is negative while a call waits for one.
    pub left: i64,
    granted: u64,
}

impl Fuel {
    pub fn spent(&self) -> u64 {
        self.granted - self.left.max(0) as u64
    }

    /// Makes the next call poll.
    #[inline]
    pub fn give_back(&mut self) {
        let unspent = self.left.max(0);
        self.granted -= unspent as u64;
        self.left -= unspent;
    }
}

/// Where to go to call a procedure whose arguments are in the registers. It counts as a step.
#[inline]
pub fn call(machine: &mut Machine, callee: ProcedureId) -> Address {
    machine.fuel.left -= 1;
    match machine.procedures.entries.get(callee) {
        Some(code) if machine.fuel.left >= 0 => code,
        _ => {
            machine.callee = callee;
            machine.procedures.routine(Routine::Enter)
        }
    }
}

/// Runs when the fuel is spent: tests every limit, perhaps collects, and grants more. The first
/// `live` registers hold terms. It can be repeated, which is how a stopped query resumes.
#[cold]
pub fn poll(machine: &mut Machine, live: usize) -> Run<()> {
    machine.heap.budget.poll(machine.heap.top.index())?;
    machine.catch_up();
    machine.manage_memory(live)?;
    machine.ring_alarms()?;
    if !refuel(machine) {
        machine.is_resumable = true;
        return Err(Limit::Steps.into());
    }
    Ok(())
}

/// A search can fail for ever without a call, so each retry counts as a step.
#[inline]
pub fn poll_between_answers(machine: &mut Machine) -> Run<()> {
    if machine.fuel.left <= 0 {
        machine.control.restore(&mut machine.heap);
        machine.fuel.left -= 1;
        let polled = poll(machine, 0);
        machine.fuel.left += 1;
        polled?;
    }
    machine.fuel.left -= 1;
    Ok(())
}

/// Tells whether the step limit allowed any fuel.
pub fn refuel(machine: &mut Machine) -> bool {
    let allowed = machine.heap.budget.limits.steps.unwrap_or(u64::MAX).saturating_sub(machine.fuel.granted);
    let more = allowed.min(poll_interval(machine) as u64).min(machine.calls_before_alarm());
    machine.fuel.granted += more;
    machine.fuel.left += more as i64;
    machine.fuel.left >= 0
}

fn poll_interval(machine: &Machine) -> usize {
    if machine.collects_eagerly {
        return 1;
    }
    let for_memory = machine.memory.limit / WORDS_PER_CALL;
    let for_returns = RETURNED_WORDS / machine.control.frame_words().max(1);
    for_memory.min(for_returns).clamp(1, POLL_INTERVAL)
}
