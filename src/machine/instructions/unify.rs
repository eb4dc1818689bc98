//! Instructions that unify.

use super::LinkedTemplate;
use crate::code::{Key, Part, Reg, Target};
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Run};
use crate::machine::Machine;

/// Runs a unification. If its failure is a jump and not a backtrack, it must undo its bindings.
#[inline(always)]
pub fn or(heap: &mut Heap, otherwise: Target, unify: impl FnOnce(&mut Heap) -> Run<bool>) -> Run<bool> {
    heap.attempt_if(otherwise != Target::Backtrack, unify)
}

#[inline]
pub fn structure(
    machine: &mut Machine,
    term: Reg,
    key: Key,
    parts: &[Part],
    occurs_check: bool,
    otherwise: Target,
) -> Run<bool> {
    let Machine { heap, registers, .. } = machine;
    let part = |position: usize| match parts[position] {
        Part::Read(register) => Some(registers[register]),
        Part::Constant(constant) => Some(constant.into()),
        Part::Fresh(_) => None,
    };
    let mut met = None;
    or(heap, otherwise, |heap| {
        met = heap.unify_with_structure(registers[term], key.into(), parts.len(), occurs_check, part)?;
        Ok(met.is_some())
    })?;
    let Some(met) = met else { return Ok(false) };
    for (part, found) in parts.iter().zip(heap.parts(met)) {
        if let Part::Fresh(register) = *part {
            registers[register] = found;
        }
    }
    Ok(true)
}

pub enum Written {
    Done,
    /// The term has a shape already, or the checks have given it one.
    NotUnbound,
    /// The occurs check or the scope check has failed.
    Refused,
}

#[inline]
pub fn write(
    machine: &mut Machine,
    term: Reg,
    template: &LinkedTemplate,
    occurs_check: bool,
    otherwise: Target,
) -> Run<Written> {
    let Machine { heap, registers, checked, .. } = machine;
    let mut variable = Cell::NIL;
    checked.clear();
    let check_parts = |heap: &mut Heap| -> Run<bool> {
        variable = heap.reduce_for_writing(registers[term])?;
        for &register in template.reads.iter().filter(|_| variable.tag() == tag::VARIABLE) {
            let Some(value) = heap.check_binding(variable, registers[register], occurs_check)? else {
                return Ok(false);
            };
            checked.push((register, value));
        }
        Ok(true)
    };
    if !or(heap, otherwise, check_parts)? {
        return Ok(Written::Refused);
    }
    if variable.tag() != tag::VARIABLE || heap.follow(variable) != variable {
        return Ok(Written::NotUnbound);
    }
    // The checks have stored what they learnt in these cells, and reduced their redexes.
    checked.iter().for_each(|&(register, value)| registers[register] = value);
    let base = variable.with_index(heap.allocate(template.cells.len())?);
    let built = template.copy(registers, heap.cells, base, false, Some);
    heap.bind_plain(heap.cells, variable, built.unwrap_or(Cell::NIL));
    Ok(Written::Done)
}
