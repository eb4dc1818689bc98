//! Global variables.
//!
//! A value of `nb_setval/2` is a copy outside the heap. One that is large and ground, and is read again
//! and again, also gets a *resident* instance in the heap, which backtracking does not free. In a mutable
//! heap every value does, so that `nb_setarg/3` can change it; the copy catches up when the query ends.
//!
//! The values of `b_setval/2` hide those. Each name has a number, which leads to its value in a tree
//! on [`Root::Globals`]: a node is a value and then its children.

use hashbrown::HashMap;

use super::Kept;
use crate::builtins::prolog::arguments::{atom, passing_atom, unify_list};
use crate::builtins::prolog::errors::existence_error;
use crate::builtins::registry::Registry;
use crate::heap::{Cell, Charge, Heap, Hold, Root, Run};
use crate::ir::Symbol;
use crate::machine::Machine;

/// A value of fewer cells is copied each time that it is read.
const LARGE_VALUE: usize = 64;

const CHILDREN: usize = 8;

/// No term of Prolog's.
const UNSET: Cell = Cell::name(0);

pub fn register(natives: &mut Registry) {
    natives.function("nb_setval", set_lasting);
    natives.function("b_setval", set_undoable);
    natives.function("nb_getval", get_global);
    natives.function("b_getval", get_global);
    natives.function("nb_delete", |machine, [name]| {
        let name = passing_atom(machine, name)?;
        before_change(machine, name);
        machine.solver_state.get::<Globals>().0.remove(&name);
        forget_instances(machine, name).map(|()| true)
    });
    natives.function("$global_names", |machine, [list]| {
        let lasting = machine.solver_state.get::<Globals>().0.keys();
        let names = lasting.chain(machine.query_state.get::<Numbers>().by_name.keys());
        let names = Vec::from_iter(names.copied().map(Cell::symbol));
        unify_list(machine, list, &names)
    });
}

#[derive(Default)]
struct Globals(HashMap<Symbol, (Kept, Charge)>);

/// For each such value that has been read, a place of the heap's `residents`. That has the instance, or
/// else one of the integers below.
#[derive(Default)]
struct Residents(HashMap<Symbol, usize>);

const NOT_READ: Cell = Cell::ZERO;
const READ_ONCE: Cell = Cell::small(1);

/// The numbers of the names of `b_setval/2`.
#[derive(Default)]
struct Numbers {
    by_name: HashMap<Symbol, (usize, Option<Hold>)>,
    charge: Option<Charge>,
}

fn set_lasting(machine: &mut Machine, [name, value]: [Cell; 2]) -> Run<bool> {
    let name = atom(machine, name)?;
    let value = Kept::of(&mut machine.heap, value)?;
    store(machine, name, value);
    forget_instances(machine, name).map(|()| true)
}

#[inline]
fn store(machine: &mut Machine, name: Symbol, value: Kept) {
    before_change(machine, name);
    let globals = &mut machine.solver_state.get::<Globals>().0;
    match globals.get_mut(&name) {
        Some((old, _)) => *old = value,
        None => {
            _ = globals.insert(name, (value, machine.heap.charge(2 * size_of::<(Symbol, Kept, Charge)>())))
        }
    }
}

/// A transaction takes the old value out.
#[inline]
fn before_change(machine: &mut Machine, name: Symbol) {
    machine.before_change(name, |globals: &mut Globals| {
        let old = globals.0.remove(&name);
        move |globals: &mut Globals| {
            globals.0.remove(&name);
            globals.0.extend(old.map(|old| (name, old)));
        }
    });
}

/// Drops what the heap has for a name.
#[inline]
fn forget_instances(machine: &mut Machine, name: Symbol) -> Run<()> {
    if !machine.heap.residents.is_empty()
        && let Some(&place) = machine.query_state.get::<Residents>().0.get(&name)
    {
        machine.heap.residents[place] = NOT_READ;
    }
    if let Some(place) = undoable_place(machine, name) {
        machine.heap.overwrite(place, UNSET)?;
    }
    Ok(())
}

