//! A variable of the solver, and how its domain is stored.
//!
//! ```text
//! variable = term  domain  watchers  watchers  watchers      one list for each `Event`
//! domain   = min  max  shape
//! shape    = an integer     a bit for each value, from `min` on
//!          | []             all values from `min` to `max`
//!          | size  low  high  low  high ..
//! ```
//!
//! A domain that is older than the newest alternative is copied before it changes, and any other changes
//! in place. So a variable is trailed once for each alternative.
//!
//! A domain is *small* if it lies strictly between `-FAR` and `FAR`. Any other has intervals for a shape,
//! and `min` and `max` are then only the nearest integers within those limits.

use super::Solver;
use super::number::Number::{self, Small};
use super::propagator::Event;
use super::set::Set;
use crate::heap::cell::{Summary, tag};
use crate::heap::{Attached, Cell, Fault, Run};
use crate::ir::Symbol;

pub const FAR: i64 = 1 << 61;

/// How many values the bits of a shape can tell.
pub(super) const WIDTH: i64 = 63;

const TERM: usize = 1;
const DOMAIN: usize = 2;
const WATCHERS: usize = 3;

const MIN: usize = 1;
const MAX: usize = 2;
const SHAPE: usize = 3;

const ONE_VALUE: Cell = Cell::small(1);

/// The place of a variable's record in the heap. Like a cell, it is valid only during one native.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    #[inline(always)]
    pub fn of(record: Cell) -> Self {
        Self(record.payload())
    }

    /// Records change, so no copy may take one for a ground term and share it.
    #[inline(always)]
    pub fn cell(self) -> Cell {
        Cell::new(tag::STRUCT, self.0, Summary::open(0))
    }

    #[inline(always)]
    fn at(self, field: usize) -> usize {
        self.0 as usize + field
    }

    /// The place of the list of the propagators that wait for this.
    #[inline(always)]
    pub(super) fn watchers(self, event: Event) -> usize {
        self.at(WATCHERS + event as usize)
    }
}

#[derive(Clone, Copy)]
pub struct Domain {
    pub min: i64,
    pub max: i64,
    shape: Cell,
}

impl Domain {
    /// The values that these bits, of which one at least is set, tell from `base` on.
    #[inline(always)]
    pub(super) fn of_bits(base: i64, bits: u64) -> Self {
        let (first, last) = (bits.trailing_zeros(), bits.ilog2());
        let shape = Cell::from_bits(bits >> first << 1 | 1);
        Self { min: base + i64::from(first), max: base + i64::from(last), shape }
    }

    #[inline(always)]
    fn of_range(min: i64, max: i64) -> Self {
        if max - min < WIDTH {
            Self::of_bits(min, ones(max - min + 1))
        } else {
            Self { min, max, shape: Cell::NIL }
        }
    }

    /// Its values from `min` on, if it is narrow enough.
    #[inline(always)]
    pub fn bits(self) -> Option<u64> {
        self.shape.is_int().then(|| self.shape.bits() >> 1)
    }

    #[inline(always)]
    pub fn is_small(self) -> bool {
        -FAR < self.min && self.max < FAR
    }

    /// Of a small domain.
    #[inline(always)]
    pub fn has_holes(self) -> bool {
        self.bits().map_or(self.shape != Cell::NIL, |bits| bits & (bits + 1) != 0)
    }

    /// Its only value, if it is small and has no other.
    #[inline(always)]
    pub fn value(self) -> Option<i64> {
        (self.shape == ONE_VALUE).then_some(self.min)
    }
}

/// So many of the lowest bits, from 1 to 64.
#[inline(always)]
pub(super) fn ones(count: i64) -> u64 {
    u64::MAX >> (64 - count)
}

