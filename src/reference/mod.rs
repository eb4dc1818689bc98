//! The tree semantics and the stack semantics, executable: plain, safe and slow.
//!
//! Nothing here is shared with the compiler or the machine but the intermediate language, which is
//! what makes their agreement evidence. To read it beside the paper, start with `semantics`.
//!
//! From the bottom up: `terms` has terms and unification, `language` says what each atom means,
//! `semantics` decides which atom comes next, and `search` runs one of the two. On top of those,
//! `verify` compares the engines and `picture` draws a search.
//!
//! The paper's short names are kept: `s` is a substitution, `bc` backchains, and `a`, `b` and `b0` are
//! the left side, the right side and the reset point of a node.

mod budget;
mod fold;
mod language;
mod list;
mod picture;
mod search;
mod semantics;
mod stop;
mod terms;
#[cfg(test)]
mod tests;
mod transcript;
mod verify;

pub use picture::{PictureFormat, draw};
pub use search::{Answer, Search};
pub use stop::{Run, Stop};
pub use transcript::Transcript;
pub use verify::{Verification, verify};
