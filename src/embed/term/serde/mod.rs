//! A host's own types as terms, through serde.

mod format;
mod read;
mod write;

use std::fmt::Display;

use ::serde::{Deserialize, Serialize};

use super::Term;
use crate::embed::{Error, ErrorKind, Result};
use crate::source::deeper;

/// Serde recurses, and so does dropping what it builds. A list's length does not count.
const MAX_DEPTH: usize = 1000;

impl Term {
    /// The term for a value. A struct or an enum's variant is its name in snake case, applied to
    /// its fields in order: `Shape::RoundBox { w: 2, h: 3 }` is `round_box 2 3`. A newtype struct
    /// is its content, a map is a list of pairs, and the rest is as in [`FromTerm`](crate::FromTerm).
    /// A value may nest 1,000 levels deep.
    pub fn serialize(value: &(impl Serialize + ?Sized)) -> Result<Self> {
        value.serialize(write::Writer { depth: 0 })
    }

    /// The value that [`serialize`](Self::serialize) gives this term for.
    pub fn deserialize<'t, T: Deserialize<'t>>(&'t self) -> Result<T> {
        T::deserialize(read::Reader { term: self, depth: 0 })
    }
}

/// Runs `work` at the next depth.
fn descend<T>(depth: usize, work: impl FnOnce(usize) -> Result<T>) -> Result<T> {
    if depth == MAX_DEPTH {
        return Err(failure(format_args!("the value nests more than {MAX_DEPTH} levels deep")));
    }
    deeper(|| work(depth + 1))
}

/// The constant for the name of a Rust type or variant.
fn snake_case(name: &str) -> String {
    let mut constant = String::new();
    for (at, letter) in name.char_indices() {
        if letter.is_uppercase() && at > 0 {
            constant.push('_');
        }
        constant.extend(letter.to_lowercase());
    }
    constant
}

fn failure(message: impl Display) -> Error {
    Error::new(ErrorKind::Conversion, message.to_string())
}

impl ::serde::ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        failure(message)
    }
}

impl ::serde::de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        failure(message)
    }
}
