//! Text on its way out: to the host, to a file or a pipe, or into a string.

use std::fs;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::sync::{Arc, OnceLock};

use super::{BUFFER_BYTES, Notices, Position, explain, failure};
use crate::heap::{Charge, Fault, Heap, Run, Stop};
use crate::machine::{Machine, World};
use crate::source::Encoding;

const TAB_WIDTH: usize = 8;

/// A stream on a string, in a vector that may double.
const BYTES_PER_STRING: usize = 3 * size_of::<Output>();

/// How text becomes bytes, and when they are passed on.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Style {
    pub encoding: Encoding,
    /// A line ends with `\r\n`.
    pub has_dos_lines: bool,
    pub buffering: Buffering,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Buffering {
    /// As the sink sees fit.
    #[default]
    Full,
    Line,
    None,
}

enum Sink {
    Host,
    HostErrors,
    File(Box<File>),
    Text(String, Charge),
}

struct File {
    /// `None` once it is closed.
    writer: Option<BufWriter<Box<dyn Write + Send>>>,
    name: Box<str>,
    /// What it writes to, if it can move about in that.
    seekable: Option<Arc<fs::File>>,
    lines: usize,
    characters: usize,
    unwritten: Arc<OnceLock<String>>,
    _charge: Charge,
}

impl File {
    /// Writes what is left. If that fails, it is given up.
    fn close(&mut self) -> io::Result<()> {
        let Some(mut writer) = self.writer.take() else { return Ok(()) };
        let flushed = writer.flush();
        drop(writer.into_parts());
        flushed
    }
}

impl Drop for File {
    fn drop(&mut self) {
        if let Err(cause) = self.close() {
            self.unwritten
                .get_or_init(|| explain(&format!("cannot write the rest of {}", self.name), &cause));
        }
    }
}

pub struct Output {
    sink: Sink,
    pub style: Style,
    column: usize,
}

impl Output {
    pub fn host(style: Style) -> Self {
        Self { sink: Sink::Host, style, column: 0 }
    }

    pub fn host_errors(style: Style) -> Self {
        Self { sink: Sink::HostErrors, style, column: 0 }
    }

    /// What is still in its buffer is written when it is dropped.
    pub fn writer(
        machine: &mut Machine,
        name: &str,
        sink: impl Write + Send + 'static,
        style: Style,
    ) -> Self {
        let file = File {
            writer: Some(BufWriter::with_capacity(BUFFER_BYTES, Box::new(sink))),
            name: name.into(),
            seekable: None,
            lines: 0,
            characters: 0,
            unwritten: machine.solver_state.get::<Notices>().unwritten.clone(),
            _charge: machine.heap.charge(BUFFER_BYTES + 2 * size_of::<File>() + name.len()),
        };
        Self { sink: Sink::File(Box::new(file)), style, column: 0 }
    }

    /// As [`Self::writer`]. One that `appends` cannot move.
    pub fn file(machine: &mut Machine, name: &str, file: fs::File, style: Style, appends: bool) -> Self {
        let file = Arc::new(file);
        let mut output = Self::writer(machine, name, file.clone(), style);
        if let Sink::File(own) = &mut output.sink {
            own.seekable = (!appends && file.metadata().is_ok_and(|it| it.is_file())).then_some(file);
        }
        output
    }

    /// One that keeps its [`text`](Self::text).
    pub fn string(heap: &Heap) -> Self {
        Self {
            sink: Sink::Text(String::new(), heap.charge(BYTES_PER_STRING)),
            style: Style::default(),
            column: 0,
        }
    }

    pub fn text(&self) -> &str {
        if let Sink::Text(text, _) = &self.sink { text } else { "" }
    }

    pub fn column(&self) -> usize {
        self.column
    }

    pub fn file_name(&self) -> Option<&str> {
        if let Sink::File(file) = &self.sink { Some(&file.name) } else { None }
    }

    pub fn can_seek(&self) -> bool {
        matches!(&self.sink, Sink::File(file) if file.seekable.is_some())
    }

    /// Of the host's streams only the column is known.
    pub fn counts(&self) -> Position {
        let counts = match &self.sink {
            Sink::File(file) => Position { line: file.lines, characters: file.characters, column: 0 },
            _ => Position::default().after(self.text()),
        };
        Position { column: self.column, ..counts }
    }

    /// The counts and the offset in bytes, if the stream can move.
    pub fn position(&mut self) -> Run<Option<(Position, u64)>> {
        let at = self.counts();
        Ok(self.seek(SeekFrom::Current(0), Some(at))?.map(|bytes| (at, bytes)))
    }

    /// Gives the offset that it has reached, or `None` if the stream cannot move.
    pub fn seek(&mut self, target: SeekFrom, at: Option<Position>) -> Run<Option<u64>> {
        let Sink::File(file) = &mut self.sink else { return Ok(None) };
        let Some((writer, mut handle)) = file.writer.as_mut().zip(file.seekable.as_deref()) else {
            return Ok(None);
        };
        let reached =
            writer.flush().and_then(|()| handle.seek(target)).map_err(|cause| failure(&file.name, &cause))?;
        let at = at.unwrap_or(Position { characters: reached as usize, ..Position::default() });
        (file.lines, file.characters, self.column) = (at.line, at.characters, at.column);
        Ok(Some(reached))
    }

