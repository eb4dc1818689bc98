//! Rules, whether written in the program or assumed, and their heads' meeting with a goal.

use super::fault::{Fault, Outcome};
use crate::ir::{Limit, Mode, Symbol};
use crate::reference::terms::{Failure, Store, Subst, Term, Unifier};
use crate::source::Span;

/// The loose indices of its terms are its variables.
#[derive(Clone)]
pub struct Rule {
    pub head: Term,
    pub premises: Vec<(Term, Span)>,
    pub variables: usize,
}

/// What one use of a rule puts for each of its variables, as far as that is decided.
pub struct Renaming(Vec<Option<Term>>);

impl Renaming {
    pub fn new(variables: usize) -> Self {
        Self(vec![None; variables])
    }

    /// Variables that are still undecided become fresh ones, which see `depth` names.
    pub fn apply(&mut self, store: &Store, term: &Term, depth: u32) -> Result<Term, Limit> {
        store.instantiate(term, &mut |index| {
            self.0[index as usize].get_or_insert_with(|| store.variable(depth)).clone()
        })
    }
}

impl Rule {
    /// Matches inputs and unifies outputs, from left to right. A variable of the rule simply takes
    /// the term that it first meets, which it cannot occur in.
    pub fn meet_head(&self, args: &[Term], modes: &[Mode], with: &mut Unifier) -> Result<Renaming, Failure> {
        let mut renaming = Renaming::new(self.variables);
        let equations = args.iter().cloned().zip(self.head.spine().1).zip(modes.iter().copied());
        let mut pending: Vec<_> = equations.rev().collect();
        while let Some(((given, pattern), mode)) = pending.pop() {
            let given = with.store.resolve(&with.s, &given)?;
            let plain = pattern.rigid().filter(|(head, _)| ![Symbol::AS, Symbol::UVAR].contains(head));
            match (pattern, plain, given.rigid()) {
                (Term::Bound(index), ..) if renaming.0[*index as usize].is_none() => {
                    renaming.0[*index as usize] = Some(given);
                }
                (_, Some((f, xs)), Some((g, ys))) if f == g && xs.len() == ys.len() => {
                    pending.extend(ys.iter().cloned().zip(xs).map(|pair| (pair, mode)).rev());
                }
                (_, Some(_), Some(_)) => return Err(Failure::Clash),
                _ => with.meet(mode, &given, &renaming.apply(with.store, pattern, with.depth)?)?,
            }
        }
        Ok(renaming)
    }

    /// The rules that stand to the left of `=>`, in the order in which they are tried. With `cuts`,
    /// as for `=!=>`, each ends in a cut.
    pub fn assumed(store: &Store, s: &Subst, rules: &Term, cuts: bool, span: Span) -> Outcome<Vec<Rule>> {
        let premises = Vec::from_iter(cuts.then_some((Term::CUT, span)));
        let mut pending = vec![Rule { head: rules.clone(), premises, variables: 0 }];
        let mut found = Vec::new();
        while let Some(mut rule) = pending.pop() {
            store.budget.tick()?;
            let head = store.resolve(s, &rule.head)?;
            match head.rigid() {
                Some((Symbol::NIL, [])) => {}
                Some((Symbol::CONS | Symbol::AND, heads)) => {
                    pending
                        .extend(heads.iter().rev().map(|head| Rule { head: head.clone(), ..rule.clone() }));
                }
                Some((Symbol::PI, [binder])) => {
                    for (premise, _) in &mut rule.premises {
                        *premise = store.shift(premise, 1)?;
                    }
                    let head = store.enter(&store.resolve(s, binder)?)?;
                    pending.push(Rule { head, variables: rule.variables + 1, ..rule });
                }
                Some((Symbol::NECK, [head, premise]) | (Symbol::IMPLIES, [premise, head])) => {
                    rule.premises.insert(0, (premise.clone(), span));
                    pending.push(Rule { head: head.clone(), ..rule });
                }
                _ if matches!(head.spine().0, Term::Const(_) | Term::Name(_)) => {
                    found.push(Rule { head, ..rule })
                }
                _ => return Err(Fault::Type("a rule", head)),
            }
        }
        Ok(found)
    }
}
