//! The open bags of `findall/3` and its like.

use hashbrown::HashSet;

use super::Kept;
use crate::builtins::prolog::arguments::{count, height, natural};
use crate::builtins::prolog::registry::Registry;
use crate::builtins::prolog::write::canonical;
use crate::heap::{Bag, Cell, Charge, Fault, Heap, Run};
use crate::machine::{Machine, States};

pub fn register(natives: &mut Registry) {
    natives.function("$bag_open", open_bag);
    natives.function("$bag_add", add_to_bag);
    natives.function("$bag_put", |machine, [number, term]| {
        let kept = Kept::of(&mut machine.heap, term)?;
        bag(&mut machine.query_state, &machine.heap, number).map(|bag| bag.note = kept).map(|()| true)
    });
    natives.function("$bag_get", |machine, [number, term]| {
        let note = bag(&mut machine.query_state, &machine.heap, number)?.note.term(&mut machine.heap)?;
        machine.heap.unify(term, note)
    });
    natives.function("$bag_count", |machine, [number, nth]| {
        let bag = bag(&mut machine.query_state, &machine.heap, number)?;
        bag.count += 1;
        machine.heap.unify(nth, count(bag.count))
    });
    natives.function("$bag_close", close_bag);
    natives.function("$bag_meet", meet);
}

struct OpenBag {
    /// The alternatives when it was opened. Its own lies just above them.
    height: usize,
    items: Bag,
    /// One term, which `'$bag_put'` replaces and `'$bag_get'` reads.
    note: Kept,
    /// Of the calls of `'$bag_count'`.
    count: usize,
    /// Made by the first `'$bag_meet'`.
    met: Option<Box<Met>>,
    _charge: Option<Charge>,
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
    bags.push(OpenBag {
        height,
        items: Bag::default(),
        note: Kept::Immediate(Cell::NIL),
        count: 0,
        met: None,
        _charge: Bag::charge_at(&machine.heap, bags.len()),
    });
    machine.heap.unify(number, position)
}

#[inline]
fn bag<'a>(states: &'a mut States, heap: &Heap, number: Cell) -> Run<&'a mut OpenBag> {
    let found = heap.follow(number).to_int().and_then(|it| states.get::<Bags>().0.get_mut(it as usize));
    found.ok_or_else(|| Fault::Type { expected: "bag", found: number }.into())
}

/// The goal must be opaque to cut, since only closing the bag or a throw unpins what this pins.
fn add_to_bag(machine: &mut Machine, [number, item]: [Cell; 2]) -> Run<bool> {
    let Machine { heap, control, query_state, .. } = machine;
    let (OpenBag { height, items, .. }, pinned) = (bag(query_state, heap, number)?, heap.pinned.len());
    let added = items.add(heap, item, |effort| control.state_above(*height, effort));
    heap.scope_pins(*height, pinned);
    added.map(|()| true)
}

/// Succeeds unless the bag has met a variant of the term before.
fn meet(machine: &mut Machine, [number, term]: [Cell; 2]) -> Run<bool> {
    let text = canonical(machine, term)?;
    let bytes = text.capacity() + 3 * size_of::<String>();
    let charge = machine.heap.charge(0);
    machine.heap.check_room(bytes)?;
    let met = bag(&mut machine.query_state, &machine.heap, number)?
        .met
        .get_or_insert_with(|| Box::new(Met { texts: HashSet::new(), charge }));
    let is_new = met.texts.insert(text);
    if is_new {
        met.charge.add(bytes);
    }
    Ok(is_new)
}

/// `'$bag_close'(+Bag, ?List, ?Tail)` also closes the bags within it.
fn close_bag(machine: &mut Machine, [number, list, tail]: [Cell; 3]) -> Run<bool> {
    let bag = bag(&mut machine.query_state, &machine.heap, number)?;
    let items = std::mem::take(&mut bag.items).terms(&mut machine.heap)?;
    machine.heap.unpin_from(bag.height);
    let position = natural(machine, number)?;
    machine.query_state.get::<Bags>().0.truncate(position);
    let tail = machine.heap.reduce(tail)?;
    let found = machine.heap.list(&items, tail)?;
    machine.heap.unify(list, found)
}