    /// It takes the parts of a machine, since the machine may hold the stream.
    #[inline]
    pub fn write(&mut self, world: &mut World, heap: &Heap, text: &str) -> Run<()> {
        if text.len() > BUFFER_BYTES {
            heap.budget.check_time()?;
        }
        match &mut self.sink {
            Sink::Host if self.style == Style::default() => {
                world.output.write_all(text.as_bytes()).map_err(Stop::Output)?;
            }
            Sink::File(file) if self.style == Style::default() && file.writer.is_some() => {
                let written = file.writer.as_mut().map_or(Ok(()), |writer| writer.write_all(text.as_bytes()));
                written.map_err(|cause| failure(&file.name, &cause))?;
            }
            Sink::Text(kept, charge) => append(heap, kept, charge, text)?,
            _ => self.write_encoded(world, text)?,
        }
        if let Sink::File(file) = &mut self.sink {
            file.characters += text.len();
            // As signed bytes, a line break and all that is not ASCII lie below nearly every other.
            for byte in text.bytes().filter(|&byte| byte as i8 <= b'\n' as i8) {
                match byte {
                    b'\n' => file.lines += 1,
                    0x80..0xC0 => file.characters -= 1,
                    _ => {}
                }
            }
        }
        self.column = column_after(self.column, text);
        Ok(())
    }

    /// Writes a byte-order mark, which takes no column.
    pub fn write_mark(&mut self, world: &mut World) -> Run<()> {
        self.write_encoded(world, "\u{feff}")
    }

    fn write_encoded(&mut self, world: &mut World, text: &str) -> Run<()> {
        let Style { encoding, has_dos_lines, buffering } = self.style;
        let mut rest = text;
        // In pieces, since their bytes may be a copy that is several times as long.
        while !rest.is_empty() {
            let end = (BUFFER_BYTES..rest.len()).find(|&at| rest.is_char_boundary(at));
            let piece;
            (piece, rest) = rest.split_at(end.unwrap_or(rest.len()));
            let with_returns = has_dos_lines.then(|| piece.replace('\n', "\r\n"));
            let bytes = encoding.encode(with_returns.as_deref().unwrap_or(piece));
            let bytes = bytes.ok_or(Fault::TooLarge("encoding"))?;
            self.with_writer(world, |writer| writer.write_all(&bytes))?;
        }
        match buffering {
            Buffering::Line if text.contains('\n') => self.flush(world),
            Buffering::None => self.flush(world),
            _ => Ok(()),
        }
    }

    pub fn flush(&mut self, world: &mut World) -> Run<()> {
        self.with_writer(world, |writer| writer.flush())
    }

    /// Closes a file even if the last of its text cannot be written. The host's streams stay open.
    pub fn close(&mut self, world: &mut World) -> Run<()> {
        match &mut self.sink {
            Sink::File(file) => file.close().map_err(|cause| failure(&file.name, &cause)),
            _ => self.flush(world),
        }
    }

    /// If the host's sink refuses, the query ends. A file's error is the program's, which may catch it.
    #[inline]
    fn with_writer(
        &mut self,
        world: &mut World,
        work: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Run<()> {
        match &mut self.sink {
            Sink::Host => Ok(work(&mut world.output).map_err(Stop::Output)?),
            // What was printed before an error's text must show before it.
            Sink::HostErrors => {
                Ok(world.output.flush().and_then(|()| work(&mut world.errors)).map_err(Stop::Output)?)
            }
            Sink::File(file) => match &mut file.writer {
                Some(writer) => work(writer).map_err(|cause| failure(&file.name, &cause)),
                None => Err(Fault::Other("the stream is closed".into()).into()),
            },
            Sink::Text(..) => Ok(()),
        }
    }
}

fn append(heap: &Heap, kept: &mut String, charge: &mut Charge, text: &str) -> Run<()> {
    if kept.capacity() - kept.len() < text.len() {
        heap.check_room(2 * (kept.len() + text.len()))?;
        kept.reserve(text.len());
        charge.set(BYTES_PER_STRING + kept.capacity());
    }
    kept.push_str(text);
    Ok(())
}

/// The column after `text`, if it is written from `column` on.
#[inline]
pub fn column_after(column: usize, text: &str) -> usize {
    if text.ends_with('\n') {
        return 0;
    }
    if text.bytes().all(|byte| byte as i8 >= b' ' as i8) {
        return column + text.len();
    }
    text.bytes().fold(column, |column, byte| match byte {
        b'\n' => 0,
        b'\t' => (column + 1).next_multiple_of(TAB_WIDTH),
        // Only the first byte of a character counts.
        _ => column + usize::from(!matches!(byte, 0x80..0xC0)),
    })
}
