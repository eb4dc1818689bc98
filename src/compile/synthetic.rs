//! Rules that the compiler writes for itself, so that a goal met as a term runs through the same
//! code as one written in a body.

use std::sync::Arc;

use crate::ir::{Dialect, Functor, Rule, Symbol, Term, TermKind};
use crate::source::Span;

/// The connective that `(C -> T ; E)` is solved by, given `C`, `T` and `E`.
pub const IF_THEN_ELSE: Functor = Functor::new(Symbol::IF_THEN, 3);
/// Likewise for `(C *-> T ; E)`.
pub const SOFT_IF_THEN_ELSE: Functor = Functor::new(Symbol::SOFT_IF_THEN, 3);

/// Whether a cut passes through goals of this form.
pub fn is_connective(dialect: Dialect, functor: Functor) -> bool {
    match (functor.name, functor.arity) {
        (Symbol::CUT, 0) | (Symbol::AND, 2..) => true,
        (Symbol::PI | Symbol::SIGMA, 1) | (Symbol::IMPLIES | Symbol::IMPLIES_CUT | Symbol::CONS, 2) => {
            dialect == Dialect::Elpi
        }
        (Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN, 2) => dialect == Dialect::Prolog,
        _ => false,
    }
}

/// `p A B :- p A B`, for a predicate whose calls are compiled inline.
pub fn wrapper(predicate: Functor) -> Arc<Rule> {
    rule(predicate, app(predicate.name, arguments(predicate)))
}

/// A rule whose body is the connective, applied to the arguments of its head.
pub fn connective(functor: Functor) -> Arc<Rule> {
    let mut parts = arguments(functor);
    let goal = match functor.name {
        Symbol::PI | Symbol::SIGMA => {
            parts.push(term(TermKind::Bound(0)));
            app(functor.name, vec![term(TermKind::Lambda(Box::new(term(TermKind::Apply(parts)))))])
        }
        _ if functor == IF_THEN_ELSE || functor == SOFT_IF_THEN_ELSE => {
            let otherwise = parts.split_off(2);
            app(Symbol::OR, std::iter::once(app(functor.name, parts)).chain(otherwise).collect())
        }
        name => app(name, parts),
    };
    rule(functor, goal)
}

fn rule(head: Functor, goal: Term) -> Arc<Rule> {
    let variables = vec![Symbol::NIL; head.arity as usize].into();
    Arc::new(Rule { args: arguments(head), body: vec![goal], variables, span: Span::NOWHERE })
}

fn arguments(functor: Functor) -> Vec<Term> {
    (0..functor.arity).map(|number| term(TermKind::Var(number))).collect()
}

fn app(name: Symbol, arguments: Vec<Term>) -> Term {
    Term::app(name, arguments, Span::NOWHERE)
}

fn term(kind: TermKind) -> Term {
    Term::new(kind, Span::NOWHERE)
}
