//! The types of spills, and the other places where [`crate::elaborate::spilling`] must add arguments
//! to a call.

use super::environment::Overload;
use super::infer::Inference;
use super::mismatch::{Fault, Origin};
use super::store::{Node, Ty};
use crate::elaborate::spilling::TermId;
use crate::ir::{Mode, Symbol, Term, TermKind, Type};
use crate::source::deeper;

impl Inference<'_> {
    /// The types of the outputs that `{goal}` stands for, or a goal that is spilled without braces: one at least.
    pub(super) fn spill(&mut self, spill: &Term) -> Vec<Ty> {
        let goal = if let TermKind::App(Symbol::SPILL, goal) = &spill.kind {
            &goal[0]
        } else {
            self.rewriting.implicit.insert(TermId::of(spill));
            spill
        };
        let mut ty = self.spilled_goal(goal);
        let mut outputs = Vec::new();
        while let Node::Arrow(_, output, rest) = self.store.view(ty) {
            outputs.push(output);
            ty = rest;
        }
        let missing = match self.store.view(ty) {
            Node::Unknown if outputs.is_empty() => self.missing_arguments(goal),
            Node::Variadic(..) | Node::Any if outputs.is_empty() => 1,
            _ => 0,
        };
        for _ in 0..missing {
            outputs.push(self.next_parameter(&mut ty, Origin::Context, spill.span, spill.span));
        }
        if outputs.is_empty() || self.store.unify(ty, self.prop).is_err() {
            self.fail(Fault::NothingToSpill(spill.span));
            outputs = vec![self.store.unknown()];
        }
        self.spills += 1;
        self.rewriting.is_needed = true;
        self.rewriting.outputs.insert(TermId::of(spill), outputs.len());
        outputs
    }

    /// The type of the call at the end of a spilled goal, which is the one that lacks its outputs.
    fn spilled_goal(&mut self, goal: &Term) -> Ty {
        match &goal.kind {
            TermKind::App(Symbol::AND | Symbol::IMPLIES | Symbol::IMPLIES_CUT, parts) => {
                let last = &parts[parts.len() - 1];
                let before = &parts[..parts.len() - 1];
                before.iter().for_each(|part| self.goal(part));
                deeper(|| self.spilled_goal(last))
            }
            _ => {
                self.spilled_call = Some(TermId::of(goal));
                self.infer(goal)
            }
        }
    }

    /// How many outputs a spilled goal lacks when its type does not say.
    fn missing_arguments(&mut self, mut goal: &Term) -> usize {
        while let TermKind::App(Symbol::AND | Symbol::IMPLIES | Symbol::IMPLIES_CUT, parts) = &goal.kind {
            goal = &parts[parts.len() - 1];
        }
        let Some((name, args)) = goal.as_app() else { return 1 };
        let arity = match self.choices.last() {
            Some(choice) if choice.term == Some(TermId::of(goal)) => {
                let predicates = choice.candidates.iter().filter(|it| it.ty.determinism().is_some());
                predicates.map(|it| it.ty.arguments().count()).filter(|arity| *arity > args.len()).min()
            }
            _ => self.environment.undeclared_arity(name),
        };
        arity.map_or(1, |arity| arity.saturating_sub(args.len()).max(1))
    }

    /// The spilled call runs after the head has been matched, so only an output can take its result.
    pub(super) fn refuse_spills_in_inputs(&mut self, name: Symbol, args: &[Term]) {
        let mut position = 0;
        for arg in args {
            let is_input = |it: &Overload| it.ty.modes().nth(position) == Some(Mode::Input);
            let mut predicates =
                self.environment.overloads(name).iter().filter(|it| it.ty.determinism().is_some()).peekable();
            if predicates.peek().is_some() && predicates.all(is_input) && self.has_spill(arg) {
                self.report.error(Fault::spill_in_input(arg.span));
            }
            position += self.rewriting.outputs.get(&TermId::of(arg)).map_or(1, |outputs| *outputs);
        }
    }

    fn has_spill(&self, term: &Term) -> bool {
        term.subterms().any(|it| self.rewriting.outputs.contains_key(&TermId::of(it)))
    }

    /// Takes in the head of a hypothetical rule, which has a spill within.
    pub(super) fn note_spills_in_head(&mut self, head: &Term) {
        match head.as_app() {
            Some((
                Symbol::AND | Symbol::PI | Symbol::NECK | Symbol::IMPLIES | Symbol::SPILL | Symbol::CAST,
                _,
            ))
            | None => self.report.error(Fault::spill_in_head(head.span)),
            Some((name, args)) => {
                self.refuse_spills_in_inputs(name, args);
                self.rewriting.heads.insert(TermId::of(head));
            }
        }
    }

    /// For what stands to the left of `=>`. A rule with a neck has had its head looked at.
    pub(super) fn note_spills_in_facts(&mut self, rules: &Term) {
        match &rules.kind {
            TermKind::App(Symbol::NECK, _) => {}
            _ if self.rewriting.outputs.contains_key(&TermId::of(rules)) => {}
            TermKind::App(Symbol::AND | Symbol::PI | Symbol::TYPED_BINDER, _)
            | TermKind::List(_)
            | TermKind::Lambda(_) => {
                rules.children().iter().for_each(|rule| deeper(|| self.note_spills_in_facts(rule)));
            }
            _ if self.has_spill(rules) => self.note_spills_in_head(rules),
            _ => {}
        }
    }

    /// Asks for `std.forall L (p _)` to become `std.forall L (x\ p _ x)`, so that the `_` is new at each
    /// call, as in Elpi. The arguments have been checked against the type of the `callee`.
    pub(super) fn renew_wildcards(&mut self, callee: &Type, args: &[Term]) {
        if !takes_predicate(callee) {
            return;
        }
        let mut parameters = callee.arguments();
        for arg in args {
            let width = self.rewriting.outputs.get(&TermId::of(arg)).map_or(1, |outputs| *outputs);
            let Some((_, parameter)) = parameters.nth(width - 1) else { return };
            let is_spill = self.rewriting.outputs.contains_key(&TermId::of(arg));
            if lacks_arguments(parameter) && is_call_with_wildcard(arg) && !is_spill {
                self.rewriting.calls.insert(TermId::of(arg), parameter.arguments().count());
                self.rewriting.is_needed = true;
            }
        }
    }
}

/// Whether this is the type of a predicate that is passed another, to call with further arguments.
pub fn takes_predicate(callee: &Type) -> bool {
    callee.arguments().any(|(_, parameter)| lacks_arguments(parameter)) && callee.determinism().is_some()
}

fn lacks_arguments(predicate: &Type) -> bool {
    matches!(predicate, Type::Arrow(..)) && predicate.determinism().is_some()
}

pub fn is_call_with_wildcard(term: &Term) -> bool {
    match term.kind {
        TermKind::App(Symbol::SPILL | Symbol::CAST | Symbol::TYPED_BINDER | Symbol::AS | Symbol::UVAR, _) => {
            false
        }
        TermKind::App(..) => term.subterms().any(|part| matches!(part.kind, TermKind::Wildcard)),
        _ => false,
    }
}
