//! Unifying with a detached term where it lies. Only a part that a variable takes is copied.

use super::cell::{Cell, tag};
use super::{Detached, Heap, Run};

/// How deep unification recurses natively. What lies deeper is copied, and unified in the heap.
const NATIVE_DEPTH: u32 = 32;

/// How many parts a quick comparison looks at.
const COMPARED_PARTS: u32 = 64;

/// Room for more values than this is not kept.
const MAX_KEPT_VALUES: usize = 1 << 12;

/// A subterm of a detached term.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Part(Cell);

/// What the variables of an instance stand for, by their place in the image. Each value carries the
/// number of its instance, so a new instance need not clear the values of the last.
#[derive(Debug, Default)]
pub struct Values {
    by_place: Vec<(u64, Cell)>,
    instance: u64,
}

/// A detached term with new variables.
pub struct Instance<'a> {
    term: &'a Detached,
    values: &'a mut Values,
    /// Where a whole copy starts in the heap. A term with shared parts gets one, since a walk over it
    /// would unfold it.
    copy: Option<usize>,
}

impl Values {
    pub fn release(&mut self) {
        if self.by_place.len() > MAX_KEPT_VALUES {
            self.by_place = Vec::new();
        }
    }

    /// What a variable stands for. If nothing yet, it stands for `new` from now on.
    #[inline(always)]
    fn get_or(&mut self, variable: Cell, new: Cell) -> Cell {
        if variable.index() >= self.by_place.len() {
            self.by_place.resize(variable.index() + 1, (0, Cell::NIL));
        }
        let entry = &mut self.by_place[variable.index()];
        if entry.0 != self.instance {
            *entry = (self.instance, new);
        }
        entry.1
    }
}

impl Detached {
    #[inline(always)]
    pub fn root(&self) -> Part {
        Part(self.cells[0])
    }

    /// An argument of a part that is a structure.
    #[inline(always)]
    pub fn argument(&self, structure: Part, position: usize) -> Part {
        Part(self.cells[structure.0.index() + 1 + position])
    }

    /// Where the parts of a list cell or structure start, in the image and in the heap, and their count.
    /// `None` if the term in the heap has another key.
    #[inline(always)]
    fn align(&self, heap: &Heap, own: Cell, term: Cell) -> Option<(usize, usize, usize)> {
        if own.tag() != term.tag() {
            return None;
        }
        if own.tag() == tag::LIST {
            return Some((own.index(), term.index(), 2));
        }
        let header = self.cells[own.index()];
        (header == heap.cells.get(term.index())).then(|| (own.index() + 1, term.index() + 1, header.arity()))
    }

    /// Whether a look at the first few nodes shows that a part cannot unify with a term.
    pub fn clashes(&self, heap: &Heap, part: Part, term: Cell) -> bool {
        self.clashes_within(heap, part.0, term, &mut { COMPARED_PARTS })
    }

    fn clashes_within(&self, heap: &Heap, own: Cell, term: Cell, parts_left: &mut u32) -> bool {
        let term = heap.follow(term);
        if !(own.is_data() && term.is_data()) {
            let is_rigid = |cell: Cell| cell.is_atomic() || cell.is_data();
            return own != term && is_rigid(own) && is_rigid(term);
        }
        let Some((own_at, term_at, count)) = self.align(heap, own, term) else { return true };
        for position in 0..count {
            let Some(left) = parts_left.checked_sub(1) else { break };
            *parts_left = left;
            if self.clashes_within(
                heap,
                self.cells[own_at + position],
                heap.cells.get(term_at + position),
                parts_left,
            ) {
                return true;
            }
        }
        false
    }
}

impl<'a> Instance<'a> {
    #[inline]
    pub fn new(heap: &mut Heap, term: &'a Detached, values: &'a mut Values) -> Run<Self> {
        heap.adopt(&term.atoms)?;
        values.instance += 1;
        let copy = term.has_sharing().then(|| heap.copy_in(&term.cells, &term.objects)).transpose()?;
        Ok(Self { term, values, copy })
    }

    /// Unifies a part with a term, as [`Heap::unify`] would its copy.
    #[inline]
    pub fn unify(&mut self, heap: &mut Heap, part: Part, term: Cell) -> Run<bool> {
        if self.copy.is_some() {
            self.unify_copy(heap, part.0, term)
        } else {
            self.unify_within(heap, part.0, term, NATIVE_DEPTH)
        }
    }

    fn unify_within(&mut self, heap: &mut Heap, mut own: Cell, mut term: Cell, room: u32) -> Run<bool> {
        loop {
            term = heap.follow(term);
            if !own.is_data() {
                let own = if own.tag() == tag::VARIABLE {
                    self.values.get_or(own, term)
                } else {
                    self.build(heap, Part(own))?
                };
                return Ok(own == term || heap.unify(term, own)?);
            }
            if !term.is_data() || room == 0 {
                return Ok(!term.is_atomic() && self.unify_copy(heap, own, term)?);
            }
            let Some((own_at, term_at, count)) = self.term.align(heap, own, term) else { return Ok(false) };
            heap.tick_by(count)?;
            for position in 0..count {
                (own, term) = (self.term.cells[own_at + position], heap.cells.get(term_at + position));
                let is_settled = position + 1 == count || own == term && own.is_atomic();
                if !is_settled && !self.unify_within(heap, own, term, room - 1)? {
                    return Ok(false);
                }
            }
        }
    }

    #[inline]
    fn unify_copy(&mut self, heap: &mut Heap, own: Cell, term: Cell) -> Run<bool> {
        let copy = self.build(heap, Part(own))?;
        heap.unify(term, copy)
    }

    /// A part as a term of the heap.
    #[inline(always)]
    pub fn build(&mut self, heap: &mut Heap, Part(own): Part) -> Run<Cell> {
        match self.copy {
            _ if own.is_atomic() => Ok(own),
            Some(base) if own.is_pointer() => Ok(own.plus(base)),
            _ => self.copy_part(heap, own),
        }
    }

    /// The cells from `next` to the top of the heap still point into the image: the copy is its own work list.
    fn copy_part(&mut self, heap: &mut Heap, own: Cell) -> Run<Cell> {
        let (image, cells, root) = (&*self.term.cells, heap.cells, heap.allocate(1)?);
        cells.set(root, own);
        let mut next = root;
        while next < heap.top.index() {
            let (place, cell) = (next, cells.get(next));
            next += 1;
            let words = match cell.tag() {
                _ if cell.is_int() => continue,
                tag::VARIABLE => {
                    cells.set(place, self.values.get_or(cell, cell.with_index(place)));
                    continue;
                }
                tag::LIST | tag::LAMBDA => 2,
                tag::STRUCT | tag::APPLY => 1 + image[cell.index()].arity(),
                tag::FLOAT | tag::BIG | tag::STRING => 1 + image[cell.index()].raw_words(),
                tag::RAW => {
                    next += cell.raw_words();
                    continue;
                }
                tag::OBJECT => {
                    cells.set(place, heap.wrap(self.term.objects[cell.payload() as usize].clone()));
                    continue;
                }
                _ => continue,
            };
            let start = heap.allocate(words)?;
            image[cell.index()..][..words]
                .iter()
                .zip(start..)
                .for_each(|(&word, index)| cells.set(index, word));
            cells.set(place, cell.with_index(start));
        }
        heap.tick_by(next - root)?;
        Ok(cells.get(root))
    }
}
