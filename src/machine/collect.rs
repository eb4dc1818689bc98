//! A collection: finding every cell that the machine holds, for the heap to mark and then move.

use super::Machine;
use super::block::Address;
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
    /// Oldest first.
    alternatives: Vec<Alternative>,
}

/// Collects at a call, where the first `live` registers hold terms and the continuation says
/// what the frame holds. The features must have caught up.
pub fn collect(machine: &mut Machine, live: usize) {
    let mut alternatives: Vec<Alternative> = machine.control.newest.and_older().collect();
    alternatives.reverse();
    let roots = Roots { registers: live, slots: live_slots(machine, &alternatives), alternatives };

    let Marker { marks, objects, .. } = mark(machine, &roots);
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

fn mark(machine: &mut Machine, roots: &Roots) -> Marker {
    let mut marker = Marker {
        cells: machine.heap.cells,
        marks: Bitmap::new(machine.heap.top.index()),
        objects: Bitmap::new(machine.heap.objects.capacity()),
        pending: Vec::new(),
    };
    (0..ROOTS).for_each(|root| marker.mark(root));
    marker.drain();
    visit_roots(machine, roots, |term| {
        marker.reach(term);
        term
    });
    // Backtracking brings the old contents back. A cell that is only to be unbound keeps nothing alive.
    filter_trail(machine, &roots.alternatives, |entry, old| {
        old.into_iter().for_each(|old| marker.reach(old));
        Some((entry, old))
    });
    marker
}

/// Updates whatever points into the heap from outside it.
fn relocate(machine: &mut Machine, roots: &Roots, moved: &Relocation) {
    filter_trail(machine, &roots.alternatives, |entry, old| {
        moved.marks.get(entry.index()).then(|| (moved.cell(entry), old.map(|old| moved.cell(old))))
    });
    visit_roots(machine, roots, |term| moved.cell(term));
    for alternative in &roots.alternatives {
        alternative.set_tops(moved.cell(alternative.heap_top()), alternative.snapshot().trail_top);
    }
    let heap = &mut machine.heap;
    let old_top = heap.top.index();
    heap.numbering.relocate(|index| (index < old_top && moved.marks.get(index)).then(|| moved.index(index)));
    heap.top = moved.cell(heap.top);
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
    for alternative in &roots.alternatives {
        (0..alternative.cell_count()).for_each(|position| visit_at(alternative.cell(position)));
    }
}

/// The frame slots that some continuation will read. A frame may be reached from several, each
/// needing different slots, but its parent from only one.
fn live_slots(machine: &Machine, alternatives: &[Alternative]) -> Bitmap {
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
/// would free anyway, and all but the first for a cell that is overwritten again and again.
fn filter_trail(
    machine: &mut Machine,
    alternatives: &[Alternative],
    mut keep: impl FnMut(Cell, Option<Cell>) -> Option<(Cell, Option<Cell>)>,
) {
    let mut to = machine.memory.trail;
    // The last alternative under which each cell has been overwritten.
    let mut overwritten = hashbrown::HashMap::new();
    let push = |cell: Cell, to: &mut Pointer| {
        to.set(cell);
        *to = to.up(1);
    };
    // Failing into the first alternative ends the query, so nothing is undone for it.
    for (position, alternative) in alternatives.iter().enumerate().skip(1) {
        let mut from = alternative.snapshot().trail_top;
        let end =
            alternatives.get(position + 1).map_or(machine.heap.trail_top, |newer| newer.snapshot().trail_top);
        alternative.set_tops(alternative.heap_top(), to);
        while from < end {
            let has_content = from.up(1) < end && from.up(1).get().tag() == tag::FUNCTOR;
            let old = has_content.then(|| from.get());
            from = from.up(1 + usize::from(has_content));
            let entry = from.down(1).get();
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
    machine.heap.trail_top = to;
}
