//! Arithmetic and comparison. Each instruction tries integers, then floats, then its meaning.

use super::build::Assign;
use super::raw::{Assembler, Register};
use super::{Branch, Hot, Return};
use crate::code::{Label, Number, Reg, Target};
use crate::heap::{Cell, deref, numbers};
use crate::ir::arith::{Comparison, Function};

/// A register, or an integer in the code.
trait Operand: Copy {
    fn value<Operands>(self, hot: &Hot<Operands>) -> Cell;
}

impl Operand for Register {
    #[inline(always)]
    fn value<Operands>(self, hot: &Hot<Operands>) -> Cell {
        hot.get(self)
    }
}

impl Operand for Cell {
    #[inline(always)]
    fn value<Operands>(self, _: &Hot<Operands>) -> Cell {
        self
    }
}

/// The operands, if they are integers or are bound to integers.
#[inline(always)]
fn integers<Operands>(
    hot: &Hot<Operands>,
    (left, right): (impl Operand, impl Operand),
) -> Option<(Cell, Cell)> {
    let (mut left, mut right) = (left.value(hot), right.value(hot));
    if !left.are_ints(right) {
        (left, right) = (deref(hot.cells, left), deref(hot.cells, right));
    }
    left.are_ints(right).then_some((left, right))
}

#[inline(always)]
fn floats<Operands>(hot: &Hot<Operands>, (left, right): (impl Operand, impl Operand)) -> Option<(f64, f64)> {
    let (left, right) = (deref(hot.cells, left.value(hot)), deref(hot.cells, right.value(hot)));
    numbers::as_floats(hot.cells, hot.machine.heap.dialect, left, right)
}

/// Puts a new float in a register, and goes on.
#[inline(always)]
fn conclude_with_float<Operands>(mut hot: Hot<Operands>, to: Register, value: f64) -> Return {
    if hot.is_heap_full() {
        return hot.give_up();
    }
    hot.set(to, numbers::write_float(hot.cells, hot.top.index(), value));
    hot.top = hot.top.plus(numbers::FLOAT_WORDS);
    hot.next()
}

pub fn encode_float(code: &mut Assembler, to: Reg, value: f64) {
    code.emit(float, Assign { to: to.into(), value });
}

handler!(
    fn float(hot: Hot<Assign<f64>>) -> Return {
        let Assign { to, value } = *hot.ip;
        conclude_with_float(hot, to, value)
    }
);

/// A function that has handlers, as a type.
trait Known {
    const FUNCTION: Function;
}

macro_rules! known_functions {
    ($($function:ident),*) => {
        $(struct $function;
        impl Known for $function {
            const FUNCTION: Function = Function::$function;
        })*

        fn emit_compute<L: Operand, R: Operand>(code: &mut Assembler, function: Function, to: Reg, value: (L, R)) {
            match function {
                $(Function::$function => code.emit(on_integers::<$function, L, R>, Assign { to: to.into(), value }),)*
                _ => {}
            }
        }
    };
}

known_functions!(
    Add, Subtract, Multiply, Divide, Quotient, Remainder, Modulo, Min, Max, BitAnd, BitOr, BitXor, ShiftLeft,
    ShiftRight, Negate, Abs
);

/// A function of one operand is given it twice.
pub fn encode_compute(code: &mut Assembler, to: Reg, function: Function, operands: &[Number]) {
    let register = Register::from;
    match *operands {
        [Number::Reg(only)] => emit_compute(code, function, to, (register(only), register(only))),
        [Number::Reg(a), Number::Reg(b)] => emit_compute(code, function, to, (register(a), register(b))),
        [Number::Reg(a), Number::Int(b)] => emit_compute(code, function, to, (register(a), Cell::small(b))),
        [Number::Int(a), Number::Reg(b)] => emit_compute(code, function, to, (Cell::small(a), register(b))),
        _ => {}
    }
}

handler!(
    fn on_integers<F: Known, L: Operand, R: Operand>(mut hot: Hot<Assign<(L, R)>>) -> Return {
        let Some(result) =
            integers(&hot, hot.ip.value).and_then(|(a, b)| numbers::on_integers(F::FUNCTION, a, b))
        else {
            return hot.pass_to(on_floats::<F, L, R>);
        };
        hot.set(hot.ip.to, result);
        hot.next()
    }
);

handler!(
    #[inline(never)]
    fn on_floats<F: Known, L: Operand, R: Operand>(hot: Hot<Assign<(L, R)>>) -> Return {
        let Assign { to, value } = *hot.ip;
        match floats(&hot, value).and_then(|(x, y)| numbers::on_floats(F::FUNCTION, x, y)) {
            Some(result) => conclude_with_float(hot, to, result),
            None => hot.give_up(),
        }
    }
);

#[derive(Clone, Copy)]
struct Compare<R> {
    sides: (Register, R),
    comparison: Comparison,
    otherwise: Branch,
    not_integers: Branch,
}

pub fn encode_compare(
    code: &mut Assembler,
    comparison: Comparison,
    left: Reg,
    right: Number,
    otherwise: Target,
    not_integers: Option<Label>,
) {
    let (left, otherwise, not_integers) =
        (left.into(), code.branch(otherwise), not_integers.map(|it| code.label(it)));
    by_count!(comparison.0 & !Comparison::UNORDERED.0, ORDERINGS => match right {
        Number::Reg(right) => {
            let sides = (left, Register::from(right));
            code.emit(compare_integers::<ORDERINGS, _>, Compare { sides, comparison, otherwise, not_integers })
        }
        Number::Int(right) => {
            let sides = (left, Cell::small(right));
            code.emit(compare_integers::<ORDERINGS, _>, Compare { sides, comparison, otherwise, not_integers })
        }
    }, 1 2 3 4 5 6)
}

handler!(
    fn compare_integers<const ORDERINGS: usize, R: Operand>(hot: Hot<Compare<R>>) -> Return {
        let operands = hot.ip;
        let Some((left, right)) = integers(&hot, operands.sides) else {
            return hot.pass_to(compare_floats::<R>);
        };
        let (left, right) = (left.bits() as i64, right.bits() as i64);
        let allows = |ordering: Comparison| ORDERINGS as u8 & ordering.0 != 0;
        let holds = match (allows(Comparison::LESS), allows(Comparison::EQUAL), allows(Comparison::GREATER)) {
            (true, false, false) => left < right,
            (true, true, false) => left <= right,
            (false, false, true) => left > right,
            (false, true, true) => left >= right,
            (false, true, false) => left == right,
            (true, false, true) => left != right,
            (always, ..) => always,
        };
        if holds { hot.next() } else { hot.branch(operands.otherwise) }
    }
);

handler!(
    #[inline(never)]
    fn compare_floats<R: Operand>(hot: Hot<Compare<R>>) -> Return {
        let Compare { sides, comparison, otherwise, not_integers } = *hot.ip;
        if let Some(address) = not_integers {
            return hot.jump(address);
        }
        let Some((x, y)) = floats(&hot, sides) else { return hot.give_up() };
        if comparison.holds(x.partial_cmp(&y)) { hot.next() } else { hot.branch(otherwise) }
    }
);
