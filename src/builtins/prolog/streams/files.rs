//! Opening and closing streams, and the file system.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Cursor};
use std::path::Path;

use super::output::{flush, leave};
use super::{CAPTURE, Channel, Direction, Stream, Streams, identify, io_error, term_of};
use crate::builtins::prolog::arguments::{arguments_of, atom, is_var, keyword};
use crate::builtins::prolog::errors::{error, existence_error, permission_error};
use crate::builtins::prolog::registry::Registry;
use crate::builtins::prolog::text::Form;
use crate::heap::{Cell, Run, Stop};
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("open", |machine, [path, mode, stream]| open(machine, [path, mode, stream, Cell::NIL]));
    natives.function("open", open);
    natives.function("open_string", open_string);
    natives.function("close", |machine, [stream]| close(machine, stream));
    natives.function("close", |machine, [stream, _options]| close(machine, stream));
    natives.function("exists_file", |machine, [path]| Ok(Path::new(&granted_path(machine, path)?).is_file()));
    natives.function("delete_file", |machine, [path]| {
        let deleted = std::fs::remove_file(granted_path(machine, path)?);
        deleted.map(|()| true).map_err(|cause| file_error(machine, &cause, "delete", path))
    });
}

#[derive(Clone, Copy)]
enum Mode {
    Read,
    Write,
    Append,
}

impl Mode {
    fn named(name: &str) -> Option<Self> {
        match name {
            "read" => Some(Self::Read),
            "write" => Some(Self::Write),
            "append" => Some(Self::Append),
            _ => None,
        }
    }

    fn open(self, path: &str) -> io::Result<Stream> {
        let reading = |file| Stream::new(Channel::Reading(Box::new(BufReader::new(file))), Direction::In);
        let writing = |file| Stream::new(Channel::Writing(BufWriter::new(file)), Direction::Out);
        match self {
            Self::Read => File::open(path).map(reading),
            Self::Write => File::create(path).map(writing),
            Self::Append => File::options().create(true).append(true).open(path).map(writing),
        }
    }
}

/// The name of a file, if the host allows files.
fn granted_path(machine: &mut Machine, path: Cell) -> Run<String> {
    let text = Form::Atom.read(machine, path)?;
    if machine.world.has_system_access {
        Ok(text)
    } else {
        Err(permission_error(machine, "access", "file_system", path))
    }
}

fn file_error(machine: &mut Machine, cause: &io::Error, action: &str, path: Cell) -> Box<Stop> {
    match cause.kind() {
        io::ErrorKind::NotFound => existence_error(machine, "source_sink", path),
        io::ErrorKind::PermissionDenied | io::ErrorKind::IsADirectory => {
            permission_error(machine, action, "source_sink", path)
        }
        _ => io_error(machine, cause),
    }
}

fn open(machine: &mut Machine, [path, mode, result, options]: [Cell; 4]) -> Run<bool> {
    let mode = keyword(machine, mode, "io_mode", Mode::named)?;
    if !is_var(machine, result)? {
        return Err(error(machine, "uninstantiation_error", &[], Some(result)));
    }
    let (mut alias, mut is_binary) = (None, false);
    for option in machine.heap.items(options)? {
        if let Some([name]) = arguments_of(machine, option, "alias")? {
            alias = Some(atom(machine, name)?);
            if identify(machine, name).is_ok() {
                return Err(permission_error(machine, "open", "source_sink", option));
            }
        } else if let Some([kind]) = arguments_of(machine, option, "type")? {
            let is_type = |kind: &str| matches!(kind, "text" | "binary").then_some(kind == "binary");
            is_binary = keyword(machine, kind, "stream_option", is_type)?;
        }
    }
    let opened = mode.open(&granted_path(machine, path)?);
    let stream = opened.map_err(|cause| file_error(machine, &cause, "open", path))?;
    add(machine, Stream { alias, is_binary, ..stream }, result)
}

fn open_string(machine: &mut Machine, [text, result]: [Cell; 2]) -> Run<bool> {
    let text = Form::Str.read(machine, text)?;
    // The text is held whole, and again as it is read.
    let bytes = size_of::<Stream>() + 2 * text.len();
    machine.heap.check_room(bytes)?;
    let mut stream = Stream::new(Channel::Reading(Box::new(Cursor::new(text))), Direction::In);
    stream.charge = Some(machine.heap.charge(bytes));
    add(machine, stream, result)
}

/// Gives a new stream its number, and unifies its term with `result`.
fn add(machine: &mut Machine, stream: Stream, result: Cell) -> Run<bool> {
    let streams = machine.solver_state.get::<Streams>();
    streams.last += 1;
    let id = streams.last;
    streams.open.insert(id, stream);
    let term = term_of(machine, id)?;
    machine.heap.unify(result, term)
}

/// Closes a stream even if the last of its text cannot be written. The host's streams stay open.
fn close(machine: &mut Machine, term: Cell) -> Run<bool> {
    let (id, direction) = identify(machine, term)?;
    if id <= CAPTURE {
        return Ok(true);
    }
    let flushed = if direction == Direction::Out { flush(machine, id) } else { Ok(true) };
    leave(machine, id);
    let streams = machine.solver_state.get::<Streams>();
    if streams.current[direction as usize] == id {
        streams.current[direction as usize] = direction.standard();
    }
    streams.open.remove(&id);
    flushed
}
