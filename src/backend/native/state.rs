//! Where native code keeps the machine's state, and the way in and out of it.
//!
//! | Registers | Hold |
//! |---|---|
//! | `rbx`, `r12` | the machine, and where the heap's cells start |
//! | `r13`, `r14`, `r15` | the top of the heap, the frame, and the fuel |
//! | `rsi`, `rdi`, `r8` to `r11`, `rbp` | the machine's first seven registers |
//! | `rax`, `rcx`, `rdx` | nothing from one operation to the next; `rax` has the address that is jumped to |
//!
//! The native stack holds only the return address into [`enter`].

use std::arch::naked_asm;
use std::mem::offset_of;
use std::sync::atomic::Ordering;

use super::TIER;
use crate::code::Reg;
use crate::heap::arena::Pointer;
use crate::machine::Machine;
use crate::machine::block::{Address, Block, Operation};
use crate::machine::stacks::{Alternative, Field, Frame};

/// A register of the processor, by its number.
pub type Cpu = u8;

pub const RAX: Cpu = 0;
pub const RCX: Cpu = 1;
pub const RDX: Cpu = 2;
pub const MACHINE: Cpu = 3;
pub const TOP: Cpu = 13;
pub const FRAME: Cpu = 14;

/// Where the machine's first registers are.
pub const PINNED: [Cpu; 7] = [6, 7, 8, 9, 10, 11, 5];

/// Where a word is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    Cpu(Cpu),
    /// So many bytes from where a register points.
    At(Cpu, i32),
    /// So many cells after the one whose index is in a register.
    Cell(Cpu, usize),
}

impl From<Reg> for Home {
    fn from(register: Reg) -> Self {
        match PINNED.get(register.0 as usize) {
            Some(&cpu) => Home::Cpu(cpu),
            None => Home::At(MACHINE, REGISTERS + 8 * register.0 as i32),
        }
    }
}

macro_rules! offsets {
    ($($name:ident = $($field:ident).+;)*) => {
        $(pub const $name: i32 = offset_of!(Machine, $($field).+) as i32;)*
    };
}

offsets! {
    REGISTERS = registers;
    SAVED_TOP = heap.top;
    SAVED_FRAME = control.frame;
    SAVED_FUEL = fuel.left;
    BOUNDARY = heap.boundary;
    TRAIL_TOP = heap.trail_top;
    HEAP_CEILING = heap.ceiling;
    TICKS_LEFT = heap.budget.ticks_left;
    CONTINUATION = control.continuation;
    NEWEST = control.newest;
    ALTERNATIVES = control.alternatives;
    FRAME_CEILING = control.frame_ceiling;
    ALTERNATIVE_CEILING = control.alternative_ceiling;
    ALTERNATIVES_MADE = control.alternatives_made;
    ALTERNATIVES_RETRIED = control.alternatives_retried;
    ENTRIES = procedures.entries.first;
    GOALS = procedures.goals;
    BEACON = beacon;
}

/// Within an operation.
pub const WAY_IN: i32 = (offset_of!(Operation, ways_in) + 8 * TIER) as i32;
pub const MEANING: i32 = offset_of!(Operation, meaning) as i32;

/// From the end of a frame.
pub const PARENT: i32 = -8 * Frame::PARENT as i32;
pub const FRAME_CONTINUATION: i32 = -8 * Frame::CONTINUATION as i32;

pub fn slot(number: usize) -> Home {
    Home::At(FRAME, -8 * (Frame::HEADER_WORDS + 1 + number) as i32)
}

/// From the end of an alternative.
pub const fn field(field: Field) -> i32 {
    -8 * field as i32
}

pub fn saved_cell(alternative: Cpu, position: usize) -> Home {
    Home::At(alternative, -8 * (Alternative::HEADER_WORDS + 1 + position) as i32)
}

/// Makes native code come back at each operation of a new block.
pub fn prepare(block: &Block) {
    block.operations.iter().for_each(|it| it.ways_in[TIER].store(come_back as *mut u8, Ordering::Relaxed));
}

#[inline]
pub fn has_code(address: Address) -> bool {
    // SAFETY: the machine that holds the address keeps the block.
    unsafe { address.operation() }.ways_in[TIER].load(Ordering::Acquire) != come_back as *mut u8
}

/// Runs from the machine's next operation.
#[inline]
pub fn run(machine: &mut Machine) {
    let (cells, next) = (machine.heap.cells.base(), machine.next);
    // SAFETY: each way in leads to `come_back` or to code that keeps to the table above, and that
    // changes the machine only as the instructions' meanings would.
    if let Some(next) = unsafe { enter(std::ptr::from_mut(machine).cast(), cells, next) } {
        machine.next = next;
    }
}

/// Returns to [`enter`] with every register as it is.
#[unsafe(naked)]
unsafe extern "C" fn come_back() {
    naked_asm!("ret")
}

/// Gives the operation that has no native code, or `None` if a meaning has asked to come back.
#[unsafe(naked)]
unsafe extern "C" fn enter(machine: *mut u8, cells: Pointer, start: Address) -> Option<Address> {
    naked_asm!(
        // The last push only aligns the stack.
        "push rbp; push rbx; push r12; push r13; push r14; push r15; push rax",
        "mov rbx, rdi",
        "mov r12, rsi",
        "mov rax, rdx",
        "mov r13, [rbx + {top}]",
        "mov r14, [rbx + {frame}]",
        "mov r15, [rbx + {fuel}]",
        "mov rsi, [rbx + {registers}]",
        "mov rdi, [rbx + {registers} + 8]",
        "mov r8, [rbx + {registers} + 16]",
        "mov r9, [rbx + {registers} + 24]",
        "mov r10, [rbx + {registers} + 32]",
        "mov r11, [rbx + {registers} + 40]",
        "mov rbp, [rbx + {registers} + 48]",
        "call [rax + {way_in}]",
        "mov [rbx + {top}], r13",
        "mov [rbx + {frame}], r14",
        "mov [rbx + {fuel}], r15",
        "mov [rbx + {registers}], rsi",
        "mov [rbx + {registers} + 8], rdi",
        "mov [rbx + {registers} + 16], r8",
        "mov [rbx + {registers} + 24], r9",
        "mov [rbx + {registers} + 32], r10",
        "mov [rbx + {registers} + 40], r11",
        "mov [rbx + {registers} + 48], rbp",
        "pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
        top = const SAVED_TOP,
        frame = const SAVED_FRAME,
        fuel = const SAVED_FUEL,
        registers = const REGISTERS,
        way_in = const WAY_IN,
    )
}
