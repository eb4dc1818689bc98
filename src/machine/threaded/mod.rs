//! Threaded code. Each instruction is stored as the address of its handler, then its operands.
//!
//! All handlers have one signature, which passes the hot state in the processor's registers, and
//! each ends by calling the next, which the optimiser turns into a jump (see `build.rs`).
//!
//! A `handler!` covers the common case and calls nothing else, so it saves no register. Whatever it
//! does not expect it passes to a `slow!` handler, which sees the whole machine and starts the
//! instruction afresh.
//!
//! Most files hold the handlers of one topic, each beside the `encode_` function that lays out its
//! operands: start with `calls` and `alternatives`. `link` picks that function for each instruction,
//! `assembler` writes the bytes, and `raw` reads them.
//!
//! A handler's generic parameters are what the linker knew of the instruction. Three recur: `N` is a
//! count of operands, `HEADER` is 0 for a list cell and 1 for a structure, and `CHECKS` is whether the
//! program has the occurs check.

/// Turns a function of a [`Hot`] into a [`Handler`], which takes each field as an argument of its own
/// so that they all stay in the processor's registers.
macro_rules! handler {
    (
        $(#[$meta:meta])*
        $visibility:vis fn $name:ident $(<$($($generic:ident)+ : $bound:ident),+>)? ($($hot:tt)+) -> $exit:ty
        $body:block
    ) => {
        $(#[$meta])*
        $visibility fn $name $(<$($($generic)+ : $bound),+>)? (
            machine: &mut $crate::machine::Machine,
            ip: $crate::machine::threaded::Ip,
            top: $crate::heap::Cell,
            frame: $crate::machine::stacks::Frame,
            cells: $crate::heap::arena::Cells,
            fuel: i64,
        ) -> $exit {
            let $($hot)+ = $crate::machine::threaded::Hot { machine, ip, top, frame, cells, fuel };
            $body
        }
    };
}

/// Turns a function of the machine and its operands, which returns where to go on, into a [`Handler`].
macro_rules! slow {
    (
        $(#[$meta:meta])*
        $visibility:vis fn $name:ident $(<const $count:ident: usize>)? ($($parameters:tt)+) -> $next:ty
        $body:block
    ) => {
        handler!(
            $(#[$meta])*
            #[inline(never)]
            $visibility fn $name $(<const $count: usize>)? (
                hot: $crate::machine::threaded::Hot
            ) -> $crate::machine::threaded::Outcome {
                #[inline(never)]
                fn work $(<const $count: usize>)? ($($parameters)+) -> $next $body
                hot.slowly(work $(::<$count>)?)
            }
        );
    };
}

/// Picks the instance of a handler for a count up to [`MAX_UNROLLED`], or else its [`ANY`] instance.
macro_rules! by_count {
    ($count:expr, $handler:ident $(, $more:tt)*) => {
        match $count {
            0 => $handler::<0 $(, $more)*> as $crate::machine::threaded::Handler,
            1 => $handler::<1 $(, $more)*>,
            2 => $handler::<2 $(, $more)*>,
            3 => $handler::<3 $(, $more)*>,
            4 => $handler::<4 $(, $more)*>,
            5 => $handler::<5 $(, $more)*>,
            6 => $handler::<6 $(, $more)*>,
            _ => $handler::<{ $crate::machine::threaded::ANY } $(, $more)*>,
        }
    };
}

mod alternatives;
mod arithmetic;
mod assembler;
mod build;
mod calls;
mod goals;
mod inspect;
mod link;
mod natives;
mod observe;
mod raw;
mod scopes;
mod shapes;
mod shortcuts;
mod stubs;
mod switch;
mod tables;
mod template;
mod unify;
mod waking;

pub(super) use assembler::Block;
pub(super) use natives::OpenSearch;
pub(super) use observe::Detours;
pub(super) use raw::{Entries, Ip, Operands, Register, Registers};
pub(super) use scopes::LinkedHypothesis;
pub(super) use stubs::Stubs;

use super::Machine;
use super::stacks::Frame;
use crate::heap::arena::Cells;
use crate::heap::{Cell, Run, Stop};
use crate::ir::Limit;
use raw::Branch;

/// The highest count of operands that a handler has an instance of its own for.
const MAX_UNROLLED: usize = 6;

/// As a handler's count of operands: the count is an operand itself.
const ANY: usize = usize::MAX;

type Handler = fn(&mut Machine, Ip, Cell, Frame, Cells, i64) -> Outcome;

/// Why threaded code returned. The machine holds the whole state again.
#[derive(Clone, Copy, Debug)]
pub(super) enum Outcome {
    /// It only unwound the native stack, and goes on at `ip`.
    Continue,
    /// The query has an answer.
    Succeeded,
    /// It has no more.
    Exhausted,
    /// An error or a limit is in the machine's `stop`.
    Stopped,
}

/// The state that lives in the processor's registers.
struct Hot<'m> {
    machine: &'m mut Machine,
    ip: Ip,
    /// The top of the heap, and the depth.
    top: Cell,
    frame: Frame,
    cells: Cells,
    /// Calls left before the next poll.
    fuel: i64,
}

impl Machine {
    /// Runs threaded code from `ip` until it returns.
    pub(super) fn run(&mut self) -> Outcome {
        let handler = self.ip.handler();
        self.resume().pass_to(handler)
    }

    #[cold]
    #[inline(never)]
    pub(super) fn stop_with(&mut self, stop: Box<Stop>) -> Outcome {
        self.stop = Some(stop);
        Outcome::Stopped
    }

    /// Takes the hot state out of the machine.
    #[inline(always)]
    fn resume(&mut self) -> Hot<'_> {
        Hot {
            ip: self.ip,
            top: self.heap.top,
            frame: self.frame,
            cells: self.heap.cells,
            fuel: self.fuel,
            machine: self,
        }
    }

    #[inline(always)]
    fn get(&self, register: Register) -> Cell {
        self.registers.get(register)
    }

    #[inline(always)]
    fn set(&mut self, register: Register, cell: Cell) {
        self.registers.set(register, cell);
    }

    /// Where a branch leads. Failing is only a jump: the alternative's code restores the state.
    #[inline(always)]
    fn follow_branch(&self, branch: Branch) -> Ip {
        branch.label().unwrap_or_else(|| self.newest.code())
    }

    /// Goes on after the operands if the test has passed.
    #[inline(always)]
    fn next_if(&self, passed: bool, operands: Operands, otherwise: Branch) -> Ip {
        if passed { operands.next() } else { self.follow_branch(otherwise) }
    }
}

impl Hot<'_> {
    #[inline(always)]
    fn operands(&self) -> Operands {
        self.ip.operands()
    }

    #[inline(always)]
    fn get(&self, register: Register) -> Cell {
        self.machine.get(register)
    }

    #[inline(always)]
    fn set(&mut self, register: Register, cell: Cell) {
        self.machine.set(register, cell);
    }

    #[inline(always)]
    fn deref(&self, cell: Cell) -> Cell {
        crate::heap::deref(self.cells, cell)
    }

    /// Whether a small allocation could pass the heap's ceiling.
    #[inline(always)]
    fn is_heap_full(&self) -> bool {
        self.top.index() > self.machine.heap.ceiling
    }

    #[inline(always)]
    fn bind(&mut self, variable: Cell, value: Cell) {
        self.machine.heap.bind_plain(self.cells, variable, value);
    }

    /// Goes on at an instruction. This is the dispatch.
    #[inline(always)]
    fn jump(mut self, ip: Ip) -> Outcome {
        self.ip = ip;
        if cfg!(threaded) { self.pass_to(ip.handler()) } else { self.exit(Outcome::Continue) }
    }

    #[inline(always)]
    fn next(self, operands: Operands) -> Outcome {
        self.jump(operands.next())
    }

    #[inline(always)]
    fn branch(self, branch: Branch) -> Outcome {
        let ip = self.machine.follow_branch(branch);
        self.jump(ip)
    }

    /// Lets another handler run this instruction.
    #[inline(always)]
    fn pass_to(self, handler: Handler) -> Outcome {
        handler(self.machine, self.ip, self.top, self.frame, self.cells, self.fuel)
    }

    /// Puts the hot state back in the machine.
    #[inline(always)]
    fn save(&mut self) {
        let machine = &mut *self.machine;
        (machine.ip, machine.heap.top, machine.frame, machine.fuel) =
            (self.ip, self.top, self.frame, self.fuel);
    }

    #[inline(always)]
    fn exit(mut self, outcome: Outcome) -> Outcome {
        self.save();
        outcome
    }

    /// Runs the body of a `slow!` handler, and goes on where that says.
    #[inline(always)]
    fn slowly(mut self, work: fn(&mut Machine, Operands) -> Run<Ip>) -> Outcome {
        self.save();
        let machine = self.machine;
        match work(machine, self.ip.operands()) {
            Ok(next) => {
                if machine.heap.top.index() > machine.heap.alarm {
                    machine.poll_soon();
                }
                machine.resume().jump(next)
            }
            Err(stop) => machine.stop_with(stop),
        }
    }
}

slow!(
    #[cold]
    fn out_of_memory(_: &mut Machine, _: Operands) -> Run<Ip> {
        Err(Limit::Memory.into())
    }
);
