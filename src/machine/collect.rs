//! The garbage collector: mark, then slide.
//!
//! Sliding keeps the order of cells, so each alternative's heap top still divides older cells from
//! newer ones, and variables keep their order by age. A cell's new index is the count of marked
//! cells below it, so nothing needs a forwarding pointer. Marks are per cell, since a variable may
//! be all that survives of a structure.

use super::Machine;
use super::arena::{Place, Words};
use super::cell::{Cell, tag};
use super::stacks::{Alternative, Frame};
use super::terms::ROOTS;
use super::threaded::Ip;

struct Bitmap(Vec<u64>);

impl Bitmap {
    fn new(bits: usize) -> Self {
        Self(vec![0; bits / 64 + 1])
    }

    #[inline]
    fn get(&self, bit: usize) -> bool {
        self.0[bit / 64] >> (bit % 64) & 1 != 0
    }

    /// Sets a bit, and tells whether it was clear.
    #[inline]
    fn set(&mut self, bit: usize) -> bool {
        let (word, mask) = (&mut self.0[bit / 64], 1 << (bit % 64));
        let was_clear = *word & mask == 0;
        *word |= mask;
        was_clear
    }

    #[inline]
    fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (&word, base) in self.0.iter().zip((0..).step_by(64)) {
            let mut rest = word;
            while rest != 0 {
                visit(base + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
    }
}

struct Marker {
    heap: Words,
    cells: Bitmap,
    objects: Bitmap,
    pending: Vec<Cell>,
}

impl Marker {
    /// Marks everything that can be reached from a term.
    #[inline]
    fn reach(&mut self, term: Cell) {
        self.note(term);
        self.drain();
    }

    /// Marks everything that can be reached from the pending pointers.
    #[inline]
    fn drain(&mut self) {
        while let Some(pointer) = self.pending.pop() {
            let at = pointer.index();
            let cells = match pointer.tag() {
                tag::VARIABLE => at..at + 1,
                tag::WATCHED | tag::LIST | tag::LAMBDA => at..at + 2,
                // The others start with a header, whose mark shows that all of the block has one.
                _ if !self.cells.set(at) => continue,
                tag::STRUCT | tag::APPLY => at + 1..at + 1 + self.heap.get(at).arity(),
                _ => {
                    (1..=self.heap.get(at).raw_words()).for_each(|offset| _ = self.cells.set(at + offset));
                    continue;
                }
            };
            // The last argument is followed last, so a list does not pile up its items here.
            cells.rev().for_each(|index| self.mark(index));
        }
    }

    #[inline]
    fn mark(&mut self, index: usize) {
        if self.cells.set(index) {
            self.note(self.heap.get(index));
        }
    }

    #[inline]
    fn note(&mut self, term: Cell) {
        if term.is_pointer() {
            self.pending.push(term);
        } else if term.tag() == tag::OBJECT {
            self.objects.set(term.payload() as usize);
        }
    }
}

/// Where the marked cells go.
struct Relocation {
    marks: Bitmap,
    /// How many cells are marked below each word of the bitmap.
    below: Vec<u32>,
    /// Cells below this one all survive, and so stay where they are.
    settled: usize,
}

impl Relocation {
    fn new(marks: Bitmap) -> Self {
        let counts =
            marks.0.iter().scan(0, |count, word| Some(std::mem::replace(count, *count + word.count_ones())));
        Self {
            below: counts.collect(),
            settled: 64 * marks.0.iter().take_while(|&&word| word == u64::MAX).count(),
            marks,
        }
    }

    #[inline]
    fn index(&self, index: usize) -> usize {
        if index < self.settled {
            return index;
        }
        let lower_bits = self.marks.0[index / 64] & ((1 << (index % 64)) - 1);
        (self.below[index / 64] + lower_bits.count_ones()) as usize
    }

    #[inline]
    fn cell(&self, cell: Cell) -> Cell {
        if cell.is_pointer() { cell.with_index(self.index(cell.index())) } else { cell }
    }

    fn slide(&self, heap: Words) {
        let (mut to, mut raw_words) = (0, 0);
        self.marks.for_each(|from| {
            let mut cell = heap.get(from);
            if raw_words > 0 {
                raw_words -= 1;
            } else if cell.tag() == tag::RAW {
                raw_words = cell.raw_words();
            } else {
                cell = self.cell(cell);
            }
            heap.set(to, cell);
            to += 1;
        });
    }
}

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
        self.hypotheses.synchronise(&self.store);
        let mut alternatives: Vec<Alternative> = self.newest.and_older().collect();
        alternatives.reverse();
        let roots = Roots { registers: live, slots: self.live_slots(&alternatives), alternatives };

        let Marker { cells, objects, .. } = self.mark(&roots);
        self.store.objects.retain(|number| objects.get(number));
        let moved = Relocation::new(cells);
        self.relocate(&roots, &moved);
        moved.slide(self.store.heap);
    }

    fn mark(&mut self, roots: &Roots) -> Marker {
        let mut marker = Marker {
            heap: self.store.heap,
            cells: Bitmap::new(self.store.top.index()),
            objects: Bitmap::new(self.store.objects.capacity()),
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
        let store = &mut self.store;
        let old_top = store.top.index();
        store
            .numbering
            .relocate(|index| (index < old_top && moved.marks.get(index)).then(|| moved.index(index)));
        store.top = moved.cell(store.top);
        store.boundary = self.newest.heap_top();
        self.hypotheses.relocate(|node| moved.cell(node));
    }

    /// Replaces each term that is held outside the heap and the trail with what `visit` makes of it.
    fn visit_roots(&mut self, roots: &Roots, mut visit: impl FnMut(Cell) -> Cell) {
        for term in self.registers.all()[..roots.registers].iter_mut().chain(&mut self.store.pinned) {
            *term = visit(*term);
        }
        let mut visit_at = |place: Place| place.write(visit(place.read()));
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
        let push = |cell: Cell, to: &mut Place| {
            to.write(cell);
            *to = to.up(1);
        };
        // Failing into the first alternative ends the query, so nothing is undone for it.
        for (position, alternative) in alternatives.iter().enumerate().skip(1) {
            let mut from = alternative.snapshot().trail_top;
            let end = alternatives
                .get(position + 1)
                .map_or(self.store.trail_top, |newer| newer.snapshot().trail_top);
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
        self.store.trail_top = to;
    }
}
