//! `constraint` blocks and their rules.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::attributes::refuse;
use super::names::Sort;
use super::{Scoped, Scoper};
use crate::ir::{ChrRule, Clique, Dialect, Goal, Sequent, Symbol, Term};
use crate::source::{Diagnostic, Span};
use crate::syntax::elpi::{self as syntax, AttributeKind, Expr, Name};

/// The members of each clique so far.
#[derive(Default)]
pub struct Memberships {
    clique_of: HashMap<Symbol, Rc<HashSet<Symbol>>>,
}

impl Memberships {
    /// Adds a clique, unless it overlaps a different one: then gives a member of both.
    pub fn record(&mut self, members: &[Symbol]) -> Option<Symbol> {
        let clique = Rc::new(members.iter().copied().collect());
        match members.iter().find_map(|member| self.clique_of.get_key_value(member)) {
            Some((&shared, other)) => (*other != clique).then_some(shared),
            None => {
                self.clique_of.extend(members.iter().map(|&member| (member, Rc::clone(&clique))));
                None
            }
        }
    }
}

impl<'a> Scoper<'a> {
    /// Opens a clique, and gives its index in the unit.
    pub(super) fn clique(&mut self, context: &[Name<'_>], members: &[Name<'_>]) -> usize {
        let clique =
            Clique { members: self.name_set(members), context: self.name_set(context), rules: Vec::new() };
        let shared = self.memberships.record(&clique.members);
        if let Some(shared) =
            members.iter().find(|name| shared == Some(self.scopes.resolve(Sort::Term, name.text)))
        {
            let error =
                Diagnostic::error(format!("`{}` is already in another `constraint` block", shared.text));
            self.errors.push(
                error.at(shared.span, "").help("two blocks have all their predicates in common, or none"),
            );
        }
        self.unit.cliques.push(clique);
        self.unit.cliques.len() - 1
    }

    fn name_set(&self, names: &[Name<'_>]) -> Vec<Symbol> {
        let mut symbols: Vec<Symbol> =
            names.iter().map(|name| self.scopes.resolve(Sort::Term, name.text)).collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    pub(super) fn chr_rule(&mut self, rule: &'a syntax::ChrRule<'a>, clique: Option<usize>) -> Scoped<()> {
        let Some(clique) = clique else {
            return Err(Diagnostic::error("a `rule` belongs in a `constraint` block")
                .at(rule.span, "")
                .into());
        };
        if let Some(other) = rule
            .attributes
            .iter()
            .find(|it| !matches!(it.kind, AttributeKind::Name(_) | AttributeKind::If(_)))
        {
            return refuse(other, "a constraint handling rule takes only `:name` and `:if`");
        }
        if self.rule_attributes(rule.attributes)?.left_out {
            return Ok(());
        }
        let rule = ChrRule {
            kept: self.patterns(rule.kept, clique)?,
            removed: self.patterns(rule.removed, clique)?,
            guard: self.optional(&rule.guard)?,
            new_goal: rule.new_goal.as_ref().map(|goal| self.sequent(goal)).transpose()?,
            variables: self.variables.names(),
            span: rule.span,
        };
        if let Some(cut) = rule.new_goal.as_ref().and_then(|new| find_cut(&new.goal)) {
            let error =
                Diagnostic::error("the new goal of a constraint handling rule cannot hold a cut").at(cut, "");
            return Err(error.help("call a predicate that has the cut").into());
        }
        self.unit.cliques[clique].rules.push(rule);
        Ok(())
    }

    fn patterns(&mut self, patterns: &'a [syntax::Sequent<'a>], clique: usize) -> Scoped<Vec<Sequent>> {
        let patterns = patterns.iter().map(|pattern| self.sequent(pattern)).collect::<Scoped<Vec<_>>>()?;
        let members = &self.unit.cliques[clique].members;
        match patterns.iter().find(|pattern| {
            pattern.goal.as_app().is_none_or(|(head, _)| members.binary_search(&head).is_err())
        }) {
            Some(stranger) => {
                let error =
                    Diagnostic::error("a pattern must be a goal for a predicate of its `constraint` block");
                Err(error.at(stranger.goal.span, "").help("list the predicate after `constraint`").into())
            }
            None => Ok(patterns),
        }
    }

    fn sequent(&mut self, sequent: &'a syntax::Sequent<'a>) -> Scoped<Sequent> {
        Ok(Sequent {
            names: self.optional(&sequent.names)?,
            context: self.optional(&sequent.context)?,
            goal: self.term(&sequent.goal)?,
        })
    }

    fn optional(&mut self, expr: &'a Option<Expr<'a>>) -> Scoped<Option<Term>> {
        expr.as_ref().map(|expr| self.term(expr)).transpose()
    }
}

/// A cut that would reach out of `goal`.
fn find_cut(goal: &Term) -> Option<Span> {
    let mut pending = vec![goal];
    while let Some(term) = pending.pop() {
        match Goal::of(term, Dialect::Elpi) {
            Goal::Cut => return Some(term.span),
            Goal::All(goals) | Goal::List(goals) => pending.extend(goals),
            Goal::Pi(goal) | Goal::Sigma(goal) | Goal::Assume { goal, .. } => pending.push(goal),
            Goal::Call(..) | Goal::Computed(_) => {}
        }
    }
    None
}
