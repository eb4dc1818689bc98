//! Instructions that make terms.

use super::LinkedTemplate;
use crate::code::{Key, Part};
use crate::heap::cell::{Summary, tag};
use crate::heap::{Cell, Run, deref};
use crate::machine::Machine;

/// A new list cell or structure. Its new variables are its own cells.
pub fn construct(machine: &mut Machine, key: Key, parts: &[Part]) -> Run<Cell> {
    let Machine { heap, registers, .. } = machine;
    let (base, header) = (heap.top, usize::from(key != Key::List));
    heap.allocate(header + parts.len())?;
    heap.cells.set(base.index(), key.into());
    let mut summary = Summary::CLOSED;
    for (part, offset) in parts.iter().zip(header..) {
        let cell = match *part {
            Part::Read(register) => deref(heap.cells, registers[register]),
            Part::Fresh(_) => base.plus(offset),
            Part::Constant(constant) => constant.into(),
        };
        summary = summary.join(cell.summary());
        heap.cells.set(base.index() + offset, cell);
    }
    for (part, offset) in parts.iter().zip(header..) {
        if let Part::Fresh(register) = *part {
            registers[register] = base.plus(offset);
        }
    }
    Ok(base.tagged(if header == 0 { tag::LIST } else { tag::STRUCT }).with_summary(summary))
}

#[inline]
pub fn build(machine: &mut Machine, template: &LinkedTemplate) -> Run<Cell> {
    let base = machine.heap.top;
    machine.heap.allocate(template.cells.len())?;
    Ok(template.copy(&mut machine.registers, machine.heap.cells, base, false, Some).unwrap_or(Cell::NIL))
}
