//! Writing terms and characters.

use super::arguments::{arguments_of, integer, keyword, natural, passing_atom};
use super::errors::{domain_error, mismatch};
use super::flags::{changed_notation, notation};
use super::registry::Registry;
use super::streams::{self, Direction, StreamId, keyword_option};
use super::terms::{repeated, variables};
use super::text::{Form, character};
use crate::builtins::text::bounded_text;
use crate::heap::cell::tag;
use crate::heap::{Cell, Run, View};
use crate::ir::Value;
use crate::ir::print::{self, PrologStyle, variable_name};
use crate::machine::Machine;
use crate::syntax::prolog::{Operator, is_symbolic};

/// Room for this much spares most texts any growing.
const USUAL_BYTES: usize = 128;

/// Writes the arguments of a predicate to a stream.
type Writer = fn(&mut Machine, StreamId, &[Cell]) -> Run<bool>;

const WRITERS: &[(&str, usize, Writer)] = &[
    ("nl", 0, |machine, id, _| streams::write(machine, id, "\n")),
    ("put_char", 1, put_character),
    ("put_code", 1, |machine, id, terms| {
        if machine.heap.characters(machine.heap.follow(terms[0])).is_none_or(|text| text.count() != 1) {
            integer(machine, terms[0])?;
        }
        put_character(machine, id, terms)
    }),
    ("write", 1, |machine, id, terms| write(machine, id, terms[0], Quotes::Never, "")),
    ("writeln", 1, |machine, id, terms| write(machine, id, terms[0], Quotes::Never, "\n")),
    ("writeq", 1, |machine, id, terms| write(machine, id, terms[0], Quotes::IfNeeded, "")),
    ("write_canonical", 1, |machine, id, terms| {
        canonical(machine, terms[0]).and_then(|text| streams::write(machine, id, &text))
    }),
    ("write_term", 2, |machine, id, terms| {
        with_options(machine, terms[0], terms[1]).and_then(|text| streams::write(machine, id, &text))
    }),
];

