//! What a native that is called as a procedure can do beyond giving answers: solve a goal of its own, or
//! leave the query waiting for the host.

use super::block::Address;
use super::query::Progress;
use super::registers::Copies;
use super::{Answers, Machine, Native, Outcome, RunError, observe, poll, searches};
use crate::code::{Procedure, Routine};
use crate::heap::{Cell, Fault, Root, Run, Stop};
use crate::ir::Symbol;
use crate::source::deeper;

/// Each level takes native stack, of the machine's and of the host's.
const MAX_NESTING: usize = 256;

#[derive(Default)]
pub struct HostCalls {
    /// For each goal that a native is solving, the barrier of the alternative that ends it.
    pub(super) floors: Vec<Cell>,
    /// The arguments of the call that waits, in a structure. Nothing moves meanwhile.
    pub(super) waiting: Option<Cell>,
}

impl Machine {
    /// Solves a goal, and hands each instance of it to `take` until that has had enough. Nothing stays bound.
    /// The first `live` registers hold terms; any other cell that the caller has is stale afterwards.
    pub fn solve_within(
        &mut self,
        live: usize,
        goal: Cell,
        take: &mut dyn FnMut(&mut Machine, Cell) -> Run<bool>,
    ) -> Run<()> {
        if self.host_calls.floors.len() == MAX_NESTING {
            return Err(Fault::TooLarge("the nesting of goals within host predicates").into());
        }
        let exhausted = self.procedures.routine(Routine::Exhausted);
        self.control.push_retry(&mut self.heap, exhausted, [goal], &self.registers.0[..live])?;
        let floor = self.barrier();
        self.host_calls.floors.push(floor);
        let outcome = deeper(|| self.run_above(goal, take));
        self.host_calls.floors.pop();
        // The native's own frame cannot be left and entered again.
        (self.is_resumable, self.blamed, self.host_calls.waiting) = (false, None, None);
        self.control.cut(&mut self.heap, floor);
        self.heap.unpin_from(floor.as_int() as usize);
        let [_] = self.control.retry(&mut self.heap, &mut self.registers.0);
        self.control.pop_alternative(&mut self.heap);
        outcome
    }

    fn run_above(&mut self, goal: Cell, take: &mut dyn FnMut(&mut Machine, Cell) -> Run<bool>) -> Run<()> {
        let floor = self.control.newest;
        // A ball must come out through the native.
        [Root::Catcher, Root::Cleanups]
            .into_iter()
            .try_for_each(|root| self.heap.set_root(root, Cell::NIL))?;
        self.control.push_return(&mut self.heap, self.procedures.routine(Routine::Succeeded), Cell::NIL)?;
        let call =
            self.procedures.id_of(&self.image, &self.heap, Procedure::Goal { extra: 0, barrier: false });
        self.registers.0[0] = goal;
        self.next = poll::call(self, call);
        loop {
            match observe::around(self, Self::run) {
                Outcome::Unfinished | Outcome::Polled => {}
                Outcome::Exhausted => return Ok(()),
                Outcome::Succeeded if take(self, floor.cell(0).get())? => self.next = self.control.fail(),
                Outcome::Succeeded => return Ok(()),
                Outcome::Stopped(stop) => match *stop {
                    // Its cells would not outlast the goal.
                    Stop::Fault(fault) if self.image.natives.ball.is_none() => {
                        return Err(Fault::Other(self.describe(&fault)).into());
                    }
                    stop => self.next = self.throw(stop)?,
                },
                Outcome::Panicked(payload) => std::panic::resume_unwind(*payload),
            }
        }
    }

    /// Keeps the arguments in the first registers for [`Self::end_wait`]. The native must then stop the query.
    pub fn begin_wait(&mut self, arity: usize) -> Run<()> {
        self.host_calls.waiting = Some(self.heap.app(Symbol::NIL, &self.registers.0[..arity])?);
        Ok(())
    }

    pub fn is_waiting(&self) -> bool {
        self.host_calls.waiting.is_some()
    }

    /// Ends the call that waits as `finish` does, which gets its arguments. The query then goes on.
    pub fn end_wait(
        &mut self,
        finish: impl FnOnce(&mut Machine, &[Cell]) -> Run<bool>,
    ) -> Result<(), RunError> {
        let Some(call) = self.host_calls.waiting.take() else { return Ok(()) };
        let (at, arguments) = (self.next, Vec::from_iter(self.heap.parts(call)));
        self.next = match finish(self, &arguments) {
            Ok(succeeded) => self.after_native(succeeded),
            Err(stop) => self.throw(*stop).map_err(|stop| self.report(*stop, at))?,
        };
        self.progress = Progress::Ready;
        Ok(())
    }

    /// Where a native that is called as a procedure goes on.
    pub fn after_native(&self, succeeded: bool) -> Address {
        if succeeded { self.procedures.wake_and_return() } else { self.control.fail() }
    }

    /// Runs any native on the arguments in the first registers.
    pub fn run_native(&mut self, native: &Native, arity: usize) -> Run<Address> {
        match native {
            Native::Check(run) | Native::Function(run) => {
                let arguments = Copies::of(self.registers.0[..arity].iter().copied());
                run(self, arguments.as_slice()).map(|succeeded| self.after_native(succeeded))
            }
            Native::Search(search) => searches::start(self, &**search, arity),
            Native::Control(run) => run(self),
        }
    }

    /// Gives these answers to the call whose arguments are in the first registers.
    pub fn start_search(&mut self, answers: Box<dyn Answers>, arity: usize) -> Run<Address> {
        searches::give(self, answers, Copies::of(self.registers.0[..arity].iter().copied()).as_slice())
    }
}
