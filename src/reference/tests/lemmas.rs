//! The paper's `run` on whole trees, with its lemmas and theorems checked at every tree.

use super::paper;
use crate::ir::{Dialect, Limits};
use crate::properties::{Family, generate, load, seeds};
use crate::reference::language::{Atoms, Backchainer, Meaning};
use crate::reference::semantics::stack::Stack;
use crate::reference::semantics::tree::{
    Leaf, Shape, Tag, Tree, and, big_and, ko, next_alt, or, step, valid_tree,
};
use crate::reference::semantics::{Cursor, Semantics, same_alternatives, t2l};
use crate::reference::terms::Subst;

const MOST_CALLS: u64 = 150;

fn same_tree(left: &Tree, right: &Tree) -> bool {
    let same_node = match (left.shape(), right.shape()) {
        (Shape::Ko, Shape::Ko) | (Shape::Ok, Shape::Ok) => true,
        (Shape::Atom(x), Shape::Atom(y)) => x == y,
        (Shape::Or(a, s, _), Shape::Or(b, t, _)) => a.is_some() == b.is_some() && s.is(t),
        (Shape::And(_, x, _), Shape::And(_, y, _)) => x.address() == y.address(),
        _ => false,
    };
    same_node && left.shape().children().zip(right.shape().children()).all(|(x, y)| same_tree(x, y))
}

/// Lemmas 1 to 4.
fn check_lemmas(tree: &Tree) {
    let (tag, after) = step(tree, &Meaning::Cut);
    assert_eq!(tree.success(), tag == Tag::Success && same_tree(tree, &after), "lemma 1");
    assert_eq!(tree.failed(), tag == Tag::Failed && same_tree(tree, &after), "lemma 2");
    for past_success in [false, true] {
        let next = next_alt(past_success, tree);
        let at_atom = !tree.success() && !tree.failed();
        assert!(!at_atom || next.as_ref().is_some_and(|next| same_tree(tree, next)), "lemma 3");
        assert!(next.as_ref().is_none_or(|next| !next.failed()), "lemma 4");
        assert!(next.as_ref().is_none_or(valid_tree), "next_alt keeps a tree valid");
    }
}

/// Both theorems follow from this holding at every tree. True if the paper's `t2l` was compared too.
fn check_flattening(tree: &Tree, start: &Subst, stack: &Stack) -> bool {
    assert!(same_alternatives(&t2l(tree, start), &stack.0), "t2l of the tree is the stack");
    let small = stack.0.iter().count() <= 4 && stack.0.iter().flat_map(|alt| alt.goals.iter()).count() <= 14;
    assert!(!small || paper::t2l(tree, start.address(), &[]) == paper::unshared(&stack.0), "the paper's t2l");
    small
}

/// Gives the number of trees that were small enough for the paper's `t2l`.
fn run_checked(bc: &Backchainer, atoms: &Atoms) -> usize {
    let start = Subst::empty(&bc.store);
    let mut stack = Stack::new(atoms, start.clone());
    let [mut exact, forgetting] = [(); 2].map(|()| Cursor::new(atoms, start.clone()));
    let mut forgetting = forgetting.forgetting();
    let (mut next, mut small) = (Some(big_and(atoms)), 0);
    while let Some(tree) = next {
        assert!(valid_tree(&tree), "step keeps a tree valid");
        check_lemmas(&tree);
        small += usize::from(check_flattening(&tree, &start, &stack));
        let (s, leaf) = tree.get_end(&start);
        let (their_s, their_leaf) = paper::get_end(&start, &tree);
        assert!(s.is(&their_s) && *leaf == their_leaf, "the remembered get_end is the paper's");
        if !tree.failed() {
            drop([exact.position(), forgetting.position()]);
            assert!(same_tree(&exact.tree().0, &tree), "the cursor holds the paper's tree");
            let (pruned, s) = forgetting.tree();
            assert!(
                valid_tree(&pruned) && same_alternatives(&t2l(&pruned, s), &stack.0),
                "forgetting loses nothing"
            );
        }
        let others: [&mut dyn Semantics; 3] = [&mut stack, &mut exact, &mut forgetting];
        next = match leaf {
            Leaf::Ko => next_alt(false, &tree),
            Leaf::Ok => {
                others.into_iter().for_each(Semantics::retry);
                next_alt(true, &tree)
            }
            Leaf::Atom(atom) => {
                let Ok(meaning) = bc.meaning(atom, &s, &mut std::io::sink()) else { return small };
                others.into_iter().for_each(|other| other.step(&meaning));
                Some(step(&tree, &meaning).1)
            }
        };
    }
    assert!(stack.0.is_empty(), "the stack ends with the tree");
    small
}

#[test]
fn every_tree_of_a_random_search_obeys_the_paper() {
    let mut small = 0;
    for seed in seeds(90) {
        let sample = generate([Family::FirstOrder, Family::Binders, Family::Prolog][seed as usize % 3], seed);
        println!("seed {seed}:\n{sample}");
        let query = sample.load().unwrap();
        let bc =
            Backchainer::new(query.program().ir(), Limits { steps: Some(MOST_CALLS), ..Limits::default() });
        small += run_checked(&bc, &bc.start(query.ir()).unwrap().0);
    }
    assert!(small > 0);
}

#[test]
fn trees_that_no_search_reaches_are_invalid() {
    let query = load(Dialect::Elpi, "", "true").unwrap();
    let bc = Backchainer::new(query.program().ir(), Limits::default());
    let atoms = bc.start(query.ir()).unwrap().0;
    let s = Subst::empty(&bc.store);
    let (atom, ok) = (big_and(&atoms), big_and(&Atoms::EMPTY));
    let explored = or(None, &s, atom.clone());

    assert!(valid_tree(&and(ok, &atoms, explored.clone())));
    assert!(!valid_tree(&and(atom.clone(), &atoms, explored.clone())), "B ran before A succeeded");
    assert!(!valid_tree(&and(atom.clone(), &Atoms::EMPTY, atom.clone())), "B is not its reset point");
    assert!(valid_tree(&or(Some(atom.clone()), &s, ko())));
    assert!(!valid_tree(&or(Some(atom), &s, explored)), "B ran before A was spent");
}
