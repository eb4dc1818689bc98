//! Arithmetic on values that are already evaluated. Each engine walks its own terms.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Dialect, Symbol};

/// Integers have 63 bits.
pub const MAX_INT: i64 = (1 << 62) - 1;
pub const MIN_INT: i64 = -(1 << 62);

/// The value of an expression.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    Int(i64),
    Float(f64),
    Str(Arc<str>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum ArithError {
    Overflow,
    FloatOverflow,
    ZeroDivisor,
    /// The function has no value at these arguments.
    Undefined,
    /// `expected` is an ISO type name such as `integer`.
    Type {
        expected: &'static str,
        found: Scalar,
    },
}

/// An evaluable function. On two integers the named ones mean the same in both dialects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    /// Rounds towards zero: Elpi's `div`, Prolog's `//`.
    Quotient,
    /// Has the sign of the dividend: Elpi's `mod`, Prolog's `rem`.
    Remainder,
    /// Has the sign of the divisor: Prolog's `mod`.
    Modulo,
    BitAnd,
    BitOr,
    ShiftLeft,
    ShiftRight,
}

impl Function {
    pub fn named(dialect: Dialect, name: &str, arity: usize) -> Option<Function> {
        let _ = (dialect, name, arity);
        None
    }

    pub fn apply(self, dialect: Dialect, args: &[Scalar]) -> Result<Scalar, ArithError> {
        let _ = (dialect, args);
        Err(ArithError::Undefined)
    }
}

/// Orders two values; `None` if one is not a number (NaN).
pub fn compare(dialect: Dialect, left: &Scalar, right: &Scalar) -> Result<Option<Ordering>, ArithError> {
    let _ = (dialect, left, right);
    Err(ArithError::Undefined)
}

/// A comparison, as the set of orderings under which it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Comparison(pub u8);

impl Comparison {
    pub const LESS: Self = Self(0b0001);
    pub const EQUAL: Self = Self(0b0010);
    pub const GREATER: Self = Self(0b0100);
    pub const UNORDERED: Self = Self(0b1000);

    /// The comparison that a predicate of two arguments makes after evaluating both.
    pub fn named(dialect: Dialect, name: Symbol) -> Option<Self> {
        Some(Self(match (name, dialect) {
            (Symbol::LESS, _) => Self::LESS.0,
            (Symbol::GREATER, _) => Self::GREATER.0,
            (Symbol::AT_MOST, _) => Self::LESS.0 | Self::EQUAL.0,
            (Symbol::AT_LEAST, _) => Self::GREATER.0 | Self::EQUAL.0,
            (Symbol::NUMERICALLY_EQUAL, Dialect::Prolog) => Self::EQUAL.0,
            (Symbol::NUMERICALLY_UNEQUAL, Dialect::Prolog) => Self::EQUAL.negated().0,
            _ => return None,
        }))
    }

    pub fn negated(self) -> Self {
        Self(self.0 ^ 0b1111)
    }

    pub fn holds(self, ordering: Option<Ordering>) -> bool {
        let found = match ordering {
            Some(Ordering::Less) => Self::LESS,
            Some(Ordering::Equal) => Self::EQUAL,
            Some(Ordering::Greater) => Self::GREATER,
            None => Self::UNORDERED,
        };
        self.0 & found.0 != 0
    }
}
