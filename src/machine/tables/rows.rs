//! Sets of rows of words, in the order in which they came. They hold goals, and answers.

use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::heap::interned::hash_words;
use crate::heap::{Cell, Fault, Heap, Run};

/// So many rows are searched one by one.
const FEW: u32 = 4;

#[derive(Default)]
pub struct Rows {
    words: SmallVec<[Cell; 2]>,
    count: u32,
    width: u32,
    /// How many of the first words of a row tell it from the others.
    key_width: u32,
    numbers: Option<Box<HashTable<u32>>>,
}

impl Rows {
    pub fn new(width: usize, key_width: usize) -> Self {
        Self { width: width as u32, key_width: key_width as u32, ..Self::default() }
    }

    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.count
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width as usize
    }

    #[inline(always)]
    pub fn key_width(&self) -> usize {
        self.key_width as usize
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        let index = self.numbers.as_ref().map_or(0, |it| size_of::<HashTable<u32>>() + it.allocation_size());
        index + if self.words.spilled() { size_of::<Cell>() * self.words.capacity() } else { 0 }
    }

    #[inline(always)]
    pub fn row(&self, number: u32) -> &[Cell] {
        &self.words[number as usize * self.width()..][..self.width()]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, number: u32) -> &mut [Cell] {
        let width = self.width();
        &mut self.words[number as usize * width..][..width]
    }

    /// Whoever changes these must not look for a row again.
    pub fn words_mut(&mut self) -> &mut [Cell] {
        &mut self.words
    }

    /// The number of the row that has the key of this one.
    #[inline(always)]
    pub fn find(&self, row: &[Cell]) -> Option<u32> {
        let (key, words, width) = (&row[..self.key_width()], &self.words[..], self.width());
        let has_key = |&number: &u32| key.iter().zip(&words[number as usize * width..]).all(|(a, b)| a == b);
        match &self.numbers {
            Some(numbers) => numbers.find(hash_words(key), has_key).copied(),
            None => (0..self.count).rfind(has_key),
        }
    }

    /// Tests that one more row would stay within the limits.
    #[inline(always)]
    pub fn check_room(&self, heap: &Heap) -> Run<()> {
        if self.count > FEW && self.words.len() + self.width() > self.words.capacity() {
            self.count.checked_mul(2).ok_or(Fault::TooLarge("the size of a table"))?;
            heap.check_room(2 * self.bytes())?;
        }
        Ok(())
    }

    /// Adds a row whose key is new, and tells whether the rows have taken more memory.
    #[inline(always)]
    pub fn push(&mut self, row: &[Cell]) -> bool {
        let has_grown = self.append(row);
        if self.count <= FEW {
            return has_grown;
        }
        let Self { words, numbers, count, width, key_width } = self;
        let (words, width, key_width) = (&words[..], *width as usize, *key_width as usize);
        let key = |number: u32| &words[number as usize * width..][..key_width];
        let hash = |&number: &u32| hash_words(key(number));
        if let Some(numbers) = numbers.as_mut().filter(|it| it.len() < it.capacity()) {
            numbers.insert_unique(hash_words(&row[..key_width]), *count - 1, hash);
            return has_grown;
        }
        // Going through the rows in order is faster than the table's own way to grow.
        let length = numbers.take().map_or(0, |it| it.len());
        let mut larger = HashTable::with_capacity((2 * length).max(4 * FEW as usize));
        for number in (0..*count).filter(|&it| !is_replaced(&words[it as usize * width..][..width])) {
            larger.insert_unique(hash(&number), number, hash);
        }
        *numbers = Some(Box::new(larger));
        true
    }

    #[inline(always)]
    fn append(&mut self, row: &[Cell]) -> bool {
        let has_grown = self.words.len() + row.len() > self.words.capacity();
        row.iter().for_each(|&word| self.words.push(word));
        self.count += 1;
        has_grown
    }

    /// Adds a row in place of an older one with its key, which [`is_replaced`] from now on. Rows must be
    /// longer than their keys.
    pub fn replace(&mut self, old: u32, row: &[Cell]) {
        self.row_mut(old)[row.len() - 1] = REPLACED;
        let hash = hash_words(&row[..self.key_width()]);
        match self.numbers.as_mut().and_then(|it| it.find_mut(hash, |&number| number == old)) {
            Some(number) => {
                *number = self.count;
                self.append(row);
            }
            None => _ = self.push(row),
        }
    }

    /// Keeps only what reading needs. No row may be looked for or added afterwards.
    #[inline]
    pub fn close(&mut self) {
        self.numbers = None;
        if self.width > self.key_width && self.count > 1 {
            let (width, mut kept) = (self.width(), 0);
            for number in 0..self.count {
                if !is_replaced(self.row(number)) {
                    let start = number as usize * width;
                    self.words.copy_within(start..start + width, kept * width);
                    kept += 1;
                }
            }
            self.words.truncate(kept * width);
            self.count = kept as u32;
        }
        if self.words.spilled() {
            self.words.shrink_to_fit();
        }
    }
}

/// No term has this word.
const REPLACED: Cell = Cell::FLOAT_HEADER;

#[inline(always)]
pub fn is_replaced(row: &[Cell]) -> bool {
    row.last() == Some(&REPLACED)
}
