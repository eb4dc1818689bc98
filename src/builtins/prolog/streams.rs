//! Streams of text: the host's three, files where the host allows them, and `with_output_to/2`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};

use hashbrown::HashMap;

use super::arguments::{arguments_of, atom, count, is_var, keyword, named, natural};
use super::errors::{domain_error, error, existence_error, mismatch, permission_error};
use super::registry::{Registry, with_state};
use super::text::Form;
use crate::ir::Symbol;
use crate::machine::{Cell, Charge, Machine, Run, Stop, View};

pub fn register(natives: &mut Registry) {
    natives.function("open", |machine, [path, mode, stream]| open(machine, [path, mode, stream, Cell::NIL]));
    natives.function("open", open);
    natives.function("close", |machine, [stream]| close(machine, stream));
    natives.function("close", |machine, [stream, _options]| close(machine, stream));
    natives.function("flush_output", |machine, []| flush(machine, None));
    natives.function("flush_output", |machine, [stream]| flush(machine, Some(stream)));
    for (getter, setter, direction) in
        [("current_input", "set_input", Direction::In), ("current_output", "set_output", Direction::Out)]
    {
        natives.function(getter, move |machine, [stream]| {
            let current = find(machine, None, direction)?;
            let current = term_of(machine, current)?;
            machine.unify(stream, current)
        });
        natives.function(setter, move |machine, [stream]| {
            let id = find(machine, Some(stream), direction)?;
            let current = &mut machine.solver_state.get::<Streams>().current[direction as usize];
            *current = if id == CAPTURE { *current } else { id };
            Ok(true)
        });
    }
    natives.function("exists_file", |machine, [path]| {
        Ok(std::path::Path::new(&granted_path(machine, path)?).is_file())
    });
    natives.function("$capture", |machine, []| {
        let capture =
            Capture { text: String::new(), column: 0, charge: machine.charge(size_of::<Capture>()) };
        machine.query_state.get::<Captures>().0.push(capture);
        Ok(true)
    });
    natives.function("$captured", |machine, [sink]| {
        let text =
            machine.query_state.get::<Captures>().0.pop().map(|capture| capture.text).unwrap_or_default();
        let (form, result) =
            text_sink(machine, sink)?.ok_or_else(|| domain_error(machine, "output_sink", sink))?;
        form.unify(machine, result, &text)
    });
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    In,
    Out,
}

pub type StreamId = usize;
const USER_INPUT: StreamId = 0;
const USER_OUTPUT: StreamId = 1;
const USER_ERROR: StreamId = 2;
/// The innermost `with_output_to/2`.
const CAPTURE: StreamId = 3;

enum Channel {
    Host,
    Reading(BufReader<File>),
    /// Not buffered, since a host may end its process with files open and never drop the solver.
    Writing(File),
}

struct Stream {
    channel: Channel,
    direction: Direction,
    alias: Option<Symbol>,
    column: usize,
    /// Whole lines that have been read, and how many of their bytes the program has taken.
    ahead: String,
    taken: usize,
}

impl Stream {
    fn new(channel: Channel, direction: Direction, alias: Option<Symbol>) -> Self {
        Self { channel, direction, alias, column: 0, ahead: String::new(), taken: 0 }
    }
}

struct Streams {
    open: HashMap<StreamId, Stream>,
    last: StreamId,
    /// By [`Direction`].
    current: [StreamId; 2],
}

impl Default for Streams {
    fn default() -> Self {
        let standard =
            [(USER_INPUT, Direction::In), (USER_OUTPUT, Direction::Out), (USER_ERROR, Direction::Out)];
        let open = standard.map(|(id, direction)| (id, Stream::new(Channel::Host, direction, None))).into();
        Self { open, last: CAPTURE, current: [USER_INPUT, USER_OUTPUT] }
    }
}

struct Capture {
    text: String,
    column: usize,
    charge: Charge,
}

/// These end with the query, so that one that is stopped does not swallow the output of the next.
#[derive(Default)]
struct Captures(Vec<Capture>);

fn capture(machine: &mut Machine) -> Option<&mut Capture> {
    machine.query_state.get::<Captures>().0.last_mut()
}

fn stream(machine: &mut Machine, id: StreamId) -> Option<&mut Stream> {
    machine.solver_state.get::<Streams>().open.get_mut(&id)
}

fn term_of(machine: &mut Machine, id: StreamId) -> Run<Cell> {
    named(machine, "$stream", &[count(id)])
}

