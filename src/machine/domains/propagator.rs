//! Propagators, and the loop that runs them.
//!
//! ```text
//! propagator = state  kind  fields..
//! ```

use super::variable::Var;
use super::{Narrowed, Solver};
use crate::heap::cell::{Summary, tag};
use crate::heap::{Arguments, Cell, Run};

const STATE: usize = 1;
const KIND: usize = 2;
const FIELDS: usize = 3;

/// Only death is trailed: the queues are empty whenever an alternative is made or taken.
const IDLE: Cell = Cell::small(0);
const QUEUED: Cell = Cell::small(1);
const DEAD: Cell = Cell::small(2);

/// What a propagator may wait for. Each implies the later ones.
#[derive(Clone, Copy)]
pub enum Event {
    Fixed,
    Bounds,
    Change,
}

impl Event {
    pub const ALL: [Event; 3] = [Event::Fixed, Event::Bounds, Event::Change];
}

/// Each with its fields. The file that runs it says what they mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// `x y offset`
    Differ,
    /// `x..`
    AllDifferent,
    /// `relation truth constant (coefficient x)..`, where nothing can overflow.
    Linear,
    /// The same, where something might.
    WideLinear,
    /// `truth x value expected`
    Is,
    /// `truth x set`, the last as a variable that has it for a domain.
    Member,
    /// `operation x y result`
    Arithmetic,
    /// `index value item..`. This kind and the later ones are costly.
    Element,
    /// `rows x..`
    Table,
    /// `x..`
    AllDistinct,
    /// `x..`
    Circuit,
    /// `limit (start duration end use)..`
    Cumulative,
}

const KINDS: [Kind; 12] = {
    use Kind::*;
    [
        Differ,
        AllDifferent,
        Linear,
        WideLinear,
        Is,
        Member,
        Arithmetic,
        Element,
        Table,
        AllDistinct,
        Circuit,
        Cumulative,
    ]
};

/// The place of a propagator's record in the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Propagator(u32);

impl Propagator {
    #[inline(always)]
    fn at(self, offset: usize) -> usize {
        self.0 as usize + offset
    }

    fn cell(self) -> Cell {
        Cell::new(tag::STRUCT, self.0, Summary::open(0))
    }
}

