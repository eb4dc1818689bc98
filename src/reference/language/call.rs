//! One atom at its turn, with the few means that built-ins are written in.

use std::io::Write;

use hashbrown::HashSet;

use super::Backchainer;
use super::atom::{Atom, Bag, Branch, Context, Meaning, Task};
use super::fault::{Fault, Outcome};
use crate::ir::{Limit, Symbol};
use crate::reference::list::List;
use crate::reference::terms::{Store, Subst, Term, Unifier, Var};
use crate::source::Span;

pub(super) struct Call<'a> {
    pub bc: &'a Backchainer<'a>,
    pub store: &'a Store,
    pub atom: &'a Atom,
    /// Holds the substitution so far.
    pub with: Unifier<'a>,
    pub out: &'a mut dyn Write,
}

impl<'a> Call<'a> {
    pub fn new(bc: &'a Backchainer<'a>, atom: &'a Atom, s: &Subst, out: &'a mut dyn Write) -> Self {
        let store = &bc.store;
        let with = Unifier { store, s: s.clone(), depth: atom.context.depth, in_head: false };
        Self { bc, store, atom, with, out }
    }

    pub fn resolve(&self, term: &Term) -> Result<Term, Limit> {
        self.store.resolve(&self.with.s, term)
    }

    pub fn resolve_all(&self, terms: &[Term]) -> Result<Vec<Term>, Limit> {
        terms.iter().map(|term| self.resolve(term)).collect()
    }

    pub fn unify(&mut self, left: &Term, right: &Term) -> Outcome {
        Ok(self.with.unify(left, right)?)
    }

    pub fn is_ground(&self, term: &Term) -> Result<bool, Limit> {
        let may_hold = |term: &Term| term.summary().variables || term.summary().wildcards;
        Ok(!self.store.any_leaf(&self.with.s, term, may_hold, Term::is_unknown)?)
    }

    /// The items of a proper list.
    pub fn items(&self, list: &Term) -> Outcome<Vec<Term>> {
        match self.store.items(&self.with.s, list)? {
            (items, Term::Const(Symbol::NIL)) => Ok(items),
            (_, Term::Var(_)) => Err(Fault::Unbound),
            _ => Err(Fault::Type("list", list.clone())),
        }
    }

    pub fn goal(&self, goal: Term) -> Atom {
        self.task(Task::Goal(goal))
    }

    pub fn task(&self, task: Task) -> Atom {
        self.atom_in(self.atom.context.clone(), task)
    }

    pub fn atom_in(&self, context: Context, task: Task) -> Atom {
        Atom::new(self.store, task, context, self.atom.span)
    }

    /// Where an error of a premise is shown: at the premise, unless that is in the library.
    pub fn place(&self, premise: Span) -> Span {
        if self.bc.program.sources.in_library(premise) { self.atom.span } else { premise }
    }

    /// A call with one branch for each list of premises, all from the substitution so far.
    pub fn branches<const N: usize>(&self, branches: [Vec<Atom>; N]) -> Meaning {
        Meaning::Call(branches.map(|premises| Branch::new(self.store, &self.with.s, premises)).into())
    }

    /// A call that succeeds once.
    pub fn holds(&self) -> Meaning {
        self.branches([Vec::new()])
    }

    /// Does what another goal would do in its place.
    pub fn like(&self, goal: Term) -> Meaning {
        Meaning::Unfold(List::from_iter([self.goal(goal)]))
    }

    /// Runs through the answers of `goal` by failing after each. The goal gets a call of its own,
    /// lest a cut in it discard the branch that gathers them.
    pub fn find_all(&self, template: &Term, goal: &Term, list: &Term) -> Result<Meaning, Limit> {
        let bag = Bag::default();
        let collect = Task::Collect(template.clone(), self.only_in_hypotheses(goal)?, bag.clone());
        let search = vec![self.task(Task::Opaque(goal.clone())), self.task(collect)];
        Ok(self.branches([search, vec![self.task(Task::Gather(list.clone(), bag))]]))
    }

    /// The variables that an answer to the goal can get only from a hypothesis.
    fn only_in_hypotheses(&self, goal: &Term) -> Result<Vec<Var>, Limit> {
        let mut found = Vec::new();
        for rule in self.atom.context.hypotheses.iter() {
            for term in rule.premises.iter().map(|(premise, _)| premise).chain([&rule.head]) {
                found.extend(self.store.variables(&self.with.s, term)?);
            }
        }
        if !found.is_empty() {
            let own = HashSet::<_>::from_iter(self.store.variables(&self.with.s, goal)?);
            found.retain(|var| !own.contains(var));
        }
        Ok(found)
    }
}
