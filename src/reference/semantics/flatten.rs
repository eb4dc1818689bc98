//! `t2l`: a tree as the alternatives of the stack semantics.
//!
//! The paper flattens each subtree alone and then patches the result: `add_ca_deep` appends the
//! enclosing alternatives to every cut's, and `add_deep` appends the enclosing goals to those of
//! every alternative within a cut. That copies lists which the stack semantics shares, and takes
//! exponential room. Here both are handed down instead, so each cell is made once. The tests keep the
//! paper's own definition, and compare.

use super::stack::{Alt, Alts, Goal, Goals, save_goals};
use super::tree::{Shape, Tree};
use crate::reference::list::List;
use crate::reference::terms::Subst;

/// The alternatives are built from the last to the first.
enum Task<'t> {
    /// Puts the tree's alternatives in front. It starts from `s`, each of them goes on with the
    /// goals `then`, and a cut with no `Or` above it leaves `cut_to`.
    Flatten { tree: &'t Tree, s: Subst, then: Goals, cut_to: Alts },
    /// Takes the first alternative away again.
    SkipFirst,
}

pub fn t2l(tree: &Tree, s: &Subst) -> Alts {
    let mut alts = List::EMPTY;
    let mut tasks = vec![Task::Flatten { tree, s: s.clone(), then: List::EMPTY, cut_to: List::EMPTY }];
    while let Some(task) = tasks.pop() {
        let Task::Flatten { tree, s, then, cut_to } = task else {
            alts = alts.tail();
            continue;
        };
        let flatten = |tree, s: &Subst, then: &Goals, cut_to: &Alts| Task::Flatten {
            tree,
            s: s.clone(),
            then: then.clone(),
            cut_to: cut_to.clone(),
        };
        match tree.shape() {
            Shape::Ko => {}
            Shape::Ok => alts = List::cons(Alt { s, goals: then }, alts),
            Shape::Atom(atom) => {
                alts =
                    List::cons(Alt { s, goals: List::cons(Goal { atom: atom.clone(), cut_to }, then) }, alts);
            }
            // A cut on either side leaves what comes after the whole disjunction.
            Shape::Or(a, suspended, b) => {
                tasks.extend(a.as_ref().map(|a| flatten(a, &s, &then, &alts)));
                tasks.push(flatten(b, suspended, &then, &alts));
            }
            // Each alternative of `A` goes on with `B0`, but for one that has succeeded: `B` continues it.
            Shape::And(a, b0, b) => {
                if a.success() {
                    tasks.push(flatten(b, &a.get_end(&s).0, &then, &cut_to));
                    if !a.has_alternative() {
                        continue;
                    }
                    tasks.push(Task::SkipFirst);
                }
                tasks.push(flatten(a, &s, &save_goals(b0, &cut_to, &then), &cut_to));
            }
        }
    }
    alts
}
