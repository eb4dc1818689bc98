//! Reduction at the head, and the rewriting and instantiation of de Bruijn indices that it rests on.

use super::{Store, Subst, Term};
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
}
