//! Types, with the modes and determinacy that signatures attach to them.

use std::sync::Arc;

use super::Symbol;
use crate::source::{Span, deeper};

/// How a rule's head meets an argument of a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Matched: only the head's side may be bound.
    Input,
    /// Unified.
    Output,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Determinism {
    /// At most one answer.
    Function,
    Relation,
}

/// A declared type, with its abbreviations expanded.
#[derive(Clone, Debug, Eq)]
pub enum Type {
    Any,
    /// A type variable of the signature, by its name.
    Parameter(Symbol),
    /// A kind with its arguments: `int`, `list A`.
    Data(Symbol, Arc<[Type]>),
    Prop(Determinism),
    /// A plain `A -> B` has the mode `Output`.
    Arrow(Mode, Arc<Type>, Arc<Type>),
    /// Any number of arguments of the first type, then the second type.
    Variadic(Mode, Arc<Type>, Arc<Type>),
}

impl Type {
    /// The mode of each argument in turn, without end if the type is variadic.
    pub fn modes(&self) -> impl Iterator<Item = Mode> {
        let mut rest = self;
        std::iter::from_fn(move || match rest {
            Type::Arrow(mode, _, result) => {
                rest = result;
                Some(*mode)
            }
            Type::Variadic(mode, ..) => Some(*mode),
            _ => None,
        })
    }

    /// The mode and type of each argument; a variadic one comes once.
    pub fn arguments(&self) -> impl Iterator<Item = (Mode, &Type)> {
        let mut rest = self;
        std::iter::from_fn(move || match rest {
            Type::Arrow(mode, argument, result) | Type::Variadic(mode, argument, result) => {
                rest = result;
                Some((*mode, &**argument))
            }
            _ => None,
        })
    }

    /// Whether the last of its [`arguments`](Self::arguments) may come any number of times.
    pub fn is_variadic(&self) -> bool {
        self.modes().nth(self.arguments().count()).is_some()
    }

    /// What is left once every argument is given.
    pub fn result(&self) -> &Type {
        let mut rest = self;
        while let Type::Arrow(_, _, result) | Type::Variadic(_, _, result) = rest {
            rest = result;
        }
        rest
    }

    /// `None` unless this is the type of a predicate.
    pub fn determinism(&self) -> Option<Determinism> {
        match self.result() {
            Type::Prop(determinism) => Some(*determinism),
            _ => None,
        }
    }
}

// The derived comparison and drop would take native stack for each level.
impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        deeper(|| match (self, other) {
            (Type::Any, Type::Any) => true,
            (Type::Parameter(left), Type::Parameter(right)) => left == right,
            (Type::Prop(left), Type::Prop(right)) => left == right,
            (Type::Data(kind, parts), Type::Data(other_kind, others)) => {
                (kind, parts) == (other_kind, others)
            }
            (Type::Arrow(mode, from, to), Type::Arrow(other_mode, other_from, other_to))
            | (Type::Variadic(mode, from, to), Type::Variadic(other_mode, other_from, other_to)) => {
                (mode, from, to) == (other_mode, other_from, other_to)
            }
            _ => false,
        })
    }
}

impl Drop for Type {
    fn drop(&mut self) {
        let clear = |part: &mut Type| deeper(|| *part = Type::Any);
        match self {
            Type::Data(_, parts) => Arc::get_mut(parts).into_iter().flatten().for_each(clear),
            Type::Arrow(_, from, to) | Type::Variadic(_, from, to) => {
                [from, to].into_iter().filter_map(Arc::get_mut).for_each(clear);
            }
            _ => {}
        }
    }
}

/// What is declared about a symbol.
#[derive(Clone, Debug)]
pub struct Signature {
    pub ty: Type,
    pub span: Span,
    /// The symbol is implemented by the runtime or by the host.
    pub external: bool,
    /// False under `:nooc`: the heads of its rules unify without the occurs check.
    pub occurs_check: bool,
    /// It has `:table`.
    pub is_tabled: bool,
    /// The first argument that `:index` names, counted from 0.
    pub index_hint: Option<u32>,
}
