//! Values as text, in the notation of each dialect.

mod answer;
mod elpi;
mod excerpt;
mod prolog;

pub use answer::answer;
pub use elpi::{ElpiStyle, elpi};
pub use excerpt::excerpt;
pub use prolog::{PrologStyle, atom_text, float_text, prolog, variable_name};