fn set_undoable(machine: &mut Machine, [name, value]: [Cell; 2]) -> Run<bool> {
    let name = passing_atom(machine, name)?;
    let (heap, Numbers { by_name, charge }) = (&mut machine.heap, machine.query_state.get());
    let count = by_name.len();
    let number = by_name.entry(name).or_insert_with(|| (count, heap.atoms.hold(name))).0;
    charge.get_or_insert_with(|| heap.charge(0)).set(by_name.allocation_size());
    let mut place = Root::Globals as usize;
    for step in path(number) {
        if heap.cells.get(place) == Cell::NIL {
            let parts = [UNSET].into_iter().chain([Cell::NIL; CHILDREN]);
            let node = heap.app_of(Symbol::NIL, 1 + CHILDREN, parts)?;
            heap.overwrite(place, node)?;
        }
        place = heap.parts(heap.cells.get(place)).start() + step;
    }
    let value = heap.follow(value);
    heap.overwrite(place, value).map(|()| true)
}

/// Which part of each node leads to the value of a number.
fn path(number: usize) -> impl Iterator<Item = usize> {
    let numbers = std::iter::successors(Some(number), |&number| Some(number.checked_sub(1)? / CHILDREN));
    numbers.map(|number| number.checked_sub(1).map_or(0, |below| 1 + below % CHILDREN))
}

/// Where the value of `b_setval/2` is in the heap, if there is one.
#[inline]
fn undoable_place(machine: &mut Machine, name: Symbol) -> Option<usize> {
    let heap: &Heap = &machine.heap;
    if heap.root(Root::Globals) == Cell::NIL {
        return None;
    }
    let &(number, _) = machine.query_state.get::<Numbers>().by_name.get(&name)?;
    let place = path(number).try_fold(Root::Globals as usize, |place, step| {
        Some(heap.cells.get(place))
            .filter(|&node| node != Cell::NIL)
            .map(|node| heap.parts(node).start() + step)
    });
    place.filter(|&place| heap.cells.get(place) != UNSET)
}

fn get_global(machine: &mut Machine, [key, value]: [Cell; 2]) -> Run<bool> {
    let name = passing_atom(machine, key)?;
    let found = match undoable_place(machine, name) {
        Some(place) => machine.heap.cells.get(place),
        None => lasting_value(machine, name)?.ok_or_else(|| existence_error(machine, "variable", key))?,
    };
    machine.heap.unify(value, found)
}

#[inline]
fn lasting_value(machine: &mut Machine, name: Symbol) -> Run<Option<Cell>> {
    let heap = &mut machine.heap;
    let value = match machine.solver_state.get::<Globals>().0.get(&name) {
        None => return Ok(None),
        Some((Kept::Detached(value), _))
            if heap.is_mutable || value.cell_count() >= LARGE_VALUE && value.is_ground() =>
        {
            value
        }
        Some((kept, _)) => return kept.term(heap).map(Some),
    };
    let place = *machine.query_state.get::<Residents>().0.entry(name).or_insert_with(|| {
        heap.residents.push(NOT_READ);
        heap.residents.len() - 1
    });
    if heap.residents[place] == NOT_READ && !heap.is_mutable {
        heap.residents[place] = READ_ONCE;
        return heap.attach(value).map(Some);
    }
    if heap.residents[place].is_int() {
        heap.residents[place] = machine.control.lasting_instance(heap, value)?;
    }
    Ok(Some(heap.residents[place]))
}

/// Makes each resident instance the value of its name. One that memory has no room for keeps its old value.
pub fn save_residents(machine: &mut Machine) {
    for (name, place) in std::mem::take(&mut machine.query_state.get::<Residents>().0) {
        let instance = machine.heap.residents[place];
        if instance.is_data()
            && let Ok(value) = Kept::of(&mut machine.heap, instance)
        {
            store(machine, name, value);
        }
    }
}
