//! Diagnostics as text, with the lines they point at.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Label, Location, Sources};

/// A label that covers more lines than this is shown on its first alone.
const MAX_LINES: usize = 5;
/// Lines of more bytes than this are cut down to the surroundings of the label.
const MAX_LINE_BYTES: usize = 200;
const SURROUNDINGS: usize = 40;

/// The part of a file that is shown for one label or more.
struct Excerpt<'a> {
    location: Location,
    text: String,
    marks: Vec<(Range<usize>, AnnotationKind, &'a str)>,
}

impl Diagnostic {
    /// The message, its places with their source lines, and its help; without a final newline.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        let excerpts = self.excerpts(sources);
        for Excerpt { location, text, marks } in &excerpts {
            let marks = marks.iter().map(|(range, kind, label)| {
                kind.span(range.clone()).label(Some(*label).filter(|label| !label.is_empty()))
            });
            let snippet = Snippet::source(text).path(&location.file).line_start(location.line);
            group = group.element(snippet.annotations(marks));
        }
        group = group.elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.term_width(MAX_LINE_BYTES + SURROUNDINGS).render(&[group])
    }

    fn excerpts(&self, sources: &Sources) -> Vec<Excerpt<'_>> {
        let mut excerpts: Vec<Excerpt<'_>> = Vec::new();
        for (index, label) in self.labels.iter().enumerate() {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let Some(excerpt) = Excerpt::new(label, kind, sources) else { continue };
            match excerpts.iter_mut().find(|earlier| earlier.shows_the_same(&excerpt)) {
                Some(earlier) => earlier.marks.extend(excerpt.marks),
                None => excerpts.push(excerpt),
            }
        }
        excerpts
    }
}

impl<'a> Excerpt<'a> {
    fn new(label: &'a Label, kind: AnnotationKind, sources: &Sources) -> Option<Self> {
        let file = sources.file_of(label.span)?;
        let location = sources.locate(label.span)?;
        let text = file.text.as_ref();
        let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
        let start = (label.span.start - file.base) as usize;
        let end = boundary(text, (label.span.end.saturating_sub(file.base) as usize).max(start));
        let mut lines = text[..start].rfind('\n').map_or(0, |newline| newline + 1)..line_end(end);
        let is_long = |line: &str| line.len() > MAX_LINE_BYTES;
        if text[lines.clone()].lines().nth(MAX_LINES).is_some() || text[lines.clone()].lines().any(is_long) {
            lines.end = line_end(start);
        }
        let mut shown = lines.clone();
        if text[lines.clone()].lines().any(is_long) {
            shown.start = boundary(text, start.saturating_sub(SURROUNDINGS).max(lines.start));
            shown.end = boundary(text, (start + 2 * SURROUNDINGS).min(lines.end));
        }
        // The renderer counts the column from the text, and shows a wide blank margin as `...`.
        let before = " ".repeat(text[lines.start..shown.start].chars().count());
        let after = if shown.end < lines.end { "..." } else { "" };
        let mark = start - shown.start + before.len()..end.min(shown.end) - shown.start + before.len();
        let text = format!("{before}{}{after}", &text[shown]);
        Some(Self { location, text, marks: vec![(mark, kind, &label.text)] })
    }

    fn shows_the_same(&self, other: &Self) -> bool {
        (&self.location.file, self.location.line, &self.text)
            == (&other.location.file, other.location.line, &other.text)
    }
}

/// The start of the character at `offset`, or the end of the text.
fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rendered(text: &str, culprit: &str, colour: bool) -> String {
        let mut sources = Sources::default();
        let file = sources.add("f.elpi", text.to_owned()).unwrap();
        let start = text.find(culprit).unwrap();
        let error =
            Diagnostic::error("wrong").at(file.span(start, start + culprit.len()), "here").help("mend it");
        error.render(&sources, colour)
    }

    #[test]
    fn shows_the_place_in_characters_and_the_line() {
        let expected = "error: wrong\n --> f.elpi:2:7\n  |\n2 | q \"é\" bad.\n  |       ^^^ here\n  |\n  = help: mend it";
        assert_eq!(rendered("p.\nq \"é\" bad.\nr.", "bad", false), expected);
        assert!(rendered("bad", "bad", true).contains('\u{1b}'));
    }

    #[test]
    fn cuts_a_long_line_and_keeps_the_column() {
        let shown = rendered(&format!("{0}bad{0}", "é ".repeat(100_000)), "bad", false);
        assert!(shown.len() < 600 && shown.contains("f.elpi:1:200001") && shown.contains("é bad"), "{shown}");
    }

    #[test]
    fn shows_one_line_of_a_long_span() {
        let rule = "p :-\n".to_owned() + &"  q,\n".repeat(1000);
        assert!(!rendered(&rule, &rule, false).contains("q,"));
    }
}
