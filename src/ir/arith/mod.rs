//! Arithmetic on values that are already evaluated. Each engine walks its own terms.
//!
//! [`function`] names the functions. [`elpi`] and [`prolog`] apply them by each dialect's rules for types
//! and floats, and share [`integer`]. Prolog goes on in [`big`] where that overflows, at a [`cost`].

mod big;
mod cost;
mod elpi;
mod function;
mod integer;
mod prolog;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

pub use big::{nearest_float, words_of};
pub use cost::Cost;
pub use dashu_int::IBig as BigInt;
pub use function::Function;
pub use prolog::standard_order;

use super::{Dialect, Symbol};

/// Small integers, which are all that Elpi has, take 63 bits.
pub const MAX_INT: i64 = (1 << 62) - 1;
pub const MIN_INT: i64 = -(1 << 62);

/// The value of an expression.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    Int(i64),
    /// An integer that is not small. `From<BigInt>` picks the variant.
    Big(BigInt),
    Float(f64),
    Str(Arc<str>),
}

impl Scalar {
    fn type_name(&self) -> &'static str {
        match self {
            Scalar::Int(_) | Scalar::Big(_) => "integer",
            Scalar::Float(_) => "float",
            Scalar::Str(_) => "string",
        }
    }

    fn is_not(&self, expected: &'static str) -> ArithError {
        ArithError::Type { expected, found: self.clone() }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Scalar::Int(int) => write!(f, "{int}"),
            Scalar::Big(int) => write!(f, "{int}"),
            Scalar::Float(float) => write!(f, "{float:?}"),
            Scalar::Str(text) => write!(f, "{text:?}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ArithError {
    #[error("integer overflow: the result does not fit in 63 bits")]
    Overflow,
    #[error("the integer is more than the machine can represent")]
    TooLarge,
    #[error("float overflow: the result is infinite")]
    FloatOverflow,
    #[error("division by zero")]
    ZeroDivisor,
    /// The function has no value at these arguments.
    #[error("the function is undefined at these arguments")]
    Undefined,
    /// `domain` is a name such as `not_less_than_zero`.
    #[error("the argument {found} is outside the domain {domain}")]
    Domain { domain: &'static str, found: Scalar },
    /// `expected` is an ISO type name such as `integer`.
    #[error("wrong type of argument: expected {expected}, found the {} {found}", found.type_name())]
    Type { expected: &'static str, found: Scalar },
}

/// Orders two values; `None` if one is not a number (NaN).
pub fn compare(dialect: Dialect, left: &Scalar, right: &Scalar) -> Result<Option<Ordering>, ArithError> {
    match dialect {
        Dialect::Elpi => elpi::compare(left, right),
        Dialect::Prolog => prolog::compare(left, right),
    }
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
