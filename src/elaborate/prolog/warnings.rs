//! What is legal in a sentence, but is likely a slip.

use std::ops::Range;

use crate::source::{Diagnostic, SourceFile, Span};
use crate::syntax::prolog::{Node, NodeKind, Reading};

/// How many variables one warning names.
const MOST_SHOWN: usize = 8;

fn span(file: &SourceFile, place: &Range<usize>) -> Span {
    file.span(place.start, place.end)
}

/// One warning for the variables of a clause that occur only once, and are not named for that.
pub fn singletons(reading: &Reading<'_>, file: &SourceFile) -> Option<Diagnostic> {
    let lone = reading.variables.iter().filter(|it| it.occurrences == 1 && !it.name.starts_with('_'));
    let lone: Vec<_> = lone.take(MOST_SHOWN).collect();
    let help = format!("if that is meant, write `_{}`", lone.first()?.name);
    let names = lone.iter().map(|it| format!("`{}`", it.name)).collect::<Vec<_>>().join(", ");
    let verb = if lone.len() == 1 { "occurs" } else { "occur" };
    let warning = Diagnostic::warning(format!("{names} {verb} only once")).help(help);
    Some(lone.iter().fold(warning, |warning, it| warning.at(span(file, &it.first_place), "")))
}

/// The predicates that give strings.
const ON_STRINGS: [&str; 13] = [
    "atom_string",
    "number_string",
    "read_line_to_string",
    "read_file_to_string",
    "read_string",
    "split_string",
    "string_chars",
    "string_codes",
    "string_concat",
    "string_lower",
    "string_upper",
    "sub_string",
    "term_string",
];

/// Looks for signs that a program takes text in double quotes for a string, though it is read as a list.
/// One setting mends every such place, so there is one warning.
#[derive(Default)]
pub struct Quotes {
    /// The program has set the flag itself.
    pub is_chosen: bool,
    /// The first of each: such a list, one that is written, and a predicate on strings.
    list: Option<Span>,
    written: Option<Span>,
    predicate: Option<Span>,
}

impl Quotes {
    pub fn look_at(&mut self, reading: &Reading<'_>, file: &SourceFile) {
        let is_text = |node: &Node<'_>| {
            matches!(node.kind, NodeKind::List(_)) && file.text[node.place.start..].starts_with('"')
        };
        for pair in reading.nodes.windows(2) {
            let NodeKind::Compound(name, arity) = &pair[1].kind else {
                self.list = self.list.or(is_text(&pair[1]).then(|| span(file, &pair[1].place)));
                continue;
            };
            if *arity == 1 && is_text(&pair[0]) && matches!(&**name, "write" | "writeln" | "print") {
                self.written.get_or_insert(span(file, &pair[0].place));
            } else if ON_STRINGS.contains(&&**name) {
                self.predicate.get_or_insert(span(file, &pair[1].place));
            }
        }
    }

    pub fn warning(self) -> Option<Diagnostic> {
        let warning = match (self.written, self.list.zip(self.predicate).filter(|_| !self.is_chosen)) {
            (Some(place), _) => {
                Diagnostic::warning("text in double quotes is a list, and is written as one").at(place, "")
            }
            (_, Some((list, predicate))) => {
                Diagnostic::warning("text in double quotes is a list, not a string")
                    .at(list, "a list of codes")
                    .at(predicate, "a predicate on strings")
            }
            _ => return None,
        };
        Some(warning.help(
            "for strings, pass `--dialect swi` or start the file with `:- set_prolog_flag(double_quotes, string).`",
        ))
    }
}
