//! Keeping the pages that a query has touched within its memory limit.
//!
//! Any one arena may take the whole limit, and a page stays resident after backtracking has left it.
//! So the heap has whatever the others do not: when they grow, its ceiling sinks, and the pages above
//! go back to the system. Those that were never touched cost next to nothing to give back.

use std::cell::Cell;

use super::arena::{Arena, MARGIN_WORDS};
use super::{Heap, Run};
use crate::ir::Limit;

/// Memory changes hands between arenas in steps of this part of the limit.
const STEPS: usize = 128;

#[derive(Debug)]
pub struct Residence {
    heap: Arena,
    trail: Arena,
    /// In words.
    pub step: usize,
    /// No page of the heap above this word is resident.
    heap_extent: Cell<usize>,
    /// The highest that the trail has been seen since its pages were given back.
    trail_extent: usize,
    /// The height of the trail that the heap's ceiling allows for.
    trail_allowed: usize,
    /// The highest that the heap has been seen in this query.
    pub heap_peak: usize,
}

impl Residence {
    pub fn new(heap: Arena, trail: Arena) -> Self {
        let heap_extent = Cell::new(0);
        Self { heap, trail, step: MARGIN_WORDS, heap_extent, trail_extent: 0, trail_allowed: 0, heap_peak: 0 }
    }

    /// Prepares for a query whose limit is so many words.
    pub fn start(&mut self, limit: usize) {
        (self.step, self.heap_peak) = (Self::step_for(limit), 0);
    }

    pub fn step_for(limit: usize) -> usize {
        (limit / STEPS).max(MARGIN_WORDS / 2)
    }

    /// The heap has no use for the words from `end` on.
    #[inline]
    fn vacate(&self, end: usize) {
        if self.heap_extent.get() > end + self.step {
            self.heap.release(end);
            self.heap_extent.set(end);
        }
    }
}

impl Heap {
    #[inline]
    pub fn trail_words(&self) -> usize {
        self.trail_top.words_above(self.residence.trail.words().place(0))
    }

    /// Sets the ceiling, which allows for the trail as it is.
    #[inline]
    pub fn set_ceiling(&mut self, ceiling: usize) {
        let trail = self.trail_words();
        let residence = &mut self.residence;
        // The heap was free to grow again into what it had vacated.
        residence.heap_extent.set(residence.heap_extent.get().max(self.ceiling));
        residence.vacate(ceiling.max(self.top.index()));
        residence.heap_extent.set(residence.heap_extent.get().max(ceiling));
        if residence.trail_extent > trail + 2 * residence.step {
            residence.trail.release(trail + residence.step);
            residence.trail_extent = trail + residence.step;
        }
        (residence.trail_extent, residence.trail_allowed) = (residence.trail_extent.max(trail), trail);
        self.ceiling = ceiling;
    }

    /// Lets another arena have `needed` words and, if there is room, a step more. Tells how many it got.
    #[cold]
    pub fn cede(&mut self, needed: usize) -> Run<usize> {
        let spare = self.ceiling.checked_sub(self.top.index() + needed).ok_or(Limit::Memory)?;
        let words = needed + self.residence.step.min(spare / 4);
        self.ceiling -= words;
        self.residence.vacate(self.ceiling);
        Ok(words)
    }

    /// Gives back the pages that so many bytes outside the arenas need, until the next poll.
    #[inline]
    pub fn make_way(&self, bytes: usize) {
        self.residence.vacate(self.ceiling.saturating_sub(bytes / 8).max(self.top.index()));
    }

    /// The heap is about to grow to `end` at once, which takes a while, and may be undone before a poll.
    #[cold]
    pub(super) fn note_large_block(&mut self, end: usize) -> Run<()> {
        self.residence.heap_peak = self.residence.heap_peak.max(end);
        Ok(self.budget.check_time()?)
    }

    /// Takes note of what long work has done since the last poll. Binding never tests the trail.
    pub(super) fn settle(&mut self) -> Run<()> {
        let trail = self.trail_words();
        let residence = &mut self.residence;
        residence.heap_peak = residence.heap_peak.max(self.top.index());
        residence.trail_extent = residence.trail_extent.max(trail);
        if let Some(more) = trail.checked_sub(residence.trail_allowed + residence.step) {
            self.residence.trail_allowed += self.cede(more)?;
        }
        Ok(())
    }
}