/// The form and the result in `atom(Result)`, `codes(Result)` and the like.
pub fn text_sink(machine: &mut Machine, sink: Cell) -> Run<Option<(Form, Cell)>> {
    let View::App(name, arguments) = machine.view(sink)? else { return Ok(None) };
    Ok(Form::named(machine.symbols.text(name))
        .zip(arguments.exactly())
        .map(|(form, [result])| (form, result)))
}

/// The open stream that a term or an alias names, and its direction.
fn identify(machine: &mut Machine, term: Cell) -> Run<(StreamId, Direction)> {
    let id = match (machine.view(term)?, arguments_of(machine, term, "$stream")?) {
        (_, Some([number])) => Some(natural(machine, number)?),
        (View::App(name, arguments), _) if arguments.is_empty() => {
            let standard = ["user_input", "user_output", "user_error"]
                .iter()
                .position(|&it| it == machine.symbols.text(name));
            let mut open = machine.solver_state.get::<Streams>().open.iter();
            standard.or_else(|| open.find(|(_, stream)| stream.alias == Some(name)).map(|(&id, _)| id))
        }
        (View::Variable(..), _) => return Err(mismatch(machine, "stream", term)),
        _ => return Err(domain_error(machine, "stream_or_alias", term)),
    };
    let direction = match id {
        Some(CAPTURE) => capture(machine).map(|_| Direction::Out),
        _ => id.and_then(|id| stream(machine, id)).map(|stream| stream.direction),
    };
    id.zip(direction).ok_or_else(|| existence_error(machine, "stream", term))
}

/// The stream that `term` names, or without one the current stream.
pub fn find(machine: &mut Machine, term: Option<Cell>, wanted: Direction) -> Run<StreamId> {
    let Some(term) = term else {
        let is_captured = wanted == Direction::Out && capture(machine).is_some();
        return Ok(if is_captured {
            CAPTURE
        } else {
            machine.solver_state.get::<Streams>().current[wanted as usize]
        });
    };
    match identify(machine, term)? {
        (id, direction) if direction == wanted => Ok(id),
        _ => Err(permission_error(
            machine,
            if wanted == Direction::In { "input" } else { "output" },
            "stream",
            term,
        )),
    }
}

fn granted_path(machine: &mut Machine, path: Cell) -> Run<String> {
    let text = Form::Atom.read(machine, path)?;
    if machine.world.has_system_access {
        Ok(text)
    } else {
        Err(permission_error(machine, "access", "file_system", path))
    }
}

fn io_error(machine: &mut Machine, cause: &io::Error) -> Box<Stop> {
    error(machine, "system_error", &[&cause.to_string()], None)
}

fn open(machine: &mut Machine, [path, mode, result, options]: [Cell; 4]) -> Run<bool> {
    let (direction, appends) = keyword(machine, mode, "io_mode", |mode| match mode {
        "read" => Some((Direction::In, false)),
        "write" | "append" => Some((Direction::Out, mode == "append")),
        _ => None,
    })?;
    if !is_var(machine, result)? {
        return Err(error(machine, "uninstantiation_error", &[], Some(result)));
    }
    let mut alias = None;
    for option in machine.items(options)? {
        if let Some([name]) = arguments_of(machine, option, "alias")? {
            alias = Some(atom(machine, name)?);
        } else if let Some([kind]) = arguments_of(machine, option, "type")? {
            keyword(machine, kind, "text_stream", |kind| (kind == "text").then_some(()))?;
        }
    }
    let name = granted_path(machine, path)?;
    let opened = match direction {
        Direction::In => File::open(name).map(|file| Channel::Reading(BufReader::new(file))),
        Direction::Out => {
            (File::options().create(true).write(true).append(appends).truncate(!appends).open(name))
                .map(Channel::Writing)
        }
    };
    let channel = opened.map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => existence_error(machine, "source_sink", path),
        io::ErrorKind::PermissionDenied => permission_error(machine, "open", "source_sink", path),
        _ => io_error(machine, &cause),
    })?;
    let streams = machine.solver_state.get::<Streams>();
    streams.last += 1;
    streams.open.insert(streams.last, Stream::new(channel, direction, alias));
    let id = streams.last;
    let term = term_of(machine, id)?;
    machine.unify(result, term)
}

