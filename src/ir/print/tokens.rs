//! Prolog's tokens: how each is spelled, and where two need a space between them.

use std::borrow::Cow;
use std::fmt::{self, Write};

use crate::syntax::prolog::{is_alphanumeric, is_ascii_symbolic, is_symbolic, starts_name};

/// The shortest spelling that reads back as the same float.
pub fn float_text(value: f64) -> String {
    if value.is_nan() {
        return "1.5NaN".into();
    }
    if value.is_infinite() {
        return format!("{:?}Inf", value.signum());
    }
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        return format!("{value:?}");
    }
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let fraction = if digits.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    format!("{digits}{fraction}e{sign}{exponent}")
}

/// An atom as `writeq` spells it.
pub fn atom_text(name: &str) -> Cow<'_, str> {
    if needs_no_quotes(name) {
        return name.into();
    }
    let mut quoted = String::new();
    _ = write_quoted(&mut quoted, name, '\'');
    quoted.into()
}

/// The name that `numbervars` gives to a number: `A` to `Z`, then `A1`.
pub fn variable_name(number: u64) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
}

#[inline(always)]
fn needs_no_quotes(name: &str) -> bool {
    if let [first] = *name.as_bytes() {
        return first.is_ascii_lowercase()
            || matches!(first, b'!' | b';')
            || is_ascii_symbolic(first) && first != b'.';
    }
    let is_ascii_word = name.bytes().all(|byte| Class::of_byte(byte) & Class::WORD != 0);
    if is_ascii_word { name.starts_with(|c: char| c.is_ascii_lowercase()) } else { is_other_bare_name(name) }
}

fn is_other_bare_name(name: &str) -> bool {
    if name.starts_with(starts_name) {
        return name.chars().all(is_alphanumeric);
    }
    let is_sign = !matches!(name, "" | ".") && !name.starts_with("/*") && name.chars().all(is_symbolic);
    is_sign || matches!(name, "[]" | "{}" | "!" | ";")
}

fn write_quoted(out: &mut impl Write, mut text: &str, quote: char) -> fmt::Result {
    out.write_char(quote)?;
    if text.bytes().all(|byte| (b' '..=b'~').contains(&byte) && byte != quote as u8 && byte != b'\\') {
        out.write_str(text)?;
        return out.write_char(quote);
    }
    while let Some((at, special)) =
        text.char_indices().find(|&(_, c)| c == quote || c == '\\' || c.is_control())
    {
        out.write_str(&text[..at])?;
        match "\x07\x08\t\n\x0b\x0c\r".find(special) {
            Some(index) => write!(out, "\\{}", char::from(b"abtnvfr"[index]))?,
            None if special.is_control() => write!(out, "\\x{:X}\\", special as u32)?,
            None => write!(out, "\\{special}")?,
        }
        text = &text[at + special.len_utf8()..];
    }
    out.write_str(text)?;
    out.write_char(quote)
}

/// Kinds of character, as the bits of a set.
struct Class;

impl Class {
    const WORD: u8 = 1;
    const DIGIT: u8 = 2;
    const SIGN: u8 = 4;
    const QUOTE: u8 = 8;
    const OPENING: u8 = 16;

    /// Nothing for a part of a wider character.
    #[inline(always)]
    fn of_byte(byte: u8) -> u8 {
        const CLASSES: [u8; 256] = {
            let (mut classes, mut byte) = ([0; 256], 0u8);
            while byte < 128 {
                classes[byte as usize] = match byte {
                    b'0'..=b'9' => Class::WORD | Class::DIGIT,
                    b'a'..=b'z' | b'A'..=b'Z' | b'_' => Class::WORD,
                    b'\'' => Class::QUOTE,
                    b'(' | b'{' => Class::OPENING,
                    _ if is_ascii_symbolic(byte) => Class::SIGN,
                    _ => 0,
                };
                byte += 1;
            }
            classes
        };
        CLASSES[usize::from(byte)]
    }

    /// That of the character at one end of a token, where `byte` is.
    #[inline(always)]
    fn of_end(byte: u8, character: impl FnOnce() -> Option<char>) -> u8 {
        if byte.is_ascii() { Self::of_byte(byte) } else { character().map_or(0, Self::of_wide) }
    }

    #[cold]
    fn of_wide(c: char) -> u8 {
        (u8::from(is_alphanumeric(c)) * Self::WORD) | (u8::from(is_symbolic(c)) * Self::SIGN)
    }
}

/// Writes tokens, with a space only where two would otherwise read as something else.
pub struct Tokens<Out> {
    pub out: Out,
    /// The classes of character that may not come next.
    joining: u8,
}

impl<Out: Write> Tokens<Out> {
    pub fn new(out: Out) -> Self {
        Self { out, joining: 0 }
    }

    /// Writes a space if a token that starts with this class needs one, and tells if it did.
    #[inline(always)]
    fn separate(&mut self, first: u8) -> Result<bool, fmt::Error> {
        let joins = self.joining & first != 0;
        if joins {
            self.out.write_char(' ')?;
        }
        Ok(joins)
    }

    /// Tells whether it put a space before the token.
    #[inline(always)]
    pub fn put_apart(&mut self, token: &str) -> Result<bool, fmt::Error> {
        let (Some(&first), Some(&last)) = (token.as_bytes().first(), token.as_bytes().last()) else {
            self.joining &= !(Class::OPENING | Class::DIGIT);
            return Ok(false);
        };
        let is_apart = self.separate(Class::of_end(first, || token.chars().next()))?;
        let last = Class::of_end(last, || token.chars().next_back());
        // After a digit a quote would begin a character's code.
        self.joining =
            if last & Class::DIGIT != 0 { Class::WORD | Class::QUOTE } else { last & !Class::OPENING };
        if token.len() == 1 {
            self.out.write_char(char::from(first & 0x7f))
        } else {
            self.out.write_str(token)
        }?;
        Ok(is_apart)
    }

    #[inline]
    pub fn put(&mut self, token: &str) -> fmt::Result {
        self.put_apart(token).map(drop)
    }

    /// A bracket, a comma, a bar or a space.
    #[inline(always)]
    pub fn mark(&mut self, mark: u8) -> fmt::Result {
        self.separate(Class::of_byte(mark))?;
        self.joining = 0;
        self.out.write_char(char::from(mark))
    }

    /// As [`Self::put_apart`], in quotes if the atom needs them and `quotes`.
    #[inline(always)]
    pub fn atom(&mut self, name: &str, quotes: bool) -> Result<bool, fmt::Error> {
        if quotes && !needs_no_quotes(name) { self.quoted(name, '\'') } else { self.put_apart(name) }
    }

    pub fn quoted(&mut self, text: &str, quote: char) -> Result<bool, fmt::Error> {
        let class = Class::of_byte(quote as u8);
        let is_apart = self.separate(class)?;
        self.joining = class;
        write_quoted(&mut self.out, text, quote).map(|()| is_apart)
    }

    /// Follows a prefix operator: `-(a)` would be a compound, and `-1` a number.
    pub fn end_prefix(&mut self, is_minus: bool) {
        self.joining |= if is_minus { Class::OPENING | Class::DIGIT } else { Class::OPENING };
    }
}
