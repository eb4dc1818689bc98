//! The value of an expression that is a term: the general case behind the arithmetic instructions.

use super::Machine;
use crate::heap::cell::tag;
use crate::heap::{Cell, Fault, Run, View, numbers};
use crate::ir::arith::{self, Cost, Function, Scalar};
use crate::ir::{Dialect, Functor, Symbol};

/// How deep evaluation recurses natively.
const NATIVE_DEPTH: u32 = 16;

/// Remembers which functors are arithmetic.
pub type Functions = hashbrown::HashMap<Functor, Option<Function>>;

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
        let expression = self.heap.follow(expression);
        if expression.is_int() || expression.tag() == tag::FLOAT {
            Ok(expression)
        } else {
            self.evaluate_small(expression, NATIVE_DEPTH)
        }
    }

    /// Evaluates functions of two arguments by recursion, which allocates nothing. What lies deeper
    /// than `room`, or is anything else, goes to [`Self::evaluate_any`].
    fn evaluate_small(&mut self, expression: Cell, room: u32) -> Run<Cell> {
        let expression = self.heap.follow(expression);
        match (expression.tag(), self.heap.parts(expression).exactly()) {
            (tag::FLOAT | tag::BIG | tag::STRING | tag::LITERAL, _) => Ok(expression),
            _ if expression.is_int() => Ok(expression),
            (tag::STRUCT, Some([left, right])) if room > 0 => {
                self.heap.tick()?;
                let functor = self.heap.key_cell(expression).as_functor();
                let values = [self.evaluate_small(left, room - 1)?, self.evaluate_small(right, room - 1)?];
                self.apply_named(functor, &values)
            }
            _ => self.evaluate_any(expression),
        }
    }

    fn evaluate_any(&mut self, expression: Cell) -> Run<Cell> {
        let mut tasks = vec![Task::Evaluate(expression)];
        let (mut values, mut steps) = (Vec::new(), 0);
        while let Some(task) = tasks.pop() {
            self.heap.tick_unfolding(expression, &mut steps, size_of_val(&*tasks))?;
            let term = match task {
                Task::Evaluate(term) => self.heap.reduce(term)?,
                Task::Apply(functor) => {
                    let first = values.len() - functor.arity as usize;
                    let value = self.apply_named(functor, &values[first..])?;
                    values.truncate(first);
                    values.push(value);
                    continue;
                }
            };
            match (self.heap.view(term)?, self.heap.dialect) {
                (View::Variable(..), _) => return Err(Fault::Unbound("an expression").into()),
                (View::App(name, arguments), _) => {
                    self.heap.check_room(arguments.len() * size_of::<Task>())?;
                    tasks.push(Task::Apply(Functor::new(name, arguments.len())));
                    tasks.extend(arguments.rev().map(Task::Evaluate));
                }
                (View::Cons(item, tail), Dialect::Prolog) if self.heap.follow(tail) == Cell::NIL => {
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
        let dialect = self.heap.dialect;
        let symbols = &self.heap.symbols;
        let named = || {
            // An overload has the text of the function but is another symbol.
            let text =
                Some(symbols.text(functor.name)).filter(|text| symbols.find(text) == Some(functor.name))?;
            Function::named(dialect, text, values.len())
        };
        // Such a name is no overload, and may be another text later.
        let function = match functor.name.may_be_leased() {
            true => Function::named(dialect, symbols.text(functor.name), values.len()),
            false => *self.functions.entry(functor).or_insert_with(named),
        };
        if let Some(function) = function {
            return self.apply_function(function, values);
        }
        if let Some(evaluate) = self.image.natives.evaluate
            && let Some(value) = evaluate(self, functor, values)?
        {
            return Ok(value);
        }
        match dialect {
            Dialect::Elpi => self.heap.app(functor.name, values),
            Dialect::Prolog => Err(Fault::NotEvaluable(functor).into()),
        }
    }

    pub fn apply_function(&mut self, function: Function, values: &[Cell]) -> Run<Cell> {
        if let [left, right] = *values
            && let Some(result) = self.apply_directly(function, left, right)?
        {
            return Ok(result);
        }
        let small = match *values {
            [only] if only.is_int() => function.on_small_integers([only.as_int()]),
            [left, right] if left.are_ints(right) => {
                function.on_small_integers([left.as_int(), right.as_int()])
            }
            _ => None,
        };
        if let Some(result) = small {
            return Ok(Cell::small(result));
        }
        if let Some(result) = self.measure_or_slice(function, values)? {
            return Ok(result);
        }
        let scalars: &[Scalar] = match *values {
            [only] => &[self.scalar_of(only)?],
            [left, right] => &[self.scalar_of(left)?, self.scalar_of(right)?],
            _ => &values.iter().map(|&value| self.scalar_of(value)).collect::<Run<Vec<_>>>()?,
        };
        if let Some(cost) = function.cost(scalars) {
            self.heap.afford(cost)?;
        }
        self.heap.scalar(&function.apply(self.heap.dialect, scalars)?)
    }

    /// The cases that need no [`Scalar`].
    #[inline(always)]
    fn apply_directly(&mut self, function: Function, left: Cell, right: Cell) -> Run<Option<Cell>> {
        let heap = &mut self.heap;
        let is_string = |value: Cell| matches!(value.tag(), tag::STRING | tag::LITERAL);
        if left.are_ints(right) {
            Ok(numbers::on_integers(function, left, right))
        } else if function == Function::Concatenate && is_string(left) && is_string(right) {
            let texts = [heap.text(left), heap.text(right)];
            heap.check_room(texts[0].len() + texts[1].len())?;
            heap.string(&texts.concat()).map(Some)
        } else {
            let floats = numbers::as_floats(heap.cells, heap.dialect, left, right);
            floats
                .and_then(|(x, y)| numbers::on_floats(function, x, y))
                .map(|result| heap.float(result))
                .transpose()
        }
    }

    /// The functions that need only a part of a string, which a [`Scalar`] would copy whole.
    fn measure_or_slice(&mut self, function: Function, values: &[Cell]) -> Run<Option<Cell>> {
        let string = values.first().filter(|string| matches!(string.tag(), tag::STRING | tag::LITERAL));
        let Some(text) = string.and_then(|&string| self.heap.characters(string)) else { return Ok(None) };
        let natural = |value: Cell| usize::try_from(value.to_int()?).ok();
        match (function, values) {
            (Function::Size, [_]) => Ok(Some(Cell::small(text.width() as i64))),
            (Function::Substring, &[_, start, length]) => {
                let range = natural(start).zip(natural(length)).map(|(start, length)| start..start + length);
                let part = range.and_then(|range| text.slice_by_width(range)).map(str::to_owned);
                part.map(|part| self.heap.string(&part)).transpose()
            }
            _ => Ok(None),
        }
    }

    /// Evaluates two expressions and orders their values; `None` if one is not a number (NaN).
    pub fn compare_values(&mut self, left: Cell, right: Cell) -> Run<Option<std::cmp::Ordering>> {
        let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
        // Elpi also orders constants by their text, and after them names by age.
        if [left, right].iter().all(|value| matches!(value.tag(), tag::SYMBOL | tag::NAME)) {
            return self.heap.compare(left, right).map(Some);
        }
        let (left, right) = (self.scalar_of(left)?, self.scalar_of(right)?);
        Ok(arith::compare(self.heap.dialect, &left, &right)?)
    }

    #[inline]
    fn scalar_of(&mut self, value: Cell) -> Run<Scalar> {
        match value.tag() {
            _ if value.is_int() => Ok(Scalar::Int(value.as_int())),
            tag::FLOAT => Ok(Scalar::Float(self.heap.float_of(value))),
            tag::BIG => {
                let words = self.heap.big_words(value).len();
                self.heap
                    .afford(Cost::of_copy(64 * words as u64))
                    .map(|()| Scalar::Big(self.heap.big_of(value)))
            }
            tag::STRING | tag::LITERAL => {
                let text = self.heap.text(value);
                self.heap.check_room(text.len()).map(|()| Scalar::Str(text.into()))
            }
            _ => Err(Fault::Type { expected: "evaluable", found: value }.into()),
        }
    }
}
