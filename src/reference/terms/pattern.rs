//! The cases of unification that bind a variable: Miller's pattern fragment.
//!
//! `X a1 .. an` is a pattern if its arguments are distinct names that `X` cannot see by itself.

use super::unify::outside;
use super::{Failure, Rewrite, Term, Unifier, Var};
use crate::ir::{Limit, Mode};

/// The left side of `X a1 .. an = t`.
struct Pattern {
    var: Var,
    names: Vec<u32>,
}

impl Pattern {
    /// Whether the value of `X a1 .. an` can never hold this leaf.
    fn excludes(&self, leaf: &Term) -> bool {
        match leaf {
            Term::Name(name) => *name >= self.var.scope && !self.names.contains(name),
            Term::Var(var) => *var == self.var,
            _ => false,
        }
    }
}

impl Unifier<'_> {
    /// Whether `var` can stand for `term` as it is, with nothing abstracted or pruned.
    pub(super) fn fits(&self, var: Var, term: &Term) -> Result<bool, Limit> {
        let may_offend = |term: &Term| {
            let summary = term.summary();
            summary.variables || summary.wildcards || summary.names > var.scope
        };
        let offends = |leaf: &Term| match leaf {
            Term::Var(other) => *other == var || other.scope > var.scope,
            _ => may_offend(leaf),
        };
        Ok(!self.store.any_leaf(&self.s, term, may_offend, offends)?)
    }

    /// `X a1 .. an = X b1 .. bn`: `X` may depend only on the arguments that agree. False if the
    /// sides differ and one is not a pattern.
    pub(super) fn keep_agreeing(&mut self, var: Var, xs: &[Term], ys: &[Term]) -> Result<bool, Failure> {
        if xs.len() != ys.len() {
            return Err(Failure::Clash);
        }
        let agree = xs.iter().zip(ys).map(|(x, y)| self.store.identical(&self.s, x, y));
        let agree = agree.collect::<Result<Vec<_>, _>>()?;
        if agree.contains(&false) {
            if self.pattern(var, xs)?.is_none() || self.pattern(var, ys)?.is_none() {
                return Ok(false);
            }
            self.restrict(var, var.scope, &[], &agree);
        }
        Ok(true)
    }

    /// Solves `flexible = term` by abstracting the arguments of the one in the other. False if
    /// `flexible` is not a pattern.
    pub(super) fn solve_pattern(
        &mut self,
        mode: Mode,
        flexible: &Term,
        term: &Term,
    ) -> Result<bool, Failure> {
        let Some((var, args)) = flexible.flexible() else { return Ok(false) };
        let Some(pattern) = self.pattern(var, args)? else { return Ok(false) };
        let store = self.store;
        let body = store.rewrite(term, |subterm, lambdas| {
            let summary = subterm.summary();
            if !summary.variables && !summary.wildcards && summary.names <= var.scope {
                return Ok(Rewrite::Done(subterm));
            }
            let subterm = self.resolve(&subterm)?;
            match subterm.spine() {
                (Term::Var(other), _) if *other == var => Err(Failure::Cycle),
                (Term::Var(other), args) => match self.prune(&pattern, *other, args)? {
                    true => Ok(Rewrite::Within(self.resolve(&subterm)?)),
                    false => Err(outside(flexible, term)),
                },
                (Term::Wildcard, []) => {
                    let bound = (0..args.len() as u32).rev().map(|index| Term::Bound(lambdas + index));
                    Ok(Rewrite::Done(store.app(store.variable(var.scope), bound)))
                }
                (Term::Name(name), []) if *name >= var.scope => {
                    let index = pattern.names.iter().rev().position(|arg| arg == name);
                    Ok(Rewrite::Done(Term::Bound(lambdas + index.ok_or(Failure::Clash)? as u32)))
                }
                _ => Ok(Rewrite::Within(subterm)),
            }
        })?;
        // Either of two variables could have been bound, and the lambdas would show which.
        let value = match mode == Mode::Output && term.is_unknown() {
            true => self.shortest_function(args.len(), body)?,
            false => store.lambdas(args.len(), body),
        };
        self.s.bind(store, var, value);
        Ok(true)
    }

    /// Lambdas around a variable that is applied to names; but none that eta would remove.
    fn shortest_function(&self, mut lambdas: usize, mut body: Term) -> Result<Term, Limit> {
        let is_other_name = |arg: &Term| matches!(arg, Term::Name(_) | Term::Bound(1..));
        while let (head, [others @ .., Term::Bound(0)]) = body.spine()
            && lambdas > 0
            && others.iter().all(is_other_name)
        {
            let shorter = self.store.app(head.clone(), others.iter().cloned());
            body = self.store.instantiate(&shorter, &mut |index| Term::Bound(index - 1))?;
            lambdas -= 1;
        }
        Ok(self.store.lambdas(lambdas, body))
    }

    fn pattern(&self, var: Var, args: &[Term]) -> Result<Option<Pattern>, Limit> {
        let mut names = Vec::new();
        for arg in args {
            match self.resolve(arg)? {
                Term::Name(name) if name >= var.scope && !names.contains(&name) => names.push(name),
                _ => return Ok(None),
            }
        }
        Ok(Some(Pattern { var, names }))
    }

    /// Keeps `other args`, which is to be a part of the pattern's value, from holding a name that the
    /// value cannot. False if there is no best way to do that.
    fn prune(&mut self, pattern: &Pattern, other: Var, args: &[Term]) -> Result<bool, Limit> {
        let args = args.iter().map(|arg| self.resolve(arg)).collect::<Result<Vec<_>, _>>()?;
        let only_names = args.iter().all(|arg| matches!(arg, Term::Name(_) | Term::Bound(_)));
        let mut keep = Vec::new();
        for arg in &args {
            keep.push(!self.store.any_leaf(&self.s, arg, |_| true, |leaf| pattern.excludes(leaf))?);
        }
        if keep.contains(&false) && !only_names {
            return Ok(false);
        }
        if keep.contains(&false) || other.scope > pattern.var.scope {
            let still_seen: Vec<_> = pattern.names.iter().copied().filter(|&it| it < other.scope).collect();
            self.restrict(other, other.scope.min(pattern.var.scope), &still_seen, &keep);
        }
        Ok(true)
    }

    /// Binds `var` to `x1 .. xn\ New names kept`, where `kept` are the `xi` that `keep` marks. Those
    /// after the last that is dropped need no lambda.
    fn restrict(&mut self, var: Var, scope: u32, names: &[u32], keep: &[bool]) {
        let keep = &keep[..keep.iter().rposition(|keep| !keep).map_or(0, |last| last + 1)];
        let kept = keep.iter().zip((0..keep.len() as u32).rev()).filter(|(keep, _)| **keep);
        let args = names.iter().copied().map(Term::Name).chain(kept.map(|(_, index)| Term::Bound(index)));
        let body = self.store.app(self.store.variable(scope), args);
        self.s.bind(self.store, var, self.store.lambdas(keep.len(), body));
    }
}
