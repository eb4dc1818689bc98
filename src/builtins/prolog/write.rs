//! Writing terms and characters.

use super::arguments::{arguments_of, atom, keyword, natural};
use super::errors::{domain_error, mismatch};
use super::flags::notation;
use super::registry::Registry;
use super::streams::{self, Direction};
use super::terms::{repeated, variables};
use super::text::character;
use crate::builtins::text::bounded_text;
use crate::heap::{Cell, Run, View};
use crate::ir::Value;
use crate::ir::print::{self, PrologStyle, variable_name};
use crate::machine::Machine;
use crate::syntax::prolog::{Operator, Operators, is_symbolic};

/// Makes the text that a predicate writes of its arguments.
type Writer = fn(&mut Machine, &Operators, &[Cell]) -> Run<String>;

const WRITERS: &[(&str, usize, Writer)] = &[
    ("nl", 0, |_, _, _| Ok("\n".into())),
    ("put_char", 1, |machine, _, terms| character(machine, terms[0]).map(String::from)),
    ("put_code", 1, |machine, _, terms| character(machine, terms[0]).map(String::from)),
    ("write", 1, |machine, operators, terms| render(machine, terms[0], &PrologStyle::write(operators))),
    ("writeln", 1, |machine, operators, terms| {
        Ok(render(machine, terms[0], &PrologStyle::write(operators))? + "\n")
    }),
    ("writeq", 1, |machine, operators, terms| render(machine, terms[0], &PrologStyle::writeq(operators))),
    ("print", 1, |machine, operators, terms| render(machine, terms[0], &PrologStyle::writeq(operators))),
    ("write_canonical", 1, |machine, operators, terms| canonical(machine, terms[0], operators)),
    ("write_term", 2, |machine, operators, terms| with_options(machine, terms[0], terms[1], operators)),
];

pub fn register(natives: &mut Registry) {
    for &(name, arity, writer) in WRITERS {
        streams::register_twins(natives, (name, arity), Direction::Out, move |machine, id, terms| {
            let notation = notation(machine);
            let text = writer(machine, &notation.operators, terms)?;
            streams::write(machine, id, &text)
        });
    }
}

/// The text of a term.
pub fn render(machine: &mut Machine, term: Cell, style: &PrologStyle<'_>) -> Run<String> {
    match machine.heap.view(term)? {
        View::Int(value) => return Ok(value.to_string()),
        View::App(name, arguments) if arguments.is_empty() && !style.quoted => {
            return Ok(machine.heap.symbols.text(name).into());
        }
        _ => {}
    }
    let mut value = Value::with_room();
    let symbols = machine.heap.symbols.clone();
    let root = machine.heap.export(term, &mut value)?;
    bounded_text(&mut machine.heap, |out| print::prolog(out, &symbols, &value, root, style))
}

/// The text that reads back under any operators. Variables are `A`, `B`.., or `_` if they occur once.
pub fn canonical(machine: &mut Machine, term: Cell, operators: &Operators) -> Run<String> {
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
pub fn with_options(machine: &mut Machine, term: Cell, options: Cell, operators: &Operators) -> Run<String> {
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
            |machine: &mut Machine| keyword(machine, value, "boolean", |text| text.parse::<bool>().ok());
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
            "portray" | "cycles" => {}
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
        let name = atom(machine, name)?;
        if let View::Variable(variable, _) = machine.heap.view(variable)? {
            names.push((machine.heap.number_of(variable)?, machine.heap.symbols.text(name).to_owned()));
        }
    }
    names.sort_by_key(|(number, _)| *number);
    names.dedup_by_key(|(number, _)| *number);
    Ok(names)
}
