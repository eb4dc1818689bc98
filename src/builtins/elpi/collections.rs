//! The natives of maps and sets, all over the trees of [`super::tree`].

use std::cmp::Ordering;

use super::arguments::{give_integer, give_list, wrong};
use super::definition::{Builtin, check, function};
use super::tree::{self, EMPTY, Entry, Kept, NO_VALUE, Way};
use crate::heap::{Cell, Fault, Run, View};
use crate::ir::Symbol;
use crate::machine::Machine;

/// What the library's maps and sets with a chosen order are made of.
pub fn ordered() -> Vec<Builtin> {
    vec![
        function("func std.tree.private.empty -> any", "A tree with no entry.", empty),
        function(
            "func std.tree.private.root any -> any, any, any",
            "The top key and its two sides.",
            |machine, [tree, key, left, right]| {
                let Some(node) = tree::open(&mut machine.heap, tree)? else { return Ok(false) };
                Ok(machine.heap.unify(key, node.entry.key)?
                    && machine.heap.unify(left, node.sides[0])?
                    && machine.heap.unify(right, node.sides[1])?)
            },
        ),
        check(
            "func std.tree.private.has option (list cmp), K, any",
            "The key is there.",
            |machine, [turns, key, tree]| {
                let way = chosen_way(machine, turns, key)?;
                Ok(tree::find(&mut machine.heap, tree, way)?.is_some())
            },
        ),
        function(
            "func std.tree.private.get option (list cmp), K, any -> V",
            "The key's value.",
            |machine, [turns, key, tree, value]| {
                let way = chosen_way(machine, turns, key)?;
                get(machine, way, tree, value)
            },
        ),
        function(
            "func std.tree.private.put option (list cmp), K, V, any -> any",
            "Adds or replaces.",
            |machine, [turns, key, value, tree, result]| {
                let way = chosen_way(machine, turns, key)?;
                put(machine, way, [key, value, tree, result])
            },
        ),
        function(
            "func std.tree.private.insert option (list cmp), K, any -> any",
            "Adds a new key.",
            |machine, [turns, key, tree, result]| {
                let way = chosen_way(machine, turns, key)?;
                insert(machine, way, [key, tree, result])
            },
        ),
        function(
            "func std.tree.private.delete option (list cmp), K, any -> any",
            "Removes a key.",
            |machine, [turns, key, tree, result]| {
                let way = chosen_way(machine, turns, key)?;
                delete(machine, way, tree, result)
            },
        ),
        function("func std.tree.private.count any -> int", "The number of entries.", count),
        function("func std.tree.private.keys any -> list K", "The keys, ascending.", keys),
        function("func std.tree.private.pairs any -> list (pair K V)", "The entries, ascending.", pairs),
        function(
            "func std.tree.private.of-keys list K -> any",
            "The tree of ascending keys.",
            |machine, arguments| of_list(machine, arguments, |_, key| Ok(Entry { key, value: NO_VALUE })),
        ),
        function(
            "func std.tree.private.of-pairs list (pair K V) -> any",
            "The tree of ascending entries.",
            |machine, arguments| of_list(machine, arguments, entry_of_pair),
        ),
    ]
}

