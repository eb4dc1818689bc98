//! Copies of terms outside the heap, which backtracking and collection leave alone.

use hashbrown::HashMap;

use super::budget::Charge;
use super::cell::{Cell, Summary, tag};
use super::long_work::GROWTH_PEAK;
use super::sharing::Lookout;
use super::stop::Run;
use super::{Attributes, Heap, Hold, Object};

/// A term as an image of heap cells that start at index 0, where its root is. Its variables are
/// its own. For as long as it lives it counts against the memory limit, and its atoms are not freed.
#[derive(Debug)]
pub struct Detached {
    pub(super) cells: Box<[Cell]>,
    pub(super) objects: Box<[Object]>,
    pub(super) atoms: Box<[Hold]>,
    has_sharing: bool,
    _charge: Charge,
}

impl Detached {
    /// Whether some compound may be reached in two ways, or from itself. If not, the term is a tree
    /// of no more cells than the image has.
    pub fn has_sharing(&self) -> bool {
        self.has_sharing
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn is_ground(&self) -> bool {
        !self.cells[0].summary().is_open()
    }
}

/// Cells that point to each other as if they stood at the start of the heap. A `READ` cell among
/// them stands for a term that was left in the heap, at that place of `pinned`.
#[derive(Debug, Default)]
pub(super) struct Image {
    pub cells: Vec<Cell>,
    pub objects: Vec<Object>,
}

/// What copying needs for a moment. The heap keeps one, to spare its allocations.
#[derive(Debug, Default)]
pub(super) struct Draft {
    image: Image,
    /// The copy of each variable that has been met.
    variables: HashMap<Cell, Cell>,
}

/// A draft that has grown beyond so many cells is not kept.
const MAX_KEPT_CELLS: usize = 1024;

const SHORT_BLOCK: usize = 8;

/// How one pass of copying ended.
enum Pass {
    Done,
    /// A compound was met twice, and the pass was not prepared for that.
    MetSharing,
}

impl Heap {
    pub fn detach(&mut self, term: Cell) -> Run<Detached> {
        self.detach_with(term, Attributes::Dropped)
    }

    pub fn detach_with(&mut self, term: Cell, attributes: Attributes) -> Run<Detached> {
        self.with_draft(|heap, image| {
            let has_sharing = heap.copy_out(term, attributes, image, |_, _| None)?;
            let mut atoms = Vec::new();
            heap.atoms.hold_all(&image.cells, &mut atoms);
            let _charge = heap.budget.charge(size_of::<Detached>() + (image.cells.len() + atoms.len()) * 8);
            let is_large = image.cells.len() > MAX_KEPT_CELLS;
            let cells =
                if is_large { std::mem::take(&mut image.cells).into() } else { image.cells[..].into() };
            Ok(Detached {
                cells,
                objects: std::mem::take(&mut image.objects).into(),
                atoms: atoms.into(),
                has_sharing,
                _charge,
            })
        })
    }

    /// A new instance of a detached term, with new variables.
    pub fn attach(&mut self, detached: &Detached) -> Run<Cell> {
        self.adopt(&detached.atoms)?;
        self.copy_in(&detached.cells, &detached.objects).map(|base| self.cells.get(base))
    }

    /// Adds a term to `pinned`, and gives its place there.
    pub(super) fn pin(&mut self, term: Cell) -> u32 {
        self.pinned.push(term);
        self.pinned.len() as u32 - 1
    }

    #[inline(always)]
    pub(super) fn with_draft<T>(&mut self, work: impl FnOnce(&mut Self, &mut Image) -> Run<T>) -> Run<T> {
        let mut image = std::mem::take(&mut self.draft.image);
        let result = work(self, &mut image);
        if image.cells.capacity() <= 2 * MAX_KEPT_CELLS {
            image.cells.clear();
            image.objects.clear();
            self.draft.image = image;
        }
        result
    }

    /// Adds a copy of a term to an image, its root first. A part for which `leaves` gives a place of
    /// `pinned` is not copied. Tells whether the copy has shared parts.
    #[inline]
    pub(super) fn copy_out(
        &mut self,
        term: Cell,
        attributes: Attributes,
        image: &mut Image,
        mut leaves: impl FnMut(&mut Self, Cell) -> Option<u32>,
    ) -> Run<bool> {
        let (root, first_object) = (image.cells.len(), image.objects.len());
        // The place of the copy of each compound, by its place in the heap, if there is sharing.
        let mut copies = None;
        loop {
            let (top, trail_top) = (self.top, self.trail_top);
            if self.draft.variables.capacity() > MAX_KEPT_CELLS {
                self.draft.variables = HashMap::new();
            } else {
                self.draft.variables.clear();
            }
            image.cells.push(term);
            match self.copy_pass(root, attributes, image, copies.as_mut(), &mut leaves)? {
                Pass::MetSharing => copies = Some(HashMap::new()),
                // A reduction on the way may have raised a variable that was already copied.
                Pass::Done
                    if (top, trail_top) != (self.top, self.trail_top)
                        && self.draft.variables.keys().any(|&it| self.follow(it) != it) =>
                {
                    copies.iter_mut().for_each(HashMap::clear)
                }
                Pass::Done => break,
            }
            image.cells.truncate(root);
            image.objects.truncate(first_object);
        }
        if self.draft.variables.is_empty() && image.cells[root].is_pointer() {
            image.cells[root] = image.cells[root].grounded();
        }
        Ok(copies.is_some())
    }

