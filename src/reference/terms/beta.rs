//! Walks over terms: rewriting, instantiation of de Bruijn indices, and reduction at the head.

use hashbrown::{HashMap, HashSet};

use super::{Store, Subst, Term, Var};
use crate::ir::{Limit, Symbol};
use crate::reference::fold::{Visit, fold};

/// What a rewriting puts in the place of a subterm.
pub enum Rewrite {
    Done(Term),
    /// This term, after its parts are rewritten in turn.
    Within(Term),
}

impl Store {
    /// Rewrites from the root down. `rule` also learns how many lambdas it is under.
    pub fn rewrite<E: From<Limit>>(
        &self,
        term: &Term,
        mut rule: impl FnMut(Term, u32) -> Result<Rewrite, E>,
    ) -> Result<Term, E> {
        let visit = |(term, depth)| {
            self.budget.tick()?;
            Ok(match rule(term, depth)? {
                Rewrite::Within(term) if !term.parts().is_empty() => {
                    let depth = depth + u32::from(term.body().is_some());
                    let parts = term.parts().iter().map(|part| (part.clone(), depth)).collect();
                    Visit::Parts(term, parts)
                }
                Rewrite::Within(term) | Rewrite::Done(term) => Visit::Done(term),
            })
        };
        fold((term.clone(), 0), visit, |like, parts| Ok(self.rebuild(like, parts)))
    }

    /// Puts `value(i)` for each loose index `i`.
    pub fn instantiate(&self, term: &Term, value: &mut dyn FnMut(u32) -> Term) -> Result<Term, Limit> {
        self.rewrite(term, |term, depth| {
            Ok(match term {
                _ if term.summary().loose <= depth => Rewrite::Done(term),
                Term::Bound(index) => Rewrite::Done(self.shift(&value(index - depth), depth)?),
                _ => Rewrite::Within(term),
            })
        })
    }

    /// The same term under `lambdas` more binders.
    pub fn shift(&self, term: &Term, lambdas: u32) -> Result<Term, Limit> {
        match term {
            Term::Bound(index) => Ok(Term::Bound(index + lambdas)),
            _ if lambdas == 0 || term.summary().loose == 0 => Ok(term.clone()),
            _ => self.instantiate(term, &mut |index| Term::Bound(index + lambdas)),
        }
    }

    /// The body of a lambda; of anything else, that of `x\ term x`.
    pub fn enter(&self, term: &Term) -> Result<Term, Limit> {
        match term.body() {
            Some(body) => Ok(body.clone()),
            None => Ok(self.app(self.shift(term, 1)?, [Term::Bound(0)])),
        }
    }

    /// `term` applied to `arg`, reduced if `term` is a lambda.
    pub fn apply(&self, term: &Term, arg: Term) -> Result<Term, Limit> {
        let Some(body) = term.body() else { return Ok(self.app(term.clone(), [arg])) };
        self.instantiate(body, &mut |index| index.checked_sub(1).map_or_else(|| arg.clone(), Term::Bound))
    }

    /// Puts variables that see `scope` names for the wildcards, but for those under a lambda or under
    /// a constant that `waits`.
    pub fn without_wildcards(
        &self,
        term: &Term,
        scope: u32,
        waits: impl Fn(Symbol) -> bool,
    ) -> Result<Term, Limit> {
        self.rewrite(term, |term, _| {
            Ok(match term {
                Term::Wildcard => Rewrite::Done(self.variable(scope)),
                _ if term.rigid().is_some_and(|(head, _)| waits(head)) => Rewrite::Done(term),
                Term::App(_) if term.summary().wildcards => Rewrite::Within(term),
                _ => Rewrite::Done(term),
            })
        })
    }

    /// Follows bindings and reduces until the head is neither a bound variable nor a redex.
    pub fn resolve(&self, s: &Subst, term: &Term) -> Result<Term, Limit> {
        let (mut head, mut args_reversed) = (term.clone(), Vec::new());
        loop {
            let (first, args) = head.spine();
            let next = match first {
                Term::Var(var) => s.get(*var),
                Term::App(_) | Term::Lambda(_) if !args.is_empty() => Some(first),
                _ => None,
            };
            head = if let Some(next) = next {
                args_reversed.extend(args.iter().rev().cloned());
                next.clone()
            } else if args_reversed.is_empty() {
                return Ok(head);
            } else if let Some(arg) = args_reversed.pop_if(|_| head.body().is_some()) {
                self.apply(&head, arg)?
            } else {
                return Ok(self.app(head, args_reversed.into_iter().rev()));
            };
            self.budget.tick()?;
        }
    }

