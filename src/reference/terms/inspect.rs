//! What a term holds under a substitution: its leaves, its items and its variables.

use hashbrown::{HashMap, HashSet};

use super::{Rewrite, Store, Subst, Term, Var};
use crate::ir::{Limit, Symbol};

impl Store {
    /// Whether `found` holds of a leaf of the term's normal form, heads included. Subterms for which
    /// `may_hold` is false are skipped, and a shared one is read once.
    pub fn any_leaf(
        &self,
        s: &Subst,
        term: &Term,
        may_hold: impl Fn(&Term) -> bool,
        mut found: impl FnMut(&Term) -> bool,
    ) -> Result<bool, Limit> {
        let mut pending = vec![term.clone()];
        let mut seen = HashMap::new();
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

    /// The items of a list, and what ends it: `[]` if it is a proper one.
    pub fn items(&self, s: &Subst, list: &Term) -> Result<(Vec<Term>, Term), Limit> {
        let mut items = Vec::new();
        let mut rest = self.resolve(s, list)?;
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
    /// that just one of `shared` stands for, with the same names in sight.
    pub fn copy(&self, s: &Subst, term: &Term, shared: &[Var]) -> Result<Term, Limit> {
        let mut renamed = HashMap::new();
        for &var in HashSet::<&Var>::from_iter(shared) {
            if let Term::Var(alias) = self.resolve(s, &Term::Var(var))?
                && alias.scope == var.scope
            {
                renamed
                    .entry(alias)
                    .and_modify(|it| *it = self.variable(var.scope))
                    .or_insert(Term::Var(var));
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
