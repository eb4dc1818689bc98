//! Reading terms, lines and characters.

use super::arguments::{arguments_of, count, named, new_atom, new_symbol, unify_list};
use super::errors::{error, mismatch};
use super::flags::notation;
use super::registry::Registry;
use super::streams::{self, Direction, StreamId};
use super::terms::parts;
use super::text::{Form, number_cell};
use crate::ir::Symbol;
use crate::machine::{Cell, Machine, Run, Stop};
use crate::syntax::prolog::{NodeKind, Reader, Reading, SyntaxError, clause_end, read_whole};

/// What the reader may hold for each byte of text.
const BYTES_PER_BYTE: usize = 128;

type StreamReader = fn(&mut Machine, StreamId, &[Cell]) -> Run<bool>;

const READERS: &[(&str, usize, StreamReader)] = &[
    ("get_char", 1, |machine, id, terms| next_character(machine, id, false, Form::Chars, terms[0])),
    ("peek_char", 1, |machine, id, terms| next_character(machine, id, true, Form::Chars, terms[0])),
    ("get_code", 1, |machine, id, terms| next_character(machine, id, false, Form::Codes, terms[0])),
    ("peek_code", 1, |machine, id, terms| next_character(machine, id, true, Form::Codes, terms[0])),
    ("at_end_of_stream", 0, |machine, id, _| next_character(machine, id, true, Form::Codes, Cell::small(-1))),
    ("read", 1, |machine, id, terms| read_term(machine, id, terms[0], Cell::NIL)),
    ("read_term", 2, |machine, id, terms| read_term(machine, id, terms[0], terms[1])),
];

pub fn register(natives: &mut Registry) {
    // Each comes with and without a stream as its first argument.
    for (&(name, arity, reader), streams) in READERS.iter().flat_map(|reader| [(reader, 0), (reader, 1)]) {
        natives.function_of_slice(name, arity + streams, move |machine, arguments| {
            let (stream, terms) = arguments.split_at(streams);
            let id = streams::find(machine, stream.first().copied(), Direction::In)?;
            reader(machine, id, terms)
        });
    }
    natives.function("read_line_to_codes", |machine, [stream, line]| {
        read_line(machine, stream, Form::Codes, line)
    });
    natives.function("read_line_to_string", |machine, [stream, line]| {
        read_line(machine, stream, Form::Str, line)
    });
    natives.function("atom_to_term", |machine, [text, term, bindings]| {
        let (text, notation) = (Form::Atom.read(machine, text)?, notation(machine));
        machine.check_room(text.len() * BYTES_PER_BYTE)?;
        let reading = read_whole(&text, &notation).map_err(|fault| syntax_error(machine, &fault))?;
        let option = named(machine, "variable_names", &[bindings])?;
        unify_reading(machine, &reading, term, &[option])
    });
}

fn syntax_error(machine: &mut Machine, fault: &SyntaxError) -> Box<Stop> {
    error(machine, "syntax_error", &[&fault.message], None)
}

fn end_of_input(machine: &mut Machine, form: Form, result: Cell) -> Run<bool> {
    let end = if form == Form::Codes { Cell::small(-1) } else { named(machine, "end_of_file", &[])? };
    machine.unify(result, end)
}

fn next_character(machine: &mut Machine, id: StreamId, peeks: bool, form: Form, result: Cell) -> Run<bool> {
    let text = streams::read(machine, id, peeks, |text, _| text.chars().next().map(char::len_utf8))?;
    match text.chars().next() {
        None => end_of_input(machine, form, result),
        Some(character) if form == Form::Codes => machine.unify(result, count(character as usize)),
        Some(_) => Form::Atom.unify(machine, result, &text),
    }
}

fn read_line(machine: &mut Machine, stream: Cell, form: Form, line: Cell) -> Run<bool> {
    let id = streams::find(machine, Some(stream), Direction::In)?;
    let text = streams::read(machine, id, false, |text, _| text.find('\n').map(|end| end + 1))?;
    if text.is_empty() {
        end_of_input(machine, form, line)
    } else {
        form.unify(machine, line, text.trim_end_matches('\n'))
    }
}

fn read_term(machine: &mut Machine, id: StreamId, term: Cell, options: Cell) -> Run<bool> {
    let options = machine.items(options)?;
    let text = streams::read(machine, id, false, |text, new| {
        let may_end = |(at, _): (usize, &str)| !text[new + at + 1..].starts_with(char::is_alphanumeric);
        let end = text[new..].match_indices('.').any(may_end).then(|| clause_end(text))??;
        // The layout after a full stop belongs to it.
        Some(end + usize::from(text[end..].starts_with([' ', '\n'])))
    })?;
    machine.check_room(text.len() * BYTES_PER_BYTE)?;
    let reading =
        Reader::new(&text).read(&notation(machine)).map_err(|fault| syntax_error(machine, &fault))?;
    unify_reading(machine, &reading.unwrap_or_default(), term, &options)
}

/// Builds what was read, which is `end_of_file` if nothing, and answers the options of `read_term/2`.
fn unify_reading(machine: &mut Machine, reading: &Reading<'_>, term: Cell, options: &[Cell]) -> Run<bool> {
    let variables = reading.variables.iter().map(|_| machine.variable()).collect::<Run<Vec<Cell>>>()?;
    let built = build(machine, reading, &variables)?;
    let mut agrees = machine.unify(term, built)?;
    for &option in options {
        let wanted =
            parts(machine.view(option)?).next().ok_or_else(|| mismatch(machine, "compound", option))?;
        let only_singletons = arguments_of::<1>(machine, option, "singletons")?.is_some();
        let mut found = Vec::new();
        if only_singletons || arguments_of::<1>(machine, option, "variable_names")?.is_some() {
            for (variable, &cell) in reading.variables.iter().zip(&variables) {
                let binding = [new_atom(machine, variable.name)?, cell];
                found.extend(
                    (variable.occurrences == 1 || !only_singletons)
                        .then_some(machine.app(Symbol::UNIFY, &binding)?),
                );
            }
        } else if arguments_of::<1>(machine, option, "variables")?.is_some() {
            found = super::terms::variables(machine, built, usize::MAX)?;
        } else {
            continue;
        }
        agrees = agrees && unify_list(machine, wanted, &found)?;
    }
    Ok(agrees)
}

fn build(machine: &mut Machine, reading: &Reading<'_>, variables: &[Cell]) -> Run<Cell> {
    let mut stack: Vec<Cell> = Vec::new();
    for node in &reading.nodes {
        machine.tick()?;
        let first = stack.len() - node.kind.arity();
        let (parts, (&last, front)) =
            (&stack[first..], stack[first..].split_last().unwrap_or((&Cell::NIL, &[])));
        let term = match &node.kind {
            NodeKind::Var(number) => variables[*number as usize],
            NodeKind::Wildcard => machine.variable()?,
            NodeKind::Number(number) => number_cell(machine, *number)?,
            NodeKind::Str(text) => machine.string(text)?,
            NodeKind::Atom(name) | NodeKind::Compound(name, _) => {
                let name = new_symbol(machine, name)?;
                machine.app(name, parts)?
            }
            NodeKind::List(_) => machine.list(front, last)?,
            NodeKind::Conjunction(_) => {
                front.iter().rev().try_fold(last, |rest, &goal| machine.app(Symbol::AND, &[goal, rest]))?
            }
        };
        stack.truncate(first);
        stack.push(term);
    }
    stack.pop().map_or_else(|| named(machine, "end_of_file", &[]), Ok)
}
