//! Streams of text: the host's three, files, strings, and the pipes of processes.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Cursor, Read, Write};
use std::process::Child;
use std::sync::{Arc, Mutex};

use super::arguments::{failure, give_string, granted, integer, locked, new_object, object, string};
use super::definition::{Builtin, function};
use crate::heap::{Cell, Charge, Fault, Run, Stop, View};
use crate::ir::Symbol;
use crate::machine::Machine;

pub fn builtins() -> Vec<Builtin> {
    vec![
        function(
            "func open_in string -> in_stream",
            "Opens a file for reading.",
            |machine, [path, result]| {
                let path = granted(machine, path)?;
                let file = File::open(&path).map_err(|cause| failure(&path, &cause))?;
                let stream = reading(machine, file, 0);
                machine.heap.unify(result, stream)
            },
        ),
        function(
            "func open_string string -> in_stream",
            "A stream that reads the string.",
            |machine, [text, result]| {
                let text = string(machine, text)?;
                let length = text.len();
                let stream = reading(machine, Cursor::new(text), length);
                machine.heap.unify(result, stream)
            },
        ),
        function(
            "func open_out string -> out_stream",
            "Creates or empties a file, for writing.",
            |machine, arguments| open_for_writing(machine, arguments, File::options().truncate(true)),
        ),
        function(
            "func open_append string -> out_stream",
            "Opens a file for writing at its end.",
            |machine, arguments| open_for_writing(machine, arguments, File::options().append(true)),
        ),
        function("func close_in in_stream", "Closes a stream; `std_in` stays open.", |machine, [stream]| {
            close_input(machine, stream)
        }),
        function(
            "func close_out out_stream",
            "Flushes and closes a stream; the host's stay open.",
            |machine, [stream]| close_output(machine, stream),
        ),
        function("func output out_stream, string", "Writes a string.", |machine, [stream, text]| {
            let text = string(machine, text)?;
            write(machine, stream, |sink| sink.write_all(text.as_bytes()))
        }),
        function("func flush out_stream", "Passes on what has been written.", |machine, [stream]| {
            write(machine, stream, |sink| sink.flush())
        }),
        function(
            "func input in_stream, int -> string",
            "Reads so many bytes, or as many as are left.",
            |machine, [stream, count, result]| {
                let count = usize::try_from(integer(machine, count)?)
                    .map_err(|_| Fault::Type { expected: "a count that is not negative", found: count })?;
                let text = read(machine, stream, Extent::Bytes(count))?;
                give_string(machine, result, &text)
            },
        ),
        function(
            "func input_line in_stream -> string",
            "Reads a line, without its end; \"\" if none is left.",
            |machine, [stream, result]| {
                let line = read(machine, stream, Extent::Line)?;
                give_string(machine, result, line.strip_suffix('\n').unwrap_or(&line))
            },
        ),
        function(
            "func lookahead in_stream -> string",
            "The next character, which stays unread.",
            |machine, [stream, result]| {
                let next = read(machine, stream, Extent::Peek)?;
                give_string(machine, result, &next)
            },
        ),
        function("func eof in_stream", "Nothing is left to read.", |machine, [stream]| {
            Ok(read(machine, stream, Extent::Peek)?.is_empty())
        }),
    ]
}

const BUFFER_BYTES: usize = 8192;

enum Source {
    /// The standard input that the host grants.
    Host,
    /// The charge holds its memory against the limit until it is dropped.
    Own {
        reader: Box<dyn BufRead + Send>,
        _charge: Charge,
    },
    Closed,
}

struct Input {
    source: Source,
    /// Taken from the source by a look ahead.
    peeked: Vec<u8>,
}

struct HostInput(Arc<Mutex<Input>>);

impl Default for HostInput {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(Input { source: Source::Host, peeked: Vec::new() })))
    }
}

pub struct Output {
    /// `None` once it is closed.
    sink: Option<BufWriter<Box<dyn Write + Send>>>,
    /// The process that reads it.
    pub process: Option<Child>,
    _charge: Charge,
}

fn closed() -> Box<Stop> {
    Fault::Other("the stream is closed".into()).into()
}

/// A new stream, whose source holds `bytes` of memory.
pub fn reading(machine: &mut Machine, source: impl Read + Send + 'static, bytes: usize) -> Cell {
    let reader = Box::new(BufReader::with_capacity(BUFFER_BYTES, source));
    let source = Source::Own { reader, _charge: machine.heap.charge(BUFFER_BYTES + bytes) };
    new_object(machine, "in_stream", Arc::new(Mutex::new(Input { source, peeked: Vec::new() })))
}

