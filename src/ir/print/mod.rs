//! Values as text, in the notation of each dialect.

mod answer;
mod elpi;
mod excerpt;
mod prolog;
mod terms;
mod tokens;

pub use answer::answer;
pub use elpi::{ElpiStyle, elpi};
pub use excerpt::excerpt;
pub use prolog::{PrologStyle, prolog, prolog_terms};
pub use terms::{Shape, Terms};
pub use tokens::{atom_text, float_text, variable_name};
