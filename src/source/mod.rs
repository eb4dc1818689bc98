//! Source files, places in them, and messages about those places.
//!
//! A [`Source`] is bytes, from the host or a [`Resolver`]. [`Sources::load`] decodes it and gives it a range
//! of offsets, which [`Span`]s point into. A [`Diagnostic`] holds spans, and is rendered with their lines.
//! [`Limits`] bound a run, and through an [`Allowance`] a load.

mod allowance;
mod decode;
mod diagnostic;
mod encoding;
mod files;
mod input;
mod limits;
mod lookalikes;
mod nesting;
pub mod raw;
mod render;
mod resolver;
mod text_reader;

pub use allowance::Allowance;
pub use decode::{Decoded, Decoder, Flaw};
pub use diagnostic::{Diagnostic, Label, MAX_ERRORS, Severity};
pub use encoding::{Encoding, Order};
pub use files::{Location, SourceFile, Sources, Span};
pub use input::Source;
pub use limits::{Cancellation, Limit, Limits};
pub use lookalikes::lookalike;
pub use nesting::{MAX_NESTING, deeper, too_deep};
pub use resolver::{FileResolver, Resolver};
pub use text_reader::TextReader;
