//! The open bags of `findall/3` and its like.

use hashbrown::HashSet;

use crate::builtins::bags::{Bag, Kept};
use crate::builtins::prolog::arguments::{count, height, natural};
use crate::builtins::prolog::flags::notation;
use crate::builtins::prolog::registry::Registry;
use crate::builtins::prolog::write::canonical;
use crate::heap::{Cell, Charge, Fault, Heap, Run, Stop};
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("$bag_open", open_bag);
    natives.function("$bag_add", add_to_bag);
    natives.function("$bag_take", take_newest);
    natives.function("$bag_close", close_bag);
    natives.function("$bag_meet", meet);
}

struct OpenBag {
    /// The alternatives when it was opened. Its own lies just above them.
    height: usize,
    items: Bag,
    /// Made by the first `'$bag_meet'`.
    met: Option<Box<Met>>,
}

/// Terms by their canonical text, which is the same for variants.
struct Met {
    texts: HashSet<String>,
    charge: Charge,
}

/// The open bags, innermost last. A bag's term is its position.
#[derive(Default)]
struct Bags(Vec<OpenBag>);

fn open_bag(machine: &mut Machine, [number]: [Cell; 1]) -> Run<bool> {
    let height = height(machine)?;
    let bags = &mut machine.query_state.get::<Bags>().0;
    // A throw or a cut has abandoned these.
    while bags.pop_if(|bag| bag.height >= height).is_some() {}
    let position = count(bags.len());
    bags.push(OpenBag { height, items: Bag::default(), met: None });
    machine.heap.unify(number, position)
}

fn bag(machine: &mut Machine, number: Cell) -> Run<(&mut OpenBag, &Heap)> {
    let position = natural(machine, number)?;
    let found = machine.query_state.get::<Bags>().0.get_mut(position);
    Ok((
        found.ok_or_else(|| Box::<Stop>::from(Fault::Type { expected: "bag", found: number }))?,
        &machine.heap,
    ))
}

fn add_to_bag(machine: &mut Machine, [number, item]: [Cell; 2]) -> Run<bool> {
    let item = Kept::of(machine, item)?;
    let (bag, heap) = bag(machine, number)?;
    bag.items.add(heap, item).map(|()| true)
}

fn take_newest(machine: &mut Machine, [number, item]: [Cell; 2]) -> Run<bool> {
    let Some(newest) = bag(machine, number)?.0.items.take_newest() else { return Ok(false) };
    let newest = newest.term(machine)?;
    machine.heap.unify(item, newest)
}

/// Succeeds unless the bag has met a variant of the term before.
fn meet(machine: &mut Machine, [number, term]: [Cell; 2]) -> Run<bool> {
    let notation = notation(machine);
    let text = canonical(machine, term, &notation.operators)?;
    let bytes = text.capacity() + 3 * size_of::<String>();
    let charge = machine.heap.charge(0);
    machine.heap.check_room(bytes)?;
    let met =
        bag(machine, number)?.0.met.get_or_insert_with(|| Box::new(Met { texts: HashSet::new(), charge }));
    let is_new = met.texts.insert(text);
    if is_new {
        met.charge.add(bytes);
    }
    Ok(is_new)
}

/// `'$bag_close'(+Bag, ?List, ?Tail)` also closes the bags within it.
fn close_bag(machine: &mut Machine, [number, list, tail]: [Cell; 3]) -> Run<bool> {
    let items = std::mem::take(&mut bag(machine, number)?.0.items);
    let position = natural(machine, number)?;
    machine.query_state.get::<Bags>().0.truncate(position);
    let items = items.into_terms(machine)?;
    let tail = machine.heap.reduce(tail)?;
    let found = machine.heap.list(&items, tail)?;
    machine.heap.unify(list, found)
}
