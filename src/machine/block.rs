//! Code as the machine holds it: blocks of linked instructions, and addresses in them.
//!
//! An address names an [`Operation`], not a piece of any back end's code. So a frame or an
//! alternative is the same whichever back end made it, and a block can move to another while it runs.

use std::any::Any;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicPtr, AtomicU32};
use std::sync::{Arc, OnceLock, Weak};

use super::Machine;
use super::link::Link;
use crate::code::{Instruction, Label, Slot};
use crate::compile::Watch;
use crate::heap::Cell;
use crate::source::Span;

/// Indexes a solver's table of entry points. Code holds these, not addresses, so that a solver can
/// put hypotheses before a predicate and an extension can replace one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProcedureId(pub u32);

/// Which back end runs the machine's code. All give the same answers in the same number of steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Threaded code at first, and native code for each predicate that turns out to be hot.
    #[default]
    Auto,
    /// Threaded code alone, which needs no executable memory.
    Threaded,
    /// Native code from each predicate's first call. Where there can be none, threaded code.
    Native,
    /// The meaning of each instruction, with none of the back ends' shortcuts.
    #[cfg(test)]
    Plain,
}

/// Choices that change the code of every procedure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CodeOptions {
    /// Goals may be suspended.
    pub wakes: bool,
    /// They are not, but that may change during any call.
    pub may_wake: bool,
    /// Cleanup goals may wait for a cut.
    pub cleans: bool,
    pub watch: Watch,
    pub backend: Backend,
}

/// The full meaning of an operation. It gives the next one, or else the back end must return and the
/// machine says why.
pub type Meaning = extern "C" fn(&mut Machine, &Operation) -> Option<Address>;

/// An instruction whose labels are positions in its block.
#[repr(C)]
pub struct Operation {
    /// A word for each back end: where its code for this operation is.
    pub ways_in: [AtomicPtr<u8>; 2],
    pub meaning: Meaning,
    block: Weak<Block>,
    pub instruction: Instruction,
    pub link: Link,
    /// Where in the source it comes from.
    pub span: Span,
}

/// The code of a procedure, a hypothesis, a query, or one rule of a table.
pub struct Block {
    /// The last never falls through.
    pub operations: Box<[Operation]>,
    /// Whose code it is; a query's is nobody's.
    pub owner: Option<ProcedureId>,
    /// It is all of its owner's static code, so a call of the owner comes here.
    pub is_whole: bool,
    pub options: CodeOptions,
    /// The code calls only procedures with lower ids.
    pub id_bound: usize,
    /// What each back end has made of it, and how much it has been used.
    pub layouts: [OnceLock<Box<dyn Any + Send + Sync>>; 2],
    pub heat: AtomicU32,
}

impl Block {
    #[inline(always)]
    pub fn start(&self) -> Address {
        self.at(Label(0))
    }

    /// Where its own rules start.
    #[inline(always)]
    pub fn after_hypotheses(&self) -> Address {
        self.start().skip(matches!(self.operations[0].instruction, Instruction::Consult { .. }).into())
    }

    #[inline(always)]
    pub fn at(&self, label: Label) -> Address {
        Address(NonNull::from(&self.operations[label.0 as usize..]).cast())
    }
}

impl Operation {
    pub fn new(
        block: Weak<Block>,
        instruction: Instruction,
        link: Link,
        meaning: Meaning,
        span: Span,
    ) -> Self {
        Self { ways_in: Default::default(), meaning, block, instruction, link, span }
    }

    #[inline(always)]
    pub fn block(&self) -> &Block {
        // SAFETY: operations are reached only through their finished block, which owns them.
        unsafe { &*self.block.as_ptr() }
    }

    /// Whether control may come here from another block, or from the machine. If so, no back end may
    /// assume anything of the registers.
    pub fn is_way_in(&self) -> bool {
        use Instruction as I;
        let position = self.position();
        let is_returned_to = || {
            matches!(self.block().operations[position - 1].instruction, I::Wake { .. } | I::Consult { .. })
        };
        position == 0
            || matches!(
                self.instruction,
                I::Resume { .. } | I::Trust { .. } | I::Retry { .. } | I::Routine(_)
            )
            || is_returned_to()
    }

    pub fn position(&self) -> usize {
        (self.address().bits() - self.block().start().bits()) / size_of::<Self>()
    }

    /// A share of the block, for what must outlive the query.
    pub fn shared_block(&self) -> Option<Arc<Block>> {
        self.block.upgrade()
    }

    #[inline(always)]
    pub fn address(&self) -> Address {
        Address(NonNull::from(self))
    }

    /// The operation after this one, which must be one that falls through.
    #[inline(always)]
    pub fn next(&self) -> Address {
        debug_assert!(self.instruction.falls_through());
        self.address().next()
    }
}

/// An operation, as one opaque word.
///
/// It does not keep the block alive. A machine keeps every block that it has entered until it starts
/// a query of another image, and holds no older address then. Only the database frees blocks sooner,
/// once it has seen that the stacks hold no address in them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Address(NonNull<Operation>);

// SAFETY: it stands for a shared reference to an `Operation`, which is `Sync`.
unsafe impl Send for Address {}
// SAFETY: likewise.
unsafe impl Sync for Address {}

impl Address {
    /// # Safety
    /// The block must live for `'block`.
    #[inline(always)]
    pub unsafe fn operation<'block>(self) -> &'block Operation {
        // SAFETY: the caller's word.
        unsafe { self.0.as_ref() }
    }

    /// The address so many operations further on in the block.
    #[inline(always)]
    pub fn skip(self, operations: usize) -> Self {
        // SAFETY: callers stay within the block, whose last operation does not fall through.
        Self(unsafe { self.0.add(operations) })
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        self.skip(1)
    }

    #[inline(always)]
    pub fn bits(self) -> usize {
        self.0.as_ptr().expose_provenance()
    }

    /// As an integer, which alternatives and heap nodes can hold and the collector passes over.
    #[inline(always)]
    pub fn to_cell(self) -> Cell {
        Cell::small(self.bits() as i64)
    }

    /// # Safety
    /// The cell must come from [`Self::to_cell`], so no program may have been able to reach it.
    #[inline(always)]
    pub unsafe fn from_cell(cell: Cell) -> Self {
        // SAFETY: the cell was made from an address, which is not null.
        Self(unsafe { NonNull::new_unchecked(std::ptr::with_exposed_provenance_mut(cell.as_int() as usize)) })
    }

    /// Its place in the source, if it has one.
    pub fn place(self) -> Option<Span> {
        // SAFETY: the machine that holds the address keeps the block.
        Some(unsafe { self.operation() }.span).filter(|&span| span != Span::NOWHERE)
    }

    /// Visits what the frame holds while this is its continuation.
    #[inline]
    pub fn live_slots(self, visit: impl FnMut(Slot)) {
        // SAFETY: as above.
        let live = match &unsafe { self.operation() }.instruction {
            Instruction::Resume { live, .. } | Instruction::Describe { live } => &live[..],
            // A routine keeps its state in one slot.
            _ => &[Slot(0)],
        };
        live.iter().copied().for_each(visit);
    }
}
