//! Opening and closing streams, and the file system.

use std::fs::File;
use std::io;
use std::path::Path;

use super::options::{Options, keyword_option};
use super::output::{leave, with_output};
use super::{CAPTURE, Stream, StreamId, Streams, identify, term_of};
use crate::builtins::prolog::arguments::{is_var, keyword};
use crate::builtins::prolog::errors::{domain_error, error, existence_error, permission_error};
use crate::builtins::prolog::text::Form;
use crate::builtins::registry::Registry;
use crate::builtins::streams::{Input, Output, failure};
use crate::heap::cell::tag;
use crate::heap::{Cell, Fault, Run, Stop};
use crate::machine::Machine;

const NULL_DEVICE: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };

pub fn register(natives: &mut Registry) {
    natives.function("open", |machine, [path, mode, stream]| open(machine, [path, mode, stream, Cell::NIL]));
    natives.function("open", open);
    natives.function("open_string", open_string);
    natives.function("close", |machine, [stream]| close(machine, stream));
    natives.function("close", close_with_options);
    natives.function("exists_file", |machine, [path]| Ok(Path::new(&granted_path(machine, path)?).is_file()));
    natives.function("delete_file", |machine, [path]| {
        let name = granted_path(machine, path)?;
        let deleted = if machine.world.is_rehearsal { Ok(()) } else { std::fs::remove_file(&name) };
        deleted.map(|()| true).map_err(|cause| file_error(machine, &cause, "delete", (path, &name)))
    });
}

#[derive(Clone, Copy, PartialEq)]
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

    fn open(self, path: &str) -> io::Result<File> {
        match self {
            Self::Read => File::open(path),
            Self::Write => File::create(path),
            Self::Append => File::options().create(true).append(true).open(path),
        }
    }
}

/// The name of a file, if the host allows files.
pub fn granted_path(machine: &mut Machine, path: Cell) -> Run<String> {
    if machine.heap.follow(path).tag() == tag::STRUCT {
        return Err(domain_error(machine, "source_sink", path));
    }
    let text = Form::Atom.read(machine, path)?;
    if machine.world.has_system_access {
        Ok(text)
    } else {
        Err(permission_error(machine, "access", "file_system", path))
    }
}

pub fn file_error(
    machine: &mut Machine,
    cause: &io::Error,
    action: &str,
    (path, name): (Cell, &str),
) -> Box<Stop> {
    match cause.kind() {
        io::ErrorKind::NotFound => existence_error(machine, "source_sink", path),
        io::ErrorKind::PermissionDenied | io::ErrorKind::IsADirectory => {
            permission_error(machine, action, "source_sink", path)
        }
        _ => failure(name, cause),
    }
}

fn open(machine: &mut Machine, [path, mode, result, options]: [Cell; 4]) -> Run<bool> {
    let mode = keyword(machine, mode, "io_mode", Mode::named)?;
    if !is_var(machine, result)? {
        return Err(error(machine, "uninstantiation_error", &[], Some(result)));
    }
    let options = Options::read(machine, options)?;
    let name = granted_path(machine, path)?;
    let target = if machine.world.is_rehearsal && mode != Mode::Read { NULL_DEVICE } else { &name };
    let file = mode.open(target).map_err(|cause| file_error(machine, &cause, "open", (path, &name)))?;
    let writes_mark =
        mode != Mode::Read && options.writes_mark() && file.metadata().is_ok_and(|it| it.len() == 0);
    let mut stream = Stream { appends: mode == Mode::Append, ..Stream::default() };
    match mode {
        Mode::Read => {
            stream.input = Some(Box::new(Input::file(&machine.heap, &name, file, options.decoder())))
        }
        _ => stream.output = Some(Output::file(machine, &name, file, options.style(), mode == Mode::Append)),
    }
    if let Some(option) = options.reposition.filter(|_| !stream.can_seek()) {
        return Err(permission_error(machine, "open", "source_sink", option));
    }
    let id = add(machine, stream);
    options.apply(machine.solver_state.get(), id);
    if writes_mark {
        with_output(machine, id, Ok(()), |output, world, _| output.write_mark(world))?;
    }
    term_of(machine, id).and_then(|term| machine.heap.unify(result, term))
}

fn open_string(machine: &mut Machine, [text, result]: [Cell; 2]) -> Run<bool> {
    let text = Form::Str.read(machine, text)?;
    machine.heap.check_room(text.len())?;
    let input = Some(Box::new(Input::string(&machine.heap, text)));
    let id = add(machine, Stream { input, ..Stream::default() });
    term_of(machine, id).and_then(|term| machine.heap.unify(result, term))
}

fn add(machine: &mut Machine, stream: Stream) -> StreamId {
    let streams = machine.solver_state.get::<Streams>();
    streams.last += 1;
    streams.opened.insert(streams.last, Box::new(stream));
    streams.last
}

fn close_with_options(machine: &mut Machine, [term, options]: [Cell; 2]) -> Run<bool> {
    let mut is_forced = false;
    for option in machine.heap.items(options)? {
        let force = |name: &str, value: &str| value.parse().ok().filter(|_| name == "force");
        is_forced = keyword_option(machine, option, "close_option", force)?;
    }
    match close(machine, term) {
        Err(stop) if is_forced && matches!(*stop, Stop::Fault(Fault::Other(_))) => Ok(true),
        closed => closed,
    }
}

/// Closes a stream even if the last of its text cannot be written. The host's streams stay open.
fn close(machine: &mut Machine, term: Cell) -> Run<bool> {
    let (id, direction) = identify(machine, term)?;
    if id <= CAPTURE {
        return Ok(true);
    }
    leave(machine, id)?;
    let closed = with_output(machine, id, Ok(()), |output, world, _| output.close(world));
    let streams = machine.solver_state.get::<Streams>();
    if streams.current[direction as usize] == id {
        streams.current[direction as usize] = direction.standard();
    }
    for alias in streams.opened.remove(&id).into_iter().flat_map(|stream| stream.aliases) {
        streams.aliases.remove(&alias);
    }
    closed.map(|()| true)
}
