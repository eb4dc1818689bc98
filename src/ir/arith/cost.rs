//! What work on large integers will take. It cannot be stopped half way, so an engine holds this
//! against its limits before it begins.

use std::time::Duration;

use dashu_int::IBig;
use dashu_int::Sign::{self, Negative, Positive};
use dashu_int::ops::{BitTest, EstimatedLog2};

use super::{Function, Scalar};

/// A power or a shift of small integers by no more than this has a result of a few words.
const SMALL_GROWTH: i64 = 64;

/// The operands, the result and the scratch space take up to this many times the largest of them.
const WORKING_COPIES: u64 = 8;

#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// The size of the largest integer that takes part.
    pub bits: u64,
    /// About so many products of two words, each of which takes a nanosecond or so.
    pub products: u64,
}

impl Cost {
    pub fn of_copy(bits: u64) -> Self {
        Self { bits, products: words(bits) }
    }

    /// Of turning an integer of so many bits into digits, or back.
    pub fn of_digits(bits: u64) -> Self {
        Self { bits, products: 4 * product(bits, bits) }
    }

    pub fn bytes(self) -> usize {
        usize::try_from(self.bits / 8 * WORKING_COPIES).unwrap_or(usize::MAX)
    }

    pub fn time(self) -> Duration {
        Duration::from_nanos(self.products)
    }
}

impl Function {
    /// What the function will take in Prolog. `None` if it is next to nothing.
    #[inline]
    pub fn cost(self, args: &[Scalar]) -> Option<Cost> {
        let is_costly = match (self, args) {
            (Self::Power | Self::ShiftLeft | Self::ShiftRight, [Scalar::Int(_), Scalar::Int(by)]) => {
                by.abs() > SMALL_GROWTH
            }
            _ => args.iter().any(|arg| matches!(arg, Scalar::Big(_))),
        };
        is_costly.then(|| estimate(self, args))
    }
}

fn estimate(function: Function, args: &[Scalar]) -> Cost {
    use Function::*;
    let [x, y, z] = std::array::from_fn(|position| args.get(position).map_or(0, bits));
    let largest = x.max(y).max(z);
    let (bits, products) = match (function, args) {
        (Multiply, _) => (x + y, product(x, y)),
        (Quotient | Remainder | Modulo | FloorQuotient | Divide, _) => {
            (largest, 2 * product(x.saturating_sub(y), y))
        }
        (Gcd | Lcm, _) => (x + y, product(x, y).saturating_add(words(x.min(y)).saturating_pow(2))),
        (PowerModulo, _) => {
            (largest.max(2 * z), y.saturating_mul(2 * product(z, z)).saturating_add(product(x, z)))
        }
        (Root, _) => (largest, 4 * product(y, y)),
        (Power, [base, exponent]) if x > 1 => {
            // Factors of two cost only a shift.
            let (log, twos) = logarithm_and_twos(base);
            let times = |log: f64| (log * amount(exponent, Positive) as f64) as u64;
            (times(log), product(times(log - twos) / 2, times(log - twos) / 2))
        }
        (ShiftLeft, [_, by]) if x > 0 => (x.saturating_add(amount(by, Positive)), 0),
        (ShiftRight, [_, by]) if x > 0 => (x.saturating_add(amount(by, Negative)), 0),
        _ => (largest, 0),
    };
    let bits = bits.max(largest);
    Cost { bits, products: products.saturating_add(words(bits)) }
}

fn words(bits: u64) -> u64 {
    bits.div_ceil(64)
}

/// Long multiplication for a short factor, and nearly linear time for long ones.
fn product(x_bits: u64, y_bits: u64) -> u64 {
    let (short, long) = (words(x_bits.min(y_bits)), words(x_bits.max(y_bits)));
    long.saturating_mul(short.min(u64::from(short.max(1).ilog2() + 1).pow(2)))
}

/// Of the magnitude of an integer; anything else has none.
fn bits(value: &Scalar) -> u64 {
    match value {
        Scalar::Int(int) => int.unsigned_abs().bit_len() as u64,
        Scalar::Big(int) => int.bit_len() as u64,
        _ => 0,
    }
}

/// The magnitude of an integer that has this sign, and otherwise nothing.
fn amount(value: &Scalar, sign: Sign) -> u64 {
    match value {
        Scalar::Int(int) if (*int < 0) == (sign == Negative) => int.unsigned_abs(),
        Scalar::Big(int) if int.sign() == sign => u64::MAX,
        _ => 0,
    }
}

/// The binary logarithm of an integer's magnitude, and how many times two divides it.
fn logarithm_and_twos(value: &Scalar) -> (f64, f64) {
    let of = |int: &IBig| (int.log2_est().into(), int.trailing_zeros().unwrap_or(0) as f64);
    match value {
        Scalar::Int(int) => of(&IBig::from(*int)),
        Scalar::Big(int) => of(int),
        _ => (0.0, 0.0),
    }
}
