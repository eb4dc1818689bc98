//! Text to tokens. Numbers and quoted text are in `literals`.

use std::borrow::Cow;
use std::ops::Range;

use super::{Number, SyntaxError};
use crate::source::lookalike;

/// A bound on how much of a stream one stray quote takes with it.
const MAX_QUOTED_LINES: usize = 100;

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

/// The offset just after the first clause of `text`, if its full stop is there. The clause may be
/// faulty, so a quote is taken to end with its line.
pub fn clause_end(text: &str) -> Option<usize> {
    match seek_full_stop(Lexer { quoted_lines: 1, ..Lexer::new(text) }) {
        ClauseEnd::At(end) => Some(end),
        ClauseEnd::NotBefore(_) | ClauseEnd::InComment => None,
    }
}

/// The offset of the first token, past layout and comments.
pub fn term_start(text: &str) -> usize {
    let mut lexer = Lexer::new(text);
    lexer.skip_layout().map_or(0, |()| lexer.at)
}

#[derive(Debug, PartialEq)]
pub enum ClauseEnd {
    /// Just after the full stop.
    At(usize),
    /// The text ran out. If it ends a line, a search of a longer text may start from this offset.
    NotBefore(usize),
    /// It ran out within a comment. A search of a longer text may start after the comment's end.
    InComment,
}

/// Seeks the next full stop from the offset `from` on, past whatever faults come before it.
pub fn find_clause_end(text: &str, from: usize) -> ClauseEnd {
    seek_full_stop(Lexer { at: from, ..Lexer::new(text) })
}

fn seek_full_stop(mut lexer: Lexer<'_>) -> ClauseEnd {
    let mut looked_to = lexer.at;
    loop {
        // Looking again at what it could not skip would be quadratic.
        if lexer.at >= looked_to {
            looked_to = lexer.skip_plain_tokens();
        }
        if lexer.skip_layout().is_err() {
            return ClauseEnd::InComment;
        }
        let start = lexer.at;
        match lexer.token().map(|token| token.kind) {
            Ok(TokenKind::Stop) => return ClauseEnd::At(lexer.at),
            Ok(TokenKind::EndOfText) => return ClauseEnd::NotBefore(lexer.at),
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
    /// How many lines a quoted text may take.
    pub quoted_lines: usize,
    /// Where the first that took more than one begins.
    pub long_quote: Option<usize>,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, at: 0, quoted_lines: MAX_QUOTED_LINES, long_quote: None }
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

    #[inline]
    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        self.at += if found { expected.len() } else { 0 };
        found
    }

    #[inline]
    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        let rest = self.rest();
        let mut length =
            rest.bytes().position(|byte| !byte.is_ascii() || !wanted(byte.into())).unwrap_or(rest.len());
        if rest.as_bytes().get(length).is_some_and(|byte| !byte.is_ascii()) {
            length += rest[length..].find(|c| !wanted(c)).unwrap_or(rest.len() - length);
        }
        self.at += length;
        &rest[..length]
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

    /// Passes tokens that cannot hide a full stop or be one, much faster than reading them would. It stops
    /// after a bracket, a comma or a space, where a token must begin, and tells how far it has looked.
    fn skip_plain_tokens(&mut self) -> usize {
        let start = self.at;
        for (offset, byte) in self.rest().bytes().enumerate() {
            match byte {
                b' ' | b'\n' | b'(' | b')' | b'[' | b']' | b',' => self.at = start + offset + 1,
                b'.' | b'/' | b'%' | b'\'' | b'"' | b'`' | 0x80.. => return start + offset,
                _ => {}
            }
        }
        self.text.len()
    }

    #[inline]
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
