//! Prolog's names for streams: the host's three, files where the host allows them, strings, and
//! `with_output_to/2`.
//!
//! This file says which stream a term names. `files` opens and closes streams, with `options`, and
//! `input` and `output` reach the stream of a number. `positions` moves about in one.

mod files;
mod input;
mod options;
mod output;
mod positions;

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::arguments::{arguments_of, count, is_var, named, natural, new_atom, unify_list};
use super::errors::{domain_error, existence_error, mismatch, permission_error};
use crate::builtins::registry::Registry;
pub use crate::builtins::streams::column_after;
use crate::builtins::streams::{Input, Output, Style};
use crate::heap::{Cell, Heap, Run, View};
use crate::ir::Symbol;
use crate::machine::Machine;
use crate::source::{Decoder, Encoding};
pub use files::{file_error, granted_path};
pub use input::{meet_end, ready_character, with_input};
pub use options::{keyword_option, option_parts};
use output::capture;
pub use output::{column, text_sink, write, write_name};
pub use positions::position_term;

pub fn register(natives: &mut Registry) {
    files::register(natives);
    output::register(natives);
    positions::register(natives);
    natives.function("current_input", |machine, [stream]| get_current(machine, stream, Direction::In));
    natives.function("current_output", |machine, [stream]| get_current(machine, stream, Direction::Out));
    natives.function("set_input", |machine, [stream]| set_current(machine, stream, Direction::In));
    natives.function("set_output", |machine, [stream]| set_current(machine, stream, Direction::Out));
    natives.function("set_stream", options::set_stream);
    natives.function("$streams", open_streams);
    natives.function("$stream_properties", properties);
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

/// What reading does once it has given the end of the input.
#[derive(Clone, Copy, Default, PartialEq)]
enum AtEnd {
    Error,
    /// This and the next both try again, and so give the end or what has come since.
    #[default]
    EofCode,
    Reset,
}

impl AtEnd {
    fn named(name: &str) -> Option<Self> {
        [Self::Error, Self::EofCode, Self::Reset].into_iter().find(|it| it.name() == name)
    }

    fn name(self) -> &'static str {
        ["error", "eof_code", "reset"][self as usize]
    }
}

/// It has an input or an output. The host's input is made when it is first used.
#[derive(Default)]
struct Stream {
    input: Option<Box<Input>>,
    output: Option<Output>,
    aliases: Vec<Symbol>,
    /// Each byte is the character of that code, and line ends are left alone.
    is_binary: bool,
    appends: bool,
    at_end: AtEnd,
    is_past_end: bool,
}

impl Stream {
    fn can_seek(&self) -> bool {
        self.input.as_deref().is_some_and(Input::can_seek)
            || self.output.as_ref().is_some_and(Output::can_seek)
    }

    fn file_name(&self) -> Option<&str> {
        self.input.as_deref().and_then(Input::file_name).or(self.output.as_ref().and_then(Output::file_name))
    }

    fn direction(&self) -> Direction {
        if self.output.is_some() { Direction::Out } else { Direction::In }
    }
}

struct Streams {
    /// By [`StreamId`].
    standard: [Stream; 3],
    /// A tree, since a table would need room for two copies to grow.
    opened: BTreeMap<StreamId, Box<Stream>>,
    aliases: HashMap<Symbol, StreamId>,
    /// The highest number given so far.
    last: StreamId,
    /// By [`Direction`].
    current: [StreamId; 2],
    /// Unless this is set, no `with_output_to/2` is running.
    may_capture: bool,
}

impl Default for Streams {
    fn default() -> Self {
        let outputs =
            [None, Some(Output::host(Style::default())), Some(Output::host_errors(Style::default()))];
        Self {
            standard: outputs.map(|output| Stream {
                output,
                appends: true,
                at_end: AtEnd::Reset,
                ..Stream::default()
            }),
            opened: BTreeMap::new(),
            aliases: HashMap::new(),
            last: CAPTURE,
            current: [USER_INPUT, USER_OUTPUT],
            may_capture: false,
        }
    }
}

impl Streams {
    #[inline]
    fn get(&mut self, id: StreamId) -> Option<&mut Stream> {
        self.standard.get_mut(id).or_else(|| self.opened.get_mut(&id).map(|stream| &mut **stream))
    }
}

/// What `work` makes of a stream, if it is open.
#[inline]
fn with_stream<T>(machine: &mut Machine, id: StreamId, work: impl FnOnce(&mut Stream) -> T) -> Option<T> {
    machine.solver_state.get::<Streams>().get(id).map(work)
}

/// Makes the host's input if this is its first use.
fn prepare(machine: &mut Machine, id: StreamId) {
    if id == USER_INPUT {
        let open = || Box::new(Input::host(&machine.heap, Decoder::new(Encoding::Lenient, true)));
        machine.solver_state.get::<Streams>().standard[id].input.get_or_insert_with(open);
    }
}

pub fn term_of(machine: &mut Machine, id: StreamId) -> Run<Cell> {
    machine.heap.app(Symbol::STREAM, &[count(id)])
}

