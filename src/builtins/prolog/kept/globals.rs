//! Global variables.

use hashbrown::HashMap;

use super::Kept;
use crate::builtins::prolog::arguments::atom;
use crate::builtins::prolog::errors::existence_error;
use crate::builtins::prolog::registry::{Registry, with_state};
use crate::heap::{Cell, Charge, Root, Run, View};
use crate::ir::Symbol;
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("nb_setval", set_lasting);
    natives.function("b_setval", |machine, [name, value]| {
        let name = atom(machine, name)?;
        set_undoable(machine, name, Some(value))
    });
    natives.function("nb_getval", get_global);
    natives.function("b_getval", get_global);
}

/// The values of `nb_setval/2`. Those of `b_setval/2` hide them, and are a list of `[Name|Value]`
/// on [`Root::Globals`].
#[derive(Default)]
struct Globals(HashMap<Symbol, (Kept, Charge)>);

fn set_lasting(machine: &mut Machine, [name, value]: [Cell; 2]) -> Run<bool> {
    let name = atom(machine, name)?;
    let value = Kept::of(machine, value)?;
    match machine.solver_state.get::<Globals>().0.get_mut(&name) {
        Some((old, _)) => *old = value,
        None => {
            let charge = machine.heap.charge(2 * size_of::<(Symbol, Kept, Charge)>());
            machine.solver_state.get::<Globals>().0.insert(name, (value, charge));
        }
    }
    Ok(undoable(machine, name)?.is_none() || set_undoable(machine, name, None)?)
}

fn undoable(machine: &mut Machine, name: Symbol) -> Run<Option<Cell>> {
    let mut rest = machine.heap.root(Root::Globals);
    while let View::Cons(entry, tail) = machine.heap.view(rest)? {
        match machine.heap.view(entry)? {
            View::Cons(key, value) if key == Cell::symbol(name) => return Ok(Some(value)),
            _ => rest = tail,
        }
    }
    Ok(None)
}

/// Replaces or removes a value, until the search backtracks.
fn set_undoable(machine: &mut Machine, name: Symbol, value: Option<Cell>) -> Run<bool> {
    let name = Cell::symbol(name);
    let entries = machine.heap.root(Root::Globals);
    let mut kept = Vec::from_iter(value.map(|value| machine.heap.cons(name, value)).transpose()?);
    for entry in machine.heap.items(entries)? {
        kept.extend(
            (!matches!(machine.heap.view(entry)?, View::Cons(key, _) if key == name)).then_some(entry),
        );
    }
    let entries = machine.heap.list(&kept, Cell::NIL)?;
    machine.heap.set_root(Root::Globals, entries).map(|()| true)
}

fn get_global(machine: &mut Machine, [key, value]: [Cell; 2]) -> Run<bool> {
    let name = atom(machine, key)?;
    let found = match undoable(machine, name)? {
        Some(found) => found,
        None => with_state(machine, |machine, Globals(globals)| match globals.get(&name) {
            Some((kept, _)) => kept.term(machine),
            None => Err(existence_error(machine, "variable", key)),
        })?,
    };
    machine.heap.unify(value, found)
}
