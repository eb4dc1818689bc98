//! The functions that are not linear. Each narrows bounds, and is exact once its operands are fixed.
//! Where a function has no value, as for a divisor of 0, it fails.

use super::linear::{Relation, Sum, Truth};
use super::number::Number::{self, Inf, Small, Sup};
use super::number::{ONE, ZERO};
use super::propagator::{Event, Kind, Propagator};
use super::set::{Interval, Set};
use super::variable::Var;
use super::{FAILED, Narrowed, Solver, require};
use crate::heap::{Cell, Stop};
use crate::ir::Dialect;
use crate::ir::arith::{Function, MAX_INT, MIN_INT, Scalar};

/// A function of one operand takes it twice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Operation(usize);

const OPERATIONS: [(&str, usize, Function); 18] = [
    ("*", 2, Function::Multiply),
    ("//", 2, Function::Quotient),
    ("div", 2, Function::FloorQuotient),
    ("mod", 2, Function::Modulo),
    ("rem", 2, Function::Remainder),
    ("^", 2, Function::Power),
    ("min", 2, Function::Min),
    ("max", 2, Function::Max),
    ("abs", 1, Function::Abs),
    ("/\\", 2, Function::BitAnd),
    ("\\/", 2, Function::BitOr),
    ("xor", 2, Function::BitXor),
    ("\\", 1, Function::BitNot),
    ("<<", 2, Function::ShiftLeft),
    (">>", 2, Function::ShiftRight),
    ("msb", 1, Function::HighestBit),
    ("lsb", 1, Function::LowestBit),
    ("popcount", 1, Function::CountBits),
];

impl Operation {
    pub const MULTIPLY: Self = Self(0);
    pub const QUOTIENT: Self = Self(1);
    pub const REMAINDER: Self = Self(4);
    const POWER: Self = Self(5);
    pub const MAX: Self = Self(7);
    pub const ABS: Self = Self(8);

    pub fn named(name: &str, arity: usize) -> Option<Self> {
        OPERATIONS.iter().position(|it| (it.0, it.1) == (name, arity)).map(Self)
    }

    pub fn of(field: Cell) -> Self {
        Self(field.as_int() as usize)
    }

    pub fn name_and_arity(self) -> (&'static str, usize) {
        (OPERATIONS[self.0].0, OPERATIONS[self.0].1)
    }

    pub fn function(self) -> Function {
        OPERATIONS[self.0].2
    }
}

/// The least interval around some numbers.
fn hull(numbers: impl IntoIterator<Item = Number>) -> Interval {
    numbers.into_iter().fold((Sup, Inf), |(low, high), it| (low.min(it.clone()), high.max(it)))
}

/// The least interval around what a function gives at the corners of two intervals.
fn corners(x: &Interval, y: &Interval, function: impl Fn(&Number, &Number) -> Number) -> Interval {
    hull([(&x.0, &y.0), (&x.0, &y.1), (&x.1, &y.0), (&x.1, &y.1)].map(|(x, y)| function(x, y)))
}

/// The negative and the positive part of an interval, as far as it has them.
fn signed_parts((low, high): &Interval) -> impl Iterator<Item = Interval> {
    let parts = [(low.clone(), high.clone().min(Small(-1))), (low.clone().max(ONE), high.clone())];
    parts.into_iter().filter(|(low, high)| low <= high)
}

fn magnitude((low, high): &Interval) -> Number {
    low.abs().max(high.abs())
}

