//! The arenas of one solver, and the policy that keeps them within its limit.

use std::io;

use super::Machine;
use super::collect::collect;
use super::observe::{self, Activity};
use super::stacks::{Alternative, Frame};
use crate::heap::arena::{Arena, Pointer};
use crate::heap::{Heap, Residence};
use crate::ir::Limit;

/// The memory limit of a solver that is given none.
pub const DEFAULT_MEMORY: usize = 4 << 30;

/// Heap indices have 32 bits.
const MAX_WORDS: usize = (1 << 32) - (1 << 20);
const MIN_WORDS: usize = 1 << 10;

/// The least that a run may allocate between two collections. It starts small, which spares the
/// cache and new pages, and doubles whenever much of it survives.
const FIRST_NURSERY_WORDS: usize = 256 << 10;
const NURSERY_WORDS: usize = 2 << 20;

/// A query that has used more than this gives its pages back when it ends, but for a first nursery.
const LARGE_QUERY_WORDS: usize = 4 * NURSERY_WORDS;

/// So many new host objects prompt a collection, since they take no heap.
const NURSERY_OBJECTS: usize = 1 << 16;

#[derive(Debug)]
pub(super) struct Memory {
    /// The heap, then those whose starts follow.
    arenas: [Arena; 4],
    pub trail: Pointer,
    pub frames: Pointer,
    pub alternatives: Pointer,
    /// How many words each arena can hold, and so the highest limit.
    pub capacity: usize,
    /// The limit of the query, in words.
    pub limit: usize,
    /// No page of the frames or of the alternatives is resident above these heights.
    extents: [usize; 2],
    /// A collection is due when the heap and the trail together pass this.
    threshold: usize,
    nursery: usize,
    /// The most words in use at any poll of the query.
    pub peak: usize,
    pub collections: u64,
    /// Large pages have been asked for.
    has_grown: bool,
}

impl Memory {
    /// Reserves arenas for a limit of `bytes`, or for the largest that the address space allows.
    pub fn reserve(bytes: usize) -> io::Result<Self> {
        let mut words = (bytes / 8).clamp(MIN_WORDS, MAX_WORDS);
        loop {
            match Self::reserve_exactly(words) {
                Err(_) if words > MIN_WORDS => words = words * 3 / 4,
                outcome => return outcome,
            }
        }
    }

    fn reserve_exactly(words: usize) -> io::Result<Self> {
        let stack = words + Residence::step_for(words);
        let arenas = Arena::reserve([words, words + words / 4, stack, stack])?;
        // Under `ulimit -v` the allocator needs address space too, so prove that some is left.
        Arena::reserve([words])?;
        let [_, trail, frames, alternatives] = arenas.each_ref().map(Arena::words);
        Ok(Self {
            arenas,
            trail: trail.place(0),
            frames: frames.place(0),
            alternatives: alternatives.place(0),
            capacity: words,
            limit: words,
            extents: [0; 2],
            threshold: 0,
            nursery: 0,
            peak: 0,
            collections: 0,
            has_grown: false,
        })
    }

    /// The arenas of the heap and of the trail.
    pub fn of_heap(&self) -> (Arena, Arena) {
        (self.arenas[0].clone(), self.arenas[1].clone())
    }

    pub fn is_large(&self, heap: &Heap) -> bool {
        self.peak.max(heap.residence.heap_peak).max(heap.top.index()) > LARGE_QUERY_WORDS
    }

    /// Prepares for a query, and gives back what the last one took beyond the usual.
    pub fn start(&mut self, heap: &mut Heap, ceilings: [usize; 2], limit: Option<usize>) {
        // The stacks may have asked for more since the last poll.
        self.extents = [0, 1].map(|stack| self.extents[stack].max(ceilings[stack]));
        if self.is_large(heap) {
            self.arenas.iter().for_each(|arena| arena.release(FIRST_NURSERY_WORDS));
        }
        self.limit = limit.map_or(self.capacity, |bytes| (bytes / 8).clamp(MIN_WORDS, self.capacity));
        heap.residence.start(self.limit);
        self.nursery = FIRST_NURSERY_WORDS;
        (self.threshold, self.peak, self.collections) = (self.nursery.min(self.limit / 2), 0, 0);
    }

