//! Instructions that unify. Each handler covers equal terms, clashing constants, and binding a
//! plain variable to a term whose summary shows that no check is needed.

use super::build::{Structure, lay_out};
use super::inspect::Pair;
use super::raw::{Assembler, Register};
use super::shapes::{self, Family, Operand, Parts, always_inlined};
use super::{Branch, Handler, Return};
use crate::code::{Constant, Key, Label, Part, Reg, Target};
use crate::heap::arena::Cells;
use crate::heap::cell::{tag, tags};
use crate::heap::{Cell, deref};
use crate::ir::Binding;
use crate::machine::block::Address;
use crate::machine::instructions::LinkedTemplate;
use crate::machine::link::Link;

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

pub(super) fn handler_for(checks: bool, binding: Binding) -> Handler<Pair> {
    match (checks, binding.matching) {
        (false, _) => unify::<false, false>,
        (true, false) => unify::<true, false>,
        (true, true) => unify::<true, true>,
    }
}

handler!(
    fn unify<const CHECKS: bool, const MATCHING: bool>(mut hot: Hot<Pair>) -> Return {
        let operands = hot.ip;
        let (left, right) = (hot.term(operands.left), hot.term(operands.right));
        if left == right {
        } else if !MATCHING && left.tag() == tag::VARIABLE && may_take::<CHECKS>(left, right) {
            hot.bind(left, right);
        } else if right.tag() == tag::VARIABLE && may_take::<CHECKS>(right, left) {
            hot.bind(right, left);
        } else if left.is_atomic() && right.is_atomic() {
            return hot.branch(operands.otherwise);
        } else {
            return hot.give_up();
        }
        hot.next()
    }
);

/// Unifies a term with a value that is known ahead.
#[derive(Clone, Copy)]
struct UnifyWith<Value> {
    term: Register,
    otherwise: Branch,
    value: Value,
}

pub fn encode_constant(code: &mut Assembler, term: Reg, value: Constant, otherwise: Target) {
    let otherwise = code.branch(otherwise);
    code.emit(unify_constant, UnifyWith { term: term.into(), otherwise, value: value.into() });
}

handler!(
    fn unify_constant(mut hot: Hot<UnifyWith<Cell>>) -> Return {
        let operands = hot.ip;
        let term = hot.term(operands.term);
        match term.tag() {
            _ if term == operands.value => {}
            tag::VARIABLE => hot.bind(term, operands.value),
            _ if term.is_among(tags::UNREDUCED) => return hot.give_up(),
            _ => return hot.branch(operands.otherwise),
        }
        hot.next()
    }
);

impl Family for UnifyWith<Key> {
    fn emit<P: Parts, const HEADER: usize, const CHECKS: bool>(self, code: &mut Assembler, parts: P) {
        let (Self { term, otherwise, .. }, value) = (self, Structure { key: self.value.into(), parts });
        code.emit(unify_structure::<P, HEADER, CHECKS>, UnifyWith { term, otherwise, value });
    }
}

pub fn encode_structure(code: &mut Assembler, term: Reg, key: Key, parts: &[Part], otherwise: Target) {
    let otherwise = code.branch(otherwise);
    shapes::encode(UnifyWith { term: term.into(), otherwise, value: key }, code, key, parts);
}

handler!(
    fn unify_structure<P: Parts, const HEADER: usize, const CHECKS: bool>(
        mut hot: Hot<UnifyWith<Structure<P>>>,
    ) -> Return {
        let (operands, cells) = (hot.ip, hot.cells);
        let (term, structure) = (hot.term(operands.term), &operands.value);
        if term.tag() == tag::VARIABLE {
            if hot.is_heap_full() {
                return hot.give_up();
            }
            // The new variables may see only what the bound one could.
            let base = if CHECKS { term.with_index(hot.top.index()) } else { hot.top };
            let accept = |value| unchecked_value::<CHECKS>(cells, term, value);
            let Some(built) = lay_out::<_, P, HEADER, CHECKS>(&mut hot, base, structure, accept) else {
                return hot.give_up();
            };
            hot.bind(term, built);
            return hot.next();
        }
        if term.tag() != if HEADER == 0 { tag::LIST } else { tag::STRUCT }
            || HEADER == 1 && cells.get(term.index()) != structure.key
        {
            return if term.is_among(tags::UNREDUCED) {
                hot.give_up()
            } else {
                hot.branch(operands.otherwise)
            };
        }
        let (first, mut clashes) = (term.index() + HEADER, false);
        let mut unify_part = always_inlined(
            #[inline(always)]
            |index, operand| {
                let expected = match operand {
                    Operand::Fresh(_) => return true,
                    Operand::Read(register) => hot.term(register),
                    Operand::Constant(constant) => constant,
                };
                let found = deref(cells, cells.get(index));
                // Binding here is left to failures that backtrack, since a jump would have to undo it.
                let may_bind = operands.otherwise.is_none();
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
        if !structure.parts.all(first, &mut unify_part) {
            return if clashes { hot.branch(operands.otherwise) } else { hot.give_up() };
        }
        structure.parts.for_each(
            #[inline(always)]
            |position, operand| {
                if let Operand::Fresh(register) = operand {
                    hot.set(register, cells.get(first + position));
                }
            },
        );
        hot.next()
    }
);

#[derive(Clone, Copy)]
struct Write {
    term: Register,
    done: Address,
}

pub fn encode_write(code: &mut Assembler, term: Reg, template: &LinkedTemplate, done: Label) {
    let handler = match (code.checks, template.has_variables) {
        (false, _) => write::<false, false>,
        (true, true) => write::<true, false>,
        (true, false) => write::<true, true>,
    };
    code.emit(handler, Write { term: term.into(), done: code.label(done) });
}

handler!(
    fn write<const CHECKS: bool, const IS_GROUND: bool>(mut hot: Hot<Write>) -> Return {
        let (operands, cells) = (hot.ip, hot.cells);
        let term = hot.term(operands.term);
        let template = match (term.tag(), &operands.operation().link) {
            (tag::VARIABLE, Link::Template(template)) if !hot.is_heap_full() => template,
            (tag::VARIABLE | tag::APPLY, _) => return hot.give_up(),
            _ => return hot.next(),
        };
        let accept = |value| unchecked_value::<CHECKS>(cells, term, value);
        let base = term.with_index(hot.top.index());
        let Some(built) = template.copy(&mut hot.machine.registers, cells, base, IS_GROUND, accept) else {
            return hot.give_up();
        };
        hot.top = hot.top.plus(template.cells.len());
        hot.bind(term, built);
        hot.jump(operands.done)
    }
);
