//! Reading terms, lines and characters.

use std::sync::Arc;

use super::arguments::{count, named, new_atom, new_symbol, unify_list};
use super::errors::{domain_error, error, throw};
use super::flags::notation;
use super::streams::{
    self, Direction, StreamId, keyword_option, meet_end, option_parts, position_term, ready_character,
    with_input,
};
use super::terms::variables;
use super::text::{Form, number_cell};
use crate::builtins::registry::Registry;
use crate::builtins::streams::{Extent, Input, Position};
use crate::heap::{Cell, Run, Stop};
use crate::ir::Symbol;
use crate::machine::Machine;
use crate::source::{Allowance, raw};
use crate::syntax::prolog::{DoubleQuotes, NodeKind, Reader, Reading, SyntaxError, Variable, term_start};

/// A text of up to so many bytes is read without a look at the limits.
const SHORT_TEXT: usize = 512;

type StreamReader = fn(&mut Machine, StreamId, &[Cell]) -> Run<bool>;

const READERS: &[(&str, usize, StreamReader)] = &[
    ("get_char", 1, |machine, id, terms| next_character(machine, id, true, Form::Chars, terms[0])),
    ("peek_char", 1, |machine, id, terms| next_character(machine, id, false, Form::Chars, terms[0])),
    ("get_code", 1, |machine, id, terms| next_character(machine, id, true, Form::Codes, terms[0])),
    ("peek_code", 1, |machine, id, terms| next_character(machine, id, false, Form::Codes, terms[0])),
    ("at_end_of_stream", 0, |machine, id, _| {
        with_input(machine, id, |machine, input| Ok(input.peek(machine, Extent::Character)?.is_empty()))
    }),
    ("read", 1, |machine, id, terms| read_term(machine, id, terms[0], Cell::NIL)),
    ("read_term", 2, |machine, id, terms| read_term(machine, id, terms[0], terms[1])),
];

pub fn register(natives: &mut Registry) {
    for &(name, arity, reader) in READERS {
        streams::register_twins(natives, (name, arity), Direction::In, reader);
    }
    natives.function("read_line_to_codes", |machine, [stream, line]| {
        read_line(machine, stream, Form::Codes, line)
    });
    natives.function("read_line_to_string", |machine, [stream, line]| {
        read_line(machine, stream, Form::Str, line)
    });
    natives.function("read_stream_to_codes", |machine, [stream, codes]| {
        read_rest(machine, stream, Form::Codes, codes)
    });
    natives.function("$read_rest", |machine, [stream, string]| read_rest(machine, stream, Form::Str, string));
    natives.function("atom_to_term", |machine, [text, term, bindings]| {
        let text = Form::Atom.read(machine, text)?;
        let notation = notation(machine);
        let reading = read_within_limits(machine, &text, |reader| reader.read_whole(&notation))?
            .map_err(|fault| error(machine, "syntax_error", &[&fault.message], None))?;
        unify_reading(machine, &reading, term, &[(Wanted::Names, bindings)])
    });
}

fn read_within_limits<'t, T>(
    machine: &mut Machine,
    text: &'t str,
    read: impl FnOnce(Reader<'t>) -> T,
) -> Run<T> {
    let heap = &mut machine.heap;
    heap.tick_by(text.len() / 8)?;
    let allowance =
        if text.len() > SHORT_TEXT { heap.budget.allowance(heap.room()) } else { Allowance::default() };
    let outcome = read(Reader::within(text, allowance.clone()));
    allowance.passed().map_or(Ok(outcome), |(limit, _)| Err(limit.into()))
}

/// Throws `error(syntax_error(Message), Place)`. The place is `file(Name, Line, Column, Offset)`, or
/// `stream(Stream, Line, Column, Offset)` for a stream without a name. Lines count from 1, the others from 0.
fn syntax_error(
    machine: &mut Machine,
    fault: &SyntaxError,
    (id, input): (StreamId, &Input),
    at: Position,
) -> Box<Stop> {
    let mut ball = || {
        let (kind, source) = match input.file_name() {
            Some(name) => ("file", new_atom(machine, name)?),
            None => ("stream", streams::term_of(machine, id)?),
        };
        let place =
            named(machine, kind, &[source, count(at.line + 1), count(at.column), count(at.characters)])?;
        let message = new_atom(machine, &fault.message)?;
        let formal = named(machine, "syntax_error", &[message])?;
        named(machine, "error", &[formal, place])
    };
    let ball = ball();
    throw(machine, ball)
}

