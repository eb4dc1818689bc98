//! Prolog's integers beyond 63 bits. The functions here take integers of any size.

use std::cmp::Ordering;

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{Abs, BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

use super::integer::{MAX_ARGS, refusal};
use super::{ArithError, Function, MAX_INT, MIN_INT, Scalar};

/// No result may have more bits, whatever the memory limit is.
const MAX_BITS: u64 = 1 << 34;

impl From<IBig> for Scalar {
    fn from(int: IBig) -> Self {
        match i64::try_from(&int) {
            Ok(small @ MIN_INT..=MAX_INT) => Scalar::Int(small),
            _ => Scalar::Big(int),
        }
    }
}

/// An integer as the machine stores it: 1 if it is negative, then its magnitude from the low end.
#[allow(clippy::unnecessary_cast, reason = "a word has 32 bits on some targets")]
pub fn words_of(int: &IBig) -> impl Iterator<Item = u64> {
    let (sign, magnitude) = int.as_sign_words();
    std::iter::once(u64::from(sign == Sign::Negative)).chain(magnitude.iter().map(|&word| word as u64))
}

/// The nearest float, which may be infinite.
pub fn nearest_float(int: &IBig) -> f64 {
    int.to_f64().value()
}

/// Orders an integer and a float by their exact values; `None` if the float is not a number.
pub fn compare_with_float(int: &IBig, float: f64) -> Option<Ordering> {
    // Many integers round to one float, so a tie among floats is broken among integers.
    Some(nearest_float(int).partial_cmp(&float)?.then_with(|| match IBig::try_from(float) {
        Ok(whole) => int.cmp(&whole),
        Err(_) => 0f64.total_cmp(&float),
    }))
}

/// Applies the function if all its arguments are integers, and it does not first turn them into floats.
pub fn apply(function: Function, args: &[Scalar]) -> Option<Result<Scalar, ArithError>> {
    let mut widened = [IBig::ZERO; MAX_ARGS];
    let unused = IBig::ZERO;
    let mut ints = [&unused; MAX_ARGS];
    for ((int, room), arg) in ints.iter_mut().zip(&mut widened).zip(args) {
        *int = match arg {
            Scalar::Big(big) => big,
            Scalar::Int(small) => {
                *room = (*small).into();
                room
            }
            _ => return None,
        };
    }
    if let Some(error) = refusal(function, args) {
        return Some(Err(error));
    }
    if function.cost(args).is_some_and(|cost| cost.bits > MAX_BITS) {
        return Some(Err(ArithError::TooLarge));
    }
    match (function, ints.get(..args.len())?) {
        (Function::Divide, [x, y]) => Some(divide(x, y)),
        (Function::Root, [degree, x]) if x.sign() == Sign::Negative && !degree.bit(0) => {
            Some(Err(ArithError::Undefined))
        }
        (_, ints) => exact(function, ints).map(|int| Ok(int.into())),
    }
}

fn exact(function: Function, args: &[&IBig]) -> Option<IBig> {
    use Function::*;
    Some(match (function, args) {
        (Add, &[x, y]) => x + y,
        (Subtract, &[x, y]) => x - y,
        (Multiply, &[x, y]) => x * y,
        (Quotient, &[x, y]) => x / y,
        (Remainder, &[x, y]) => x % y,
        (FloorQuotient, [x, y]) => divide_down(x, y).0,
        (Modulo, [x, y]) => divide_down(x, y).1,
        (Power, [x, y]) => power(x, y)?,
        (PowerModulo, [x, y, modulus]) => {
            let ring = ConstDivisor::new(modulus.as_ubig()?.clone());
            IBig::from(ring.reduce(x.as_ubig()?.clone()).pow(y.as_ubig()?).residue()) % *modulus
        }
        (Root, [degree, x]) => root(x, count(degree)),
        (Gcd | Lcm, [x, y]) if x.is_zero() && y.is_zero() => IBig::ZERO,
        (Gcd, &[x, y]) => x.gcd(y).into(),
        (Lcm, &[x, y]) => (x / IBig::from(x.gcd(y)) * y).abs(),
        (Negate, &[x]) => -x,
        (Identity | Floor | Ceiling | Round | Truncate | IntegerPart | Numerator, &[x]) => x.clone(),
        (FractionalPart, [_]) => IBig::ZERO,
        (Denominator, [_]) => IBig::ONE,
        (Abs, &[x]) => x.abs(),
        (Sign, [x]) => x.signum(),
        (Successor, &[x]) => x + IBig::ONE,
        (BitAnd, &[x, y]) => x & y,
        (BitOr, &[x, y]) => x | y,
        (BitXor, &[x, y]) => x ^ y,
        (BitNot, &[x]) => !x,
        (ShiftLeft, [x, y]) => shift_left(x, y),
        (ShiftRight, &[x, y]) => shift_left(x, &-y),
        (GetBit, [x, y]) => x.bit(count(y)).into(),
        (HighestBit, [x]) => (x.bit_len() - 1).into(),
        (LowestBit, [x]) => x.trailing_zeros()?.into(),
        (CountBits, [x]) => x.as_ubig()?.count_ones().into(),
        (MaxInteger, []) => i64::MAX.into(),
        (MinInteger, []) => i64::MIN.into(),
        _ => return None,
    })
}

/// The magnitude, or more than any integer has bits.
fn count(int: &IBig) -> usize {
    usize::try_from(int.unsigned_abs()).unwrap_or(usize::MAX)
}

/// The quotient rounded down, and what remains.
fn divide_down(x: &IBig, y: &IBig) -> (IBig, IBig) {
    let (quotient, remainder) = x.div_rem(y);
    if remainder.is_zero() || remainder.sign() == y.sign() {
        (quotient, remainder)
    } else {
        (quotient - IBig::ONE, remainder + y)
    }
}

/// An integer if one divides the other. Else the nearest float, even if neither fits in one.
fn divide(x: &IBig, y: &IBig) -> Result<Scalar, ArithError> {
    let (quotient, remainder) = x.div_rem(y);
    if remainder.is_zero() {
        return Ok(quotient.into());
    }
    // A quotient of 64 bits or so, whose last says if anything remains, rounds as the exact one does.
    let (dividend, divisor) = (x.unsigned_abs(), y.unsigned_abs());
    let scale = 64 + divisor.bit_len() as isize - dividend.bit_len() as isize;
    let (scaled, rest) = (dividend << scale.max(0) as usize).div_rem(divisor << (-scale).max(0) as usize);
    let digits = (scaled | UBig::from(!rest.is_zero())).to_f64().value();
    // In two steps, since a factor may be beyond the floats when the result is not.
    let exponent = (-scale).clamp(-2000, 2000) as i32;
    let magnitude = digits * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    let float = if x.sign() == y.sign() { magnitude } else { -magnitude };
    if float.is_finite() { Ok(Scalar::Float(float)) } else { Err(ArithError::FloatOverflow) }
}

/// `None` if the result is no integer.
fn power(base: &IBig, exponent: &IBig) -> Option<IBig> {
    match (i8::try_from(base), exponent.sign()) {
        _ if exponent.is_zero() => Some(IBig::ONE),
        (Ok(-1 | 1), _) | (Ok(0), Sign::Positive) => Some(base.pow(2 - usize::from(exponent.bit(0)))),
        (_, Sign::Positive) => Some(base.pow(count(exponent))),
        (_, Sign::Negative) => None,
    }
}

/// Rounds towards zero.
fn root(x: &IBig, degree: usize) -> IBig {
    IBig::from_parts(x.sign(), x.unsigned_abs().nth_root(degree))
}

fn shift_left(x: &IBig, by: &IBig) -> IBig {
    match by.sign() {
        _ if x.is_zero() => IBig::ZERO,
        Sign::Positive => x << count(by),
        Sign::Negative => x >> count(by).min(x.bit_len() + 1),
    }
}
