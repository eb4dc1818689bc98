//! Writing threaded code, and unchecked access to it and to the registers.
//!
//! An [`Ip`] is made only for an instruction that [`Assembler::emit`] wrote, whose handler has that
//! instruction's type of operands. The block owns the code, and a machine keeps alive every block
//! that it may still reach.

use std::mem::MaybeUninit;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::Ordering;

use super::{Branch, Handler, TIER};
use crate::code::{Label, REGISTERS, Reg, Target};
use crate::heap::Cell;
use crate::machine::block::{Address, Block, Operation, ProcedureId};
use crate::machine::procedures::Entries;
use crate::machine::registers::Registers;

#[repr(C)]
struct Encoded<Operands> {
    handler: Handler<Operands>,
    operation: Address,
    operands: Operands,
}

/// Points to an instruction of threaded code, and dereferences to its operands.
#[repr(transparent)]
pub struct Ip<Operands>(NonNull<Encoded<Operands>>);

impl<Operands> Clone for Ip<Operands> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Operands> Copy for Ip<Operands> {}

impl<Operands> Deref for Ip<Operands> {
    type Target = Operands;

    #[inline(always)]
    fn deref(&self) -> &Operands {
        &self.encoded().operands
    }
}

impl Ip<()> {
    #[inline(always)]
    pub fn of(address: Address) -> Self {
        // SAFETY: a block is laid out before any address in it is used, so each way in is set.
        Self(
            unsafe { NonNull::new_unchecked(address.operation().ways_in[TIER].load(Ordering::Acquire)) }
                .cast(),
        )
    }

    /// Handlers differ only in what their `Ip` points to, which does not change how they are called.
    #[inline(always)]
    pub(super) fn handler(self) -> Handler<()> {
        self.encoded().handler
    }
}

impl<Operands> Ip<Operands> {
    #[inline(always)]
    fn encoded(&self) -> &Encoded<Operands> {
        // SAFETY: see the top of this file.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    pub fn operation(&self) -> &Operation {
        // SAFETY: the block that owns this code owns the operation.
        unsafe { self.encoded().operation.operation() }
    }

    /// The instruction after this one, which must be one that falls through.
    #[inline(always)]
    pub fn next(self) -> Ip<()> {
        // SAFETY: instructions follow each other without a gap.
        Ip(unsafe { self.0.add(1) }.cast())
    }

    /// For a handler that neither reads operands nor falls through.
    #[inline(always)]
    pub fn without_operands(self) -> Ip<()> {
        Ip(self.0.cast())
    }
}

/// The number of a register, which is below [`REGISTERS`].
#[derive(Clone, Copy)]
pub struct Register(u16);

impl From<Reg> for Register {
    fn from(register: Reg) -> Self {
        assert!((register.0 as usize) < REGISTERS, "the allocator bounds registers");
        Self(register.0 as u16)
    }
}

impl Register {
    /// The first `N` of a list.
    pub fn all<const N: usize>(registers: &[Reg]) -> [Register; N] {
        std::array::from_fn(|position| registers[position].into())
    }

    #[inline(always)]
    pub fn get(self, registers: &Registers) -> Cell {
        // SAFETY: the number was checked.
        unsafe { *registers.0.get_unchecked(usize::from(self.0)) }
    }

    #[inline(always)]
    pub fn set(self, registers: &mut Registers, cell: Cell) {
        // SAFETY: the number was checked.
        unsafe { *registers.0.get_unchecked_mut(usize::from(self.0)) = cell }
    }
}

/// The entry of a procedure that some code of this machine calls.
#[inline(always)]
pub fn entry(entries: &Entries, id: ProcedureId) -> Option<Address> {
    // SAFETY: a machine covers a block's procedures before it enters the block.
    unsafe { entries.first.add(id.0 as usize).read() }
}

/// Writes threaded code for operations of one block.
pub struct Assembler<'block> {
    /// The program's `=` has the occurs check, so its handlers must keep summaries exact and obey them.
    pub checks: bool,
    /// The one that the next instruction is for.
    pub operation: &'block Operation,
    words: Vec<MaybeUninit<u64>>,
    /// The operation of each instruction, and the word at which that starts.
    starts: Vec<(&'block Operation, usize)>,
}

impl<'block> Assembler<'block> {
    pub fn new(block: &'block Block, checks: bool) -> Self {
        let count = block.operations.len();
        let (words, starts) = (Vec::with_capacity(5 * count), Vec::with_capacity(count));
        Self { checks, operation: &block.operations[0], words, starts }
    }

    pub fn instruction_count(&self) -> usize {
        self.starts.len()
    }

    pub(super) fn emit<Operands: Copy>(&mut self, handler: Handler<Operands>, operands: Operands) {
        const { assert!(align_of::<Encoded<Operands>>() == size_of::<u64>()) };
        let start = self.words.len();
        self.starts.push((self.operation, start));
        self.words.resize(start + size_of::<Encoded<Operands>>() / size_of::<u64>(), MaybeUninit::uninit());
        let encoded = Encoded { handler, operation: self.operation.address(), operands };
        // SAFETY: the words that were just added have its size and alignment.
        unsafe { self.words[start..].as_mut_ptr().cast::<Encoded<Operands>>().write(encoded) }
    }

    pub fn label(&self, label: Label) -> Address {
        self.operation.block().at(label)
    }

    pub fn branch(&self, target: Target) -> Branch {
        match target {
            Target::Backtrack => None,
            Target::Label(label) => Some(self.label(label)),
        }
    }

    /// Makes each instruction the way into its operation.
    ///
    /// # Safety
    /// One that falls through must be followed by that of the next operation, and the result must live as long as the block.
    pub unsafe fn install(self) -> Box<[MaybeUninit<u64>]> {
        let words = self.words.into_boxed_slice();
        for (operation, start) in self.starts {
            operation.ways_in[TIER].store(words[start..].as_ptr().cast_mut().cast(), Ordering::Release);
        }
        words
    }
}
