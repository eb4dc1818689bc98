//! Propagating a linear constraint. Each term is held within what the bounds of the others leave.

use smallvec::SmallVec;

use super::linear::{FEW_TERMS, Relation};
use super::number::Number::{self, Inf, Small, Sup};
use super::number::ZERO;
use super::propagator::{Kind, Propagator};
use super::set::Interval;
use super::variable::{FAR, Var};
use super::{Narrowed, Solver, require};
use crate::heap::Cell;

const RELATION: usize = 0;
const TRUTH: usize = 1;
const CONSTANT: usize = 2;
const TERMS: usize = 3;

/// The terms whose variables are not fixed, and the sum of all the rest.
type Remainder = (SmallVec<[(Number, Var); 2]>, Number);

/// A coefficient, its variable, and their least product.
type LeastTerm = (Number, Var, Number);

impl Solver<'_> {
    #[inline(always)]
    pub(super) fn terms(&self, propagator: Propagator) -> impl ExactSizeIterator<Item = (Cell, Var)> + use<> {
        let terms = self.fields(propagator).split(TERMS).1;
        (0..terms.len() / 2).map(move |term| (terms.at(2 * term), Var::of(terms.at(2 * term + 1))))
    }

    /// Whether the magnitudes of its parts add up to less than `FAR`. Domains only shrink, so that lasts.
    pub(super) fn cannot_overflow(&self, propagator: Propagator) -> bool {
        let add = |total: i64, (coefficient, x): (Cell, Var)| {
            let domain = self.domain(x);
            total.checked_add(
                coefficient.to_int()?.checked_mul(domain.max.max(-domain.min).max(1))?.checked_abs()?,
            )
        };
        let constant = self.field(propagator, CONSTANT).to_int();
        constant
            .and_then(|it| self.terms(propagator).try_fold(it.abs(), add))
            .is_some_and(|total| total < FAR)
    }

    /// The relation that must hold, unless that is still open.
    #[inline(always)]
    fn relation(&self, propagator: Propagator) -> Option<Relation> {
        let relation = Relation::of(self.field(propagator, RELATION));
        match self.field(propagator, TRUTH) {
            Cell::NIL => Some(relation),
            truth => self
                .domain(Var::of(truth))
                .value()
                .map(|it| if it == 1 { relation } else { relation.negated() }),
        }
    }

    /// It comes still marked as queued. Narrowing bounds goes on until it has nothing to add, so those
    /// changes need not queue it again.
    #[inline(always)]
    pub(super) fn run_linear(&mut self, propagator: Propagator) -> Narrowed {
        let (relation, count) = (self.relation(propagator), self.terms(propagator).len());
        let outcome = match relation {
            Some(Relation::Equal) => self.confine_sum(propagator, 0, 0),
            Some(Relation::AtMost) => self.confine_sum(propagator, -2 * FAR, 0),
            Some(Relation::Above) => self.confine_sum(propagator, 1, 2 * FAR),
            Some(Relation::Unequal) => self.avoid_zero(propagator),
            None => {
                let (low, high, _) = self.range(propagator);
                self.test_relation(propagator, low.signum(), high.signum())
            }
        };
        self.unqueue(propagator);
        outcome?;
        self.heap.tick_by(count)?;
        if relation == Some(Relation::Equal) && count <= FEW_TERMS {
            self.match_holes(propagator)
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn range_of_term(&self, coefficient: i64, x: Var) -> (i64, i64) {
        let domain = self.domain(x);
        let (at_min, at_max) = (coefficient * domain.min, coefficient * domain.max);
        (at_min.min(at_max), at_min.max(at_max))
    }

    /// The bounds of the sum, and the width of its widest term.
    #[inline(always)]
    fn range(&self, propagator: Propagator) -> (i64, i64, i64) {
        let constant = self.field(propagator, CONSTANT).as_int();
        self.terms(propagator).fold((constant, constant, 0), |(low, high, widest), (coefficient, x)| {
            let (least, most) = self.range_of_term(coefficient.as_int(), x);
            (low + least, high + most, widest.max(most - least))
        })
    }

    /// Keeps the sum from `floor` to `ceiling`.
    #[inline(always)]
    fn confine_sum(&mut self, propagator: Propagator, floor: i64, ceiling: i64) -> Narrowed {
        let (mut low, mut high, mut widest) = self.range(propagator);
        // Only a term that is wider than the room on one side can be narrowed.
        while widest > (ceiling - low).min(high - floor) {
            widest = 0;
            for (coefficient, x) in self.terms(propagator) {
                let (coefficient, room_above, room_below) =
                    (coefficient.as_int(), ceiling - low, high - floor);
                require(room_above | room_below >= 0)?;
                let (least, most) = self.range_of_term(coefficient, x);
                let mut width = most - least;
                if width > room_above.min(room_below) {
                    let (rise, fall) =
                        if coefficient > 0 { (room_above, room_below) } else { (room_below, room_above) };
                    let steps =
                        |room: i64| if coefficient.abs() == 1 { room } else { room / coefficient.abs() };
                    let domain = self.domain(x);
                    self.at_most(x, domain.min + steps(rise.min(width)))?;
                    self.at_least(x, domain.max - steps(fall.min(width)))?;
                    let (new_least, new_most) = self.range_of_term(coefficient, x);
                    (low, high, width) =
                        (low + new_least - least, high + new_most - most, new_most - new_least);
                }
                widest = widest.max(width);
            }
            self.heap.tick()?;
        }
        if floor <= low && high <= ceiling && low < high { self.kill(propagator) } else { Ok(()) }
    }

    pub(super) fn run_wide_linear(&mut self, propagator: Propagator) -> Narrowed {
        if self.cannot_overflow(propagator) {
            self.change_kind(propagator, Kind::Linear)?;
            self.schedule(propagator);
            return Ok(());
        }
        match self.relation(propagator) {
            Some(Relation::Equal) => {
                self.bound_terms(propagator, 1, 0)?;
                self.bound_terms(propagator, -1, 0)?;
                if self.terms(propagator).len() <= FEW_TERMS {
                    self.match_domains(propagator)
                } else {
                    Ok(())
                }
            }
            Some(Relation::AtMost) => self.bound_terms(propagator, 1, 0),
            Some(Relation::Above) => self.bound_terms(propagator, -1, -1),
            Some(Relation::Unequal) => self.avoid_zero(propagator),
            None => {
                let [low, negated_high] = [1, -1].map(|sign| {
                    let (constant, terms) = self.least_terms(propagator, sign);
                    terms.iter().fold(constant, |sum, (_, _, least)| &sum + least).sign()
                });
                self.test_relation(propagator, low, -negated_high)
            }
        }
    }

    /// The constant and the terms of the sum times a sign.
    fn least_terms(&self, propagator: Propagator, sign: i64) -> (Number, SmallVec<[LeastTerm; 4]>) {
        let signed = |cell| &Number::stored(self.heap, cell) * &Small(sign);
        let terms = self.terms(propagator).map(|(coefficient, x)| {
            let (coefficient, (min, max)) = (signed(coefficient), self.bounds(x));
            let least = &coefficient * if coefficient > ZERO { &min } else { &max };
            (coefficient, x, least)
        });
        (signed(self.field(propagator, CONSTANT)), terms.collect())
    }

    /// Keeps the sum times a sign from passing the ceiling.
    fn bound_terms(&mut self, propagator: Propagator, sign: i64, ceiling: i64) -> Narrowed {
        let (constant, terms) = self.least_terms(propagator, sign);
        let finite = || terms.iter().map(|(_, _, least)| least).filter(|least| least.is_finite());
        let room = finite().fold(&Small(ceiling) - &constant, |room, least| &room - least);
        let unbounded = terms.len() - finite().count();
        for (coefficient, x, least) in &terms {
            // A term has a limit only if all the others have.
            let most = match (least.is_finite(), unbounded) {
                (true, 0) => &room + least,
                (false, 1) => room.clone(),
                _ => continue,
            };
            if *coefficient > ZERO {
                self.confine(*x, &Inf, &most.div_floor(coefficient))?;
            } else {
                self.confine(*x, &most.div_ceil(coefficient), &Sup)?;
            }
        }
        Ok(())
    }

    /// `None` if more than `most` variables are not fixed.
    #[inline]
    fn remainder(&self, propagator: Propagator, most: usize) -> Option<Remainder> {
        if self.terms(propagator).filter(|&(_, x)| !self.is_fixed(x)).nth(most).is_some() {
            return None;
        }
        let (mut open, mut rest) =
            (SmallVec::new(), Number::stored(self.heap, self.field(propagator, CONSTANT)));
        for (coefficient, x) in self.terms(propagator) {
            let coefficient = Number::stored(self.heap, coefficient);
            match self.value(x) {
                Some(value) => rest = &rest + &(&coefficient * &value),
                None => open.push((coefficient, x)),
            }
        }
        Some((open, rest))
    }

    fn avoid_zero(&mut self, propagator: Propagator) -> Narrowed {
        let Some((open, rest)) = self.remainder(propagator, 1) else { return Ok(()) };
        self.kill(propagator)?;
        let [(coefficient, x)] = &open[..] else { return require(rest != ZERO) };
        (-&rest).div_exact(coefficient).map_or(Ok(()), |root| self.remove_number(*x, &root))
    }

    /// Settles the truth of a reified constraint, if it can, given the signs of the sum's bounds.
    fn test_relation(&mut self, propagator: Propagator, low: i64, high: i64) -> Narrowed {
        let relation = Relation::of(self.field(propagator, RELATION));
        let holds = match relation {
            Relation::AtMost | Relation::Above if low > 0 || high <= 0 => {
                (low > 0) == (relation == Relation::Above)
            }
            Relation::AtMost | Relation::Above => return Ok(()),
            _ if low == 0 && high == 0 => relation == Relation::Equal,
            _ if low > 0 || high < 0 || self.skips_zero(propagator) => relation == Relation::Unequal,
            _ => return Ok(()),
        };
        self.kill(propagator)?;
        self.fix(Var::of(self.field(propagator, TRUTH)), holds.into())
    }

    /// Whether the one variable that is left lacks the value that would make the sum 0.
    fn skips_zero(&self, propagator: Propagator) -> bool {
        self.remainder(propagator, 1).is_some_and(|(open, rest)| {
            let [(coefficient, x)] = &open[..] else { return false };
            (-&rest).div_exact(coefficient).is_none_or(|root| !self.contains_number(*x, &root))
        })
    }

    /// As [`Self::match_domains`], where the bounds agree already.
    #[inline(always)]
    fn match_holes(&mut self, propagator: Propagator) -> Narrowed {
        let mut open = self.terms(propagator).filter(|&(_, x)| !self.is_fixed(x));
        let (Some((a, x)), Some((b, y)), None) = (open.next(), open.next(), open.next()) else {
            return Ok(());
        };
        drop(open);
        let (a, b, left, right) = (a.as_int(), b.as_int(), self.domain(x), self.domain(y));
        match (left.bits(), right.bits()) {
            _ if !left.has_holes() && !right.has_holes() => Ok(()),
            (Some(of_x), Some(of_y)) if a.abs() == b.abs() => {
                // The domains have one width, and run in the same direction or in opposite ones.
                let turned = |bits: u64| {
                    if a == b { bits.reverse_bits() >> (63 - (left.max - left.min)) } else { bits }
                };
                self.keep_bits(x, turned(of_y))?;
                self.keep_bits(y, turned(of_x))
            }
            _ => self.match_domains(propagator),
        }
    }

    /// In an equation with two variables left, each interval of one gives an interval of the other.
    fn match_domains(&mut self, propagator: Propagator) -> Narrowed {
        let Some((open, rest)) = self.remainder(propagator, 2) else { return Ok(()) };
        let [first, second] = &open[..] else { return Ok(()) };
        for ((a, x), (b, y)) in [(first, second), (second, first)] {
            let partners = |(low, high): &Interval| {
                let [from, to] = [low, high].map(|end| -&(&rest + &(a * end)));
                let (from, to) = if a.sign() == b.sign() { (to, from) } else { (from, to) };
                (from.div_ceil(b), to.div_floor(b))
            };
            self.restrict(*y, &self.set(*x).intervals().iter().map(partners).collect())?;
        }
        Ok(())
    }
}
