//! Source files, places in them, and messages about those places.

mod diagnostic;
mod files;
mod nesting;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use files::{Location, SourceFile, Sources, Span};
pub use nesting::{MAX_NESTING, deeper};
