//! Narrowing a domain: by its bits, by its intervals if it is small, and else as a [`Set`].
//!
//! A bound that is given as an `i64` lies strictly between `-FAR` and `FAR`, unless the domain is small.

use super::number::Number::{self, Small};
use super::set::Set;
use super::variable::{Domain, FAR, Var, WIDTH, ones};
use super::{FAILED, Narrowed, Solver};

impl Solver<'_> {
    /// Replaces a small domain with a part of it.
    #[inline(always)]
    fn update(&mut self, x: Var, old: Domain, new: Domain) -> Narrowed {
        self.store(x, new)?;
        let has_new_bounds = (old.min, old.max) != (new.min, new.max);
        self.notify(x, has_new_bounds, new.min == new.max);
        Ok(())
    }

    /// Keeps those of its [`Domain::bits`] that are among these.
    #[inline]
    pub fn keep_bits(&mut self, x: Var, kept: u64) -> Narrowed {
        let old = self.domain(x);
        let bits = old.bits().unwrap_or(0);
        match bits & kept {
            0 => FAILED,
            left if left == bits => Ok(()),
            left => self.update(x, old, Domain::of_bits(old.min, left)),
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, x: Var, value: i64) -> Narrowed {
        let domain = self.domain(x);
        let offset = value.wrapping_sub(domain.min) as u64;
        match domain.bits() {
            Some(bits) if offset < WIDTH as u64 && bits >> offset & 1 != 0 => {
                self.keep_bits(x, !(1 << offset))
            }
            Some(_) => Ok(()),
            None => self.remove_number(x, &Small(value)),
        }
    }

    pub fn remove_number(&mut self, x: Var, value: &Number) -> Narrowed {
        match *value {
            _ if !self.contains_number(x, value) => Ok(()),
            Small(value) if self.domain(x).is_small() => self.cut_out(x, value, value),
            _ => self.restrict(x, &Set::point(value.clone()).complement()),
        }
    }

    #[inline(always)]
    pub fn at_least(&mut self, x: Var, low: i64) -> Narrowed {
        let domain = self.domain(x);
        match domain.bits() {
            _ if low <= domain.min => Ok(()),
            _ if low > domain.max => FAILED,
            Some(_) => self.keep_bits(x, u64::MAX << (low - domain.min)),
            None if domain.is_small() => self.cut_out(x, domain.min, low - 1),
            None => self.restrict(x, &Set::range(Small(low), Number::Sup)),
        }
    }

    #[inline(always)]
    pub fn at_most(&mut self, x: Var, high: i64) -> Narrowed {
        let domain = self.domain(x);
        match domain.bits() {
            _ if high >= domain.max => Ok(()),
            _ if high < domain.min => FAILED,
            Some(_) => self.keep_bits(x, ones(high - domain.min + 1)),
            None if domain.is_small() => self.cut_out(x, high + 1, domain.max),
            None => self.restrict(x, &Set::range(Number::Inf, Small(high))),
        }
    }

    /// Keeps the values from `low` to `high`.
    pub fn confine(&mut self, x: Var, low: &Number, high: &Number) -> Narrowed {
        if self.domain(x).is_small() {
            self.at_least(x, low.clamped(FAR))?;
            return self.at_most(x, high.clamped(FAR));
        }
        let (min, max) = self.bounds(x);
        if *low <= min && max <= *high {
            Ok(())
        } else {
            self.restrict(x, &Set::range(low.clone(), high.clone()))
        }
    }

    #[inline]
    pub fn fix(&mut self, x: Var, value: i64) -> Narrowed {
        let old = self.domain(x);
        match old.value() {
            _ if !self.contains(x, value) => FAILED,
            Some(_) => Ok(()),
            None if old.is_small() => self.update(x, old, Domain::of_bits(value, 1)),
            None => self.restrict(x, &Set::point(Small(value))),
        }
    }

    pub fn fix_number(&mut self, x: Var, value: &Number) -> Narrowed {
        match *value {
            Small(value) => self.fix(x, value),
            _ => self.confine(x, value, value),
        }
    }

    /// Removes a range, in which a small domain has some value.
    fn cut_out(&mut self, x: Var, first: i64, last: i64) -> Narrowed {
        let (old, mut kept) = (self.domain(x), std::mem::take(&mut self.agenda.intervals));
        kept.clear();
        self.each_interval(old, |low, high| {
            if low < first {
                kept.push((low, high.min(first - 1)));
            }
            if high > last {
                kept.push((low.max(last + 1), high));
            }
        });
        self.agenda.intervals = kept;
        if self.agenda.intervals.is_empty() {
            return FAILED;
        }
        let new = self.domain_of_intervals()?;
        self.update(x, old, new)
    }

    /// Keeps the values that are in the set.
    pub fn restrict(&mut self, x: Var, set: &Set) -> Narrowed {
        let (old, before) = (self.domain(x), self.set(x));
        self.heap.tick_by(before.intervals().len() + set.intervals().len())?;
        let after = before.intersection(set);
        if after.is_empty() {
            return FAILED;
        } else if after == before {
            return Ok(());
        }
        let new = self.domain_of(&after)?;
        if old.is_small() {
            return self.update(x, old, new);
        }
        self.store(x, new)?;
        if after.size().is_finite() || self.agenda.heeds_unbounded_change(x) {
            self.notify(x, true, self.is_fixed(x));
        }
        Ok(())
    }
}
