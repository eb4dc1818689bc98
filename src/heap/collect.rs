//! The garbage collector: mark, then slide.
//!
//! Sliding keeps the order of cells, so each alternative's heap top still divides older cells from
//! newer ones, and variables keep their order by age. A cell's new index is the count of marked
//! cells below it, so nothing needs a forwarding pointer. Marks are per cell, since a variable may
//! be all that survives of a structure.

use super::arena::Cells;
use super::cell::{Cell, tag};

pub struct Bitmap(Vec<u64>);

impl Bitmap {
    pub fn new(bits: usize) -> Self {
        Self(vec![0; bits / 64 + 1])
    }

    #[inline]
    pub fn get(&self, bit: usize) -> bool {
        self.0[bit / 64] >> (bit % 64) & 1 != 0
    }

    /// Sets a bit, and tells whether it was clear.
    #[inline]
    pub fn set(&mut self, bit: usize) -> bool {
        let (word, mask) = (&mut self.0[bit / 64], 1 << (bit % 64));
        let was_clear = *word & mask == 0;
        *word |= mask;
        was_clear
    }

    pub fn clear(&mut self, bit: usize) {
        self.0[bit / 64] &= !(1 << (bit % 64));
    }

    /// The bits that are set, in order.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().zip((0..).step_by(64)).flat_map(|(&word, base)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| base + rest.trailing_zeros() as usize)
        })
    }

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (&word, base) in self.0.iter().zip((0..).step_by(64)) {
            let mut rest = word;
            while rest != 0 {
                visit(base + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
    }
}

pub struct Marker {
    pub cells: Cells,
    pub marks: Bitmap,
    pub objects: Bitmap,
    pub pending: Vec<Cell>,
    /// Beyond this many, a pointer is dropped, for [`Self::recover`] to find again in its marked cell.
    pub most_pending: usize,
    pub has_dropped: bool,
    pub watched_words: usize,
}

impl Marker {
    /// Marks everything that can be reached from a term.
    #[inline]
    pub fn reach(&mut self, term: Cell) {
        self.note(term);
        self.drain();
    }

    /// Marks everything that can be reached from the pending pointers.
    #[inline]
    pub fn drain(&mut self) {
        while let Some(pointer) = self.pending.pop() {
            let at = pointer.index();
            let parts = match pointer.tag() {
                tag::VARIABLE => at..at + 1,
                tag::LIST | tag::LAMBDA => at..at + 2,
                tag::WATCHED => at..at + self.watched_words,
                // The others start with a header, whose mark shows that all of the block has one.
                _ if !self.marks.set(at) => continue,
                tag::STRUCT | tag::APPLY => at + 1..at + 1 + self.cells.get(at).arity(),
                _ => {
                    (1..=self.cells.get(at).raw_words()).for_each(|offset| _ = self.marks.set(at + offset));
                    continue;
                }
            };
            // The last argument is followed last, so a list does not pile up its items here.
            parts.rev().for_each(|index| self.mark(index));
        }
    }

    #[cold]
    fn make_room(&mut self) -> bool {
        let has_room = 2 * self.pending.len() <= self.most_pending;
        self.has_dropped |= !has_room;
        has_room
    }

    /// Follows the pointers that were dropped.
    pub fn recover(&mut self) {
        while std::mem::take(&mut self.has_dropped) {
            let mut index = 0;
            while index < 64 * self.marks.0.len() {
                if self.marks.get(index) {
                    match self.cells.get(index) {
                        header if header.tag() == tag::RAW => index += header.raw_words(),
                        cell => self.reach(cell),
                    }
                }
                index += 1;
            }
        }
    }

    #[inline]
    pub fn mark(&mut self, index: usize) {
        if self.marks.set(index) {
            self.note(self.cells.get(index));
        }
    }

    #[inline]
    pub fn note(&mut self, term: Cell) {
        if term.is_pointer() {
            if self.pending.len() < self.pending.capacity() || self.make_room() {
                self.pending.push(term);
            }
        } else if term.tag() == tag::OBJECT {
            self.objects.set(term.payload() as usize);
        }
    }
}

/// Where the marked cells go.
pub struct Relocation {
    pub marks: Bitmap,
    /// How many cells are marked below each word of the bitmap.
    below: Vec<u32>,
    /// Cells below this one all survive, and so stay where they are.
    settled: usize,
}

impl Relocation {
    pub fn new(marks: Bitmap) -> Self {
        let counts =
            marks.0.iter().scan(0, |count, word| Some(std::mem::replace(count, *count + word.count_ones())));
        Self {
            below: counts.collect(),
            settled: 64 * marks.0.iter().take_while(|&&word| word == u64::MAX).count(),
            marks,
        }
    }

    #[inline]
    pub fn index(&self, index: usize) -> usize {
        if index < self.settled {
            return index;
        }
        let lower_bits = self.marks.0[index / 64] & ((1 << (index % 64)) - 1);
        (self.below[index / 64] + lower_bits.count_ones()) as usize
    }

    #[inline]
    pub fn cell(&self, cell: Cell) -> Cell {
        if cell.is_pointer() { cell.with_index(self.index(cell.index())) } else { cell }
    }

    pub fn slide(&self, cells: Cells) {
        let (mut to, mut raw_words) = (0, 0);
        self.marks.for_each(|from| {
            let mut cell = cells.get(from);
            if raw_words > 0 {
                raw_words -= 1;
            } else if cell.tag() == tag::RAW {
                raw_words = cell.raw_words();
            } else {
                cell = self.cell(cell);
            }
            cells.set(to, cell);
            to += 1;
        });
    }
}
