//! Arithmetic and comparison. The fast paths are for integers, and work on their tagged cells.

use super::assembler::{Assembler, register_cell};
use super::raw::Register;
use super::{Handler, Hot, Ip, Operands, Outcome};
use crate::code::{Label, Number, Reg, Target};
use crate::ir::arith::{Comparison, Function};
use crate::machine::cell::tag;
use crate::machine::{Cell, Machine, Run};

fn number(operand: Number) -> Cell {
    match operand {
        Number::Reg(register) => register_cell(tag::READ, register),
        Number::Int(value) => Cell::small(value),
    }
}

/// An operand that is an integer in the code, or else names a register.
#[inline(always)]
fn operand<const IS_CONSTANT: bool>(hot: &Hot, operands: &mut Operands) -> Cell {
    let cell = operands.cell();
    if IS_CONSTANT { cell } else { hot.get(Register::named_by(cell)) }
}

fn any_operand(machine: &Machine, operands: &mut Operands) -> Cell {
    let cell = operands.cell();
    if cell.is_int() { cell } else { machine.get(Register::named_by(cell)) }
}

/// The bits of two integers, if the operands are or are bound to integers.
#[inline(always)]
fn integers(hot: &Hot, mut left: Cell, mut right: Cell) -> Option<(i64, i64)> {
    if left.bits() & right.bits() & 1 == 0 {
        (left, right) = (hot.deref(left), hot.deref(right));
        if left.bits() & right.bits() & 1 == 0 {
            return None;
        }
    }
    Some((left.bits() as i64, right.bits() as i64))
}

pub fn encode_evaluate(code: &mut Assembler, to: Reg, from: Reg) {
    code.handler(evaluate).register(from).register(to);
}

slow!(
    fn evaluate(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let value = machine.evaluate(machine.get(operands.register()))?;
        machine.set(operands.register(), value);
        Ok(operands.next())
    }
);

/// A function on the cells `2a + 1` and `2b + 1`; `None` leaves the case to the general path.
trait OnIntegers {
    fn apply(a: i64, b: i64) -> Option<i64>;
}

macro_rules! on_integers {
    ($($function:ident($a:ident, $b:ident) => $result:expr,)*) => {
        $(struct $function;
        impl OnIntegers for $function {
            #[inline(always)]
            fn apply($a: i64, $b: i64) -> Option<i64> {
                $result
            }
        })*

        fn instance<const LEFT: bool, const RIGHT: bool>(function: Function) -> Handler {
            match function {
                $(Function::$function => compute_on_integers::<$function, LEFT, RIGHT>,)*
                _ => compute,
            }
        }
    };
}

on_integers! {
    Add(a, b) => a.checked_add(b - 1),
    Subtract(a, b) => a.checked_sub(b - 1),
    Multiply(a, b) => (a - 1).checked_mul(b >> 1).map(|product| product + 1),
    Quotient(a, b) => (b > 1).then(|| tagged((a >> 1) / (b >> 1))),
    Remainder(a, b) => (b > 1).then(|| tagged((a >> 1) % (b >> 1))),
    Modulo(a, b) => (b > 1).then(|| tagged((a >> 1).rem_euclid(b >> 1))),
    BitAnd(a, b) => Some(a & b),
    BitOr(a, b) => Some(a | b),
    ShiftLeft(a, b) => (0..62).contains(&(b >> 1)).then(|| (a - 1).checked_mul(1 << (b >> 1))).flatten().map(|shifted| shifted + 1),
    ShiftRight(a, b) => (0..62).contains(&(b >> 1)).then(|| a >> (b >> 1) | 1),
}

#[inline(always)]
fn tagged(value: i64) -> i64 {
    value << 1 | 1
}

pub fn encode_compute(code: &mut Assembler, to: Reg, function: Function, operands: &[Number]) {
    let handler = match operands {
        [Number::Reg(_), Number::Reg(_)] => instance::<false, false>(function),
        [Number::Reg(_), Number::Int(_)] => instance::<false, true>(function),
        [Number::Int(_), Number::Reg(_)] => instance::<true, false>(function),
        _ => compute,
    };
    code.handler(handler).register(to).owned(function).count(operands.len());
    operands.iter().for_each(|&operand| _ = code.cell(number(operand)));
}

handler!(
    fn compute_on_integers<F: OnIntegers, const LEFT: bool, const RIGHT: bool>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let to = operands.register();
        let _function = operands.read::<usize>();
        let _count = operands.count();
        let left = operand::<LEFT>(&hot, &mut operands);
        let right = operand::<RIGHT>(&hot, &mut operands);
        let Some(result) = integers(&hot, left, right).and_then(|(a, b)| F::apply(a, b)) else {
            return hot.pass_to(compute);
        };
        hot.set(to, Cell::from_bits(result as u64));
        hot.next(operands)
    }
);

slow!(
    fn compute(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let to = operands.register();
        let function = *operands.owned::<Function>();
        let count = operands.count();
        let mut value = || -> Run<Cell> { machine.evaluate(any_operand(machine, &mut operands)) };
        let values: &[Cell] = match count {
            1 => &[value()?],
            2 => &[value()?, value()?],
            _ => &(0..count).map(|_| value()).collect::<Run<Vec<_>>>()?,
        };
        let result = machine.apply_function(function, values)?;
        machine.set(to, result);
        Ok(operands.next())
    }
);

pub fn encode_compare(
    code: &mut Assembler,
    comparison: Comparison,
    left: Reg,
    right: Number,
    otherwise: Target,
    not_integers: Option<Label>,
) {
    let orderings = usize::from(comparison.0 & !Comparison::UNORDERED.0);
    let handler = match right {
        Number::Reg(_) => by_count!(orderings, compare_integers, false),
        Number::Int(_) => by_count!(orderings, compare_integers, true),
    };
    code.handler(handler).register(left).cell(number(right)).branch(otherwise);
    code.branch(not_integers.map_or(Target::Backtrack, Target::Label)).count(comparison.0.into());
}

handler!(
    fn compare_integers<const ORDERINGS: usize, const IS_CONSTANT: bool>(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let left = hot.get(operands.register());
        let right = operand::<IS_CONSTANT>(&hot, &mut operands);
        let otherwise = operands.branch();
        let _not_integers = operands.branch();
        let _comparison = operands.count();
        let Some((left, right)) = integers(&hot, left, right) else { return hot.pass_to(compare) };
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
        if holds { hot.next(operands) } else { hot.branch(otherwise) }
    }
);

slow!(
    fn compare(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let left = machine.get(operands.register());
        let right = any_operand(machine, &mut operands);
        let otherwise = operands.branch();
        let not_integers = operands.branch();
        let comparison = Comparison(operands.count() as u8);
        if let Some(label) = not_integers.label() {
            return Ok(label);
        }
        let holds = comparison.holds(machine.compare_values(left, right)?);
        Ok(machine.next_if(holds, operands, otherwise))
    }
);
