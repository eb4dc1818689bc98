//! Calls of `declare_constraint`, wherever in a term they stand.

use std::sync::Arc;

use crate::ir::{Rule, Symbol, Term, TermKind};

/// Whether running the term, or a part of it, could suspend a goal.
pub fn mentions_suspension(term: &Term) -> bool {
    let is_suspension = |term: &Term| matches!(term.as_app(), Some((Symbol::DECLARE_CONSTRAINT, _)));
    if term.children().is_empty() { is_suspension(term) } else { term.subterms().any(is_suspension) }
}

/// The rule after [`mark_shared_keys`].
pub fn with_shared_keys(rule: &Arc<Rule>) -> Arc<Rule> {
    if !rule.args.iter().chain(&rule.body).any(mentions_suspension) {
        return rule.clone();
    }
    let mut rule = Rule::clone(rule);
    rule.args.iter_mut().chain(&mut rule.body).for_each(mark_shared_keys);
    Arc::new(rule)
}

/// Puts [`Symbol::SHARED_KEY`] for each `_` that is written as a key, which would otherwise be a
/// new variable like any other.
pub fn mark_shared_keys(term: &mut Term) {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        if let TermKind::App(Symbol::DECLARE_CONSTRAINT, args) = &mut term.kind {
            for keys in &mut args[1..] {
                match &mut keys.kind {
                    TermKind::List(items) => items.iter_mut().for_each(share),
                    _ => share(keys),
                }
            }
        }
        pending.extend(term.children_mut());
    }
}

/// Puts `_ Variable` for each `_` in a list within the argument of a call, since the callee may give
/// that list as keys. It reduces to the variable.
pub fn mark_possible_keys(argument: &mut Term) {
    let mut pending = vec![argument];
    while let Some(term) = pending.pop() {
        if let TermKind::List(terms) = &mut term.kind
            && let [items @ .., _tail] = &mut terms[..]
        {
            for item in items.iter_mut().filter(|item| matches!(item.kind, TermKind::Wildcard)) {
                let marker = Term::new(TermKind::Const(Symbol::SHARED_KEY), item.span);
                item.kind = TermKind::Apply(vec![marker, item.clone()]);
            }
        }
        pending.extend(term.children_mut());
    }
}

fn share(key: &mut Term) {
    if matches!(key.kind, TermKind::Wildcard) {
        key.kind = TermKind::Const(Symbol::SHARED_KEY);
    }
}
