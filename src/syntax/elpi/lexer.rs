//! Text to tokens. The lexer has no state but an offset, so the parser can go back and read again.

use super::{Operator, Operators, layout};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Name,
    /// A reserved word.
    Keyword,
    Operator(Operator),
    Int,
    Float,
    Str,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Bar,
    Backslash,
    Colon,
    /// `:>`
    Scope,
    /// `<=>`
    Rewrite,
    /// `..`
    Dots,
    FullStop,
    End,
    Invalid(Fault),
}

/// Why some text is no token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// No token starts with this character.
    Character,
    OpenString,
    OpenComment,
    /// `{{`
    Quotation,
    /// A `% elpi:if version` that cannot be read.
    VersionTest,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub start: usize,
    pub end: usize,
}

/// The first token at or after `from`.
pub fn token(text: &str, from: usize, operators: &Operators) -> Token {
    let start = match layout::skip(text, from) {
        Ok(start) => start,
        Err((fault, start)) => {
            let length = if fault == Fault::OpenComment {
                text.len() - start
            } else {
                layout::lines(&text[start..], 1)
            };
            return Token { kind: TokenKind::Invalid(fault), start, end: start + length };
        }
    };
    let rest = &text[start..];
    let (kind, length) = match *rest.as_bytes() {
        [] => (TokenKind::End, 0),
        [b'a'..=b'z', ..] => word(&rest[..qualified_length(rest)], operators),
        [b'A'..=b'Z' | b'_', ..] => (TokenKind::Name, word_length(rest)),
        [b'0'..=b'9', ..] | [b'-' | b'.', b'0'..=b'9', ..] => number(rest),
        [b'"', ..] => string(rest),
        [b'.', b'a'..=b'z' | b'A'..=b'Z', ..] => (TokenKind::Name, qualified_length(rest)),
        [b'.', b'.', ..] => (TokenKind::Dots, 2),
        [b'.', ..] => (TokenKind::FullStop, 1),
        [b'(', ..] => (TokenKind::OpenParen, 1),
        [b')', ..] => (TokenKind::CloseParen, 1),
        [b'[', ..] => (TokenKind::OpenBracket, 1),
        [b']', ..] => (TokenKind::CloseBracket, 1),
        [b'{', b'{', ..] => (TokenKind::Invalid(Fault::Quotation), 2),
        [b'{', ..] => (TokenKind::OpenBrace, 1),
        [b'}', ..] => (TokenKind::CloseBrace, 1),
        [b',', ..] => (TokenKind::Comma, 1),
        [b'\\', ..] => (TokenKind::Backslash, 1),
        _ => signs(rest, operators),
    };
    Token { kind, start, end: start + length }
}

/// Every token of `text`, to its end.
pub fn tokens(text: &str, operators: &Operators) -> impl Iterator<Item = Token> {
    std::iter::successors(Some(token(text, 0, operators)), |last| {
        (last.kind != TokenKind::End).then(|| token(text, last.end, operators))
    })
}

/// The offset just after the first full stop of `text`, if it has one.
pub fn clause_end(text: &str, operators: &Operators) -> Option<usize> {
    tokens(text, operators).find(|token| token.kind == TokenKind::FullStop).map(|token| token.end)
}

/// The length of the name that Teyjus would read here; its names may be made of any signs.
pub fn word_length(text: &str) -> usize {
    text.bytes().take_while(|&byte| is_name_byte(byte)).count()
}

/// What a string literal stands for, given without its quotes. An unknown escape stands for itself.
pub fn unescape(literal: &str) -> String {
    let mut text = String::with_capacity(literal.len());
    let mut characters = literal.chars().peekable();
    while let Some(character) = characters.next() {
        let escaped = match (character, characters.peek()) {
            ('\\', Some('n')) => Some('\n'),
            ('\\', Some('t')) => Some('\t'),
            ('\\', Some('r')) => Some('\r'),
            ('\\', Some('b')) => Some('\u{8}'),
            ('\\', Some('\\')) => Some('\\'),
            ('\\' | '"', Some('"')) => Some('"'),
            _ => None,
        };
        characters.next_if(|_| escaped.is_some());
        text.push(escaped.unwrap_or(character));
    }
    text
}

