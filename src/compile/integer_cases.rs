//! A constraint between integers is plain arithmetic. So a small comparison of `library(clpfd)` first tests
//! whether it is one, and `N1 #= N - 1` becomes
//!
//! ```text
//! ( integer(N) -> N1 is N - 1 ; '$fd_compare'(0, N1, N - 1) )
//! ```

use std::sync::Arc;

use hashbrown::HashSet;

use crate::ir::{Functor, Program, Rule, Symbol, Term, TermKind};
use crate::source::{Span, deeper};

/// In the order by which `'$fd_compare'/3` numbers them.
const COMPARISONS: [(&str, Symbol); 6] = [
    ("#=", Symbol::NUMERICALLY_EQUAL),
    ("#\\=", Symbol::NUMERICALLY_UNEQUAL),
    ("#=<", Symbol::AT_MOST),
    ("#<", Symbol::LESS),
    ("#>", Symbol::GREATER),
    ("#>=", Symbol::AT_LEAST),
];

/// A larger comparison is mostly a constraint, and a rule with more of them mostly a model.
const MAX_SIZE: usize = 16;
const MAX_COMPARISONS: usize = 16;

/// The rule must have been resolved.
pub fn with_integer_cases(program: &Program, rule: &Arc<Rule>) -> Arc<Rule> {
    let mut rewriter = Rewriter { program, met: HashSet::new(), span: rule.span };
    let count = rule.body.iter().flat_map(Term::subterms).filter_map(|it| rewriter.comparison(it)).count();
    if !(1..=MAX_COMPARISONS).contains(&count) {
        return rule.clone();
    }
    let mut rule = Rule::clone(rule);
    rule.args.iter().for_each(|argument| rewriter.met.extend(variables(argument)));
    rule.body.iter_mut().for_each(|goal| rewriter.goal(goal));
    Arc::new(rule)
}

fn variables(term: &Term) -> impl Iterator<Item = u32> {
    term.subterms().filter_map(|it| if let TermKind::Var(number) = it.kind { Some(number) } else { None })
}

struct Rewriter<'a> {
    program: &'a Program,
    /// The variables that occur before the current goal.
    met: HashSet<u32>,
    span: Span,
}

impl Rewriter<'_> {
    fn comparison(&self, goal: &Term) -> Option<usize> {
        let (name, [_, _]) = goal.as_app()? else { return None };
        let number = COMPARISONS.iter().position(|it| it.0 == self.program.symbols.text(name))?;
        self.program.prolog.library.contains(&Functor::new(name, 2)).then_some(number)
    }

    fn goal(&mut self, goal: &mut Term) {
        if let Some((Symbol::AND | Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN, [_, _, ..])) =
            goal.as_app()
        {
            return goal.children_mut().iter_mut().for_each(|part| deeper(|| self.goal(part)));
        }
        self.span = goal.span;
        if let Some(cases) = self.cases(goal) {
            *goal = cases;
        }
        self.met.extend(variables(goal));
    }

    fn cases(&self, goal: &Term) -> Option<Term> {
        let number = self.comparison(goal).filter(|_| goal.subterms().nth(MAX_SIZE).is_none())?;
        let [left, right] = goal.children() else { return None };
        let is_result = |side: &Term, other: &Term| {
            number == 0 && matches!(side.kind, TermKind::Var(it) if variables(other).all(|known| known != it))
        };
        let is_new = |side: &Term| variables(side).any(|it| !self.met.contains(&it));
        let (first, second) = if is_result(right, left) && (is_new(right) || !is_result(left, right)) {
            (right, left)
        } else {
            (left, right)
        };
        let mut tests = Vec::new();
        let value = self.expression(second, &mut tests)?;
        let arithmetic = if is_result(first, second) {
            if !is_new(first) {
                let is_unbound = self.app(
                    Symbol::IF_THEN,
                    [self.app(Symbol::VAR, [first.clone()]), self.app(Symbol::TRUE, [])],
                );
                tests.push(self.app(Symbol::OR, [is_unbound, self.library("integer", [first.clone()])]));
            }
            self.app(Symbol::IS, [first.clone(), value])
        } else {
            self.app(COMPARISONS[number].1, [self.expression(first, &mut tests)?, value])
        };
        let test = tests.into_iter().reduce(|before, test| self.app(Symbol::AND, [before, test]));
        let Some(test) = test else { return Some(arithmetic) };
        let number = Term::new(TermKind::Int(number as i64), self.span);
        let constraint = self.library("$fd_compare", [number, left.clone(), right.clone()]);
        Some(self.app(Symbol::OR, [self.app(Symbol::IF_THEN, [test, arithmetic]), constraint]))
    }

    /// The expression for `is/2`, and the tests after which that agrees with the solver.
    fn expression(&self, term: &Term, tests: &mut Vec<Term>) -> Option<Term> {
        let (name, operands) = match term.kind {
            TermKind::Int(_) => return Some(term.clone()),
            TermKind::Var(number) if self.met.contains(&number) => {
                tests.push(self.library("integer", [term.clone()]));
                return Some(term.clone());
            }
            _ => term.as_app()?,
        };
        let values = operands.iter().map(|it| self.expression(it, tests)).collect::<Option<Vec<Term>>>()?;
        match (self.program.symbols.text(name), operands) {
            ("#" | "?", [Term { kind: TermKind::Var(_), .. }]) => return values.into_iter().next(),
            ("+" | "-" | "*" | "min" | "max", [_, _]) | ("-" | "abs", [_]) => {}
            ("^", [_, Term { kind: TermKind::Int(0..), .. }]) => {}
            ("//" | "div" | "mod" | "rem", [_, Term { kind: TermKind::Int(1..), .. }]) => {}
            ("//" | "div" | "mod" | "rem", [_, _]) => {
                let zero = Term::new(TermKind::Int(0), self.span);
                tests.push(self.app(Symbol::NUMERICALLY_UNEQUAL, [values[1].clone(), zero]));
            }
            _ => return None,
        }
        Some(Term::app(name, values, term.span))
    }

    fn app<const N: usize>(&self, name: Symbol, arguments: [Term; N]) -> Term {
        Term::app(name, arguments.into(), self.span)
    }

    fn library<const N: usize>(&self, name: &str, arguments: [Term; N]) -> Term {
        self.app(self.program.prolog.library_functor(&self.program.symbols, name, N).name, arguments)
    }
}
