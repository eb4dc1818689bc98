//! The paper's `run`, on a tree that is held open at the end of its path.
//!
//! `step` and `next_alt` change a tree only near that end, and pass the rest through. So the cursor
//! gives them just the subtree that they will change, and a step does not cost the depth of the search.

use super::tree::{Leaf, Shape, Tree, and, big_and, ko, next_alt, or, step, valid_tree};
use super::{Position, Semantics};
use crate::reference::language::{Atoms, Meaning};
use crate::reference::terms::Subst;

/// A node on the path, without the child that the path goes on to.
enum Frame {
    OrLeft(Subst, Tree),
    OrRight(Subst),
    AndLeft(Atoms, Tree),
    AndRight(Tree, Atoms),
}

impl Frame {
    fn around(&self, hole: Tree) -> Tree {
        match self {
            Frame::OrLeft(s, b) => or(Some(hole), s, b.clone()),
            Frame::OrRight(s) => or(None, s, hole),
            Frame::AndLeft(b0, b) => and(hole, b0, b.clone()),
            Frame::AndRight(a, b0) => and(a.clone(), b0, hole),
        }
    }

    /// Whether the node has nothing left to do once its child is done, on success or on failure.
    fn is_spent(&self) -> bool {
        match self {
            Frame::OrLeft(_, b) => b.is_ko(),
            Frame::OrRight(_) => true,
            Frame::AndLeft(..) => false,
            Frame::AndRight(a, _) => !a.has_alternative(),
        }
    }
}

pub struct Cursor {
    /// From the root down, each with the substitution that its node starts from.
    path: Vec<(Frame, Subst)>,
    focus: Tree,
    /// The substitution that the focus starts from.
    s: Subst,
    /// How many frames have not changed since they were found valid.
    validated: usize,
    forgets: bool,
}

impl Cursor {
    /// Keeps the whole tree, exactly as the paper has it.
    pub fn new(atoms: &Atoms, s: Subst) -> Self {
        Self { path: Vec::new(), focus: big_and(atoms), s, validated: 0, forgets: false }
    }

    /// Drops the spent nodes right above each call, which changes neither the answers nor `t2l`.
    /// Without this a generator's every answer would climb out through all its earlier ones.
    pub fn forgetting(self) -> Self {
        Self { forgets: true, ..self }
    }

    /// The whole tree, and the substitution that it starts from.
    pub fn tree(&self) -> (Tree, &Subst) {
        let whole = self.path.iter().rfold(self.focus.clone(), |hole, (frame, _)| frame.around(hole));
        (whole, self.path.first().map_or(&self.s, |(_, s)| s))
    }

    /// `valid_tree` of the whole tree, at the cost of what has changed since it was last asked.
    pub fn is_valid(&mut self) -> bool {
        let changed = &self.path[std::mem::replace(&mut self.validated, self.path.len())..];
        valid_tree(&self.focus) && changed.iter().all(|(frame, _)| valid_tree(&frame.around(ko())))
    }

    /// Moves down to the end of the path within the focus.
    fn descend(&mut self) {
        loop {
            let (frame, child, s) = match self.focus.shape().clone() {
                Shape::Or(Some(a), s, b) => (Frame::OrLeft(s, b), a, self.s.clone()),
                Shape::Or(None, s, b) => (Frame::OrRight(s.clone()), b, s),
                Shape::And(a, b0, b) if a.success() => {
                    (Frame::AndRight(a.clone(), b0), b, a.get_end(&self.s).0)
                }
                Shape::And(a, b0, b) => (Frame::AndLeft(b0, b), a, self.s.clone()),
                Shape::Ko | Shape::Ok | Shape::Atom(_) => return,
            };
            if self.forgets && matches!(frame, Frame::OrRight(_)) {
                while self.path.last().is_some_and(|(above, _)| above.is_spent()) {
                    self.pop();
                }
            }
            self.path.push((frame, std::mem::replace(&mut self.s, s)));
            self.focus = child;
        }
    }

    fn pop(&mut self) -> Option<Frame> {
        let (frame, s) = self.path.pop()?;
        (self.s, self.validated) = (s, self.validated.min(self.path.len()));
        Some(frame)
    }

    /// Takes the parent into the focus, and tells which it was.
    fn ascend(&mut self) -> Option<Frame> {
        let frame = self.pop()?;
        self.focus = frame.around(self.focus.clone());
        Some(frame)
    }

    /// `next_alt`: gives up the leaf at the end of the path. False if there is no alternative.
    fn backtrack(&mut self) -> bool {
        self.descend();
        loop {
            self.focus = ko();
            match self.pop() {
                None => return false,
                // The alternative is within `A`, at any depth: go there, and give up its success.
                Some(Frame::AndRight(a, b0)) if a.has_alternative() => {
                    self.path.push((Frame::AndLeft(b0.clone(), big_and(&b0)), self.s.clone()));
                    self.focus = a;
                    self.descend();
                }
                Some(frame @ Frame::OrLeft(..)) => {
                    if let Some(next) = next_alt(false, &frame.around(ko())) {
                        self.focus = next;
                        return true;
                    }
                }
                Some(_) => {}
            }
        }
    }
}

impl Semantics for Cursor {
    fn position(&mut self) -> Position {
        loop {
            match self.focus.get_end(&self.s) {
                (s, Leaf::Atom(atom)) => return Position::Atom(atom.clone(), s),
                (s, Leaf::Ok) if self.path.is_empty() => return Position::Success(s),
                (_, Leaf::Ok) => drop(self.ascend()),
                (_, Leaf::Ko) => {
                    if !self.backtrack() {
                        return Position::Exhausted;
                    }
                }
            }
        }
    }

    fn step(&mut self, meaning: &Meaning) {
        self.descend();
        if matches!(meaning, Meaning::Cut) {
            // A cut reaches as far as the nearest `Or`.
            while let Some(Frame::AndLeft(..) | Frame::AndRight(..)) = self.ascend() {}
        }
        self.focus = step(&self.focus, meaning).1;
    }

    fn retry(&mut self) {
        self.backtrack();
    }
}
