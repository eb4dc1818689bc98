//! Immutable terms, and the store that makes them.

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;

use crate::ir::arith::{BigInt, Scalar};
use crate::ir::{Limits, Symbol};
use crate::reference::budget::{Budget, Charge};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Var {
    pub id: u64,
    /// The variable may stand for a term with the names below this number.
    pub scope: u32,
}

#[derive(Clone, Default)]
pub enum Term {
    Const(Symbol),
    /// Prolog's `foo()`.
    Nullary(Symbol),
    Int(i64),
    /// An integer beyond 63 bits.
    Big(Rc<Big>),
    Float(f64),
    Str(Rc<Text>),
    /// The name made by the `pi` at this depth.
    Name(u32),
    /// A de Bruijn index. In a rule, those that no lambda binds are the rule's variables.
    Bound(u32),
    Var(Var),
    /// `_`. It becomes a variable when its goal is called, or when it is stored in one.
    #[default]
    Wildcard,
    /// The head, then one argument or more.
    App(Rc<Compound>),
    /// Its one part is the body.
    Lambda(Rc<Compound>),
}

pub struct Big {
    pub value: BigInt,
    _charge: Charge,
}

pub struct Text {
    text: Box<str>,
    _charge: Charge,
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

pub struct Compound {
    parts: Vec<Term>,
    summary: Summary,
    _charge: Charge,
}

/// Upper bounds on what a term holds, so that a walk can skip it.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// The indices that no lambda in the term binds are below this number.
    pub loose: u32,
    /// Its names are below this number.
    pub names: u32,
    pub variables: bool,
    pub wildcards: bool,
}

impl Term {
    pub const NIL: Term = Term::Const(Symbol::NIL);
    pub const TRUE: Term = Term::Const(Symbol::TRUE);
    pub const CUT: Term = Term::Const(Symbol::CUT);

    pub fn parts(&self) -> &[Term] {
        match self {
            Term::App(compound) | Term::Lambda(compound) => &compound.parts,
            _ => &[],
        }
    }

    /// The head and its arguments; anything but an application is its own head.
    pub fn spine(&self) -> (&Term, &[Term]) {
        match self {
            Term::App(compound) => (&compound.parts[0], &compound.parts[1..]),
            _ => (self, &[]),
        }
    }

    /// The head and its arguments, if the head is a constant.
    pub fn rigid(&self) -> Option<(Symbol, &[Term])> {
        match self.spine() {
            (Term::Const(head) | Term::Nullary(head), args) => Some((*head, args)),
            _ => None,
        }
    }

