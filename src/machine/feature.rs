//! How the core reaches a feature that keeps state of its own outside the heap.

use super::stacks::Alternative;
use crate::heap::{Cell, Heap};

pub trait Feature {
    /// Forgets what backtracking and cuts have ended. Neither tells a feature at once, so that they
    /// cost nothing more for it; a feature also does this itself before it relies on its state.
    fn catch_up(&mut self, heap: &Heap, newest: Alternative);

    /// Replaces each term that it holds with what `visit` makes of it.
    fn visit_roots(&mut self, visit: &mut dyn FnMut(Cell) -> Cell);

    /// The memory that it holds, beyond what it has charged to the heap.
    fn bytes(&self) -> usize;
}
