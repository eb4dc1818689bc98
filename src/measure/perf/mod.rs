//! What `perf` is told of a run.
//!
//! It looks up generated code in a `map`. [`CodeNames`] puts the native code there, which costs the run
//! nothing, and in a `jitdump` with its lines. `call_stacks` shows which predicate called which, and for
//! that must observe every call.

mod call_stacks;
mod files;
#[cfg(target_os = "linux")]
mod jitdump;
mod map;

use std::io;

pub use call_stacks::CallStacks;

use super::names::Name;
use crate::backend::{CodeListener, Listing};
use crate::machine::Image;
use crate::machine::block::Block;
use crate::source::Span;

/// Names native code as it is made.
pub struct CodeNames(());

impl CodeNames {
    pub fn start() -> io::Result<Self> {
        if !cfg!(native) {
            return Err(io::Error::new(io::ErrorKind::Unsupported, "it needs Linux on x86-64"));
        }
        map::open().map(Self)
    }
}

impl CodeListener for CodeNames {
    fn code_made(&mut self, image: &Image, block: &Block, listing: Listing) {
        // A query has sources of its own.
        let locate = |span: Span| {
            let is_placed = span != Span::NOWHERE && block.owner.is_some();
            is_placed.then(|| image.program.sources.locate(span)).flatten()
        };
        let mut name = Name::of(image, block.owner);
        if !block.is_whole {
            name.place = listing.places.iter().find_map(|&(_, span)| locate(span)).or(name.place);
        }
        // A full disk must not end the run, and perf shows plainly what has no name.
        let _ = map::add(listing.bytes.as_ptr().addr(), listing.bytes.len(), &name.with_place());
        #[cfg(target_os = "linux")]
        {
            let lines = listing.places.iter().filter_map(|&(offset, span)| Some((offset, locate(span)?)));
            let _ = jitdump::add(listing.bytes, &name.with_place(), &Vec::from_iter(lines));
        }
    }
}
