//! Programs made of exercises. Each is a few small predicates, and calls that are made to fit them.
//!
//! A free-form program seldom gets two wide terms to nearly unify, or ten values to outlive a call.
//! An exercise aims at one such shape, and leaves all that it binds in the query's variables.

mod arithmetic;
mod control;
mod indexing;
mod natives;
mod registers;
mod scopes;
mod unification;

use super::goals::goal;
use super::{Family, Generator, Predicate, Sample, Sort, Syntax};
use crate::ir::Mode;

const PER_PROGRAM: usize = 4;

/// The arities of the constructors `w3`, `w4` and so on. The machine has handlers of their own up to 5.
const WIDTHS: [usize; 5] = [3, 4, 5, 6, 9];

/// Defines some predicates, and gives the goals that try them.
type Exercise = fn(&mut Generator) -> Vec<Syntax>;

pub fn exercises(family: Family, seed: u64) -> Sample {
    let mut generator = Generator::new(family, seed);
    if generator.is_elpi() {
        let declaration = |width| text(None, format!("type w{width} {}t", "t -> ".repeat(width)));
        generator.sentences.extend(WIDTHS.map(declaration));
    }
    let kinds: &[(usize, Exercise)] = match family {
        Family::Binders => {
            &[(3, Generator::near_misses), (3, Generator::assignments), (2, Generator::assumptions)]
        }
        _ => &[
            (8, Generator::near_misses),
            (1, Generator::assignments),
            (4, Generator::commitments),
            (4, Generator::calculation),
            (3, Generator::guards),
            (3, Generator::shuffles),
            (1, Generator::closures),
            (3, Generator::lookups),
            (6 * usize::from(family == Family::Prolog), Generator::inspection),
        ],
    };
    let goals = (0..PER_PROGRAM).flat_map(|_| generator.random.weighted(kinds)(&mut generator)).collect();
    generator.finish(joined("$ ; $", goals))
}

fn text(sort: impl Into<Option<Sort>>, text: impl Into<String>) -> Syntax {
    Syntax::new(sort, text, [])
}

/// The goals with a connective between them.
fn joined(connective: &str, goals: Vec<Syntax>) -> Syntax {
    let join = |rest, first| goal(connective, [first, rest]);
    goals.into_iter().rev().reduce(join).unwrap_or_else(|| goal("true", []))
}

fn list(items: Vec<Syntax>) -> Syntax {
    Syntax::new(Sort::List, format!("[{}]", vec!["$"; items.len()].join(", ")), items)
}

fn rule(head: Syntax, body: Vec<Syntax>) -> Syntax {
    if body.is_empty() { head } else { Syntax::new(None, "$ :- $", [head, joined("$, $", body)]) }
}

impl Generator {
    /// Goals for the query. They reuse each other's names, since each answer lists all variables.
    fn attempts(&mut self, count: usize, mut make: impl FnMut(&mut Self) -> Syntax) -> Vec<Syntax> {
        let made = self.made;
        let attempt = |_| {
            (self.variables, self.made) = (Vec::new(), 0);
            if self.family != Family::Binders {
                let made = make(self);
                return self.prepared(made);
            }
            self.under_names(&mut make)
        };
        let goals = (0..count).map(attempt).collect();
        self.made = made;
        goals
    }

    /// The term, or a variable that leads to it through others.
    fn indirect(&mut self, term: Syntax) -> Syntax {
        let Some(sort) = term.sort.filter(|_| self.names.is_empty() && self.random.percent(15)) else {
            return term;
        };
        let links = [(); 3].map(|()| text(sort, self.new_name(&format!("Via{sort:?}"))));
        let [first, second, third] = self.random.some_of(&links, 3).try_into().ok().expect("there are three");
        self.preparations.push(goal(
            "$ = $, $ = $, $ = $",
            [first.clone(), second.clone(), second, third.clone(), third, term],
        ));
        first
    }