/// Reading.
impl Solver<'_> {
    #[inline(always)]
    pub fn domain(&self, x: Var) -> Domain {
        let (cells, at) = (self.cells, self.cells.get(x.at(DOMAIN)).index());
        let [min, max] = [MIN, MAX].map(|field| cells.get(at + field).as_int());
        Domain { min, max, shape: cells.get(at + SHAPE) }
    }

    /// The Prolog variable that stands for it, or its value.
    pub fn term(&self, x: Var) -> Cell {
        self.cells.get(x.at(TERM))
    }

    /// The ends of the intervals, in a shape that has such.
    #[inline]
    fn ends(&self, domain: Domain) -> crate::heap::Arguments {
        self.heap.parts(domain.shape).split(1).1
    }

    #[inline]
    pub fn bounds(&self, x: Var) -> (Number, Number) {
        let domain = self.domain(x);
        if domain.is_small() {
            return (Small(domain.min), Small(domain.max));
        }
        let ends = self.ends(domain);
        (Number::stored(self.heap, ends.at(0)), Number::stored(self.heap, ends.at(ends.len() - 1)))
    }

    /// How many values it has, or `FAR` if that is less.
    #[inline(always)]
    pub fn size(&self, x: Var) -> i64 {
        let domain = self.domain(x);
        match domain.bits() {
            Some(bits) => bits.count_ones().into(),
            None if domain.shape == Cell::NIL => (domain.max - domain.min + 1).min(FAR),
            None => self.heap.parts(domain.shape).at(0).as_int(),
        }
    }

    #[inline(always)]
    pub fn is_fixed(&self, x: Var) -> bool {
        let domain = self.domain(x);
        domain.min == domain.max && (domain.shape == ONE_VALUE || self.size(x) == 1)
    }

    #[inline]
    pub fn value(&self, x: Var) -> Option<Number> {
        self.is_fixed(x).then(|| self.bounds(x).0)
    }

    #[inline(always)]
    pub fn contains(&self, x: Var, value: i64) -> bool {
        let domain = self.domain(x);
        let offset = value.wrapping_sub(domain.min) as u64;
        match domain.bits() {
            Some(bits) => offset < WIDTH as u64 && bits >> offset & 1 != 0,
            None => self.contains_number(x, &Small(value)),
        }
    }

    pub fn contains_number(&self, x: Var, value: &Number) -> bool {
        let (domain, near) = (self.domain(x), value.clamped(FAR));
        if near < domain.min || near > domain.max || domain.shape == Cell::NIL {
            return domain.min <= near && near <= domain.max;
        } else if let Some(bits) = domain.bits() {
            return bits >> (near - domain.min) & 1 != 0;
        }
        let ends = self.ends(domain);
        let end = |position| Number::stored(self.heap, ends.at(position));
        // The first interval that does not end below the value.
        let (mut first, mut beyond) = (0, ends.len() / 2);
        while first < beyond {
            let middle = (first + beyond) / 2;
            if end(2 * middle + 1) < *value { first = middle + 1 } else { beyond = middle }
        }
        2 * first < ends.len() && end(2 * first) <= *value
    }

    /// Visits the intervals of a small domain, in order.
    #[inline]
    pub(super) fn each_interval(&self, domain: Domain, mut visit: impl FnMut(i64, i64)) {
        if let Some(mut bits) = domain.bits() {
            while bits != 0 {
                let start = i64::from(bits.trailing_zeros());
                let end = start + i64::from((bits >> start).trailing_ones());
                visit(domain.min + start, domain.min + end - 1);
                bits &= !ones(end);
            }
        } else if domain.shape == Cell::NIL {
            visit(domain.min, domain.max);
        } else {
            let ends = self.ends(domain);
            (0..ends.len()).step_by(2).for_each(|at| visit(ends.at(at).as_int(), ends.at(at + 1).as_int()));
        }
    }

    /// Visits the values of a small domain, in order.
    #[inline]
    pub fn each_value(&self, x: Var, mut visit: impl FnMut(i64)) {
        self.each_interval(self.domain(x), |low, high| (low..high + 1).for_each(&mut visit));
    }

    pub fn set(&self, x: Var) -> Set {
        let domain = self.domain(x);
        if domain.is_small() {
            let mut intervals = smallvec::SmallVec::<[_; 4]>::new();
            self.each_interval(domain, |low, high| intervals.push((Small(low), Small(high))));
            return intervals.into_iter().collect();
        }
        let ends = self.ends(domain);
        let end = |position| Number::stored(self.heap, ends.at(position));
        (0..ends.len()).step_by(2).map(|at| (end(at), end(at + 1))).collect()
    }
}

