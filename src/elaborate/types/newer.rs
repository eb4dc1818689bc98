//! The evaluable functions that came with Elpi 3.9. An older program may use one of their names, without a
//! declaration, for a constructor of its own.

use super::infer::Inference;
use crate::ir::{Symbol, Term};
use crate::source::{Diagnostic, deeper};

const NAMES: [&str; 7] = ["exp", "tan", "arcsin", "arccos", "arctan2", "pow", "string_to_real"];

impl Inference<'_> {
    /// Infers a rule that is made of these terms. If that fails, tries again with those names undeclared.
    pub(super) fn allowing_older<'t>(
        &mut self,
        mut terms: impl Iterator<Item = &'t Term>,
        infer: impl Fn(&mut Self) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let typed = infer(self);
        if typed.is_ok() || !terms.any(|term| self.has_newer_as_data(term)) {
            return typed;
        }
        self.conclude(Ok(()), false);
        self.forgets_newer = true;
        let typed = infer(self);
        self.forgets_newer = false;
        typed
    }

    pub(super) fn is_newer(&self, name: Symbol) -> bool {
        NAMES.contains(&self.program.symbols.text(name))
            && self.environment.overloads(name).iter().all(|it| it.library)
    }

    fn has_newer_as_data(&self, term: &Term) -> bool {
        match term.as_app() {
            Some((Symbol::IS, _)) => false,
            Some((name, _)) if self.is_newer(name) => true,
            _ => term.children().iter().any(|child| deeper(|| self.has_newer_as_data(child))),
        }
    }
}
