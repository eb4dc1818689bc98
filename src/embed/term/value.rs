//! Between terms and the flat values that engines hand out and printers read.

use std::convert::Infallible;
use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;

use super::lower::has_text_as_atoms;
use super::{Constant, Head, Meaning, Term};
use crate::embed::{Error, ErrorKind, Result};
use crate::heap::{Heap, Object};
use crate::ir::Dialect;
use crate::ir::arith::{MAX_INT, MIN_INT};
use crate::ir::{self, Node, NodeId, Symbol, Symbols, Value, print};

/// What an opaque term is called when it is printed.
pub(super) const OPAQUE_KIND: &str = "opaque";

/// Room for most answers, so that the stacks seldom grow.
const SMALL: usize = 8;

/// Terms that have left their engine.
#[derive(Clone)]
pub struct Exported {
    pub value: Value,
    /// What the value's opaque nodes stand for.
    objects: HashMap<u32, Object>,
}

#[derive(Clone)]
enum Progress {
    Unseen,
    /// Its parts are being converted, so to meet it now is to have gone round a cycle.
    Open,
    Done(Term),
}

impl From<Value> for Exported {
    fn from(value: Value) -> Self {
        Self { value, objects: HashMap::new() }
    }
}

impl Exported {
    /// Takes hold of the objects that the value mentions, which the store may free.
    pub fn new(value: Value, heap: &Heap) -> Self {
        let objects = (0..value.node_count() as u32).filter_map(|id| match value[NodeId(id)] {
            Node::Opaque(_, number) => Some((number, heap.object(number)?.clone())),
            _ => None,
        });
        Self { objects: objects.collect(), value }
    }

    /// The term at a node, built from its leaves up. Shared parts stay shared, and a cycle is an error.
    pub fn term(&self, root: NodeId, symbols: &Symbols) -> Result<Term> {
        if self.part(root, 0).is_none() {
            return Ok(Term::leaf(self.head(root, symbols)));
        }
        // The nodes above the current one, each with the count of its parts that are on `done`.
        let mut path = Vec::with_capacity(SMALL);
        let mut done = Vec::with_capacity(SMALL);
        // By node. It stays empty for a term with no sharing, as most are.
        let mut progress = Vec::new();
        let mut opened = 0;
        path.push((root, 0));
        while let Some((id, count)) = path.pop() {
            let Some(part) = self.part(id, count) else {
                let parts = Some(done.drain(done.len() - count..).collect());
                let term = Term { head: self.head(id, symbols), parts };
                if let Some(slot) = progress.get_mut(id.0 as usize) {
                    *slot = Progress::Done(term.clone());
                }
                done.push(term);
                continue;
            };
            path.push((id, count + 1));
            match progress.get_mut(part.0 as usize) {
                _ if self.part(part, 0).is_none() => done.push(Term::leaf(self.head(part, symbols))),
                Some(Progress::Open) => return Err(Error::new(ErrorKind::Conversion, "the term is cyclic")),
                Some(Progress::Done(term)) => done.push(term.clone()),
                slot => {
                    if let Some(slot) = slot {
                        *slot = Progress::Open;
                    }
                    path.push((part, 0));
                    opened += 1;
                }
            }
            // More nodes were opened than the value has, so one was met twice: now keep track.
            if opened == self.value.node_count() {
                progress.resize(opened, Progress::Unseen);
            }
        }
        Ok(done.swap_remove(0))
    }

    fn part(&self, id: NodeId, position: usize) -> Option<NodeId> {
        match self.value[id] {
            Node::Cons(item, rest) => [item, rest].get(position).copied(),
            Node::App(_, parts) | Node::Apply(_, parts) => self.value.args(parts).get(position).copied(),
            Node::Lambda(_, body) => (position == 0).then_some(body),
            _ => None,
        }
    }

    fn head(&self, id: NodeId, symbols: &Symbols) -> Head {
        match self.value[id] {
            Node::Var(number) => Head::Variable(number),
            Node::Name(number) => Head::Name(number),
            Node::Const(Symbol::NIL) => Head::Nil,
            // The text is copied, since threads would contend for the count of a shared one.
            Node::Const(symbol) | Node::App(symbol, _) => Head::Constant(Constant {
                text: symbols.text(symbol).into(),
                meaning: Meaning::Symbol(symbol),
            }),
            Node::Int(value) => Head::Int(value),
            Node::Big(ref digits) => Head::integer(digits),
            Node::Float(value) => Head::Float(value),
            Node::Str(ref text) => Head::Str((**text).into()),
            Node::Opaque(_, number) => Head::Opaque(
                self.objects.get(&number).map_or_else(|| Arc::new(()) as _, |it| it.value.clone()),
            ),
            Node::Cons(..) => Head::Cons,
            Node::Apply(head, _) => self.head(head, symbols),
            Node::Lambda(name, _) => Head::Lambda(name),
        }
    }
}

impl Term {
    /// Adds the term to a value, spelled as `program` has it.
    pub(in crate::embed) fn add_to(&self, value: &mut Value, program: &ir::Program) -> NodeId {
        let ir::Program { symbols, dialect, .. } = program;
        let Ok(root) = self.fold(|head, parts: &[NodeId]| {
            let bare = match head {
                Head::Int(number @ MIN_INT..=MAX_INT) => Node::Int(*number),
                Head::Int(number) => Node::Big(number.to_string().into()),
                Head::BigInt(digits) => Node::Big((**digits).into()),
                Head::Float(number) => Node::Float(*number),
                Head::Text(text) if has_text_as_atoms(program) => Node::Const(symbols.intern(text)),
                Head::Str(text) | Head::Text(text) => Node::Str((**text).into()),
                Head::Constant(constant) => Node::Const(symbols.intern(constant.spelling(*dialect))),
                Head::Nil => Node::Const(Symbol::NIL),
                Head::Cons => Node::Cons(parts[0], parts[1]),
                Head::Variable(number) => Node::Var(*number),
                Head::Name(number) => Node::Name(*number),
                Head::Free(number) => Node::Name(Head::shown(*number)),
                Head::Lambda(name) => Node::Lambda(*name, parts[0]),
                Head::Opaque(_) => Node::Opaque(symbols.intern(OPAQUE_KIND), 0),
            };
            let node = match (bare, value.push_args(parts.iter().copied())) {
                (bare, _) if parts.is_empty() => bare,
                (Node::Const(symbol), arguments) => Node::App(symbol, arguments),
                (bare @ (Node::Var(_) | Node::Name(_)), arguments) => {
                    Node::Apply(value.push(bare), arguments)
                }
                (whole, _) => whole,
            };
            Ok::<_, Infallible>(value.push(node))
        });
        root
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dialect = if f.alternate() { Dialect::Prolog } else { Dialect::Elpi };
        let program = ir::Program { dialect, ..ir::Program::default() };
        let mut value = Value::default();
        let root = self.add_to(&mut value, &program);
        print::answer(f, &program, &value, root)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
