//! Reading terms, lines and characters.

use super::arguments::{arguments_of, count, named, new_atom, new_symbol, unify_list};
use super::errors::{error, mismatch};
use super::flags::notation;
use super::registry::Registry;
use super::streams::{self, Direction, Extent, StreamId, peek, take};
use super::terms::{parts, variables};
use super::text::{Form, number_cell};
use crate::heap::{Cell, Run, Stop};
use crate::ir::Symbol;
use crate::machine::Machine;
use crate::syntax::prolog::{NodeKind, Reader, Reading, SyntaxError, Variable, read_whole};

/// What the reader may hold for each byte of text.
const BYTES_PER_BYTE: usize = 128;

type StreamReader = fn(&mut Machine, StreamId, &[Cell]) -> Run<bool>;

const READERS: &[(&str, usize, StreamReader)] = &[
    ("get_char", 1, |machine, id, terms| next_character(machine, id, take, Form::Chars, terms[0])),
    ("peek_char", 1, |machine, id, terms| next_character(machine, id, peek, Form::Chars, terms[0])),
    ("get_code", 1, |machine, id, terms| next_character(machine, id, take, Form::Codes, terms[0])),
    ("peek_code", 1, |machine, id, terms| next_character(machine, id, peek, Form::Codes, terms[0])),
    ("at_end_of_stream", 0, |machine, id, _| Ok(peek(machine, id, Extent::Character)?.is_empty())),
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
    natives.function("atom_to_term", |machine, [text, term, bindings]| {
        let text = Form::Atom.read(machine, text)?;
        let notation = notation(machine);
        machine.heap.check_room(text.len() * BYTES_PER_BYTE)?;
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
    machine.heap.unify(result, end)
}

fn next_character(
    machine: &mut Machine,
    id: StreamId,
    fetch: fn(&mut Machine, StreamId, Extent) -> Run<String>,
    form: Form,
    result: Cell,
) -> Run<bool> {
    let text = fetch(machine, id, Extent::Character)?;
    match text.chars().next() {
        None => end_of_input(machine, form, result),
        Some(character) if form == Form::Codes => machine.heap.unify(result, count(character as usize)),
        Some(_) => Form::Atom.unify(machine, result, &text),
    }
}

fn read_line(machine: &mut Machine, stream: Cell, form: Form, line: Cell) -> Run<bool> {
    let id = streams::find(machine, stream, Direction::In)?;
    let text = take(machine, id, Extent::Line)?;
    if text.is_empty() {
        end_of_input(machine, form, line)
    } else {
        form.unify(machine, line, text.trim_end_matches('\n'))
    }
}

fn read_term(machine: &mut Machine, id: StreamId, term: Cell, options: Cell) -> Run<bool> {
    let options = machine.heap.items(options)?;
    let text = take(machine, id, Extent::Clause)?;
    machine.heap.check_room(text.len() * BYTES_PER_BYTE)?;
    let reading =
        Reader::new(&text).read(&notation(machine)).map_err(|fault| syntax_error(machine, &fault))?;
    unify_reading(machine, &reading.unwrap_or_default(), term, &options)
}

/// Builds what was read, which is `end_of_file` if nothing, and answers the options of `read_term/2`.
fn unify_reading(machine: &mut Machine, reading: &Reading<'_>, term: Cell, options: &[Cell]) -> Run<bool> {
    let cells = reading.variables.iter().map(|_| machine.heap.variable()).collect::<Run<Vec<Cell>>>()?;
    let built = build(machine, reading, &cells)?;
    let mut agrees = machine.heap.unify(term, built)?;
    for &option in options {
        let wanted =
            parts(machine.heap.view(option)?).next().ok_or_else(|| mismatch(machine, "compound", option))?;
        let found = if arguments_of::<1>(machine, option, "variable_names")?.is_some() {
            bindings(machine, reading.variables.iter().zip(&cells))?
        } else if arguments_of::<1>(machine, option, "singletons")?.is_some() {
            bindings(machine, reading.variables.iter().zip(&cells).filter(|(it, _)| it.occurrences == 1))?
        } else if arguments_of::<1>(machine, option, "variables")?.is_some() {
            variables(machine, built, usize::MAX)?
        } else {
            continue;
        };
        agrees = agrees && unify_list(machine, wanted, &found)?;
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
            NodeKind::Number(number) => number_cell(machine, *number)?,
            NodeKind::Str(text) => machine.heap.string(text)?,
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