    /// The ceiling for a stack of this height, which is a step higher. The pages above it go back to the
    /// system if they are many. `old` is its ceiling so far.
    #[inline]
    fn stack_ceiling(&mut self, stack: usize, height: usize, old: usize, step: usize) -> usize {
        let ceiling = (height + step).min(self.limit);
        let mut extent = self.extents[stack].max(old);
        if extent > ceiling + 2 * step {
            self.arenas[2 + stack].release(ceiling);
            extent = ceiling;
        }
        self.extents[stack] = extent.max(ceiling);
        ceiling
    }

    /// Sets the threshold, given what has survived a collection.
    fn plan_next_collection(&mut self, usage: Usage) {
        let live = usage.total();
        if live > self.nursery / 8 {
            self.nursery = NURSERY_WORDS.min(2 * self.nursery);
        }
        // Growing in proportion to what a collection walks keeps its cost linear in the run's.
        let wanted = self.nursery.max(live + live / 2);
        let affordable = (self.limit - live) / 4 * 3;
        self.threshold = usage.collectable() + wanted.min(affordable);
    }
}

/// Cells in use.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    cells: usize,
    trail: usize,
    /// Frames, alternatives, and memory outside the arenas: what a collection does not free.
    fixed: usize,
}

impl Usage {
    fn collectable(self) -> usize {
        self.cells + self.trail
    }

    pub fn total(self) -> usize {
        self.collectable() + self.fixed
    }
}

impl Machine {
    pub(super) fn usage(&mut self) -> Usage {
        self.tables.pay(&self.heap);
        let of_features: usize = self.features().iter().map(|it| it.bytes()).sum();
        let of_heap =
            self.heap.objects.bytes() + self.heap.numbering.bytes() + 2 * size_of_val(&*self.heap.pinned);
        let outside = (self.heap.budget.take_stock() + of_heap + of_features) / 8;
        let usage = Usage {
            cells: self.heap.top.index(),
            trail: self.heap.trail_top.words_above(self.memory.trail),
            fixed: self.control.frame_words()
                + self.control.newest.0.words_above(self.memory.alternatives)
                + outside,
        };
        self.memory.peak = self.memory.peak.max(usage.total());
        usage
    }

    /// Collects if it is time to, and tests the memory limit. The first `live` registers hold terms.
    pub(super) fn manage_memory(&mut self, live: usize) -> Result<(), Limit> {
        let (mut usage, limit) = (self.usage(), self.memory.limit);
        let is_due = usage.collectable() > self.memory.threshold
            || usage.total() > limit
            || self.heap.objects.made_since_collection > NURSERY_OBJECTS
            || self.heap.atoms.are_many();
        if is_due || self.collects_eagerly || std::mem::take(&mut self.is_collection_requested) {
            self.memory.collections += 1;
            observe::turn_to(self, Activity::Collector);
            collect(self, live, limit);
            observe::turn_to(self, Activity::Program);
            usage = self.usage();
            // So near the limit, collections would follow each other with no work in between.
            if usage.total() > limit - limit / 16 {
                return Err(Limit::Memory);
            }
            self.memory.plan_next_collection(usage);
        }
        if usage.total() > 2 * FIRST_NURSERY_WORDS && !std::mem::replace(&mut self.memory.has_grown, true) {
            self.memory.arenas.iter().for_each(Arena::expect_growth);
        }
        self.set_ceilings(usage);
        Ok(())
    }

    /// Gives the stacks room to grow a step, and the heap what the limit leaves, until the next poll.
    #[inline]
    pub(super) fn set_ceilings(&mut self, usage: Usage) {
        let (memory, control, step) = (&mut self.memory, &mut self.control, self.heap.residence.step);
        let [frames, alternatives] = [memory.frames, memory.alternatives];
        let old = control.ceilings();
        control.frame_ceiling =
            Frame(frames.up(memory.stack_ceiling(0, control.frame_words(), old[0], step)));
        let height = control.newest.0.words_above(alternatives);
        control.alternative_ceiling =
            Alternative(alternatives.up(memory.stack_ceiling(1, height, old[1], step)));
        self.heap.set_ceiling(memory.limit.saturating_sub(usage.trail + usage.fixed));
        // Unbinding entries, at most one for each heap cell, fit in the rest of the trail's arena.
        self.heap.trail_ceiling = memory.trail.up(usage.trail.min(memory.limit) + memory.capacity / 4);
        self.heap.alarm = memory.threshold.saturating_sub(usage.trail);
    }
}