pub fn writing(machine: &mut Machine, sink: impl Write + Send + 'static, process: Option<Child>) -> Cell {
    let sink = Some(BufWriter::with_capacity(BUFFER_BYTES, Box::new(sink) as Box<dyn Write + Send>));
    let output = Output { sink, process, _charge: machine.heap.charge(BUFFER_BYTES) };
    new_object(machine, "out_stream", Arc::new(Mutex::new(output)))
}

fn open_for_writing(
    machine: &mut Machine,
    [path, result]: [Cell; 2],
    options: &mut OpenOptions,
) -> Run<bool> {
    let path = granted(machine, path)?;
    let file = options.create(true).write(true).open(&path);
    let stream = writing(machine, file.map_err(|cause| failure(&path, &cause))?, None);
    machine.heap.unify(result, stream)
}

pub fn output_of(machine: &mut Machine, stream: Cell) -> Run<Arc<Mutex<Output>>> {
    object(machine, stream, "an output stream")
}

fn write(
    machine: &mut Machine,
    stream: Cell,
    work: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Run<bool> {
    match machine.heap.view(stream)? {
        View::App(Symbol::STD_OUT, _) => work(&mut machine.world.output).map_err(Stop::Output)?,
        View::App(Symbol::STD_ERR, _) => {
            let world = &mut machine.world;
            world.output.flush().and_then(|()| work(&mut world.errors)).map_err(Stop::Output)?;
        }
        _ => {
            let output = output_of(machine, stream)?;
            work(locked(&output).sink.as_mut().ok_or_else(closed)?)
                .map_err(|cause| failure("writing", &cause))?;
        }
    }
    Ok(true)
}

pub fn close_output(machine: &mut Machine, stream: Cell) -> Run<bool> {
    if let View::App(Symbol::STD_OUT | Symbol::STD_ERR, _) = machine.heap.view(stream)? {
        return write(machine, stream, |sink| sink.flush());
    }
    let sink = locked(&*output_of(machine, stream)?).sink.take();
    sink.map_or(Ok(()), |mut sink| sink.flush()).map_err(|cause| failure("writing", &cause))?;
    Ok(true)
}

fn input_of(machine: &mut Machine, stream: Cell) -> Run<Arc<Mutex<Input>>> {
    match machine.heap.view(stream)? {
        View::App(Symbol::STD_IN, _) => Ok(machine.solver_state.get::<HostInput>().0.clone()),
        _ => object(machine, stream, "an input stream"),
    }
}

pub fn close_input(machine: &mut Machine, stream: Cell) -> Run<bool> {
    let input = input_of(machine, stream)?;
    let mut input = locked(&input);
    if !matches!(input.source, Source::Host) {
        *input = Input { source: Source::Closed, peeked: Vec::new() };
    }
    Ok(true)
}

/// How much to read.
#[derive(Clone, Copy)]
enum Extent {
    Line,
    /// So many bytes, and the rest of a character that they end inside.
    Bytes(usize),
    /// One character, which stays unread.
    Peek,
}

impl Extent {
    /// At most how many bytes should follow these.
    fn missing(self, bytes: &[u8]) -> usize {
        match self {
            Extent::Peek => Extent::Bytes(1).missing(bytes),
            Extent::Line if bytes.ends_with(b"\n") => 0,
            Extent::Line => usize::MAX,
            Extent::Bytes(count) if bytes.len() < count => count - bytes.len(),
            Extent::Bytes(count) => {
                let starts_character = |byte: &u8| !matches!(byte, 0x80..0xc0);
                let last = bytes.iter().rposition(starts_character).unwrap_or(0);
                let is_cut_short =
                    std::str::from_utf8(&bytes[last..]).is_err_and(|it| it.error_len().is_none());
                usize::from(is_cut_short && last < count)
            }
        }
    }
}

fn read(machine: &mut Machine, stream: Cell, extent: Extent) -> Run<String> {
    let input = input_of(machine, stream)?;
    let Input { source, peeked } = &mut *locked(&input);
    if let Extent::Bytes(0) = extent {
        return Ok(String::new());
    }
    let mut bytes = std::mem::take(peeked);
    while let missing @ 1.. = extent.missing(&bytes) {
        // The buffer doubles, and is then copied to a string and to the heap.
        machine.heap.check_room(4 * bytes.len())?;
        let reader: &mut dyn BufRead = match source {
            Source::Own { reader, .. } => reader,
            Source::Closed => return Err(closed()),
            Source::Host => {
                // A prompt must show before the program waits.
                machine.world.output.flush().map_err(Stop::Output)?;
                &mut machine.world.input
            }
        };
        let piece = reader.take(missing.min(BUFFER_BYTES) as u64).read_until(b'\n', &mut bytes);
        if piece.map_err(|cause| failure("reading", &cause))? == 0 {
            break;
        }
    }
    let text = String::from_utf8_lossy(&bytes).into_owned();
    if let Extent::Peek = extent {
        *peeked = bytes;
    }
    Ok(text)
}