fn end_of_input(machine: &mut Machine, form: Form, result: Cell) -> Run<bool> {
    let end = if form == Form::Codes { Cell::small(-1) } else { named(machine, "end_of_file", &[])? };
    machine.heap.unify(result, end)
}

fn next_character(
    machine: &mut Machine,
    id: StreamId,
    is_taken: bool,
    form: Form,
    result: Cell,
) -> Run<bool> {
    if form == Form::Codes && machine.heap.follow(result).to_int().is_some_and(|code| code < -1) {
        return Err(error(machine, "representation_error", &["in_character_code"], None));
    }
    let fetch = if is_taken { Input::take } else { Input::peek };
    let next = match ready_character(machine, id, is_taken) {
        None => with_input(machine, id, |machine, input| {
            Ok(fetch(input, machine, Extent::Character)?.chars().next())
        })?,
        ready => ready,
    };
    match next {
        None => meet_end(machine, id, is_taken).and_then(|()| end_of_input(machine, form, result)),
        Some(character) if form == Form::Codes => machine.heap.unify(result, count(character as usize)),
        Some(character) => Form::Atom.unify(machine, result, character.encode_utf8(&mut [0; 4])),
    }
}

fn read_line(machine: &mut Machine, stream: Cell, form: Form, line: Cell) -> Run<bool> {
    let id = streams::find(machine, stream, Direction::In)?;
    with_input(machine, id, |machine, input| match input.take(machine, Extent::Line)? {
        "" => meet_end(machine, id, true).and_then(|()| end_of_input(machine, form, line)),
        text => form.unify(machine, line, text.lines().next().unwrap_or_default()),
    })
}

fn read_rest(machine: &mut Machine, stream: Cell, form: Form, result: Cell) -> Run<bool> {
    let id = streams::find(machine, stream, Direction::In)?;
    let mut text = String::new();
    with_input(machine, id, |machine, input| {
        loop {
            let line = input.take(machine, Extent::Line)?;
            if line.is_empty() {
                return meet_end(machine, id, true);
            }
            if text.capacity() - text.len() < line.len() {
                machine.heap.check_room(2 * (text.len() + line.len()))?;
            }
            text.push_str(line);
        }
    })?;
    form.unify(machine, result, &text)
}

/// What an option of `read_term/2` asks about the variables.
#[derive(Clone, Copy)]
enum Wanted {
    Names,
    Singletons,
    Variables,
}

#[derive(Default)]
struct Options {
    wanted: Vec<(Wanted, Cell)>,
    double_quotes: Option<DoubleQuotes>,
    /// The argument of `term_position`.
    position: Option<Cell>,
    /// `syntax_errors(quiet)`
    fails_on_error: bool,
}

impl Options {
    fn read(machine: &mut Machine, list: Cell) -> Run<Self> {
        const DOMAIN: &str = "read_option";
        let mut options = Self::default();
        for option in machine.heap.items(list)? {
            let (name, value) = option_parts(machine, option, DOMAIN)?;
            match machine.heap.symbols.text(name) {
                "variable_names" => options.wanted.push((Wanted::Names, value)),
                "singletons" => options.wanted.push((Wanted::Singletons, value)),
                "term_position" => options.position = Some(value),
                "variables" => options.wanted.push((Wanted::Variables, value)),
                "double_quotes" | "syntax_errors" | "module" => {
                    keyword_option(machine, option, DOMAIN, |name, value| options.set(name, value))?;
                }
                _ => return Err(domain_error(machine, DOMAIN, option)),
            }
        }
        Ok(options)
    }

    fn set(&mut self, name: &str, value: &str) -> Option<()> {
        match (name, value) {
            ("double_quotes", _) => self.double_quotes = Some(DoubleQuotes::named(value)?),
            ("syntax_errors", "error" | "quiet") => self.fails_on_error = value == "quiet",
            ("module", "user") => {}
            _ => return None,
        }
        Some(())
    }
}