fn close(machine: &mut Machine, term: Cell) -> Run<bool> {
    let (id, direction) = identify(machine, term)?;
    if id <= CAPTURE {
        return Ok(true);
    }
    let streams = machine.solver_state.get::<Streams>();
    if streams.current[direction as usize] == id {
        streams.current[direction as usize] = [USER_INPUT, USER_OUTPUT][direction as usize];
    }
    streams.open.remove(&id);
    Ok(true)
}

/// The column after `text`, if it is written from `column` on.
pub fn column_after(column: usize, text: &str) -> usize {
    let (start, line) = text.rsplit_once('\n').map_or((column, text), |(_, line)| (0, line));
    line.chars().fold(start, |column, c| if c == '\t' { (column | 7) + 1 } else { column + 1 })
}

pub fn column(machine: &mut Machine, id: StreamId) -> usize {
    let column = if id == CAPTURE {
        capture(machine).map(|it| it.column)
    } else {
        stream(machine, id).map(|it| it.column)
    };
    column.unwrap_or(0)
}

/// Runs `work` on an output stream. If the host's sink refuses, the query ends; a file's error can be caught.
fn output(
    machine: &mut Machine,
    id: StreamId,
    work: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Run<bool> {
    let Machine { solver_state, world, .. } = machine;
    match solver_state.get::<Streams>().open.get_mut(&id).map(|stream| &mut stream.channel) {
        Some(Channel::Writing(file)) => work(file).map_err(|cause| io_error(machine, &cause)),
        _ if id == USER_ERROR => {
            world.output.flush().and_then(|()| work(&mut world.errors)).map_err(|it| Stop::Output(it).into())
        }
        _ => work(&mut world.output).map_err(|cause| Stop::Output(cause).into()),
    }
    .map(|()| true)
}

pub fn write(machine: &mut Machine, id: StreamId, text: &str) -> Run<bool> {
    if let Some(stream) = stream(machine, id) {
        stream.column = column_after(stream.column, text);
        return output(machine, id, |sink| sink.write_all(text.as_bytes()));
    }
    machine.check_room(2 * text.len())?;
    if let Some(capture) = capture(machine) {
        capture.charge.add(2 * text.len());
        capture.column = column_after(capture.column, text);
        capture.text.push_str(text);
    }
    Ok(true)
}

fn flush(machine: &mut Machine, term: Option<Cell>) -> Run<bool> {
    let id = find(machine, term, Direction::Out)?;
    output(machine, id, |sink| sink.flush())
}

/// Reads lines until `length` can tell how many bytes of the unread text it wants, or the input
/// ends, and gives those bytes. Unless it only `peeks`, they are then read. `length` is also told
/// the offset from which the text is new to it.
pub fn read(
    machine: &mut Machine,
    id: StreamId,
    peeks: bool,
    length: impl Fn(&str, usize) -> Option<usize>,
) -> Run<String> {
    with_state(machine, |machine, streams: &mut Streams| {
        let Some(stream) = streams.open.get_mut(&id) else { return Ok(String::new()) };
        let mut seen = 0;
        let wanted = loop {
            let unread = &stream.ahead[stream.taken..];
            if let Some(wanted) = length(unread, seen) {
                break wanted;
            }
            seen = unread.len();
            (0..seen / 1024).try_for_each(|_| machine.tick())?;
            if !read_line(machine, stream)? {
                break seen;
            }
        };
        let text = stream.ahead[stream.taken..][..wanted].to_owned();
        stream.taken += if peeks { 0 } else { wanted };
        Ok(text)
    })
}

fn read_line(machine: &mut Machine, stream: &mut Stream) -> Run<bool> {
    const PIECE: u64 = 1 << 16;
    stream.ahead.drain(..std::mem::take(&mut stream.taken));
    let mut line = Vec::new();
    while line.last() != Some(&b'\n') {
        machine.check_room(4 * (stream.ahead.len() + line.len()))?;
        let source: &mut dyn BufRead = match &mut stream.channel {
            Channel::Reading(file) => file,
            _ => {
                // A prompt must show before the program waits.
                machine.world.output.flush().map_err(Stop::Output)?;
                &mut machine.world.input
            }
        };
        if source.take(PIECE).read_until(b'\n', &mut line).map_err(|cause| io_error(machine, &cause))? == 0 {
            break;
        }
    }
    let text = String::from_utf8_lossy(&line);
    let text = text.trim_start_matches('\u{feff}');
    stream.ahead.extend(text.strip_suffix("\r\n").map_or([text, ""], |text| [text, "\n"]));
    Ok(!line.is_empty())
}