/// Making variables and domains.
impl Solver<'_> {
    /// The variable that a term is. An integer is one with a single value.
    pub fn variable(&mut self, term: Cell) -> Run<Var> {
        let term = self.heap.follow(term);
        if let Some(known) = self.known_variable(term) {
            return Ok(known);
        } else if term.is_variable() {
            return self.variable_within(term, &Set::range(Number::Inf, Number::Sup));
        }
        let value = Number::of(self.heap, term).filter(Number::is_finite);
        self.variable_within(
            term,
            &Set::point(value.ok_or(Fault::Type { expected: "integer", found: term })?),
        )
    }

    /// The variable of a dereferenced term, if it has a domain.
    #[inline]
    pub fn known_variable(&self, term: Cell) -> Option<Var> {
        Some(self.heap.attached(term).domain).filter(|&record| record != Cell::NIL).map(Var::of)
    }

    /// Gives a domain to a dereferenced term that has none. It has one value only if it is that integer.
    pub fn variable_within(&mut self, term: Cell, set: &Set) -> Run<Var> {
        let domain = self.domain_of(set)?;
        self.new_variable(term, domain)
    }

    pub fn unbounded(&mut self) -> Run<Var> {
        let term = self.heap.variable()?;
        self.variable(term)
    }

    /// Gives the domain of 0 and 1 to an unbound variable that has none.
    pub fn new_boolean(&mut self, term: Cell) -> Run<Var> {
        self.new_variable(term, Domain::of_range(0, 1))
    }

    pub fn constant(&mut self, value: &Number) -> Run<Var> {
        let term = value.to_cell(self.heap)?;
        self.variable(term)
    }

    #[inline]
    fn new_variable(&mut self, term: Cell, domain: Domain) -> Run<Var> {
        let domain = self.domain_record(domain)?;
        let x = Var::of(self.record([term, domain, Cell::NIL, Cell::NIL, Cell::NIL], [].into_iter())?);
        if term.is_variable() {
            self.give(term, x)?;
        }
        Ok(x)
    }

    /// Makes an unbound variable that has no domain the term of `x`.
    #[inline]
    pub(super) fn give(&mut self, term: Cell, x: Var) -> Run<()> {
        let watched = self.heap.attach_to(term, Attached { domain: x.cell(), ..self.heap.attached(term) })?;
        self.heap.overwrite(x.at(TERM), watched)
    }

    #[inline(always)]
    fn domain_record(&mut self, Domain { min, max, shape }: Domain) -> Run<Cell> {
        self.record([Cell::small(min), Cell::small(max), shape], [].into_iter())
    }

    /// The set is not empty.
    pub(super) fn domain_of(&mut self, set: &Set) -> Run<Domain> {
        let intervals = set.intervals();
        let (min, max) = (intervals[0].0.clamped(FAR), intervals[intervals.len() - 1].1.clamped(FAR));
        if -FAR < min && max < FAR {
            self.agenda.intervals.clear();
            self.agenda
                .intervals
                .extend(intervals.iter().map(|(low, high)| (low.clamped(FAR), high.clamped(FAR))));
            return self.domain_of_intervals();
        }
        let mut fields = smallvec::SmallVec::<[Cell; 5]>::from_slice(&[Cell::small(set.size().clamped(FAR))]);
        for (low, high) in intervals {
            fields.extend([low.to_cell(self.heap)?, high.to_cell(self.heap)?]);
        }
        Ok(Domain { min, max, shape: self.heap.app(Symbol::NIL, &fields)? })
    }

    /// The small domain that has the agenda's intervals, of which there is one at least.
    pub(super) fn domain_of_intervals(&mut self) -> Run<Domain> {
        let intervals = &self.agenda.intervals;
        let (min, max) = (intervals[0].0, intervals[intervals.len() - 1].1);
        if intervals.len() == 1 {
            return Ok(Domain::of_range(min, max));
        } else if max - min < WIDTH {
            let bits =
                intervals.iter().fold(0, |bits, (low, high)| bits | ones(high - low + 1) << (low - min));
            return Ok(Domain::of_bits(min, bits));
        }
        self.heap.tick_by(intervals.len())?;
        let size = intervals.iter().map(|(low, high)| high - low + 1).sum::<i64>().min(FAR);
        let fields = [size].into_iter().chain(intervals.iter().flat_map(|&(low, high)| [low, high]));
        let shape = self.heap.app_of(Symbol::NIL, 1 + 2 * intervals.len(), fields.map(Cell::small))?;
        Ok(Domain { min, max, shape })
    }

    /// Stores a domain that is less than the one that it has.
    #[inline(always)]
    pub(super) fn store(&mut self, x: Var, new: Domain) -> Run<()> {
        let (cells, at) = (self.cells, self.cells.get(x.at(DOMAIN)).index());
        if at < self.heap.boundary.index() {
            let copy = self.domain_record(new)?;
            return self.heap.overwrite(x.at(DOMAIN), copy);
        }
        cells.set(at + MIN, Cell::small(new.min));
        cells.set(at + MAX, Cell::small(new.max));
        cells.set(at + SHAPE, new.shape);
        Ok(())
    }
}
