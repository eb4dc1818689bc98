//! The state of the search: the goals, the alternatives, and the ways to push, restore and cut.

use super::block::Address;
use super::stacks::{Alternative, Frame, Snapshot};
use crate::heap::arena::Pointer;
use crate::heap::{Cell, Detached, Fault, Heap, Run, Since};

pub struct Control {
    pub frame: Frame,
    /// Where the running rule returns, unless its frame holds that.
    pub continuation: Address,
    /// The top of the alternatives.
    pub newest: Alternative,
    /// Past its ceiling a stack must ask the heap for room.
    pub frame_ceiling: Frame,
    pub alternative_ceiling: Alternative,
    pub alternatives_made: u64,
    pub alternatives_retried: u64,
    /// Where each stack starts.
    pub frames: Pointer,
    pub alternatives: Pointer,
}

/// Lifts the ceiling of a stack to its `top` or beyond, at the heap's cost. So it stays within a step of
/// the limit, which its arena allows for.
#[cold]
fn raise(ceiling: &mut Pointer, top: Pointer, heap: &mut Heap) -> Run<()> {
    *ceiling = ceiling.up(heap.cede(top.words_above(*ceiling))?);
    Ok(())
}

impl Control {
    /// Empty stacks, with no room yet. Returning goes to `succeeded`, and failing to `exhausted`.
    pub fn new(
        heap: &Heap,
        [frames, alternatives]: [Pointer; 2],
        [succeeded, exhausted]: [Address; 2],
    ) -> Self {
        let frame = Frame(frames);
        let snapshot =
            Snapshot { heap_top: heap.top, trail_top: heap.trail_top, frame, continuation: succeeded };
        let newest = Alternative::first(alternatives, exhausted, snapshot);
        Self {
            frame,
            continuation: succeeded,
            newest,
            frame_ceiling: frame,
            alternative_ceiling: newest,
            alternatives_made: 0,
            alternatives_retried: 0,
            frames,
            alternatives,
        }
    }

    /// Where a failure goes. Failing is only a jump: the code there restores the state.
    #[inline(always)]
    pub fn fail(&self) -> Address {
        self.newest.code()
    }

    /// Pushes a frame that holds the continuation.
    #[inline]
    pub fn push_frame(&mut self, heap: &mut Heap, slots: usize) -> Run<()> {
        let frame = self.frame.push(self.newest, slots, self.continuation);
        if frame > self.frame_ceiling {
            raise(&mut self.frame_ceiling.0, frame.0, heap)?;
        }
        self.frame = frame;
        Ok(())
    }

    #[inline(always)]
    pub fn pop_frame(&mut self) {
        (self.continuation, self.frame) = (self.frame.continuation(), self.frame.parent());
    }

    /// Makes the next call return to a routine, which finds `state` with [`Self::pop_return`].
    #[inline]
    pub fn push_return(&mut self, heap: &mut Heap, routine: Address, state: Cell) -> Run<()> {
        self.push_frame(heap, 1)?;
        self.frame.slot(0).set(state);
        self.continuation = routine;
        Ok(())
    }

    #[inline]
    pub fn pop_return(&mut self) -> Cell {
        let state = self.frame.slot(0).get();
        self.pop_frame();
        state
    }

    /// The heights of the ceilings of the frames and of the alternatives.
    #[inline]
    pub fn ceilings(&self) -> [usize; 2] {
        [
            self.frame_ceiling.0.words_above(self.frames),
            self.alternative_ceiling.0.words_above(self.alternatives),
        ]
    }

    /// The height of the frames that the goals or an alternative still need.
    pub fn frame_words(&self) -> usize {
        self.frame.max(self.newest.protected()).0.words_above(self.frames)
    }

    /// An alternative's height in its stack, as an integer that a register or a frame can hold.
    #[inline(always)]
    pub fn barrier_of(&self, alternative: Alternative) -> Cell {
        Cell::small(alternative.0.words_above(self.alternatives) as i64)
    }

    /// The alternatives as they are now, for a later cut to keep.
    #[inline(always)]
    pub fn barrier(&self) -> Cell {
        self.barrier_of(self.newest)
    }

    /// What keeps only the alternative that ends the query.
    pub fn first_barrier(&self) -> Cell {
        Cell::small(Alternative::HEADER_WORDS as i64)
    }

    /// The alternative that the machine's own code marked.
    #[inline(always)]
    fn marked(&self, barrier: Cell) -> Alternative {
        Alternative(self.alternatives.up(barrier.as_int() as usize))
    }

    #[inline(always)]
    fn keep(&mut self, heap: &mut Heap, newest: Alternative) {
        debug_assert!(newest <= self.newest);
        self.newest = newest;
        heap.boundary = newest.heap_top();
    }

    /// The cut. An inner barrier may lie above the alternatives that an outer cut has left.
    #[inline(always)]
    pub fn cut(&mut self, heap: &mut Heap, barrier: Cell) {
        self.keep(heap, self.marked(barrier).min(self.newest));
    }

