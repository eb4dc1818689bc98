//! The common cases of arithmetic, on cells. Each gives `None` for whatever is rare, such as an
//! overflow, and [`crate::ir::arith`] then has the last word.

use super::arena::Cells;
use super::cell::{Cell, Summary, tag};
use crate::ir::Dialect;
use crate::ir::arith::Function;

/// A function of two integers, or of the first alone. It works on their cells, `2a + 1` and `2b + 1`,
/// so that an overflow of the word is an overflow of the 63 bits.
#[inline(always)]
pub fn on_integers(function: Function, left: Cell, right: Cell) -> Option<Cell> {
    let (a, b) = (left.bits() as i64, right.bits() as i64);
    let tagged = |value: i64| value << 1 | 1;
    let is_small_shift = || (0..62).contains(&(b >> 1));
    let bits = match function {
        Function::Add => a.checked_add(b - 1)?,
        Function::Subtract => a.checked_sub(b - 1)?,
        Function::Multiply => (a - 1).checked_mul(b >> 1)? + 1,
        Function::Quotient if b > 1 => tagged((a >> 1) / (b >> 1)),
        Function::Remainder if b > 1 => tagged((a >> 1) % (b >> 1)),
        Function::Modulo if b > 1 => tagged((a >> 1).rem_euclid(b >> 1)),
        Function::Min => a.min(b),
        Function::Max => a.max(b),
        Function::BitAnd => a & b,
        Function::BitOr => a | b,
        Function::BitXor => a ^ b | 1,
        Function::ShiftLeft if is_small_shift() => (a - 1).checked_mul(1 << (b >> 1))? + 1,
        Function::ShiftRight if is_small_shift() => a >> (b >> 1) | 1,
        Function::Negate => (a - 1).checked_neg()? + 1,
        Function::Abs => (a - 1).checked_abs()? + 1,
        _ => return None,
    };
    Some(Cell::from_bits(bits as u64))
}

/// A function of two floats, or of the first alone. The dialects agree as long as it is finite.
#[inline(always)]
pub fn on_floats(function: Function, x: f64, y: f64) -> Option<f64> {
    let result = match function {
        Function::Add => x + y,
        Function::Subtract => x - y,
        Function::Multiply => x * y,
        Function::Divide => x / y,
        Function::Negate => -x,
        Function::Abs => x.abs(),
        _ => return None,
    };
    result.is_finite().then_some(result)
}

/// Two dereferenced terms as floats, if one is a float and the other is too or, in Prolog, is an
/// integer that a float holds exactly.
#[inline(always)]
pub fn as_floats(cells: Cells, dialect: Dialect, left: Cell, right: Cell) -> Option<(f64, f64)> {
    let is_float = |term: Cell| term.tag() == tag::FLOAT;
    let converted = |term: Cell| {
        let is_exact = |int: &i64| int.unsigned_abs() >> f64::MANTISSA_DIGITS == 0;
        Some(term.to_int().filter(|int| dialect == Dialect::Prolog && is_exact(int))? as f64)
    };
    match (is_float(left), is_float(right)) {
        (true, true) => Some((read_float(cells, left), read_float(cells, right))),
        (true, false) => Some((read_float(cells, left), converted(right)?)),
        (false, true) => Some((converted(left)?, read_float(cells, right))),
        (false, false) => None,
    }
}

#[inline(always)]
pub fn read_float(cells: Cells, float: Cell) -> f64 {
    f64::from_bits(cells.get(float.index() + 1).bits())
}

/// How many words a float takes in the heap.
pub const FLOAT_WORDS: usize = 2;

/// Writes a float at an index that has room for it.
#[inline(always)]
pub fn write_float(cells: Cells, index: usize, value: f64) -> Cell {
    cells.set(index, Cell::FLOAT_HEADER);
    cells.set(index + 1, Cell::from_bits(value.to_bits()));
    Cell::new(tag::FLOAT, index as u32, Summary::CLOSED)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::arith::{MAX_INT, MIN_INT, Scalar};

    /// Each function with its number of arguments.
    fn functions() -> impl Iterator<Item = (Function, usize)> {
        let binary = "+ - * / // rem mod min max /\\ \\/ xor << >>".split(' ').map(|name| (name, 2));
        let named = |(name, arity)| (Function::named(Dialect::Prolog, name, arity).unwrap(), arity);
        binary.chain([("-", 1), ("abs", 1)]).map(named)
    }

    fn pairs<T: Copy>(values: &[T]) -> impl Iterator<Item = [T; 2]> {
        values.iter().flat_map(move |&left| values.iter().map(move |&right| [left, right]))
    }

    #[test]
    fn integers_agree_with_the_general_arithmetic() {
        let edges =
            [MIN_INT, MIN_INT + 1, -(1 << 31), -7, -1, 0, 1, 2, 7, 61, 62, 1 << 31, MAX_INT - 1, MAX_INT];
        for (function, arity) in functions() {
            for pair @ [a, b] in pairs(&edges) {
                if let Some(result) = on_integers(function, Cell::small(a), Cell::small(b)) {
                    let general = function.apply(Dialect::Prolog, &pair.map(Scalar::Int)[..arity]);
                    assert_eq!(Ok(Scalar::Int(result.as_int())), general, "{function:?} {pair:?}");
                }
            }
        }
    }

    #[test]
    fn floats_agree_with_the_general_arithmetic_of_both_dialects() {
        let edges = [f64::NEG_INFINITY, -2.5, -0.0, 0.0, 1e-320, 3.0, f64::MAX, f64::INFINITY, f64::NAN];
        for ((function, arity), dialect) in
            functions().flat_map(|it| [(it, Dialect::Elpi), (it, Dialect::Prolog)])
        {
            for pair @ [x, y] in pairs(&edges) {
                if let Some(result) = on_floats(function, x, y) {
                    let general = function.apply(dialect, &pair.map(Scalar::Float)[..arity]);
                    assert_eq!(Ok(Scalar::Float(result)), general, "{function:?} {pair:?}");
                }
            }
        }
    }
}
