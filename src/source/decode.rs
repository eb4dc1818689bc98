//! From the bytes of a file, however it was saved, to the text that readers see: UTF-8 with `\n`
//! for line ends.

/// Decoded text, with the first place where the bytes were not what their encoding allows.
pub struct Decoded {
    pub text: String,
    pub flaw: Option<(usize, Flaw)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// This byte is not UTF-8, and was read as Windows-1252.
    LegacyByte(u8),
    /// A broken character in the named encoding, replaced by U+FFFD.
    Broken(&'static str),
    /// A zero byte, which no text holds.
    Binary,
}

/// Windows-1252 from 0x80 to 0x9F. Its other bytes are their own code points.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

pub fn decode(bytes: Vec<u8>) -> Decoded {
    // Without a byte-order mark, the zeros around a first ASCII character show a wide encoding.
    let mut decoded = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=127, ..] => utf32(&bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=127, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=127, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => match String::from_utf8(bytes) {
            Ok(text) => Decoded { text, flaw: None },
            Err(error) => legacy(error.as_bytes()),
        },
    };
    if let Some(zero) = decoded.text.find('\0') {
        decoded.flaw = Some((zero, Flaw::Binary));
    }
    // Tidying moves the flaw as far as it shortens the text before it.
    Decoded {
        flaw: decoded.flaw.map(|(at, flaw)| (tidy(decoded.text[..at].into()).len(), flaw)),
        text: tidy(decoded.text),
    }
}

/// Drops byte-order marks and the Ctrl-Z that ends a DOS file, makes a `#!` line a comment, and ends each
/// line with `\n`.
fn tidy(mut text: String) -> String {
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.starts_with("#!") {
        text.replace_range(..1, "%");
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// Reads what is UTF-8 as that, and any other byte as Windows-1252.
fn legacy(bytes: &[u8]) -> Decoded {
    let mut text = String::with_capacity(bytes.len());
    let mut flaw = None;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for &byte in chunk.invalid() {
            flaw.get_or_insert((text.len(), Flaw::LegacyByte(byte)));
            text.push(WINDOWS_1252.chars().nth(usize::from(byte & 0x7F)).unwrap_or(char::from(byte)));
        }
    }
    Decoded { text, flaw }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let (units, rest) = bytes.as_chunks();
    wide("UTF-16", char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Decoded {
    let (units, rest) = bytes.as_chunks();
    wide("UTF-32", units.iter().copied().map(unit).map(char::from_u32), rest)
}

/// A character is `None` if it is broken, and `rest` has the bytes of one that is cut short.
fn wide(encoding: &'static str, characters: impl Iterator<Item = Option<char>>, rest: &[u8]) -> Decoded {
    let (mut text, mut flaw) = (String::new(), None);
    for character in characters.chain(rest.first().map(|_| None)) {
        if character.is_none() {
            flaw.get_or_insert((text.len(), Flaw::Broken(encoding)));
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    Decoded { text, flaw }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "p \"é𝛌\".\nq.\n";

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        for saved in [CLEAN.into(), CLEAN.replace('\n', "\r\n"), CLEAN.replace('\n', "\r") + "\u{1a}"] {
            for text in [format!("\u{feff}{saved}"), saved] {
                let encodings: [Vec<u8>; 5] = [
                    text.clone().into(),
                    text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                    text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                    text.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(),
                    text.chars().flat_map(|it| u32::from(it).to_be_bytes()).collect(),
                ];
                for decoded in encodings.map(decode) {
                    assert_eq!((decoded.text.as_str(), decoded.flaw), (CLEAN, None));
                }
            }
        }
    }

    #[test]
    fn an_interpreter_line_becomes_a_comment() {
        assert_eq!(decode(b"#!/bin/lopper\nmain.".into()).text, "%!/bin/lopper\nmain.");
    }

    #[test]
    fn a_legacy_byte_is_read_and_located() {
        let decoded = decode(b"a\r\n\xe9\x80".into());
        assert_eq!((decoded.text.as_str(), decoded.flaw), ("a\né€", Some((2, Flaw::LegacyByte(0xe9)))));
    }

    #[test]
    fn broken_and_binary_files_are_flawed() {
        assert_eq!(decode(b"\xff\xfea\0b".into()).flaw, Some((1, Flaw::Broken("UTF-16"))));
        assert_eq!(decode(b"\x7fELF\0".into()).flaw, Some((4, Flaw::Binary)));
    }
}
