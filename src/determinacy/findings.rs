//! Collects the messages of the analysis, which may come to one place several times.

use hashbrown::HashMap;

use crate::source::{Allowance, Diagnostic, MAX_ERRORS, Severity, Span};

pub struct Findings {
    errors: HashMap<Span, Diagnostic>,
    warnings: HashMap<Span, Diagnostic>,
    /// Once it is spent, the passes stop and nothing that they have found holds.
    pub allowance: Allowance,
}

impl Findings {
    pub fn new(allowance: Allowance) -> Self {
        Self { errors: HashMap::new(), warnings: HashMap::new(), allowance }
    }

    /// Keeps the first message about each place, up to a limit for each severity.
    pub fn add(&mut self, severity: Severity, place: Span, message: impl FnOnce() -> Diagnostic) {
        let kept = if severity == Severity::Error { &mut self.errors } else { &mut self.warnings };
        if kept.len() < MAX_ERRORS {
            kept.entry(place).or_insert_with(|| Diagnostic { severity, ..message() });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.errors.is_empty() && self.warnings.is_empty()
    }

    /// In the order of the sources.
    pub fn into_diagnostics(mut self) -> impl Iterator<Item = Diagnostic> {
        self.warnings.extend(self.errors);
        let mut all: Vec<_> = self.warnings.into_iter().collect();
        all.sort_by_key(|(place, _)| (place.start, place.end));
        all.into_iter().map(|(_, message)| message)
    }
}
