//! Native code for x86-64. Each instruction becomes a few of the processor's, with its rare cases out
//! of line; what is rarer still calls the instruction's meaning. The machine's state keeps its layout.
//!
//! The same registers of the processor hold the same things at every operation (`state`), so any
//! address is reached by one jump through its operation's way in. For an operation that has no native
//! code that leads back to the caller of [`run`].
//!
//! `assembler` has what all instructions need, and `layout` picks the function for each. Those are in
//! files by topic: start with `calls` and `alternatives`. `knowledge` finds the tests that can be left
//! out, and `memory` is where the code goes. The instructions of a block share a few subroutines: the
//! call of a `meaning`, a first-order `unifier`, and a `reducer` for the commonest applications.

// `dynasm!` converts each register that is chosen while running, whatever its type.
#![allow(clippy::useless_conversion)]

/// Appends instructions of the processor. `state` says what the named registers hold.
macro_rules! emit {
    ($code:expr; $($instructions:tt)*) => {{
        #[allow(unused_imports)]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        dynasmrt::dynasm!($code.bytes
            ; .arch x64
            ; .alias machine, rbx
            ; .alias cells, r12
            ; .alias top, r13
            ; .alias frame, r14
            ; .alias fuel, r15
            ; $($instructions)*
        )
    }};
}

mod alternatives;
mod arithmetic;
mod assembler;
mod build;
mod calls;
mod inspect;
mod knowledge;
mod layout;
mod meaning;
mod memory;
mod reducer;
mod shortcuts;
mod state;
mod unifier;
mod unify;

use std::sync::atomic::Ordering;

pub use memory::CodeMemory;
pub use state::{has_code, prepare, run};

use super::Listing;
use crate::ir::Dialect;
use crate::machine::block::Block;
use crate::source::Span;

/// Which of an operation's ways in, and of a block's layouts, is this back end's.
pub const TIER: usize = 1;

/// The native code of a block.
pub struct Code {
    piece: memory::Piece,
    /// The offset of each operation.
    starts: Box<[u32]>,
    places: Box<[(u32, Span)]>,
}

/// `checks` is whether the program's `=` has the occurs check. `None` if there is no memory for code.
pub fn compile(block: &Block, checks: bool, dialect: Dialect, memory: &mut CodeMemory) -> Option<Code> {
    if memory.is_closed() {
        return None;
    }
    let assembled = layout::lay_out(block, checks, dialect);
    let piece = memory.store(&assembled.bytes, assembled.hot_bytes)?;
    Some(Code { piece, starts: assembled.starts.into(), places: assembled.places.into() })
}

impl Code {
    /// Makes this the way into each operation.
    ///
    /// # Safety
    /// It must be the code of this block, and live as long as the block.
    pub unsafe fn install(&self, block: &Block) {
        for (operation, &start) in block.operations.iter().zip(&self.starts).rev() {
            let way_in = self.piece.bytes()[start as usize..].as_ptr();
            operation.ways_in[TIER].store(way_in.cast_mut(), Ordering::Release);
        }
    }

    pub fn listing(&self) -> Listing<'_> {
        Listing { bytes: self.piece.bytes(), places: &self.places }
    }
}
