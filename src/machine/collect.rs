//! A collection: finding every cell that the machine holds, for the heap to mark and then move.

use super::Machine;
use super::stacks::{Alternative, Frame};
use super::threaded::Ip;
use crate::heap::ROOTS;
use crate::heap::arena::Pointer;
use crate::heap::cell::{Cell, tag};
use crate::heap::collect::{Bitmap, Marker, Relocation};

/// Where the machine holds terms, outside the heap and the trail.
struct Roots {
    /// How many of the first registers do.
    registers: usize,
    /// A bit for each word of the frames.
    slots: Bitmap,
    /// Oldest first.
    alternatives: Vec<Alternative>,
}

impl Machine {
    /// Collects at a call, where the first `live` registers hold terms and the continuation says
    /// what the frame holds.
    pub(super) fn collect(&mut self, live: usize) {
        self.counters.collections += 1;
        self.hypotheses.synchronise(&self.heap);
        let mut alternatives: Vec<Alternative> = self.newest.and_older().collect();
        alternatives.reverse();
        let roots = Roots { registers: live, slots: self.live_slots(&alternatives), alternatives };

        let Marker { marks, objects, .. } = self.mark(&roots);
        self.heap.objects.retain(|number| objects.get(number));
        let moved = Relocation::new(marks);
        self.relocate(&roots, &moved);
        moved.slide(self.heap.cells);
    }

    fn mark(&mut self, roots: &Roots) -> Marker {
        let mut marker = Marker {
            cells: self.heap.cells,
            marks: Bitmap::new(self.heap.top.index()),
            objects: Bitmap::new(self.heap.objects.capacity()),
            pending: Vec::new(),
        };
        (0..ROOTS).for_each(|root| marker.mark(root));
        marker.drain();
        self.visit_roots(roots, |term| {
            marker.reach(term);
            term
        });
        // Backtracking brings the old contents back. A cell that is only to be unbound keeps nothing alive.
        self.filter_trail(&roots.alternatives, |entry, old| {
            old.into_iter().for_each(|old| marker.reach(old));
            Some((entry, old))
        });
        marker
    }

    /// Updates whatever points into the heap from outside it.
    fn relocate(&mut self, roots: &Roots, moved: &Relocation) {
        self.filter_trail(&roots.alternatives, |entry, old| {
            moved.marks.get(entry.index()).then(|| (moved.cell(entry), old.map(|old| moved.cell(old))))
        });
        self.visit_roots(roots, |term| moved.cell(term));
        for alternative in &roots.alternatives {
            alternative.set_tops(moved.cell(alternative.heap_top()), alternative.snapshot().trail_top);
        }
        let heap = &mut self.heap;
        let old_top = heap.top.index();
        heap.numbering
            .relocate(|index| (index < old_top && moved.marks.get(index)).then(|| moved.index(index)));
        heap.top = moved.cell(heap.top);
        heap.boundary = self.newest.heap_top();
        self.hypotheses.relocate(|node| moved.cell(node));
    }

    /// Replaces each term that is held outside the heap and the trail with what `visit` makes of it.
    fn visit_roots(&mut self, roots: &Roots, mut visit: impl FnMut(Cell) -> Cell) {
        for term in self.registers.all()[..roots.registers].iter_mut().chain(&mut self.heap.pinned) {
            *term = visit(*term);
        }
        let mut visit_at = |place: Pointer| place.write(visit(place.read()));
        roots.slots.for_each(|slot| visit_at(self.memory.frames.up(slot)));
        for alternative in &roots.alternatives {
            (0..alternative.cell_count()).for_each(|position| visit_at(alternative.cell(position)));
        }
    }

    /// The frame slots that some continuation will read. A frame may be reached from several, each
    /// needing different slots, but its parent from only one.
    fn live_slots(&self, alternatives: &[Alternative]) -> Bitmap {
        let base = self.memory.frames;
        let words = self.frame_words();
        let (mut slots, mut seen) = (Bitmap::new(words), Bitmap::new(words));
        let mut walk = |mut frame: Frame, mut continuation: Ip| {
            while frame.0 != base {
                continuation.live_slots().for_each(|slot| _ = slots.set(frame.slot(slot).words_above(base)));
                if !seen.set(frame.0.words_above(base)) {
                    break;
                }
                (frame, continuation) = (frame.parent(), frame.continuation());
            }
        };
        walk(self.frame, self.continuation);
        alternatives
            .iter()
            .map(|it| it.snapshot())
            .for_each(|snapshot| walk(snapshot.frame, snapshot.continuation));
        slots
    }

    /// Rewrites the trail with what `keep` makes of each entry and its old content, if it has one.
    /// Entries that cuts have made useless are dropped unseen: those for cells that backtracking
    /// would free anyway, and all but the first for a cell that is overwritten again and again.
    fn filter_trail(
        &mut self,
        alternatives: &[Alternative],
        mut keep: impl FnMut(Cell, Option<Cell>) -> Option<(Cell, Option<Cell>)>,
    ) {
        let mut to = self.memory.trail;
        // The last alternative under which each cell has been overwritten.
        let mut overwritten = hashbrown::HashMap::new();
        let push = |cell: Cell, to: &mut Pointer| {
            to.write(cell);
            *to = to.up(1);
        };
        // Failing into the first alternative ends the query, so nothing is undone for it.
        for (position, alternative) in alternatives.iter().enumerate().skip(1) {
            let mut from = alternative.snapshot().trail_top;
            let end = alternatives
                .get(position + 1)
                .map_or(self.heap.trail_top, |newer| newer.snapshot().trail_top);
            alternative.set_tops(alternative.heap_top(), to);
            while from < end {
                let has_content = from.up(1) < end && from.up(1).read::<Cell>().tag() == tag::FUNCTOR;
                let old = has_content.then(|| from.read::<Cell>());
                from = from.up(1 + usize::from(has_content));
                let entry: Cell = from.down(1).read();
                let place = Cell::variable(entry.payload() as usize, 0);
                let is_repeat = has_content && overwritten.insert(place.index(), position) == Some(position);
                if place.index() < alternative.heap_top().index()
                    && !is_repeat
                    && let Some((place, old)) = keep(place, old)
                {
                    old.into_iter().for_each(|old| push(old, &mut to));
                    push(entry.with_index(place.index()), &mut to);
                }
            }
        }
        self.heap.trail_top = to;
    }
}
