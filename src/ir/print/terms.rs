//! What Prolog's printer needs to know of terms, so that it can read a value or an engine's own.

use std::fmt::{self, Write};
use std::iter::Copied;
use std::slice;

use crate::ir::{Node, NodeId, Symbol, Symbols, Value};

/// The top of a term.
pub enum Shape<'a, T: Terms<'a>> {
    Var(u64),
    Const(Symbol),
    Int(i64),
    /// In decimal.
    Big(&'a str),
    Float(f64),
    Str(&'a str),
    Opaque(Symbol, u32),
    Cons(T::Term, T::Term),
    App(Symbol, T::Arguments),
    /// It is for [`Terms::write_other`].
    Other,
}

pub trait Terms<'a>: Sized {
    type Term: Copy;
    type Arguments: ExactSizeIterator<Item = Self::Term> + Clone;

    /// Whether [`Self::leave`] has to be called.
    const TRACKS_CYCLES: bool;

    fn shape(&self, term: Self::Term) -> Shape<'a, Self>;

    /// Begins a compound, unless it lies within itself. An error ends the printing.
    fn enter(&mut self, compound: Self::Term) -> Result<bool, fmt::Error>;

    fn leave(&mut self, _compound: Self::Term) {}

    fn write_other(&self, out: &mut dyn Write, symbols: &Symbols, term: Self::Term) -> fmt::Result;
}

pub struct Nodes<'a> {
    pub value: &'a Value,
    /// For each node, whether the one being written lies within it.
    pub open: Vec<bool>,
}

impl<'a> Terms<'a> for Nodes<'a> {
    type Term = NodeId;
    type Arguments = Copied<slice::Iter<'a, NodeId>>;

    const TRACKS_CYCLES: bool = true;

    fn shape(&self, id: NodeId) -> Shape<'a, Self> {
        match self.value[id] {
            Node::Var(number) => Shape::Var(number),
            Node::Const(name) => Shape::Const(name),
            Node::Int(value) => Shape::Int(value),
            Node::Big(ref digits) => Shape::Big(digits),
            Node::Float(value) => Shape::Float(value),
            Node::Str(ref text) => Shape::Str(text),
            Node::Opaque(kind, number) => Shape::Opaque(kind, number),
            Node::Cons(head, tail) => Shape::Cons(head, tail),
            Node::App(name, arguments) => Shape::App(name, self.value.args(arguments).iter().copied()),
            Node::Name(_) | Node::Apply(..) | Node::Lambda(..) => Shape::Other,
        }
    }

    fn enter(&mut self, id: NodeId) -> Result<bool, fmt::Error> {
        let index = id.0 as usize;
        self.open.resize(self.open.len().max(index + 1), false);
        Ok(!std::mem::replace(&mut self.open[index], true))
    }

    fn leave(&mut self, id: NodeId) {
        self.open[id.0 as usize] = false;
    }

    /// Only a host can hand a Prolog program a term with binders.
    fn write_other(&self, out: &mut dyn Write, symbols: &Symbols, id: NodeId) -> fmt::Result {
        super::elpi(out, symbols, self.value, id, super::ElpiStyle::default())
    }
}
