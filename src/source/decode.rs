//! From bytes, however they were saved, to the text that readers see: UTF-8 with `\n` for line ends.
//! Source files and the streams of a running program go through the same [`Decoder`].

use std::io::{self, BufRead};
use std::mem::{replace, take};

use super::encoding::{Encoding, Order, windows_1252};
use super::raw;

const MARK: char = '\u{feff}';
/// Ctrl-Z, which ends a DOS file.
const END_MARK: char = '\u{1a}';
/// So many bytes always tell the encoding.
const TELLING_BYTES: usize = 4;
/// The most that is decoded of a reader at once.
const PIECE_BYTES: usize = 8192;

/// Bytes that are not what their encoding allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// This byte is the first that is not UTF-8, and was read as Windows-1252.
    LegacyByte(u8),
    /// A broken character in the named encoding, replaced by U+FFFD.
    Broken(&'static str),
}

impl Flaw {
    pub fn message(self, subject: &str) -> String {
        match self {
            Self::LegacyByte(_) => {
                format!("this {subject} is not UTF-8, and is read as Windows-1252 (Latin-1)")
            }
            Self::Broken(encoding) => {
                format!("this {subject} is read as {encoding}, but is not valid {encoding}")
            }
        }
    }
}

/// Decodes bytes that come in pieces. The result does not depend on where the pieces end.
#[derive(Debug, Default)]
pub struct Decoder {
    encoding: Encoding,
    /// Line ends and Ctrl-Z are left as they are.
    pub keeps_line_ends: bool,
    heeds_mark: bool,
    /// The first bytes may still choose another encoding.
    detects: bool,
    /// There has been no text yet but byte-order marks, which are dropped.
    drops_marks: bool,
    /// The start of a character, or bytes too few to tell the encoding.
    held: Vec<u8>,
    /// So many Ctrl-Z are text only if more follows.
    held_end_marks: usize,
    follows_return: bool,
    has_met_legacy_byte: bool,
}

/// Where a decoder puts text, and each flaw with its offset there.
pub struct Decoded<'a> {
    pub text: &'a mut String,
    pub on_flaw: &'a mut dyn FnMut(usize, Flaw),
}

impl Decoder {
    /// For text in this encoding. If `heeds_mark`, a byte-order mark can say otherwise.
    pub fn new(encoding: Encoding, heeds_mark: bool) -> Self {
        let detects = heeds_mark && encoding.is_unicode();
        Self { encoding, heeds_mark: detects, detects, drops_marks: detects, ..Self::default() }
    }

    /// One that changes no byte.
    pub fn exact(encoding: Encoding) -> Self {
        Self { encoding, keeps_line_ends: true, ..Self::default() }
    }

    /// Reads the bytes that follow in another encoding, and gives the old one.
    pub fn change_to(&mut self, encoding: Encoding) -> Encoding {
        self.detects &= encoding.is_unicode();
        replace(&mut self.encoding, encoding)
    }

    /// One that reads as this now does, from another place in the same bytes.
    pub fn restarted(&self, is_at_start: bool) -> Self {
        Self {
            encoding: self.encoding,
            keeps_line_ends: self.keeps_line_ends,
            heeds_mark: self.heeds_mark,
            detects: self.detects && is_at_start,
            drops_marks: self.heeds_mark && is_at_start,
            has_met_legacy_byte: self.has_met_legacy_byte,
            ..Self::default()
        }
    }

    /// How many of the bytes that it has been given may yet be text.
    pub fn held_bytes(&self) -> usize {
        let end_mark = self.encoding.encode(END_MARK.encode_utf8(&mut [0; 4])).map_or(1, |it| it.len());
        self.held.len() + self.held_end_marks * end_mark
    }

    pub fn has_met_legacy_byte(&self) -> bool {
        self.has_met_legacy_byte
    }

    /// Decodes bytes that come before any that are held.
    pub fn put_back(&mut self, bytes: &[u8], out: &mut Decoded) {
        let bytes = [bytes, &take(&mut self.held)].concat();
        let follows_return = take(&mut self.follows_return);
        self.decode(&bytes, false, out);
        self.follows_return |= follows_return;
    }

    /// Decodes what a reader has ready, up to the end of a line, and tells whether it goes on.
    pub fn read(&mut self, reader: &mut dyn BufRead, out: &mut Decoded) -> io::Result<bool> {
        let ready = reader.fill_buf()?;
        let ready = &ready[..ready.len().min(PIECE_BYTES)];
        let line = ready.iter().position(|&byte| byte == b'\n').map_or(ready.len(), |end| end + 1);
        let length = if self.detects { line.max(TELLING_BYTES).min(ready.len()) } else { line };
        self.decode(&ready[..length], length == 0, out);
        reader.consume(length);
        Ok(length > 0)
    }