/// The maps and sets of each type of key.
pub fn keyed() -> Vec<Builtin> {
    let algebra = |kept| {
        move |machine: &mut Machine, [first, second, result]: [Cell; 3]| {
            let combined = tree::combine(&mut machine.heap, first, second, kept)?;
            machine.heap.unify(result, combined)
        }
    };
    let extreme = |end| {
        move |machine: &mut Machine, [set, key]: [Cell; 2]| {
            tree::extreme(&mut machine.heap, set, end)?
                .map_or(Ok(false), |entry| machine.heap.unify(key, entry.key))
        }
    };
    vec![
        function("func std.KEY.map.empty -> std.KEY.map A", "The map with no binding.", empty),
        check("func std.KEY.map.mem KEY, std.KEY.map A", "The key has a value.", contains),
        function(
            "func std.KEY.map.find KEY, std.KEY.map A -> A",
            "The value of a key; fails if it has none.",
            |machine, [key, map, value]| {
                let way = standard_way(machine, key)?;
                get(machine, way, map, value)
            },
        ),
        function(
            "func std.KEY.map.add KEY, A, std.KEY.map A -> std.KEY.map A",
            "Gives a key a value.",
            |machine, [key, value, map, result]| {
                let way = standard_way(machine, key)?;
                put(machine, way, [key, value, map, result])
            },
        ),
        function(
            "func std.KEY.map.remove KEY, std.KEY.map A -> std.KEY.map A",
            "Leaves a key without a value.",
            remove,
        ),
        function(
            "func std.KEY.map.bindings std.KEY.map A -> list (pair KEY A)",
            "The keys with their values.",
            pairs,
        ),
        function("func std.KEY.set.empty -> std.KEY.set", "The set with no element.", empty),
        check("func std.KEY.set.mem KEY, std.KEY.set", "The element is in the set.", contains),
        function(
            "func std.KEY.set.add KEY, std.KEY.set -> std.KEY.set",
            "Adds an element.",
            |machine, [key, set, result]| {
                let way = standard_way(machine, key)?;
                insert(machine, way, [key, set, result])
            },
        ),
        function("func std.KEY.set.remove KEY, std.KEY.set -> std.KEY.set", "Takes an element away.", remove),
        function(
            "func std.KEY.set.union std.KEY.set, std.KEY.set -> std.KEY.set",
            "The elements of either.",
            algebra(Kept::UNION),
        ),
        function(
            "func std.KEY.set.inter std.KEY.set, std.KEY.set -> std.KEY.set",
            "The elements of both.",
            algebra(Kept::INTERSECTION),
        ),
        function(
            "func std.KEY.set.diff std.KEY.set, std.KEY.set -> std.KEY.set",
            "The elements of the first alone.",
            algebra(Kept::DIFFERENCE),
        ),
        check(
            "func std.KEY.set.subset std.KEY.set, std.KEY.set",
            "The second has every element of the first.",
            subset,
        ),
        check(
            "func std.KEY.set.equal std.KEY.set, std.KEY.set",
            "They have the same elements.",
            |machine, [first, second]| {
                Ok(tree::count(&mut machine.heap, first)? == tree::count(&mut machine.heap, second)?
                    && subset(machine, [first, second])?)
            },
        ),
        function("func std.KEY.set.elements std.KEY.set -> list KEY", "The elements as a list.", keys),
        function("func std.KEY.set.cardinal std.KEY.set -> int", "The number of elements.", count),
        function(
            "func std.KEY.set.min std.KEY.set -> KEY",
            "The least element; fails if there is none.",
            extreme(Ordering::Less),
        ),
        function(
            "func std.KEY.set.max std.KEY.set -> KEY",
            "The greatest element.",
            extreme(Ordering::Greater),
        ),
        function(
            "func std.KEY.set.choose std.KEY.set -> KEY",
            "Some element: the same for equal sets.",
            extreme(Ordering::Less),
        ),
    ]
}

/// The way to a key of a `std.KEY` map or set, which must be ground.
fn standard_way(machine: &mut Machine, key: Cell) -> Run<Way> {
    let key = machine.heap.reduce(key)?;
    if machine.heap.is_known_ground(key) || machine.heap.is_ground(key)? {
        Ok(Way::Compare(key))
    } else {
        Err(Fault::Unbound("a key").into())
    }
}

/// `some Turns`, or `none` for the standard order.
fn chosen_way(machine: &mut Machine, turns: Cell, key: Cell) -> Run<Way> {
    Ok(match machine.heap.view(turns)? {
        View::App(Symbol::SOME, mut turns) => Way::Turns(turns.next().unwrap_or(Cell::NIL)),
        _ => Way::Compare(machine.heap.reduce(key)?),
    })
}