pub fn register(natives: &mut Registry) {
    for &(name, arity, writer) in WRITERS {
        natives.function_of_slice(name, arity, move |machine, arguments| {
            let id = streams::current(machine, Direction::Out);
            writer(machine, id, arguments)
        });
        natives.function_of_slice(name, arity + 1, move |machine, arguments| {
            let id = streams::find_to_write(machine, arguments[0])?;
            writer(machine, id, &arguments[1..])
        });
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quotes {
    Never,
    IfNeeded,
}

fn put_character(machine: &mut Machine, id: StreamId, terms: &[Cell]) -> Run<bool> {
    let character = character(machine, terms[0])?;
    streams::write(machine, id, character.encode_utf8(&mut [0; 4]))
}

fn write(machine: &mut Machine, id: StreamId, term: Cell, quotes: Quotes, ending: &str) -> Run<bool> {
    let term = machine.heap.follow(term);
    if ending.is_empty() {
        if let Some(value) = term.to_int() {
            return streams::write(machine, id, itoa::Buffer::new().format(value));
        } else if term.tag() == tag::SYMBOL && quotes == Quotes::Never {
            return streams::write_name(machine, id, term.as_symbol());
        }
    }
    let mut text = String::with_capacity(USUAL_BYTES);
    append(machine, term, quotes, &mut text)?;
    text.push_str(ending);
    streams::write(machine, id, &text)
}

/// Adds the text of `write/1` or `writeq/1`.
pub fn append(machine: &mut Machine, term: Cell, quotes: Quotes, text: &mut String) -> Run<()> {
    let (term, start, quoted) = (machine.heap.follow(term), text.len(), quotes == Quotes::IfNeeded);
    if term.is_int() || !quoted && machine.heap.characters(term).is_some() {
        return Form::Atom.append(machine, term, text);
    }
    // Borrowing the program's notation spares its count, which all threads share.
    let changed = changed_notation(machine);
    let operators = &changed.as_ref().unwrap_or(&machine.image().program.prolog.notation).operators;
    if !machine.heap.write_tree(term, &PrologStyle { quoted, ..PrologStyle::write(operators) }, text) {
        let notation = notation(machine);
        let rendered =
            render(machine, term, &PrologStyle { quoted, ..PrologStyle::write(&notation.operators) })?;
        machine.heap.check_room(2 * (start + rendered.len()))?;
        text.push_str(&rendered);
    }
    machine.heap.tick_by((text.len() - start) / size_of::<Cell>())
}

/// The text of any term.
pub fn render(machine: &mut Machine, term: Cell, style: &PrologStyle<'_>) -> Run<String> {
    let mut value = Value::with_room();
    let symbols = machine.heap.symbols.clone();
    let root = machine.heap.export(term, &mut value)?;
    bounded_text(&mut machine.heap, |out| print::prolog(out, &symbols, &value, root, style))
}

/// The text that reads back under any operators. Variables are `A`, `B`.., or `_` if they occur once.
pub fn canonical(machine: &mut Machine, term: Cell) -> Run<String> {
    let operators = &notation(machine).operators;
    let repeated = repeated(machine, term)?;
    let mut names = Vec::new();
    let mut letters = (0..).map(variable_name);
    for variable in variables(machine, term, usize::MAX)? {
        let name = if repeated.contains(&variable) { letters.next() } else { None };
        names.push((machine.heap.number_of(variable)?, name.unwrap_or("_".into())));
    }
    names.sort_unstable();
    let style = PrologStyle {
        ignore_ops: true,
        number_vars: false,
        variable_names: &names,
        ..PrologStyle::writeq(operators)
    };
    render(machine, term, &style)
}

/// The text of `write_term/2`.
pub fn with_options(machine: &mut Machine, term: Cell, options: Cell) -> Run<String> {
    let operators = &notation(machine).operators;
    let mut style = PrologStyle { number_vars: false, ..PrologStyle::write(operators) };
    let mut names = Vec::new();
    let mut has_full_stop = false;
    let mut ends_line = false;
    for option in machine.heap.items(options)? {
        let (name, value) = match machine.heap.view(option)? {
            View::App(name, arguments) if arguments.len() == 1 => (name, arguments.get(0).unwrap_or(option)),
            View::Variable(..) => return Err(mismatch(machine, "compound", option)),
            _ => return Err(domain_error(machine, "write_option", option)),
        };
        let truth =
            |machine: &mut Machine| keyword_option(machine, option, "write_option", |_, it| it.parse().ok());
        match machine.heap.symbols.clone().text(name) {
            "quoted" => style.quoted = truth(machine)?,
            "ignore_ops" => style.ignore_ops = truth(machine)?,
            "numbervars" => style.number_vars = truth(machine)?,
            "spacing" => {
                style.spaced = keyword(machine, value, "spacing", |text| Some(text == "next_argument"))?
            }
            "max_depth" => {
                style.max_depth = Some(natural(machine, value)?).filter(|&it| it > 0).unwrap_or(usize::MAX)
            }
            "priority" => style.priority = natural(machine, value)?.min(Operator::MAX_PRIORITY.into()) as u16,
            "variable_names" => names = variable_names(machine, value)?,
            "fullstop" => has_full_stop = truth(machine)?,
            "nl" => ends_line = truth(machine)?,
            "portray" | "cycles" | "attributes" | "blobs" | "module" => {}
            _ => return Err(domain_error(machine, "write_option", option)),
        }
    }
    let mut text = render(machine, term, &PrologStyle { variable_names: &names, ..style })?;
    if has_full_stop {
        text += if text.ends_with(is_symbolic) { " ." } else { "." };
    }
    if has_full_stop || ends_line {
        text.push(if ends_line { '\n' } else { ' ' });
    }
    Ok(text)
}

/// Reads a list of `Name = Variable`.
fn variable_names(machine: &mut Machine, list: Cell) -> Run<Vec<(u64, String)>> {
    let mut names = Vec::new();
    for item in machine.heap.items(list)? {
        let [name, variable] =
            arguments_of(machine, item, "=")?.ok_or_else(|| mismatch(machine, "variable_name", item))?;
        let name = passing_atom(machine, name)?;
        if let View::Variable(variable, _) = machine.heap.view(variable)? {
            names.push((machine.heap.number_of(variable)?, machine.heap.symbols.text(name).to_owned()));
        }
    }
    names.sort_by_key(|(number, _)| *number);
    names.dedup_by_key(|(number, _)| *number);
    Ok(names)
}
