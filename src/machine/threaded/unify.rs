//! Instructions that unify. Each fast path covers equal terms, clashing constants, and binding a
//! plain variable to a term whose summary shows that no check is needed.

use super::assembler::Assembler;
use super::build::lay_out;
use super::inspect::needs_reduction;
use super::raw::Branch;
use super::shapes::{self, AnyShape, Family, Operand, Shape, Structure};
use super::template::{LinkedTemplate, encode_template};
use super::{Handler, Hot, Ip, Operands, Outcome, out_of_memory};
use crate::code::{Constant, Key, Label, Part, Pointee, Reg, Target, Template, TemplateCell};
use crate::heap::arena::Cells;
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Run, deref};
use crate::ir::Binding;
use crate::machine::Machine;

/// Runs a unification. If its failure is a jump and not a backtrack, it must undo its bindings.
#[inline(always)]
fn unify_or(heap: &mut Heap, otherwise: Branch, unify: impl FnOnce(&mut Heap) -> Run<bool>) -> Run<bool> {
    heap.attempt_if(otherwise.label().is_some(), unify)
}

/// Whether a plain variable may be bound to another dereferenced term without a look into it.
#[inline(always)]
fn may_take<const CHECKS: bool>(variable: Cell, value: Cell) -> bool {
    CHECKS && value.fits_in(variable)
        || if value.tag() == tag::VARIABLE { variable.sees_more_than(value) } else { !CHECKS }
}

/// The value to store under `variable`, if no check needs to look at it.
#[inline(always)]
fn unchecked_value<const CHECKS: bool>(cells: Cells, variable: Cell, value: Cell) -> Option<Cell> {
    if !CHECKS || value.fits_in(variable) {
        return Some(value);
    }
    Some(deref(cells, value)).filter(|value| value.fits_in(variable))
}

pub fn encode_unify(code: &mut Assembler, left: Reg, right: Reg, binding: Binding, otherwise: Target) {
    let handler = match (code.checks, binding.matching) {
        (false, _) => unify::<false, false>,
        (true, false) => unify::<true, false>,
        (true, true) => unify::<true, true>,
    };
    code.handler(handler)
        .register(left)
        .register(right)
        .branch(otherwise)
        .flag(binding.matching)
        .flag(binding.occurs_check);
}

handler!(
    fn unify<const CHECKS: bool, const MATCHING: bool>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let left = hot.deref(hot.get(operands.register()));
        let right = hot.deref(hot.get(operands.register()));
        let otherwise = operands.branch();
        let _binding = (operands.flag(), operands.flag());
        if left == right {
        } else if !MATCHING && left.tag() == tag::VARIABLE && may_take::<CHECKS>(left, right) {
            hot.bind(left, right);
        } else if right.tag() == tag::VARIABLE && may_take::<CHECKS>(right, left) {
            hot.bind(right, left);
        } else if left.is_atomic() && right.is_atomic() {
            return hot.branch(otherwise);
        } else {
            return hot.pass_to(unify_in_general);
        }
        hot.next(operands)
    }
);

slow!(
    fn unify_in_general(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let left = machine.get(operands.register());
        let right = machine.get(operands.register());
        let otherwise = operands.branch();
        let binding = Binding { matching: operands.flag(), occurs_check: operands.flag() };
        let unified = unify_or(&mut machine.heap, otherwise, |heap| heap.unify_as(binding, left, right))?;
        Ok(machine.next_if(unified, operands, otherwise))
    }
);

pub fn encode_constant(code: &mut Assembler, term: Reg, value: Constant, otherwise: Target) {
    code.handler(unify_constant).register(term).cell(value.into()).branch(otherwise);
}

handler!(
    fn unify_constant(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let term = hot.deref(hot.get(operands.register()));
        let constant = operands.cell();
        let otherwise = operands.branch();
        match term.tag() {
            _ if term == constant => {}
            tag::VARIABLE => hot.bind(term, constant),
            _ if needs_reduction(term) => {
                return hot.pass_to(unify_constant_in_general);
            }
            _ => return hot.branch(otherwise),
        }
        hot.next(operands)
    }
);

