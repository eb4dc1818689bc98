//! The value of an expression that is a term: the general case behind the arithmetic instructions.

use super::cell::tag;
use super::{Cell, Fault, Machine, Run, View};
use crate::ir::arith::{self, Function, Scalar};
use crate::ir::{Dialect, Functor, Symbol};

enum Task {
    Evaluate(Cell),
    /// The values of the arguments are on top of the stack.
    Apply(Functor),
}

impl Machine {
    /// A number or a string. In Elpi a constant that is not a function stays, around the values of
    /// its arguments.
    #[inline]
    pub fn evaluate(&mut self, expression: Cell) -> Run<Cell> {
        let expression = self.store.follow(expression);
        if expression.is_int() || expression.tag() == tag::FLOAT {
            Ok(expression)
        } else {
            self.evaluate_compound(expression)
        }
    }

    fn evaluate_compound(&mut self, expression: Cell) -> Run<Cell> {
        let mut tasks = vec![Task::Evaluate(expression)];
        let mut values = Vec::new();
        while let Some(task) = tasks.pop() {
            self.store.tick_holding(size_of_val(&*tasks))?;
            let term = match task {
                Task::Evaluate(term) => self.store.reduce(term)?,
                Task::Apply(functor) => {
                    let first = values.len() - functor.arity as usize;
                    let value = self.apply_named(functor, &values[first..])?;
                    values.truncate(first);
                    values.push(value);
                    continue;
                }
            };
            match (self.store.view(term)?, self.store.dialect) {
                (View::Variable(..), _) => return Err(Fault::Unbound("an expression").into()),
                (View::App(name, arguments), _) => {
                    tasks.push(Task::Apply(Functor::new(name, arguments.len())));
                    tasks.extend(arguments.rev().map(Task::Evaluate));
                }
                (View::Cons(item, tail), Dialect::Prolog) if self.store.follow(tail) == Cell::NIL => {
                    tasks.push(Task::Evaluate(item))
                }
                (View::Cons(..), Dialect::Prolog) => {
                    return Err(Fault::NotEvaluable(Functor::new(Symbol::CONS, 2)).into());
                }
                _ => values.push(term),
            }
        }
        Ok(values[0])
    }

    fn apply_named(&mut self, functor: Functor, values: &[Cell]) -> Run<Cell> {
        let dialect = self.store.dialect;
        let symbols = &self.store.symbols;
        let named = || {
            // An overload has the text of the function but is another symbol.
            let text =
                Some(symbols.text(functor.name)).filter(|text| symbols.find(text) == Some(functor.name))?;
            Function::named(dialect, text, values.len())
        };
        if let Some(function) = *self.functions.entry(functor).or_insert_with(named) {
            return self.apply_function(function, values);
        }
        if let Some(evaluate) = self.image.natives.evaluate
            && let Some(value) = evaluate(self, functor, values)?
        {
            return Ok(value);
        }
        match dialect {
            Dialect::Elpi => self.store.app(functor.name, values),
            Dialect::Prolog => Err(Fault::NotEvaluable(functor).into()),
        }
    }

    pub(super) fn apply_function(&mut self, function: Function, values: &[Cell]) -> Run<Cell> {
        let dialect = self.store.dialect;
        let result = match *values {
            [only] => function.apply(dialect, &[self.to_scalar(only)?]),
            [left, right] => function.apply(dialect, &[self.to_scalar(left)?, self.to_scalar(right)?]),
            _ => function
                .apply(dialect, &values.iter().map(|&value| self.to_scalar(value)).collect::<Run<Vec<_>>>()?),
        };
        self.store.scalar(&result?)
    }

    /// Evaluates two expressions and orders their values; `None` if one is not a number (NaN).
    pub fn compare_values(&mut self, left: Cell, right: Cell) -> Run<Option<std::cmp::Ordering>> {
        let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
        // Elpi also orders constants by their text, and after them names by age.
        if [left, right].iter().all(|value| matches!(value.tag(), tag::SYMBOL | tag::NAME)) {
            return self.store.compare(left, right).map(Some);
        }
        Ok(arith::compare(self.store.dialect, &self.to_scalar(left)?, &self.to_scalar(right)?)?)
    }

    #[inline]
    fn to_scalar(&self, value: Cell) -> Run<Scalar> {
        match value.tag() {
            _ if value.is_int() => Ok(Scalar::Int(value.as_int())),
            tag::FLOAT => Ok(Scalar::Float(self.store.float_of(value))),
            tag::STRING | tag::LITERAL => Ok(Scalar::Str(self.store.text(value).into())),
            _ => Err(Fault::Type { expected: "evaluable", found: value }.into()),
        }
    }
}