    pub fn decode(&mut self, piece: &[u8], is_last: bool, out: &mut Decoded) {
        let mut joined = take(&mut self.held);
        let bytes = if joined.is_empty() {
            piece
        } else {
            joined.extend(piece);
            &joined
        };
        if self.detects && !is_last && tells_too_little(bytes) {
            self.held = bytes.into();
            return;
        }
        if take(&mut self.detects) {
            self.encoding = detect(bytes, self.encoding);
        }
        let rest = match self.encoding {
            Encoding::Lenient | Encoding::Raw | Encoding::Utf8 => self.utf8(bytes, is_last, out),
            Encoding::Utf16(order) => self.utf16(bytes, order, is_last, out),
            Encoding::Utf32(order) => {
                let (units, rest) = bytes.as_chunks();
                let codes = units.iter().map(|&unit| u32::from_be_bytes(order.arrange(unit)));
                self.put_each(codes.map(char::from_u32), out);
                rest
            }
            Encoding::Ascii => self.narrow(bytes, |byte| byte.is_ascii().then_some(byte.into()), out),
            Encoding::Latin1 => self.narrow(bytes, |byte| Some(byte.into()), out),
            Encoding::Windows1252 => self.narrow(bytes, |byte| Some(windows_1252(byte)), out),
        };
        if is_last {
            self.put_each(rest.first().map(|_| None), out);
        } else {
            self.held = rest.into();
        }
    }

    /// This and the next two give the bytes of a character that is cut short.
    fn utf8<'b>(&mut self, bytes: &'b [u8], is_last: bool, out: &mut Decoded) -> &'b [u8] {
        if let Ok(valid) = str::from_utf8(bytes) {
            self.put_valid(valid, out);
            return &[];
        }
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            self.put_valid(chunk.valid(), out);
            let is_cut_short = str::from_utf8(chunk.invalid()).is_err_and(|it| it.error_len().is_none());
            if is_cut_short && !is_last && chunks.peek().is_none() {
                return chunk.invalid();
            }
            chunk.invalid().iter().for_each(|&byte| self.put_stray(byte, out));
        }
        &[]
    }

    fn utf16<'b>(&mut self, bytes: &'b [u8], order: Order, is_last: bool, out: &mut Decoded) -> &'b [u8] {
        let code = |unit: &[u8; 2]| u16::from_be_bytes(order.arrange(*unit));
        let mut units = bytes.as_chunks().0;
        if let [whole @ .., first_half] = units
            && (0xD800..0xDC00).contains(&code(first_half))
            && !is_last
        {
            units = whole;
        }
        self.put_each(char::decode_utf16(units.iter().map(code)).map(Result::ok), out);
        &bytes[size_of_val(units)..]
    }

    fn narrow(&mut self, bytes: &[u8], meaning: fn(u8) -> Option<char>, out: &mut Decoded) -> &'static [u8] {
        self.put_each(bytes.iter().copied().map(meaning), out);
        &[]
    }

    fn put_valid(&mut self, valid: &str, out: &mut Decoded) {
        if self.encoding == Encoding::Raw { self.put(&raw::text(valid), out) } else { self.put(valid, out) }
    }

    /// Puts a byte that is not UTF-8.
    fn put_stray(&mut self, byte: u8, out: &mut Decoded) {
        match self.encoding {
            Encoding::Raw => self.put_each([Some(raw::character(byte))], out),
            Encoding::Lenient if replace(&mut self.has_met_legacy_byte, true) => {
                self.put_each([Some(windows_1252(byte))], out);
            }
            Encoding::Lenient => self.put_flawed(windows_1252(byte), Flaw::LegacyByte(byte), out),
            _ => self.put_each([None], out),
        }
    }

    /// A character is `None` if it is broken.
    fn put_each(&mut self, characters: impl IntoIterator<Item = Option<char>>, out: &mut Decoded) {
        for character in characters {
            match character {
                Some(character) => self.put(character.encode_utf8(&mut [0; 4]), out),
                None => self.put_flawed(char::REPLACEMENT_CHARACTER, Flaw::Broken(self.encoding.name()), out),
            }
        }
    }

    fn put_flawed(&mut self, character: char, flaw: Flaw, out: &mut Decoded) {
        self.put(character.encode_utf8(&mut [0; 4]), out);
        (out.on_flaw)(out.text.len() - character.len_utf8(), flaw);
    }

    /// Drops byte-order marks and a last Ctrl-Z, and ends each line with `\n`.
    fn put(&mut self, mut piece: &str, Decoded { text, .. }: &mut Decoded) {
        if self.drops_marks {
            piece = piece.trim_start_matches(MARK);
            self.drops_marks = piece.is_empty();
        }
        if self.keeps_line_ends || piece.is_empty() {
            return text.push_str(piece);
        }
        if replace(&mut self.follows_return, piece.ends_with('\r')) {
            piece = piece.strip_prefix('\n').unwrap_or(piece);
        }
        let mut rest = piece.trim_end_matches(END_MARK);
        if !rest.is_empty() {
            text.extend(std::iter::repeat_n(END_MARK, take(&mut self.held_end_marks)));
        }
        self.held_end_marks += piece.len() - rest.len();
        while let Some((line, after)) = rest.split_once('\r') {
            text.extend([line, "\n"]);
            rest = after.strip_prefix('\n').unwrap_or(after);
        }
        text.push_str(rest);
    }
}