    /// The head and its arguments, if the head is a variable.
    pub fn flexible(&self) -> Option<(Var, &[Term])> {
        match self.spine() {
            (Term::Var(head), args) => Some((*head, args)),
            _ => None,
        }
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self.spine().0, Term::Var(_) | Term::Wildcard)
    }

    pub fn body(&self) -> Option<&Term> {
        match self {
            Term::Lambda(compound) => compound.parts.first(),
            _ => None,
        }
    }

    pub fn summary(&self) -> Summary {
        let none = Summary::default();
        match self {
            Term::App(compound) | Term::Lambda(compound) => compound.summary,
            Term::Bound(index) => Summary { loose: index + 1, ..none },
            Term::Name(name) => Summary { names: name + 1, ..none },
            Term::Var(_) => Summary { variables: true, ..none },
            Term::Wildcard => Summary { wildcards: true, ..none },
            _ => none,
        }
    }

    pub fn number(&self) -> Option<Scalar> {
        match self {
            Term::Int(int) => Some(Scalar::Int(*int)),
            Term::Big(big) => Some(Scalar::Big(big.value.clone())),
            Term::Float(float) => Some(Scalar::Float(*float)),
            _ => None,
        }
    }

    /// The value of an integer of any size.
    pub fn integer(&self) -> Option<BigInt> {
        match self {
            Term::Int(int) => Some((*int).into()),
            Term::Big(big) => Some(big.value.clone()),
            _ => None,
        }
    }

    /// Whether these are equal leaves, or one and the same compound.
    pub fn is(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Const(a), Term::Const(b)) | (Term::Nullary(a), Term::Nullary(b)) => a == b,
            (Term::Int(a), Term::Int(b)) => a == b,
            (Term::Big(a), Term::Big(b)) => a.value == b.value,
            (Term::Float(a), Term::Float(b)) => a.to_bits() == b.to_bits(),
            (Term::Str(a), Term::Str(b)) => a.text == b.text,
            (Term::Name(a), Term::Name(b)) | (Term::Bound(a), Term::Bound(b)) => a == b,
            (Term::Var(a), Term::Var(b)) => a == b,
            (Term::App(a), Term::App(b)) | (Term::Lambda(a), Term::Lambda(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl Drop for Compound {
    fn drop(&mut self) {
        while let Some(part) = self.parts.pop() {
            if let Term::App(compound) | Term::Lambda(compound) = part
                && let Some(mut compound) = Rc::into_inner(compound)
            {
                self.parts.extend(compound.parts.drain(..).filter(|part| !part.parts().is_empty()));
            }
        }
    }
}

/// Makes the terms of one run, at the expense of its budget. It stands for the paper's `fv`, too.
pub struct Store {
    pub budget: Budget,
    variables: Cell<u64>,
}

impl Store {
    pub fn new(limits: Limits) -> Self {
        Self { budget: Budget::new(limits), variables: Cell::new(0) }
    }

    pub fn fresh(&self, scope: u32) -> Var {
        Var { id: self.variables.replace(self.variables.get() + 1), scope }
    }

    pub fn variable(&self, scope: u32) -> Term {
        Term::Var(self.fresh(scope))
    }

    pub fn scalar(&self, scalar: Scalar) -> Term {
        match scalar {
            Scalar::Int(int) => Term::Int(int),
            Scalar::Big(value) => {
                let _charge = self.budget.charge(size_of::<Big>() + size_of_val(value.as_sign_words().1));
                Term::Big(Rc::new(Big { value, _charge }))
            }
            Scalar::Float(float) => Term::Float(float),
            Scalar::Str(text) => self.string(&text),
        }
    }

    pub fn string(&self, text: &str) -> Term {
        let _charge = self.budget.charge(size_of::<Text>() + text.len());
        Term::Str(Rc::new(Text { text: text.into(), _charge }))
    }

    pub fn app(&self, head: Term, args: impl IntoIterator<Item = Term>) -> Term {
        let (head, first_args) = head.spine();
        let parts: Vec<_> = std::iter::once(head).chain(first_args).cloned().chain(args).collect();
        if parts.len() == 1 { head.clone() } else { Term::App(self.compound(parts, 0)) }
    }

    pub fn lambdas(&self, count: usize, body: Term) -> Term {
        (0..count).fold(body, |body, _| Term::Lambda(self.compound(vec![body], 1)))
    }

    pub fn list(&self, items: impl DoubleEndedIterator<Item = Term>, tail: Term) -> Term {
        items.rfold(tail, |tail, item| self.app(Term::Const(Symbol::CONS), [item, tail]))
    }

    /// The compound `like` with other parts.
    pub fn rebuild(&self, like: Term, parts: Vec<Term>) -> Term {
        match like {
            _ if like.parts().iter().zip(&parts).all(|(old, new)| old.is(new)) => like,
            Term::Lambda(_) => Term::Lambda(self.compound(parts, 1)),
            _ => Term::App(self.compound(parts, 0)),
        }
    }

    fn compound(&self, parts: Vec<Term>, binders: u32) -> Rc<Compound> {
        let summary = parts.iter().map(Term::summary).fold(Summary::default(), |all, part| Summary {
            loose: all.loose.max(part.loose.saturating_sub(binders)),
            names: all.names.max(part.names),
            variables: all.variables || part.variables,
            wildcards: all.wildcards || part.wildcards,
        });
        let _charge = self.budget.charge(size_of::<Compound>() + parts.capacity() * size_of::<Term>());
        Rc::new(Compound { parts, summary, _charge })
    }
}
