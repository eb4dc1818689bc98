//! Bags, in which `findall` and its like gather copies of terms while their goal backtracks.
//!
//! The copies lie side by side in a few images, so an answer needs no allocation of its own. A large
//! part that was ground before the goal began is *settled*: backtracking will leave it as it is, so it
//! is pinned in the heap and not copied.

use hashbrown::HashMap;

use super::arena::Pointer;
use super::cell::{Cell, tag, tags};
use super::detached::Image;
use super::{Arguments, Attributes, Charge, Entered, Heap, Hold, Run};

/// An image of so many cells is closed, so that no huge one has to grow.
const SHEET_CELLS: usize = 1 << 15;

/// A bag of fewer bytes is not charged.
const UNCHARGED_BYTES: usize = 1024;

/// A copy of so many cells repays a search for settled parts.
const LARGE_COPY: usize = 128;

/// A settled part of fewer cells is copied all the same.
const SMALL_PART: usize = 32;

/// That search may pass so many alternatives and trail entries for each cell of the copy.
const EFFORT_PER_CELL: usize = 4;

/// The state that a goal's failure goes back to.
#[derive(Clone, Copy)]
pub struct Since {
    pub heap_top: Cell,
    pub trail_top: Pointer,
}

#[derive(Default)]
struct Sheet {
    image: Image,
    /// Each term if it is atomic, and else a variable with the place of its root in the image.
    terms: Vec<Cell>,
}

impl Sheet {
    fn bytes(&self) -> usize {
        (self.image.cells.capacity() + self.terms.capacity() + 4 * self.image.objects.capacity()) * 8
    }
}

/// Terms, oldest first.
#[derive(Default)]
pub struct Bag {
    closed: Vec<Sheet>,
    closed_bytes: usize,
    open: Sheet,
    count: usize,
    atoms: Vec<Hold>,
    /// The place in `pinned` of each settled part, by where it was in the heap when it was found.
    settled: Option<HashMap<u32, u32>>,
    charge: Option<Charge>,
}

impl Bag {
    /// What a bag may take before it charges for itself, in a vector that may double. Whoever can have
    /// many bags charges this for each.
    pub const OWN_BYTES: usize = UNCHARGED_BYTES + 3 * size_of::<Self>();

