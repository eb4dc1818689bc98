//! A loaded program, and what can be asked of it without running it.

use std::fmt;
use std::sync::Arc;

use super::startup::DirectiveId;
use super::{Builder, Diagnostic, Dialect, Solver};
use crate::determinacy::Analysis;
use crate::elaborate::Elaborator;
use crate::ir;
use crate::machine::{Image, Native};

/// Rules that are checked and ready to run. A program never changes, is cheap to clone, and can be
/// shared by any number of threads, each with its own [`Solver`].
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
    /// One for each of a Prolog program's directives.
    pub directives: Vec<DirectiveId>,
}

impl Program {
    /// Starts a program that has the standard library and nothing else.
    pub fn builder() -> Builder {
        Builder::new(None)
    }

    /// Starts a program that has all of this one and more. This one stays as it is, and the two
    /// share the compiled code of every predicate that gains no rule.
    pub fn extend(&self) -> Builder {
        Builder::new(Some(self.clone()))
    }

    /// A solver for the queries of this program and of its extensions.
    pub fn solver(&self) -> Solver {
        Solver::new(self.clone())
    }

    /// The language that the program is written in.
    pub fn dialect(&self) -> Dialect {
        self.ir().dialect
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