/// The open stream that a term or an alias names, and its direction.
fn identify(machine: &mut Machine, term: Cell) -> Run<(StreamId, Direction)> {
    let id = match (machine.heap.view(term)?, arguments_of(machine, term, "$stream")?) {
        (_, Some([number])) => Some(natural(machine, number)?),
        (View::App(name, arguments), _) if arguments.is_empty() => {
            let standard = STANDARD_ALIASES.iter().position(|&it| it == machine.heap.symbols.text(name));
            standard.or_else(|| machine.solver_state.get::<Streams>().aliases.get(&name).copied())
        }
        (View::Variable(..), _) => return Err(mismatch(machine, "stream", term)),
        _ => return Err(domain_error(machine, "stream_or_alias", term)),
    };
    let direction = match id {
        Some(CAPTURE) => capture(machine).map(|_| Direction::Out),
        _ => id.and_then(|id| with_stream(machine, id, |it| it.direction())),
    };
    id.zip(direction).ok_or_else(|| existence_error(machine, "stream", term))
}

/// The stream that a term names, which must go in this direction. `user` names the host's.
#[inline]
pub fn find(machine: &mut Machine, term: Cell, wanted: Direction) -> Run<StreamId> {
    match number_of(&machine.heap, term) {
        Some(id) if with_stream(machine, id, |it| it.direction()) == Some(wanted) => Ok(id),
        _ => find_in_general(machine, term, wanted),
    }
}

/// As [`find`], for text that goes to [`write`], which tests a number's stream as it looks it up.
#[inline]
pub fn find_to_write(machine: &mut Machine, term: Cell) -> Run<StreamId> {
    number_of(&machine.heap, term).map_or_else(|| find_in_general(machine, term, Direction::Out), Ok)
}

#[inline]
fn number_of(heap: &Heap, term: Cell) -> Option<StreamId> {
    heap.structure(heap.follow(term), Symbol::STREAM).and_then(|[number]| number.to_int()?.try_into().ok())
}

fn find_in_general(machine: &mut Machine, term: Cell, wanted: Direction) -> Run<StreamId> {
    if arguments_of::<0>(machine, term, "user")?.is_some() {
        return Ok(wanted.standard());
    }
    match identify(machine, term)? {
        (id, direction) if direction == wanted => Ok(id),
        _ => Err(permission_error(machine, wanted.name(), "stream", term)),
    }
}

#[inline]
pub fn current(machine: &mut Machine, direction: Direction) -> StreamId {
    let streams = machine.solver_state.get::<Streams>();
    let id = streams.current[direction as usize];
    if direction == Direction::Out && streams.may_capture {
        return capture(machine).map_or(id, |capture| capture.current);
    }
    id
}

fn get_current(machine: &mut Machine, stream: Cell, direction: Direction) -> Run<bool> {
    let id = current(machine, direction);
    if is_var(machine, stream)? {
        return term_of(machine, id).and_then(|term| machine.heap.unify(stream, term));
    }
    let (given, _) = identify(machine, stream).map_err(|_| domain_error(machine, "stream", stream))?;
    Ok(given == id)
}

fn set_current(machine: &mut Machine, stream: Cell, direction: Direction) -> Run<bool> {
    let id = find(machine, stream, direction)?;
    match capture(machine) {
        Some(capture) if direction == Direction::Out => capture.current = id,
        _ => machine.solver_state.get::<Streams>().current[direction as usize] = id,
    }
    Ok(true)
}

/// `'$streams'(-List)`
fn open_streams(machine: &mut Machine, [list]: [Cell; 1]) -> Run<bool> {
    let opened = machine.solver_state.get::<Streams>().opened.keys().copied();
    let ids = Vec::from_iter((USER_INPUT..=USER_ERROR).chain(opened));
    machine.heap.tick_by(ids.len())?;
    let terms = ids.into_iter().map(|id| term_of(machine, id)).collect::<Run<Vec<Cell>>>()?;
    unify_list(machine, list, &terms)
}

/// `'$stream_properties'(+Stream, -List)` gives those that need no reading.
fn properties(machine: &mut Machine, [term, list]: [Cell; 2]) -> Run<bool> {
    let (id, direction) = identify(machine, term).map_err(|_| domain_error(machine, "stream", term))?;
    let describe = |stream: &mut Stream| {
        let mode = if stream.appends { "append" } else { "write" };
        let mut words = vec![
            ("mode", if direction == Direction::In { "read" } else { mode }.to_owned()),
            ("type", if stream.is_binary { "binary" } else { "text" }.into()),
            ("eof_action", stream.at_end.name().into()),
            ("reposition", stream.can_seek().to_string()),
        ];
        words.extend(stream.file_name().map(|name| ("file_name", name.into())));
        words.extend(stream.is_past_end.then(|| ("end_of_stream", "past".into())));
        (words, stream.aliases.clone())
    };
    let (words, mut aliases) =
        with_stream(machine, id, describe).unwrap_or_else(|| describe(&mut Stream::default()));
    aliases.extend(STANDARD_ALIASES.get(id).map(|name| machine.heap.symbols.intern(name)));
    let mut found = vec![named(machine, direction.name(), &[])?];
    for (name, value) in words {
        let value = new_atom(machine, &value)?;
        found.push(named(machine, name, &[value])?);
    }
    for alias in aliases {
        found.push(named(machine, "alias", &[Cell::symbol(alias)])?);
    }
    unify_list(machine, list, &found)
}
