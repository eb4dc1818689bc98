//! `get_end` and `t2l` to the letter, on plain vectors, to check the forms that are fit to run.

use crate::reference::language::Atom;
use crate::reference::semantics::stack;
use crate::reference::semantics::tree::{Leaf, Shape, Tree};
use crate::reference::terms::Subst;

pub type Alts = Vec<Alt>;
type Goals = Vec<(Atom, Alts)>;

/// A substitution is known by its address.
#[derive(Clone, PartialEq)]
pub struct Alt(usize, Goals);

/// Copies every shared tail.
pub fn unshared(alts: &stack::Alts) -> Alts {
    let goal = |goal: &stack::Goal| (goal.atom.clone(), unshared(&goal.cut_to));
    alts.iter().map(|alt| Alt(alt.s.address(), alt.goals.iter().map(goal).collect())).collect()
}

pub fn get_end(s: &Subst, tree: &Tree) -> (Subst, Leaf) {
    match tree.shape() {
        Shape::Ko => (s.clone(), Leaf::Ko),
        Shape::Ok => (s.clone(), Leaf::Ok),
        Shape::Atom(atom) => (s.clone(), Leaf::Atom(atom.clone())),
        Shape::Or(None, s1, b) => get_end(s1, b),
        Shape::Or(Some(a), ..) => get_end(s, a),
        Shape::And(a, _, b) => match get_end(s, a) {
            (s1, Leaf::Ok) => get_end(&s1, b),
            end => end,
        },
    }
}

/// `bt` is what lies to the right of the tree, as far as the nearest enclosing `Or`.
pub fn t2l(tree: &Tree, s: usize, bt: &[Alt]) -> Alts {
    match tree.shape() {
        Shape::Ok => vec![Alt(s, vec![])],
        Shape::Ko => vec![],
        Shape::Atom(atom) => vec![Alt(s, vec![(atom.clone(), vec![])])],
        Shape::Or(a, s1, b) => {
            let l_b = t2l(b, s1.address(), &[]);
            let l_a = a.as_ref().map_or(vec![], |a| t2l(a, s, &l_b));
            add_ca_deep(bt, &[l_a, l_b].concat())
        }
        Shape::And(a, b0, b) => {
            let l_b0: Goals = b0.iter().map(|atom| (atom.clone(), vec![])).collect();
            let l_a = t2l(a, s, bt);
            let Some((Alt(s_a, x), xs)) = l_a.split_first() else { return vec![] };
            let xz = add_deep_g(bt, &l_b0, x);
            let xs = followed_by(&l_b0, add_deep(bt, &l_b0, xs));
            let l_b = t2l(b, *s_a, &[&xs, bt].concat());
            l_b.into_iter().map(|Alt(s, goals)| Alt(s, [xz.clone(), goals].concat())).chain(xs).collect()
        }
    }
}

/// Appends `bt` to the alternatives of every goal, at every depth.
fn add_ca_deep(bt: &[Alt], alts: &[Alt]) -> Alts {
    let goal = |(atom, ca): &(Atom, Alts)| (atom.clone(), [&add_ca_deep(bt, ca), bt].concat());
    alts.iter().map(|Alt(s, goals)| Alt(*s, goals.iter().map(goal).collect())).collect()
}

fn add_deep(bt: &[Alt], l: &Goals, alts: &[Alt]) -> Alts {
    alts.iter().map(|Alt(s, goals)| Alt(*s, add_deep_g(bt, l, goals))).collect()
}

/// Of each goal's alternatives, those that come before `bt` must go on with `l`.
fn add_deep_g(bt: &[Alt], l: &Goals, goals: &Goals) -> Goals {
    let goal = |(atom, ca): &(Atom, Alts)| {
        let (own, outer) = ca.split_at(ca.len().saturating_sub(bt.len()));
        (atom.clone(), [&followed_by(l, add_deep(bt, l, own)), outer].concat())
    };
    goals.iter().map(goal).collect()
}

fn followed_by(l: &Goals, alts: Alts) -> Alts {
    alts.into_iter().map(|Alt(s, goals)| Alt(s, [goals, l.clone()].concat())).collect()
}
