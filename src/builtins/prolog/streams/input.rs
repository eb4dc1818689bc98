//! Text on its way in. It is read a line at a time, so that a terminal is never asked for more than
//! the program needs.

use std::io::{BufRead, Read};
use std::ops::ControlFlow;

use super::{Channel, Stream, StreamId, Streams, io_error, stream};
use crate::builtins::prolog::registry::with_state;
use crate::heap::{Run, Stop};
use crate::machine::Machine;
use crate::syntax::prolog::{ClauseEnd, find_clause_end};

/// The most bytes that are read between two tests of the memory limit.
const PIECE: u64 = 1 << 16;

/// How much of the input is wanted. At the end of the input there may be less, or nothing.
#[derive(Clone, Copy)]
pub enum Extent {
    Character,
    Line,
    /// Up to a full stop, with the layout character after it.
    Clause,
}

impl Extent {
    /// Breaks with the number of bytes that are wanted, or continues with the offset `from` which to
    /// search once the text is longer.
    fn measure(self, text: &str, from: usize) -> ControlFlow<usize, usize> {
        let length = match self {
            Self::Character => text.chars().next().map(char::len_utf8),
            Self::Line => text.find('\n').map(|end| end + 1),
            Self::Clause => match find_clause_end(text, from) {
                ClauseEnd::At(end) => Some(end + usize::from(text[end..].starts_with([' ', '\n']))),
                ClauseEnd::NotBefore(offset) => return ControlFlow::Continue(offset),
            },
        };
        length.map_or(ControlFlow::Continue(0), ControlFlow::Break)
    }
}

/// The text that comes next, which stays unread.
pub fn peek(machine: &mut Machine, id: StreamId, extent: Extent) -> Run<String> {
    with_state(machine, |machine, streams: &mut Streams| {
        let Some(stream) = streams.open.get_mut(&id) else { return Ok(String::new()) };
        let mut from = 0;
        loop {
            match extent.measure(stream.unread(), from) {
                ControlFlow::Break(length) => return Ok(stream.unread()[..length].to_owned()),
                ControlFlow::Continue(offset) => from = offset,
            }
            machine.heap.tick_by(1 + (stream.unread().len() - from) / 8)?;
            if !stream.read_line(machine)? {
                return Ok(stream.unread().to_owned());
            }
        }
    })
}

/// Reads the text that comes next.
pub fn take(machine: &mut Machine, id: StreamId, extent: Extent) -> Run<String> {
    let text = peek(machine, id, extent)?;
    if let Some(stream) = stream(machine, id) {
        stream.taken += text.len();
    }
    Ok(text)
}

impl Stream {
    fn unread(&self) -> &str {
        &self.ahead[self.taken..]
    }

    /// Adds a line to the unread text, unless the input has ended.
    fn read_line(&mut self, machine: &mut Machine) -> Run<bool> {
        self.ahead.drain(..std::mem::take(&mut self.taken));
        let mut line = Vec::new();
        while line.last() != Some(&b'\n') {
            // Both buffers may double, and decoding makes a copy.
            machine.heap.check_room(4 * (self.ahead.len() + line.len()))?;
            let source: &mut dyn BufRead = match &mut self.channel {
                Channel::Reading(source) => source,
                _ => {
                    // A prompt must show before the program waits.
                    machine.world.output.flush().map_err(Stop::Output)?;
                    &mut machine.world.input
                }
            };
            let read = source.take(PIECE).read_until(b'\n', &mut line);
            if read.map_err(|cause| io_error(machine, &cause))? == 0 {
                break;
            }
        }
        if self.is_binary {
            self.ahead.extend(line.iter().copied().map(char::from));
        } else {
            let text = String::from_utf8_lossy(&line);
            let text = text.trim_start_matches('\u{feff}');
            self.ahead.extend(text.strip_suffix("\r\n").map_or([text, ""], |text| [text, "\n"]));
        }
        Ok(!line.is_empty())
    }
}
