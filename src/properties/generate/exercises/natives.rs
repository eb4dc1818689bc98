//! The built-ins that test, order and take apart terms. The machine runs their common cases in line.

use super::{Generator, Sort, Syntax, goal, text};
use crate::ir::Mode;

const TYPE_TESTS: &[&str] = &[
    "var", "nonvar", "integer", "float", "number", "atom", "atomic", "compound", "callable", "is_list",
    "ground",
];
const RELATIONS: &[&str] = &["==", "\\==", "@<", "@=<", "@>", "@>=", "\\="];

/// There is one variable among them, since each engine orders two in its own way.
const PROLOG_TERMS: &[&str] = &[
    "Open",
    "Open",
    "0",
    "1",
    "1",
    "(-1)",
    "4611686018427387903",
    "(-4611686018427387904)",
    "1.0",
    "0.5",
    "a",
    "b",
    "[]",
    "[a]",
    "[a | Open]",
    "f(a)",
    "f(Open)",
    "f(1.0)",
    "g(a, b)",
    "g(a, 1)",
    "g(Open, Open)",
    "h(a, 0, f(b))",
];
const COMPOUNDS: &[&str] =
    &["[a]", "[Open | b]", "f(a)", "f(Open)", "g(1, f(a))", "g(a, 0.5)", "h(a, 1, Open)"];
const LISTS: &[&str] =
    &["[]", "[b, 1, f(a), 1.0, b, Open]", "[g(a, b), [a], 0.5, f(b)]", "[a | b]", "[a | Open]", "a"];

impl Generator {
    pub(super) fn inspection(&mut self) -> Vec<Syntax> {
        let (name, choices): (_, &[&[&str]]) = match self.random.below(14) {
            0..3 => (self.random.pick(TYPE_TESTS), &[PROLOG_TERMS]),
            3..7 => (self.random.pick(RELATIONS), &[PROLOG_TERMS, PROLOG_TERMS]),
            12 => (self.random.pick(&["msort", "sort"]), &[LISTS, &["Sorted"]]),
            7 | 13 => {
                ("compare", &[&["Order", "Order", "(<)", "(=)", "(>)", "a"], PROLOG_TERMS, PROLOG_TERMS])
            }
            8 | 9 => (
                "arg",
                &[
                    &["0", "1", "1", "2", "2", "3", "4", "Place"],
                    COMPOUNDS,
                    &["Part", "Part", "a", "1", "f(Part)"],
                ],
            ),
            10 => ("functor", &[PROLOG_TERMS, &["f", "g", "a"], &["0", "1", "2"]]),
            _ => (
                "functor",
                &[&PROLOG_TERMS[2..], &["Name", "Name", "f", "Arity"], &["Arity", "Arity", "1", "2"]],
            ),
        };
        let parameters: Vec<_> = choices.iter().map(|_| self.unbound(Sort::Tree)).collect();
        let test = self.applied(Sort::Goal, &format!("'{}'", name.replace('\\', "\\\\")), parameters.clone());
        let parameters = parameters.into_iter().map(|it| (Mode::Output, it)).collect();
        let predicate = self.decider(parameters, vec![test], text(Sort::Tree, "a"));
        self.attempts(6, |this| {
            let mut args: Vec<_> =
                choices.iter().map(|terms| text(Sort::Tree, this.random.pick(terms))).collect();
            if let ([.., left, right], [.., PROLOG_TERMS, PROLOG_TERMS]) = (&mut args[..], choices) {
                match this.random.below(4) {
                    0 => *right = left.clone(),
                    1 => {
                        [*left, *right] =
                            [(); 2].map(|()| text(Sort::Tree, this.random.pick(&PROLOG_TERMS[2..8])))
                    }
                    _ => {}
                }
            }
            // Unless the program checks, `\=` could meet a cyclic term.
            let is_safe = this.occurs_check || name != "\\=" || args.iter().any(Syntax::is_ground);
            let args = args.into_iter().map(|it| this.indirect(it)).collect();
            let call = if is_safe { this.decide(&predicate, args) } else { goal("fail", []) };
            goal("catch($, error(Formal, _), true)", [call])
        })
    }
}
