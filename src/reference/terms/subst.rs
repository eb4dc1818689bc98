//! Substitutions: persistent maps from variables to terms, so that each alternative has its own.

use std::rc::Rc;

use super::{Store, Term, Var};
use crate::reference::budget::Charge;

const DIGIT_BITS: u32 = 2;
const WIDTH: usize = 1 << DIGIT_BITS;

/// A trie on the digits of a variable's number, most significant first. Variables of about one age
/// share a path, so that the bindings of one step copy few nodes.
#[derive(Clone)]
pub struct Subst {
    root: Rc<Node>,
    digits: u32,
}

#[derive(Clone)]
struct Node {
    content: Content,
    _charge: Charge,
}

#[derive(Clone)]
enum Content {
    Value(Term),
    Children([Option<Rc<Node>>; WIDTH]),
}

impl Node {
    fn new(store: &Store, content: Content) -> Rc<Self> {
        Rc::new(Self { content, _charge: store.budget.charge(size_of::<(Node, [usize; 2])>()) })
    }

    fn branching(store: &Store, first: Option<Rc<Node>>) -> Rc<Self> {
        let mut children = [const { None }; WIDTH];
        children[0] = first;
        Self::new(store, Content::Children(children))
    }
}

impl Subst {
    pub fn empty(store: &Store) -> Self {
        Self { root: Node::branching(store, None), digits: 1 }
    }

    pub fn get(&self, var: Var) -> Option<&Term> {
        let mut node = self.covers(var).then_some(&self.root)?;
        for digit in self.path(var) {
            let Content::Children(children) = &node.content else { return None };
            node = children[digit].as_ref()?;
        }
        match &node.content {
            Content::Value(term) => Some(term),
            Content::Children(_) => None,
        }
    }

    pub fn bind(&mut self, store: &Store, var: Var, term: Term) {
        while !self.covers(var) {
            *self = Self { root: Node::branching(store, Some(self.root.clone())), digits: self.digits + 1 };
        }
        let path = self.path(var);
        let mut content = &mut Rc::make_mut(&mut self.root).content;
        for digit in path {
            if let Content::Children(children) = content {
                let child = children[digit].get_or_insert_with(|| Node::branching(store, None));
                content = &mut Rc::make_mut(child).content;
            }
        }
        *content = Content::Value(term);
    }

    /// The same bindings under a new identity, which costs `bytes` more for as long as it lives.
    pub fn charged(&self, store: &Store, bytes: usize) -> Self {
        let node = Node { content: self.root.content.clone(), _charge: store.budget.charge(bytes) };
        Self { root: Rc::new(node), digits: self.digits }
    }

    /// Whether one is a clone of the other.
    pub fn is(&self, other: &Subst) -> bool {
        self.address() == other.address()
    }

    /// Tells a substitution and its clones from all others, for as long as it lives.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.root).addr()
    }

    fn covers(&self, var: Var) -> bool {
        var.id.unbounded_shr(self.digits * DIGIT_BITS) == 0
    }

    fn path(&self, var: Var) -> impl Iterator<Item = usize> + use<> {
        (0..self.digits).rev().map(move |place| (var.id >> (place * DIGIT_BITS)) as usize % WIDTH)
    }
}
