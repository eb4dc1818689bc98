//! Terms that outlive backtracking: the bags of `findall/3`, and global variables.

use hashbrown::HashMap;

use super::arguments::{atom, count, natural};
use super::errors::existence_error;
use super::registry::{Registry, with_state};
use crate::ir::Symbol;
use crate::machine::{Cell, Charge, Fault, Frozen, Machine, Root, Run, View};

pub fn register(natives: &mut Registry) {
    natives.function("$bag_open", open_bag);
    natives.function("$bag_add", add_to_bag);
    natives.function("$bag_take", |machine, [number, item]| {
        let Some(newest) = bag(machine, number)?.items.pop() else { return Ok(false) };
        let newest = newest.term(machine)?;
        machine.unify(item, newest)
    });
    natives.function("$bag_close", close_bag);
    natives.function("nb_setval", set_lasting);
    natives.function("b_setval", |machine, [name, value]| {
        let name = atom(machine, name)?;
        set_undoable(machine, name, Some(value))
    });
    natives.function("nb_getval", get_global);
    natives.function("b_getval", get_global);
}

/// A copy of a term. The commonest need no memory of their own.
enum Kept {
    Immediate(Cell),
    Frozen(Frozen),
}

impl Kept {
    fn of(machine: &mut Machine, term: Cell) -> Run<Self> {
        match machine.view(term)? {
            View::Int(value) => Ok(Self::Immediate(Cell::small(value))),
            View::App(name, arguments) if arguments.is_empty() => Ok(Self::Immediate(Cell::symbol(name))),
            _ => machine.freeze(term).map(Self::Frozen),
        }
    }

    fn term(&self, machine: &mut Machine) -> Run<Cell> {
        match self {
            Self::Immediate(cell) => Ok(*cell),
            Self::Frozen(frozen) => machine.thaw(frozen),
        }
    }
}

struct Bag {
    /// The alternatives when it was opened. Its own lies just above them.
    height: usize,
    items: Vec<Kept>,
    /// For the vector, once it is large.
    charge: Option<Charge>,
}

/// The open bags, innermost last. A bag's term is its position.
#[derive(Default)]
struct Bags(Vec<Bag>);

/// How high the stack of alternatives is.
pub fn height(machine: &mut Machine) -> Run<usize> {
    natural(machine, machine.barrier())
}

fn open_bag(machine: &mut Machine, [number]: [Cell; 1]) -> Run<bool> {
    let height = height(machine)?;
    let bags = &mut machine.query_state.get::<Bags>().0;
    // A throw or a cut has abandoned these.
    while bags.pop_if(|bag| bag.height >= height).is_some() {}
    let position = count(bags.len());
    bags.push(Bag { height, items: Vec::new(), charge: None });
    machine.unify(number, position)
}

fn bag(machine: &mut Machine, number: Cell) -> Run<&mut Bag> {
    let position = natural(machine, number)?;
    let found = machine.query_state.get::<Bags>().0.get_mut(position);
    found.ok_or_else(|| Fault::Type { expected: "bag", found: number }.into())
}

fn add_to_bag(machine: &mut Machine, [number, item]: [Cell; 2]) -> Run<bool> {
    const UNCHARGED: usize = 16;
    let item = Kept::of(machine, item)?;
    let items = &mut bag(machine, number)?.items;
    items.push(item);
    if items.len() == items.capacity() && items.len() >= UNCHARGED {
        let doubled = 2 * size_of_val(&**items);
        machine.check_room(doubled)?;
        bag(machine, number)?.charge = Some(machine.charge(doubled));
    }
    Ok(true)
}

fn close_bag(machine: &mut Machine, [number, list, tail]: [Cell; 3]) -> Run<bool> {
    let (items, position) = (std::mem::take(&mut bag(machine, number)?.items), natural(machine, number)?);
    machine.query_state.get::<Bags>().0.truncate(position);
    // In order, so that the variables of earlier answers are older.
    let items = items.into_iter().map(|item| item.term(machine)).collect::<Run<Vec<Cell>>>()?;
    let tail = machine.reduce(tail)?;
    let found = machine.list(&items, tail)?;
    machine.unify(list, found)
}

/// The values of `nb_setval/2`. Those of `b_setval/2` hide them, and are a list of `[Name|Value]`
/// on [`Root::Globals`].
#[derive(Default)]
struct Globals(HashMap<Symbol, (Kept, Charge)>);

fn set_lasting(machine: &mut Machine, [name, value]: [Cell; 2]) -> Run<bool> {
    let (name, value) = (atom(machine, name)?, Kept::of(machine, value)?);
    match machine.solver_state.get::<Globals>().0.get_mut(&name) {
        Some((old, _)) => *old = value,
        None => {
            let charge = machine.charge(2 * size_of::<(Symbol, Kept, Charge)>());
            machine.solver_state.get::<Globals>().0.insert(name, (value, charge));
        }
    }
    Ok(undoable(machine, name)?.is_none() || set_undoable(machine, name, None)?)
}

fn undoable(machine: &mut Machine, name: Symbol) -> Run<Option<Cell>> {
    let mut rest = machine.root(Root::Globals);
    while let View::Cons(entry, tail) = machine.view(rest)? {
        match machine.view(entry)? {
            View::Cons(key, value) if key == Cell::symbol(name) => return Ok(Some(value)),
            _ => rest = tail,
        }
    }
    Ok(None)
}

fn set_undoable(machine: &mut Machine, name: Symbol, value: Option<Cell>) -> Run<bool> {
    let (name, entries) = (Cell::symbol(name), machine.root(Root::Globals));
    let mut kept = Vec::from_iter(value.map(|value| machine.cons(name, value)).transpose()?);
    for entry in machine.items(entries)? {
        kept.extend((!matches!(machine.view(entry)?, View::Cons(key, _) if key == name)).then_some(entry));
    }
    let entries = machine.list(&kept, Cell::NIL)?;
    machine.set_root(Root::Globals, entries).map(|()| true)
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
    machine.unify(value, found)
}
