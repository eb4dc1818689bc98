//! Arithmetic on operands that may be any expression.

use crate::code::{Number, Reg};
use crate::heap::{Cell, Run, deref};
use crate::ir::arith::{Comparison, Function};
use crate::machine::Machine;

#[inline]
pub fn compute(machine: &mut Machine, function: Function, operands: &[Number]) -> Run<Cell> {
    let mut value = |operand: Number| machine.evaluate(machine.registers.number(operand));
    let values: &[Cell] = match *operands {
        [only] => &[value(only)?],
        [left, right] => &[value(left)?, value(right)?],
        _ => &operands.iter().copied().map(value).collect::<Run<Vec<_>>>()?,
    };
    machine.apply_function(function, values)
}

#[inline]
pub fn are_integers(machine: &Machine, left: Reg, right: Number) -> bool {
    let cells = machine.heap.cells;
    deref(cells, machine.registers[left]).are_ints(deref(cells, machine.registers.number(right)))
}

#[inline]
pub fn compare(machine: &mut Machine, comparison: Comparison, left: Reg, right: Number) -> Run<bool> {
    Ok(comparison.holds(machine.compare_values(machine.registers[left], machine.registers.number(right))?))
}
