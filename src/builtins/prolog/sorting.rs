//! Sorting by the standard order of terms.
//!
//! Each key first gets a *rank*: a number made of the first part in which the keys differ, which orders
//! most of them as the standard order does, and none otherwise. Sorting by it follows no pointer. Keys
//! of one rank are then ranked by their next part, and in the end compared as terms.

use std::cmp::Ordering;

use super::arguments::{count, keyword, natural};
use super::errors::{existence_error, mismatch};
use super::registry::Registry;
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Run};
use crate::ir::Symbol;
use crate::ir::arith::nearest_float;
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("sort", |machine, [list, sorted]| {
        sort(machine, list, sorted, Order::STRICT, |_, item| Ok(item))
    });
    natives.function("msort", |machine, [list, sorted]| {
        sort(machine, list, sorted, Order::ASCENDING, |_, item| Ok(item))
    });
    natives.function("keysort", |machine, [list, sorted]| {
        sort(machine, list, sorted, Order::ASCENDING, pair_key)
    });
    natives.function("sort", sort_by_argument);
    natives.function("$groups", groups);
}

#[derive(Clone, Copy)]
struct Order {
    descending: bool,
    /// Of the items with equal keys, only the first stays.
    distinct: bool,
}

impl Order {
    const ASCENDING: Self = Self { descending: false, distinct: false };
    const STRICT: Self = Self { descending: false, distinct: true };
}

#[derive(Clone, Copy)]
struct Entry {
    rank: u64,
    key: Cell,
    item: Cell,
}

/// How many parts of the keys are looked at, in search of the first in which they differ.
const MAX_PROBES: usize = 16;

/// How often the keys of one rank are ranked again.
const MAX_ROUNDS: usize = 4;

/// So many entries are sorted by insertion.
const SHORT_RUN: usize = 6;

fn pair_key(machine: &mut Machine, item: Cell) -> Run<Cell> {
    let pair = machine.heap.structure(item, Symbol::MINUS);
    pair.map(|[key, _]| key).ok_or_else(|| mismatch(machine, "pair", item))
}

fn sort_by_argument(machine: &mut Machine, [position, order, list, sorted]: [Cell; 4]) -> Run<bool> {
    let index = natural(machine, position)?.checked_sub(1);
    let order = keyword(machine, order, "order", |name| {
        let order = Order { descending: name.contains('>'), distinct: !name.contains('=') };
        matches!(name, "@<" | "@=<" | "@>" | "@>=").then_some(order)
    })?;
    sort(machine, list, sorted, order, |machine, item| match index {
        None => Ok(item),
        Some(_) if !item.is_data() => Err(mismatch(machine, "compound", item)),
        Some(index) => {
            let argument = machine.heap.parts(item).get(index);
            argument.ok_or_else(|| existence_error(machine, "argument", count(index + 1)))
        }
    })
}

fn sort(
    machine: &mut Machine,
    list: Cell,
    sorted: Cell,
    order: Order,
    key_of: impl Fn(&mut Machine, Cell) -> Run<Cell>,
) -> Run<bool> {
    let mut entries = entries(machine, list, key_of)?;
    let heap = &mut machine.heap;
    sort_entries(heap, &mut entries, order.descending)?;
    if order.distinct {
        let (mut kept, mut first) = (0, 0);
        while first < entries.len() {
            entries[kept] = entries[first];
            (kept, first) = (kept + 1, first + equal_keys(heap, &entries[first..])?);
        }
        entries.truncate(kept);
    }
    let result = heap.list_of(entries.len(), entries.iter().rev().map(|entry| entry.item), Cell::NIL)?;
    heap.unify(sorted, result)
}

