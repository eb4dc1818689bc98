//! Unification and matching, modulo alpha, beta and eta.

use super::{Store, Subst, Term, Var};
use crate::ir::{Limit, Mode, Symbol};

/// Why two terms were not made equal.
#[derive(Clone)]
pub enum Failure {
    /// They have no unifier.
    Clash,
    /// Their only unifiers are cyclic.
    Cycle,
    /// These two subterms are outside the pattern fragment, and may have no best unifier.
    OutsidePattern(Term, Term),
    Limit(Limit),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Self {
        Failure::Limit(limit)
    }
}

/// Extends a substitution. After a failure the substitution is of no use.
#[derive(Clone)]
pub struct Unifier<'a> {
    pub store: &'a Store,
    pub s: Subst,
    /// How many `pi` names are in scope. A lambda is entered with the next one.
    pub depth: u32,
    /// Whether `as`, and in an input `uvar`, are patterns, as they are in the heads of Elpi's rules.
    pub in_head: bool,
}

/// A given term, a pattern, and how many names are in scope for them.
type Equation = (Term, Term, u32);

impl Unifier<'_> {
    pub fn unify(&mut self, left: &Term, right: &Term) -> Result<(), Failure> {
        self.meet(Mode::Output, left, right)
    }

    /// Makes `given` equal to `pattern`. As an input, only what is on the pattern's side is bound.
    pub fn meet(&mut self, mode: Mode, given: &Term, pattern: &Term) -> Result<(), Failure> {
        let mut pending = vec![(given.clone(), pattern.clone(), self.depth)];
        while let Some((given, pattern, depth)) = pending.pop() {
            self.store.budget.tick()?;
            let given = self.resolve(&given)?;
            let pattern = self.resolve(&pattern)?;
            if !given.is(&pattern) {
                let smaller = self.simplify(mode, given, pattern, depth)?;
                pending.extend(smaller.into_iter().rev());
            }
        }
        Ok(())
    }

    pub(super) fn resolve(&self, term: &Term) -> Result<Term, Limit> {
        self.store.resolve(&self.s, term)
    }

    /// Solves an equation between a given term `a` and a pattern `b`, or gives the smaller ones that it
    /// comes to. The first case that fits decides.
    fn simplify(&mut self, mode: Mode, a: Term, b: Term, depth: u32) -> Result<Vec<Equation>, Failure> {
        let may_bind_a = mode == Mode::Output;
        match b.rigid().filter(|_| self.in_head) {
            Some((Symbol::AS, [pattern, alias])) => {
                return Ok(vec![(a.clone(), pattern.clone(), depth), (a, alias.clone(), depth)]);
            }
            Some((Symbol::UVAR, parts @ ([] | [_, _]))) if !may_bind_a => return self.uvar(&a, parts, depth),
            _ => {}
        }
        match (a.spine(), b.spine()) {
            (_, (Term::Wildcard, _)) => {}
            ((Term::Wildcard, _), _) if may_bind_a || b.is_unknown() => {}
            ((Term::Var(x), xs), (Term::Var(y), ys)) if x == y => {
                self.keep_agreeing(*x, xs, ys)?.then_some(()).ok_or_else(|| outside(&a, &b))?;
            }
            // Of two variables, the one that sees more names, or else the younger, is bound.
            ((Term::Var(x), []), (Term::Var(y), [])) if may_bind_a && (x.scope, x.id) > (y.scope, y.id) => {
                self.s.bind(self.store, *x, b);
            }
            (_, (Term::Var(y), [])) if self.fits(*y, &a)? => self.s.bind(self.store, *y, a),
            ((Term::Var(x), []), _) if may_bind_a && self.fits(*x, &b)? => self.s.bind(self.store, *x, b),
            ((Term::Var(_), _), (Term::Lambda(_), _)) if !may_bind_a => return Err(Failure::Clash),
            // A variable takes a lambda as it is, unless the two may be equal by eta.
            ((Term::Lambda(_), _), (Term::Var(y), _))
                if !self.ends_in(&a, *y)? && self.solve_pattern(mode, &b, &a)? => {}
            ((Term::Var(x), _), (Term::Lambda(_), _))
                if !self.ends_in(&b, *x)? && self.solve_pattern(mode, &a, &b)? => {}
            ((Term::Lambda(_), _), _) | (_, (Term::Lambda(_), _)) => {
                // A wildcard that eta takes under the lambda must not come to see its name.
                let enter = |term| {
                    self.store
                        .apply(&self.store.without_wildcards(term, depth, |_| false)?, Term::Name(depth))
                };
                return Ok(vec![(enter(&a)?, enter(&b)?, depth + 1)]);
            }
            ((Term::Var(x), xs), (Term::Var(y), ys))
                if may_bind_a
                    && (xs.is_empty(), x.scope) > (ys.is_empty(), y.scope)
                    && self.solve_pattern(mode, &a, &b)? => {}
            (_, (Term::Var(_), _)) if self.solve_pattern(mode, &b, &a)? => {}
            ((Term::Var(_), _), _) if may_bind_a && self.solve_pattern(mode, &a, &b)? => {}
            (_, (Term::Var(_), _)) => return Err(outside(&a, &b)),
            ((Term::Var(_), _), _) if may_bind_a => return Err(outside(&a, &b)),
            ((f, xs), (g, ys)) if f.is(g) && xs.len() == ys.len() => {
                return Ok(xs.iter().zip(ys).map(|(x, y)| (x.clone(), y.clone(), depth)).collect());
            }
            _ => return Err(Failure::Clash),
        }
        Ok(Vec::new())
    }

    /// Whether the term is lambdas around the variable, with any arguments.
    fn ends_in(&self, term: &Term, var: Var) -> Result<bool, Limit> {
        let mut term = term.clone();
        while let Some(body) = term.body() {
            term = self.resolve(body)?;
        }
        Ok(term.flexible().is_some_and(|(head, _)| head == var))
    }

    /// The patterns `uvar` and `uvar Head Args`.
    fn uvar(&mut self, given: &Term, parts: &[Term], depth: u32) -> Result<Vec<Equation>, Failure> {
        let given = self.store.resolve_eta(&self.s, given)?;
        match parts {
            _ if !given.is_unknown() => Err(Failure::Clash),
            [head, args] => {
                let (given_head, given_args) = self.expose(&given);
                Ok(vec![(given_head, head.clone(), depth), (given_args, args.clone(), depth)])
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Splits an unknown into a variable that sees no name, and the list of all that it may depend on.
    pub fn expose(&mut self, unknown: &Term) -> (Term, Term) {
        let store = self.store;
        let (head, scope) = match unknown.flexible() {
            Some((var @ Var { scope: 0, .. }, _)) => (Term::Var(var), 0),
            Some((var, _)) => {
                let closed = store.variable(0);
                self.s.bind(store, var, store.app(closed.clone(), (0..var.scope).map(Term::Name)));
                (closed, var.scope)
            }
            None => (store.variable(0), self.depth),
        };
        let args = (0..scope).map(Term::Name).chain(unknown.spine().1.iter().cloned());
        (head, store.list(args, Term::NIL))
    }
}

pub(super) fn outside(a: &Term, b: &Term) -> Failure {
    Failure::OutsidePattern(a.clone(), b.clone())
}
