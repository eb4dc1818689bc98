//! The tree semantics, function by function as the paper has it.
//!
//! `step` and `next_alt` recurse along the path to the current leaf. [`super::Cursor`] applies them
//! to one rule's body at a time, so that the depth of a search never becomes that of the stack.

use std::cell::Cell;
use std::convert::Infallible;
use std::rc::Rc;

use crate::reference::fold::{Visit, fold};
use crate::reference::language::{Atom, Atoms, Branch, Meaning};
use crate::reference::terms::Subst;
use crate::source::deeper;

#[derive(Clone)]
pub enum Shape {
    Ko,
    Ok,
    Atom(Atom),
    /// `Or(A, s, B)`: `A`, unless it is spent, or else `B` from the suspended substitution `s`.
    Or(Option<Tree>, Subst, Tree),
    /// `And(A, B0, B)`: `A` and then `B`, which starts anew from the reset point `B0` for each
    /// further answer of `A`.
    And(Tree, Atoms, Tree),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// A call was expanded, or a cut was taken that an `Or` has already absorbed.
    Expanded,
    /// A cut was taken, with nothing but `And`s above it so far.
    CutBrothers,
    Failed,
    Success,
}

/// An immutable tree. It remembers its `get_end`, since every other function asks for that.
#[derive(Clone)]
pub struct Tree(Rc<Node>);

struct Node {
    shape: Shape,
    /// The last suspended substitution on the path, and the leaf that the path ends in.
    end: (Option<Subst>, Leaf),
    /// Whether a branch that is not killed waits anywhere in the tree.
    has_alternative: bool,
    /// Whether it is an untouched conjunction, as `big_and` makes them.
    is_base_and: bool,
    /// Whether it is a disjunction of one or more of those.
    is_base_or: bool,
    known_valid: Cell<bool>,
}

#[derive(Clone, PartialEq)]
pub enum Leaf {
    Ko,
    Ok,
    Atom(Atom),
}

impl From<Shape> for Tree {
    fn from(shape: Shape) -> Self {
        let after = |s: Option<&Subst>, b: &Tree| (b.0.end.0.as_ref().or(s).cloned(), b.0.end.1.clone());
        let end = match &shape {
            Shape::Ko => (None, Leaf::Ko),
            Shape::Ok => (None, Leaf::Ok),
            Shape::Atom(atom) => (None, Leaf::Atom(atom.clone())),
            Shape::Or(None, s, b) => after(Some(s), b),
            Shape::And(a, _, b) if a.success() => after(a.0.end.0.as_ref(), b),
            Shape::Or(Some(a), ..) | Shape::And(a, ..) => a.0.end.clone(),
        };
        let has_alternative = matches!(&shape, Shape::Or(Some(_), _, b) if !b.is_ko())
            || shape.children().any(Tree::has_alternative);
        let is_base_and = match &shape {
            Shape::Ok | Shape::Atom(_) => true,
            Shape::And(a, b0, b) => {
                matches!(a.shape(), Shape::Atom(_)) && !b0.is_empty() && is_big_and_of(b0, b)
            }
            Shape::Ko | Shape::Or(..) => false,
        };
        let is_base_or =
            is_base_and || matches!(&shape, Shape::Or(Some(a), _, b) if a.0.is_base_and && b.0.is_base_or);
        Self(Rc::new(Node {
            shape,
            end,
            has_alternative,
            is_base_and,
            is_base_or,
            known_valid: Cell::new(false),
        }))
    }
}

impl Shape {
    pub fn children(&self) -> impl DoubleEndedIterator<Item = &Tree> {
        let (left, right) = match self {
            Shape::Or(a, _, b) => (a.as_ref(), Some(b)),
            Shape::And(a, _, b) => (Some(a), Some(b)),
            _ => (None, None),
        };
        left.into_iter().chain(right)
    }
}

