//! Which language a program is in.

use std::path::Path;

use crate::ir;
use crate::source::{Allowance, Diagnostic, Sources};
use crate::syntax::prolog::{NodeKind, Notation, Reader};

/// The language a program is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// λProlog as Elpi has it.
    #[default]
    Elpi,
    /// Standard Prolog.
    Prolog,
    /// Prolog as written for SWI-Prolog: `"text"` is a string. Once it is built, such a program says that it
    /// is [`Prolog`](Self::Prolog).
    Swi,
}

impl Dialect {
    /// The language that a file's ending stands for: Prolog for `.pl`, `.pro`, `.prolog`, `.plt`, `.P` and
    /// `.yap`, and otherwise Elpi.
    pub fn of_file(path: impl AsRef<Path>) -> Self {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        let is_prolog = [".pl", ".pro", ".prolog", ".plt", ".p", ".yap"].iter().any(|it| name.ends_with(it));
        if is_prolog { Self::Prolog } else { Self::Elpi }
    }

    pub(super) fn of(program: &ir::Program) -> Self {
        if program.dialect == ir::Dialect::Elpi { Self::Elpi } else { Self::Prolog }
    }
}

/// Adds a hint to the first error of an Elpi program, or else to its first warning, if that is in what
/// seems to be Prolog.
pub(super) fn hint_at_prolog(diagnostics: &mut [Diagnostic], sources: &Sources) {
    let Some(first) = diagnostics.iter_mut().min_by_key(|it| !it.is_error()) else { return };
    if first.labels.first().and_then(|it| sources.file_of(it.span)).is_some_and(|it| seems_prolog(&it.text)) {
        first
            .help
            .push("this looks like Prolog: end the file's name in `.pl`, or pass `--dialect prolog`".into());
    }
}

/// Most of its first sentences read as Prolog, and one has arguments in brackets.
fn seems_prolog(text: &str) -> bool {
    const SENTENCES: usize = 20;
    let (mut reader, notation) = (Reader::within(text, Allowance::default()), Notation::default());
    let (mut margin, mut has_brackets) = (0, false);
    for sentence in std::iter::from_fn(|| reader.read(&notation).transpose()).take(SENTENCES) {
        margin += if sentence.is_ok() { 1 } else { -2 };
        has_brackets |= sentence.iter().flat_map(|it| &it.nodes).any(|node| match &node.kind {
            NodeKind::Compound(name, _) => {
                text[node.place.start..].strip_prefix(&**name).is_some_and(|rest| rest.starts_with('('))
            }
            _ => false,
        });
    }
    margin > 0 && has_brackets
}
