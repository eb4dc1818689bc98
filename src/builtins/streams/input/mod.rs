//! Text on its way in. It is decoded a line at a time, so that a terminal is never asked for more
//! than the program needs.

mod seek;

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::ops::ControlFlow::{self, Break, Continue};

use super::{BUFFER_BYTES, Notices, failure};
use crate::heap::{Charge, Fault, Heap, Run, Stop};
use crate::machine::Machine;
use crate::source::{Decoded, Decoder, Encoding, Flaw, raw};
use crate::syntax::prolog::{ClauseEnd, find_clause_end};

/// How much of the input is wanted. At the end of the input there may be less, or nothing.
#[derive(Clone, Copy)]
pub enum Extent {
    Character,
    /// So many bytes, and the rest of a character that they end inside.
    Bytes(usize),
    Line,
    /// Up to a full stop of Prolog's.
    Clause,
    /// The same, where the search for it has come into a comment.
    ClauseAfterComment,
}

/// How far a stream has been read. Each counts from 0.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub line: usize,
    pub column: usize,
    pub characters: usize,
}

impl Position {
    pub fn after(mut self, text: &str) -> Self {
        text.chars().for_each(|character| self.pass(character));
        self
    }

    #[inline]
    fn pass(&mut self, character: char) {
        self.characters += 1;
        self.column += 1;
        if character == '\n' {
            (self.line, self.column) = (self.line + 1, 0);
        }
    }
}

enum Source {
    /// The standard input that the host grants.
    Host,
    Reader(Box<BufReader<dyn Read + Send>>),
    /// All the text is there from the start.
    Text,
}

pub struct Input {
    source: Source,
    /// What messages call it.
    name: Box<str>,
    pub decoder: Decoder,
    /// What has been decoded, how much of it has been taken, and where its last line starts.
    text: String,
    taken: usize,
    last_line: usize,
    /// Those that have not been taken, by their offset in `text`.
    flaws: VecDeque<(usize, Flaw)>,
    position: Position,
    seekable: Option<seek::Seekable>,
    charge: Charge,
}

impl Input {
    pub fn host(heap: &Heap, decoder: Decoder) -> Self {
        Self::new(heap, Source::Host, "standard input", decoder, String::new())
    }

    pub fn reader(heap: &Heap, name: &str, reader: impl Read + Send + 'static, decoder: Decoder) -> Self {
        let source = Source::Reader(Box::new(BufReader::with_capacity(BUFFER_BYTES, reader)));
        Self::new(heap, source, name, decoder, String::new())
    }

    pub fn string(heap: &Heap, text: String) -> Self {
        Self::new(heap, Source::Text, "", Decoder::default(), text)
    }

    fn new(heap: &Heap, source: Source, name: &str, decoder: Decoder, text: String) -> Self {
        let (flaws, position, charge) = (VecDeque::new(), Position::default(), heap.charge(0));
        let mut input = Self {
            source,
            name: name.into(),
            decoder,
            text,
            taken: 0,
            last_line: 0,
            flaws,
            position,
            seekable: None,
            charge,
        };
        input.account();
        input
    }

    fn account(&mut self) {
        // For what holds the stream, and for the allocator's rounding.
        const OVERHEAD: usize = 192;
        let buffer = if matches!(self.source, Source::Reader(_)) { BUFFER_BYTES } else { 0 };
        let flaws = self.flaws.capacity() * size_of::<(usize, Flaw)>();
        self.charge
            .set(size_of::<Self>() + OVERHEAD + self.name.len() + buffer + self.text.capacity() + flaws);
    }

    /// The name of the file or the command that it reads.
    pub fn file_name(&self) -> Option<&str> {
        matches!(self.source, Source::Reader(_)).then_some(&self.name)
    }

    pub fn position(&self) -> Position {
        self.position
    }

    /// Goes on in another encoding. What has been decoded ahead without a flaw is decoded anew.
    pub fn change_encoding(&mut self, encoding: Encoding) {
        let old = self.decoder.change_to(encoding);
        if old == encoding
            || !self.flaws.is_empty()
            || self.decoder.has_met_legacy_byte()
            || matches!(self.source, Source::Text)
        {
            return;
        }
        self.forget_taken();
        let ahead = std::mem::take(&mut self.text);
        let on_flaw = &mut |at, flaw| self.flaws.push_back((at, flaw));
        self.decoder.put_back(
            &old.encode(&ahead).unwrap_or_default(),
            &mut Decoded { text: &mut self.text, on_flaw },
        );
        self.last_line = self.text.rfind('\n').map_or(0, |end| end + 1);
    }

    /// The text that comes next, which stays unread.
    pub fn peek(&mut self, machine: &mut Machine, extent: Extent) -> Run<&str> {
        let length = self.measure(machine, extent)?;
        Ok(&self.text[self.taken..][..length])
    }

