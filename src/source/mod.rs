//! Source files, places in them, and messages about those places.
//!
//! A [`Source`] is bytes, from the host or a [`Resolver`]. [`Sources::load`] decodes it and gives it a range
//! of offsets, which [`Span`]s point into. A [`Diagnostic`] holds spans, and is rendered with their lines.

mod decode;
mod diagnostic;
mod encoding;
mod files;
mod input;
mod lookalikes;
mod nesting;
pub mod raw;
mod render;
mod resolver;

pub use decode::{Decoded, Decoder, Flaw};
pub use diagnostic::{Diagnostic, Label, MAX_ERRORS, Severity};
pub use encoding::{Encoding, Order};
pub use files::{Location, SourceFile, Sources, Span};
pub use input::Source;
pub use lookalikes::lookalike;
pub use nesting::{MAX_NESTING, deeper, too_deep};
pub use resolver::{FileResolver, Resolver};
