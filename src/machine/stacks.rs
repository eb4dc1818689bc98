//! The two stacks of the paper's semantics. Both are lists with shared tails, laid out in arenas.
//!
//! The goals are a continuation and a chain of frames. A new frame goes above both the current one
//! and those that an alternative still needs, so alternatives share their goals without a copy.
//!
//! The alternatives are a plain stack. A cut carries the alternatives to keep as a position in it,
//! so a cut costs one store however many it discards.
//!
//! Each field has one type, which every read and write here keeps to, and a `Frame` or an
//! `Alternative` is used only after it has been pushed. Native code keeps the same layout.

use super::block::Address;
use crate::heap::arena::Pointer;
use crate::heap::cell::Cell;

/// The end of a frame: `[.. slot 1, slot 0, continuation, parent]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Frame(pub Pointer);

impl Frame {
    /// How many words below the end of a frame these are.
    pub const PARENT: usize = 1;
    pub const CONTINUATION: usize = 2;
    pub const HEADER_WORDS: usize = 2;

    /// Pushes a frame that returns to `continuation` in this one.
    #[inline(always)]
    pub fn push(self, newest: Alternative, slots: usize, continuation: Address) -> Frame {
        let frame = Frame(self.max(newest.protected()).0.up(Self::HEADER_WORDS + slots));
        // SAFETY: see the top of this file.
        unsafe {
            frame.0.down(Self::PARENT).write(self);
            frame.0.down(Self::CONTINUATION).write(continuation);
        }
        frame
    }

    #[inline(always)]
    pub fn parent(self) -> Frame {
        // SAFETY: see the top of this file.
        unsafe { self.0.down(Self::PARENT).read() }
    }

    /// Where the parent goes on.
    #[inline(always)]
    pub fn continuation(self) -> Address {
        // SAFETY: see the top of this file.
        unsafe { self.0.down(Self::CONTINUATION).read() }
    }

    #[inline(always)]
    pub fn slot(self, slot: usize) -> Pointer {
        self.0.down(Self::HEADER_WORDS + 1 + slot)
    }
}

/// The end of an alternative: its saved cells, then the words named in [`Field`] in reverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Alternative(pub Pointer);

/// How many words below the end of an alternative each field is.
#[derive(Clone, Copy)]
pub enum Field {
    Code = 1,
    Previous,
    HeapTop,
    TrailTop,
    Frame,
    Continuation,
    Protected,
}

/// What backtracking restores, besides registers. The heap top and the trail top together are the
/// paper's substitution; the heap top also holds the depth.
#[derive(Clone, Copy)]
pub struct Snapshot {
    pub heap_top: Cell,
    pub trail_top: Pointer,
    pub frame: Frame,
    pub continuation: Address,
}

impl Alternative {
    pub const HEADER_WORDS: usize = Field::Protected as usize;

    /// The alternative at the bottom of an arena, which is its own predecessor.
    pub fn first(arena: Pointer, code: Address, snapshot: Snapshot) -> Self {
        let first = Self(arena.up(Self::HEADER_WORDS));
        first.fill(first, code, snapshot, snapshot.frame);
        first
    }

    /// Pushes an alternative with room for `cells` saved cells, which the caller writes.
    #[inline(always)]
    pub fn push(self, cells: usize, code: Address, snapshot: Snapshot) -> Self {
        let new = Self(self.0.up(cells + Self::HEADER_WORDS));
        new.fill(self, code, snapshot, snapshot.frame.max(self.protected()));
        new
    }

    #[inline(always)]
    fn fill(self, previous: Self, code: Address, snapshot: Snapshot, protected: Frame) {
        // SAFETY: see the top of this file.
        unsafe {
            self.field(Field::Code).write(code);
            self.field(Field::Previous).write(previous);
            self.field(Field::HeapTop).write(snapshot.heap_top);
            self.field(Field::TrailTop).write(snapshot.trail_top);
            self.field(Field::Frame).write(snapshot.frame);
            self.field(Field::Continuation).write(snapshot.continuation);
            self.field(Field::Protected).write(protected);
        }
    }

    #[inline(always)]
    fn field(self, field: Field) -> Pointer {
        self.0.down(field as usize)
    }

    /// Where a failure goes.
    #[inline(always)]
    pub fn code(self) -> Address {
        // SAFETY: see the top of this file.
        unsafe { self.field(Field::Code).read() }
    }

    #[inline(always)]
    pub fn set_code(self, code: Address) {
        // SAFETY: see the top of this file.
        unsafe {
            self.field(Field::Code).write(code);
        }
    }

    #[inline(always)]
    pub fn previous(self) -> Self {
        // SAFETY: see the top of this file.
        unsafe { self.field(Field::Previous).read() }
    }

    #[inline(always)]
    pub fn heap_top(self) -> Cell {
        // SAFETY: see the top of this file.
        unsafe { self.field(Field::HeapTop).read() }
    }

    #[inline(always)]
    pub fn snapshot(self) -> Snapshot {
        // SAFETY: see the top of this file.
        unsafe {
            Snapshot {
                heap_top: self.heap_top(),
                trail_top: self.field(Field::TrailTop).read(),
                frame: self.field(Field::Frame).read(),
                continuation: self.field(Field::Continuation).read(),
            }
        }
    }

    /// Follows a collection.
    pub fn set_tops(self, heap_top: Cell, trail_top: Pointer) {
        // SAFETY: see the top of this file.
        unsafe {
            self.field(Field::HeapTop).write(heap_top);
            self.field(Field::TrailTop).write(trail_top);
        }
    }

    /// The highest frame that this alternative or an older one needs.
    #[inline(always)]
    pub fn protected(self) -> Frame {
        // SAFETY: see the top of this file.
        unsafe { self.field(Field::Protected).read() }
    }

    #[inline(always)]
    pub fn cell(self, position: usize) -> Pointer {
        self.0.down(Self::HEADER_WORDS + 1 + position)
    }

    #[inline(always)]
    pub fn cell_count(self) -> usize {
        self.0.words_above(self.previous().0).saturating_sub(Self::HEADER_WORDS)
    }

    /// This alternative and the older ones, down to the first.
    pub fn and_older(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |&newer| Some(newer.previous()).filter(|&older| older != newer))
    }
}
