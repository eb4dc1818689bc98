//! `Head, Guard => Body`. The head matches a goal and binds nothing in it, which is what an input of
//! Elpi's does; after the guard the rule commits.

use hashbrown::HashSet;

use crate::ir::{Functor, Rule, Symbol, Symbols, Term, TermKind};
use crate::source::Span;

/// Makes each variable of the head occur once there, and gives the tests that the others need.
pub fn separate_variables(head: &mut Term, variables: &mut Vec<Symbol>, symbols: &Symbols) -> Vec<Term> {
    let (mut seen, mut tests, mut pending) = (HashSet::new(), Vec::new(), vec![head]);
    while let Some(term) = pending.pop() {
        if let TermKind::Var(number) = term.kind
            && !seen.insert(number)
        {
            let first = term.clone();
            term.kind = TermKind::Var(variables.len() as u32);
            variables.push(variables[number as usize]);
            tests.push(Term::app(symbols.intern("=="), vec![first, term.clone()], term.span));
        }
        pending.extend(term.children_mut());
    }
    tests
}

/// The rule that comes after all others: a goal that none matches is an error.
pub fn last_rule(written: Functor, span: Span, symbols: &Symbols) -> Rule {
    let app = |name, arguments| Term::app(symbols.intern(name), arguments, span);
    let args = Vec::from_iter((0..written.arity).map(|number| Term::new(TermKind::Var(number), span)));
    let goal = Term::app(written.name, args.clone(), span);
    let fault = app("existence_error", vec![app("matching_rule", Vec::new()), goal]);
    let body = vec![app("throw", vec![app("error", vec![fault, Term::new(TermKind::Wildcard, span)])])];
    Rule { variables: vec![symbols.intern("_"); args.len()].into(), args, body, span }
}
