//! Prolog's built-in predicates: natives by topic, and the library written on top of them.

use crate::source::Source;
use crate::{elaborate, ir};

const LIBRARY: &[(&str, &str)] = &[
    ("<library>/apply.pl", include_str!("library/apply.pl")),
    ("<library>/lists.pl", include_str!("library/lists.pl")),
    ("<library>/sets.pl", include_str!("library/sets.pl")),
];

/// A program that has the library and nothing else.
pub fn program() -> ir::Program {
    let mut diagnostics = Vec::new();
    let texts = LIBRARY.iter().map(|&(name, text)| Source::new(name, text));
    let program = elaborate::prolog::library(texts, [], &mut diagnostics);
    debug_assert!(diagnostics.is_empty(), "{diagnostics:?}");
    program
}
