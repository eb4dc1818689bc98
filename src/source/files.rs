//! The loaded files, laid end to end so that a place is just a pair of offsets.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::decode::{Flaw, decode_source};
use super::{Allowance, Diagnostic, Source};

/// A range of bytes in [`Sources`]. The default span is nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub const NOWHERE: Span = Span { start: 0, end: 0 };

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.end) }
    }

    /// The least span that holds both. This one may be nowhere.
    pub fn covering(self, other: Span) -> Span {
        if self == Span::NOWHERE {
            return other;
        }
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

#[derive(Debug)]
pub struct SourceFile {
    pub name: String,
    pub text: Cow<'static, str>,
    /// The offset that spans give to this file's first byte.
    pub base: u32,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
    /// The span of bytes `start..end` of this file.
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { start: self.base + start as u32, end: self.base + end as u32 }
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(breaks).collect()
        })
    }
}

/// A place as people name it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's name as it was given.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The files of a program. A query or an extension adds its own to a clone.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
    /// That of the load which is adding files, or which did so last.
    pub allowance: Allowance,
}

/// What a byte of a file may take: as it is, decoded, and as part of a name.
const BYTES_PER_BYTE: usize = 5;

impl Sources {
    /// A clone for a query to add its text to, under the limits that the program was loaded with.
    pub fn for_query(&self) -> Self {
        Self { files: self.files.clone(), allowance: self.allowance.renewed() }
    }

    /// What a clone takes.
    pub fn bytes_of_clone(&self) -> usize {
        size_of_val(&*self.files)
    }

    /// Adds a file, unless all files together would pass the 4 GiB that spans can address.
    pub fn add(
        &mut self,
        name: impl Into<String>,
        text: impl Into<Cow<'static, str>>,
    ) -> Option<Arc<SourceFile>> {
        let text = text.into();
        // The gap keeps the end of a file apart from the start of the next, and offset 0 for nowhere.
        let base = self.files.last().map_or(0, |last| last.base + last.text.len() as u32) + 1;
        u32::try_from(base as usize + text.len() + 1).ok()?;
        let file = SourceFile { name: name.into(), text, base, line_starts: OnceLock::new() };
        self.files.push(Arc::new(file));
        self.files.last().cloned()
    }

    /// Decodes a source and adds it. Without a result, `diagnostics` has gained an error.
    pub fn load(&mut self, source: Source, diagnostics: &mut Vec<Diagnostic>) -> Option<Arc<SourceFile>> {
        if !self.allowance.spend(source.bytes.len().saturating_mul(BYTES_PER_BYTE) + 4 * source.name.len()) {
            diagnostics.push(Diagnostic::error(format!("`{}` is not loaded", source.name)));
            return None;
        }
        let (text, flaw) = decode_source(&source.bytes);
        drop(source.bytes);
        let Some(file) = self.add(&source.name, text) else {
            diagnostics
                .push(Diagnostic::error(format!("`{}` takes the program past 4 GiB of text", source.name)));
            return None;
        };
        let place = |at: usize| file.span(at, at + file.text[at..].chars().next().map_or(0, char::len_utf8));
        let diagnostic = match (file.text.find('\0'), flaw) {
            (Some(at), _) => Diagnostic::error("this is a binary file, not the text of a program")
                .at(place(at), "a zero byte"),
            (None, Some((at, flaw @ Flaw::LegacyByte(byte)))) => Diagnostic::warning(flaw.message("file"))
                .at(place(at), format!("the byte 0x{byte:02X}"))
                .help("if it is in another code page, its strings are misread: save it as UTF-8"),
            (None, Some((at, flaw))) => {
                Diagnostic::error(flaw.message("file")).at(place(at), "a broken character")
            }
            (None, None) => return Some(file),
        };
        let usable = !diagnostic.is_error();
        diagnostics.push(diagnostic);
        usable.then_some(file)
    }

    pub fn file_of(&self, span: Span) -> Option<&Arc<SourceFile>> {
        let after = self.files.partition_point(|file| file.base <= span.start);
        let file = &self.files[after.checked_sub(1)?];
        ((span.start - file.base) as usize <= file.text.len()).then_some(file)
    }

    /// Whether the span is in a file that comes with the runtime.
    pub fn in_library(&self, span: Span) -> bool {
        self.file_of(span).is_some_and(|file| file.name.starts_with("<library>"))
    }

    /// Whether the span is in such a file, or in the declaration of a host's predicate.
    pub fn is_supplied(&self, span: Span) -> bool {
        self.in_library(span)
            || self.file_of(span).is_some_and(|file| file.name.starts_with("<host predicate "))
    }

    pub fn locate(&self, span: Span) -> Option<Location> {
        let file = self.file_of(span)?;
        let offset = span.start - file.base;
        let line = file.line_starts().partition_point(|&start| start <= offset);
        let before = file.text.get(file.line_starts()[line - 1] as usize..offset as usize)?;
        Some(Location { file: file.name.clone(), line, column: before.chars().count() + 1 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_files_together_must_fit_in_a_span() {
        let last = SourceFile {
            name: "last".into(),
            text: "p.".into(),
            base: u32::MAX - 6,
            line_starts: OnceLock::new(),
        };
        let mut sources = Sources { files: vec![last.into()], ..Sources::default() };
        let mut diagnostics = Vec::new();
        assert!(sources.load(Source::new("long", "qq."), &mut diagnostics).is_none());
        assert_eq!(diagnostics[0].message, "`long` takes the program past 4 GiB of text");
        assert!(sources.load(Source::new("short", "q."), &mut diagnostics).is_some());
    }
}
