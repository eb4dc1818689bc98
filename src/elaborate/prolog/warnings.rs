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

/// A warning for `write("text")`, if the text was read as a list.
pub fn written_list(reading: &Reading<'_>, file: &SourceFile) -> Option<Diagnostic> {
    let place = reading.nodes.windows(2).find_map(|nodes| match nodes {
        [Node { kind: NodeKind::List(_), place }, Node { kind: NodeKind::Compound(name, 1), .. }] => {
            let is_quoted = file.text[place.start..].starts_with('"');
            (is_quoted && matches!(&**name, "write" | "writeln" | "print")).then_some(place)
        }
        _ => None,
    })?;
    let help = "use single quotes, or start the file with `:- set_prolog_flag(double_quotes, string).`";
    let warning = Diagnostic::warning("text in double quotes is a list, and is written as one");
    Some(warning.at(span(file, place), "").help(help))
}
