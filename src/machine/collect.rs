//! A collection: finding every cell that the machine holds, for the heap to mark and then move.

use super::Machine;
use super::block::Address;
use super::control::Control;
use super::stacks::{Alternative, Frame};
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
    alternatives: Alternatives,
}

/// The alternatives, each of which knows only the one before, as a bit for each word of their stack.
struct Alternatives {
    base: Pointer,
    ends: Bitmap,
}

impl Alternatives {
    fn of(control: &Control) -> Self {
        let base = control.alternatives;
        let mut ends = Bitmap::new(control.newest.0.words_above(base));
        control.newest.and_older().for_each(|it| _ = ends.set(it.0.words_above(base)));
        Self { base, ends }
    }

    /// Oldest first.
    fn iter(&self) -> impl Iterator<Item = Alternative> {
        self.ends.iter().map(|end| Alternative(self.base.up(end)))
    }
}

/// Of the memory limit, the marker's stack takes at most this part, and the bitmaps twice as much.
const SHARE: usize = 64;

/// Collects at a call, where the first `live` registers hold terms and the continuation says
/// what the frame holds. The features must have caught up. `limit` is the query's, in words.
pub fn collect(machine: &mut Machine, live: usize, limit: usize) {
    let alternatives = Alternatives::of(&machine.control);
    let roots = Roots { registers: live, slots: live_slots(machine, &alternatives), alternatives };

    let Marker { marks, objects, .. } = mark(machine, &roots, limit / SHARE);
    machine.heap.objects.retain(|number| objects.get(number));
    let moved = Relocation::new(marks);
    relocate(machine, &roots, &moved);
    moved.slide(machine.heap.cells);
    if !machine.heap.atoms.is_empty() {
        sweep_atoms(machine, &roots);
    }
}

fn sweep_atoms(machine: &mut Machine, roots: &Roots) {
    let mut atoms = std::mem::take(&mut machine.heap.atoms);
    visit_roots(machine, roots, |term| {
        atoms.mark(term);
        term
    });
    machine.heap.atoms = atoms;
    machine.heap.sweep_atoms(machine.memory.trail);
}

fn mark(machine: &mut Machine, roots: &Roots, most_pending: usize) -> Marker {
    let mut marker = Marker {
        cells: machine.heap.cells,
        marks: Bitmap::new(machine.heap.top.index()),
        objects: Bitmap::new(machine.heap.objects.capacity()),
        pending: Vec::new(),
        most_pending,
        has_dropped: false,
        watched_words: machine.heap.watched_words(),
    };
    (0..ROOTS).for_each(|root| marker.mark(root));
    marker.drain();
    visit_roots(machine, roots, |term| {
        marker.reach(term);
        term
    });
    // Backtracking brings the old contents back. A cell that is only to be unbound keeps nothing alive.
    filter_trail(machine, &roots.alternatives, true, |entry, old| {
        old.into_iter().for_each(|old| marker.reach(old));
        Some((entry, old))
    });
    marker.recover();
    marker
}

/// Updates whatever points into the heap from outside it.
fn relocate(machine: &mut Machine, roots: &Roots, moved: &Relocation) {
    filter_trail(machine, &roots.alternatives, false, |entry, old| {
        moved.marks.get(entry.index()).then(|| (moved.cell(entry), old.map(|old| moved.cell(old))))
    });
    visit_roots(machine, roots, |term| moved.cell(term));
    for alternative in roots.alternatives.iter() {
        alternative.set_tops(moved.cell(alternative.heap_top()), alternative.snapshot().trail_top);
    }
    let heap = &mut machine.heap;
    let old_top = heap.top.index();
    heap.numbering.relocate(|index| (index < old_top && moved.marks.get(index)).then(|| moved.index(index)));
    (heap.top, heap.lasting) = (moved.cell(heap.top), 0..0);
    heap.boundary = machine.control.newest.heap_top();
}

