//! What a profiler may be told of native code.

use crate::machine::Image;
use crate::machine::block::Block;
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Listing<'code> {
    /// The machine code, where it runs.
    pub bytes: &'code [u8],
    /// The offset at which each run of instructions from one place in the source starts, in order.
    pub places: &'code [(u32, Span)],
}

pub trait CodeListener: Send {
    fn code_made(&mut self, image: &Image, block: &Block, listing: Listing);
}