/// Whether more bytes could show another encoding. An empty line from a terminal must not wait for them.
fn tells_too_little(start: &[u8]) -> bool {
    start.len() < TELLING_BYTES
        && !matches!(start, [b'\n'] | [1..=127, 1..=255, ..] | [0x80..=0xEE | 0xF0..=0xFD, ..])
}

fn detect(start: &[u8], named: Encoding) -> Encoding {
    match start {
        [0xEF, 0xBB, 0xBF, ..] if named != Encoding::Lenient => Encoding::Utf8,
        [0xFF, 0xFE, 0, 0, ..] => Encoding::Utf32(Order::Little),
        [0, 0, 0xFE, 0xFF, ..] => Encoding::Utf32(Order::Big),
        [0xFF, 0xFE, ..] => Encoding::Utf16(Order::Little),
        [0xFE, 0xFF, ..] => Encoding::Utf16(Order::Big),
        _ if named != Encoding::Lenient => named,
        // Without a byte-order mark, the zeros around a first ASCII character show a wide encoding.
        [1..=127, 0, 0, 0, ..] => Encoding::Utf32(Order::Little),
        [0, 0, 0, 1..=127, ..] => Encoding::Utf32(Order::Big),
        [1..=127, 0, ..] => Encoding::Utf16(Order::Little),
        [0, 1..=127, ..] => Encoding::Utf16(Order::Big),
        _ => named,
    }
}

/// The text of a source file, in which a `#!` line is a comment, and its first flaw.
pub fn decode_source(bytes: &[u8]) -> (String, Option<(usize, Flaw)>) {
    let (mut text, mut first) = (String::with_capacity(bytes.len()), None);
    let on_flaw = &mut |at, flaw| _ = first.get_or_insert((at, flaw));
    Decoder::new(Encoding::Lenient, true).decode(bytes, true, &mut Decoded { text: &mut text, on_flaw });
    if text.starts_with("#!") {
        text.replace_range(..1, "%");
    }
    (text, first)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "p \"é𝛌\u{1a}\".\n\nq.\n";

    fn in_pieces(mut decoder: Decoder, bytes: &[u8], size: usize) -> String {
        let (mut text, mut reader) = (String::new(), io::BufReader::with_capacity(size, bytes));
        let on_flaw = &mut |at, flaw| panic!("{flaw:?} at {at}");
        while decoder.read(&mut reader, &mut Decoded { text: &mut text, on_flaw }).unwrap() {}
        text
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text_in_pieces_of_any_size() {
        let wide = [Order::Little, Order::Big].map(|order| [Encoding::Utf16(order), Encoding::Utf32(order)]);
        for saved in [CLEAN.into(), CLEAN.replace('\n', "\r\n"), CLEAN.replace('\n', "\r") + "\u{1a}"] {
            for text in [format!("\u{feff}{saved}"), saved] {
                for encoding in wide.into_iter().flatten().chain([Encoding::Utf8]) {
                    let bytes = encoding.encode(&text).unwrap();
                    assert_eq!(decode_source(&bytes), (CLEAN.into(), None));
                    for size in 1..=bytes.len() {
                        assert_eq!(in_pieces(Decoder::new(Encoding::Lenient, true), &bytes, size), CLEAN);
                    }
                }
            }
        }
    }

    #[test]
    fn exact_encodings_give_back_every_byte() {
        let mut bytes = Vec::from_iter(0..=255);
        bytes.extend("\r\né\u{10ffe9}\u{feff}".bytes().chain([0xF0, 0x9D, 0x1A]));
        for encoding in [Encoding::Raw, Encoding::Latin1, Encoding::Windows1252] {
            for size in 1..8 {
                let text = in_pieces(Decoder::exact(encoding), &bytes, size);
                assert_eq!(encoding.encode(&text).unwrap(), bytes);
            }
        }
    }

    #[test]
    fn an_interpreter_line_becomes_a_comment() {
        assert_eq!(decode_source(b"#!/bin/lopper\nmain.").0, "%!/bin/lopper\nmain.");
    }

    #[test]
    fn flaws_are_located() {
        assert_eq!(decode_source(b"a\r\n\xe9\x80"), ("a\né€".into(), Some((2, Flaw::LegacyByte(0xe9)))));
        assert_eq!(decode_source(b"\xff\xfea\0b").1, Some((1, Flaw::Broken("UTF-16"))));
    }
}
