//! What a call may rely on beyond the callee's signature. Each claim is settled by checking the callee's
//! rules again, and is reviewed when the program grows.

use std::mem::{replace, take};

use hashbrown::HashMap;

use super::Flow;
use super::knowledge::Value;
use super::shape::{Instance, Predicate, Shape};
use crate::determinacy::findings::Findings;
use crate::ir::{Dialect, Functor, Goal, Rule, Symbol, Term};
use crate::source::{Diagnostic, Severity, Span, deeper};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub predicate: Functor,
    pub property: Property,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    /// It keeps its signature when these of its type parameters stand for functions, as `std.rev` does.
    /// Its type does not show that: a rule may leave an output unbound, or be untyped.
    PassesOn(Vec<Symbol>),
    /// Given relations at these positions, it keeps none where a function must be.
    Tolerates(Vec<usize>),
    /// It fails, halts or runs for ever, as `std.fatal-error` does.
    NeverSucceeds,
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

impl<'a> Flow<'a> {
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
        let holds = deeper(|| self.rules_uphold(claim));
        if !holds {
            // What was upheld meanwhile rests on an assumption that has failed.
            let Examinations { results, upheld, .. } = &mut self.examinations;
            upheld.drain(before..).for_each(|it| _ = results.remove(&it));
            results.insert(claim.clone(), false);
        }
        holds
    }

    fn rules_uphold(&mut self, Claim { predicate, property }: &Claim) -> bool {
        let (program, name) = (self.program, predicate.name);
        let rules = program.predicates.get(predicate).map_or(&[][..], |it| &it.rules);
        let signature = program.signatures.get(&name);
        let is_closed = !self.hypotheses.may_extend(program, *predicate);
        self.examinations.in_progress += 1;
        let holds = match (property, signature) {
            (Property::PassesOn(parameters), Some(signature)) => {
                let signature = Instance::of_functions(parameters).predicate(&signature.ty);
                let is_typed = |rule: &Rule| !program.origins.untyped.contains(&rule.span);
                is_closed && rules.iter().all(|rule| is_typed(rule) && self.passes(name, rule, &signature))
            }
            // Hypotheses are held to this where they are written.
            (Property::Tolerates(wrong), Some(signature)) => {
                let signature = Instance::all(Shape::Unknown).predicate(&signature.ty).wrongly_called(wrong);
                rules.iter().all(|rule| self.passes(name, rule, &signature))
            }
            (Property::NeverSucceeds, Some(signature)) if signature.external => {
                is_closed
                    && program.origins.in_library(signature.span)
                    && program.symbols.text(name) == "halt"
            }
            (Property::NeverSucceeds, _) => {
                is_closed && rules.iter().all(|rule| rule.body.iter().any(|goal| self.stops(goal)))
            }
            (_, None) => false,
        };
        self.examinations.in_progress -= 1;
        holds
    }

    /// Whether a rule has no fault under another signature.
    fn passes(&mut self, name: Symbol, rule: &'a Rule, signature: &Predicate) -> bool {
        let findings = Findings::new(self.findings.allowance.clone());
        let interrupted =
            (take(&mut self.knowledge), replace(self.findings, findings), self.strictness, self.steps_left);
        self.rule_against(name, rule, Some(signature));
        let passes = self.findings.is_empty();
        (self.knowledge, *self.findings, self.strictness, self.steps_left) = interrupted;
        passes
    }

    pub(super) fn never_succeeds(&mut self, body: &[Value]) -> bool {
        body.iter().any(|goal| matches!(goal, Value::Term(goal, _) if self.stops(goal)))
    }

    fn stops(&mut self, goal: &Term) -> bool {
        deeper(|| match Goal::of(goal, Dialect::Elpi) {
            Goal::All(goals) | Goal::List(goals) => goals.iter().any(|goal| self.stops(goal)),
            Goal::Pi(goal) | Goal::Sigma(goal) | Goal::Assume { goal, .. } => self.stops(goal),
            Goal::Call(Symbol::IF, [_, then, otherwise]) if self.is_librarys(Functor::new(Symbol::IF, 3)) => {
                self.stops(then) && self.stops(otherwise)
            }
            Goal::Call(Symbol::NECK, _) | Goal::Cut | Goal::Computed(_) => false,
            Goal::Call(name, args) => {
                let predicate = Functor::new(name, args.len());
                self.upholds(&Claim { predicate, property: Property::NeverSucceeds }, goal.span)
            }
        })
    }

    /// Whether the predicate has no rules but the library's.
    fn is_librarys(&self, predicate: Functor) -> bool {
        let program = self.program;
        let mut rules = program.predicates.get(&predicate).into_iter().flat_map(|it| &it.rules);
        !self.hypotheses.may_extend(program, predicate)
            && rules.all(|rule| program.origins.in_library(rule.span))
    }

    /// Warns where new rules or hypotheses undo a claim that an earlier check relied on.
    pub fn review_claims(&mut self) {
        for (claim, call) in take(&mut self.reliance.0) {
            if !self.upholds(&claim, call) {
                let name = self.program.symbols.text(claim.predicate.name);
                let property = match claim.property {
                    Property::PassesOn(_) => "passes functions on",
                    Property::Tolerates(_) => "keeps no relation that it is given",
                    Property::NeverSucceeds => "never succeeds",
                };
                self.findings.add(Severity::Warning, call, || {
                    Diagnostic::warning(format!("cannot prove that `{name}` still {property}"))
                        .at(call, "this call relies on it, and there are new rules since")
                });
            }
        }
    }
}
