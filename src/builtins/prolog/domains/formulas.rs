//! Reading comparisons, and the connectives between them. A connective is a linear constraint on the
//! truths of its sides.

use super::expressions::Reader;
use super::{compound, ranges, rows, variables};
use crate::heap::cell::tag;
use crate::heap::{Cell, Fault, Run, Stop};
use crate::machine::domains::Number::{self, Small};
use crate::machine::domains::{Narrowed, ONE, Relation, Sum, Truth, Var, ZERO};

/// The left side, less the right one, plus the offset has this relation to 0.
#[derive(Clone, Copy)]
pub struct Comparison {
    relation: Relation,
    offset: i64,
}

/// In the order by which the library numbers them.
const COMPARISONS: [(&str, Relation, i64); 6] = [
    ("#=", Relation::Equal, 0),
    ("#\\=", Relation::Unequal, 0),
    ("#=<", Relation::AtMost, 0),
    ("#<", Relation::AtMost, 1),
    ("#>", Relation::Above, 0),
    ("#>=", Relation::Above, 1),
];

impl Comparison {
    #[inline]
    pub fn numbered(number: Cell) -> Run<Self> {
        let found = number.to_int().and_then(|number| COMPARISONS.get(number as usize));
        let &(_, relation, offset) = found.ok_or(Fault::Type { expected: "comparison", found: number })?;
        Ok(Self { relation, offset })
    }

    #[inline]
    fn named(name: &str) -> Option<Self> {
        COMPARISONS.iter().find(|it| it.0 == name).map(|&(_, relation, offset)| Self { relation, offset })
    }
}

/// The top of a formula.
#[derive(Clone, Copy)]
enum Form {
    /// A variable or an integer that is the truth.
    Boolean(Cell),
    Compare(Comparison, Cell, Cell),
    Within(Cell, Cell),
    Tuples(Cell, Cell),
    Not(Cell),
    And(Cell, Cell),
    Or(Cell, Cell),
    Implies(Cell, Cell),
    Equivalent(Cell, Cell),
    Exclusive(Cell, Cell),
}

impl Reader<'_, '_> {
    /// Posts a comparison that is a goal by itself.
    pub fn impose(&mut self, comparison: Comparison, left: Cell, right: Cell) -> Narrowed {
        let (left, right) = (self.solver.heap.follow(left), self.solver.heap.follow(right));
        match comparison.relation {
            Relation::Equal if left.tag() == tag::VARIABLE => self.define(left, right),
            Relation::Equal if right.tag() == tag::VARIABLE => self.define(right, left),
            Relation::Equal => {
                let difference = self.difference(comparison, left, right)?;
                self.equate(difference)
            }
            Relation::Unequal if self.keep_apart(left, right)? || self.keep_apart(right, left)? => Ok(()),
            _ => self.compare(comparison, left, right, Truth::Known(true)),
        }
    }

    /// A plain variable needs no domain of its own if it equals an integer or another variable.
    fn define(&mut self, variable: Cell, expression: Cell) -> Narrowed {
        let mut sum = self.sum(expression)?;
        let value = match (&sum.terms[..], &sum.constant) {
            _ if self.solver.heap.follow(variable) != variable => None,
            ([], constant) => Some(constant.to_cell(self.solver.heap)?),
            (&[(Small(1), x)], Small(0)) => Some(self.solver.term(x)),
            _ => None,
        };
        if let Some(value) = value {
            return Ok(self.solver.heap.bind(variable, value)?);
        }
        self.add(&mut sum, Small(-1), variable)?;
        self.equate(sum)
    }

    fn equate(&mut self, mut difference: Sum) -> Narrowed {
        self.solver.normalise(&mut difference);
        match difference.as_difference() {
            Some((x, y)) if difference.constant == ZERO => self.solver.unify(x, y),
            _ => self.solver.post(difference, Relation::Equal, Truth::Known(true)),
        }
    }

