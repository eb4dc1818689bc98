//! Prolog's `catch`, `findall` and their like, where their goal is written out.
//!
//! Such a call is replaced by the body of its one rule in the library. The goal is then compiled in
//! place, instead of being built as a term and taken apart again by `call/1`.

use super::{Compiler, Watch};
use crate::ir::{Functor, Rule, Symbol, Term, TermKind};
use crate::source::{Span, deeper};

/// Each with the positions of its goals. Its rule must have no cut, and a head of variables that each
/// occur once in the body.
const UNFOLDED: [(&str, usize, &[usize]); 6] = [
    ("catch", 3, &[0]),
    ("findall", 3, &[1]),
    ("findall", 4, &[1]),
    ("forall", 2, &[0, 1]),
    ("ignore", 1, &[0]),
    ("once", 1, &[0]),
];

impl Compiler<'_> {
    /// The rule whose body is to stand for a call. A tracer or a profiler sees the call itself.
    pub fn rule_to_unfold(&self, name: Symbol, args: &[Term]) -> Option<&Rule> {
        let predicate = Functor::new(name, args.len());
        if self.watch != Watch::Nothing || !self.program.prolog.library.contains(&predicate) {
            return None;
        }
        let wanted = (self.program.symbols.text(name), args.len());
        let (.., goals) = UNFOLDED.iter().find(|&&(name, arity, _)| (name, arity) == wanted)?;
        let [rule] = self.static_rules(predicate) else { return None };
        goals.iter().any(|&position| is_plain_goal(&args[position])).then_some(rule)
    }
}

/// Whether a goal means the same without `call/1` around it: it has no cut, and no part that could turn
/// out to be one, or to be no goal at all.
pub fn is_plain_goal(goal: &Term) -> bool {
    match goal.as_app() {
        Some((Symbol::AND, goals @ [_, _, ..]))
        | Some((Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN, goals @ [_, _])) => {
            goals.iter().all(|goal| deeper(|| is_plain_goal(goal)))
        }
        Some((Symbol::CUT, [])) | None => false,
        Some(_) => true,
    }
}

/// The body of a rule for these arguments, all at the call's place. Its other variables are numbered
/// from `first` on.
pub fn instance(rule: &Rule, args: &[Term], first: u32, span: Span) -> Vec<Term> {
    let mut goals = rule.body.clone();
    let mut pending = Vec::from_iter(&mut goals);
    while let Some(term) = pending.pop() {
        term.span = span;
        let TermKind::Var(number) = term.kind else {
            pending.extend(term.children_mut());
            continue;
        };
        match rule.args.iter().position(|it| matches!(it.kind, TermKind::Var(other) if other == number)) {
            Some(position) => *term = args[position].clone(),
            None => term.kind = TermKind::Var(first + number),
        }
    }
    goals
}
