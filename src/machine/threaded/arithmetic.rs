//! Arithmetic and comparison. Each instruction tries integers, then floats, then the general case.

use super::assembler::{Assembler, register_cell};
use super::raw::Register;
use super::{Handler, Hot, Ip, Operands, Outcome, out_of_memory};
use crate::code::{Label, Number, Reg, Target};
use crate::heap::cell::tag;
use crate::heap::{Cell, Run, numbers};
use crate::ir::arith::{Comparison, Function};
use crate::machine::Machine;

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

/// The operands, if they are integers or are bound to integers.
#[inline(always)]
fn integers(hot: &Hot, mut left: Cell, mut right: Cell) -> Option<(Cell, Cell)> {
    if !left.are_ints(right) {
        (left, right) = (hot.deref(left), hot.deref(right));
    }
    left.are_ints(right).then_some((left, right))
}

#[inline(always)]
fn floats(hot: &Hot, left: Cell, right: Cell) -> Option<(f64, f64)> {
    numbers::as_floats(hot.cells, hot.machine.heap.dialect, hot.deref(left), hot.deref(right))
}

/// Puts a new float in a register, and goes on after the operands.
#[inline(always)]
fn conclude_with_float(mut hot: Hot, to: Register, value: f64, operands: Operands) -> Outcome {
    if hot.is_heap_full() {
        return hot.pass_to(out_of_memory);
    }
    hot.set(to, numbers::write_float(hot.cells, hot.top.index(), value));
    hot.top = hot.top.plus(numbers::FLOAT_WORDS);
    hot.next(operands)
}

pub fn encode_float(code: &mut Assembler, to: Reg, value: f64) {
    code.handler(float).register(to).cell(Cell::from_bits(value.to_bits()));
}

handler!(
    fn float(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let to = operands.register();
        let value = operands.read();
        conclude_with_float(hot, to, value, operands)
    }
);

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

/// A function that has instances of the handlers, as a type.
trait Known {
    const FUNCTION: Function;
    const IS_UNARY: bool = matches!(Self::FUNCTION, Function::Negate | Function::Abs);
}

macro_rules! known_functions {
    ($($function:ident),*) => {
        $(struct $function;
        impl Known for $function {
            const FUNCTION: Function = Function::$function;
        })*

        /// `LEFT` and `RIGHT` say which operands are constants.
        fn instance<const LEFT: bool, const RIGHT: bool>(function: Function) -> Handler {
            match function {
                $(Function::$function => compute_on_integers::<$function, LEFT, RIGHT>,)*
                _ => compute,
            }
        }
    };
}

known_functions!(
    Add, Subtract, Multiply, Divide, Quotient, Remainder, Modulo, Min, Max, BitAnd, BitOr, BitXor, ShiftLeft,
    ShiftRight, Negate, Abs
);

pub fn encode_compute(code: &mut Assembler, to: Reg, function: Function, operands: &[Number]) {
    let handler = match operands {
        [Number::Reg(_)] | [Number::Reg(_), Number::Reg(_)] => instance::<false, false>(function),
        [Number::Reg(_), Number::Int(_)] => instance::<false, true>(function),
        [Number::Int(_), Number::Reg(_)] => instance::<true, false>(function),
        _ => compute,
    };
    code.handler(handler).register(to).owned(function).count(operands.len());
    operands.iter().for_each(|&operand| _ = code.cell(number(operand)));
}

/// The register for the result, and the two operands; those of a unary function are the same.
#[inline(always)]
fn compute_operands<F: Known, const LEFT: bool, const RIGHT: bool>(
    hot: &Hot,
    operands: &mut Operands,
) -> (Register, Cell, Cell) {
    let to = operands.register();
    let _function = operands.owned::<Function>();
    let _count = operands.count();
    let left = operand::<LEFT>(hot, operands);
    (to, left, if F::IS_UNARY { left } else { operand::<RIGHT>(hot, operands) })
}

handler!(
    fn compute_on_integers<F: Known, const LEFT: bool, const RIGHT: bool>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let (to, left, right) = compute_operands::<F, LEFT, RIGHT>(&hot, &mut operands);
        let Some(result) =
            integers(&hot, left, right).and_then(|(a, b)| numbers::on_integers(F::FUNCTION, a, b))
        else {
            return hot.pass_to(compute_on_floats::<F, LEFT, RIGHT>);
        };
        hot.set(to, result);
        hot.next(operands)
    }
);

handler!(
    #[inline(never)]
    fn compute_on_floats<F: Known, const LEFT: bool, const RIGHT: bool>(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let (to, left, right) = compute_operands::<F, LEFT, RIGHT>(&hot, &mut operands);
        match floats(&hot, left, right).and_then(|(x, y)| numbers::on_floats(F::FUNCTION, x, y)) {
            Some(result) => conclude_with_float(hot, to, result, operands),
            None => hot.pass_to(compute),
        }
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
        let Some((left, right)) = integers(&hot, left, right) else { return hot.pass_to(compare_floats) };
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
        if holds { hot.next(operands) } else { hot.branch(otherwise) }
    }
);

handler!(
    #[inline(never)]
    fn compare_floats(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let left = hot.get(operands.register());
        let right = any_operand(hot.machine, &mut operands);
        let otherwise = operands.branch();
        if let Some(not_integers) = operands.branch().label() {
            return hot.jump(not_integers);
        }
        let comparison = Comparison(operands.count() as u8);
        let Some((x, y)) = floats(&hot, left, right) else { return hot.pass_to(compare) };
        if comparison.holds(x.partial_cmp(&y)) { hot.next(operands) } else { hot.branch(otherwise) }
    }
);

slow!(
    fn compare(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let left = machine.get(operands.register());
        let right = any_operand(machine, &mut operands);
        let otherwise = operands.branch();
        let _not_integers = operands.branch();
        let comparison = Comparison(operands.count() as u8);
        let holds = comparison.holds(machine.compare_values(left, right)?);
        Ok(machine.next_if(holds, operands, otherwise))
    }
);
