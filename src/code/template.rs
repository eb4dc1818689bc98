//! Whole terms as images of the heap cells that they will occupy.

use super::{Constant, Reg};
use crate::ir::Functor;

/// A term to be copied to the top of the heap. Offsets count from where the copy starts, and
/// `nesting` counts the template's own lambdas around a cell.
#[derive(Clone, Debug)]
pub struct Template {
    pub root: TemplateCell,
    pub cells: Vec<TemplateCell>,
    /// The new variables that later instructions need: the offset of each, and its register.
    pub fresh: Vec<(u32, Reg)>,
}

#[derive(Clone, Copy, Debug)]
pub enum TemplateCell {
    Constant(Constant),
    Read(Reg),
    /// The name bound by the lambda at this nesting.
    Name {
        nesting: u32,
    },
    /// The name of a lambda whose wildcards are new variables each time that it is applied.
    GenericName {
        nesting: u32,
    },
    /// `closed` if the term has no variable and no free name.
    Pointer {
        to: Pointee,
        offset: u32,
        nesting: u32,
        closed: bool,
    },
    Functor(Functor),
    /// Followed by so many `Raw`.
    RawHeader(u32),
    Raw(u64),
}

/// What a pointer points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pointee {
    /// A new variable, if the pointer is at its own offset; else that same variable again.
    Variable,
    List,
    Struct,
    Lambda,
    Apply,
    Float,
    Big,
}