#[inline]
fn is_name_byte(byte: u8) -> bool {
    static IS_NAME_BYTE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte.is_ascii() {
            table[byte as usize] = byte.is_ascii_alphanumeric()
                || matches!(byte, b'_' | b'!' | b'?' | b'@' | b'#' | b'$' | b'&' | b'\'' | b'`' | b'~')
                || matches!(byte, b'+' | b'-' | b'*' | b'/' | b'^' | b'<' | b'=' | b'>');
            byte += 1;
        }
        table
    };
    IS_NAME_BYTE[usize::from(byte)]
}

/// A dot belongs to a name when a letter follows it.
fn qualified_length(text: &str) -> usize {
    let mut length = word_length(text);
    while let [b'.', b'a'..=b'z' | b'A'..=b'Z', ..] = text.as_bytes()[length..] {
        length += 1 + word_length(&text[length + 1..]);
    }
    length
}

fn word(word: &str, operators: &Operators) -> (TokenKind, usize) {
    let kind = match word {
        "accumulate" | "accum_sig" | "as" | "closed" | "constraint" | "exportdef" | "external" | "import"
        | "infix" | "infixl" | "infixr" | "kind" | "local" | "localkind" | "macro" | "module"
        | "namespace" | "postfix" | "postfixl" | "pred" | "prefix" | "prefixr" | "rule" | "shorten"
        | "sig" | "type" | "typeabbrev" | "use_sig" | "useonly" => TokenKind::Keyword,
        _ => operators.get(word).map_or(TokenKind::Name, TokenKind::Operator),
    };
    (kind, word.len())
}

fn number(text: &str) -> (TokenKind, usize) {
    let bytes = text.as_bytes();
    let digits = |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits(usize::from(bytes[0] == b'-'));
    match bytes[whole..] {
        [b'.', b'0'..=b'9', ..] => (TokenKind::Float, digits(whole + 1)),
        _ => (TokenKind::Int, whole),
    }
}

fn string(text: &str) -> (TokenKind, usize) {
    let mut at = 1;
    loop {
        match text.as_bytes()[at..] {
            [] => return (TokenKind::Invalid(Fault::OpenString), text.len()),
            [b'\\', _, ..] | [b'"', b'"', ..] => at += 2,
            [b'"', ..] => return (TokenKind::Str, at + 1),
            _ => at += 1,
        }
    }
}

/// A token that starts with a sign. An operator of a family runs on over letters and digits too.
fn signs(text: &str, operators: &Operators) -> (TokenKind, usize) {
    if let Some((length, operator)) = declared_operator(text, operators) {
        return (TokenKind::Operator(operator), length);
    }
    let family = |from: usize| {
        from + text[from..].bytes().take_while(|&byte| is_name_byte(byte) || byte == b':').count()
    };
    let length = match *text.as_bytes() {
        [b'@', ..] => return (TokenKind::Name, word_length(text)),
        [b'=', b'!', b'=', b'>', ..] => 4,
        [b'-', b'-', ..] | [b'=', b'=', ..] | [b'|', b'|', ..] | [b'&', b'&', ..] => family(2),
        [b'<' | b'>' | b'^' | b'+' | b'*' | b'#' | b'~' | b'?' | b'\'' | b'`', ..] => family(1),
        [b'-', b'>', ..] | [b'=', b'>' | b'<', ..] | [b':', b'-' | b':' | b'>', ..] => 2,
        [b'-' | b'=' | b'|' | b'&' | b':' | b';' | b'/' | b'!', ..] => 1,
        _ => return (TokenKind::Invalid(Fault::Character), text.chars().next().map_or(0, char::len_utf8)),
    };
    let kind = match &text[..length] {
        "|" => TokenKind::Bar,
        ":" => TokenKind::Colon,
        ":>" => TokenKind::Scope,
        "<=>" => TokenKind::Rewrite,
        signs => operators.get(signs).map_or(TokenKind::Name, TokenKind::Operator),
    };
    (kind, length)
}

/// A declared operator may be made of signs that Elpi would read as several tokens, such as `=/=`.
fn declared_operator(text: &str, operators: &Operators) -> Option<(usize, Operator)> {
    let length = text.bytes().take(Operator::MAX_LENGTH + 1).take_while(|&byte| is_name_byte(byte)).count();
    Some((length, operators.declared(&text[..length])?))
}
