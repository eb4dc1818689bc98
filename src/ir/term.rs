//! Terms as rules state them.

use std::sync::Arc;

use super::Symbol;
use super::arith::{BigInt, Scalar};
use crate::source::{Span, deeper};

/// A term of a rule or a query. It nests no deeper than source text may, so passes recurse over
/// it, through [`deeper`]. Terms made while running have no such bound: see [`super::Value`].
#[derive(Debug)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub enum TermKind {
    /// A variable of the enclosing rule, numbered from 0.
    Var(u32),
    /// `_`: a variable that occurs nowhere else and may see every name in scope where it stands.
    #[default]
    Wildcard,
    /// The name bound by an enclosing [`TermKind::Lambda`]; the rule's outermost binds 0.
    Bound(u32),
    Const(Symbol),
    /// Prolog's `foo()`. As a goal, a head or an expression it means `foo`.
    Nullary(Symbol),
    Int(i64),
    /// An integer beyond 63 bits.
    Big(Arc<BigInt>),
    Float(f64),
    Str(Symbol),
    /// A constant applied to one argument or more. A conjunction is one application of `,` to all
    /// its goals; in Prolog that abbreviates pairs nested to the right.
    App(Symbol, Vec<Term>),
    /// The first term applied to the others. It is no constant, save for the compiler's [`Symbol::SHARED_KEY`].
    Apply(Vec<Term>),
    /// One item or more, then the tail. [`Symbol::CONS`] never stands in an `App` of two arguments.
    List(Vec<Term>),
    /// `pi x\ G` is `App(PI, [Lambda(G)])`, and likewise `sigma`.
    Lambda(Box<Term>),
}

impl From<BigInt> for TermKind {
    fn from(int: BigInt) -> Self {
        match Scalar::from(int.clone()) {
            Scalar::Int(small) => Self::Int(small),
            _ => Self::Big(Arc::new(int)),
        }
    }
}

impl Term {
    pub fn new(kind: TermKind, span: Span) -> Self {
        Self { kind, span }
    }

    /// `head` applied to `args`, in the canonical form for that head and count.
    pub fn app(head: Symbol, args: Vec<Term>, span: Span) -> Self {
        let kind = match (head, args.len()) {
            (_, 0) => TermKind::Const(head),
            (Symbol::CONS, 2) => TermKind::List(args),
            _ => TermKind::App(head, args),
        };
        Self { kind, span }
    }

    /// The head and arguments of a constant or of a constant's application.
    pub fn as_app(&self) -> Option<(Symbol, &[Term])> {
        match &self.kind {
            TermKind::Const(head) | TermKind::Nullary(head) => Some((*head, &[])),
            TermKind::App(head, args) => Some((*head, args)),
            _ => None,
        }
    }

    pub fn children(&self) -> &[Term] {
        match &self.kind {
            TermKind::App(_, terms) | TermKind::Apply(terms) | TermKind::List(terms) => terms,
            TermKind::Lambda(body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    pub fn children_mut(&mut self) -> &mut [Term] {
        match &mut self.kind {
            TermKind::App(_, terms) | TermKind::Apply(terms) | TermKind::List(terms) => terms,
            TermKind::Lambda(body) => std::slice::from_mut(body),
            _ => &mut [],
        }
    }

    /// This term and all terms within it, parents first and from left to right.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.children().iter().rev());
            Some(term)
        })
    }

    pub fn into_kind(mut self) -> TermKind {
        std::mem::take(&mut self.kind)
    }
}

impl Clone for Term {
    fn clone(&self) -> Self {
        Self { kind: deeper(|| self.kind.clone()), span: self.span }
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        if !self.children().is_empty() {
            deeper(|| self.kind = TermKind::Wildcard);
        }
    }
}