    /// Whether `found` holds of a leaf of the term's normal form, heads included. Subterms for which
    /// `may_hold` is false are skipped, and a shared one is read once.
    pub fn any_leaf(
        &self,
        s: &Subst,
        term: &Term,
        may_hold: impl Fn(&Term) -> bool,
        mut found: impl FnMut(&Term) -> bool,
    ) -> Result<bool, Limit> {
        let (mut pending, mut seen) = (vec![term.clone()], HashMap::new());
        while let Some(term) = pending.pop() {
            self.budget.tick()?;
            if !may_hold(&term) {
                continue;
            }
            let term = self.resolve(s, &term)?;
            if term.parts().is_empty() && found(&term) {
                return Ok(true);
            }
            // The entry keeps the term alive, and with it its address.
            if !term.parts().is_empty() && seen.insert(term.parts().as_ptr(), term.clone()).is_none() {
                pending.extend(term.parts().iter().rev().cloned());
            }
        }
        Ok(false)
    }

    /// Takes `x\ F x` for `F`: the resolved term, with no lambda that eta removes from a variable.
    pub fn resolve_eta(&self, s: &Subst, term: &Term) -> Result<Term, Limit> {
        let term = self.resolve(s, term)?;
        let (mut inner, mut binders) = (term.clone(), 0);
        while let Some(body) = inner.body() {
            (inner, binders) = (self.resolve(s, body)?, binders + 1);
        }
        let Some((head, args)) = inner.flexible().filter(|(_, args)| (1..=args.len()).contains(&binders))
        else {
            return Ok(term);
        };
        let (kept, last) = args.split_at(args.len() - binders);
        for (index, arg) in last.iter().rev().enumerate() {
            if !self.resolve(s, arg)?.is(&Term::Bound(index as u32)) {
                return Ok(term);
            }
        }
        let closed = kept.iter().all(|arg| arg.summary().loose == 0);
        Ok(if closed { self.app(Term::Var(head), kept.iter().cloned()) } else { term })
    }

    /// The items of a list, and what ends it: `[]` if it is a proper one.
    pub fn items(&self, s: &Subst, list: &Term) -> Result<(Vec<Term>, Term), Limit> {
        let (mut items, mut rest) = (Vec::new(), self.resolve(s, list)?);
        while let Some((Symbol::CONS, [item, tail])) = rest.rigid() {
            items.push(self.resolve(s, item)?);
            rest = self.resolve(s, tail)?;
        }
        Ok((items, rest))
    }

    /// The unbound variables of a term, in the order of their first occurrence.
    pub fn variables(&self, s: &Subst, term: &Term) -> Result<Vec<Var>, Limit> {
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        let note = |leaf: &Term| {
            found.extend(leaf.flexible().map(|(var, _)| var).filter(|var| seen.insert(*var)));
            false
        };
        self.any_leaf(s, term, |term| term.summary().variables, note)?;
        Ok(found)
    }

    /// The term under the substitution, with new variables for those that are left, save for any
    /// that one of `shared` stands for.
    pub fn copy(&self, s: &Subst, term: &Term, shared: &[Var]) -> Result<Term, Limit> {
        let mut renamed = HashMap::new();
        for &var in shared {
            if let Term::Var(alias) = self.resolve(s, &Term::Var(var))? {
                renamed.entry(alias).or_insert(Term::Var(var));
            }
        }
        self.rewrite(term, |term, _| {
            Ok(match self.resolve(s, &term)? {
                Term::Var(var) => {
                    Rewrite::Done(renamed.entry(var).or_insert_with(|| self.variable(var.scope)).clone())
                }
                ground if !ground.summary().variables => Rewrite::Done(ground),
                term => Rewrite::Within(term),
            })
        })
    }
}
