//! Instructions that make terms and names.

use super::raw::{Assembler, Register};
use super::shapes::{self, Family, Operand, Parts, always_inlined};
use super::{Hot, Return};
use crate::code::{Constant, Key, Part, Reg};
use crate::heap::cell::{Summary, tag};
use crate::heap::{Cell, MAX_DEPTH, deref};
use crate::ir::{Functor, Symbol};

/// Puts a value, or what another register holds, in a register.
#[derive(Clone, Copy)]
pub struct Assign<Value> {
    pub to: Register,
    pub value: Value,
}

pub fn encode_move(code: &mut Assembler, to: Reg, from: Reg) {
    code.emit(copy, Assign { to: to.into(), value: from.into() });
}

handler!(
    fn copy(mut hot: Hot<Assign<Register>>) -> Return {
        hot.set(hot.ip.to, hot.get(hot.ip.value));
        hot.next()
    }
);

pub fn encode_constant(code: &mut Assembler, to: Reg, value: Constant) {
    code.emit(constant, Assign { to: to.into(), value: value.into() });
}

handler!(
    fn constant(mut hot: Hot<Assign<Cell>>) -> Return {
        hot.set(hot.ip.to, hot.ip.value);
        hot.next()
    }
);

pub fn encode_variable(code: &mut Assembler, to: Reg) {
    code.emit(variable, to.into());
}

handler!(
    fn variable(mut hot: Hot<Register>) -> Return {
        if hot.is_heap_full() {
            return hot.give_up();
        }
        hot.cells.set(hot.top.index(), hot.top);
        hot.set(*hot.ip, hot.top);
        hot.top = hot.top.plus(1);
        hot.next()
    }
);

#[derive(Clone, Copy)]
pub struct Structure<P> {
    pub key: Cell,
    pub parts: P,
}

pub fn encode_construct(code: &mut Assembler, to: Reg, key: Key, parts: &[Part]) {
    struct Construct(Register, Cell);
    impl Family for Construct {
        fn emit<P: Parts, const HEADER: usize, const CHECKS: bool>(self, code: &mut Assembler, parts: P) {
            code.emit(
                construct::<P, HEADER, CHECKS>,
                Assign { to: self.0, value: Structure { key: self.1, parts } },
            );
        }
    }
    shapes::encode(Construct(to.into(), key.into()), code, key, parts);
}

handler!(
    fn construct<P: Parts, const HEADER: usize, const CHECKS: bool>(
        mut hot: Hot<Assign<Structure<P>>>,
    ) -> Return {
        if hot.is_heap_full() {
            return hot.give_up();
        }
        let (operands, cells, base) = (hot.ip, hot.cells, hot.top);
        let term = lay_out::<_, P, HEADER, CHECKS>(
            &mut hot,
            base,
            &operands.value,
            #[inline(always)]
            |part| Some(if CHECKS { deref(cells, part) } else { part }),
        );
        hot.set(operands.to, term.unwrap_or(Cell::NIL));
        hot.next()
    }
);

/// Writes a structure at the top of the heap. `base` is the pattern for its new variables, which go
/// to their registers. If `accept` refuses a part that is read, nothing has changed.
#[inline(always)]
pub(super) fn lay_out<Operands, P: Parts, const HEADER: usize, const CHECKS: bool>(
    hot: &mut Hot<Operands>,
    base: Cell,
    structure: &Structure<P>,
    accept: impl Fn(Cell) -> Option<Cell>,
) -> Option<Cell> {
    let mut summary = Summary::CLOSED;
    let mut has_variables = false;
    let mut write = always_inlined(
        #[inline(always)]
        |offset, operand| {
            let part = match operand {
                Operand::Read(register) => {
                    let Some(part) = accept(hot.get(register)) else { return false };
                    summary = summary.join(part.summary());
                    part
                }
                Operand::Fresh(_) => {
                    has_variables = true;
                    base.plus(offset)
                }
                Operand::Constant(constant) => constant,
            };
            hot.cells.set(base.index() + offset, part);
            true
        },
    );
    if !structure.parts.all(HEADER, &mut write) {
        return None;
    }
    structure.parts.for_each(
        #[inline(always)]
        |position, operand| {
            if let Operand::Fresh(register) = operand {
                hot.set(register, base.plus(HEADER + position));
            }
        },
    );
    if HEADER == 1 {
        hot.cells.set(base.index(), structure.key);
    }
    hot.top = hot.top.plus(HEADER + P::COUNT);
    let term = base.tagged(if HEADER == 0 { tag::LIST } else { tag::STRUCT });
    Some(if CHECKS && !has_variables { term.with_summary(summary) } else { term })
}

pub fn encode_apply(code: &mut Assembler, to: Reg, head: Reg, arguments: &[Reg]) {
    if let [argument] = *arguments {
        code.emit(apply_to_one, Assign { to: to.into(), value: [head.into(), argument.into()] });
    }
}

handler!(
    /// `F x` under a `pi` is the step of every walk over binders. If `F` is a lambda that binds `x`
    /// its body is the answer, and if it is unbound the application waits.
    fn apply_to_one(mut hot: Hot<Assign<[Register; 2]>>) -> Return {
        let (head, argument) = (hot.term(hot.ip.value[0]), hot.get(hot.ip.value[1]));
        let (cells, base) = (hot.cells, hot.top);
        if head.tag() == tag::LAMBDA && cells.get(head.index()) == argument {
            hot.set(hot.ip.to, cells.get(head.index() + 1));
        } else if head.tag() == tag::VARIABLE && !hot.is_heap_full() {
            cells.set(base.index(), Cell::header(Functor::new(Symbol::NIL, 2)));
            cells.set(base.index() + 1, head);
            cells.set(base.index() + 2, argument);
            hot.set(hot.ip.to, base.tagged(tag::APPLY));
            hot.top = base.plus(3);
        } else {
            return hot.give_up();
        }
        hot.next()
    }
);

pub fn encode_enter(code: &mut Assembler, name: Reg) {
    code.emit(enter, name.into());
}

handler!(
    fn enter(mut hot: Hot<Register>) -> Return {
        let depth = hot.top.scope();
        if depth >= MAX_DEPTH {
            return hot.give_up();
        }
        hot.set(*hot.ip, Cell::name(depth));
        hot.top = hot.top.with_summary(Summary::open(depth + 1));
        hot.next()
    }
);

handler!(
    pub fn leave(mut hot: Hot<u32>) -> Return {
        hot.top = hot.top.with_summary(Summary::open(hot.top.scope().saturating_sub(*hot.ip)));
        hot.next()
    }
);