slow!(
    fn unify_constant_in_general(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let term = machine.get(operands.register());
        let constant = operands.cell();
        let otherwise = operands.branch();
        let unified = unify_or(&mut machine.heap, otherwise, |heap| heap.unify(term, constant))?;
        Ok(machine.next_if(unified, operands, otherwise))
    }
);

pub fn encode_structure(
    code: &mut Assembler,
    term: Reg,
    key: Key,
    parts: &[Part],
    occurs_check: bool,
    otherwise: Target,
) {
    struct UnifyStructure;
    impl Family for UnifyStructure {
        fn instance<S: Shape, const HEADER: usize, const CHECKS: bool>() -> Handler {
            unify_structure::<S, HEADER, CHECKS>
        }
    }
    code.handler(shapes::pick::<UnifyStructure>(key, parts, code.checks))
        .register(term)
        .branch(otherwise)
        .flag(occurs_check);
    shapes::encode(code, key, parts);
}

handler!(
    fn unify_structure<S: Shape, const HEADER: usize, const CHECKS: bool>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let term = hot.deref(hot.get(operands.register()));
        let otherwise = operands.branch();
        let _occurs_check = operands.flag();
        let structure = Structure::<S>::read(&mut operands);
        let cells = hot.cells;
        if term.tag() == tag::VARIABLE {
            if hot.is_heap_full() {
                return hot.pass_to(out_of_memory);
            }
            // The new variables may see only what the bound one could.
            let base = if CHECKS { term.with_index(hot.top.index()) } else { hot.top };
            let accept = |value| unchecked_value::<CHECKS>(cells, term, value);
            let Some(built) = lay_out::<S, HEADER, CHECKS>(hot.machine, cells, base, &structure, accept)
            else {
                return hot.pass_to(unify_structure_in_general);
            };
            hot.top = hot.top.plus(HEADER + structure.count);
            hot.bind(term, built);
            return hot.next(operands);
        }
        if term.tag() != if HEADER == 0 { tag::LIST } else { tag::STRUCT }
            || HEADER == 1 && cells.get(term.index()) != structure.key
        {
            return if matches!(term.tag(), tag::WATCHED | tag::LAMBDA | tag::APPLY) {
                hot.pass_to(unify_structure_in_general)
            } else {
                hot.branch(otherwise)
            };
        }
        // Binding here is left to failures that backtrack, since a jump would have to undo it.
        let (first, mut clashes) = (term.index() + HEADER, false);
        let is_unified = structure.all(
            #[inline(always)]
            |position, operand| {
                let expected = match operand {
                    Operand::Fresh(_) => return true,
                    Operand::Read(register) => deref(cells, hot.get(register)),
                    Operand::Constant(constant) => constant,
                };
                let found = deref(cells, cells.get(first + position));
                let may_bind = otherwise.label().is_none();
                if found == expected {
                } else if found.tag() == tag::VARIABLE && may_bind && may_take::<CHECKS>(found, expected) {
                    hot.bind(found, expected);
                } else if expected.tag() == tag::VARIABLE && may_bind && may_take::<CHECKS>(expected, found) {
                    hot.bind(expected, found);
                } else {
                    clashes = found.is_atomic() && expected.is_atomic();
                    return false;
                }
                true
            },
        );
        if !is_unified {
            return if clashes { hot.branch(otherwise) } else { hot.pass_to(unify_structure_in_general) };
        }
        structure.for_each(
            #[inline(always)]
            |position, operand| {
                if let Operand::Fresh(register) = operand {
                    hot.set(register, cells.get(first + position));
                }
            },
        );
        hot.next(operands)
    }
);

