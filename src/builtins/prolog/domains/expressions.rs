//! Reading an expression as a sum. Each part that is not linear gets a variable and a propagator.

use smallvec::SmallVec;

use super::compound;
use crate::heap::{Cell, Fault, Run};
use crate::ir::arith::Function;
use crate::machine::domains::{Narrowed, Number, ONE, Operation, Relation, Solver, Sum, Truth, Var, ZERO};
use crate::source::deeper;

/// Reading recurses this deep before it asks for more stack.
const FREE_DEPTH: u32 = 8;

/// A term that is this deep may be cyclic.
const SUSPICIOUS_DEPTH: u32 = 64;

pub struct Reader<'s, 'a> {
    pub solver: &'s mut Solver<'a>,
    /// In a reified comparison, what must be true for its functions to have values. Elsewhere a function
    /// that has none fails.
    pub conditions: Option<Vec<Var>>,
    depth: u32,
}

/// The top of an expression.
enum Form {
    Add(Cell, Cell),
    Subtract(Cell, Cell),
    Negate(Cell),
    /// `#(X)` or `?(X)`, where `X` is no expression.
    Marked(Cell),
    ExactQuotient(Cell, Cell),
    Apply(Operation, Cell, Option<Cell>),
}

impl<'s, 'a> Reader<'s, 'a> {
    pub fn new(solver: &'s mut Solver<'a>) -> Self {
        Self { solver, conditions: None, depth: 0 }
    }

    /// Reads a part of a term by recursion, however deep that is.
    pub fn nested<T>(&mut self, term: Cell, read: impl FnOnce(&mut Self) -> Narrowed<T>) -> Narrowed<T> {
        self.depth += 1;
        let outcome = if self.depth <= FREE_DEPTH {
            read(self)
        } else {
            if self.depth == SUSPICIOUS_DEPTH {
                self.solver.heap.refuse_cycle(term)?;
            }
            let _stack = self.solver.heap.charge_level()?;
            deeper(|| read(self))
        };
        self.depth -= 1;
        outcome
    }

    pub fn sum(&mut self, expression: Cell) -> Narrowed<Sum> {
        let mut sum = Sum::constant(ZERO);
        self.add(&mut sum, ONE, expression)?;
        self.solver.normalise(&mut sum);
        Ok(sum)
    }