/// Replaces each term that is held outside the heap and the trail with what `visit` makes of it.
fn visit_roots(machine: &mut Machine, roots: &Roots, mut visit: impl FnMut(Cell) -> Cell) {
    let heap = &mut machine.heap;
    for term in
        machine.registers.0[..roots.registers].iter_mut().chain(&mut heap.pinned).chain(&mut heap.residents)
    {
        *term = visit(*term);
    }
    machine.features().into_iter().for_each(|feature| feature.visit_roots(&mut visit));
    let mut visit_at = |place: Pointer| place.set(visit(place.get()));
    roots.slots.for_each(|slot| visit_at(machine.memory.frames.up(slot)));
    for alternative in roots.alternatives.iter() {
        (0..alternative.cell_count()).for_each(|position| visit_at(alternative.cell(position)));
    }
}

/// The frame slots that some continuation will read. A frame may be reached from several, each
/// needing different slots, but its parent from only one.
fn live_slots(machine: &Machine, alternatives: &Alternatives) -> Bitmap {
    let base = machine.memory.frames;
    let words = machine.control.frame_words();
    let (mut slots, mut seen) = (Bitmap::new(words), Bitmap::new(words));
    let mut walk = |mut frame: Frame, mut continuation: Address| {
        while frame.0 != base {
            continuation.live_slots(|slot| _ = slots.set(frame.slot(slot.0 as usize).words_above(base)));
            if !seen.set(frame.0.words_above(base)) {
                break;
            }
            (frame, continuation) = (frame.parent(), frame.continuation());
        }
    };
    walk(machine.control.frame, machine.control.continuation);
    alternatives
        .iter()
        .map(|it| it.snapshot())
        .for_each(|snapshot| walk(snapshot.frame, snapshot.continuation));
    slots
}

/// Rewrites the trail with what `keep` makes of each entry and its old content, if it has one.
/// Entries that cuts have made useless are dropped unseen: those for cells that backtracking
/// would free anyway, and, if it `may_repeat`, all but the first for a cell that is overwritten again
/// and again.
fn filter_trail(
    machine: &mut Machine,
    alternatives: &Alternatives,
    may_repeat: bool,
    mut keep: impl FnMut(Cell, Option<Cell>) -> Option<(Cell, Option<Cell>)>,
) {
    let mut to = machine.memory.trail;
    // The cells that have been overwritten under one alternative.
    let mut overwritten: Option<Bitmap> = None;
    let cells = machine.heap.top.index();
    let push = |cell: Cell, to: &mut Pointer| {
        to.set(cell);
        *to = to.up(1);
    };
    // Failing into the first alternative ends the query, so nothing is undone for it.
    let mut alternatives = alternatives.iter().skip(1).peekable();
    while let Some(alternative) = alternatives.next() {
        let start = to;
        let mut from = alternative.snapshot().trail_top;
        let end = alternatives.peek().map_or(machine.heap.trail_top, |newer| newer.snapshot().trail_top);
        alternative.set_tops(alternative.heap_top(), to);
        while from < end {
            let has_content = from.up(1) < end && from.up(1).get().tag() == tag::FUNCTOR;
            let old = has_content.then(|| from.get());
            from = from.up(1 + usize::from(has_content));
            let entry = from.down(1).get();
            let place = Cell::variable(entry.payload() as usize, 0);
            let mut is_first = || overwritten.get_or_insert_with(|| Bitmap::new(cells)).set(place.index());
            if place.index() < alternative.heap_top().index()
                && (!(has_content && may_repeat) || is_first())
                && let Some((place, old)) = keep(place, old)
            {
                old.into_iter().for_each(|old| push(old, &mut to));
                push(entry.with_index(place.index()), &mut to);
            }
        }
        if let Some(overwritten) = &mut overwritten {
            let kept = (0..to.words_above(start)).map(|offset| start.up(offset).get());
            kept.filter(|it| it.tag() == tag::FUNCTOR)
                .for_each(|it| overwritten.clear(it.payload() as usize));
        }
    }
    machine.heap.trail_top = to;
}