impl Tree {
    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    /// The leaf that is next, depth first and from left to right, and the substitution there if the
    /// tree starts from `s`.
    pub fn get_end(&self, s: &Subst) -> (Subst, &Leaf) {
        (self.0.end.0.as_ref().unwrap_or(s).clone(), &self.0.end.1)
    }

    pub fn success(&self) -> bool {
        self.0.end.1 == Leaf::Ok
    }

    pub fn failed(&self) -> bool {
        self.0.end.1 == Leaf::Ko
    }

    pub fn has_alternative(&self) -> bool {
        self.0.has_alternative
    }

    pub fn is_ko(&self) -> bool {
        matches!(self.shape(), Shape::Ko)
    }
}

pub fn ko() -> Tree {
    Shape::Ko.into()
}

pub fn or(a: Option<Tree>, s: &Subst, b: Tree) -> Tree {
    Shape::Or(a, s.clone(), b).into()
}

pub fn and(a: Tree, b0: &Atoms, b: Tree) -> Tree {
    Shape::And(a, b0.clone(), b).into()
}

/// The conjunction of the atoms, nested to the right.
pub fn big_and(atoms: &Atoms) -> Tree {
    let suffixes: Vec<_> = std::iter::successors(atoms.split(), |(_, rest)| rest.split()).collect();
    suffixes.into_iter().rfold(Shape::Ok.into(), |b, (atom, rest)| match Shape::Atom(atom.clone()).into() {
        last if rest.is_empty() => last,
        a => and(a, rest, b),
    })
}

/// The disjunction of the branches, nested to the right. The root suspends the first substitution.
fn big_or(branches: &[Branch]) -> Tree {
    let nested = branches.iter().rfold(None, |rest, Branch { s, premises }| match rest {
        Some((next, b)) => Some((s, or(Some(big_and(premises)), next, b))),
        None => Some((s, big_and(premises))),
    });
    nested.map_or_else(ko, |(s, b)| or(None, s, b))
}

/// Interprets the atom at the end of the path, whose meaning is given. A tree that has succeeded or
/// failed stays as it is.
pub fn step(tree: &Tree, meaning: &Meaning) -> (Tag, Tree) {
    let step = |tree| deeper(|| step(tree, meaning));
    match tree.shape() {
        Shape::Ko => (Tag::Failed, tree.clone()),
        Shape::Ok => (Tag::Success, tree.clone()),
        Shape::Atom(_) => match meaning {
            Meaning::Cut => (Tag::CutBrothers, Shape::Ok.into()),
            Meaning::Unfold(atoms) => (Tag::Expanded, big_and(atoms)),
            Meaning::Call(branches) => (Tag::Expanded, big_or(branches)),
        },
        Shape::Or(Some(a), s, b) => match step(a) {
            (Tag::CutBrothers, a) => (Tag::Expanded, or(Some(a), s, hard_kill(b))),
            (tag, a) => (tag, or(Some(a), s, b.clone())),
        },
        Shape::Or(None, s, b) => match step(b) {
            (Tag::CutBrothers, b) => (Tag::Expanded, or(None, s, b)),
            (tag, b) => (tag, or(None, s, b)),
        },
        Shape::And(a, b0, b) if a.success() => match step(b) {
            (Tag::CutBrothers, b) => (Tag::CutBrothers, and(soft_kill(a), b0, b)),
            (tag, b) => (tag, and(a.clone(), b0, b)),
        },
        Shape::And(a, b0, b) => {
            let (tag, a) = step(a);
            (tag, and(a, b0, b.clone()))
        }
    }
}

/// What a cut does to its right uncles.
fn hard_kill(_uncles: &Tree) -> Tree {
    ko()
}

