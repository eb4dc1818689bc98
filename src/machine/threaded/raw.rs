//! Unchecked access to threaded code, registers and entry points.
//!
//! These are safe to call because of how code is made. A handler reads exactly the operands that
//! the function beside it wrote. The linker checks each register number, and a solver grows its
//! entry points before it runs a block. A machine keeps alive every block that it may still reach.

use std::ptr::NonNull;

use super::Handler;
use crate::code::REGISTERS;
use crate::heap::Cell;
use crate::machine::image::ProcedureId;

/// The address of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(in crate::machine) struct Ip(NonNull<u8>);

// SAFETY: code is never written after it is linked.
unsafe impl Send for Ip {}
// SAFETY: likewise.
unsafe impl Sync for Ip {}

impl Ip {
    pub(super) fn start_of(code: &[u8]) -> Self {
        Self(NonNull::from(code).cast())
    }

    #[inline(always)]
    pub(super) fn handler(self) -> Handler {
        Operands { start: self, next: self }.read()
    }

    #[inline(always)]
    pub(super) fn operands(self) -> Operands {
        Operands { start: self, next: self.offset(size_of::<Handler>() as isize) }
    }

    #[inline(always)]
    fn offset(self, bytes: isize) -> Self {
        // SAFETY: offsets come from the linker and stay within the block.
        Self(unsafe { self.0.offset(bytes) })
    }

    pub(super) fn address(self) -> usize {
        self.0.addr().get()
    }

    /// As an integer, which alternatives and heap nodes can hold and the collector passes over.
    #[inline(always)]
    pub fn to_cell(self) -> Cell {
        Cell::small(self.0.as_ptr().expose_provenance() as i64)
    }

    /// The inverse of [`Self::to_cell`], for a cell that no program could reach.
    #[inline(always)]
    pub fn from_cell(cell: Cell) -> Self {
        // SAFETY: the cell was made from an address, which is not null.
        Self(unsafe { NonNull::new_unchecked(std::ptr::with_exposed_provenance_mut(cell.as_int() as usize)) })
    }

    /// What the frame holds when this is its continuation. Every instruction that can be a
    /// continuation starts with the offset of that list.
    pub fn live_slots(self) -> impl Iterator<Item = usize> {
        let mut list = self.operands();
        list.next = list.label();
        (0..list.count()).map(move |_| list.count())
    }
}

/// Reads the operands of an instruction in turn.
#[derive(Clone, Copy)]
pub(in crate::machine) struct Operands {
    start: Ip,
    next: Ip,
}

/// Where a test goes when it fails.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    start: Ip,
    /// Zero to backtrack.
    offset: i32,
}

impl Branch {
    #[inline(always)]
    pub fn label(self) -> Option<Ip> {
        (self.offset != 0).then(|| self.start.offset(self.offset as isize))
    }
}

impl Operands {
    #[inline(always)]
    pub(super) fn read<Operand: Copy>(&mut self) -> Operand {
        // SAFETY: the linker wrote an operand of this type here.
        let operand = unsafe { self.next.0.cast::<Operand>().read_unaligned() };
        self.skip(size_of::<Operand>());
        operand
    }

    #[inline(always)]
    pub(super) fn skip(&mut self, bytes: usize) {
        self.next = self.next.offset(bytes as isize);
    }

    /// The instruction after the operands read so far.
    #[inline(always)]
    pub(super) fn next(self) -> Ip {
        self.next
    }

    /// The instruction that these operands belong to.
    #[inline(always)]
    pub(super) fn instruction(self) -> Ip {
        self.start
    }

    #[inline(always)]
    pub(super) fn register(&mut self) -> Register {
        Register(self.read())
    }

    #[inline(always)]
    pub(super) fn cell(&mut self) -> Cell {
        self.read()
    }

    #[inline(always)]
    pub(super) fn flag(&mut self) -> bool {
        self.count() != 0
    }

    #[inline(always)]
    pub(super) fn count(&mut self) -> usize {
        self.read::<u16>().into()
    }

    /// A count that the handler's instance already knows, unless that is [`super::ANY`].
    #[inline(always)]
    pub(super) fn count_of<const N: usize>(&mut self) -> usize {
        let stored = self.count();
        if N == super::ANY { stored } else { N }
    }

    #[inline(always)]
    pub(super) fn branch(&mut self) -> Branch {
        Branch { start: self.start, offset: self.read() }
    }

    #[inline(always)]
    pub(super) fn label(&mut self) -> Ip {
        self.start.offset(self.read::<i32>() as isize)
    }

    /// A value that the block owns. It must not be kept beyond the query.
    #[inline(always)]
    pub(super) fn owned<'block, Value>(&mut self) -> &'block Value {
        // SAFETY: the linker stored the address of a `Value` that lives as long as the block.
        unsafe { &*std::ptr::with_exposed_provenance(self.read()) }
    }
}

/// The number of a register, which is below [`REGISTERS`].
#[derive(Clone, Copy)]
pub(in crate::machine) struct Register(u16);

impl Register {
    /// The register that a `READ` or `FRESH` cell of the linker names.
    #[inline(always)]
    pub fn named_by(cell: Cell) -> Self {
        Self(cell.payload() as u16)
    }
}

pub(in crate::machine) struct Registers([Cell; REGISTERS]);

impl Registers {
    pub fn new() -> Self {
        Self([Cell::NIL; REGISTERS])
    }

    #[inline(always)]
    pub fn all(&mut self) -> &mut [Cell; REGISTERS] {
        &mut self.0
    }

    #[inline(always)]
    pub(super) fn get(&self, register: Register) -> Cell {
        // SAFETY: the linker checked the number.
        unsafe { *self.0.get_unchecked(usize::from(register.0)) }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, register: Register, cell: Cell) {
        // SAFETY: the linker checked the number.
        unsafe { *self.0.get_unchecked_mut(usize::from(register.0)) = cell }
    }
}

/// Where each procedure is entered.
#[derive(Default)]
pub(in crate::machine) struct Entries(Vec<Option<Ip>>);

impl Entries {
    pub fn grow(&mut self, len: usize) {
        self.0.resize(len, None);
    }

    pub fn set(&mut self, id: ProcedureId, code: Option<Ip>) {
        self.0[id.0 as usize] = code;
    }

    #[inline(always)]
    pub fn get(&self, id: ProcedureId) -> Option<Ip> {
        // SAFETY: the table was grown to cover the block that the id comes from.
        unsafe { *self.0.get_unchecked(id.0 as usize) }
    }
}

/// Keeps, in an alternative, a list that a block's index owns.
pub(super) fn slice_to_cells(slice: &[u32]) -> [Cell; 2] {
    [Cell::small(slice.as_ptr().expose_provenance() as i64), Cell::small(slice.len() as i64)]
}

pub(super) fn slice_from_cells<'block>([start, len]: [Cell; 2]) -> &'block [u32] {
    // SAFETY: the cells come from `slice_to_cells`, and an index never frees or changes a list.
    unsafe {
        std::slice::from_raw_parts(
            std::ptr::with_exposed_provenance(start.as_int() as usize),
            len.as_int() as usize,
        )
    }
}
