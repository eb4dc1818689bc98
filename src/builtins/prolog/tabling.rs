//! The predicates that look at tables or clear them.

use super::errors::mismatch;
use super::registry::Registry;
use crate::heap::{Cell, Run, View};
use crate::ir::{Functor, Symbol};
use crate::machine::Machine;
use crate::machine::modules::in_module;

pub fn register(natives: &mut Registry) {
    natives.function("abolish_all_tables", |machine, []| {
        machine.clear_tables(|_| true);
        Ok(true)
    });
    natives.function("$abolish_tables_of", |machine, [goal]| {
        let functor = predicate_of(machine, goal)?;
        machine.clear_tables(|tabled| tabled == functor);
        Ok(true)
    });
    natives.function("$is_tabled", |machine, [goal]| {
        let functor = predicate_of(machine, goal)?;
        Ok(machine.image().program.tabled.contains_key(&functor))
    });
}

fn predicate_of(machine: &mut Machine, goal: Cell) -> Run<Functor> {
    let (module, goal) = in_module(&mut machine.heap, Symbol::USER, goal)?;
    match machine.heap.view(goal)? {
        View::App(name, arguments) => {
            Ok(machine.image().program.resolve(module, Functor::new(name, arguments.len())))
        }
        _ => Err(mismatch(machine, "callable", goal)),
    }
}
