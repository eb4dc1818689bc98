//! The standard order of terms.

use std::cmp::Ordering;

use super::arguments::{is_var, keyword};
use super::registry::Registry;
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
}

fn compare(machine: &mut Machine, [order, left, right]: [Cell; 3]) -> Run<bool> {
    let is_known = [Symbol::LESS, Symbol::UNIFY, Symbol::GREATER]
        .map(Cell::symbol)
        .contains(&machine.heap.follow(order));
    if !is_known && !is_var(machine, order)? {
        keyword(machine, order, "order", |_| None::<()>)?;
    }
    let found = match machine.heap.compare(left, right)? {
        Ordering::Less => Symbol::LESS,
        Ordering::Equal => Symbol::UNIFY,
        Ordering::Greater => Symbol::GREATER,
    };
    machine.heap.unify(order, Cell::symbol(found))
}
