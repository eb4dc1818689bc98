//! Both semantics side by side, with the paper's theorems checked as they go.

use hashbrown::HashSet;

use super::stack::{Alts, Goals, Stack};
use super::{Cursor, Position, Semantics, t2l};
use crate::reference::language::{Atoms, Meaning};
use crate::reference::terms::Subst;

/// What the paper proves impossible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Breach {
    #[error("the tree is not valid")]
    InvalidTree,
    #[error("the tree and the stack are not at the same atom with the same substitution")]
    Position,
    #[error("the flattening of the remaining tree is not the remaining stack")]
    Alternatives,
}

/// Each step is backchained once for both, so equal atoms and substitutions are the very same ones.
/// After a breach the search is exhausted.
pub struct Lockstep {
    cursor: Cursor,
    stack: Stack,
    pub breach: Option<Breach>,
    /// How many steps were taken, each to a tree that was checked.
    pub steps: u64,
    /// How many cuts discarded an alternative.
    pub effective_cuts: u64,
}

impl Lockstep {
    pub fn new(atoms: &Atoms, s: Subst) -> Self {
        let cursor = Cursor::new(atoms, s.clone()).forgetting();
        let stack = Stack::new(atoms, s);
        Self { cursor, stack, breach: None, steps: 0, effective_cuts: 0 }
    }

    /// Keeps the first breach.
    fn check(&mut self, holds: bool, breach: Breach) {
        self.breach = self.breach.or((!holds).then_some(breach));
    }

    fn check_validity(&mut self) {
        let valid = self.cursor.is_valid();
        self.check(valid, Breach::InvalidTree);
    }
}

impl Semantics for Lockstep {
    fn position(&mut self) -> Position {
        let position = self.stack.position();
        let agree = match (&position, self.cursor.position()) {
            (Position::Atom(atom, s), Position::Atom(other, t)) => *atom == other && s.is(&t),
            (Position::Success(s), Position::Success(t)) => s.is(&t),
            (Position::Exhausted, Position::Exhausted) => true,
            _ => false,
        };
        self.check(agree, Breach::Position);
        self.check_validity();
        if self.breach.is_some() { Position::Exhausted } else { position }
    }

    fn step(&mut self, meaning: &Meaning) {
        let before = self.stack.0.tail();
        self.cursor.step(meaning);
        self.stack.step(meaning);
        self.check_validity();
        self.steps += 1;
        let discarded = before.address() != self.stack.0.tail().address();
        self.effective_cuts += u64::from(matches!(meaning, Meaning::Cut) && discarded);
    }

    /// Theorems 5 and 6: after an answer, what is left of the tree flattens to what is left of the stack.
    fn retry(&mut self) {
        self.cursor.retry();
        self.stack.retry();
        let (tree, s) = self.cursor.tree();
        let flattened = t2l(&tree, s);
        self.check(same_alternatives(&flattened, &self.stack.0), Breach::Alternatives);
    }
}

/// Compares down into the alternatives of every cut, and reads each shared tail once.
pub fn same_alternatives(left: &Alts, right: &Alts) -> bool {
    let mut alts = vec![(left, right)];
    let mut goals = Vec::<(&Goals, &Goals)>::new();
    let mut seen = HashSet::new();
    loop {
        if let Some((left, right)) = goals.pop() {
            match (left.split(), right.split()) {
                _ if !seen.insert((left.address(), right.address())) => {}
                (None, None) => {}
                (Some((x, xs)), Some((y, ys))) if x.atom == y.atom => {
                    goals.push((xs, ys));
                    alts.push((&x.cut_to, &y.cut_to));
                }
                _ => return false,
            }
        } else if let Some((left, right)) = alts.pop() {
            match (left.split(), right.split()) {
                _ if !seen.insert((left.address(), right.address())) => {}
                (None, None) => {}
                (Some((x, xs)), Some((y, ys))) if x.s.is(&y.s) => {
                    alts.push((xs, ys));
                    goals.push((&x.goals, &y.goals));
                }
                _ => return false,
            }
        } else {
            return true;
        }
    }
}