    /// Posts `abs(E) #\= Integer` as two disequalities, if that is what the sides are.
    fn keep_apart(&mut self, left: Cell, right: Cell) -> Narrowed<bool> {
        let Some(("abs", arguments)) = compound(self.solver.heap, left) else { return Ok(false) };
        let distance = self.integer(right).filter(|distance| *distance >= ZERO);
        let (Some([operand]), Some(distance)) = (arguments.exactly(), distance) else { return Ok(false) };
        let sum = self.sum(operand)?;
        for constant in [&sum.constant + &distance, &sum.constant - &distance] {
            self.solver.post(
                Sum { constant, terms: sum.terms.clone() },
                Relation::Unequal,
                Truth::Known(true),
            )?;
        }
        Ok(true)
    }

    #[inline]
    fn difference(&mut self, comparison: Comparison, left: Cell, right: Cell) -> Narrowed<Sum> {
        let mut sum = Sum::constant(Small(comparison.offset));
        self.add(&mut sum, ONE, left)?;
        self.add(&mut sum, Small(-1), right)?;
        Ok(sum)
    }

    /// A comparison is false if one of its functions has no value.
    fn compare(&mut self, comparison: Comparison, left: Cell, right: Cell, truth: Truth) -> Narrowed {
        self.conditions = (truth != Truth::Known(true)).then(Vec::new);
        let difference = self.difference(comparison, left, right)?;
        let mut conditions = self.conditions.take().unwrap_or_default();
        conditions.retain(|&condition| self.solver.domain(condition).min == 0);
        if conditions.is_empty() {
            return self.solver.post(difference, comparison.relation, truth);
        } else if conditions.iter().any(|&condition| self.solver.is_fixed(condition)) {
            return self.solver.decide(truth, false);
        }
        conditions.push(self.truth_of_sum(difference, comparison.relation)?);
        self.at_least(conditions.len(), conditions, truth)
    }

    fn at_least(&mut self, count: usize, truths: impl IntoIterator<Item = Var>, truth: Truth) -> Narrowed {
        self.solver.post(
            Sum::of(truths.into_iter().map(|it| (1, it)), 1 - count as i64),
            Relation::Above,
            truth,
        )
    }

    fn form_of(&self, formula: Cell) -> Run<Form> {
        let formula = self.solver.heap.follow(formula);
        if formula.is_variable() || matches!(formula.to_int(), Some(0 | 1)) {
            return Ok(Form::Boolean(formula));
        }
        let form = compound(self.solver.heap, formula).and_then(|(name, arguments)| {
            Some(match (name, arguments.exactly(), arguments.exactly()) {
                ("#" | "?", Some([only]), _) => Form::Boolean(only),
                ("#\\", Some([only]), _) => Form::Not(only),
                ("#<==>", _, Some([left, right])) => Form::Equivalent(left, right),
                ("#/\\", _, Some([left, right])) => Form::And(left, right),
                ("#\\/", _, Some([left, right])) => Form::Or(left, right),
                ("#==>", _, Some([left, right])) | ("#<==", _, Some([right, left])) => {
                    Form::Implies(left, right)
                }
                ("#\\", _, Some([left, right])) => Form::Exclusive(left, right),
                ("in" | "in_set", _, Some([left, right])) => Form::Within(left, right),
                ("tuples_in", _, Some([left, right])) => Form::Tuples(left, right),
                (_, _, Some([left, right])) => Form::Compare(Comparison::named(name)?, left, right),
                _ => return None,
            })
        });
        form.ok_or_else(|| {
            Box::<Stop>::from(Fault::Domain { expected: "clpfd_reifiable_expression", found: formula })
        })
    }

    /// A variable that is 1 if the formula holds, and else 0.
    fn truth_of(&mut self, formula: Cell) -> Narrowed<Var> {
        let Form::Boolean(term) = self.form_of(formula)? else {
            let truth = self.new_truth()?;
            return self.part(formula, Truth::Open(truth)).map(|()| truth);
        };
        let term = self.solver.heap.follow(term);
        if term.is_variable() && self.solver.known_variable(term).is_none() {
            return Ok(self.solver.new_boolean(term)?);
        }
        let truth = self.solver.variable(term)?;
        self.solver.confine(truth, &ZERO, &ONE).map(|()| truth)
    }

