//! Sets of rows of words, in the order in which they came. They hold goals, and answers.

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
    index: Index,
}

/// The numbers of rows by the hashes of their keys, with linear probing. Large tables wait for memory, and
/// this reads one line of it where a general hash table reads two.
///
/// Its length is a power of two. A slot is 0, or has one more than a number in as many low bits as a place
/// takes, and other bits of the hash above them.
#[derive(Default)]
struct Index(Box<[u32]>);

impl Index {
    /// The place of the first number under this hash that `is_wanted`, or else that of an empty slot; and the
    /// bits that the hash gives a slot.
    #[inline(always)]
    fn probe(&self, hash: u64, is_wanted: impl Fn(u32) -> bool) -> (usize, u32) {
        let mask = (self.0.len() - 1) as u32;
        let (mut place, bits) = ((hash >> 32) as u32 & mask, hash as u32 & !mask);
        loop {
            let slot = self.0[place as usize];
            if slot == 0 || slot & !mask == bits && is_wanted((slot & mask) - 1) {
                return (place as usize, bits);
            }
            place = (place + 1) & mask;
        }
    }

    #[inline(always)]
    fn find(&self, hash: u64, is_wanted: impl Fn(u32) -> bool) -> Option<u32> {
        let (place, bits) = self.probe(hash, is_wanted);
        (self.0[place] & !bits).checked_sub(1)
    }

    /// Adds a number, in place of `old` if that is given.
    #[inline(always)]
    fn put(&mut self, hash: u64, number: u32, old: Option<u32>) {
        let (place, bits) = self.probe(hash, |known| Some(known) == old);
        self.0[place] = bits | (number + 1);
    }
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
        size_of_val(&*self.index.0)
            + if self.words.spilled() { size_of::<Cell>() * self.words.capacity() } else { 0 }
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
        let has_key = |number: u32| key.iter().zip(&words[number as usize * width..]).all(|(a, b)| a == b);
        match self.index.0.is_empty() {
            true => (0..self.count).rfind(|&number| has_key(number)),
            false => self.index.find(hash_words(key), has_key),
        }
    }

    /// Tests that one more row would stay within the limits.
    #[inline(always)]
    pub fn check_room(&self, heap: &Heap) -> Run<()> {
        if self.count > FEW && self.words.len() + self.width() > self.words.capacity() {
            self.count.checked_mul(8).ok_or(Fault::TooLarge("the size of a table"))?;
            heap.check_room(2 * self.bytes())?;
        }
        Ok(())
    }

    /// Adds a row whose key is new.
    #[inline(always)]
    pub fn push(&mut self, row: &[Cell]) {
        self.add(row, None);
    }

    /// Adds a row in place of an older one with its key, which [`is_replaced`] from now on. Rows must be
    /// longer than their keys.
    pub fn replace(&mut self, old: u32, row: &[Cell]) {
        self.row_mut(old)[row.len() - 1] = REPLACED;
        self.add(row, Some(old));
    }

    #[inline(always)]
    fn add(&mut self, row: &[Cell], old: Option<u32>) {
        row.iter().for_each(|&word| self.words.push(word));
        self.count += 1;
        if self.count as usize <= self.index.0.len() / 2 {
            self.index.put(hash_words(&row[..self.key_width()]), self.count - 1, old);
        } else if self.count > FEW {
            self.enlarge_index();
        }
    }

    #[inline(never)]
    fn enlarge_index(&mut self) {
        let length = (2 * std::mem::take(&mut self.index).0.len()).max(8 * FEW as usize);
        let mut index = Index(vec![0; length].into());
        for number in (0..self.count).filter(|&number| !is_replaced(self.row(number))) {
            index.put(hash_words(&self.row(number)[..self.key_width()]), number, None);
        }
        self.index = index;
    }

    /// Keeps only what reading needs. No row may be looked for or added afterwards.
    #[inline]
    pub fn close(&mut self) {
        self.index = Index::default();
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
