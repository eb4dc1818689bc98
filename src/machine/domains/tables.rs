//! Constraints that list what is allowed: a set, the items of a list, or the rows of a table.

use super::linear::{Relation, Sum, Truth};
use super::number::Number::{self, Small};
use super::propagator::{Event, Kind, Propagator};
use super::set::Set;
use super::variable::Var;
use super::{Narrowed, Solver, require};
use crate::heap::Cell;
use crate::ir::Symbol;

impl Solver<'_> {
    /// Posts that `truth` tells whether `x` is in the set.
    pub fn member(&mut self, x: Var, set: &Set, truth: Truth) -> Narrowed {
        match self.settled(truth) {
            Truth::Known(true) => self.restrict(x, set),
            Truth::Known(false) => self.restrict(x, &set.complement()),
            Truth::Open(_) if set.is_empty() => self.decide(truth, false),
            Truth::Open(truth) => {
                let holder = self.variable_within(Cell::NIL, set)?;
                let propagator = self.propagator(Kind::Member, &[truth, x, holder].map(Var::cell))?;
                self.watch(truth, Event::Fixed, propagator)?;
                self.watch(x, Event::Change, propagator)?;
                self.schedule(propagator);
                Ok(())
            }
        }
    }

    pub(super) fn run_member(&mut self, propagator: Propagator) -> Narrowed {
        let [truth, x, holder] = [0, 1, 2].map(|position| Var::of(self.field(propagator, position)));
        let (set, values) = (self.set(holder), self.set(x));
        let common = values.intersection(&set);
        if self.is_fixed(truth) {
            self.kill(propagator)?;
            self.member(x, &set, Truth::Open(truth))
        } else if common.is_empty() || common == values {
            self.kill(propagator)?;
            self.fix(truth, (common == values).into())
        } else {
            Ok(())
        }
    }

    /// The variables are an index from 1, the item that it picks, and all the items.
    pub fn element(&mut self, variables: &[Var]) -> Narrowed {
        require(variables.len() > 2)?;
        self.confine(variables[0], &Small(1), &Small(variables.len() as i64 - 2))?;
        self.start(Kind::Element, &[], variables, Event::Change)
    }

    pub(super) fn run_element(&mut self, propagator: Propagator) -> Narrowed {
        let fields = self.fields(propagator);
        let (index, value) = (Var::of(fields.at(0)), Var::of(fields.at(1)));
        let item = |position: i64| Var::of(fields.at(1 + position as usize));
        if let Some(position) = self.domain(index).value() {
            self.kill(propagator)?;
            return self.post(
                Sum::of([(1, value), (-1, item(position))], 0),
                Relation::Equal,
                Truth::Known(true),
            );
        }
        let (allowed, mut possible, mut refuted) = (self.set(value), Vec::new(), Vec::new());
        self.each_value(index, |position| {
            let count = possible.len();
            match self.domain(item(position)).value() {
                Some(only) => {
                    possible.extend(self.contains(value, only).then_some((Small(only), Small(only))))
                }
                None => {
                    possible.extend_from_slice(self.set(item(position)).intersection(&allowed).intervals())
                }
            }
            refuted.extend((possible.len() == count).then_some(position));
        });
        refuted.into_iter().try_for_each(|position| self.remove(index, position))?;
        self.restrict(value, &possible.into_iter().collect())
    }

    /// The variables are one of the rows. Those are the parts of a structure, and each is a structure of
    /// dereferenced integers, one for each variable.
    pub fn table(&mut self, rows: Cell, variables: &[Var]) -> Narrowed {
        self.start(Kind::Table, &[rows], variables, Event::Change)
    }

    /// It keeps only the rows that are still possible, so each run has less to look at.
    pub(super) fn run_table(&mut self, propagator: Propagator) -> Narrowed {
        let (rows, variables) =
            (self.heap.parts(self.field(propagator, 0)), self.fields(propagator).split(1).1);
        self.heap.tick_by(rows.len() * variables.len())?;
        let allows = |(x, value): (Cell, Cell)| match value.to_int() {
            Some(value) => self.contains(Var::of(x), value),
            None => self.contains_number(Var::of(x), &Number::stored(self.heap, value)),
        };
        let possible = Vec::from_iter(rows.filter(|&row| variables.zip(self.heap.parts(row)).all(allows)));
        require(!possible.is_empty())?;
        if possible.len() < rows.len() {
            let fewer = self.heap.app(Symbol::NIL, &possible)?;
            self.set_field(propagator, 0, fewer)?;
        }
        for (column, x) in variables.map(Var::of).enumerate() {
            let values = possible.iter().map(|&row| self.heap.parts(row).at(column));
            let domain = self.domain(x);
            if domain.bits().is_some() {
                // If the variable occurs twice, a value may have gone meanwhile.
                let offsets = values.filter_map(|value| u32::try_from(value.to_int()? - domain.min).ok());
                self.keep_bits(
                    x,
                    offsets.fold(0, |bits, offset| bits | 1u64.checked_shl(offset).unwrap_or(0)),
                )?;
            } else {
                let values = values.map(|value| Number::stored(self.heap, value));
                self.restrict(x, &values.map(|it| (it.clone(), it)).collect())?;
            }
        }
        Ok(())
    }
}
