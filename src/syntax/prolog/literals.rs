//! The tokens that spell a value: numbers and quoted text.

use std::borrow::Cow;

use super::lexer::Lexer;
use super::{Number, Numeral, SyntaxError};

/// The greatest 63-bit integer.
const MAX_SHORT: i64 = (1 << 62) - 1;

pub fn unclosed_quote(start: usize) -> SyntaxError {
    SyntaxError::new("this quote is not closed on its line", start..start + 1)
        .help("a quote within quotes is written twice, and a new line as `\\n`")
}

impl<'t> Lexer<'t> {
    /// A number without its sign.
    pub fn number(&mut self) -> Result<Number, SyntaxError> {
        let start = self.at;
        let digits = self.take_while(|c| c.is_ascii_digit());
        if !self.rest().starts_with(|c: char| c.is_ascii_alphabetic() || matches!(c, '.' | '\'' | '_'))
            && !matches!(self.rest().as_bytes(), [b' ', b'0'..=b'9', ..])
            && let Ok(value @ ..=MAX_SHORT) = digits.parse()
        {
            return Ok(Number::Int(value));
        }
        self.at = start;
        if self.eat("0'") {
            return self.character_code(start).map(|c| Number::Int(c as i64));
        }
        for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
            if self.eat_before_digit(prefix, radix) {
                return Ok(self.integer(radix));
            }
        }
        let digits = self.take_while(|c| c.is_ascii_digit());
        if let Ok(radix @ 2..=36) = digits.parse()
            && self.eat_before_digit("'", radix)
        {
            return Ok(self.integer(radix));
        }
        let has_fraction = self.eat_before_digit(".", 10);
        self.take_while(|c| c.is_ascii_digit());
        let has_exponent = ["e", "e+", "e-", "E", "E+", "E-"].iter().any(|it| self.eat_before_digit(it, 10));
        if has_fraction || has_exponent {
            self.take_while(|c| c.is_ascii_digit());
            return self.float(start);
        }
        if self.eat_before_digit("r", 10) {
            self.take_while(|c| c.is_ascii_digit());
            return Err(SyntaxError::new("rational numbers are not supported", start..self.at));
        }
        self.at = start;
        Ok(self.integer(10))
    }

    #[inline]
    fn eat_before_digit(&mut self, prefix: &str, radix: u32) -> bool {
        let after = self.rest().strip_prefix(prefix);
        after.is_some_and(|after| after.starts_with(|c: char| c.is_digit(radix))) && self.eat(prefix)
    }

    /// Digits, perhaps in groups: `1_000_000` or `1 000 000`.
    fn integer(&mut self, radix: u32) -> Number {
        let start = self.at;
        let mut value = Some(0i64);
        loop {
            for digit in self.take_while(|c| c.is_digit(radix)).chars().filter_map(|c| c.to_digit(radix)) {
                value = value.and_then(|it| it.checked_mul(radix.into())?.checked_add(digit.into()));
            }
            if !self.eat_group_separator(radix) {
                break;
            }
        }
        match value {
            Some(value @ ..=MAX_SHORT) => Number::Int(value),
            _ => {
                let digits = self.text[start..self.at].replace(|c: char| !c.is_digit(radix), "");
                Number::Long(Box::new(Numeral { is_negative: false, radix, digits }))
            }
        }
    }

    /// An underscore and any layout before a digit, or one space before exactly three.
    fn eat_group_separator(&mut self, radix: u32) -> bool {
        let rest = self.rest();
        let digits = |text: &str| text.chars().take(4).take_while(|c| c.is_digit(radix)).count();
        let group = match rest.as_bytes().first() {
            Some(b'_') => Some(rest[1..].trim_ascii_start()).filter(|group| digits(group) > 0),
            Some(b' ') if radix == 10 => Some(&rest[1..]).filter(|group| digits(group) == 3),
            _ => None,
        };
        group.inspect(|group| self.at += rest.len() - group.len()).is_some()
    }

    fn float(&mut self, start: usize) -> Result<Number, SyntaxError> {
        let spelling = &self.text[start..self.at];
        match spelling.parse::<f64>() {
            _ if spelling == "1.0" && self.eat("Inf") => Ok(Number::Float(f64::INFINITY)),
            Ok(value) if 1.0 < value && value < 2.0 && self.eat("NaN") => Ok(Number::Float(f64::NAN)),
            Ok(value) if value.is_finite() => Ok(Number::Float(value)),
            _ => Err(SyntaxError::new("this float is too large", start..self.at)),
        }
    }

    /// What follows `0'`.
    fn character_code(&mut self, start: usize) -> Result<char, SyntaxError> {
        let character = match self.bump() {
            Some('\\') => self.escape()?,
            Some('\'') => {
                self.eat("'");
                Some('\'')
            }
            other => other,
        };
        character.ok_or_else(|| SyntaxError::new("a character must follow `0'`", start..self.at))
    }

    /// Text between two `quote`s. After a bad escape it still goes to the closing quote, so that
    /// the rest is not taken for code.
    pub fn quoted(&mut self, quote: char) -> Result<Cow<'t, str>, SyntaxError> {
        let start = self.at;
        self.bump();
        let is_plain = |c| c != quote && c != '\\' && c != '\n';
        let mut text = Cow::Borrowed(self.take_while(is_plain));
        let (mut first_fault, mut lines, mut first_line_end) = (None, 1, None);
        loop {
            match self.bump() {
                Some('\\') => match self.escape() {
                    Ok(character) => text.to_mut().extend(character),
                    Err(fault) => first_fault = first_fault.or(Some(fault)),
                },
                Some(c) if c == quote && self.peek() == Some(quote) => text.to_mut().extend(self.bump()),
                Some(c) if c == quote => return first_fault.map_or(Ok(text), Err),
                Some('\n') if lines < self.quoted_lines => {
                    lines += 1;
                    first_line_end.get_or_insert(self.at);
                    self.long_quote.get_or_insert(start);
                    text.to_mut().push('\n');
                }
                end => {
                    // At the end of the text, more of it may still close the quote.
                    self.at = first_line_end.filter(|_| end.is_some()).unwrap_or(self.at);
                    return Err(unclosed_quote(start));
                }
            }
            text.to_mut().push_str(self.take_while(is_plain));
        }
    }

    /// What follows a backslash: a character, or nothing if it only continues the line.
    fn escape(&mut self) -> Result<Option<char>, SyntaxError> {
        let start = self.at - 1;
        let character = match self.bump() {
            Some('\n') => return Ok(None),
            Some('c') => {
                self.take_while(char::is_whitespace);
                return Ok(None);
            }
            Some('a') => Some('\x07'),
            Some('b') => Some('\x08'),
            Some('e') => Some('\x1b'),
            Some('f') => Some('\x0c'),
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('s') => Some(' '),
            Some('t') => Some('\t'),
            Some('v') => Some('\x0b'),
            itself @ Some('\\' | '\'' | '"' | '`') => itself,
            Some('x') => self.delimited_code(16),
            Some('0'..='7') => {
                self.at -= 1;
                self.delimited_code(8)
            }
            Some('u') => self.fixed_width_code(4),
            Some('U') => self.fixed_width_code(8),
            _ => None,
        };
        character.map(Some).ok_or_else(|| {
            SyntaxError::new("this escape stands for no character", start..self.at)
                .help("write a backslash itself as `\\\\`")
        })
    }

    fn delimited_code(&mut self, radix: u32) -> Option<char> {
        let digits = self.take_while(|c| c.is_digit(radix));
        self.eat("\\");
        char::from_u32(u32::from_str_radix(digits, radix).ok()?)
    }

    fn fixed_width_code(&mut self, width: usize) -> Option<char> {
        let digits = self.rest().get(..width).filter(|it| it.bytes().all(|b| b.is_ascii_hexdigit()))?;
        self.at += width;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }
}