    /// Adds a multiple of an expression.
    pub fn add(&mut self, sum: &mut Sum, factor: Number, expression: Cell) -> Narrowed {
        let (mut pending, mut steps) = (SmallVec::<[(Number, Cell); 4]>::new(), 0);
        let mut next = Some((factor, expression));
        while let Some((factor, term)) = next.take().or_else(|| pending.pop()) {
            let term = self.solver.heap.follow(term);
            if term.is_variable() {
                sum.terms.push((factor, self.solver.variable(term)?));
                continue;
            } else if let Some(value) = self.integer(term) {
                sum.constant = &sum.constant + &(&factor * &value);
                continue;
            }
            self.solver.heap.tick_unfolding(
                expression,
                &mut steps,
                size_of_val(&*pending) + size_of_val(&*sum.terms),
            )?;
            match self.form(term)? {
                Form::Add(left, right) => {
                    pending.push((factor.clone(), right));
                    next = Some((factor, left));
                }
                Form::Subtract(left, right) => {
                    pending.push((-&factor, right));
                    next = Some((factor, left));
                }
                Form::Negate(operand) => next = Some((-&factor, operand)),
                Form::Marked(operand) => sum.terms.push((factor, self.solver.variable(operand)?)),
                Form::Apply(Operation::MULTIPLY, left, Some(right)) => {
                    match (self.integer(left), self.integer(right)) {
                        (Some(value), _) => next = Some((&factor * &value, right)),
                        (_, Some(value)) => next = Some((&factor * &value, left)),
                        _ => sum.add(&factor, &self.nested(term, |it| it.product(left, right))?),
                    }
                }
                Form::Apply(operation, left, right) => {
                    sum.add(&factor, &self.nested(term, |it| it.function(operation, left, right))?)
                }
                Form::ExactQuotient(left, right) => {
                    sum.add(&factor, &self.nested(term, |it| it.exact_quotient(left, right))?)
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub fn integer(&self, term: Cell) -> Option<Number> {
        let term = self.solver.heap.follow(term);
        if term.is_data() || term.is_variable() {
            return None;
        }
        Number::of(self.solver.heap, term).filter(Number::is_finite)
    }

    #[inline]
    fn form(&self, term: Cell) -> Run<Form> {
        let form = compound(self.solver.heap, term).and_then(|(name, arguments)| {
            let first = arguments.get(0)?;
            Some(match (name, arguments.len(), arguments.get(1)) {
                ("+", 2, Some(second)) => Form::Add(first, second),
                ("-", 2, Some(second)) => Form::Subtract(first, second),
                ("-", 1, _) => Form::Negate(first),
                ("#" | "?", 1, _) => Form::Marked(first),
                ("rdiv", 2, Some(second)) => Form::ExactQuotient(first, second),
                (_, arity, second) => Form::Apply(Operation::named(name, arity)?, first, second),
            })
        });
        form.ok_or_else(|| Fault::Domain { expected: "clpfd_expression", found: term }.into())
    }

    fn product(&mut self, left: Cell, right: Cell) -> Narrowed<Sum> {
        let (left, right, mut product) = (self.sum(left)?, self.sum(right)?, Sum::constant(ZERO));
        match (left.terms.is_empty(), right.terms.is_empty()) {
            (true, _) => product.add(&left.constant, &right),
            (_, true) => product.add(&right.constant, &left),
            _ => return self.apply(Operation::MULTIPLY, left, Some(right)),
        }
        Ok(product)
    }

    fn function(&mut self, operation: Operation, left: Cell, right: Option<Cell>) -> Narrowed<Sum> {
        let (mut left, mut right) = (self.sum(left)?, right.map(|right| self.sum(right)).transpose()?);
        if self.conditions.is_some() {
            self.make_total(operation.function(), &mut left, &mut right)?;
        }
        self.apply(operation, left, right)
    }

    fn exact_quotient(&mut self, left: Cell, right: Cell) -> Narrowed<Sum> {
        let (mut left, mut right) = (self.sum(left)?, Some(self.sum(right)?));
        self.make_total(Function::Quotient, &mut left, &mut right)?;
        let remainder = self.apply(Operation::REMAINDER, left.clone(), right.clone())?;
        self.condition(remainder, Relation::Equal)?;
        self.apply(Operation::QUOTIENT, left, right)
    }

    fn apply(&mut self, operation: Operation, left: Sum, right: Option<Sum>) -> Narrowed<Sum> {
        let second = right.as_ref().unwrap_or(&left);
        if left.terms.is_empty() && second.terms.is_empty() {
            return self.solver.evaluate(operation, &left.constant, &second.constant).map(Sum::constant);
        }
        let x = self.solver.variable_for(left)?;
        let y = right.map_or(Ok(x), |right| self.solver.variable_for(right))?;
        Ok(Sum::of([(1, self.solver.apply(operation, x, y)?)], 0))
    }

    /// Notes when a function has a value, and gives it harmless operands for when it has none.
    fn make_total(&mut self, function: Function, left: &mut Sum, right: &mut Option<Sum>) -> Narrowed {
        use Function::*;
        match (function, right) {
            (Quotient | FloorQuotient | Modulo | Remainder, Some(divisor)) => {
                let is_defined = self.condition(divisor.clone(), Relation::Unequal)?;
                divisor.add(&Number::Small(-1), &is_defined);
                divisor.constant = &divisor.constant + 1;
                self.solver.normalise(divisor);
            }
            (Power, Some(exponent)) => {
                let mut off_unit = self.apply(Operation::ABS, left.clone(), None)?;
                off_unit.constant = &off_unit.constant - 1;
                let mut negated = Sum::constant(ZERO);
                negated.add(&Number::Small(-1), exponent);
                let ways = [
                    self.truth_of_sum(negated, Relation::AtMost)?,
                    self.truth_of_sum(off_unit, Relation::Equal)?,
                ];
                self.condition(Sum::of(ways.map(|way| (1, way)), 0), Relation::Above)?;
                // A power of 1 or -1 does not depend on the exponent's sign.
                *exponent = self.apply(Operation::ABS, exponent.clone(), None)?;
            }
            (HighestBit | LowestBit | CountBits, _) => {
                let least = Number::Small((function != CountBits).into());
                let mut excess = left.clone();
                excess.constant = &(&excess.constant - &least) + 1;
                self.condition(excess, Relation::Above)?;
                *left = self.apply(Operation::MAX, left.clone(), Some(Sum::constant(least)))?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Requires a relation for the expression to have a value, and gives 1 if it holds and else 0.
    fn condition(&mut self, sum: Sum, relation: Relation) -> Narrowed<Sum> {
        if self.conditions.is_none() {
            return self.solver.post(sum, relation, Truth::Known(true)).map(|()| Sum::constant(ONE));
        }
        let holds = self.truth_of_sum(sum, relation)?;
        self.conditions.iter_mut().for_each(|conditions| conditions.push(holds));
        Ok(Sum::of([(1, holds)], 0))
    }

    pub fn new_truth(&mut self) -> Run<Var> {
        let term = self.solver.heap.variable()?;
        self.solver.new_boolean(term)
    }

    pub fn truth_of_sum(&mut self, sum: Sum, relation: Relation) -> Narrowed<Var> {
        let truth = self.new_truth()?;
        self.solver.post(sum, relation, Truth::Open(truth)).map(|()| truth)
    }
}
