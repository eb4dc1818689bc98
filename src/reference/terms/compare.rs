//! Comparison of terms without binding anything.

use std::cmp::Ordering;

use super::{Store, Subst, Term};
use crate::ir::arith::standard_order;
use crate::ir::{Limit, Symbols};

impl Store {
    /// `==`.
    pub fn identical(&self, s: &Subst, left: &Term, right: &Term) -> Result<bool, Limit> {
        Ok(self.first_difference(s, left, right)?.is_none())
    }

    /// Prolog's standard order: variables, numbers, atoms, strings, then compound terms.
    pub fn order(&self, s: &Subst, symbols: &Symbols, left: &Term, right: &Term) -> Result<Ordering, Limit> {
        let Some((left, right)) = self.first_difference(s, left, right)? else { return Ok(Ordering::Equal) };
        let ((f, xs), (g, ys)) = (left.spine(), right.spine());
        if let Some((x, y)) = left.number().zip(right.number()) {
            return Ok(standard_order(&x, &y));
        }
        let rank = |head: &Term| match head {
            Term::Var(_) => 0,
            Term::Int(_) | Term::Big(_) | Term::Float(_) => 1,
            Term::Const(_) => 2,
            Term::Nullary(_) => 4,
            _ => 3,
        };
        Ok(xs.len().cmp(&ys.len()).then(match (f, g) {
            (Term::Var(x), Term::Var(y)) => x.id.cmp(&y.id),
            (Term::Const(x), Term::Const(y)) | (Term::Nullary(x), Term::Nullary(y)) => {
                symbols.text(*x).cmp(symbols.text(*y)).then(x.cmp(y))
            }
            (Term::Str(x), Term::Str(y)) => str::cmp(x, y),
            _ => rank(f).cmp(&rank(g)),
        }))
    }

    /// The leftmost subterms that differ in their heads or in their numbers of arguments.
    fn first_difference(&self, s: &Subst, left: &Term, right: &Term) -> Result<Option<(Term, Term)>, Limit> {
        let mut pending = vec![(left.clone(), right.clone())];
        while let Some((left, right)) = pending.pop() {
            self.budget.tick()?;
            let (left, right) = (self.resolve(s, &left)?, self.resolve(s, &right)?);
            let ((f, xs), (g, ys)) = (left.spine(), right.spine());
            let functional = |term: &Term| term.body().is_some() || term.is_unknown();
            if left.is(&right) {
                continue;
            } else if left.body().or(right.body()).is_some() && functional(&left) && functional(&right) {
                pending.push((self.enter(&left)?, self.enter(&right)?));
            } else if f.is(g) && xs.len() == ys.len() {
                pending.extend(xs.iter().cloned().zip(ys.iter().cloned()).rev());
            } else {
                return Ok(Some((left, right)));
            }
        }
        Ok(None)
    }
}
