//! Executable memory. No page is ever writable and executable at once: each block gets pages of its
//! own, which are written and then sealed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::{MmapOptions, MmapRaw};

const PAGE_BYTES: usize = 4096;
const LINE_BYTES: usize = 64;

/// Pages are taken from mappings of this size, so that the kernel has few to keep.
const REGION_BYTES: usize = 1 << 20;

/// The most that a program and its extensions hold at once. Further blocks stay threaded.
const MAX_BYTES: usize = 128 << 20;

/// The native code of a program and its extensions.
#[derive(Default)]
pub struct CodeMemory {
    region: Option<Arc<MmapRaw>>,
    /// How much of the region has been handed out.
    used: usize,
    /// Where in its page the next block starts. If all started at the top, their hot parts would
    /// compete for the same few lines of the instruction cache.
    offset: usize,
    in_use: Arc<AtomicUsize>,
    /// The system has refused to make a page executable.
    is_refused: bool,
}

/// The code of one block. Its pages go back to the system when it is dropped.
pub struct Piece {
    region: Arc<MmapRaw>,
    /// Within the region.
    pages: std::ops::Range<usize>,
    code: std::ops::Range<usize>,
    in_use: Arc<AtomicUsize>,
}

impl CodeMemory {
    /// Whether there is no point in making more code.
    pub fn is_closed(&self) -> bool {
        self.is_refused || self.in_use.load(Ordering::Relaxed) >= MAX_BYTES
    }

    /// An executable copy of the code, of which the first `hot_bytes` are what mostly runs.
    pub fn store(&mut self, code: &[u8], hot_bytes: usize) -> Option<Piece> {
        let size = (self.offset + code.len()).next_multiple_of(PAGE_BYTES);
        if self.region.as_ref().is_none_or(|region| self.used + size > region.len()) {
            let pages = MmapOptions::new().len(size.max(REGION_BYTES)).map_anon().ok()?;
            (self.region, self.used) = (Some(Arc::new(pages.into())), 0);
        }
        let (region, pages) = (self.region.clone()?, self.used..self.used + size);
        let start = pages.start + self.offset;
        self.used = pages.end;
        self.offset = (self.offset + hot_bytes).next_multiple_of(LINE_BYTES) % PAGE_BYTES;
        // SAFETY: the pages are within the mapping, still writable, and nobody else has them.
        self.is_refused = unsafe {
            region.as_mut_ptr().add(start).copy_from_nonoverlapping(code.as_ptr(), code.len());
            libc::mprotect(
                region.as_mut_ptr().add(pages.start).cast(),
                size,
                libc::PROT_READ | libc::PROT_EXEC,
            ) != 0
        };
        self.in_use.fetch_add(size, Ordering::Relaxed);
        let piece = Piece { region, pages, code: start..start + code.len(), in_use: self.in_use.clone() };
        (!self.is_refused).then_some(piece)
    }
}

impl Piece {
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: these were written before the pages were sealed, and stay until `self` is dropped.
        unsafe { std::slice::from_raw_parts(self.region.as_ptr().add(self.code.start), self.code.len()) }
    }
}

impl Drop for Piece {
    fn drop(&mut self) {
        self.in_use.fetch_sub(self.pages.len(), Ordering::Relaxed);
        // SAFETY: the block is gone, so nothing runs or reads these pages, and they are never handed out again.
        let _ = unsafe {
            self.region.unchecked_advise_range(
                memmap2::UncheckedAdvice::DontNeed,
                self.pages.start,
                self.pages.len(),
            )
        };
    }
}
