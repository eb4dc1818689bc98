//! The offset in bytes of the next character, and reading on from another offset.
//!
//! Decoding runs ahead and loses count of bytes. So the offset is found when it is asked for, by decoding
//! the file again from the last place that is known, and reading pays nothing for it.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;

use super::{Input, Position, Source};
use crate::builtins::streams::{BUFFER_BYTES, failure};
use crate::heap::{Heap, Run};
use crate::source::{Decoded, Decoder};

/// A file in which a stream can move, and a place in it whose counts are both known.
pub struct Seekable {
    file: Arc<File>,
    bytes: u64,
    characters: usize,
}

impl Input {
    pub fn file(heap: &Heap, name: &str, file: File, decoder: Decoder) -> Self {
        let file = Arc::new(file);
        let mut input = Self::reader(heap, name, file.clone(), decoder);
        if file.metadata().is_ok_and(|it| it.is_file()) {
            input.seekable = Some(Seekable { file, bytes: 0, characters: 0 });
        }
        input
    }

    pub fn can_seek(&self) -> bool {
        self.seekable.is_some() || matches!(self.source, Source::Text)
    }

    /// Where bytes cannot be counted again, as in a pipe, each character counts as one.
    pub fn byte_offset(&mut self, heap: &mut Heap) -> Run<u64> {
        let characters = self.position.characters;
        let Some(known) = &mut self.seekable else {
            return Ok(if matches!(self.source, Source::Text) { self.taken } else { characters } as u64);
        };
        let refused = |cause| failure(&self.name, &cause);
        let mut file = &*known.file;
        let read_to = file.stream_position().map_err(refused)?;
        file.seek(SeekFrom::Start(known.bytes)).map_err(refused)?;
        let mut bytes =
            BufReader::with_capacity(BUFFER_BYTES / 8, file).bytes().map(|it| it.map_err(refused));
        let decoder = self.decoder.restarted(known.bytes == 0);
        let passed = count_bytes(heap, &mut bytes, decoder, characters - known.characters);
        file.seek(SeekFrom::Start(read_to)).map_err(refused)?;
        (known.bytes, known.characters) = (known.bytes + passed?, characters);
        Ok(known.bytes)
    }

    /// Gives the offset that it has reached, or `None` if the stream cannot move.
    pub fn seek(&mut self, target: SeekFrom, at: Option<Position>) -> Run<Option<u64>> {
        let reached = if let Some(Seekable { file, .. }) = &self.seekable {
            let reached = file.as_ref().seek(target).map_err(|cause| failure(&self.name, &cause))?;
            self.source = Source::Reader(Box::new(BufReader::with_capacity(BUFFER_BYTES, file.clone())));
            self.decoder = self.decoder.restarted(reached == 0);
            self.text.clear();
            self.flaws.clear();
            (self.taken, self.last_line) = (0, 0);
            reached
        } else if let Source::Text = self.source {
            let wanted =
                std::io::Cursor::new(&self.text).seek(target).map_err(|cause| failure("seek", &cause))?;
            let last = self.text.len().min(wanted.try_into().unwrap_or(usize::MAX));
            self.taken = (0..=last).rfind(|&offset| self.text.is_char_boundary(offset)).unwrap_or(0);
            self.taken as u64
        } else {
            return Ok(None);
        };
        self.position = at.unwrap_or(Position { characters: reached as usize, ..Position::default() });
        if let Some(known) = &mut self.seekable {
            (known.bytes, known.characters) = (reached, self.position.characters);
        }
        Ok(Some(reached))
    }
}

/// How many bytes so many characters take. The second half of a line end is among them.
fn count_bytes(
    heap: &mut Heap,
    bytes: &mut dyn Iterator<Item = Run<u8>>,
    mut decoder: Decoder,
    characters: usize,
) -> Run<u64> {
    let (mut text, mut decoded, mut passed) = (String::new(), 0, 0);
    if characters == 0 {
        return Ok(0);
    }
    for (byte, fed) in bytes.zip(1..) {
        heap.tick()?;
        text.clear();
        decoder.decode(&[byte?], false, &mut Decoded { text: &mut text, on_flaw: &mut |_, _| {} });
        let before = decoded;
        decoded += text.chars().count();
        if decoded < characters {
            passed = fed;
        } else if decoded == characters {
            passed = fed - decoder.held_bytes() as u64;
        } else if before < characters {
            // Only bytes that are not UTF-8 give several characters at once, and one each.
            return Ok(fed - (decoder.held_bytes() + decoded - characters) as u64);
        } else {
            break;
        }
    }
    Ok(passed)
}
