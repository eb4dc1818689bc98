//! What `portray_clause/2` needs beside its layout, which is in `library/listing.pl`.

use hashbrown::HashSet;

use super::arguments::{arguments_of, named, natural, new_atom};
use super::flags::notation;
use super::registry::Registry;
use super::streams;
use super::terms::{repeated, variables};
use super::text::Form;
use super::write::render;
use crate::heap::cell::tag;
use crate::heap::{Cell, Entered, Run};
use crate::ir::print::{PrologStyle, variable_name};
use crate::machine::Machine;
use crate::syntax::prolog::{Operator, is_symbolic};

pub fn register(natives: &mut Registry) {
    natives.function("$name_variables", name_variables);
    natives.function("$text_in_clause", |machine, [term, priority, numbered, result]| {
        let operators = &notation(machine).operators;
        let priority = natural(machine, priority)?.min(Operator::MAX_PRIORITY.into()) as u16;
        let style = PrologStyle {
            number_vars: is_true(machine, numbered)?,
            marked_names: true,
            spaced: true,
            priority,
            is_operand: priority < Operator::MAX_PRIORITY,
            ..PrologStyle::writeq(operators)
        };
        let text = render(machine, term, &style)?;
        Form::Str.unify(machine, result, &text)
    });
    natives.function("$end_clause", |machine, [stream, text]| {
        let (id, text) = (streams::find_to_write(machine, stream)?, Form::Str.read(machine, text)?);
        streams::write(machine, id, &text)?;
        streams::write(machine, id, if text.ends_with(is_symbolic) { " .\n" } else { ".\n" })
    });
}

fn is_true(machine: &mut Machine, term: Cell) -> Run<bool> {
    Ok(arguments_of::<0>(machine, term, "true")?.is_some())
}

/// Binds each variable to `'$VAR'(Mark, Name)`. The name is `_` if it occurs once, and else the next
/// of `A`, `B`.. that the clause does not use.
fn name_variables(machine: &mut Machine, [clause, numbered]: [Cell; 2]) -> Run<bool> {
    let taken = if is_true(machine, numbered)? { names_in_use(machine, clause)? } else { HashSet::new() };
    let mut names = (0..).map(variable_name).filter(|name| !taken.contains(name));
    let (repeated, mark) = (repeated(machine, clause)?, machine.heap.variable()?);
    for variable in variables(machine, clause, usize::MAX)? {
        let name = if repeated.contains(&variable) { names.next() } else { None };
        let name = new_atom(machine, name.as_deref().unwrap_or("_"))?;
        let marked = named(machine, "$VAR", &[mark, name])?;
        machine.heap.unify(variable, marked)?;
    }
    Ok(true)
}

/// How the `'$VAR'` terms within a term are written.
fn names_in_use(machine: &mut Machine, term: Cell) -> Run<HashSet<String>> {
    let (mut names, mut pending, mut entered) = (HashSet::new(), vec![term], Entered::default());
    while let Some(term) = pending.pop() {
        let term = machine.heap.reduce(term)?;
        if let Some([name]) = arguments_of(machine, term, "$VAR")? {
            let name = machine.heap.follow(name);
            names.extend(name.to_int().and_then(|it| it.try_into().ok()).map(variable_name));
            names.extend(
                (name.tag() == tag::SYMBOL).then(|| machine.heap.symbols.text(name.as_symbol()).into()),
            );
        }
        let bytes = size_of_val(&*pending) + 2 * size_of::<String>() * names.len();
        if term.is_data() && machine.heap.should_enter(&mut entered, term, bytes)? {
            pending.extend(machine.heap.parts(term));
        }
    }
    Ok(names)
}
