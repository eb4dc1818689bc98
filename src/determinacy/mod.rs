//! Proves that a correctly called `func` has at most one answer and leaves no alternative.
//!
//! Three things must hold, and each has its pass:
//!
//! 1. [`exclusion`]: of two rules that accept the same inputs, the earlier has a cut.
//! 2. [`hypotheses`]: the same goes for the rules that `=>` adds while the program runs.
//! 3. [`flow`]: after its last cut a rule calls only functions, and whatever is passed, returned or
//!    stored as a function is one.
//!
//! The first two flatten heads into a [`pattern`], look among those for overlapping [`pairs`], and show an
//! [`example`] of the overlap. All three report to [`findings`].
//!
//! What Elpi refuses is an error. What Elpi accepts without a proof is a warning.

mod example;
mod exclusion;
mod findings;
mod flow;
mod hypotheses;
mod pairs;
mod pattern;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use self::findings::Findings;
use self::flow::{Flow, Reliance};
use self::hypotheses::{Hypotheses, Search};
use crate::ir::{
    Determinism, Dialect, Functor, Goal, Predicate, Program, Query, Rule, Signature, Symbol, Term, TermKind,
};
use crate::source::{Diagnostic, Span};

/// What is known of a program so far. A clone goes on to check an extension, and looks only at what
/// that changes.
#[derive(Clone, Debug, Default)]
pub struct Analysis {
    /// Each predicate as it was when it was checked, and whether it was declared then.
    checked: HashMap<Functor, (Arc<Predicate>, bool)>,
    checked_chr_rules: HashSet<Span>,
    hypotheses: Hypotheses,
    reliance: Reliance,
}

/// A predicate that has changed, and its rules that are to be looked into.
struct Change {
    functor: Functor,
    rules: Vec<Arc<Rule>>,
}

impl Analysis {
    /// Checks what is new in the program, and sets [`Predicate::exclusive`] where that is proved.
    /// The bodies of the library's rules are trusted.
    pub fn check(&mut self, program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
        let allowance = program.sources.allowance.clone();
        let mut findings = Findings::new(allowance.clone());
        let changes = self.changes(program);
        for Change { functor, .. } in &changes {
            let is_exclusive = exclusion::check(program, *functor, &mut findings);
            let is_declared = program.signatures.contains_key(&functor.name);
            let Some(predicate) = program.predicates.get_mut(functor) else { continue };
            if predicate.exclusive != is_exclusive {
                Arc::make_mut(predicate).exclusive = is_exclusive;
            }
            self.checked.insert(*functor, (predicate.clone(), is_declared));
        }
        let program = &*program;
        let chr_rules =
            program.cliques.iter().flat_map(|clique| clique.rules.iter().map(move |it| (clique, it)));
        let chr_rules: Vec<_> =
            chr_rules.filter(|(_, rule)| self.checked_chr_rules.insert(rule.span)).collect();
        let rules = || changes.iter().flat_map(|it| it.rules.iter().map(|rule| (it.functor.name, &**rule)));
        let rules = || rules().take_while(|(_, rule)| !allowance.stops_at(rule.span));

        let mut search = Search::new(&mut self.hypotheses, program, &mut findings);
        rules().for_each(|(name, rule)| search.rule(name, rule));
        chr_rules.iter().for_each(|(clique, rule)| search.chr_rule(clique, rule));
        search.finish(changes.iter().map(|it| it.functor));
        self.hypotheses.check_computed(program, None, &mut findings);

        let mut flow = Flow::new(program, &self.hypotheses, &mut self.reliance, &mut findings);
        rules().for_each(|(name, rule)| flow.rule(name, rule));
        chr_rules.iter().for_each(|(_, rule)| flow.chr_rule(rule));
        flow.review_claims();
        flow.finish();
        diagnostics.extend(findings.into_diagnostics());
    }

    /// Checks what a query assumes, suspends and stores. The query itself may be a relation.
    pub fn check_query(&self, program: &Program, query: &Query, diagnostics: &mut Vec<Diagnostic>) {
        let mut hypotheses = self.hypotheses.clone();
        let mut reliance = self.reliance.clone();
        let mut findings = Findings::new(query.sources.allowance.clone());
        let mut search = Search::new(&mut hypotheses, program, &mut findings);
        search.goal(&query.goal);
        search.finish(std::iter::empty());
        hypotheses.check_computed(program, Some(query), &mut findings);

        let mut flow = Flow::new(program, &hypotheses, &mut reliance, &mut findings);
        flow.query(query);
        if assumes(query) {
            flow.review_claims();
        }
        flow.finish();
        diagnostics.extend(findings.into_diagnostics());
    }

    /// In the order of the sources.
    fn changes(&self, program: &Program) -> Vec<Change> {
        let mut changes = Vec::new();
        for (functor, predicate) in &program.predicates {
            let is_declared = program.signatures.contains_key(&functor.name);
            let known: HashSet<*const Rule> = match self.checked.get(functor) {
                Some((_, was_declared)) if *was_declared != is_declared => HashSet::new(),
                Some((before, _)) if Arc::ptr_eq(before, predicate) => continue,
                Some((before, _)) => before.rules.iter().map(Arc::as_ptr).collect(),
                None => HashSet::new(),
            };
            let is_new = |rule: &&Arc<Rule>| {
                !program.origins.in_library(rule.span) && !known.contains(&Arc::as_ptr(rule))
            };
            changes.push(Change {
                functor: *functor,
                rules: predicate.rules.iter().filter(is_new).cloned().collect(),
            });
        }
        changes.sort_by_key(|it| (it.rules.first().map(|rule| rule.span.start), it.functor));
        changes
    }
}

/// The outermost form of what stands to the left of `=>`.
enum Hypothesis<'t> {
    All(&'t [Term]),
    /// `pi x\ R`, given as `R`.
    Pi(&'t Term),
    /// `head :- body` or `body => head`; the head may have any of these forms in turn.
    If {
        head: &'t Term,
        body: &'t Term,
    },
    Head(Symbol, &'t [Term]),
    /// A variable or a name, perhaps with arguments, which are left out.
    Computed(&'t Term),
}

impl<'t> Hypothesis<'t> {
    fn of(term: &'t Term) -> Self {
        match Goal::of(term, Dialect::Elpi) {
            Goal::All(parts) | Goal::List(parts) => Self::All(parts),
            Goal::Pi(rule) => Self::Pi(rule),
            Goal::Call(Symbol::NECK, [head, body]) => Self::If { head, body },
            Goal::Assume { rules: body, goal: head, cuts: false } => Self::If { head, body },
            Goal::Call(name, args) => Self::Head(name, args),
            Goal::Computed(Term { kind: TermKind::Apply(terms), .. }) => Self::Computed(&terms[0]),
            _ => Self::Computed(term),
        }
    }
}

fn assumes(query: &Query) -> bool {
    query.goal.subterms().any(|it| matches!(it.as_app(), Some((Symbol::IMPLIES | Symbol::IMPLIES_CUT, _))))
}

/// The signature of `name`, if it is declared a `func`.
fn function_signature(program: &Program, name: Symbol) -> Option<&Signature> {
    program.signatures.get(&name).filter(|it| it.ty.determinism() == Some(Determinism::Function))
}
