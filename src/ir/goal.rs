//! Terms read as goals and as hypothetical rules.

use super::{Dialect, Symbol, Term, TermKind};
use crate::source::deeper;

/// The outermost connective of a goal. Only what a cut passes through is a connective: Elpi's
/// `;`, `not` and `if` are calls.
#[derive(Clone, Copy, Debug)]
pub enum Goal<'a> {
    /// All of these, from left to right; none is `true`.
    All(&'a [Term]),
    /// The items of a list, then its tail, which is a goal too (`[]` is `true`).
    List(&'a [Term]),
    Cut,
    /// `pi x\ G`, given as `G`.
    Pi(&'a Term),
    /// `sigma X\ G`, given as `G`.
    Sigma(&'a Term),
    /// `H => G`; with `cuts`, `H =!=> G`.
    Assume {
        rules: &'a Term,
        goal: &'a Term,
        cuts: bool,
    },
    Call(Symbol, &'a [Term]),
    /// A goal whose form is known only when it runs.
    Computed(&'a Term),
}

impl<'a> Goal<'a> {
    pub fn of(term: &'a Term, dialect: Dialect) -> Self {
        let elpi = dialect == Dialect::Elpi;
        let Some((head, args)) = term.as_app() else {
            return match &term.kind {
                TermKind::List(goals) if elpi => Goal::List(goals),
                _ => Goal::Computed(term),
            };
        };
        match (head, args) {
            (Symbol::TRUE, []) => Goal::All(&[]),
            (Symbol::CUT, []) => Goal::Cut,
            (Symbol::AND, [_, _, ..]) => Goal::All(args),
            (Symbol::COLON, [_, _, ..]) if !elpi => Goal::Computed(term),
            _ if !elpi => Goal::Call(head, args),
            (Symbol::NIL, []) => Goal::All(&[]),
            (Symbol::PI | Symbol::SIGMA, [binder]) => match &binder.kind {
                TermKind::Lambda(body) if head == Symbol::PI => Goal::Pi(body),
                TermKind::Lambda(body) => Goal::Sigma(body),
                _ => Goal::Computed(term),
            },
            (Symbol::IMPLIES | Symbol::IMPLIES_CUT, [rules, goal]) => {
                Goal::Assume { rules, goal, cuts: head == Symbol::IMPLIES_CUT }
            }
            _ => Goal::Call(head, args),
        }
    }

    /// Whether an Elpi goal cannot succeed without running a cut of the rule it stands in.
    pub fn cuts(term: &Term) -> bool {
        match Goal::of(term, Dialect::Elpi) {
            Goal::Cut => true,
            Goal::All(goals) | Goal::List(goals) => deeper(|| goals.iter().any(Goal::cuts)),
            Goal::Pi(goal) | Goal::Sigma(goal) | Goal::Assume { goal, .. } => deeper(|| Goal::cuts(goal)),
            Goal::Call(..) | Goal::Computed(_) => false,
        }
    }
}

/// A rule written out to the left of `=>`: `pi x1 .. xn\ head args :- body`.
#[derive(Clone, Copy, Debug)]
pub struct LocalRule<'a> {
    /// How many `pi`s quantify it.
    pub binders: u32,
    pub head: Symbol,
    pub args: &'a [Term],
    pub body: Option<&'a Term>,
}

impl<'a> LocalRule<'a> {
    /// Reads one rule, unless its predicate is known only at run time or it is several rules.
    pub fn of(term: &'a Term) -> Option<Self> {
        let (mut inner, mut binders) = (term, 0);
        while let Goal::Pi(body) = Goal::of(inner, Dialect::Elpi) {
            (inner, binders) = (body, binders + 1);
        }
        let (head, body) = match inner.as_app()? {
            (Symbol::NECK, [head, body]) => (head, Some(body)),
            _ => (inner, None),
        };
        match Goal::of(head, Dialect::Elpi) {
            Goal::Call(head, args) if head != Symbol::NECK => Some(Self { binders, head, args, body }),
            _ => None,
        }
    }
}

/// Which variables a unification may bind, and to what.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    /// Only variables met on the right may be bound.
    pub matching: bool,
    pub occurs_check: bool,
}
