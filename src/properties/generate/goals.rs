//! Random goals: calls, tests, and each dialect's control.

use super::{Family, Generator, Place, Predicate, Sort, Syntax};
use crate::ir::Mode;

/// Makes a goal whose parts nest at most so deep.
type Maker = fn(&mut Generator, usize) -> Syntax;

pub(super) fn goal(template: impl Into<String>, parts: impl Into<Vec<Syntax>>) -> Syntax {
    Syntax::new(Sort::Goal, template, parts)
}

impl Generator {
    /// A few goals, often with a cut among them or after a guard.
    pub(super) fn body(&mut self, depth: usize) -> Syntax {
        let count = 1 + self.random.below(depth + 1);
        let guard = self.random.percent(15).then(|| goal("$, !", [self.test(0)]));
        let mut goals: Vec<_> = guard.into_iter().chain((0..count).map(|_| self.goal(depth))).collect();
        if self.random.percent(20 * depth) {
            goals.insert(self.random.below(goals.len() + 1), goal("!", []));
        }
        goals.into_iter().rev().reduce(|rest, first| goal("$, $", [first, rest])).expect("there is a goal")
    }

    pub(super) fn goal(&mut self, depth: usize) -> Syntax {
        let nested = depth.min(1);
        let (elpi, prolog) = if self.is_elpi() { (nested, 0) } else { (0, nested) };
        let binders = nested * usize::from(self.family == Family::Binders);
        let makers: [(usize, Maker); 11] = [
            (26, |this, _| this.any_call()),
            (14, Self::generator),
            (10, Self::unification),
            (8, Self::test),
            (3, Self::made_while_running),
            (6, Self::effect),
            (5, |_, _| goal("!", [])),
            (6 * nested, Self::computed),
            (22 * elpi, Self::elpi_control),
            (36 * prolog, Self::prolog_control),
            (45 * binders, Self::binder_goal),
        ];
        self.random.weighted(&makers)(self, depth.saturating_sub(1))
    }

    pub(super) fn any_call(&mut self) -> Syntax {
        if self.predicates.is_empty() {
            return self.generator(0);
        }
        let predicate = self.random.pick(&self.predicates);
        self.call(&predicate)
    }

    pub(super) fn call(&mut self, predicate: &Predicate) -> Syntax {
        let args = self.arguments(predicate);
        self.applied(Sort::Goal, &predicate.name, args)
    }

    pub(super) fn arguments(&mut self, predicate: &Predicate) -> Vec<Syntax> {
        let argument = |&(mode, sort): &(Mode, Sort)| match sort {
            Sort::Tree | Sort::Int if predicate.is_table && self.random.percent(40) => self.key(sort),
            _ => self.term(sort, if mode == Mode::Input { Place::Given } else { Place::Wanted }, 2),
        };
        predicate.parameters.iter().map(argument).collect()
    }

    /// A goal as data.
    pub(super) fn quoted_goal(&mut self) -> Syntax {
        match self.random.below(6) {
            0 => goal("(!)", []),
            1 => goal(self.known(Sort::Goal, true).unwrap_or("true".into()), []),
            2 => goal("($, !)", [self.generator(0)]),
            3 => goal("($ ; $)", [self.generator(0), self.test(0)]),
            _ => goal("($)", [self.generator(0)]),
        }
    }

    /// A goal of the prelude that has several answers.
    pub(super) fn generator(&mut self, _: usize) -> Syntax {
        if self.random.percent(50) {
            let digit = self.known(Sort::Int, false).filter(|_| self.random.percent(50));
            let digit = digit.unwrap_or_else(|| self.fresh(Sort::Int, true));
            return self.applied(Sort::Goal, "digit", vec![Syntax::new(Sort::Int, digit, [])]);
        }
        let items = Syntax::new(Sort::List, "[$, $]", self.terms([Sort::Tree; 2], Place::Given, 2));
        let item = self.term(Sort::Tree, Place::Wanted, 1);
        self.applied(Sort::Goal, "item", vec![item, items])
    }

    fn unification(&mut self, _: usize) -> Syntax {
        let sort = self.random.pick(&[Sort::Tree, Sort::Tree, Sort::Tree, Sort::List, Sort::Int]);
        if sort == Sort::Int && self.random.percent(80) {
            let value = self.expression(2);
            let result = self.known(sort, false).filter(|_| self.random.percent(40));
            return goal(format!("{} is $", result.unwrap_or_else(|| self.fresh(sort, true))), [value]);
        }
        let mut sides = [self.term(sort, Place::Given, 2), self.term(sort, Place::Wanted, 2)];
        sides.rotate_left(self.random.below(2));
        goal("$ = $", sides)
    }

    /// Floats, strings and copies, which the collector must move and an index must still find.
    fn made_while_running(&mut self, _: usize) -> Syntax {
        let (made, number) = (self.new_name("M"), self.random.below(3));
        let (making, wrapper) = match self.random.below(3) {
            0 => (goal(format!("{made} is 0.5 + {number}.0"), []), "r"),
            1 if self.is_elpi() => (goal(format!("{made} is \"s\" ^ int_to_string {number}"), []), "s"),
            _ if self.is_elpi() => {
                let each = self.without_wildcards(Self::any_call);
                (goal(format!("std.findall ($) All{made}, std.length All{made} {made}"), [each]), "n")
            }
            _ => (goal(format!("copy_term($, {made})"), self.terms([Sort::Tree], Place::Given, 2)), "f"),
        };
        let wrapped = self.applied(None, wrapper, vec![Syntax::new(None, made, [])]);
        goal(
            "$, $ = $",
            [Syntax::new(None, "$", [making]), wrapped, self.variable(Sort::Tree, Place::Wanted)],
        )
    }

