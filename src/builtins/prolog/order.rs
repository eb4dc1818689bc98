//! The standard order of terms, and sorting by it.

use std::cmp::Ordering;

use super::arguments::{arguments_of, is_var, keyword, natural};
use super::errors::{existence_error, mismatch};
use super::registry::Registry;
use super::terms::{is_compound, parts};
use crate::heap::{Cell, Run};
use crate::ir::Symbol;
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.check("==", |machine, [left, right]| machine.heap.same(left, right));
    natives.check("\\==", |machine, [left, right]| Ok(!machine.heap.same(left, right)?));
    natives.check("@<", |machine, [left, right]| Ok(machine.heap.compare(left, right)?.is_lt()));
    natives.check("@>", |machine, [left, right]| Ok(machine.heap.compare(left, right)?.is_gt()));
    natives.check("@=<", |machine, [left, right]| Ok(machine.heap.compare(left, right)?.is_le()));
    natives.check("@>=", |machine, [left, right]| Ok(machine.heap.compare(left, right)?.is_ge()));
    natives.function("compare", compare);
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
}

fn compare(machine: &mut Machine, [order, left, right]: [Cell; 3]) -> Run<bool> {
    if !is_var(machine, order)? {
        keyword(machine, order, "order", |name| matches!(name, "<" | "=" | ">").then_some(()))?;
    }
    let found = match machine.heap.compare(left, right)? {
        Ordering::Less => Symbol::LESS,
        Ordering::Equal => Symbol::UNIFY,
        Ordering::Greater => Symbol::GREATER,
    };
    machine.heap.unify(order, Cell::symbol(found))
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

/// An item after its key.
type Keyed = (Cell, Cell);

fn pair_key(machine: &mut Machine, item: Cell) -> Run<Cell> {
    arguments_of(machine, item, "-")?.map(|[key, _]| key).ok_or_else(|| mismatch(machine, "pair", item))
}

fn sort_by_argument(machine: &mut Machine, [position, order, list, sorted]: [Cell; 4]) -> Run<bool> {
    let index = natural(machine, position)?.checked_sub(1);
    let order = keyword(machine, order, "order", |name| {
        let order = Order { descending: name.contains('>'), distinct: !name.contains('=') };
        matches!(name, "@<" | "@=<" | "@>" | "@>=").then_some(order)
    })?;
    sort(machine, list, sorted, order, |machine, item| match (index, machine.heap.view(item)?) {
        (None, _) => Ok(item),
        (Some(_), view) if !is_compound(view) => Err(mismatch(machine, "compound", item)),
        (Some(index), view) => {
            parts(view).nth(index).ok_or_else(|| existence_error(machine, "argument", position))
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
    let items = machine.heap.items(list)?;
    machine.heap.check_room(2 * items.len() * size_of::<Keyed>())?;
    let keyed = items.into_iter().map(|item| {
        let key = key_of(machine, item)?;
        Ok((machine.heap.reduce(key)?, machine.heap.reduce(item)?))
    });
    let keyed = keyed.collect::<Run<Vec<Keyed>>>()?;
    let keyed = sort_keyed(machine, keyed, order)?;
    let result = keyed.iter().rev().try_fold(Cell::NIL, |tail, &(_, item)| machine.heap.cons(item, tail))?;
    machine.heap.unify(sorted, result)
}

/// A stable merge sort. The library's own cannot be stopped when a comparison reaches a limit.
fn sort_keyed(machine: &mut Machine, mut items: Vec<Keyed>, order: Order) -> Run<Vec<Keyed>> {
    let mut merged = Vec::with_capacity(items.len());
    let mut width = 1;
    while width < items.len() {
        for runs in items.chunks(2 * width) {
            let (mut left, mut right) = runs.split_at(width.min(runs.len()));
            while let ([first, ..], [second, ..]) = (left, right) {
                machine.heap.tick()?;
                let ordering = machine.heap.compare(first.0, second.0)?;
                if ordering == if order.descending { Ordering::Less } else { Ordering::Greater } {
                    merged.push(*second);
                    right = &right[1..];
                } else {
                    merged.push(*first);
                    left = &left[1..];
                }
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut items, &mut merged);
        merged.clear();
        width *= 2;
    }
    if !order.distinct {
        return Ok(items);
    }
    for item in items {
        if !merged.last().map_or(Ok(false), |last| machine.heap.same(last.0, item.0))? {
            merged.push(item);
        }
    }
    Ok(merged)
}
