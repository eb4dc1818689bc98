//! Finds the hypotheses in rules, with the names that are fresh around each.

use hashbrown::{HashMap, HashSet};

use super::{Hypotheses, Site, warn_of_computed};
use crate::determinacy::Hypothesis;
use crate::determinacy::findings::Findings;
use crate::determinacy::pattern::Key;
use crate::ir::{ChrRule, Clique, Dialect, Functor, Goal, Mode, Program, Rule, Symbol, Term, TermKind, Type};
use crate::source::{Span, deeper};

/// A walk over new rules that checks their hypotheses and adds them to those already found.
pub struct Search<'a> {
    pub(super) found: &'a mut Hypotheses,
    pub(super) program: &'a Program,
    pub(super) findings: &'a mut Findings,
    /// The functions that have new hypotheses.
    pub(super) changed: HashSet<Functor>,
    /// What each enclosing binder binds. Names are numbered as they are met.
    pub(super) binders: Vec<Key>,
    /// The number of the newest name.
    names: u32,
    /// Between the `pi` of an earlier name and this place, code that is not in sight may have run.
    pub(super) first_fresh: u32,
    /// See [`Site::is_direct`].
    pub(super) is_direct: bool,
    /// The hypotheses that are written around this place, the oldest first.
    pub(super) enclosing: HashMap<Functor, Vec<Site>>,
}

impl<'a> Search<'a> {
    pub fn new(found: &'a mut Hypotheses, program: &'a Program, findings: &'a mut Findings) -> Self {
        Self {
            found,
            program,
            findings,
            changed: HashSet::new(),
            binders: Vec::new(),
            names: 0,
            first_fresh: 0,
            is_direct: true,
            enclosing: HashMap::new(),
        }
    }

    pub fn rule(&mut self, predicate: Symbol, rule: &Rule) {
        self.outputs(predicate, &rule.args);
        rule.body.iter().for_each(|goal| self.goal(goal));
    }

    pub fn chr_rule(&mut self, clique: &Clique, rule: &ChrRule) {
        rule.guard.iter().for_each(|guard| self.goal(guard));
        let Some(new) = &rule.new_goal else { return };
        let Some(context) = &new.context else { return self.goal(&new.goal) };
        let is_matched = |term: &Term| {
            let mut contexts = rule.kept.iter().chain(&rule.removed).filter_map(|it| it.context.as_ref());
            contexts
                .any(|it| matches!((&it.kind, &term.kind), (TermKind::Var(a), TermKind::Var(b)) if a == b))
        };
        let (written, tail) = match &context.kind {
            TermKind::List(terms) => (&terms[..terms.len() - 1], &terms[terms.len() - 1]),
            _ => (&[][..], context),
        };
        // Elpi does not look here.
        self.is_direct = false;
        let mut assumed = Vec::new();
        if is_matched(tail) {
            self.found
                .inherited
                .push((tail.span, clique.members.iter().chain(&clique.context).copied().collect()));
        } else {
            self.hypotheses(tail, false, context.span, &mut assumed);
        }
        written.iter().rev().for_each(|rule| self.hypotheses(rule, false, context.span, &mut assumed));
        self.is_direct = true;
        self.goal(&new.goal);
        self.enclosing.clear();
    }

    /// An input is only matched, so a `=>` in it assumes nothing.
    fn outputs(&mut self, predicate: Symbol, args: &[Term]) {
        if args.iter().any(|arg| !arg.children().is_empty()) {
            let modes = self.program.modes(Functor::new(predicate, args.len()));
            args.iter().zip(modes).filter(|it| it.1 == Mode::Output).for_each(|(arg, _)| self.data(arg));
        }
    }

    pub fn goal(&mut self, term: &Term) {
        deeper(|| match Goal::of(term, Dialect::Elpi) {
            Goal::Cut => {}
            Goal::All(goals) | Goal::List(goals) => goals.iter().for_each(|goal| self.goal(goal)),
            Goal::Pi(body) => {
                self.names += 1;
                self.under(Key::Name(self.names, 0), |search| search.goal(body));
            }
            Goal::Sigma(body) => self.under(Key::Captured, |search| search.goal(body)),
            Goal::Assume { rules, goal, cuts } => self.implication(rules, goal, cuts),
            Goal::Call(Symbol::IMPLIES | Symbol::IMPLIES_CUT, _) => {
                warn_of_computed(term.span, self.findings)
            }
            Goal::Call(name, args) if self.only_runs_goals(name) => {
                let was_direct = std::mem::replace(&mut self.is_direct, false);
                args.iter().for_each(|goal| self.goal(goal));
                self.is_direct = was_direct;
            }
            Goal::Computed(Term { kind: TermKind::Lambda(body), .. }) => {
                self.under(Key::Captured, |search| search.data(body));
            }
            Goal::Call(..) | Goal::Computed(_) => term.children().iter().for_each(|arg| self.data(arg)),
        });
    }

