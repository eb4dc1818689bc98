//! Address space that is reserved at once and touched on demand, and unchecked access to it.
//!
//! The accessors of cells rest on three rules that the whole crate must keep. A cell that points is
//! made only from an index that an allocation returned. Every allocation is tested
//! against a ceiling, and overshoots it by less than [`MARGIN_WORDS`]. A cell's tag is tested before
//! its index is followed, whatever the types of the program say. Debug builds check every access
//! through [`Cells`]; a [`Pointer`] relies on the ceilings alone.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use memmap2::{MmapOptions, MmapRaw};

use super::cell::Cell;

/// What each arena keeps beyond its ceiling, so that a small allocation may test the ceiling once
/// and then write.
pub const MARGIN_WORDS: usize = 1 << 14;

/// A multiple of every system's page.
const PAGE_BYTES: usize = 1 << 16;

/// Small runs stay on small pages, so that a new solver clears little memory.
#[cfg(target_os = "linux")]
const SMALL_PAGE_BYTES: usize = 2 << 20;

/// In a mapping below this size, large pages would be too much of the limit.
#[cfg(target_os = "linux")]
const LARGE_MAPPING_BYTES: usize = 256 << 20;

/// A part of a mapping.
#[derive(Clone, Debug)]
pub struct Arena {
    map: Arc<MmapRaw>,
    bytes: Range<usize>,
}

impl Arena {
    /// Arenas of so many words each. They share one mapping, since a process may have only so many.
    pub fn reserve<const N: usize>(words: [usize; N]) -> io::Result<[Self; N]> {
        let mut end = 0;
        let parts = words.map(|words| {
            let start = end;
            end += ((words + MARGIN_WORDS) * 8).next_multiple_of(PAGE_BYTES);
            start..end
        });
        let map = Arc::new(MmapRaw::from(MmapOptions::new().len(end).no_reserve_swap().map_anon()?));
        // Where large pages are the default, the system would make them of neighbouring small mappings.
        #[cfg(target_os = "linux")]
        if end < LARGE_MAPPING_BYTES {
            let _ = map.advise(memmap2::Advice::NoHugePage);
        }
        Ok(parts.map(|bytes| Self { map: map.clone(), bytes }))
    }

    pub fn words(&self) -> Cells {
        Cells {
            base: self.map.as_mut_ptr().wrapping_add(self.bytes.start).cast(),
            #[cfg(debug_assertions)]
            len: self.bytes.len() / 8,
        }
    }

    /// Asks for large pages, once a run has shown that it needs much memory. Only advice.
    pub fn expect_growth(&self) {
        #[cfg(target_os = "linux")]
        if self.map.len() >= LARGE_MAPPING_BYTES {
            let (start, length) = (self.bytes.start + SMALL_PAGE_BYTES, self.bytes.len() - SMALL_PAGE_BYTES);
            let _ = self.map.advise_range(memmap2::Advice::HugePage, start, length);
        }
    }

    /// Gives the pages from word `from` on back to the system. The caller is done with them.
    #[cold]
    pub fn release(&self, from: usize) {
        let start = self.bytes.start + (from * 8).next_multiple_of(PAGE_BYTES);
        #[cfg(unix)]
        if start < self.bytes.end {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the mapping is private and anonymous, so the pages read as zero afterwards,
            // and nothing refers to words that are done with.
            let _ = unsafe { self.map.unchecked_advise_range(advice, start, self.bytes.end - start) };
        }
    }
}

/// The cells of an arena, in one register.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    base: *mut Cell,
    #[cfg(debug_assertions)]
    len: usize,
}

// SAFETY: a `Cells` is kept only beside the arena that it points into, and moves with it.
unsafe impl Send for Cells {}

impl Cells {
    #[inline(always)]
    fn check(self, _end: usize) {
        #[cfg(debug_assertions)]
        assert!(_end <= self.len, "access beyond the arena");
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Cell {
        self.check(index + 1);
        // SAFETY: in bounds by the rules at the top of this file; any bits are a valid `Cell`.
        unsafe { self.base.add(index).read() }
    }

    #[inline(always)]
    pub fn set(self, index: usize, cell: Cell) {
        self.check(index + 1);
        // SAFETY: in bounds by the rules at the top of this file.
        unsafe { self.base.add(index).write(cell) }
    }

    /// The text of the string whose `RAW` cell is at `index`.
    ///
    /// # Safety
    /// A string must be there, and nothing may move or overwrite it during `'heap`.
    pub unsafe fn text<'heap>(self, index: usize) -> &'heap str {
        let header = self.get(index);
        self.check(index + 1 + header.raw_words());
        // SAFETY: the block was allocated whole with its header, and is never written again.
        let bytes =
            unsafe { std::slice::from_raw_parts(self.base.add(index + 1).cast(), header.payload() as usize) };
        // SAFETY: a string's block is made from a `str`, and is only ever copied whole.
        unsafe { str::from_utf8_unchecked(bytes) }
    }

    /// Where cell 0 is, for native code.
    pub fn base(self) -> Pointer {
        Pointer(self.base)
    }

    /// The words that follow the text of a string, under the same terms as [`Self::text`].
    pub fn text_index<Owner>(self, index: usize, _owner: &Owner) -> &[u64] {
        let header = self.get(index);
        let (end, count) = (index + 1 + header.raw_words(), header.index_words());
        self.check(end);
        // SAFETY: the block was allocated whole with its header, and is never written again.
        unsafe { std::slice::from_raw_parts(self.base.add(end - count).cast(), count) }
    }

    /// The place of word `index`, for the stacks, which are addressed directly.
    pub fn place(self, index: usize) -> Pointer {
        self.check(index);
        Pointer(self.base.wrapping_add(index))
    }
}

/// A position in one of the stacks: frames, alternatives or trail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Pointer(*mut Cell);

// SAFETY: as for `Cells`.
unsafe impl Send for Pointer {}

impl Pointer {
    #[inline(always)]
    pub fn up(self, words: usize) -> Self {
        Self(self.0.wrapping_add(words))
    }

    #[inline(always)]
    pub fn down(self, words: usize) -> Self {
        Self(self.0.wrapping_sub(words))
    }

    #[inline(always)]
    pub fn words_above(self, base: Pointer) -> usize {
        debug_assert!(self >= base);
        (self.0.addr() - base.0.addr()) / 8
    }

    #[inline(always)]
    pub fn get(self) -> Cell {
        // SAFETY: in bounds by the rules at the top of this file; any bits are a valid `Cell`.
        unsafe { self.0.read() }
    }

    #[inline(always)]
    pub fn set(self, cell: Cell) {
        // SAFETY: in bounds by the rules at the top of this file.
        unsafe { self.0.write(cell) }
    }

    /// Reads a word that is not a cell.
    ///
    /// # Safety
    /// The last write here must have been of a `Word`.
    #[inline(always)]
    pub unsafe fn read<Word: Copy>(self) -> Word {
        const { assert!(size_of::<Word>() == 8) };
        // SAFETY: in bounds by the rules at the top of this file, and of this type by the caller's word.
        unsafe { self.0.cast::<Word>().read() }
    }

    /// Writes a word that is not a cell.
    ///
    /// # Safety
    /// It must have no padding, and whoever reads it must expect a `Word` or a cell.
    #[inline(always)]
    pub unsafe fn write<Word: Copy>(self, word: Word) {
        const { assert!(size_of::<Word>() == 8) };
        // SAFETY: in bounds by the rules at the top of this file.
        unsafe { self.0.cast::<Word>().write(word) }
    }
}
