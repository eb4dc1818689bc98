//! Suspending goals, and showing those that are suspended.

use std::fmt::Write;

use super::definition::{Builtin, function, variadic};
use crate::builtins::text::bounded_text;
use crate::heap::{Fault, Run};
use crate::ir::Value;
use crate::ir::print::ElpiStyle;
use crate::machine::Machine;

pub fn builtins() -> Vec<Builtin> {
    vec![
        variadic(
            "func declare_constraint (func) -> any ..",
            "Suspends the goal until one of the keys is bound. A key is a variable, `_`, or a list of those.",
            |machine, arguments| {
                let (&goal, keys) = arguments.split_first().ok_or(Fault::Unbound("a goal to suspend"))?;
                machine.declare_constraint(goal, keys).map(|()| true)
            },
        ),
        function("func print_constraints", "Prints the suspended goals, newest first.", |machine, []| {
            print_constraints(machine)
        }),
    ]
}

fn print_constraints(machine: &mut Machine) -> Run<bool> {
    let mut value = Value::default();
    let program = machine.image().program.clone();
    let goals = machine.suspended(&mut value)?;
    let style = ElpiStyle { operators: Some(&program.elpi_operators), ..ElpiStyle::default() };
    let text = bounded_text(&mut machine.heap, |out| {
        goals.iter().try_for_each(|goal| {
            out.write_char(' ')?;
            goal.write(out, &program.symbols, &value, style)?;
            out.write_char('\n')
        })
    })?;
    super::streams::print(machine, &text)
}