/// `'$groups'(+Pairs, -Groups)` gives each `Key-Values`, in the order of the keys.
fn groups(machine: &mut Machine, [pairs, result]: [Cell; 2]) -> Run<bool> {
    let mut entries = entries(machine, pairs, pair_key)?;
    let heap = &mut machine.heap;
    sort_entries(heap, &mut entries, false)?;
    entries.iter_mut().for_each(|entry| entry.item = heap.parts(entry.item).at(1));
    let (mut groups, mut rest) = (Vec::new(), &entries[..]);
    while !rest.is_empty() {
        let group;
        (group, rest) = rest.split_at(equal_keys(heap, rest)?);
        let values = heap.list_of(group.len(), group.iter().rev().map(|entry| entry.item), Cell::NIL)?;
        groups.push(heap.app(Symbol::MINUS, &[group[0].key, values])?);
    }
    let groups = heap.list(&groups, Cell::NIL)?;
    heap.unify(result, groups)
}

/// How many of some sorted entries have the key of the first.
#[inline]
fn equal_keys(heap: &mut Heap, entries: &[Entry]) -> Run<usize> {
    let (first, mut count) = (entries[0], 1);
    while let Some(next) = entries.get(count)
        && next.rank == first.rank
        && heap.same(first.key, next.key)?
    {
        count += 1;
    }
    Ok(count)
}

fn entries(
    machine: &mut Machine,
    list: Cell,
    key_of: impl Fn(&mut Machine, Cell) -> Run<Cell>,
) -> Run<Vec<Entry>> {
    let items = machine.heap.items(list)?;
    machine.heap.check_room(2 * items.len() * size_of::<Entry>())?;
    let mut entries = Vec::with_capacity(items.len());
    for item in items {
        let item = machine.heap.reduce(item)?;
        let key = key_of(machine, item)?;
        let key = machine.heap.reduce(key)?;
        entries.push(Entry { rank: 0, key, item });
    }
    Ok(entries)
}

/// The sort is stable.
fn sort_entries(heap: &mut Heap, entries: &mut [Entry], descending: bool) -> Run<()> {
    let misplaced = if descending { Ordering::Less } else { Ordering::Greater };
    Sorter { heap, misplaced, spare: Vec::new() }.sort_by_rank(entries, MAX_ROUNDS)
}

/// The part of a key that some positions of arguments lead to.
#[inline]
fn part_at(heap: &Heap, key: Cell, path: &[usize]) -> Cell {
    path.iter().fold(key, |term, &position| heap.follow(heap.parts(term).at(position)))
}

/// Extends `path` to the first part in which the keys may differ, unless they are all equal there.
fn find_difference(heap: &Heap, entries: &[Entry], path: &mut Vec<usize>, probes: &mut usize) -> bool {
    if *probes == 0 {
        return true;
    }
    *probes -= 1;
    let first = part_at(heap, entries[0].key, path);
    let parts = || entries.iter().map(|entry| part_at(heap, entry.key, path));
    if parts().all(|part| part == first) {
        return false;
    }
    if !first.is_data() || !parts().all(|part| heap.key_cell(part) == heap.key_cell(first)) {
        return true;
    }
    for position in 0..heap.parts(first).len() {
        path.push(position);
        if find_difference(heap, entries, path, probes) {
            return true;
        }
        path.pop();
    }
    false
}

/// How many bytes all the atoms and strings among some terms start with, as `item_1` and `item_2` do.
fn common_prefix(heap: &Heap, terms: impl Iterator<Item = Cell>) -> usize {
    const LONGEST: usize = 256;
    let mut texts = terms.filter_map(|term| heap.characters(term)).map(|it| it.as_str().as_bytes());
    let first = texts.next().unwrap_or_default();
    texts.fold(first.len().min(LONGEST), |common, text| match text.starts_with(&first[..common]) {
        true => common,
        false => first[..common].iter().zip(text).take_while(|(a, b)| a == b).count(),
    })
}

