//! How deep source text may nest, and how passes recurse over it safely.

use super::{Diagnostic, Span};

/// The deepest nesting of a term or type that the readers accept. Lists, conjunctions and
/// arguments are flat, so their length does not count.
pub const MAX_NESTING: usize = 10_000;

/// The stack that one level of any pass may need.
const RED_ZONE: usize = 96 * 1024;
const NEW_SEGMENT: usize = 1024 * 1024;

/// Runs one level of a recursion over source text, on a new stack segment if this one is nearly
/// spent. The host's thread may have a small stack.
#[inline]
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, NEW_SEGMENT, level)
}

/// The error for a term that passes [`MAX_NESTING`] at `span`.
pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("this term nests more than {MAX_NESTING} levels deep"))
        .at(span, "the limit is reached here")
        .help("lists and conjunctions may have any length; build a deeper term while the program runs")
}