    /// Cuts back to a barrier that has been through a program's hands, and so is checked.
    pub fn cut_checked(&mut self, heap: &mut Heap, barrier: Cell) -> Run<()> {
        let barrier = heap.follow(barrier);
        let height = barrier.to_int().unwrap_or(i64::MAX);
        let nearest = self.newest.and_older().find(|&older| self.barrier_of(older).as_int() <= height);
        let kept = nearest.filter(|&nearest| self.barrier_of(nearest) == barrier);
        self.keep(heap, kept.ok_or(Fault::Type { expected: "barrier", found: barrier })?);
        Ok(())
    }

    /// Drops the alternative that `mark` was taken at, or else sends it to the code `disabled`.
    #[inline]
    pub fn soft_cut(&mut self, heap: &mut Heap, mark: Cell, disabled: Address) {
        match self.marked(mark) {
            newest if newest == self.newest => self.pop_alternative(heap),
            older => older.set_code(disabled),
        }
    }

    #[inline(always)]
    pub fn pop_alternative(&mut self, heap: &mut Heap) {
        self.keep(heap, self.newest.previous());
    }

    /// Pushes an alternative that holds `count` cells, and goes on at `code`.
    #[inline]
    pub fn push_alternative(
        &mut self,
        heap: &mut Heap,
        code: Address,
        count: usize,
        cells: impl Iterator<Item = Cell>,
    ) -> Run<()> {
        if self.newest > self.alternative_ceiling {
            raise(&mut self.alternative_ceiling.0, self.newest.0, heap)?;
        }
        let Self { frame, continuation, .. } = *self;
        let snapshot = Snapshot { heap_top: heap.top, trail_top: heap.trail_top, frame, continuation };
        let newest = self.newest.push(count, code, snapshot);
        cells.enumerate().for_each(|(position, cell)| newest.cell(position).set(cell));
        (self.newest, heap.boundary) = (newest, heap.top);
        self.alternatives_made += 1;
        Ok(())
    }

    /// As [`Self::push_alternative`], for a routine that needs its own state and a goal's arguments.
    #[inline]
    pub fn push_retry<const N: usize>(
        &mut self,
        heap: &mut Heap,
        routine: Address,
        state: [Cell; N],
        arguments: &[Cell],
    ) -> Run<()> {
        self.push_alternative(heap, routine, N + arguments.len(), state.iter().chain(arguments).copied())
    }

    /// The state that the oldest alternative above a height goes back to, if that is among the newest
    /// `most`.
    pub fn state_above(&self, height: usize, most: usize) -> Option<Since> {
        let is_first = |it: &Alternative| self.barrier_of(it.previous()) == Cell::small(height as i64);
        let Snapshot { heap_top, trail_top, .. } =
            self.newest.and_older().take(most).find(is_first)?.snapshot();
        Some(Since { heap_top, trail_top })
    }

    /// Keeps backtracking from freeing any cell that is in use now, for as long as it leaves the cell at
    /// `place`. The collector still frees those that become garbage.
    pub fn keep_heap(&mut self, heap: &mut Heap, place: usize) {
        for alternative in self.newest.and_older().take_while(|it| it.heap_top().index() > place) {
            let Snapshot { heap_top, trail_top, .. } = alternative.snapshot();
            alternative.set_tops(heap_top.with_index(heap.top.index()), trail_top);
        }
        heap.boundary = self.newest.heap_top();
    }

    /// An instance of a detached term that no backtracking frees.
    pub fn lasting_instance(&mut self, heap: &mut Heap, term: &Detached) -> Run<Cell> {
        if heap.lasting.len() < term.cell_count() {
            // A spare cell for each alternative repays the walk over them.
            let words = term.cell_count() + self.newest.and_older().count();
            let start = heap.allocate(words)?;
            heap.lasting = start..start + words;
            self.keep_heap(heap, 0);
        }
        heap.attach_lasting(term)
    }

    /// Goes back to the state of the newest alternative, which stays.
    #[inline]
    pub fn restore(&mut self, heap: &mut Heap) {
        let snapshot = self.newest.snapshot();
        heap.undo_to(heap.cells, snapshot.trail_top);
        (heap.top, self.frame, self.continuation) =
            (snapshot.heap_top, snapshot.frame, snapshot.continuation);
    }

    /// Takes an alternative of [`Self::push_retry`], which stays, and returns its state.
    #[inline]
    pub fn retry<const N: usize>(&mut self, heap: &mut Heap, arguments: &mut [Cell]) -> [Cell; N] {
        self.restore(heap);
        self.alternatives_retried += 1;
        let newest = self.newest;
        let arguments = arguments[..newest.cell_count() - N].iter_mut();
        arguments.zip(N..).for_each(|(argument, position)| *argument = newest.cell(position).get());
        std::array::from_fn(|position| newest.cell(position).get())
    }
}