    /// The goal, after those that give its variables their values.
    fn prepared(&mut self, goal: Syntax) -> Syntax {
        joined("$, $", self.preparations.drain(..).chain([goal]).collect())
    }

    fn new_predicate(&mut self, parameters: Vec<(Mode, Sort)>) -> Predicate {
        Predicate { name: self.new_name("e"), parameters, is_table: false }
    }

    fn head(&self, predicate: &Predicate, args: Vec<Syntax>) -> Syntax {
        self.applied(None, &predicate.name, args)
    }

    fn invoke(&self, predicate: &Predicate, args: Vec<Syntax>) -> Syntax {
        self.applied(Sort::Goal, &predicate.name, args)
    }

    /// A new variable. Under binders it is mostly applied to some of their names.
    fn unbound(&mut self, sort: Sort) -> Syntax {
        if self.names.is_empty() || sort != Sort::Tree || self.random.percent(20) {
            return text(sort, self.fresh(sort, false));
        }
        let count = self.names.len() - usize::from(self.names.len() > 1 && self.random.percent(30));
        let mut names = self.names[..count].to_vec();
        if self.random.percent(25) {
            names.reverse();
        }
        let names = names.join(" ");
        text(sort, format!("({} {names})", self.new_name(&format!("Of{count}x"))))
    }

    /// Mostly a name, if one is in scope, and otherwise one of two constants.
    fn atom(&mut self) -> Syntax {
        let is_name = !self.names.is_empty() && self.random.percent(70);
        text(
            Sort::Tree,
            if is_name { self.random.pick(&self.names) } else { self.random.pick(&["a", "b"]).into() },
        )
    }

    fn if_then_else(&self, condition: Syntax, then: Syntax, otherwise: Syntax) -> Syntax {
        goal(if self.is_elpi() { "if ($) ($) ($)" } else { "($ -> $ ; $)" }, [condition, then, otherwise])
    }

    fn negation(&self, negated: Syntax) -> Syntax {
        goal(if self.is_elpi() { "not ($)" } else { "\\+ ($)" }, [negated])
    }

    /// Defines a predicate that tries a test on its arguments, in one of the places where the compiler
    /// treats failure differently. Its last argument becomes `report` if the test passes.
    fn decider(&mut self, parameters: Vec<(Mode, Syntax)>, test: Vec<Syntax>, report: Syntax) -> Predicate {
        let sorts = parameters.iter().map(|(mode, term)| (*mode, term.sort.expect("a parameter is a term")));
        let predicate = self.new_predicate(sorts.chain([(Mode::Output, Sort::Tree)]).collect());
        let with = |last: &str| parameters.iter().map(|it| it.1.clone()).chain([text(None, last)]).collect();
        let head = self.head(&predicate, with("Verdict"));
        let anything = parameters.iter().map(|_| text(None, "_")).chain([text(None, "b")]).collect();
        let fallback = self.head(&predicate, anything);
        let (passed, failed) = (goal("Verdict = $", [report]), goal("Verdict = c", []));
        let whole = joined("$, $", test.clone());
        let body = match self.random.below(if test.is_empty() { 5 } else { 12 }) {
            0..4 => [test, vec![goal("!", []), passed]].concat(),
            4 => [test, vec![passed]].concat(),
            5..9 => vec![self.if_then_else(whole, passed, failed)],
            9 => vec![self.if_then_else(whole, passed, failed), goal("!", [])],
            10 => vec![goal("($, $ ; $)", [whole, passed, failed])],
            _ => vec![self.negation(whole), goal("!", []), passed],
        };
        let is_last = self.random.percent(15);
        self.define(&predicate, [rule(head, body)].into_iter().chain((!is_last).then_some(fallback)));
        predicate
    }

    /// A call of a [`Self::decider`].
    fn decide(&mut self, predicate: &Predicate, mut args: Vec<Syntax>) -> Syntax {
        args.push(self.unbound(Sort::Tree));
        self.invoke(predicate, args)
    }
}