/// What a cut does to its left siblings, which have succeeded: only the path to that success stays.
fn soft_kill(tree: &Tree) -> Tree {
    let visit = |tree: Tree| {
        Ok::<_, Infallible>(match tree.shape() {
            _ if !tree.has_alternative() => Visit::Done(tree),
            Shape::Or(Some(a), ..) => Visit::Parts(tree.clone(), vec![a.clone()]),
            shape => Visit::Parts(tree.clone(), shape.children().cloned().collect()),
        })
    };
    let Ok(killed) = fold(tree.clone(), visit, |tree, killed| {
        Ok(match (tree.shape(), killed.as_slice()) {
            (Shape::Or(Some(_), s, b), [a]) => or(Some(a.clone()), s, hard_kill(b)),
            (Shape::Or(None, s, _), [b]) => or(None, s, b.clone()),
            (Shape::And(_, b0, _), [a, b]) => and(a.clone(), b0, b.clone()),
            _ => tree,
        })
    });
    killed
}

/// The tree from its next alternative on, if it has one: a failed path is cleared away, and with
/// `past_success` so is a successful one.
pub fn next_alt(past_success: bool, tree: &Tree) -> Option<Tree> {
    let next_alt = |past_success, tree| deeper(|| next_alt(past_success, tree));
    match tree.shape() {
        Shape::Ko => None,
        Shape::Ok if past_success => None,
        Shape::Ok | Shape::Atom(_) => Some(tree.clone()),
        Shape::And(a, b0, b) => {
            let reset = |a| and(a, b0, big_and(b0));
            if a.success() {
                next_alt(past_success, b)
                    .map(|b| and(a.clone(), b0, b))
                    .or_else(|| next_alt(true, a).map(reset))
            } else if a.failed() {
                next_alt(false, a).map(reset)
            } else {
                Some(tree.clone())
            }
        }
        Shape::Or(None, s, b) => next_alt(past_success, b).map(|b| or(None, s, b)),
        Shape::Or(Some(a), s, b) => match next_alt(past_success, a) {
            Some(a) => Some(or(Some(a), s, b.clone())),
            None => next_alt(false, b).map(|b| or(None, s, b)),
        },
    }
}

/// Whether a search can reach this tree: all that is to the right of the path is still untouched, or
/// was killed whole. What was once found valid is not read again.
pub fn valid_tree(tree: &Tree) -> bool {
    let (mut pending, mut read) = (vec![tree], Vec::new());
    while let Some(tree) = pending.pop() {
        match tree.shape() {
            _ if tree.0.known_valid.get() => continue,
            Shape::Ko | Shape::Ok | Shape::Atom(_) => {}
            Shape::Or(None, _, b) => pending.push(b),
            Shape::Or(Some(a), _, b) if b.is_ko() || b.0.is_base_or => pending.push(a),
            Shape::And(a, _, b) if a.success() => pending.extend([a, b]),
            Shape::And(a, b0, b) if is_big_and_of(b0, b) => pending.push(a),
            Shape::Or(..) | Shape::And(..) => return false,
        }
        read.push(tree);
    }
    read.iter().for_each(|tree| tree.0.known_valid.set(true));
    true
}

/// Whether the tree is `big_and` of these very atoms.
fn is_big_and_of(atoms: &Atoms, tree: &Tree) -> bool {
    let is_atom = |tree: &Tree, atom| matches!(tree.shape(), Shape::Atom(own) if own == atom);
    match (atoms.split(), tree.shape()) {
        (None, shape) => matches!(shape, Shape::Ok),
        (Some((first, rest)), Shape::And(a, b0, _)) => {
            tree.0.is_base_and && is_atom(a, first) && b0.address() == rest.address()
        }
        (Some((only, rest)), _) => rest.is_empty() && is_atom(tree, only),
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut shape = std::mem::replace(&mut self.shape, Shape::Ko);
        let mut pending = Vec::new();
        loop {
            let children = match shape {
                Shape::Or(a, _, b) => [a, Some(b)],
                Shape::And(a, _, b) => [Some(a), Some(b)],
                _ => [None, None],
            };
            let orphans = children.into_iter().flatten().filter_map(|child| Rc::into_inner(child.0));
            pending.extend(orphans.map(|mut node| std::mem::replace(&mut node.shape, Shape::Ko)));
            let Some(next) = pending.pop() else { return };
            shape = next;
        }
    }
}
