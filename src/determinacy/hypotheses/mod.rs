//! Mutual exclusion of the rules that `=>` adds to a function.
//!
//! The newest hypothesis is tried first, so one with a cut is always safe. One without must be about
//! a fresh name: no older rule can mention that name, and it remains to see that none accepts
//! every name.
//!
//! [`search`] finds the hypotheses in new rules, and [`checks`] judges them. For those that are known only
//! at run time, [`reach`] tells whether they can be about a function at all.

mod checks;
mod reach;
mod search;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use self::reach::Reach;
pub use self::search::Search;
use super::findings::Findings;
use super::pattern::Cell;
use super::{assumes, function_signature};
use crate::ir::{Functor, Program, Query, Symbol};
use crate::source::{Diagnostic, Severity, Span};

/// A set of input positions; those past the 64th are left out.
type Inputs = u64;

/// The hypotheses written anywhere in a program.
#[derive(Clone, Debug, Default)]
pub struct Hypotheses {
    /// Every predicate that some hypothesis is for.
    predicates: HashMap<Functor, Arc<Assumed>>,
    /// A `=!=>` whose rules are known only at run time.
    computed: Option<Span>,
    /// Each `=>` whose rules are known only at run time, and have so far been for relations alone: all
    /// that stands to its left, and the part in question.
    for_relations: Vec<(Span, Span)>,
    /// Kept for queries, if there is such a `=>`.
    reach: Option<Arc<Reach>>,
    /// The new goals of constraint rules that take over the context of a pattern, with the predicates
    /// that it may have rules for.
    inherited: Vec<(Span, Arc<[Symbol]>)>,
}

/// The hypotheses for one function.
#[derive(Clone, Debug, Default)]
struct Assumed {
    /// Those without a cut.
    uncut: Vec<Site>,
    /// One that has a cut.
    cut: Option<Span>,
    /// For each set of inputs, an uncut hypothesis that has fresh names just there.
    named: HashMap<Inputs, Span>,
    /// For each set of inputs, a hypothesis that would accept any later name just there.
    open: HashMap<Inputs, Span>,
}

/// One hypothesis for a function.
#[derive(Clone, Debug)]
struct Site {
    pattern: Arc<[Cell]>,
    span: Span,
    /// It stands among the goals of a rule, and not in an argument: only there does Elpi see it.
    is_direct: bool,
    has_cut: bool,
    /// All that stands to the left of its `=>`.
    group: Span,
}

impl Hypotheses {
    /// Whether some hypothesis may be for this predicate.
    pub fn may_extend(&self, program: &Program, predicate: Functor) -> bool {
        let is_open = || {
            let is_library =
                program.signatures.get(&predicate.name).is_some_and(|it| program.origins.in_library(it.span));
            !is_library && function_signature(program, predicate.name).is_none()
        };
        self.computed.is_some()
            || self.predicates.contains_key(&predicate)
            || !self.for_relations.is_empty() && is_open()
    }

    /// Warns of each `=>` that the program, with a query if there is one, may now give a rule for a function.
    pub fn check_computed(&mut self, program: &Program, query: Option<&Query>, findings: &mut Findings) {
        let kept = self.reach.take().filter(|_| query.is_some());
        if self.for_relations.is_empty() {
            return;
        }
        let assumed: HashSet<Symbol> = self.predicates.keys().map(|it| it.name).collect();
        let may_assume = |name| self.computed.is_some() || assumed.contains(&name);
        // A query's hypotheses may come into the context of a constraint.
        let is_current = |_: &Arc<Reach>| program.cliques.is_empty() || !query.is_some_and(assumes);
        let mut reach =
            kept.filter(is_current).map_or_else(|| Reach::of(program, may_assume), Arc::unwrap_or_clone);
        query.into_iter().for_each(|query| reach.add_query(program, query));
        let mut is_tainted = reach.verdicts();
        self.for_relations.retain(|&(group, part)| {
            let is_harmless = !is_tainted(group);
            if !is_harmless {
                warn_of_computed(part, findings);
            }
            is_harmless
        });
        drop(is_tainted);
        self.reach = Some(Arc::new(reach));
    }

    pub fn computed(&self) -> Option<Span> {
        self.computed
    }
}

fn warn_of_computed(rules: Span, findings: &mut Findings) {
    findings.add(Severity::Warning, rules, || {
        Diagnostic::warning("cannot prove determinacy: these hypotheses are known only at run time")
            .at(rules, "a rule for a function here could give it a second answer")
            .help("write the rules out, or assume them with `=!=>`, which ends each with a cut")
    });
}
