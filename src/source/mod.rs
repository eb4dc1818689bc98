//! Source files, places in them, and messages about those places.

mod decode;
mod diagnostic;
mod files;
mod input;
mod lookalikes;
mod nesting;
mod render;
mod resolver;

pub use diagnostic::{Diagnostic, Label, MAX_ERRORS, Severity};
pub use files::{Location, SourceFile, Sources, Span};
pub use input::Source;
pub use lookalikes::lookalike;
pub use nesting::{MAX_NESTING, deeper, too_deep};
pub use resolver::{FileResolver, Resolver};