impl Solver<'_> {
    /// A new variable for the function's value.
    pub fn apply(&mut self, operation: Operation, x: Var, y: Var) -> Narrowed<Var> {
        let result = self.unbounded()?;
        self.post_arithmetic(operation, [x, y, result]).map(|()| result)
    }

    fn post_arithmetic(&mut self, operation: Operation, variables: [Var; 3]) -> Narrowed {
        let event = if operation == Operation::ABS { Event::Change } else { Event::Bounds };
        self.start(Kind::Arithmetic, &[Cell::small(operation.0 as i64)], &variables, event)
    }

    /// What `is/2` gives. It fails unless that is an integer.
    pub fn evaluate(&mut self, operation: Operation, x: &Number, y: &Number) -> Narrowed<Number> {
        let scalar = |number: &Number| match *number {
            Small(small @ MIN_INT..=MAX_INT) => Scalar::Int(small),
            _ => Scalar::Big(number.to_big().unwrap_or_default()),
        };
        let (_, arity, function) = OPERATIONS[operation.0];
        let is_defined = match function {
            Function::Quotient | Function::FloorQuotient | Function::Modulo | Function::Remainder => {
                *y != ZERO
            }
            Function::Power => *y >= ZERO || x.abs() == ONE,
            Function::HighestBit | Function::LowestBit => *x > ZERO,
            Function::CountBits => *x >= ZERO,
            _ => true,
        };
        require(is_defined)?;
        let operands = &[scalar(x), scalar(y)][..arity];
        if let Some(cost) = function.cost(operands) {
            self.heap.afford(cost)?;
        }
        match function.apply(Dialect::Prolog, operands).map_err(Box::<Stop>::from)? {
            Scalar::Int(small) => Ok(Small(small)),
            Scalar::Big(big) => Ok(big.into()),
            _ => FAILED.map(|()| ZERO),
        }
    }

    pub(super) fn run_arithmetic(&mut self, propagator: Propagator) -> Narrowed {
        let operation = Operation::of(self.field(propagator, 0));
        let [x, y, z] = [1, 2, 3].map(|position| Var::of(self.field(propagator, position)));
        let function = operation.function();
        match (self.value(x), self.value(y), function) {
            (Some(left), Some(right), _) => {
                self.kill(propagator)?;
                let value = self.evaluate(operation, &left, &right)?;
                self.fix_number(z, &value)
            }
            (Some(factor), _, Function::Multiply) | (_, Some(factor), Function::Multiply) => {
                self.kill(propagator)?;
                let mut sum = Sum::of([(-1, z)], 0);
                sum.terms.push((factor, if self.is_fixed(x) { y } else { x }));
                self.post(sum, Relation::Equal, Truth::Known(true))
            }
            (_, _, Function::Multiply) if x == y => {
                self.kill(propagator)?;
                let two = self.constant(&Small(2))?;
                self.post_arithmetic(Operation::POWER, [x, two, z])
            }
            (_, _, Function::Multiply) => self.product(x, y, z),
            (_, _, Function::Quotient) => self.quotient(x, y, z, true),
            (_, _, Function::FloorQuotient) => self.quotient(x, y, z, false),
            (_, _, Function::Modulo) => self.modulo(x, y, z),
            (_, _, Function::Remainder) => self.remainder_toward_zero(x, y, z),
            (_, Some(exponent), Function::Power) if exponent > ZERO => self.fixed_power(x, &exponent, z),
            (_, _, Function::Power) => self.power(x, y, z),
            (_, _, Function::Max) => self.extremum(x, y, z, 1),
            (_, _, Function::Min) => self.extremum(x, y, z, -1),
            (_, _, Function::Abs) => self.absolute(x, z),
            _ => Ok(()),
        }
    }

    fn within(&mut self, x: Var, (low, high): &Interval) -> Narrowed {
        self.confine(x, low, high)
    }

    fn product(&mut self, x: Var, y: Var, z: Var) -> Narrowed {
        self.within(z, &corners(&self.bounds(x), &self.bounds(y), |x, y| x * y))?;
        for (factor, other) in [(x, y), (y, x)] {
            if !self.contains(z, 0) {
                self.remove(other, 0)?;
            } else if self.contains(other, 0) {
                continue;
            }
            let (products, others) = (self.bounds(z), self.bounds(other));
            let ranges = signed_parts(&others).map(|part| {
                (
                    corners(&products, &part, Number::div_ceil).0,
                    corners(&products, &part, Number::div_floor).1,
                )
            });
            self.within(
                factor,
                &hull(ranges.filter(|(low, high)| low <= high).flat_map(|(low, high)| [low, high])),
            )?;
        }
        Ok(())
    }

    fn quotient(&mut self, x: Var, y: Var, z: Var, toward_zero: bool) -> Narrowed {
        self.remove(y, 0)?;
        let (dividends, divisors) = (self.bounds(x), self.bounds(y));
        let divide = |x: &Number, y: &Number| match toward_zero {
            true => x.div_toward_zero(y),
            false if !y.is_finite() && x.sign() == -y.sign() => Small(-1),
            false => x.div_floor(y),
        };
        let ranges = signed_parts(&divisors).map(|part| corners(&dividends, &part, divide));
        self.within(z, &hull(ranges.flat_map(|(low, high)| [low, high])))?;
        // The dividend is a product plus a remainder, which has its own sign or else the divisor's.
        let (low, high) = corners(&self.bounds(z), &divisors, |z, y| z * y);
        let (below, above) = match toward_zero {
            true => {
                let most = &magnitude(&divisors) - 1;
                (if low > ZERO { ZERO } else { -&most }, if high < ZERO { ZERO } else { most })
            }
            false => ((&divisors.0 + 1).min(ZERO), (&divisors.1 - 1).max(ZERO)),
        };
        self.confine(x, &(&low + &below), &(&high + &above))?;
        let (low, high) = self.bounds(z);
        let least = if low > ZERO { low } else { &-&high - i64::from(!toward_zero) };
        if least <= ZERO {
            return Ok(());
        }
        let most = magnitude(&self.bounds(x)).div_floor(&least);
        self.confine(y, &-&most, &most)
    }

    fn modulo(&mut self, x: Var, y: Var, z: Var) -> Narrowed {
        self.remove(y, 0)?;
        let ((least, most), (low, high)) = (self.bounds(x), self.bounds(y));
        self.confine(z, &(&low + 1).min(ZERO), &(&high - 1).max(ZERO))?;
        if least >= ZERO && low > ZERO {
            self.confine(z, &Inf, &most)?;
        }
        let (first, last) = self.bounds(z);
        self.confine(
            y,
            &if first > ZERO { &first + 1 } else { Inf },
            &if last < ZERO { &last - 1 } else { Sup },
        )?;
        if low == high { self.align(x, &low, z) } else { Ok(()) }
    }

    /// `z` is `x` modulo an integer.
    fn align(&mut self, x: Var, modulus: &Number, z: Var) -> Narrowed {
        let ((least, most), (first, last), period) = (self.bounds(x), self.bounds(z), modulus.abs());
        let is_outside = |end: &Number| end.is_finite() && !(&first..=&last).contains(&&end.modulo(modulus));
        let low = if is_outside(&least) { &least + &(&first - &least).modulo(&period) } else { least };
        let high = if is_outside(&most) { &most - &(&most - &last).modulo(&period) } else { most };
        self.confine(x, &low, &high)?;
        if low.is_finite() && high.is_finite() && low.div_floor(modulus) == high.div_floor(modulus) {
            self.confine(z, &low.modulo(modulus), &high.modulo(modulus))?;
        }
        Ok(())
    }

    fn remainder_toward_zero(&mut self, x: Var, y: Var, z: Var) -> Narrowed {
        self.remove(y, 0)?;
        let ((low, high), most) = (self.bounds(x), &magnitude(&self.bounds(y)) - 1);
        self.confine(z, &low.clone().min(ZERO).max(-&most), &high.clone().max(ZERO).min(most))?;
        let (first, last) = self.bounds(z);
        self.confine(x, if first > ZERO { &first } else { &Inf }, if last < ZERO { &last } else { &Sup })?;
        match self.value(y) {
            Some(divisor) if low >= ZERO => self.align(x, &divisor.abs(), z),
            Some(divisor) if high <= ZERO => self.align(x, &-&divisor.abs(), z),
            _ => Ok(()),
        }
    }

    /// The exponent is positive.
    fn fixed_power(&mut self, x: Var, exponent: &Number, z: Var) -> Narrowed {
        let is_odd = exponent.modulo(&Small(2)) == ONE;
        // The least and the greatest bound that are worth having for a power.
        let below = |base: &Number| base.power(exponent).unwrap_or(ONE);
        let above = |base: &Number| base.power(exponent).unwrap_or(Sup);
        let (low, high) = self.bounds(x);
        if is_odd {
            let least = if low < ZERO { -&above(&-&low) } else { below(&low) };
            self.confine(z, &least, &if high < ZERO { -&below(&-&high) } else { above(&high) })?;
        } else {
            let nearest = low.clone().max(-&high).max(ZERO);
            self.confine(z, &below(&nearest), &above(&magnitude(&(low, high))))?;
        }
        let roots = |low: Number, high: Number| match low.max(ZERO) {
            low if low <= high => Set::range(low.root_ceil(exponent), high.root_floor(exponent)),
            _ => Set::default(),
        };
        let (low, high) = self.bounds(z);
        let negatives = if is_odd { roots(-&high, -&low) } else { roots(low.clone(), high.clone()) };
        self.restrict(x, &roots(low, high).union(&negatives.negated()))
    }

    fn power(&mut self, x: Var, y: Var, z: Var) -> Narrowed {
        if !self.contains(x, 1) && !self.contains(x, -1) {
            self.confine(y, &ZERO, &Sup)?;
        }
        let (bases, (first, last)) = (self.bounds(x), self.bounds(y));
        if last < ZERO {
            self.restrict(x, &Set::point(ONE).union(&Set::point(Small(-1))))?;
        }
        let most = magnitude(&bases).max(ONE).power(&last.clone().max(ZERO)).unwrap_or(Sup);
        let least = match bases.0.sign() {
            _ if last == ZERO => Small(if first == ZERO { 1 } else { -1 }),
            -1 => -&most,
            0 => ZERO,
            _ => bases.0.power(&first.clone().max(ZERO)).unwrap_or(ONE),
        };
        self.confine(z, &least, &most)?;
        let (low, high) = self.bounds(z);
        if first > ZERO {
            let most = magnitude(&(low.clone(), high.clone())).root_floor(&first);
            self.confine(x, &-&most, &most)?;
        }
        let nearest = bases.0.clone().max(-&bases.1);
        if nearest > ONE {
            let most = magnitude(&(low.clone(), high)).max(ONE).log_floor(&nearest).unwrap_or(Sup);
            let passed = (low > ONE).then(|| (&low - 1).log_floor(&magnitude(&bases))).flatten();
            self.confine(y, &passed.map_or(ZERO, |it| &it + 1), &most)?;
        }
        Ok(())
    }

    /// The greater of two, or with a sign of -1 the lesser.
    fn extremum(&mut self, x: Var, y: Var, z: Var, sign: i64) -> Narrowed {
        let turned = |(low, high): Interval| if sign > 0 { (low, high) } else { (-&high, -&low) };
        let [left, right] = [x, y].map(|it| turned(self.bounds(it)));
        self.within(z, &turned((left.0.max(right.0), left.1.clone().max(right.1.clone()))))?;
        let (low, high) = turned(self.bounds(z));
        for (operand, most_of_other) in [(x, right.1), (y, left.1)] {
            self.within(
                operand,
                &turned((if most_of_other < low { low.clone() } else { Inf }, high.clone())),
            )?;
        }
        Ok(())
    }

    fn absolute(&mut self, x: Var, z: Var) -> Narrowed {
        let values = self.set(x);
        self.restrict(z, &values.union(&values.negated()).intersection(&Set::range(ZERO, Sup)))?;
        let magnitudes = self.set(z);
        self.restrict(x, &magnitudes.union(&magnitudes.negated()))
    }
}
