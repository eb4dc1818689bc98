//! Posting a linear constraint: it is brought to a normal form, which then picks the propagator.

use smallvec::SmallVec;

use super::number::Number::{self, Inf, Small, Sup};
use super::number::{ONE, ZERO};
use super::propagator::{Event, Kind, Propagator};
use super::variable::{FAR, Var};
use super::{Narrowed, Solver, require};
use crate::heap::Cell;

/// An equation with no more variables than this sees the holes in their domains.
pub(super) const FEW_TERMS: usize = 3;

/// How a sum compares with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    AtMost,
    Above,
}

impl Relation {
    #[inline(always)]
    pub(super) fn of(cell: Cell) -> Self {
        [Self::Equal, Self::Unequal, Self::AtMost, Self::Above][cell.as_int() as usize & 3]
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self::of(Cell::small(self as i64 ^ 1))
    }

    /// Of a sum with this sign.
    fn holds(self, sign: i64) -> bool {
        match self {
            Self::Equal => sign == 0,
            Self::Unequal => sign != 0,
            Self::AtMost => sign <= 0,
            Self::Above => sign > 0,
        }
    }
}

/// Whether a constraint holds: that is known, or a variable of 0 and 1 tells it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Truth {
    Known(bool),
    Open(Var),
}

/// A constant plus multiples of variables.
#[derive(Clone)]
pub struct Sum {
    pub terms: SmallVec<[(Number, Var); 4]>,
    pub constant: Number,
}

impl Sum {
    #[inline]
    pub fn constant(constant: Number) -> Self {
        Self { terms: SmallVec::new(), constant }
    }

    pub fn of(terms: impl IntoIterator<Item = (i64, Var)>, constant: i64) -> Self {
        let terms = terms.into_iter().map(|(coefficient, x)| (Small(coefficient), x)).collect();
        Self { terms, constant: Small(constant) }
    }

    /// Adds a multiple of another sum.
    pub fn add(&mut self, factor: &Number, other: &Sum) {
        self.terms.extend(other.terms.iter().map(|(coefficient, x)| (coefficient * factor, *x)));
        self.constant = &self.constant + &(&other.constant * factor);
    }

    /// The variables, if it is their difference plus the constant.
    #[inline]
    pub fn as_difference(&self) -> Option<(Var, Var)> {
        match self.terms[..] {
            [(Small(1), x), (Small(-1), y)] | [(Small(-1), y), (Small(1), x)] => Some((x, y)),
            _ => None,
        }
    }
}

