//! The harm that a wrong call can do beyond having several answers.
//!
//! A rule takes its inputs to be functions where its signature says so, and may put one in a field, suspend
//! it, or call it in a hypothesis. No cut after the call takes that back. So a named predicate may be called
//! wrongly only if its rules do nothing of the kind. One that is passed as an input is not known by its
//! rules: it must always be called rightly, and may go nowhere but to other such inputs.

use super::claims::{Claim, Property};
use super::knowledge::Value;
use super::shape::{Predicate, Shape};
use super::verdict::{Cause, Demand, Level, Verdict};
use super::{Clause, Flow, Strictness};
use crate::ir::{Functor, Symbol};
use crate::source::Span;

/// A predicate with its arguments. `name` is `None` if it is known by its shape alone.
#[derive(Clone, Copy)]
pub struct Call<'v, 't> {
    pub name: Option<Symbol>,
    pub args: &'v [Value<'t>],
    pub span: Span,
}

impl<'a> Flow<'a> {
    /// Checks a call whose inputs are `wrong` at some positions, or lack a function that is yet to come.
    pub(super) fn check_wrong_call(
        &mut self,
        call: Call<'_, 'a>,
        callee: &Predicate,
        mut wrong: Vec<usize>,
        inputs: Verdict,
    ) {
        let Call { name, args, span } = call;
        let fixed = callee.arguments.len() - usize::from(callee.is_variadic);
        wrong.iter_mut().for_each(|position| *position = fixed.min(*position));
        wrong.extend(callee.demanding_inputs().filter(|position| (args.len()..fixed).contains(position)));
        if wrong.is_empty() || self.strictness == Strictness::Silent {
            return;
        }
        // The callee may hand the relation to another of its inputs.
        for (position, arg) in args.iter().enumerate() {
            if callee.argument(position).is_some_and(|(_, shape)| shape.is_trusting()) {
                wrong.push(position.min(fixed));
                self.leniently(Strictness::WarningsOnly, |flow| flow.visit(*arg));
            }
        }
        wrong.sort_unstable();
        wrong.dedup();
        let claim = |name| Claim {
            predicate: Functor::new(name, fixed.max(args.len())),
            property: Property::Tolerates(wrong),
        };
        if !name.map(claim).is_some_and(|claim| self.upholds(&claim, span)) {
            let verdict =
                if inputs.level == Level::Proved { Verdict::blame(span, Cause::Unapplied) } else { inputs };
            self.leniently(Strictness::WarningsOnly, |flow| flow.require(verdict, Demand::Kept(name)));
        }
    }

    /// Any call may reach a hypothesis, so it must tolerate every wrong one.
    pub(super) fn check_tolerance(&mut self, hypothesis: Clause<'_, 'a>, signature: &Predicate) {
        let wrong: Vec<usize> = signature.demanding_inputs().collect();
        if !wrong.is_empty() {
            let signature = signature.wrongly_called(&wrong);
            self.leniently(Strictness::WarningsOnly, |flow| {
                flow.supposing(|flow| flow.clause(hypothesis, Some(&signature)))
            });
        }
    }

    /// Takes in that a value goes where its calls are not followed.
    pub(super) fn lose_sight_of(&mut self, value: Value<'a>) {
        if self.is_trusting(value) {
            self.require(Verdict::blame(value.span(), Cause::Unwatched), Demand::Kept(None));
        }
    }

    /// Whether this is a variable for a predicate that may count on being given functions.
    pub(super) fn is_trusting(&self, value: Value<'a>) -> bool {
        let Value::Variable(variable, _) = value else { return false };
        self.knowledge.facts(variable).iter().any(|fact| fact.term.is_none() && fact.shape.is_trusting())
    }

    /// As [`Self::fit`], for an output or a field, whose calls are not followed.
    pub(super) fn fit_for_good(&mut self, value: Value<'a>, expected: &Shape) -> Verdict {
        if expected.is_trusting() {
            self.leniently(Strictness::WarningsOnly, |flow| flow.visit(value));
        }
        self.fit(value, expected)
    }
}