impl Solver<'_> {
    /// Makes a propagator that waits for nothing yet.
    #[inline]
    pub(super) fn propagator(&mut self, kind: Kind, fields: &[Cell]) -> Run<Propagator> {
        let record = self.record([IDLE, Cell::small(kind as i64)], fields.iter().copied())?;
        Ok(Propagator(record.payload()))
    }

    /// Starts a propagator whose fields are these and then the variables, each of which it watches.
    pub(super) fn start(&mut self, kind: Kind, first: &[Cell], variables: &[Var], event: Event) -> Narrowed {
        let fields = first.iter().copied().chain(variables.iter().map(|x| x.cell()));
        let propagator = self.propagator(kind, &smallvec::SmallVec::<[Cell; 8]>::from_iter(fields))?;
        variables.iter().try_for_each(|&x| self.watch(x, event, propagator))?;
        self.schedule(propagator);
        Ok(())
    }

    #[inline(always)]
    pub fn kind(&self, propagator: Propagator) -> Kind {
        KINDS[self.cells.get(propagator.at(KIND)).as_int() as usize]
    }

    pub(super) fn change_kind(&mut self, propagator: Propagator, kind: Kind) -> Run<()> {
        self.heap.overwrite(propagator.at(KIND), Cell::small(kind as i64))
    }

    #[inline(always)]
    pub fn fields(&self, propagator: Propagator) -> Arguments {
        self.heap.range(propagator.at(FIELDS), self.cells.get(propagator.at(0)).arity() + 1 - FIELDS)
    }

    #[inline(always)]
    pub(super) fn field(&self, propagator: Propagator, position: usize) -> Cell {
        self.cells.get(propagator.at(FIELDS + position))
    }

    pub(super) fn set_field(&mut self, propagator: Propagator, position: usize, cell: Cell) -> Run<()> {
        self.heap.overwrite(propagator.at(FIELDS + position), cell)
    }

    pub(super) fn replace(&mut self, propagator: Propagator, old: Var, new: Var) -> Run<()> {
        self.heap.tick_by(self.fields(propagator).len())?;
        let mut places = self.fields(propagator).enumerate().filter(|&(_, field)| field == old.cell());
        places.try_for_each(|(position, _)| self.set_field(propagator, position, new.cell()))
    }

    #[inline(always)]
    pub(super) fn is_alive(&self, propagator: Propagator) -> bool {
        self.cells.get(propagator.at(STATE)) != DEAD
    }

    /// Retires a propagator that has nothing more to say.
    #[inline]
    pub fn kill(&mut self, propagator: Propagator) -> Narrowed {
        if self.is_alive(propagator) {
            self.cells.set(propagator.at(STATE), IDLE);
            self.heap.overwrite(propagator.at(STATE), DEAD)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn watch(&mut self, x: Var, event: Event, propagator: Propagator) -> Run<()> {
        if self.is_fixed(x) {
            return Ok(());
        }
        let list = self.heap.cons(propagator.cell(), self.cells.get(x.watchers(event)))?;
        self.heap.overwrite(x.watchers(event), list)
    }

    #[inline(always)]
    pub(super) fn watchers(&self, x: Var, event: Event) -> impl Iterator<Item = Propagator> + use<> {
        let (cells, mut list) = (self.cells, self.cells.get(x.watchers(event)));
        std::iter::from_fn(move || {
            let link = (list != Cell::NIL).then(|| list.index())?;
            list = cells.get(link + 1);
            Some(Propagator(cells.get(link).payload()))
        })
    }

    /// Whether any propagator has ever waited for it.
    pub fn has_watchers(&self, x: Var) -> bool {
        Event::ALL.into_iter().any(|event| self.watchers(x, event).next().is_some())
    }

    /// Those that still constrain a variable, oldest first.
    pub fn propagators(&self, x: Var) -> Vec<Propagator> {
        let is_spent =
            |it| self.kind(it) == Kind::Differ && (0..2).any(|at| self.is_fixed(Var::of(self.field(it, at))));
        let watchers = Event::ALL.into_iter().flat_map(|event| self.watchers(x, event));
        let mut found = Vec::from_iter(watchers.filter(|&it| self.is_alive(it) && !is_spent(it)));
        found.sort_unstable_by_key(|it| it.0);
        found.dedup();
        found
    }

    #[inline(always)]
    pub(super) fn schedule(&mut self, propagator: Propagator) {
        if self.cells.get(propagator.at(STATE)) == IDLE {
            self.cells.set(propagator.at(STATE), QUEUED);
            let is_costly = self.cells.get(propagator.at(KIND)) >= Cell::small(Kind::Element as i64);
            if is_costly { &mut self.agenda.costly } else { &mut self.agenda.cheap }.push_back(propagator);
        }
    }

    /// Follows a change of a domain.
    #[inline(always)]
    pub(super) fn notify(&mut self, x: Var, has_new_bounds: bool, is_fixed: bool) {
        if is_fixed {
            self.agenda.fixed.push(x);
        }
        if has_new_bounds {
            self.watchers(x, Event::Bounds).for_each(|propagator| self.schedule(propagator));
        }
        self.watchers(x, Event::Change).for_each(|propagator| self.schedule(propagator));
    }

    #[inline(always)]
    pub(super) fn unqueue(&mut self, propagator: Propagator) {
        if self.is_alive(propagator) {
            self.cells.set(propagator.at(STATE), IDLE);
        }
    }

    pub(super) fn propagate(&mut self) -> Narrowed {
        loop {
            while let Some(x) = self.agenda.fixed.pop() {
                self.spread_value(x)?;
            }
            let next = self.agenda.cheap.pop_front().or_else(|| self.agenda.costly.pop_front());
            let Some(propagator) = next else { return Ok(()) };
            if self.is_alive(propagator) {
                self.run(propagator)?;
            }
        }
    }

    /// Empties the agenda after a failure.
    pub(super) fn abandon(&mut self) {
        self.agenda.fixed.clear();
        while let Some(propagator) = self.agenda.cheap.pop_back().or_else(|| self.agenda.costly.pop_back()) {
            self.unqueue(propagator);
        }
    }

    /// Binds a variable that has one value. Disequalities need no queue, since they only remove that.
    #[inline(always)]
    fn spread_value(&mut self, x: Var) -> Narrowed {
        let Some(value) = self.domain(x).value() else { return self.spread_large_value(x) };
        self.bind(x, Cell::small(value))?;
        for propagator in self.watchers(x, Event::Fixed) {
            let kind = self.cells.get(propagator.at(KIND));
            if kind == Cell::small(Kind::Differ as i64) {
                self.differ_from(propagator, x, value)?;
            } else if kind == Cell::small(Kind::AllDifferent as i64) {
                self.all_differ_from(propagator, x, value)?;
            } else {
                self.schedule(propagator);
            }
        }
        Ok(())
    }

    #[cold]
    fn spread_large_value(&mut self, x: Var) -> Narrowed {
        let value = self.bounds(x).0.to_cell(self.heap)?;
        self.bind(x, value)?;
        self.watchers(x, Event::Fixed).for_each(|propagator| self.schedule(propagator));
        Ok(())
    }

    #[inline(always)]
    fn run(&mut self, propagator: Propagator) -> Narrowed {
        let kind = self.kind(propagator);
        if kind == Kind::Linear {
            return self.run_linear(propagator);
        }
        self.unqueue(propagator);
        self.heap.tick_by(self.fields(propagator).len())?;
        match kind {
            Kind::Differ => self.run_differ(propagator),
            Kind::AllDifferent => self.run_all_different(propagator),
            Kind::Linear | Kind::WideLinear => self.run_wide_linear(propagator),
            Kind::Is => self.run_is(propagator),
            Kind::Member => self.run_member(propagator),
            Kind::Arithmetic => self.run_arithmetic(propagator),
            Kind::Element => self.run_element(propagator),
            Kind::Table => self.run_table(propagator),
            Kind::AllDistinct => self.run_all_distinct(propagator),
            Kind::Circuit => self.run_circuit(propagator),
            Kind::Cumulative => self.run_cumulative(propagator),
        }
    }
}
