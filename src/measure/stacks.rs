//! The stacks of predicates that a run has been in, as a tree with its recursion folded.

use hashbrown::HashMap;

use super::names::{Name, is_built_in};
use crate::ir::{Functor, Program};

/// At this depth a callee takes its caller's place. perf reads 127 frames unless told otherwise.
const MAX_DEPTH: usize = 96;

/// With this many stacks, a new one starts afresh from its innermost predicate.
const MAX_STACKS: usize = 1 << 18;

/// The default is the empty stack: the query itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StackId(pub u32);

#[derive(Debug)]
pub struct Predicate {
    pub name: Name,
    is_built_in: bool,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    outer: StackId,
    predicate: usize,
}

#[derive(Debug, Default)]
pub struct Stacks {
    /// In the order of their first calls; a position here is a predicate's number.
    pub predicates: Vec<Predicate>,
    numbers: HashMap<Functor, usize>,
    /// The stack numbered `n` is at position `n - 1`.
    nodes: Vec<Node>,
    /// The results of [`Self::call`] so far.
    calls: HashMap<(StackId, Functor), StackId>,
}

impl Stacks {
    /// The stack after a call.
    pub fn call(&mut self, program: &Program, from: StackId, callee: Functor) -> StackId {
        if let Some(&known) = self.calls.get(&(from, callee)) {
            return known;
        }
        let predicate = *self.numbers.entry(callee).or_insert_with(|| {
            self.predicates.push(Predicate {
                name: Name::of_predicate(program, callee),
                is_built_in: is_built_in(program, callee),
            });
            self.predicates.len() - 1
        });
        let to = self.fold(from, predicate).unwrap_or_else(|| match self.node(from) {
            Some(_) if self.nodes.len() >= MAX_STACKS => self.call(program, StackId::default(), callee),
            Some(node) if self.outwards(from).count() >= MAX_DEPTH => self.call(program, node.outer, callee),
            _ => {
                self.nodes.push(Node { outer: from, predicate });
                StackId(self.nodes.len() as u32)
            }
        });
        self.calls.insert((from, callee), to);
        to
    }

    /// The part of the stack that a recursive call goes back to. Two uses of a built-in such as
    /// `findall` with a user's predicate between them are not recursion.
    fn fold(&self, stack: StackId, callee: usize) -> Option<StackId> {
        let built_in = |predicate: usize| self.predicates[predicate].is_built_in;
        self.outwards(stack)
            .take_while(|&(_, predicate)| !built_in(callee) || built_in(predicate))
            .find_map(|(stack, predicate)| (predicate == callee).then_some(stack))
    }

    fn node(&self, stack: StackId) -> Option<Node> {
        self.nodes.get((stack.0 as usize).checked_sub(1)?).copied()
    }

    /// The stack and those that it extends, each with its innermost predicate.
    fn outwards(&self, mut stack: StackId) -> impl Iterator<Item = (StackId, usize)> {
        std::iter::from_fn(move || {
            let node = self.node(stack)?;
            Some((std::mem::replace(&mut stack, node.outer), node.predicate))
        })
    }

    pub fn innermost(&self, stack: StackId) -> Option<usize> {
        self.node(stack).map(|node| node.predicate)
    }

    /// The predicates of a stack, outermost first.
    pub fn path(&self, stack: StackId) -> Vec<usize> {
        let mut path: Vec<usize> = self.outwards(stack).map(|(_, predicate)| predicate).collect();
        path.reverse();
        path
    }
}