fn empty(machine: &mut Machine, [result]: [Cell; 1]) -> Run<bool> {
    machine.heap.unify(result, EMPTY)
}

fn contains(machine: &mut Machine, [key, tree]: [Cell; 2]) -> Run<bool> {
    let way = standard_way(machine, key)?;
    Ok(tree::find(&mut machine.heap, tree, way)?.is_some())
}

fn get(machine: &mut Machine, way: Way, tree: Cell, value: Cell) -> Run<bool> {
    tree::find(&mut machine.heap, tree, way)?
        .map_or(Ok(false), |entry| machine.heap.unify(value, entry.value))
}

fn put(machine: &mut Machine, way: Way, [key, value, tree, result]: [Cell; 4]) -> Run<bool> {
    let entry = Entry { key: machine.heap.reduce(key)?, value: machine.heap.reduce(value)? };
    let grown = tree::alter(&mut machine.heap, tree, way, |_| Some(entry))?;
    machine.heap.unify(result, grown)
}

fn insert(machine: &mut Machine, way: Way, [key, tree, result]: [Cell; 3]) -> Run<bool> {
    let entry = Entry { key: machine.heap.reduce(key)?, value: NO_VALUE };
    let grown = tree::alter(&mut machine.heap, tree, way, |old| old.or(Some(entry)))?;
    machine.heap.unify(result, grown)
}

fn delete(machine: &mut Machine, way: Way, tree: Cell, result: Cell) -> Run<bool> {
    let shrunk = tree::alter(&mut machine.heap, tree, way, |_| None)?;
    machine.heap.unify(result, shrunk)
}

fn remove(machine: &mut Machine, [key, tree, result]: [Cell; 3]) -> Run<bool> {
    let way = standard_way(machine, key)?;
    delete(machine, way, tree, result)
}

fn count(machine: &mut Machine, [tree, result]: [Cell; 2]) -> Run<bool> {
    let count = tree::count(&mut machine.heap, tree)?;
    give_integer(machine, result, count.into())
}

fn keys(machine: &mut Machine, [tree, result]: [Cell; 2]) -> Run<bool> {
    let keys: Vec<Cell> = tree::entries(&mut machine.heap, tree)?.iter().map(|entry| entry.key).collect();
    give_list(machine, result, &keys)
}

fn pairs(machine: &mut Machine, [tree, result]: [Cell; 2]) -> Run<bool> {
    let entries = tree::entries(&mut machine.heap, tree)?;
    let pairs = entries
        .iter()
        .map(|entry| machine.heap.app(Symbol::PAIR, &[entry.key, entry.value]))
        .collect::<Run<Vec<_>>>()?;
    give_list(machine, result, &pairs)
}

fn entry_of_pair(machine: &mut Machine, pair: Cell) -> Run<Entry> {
    let view = machine.heap.view(pair)?;
    let parts = if let View::App(Symbol::PAIR, parts) = view { parts.exactly() } else { None };
    let [key, value] = parts.ok_or_else(|| wrong(view, pair, "a pair"))?;
    Ok(Entry { key, value })
}

fn of_list(
    machine: &mut Machine,
    [list, result]: [Cell; 2],
    entry: fn(&mut Machine, Cell) -> Run<Entry>,
) -> Run<bool> {
    let entries =
        machine.heap.items(list)?.into_iter().map(|item| entry(machine, item)).collect::<Run<Vec<_>>>()?;
    let tree = tree::of_ascending(&mut machine.heap, &entries)?;
    machine.heap.unify(result, tree)
}

fn subset(machine: &mut Machine, [part, whole]: [Cell; 2]) -> Run<bool> {
    if tree::count(&mut machine.heap, part)? > tree::count(&mut machine.heap, whole)? {
        return Ok(false);
    }
    for entry in tree::entries(&mut machine.heap, part)? {
        if tree::find(&mut machine.heap, whole, Way::Compare(entry.key))?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}