    fn part(&mut self, formula: Cell, truth: Truth) -> Narrowed {
        self.solver.heap.tick()?;
        self.nested(formula, |it| it.reify(formula, truth))
    }

    /// Posts that `truth` tells whether the formula holds.
    pub fn reify(&mut self, formula: Cell, truth: Truth) -> Narrowed {
        let truth = self.solver.settled(truth);
        // The truths of the sides, with their coefficients, and a constant.
        let (sides, constant, relation) = match (self.form_of(formula)?, truth) {
            (Form::Compare(comparison, left, right), _) => {
                return self.compare(comparison, left, right, truth);
            }
            (Form::Within(term, range), _) => {
                let (x, set) = (self.solver.variable(term)?, ranges::read(self.solver.heap, range)?);
                return self.solver.member(x, &set, truth);
            }
            (Form::Tuples(tuples, relation), _) => return self.tuples(tuples, relation, truth),
            (Form::Not(inner), Truth::Known(holds)) => return self.part(inner, Truth::Known(!holds)),
            (Form::And(left, right), Truth::Known(true)) | (Form::Or(left, right), Truth::Known(false)) => {
                return self.part(left, truth).and_then(|()| self.part(right, truth));
            }
            (Form::Equivalent(left, right), Truth::Known(true)) => {
                let [left, right] = [left, right].map(|side| self.solver.heap.follow(side));
                let (named, other) = if right.is_variable() { (right, left) } else { (left, right) };
                let shared = self.truth_of(named)?;
                if other.is_variable() {
                    let difference = Sum::of([(1, shared), (-1, self.truth_of(other)?)], 0);
                    return self.equate(difference);
                }
                return self.part(other, Truth::Open(shared));
            }
            (Form::Boolean(_), _) => ([Some((1, formula)), None], 0, Relation::Above),
            (Form::Not(inner), _) => ([Some((1, inner)), None], 0, Relation::AtMost),
            (Form::And(left, right), _) => ([(1, left), (1, right)].map(Some), -1, Relation::Above),
            (Form::Or(left, right), _) => ([(1, left), (1, right)].map(Some), 0, Relation::Above),
            (Form::Implies(left, right), _) => ([(1, left), (-1, right)].map(Some), 0, Relation::AtMost),
            (Form::Equivalent(left, right), _) => ([(1, left), (-1, right)].map(Some), 0, Relation::Equal),
            (Form::Exclusive(left, right), _) => ([(1, left), (1, right)].map(Some), -1, Relation::Equal),
        };
        let mut sum = Sum::constant(Small(constant));
        for (coefficient, side) in sides.into_iter().flatten() {
            sum.terms.push((Small(coefficient), self.truth_of(side)?));
        }
        self.solver.post(sum, relation, truth)
    }

    /// Each tuple agrees with some row in each place.
    fn tuples(&mut self, tuples: Cell, relation: Cell, truth: Truth) -> Narrowed {
        let (rows, mut are_listed) = (rows(self.solver.heap, relation)?, Vec::new());
        for tuple in self.solver.heap.items(tuples)? {
            let (tuple, mut agreements) = (variables(self.solver, tuple)?, Vec::new());
            for row in rows.iter().filter(|row| row.len() == tuple.len()) {
                let equal = |(&x, &value)| {
                    let mut difference = Sum::constant(Number::stored(self.solver.heap, value));
                    difference.terms.push((Small(-1), x));
                    self.truth_of_sum(difference, Relation::Equal)
                };
                let places = tuple.iter().zip(row).map(equal).collect::<Narrowed<Vec<Var>>>()?;
                let agrees = self.new_truth()?;
                self.at_least(places.len(), places, Truth::Open(agrees))?;
                agreements.push(agrees);
            }
            let is_listed = self.new_truth()?;
            self.at_least(1, agreements, Truth::Open(is_listed))?;
            are_listed.push(is_listed);
        }
        self.at_least(are_listed.len(), are_listed, truth)
    }
}
