//! Whether a polymorphic predicate passes functions on, as `std.rev` does with a list of them.
//!
//! Its type does not show that: a rule may leave an output unbound, or be untyped. So its rules are
//! checked again, with functions for the type parameters in question.

use std::mem::{replace, take};

use hashbrown::HashMap;

use super::Flow;
use super::shape::Instance;
use crate::determinacy::findings::Findings;
use crate::ir::{Functor, Symbol};
use crate::source::{Diagnostic, Severity, Span, deeper};

/// That a predicate keeps its signature when these of its type parameters stand for functions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub predicate: Functor,
    pub parameters: Vec<Symbol>,
}

/// The claims that checked rules rely on, each with one such call.
#[derive(Clone, Debug, Default)]
pub struct Reliance(HashMap<Claim, Span>);

#[derive(Default)]
pub struct Examinations {
    /// A claim that is still being examined is assumed, which deals with recursion.
    results: HashMap<Claim, bool>,
    /// The claims that are assumed or upheld, oldest first.
    upheld: Vec<Claim>,
    in_progress: usize,
}

impl Flow<'_> {
    pub(super) fn upholds(&mut self, claim: &Claim, call: Span) -> bool {
        let holds = self.examinations.results.get(claim).copied().unwrap_or_else(|| self.examine(claim));
        if holds && self.examinations.in_progress == 0 {
            self.reliance.0.entry(claim.clone()).or_insert(call);
        }
        holds
    }

    fn examine(&mut self, claim: &Claim) -> bool {
        let before = self.examinations.upheld.len();
        self.examinations.upheld.push(claim.clone());
        self.examinations.results.insert(claim.clone(), true);
        let holds = !self.hypotheses.may_extend(claim.predicate) && deeper(|| self.rules_uphold(claim));
        if !holds {
            // What was upheld meanwhile rests on an assumption that has failed.
            let Examinations { results, upheld, .. } = &mut self.examinations;
            upheld.drain(before..).for_each(|it| _ = results.remove(&it));
            results.insert(claim.clone(), false);
        }
        holds
    }

    fn rules_uphold(&mut self, claim: &Claim) -> bool {
        let (program, name) = (self.program, claim.predicate.name);
        let Some(predicate) = program.predicates.get(&claim.predicate) else { return true };
        let signature = Instance::of_functions(&claim.parameters).predicate(&program.signatures[&name].ty);
        let findings = Findings::new(self.findings.allowance.clone());
        let interrupted =
            (take(&mut self.knowledge), replace(self.findings, findings), self.strictness, self.steps_left);
        self.examinations.in_progress += 1;
        let holds = predicate.rules.iter().all(|rule| {
            self.rule_against(name, rule, Some(&signature));
            self.findings.is_empty() && !program.origins.untyped.contains(&rule.span)
        });
        self.examinations.in_progress -= 1;
        (self.knowledge, *self.findings, self.strictness, self.steps_left) = interrupted;
        holds
    }

    /// Warns where new rules or hypotheses undo a claim that an earlier check relied on.
    pub(super) fn review_claims(&mut self) {
        for (claim, call) in take(&mut self.reliance.0) {
            if !self.upholds(&claim, call) {
                let name = self.program.symbols.text(claim.predicate.name);
                self.findings.add(Severity::Warning, call, || {
                    Diagnostic::warning(format!("cannot prove that `{name}` still passes functions on"))
                        .at(call, "this call relies on it, and there are new rules since")
                });
            }
        }
    }
}
