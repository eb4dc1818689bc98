//! What a program can ask about its modules.

use super::arguments::{atom, count, indicator, named, unify_list};
use super::registry::Registry;
use crate::elaborate::prolog::has_library;
use crate::heap::{Cell, Run};
use crate::ir::{Functor, Passed, Symbol};
use crate::machine::Machine;
use crate::machine::modules::{qualify, strip_module};

pub fn register(natives: &mut Registry) {
    natives.function("strip_module", |machine, [term, module, plain]| {
        let heap = &mut machine.heap;
        let (found, rest) = strip_module(heap, Symbol::USER, term)?;
        Ok(heap.unify(module, Cell::symbol(found))? && heap.unify(plain, rest)?)
    });
    natives.function("$qualify", |machine, [module, term, qualified]| {
        let module = atom(machine, module)?;
        let found = qualify(&mut machine.heap, module, term)?;
        machine.heap.unify(qualified, found)
    });
    natives.function("$modules", modules);
    natives.function("$goal_arguments", goal_arguments);
    natives.function("$has_library", |machine, [name]| {
        atom(machine, name).map(|name| has_library(machine.heap.symbols.text(name)))
    });
}

/// Lists `Module-Exports` for each module that the program declares, in no order.
fn modules(machine: &mut Machine, [list]: [Cell; 1]) -> Run<bool> {
    let program = machine.image().program.clone();
    let mut pairs = Vec::new();
    for (&name, module) in &program.prolog.modules.declared {
        let exports = module.exports.iter().map(|&it| indicator(machine, it)).collect::<Run<Vec<Cell>>>()?;
        let pair = [Cell::symbol(name), machine.heap.list(&exports, Cell::NIL)?];
        pairs.push(named(machine, "-", &pair)?);
    }
    unify_list(machine, list, &pairs)
}

/// `'$goal_arguments'(+Module, +Name, +Arity, -Positions)`: the arguments that are called as they stand.
fn goal_arguments(machine: &mut Machine, [module, name, arity, list]: [Cell; 4]) -> Run<bool> {
    let written = Functor::new(atom(machine, name)?, super::arguments::natural(machine, arity)?);
    let module = atom(machine, module)?;
    let program = &machine.image().program;
    let passing = (1..).zip(program.passing(program.resolve(module, written)));
    let goals = passing.filter(|(_, passed)| matches!(passed, Passed::Goal(0) | Passed::Quantified));
    unify_list(machine, list, &Vec::from_iter(goals.map(|(position, _)| count(position))))
}
