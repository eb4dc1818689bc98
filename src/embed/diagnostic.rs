//! Errors and warnings as data, each with the files that it points into.

use std::fmt;
use std::sync::Arc;

use crate::source::{self, Location, Severity, Sources, Span};

/// An error or a warning, with its places in the source. `Display` shows it with its source lines.
#[derive(Clone)]
pub struct Diagnostic {
    inner: source::Diagnostic,
    sources: Arc<Sources>,
}

/// A stretch of source text that a [`Diagnostic`] points at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// Its first character.
    pub start: Location,
    /// The place after its last character.
    pub end: Location,
    /// What is said about it; it may be empty.
    pub text: String,
}

impl Diagnostic {
    /// An error with no place, for a host that reports its own errors in the same form.
    pub fn error(message: impl Into<String>) -> Self {
        Self { inner: source::Diagnostic::error(message), sources: Arc::default() }
    }

    /// Adds a line of advice.
    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { inner: self.inner.help(help), ..self }
    }

    pub(super) fn new(inner: source::Diagnostic, sources: &Sources) -> Self {
        Self { inner, sources: Arc::new(sources.clone()) }
    }

    pub(super) fn as_warning(&self) -> Self {
        Self {
            inner: source::Diagnostic { severity: Severity::Warning, ..self.inner.clone() },
            ..self.clone()
        }
    }

    pub(super) fn all(inner: Vec<source::Diagnostic>, sources: &Sources) -> Vec<Self> {
        let sources = Arc::new(sources.clone());
        inner.into_iter().map(|inner| Self { inner, sources: sources.clone() }).collect()
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.inner.severity
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// The place of the fault.
    pub fn location(&self) -> Option<Location> {
        self.labels().next().map(|label| label.start)
    }

    /// The place of the fault, then related places.
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.inner.labels.iter().filter_map(|label| {
            let start = self.sources.locate(label.span)?;
            let end = self.sources.locate(Span { start: label.span.end, ..label.span });
            Some(Label { end: end.unwrap_or_else(|| start.clone()), start, text: label.text.clone() })
        })
    }

    /// Advice on how to mend it.
    pub fn help(&self) -> &[String] {
        &self.inner.help
    }

    /// What `Display` shows, in a terminal's colours.
    pub fn coloured(&self) -> String {
        self.inner.render(&self.sources, true)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.inner.render(&self.sources, false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