    /// Cells from `next` on still point into the heap: the image is its own work list.
    fn copy_pass(
        &mut self,
        mut next: usize,
        attributes: Attributes,
        Image { cells, objects }: &mut Image,
        mut copies: Option<&mut HashMap<u32, u32>>,
        leaves: &mut impl FnMut(&mut Self, Cell) -> Option<u32>,
    ) -> Run<Pass> {
        let (root, mut lookout) = (next, Lookout::default());
        while let Some(&original) = cells.get(next) {
            next += 1;
            if original.is_atomic() || original.tag() == tag::FUNCTOR {
                continue;
            }
            if original.tag() == tag::RAW {
                next += original.raw_words();
                continue;
            }
            let (place, term) = (next - 1, self.reduce(original)?);
            if !term.is_pointer() {
                cells[place] = if term.tag() == tag::OBJECT { self.copy_object(term, objects) } else { term };
                continue;
            }
            if let Some(pinned) = leaves(self, term) {
                cells[place] = Cell::new(tag::READ, pinned, Summary::CLOSED);
                continue;
            }
            let words = match term.tag() {
                tag::LIST | tag::LAMBDA => 2,
                tag::STRUCT | tag::APPLY => 1 + self.cells.get(term.index()).arity(),
                tag::FLOAT | tag::BIG | tag::STRING => 1 + self.cells.get(term.index()).raw_words(),
                tag::WATCHED
                    if attributes == Attributes::Kept
                        && self.is_attributed(term)
                        && !self.draft.variables.contains_key(&term) =>
                {
                    // The constraints of several variables must stay one.
                    if copies.is_none() {
                        return Ok(Pass::MetSharing);
                    }
                    self.draft.variables.insert(term, term.with_index(cells.len()));
                    2
                }
                _ => {
                    let new = Cell::variable(place, term.scope());
                    cells[place] = *self.draft.variables.entry(term).or_insert(new);
                    continue;
                }
            };
            if let Some(copies) = copies.as_mut().filter(|_| !term.is_variable()) {
                let copy = *copies.entry(term.payload()).or_insert(cells.len() as u32) as usize;
                if copy < cells.len() {
                    cells[place] = term.with_index(copy);
                    continue;
                }
            }
            if lookout.is_due(words) {
                let bytes = (cells.len() - root + words + 2 * copies.as_ref().map_or(0, |it| it.len())) * 8;
                // What does not fit may be the unfolding of something that does.
                if copies.is_none() && self.check_room(bytes * GROWTH_PEAK).is_err()
                    || self.sample(&mut lookout, term.index(), bytes)? && copies.is_none()
                {
                    return Ok(Pass::MetSharing);
                }
            }
            cells[place] = term.with_index(cells.len());
            // Most blocks are too short to repay a call that copies them.
            let block = self.range(term.index(), words);
            if words <= SHORT_BLOCK { block.for_each(|cell| cells.push(cell)) } else { cells.extend(block) }
        }
        Ok(Pass::Done)
    }

    #[cold]
    fn copy_object(&self, object: Cell, objects: &mut Vec<Object>) -> Cell {
        objects.extend(self.object(object.payload()).cloned());
        Cell::new(tag::OBJECT, objects.len() as u32 - 1, Summary::CLOSED)
    }

    /// Puts an image on top of the heap, and gives the index of its first cell.
    pub(super) fn copy_in(&mut self, image: &[Cell], objects: &[Object]) -> Run<usize> {
        let (cells, base) = (self.cells, self.allocate(image.len())?);
        let mut image = image.iter().copied().zip(base..);
        while let Some((cell, index)) = image.next() {
            let moved = match cell.tag() {
                _ if cell.is_pointer() => cell.plus(base),
                _ if cell.is_int() || cell.tag() <= tag::FUNCTOR => cell,
                tag::READ => self.pinned[cell.payload() as usize],
                tag::OBJECT => self.wrap(objects[cell.payload() as usize].clone()),
                _ => {
                    image.by_ref().take(cell.raw_words()).for_each(|(word, index)| cells.set(index, word));
                    cell
                }
            };
            cells.set(index, moved);
        }
        Ok(base)
    }
}
