//! What is known about the variables of a rule at a point of its body.
//!
//! Running a goal only binds variables, so what is learnt stays true. It is forgotten again after a
//! term that may never run: an argument, a lambda, a hypothesis.

use super::shape::Shape;
use crate::ir::{Term, TermKind};
use crate::source::Span;

/// A variable keeps the first few things that are learnt about it.
const MAX_FACTS: usize = 4;

/// The innermost binder around a term.
#[derive(Clone, Copy, Default)]
pub struct Scope(Option<u32>);

/// A term with its bound names resolved.
#[derive(Clone, Copy)]
pub enum Value<'t> {
    /// A term that is not a variable or a bound name.
    Term(&'t Term, Scope),
    /// A variable, and the place where it is written.
    Variable(usize, Span),
}

impl Value<'_> {
    pub fn span(self) -> Span {
        match self {
            Value::Term(term, _) => term.span,
            Value::Variable(_, span) => span,
        }
    }
}

/// Something that is known of a variable.
#[derive(Clone)]
pub struct Fact<'t> {
    pub shape: Shape,
    /// A term that the variable is equal to. It says more than a shape can: a lambda may be a
    /// function at one call and a relation at another.
    pub term: Option<Value<'t>>,
}

/// What a pliable variable is once it has met a function. It stays off the trail, for Elpi's reading
/// of the variable outlasts the goal that settled it.
const SETTLED: Fact = Fact { shape: Shape::Unsure, term: None };

#[derive(Default)]
struct Variable<'t> {
    facts: Vec<Fact<'t>>,
    /// It is the variable of a binder, and has not been used yet. Elpi takes such a one to be whatever its
    /// first use asks for, so a function asked of it is in doubt but is not refused.
    is_pliable: bool,
}

struct Binder<'t> {
    level: u32,
    value: Value<'t>,
    outer: Scope,
}

#[derive(Default)]
pub struct Knowledge<'t> {
    variables: Vec<Variable<'t>>,
    binders: Vec<Binder<'t>>,
    /// The variable of each fact, oldest first.
    trail: Vec<usize>,
}

impl<'t> Knowledge<'t> {
    pub fn begin_rule(&mut self, variables: usize) {
        self.variables.clear();
        self.variables.resize_with(variables, Variable::default);
        self.binders.clear();
        self.trail.clear();
    }

    pub fn new_variable(&mut self, span: Span, is_pliable: bool) -> Value<'t> {
        self.variables.push(Variable { facts: Vec::new(), is_pliable });
        Value::Variable(self.variables.len() - 1, span)
    }

    pub fn bind(&mut self, outer: Scope, value: Value<'t>) -> Scope {
        let level = outer.0.map_or(0, |binder| self.binders[binder as usize].level + 1);
        self.binders.push(Binder { level, value, outer });
        Scope(Some(self.binders.len() as u32 - 1))
    }

    pub fn value(&self, term: &'t Term, scope: Scope) -> Value<'t> {
        match term.kind {
            TermKind::Var(number) => Value::Variable(number as usize, term.span),
            TermKind::Bound(level) => {
                let binder = |scope: Scope| scope.0.map(|binder| &self.binders[binder as usize]);
                let mut binders = std::iter::successors(binder(scope), |it| binder(it.outer));
                match binders.find(|it| it.level == level).map(|it| it.value) {
                    Some(Value::Variable(variable, _)) => Value::Variable(variable, term.span),
                    value => value.unwrap_or(Value::Term(term, scope)),
                }
            }
            _ => Value::Term(term, scope),
        }
    }

    pub fn values(&self, terms: &'t [Term], scope: Scope) -> Vec<Value<'t>> {
        terms.iter().map(|term| self.value(term, scope)).collect()
    }

    pub fn facts(&self, variable: usize) -> &[Fact<'t>] {
        &self.variables[variable].facts
    }

    /// The facts about a variable that a function is asked of.
    pub fn consult(&mut self, variable: usize) -> Vec<Fact<'t>> {
        let Variable { facts, is_pliable } = &mut self.variables[variable];
        if std::mem::take(is_pliable) {
            facts.push(SETTLED);
        }
        facts.clone()
    }

    pub fn is_pliable(&self, variable: usize) -> bool {
        self.variables[variable].is_pliable
    }

    pub fn learn(&mut self, variable: usize, fact: Fact<'t>) {
        let Variable { facts, is_pliable } = &mut self.variables[variable];
        if std::mem::take(is_pliable) && fact.shape != Shape::Unknown {
            facts.push(SETTLED);
        }
        let is_known = fact.shape == Shape::Unknown || facts.iter().any(|it| it.shape == fact.shape);
        if facts.len() < MAX_FACTS && (fact.term.is_some() || !is_known) {
            facts.push(fact);
            self.trail.push(variable);
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn forget(&mut self, mark: usize) {
        for variable in self.trail.drain(mark..) {
            self.variables[variable].facts.pop();
        }
    }
}
