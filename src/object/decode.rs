//! Object terms out of the machine's answers.

use hashbrown::{HashMap, HashSet};

use super::driver::malformed;
use super::library::Words;
use super::{Name, Shape, Term};
use crate::heap::{Heap, Run};
use crate::ir::{Node, NodeId, Symbol, Value};
use crate::source::deeper;

/// About what one node of a [`Term`] takes. Sharing in an answer is lost, so the memory limit must count it.
const NODE_BYTES: usize = 96;

/// The number for a binder that the machine did not write, and so no name refers to.
const UNMENTIONED: u32 = u32::MAX;

const BINDER_NAMES: [&str; 6] = ["x", "y", "z", "u", "v", "w"];

/// The constructor of a node and its arguments, which must be `N`.
pub(super) fn parts<const N: usize>(value: &Value, node: NodeId) -> Run<(Symbol, [NodeId; N])> {
    let Node::App(head, arguments) = value[node] else { return Err(malformed()) };
    Ok((head, value.args(arguments).try_into().map_err(|_| malformed())?))
}

pub(super) fn items(value: &Value, mut list: NodeId) -> impl Iterator<Item = NodeId> {
    std::iter::from_fn(move || {
        let Node::Cons(head, tail) = value[list] else { return None };
        list = tail;
        Some(head)
    })
}

pub(super) fn nodes(value: &Value) -> impl Iterator<Item = &Node> {
    (0..value.node_count() as u32).map(|id| &value[NodeId(id)])
}

/// Names for the machine's variables, by the numbers under which they are exported.
pub(super) struct VariableNames {
    pub known: HashMap<u64, Name>,
    /// A new name is this and a number.
    prefix: &'static str,
    count: usize,
    reserved: HashSet<Name>,
}

impl VariableNames {
    pub fn new(prefix: &'static str, reserved: &[Name]) -> Self {
        Self { known: HashMap::new(), prefix, count: 0, reserved: reserved.iter().cloned().collect() }
    }

    pub fn name(&mut self, variable: u64) -> Name {
        let Self { known, prefix, count, reserved } = self;
        let invent = || loop {
            *count += 1;
            let name = Name::from(format!("{prefix}{count}"));
            if !reserved.contains(&name) {
                return name;
            }
        };
        known.entry(variable).or_insert_with(invent).clone()
    }
}

/// Reads the terms of one answer, with the same names for variables and binders in all.
pub(super) struct Decoder<'a> {
    heap: &'a mut Heap,
    pub words: Words,
    pub value: &'a Value,
    pub variables: &'a mut VariableNames,
    /// What a binder must not be called.
    constants: HashSet<&'a str>,
    /// The name of a binder at each depth.
    binders: Vec<Name>,
    /// How many names have been considered for those.
    names_tried: usize,
    depth: usize,
    /// By the machine's number of each name in scope.
    scope: HashMap<u32, Term>,
    nodes_made: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(heap: &'a mut Heap, words: Words, value: &'a Value, variables: &'a mut VariableNames) -> Self {
        let constants =
            nodes(value).filter_map(|node| if let Node::Str(text) = node { Some(&**text) } else { None });
        Self {
            heap,
            words,
            value,
            variables,
            constants: constants.collect(),
            binders: Vec::new(),
            names_tried: 0,
            depth: 0,
            scope: HashMap::new(),
            nodes_made: 0,
        }
    }

    pub fn term(&mut self, node: NodeId) -> Run<Term> {
        self.applied(node, None)
    }

    pub fn terms(&mut self, nodes: impl IntoIterator<Item = NodeId>) -> Run<Vec<Term>> {
        nodes.into_iter().map(|node| self.term(node)).collect()
    }

    /// Reads under a new binder, whose number in the machine is `number`.
    pub fn under<T>(&mut self, number: u32, read: impl FnOnce(&mut Self, Name) -> Run<T>) -> Run<T> {
        let name = self.next_binder();
        let shadowed = self.scope.insert(number, Term::name(name.clone()));
        self.depth += 1;
        let result = deeper(|| read(self, name));
        self.depth -= 1;
        self.scope.extend(shadowed.map(|outer| (number, outer)));
        result
    }

    /// Gives a name to one of the machine's that is free in the terms.
    pub fn bind(&mut self, number: u32) {
        let name = self.next_binder();
        self.scope.insert(number, Term::name(name));
        self.depth += 1;
    }

    /// Reads a term. If it is a variable, `last` is one more name in its scope.
    fn applied(&mut self, node: NodeId, last: Option<Term>) -> Run<Term> {
        self.nodes_made += 1;
        self.heap.tick_holding(self.nodes_made * NODE_BYTES)?;
        let value = self.value;
        let (head, arguments) = match value[node] {
            Node::Name(number) => return self.scope.get(&number).cloned().ok_or_else(malformed),
            Node::Apply(head, arguments) => (head, value.args(arguments)),
            Node::Var(_) => (node, &[][..]),
            _ => return deeper(|| self.rigid(node)),
        };
        let Node::Var(number) = value[head] else { return Err(malformed()) };
        let name = self.variables.name(number);
        let mut scope = self.terms(arguments.iter().copied())?;
        scope.extend(last);
        Ok(if scope.is_empty() { Term::variable(name) } else { Shape::Scoped(name, scope).into() })
    }

    /// Reads a `con`, an `app` or a `lam`, which the kind of its one part tells apart.
    fn rigid(&mut self, node: NodeId) -> Run<Term> {
        let value = self.value;
        let (constructor, [part]) = parts(value, node)?;
        match &value[part] {
            Node::Str(text) => Ok(Term::name(&**text)),
            &Node::Cons(head, tail) => Ok(self.term(head)?.apply(self.terms(items(value, tail))?)),
            _ if constructor != self.words.lam => Err(malformed()),
            &Node::Lambda(number, body) => {
                self.under(number, |it, name| Ok(Term::lambda(name, it.term(body)?)))
            }
            // The machine may write `x\ F x` as `F`.
            _ => self.under(UNMENTIONED, |it, name| {
                Ok(Term::lambda(name.clone(), it.applied(part, Some(Term::name(name)))?))
            }),
        }
    }

    fn next_binder(&mut self) -> Name {
        let Self { binders: names, names_tried: tried, .. } = self;
        while names.len() <= self.depth {
            let name = match (BINDER_NAMES[*tried % BINDER_NAMES.len()], *tried / BINDER_NAMES.len()) {
                (letter, 0) => letter.into(),
                (letter, round) => format!("{letter}{round}"),
            };
            *tried += 1;
            if !self.constants.contains(&*name) {
                names.push(name.into());
            }
        }
        names[self.depth].clone()
    }
}
