//! A loaded program, and what can be asked of it without running it.

use std::fmt;
use std::sync::Arc;

use super::changing::Changing;
use super::{Diagnostic, Dialect};
use crate::determinacy::Analysis;
use crate::elaborate::Elaborator;
use crate::ir::{self, Symbol};
use crate::machine::{Image, Native};

/// Rules that are checked and ready to run. A program never changes, is cheap to clone, and can be
/// shared by any number of threads, each with its own [`Solver`](super::Solver).
#[derive(Clone)]
pub struct Program(pub(super) Arc<Loaded>);

pub(super) struct Loaded {
    pub image: Arc<Image>,
    pub front: Front,
    pub warnings: Vec<Diagnostic>,
}

/// What a query or an extension needs beside the rules.
#[derive(Clone, Default)]
pub(super) struct Front {
    pub elaborator: Elaborator,
    pub analysis: Option<Analysis>,
    pub hosts: Vec<(ir::Functor, Native)>,
    pub changing: Option<Changing>,
    /// One for each of a Prolog program's directives.
    pub directives: Vec<DirectiveId>,
}

/// Tells a directive from all others of a program and its extensions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct DirectiveId(Symbol);

impl DirectiveId {
    pub fn new(program: &ir::Program) -> Self {
        Self(program.symbols.unique("directive"))
    }
}

impl Program {
    /// The language that the program is written in.
    pub fn dialect(&self) -> Dialect {
        Dialect::of(self.ir())
    }

    /// What was found while building it; for an extension, in what that added.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    pub(super) fn image(&self) -> &Arc<Image> {
        &self.0.image
    }

    pub(crate) fn ir(&self) -> &ir::Program {
        &self.0.image.program
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("dialect", &self.dialect()).finish_non_exhaustive()
    }
}