    /// A term that may be run as a goal anywhere, any number of times.
    fn data(&mut self, term: &Term) {
        let outer = (self.is_direct, self.first_fresh);
        (self.is_direct, self.first_fresh) = (false, self.names + 1);
        self.goal(term);
        (self.is_direct, self.first_fresh) = outer;
    }

    fn under(&mut self, binder: Key, walk: impl FnOnce(&mut Self)) {
        self.binders.push(binder);
        walk(self);
        self.binders.pop();
    }

    /// Whether this is a control predicate of the library, like `if`: it takes goals, and neither
    /// keeps them nor assumes anything.
    fn only_runs_goals(&self, name: Symbol) -> bool {
        let is_goals = |ty: &Type| match ty {
            Type::Data(_, items) => matches!(&items[..], [] | [Type::Prop(_)]),
            _ => matches!(ty, Type::Prop(_)),
        };
        name == Symbol::OR
            || self.program.signatures.get(&name).is_some_and(|it| {
                self.program.origins.in_library(it.span)
                    && it.ty.determinism().is_some()
                    && it.ty.arguments().all(|(mode, ty)| mode == Mode::Input && is_goals(ty))
            })
    }

    fn implication(&mut self, rules: &Term, goal: &Term, cuts: bool) {
        let mut assumed = Vec::new();
        self.hypotheses(rules, cuts, rules.span, &mut assumed);
        self.goal(goal);
        for functor in assumed {
            self.enclosing.get_mut(&functor).and_then(Vec::pop);
        }
    }

    /// Assumes each rule of `rules`, which is part of `group`; the last of several is the oldest. The functions
    /// that gain an enclosing hypothesis are added to `assumed`.
    fn hypotheses(&mut self, rules: &Term, cuts: bool, group: Span, assumed: &mut Vec<Functor>) {
        deeper(|| match Hypothesis::of(rules) {
            Hypothesis::All(parts) => {
                parts.iter().rev().for_each(|part| self.hypotheses(part, cuts, group, assumed))
            }
            Hypothesis::Pi(body) => {
                let variable = Key::Variable(self.binders.len() as u32);
                self.under(variable, |search| search.hypotheses(body, cuts, group, assumed));
            }
            Hypothesis::If { head, body } => {
                self.hypotheses(head, cuts || Goal::cuts(body), group, assumed);
                self.when_used(|search| search.goal(body));
            }
            Hypothesis::Head(name, args) => {
                assumed.extend(self.hypothesis(name, args, cuts, rules.span, group));
                self.when_used(|search| search.outputs(name, args));
            }
            Hypothesis::Computed(head) => {
                // No signature makes a function of a `pi` name.
                let binder = if let TermKind::Bound(level) = head.kind {
                    self.binders.get(level as usize)
                } else {
                    None
                };
                if !matches!(binder, Some(Key::Name(..))) {
                    self.computed(rules.span, cuts, group);
                }
                self.when_used(|search| rules.children().iter().for_each(|part| search.data(part)));
            }
        });
    }

    /// Walks a part of a hypothesis that runs when it is used: its own variables are captured there,
    /// and no name around it is fresh.
    fn when_used(&mut self, walk: impl FnOnce(&mut Self)) {
        let own = self.binders.iter().rev().take_while(|it| matches!(it, Key::Variable(_))).count();
        let outer = self.binders.len() - own;
        let variables: Vec<_> =
            self.binders.splice(outer.., std::iter::repeat_n(Key::Captured, own)).collect();
        let first_fresh = std::mem::replace(&mut self.first_fresh, self.names + 1);
        walk(self);
        self.first_fresh = first_fresh;
        self.binders.splice(outer.., variables);
    }

    /// Notes hypotheses that are known only at run time.
    fn computed(&mut self, span: Span, cuts: bool, group: Span) {
        if cuts {
            self.found.computed.get_or_insert(span);
            self.changed.extend(self.found.predicates.keys());
        } else {
            self.found.for_relations.push((group, span));
        }
    }
}
