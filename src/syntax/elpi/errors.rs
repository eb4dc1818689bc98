//! What to say about a token that cannot stand where it does.

use super::Parser;
use super::lexer::{Fault, TokenKind};
use crate::source::{Diagnostic, lookalike};

/// Prolog's signs, and what Elpi writes for each.
const PROLOG_SIGNS: [(&str, &str); 6] = [
    ("=\\=", "`not (A =< B, A >= B)`"),
    ("\\==", "`not (A == B)`"),
    ("=:=", "`X is A, X is B`"),
    ("=..", "`constant Term Head Arguments`"),
    ("\\=", "`not (A = B)`"),
    ("\\+", "`not Goal`"),
];

const RUN_AS_PROLOG: &str = "a file is read as Prolog if its name ends in `.pl`";

impl Parser<'_> {
    /// The error for finding the next token in the place of what was `expected`.
    pub(super) fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let error = match self.token.kind {
            TokenKind::Invalid(fault) => return self.invalid(fault).into(),
            TokenKind::End => {
                let place = self.file.span(self.taken, self.taken);
                Diagnostic::error(format!("expected {expected}, but the text ends")).at(place, "")
            }
            TokenKind::Str => {
                Diagnostic::error(format!("expected {expected}, found a string")).at(self.span(), "")
            }
            _ => Diagnostic::error(format!("expected {expected}, found `{:.40}`", self.text()))
                .at(self.span(), ""),
        };
        match self.likely_cause() {
            Some(cause) => error.help(cause).into(),
            None => error.into(),
        }
    }

    fn likely_cause(&self) -> Option<String> {
        let (text, start) = (self.text(), self.token.start);
        // The lexer splits Prolog's signs, so the error may fall on any part of one.
        let covers = |signs: &str| {
            (start.saturating_sub(2)..=start).any(|at| {
                at + signs.len() > start && self.file.text.as_bytes()[at..].starts_with(signs.as_bytes())
            })
        };
        if let Some((signs, elpi)) = PROLOG_SIGNS.iter().find(|(signs, _)| covers(signs)) {
            return Some(format!("`{signs}` is Prolog, where Elpi has {elpi}; {RUN_AS_PROLOG}"));
        }
        let before = self.file.text[..self.taken].chars().next_back();
        match self.token.kind {
            TokenKind::Operator(_) if matches!(text, ":-" | "?-") && matches!(before, None | Some('.')) => {
                Some(format!(
                    "a directive is Prolog, and an Elpi program starts from `main`; {RUN_AS_PROLOG}"
                ))
            }
            TokenKind::Operator(_) if text.starts_with('\'') || text.ends_with('\'') => Some(format!(
                "Elpi has strings in double quotes where Prolog has quoted atoms; {RUN_AS_PROLOG}"
            )),
            TokenKind::Operator(_) if text.starts_with('#') || covers("//") => {
                Some("a comment starts with `%`, and `div` divides integers".into())
            }
            TokenKind::Operator(_) if text.starts_with("--") || covers("(*") => {
                Some("a comment starts with `%`, or stands between `/*` and `*/`".into())
            }
            TokenKind::Name if start == self.taken && before.is_some_and(|it| it.is_ascii_digit()) => {
                Some("a number has decimal digits and at most a point: no exponent, radix or `_`".into())
            }
            TokenKind::Keyword if self.starts_line() && before.is_some_and(|it| it != '.') => {
                Some("the item before this one may lack its full stop".into())
            }
            TokenKind::Keyword => Some(format!("`{text}` is a keyword, and cannot be a name")),
            TokenKind::Int | TokenKind::Float if text.starts_with('-') => {
                Some(format!("`{text}` is a negative number; to subtract, put a space after the `-`"))
            }
            TokenKind::Name if text.starts_with('.') => Some("put a space after a full stop".into()),
            _ => None,
        }
    }

    fn invalid(&self, fault: Fault) -> Diagnostic {
        let opening = |length| self.file.span(self.token.start, self.token.start + length);
        match fault {
            Fault::Character => stray(self.text()).at(self.span(), ""),
            Fault::OpenString => {
                Diagnostic::error("this string is never closed").at(opening(1), "it starts here")
            }
            Fault::OpenComment => Diagnostic::error("this comment is never closed")
                .at(opening(2), "it starts here")
                .help("comments nest: each `/*` needs its own `*/`"),
            Fault::Quotation => {
                Diagnostic::error("quotations `{{ .. }}` are not supported").at(self.span(), "").help(
                    "they belong to hosts such as Rocq; to nest two spills, put a space between the braces",
                )
            }
            Fault::VersionTest => Diagnostic::error("this version test cannot be read")
                .at(opening(1), "")
                .help("write `% elpi:if version < 2.0.0`; no version is known but Elpi's"),
        }
    }
}

/// The error for a character that starts no token.
fn stray(text: &str) -> Diagnostic {
    let character = text.chars().next().unwrap_or_default();
    if let Some((what, help)) = lookalike(character) {
        return Diagnostic::error(format!("found {what} (U+{:04X})", u32::from(character))).help(help);
    }
    Diagnostic::error(format!("no token starts with `{}`", character.escape_debug())).help(match character {
        'λ' => "Elpi writes a function as `x\\ body`",
        _ if character.is_alphabetic() => {
            "names are written in ASCII; other letters may stand in strings and comments"
        }
        _ => "it may stand in a string or a comment",
    })
}