    /// Reads the text that comes next. If it has a broken character it is passed, and that is an error.
    pub fn take(&mut self, machine: &mut Machine, extent: Extent) -> Run<&str> {
        let length = self.measure(machine, extent)?;
        let (start, from) = (self.taken, self.position);
        self.taken += length;
        self.position = from.after(&self.text[start..self.taken]);
        let passed = self.flaws.partition_point(|&(at, _)| at < self.taken);
        if let Some((at, flaw)) = self.flaws.drain(..passed).next() {
            let Position { line, column, .. } = from.after(&self.text[start..at]);
            let message = format!("{}:{}:{}: {}", self.name, line + 1, column + 1, flaw.message("text"));
            match flaw {
                Flaw::LegacyByte(_) => machine.solver_state.get::<Notices>().warn(message),
                Flaw::Broken(_) => return Err(Fault::Other(message).into()),
            }
        }
        Ok(&self.text[start..self.taken])
    }

    /// As [`Self::take`] or [`Self::peek`] for a character, if it has been decoded and has no flaw.
    #[inline]
    pub fn ready_character(&mut self, is_taken: bool) -> Option<char> {
        let character = self.text[self.taken..].chars().next().filter(|_| self.flaws.is_empty())?;
        if is_taken {
            self.taken += character.len_utf8();
            self.position.pass(character);
        }
        Some(character)
    }

    /// Decodes until the extent is there or the input ends, and gives its length.
    fn measure(&mut self, machine: &mut Machine, mut extent: Extent) -> Run<usize> {
        let (mut from, mut goes_on) = (0, !matches!(self.source, Source::Text));
        loop {
            // A clause that seems to end with an unfinished line may not.
            let is_by_lines = goes_on && matches!(extent, Extent::Clause | Extent::ClauseAfterComment);
            let end = if is_by_lines { self.last_line.max(self.taken) } else { self.text.len() };
            let unread = &self.text[self.taken..end];
            let found = extent.search(unread, from);
            machine.heap.tick_by(1 + (found.break_value().unwrap_or(unread.len()) - from) / 8)?;
            match found {
                Break(length) => return Ok(length),
                Continue(_) if !goes_on => return Ok(unread.len()),
                Continue(offset) => from = offset,
            }
            goes_on = self.decode_more(machine)?;
        }
    }

    /// Tells whether the input goes on.
    fn decode_more(&mut self, machine: &mut Machine) -> Run<bool> {
        self.forget_taken();
        let reader: &mut dyn BufRead = match &mut self.source {
            Source::Reader(reader) => reader,
            Source::Text => return Ok(false),
            Source::Host => {
                // A prompt must show before the program waits.
                machine.world.output.flush().map_err(Stop::Output)?;
                &mut machine.world.input
            }
        };
        // The text may double as it grows.
        machine.heap.check_room(2 * self.text.len())?;
        let known = self.text.len();
        let on_flaw = &mut |at, flaw| self.flaws.push_back((at, flaw));
        let goes_on = match self.decoder.read(reader, &mut Decoded { text: &mut self.text, on_flaw }) {
            Ok(goes_on) => goes_on,
            // A signal has come, which may have cancelled the query.
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {
                machine.heap.check_long_work(0).map(|()| true)?
            }
            Err(cause) => return Err(failure(&self.name, &cause)),
        };
        self.last_line = self.text[known..].rfind('\n').map_or(self.last_line, |end| known + end + 1);
        self.account();
        Ok(goes_on)
    }

    fn forget_taken(&mut self) {
        let taken = std::mem::take(&mut self.taken);
        if taken > 0 {
            self.text.drain(..taken);
            self.text.shrink_to(BUFFER_BYTES.max(2 * self.text.len()));
            self.last_line = self.last_line.saturating_sub(taken);
            self.flaws.iter_mut().for_each(|(at, _)| *at -= taken);
        }
    }
}

impl Extent {
    /// Breaks with the length that is wanted of `text`, or continues with the offset `from` which to
    /// search for the rest once the text is longer.
    fn search(&mut self, text: &str, from: usize) -> ControlFlow<usize, usize> {
        let length = match self {
            Self::Character => text.chars().next().map(char::len_utf8),
            Self::Bytes(missing) => {
                let mut rest = text[from..].chars();
                while *missing > 0
                    && let Some(character) = rest.next()
                {
                    *missing = missing.saturating_sub(raw::width(character));
                }
                (*missing == 0).then(|| text.len() - rest.as_str().len())
            }
            Self::Line => text[from..].find('\n').map(|end| from + end + 1),
            Self::Clause => match find_clause_end(text, from) {
                ClauseEnd::At(end) => Some(end),
                ClauseEnd::NotBefore(offset) => return Continue(offset),
                ClauseEnd::InComment => {
                    *self = Self::ClauseAfterComment;
                    None
                }
            },
            Self::ClauseAfterComment => match text[from..].find("*/") {
                Some(end) => {
                    *self = Self::Clause;
                    return self.search(text, from + end + 2);
                }
                None => None,
            },
        };
        length.map_or(Continue(text.len()), Break)
    }
}
