//! The integers of any size, with an infinity at each end.

use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::ops::{BitTest, DivRem};

use crate::heap::{Cell, Heap, Run};
use crate::ir::Symbol;
use crate::ir::arith::BigInt;

/// A power with more bits than this is of no use as a bound.
const MAX_BOUND_BITS: u64 = 1 << 14;

/// The variants are in order, and an integer that fits in 64 bits is `Small`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Number {
    Inf,
    Negative(Box<BigInt>),
    Small(i64),
    Positive(Box<BigInt>),
    Sup,
}

use Number::{Inf, Negative, Positive, Small, Sup};

pub const ZERO: Number = Small(0);
pub const ONE: Number = Small(1);

impl From<BigInt> for Number {
    fn from(int: BigInt) -> Self {
        match i64::try_from(&int) {
            Ok(small) => Small(small),
            Err(_) if int < BigInt::ZERO => Negative(Box::new(int)),
            Err(_) => Positive(Box::new(int)),
        }
    }
}

impl Number {
    /// The value of a dereferenced integer, `inf` or `sup`.
    #[inline]
    pub fn of(heap: &Heap, cell: Cell) -> Option<Self> {
        match cell.to_int() {
            Some(small) => Some(Small(small)),
            None if cell == Cell::symbol(Symbol::INF) => Some(Inf),
            None if cell == Cell::symbol(Symbol::SUP) => Some(Sup),
            None => heap.integer_of(cell).map(Self::from),
        }
    }

    /// As [`Self::of`], for a cell that came from [`Self::to_cell`].
    #[inline]
    pub fn stored(heap: &Heap, cell: Cell) -> Self {
        Self::of(heap, cell).unwrap_or_else(|| unreachable!("the solver stored a number there"))
    }

    #[inline]
    pub fn to_cell(&self, heap: &mut Heap) -> Run<Cell> {
        match self {
            Small(small) => Cell::int(*small).map_or_else(|| heap.big_int(&(*small).into()), Ok),
            Negative(big) | Positive(big) => heap.big_int(big),
            Inf => Ok(Cell::symbol(Symbol::INF)),
            Sup => Ok(Cell::symbol(Symbol::SUP)),
        }
    }

    /// `None` for an infinity.
    pub fn to_big(&self) -> Option<BigInt> {
        match self {
            Small(small) => Some((*small).into()),
            Negative(big) | Positive(big) => Some((**big).clone()),
            Inf | Sup => None,
        }
    }

    /// The nearest integer from `-limit` to `limit`.
    #[inline]
    pub fn clamped(&self, limit: i64) -> i64 {
        match self {
            Small(small) => (*small).clamp(-limit, limit),
            Inf | Negative(_) => -limit,
            Sup | Positive(_) => limit,
        }
    }

    #[inline]
    pub fn is_finite(&self) -> bool {
        !matches!(self, Inf | Sup)
    }

    #[inline]
    pub fn sign(&self) -> i64 {
        self.clamped(1)
    }

    pub fn abs(&self) -> Self {
        if self.sign() < 0 { -self } else { self.clone() }
    }

    fn infinity(sign: i64) -> Self {
        [Inf, ZERO, Sup][(sign + 1) as usize].clone()
    }

    /// The quotient rounded down. An infinite divisor gives 0, and the divisor is not 0.
    #[inline]
    pub fn div_floor(&self, divisor: &Self) -> Self {
        match (self, divisor) {
            (_, Small(1)) => self.clone(),
            (&Small(x), &Small(y)) if x != i64::MIN => {
                Small(x / y - i64::from(x % y != 0 && (x < 0) != (y < 0)))
            }
            _ => match (self.to_big(), divisor.to_big()) {
                (Some(x), Some(y)) => {
                    let (quotient, remainder) = x.div_rem(y);
                    let was_rounded_up = !remainder.is_zero() && self.sign() != divisor.sign();
                    (quotient - u8::from(was_rounded_up)).into()
                }
                (None, Some(_)) => Self::infinity(self.sign() * divisor.sign()),
                (_, None) => ZERO,
            },
        }
    }

    #[inline]
    pub fn div_ceil(&self, divisor: &Self) -> Self {
        -&(-self).div_floor(divisor)
    }