    fn test(&mut self, _: usize) -> Syntax {
        let (comparisons, unary, binary): (&[_], &[_], &[_]) = if self.is_elpi() {
            (&["<", ">", "=<", ">=", "is"], &["var", "ground_term"], &["same_term", "pattern_match"])
        } else {
            (
                &["<", ">", "=<", ">=", "=:=", "=\\="],
                &["var", "nonvar", "atom", "compound"],
                &["==", "\\==", "\\="],
            )
        };
        let (name, args) = match self.random.below(10) {
            0..5 => {
                let sides = [self.expression(1), self.expression(1)];
                return goal(format!("$ {} $", self.random.pick(comparisons)), sides);
            }
            5..7 => (self.random.pick(unary), self.terms([Sort::Tree], Place::Given, 1)),
            7..9 => (self.random.pick(binary), self.terms([Sort::Tree; 2], Place::Given, 1)),
            _ => (self.random.pick(&["true", "fail"]), vec![]),
        };
        self.applied(Sort::Goal, name, args)
    }

    /// Printing shows the order of the search, also in branches that fail.
    fn effect(&mut self, _: usize) -> Syntax {
        let shown = match self.random.below(3) {
            0 if self.family != Family::Binders => self.term(Sort::Tree, Place::Given, 1),
            _ => Syntax::new(None, self.random.below(100).to_string(), []),
        };
        self.printing(shown)
    }

    pub(super) fn printing(&self, shown: Syntax) -> Syntax {
        self.applied(Sort::Goal, if self.is_elpi() { "print" } else { "writeln" }, vec![shown])
    }

    /// A variable as a goal, or as a predicate that lacks some arguments.
    fn computed(&mut self, depth: usize) -> Syntax {
        if let Some(known) = self.known(Sort::Goal, true).filter(|_| self.random.percent(70)) {
            return goal(known, []);
        }
        if self.predicates.is_empty() || self.random.percent(60) {
            let held = self.without_wildcards(|this| this.body(depth));
            let name = self.fresh(Sort::Goal, false);
            let between = self.goal(0);
            return goal(format!("{name} = ($), $, {name}"), [held, between]);
        }
        let predicate = self.random.pick(&self.predicates);
        let name = self.new_name("P");
        let mut first = self.arguments(&predicate);
        let mut rest = first.split_off(self.random.below(first.len() + 1));
        let caller = if self.is_elpi() { &name } else { "call" };
        rest.splice(..0, (!self.is_elpi()).then(|| Syntax::new(None, &name, [])));
        goal(
            format!("{name} = $, $"),
            [self.applied(None, &predicate.name, first), self.applied(None, caller, rest)],
        )
    }

    pub(super) fn without_wildcards<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outside = std::mem::replace(&mut self.wildcards, false);
        let made = make(self);
        self.wildcards = outside;
        made
    }

    /// Fills a template with bodies. What one of them binds cannot be counted on afterwards.
    fn branches(&mut self, template: &str, depth: usize) -> Syntax {
        let branch = |_| {
            let (known, body) = (self.variables.len(), self.body(depth));
            self.variables[known..].iter_mut().for_each(|variable| variable.bound = false);
            body
        };
        goal(template, template.matches('$').map(branch).collect::<Vec<_>>())
    }

    fn elpi_control(&mut self, depth: usize) -> Syntax {
        let template = self.random.weighted(&[
            (8, "($ ; $)"),
            (2, "($ ; $ ; $)"),
            (8, "if ($) ($) ($)"),
            (1, "if2 ($) ($) ($) ($) ($)"),
            (3, "not ($)"),
            (2, "not (not ($))"),
            (1, "[($), ($)]"),
        ]);
        self.branches(template, depth)
    }

    fn prolog_control(&mut self, depth: usize) -> Syntax {
        let template = self.random.weighted(&[
            (8, "($ ; $)"),
            (8, "($ -> $ ; $)"),
            (2, "($ -> $ ; $ -> $ ; $)"),
            (2, "($ -> $)"),
            (4, "($ *-> $ ; $)"),
            (1, "($ *-> $)"),
            (3, "\\+ ($)"),
            (1, "\\+ \\+ ($)"),
            (3, "call(($))"),
            (1, "once(($))"),
            (1, "ignore(($))"),
            (1, "forall(($), ($))"),
            (2, "catch(($), error(_, _), ($))"),
            (4, "catch"),
            (3, "findall"),
        ]);
        match template {
            "catch" => {
                let attempt = self.branches("$", depth);
                let [ball, catcher] =
                    [Place::Given, Place::Wanted].map(|place| self.term(Sort::Tree, place, 1));
                let unless = self.branches("$", 0);
                let recovery = self.branches("$", depth);
                let inner =
                    goal("catch(($, ($ ; throw($))), $, ($))", [attempt, unless, ball, catcher, recovery]);
                goal("catch($, _, writeln(caught))", [inner])
            }
            "findall" => {
                let each = self.branches("$", depth);
                let [template, list] = [(Sort::Tree, Place::Given), (Sort::List, Place::Wanted)];
                goal(
                    "findall($, ($), $)",
                    [self.term(template.0, template.1, 1), each, self.term(list.0, list.1, 1)],
                )
            }
            _ => self.branches(template, depth),
        }
    }
}