slow!(
    fn unify_structure_in_general(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let term = machine.get(operands.register());
        let otherwise = operands.branch();
        let occurs_check = operands.flag();
        let structure = Structure::<AnyShape>::read(&mut operands);
        let Machine { heap, registers, .. } = machine;
        let mut met = Cell::NIL;
        let unify = |heap: &mut Heap| {
            let part = |operand| match operand {
                Operand::Read(register) => Some(registers.get(register)),
                Operand::Constant(constant) => Some(constant),
                Operand::Fresh(_) => None,
            };
            met = heap
                .unify_with_structure(term, structure.key, structure.count, occurs_check, |position| {
                    part(structure.operand(position))
                })?
                .unwrap_or(Cell::NIL);
            Ok(met != Cell::NIL)
        };
        if !unify_or(heap, otherwise, unify)? {
            return Ok(machine.follow_branch(otherwise));
        }
        let parts = machine.heap.parts(met);
        structure.for_each(|position, operand| {
            if let Operand::Fresh(register) = operand {
                machine.set(register, parts.at(position));
            }
        });
        Ok(operands.next())
    }
);

pub fn encode_write(
    code: &mut Assembler,
    term: Reg,
    template: &Template,
    occurs_check: bool,
    done: Label,
    otherwise: Target,
) {
    let has_variables =
        template.cells.iter().any(|cell| matches!(cell, TemplateCell::Pointer { to: Pointee::Variable, .. }));
    let handler = match (code.checks, has_variables) {
        (false, _) => write::<false, false>,
        (true, true) => write::<true, false>,
        (true, false) => write::<true, true>,
    };
    code.handler(handler).register(term).label(done).branch(otherwise).flag(occurs_check);
    encode_template(code, template);
}

handler!(
    fn write<const CHECKS: bool, const IS_GROUND: bool>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let term = hot.deref(hot.get(operands.register()));
        let done = operands.label();
        let _otherwise = operands.branch();
        let _occurs_check = operands.flag();
        let template = LinkedTemplate::read(&mut operands);
        let cells = hot.cells;
        match term.tag() {
            tag::VARIABLE if hot.is_heap_full() => return hot.pass_to(out_of_memory),
            tag::VARIABLE => {}
            tag::APPLY => return hot.pass_to(write_with_checks),
            _ => return hot.next(operands),
        }
        let accept = |value| unchecked_value::<CHECKS>(cells, term, value);
        let Some(built) =
            template.copy(hot.machine, cells, term.with_index(hot.top.index()), IS_GROUND, accept)
        else {
            return hot.pass_to(write_with_checks);
        };
        hot.top = hot.top.plus(template.len);
        hot.bind(term, built);
        hot.jump(done)
    }
);

slow!(
    fn write_with_checks(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let term = machine.get(operands.register());
        let done = operands.label();
        let otherwise = operands.branch();
        let occurs_check = operands.flag();
        let template = LinkedTemplate::read(&mut operands);
        let Machine { heap, registers, checked: admitted_values, .. } = machine;
        let mut variable = Cell::NIL;
        admitted_values.clear();
        let check_fit = |heap: &mut Heap| -> Run<bool> {
            variable = heap.reduce_for_writing(term)?;
            for register in template.registers_read().filter(|_| variable.tag() == tag::VARIABLE) {
                let value = registers.get(register);
                let Some(checked) = heap.check_binding(variable, value, occurs_check)? else {
                    return Ok(false);
                };
                admitted_values.push((register, checked));
            }
            Ok(true)
        };
        if !unify_or(heap, otherwise, check_fit)? {
            return Ok(machine.follow_branch(otherwise));
        }
        if variable.tag() != tag::VARIABLE || machine.heap.follow(variable) != variable {
            return Ok(operands.next());
        }
        // The checks have stored what they learnt in these cells, and reduced their redexes.
        machine.checked.iter().for_each(|&(register, value)| machine.registers.set(register, value));
        let base = variable.with_index(machine.heap.allocate(template.len)?);
        let cells = machine.heap.cells;
        let built = template.copy(machine, cells, base, false, Some);
        machine.heap.bind_plain(cells, variable, built.unwrap_or(Cell::NIL));
        Ok(done)
    }
);
