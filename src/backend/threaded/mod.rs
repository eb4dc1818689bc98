//! Threaded code. Each instruction is stored as the address of its handler, then its operands.
//!
//! All handlers have one signature, which passes the hot state in the processor's registers, and
//! each ends by calling the next, which the optimiser turns into a jump (see `build.rs`).
//!
//! A handler covers the common case and calls nothing else, so it saves no register. Whatever it does
//! not expect it passes to [`general`], which calls the instruction's meaning.
//!
//! An instruction's operands are one struct, which its handler names in its type, so nothing is encoded
//! or decoded by hand. Most files hold those of one topic: start with `calls` and `alternatives`.
//! `layout` picks the handler for each instruction, and `raw` writes and reads the code.
//!
//! A handler's generic parameters are what was known of the instruction. Three recur: `N` is a count
//! of operands, `HEADER` is 0 for a list cell and 1 for a structure, and `CHECKS` is whether the
//! program has the occurs check.

/// Turns a function of a [`Hot`] into a [`Handler`], which takes each field as an argument of its own
/// so that they all stay in the processor's registers.
macro_rules! handler {
    (
        $(#[$meta:meta])*
        $visibility:vis fn $name:ident $(<$($($generic:ident)+ : $bound:ident),+>)?
        ($($hot:ident)+ : Hot<$operands:ty> $(,)?) -> $exit:ty $body:block
    ) => {
        $(#[$meta])*
        $visibility fn $name $(<$($($generic)+ : $bound),+>)? (
            machine: &mut $crate::machine::Machine,
            ip: $crate::backend::threaded::raw::Ip<$operands>,
            top: $crate::heap::Cell,
            frame: $crate::machine::stacks::Frame,
            cells: $crate::heap::arena::Cells,
            fuel: i64,
        ) -> $exit {
            let $($hot)+ = $crate::backend::threaded::Hot { machine, ip, top, frame, cells, fuel };
            $body
        }
    };
}

/// Evaluates `$body` with the constant `$n` set to a count. A higher count than these has no handler.
macro_rules! by_count {
    ($count:expr, $n:ident => $body:expr) => {
        by_count!($count, $n => $body, 0 1 2 3 4 5 6 7 8)
    };
    ($count:expr, $n:ident => $body:expr, $($each:literal)*) => {
        match $count {
            $($each => {
                const $n: usize = $each;
                $body
            })*
            _ => {}
        }
    };
}

mod alternatives;
mod arithmetic;
mod build;
mod calls;
mod inspect;
mod layout;
mod raw;
mod shapes;
mod shortcuts;
mod unify;

pub use layout::{divert, lay_out};

use crate::heap::arena::Cells;
use crate::heap::{Cell, deref};
use crate::machine::Machine;
use crate::machine::block::Address;
use crate::machine::stacks::Frame;
use raw::{Ip, Register};

/// Which of an operation's ways in, and of a block's layouts, is this back end's.
const TIER: usize = 0;

type Handler<Operands> = fn(&mut Machine, Ip<Operands>, Cell, Frame, Cells, i64) -> Return;

/// The machine holds the whole state again. Where handlers return to a loop, this is the next one.
type Return = Option<Ip<()>>;

/// Where a test goes when it fails; `None` backtracks.
type Branch = Option<Address>;

/// Runs from the machine's next operation.
pub fn run(machine: &mut Machine) {
    let mut next = Some(Ip::of(machine.next));
    while let Some(ip) = next {
        next = Hot::resume(machine, ip).pass_to(ip.handler());
    }
}

/// The state that lives in the processor's registers.
struct Hot<'m, Operands> {
    machine: &'m mut Machine,
    ip: Ip<Operands>,
    /// The top of the heap, and the depth.
    top: Cell,
    frame: Frame,
    cells: Cells,
    /// Calls left before the next poll.
    fuel: i64,
}

impl<'m, Operands> Hot<'m, Operands> {
    /// Takes the hot state out of the machine.
    #[inline(always)]
    fn resume(machine: &'m mut Machine, ip: Ip<Operands>) -> Self {
        let Machine { heap, control, fuel, .. } = &*machine;
        Self { ip, top: heap.top, frame: control.frame, cells: heap.cells, fuel: fuel.left, machine }
    }

    /// Puts it back.
    #[inline(always)]
    fn save(&mut self) {
        let Machine { heap, control, fuel, .. } = &mut *self.machine;
        (heap.top, control.frame, fuel.left) = (self.top, self.frame, self.fuel);
    }

    #[inline(always)]
    fn get(&self, register: Register) -> Cell {
        register.get(&self.machine.registers)
    }

    #[inline(always)]
    fn set(&mut self, register: Register, cell: Cell) {
        register.set(&mut self.machine.registers, cell);
    }

    /// The dereferenced term in a register.
    #[inline(always)]
    fn term(&self, register: Register) -> Cell {
        deref(self.cells, self.get(register))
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
    fn dispatch(mut self, ip: Ip<()>) -> Return {
        if cfg!(all(tail_calls, not(debug_assertions))) {
            return ip.handler()(self.machine, ip, self.top, self.frame, self.cells, self.fuel);
        }
        self.save();
        Some(ip)
    }

    #[inline(always)]
    fn next(self) -> Return {
        let next = self.ip.next();
        self.dispatch(next)
    }

    #[inline(always)]
    fn jump(self, address: Address) -> Return {
        self.dispatch(Ip::of(address))
    }

    #[inline(always)]
    fn branch(self, branch: Branch) -> Return {
        let address = branch.unwrap_or_else(|| self.machine.control.fail());
        self.jump(address)
    }

    /// Lets another handler run this instruction.
    #[inline(always)]
    fn pass_to(self, handler: Handler<Operands>) -> Return {
        handler(self.machine, self.ip, self.top, self.frame, self.cells, self.fuel)
    }

    /// Leaves this instruction to its meaning.
    #[inline(always)]
    fn give_up(self) -> Return {
        general(self.machine, self.ip.without_operands(), self.top, self.frame, self.cells, self.fuel)
    }
}

handler!(
    #[inline(never)]
    fn general(mut hot: Hot<()>) -> Return {
        hot.save();
        let operation = hot.ip.operation();
        let next = (operation.meaning)(hot.machine, operation)?;
        Hot::resume(hot.machine, hot.ip).jump(next)
    }
);

handler!(
    /// Comes back, so that another back end can run this operation.
    fn hand_over(mut hot: Hot<()>) -> Return {
        hot.save();
        hot.machine.next = hot.ip.operation().address();
        None
    }
);
