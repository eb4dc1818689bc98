//! Values as text, in the notation of each dialect.

mod elpi;

pub use elpi::{ElpiStyle, elpi};
