//! The stack semantics: a list of alternatives, each a substitution and a list of goals.

use super::{Position, Semantics};
use crate::reference::language::{Atom, Atoms, Meaning};
use crate::reference::list::List;
use crate::reference::terms::Subst;

pub type Goals = List<Goal>;
pub type Alts = List<Alt>;

pub struct Goal {
    pub atom: Atom,
    /// The alternatives that are left if the atom is a cut. Any atom may turn out to be one.
    pub cut_to: Alts,
}

pub struct Alt {
    pub s: Subst,
    pub goals: Goals,
}

/// The atoms, each with the alternatives that it would cut to, before the goals `rest`.
pub fn save_goals(atoms: &Atoms, cut_to: &Alts, rest: &Goals) -> Goals {
    let goals: Vec<_> =
        atoms.iter().map(|atom| Goal { atom: atom.clone(), cut_to: cut_to.clone() }).collect();
    List::append(goals.into_iter(), rest.clone())
}

/// The state of the search. The first alternative is the one being run.
pub struct Stack(pub Alts);

impl Stack {
    pub fn new(atoms: &Atoms, s: Subst) -> Self {
        Self(List::from_iter([Alt { s, goals: save_goals(atoms, &List::EMPTY, &List::EMPTY) }]))
    }
}

impl Semantics for Stack {
    fn position(&mut self) -> Position {
        let Some((Alt { s, goals }, _)) = self.0.split() else { return Position::Exhausted };
        match goals.split() {
            // Stop
            None => Position::Success(s.clone()),
            Some((goal, _)) => Position::Atom(goal.atom.clone(), s.clone()),
        }
    }

    fn step(&mut self, meaning: &Meaning) {
        let Some((Alt { s, goals }, alts)) = self.0.split() else { return };
        let Some((Goal { cut_to, .. }, rest)) = goals.split() else { return };
        let alt = |s: &Subst, goals| Alt { s: s.clone(), goals };
        self.0 = match meaning {
            // Cut
            Meaning::Cut => List::cons(alt(s, rest.clone()), cut_to.clone()),
            // Fail
            Meaning::Call(branches) if branches.is_empty() => alts.clone(),
            // Call
            Meaning::Call(branches) => {
                let saved =
                    branches.iter().map(|branch| alt(&branch.s, save_goals(&branch.premises, alts, rest)));
                List::append(saved, alts.clone())
            }
            Meaning::Unfold(atoms) => List::cons(alt(s, save_goals(atoms, cut_to, rest)), alts.clone()),
        };
    }

    fn retry(&mut self) {
        self.0 = self.0.tail();
    }
}
