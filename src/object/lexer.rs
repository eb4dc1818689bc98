//! The tokens of object terms, equations and files of instances.

use crate::source::{Diagnostic, SourceFile, Span, lookalike};

pub(super) type Read<T> = Result<T, Box<Diagnostic>>;

/// The text of the token that marks the end.
pub(super) const END: &str = "";

/// A word or a sign.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(is_in_word)
    }

    pub fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let found = if self.text == END { "the end of the text".into() } else { format!("`{}`", self.text) };
        Box::new(Diagnostic::error(format!("expected {expected}, found {found}")).at(self.span, ""))
    }
}

/// Each sign, and the text of its token.
const SIGNS: [(&str, &str); 12] = [
    ("(", "("),
    (")", ")"),
    ("\\", "\\"),
    ("=", "="),
    (";", ";"),
    (",", ","),
    (":", ":"),
    (".", "."),
    ("|", "|"),
    ("->", "->"),
    ("→", "->"),
    ("∀", "forall"),
];

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

/// A dot joins two words, unless it ends a declaration that the next follows at once.
fn word_length(text: &str) -> usize {
    let plain = |text: &str| text.find(|it| !is_in_word(it)).unwrap_or(text.len());
    let mut length = plain(text);
    while let Some(rest) = text[length..].strip_prefix('.') {
        let (word, after) = rest.split_at(plain(rest));
        let is_declaration = matches!(word, "class" | "instance")
            && after.starts_with(char::is_whitespace)
            && after.trim_start().starts_with(is_in_word);
        if word.is_empty() || is_declaration {
            break;
        }
        length += 1 + word.len();
    }
    length
}

pub(super) fn tokens(file: &SourceFile) -> Read<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut last_end = 0;
    while let Some(first) = file.text[at..].chars().next() {
        let rest = &file.text[at..];
        let (length, text) = if first.is_ascii_whitespace() {
            (1, None)
        } else if first == '%' {
            (rest.find('\n').unwrap_or(rest.len()), None)
        } else if is_in_word(first) {
            let length = word_length(rest);
            (length, Some(&rest[..length]))
        } else {
            let sign = SIGNS.iter().find(|(sign, _)| rest.starts_with(sign));
            let &(sign, text) = sign.ok_or_else(|| stray(first, file.span(at, at + first.len_utf8())))?;
            (sign.len(), Some(text))
        };
        if let Some(text) = text {
            last_end = at + length;
            tokens.push(Token { text, span: file.span(at, last_end) });
        }
        at += length;
    }
    tokens.push(Token { text: END, span: file.span(last_end, last_end) });
    Ok(tokens)
}

fn stray(character: char, span: Span) -> Diagnostic {
    let (what, help) = lookalike(character).unwrap_or((
        "",
        "a term is made of names, applications `f a b`, abstractions `x\\ body` and parentheses",
    ));
    let shown =
        if character.is_ascii_graphic() { character.into() } else { character.escape_debug().to_string() };
    Diagnostic::error(format!("unexpected character `{shown}`")).at(span, what).help(help)
}
