//! Text to tokens. Numbers and quoted text are in `literals`.

use std::borrow::Cow;
use std::ops::Range;

use super::{Number, SyntaxError};
use crate::source::lookalike;

#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind<'t> {
    Name(Cow<'t, str>),
    QuotedName(Cow<'t, str>),
    Variable(&'t str),
    Number(Number),
    DoubleQuoted(Cow<'t, str>),
    BackQuoted(Cow<'t, str>),
    /// One of `( ) [ ] { } , |`.
    Punctuation(char),
    /// The full stop that ends a clause.
    Stop,
    EndOfText,
}

impl TokenKind<'_> {
    pub fn starts_term(&self) -> bool {
        !matches!(self, Self::Punctuation(')' | ']' | '}' | ',' | '|') | Self::Stop | Self::EndOfText)
    }
}

#[derive(Clone, Debug)]
pub struct Token<'t> {
    pub kind: TokenKind<'t>,
    pub place: Range<usize>,
}

/// Whether `c` may continue a name or a variable made of letters.
#[inline]
pub fn is_alphanumeric(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

/// Whether `c` begins a name made of letters.
#[inline]
pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() && !c.is_uppercase()
}

/// Whether `c` belongs in names such as `=..` and `→`.
#[inline]
pub fn is_symbolic(c: char) -> bool {
    if c.is_ascii() {
        return is_ascii_symbolic(c as u8);
    }
    !c.is_alphanumeric() && !c.is_whitespace() && !c.is_control() && lookalike(c).is_none()
}

pub const fn is_ascii_symbolic(byte: u8) -> bool {
    matches!(byte, b'#' | b'$' | b'&' | b'*' | b'+' | b'-'..=b'/' | b':' | b'<'..=b'@' | b'\\' | b'^' | b'~')
}

fn is_layout(c: char) -> bool {
    c.is_ascii_whitespace() || c == '\x0b'
}

/// The offset just after the first clause of `text`, if its full stop is there.
pub fn clause_end(text: &str) -> Option<usize> {
    match find_clause_end(text, 0) {
        ClauseEnd::At(end) => Some(end),
        ClauseEnd::NotBefore(_) | ClauseEnd::InComment(_) => None,
    }
}

#[derive(Debug, PartialEq)]
pub enum ClauseEnd {
    /// Just after the full stop.
    At(usize),
    /// The text ran out. If it ends a line, a search of a longer text may start from this offset.
    NotBefore(usize),
    /// Likewise, and a comment is open, so there is no need to search before `*/` has come.
    InComment(usize),
}

/// Seeks the next full stop from the offset `from` on, past whatever faults come before it.
pub fn find_clause_end(text: &str, from: usize) -> ClauseEnd {
    let mut lexer = Lexer { text, at: from };
    loop {
        let start = lexer.at;
        match lexer.token().map(|token| token.kind) {
            Ok(TokenKind::Stop) => return ClauseEnd::At(lexer.at),
            Ok(TokenKind::EndOfText) => return ClauseEnd::NotBefore(lexer.at),
            Err(fault) if lexer.rest().is_empty() && text[fault.place.start..].starts_with("/*") => {
                return ClauseEnd::InComment(fault.place.start);
            }
            // More text may close this quote.
            Err(_) if lexer.rest().is_empty() => return ClauseEnd::NotBefore(start),
            _ => {}
        }
    }
}

#[derive(Clone)]
pub struct Lexer<'t> {
    pub text: &'t str,
    pub at: usize,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, at: 0 }
    }

    pub fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        self.at += if found { expected.len() } else { 0 };
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// The next token. An error consumes text too, so that reading can go on after it.
    pub fn token(&mut self) -> Result<Token<'t>, SyntaxError> {
        self.skip_layout()?;
        let start = self.at;
        let Some(first) = self.peek() else {
            return Ok(Token { kind: TokenKind::EndOfText, place: start..start });
        };
        let kind = match first {
            '0'..='9' => TokenKind::Number(self.number()?),
            '\'' => TokenKind::QuotedName(self.quoted(first)?),
            '"' => TokenKind::DoubleQuoted(self.quoted(first)?),
            '`' => TokenKind::BackQuoted(self.quoted(first)?),
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | '|' => {
                self.at += 1;
                TokenKind::Punctuation(first)
            }
            '!' | ';' => {
                self.at += 1;
                TokenKind::Name(self.text[start..self.at].into())
            }
            _ if starts_name(first) => TokenKind::Name(self.take_while(is_alphanumeric).into()),
            _ if first == '_' || first.is_alphabetic() => {
                TokenKind::Variable(self.take_while(is_alphanumeric))
            }
            _ if is_symbolic(first) => match self.take_while(is_symbolic) {
                "." if self.peek().is_none_or(|c| c.is_whitespace() || c == '%') => TokenKind::Stop,
                name => TokenKind::Name(name.into()),
            },
            _ => return Err(self.stray_character(first)),
        };
        Ok(Token { kind, place: start..self.at })
    }

    /// Passes the next full stop, or else the rest of the text.
    pub fn skip_clause(&mut self) {
        self.at = clause_end(self.rest()).map_or(self.text.len(), |end| self.at + end);
    }

    fn skip_layout(&mut self) -> Result<(), SyntaxError> {
        loop {
            self.take_while(is_layout);
            let start = self.at;
            if self.eat("%") {
                self.take_while(|c| c != '\n');
            } else if self.eat("/*") {
                let Some(length) = self.rest().find("*/") else {
                    self.at = self.text.len();
                    return Err(SyntaxError::new("this comment is never closed", start..start + 2));
                };
                self.at += length + 2;
            } else {
                return Ok(());
            }
        }
    }

    fn stray_character(&mut self, stray: char) -> SyntaxError {
        let start = self.at;
        self.bump();
        let unknown = ("a character that starts no token", "it may stand in quotes or in a comment");
        let (what, help) = lookalike(stray).unwrap_or(unknown);
        SyntaxError::new(format!("found {what} (U+{:04X})", u32::from(stray)), start..self.at).help(help)
    }
}