impl Solver<'_> {
    /// Leaves one term for each variable that is not fixed, oldest first.
    pub fn normalise(&self, Sum { terms, constant }: &mut Sum) {
        if terms.len() > 1 {
            terms.sort_unstable_by_key(|&(_, x)| x);
            terms.dedup_by(|(coefficient, x), (total, y)| {
                if x == y {
                    *total = &*total + &*coefficient;
                }
                x == y
            });
        }
        terms.retain(|(coefficient, x)| match self.value(*x) {
            Some(value) => {
                *constant = &*constant + &(&*coefficient * &value);
                false
            }
            None => *coefficient != ZERO,
        });
    }

    /// A variable that equals the sum.
    pub fn variable_for(&mut self, mut sum: Sum) -> Narrowed<Var> {
        self.normalise(&mut sum);
        match (&sum.terms[..], &sum.constant) {
            ([], constant) => return Ok(self.constant(constant)?),
            (&[(Small(1), x)], Small(0)) => return Ok(x),
            _ => {}
        }
        let result = self.unbounded()?;
        sum.terms.push((Small(-1), result));
        self.post(sum, Relation::Equal, Truth::Known(true)).map(|()| result)
    }

    #[inline]
    pub fn settled(&self, truth: Truth) -> Truth {
        match truth {
            Truth::Open(x) => self.domain(x).value().map_or(truth, |value| Truth::Known(value == 1)),
            known => known,
        }
    }

    pub fn decide(&mut self, truth: Truth, holds: bool) -> Narrowed {
        match truth {
            Truth::Known(known) => require(known == holds),
            Truth::Open(x) => self.fix(x, holds.into()),
        }
    }

    /// Posts that `truth` tells whether the sum has this relation to 0.
    pub fn post(&mut self, mut sum: Sum, relation: Relation, truth: Truth) -> Narrowed {
        self.normalise(&mut sum);
        let (relation, truth) = match self.settled(truth) {
            Truth::Known(false) => (relation.negated(), Truth::Known(true)),
            truth => (relation, truth),
        };
        if sum.terms.is_empty() {
            return self.decide(truth, relation.holds(sum.constant.sign()));
        } else if !reduce(&mut sum, relation) {
            return self.decide(truth, relation == Relation::Unequal);
        }
        let is_near = sum.constant.clamped(FAR).abs() < FAR;
        match (&sum.terms[..], relation, truth) {
            ([(sign, x)], _, Truth::Known(_)) => self.compare_with(*x, sign, &sum.constant, relation),
            ([(sign, x)], Relation::Equal | Relation::Unequal, Truth::Open(truth)) if is_near => {
                self.post_is(truth, *x, -sign.sign() * sum.constant.clamped(FAR), relation == Relation::Equal)
            }
            _ => match sum.as_difference() {
                Some((x, y)) if relation == Relation::Unequal && truth == Truth::Known(true) && is_near => {
                    self.post_differ(x, y, -sum.constant.clamped(FAR))
                }
                _ => self.post_sum(&sum, relation, truth),
            },
        }
    }

    /// Imposes the relation on `sign * x + constant`.
    fn compare_with(&mut self, x: Var, sign: &Number, constant: &Number, relation: Relation) -> Narrowed {
        let root = &-constant * sign;
        match (relation, *sign == ONE) {
            (Relation::Equal, _) => self.fix_number(x, &root),
            (Relation::Unequal, _) => self.remove_number(x, &root),
            (Relation::AtMost, true) => self.confine(x, &Inf, &root),
            (Relation::AtMost, false) => self.confine(x, &root, &Sup),
            (Relation::Above, true) => self.confine(x, &(&root + 1), &Sup),
            (Relation::Above, false) => self.confine(x, &Inf, &(&root - 1)),
        }
    }

    fn post_sum(&mut self, sum: &Sum, relation: Relation, truth: Truth) -> Narrowed {
        let open_truth = if let Truth::Open(x) = truth { Some(x) } else { None };
        let mut fields = SmallVec::<[Cell; 16]>::with_capacity(3 + 2 * sum.terms.len());
        let truth_field = open_truth.map_or(Cell::NIL, Var::cell);
        fields.extend([Cell::small(relation as i64), truth_field, sum.constant.to_cell(self.heap)?]);
        for (coefficient, x) in &sum.terms {
            fields.extend([coefficient.to_cell(self.heap)?, x.cell()]);
        }
        let propagator = self.propagator(Kind::WideLinear, &fields)?;
        if self.cannot_overflow(propagator) {
            self.change_kind(propagator, Kind::Linear)?;
        }
        let event = match relation {
            Relation::Unequal if open_truth.is_none() => Event::Fixed,
            Relation::Equal | Relation::Unequal if sum.terms.len() <= FEW_TERMS => Event::Change,
            _ => Event::Bounds,
        };
        sum.terms.iter().try_for_each(|&(_, x)| self.watch(x, event, propagator))?;
        open_truth.into_iter().try_for_each(|x| self.watch(x, Event::Fixed, propagator))?;
        self.schedule(propagator);
        Ok(())
    }

    /// What a propagator says, as [`Self::post`] takes it, if it is linear.
    pub fn as_linear(&self, propagator: Propagator) -> Option<(Sum, Relation, Truth)> {
        let field = |position| self.field(propagator, position);
        let var = |position| Var::of(field(position));
        Some(match self.kind(propagator) {
            Kind::Differ => (
                Sum::of([(1, var(0)), (-1, var(1))], -field(2).as_int()),
                Relation::Unequal,
                Truth::Known(true),
            ),
            Kind::Is => {
                let relation = if field(3).as_int() == 1 { Relation::Equal } else { Relation::Unequal };
                (Sum::of([(1, var(1))], -field(2).as_int()), relation, Truth::Open(var(0)))
            }
            Kind::Linear | Kind::WideLinear => {
                let terms = self
                    .terms(propagator)
                    .map(|(coefficient, x)| (Number::stored(self.heap, coefficient), x));
                let sum = Sum { terms: terms.collect(), constant: Number::stored(self.heap, field(2)) };
                let truth = if field(1) == Cell::NIL { Truth::Known(true) } else { Truth::Open(var(1)) };
                (sum, Relation::of(field(0)), truth)
            }
            _ => return None,
        })
    }

    /// Posts a linear constraint anew if a unification has made `x` occur twice in it.
    pub(super) fn combine_repeats(&mut self, propagator: Propagator, x: Var) -> Narrowed {
        let is_repeated = |(sum, ..): &(Sum, _, _)| sum.terms.iter().filter(|term| term.1 == x).count() > 1;
        let Some((sum, relation, truth)) = self.as_linear(propagator).filter(is_repeated) else {
            return Ok(());
        };
        self.kill(propagator)?;
        self.post(sum, relation, truth)
    }

    /// `x` is not `y + offset`. Neither is fixed.
    fn post_differ(&mut self, x: Var, y: Var, offset: i64) -> Narrowed {
        let propagator = self.propagator(Kind::Differ, &[x.cell(), y.cell(), Cell::small(offset)])?;
        self.watch(x, Event::Fixed, propagator)?;
        Ok(self.watch(y, Event::Fixed, propagator)?)
    }

    /// Follows the fixing of one of its variables. It never looks whether it is dead, since what it says
    /// stays true.
    #[inline(always)]
    pub(super) fn differ_from(&mut self, propagator: Propagator, fixed: Var, value: i64) -> Narrowed {
        let [x, y] = [0, 1].map(|position| Var::of(self.field(propagator, position)));
        let offset = self.field(propagator, 2).as_int();
        let (other, value) = if fixed == x { (y, value - offset) } else { (x, value + offset) };
        self.remove(other, value)
    }

    pub(super) fn run_differ(&mut self, propagator: Propagator) -> Narrowed {
        let [x, y] = [0, 1].map(|position| Var::of(self.field(propagator, position)));
        let offset = self.field(propagator, 2).as_int();
        match (self.value(x), self.value(y)) {
            (Some(value), _) => self.remove_number(y, &(&value - offset)),
            (_, Some(value)) => self.remove_number(x, &(&value + offset)),
            _ => Ok(()),
        }
    }

    /// `truth` tells whether `x` has the value, or else, unless that is `expected`, whether it has not.
    fn post_is(&mut self, truth: Var, x: Var, value: i64, expected: bool) -> Narrowed {
        if !self.contains(x, value) {
            return self.fix(truth, (!expected).into());
        }
        let fields = [truth.cell(), x.cell(), Cell::small(value), Cell::small(expected.into())];
        let propagator = self.propagator(Kind::Is, &fields)?;
        self.watch(truth, Event::Fixed, propagator)?;
        Ok(self.watch(x, Event::Change, propagator)?)
    }

    #[inline(always)]
    pub(super) fn run_is(&mut self, propagator: Propagator) -> Narrowed {
        let [truth, x] = [0, 1].map(|position| Var::of(self.field(propagator, position)));
        let [value, expected] = [2, 3].map(|position| self.field(propagator, position).as_int());
        let (known, is_possible) = (self.domain(truth).value(), self.contains(x, value));
        if known.is_none() && is_possible && !self.is_fixed(x) {
            return Ok(());
        }
        self.kill(propagator)?;
        match known {
            Some(known) if known == expected => self.fix(x, value),
            Some(_) => self.remove(x, value),
            None => self.fix(truth, if is_possible { expected } else { 1 - expected }),
        }
    }
}

/// Divides by what the coefficients have in common. Tells whether the sum can still be 0, if the relation
/// asks that.
#[inline]
fn reduce(sum: &mut Sum, relation: Relation) -> bool {
    if sum.terms.iter().any(|(coefficient, _)| matches!(coefficient, Small(1 | -1))) {
        return true;
    }
    let divisor = sum.terms.iter().fold(ZERO, |divisor, (coefficient, _)| divisor.gcd(coefficient));
    let is_order = matches!(relation, Relation::AtMost | Relation::Above);
    let can_be_zero = sum.constant.div_exact(&divisor).is_some();
    sum.terms.iter_mut().for_each(|(coefficient, _)| *coefficient = coefficient.div_floor(&divisor));
    sum.constant = sum.constant.div_ceil(&divisor);
    is_order || can_be_zero
}
