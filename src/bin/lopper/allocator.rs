//! The allocator, and what happens when the system has no more memory to give.
//!
//! A run keeps within its own limit, but without one loading a program takes what it needs. If that is refused,
//! as under `ulimit -v`, Rust would abort. This ends the process as any other limit does.

use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};

use mimalloc::MiMalloc;

use crate::report::Status;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Allocator;

// SAFETY: each method passes its arguments, and so its caller's promises, on to mimalloc, and
// returns what that returned. None unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // Every block is aligned to a word, and asking for that is the slower way.
        granted(if layout.align() <= size_of::<usize>() {
            unsafe { libmimalloc_sys::mi_malloc(layout.size()) }.cast()
        } else {
            unsafe { MiMalloc.alloc(layout) }
        })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(block, layout, new_size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

/// From now on freed pages go back to the system at once, where they would stay resident for a second.
pub fn keep_nothing() {
    /// `mi_option_purge_delay`, for which the crate has no name.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: only this thread sets an option, and no other is at work yet.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 0) }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

/// Nothing here may allocate.
#[cold]
fn out_of_memory() -> ! {
    let message = "error: the system has no more memory for this program\n  \
                   = help: `ulimit -v` shows whether the address space is limited\n";
    let _ = io::stderr().write_all(message.as_bytes());
    std::process::exit(Status::Limit.code().into())
}
