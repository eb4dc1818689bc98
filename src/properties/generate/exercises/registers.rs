//! Rules with more values than a processor has registers, which they pass on in any order.

use super::{Generator, Predicate, Sort, Syntax, goal, joined, list, rule, text};
use crate::ir::Mode;

impl Generator {
    /// Predicates that each call the one before. Their arguments all differ, and the first shows them.
    pub(super) fn shuffles(&mut self) -> Vec<Syntax> {
        let mut callee = self.reporter();
        for _ in 0..1 + self.random.below(2) {
            let predicate = self.wide_predicate();
            let rules: Vec<_> =
                (0..1 + self.random.below(2)).map(|_| self.shuffle(&predicate, &callee)).collect();
            self.define(&predicate, rules);
            callee = predicate;
        }
        self.attempts(1, |this| {
            let args = this.distinct_values(callee.parameters.len() - 1);
            this.decide(&callee, args)
        })
    }

    /// A closure gets the rest of its arguments. The second call finds its predicate in a cache.
    pub(super) fn closures(&mut self) -> Vec<Syntax> {
        let callee = self.reporter();
        self.attempts(3, |this| {
            let mut first = this.distinct_values(callee.parameters.len() - 1);
            first.push(this.unbound(Sort::Tree));
            let mut rest = first.split_off(this.random.below(first.len() + 1));
            // Each closure has a type of its own, and so a name of its own.
            let name = format!("Closure{}x{}", callee.name, first.len());
            rest.splice(..0, (!this.is_elpi()).then(|| text(None, &name)));
            let call = this.applied(Sort::Goal, if this.is_elpi() { &name } else { "call" }, rest);
            let closure = this.applied(None, &callee.name, first);
            goal(format!("{name} = $, $, $"), [closure, call.clone(), call])
        })
    }

    fn wide_predicate(&mut self) -> Predicate {
        let mut parameters = vec![(Mode::Input, Sort::Tree); 1 + self.random.below(14)];
        parameters.push((Mode::Output, Sort::Tree));
        self.new_predicate(parameters)
    }

    fn inputs(&mut self, predicate: &Predicate) -> Vec<Syntax> {
        predicate.parameters[1..].iter().map(|_| self.unbound(Sort::Tree)).collect()
    }

    /// Defines a predicate whose result lists its inputs.
    fn reporter(&mut self) -> Predicate {
        let predicate = self.wide_predicate();
        let mut args = self.inputs(&predicate);
        args.push(self.applied(Sort::Tree, "l", vec![list(args.clone())]));
        self.define(&predicate, [self.head(&predicate, args)]);
        predicate
    }

    fn distinct_values(&mut self, count: usize) -> Vec<Syntax> {
        let value = |number| match self.random.below(4) {
            0 => self.unbound(Sort::Tree),
            1 if number < 10 => text(Sort::Tree, format!("k{number}")),
            _ => self.applied(Sort::Tree, "n", vec![text(Sort::Int, format!("{number}"))]),
        };
        (0..count).map(value).collect()
    }

    fn shuffle(&mut self, predicate: &Predicate, callee: &Predicate) -> Syntax {
        let mut values = self.inputs(predicate);
        let result = text(Sort::Tree, "Result");
        let head = self.head(predicate, [values.clone(), vec![result.clone()]].concat());
        let mut body = Vec::new();
        for _ in 0..self.random.below(4) {
            let made = self.unbound(Sort::Tree);
            body.push(self.step(&values, callee, &made, 2));
            values.push(made);
        }
        body.extend(self.random.percent(25).then(|| goal("!", [])));
        body.push(match self.random.below(3) {
            0 => goal("Result = $", [self.applied(Sort::Tree, "l", vec![list(values)])]),
            _ => self.permuted_call(&values, callee, &result),
        });
        rule(head, body)
    }

    fn permuted_call(&mut self, values: &[Syntax], callee: &Predicate, result: &Syntax) -> Syntax {
        let count = callee.parameters.len() - 1;
        let mut args = self.random.some_of(values, count);
        while args.len() < count {
            let filler =
                if self.random.percent(70) { self.random.pick(values) } else { self.key(Sort::Tree) };
            args.insert(self.random.below(args.len() + 1), filler);
        }
        args.push(result.clone());
        self.invoke(callee, args)
    }

    /// A goal that gives `made` a value, and that all the `values` must outlive.
    fn step(&mut self, values: &[Syntax], callee: &Predicate, made: &Syntax, depth: usize) -> Syntax {
        let [one, other] = [(); 2].map(|()| self.random.pick(values));
        let becomes =
            |this: &Self, name, args| goal("$ = $", [made.clone(), this.applied(Sort::Tree, name, args)]);
        let inner = |this: &mut Self| this.step(values, callee, made, depth - 1);
        match self.random.below(if depth == 0 { 7 } else { 12 }) {
            0 | 1 => becomes(self, "g", vec![one, other]),
            2 => goal("$ = $", [made.clone(), one]),
            3 | 4 => self.permuted_call(values, callee, made),
            5 => {
                let digit = self.unbound(Sort::Int);
                let choice = self.applied(Sort::Goal, "digit", vec![digit.clone()]);
                joined("$, $", vec![choice, goal("$ > 1", [digit.clone()]), becomes(self, "n", vec![digit])])
            }
            6 => {
                let real = self.unbound(Sort::Real);
                let root = self.applied(Sort::Real, "sqrt", vec![text(Sort::Real, "2.25")]);
                goal("$ is $, $", [real.clone(), root, becomes(self, "r", vec![real])])
            }
            7 => goal("($, fail ; $)", [inner(self), inner(self)]),
            8 if self.random.percent(50) => goal("($ ; $)", [inner(self), inner(self)]),
            8 => {
                let (condition, otherwise) = (inner(self), inner(self));
                self.if_then_else(condition, goal("true", []), otherwise)
            }
            _ => {
                let ground = if self.is_elpi() { "ground_term $" } else { "ground($)" };
                let conditions = [goal(ground, [one.clone()]), goal("$ = $", [one, self.key(Sort::Tree)])];
                let (condition, then, otherwise) = (self.random.pick(&conditions), inner(self), inner(self));
                self.if_then_else(condition, then, otherwise)
            }
        }
    }
}
