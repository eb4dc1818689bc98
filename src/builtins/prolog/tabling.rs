//! The predicates that look at tables or clear them.

use super::arguments::indicator;
use super::errors::{mismatch, permission_error};
use super::registry::Registry;
use crate::heap::{Cell, Run, View};
use crate::ir::Functor;
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("abolish_all_tables", |machine, []| {
        machine.clear_tables(|_| true);
        Ok(true)
    });
    natives.function("abolish_table_subgoals", |machine, [goal]| {
        let functor = predicate_of(machine, goal)?;
        machine.clear_tables(|tabled| tabled == functor);
        Ok(true)
    });
    natives.function("$check_tnot", |machine, [goal]| {
        let functor = predicate_of(machine, goal)?;
        if machine.image().program.tabled.contains_key(&functor) {
            return Ok(true);
        }
        let culprit = indicator(machine, functor)?;
        Err(permission_error(machine, "tnot", "non_tabled_procedure", culprit))
    });
}

fn predicate_of(machine: &mut Machine, goal: Cell) -> Run<Functor> {
    match machine.heap.view(goal)? {
        View::App(name, arguments) => Ok(Functor::new(name, arguments.len())),
        _ => Err(mismatch(machine, "callable", goal)),
    }
}