    /// The charge for a bag that is opened within so many others.
    #[inline]
    pub fn charge_at(heap: &Heap, depth: usize) -> Option<Charge> {
        const FEW: usize = 16;
        (depth > FEW).then(|| heap.charge(Self::OWN_BYTES))
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// Adds a copy of a term. `since` may be asked for the state in which the terms will be taken out,
    /// if it can find that within so many steps. The caller then has to unpin what this call pins.
    #[inline]
    pub fn add(
        &mut self,
        heap: &mut Heap,
        term: Cell,
        since: impl FnOnce(usize) -> Option<Since>,
    ) -> Run<()> {
        let (term, bytes) = (heap.follow(term), self.bytes());
        if term.is_atomic() {
            self.open.terms.push(term);
            heap.atoms.hold_all(&[term], &mut self.atoms);
        } else {
            let (root, objects) = (self.open.image.cells.len(), self.open.image.objects.len());
            self.copy(heap, term)?;
            let effort = EFFORT_PER_CELL * (self.open.image.cells.len() - root);
            if effort >= EFFORT_PER_CELL * LARGE_COPY
                && !heap.is_mutable
                && let Some(since) =
                    since(effort).filter(|it| heap.trail_top.words_above(it.trail_top) <= effort)
                && self.settle(heap, term, since)?
            {
                self.open.image.cells.truncate(root);
                self.open.image.objects.truncate(objects);
                self.copy(heap, term)?;
            }
            self.open.terms.push(Cell::variable(root, 0));
            heap.atoms.hold_all(&self.open.image.cells[root..], &mut self.atoms);
        }
        self.count += 1;
        if self.bytes() == bytes { Ok(()) } else { self.account(heap) }
    }

    fn copy(&mut self, heap: &mut Heap, term: Cell) -> Run<bool> {
        let Some(settled) = self.settled.as_ref().filter(|_| !heap.is_mutable) else {
            return heap.copy_out(term, Attributes::Kept, &mut self.open.image, |_, _| None);
        };
        heap.copy_out(term, Attributes::Kept, &mut self.open.image, |heap, part| {
            pinned_place(heap, settled, part)
        })
    }

    fn bytes(&self) -> usize {
        self.closed_bytes + self.open.bytes() + self.atoms.capacity() * 8
    }

    /// Follows any growth.
    #[cold]
    fn account(&mut self, heap: &Heap) -> Run<()> {
        if self.open.image.cells.len() + self.open.terms.len() > SHEET_CELLS {
            let mut full = std::mem::take(&mut self.open);
            // An allocator may leave a block that shrinks by half as it is.
            for cells in [&mut full.image.cells, &mut full.terms] {
                if cells.len() < 4 * SHEET_CELLS { *cells = cells.to_vec() } else { cells.shrink_to_fit() }
            }
            self.closed_bytes += full.bytes();
            self.closed.push(full);
        }
        let bytes = self.bytes() + self.settled.as_ref().map_or(0, |it| 2 * it.allocation_size());
        if bytes > UNCHARGED_BYTES {
            self.charge.get_or_insert_with(|| heap.charge(0)).set(bytes);
        }
        heap.check_room(0)
    }

    /// Pins the settled parts of a term, and tells whether there were new ones.
    #[cold]
    fn settle(&mut self, heap: &mut Heap, term: Cell, since: Since) -> Run<bool> {
        let parts = heap.settled_parts(term, since, self.settled.as_ref())?;
        for &part in &parts {
            self.settled.get_or_insert_default().insert(part.payload(), heap.pin(part.grounded()));
        }
        Ok(!parts.is_empty())
    }

    /// An instance of each term. The variables of earlier ones are older.
    pub fn terms(&self, heap: &mut Heap) -> Run<Vec<Cell>> {
        heap.adopt(&self.atoms)?;
        heap.check_room(self.count * size_of::<Cell>())?;
        let mut terms = Vec::with_capacity(self.count);
        for Sheet { image, terms: roots } in self.closed.iter().chain([&self.open]) {
            heap.tick_by(image.cells.len() + roots.len())?;
            let (cells, base) = (heap.cells, heap.copy_in(&image.cells, &image.objects)?);
            terms.extend(
                roots.iter().map(|&it| if it.is_atomic() { it } else { cells.get(base + it.index()) }),
            );
        }
        Ok(terms)
    }
}

/// A collection may have moved the part, and put another where it was.
fn pinned_place(heap: &Heap, settled: &HashMap<u32, u32>, part: Cell) -> Option<u32> {
    let place = *settled.get(&part.payload())?;
    let pinned = heap.pinned[place as usize];
    (pinned.tag() == part.tag() && pinned.index() == part.index()).then_some(place)
}

/// A compound whose parts are being searched.
struct Visit {
    term: Cell,
    parts: Arguments,
    is_settled: bool,
    words: usize,
    /// How many settled terms had been found before it.
    found_before: usize,
}

impl Heap {
    /// The largest settled parts of a term, but for small ones and those that are `known`.
    fn settled_parts(
        &mut self,
        term: Cell,
        since: Since,
        known: Option<&HashMap<u32, u32>>,
    ) -> Run<Vec<Cell>> {
        let changes = self.changes(since.trail_top);
        let (mut found, mut entered) = (Vec::new(), Entered::default());
        let begin = |heap: &Self, term: Cell, found_before| {
            let is_raw = term.is_among(tags::RAW);
            let words =
                if is_raw { heap.cells.get(term.index()).raw_words() } else { heap.parts(term).len() };
            let is_settled = term.index() < since.heap_top.index();
            Visit { term, parts: heap.parts(term), is_settled, words, found_before }
        };
        let mut path =
            Vec::from_iter((term.is_pointer() && !term.is_variable()).then(|| begin(self, term, 0)));
        loop {
            let bytes = size_of_val(&*path);
            let Some(visit) = path.last_mut() else { return Ok(found) };
            let place = visit.parts.start();
            let Some(part) = visit.parts.next().map(|part| self.follow(part)) else {
                let Visit { term, is_settled, words, found_before, .. } = *visit;
                if is_settled && words >= SMALL_PART {
                    found.truncate(found_before);
                    found.push(term);
                }
                path.pop();
                if let Some(parent) = path.last_mut() {
                    (parent.is_settled, parent.words) =
                        (parent.is_settled && is_settled, parent.words + words);
                }
                continue;
            };
            visit.is_settled = visit.is_settled && self.was_at(place, part, &changes);
            if !part.is_pointer() || known.is_some_and(|known| pinned_place(self, known, part).is_some()) {
            } else if !part.is_variable() && self.should_enter(&mut entered, part, bytes)? {
                path.push(begin(self, part, found.len()));
            } else {
                visit.is_settled = false;
            }
        }
    }

    /// What undoing the trail down to `mark` would put in each cell.
    fn changes(&self, mark: Pointer) -> HashMap<u32, Cell> {
        let (mut changes, mut top) = (HashMap::new(), self.trail_top);
        while top != mark {
            top = top.down(1);
            let entry = top.get();
            if entry.tag() == tag::FUNCTOR {
                top = top.down(1);
            }
            changes.insert(entry.payload(), top.get());
        }
        changes
    }

    /// Whether the cell at a place led to this dereferenced term before the changes too.
    fn was_at(&self, mut place: usize, term: Cell, changes: &HashMap<u32, Cell>) -> bool {
        loop {
            let old = changes.get(&(place as u32)).copied().unwrap_or(self.cells.get(place));
            if !old.is_variable() {
                return old == term || old.is_pointer() && old.with_summary(term.summary()) == term;
            }
            if std::mem::replace(&mut place, old.index()) == old.index() {
                return false;
            }
        }
    }

    /// Says that what is pinned from `start` on belongs to a bag that was opened at this height of
    /// the alternatives.
    pub fn scope_pins(&mut self, height: usize, start: usize) {
        if self.pinned.len() > start && self.pin_scopes.last().is_none_or(|&(last, _)| last != height) {
            self.pin_scopes.push((height, start));
        }
    }

    /// Unpins what belongs to the bags that were opened at this height or above.
    #[inline]
    pub fn unpin_from(&mut self, height: usize) {
        while let Some((_, start)) = self.pin_scopes.pop_if(|(opened, _)| *opened >= height) {
            self.pinned.truncate(start);
        }
    }
}
