//! A rule as the code generator wants it: its connectives resolved, and everything that it must
//! remember (names, cut barriers, earlier hypotheses) turned into numbered variables.

use std::sync::Arc;

use super::bitset::BitSet;
use super::pattern::Pattern;
use crate::code::Procedure;
use crate::ir::arith::Comparison;
use crate::ir::{Functor, Mode, Rule, Term};
use crate::source::{Span, deeper};

/// The number of a variable in its clause.
pub type Variable = u32;

#[derive(Debug)]
pub struct Clause {
    pub head: Vec<(Term, Mode)>,
    pub occurs_check: bool,
    /// The variables that arrive in the registers after the arguments.
    pub given: Vec<Variable>,
    /// Holds the alternatives that a cut keeps. Unless it is given, those at the call.
    pub barrier: Variable,
    pub body: Vec<Goal>,
    pub variable_count: u32,
    /// How many terms and subterms the rule has.
    pub size: usize,
    pub span: Span,
}

#[derive(Debug)]
pub struct Goal {
    pub step: Step,
    /// The variables that it mentions.
    pub uses: BitSet,
    pub span: Span,
}

#[derive(Debug)]
pub enum Step {
    Call(Procedure, Vec<Term>),
    /// Calls `terms`, which are the extra arguments and then the goal. Without a barrier, a cut in
    /// the goal is local to it.
    Solve {
        terms: Vec<Term>,
        barrier: Option<Variable>,
    },
    /// `is_check` if it binds nothing and has no effect.
    Native {
        predicate: Functor,
        arguments: Vec<Term>,
        is_check: bool,
    },
    Unify(Term, Term),
    /// The terms do not unify.
    Differ(Term, Term),
    /// Unifies the first with the value of the second.
    Is(Term, Term),
    Compare(Comparison, Term, Term),
    IsVariable(Term),
    Fail,
    /// Remembers the alternatives as they are now.
    Mark(Variable),
    /// Keeps only the alternatives that the variable remembers.
    Cut(Variable),
    /// Disables the newest of those, and keeps all others.
    SoftCut(Variable),
    /// `first`, and on backtracking `second`. A cut to `barrier` removes `second`: with that, this
    /// is also `if`, `not` and `->`.
    Either {
        barrier: Variable,
        first: Vec<Goal>,
        second: Vec<Goal>,
    },
    /// Variables numbered above `name` are declared within it.
    Pi {
        name: Variable,
        body: Vec<Goal>,
    },
    /// The assumptions are in the order in which they are made: the one tried first comes last.
    Assume {
        previous: Variable,
        assumptions: Vec<Assumption>,
        body: Vec<Goal>,
    },
    /// Unifies the head of a rule that was too large to compile, and puts its body in a variable.
    Interpret {
        predicate: Functor,
        rule: Arc<Rule>,
        body: Variable,
    },
}

#[derive(Debug)]
pub enum Assumption {
    /// `Var(n)` in the term stands for `captured[n]`.
    Compiled {
        predicate: Functor,
        clause: Clause,
        term: Term,
        captured: Vec<Variable>,
    },
    Computed {
        rules: Term,
        cuts: bool,
    },
}

impl Clause {
    /// Whether the rule was too large, so that even its head is left to the first goal.
    pub fn is_interpreted(&self) -> bool {
        matches!(self.body.first(), Some(Goal { step: Step::Interpret { .. }, .. }))
    }
}

impl Goal {
    pub fn new(step: Step, span: Span) -> Self {
        let mut uses = BitSet::default();
        let variables = |term| Pattern::of(term).variables();
        match &step {
            Step::Call(_, terms) | Step::Native { arguments: terms, .. } => {
                uses.extend(terms.iter().flat_map(variables))
            }
            Step::Solve { terms, barrier } => uses.extend(terms.iter().flat_map(variables).chain(*barrier)),
            Step::Unify(left, right)
            | Step::Differ(left, right)
            | Step::Is(left, right)
            | Step::Compare(_, left, right) => {
                uses.extend(variables(left).chain(variables(right)));
            }
            Step::IsVariable(term) => uses.extend(variables(term)),
            Step::Fail | Step::Mark(_) => {}
            Step::Cut(variable) | Step::SoftCut(variable) => uses.extend([*variable]),
            Step::Either { first, second, .. } => uses = uses_of(first).union(&uses_of(second)),
            Step::Pi { body, .. } => uses = uses_of(body),
            Step::Assume { assumptions, body, .. } => {
                uses = uses_of(body);
                for assumption in assumptions {
                    match assumption {
                        Assumption::Compiled { captured, .. } => uses.extend(captured.iter().copied()),
                        Assumption::Computed { rules, .. } => uses.extend(variables(rules)),
                    }
                }
            }
            Step::Interpret { predicate, .. } => uses.extend(0..predicate.arity),
        }
        Self { step, uses, span }
    }

    /// Whether the goal always succeeds or fails at once and changes nothing.
    pub fn is_test(&self) -> bool {
        match &self.step {
            Step::Compare(..) | Step::IsVariable(_) | Step::Differ(..) | Step::Fail => true,
            Step::Native { is_check, .. } => *is_check,
            Step::Either { barrier, first, second } => {
                let commits = |goal: &Goal| matches!(goal.step, Step::Cut(to) if to == *barrier);
                first.iter().filter(|goal| commits(goal)).count() == 1
                    && first
                        .iter()
                        .filter(|goal| !commits(goal))
                        .chain(second)
                        .all(|goal| deeper(|| goal.is_test()))
            }
            _ => false,
        }
    }

    /// Whether running the goal may overwrite the registers.
    pub fn calls(&self) -> bool {
        let any = |goals: &[Goal]| goals.iter().any(|goal| deeper(|| goal.calls()));
        match &self.step {
            Step::Call(..) | Step::Solve { .. } => true,
            Step::Either { first, second, .. } => any(first) || any(second),
            Step::Pi { body, .. } | Step::Assume { body, .. } => any(body),
            _ => false,
        }
    }
}

pub fn uses_of(goals: &[Goal]) -> BitSet {
    let mut uses = BitSet::default();
    goals.iter().for_each(|goal| uses.add_all(&goal.uses));
    uses
}
