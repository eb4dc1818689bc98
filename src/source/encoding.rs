//! The ways in which bytes stand for characters.

use std::borrow::Cow;

use super::raw;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8, where any other byte is read as Windows-1252.
    #[default]
    Lenient,
    /// UTF-8, where any other byte is kept, as a [`raw`] character.
    Raw,
    Utf8,
    Utf16(Order),
    Utf32(Order),
    Ascii,
    /// Each byte is the character of that code.
    Latin1,
    Windows1252,
}

/// Which byte of a wide unit comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Little,
    Big,
}

/// Windows-1252 from 0x80 to 0x9F. Its other bytes are their own code points.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

pub(super) fn windows_1252(byte: u8) -> char {
    let special = byte.checked_sub(0x80).and_then(|position| WINDOWS_1252.chars().nth(position.into()));
    special.unwrap_or(byte.into())
}

impl Order {
    /// Turns the bytes of a unit from this order to the most significant first, or back.
    pub(super) fn arrange<const N: usize>(self, mut unit: [u8; N]) -> [u8; N] {
        if self == Self::Little {
            unit.reverse();
        }
        unit
    }
}

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lenient | Self::Raw | Self::Utf8 => "UTF-8",
            Self::Utf16(_) => "UTF-16",
            Self::Utf32(_) => "UTF-32",
            Self::Ascii => "ASCII",
            Self::Latin1 => "Latin-1",
            Self::Windows1252 => "Windows-1252",
        }
    }

    /// Whether it has every character, and so a byte-order mark.
    pub fn is_unicode(self) -> bool {
        !matches!(self, Self::Ascii | Self::Latin1 | Self::Windows1252)
    }

    /// The bytes of a text, unless it has a character that this encoding lacks.
    pub fn encode(self, text: &str) -> Option<Cow<'_, [u8]>> {
        let narrow = |byte_of: fn(char) -> Option<u8>| text.chars().map(byte_of).collect();
        match self {
            Self::Lenient | Self::Utf8 => Some(text.as_bytes().into()),
            Self::Raw => Some(raw::bytes(text)),
            Self::Utf16(order) => {
                Some(text.encode_utf16().flat_map(|unit| order.arrange(unit.to_be_bytes())).collect())
            }
            Self::Utf32(order) => {
                Some(text.chars().flat_map(|it| order.arrange(u32::from(it).to_be_bytes())).collect())
            }
            Self::Ascii => text.is_ascii().then(|| text.as_bytes().into()),
            Self::Latin1 => narrow(|character| character.try_into().ok()),
            Self::Windows1252 => narrow(|character| {
                let own = u8::try_from(character).into_iter();
                own.chain(0x80..0xA0).find(|&byte| windows_1252(byte) == character)
            }),
        }
    }
}
