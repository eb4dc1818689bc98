//! Instructions that look at terms and bind nothing.

use super::Cases;
use crate::code::{Key, Label, MAX_PARTS, Reg, Target};
use crate::heap::arena::Cells;
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Reduct, Run, deref};
use crate::machine::Machine;

/// Reduces the term in a register, and leaves the reduct there for the next instruction.
#[inline]
fn reduce(machine: &mut Machine, register: Reg, is_wanted: impl Fn(&Heap, Cell) -> bool) -> Run<Reduct> {
    let term = machine.heap.reduce(machine.registers[register])?;
    let reduct = machine.heap.classify(term, is_wanted)?;
    machine.registers[register] = if let Reduct::Wanted(rigid) = reduct { rigid } else { term };
    Ok(reduct)
}

#[inline]
fn has_key(heap: &Heap, term: Cell, key: Cell) -> bool {
    let is_same_text =
        || term.tag() == tag::STRING && key.tag() == tag::LITERAL && heap.text(term) == heap.text(key);
    heap.key_cell(term) == key || is_same_text()
}

#[inline]
pub fn match_key(machine: &mut Machine, term: Reg, key: Key, parts: &[Reg]) -> Run<Reduct> {
    let key = key.into();
    let reduct = reduce(machine, term, |heap, term| has_key(heap, term, key))?;
    if let Reduct::Wanted(term) = reduct {
        machine.registers.assign(parts, machine.heap.parts(term));
    }
    Ok(reduct)
}

#[inline]
pub fn switch(
    machine: &mut Machine,
    term: Reg,
    cases: &Cases,
    otherwise: Target,
    unbound: Target,
) -> Run<Target> {
    Ok(match reduce(machine, term, |heap, term| case_for(heap, term, cases).is_some())? {
        Reduct::Wanted(term) => case_for(&machine.heap, term, cases).map_or(otherwise, Target::Label),
        Reduct::Other => otherwise,
        Reduct::Open => unbound,
    })
}

/// A string made while running is compared with each case.
#[inline]
fn case_for(heap: &Heap, term: Cell, cases: &Cases) -> Option<Label> {
    if term.tag() != tag::STRING {
        return cases.get(heap.key_cell(term));
    }
    cases.table.iter().find(|case| has_key(heap, term, case.key)).map(|case| case.label)
}

#[inline]
pub fn is_flexible(heap: &mut Heap, term: Cell, or_frozen: bool) -> Run<bool> {
    let term = heap.reduce(term)?;
    Ok(or_frozen && heap.is_frozen_variable(term) || heap.is_flexible(term)?)
}

/// Whether the keys of the terms or of their arguments show that they cannot unify.
#[inline(always)]
pub fn clashes(cells: Cells, left: Cell, right: Cell) -> bool {
    let (left, right) = (deref(cells, left), deref(cells, right));
    let mut clash = left.clash(right);
    if left.tag() == tag::STRUCT && right.tag() == tag::STRUCT {
        let header = cells.get(left.index());
        if header != cells.get(right.index()) {
            return true;
        }
        // The first clash ends the look; wide structures get only a glance.
        let mut position = header.arity().min(MAX_PARTS);
        while position > 0 && clash == 0 {
            clash = cells.get(left.index() + position).clash(cells.get(right.index() + position));
            position -= 1;
        }
    }
    clash != 0
}

#[inline]
pub fn differ(heap: &mut Heap, left: Cell, right: Cell) -> Run<bool> {
    Ok(!heap.attempt(|heap| heap.unify(left, right), |_| false)?)
}
