//! Terms as engines hand them out: answers, and what is printed.

use std::ops::Index;
use std::sync::Arc;

use super::{Held, Symbol};

/// The position of a node in its [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub u32);

/// A run of node ids, read with [`Value::args`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Args {
    start: u32,
    len: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// An unbound variable. Equal numbers mean the same variable.
    Var(u64),
    /// The name bound by the nearest enclosing `Lambda` of this number, or else by a `pi`.
    Name(u32),
    Const(Symbol),
    Int(i64),
    /// An integer beyond 63 bits, in decimal.
    Big(Box<str>),
    Float(f64),
    Str(Box<str>),
    /// A host's value or a handle: the name of its kind, and its number in the solver.
    Opaque(Symbol, u32),
    Cons(NodeId, NodeId),
    /// A constant applied to one argument or more, or to none in Prolog's `foo()`.
    App(Symbol, Args),
    /// A variable or a name applied to one argument or more.
    Apply(NodeId, Args),
    /// Binds the name of this number. Its free names all have lower numbers.
    Lambda(u32, NodeId),
}

impl Node {
    fn text_bytes(&self) -> usize {
        if let Node::Str(text) | Node::Big(text) = self { text.len() } else { 0 }
    }
}

/// Terms in beta-normal form, stored flat so that no depth can overflow the native stack. Nodes may
/// be shared, and those of a Prolog term may form a cycle.
#[derive(Clone, Debug, Default)]
pub struct Value {
    nodes: Vec<Node>,
    args: Vec<NodeId>,
    text_bytes: usize,
    /// On the atoms that would otherwise be freed while the nodes name them.
    leases: Vec<Arc<Held>>,
}

impl Value {
    /// An empty value that will not have to grow for a small term.
    pub fn with_room() -> Self {
        const NODES: usize = 32;
        Self { nodes: Vec::with_capacity(NODES), args: Vec::with_capacity(NODES), ..Self::default() }
    }

    pub fn push(&mut self, node: Node) -> NodeId {
        self.text_bytes += node.text_bytes();
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Replaces a node, for builders that work from the root down.
    pub fn set(&mut self, id: NodeId, node: Node) {
        self.text_bytes += node.text_bytes();
        self.nodes[id.0 as usize] = node;
    }

    /// Keeps a symbol's text for as long as the value.
    pub fn hold(&mut self, lease: Arc<Held>) {
        self.leases.push(lease);
    }

    /// Takes back a node and all that came after it.
    pub fn truncate(&mut self, first: NodeId) {
        self.nodes.truncate(first.0 as usize);
    }

    pub fn push_args(&mut self, args: impl IntoIterator<Item = NodeId>) -> Args {
        let start = self.args.len() as u32;
        self.args.extend(args);
        Args { start, len: self.args.len() as u32 - start }
    }

    pub fn args(&self, args: Args) -> &[NodeId] {
        &self.args[args.start as usize..][..args.len as usize]
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The memory that the nodes take, for engines to hold against their limit.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.nodes) + size_of_val(&*self.args) + size_of_val(&*self.leases) + self.text_bytes
    }
}

impl Index<NodeId> for Value {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}
