//! Collects the checker's messages, and stops before they bury the reader.

use super::store::FREE_PARTS;
use crate::source::{Allowance, Diagnostic, MAX_ERRORS};

pub struct Report<'a> {
    diagnostics: &'a mut Vec<Diagnostic>,
    /// Whether faults of typing are reported at all.
    pub strict: bool,
    /// How many more parts abbreviations may expand to; see [`FREE_PARTS`].
    pub parts_left: usize,
    pub allowance: Allowance,
    errors: usize,
    warnings: usize,
}

impl<'a> Report<'a> {
    pub fn new(diagnostics: &'a mut Vec<Diagnostic>, strict: bool, allowance: Allowance) -> Self {
        Self { diagnostics, strict, parts_left: FREE_PARTS, allowance, errors: 0, warnings: 0 }
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Reports a fault that leaves the program without a meaning, types or no types.
    pub fn error(&mut self, error: Diagnostic) {
        self.errors += 1;
        self.push(self.errors, || error);
    }

    /// Reports a fault that does not keep the program from running unchecked.
    pub fn type_error(&mut self, error: Diagnostic) {
        if self.strict {
            self.error(error);
        }
    }

    pub fn warn(&mut self, warning: impl FnOnce() -> Diagnostic) {
        if self.strict {
            self.warnings += 1;
            self.push(self.warnings, warning);
        }
    }

    fn push(&mut self, count: usize, message: impl FnOnce() -> Diagnostic) {
        if count < MAX_ERRORS {
            self.diagnostics.push(message());
        } else if count == MAX_ERRORS {
            self.diagnostics.push(message().help("further messages of this kind are left out"));
        }
    }
}
