//! Streams: the host's three, files where the host allows them, strings, and `with_output_to/2`.
//!
//! This file says which stream a term names. `files` opens and closes streams, and `input` and `output`
//! move text through them.

mod files;
mod input;
mod output;

use std::fs::File;
use std::io::{self, BufRead, BufWriter};

use hashbrown::HashMap;

use super::arguments::{arguments_of, count, named, natural, unify_list};
use super::errors::{domain_error, error, existence_error, mismatch, permission_error};
use super::registry::Registry;
use super::text::Form;
use crate::heap::{Cell, Charge, Run, Stop, View};
use crate::ir::Symbol;
use crate::machine::Machine;
pub use input::{Extent, peek, take};
use output::capture;
pub use output::{column, column_after, text_sink, write};

pub fn register(natives: &mut Registry) {
    files::register(natives);
    output::register(natives);
    natives.function("current_input", |machine, [stream]| get_current(machine, stream, Direction::In));
    natives.function("current_output", |machine, [stream]| get_current(machine, stream, Direction::Out));
    natives.function("set_input", |machine, [stream]| set_current(machine, stream, Direction::In));
    natives.function("set_output", |machine, [stream]| set_current(machine, stream, Direction::Out));
    natives.function("$streams", open_streams);
    natives.function("$describe_stream", describe);
}

/// Adds a predicate on the current stream, and its twin that takes a stream as one more, first, argument.
pub fn register_twins(
    natives: &mut Registry,
    (name, arity): (&'static str, usize),
    direction: Direction,
    work: impl Fn(&mut Machine, StreamId, &[Cell]) -> Run<bool> + Copy + Send + Sync + 'static,
) {
    natives.function_of_slice(name, arity, move |machine, arguments| {
        let id = current(machine, direction);
        work(machine, id, arguments)
    });
    natives.function_of_slice(name, arity + 1, move |machine, arguments| {
        let id = find(machine, arguments[0], direction)?;
        work(machine, id, &arguments[1..])
    });
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    In,
    Out,
}

impl Direction {
    fn name(self) -> &'static str {
        match self {
            Self::In => "input",
            Self::Out => "output",
        }
    }

    /// The host's stream, which is the current one at first.
    fn standard(self) -> StreamId {
        match self {
            Self::In => USER_INPUT,
            Self::Out => USER_OUTPUT,
        }
    }
}

/// The number in the term `'$stream'(N)`. None is used twice.
pub type StreamId = usize;
const USER_INPUT: StreamId = 0;
const USER_OUTPUT: StreamId = 1;
const USER_ERROR: StreamId = 2;
/// The innermost `with_output_to/2`.
const CAPTURE: StreamId = 3;

/// By [`StreamId`].
const STANDARD_ALIASES: [&str; 3] = ["user_input", "user_output", "user_error"];

enum Channel {
    Host,
    Reading(Box<dyn BufRead + Send>),
    /// What is still in the buffer is written when the solver is dropped.
    Writing(BufWriter<File>),
}

struct Stream {
    channel: Channel,
    direction: Direction,
    alias: Option<Symbol>,
    /// Each byte is the character of that code, and line ends are left alone.
    is_binary: bool,
    column: usize,
    /// Whole lines that have been read, and how many of their bytes the program has taken.
    ahead: String,
    taken: usize,
    /// For the text of a stream on a string.
    charge: Option<Charge>,
}

impl Stream {
    fn new(channel: Channel, direction: Direction) -> Self {
        let ahead = String::new();
        Self { channel, direction, alias: None, is_binary: false, column: 0, ahead, taken: 0, charge: None }
    }
}

struct Streams {
    open: HashMap<StreamId, Stream>,
    /// The highest number given so far.
    last: StreamId,
    /// By [`Direction`].
    current: [StreamId; 2],
}

impl Default for Streams {
    fn default() -> Self {
        let standard =
            [(USER_INPUT, Direction::In), (USER_OUTPUT, Direction::Out), (USER_ERROR, Direction::Out)];
        let open = standard.map(|(id, direction)| (id, Stream::new(Channel::Host, direction))).into();
        Self { open, last: CAPTURE, current: [USER_INPUT, USER_OUTPUT] }
    }
}

fn stream(machine: &mut Machine, id: StreamId) -> Option<&mut Stream> {
    machine.solver_state.get::<Streams>().open.get_mut(&id)
}

fn term_of(machine: &mut Machine, id: StreamId) -> Run<Cell> {
    named(machine, "$stream", &[count(id)])
}

/// The open stream that a term or an alias names, and its direction.
fn identify(machine: &mut Machine, term: Cell) -> Run<(StreamId, Direction)> {
    let id = match (machine.heap.view(term)?, arguments_of(machine, term, "$stream")?) {
        (_, Some([number])) => Some(natural(machine, number)?),
        (View::App(name, arguments), _) if arguments.is_empty() => {
            let standard = STANDARD_ALIASES.iter().position(|&it| it == machine.heap.symbols.text(name));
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

/// The stream that a term names, which must go in this direction. `user` names the host's.
pub fn find(machine: &mut Machine, term: Cell, wanted: Direction) -> Run<StreamId> {
    if arguments_of::<0>(machine, term, "user")?.is_some() {
        return Ok(wanted.standard());
    }
    match identify(machine, term)? {
        (id, direction) if direction == wanted => Ok(id),
        _ => Err(permission_error(machine, wanted.name(), "stream", term)),
    }
}

pub fn current(machine: &mut Machine, direction: Direction) -> StreamId {
    match capture(machine) {
        Some(capture) if direction == Direction::Out => capture.current,
        _ => machine.solver_state.get::<Streams>().current[direction as usize],
    }
}

fn get_current(machine: &mut Machine, stream: Cell, direction: Direction) -> Run<bool> {
    let id = current(machine, direction);
    let term = term_of(machine, id)?;
    machine.heap.unify(stream, term)
}

fn set_current(machine: &mut Machine, stream: Cell, direction: Direction) -> Run<bool> {
    let id = find(machine, stream, direction)?;
    match capture(machine) {
        Some(capture) if direction == Direction::Out => capture.current = id,
        _ => machine.solver_state.get::<Streams>().current[direction as usize] = id,
    }
    Ok(true)
}

fn io_error(machine: &mut Machine, cause: &io::Error) -> Box<Stop> {
    error(machine, "system_error", &[&cause.to_string()], None)
}

/// `'$streams'(-List)`
fn open_streams(machine: &mut Machine, [list]: [Cell; 1]) -> Run<bool> {
    let mut ids = Vec::from_iter(machine.solver_state.get::<Streams>().open.keys().copied());
    ids.sort_unstable();
    let terms = ids.into_iter().map(|id| term_of(machine, id)).collect::<Run<Vec<Cell>>>()?;
    unify_list(machine, list, &terms)
}

/// `'$describe_stream'(+Stream, -Direction, -Type, -Aliases)`
fn describe(machine: &mut Machine, [term, direction, kind, aliases]: [Cell; 4]) -> Run<bool> {
    let (id, own_direction) = identify(machine, term)?;
    let (alias, is_binary) = stream(machine, id).map_or((None, false), |it| (it.alias, it.is_binary));
    let alias = alias.or_else(|| STANDARD_ALIASES.get(id).map(|name| machine.heap.symbols.intern(name)));
    Ok(Form::Atom.unify(machine, direction, own_direction.name())?
        && Form::Atom.unify(machine, kind, if is_binary { "binary" } else { "text" })?
        && unify_list(machine, aliases, alias.map(Cell::symbol).as_slice())?)
}
