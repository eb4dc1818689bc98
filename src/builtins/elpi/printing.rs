//! Terms as text, and stopping with a message.

use std::fmt::Write;

use super::arguments::give_string;
use super::definition::{Builtin, function, variadic};
use crate::builtins::text::bounded_text;
use crate::heap::{Cell, Run, Stop};
use crate::ir::Value;
use crate::ir::print::{self, ElpiStyle};
use crate::machine::Machine;

pub fn builtins() -> Vec<Builtin> {
    vec![
        variadic("type print variadic any (func)", "Prints the terms on one line.", print_line),
        variadic("type dprint variadic any (func)", "The same as `print`.", print_line),
        function(
            "func term_to_string -> any, string",
            "The text that `print` would write.",
            |machine, [term, result]| {
                let text = show(machine, &[term])?;
                give_string(machine, result, &text)
            },
        ),
        variadic(
            "type halt variadic any (func)",
            "Stops the run, with the terms as its message.",
            |machine, terms| Err(Box::new(Stop::Halt(show(machine, terms)?))),
        ),
    ]
}

fn print_line(machine: &mut Machine, terms: &[Cell]) -> Run<bool> {
    let line = show(machine, terms)? + "\n";
    super::streams::print(machine, &line)
}

/// The terms, with a space between them.
fn show(machine: &mut Machine, terms: &[Cell]) -> Run<String> {
    let mut value = Value::with_room();
    let roots = terms.iter().map(|&term| machine.heap.export(term, &mut value)).collect::<Run<Vec<_>>>()?;
    let program = machine.image().program.clone();
    let style = ElpiStyle {
        operators: Some(&program.elpi_operators),
        names: machine.heap.depth(),
        ..ElpiStyle::default()
    };
    bounded_text(&mut machine.heap, |out| {
        roots.iter().enumerate().try_for_each(|(position, &root)| {
            out.write_str(if position == 0 { "" } else { " " })?;
            print::elpi(out, &program.symbols, &value, root, style)
        })
    })
}