/// The kind of a term in the top three bits, and then as much of its value as fits.
#[inline]
fn rank(heap: &Heap, term: Cell, common: usize) -> Option<u64> {
    let of_float =
        |value: f64| if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 63 };
    let of_text = || {
        let bytes = &heap.characters(term).unwrap_or_default().as_str().as_bytes()[common..];
        bytes.iter().zip((0..8).rev()).fold(0, |value, (&byte, place)| value | u64::from(byte) << (8 * place))
    };
    let (kind, value) = match term.tag() {
        _ if term.is_int() => (1, of_float(term.as_int() as f64)),
        tag::BIG => (1, of_float(nearest_float(&heap.big_of(term)))),
        tag::FLOAT => (1, of_float(heap.float_of(term))),
        tag::OBJECT => (2, 0),
        tag::SYMBOL => (3, of_text()),
        tag::STRING | tag::LITERAL => (4, of_text()),
        tag::LIST | tag::STRUCT => (5, (heap.parts(term).len() as u64) << 32),
        tag::VARIABLE | tag::WATCHED => (0, (term.index() as u64) << 32),
        _ => return None,
    };
    Some(kind << 61 | value >> 3)
}

struct Sorter<'a> {
    heap: &'a mut Heap,
    /// The order of two keys that have to change places.
    misplaced: Ordering,
    spare: Vec<Entry>,
}

impl Sorter<'_> {
    #[inline(always)]
    fn is_misplaced(&mut self, first: &Entry, second: &Entry) -> Run<bool> {
        Ok(self.heap.compare(first.key, second.key)? == self.misplaced)
    }

    fn sort_by_rank(&mut self, entries: &mut [Entry], rounds: usize) -> Run<()> {
        if entries.len() <= SHORT_RUN || rounds == 0 {
            return self.merge_sort(entries);
        }
        self.heap.tick_by(entries.len() * entries.len().ilog2() as usize)?;
        let (heap, mut path) = (&*self.heap, Vec::new());
        if !find_difference(heap, entries, &mut path, &mut { MAX_PROBES }) {
            return Ok(());
        }
        let common = common_prefix(heap, entries.iter().map(|entry| part_at(heap, entry.key, &path)));
        let flip = if self.misplaced.is_lt() { u64::MAX } else { 0 };
        let are_ranked = entries.iter_mut().all(|entry| {
            rank(heap, part_at(heap, entry.key, &path), common).map(|rank| entry.rank = rank ^ flip).is_some()
        });
        if !are_ranked || entries.iter().all(|entry| entry.rank == entries[0].rank) {
            entries.iter_mut().for_each(|entry| entry.rank = 0);
            return self.merge_sort(entries);
        }
        entries.sort_by_key(|entry| entry.rank);
        let mut ties = entries.chunk_by_mut(|a, b| a.rank == b.rank).filter(|ties| ties.len() > 1);
        ties.try_for_each(|ties| self.sort_by_rank(ties, rounds - 1))
    }

    /// The library's own sort cannot be stopped when a comparison reaches a limit.
    fn merge_sort(&mut self, entries: &mut [Entry]) -> Run<()> {
        self.heap.tick_by(entries.len())?;
        if entries.len() <= SHORT_RUN {
            for mut place in 1..entries.len() {
                while place > 0 && self.is_misplaced(&entries[place - 1], &entries[place])? {
                    entries.swap(place - 1, place);
                    place -= 1;
                }
            }
            return Ok(());
        }
        let middle = entries.len() / 2;
        self.merge_sort(&mut entries[..middle])?;
        self.merge_sort(&mut entries[middle..])?;
        if !self.is_misplaced(&entries[middle - 1], &entries[middle])? {
            return Ok(());
        }
        let mut front = std::mem::take(&mut self.spare);
        front.clear();
        front.extend_from_slice(&entries[..middle]);
        let (mut left, mut right) = (0, middle);
        while left < middle {
            let place = left + right - middle;
            if right < entries.len() && self.is_misplaced(&front[left], &entries[right])? {
                (entries[place], right) = (entries[right], right + 1);
            } else {
                (entries[place], left) = (front[left], left + 1);
            }
        }
        self.spare = front;
        Ok(())
    }
}