fn read_term(machine: &mut Machine, id: StreamId, term: Cell, options: Cell) -> Run<bool> {
    let options = Options::read(machine, options)?;
    let mut notation = notation(machine);
    if let Some(double_quotes) = options.double_quotes.filter(|&it| it != notation.double_quotes) {
        Arc::make_mut(&mut notation).double_quotes = double_quotes;
    }
    with_input(machine, id, |machine, input| {
        if input.position().characters == 0 && input.peek(machine, Extent::Bytes(2))? == "#!" {
            input.take(machine, Extent::Line)?;
        }
        if let Some(position) = options.position {
            let text = input.peek(machine, Extent::Clause)?;
            let layout = text[..term_start(text)].chars().map(raw::width).sum();
            input.take(machine, Extent::Bytes(layout))?;
            let bytes = input.byte_offset(&mut machine.heap)?;
            let found = position_term(machine, input.position(), bytes)?;
            if !machine.heap.unify(position, found)? {
                return Ok(false);
            }
        }
        let start = input.position();
        let text = input.take(machine, Extent::Clause)?;
        let fault = match read_within_limits(machine, text, |mut reader| reader.read(&notation))? {
            Ok(Some(reading)) => return unify_reading(machine, &reading, term, &options.wanted),
            Ok(None) => {
                meet_end(machine, id, true)?;
                return unify_reading(machine, &Reading::default(), term, &options.wanted);
            }
            Err(_) if options.fails_on_error => return Ok(false),
            Err(fault) => fault,
        };
        let place = start.after(&text[..fault.place.start]);
        Err(syntax_error(machine, &fault, (id, input), place))
    })
}

/// Builds what was read, which is `end_of_file` if nothing, and gives what is wanted of its variables.
fn unify_reading(
    machine: &mut Machine,
    reading: &Reading<'_>,
    term: Cell,
    wanted: &[(Wanted, Cell)],
) -> Run<bool> {
    let cells = machine.heap.variables(reading.variables.len())?;
    let built = build(machine, reading, &cells)?;
    let mut agrees = machine.heap.unify(term, built)?;
    for &(wanted, result) in wanted {
        let named = reading.variables.iter().zip(&cells);
        let found = match wanted {
            Wanted::Names => bindings(machine, named)?,
            Wanted::Singletons => bindings(machine, named.filter(|(it, _)| it.occurrences == 1))?,
            Wanted::Variables => variables(machine, built, usize::MAX)?,
        };
        machine.heap.tick_by(cells.len())?;
        agrees = agrees && unify_list(machine, result, &found)?;
    }
    Ok(agrees)
}

/// `Name = Variable` for each.
fn bindings<'a>(
    machine: &mut Machine,
    variables: impl Iterator<Item = (&'a Variable<'a>, &'a Cell)>,
) -> Run<Vec<Cell>> {
    let binding = |(variable, &cell): (&Variable<'_>, &Cell)| {
        let name = new_atom(machine, variable.name)?;
        machine.heap.app(Symbol::UNIFY, &[name, cell])
    };
    variables.map(binding).collect()
}

fn build(machine: &mut Machine, reading: &Reading<'_>, variables: &[Cell]) -> Run<Cell> {
    let mut stack: Vec<Cell> = Vec::new();
    for node in &reading.nodes {
        machine.heap.tick()?;
        let first = stack.len() - node.kind.arity();
        let parts = &stack[first..];
        let (&last, front) = parts.split_last().unwrap_or((&Cell::NIL, &[]));
        let term = match &node.kind {
            NodeKind::Var(number) => variables[*number as usize],
            NodeKind::Wildcard => machine.heap.variable()?,
            NodeKind::Number(number) => number_cell(machine, number)?,
            NodeKind::Str(text) => machine.heap.string(text)?,
            NodeKind::Compound(name, 0) => Cell::nullary(new_symbol(machine, name)?),
            NodeKind::Atom(name) | NodeKind::Compound(name, _) => {
                let name = new_symbol(machine, name)?;
                machine.heap.app(name, parts)?
            }
            NodeKind::List(_) => machine.heap.list(front, last)?,
            NodeKind::Conjunction(_) => front
                .iter()
                .rev()
                .try_fold(last, |rest, &goal| machine.heap.app(Symbol::AND, &[goal, rest]))?,
        };
        stack.truncate(first);
        stack.push(term);
    }
    stack.pop().map_or_else(|| named(machine, "end_of_file", &[]), Ok)
}
