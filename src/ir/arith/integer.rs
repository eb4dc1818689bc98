//! Functions that give small integers. They are computed in 128 bits, and must then fit in 63.

use super::{ArithError, BigInt, Function, MAX_INT, MIN_INT, Scalar};

/// The most arguments that any function takes.
pub const MAX_ARGS: usize = 3;

/// Applies the function if it takes integers to an integer, and all its arguments are integers.
pub fn apply(function: Function, args: &[Scalar]) -> Option<Result<Scalar, ArithError>> {
    let mut ints = [0; MAX_ARGS];
    for (int, arg) in ints.iter_mut().zip(args) {
        let Scalar::Int(value) = arg else { return None };
        *int = i128::from(*value);
    }
    exact(function, ints.get(..args.len())?).map(fit).or_else(|| refusal(function, args).map(Err))
}

impl Function {
    /// Its value at small integers, if that is one too. The dialects agree on it.
    #[inline]
    pub fn on_small_integers<const N: usize>(self, args: [i64; N]) -> Option<i64> {
        exact(self, &args.map(i128::from))?.try_into().ok().filter(|int| (MIN_INT..=MAX_INT).contains(int))
    }
}

/// The error, if these integers of any size are outside the function's domain.
pub fn refusal(function: Function, args: &[Scalar]) -> Option<ArithError> {
    use Function::*;
    let below = |least: i64, arg: &Scalar| {
        let is_below = match arg {
            Scalar::Int(int) => *int < least,
            Scalar::Big(int) => *int < BigInt::ZERO,
            _ => false,
        };
        let domain = if least == 0 { "not_less_than_zero" } else { "not_less_than_one" };
        is_below.then(|| ArithError::Domain { domain, found: arg.clone() })
    };
    match (function, args) {
        (Quotient | Remainder | Modulo | FloorQuotient, [_, Scalar::Int(0)]) => Some(ArithError::ZeroDivisor),
        (PowerModulo, [x, y, modulus]) => below(0, x).or_else(|| below(0, y)).or_else(|| below(1, modulus)),
        (GetBit, [x, y]) => below(0, x).or_else(|| below(0, y)),
        (HighestBit | LowestBit, [x]) | (Root, [x, _]) => below(1, x),
        (CountBits, [x]) => below(0, x),
        _ => None,
    }
}

/// The whole float that the function rounds to, if it is one that rounds.
pub fn whole(function: Function, float: f64) -> Option<f64> {
    match function {
        Function::Floor => Some(float.floor()),
        Function::Ceiling => Some(float.ceil()),
        Function::Round => Some(float.round()),
        Function::Truncate => Some(float.trunc()),
        _ => None,
    }
}

/// Applies the function if it rounds a float to an integer.
pub fn round(function: Function, float: f64) -> Option<Result<Scalar, ArithError>> {
    let whole = whole(function, float)?;
    Some(if whole.is_nan() { Err(ArithError::Undefined) } else { fit(whole as i128) })
}

pub fn fit(wide: i128) -> Result<Scalar, ArithError> {
    let narrow = i64::try_from(wide).ok().filter(|int| (MIN_INT..=MAX_INT).contains(int));
    narrow.map(Scalar::Int).ok_or(ArithError::Overflow)
}

/// `None` if the function does not take these integers to an integer.
fn exact(function: Function, args: &[i128]) -> Option<i128> {
    use Function::*;
    Some(match (function, args) {
        (Quotient | Remainder | Modulo | FloorQuotient, [_, 0]) => return None,
        (Add, [x, y]) => x + y,
        (Subtract, [x, y]) => x - y,
        (Multiply, [x, y]) => x * y,
        (Quotient, [x, y]) => x / y,
        (Remainder, [x, y]) => x % y,
        (Modulo, &[x, y]) => modulo(x, y),
        (FloorQuotient, &[x, y]) => (x - modulo(x, y)) / y,
        // Only the parity of the exponent matters for these, so it may be huge or negative.
        (Power, &[x @ -1..=1, y]) if x != 0 || y > 0 => x.pow(2 - (y & 1) as u32),
        (Power, &[x, y @ (0..)]) => x.saturating_pow(u32::try_from(y).unwrap_or(u32::MAX)),
        (PowerModulo, &[x @ (0..), y @ (0..), modulus @ (1..)]) => power_modulo(x, y, modulus),
        (Min, [x, y]) => *x.min(y),
        (Max, [x, y]) => *x.max(y),
        (Gcd, &[x, y]) => gcd(x, y),
        (Lcm, &[x, y]) => (x * y).abs() / gcd(x, y).max(1),
        (Negate, [x]) => -x,
        (Identity | Floor | Ceiling | Round | Truncate | IntegerPart, [x]) => *x,
        (FractionalPart, [_]) => 0,
        (Abs, [x]) => x.abs(),
        (Sign, [x]) => x.signum(),
        (Successor, [x]) => x + 1,
        (BitAnd, [x, y]) => x & y,
        (BitOr, [x, y]) => x | y,
        (BitXor, [x, y]) => x ^ y,
        (BitNot, [x]) => !x,
        (ShiftLeft, &[x, y]) => shift_left(x, y),
        (ShiftRight, &[x, y]) => shift_left(x, -y),
        (GetBit, &[x @ (0..), y @ (0..)]) => shift_left(x, -y) & 1,
        (HighestBit, [x @ (1..)]) => x.ilog2().into(),
        (LowestBit, [x @ (1..)]) => x.trailing_zeros().into(),
        (CountBits, [x @ (0..)]) => x.count_ones().into(),
        (MaxSmallInteger, []) => MAX_INT.into(),
        (MinSmallInteger, []) => MIN_INT.into(),
        _ => return None,
    })
}

fn modulo(x: i128, y: i128) -> i128 {
    (x % y + y) % y
}

/// A shift by 64 already overflows, or leaves only the sign.
fn shift_left(x: i128, by: i128) -> i128 {
    if by >= 0 { x << by.min(64) } else { x >> (-by).min(64) }
}

fn gcd(x: i128, y: i128) -> i128 {
    if y == 0 { x.abs() } else { gcd(y, x % y) }
}

fn power_modulo(base: i128, exponent: i128, modulus: i128) -> i128 {
    if exponent == 0 {
        return 1 % modulus;
    }
    let square = power_modulo(base, exponent / 2, modulus).pow(2) % modulus;
    if exponent % 2 == 0 { square } else { square * base % modulus }
}
