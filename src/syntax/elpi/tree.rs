//! The syntax tree. It borrows from the source text and from an arena, and so is never dropped.

use super::Operator;
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    /// A constant, variable, wildcard, bound name or macro: scoping tells them apart.
    Name(&'a str),
    /// Saturated, if the literal is too large.
    Int(i64),
    Float(f64),
    Str(&'a str),
    Nil,
    /// One item or more, then the tail.
    List(&'a [Expr<'a>]),
    Conjunction(&'a [Expr<'a>]),
    /// A head, then its arguments. An operator is the head of its operands.
    Apply(&'a [Expr<'a>]),
    Lambda(&'a Binder<'a>),
    Cast(&'a Expr<'a>, &'a TypeExpr<'a>),
    Spill(&'a Expr<'a>),
}

/// `name : ty\ body`
#[derive(Clone, Copy, Debug)]
pub struct Binder<'a> {
    pub name: &'a str,
    pub ty: Option<&'a TypeExpr<'a>>,
    pub body: Expr<'a>,
}

impl<'a> From<Name<'a>> for Expr<'a> {
    fn from(name: Name<'a>) -> Self {
        Self { kind: ExprKind::Name(name.text), span: name.span }
    }
}

impl<'a> Expr<'a> {
    pub fn as_name(&self) -> Option<Name<'a>> {
        let ExprKind::Name(text) = self.kind else { return None };
        Some(Name { text, span: self.span })
    }

    /// The name at the head of this term, and its arguments.
    pub fn as_call(&self) -> Option<(&'a str, &'a [Expr<'a>])> {
        match self.kind {
            ExprKind::Name(name) => Some((name, &[])),
            ExprKind::Apply([Expr { kind: ExprKind::Name(name), .. }, args @ ..]) => Some((name, args)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TypeExpr<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeKind<'a> {
    Named(&'a str, &'a [TypeExpr<'a>]),
    Arrow(&'a TypeExpr<'a>, &'a TypeExpr<'a>),
    /// What follows `pred` or `func`. If it is variadic, the last argument repeats.
    Predicate {
        functional: bool,
        args: &'a [(Flow, TypeExpr<'a>)],
        variadic: bool,
    },
}

/// `i` or `o`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    In,
    Out,
}

#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a> {
    pub kind: AttributeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum AttributeKind<'a> {
    Name(&'a str),
    Before(&'a str),
    After(&'a str),
    Replace(&'a str),
    Remove(&'a str),
    If(&'a str),
    Untyped,
    /// Written, or implied by an arrow in the head.
    Autospill,
    External,
    Functional,
    NoOccursCheck,
    Table,
    /// How deep to index each argument, and by which method.
    Index(&'a [i64], Option<&'a str>),
}

#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Clause {
        attributes: &'a [Attribute<'a>],
        term: Expr<'a>,
    },
    ChrRule(&'a ChrRule<'a>),
    Declaration(&'a Declaration<'a>),
    Kinds {
        names: &'a [Name<'a>],
        arity: usize,
    },
    Abbreviation {
        name: Name<'a>,
        parameters: &'a [Name<'a>],
        body: &'a TypeExpr<'a>,
    },
    Mode {
        name: Name<'a>,
        flows: &'a [Flow],
    },
    /// The parameters are lambdas around the body.
    Macro {
        name: Name<'a>,
        body: &'a Expr<'a>,
        span: Span,
    },
    /// Each short name with what it stands for.
    Shorten(&'a [(&'a str, &'a str)]),
    Fixity {
        names: &'a [Name<'a>],
        operator: Operator,
    },
    Accumulate {
        kind: FileKind,
        paths: &'a [Name<'a>],
    },
    Open(Block<'a>, Span),
    Close(Span),
}

/// A `type`, `symbol`, `pred` or `func`, or Teyjus's `local`, `exportdef` or `useonly`.
#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    pub attributes: &'a [Attribute<'a>],
    pub names: &'a [Name<'a>],
    /// Teyjus's forms may leave it out.
    pub ty: Option<TypeExpr<'a>>,
    /// The names are private to the enclosing file or block.
    pub local: bool,
    pub span: Span,
}

impl Declaration<'_> {
    pub fn declares_predicate(&self, name: &str) -> bool {
        let mut result =
            self.ty.as_ref().filter(|_| self.names.iter().any(|it| it.text == name)).map(|it| it.kind);
        while let Some(TypeKind::Arrow(_, to)) = result {
            result = Some(to.kind);
        }
        matches!(result, Some(TypeKind::Predicate { .. } | TypeKind::Named("prop" | "o", [])))
    }
}

/// What `accumulate`, `import`, or `accum_sig` and `use_sig` look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Any,
    Module,
    Signature,
}

/// What stands before a `{`.
#[derive(Clone, Copy, Debug)]
pub enum Block<'a> {
    Plain,
    Namespace(&'a str),
    Constraint { context: &'a [Name<'a>], members: &'a [Name<'a>] },
}

#[derive(Clone, Copy, Debug)]
pub struct ChrRule<'a> {
    pub attributes: &'a [Attribute<'a>],
    pub kept: &'a [Sequent<'a>],
    pub removed: &'a [Sequent<'a>],
    pub guard: Option<Expr<'a>>,
    pub new_goal: Option<Sequent<'a>>,
    pub span: Span,
}

/// `names :> context ?- goal`
#[derive(Clone, Copy, Debug)]
pub struct Sequent<'a> {
    pub names: Option<Expr<'a>>,
    pub context: Option<Expr<'a>>,
    pub goal: Expr<'a>,
}