    pub fn div_toward_zero(&self, divisor: &Self) -> Self {
        if self.sign() == divisor.sign() { self.div_floor(divisor) } else { self.div_ceil(divisor) }
    }

    /// The quotient of two integers, if nothing remains.
    #[inline]
    pub fn div_exact(&self, divisor: &Self) -> Option<Self> {
        Some(self.div_floor(divisor)).filter(|quotient| quotient * divisor == *self)
    }

    /// Of two integers. It has the sign of the divisor.
    pub fn modulo(&self, divisor: &Self) -> Self {
        self - &(&self.div_floor(divisor) * divisor)
    }

    pub fn gcd(&self, other: &Self) -> Self {
        let (mut x, mut y) = (self.abs(), other.abs());
        while y != ZERO {
            (y, x) = (x.modulo(&y), y);
        }
        x
    }

    /// The bits of an integer's magnitude.
    pub fn bits(&self) -> u64 {
        self.abs().to_big().map_or(u64::MAX, |big| big.bit_len() as u64)
    }

    /// Of two numbers that are not negative; `None` if it is infinite, or too large for a bound.
    pub fn power(&self, exponent: &Self) -> Option<Self> {
        match (self, exponent) {
            (_, Small(0)) => Some(ONE),
            (Small(0 | 1), _) => Some(self.clone()),
            (_, &Small(exponent)) if self.bits().saturating_mul(exponent as u64) <= MAX_BOUND_BITS => {
                Some(self.to_big()?.pow(exponent as usize).into())
            }
            _ => None,
        }
    }

    /// Of a number that is not negative, rounded down. The degree is a positive integer.
    pub fn root_floor(&self, degree: &Self) -> Self {
        let degree = degree.clamped(i64::MAX) as u64;
        match self.to_big() {
            Some(_) if degree >= self.bits() => Small(self.sign()),
            Some(big) => big.nth_root(degree as usize).into(),
            None => Sup,
        }
    }

    pub fn root_ceil(&self, degree: &Self) -> Self {
        if *self == ZERO { ZERO } else { &(self - 1).root_floor(degree) + 1 }
    }

    /// The greatest exponent with which the base, an integer above 1, stays within this positive integer.
    pub fn log_floor(&self, base: &Self) -> Option<Self> {
        let (power, base) = (self.to_big()?, base.to_big()?);
        Some(Small(power.ilog(base.as_ubig()?) as i64))
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        match self {
            &Small(small) if small != i64::MIN => Small(-small),
            _ => self.to_big().map_or_else(|| Number::infinity(-self.sign()), |big| (-big).into()),
        }
    }
}

/// Infinities of opposite signs are never added.
impl Add for &Number {
    type Output = Number;

    #[inline]
    fn add(self, other: Self) -> Number {
        #[cold]
        fn add_big(left: &Number, right: &Number) -> Number {
            (left.to_big().unwrap_or_default() + right.to_big().unwrap_or_default()).into()
        }
        match (self, other) {
            (&Small(x), &Small(y)) => x.checked_add(y).map_or_else(|| add_big(self, other), Small),
            (infinity @ (Inf | Sup), _) | (_, infinity @ (Inf | Sup)) => infinity.clone(),
            _ => add_big(self, other),
        }
    }
}

impl Sub for &Number {
    type Output = Number;

    #[inline]
    fn sub(self, other: Self) -> Number {
        self + &-other
    }
}

/// An infinity times 0 is 0, as it is for the bounds of a product.
impl Mul for &Number {
    type Output = Number;

    #[inline]
    fn mul(self, other: Self) -> Number {
        if let (&Small(x), &Small(y)) = (self, other)
            && let Some(product) = x.checked_mul(y)
        {
            return Small(product);
        }
        match (self.to_big(), other.to_big()) {
            (Some(x), Some(y)) => (x * y).into(),
            _ => Number::infinity(self.sign() * other.sign()),
        }
    }
}

impl Add<i64> for &Number {
    type Output = Number;

    #[inline]
    fn add(self, other: i64) -> Number {
        self + &Small(other)
    }
}

impl Sub<i64> for &Number {
    type Output = Number;

    #[inline]
    fn sub(self, other: i64) -> Number {
        self + &Small(-other)
    }
}
