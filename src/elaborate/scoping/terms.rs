//! Syntax trees to terms.
//!
//! A macro is a lambda that is reduced here. Its arguments stay unread, each with the environment
//! where it was written, until the body mentions them: so no name is ever captured.

use hashbrown::HashMap;

use super::names::Sort;
use super::{Scoped, Scoper};
use crate::elaborate::unit::Annotation;
use crate::ir::arith::{MAX_INT, MIN_INT};
use crate::ir::{Symbol, Term, TermKind};
use crate::source::{Diagnostic, Span, deeper};
use crate::syntax::elpi::{Binder, Expr, ExprKind, Name, TypeExpr};

/// How deep the uses of macros may nest in the bodies of macros.
const MAX_MACRO_DEPTH: usize = 100;

/// The variables of one rule.
#[derive(Default)]
pub struct Variables<'a> {
    /// By name and by the number of the expansion that it is private to; the rule's own text is 0.
    numbers: HashMap<(&'a str, u32), u32>,
    names: Vec<Symbol>,
    expansions: u32,
    /// How many lambdas enclose the term at hand.
    binders: u32,
}

impl Variables<'_> {
    pub fn fresh(&mut self, name: Symbol) -> u32 {
        self.names.push(name);
        self.names.len() as u32 - 1
    }

    pub fn names(&self) -> Box<[Symbol]> {
        self.names.as_slice().into()
    }

    /// Makes ready for the next rule.
    pub fn clear(&mut self) {
        const USUAL: usize = 64;
        self.numbers.clear();
        self.numbers.shrink_to(USUAL);
        self.names.clear();
        (self.expansions, self.binders) = (0, 0);
    }
}

/// What surrounds an expression. It lives on the native stack.
#[derive(Clone, Copy, Default)]
struct Environment<'e, 'a> {
    bindings: Option<&'e Binding<'e, 'a>>,
    expansion: Option<&'e Expansion<'e, 'a>>,
}

struct Binding<'e, 'a> {
    name: &'a str,
    meaning: Meaning<'e, 'a>,
    outer: Option<&'e Binding<'e, 'a>>,
    /// Of this binding and the outer ones.
    count: usize,
}

#[derive(Clone, Copy)]
enum Meaning<'e, 'a> {
    Bound(u32),
    Argument(&'a Expr<'a>, Environment<'e, 'a>),
}

/// One use of a macro.
struct Expansion<'e, 'a> {
    name: &'a str,
    number: u32,
    /// The place in the rule's own text, which stands for every place in the macro's.
    site: Span,
    caller: Option<&'e Expansion<'e, 'a>>,
}

/// Arguments that wait for their head, and `then` those that the result is applied to.
#[derive(Clone, Copy)]
struct Arguments<'e, 'a> {
    exprs: &'a [Expr<'a>],
    environment: Environment<'e, 'a>,
    head: Span,
    /// Of the whole application.
    span: Span,
    then: Option<&'e Arguments<'e, 'a>>,
}

impl<'e, 'a> Environment<'e, 'a> {
    fn binding(self, name: &'a str, meaning: Meaning<'e, 'a>) -> Binding<'e, 'a> {
        Binding { name, meaning, outer: self.bindings, count: self.bindings.map_or(0, |it| it.count) + 1 }
    }

    fn meaning(self, name: &str) -> Option<Meaning<'e, 'a>> {
        std::iter::successors(self.bindings, |it| it.outer).find(|it| it.name == name).map(|it| it.meaning)
    }

    fn place(self, expr: &Expr<'_>) -> Span {
        self.expansion.map_or(expr.span, |expansion| expansion.site)
    }
}

impl<'a> Scoper<'a> {
    pub(super) fn term(&mut self, expr: &'a Expr<'a>) -> Scoped<Term> {
        self.nested(expr, Environment::default(), None)
    }

    /// Expands a macro where it is defined, so that its faults show even if nothing uses it.
    pub(super) fn try_macro(&mut self, name: &Name<'a>, body: &'a Expr<'a>) -> Scoped<()> {
        let annotations = self.unit.annotations.len();
        self.expand(name.text, body, name.span, None, None)?;
        self.unit.annotations.truncate(annotations);
        Ok(())
    }

    /// As [`Self::applied`], one level further in.
    fn nested(
        &mut self,
        expr: &'a Expr<'a>,
        environment: Environment<'_, 'a>,
        args: Option<&Arguments<'_, 'a>>,
    ) -> Scoped<Term> {
        self.budget.descend(environment.place(expr))?;
        let term = self.applied(expr, environment, args);
        self.budget.ascend();
        term
    }

    /// The term for `expr` applied to `args`.
    fn applied(
        &mut self,
        expr: &'a Expr<'a>,
        environment: Environment<'_, 'a>,
        args: Option<&Arguments<'_, 'a>>,
    ) -> Scoped<Term> {
        let span = args.map_or(environment.place(expr), |args| args.span);
        deeper(|| match (expr.kind, args) {
            (ExprKind::Apply([head, exprs @ ..]), _) => {
                let args = Arguments { exprs, environment, head: environment.place(head), span, then: args };
                self.applied(head, environment, Some(&args))
            }
            (ExprKind::Name(name), _) => self.name(name, span, environment, args),
            (ExprKind::Lambda(binder), Some(args)) => self.reduce(binder, environment, args),
            (_, Some(_)) => Err(cannot_apply(environment.place(expr))),
            (_, None) => self.unapplied(expr, span, environment),
        })
    }

    fn unapplied(
        &mut self,
        expr: &'a Expr<'a>,
        span: Span,
        environment: Environment<'_, 'a>,
    ) -> Scoped<Term> {
        let kind = match expr.kind {
            ExprKind::Int(value @ MIN_INT..=MAX_INT) => TermKind::Int(value),
            ExprKind::Float(value) if value.is_finite() => TermKind::Float(value),
            ExprKind::Int(_) | ExprKind::Float(_) => {
                let help = format!("integers go from {MIN_INT} to {MAX_INT}, and floats have 64 bits");
                return Err(Diagnostic::error("this number is out of range").at(span, "").help(help).into());
            }
            ExprKind::Str(text) => TermKind::Str(self.program.symbols.intern(text)),
            ExprKind::Nil => TermKind::Const(Symbol::NIL),
            ExprKind::List(items) => list(self.terms(items, environment)?),
            ExprKind::Conjunction(goals) => conjunction(self.terms(goals, environment)?),
            ExprKind::Lambda(binder) => self.lambda(binder, span, environment)?,
            ExprKind::Cast(inner, ty) => {
                let inner = self.nested(inner, environment, None)?;
                self.annotated(Symbol::CAST, inner, ty)?
            }
            ExprKind::Spill(call) => {
                self.budget.spill(self.variables.binders as usize, span)?;
                TermKind::App(Symbol::SPILL, vec![self.nested(call, environment, None)?])
            }
            ExprKind::Name(_) | ExprKind::Apply(_) => return self.applied(expr, environment, None),
        };
        Ok(Term::new(kind, span))
    }

    fn terms(&mut self, exprs: &'a [Expr<'a>], environment: Environment<'_, 'a>) -> Scoped<Vec<Term>> {
        let mut terms = Vec::with_capacity(exprs.len());
        for expr in exprs {
            terms.push(self.nested(expr, environment, None)?);
        }
        Ok(terms)
    }

    fn name(
        &mut self,
        name: &'a str,
        span: Span,
        environment: Environment<'_, 'a>,
        args: Option<&Arguments<'_, 'a>>,
    ) -> Scoped<Term> {
        self.budget.search(environment.bindings.map_or(0, |innermost| innermost.count), span)?;
        let head = match (name.as_bytes(), environment.meaning(name)) {
            ([b'_', ..], _) => TermKind::Wildcard,
            (_, Some(Meaning::Bound(level))) => TermKind::Bound(level),
            (_, Some(Meaning::Argument(expr, written_in))) => return self.nested(expr, written_in, args),
            ([b'@', ..], None) if self.program.elpi_operators.declared(name).is_none() => {
                let unknown = || Diagnostic::error(format!("no macro `{name}` is in scope")).at(span, "");
                let body = self.macros.get(name).ok_or_else(unknown)?;
                return self.expand(name, body, span, environment.expansion, args);
            }
            ([b'A'..=b'Z', ..], None) => self.variable(name, environment),
            _ => TermKind::Const(self.scopes.resolve(Sort::Term, name)),
        };
        let Some(first) = args else { return Ok(Term::new(head, span)) };
        let mut terms = self.terms(first.exprs, first.environment)?;
        for more in std::iter::successors(first.then, |args| args.then) {
            terms.append(&mut self.terms(more.exprs, more.environment)?);
        }
        let kind = match head {
            TermKind::Const(Symbol::CONS) if terms.len() == 2 => list(terms),
            TermKind::Const(Symbol::AND) => conjunction(terms),
            TermKind::Const(symbol) => TermKind::App(symbol, terms),
            // As in Teyjus, it is a variable of the rule, which makes `_ x` a pattern.
            TermKind::Wildcard => {
                let variable = TermKind::Var(self.variables.fresh(self.program.symbols.intern("_")));
                terms.insert(0, Term::new(variable, first.head));
                TermKind::Apply(terms)
            }
            _ => {
                terms.insert(0, Term::new(head, first.head));
                TermKind::Apply(terms)
            }
        };
        Ok(Term::new(kind, span))
    }

    /// A macro's variables are fresh at each use, and named as variables that may occur once.
    fn variable(&mut self, name: &'a str, environment: Environment<'_, 'a>) -> TermKind {
        let key = (name, environment.expansion.map_or(0, |expansion| expansion.number));
        if let Some(&number) = self.variables.numbers.get(&key) {
            return TermKind::Var(number);
        }
        let symbols = &self.program.symbols;
        let number = self.variables.fresh(match environment.expansion {
            None => symbols.intern(name),
            Some(_) => symbols.intern(&format!("_{name}_")),
        });
        self.variables.numbers.insert(key, number);
        TermKind::Var(number)
    }

    fn expand(
        &mut self,
        name: &'a str,
        body: &'a Expr<'a>,
        site: Span,
        caller: Option<&Expansion<'_, 'a>>,
        args: Option<&Arguments<'_, 'a>>,
    ) -> Scoped<Term> {
        let mut callers = std::iter::successors(caller, |it| it.caller);
        if callers.clone().any(|it| it.name == name) {
            let error = Diagnostic::error(format!("the macro `{name}` expands to itself")).at(site, "");
            return Err(error.help("a macro cannot be recursive: use a predicate").into());
        }
        if callers.nth(MAX_MACRO_DEPTH - 1).is_some() {
            let message = format!("macros use each other more than {MAX_MACRO_DEPTH} deep");
            return Err(Diagnostic::error(message).at(site, "").into());
        }
        self.variables.expansions += 1;
        let expansion = Expansion { name, number: self.variables.expansions, site, caller };
        self.nested(body, Environment { bindings: None, expansion: Some(&expansion) }, args)
    }

    /// Applies a lambda: its name comes to mean the first argument.
    fn reduce(
        &mut self,
        binder: &'a Binder<'a>,
        environment: Environment<'_, 'a>,
        args: &Arguments<'_, 'a>,
    ) -> Scoped<Term> {
        let meaning = Meaning::Argument(&args.exprs[0], args.environment);
        let binding = environment.binding(binder.name, meaning);
        let rest = Arguments { exprs: &args.exprs[1..], ..*args };
        let rest = if rest.exprs.is_empty() { args.then } else { Some(&rest) };
        self.nested(&binder.body, Environment { bindings: Some(&binding), ..environment }, rest)
    }

    fn lambda(
        &mut self,
        binder: &'a Binder<'a>,
        span: Span,
        environment: Environment<'_, 'a>,
    ) -> Scoped<TermKind> {
        let meaning = Meaning::Bound(self.variables.binders);
        let binding = environment.binding(binder.name, meaning);
        self.variables.binders += 1;
        let body =
            self.nested(&binder.body, Environment { bindings: Some(&binding), ..environment }, None)?;
        self.variables.binders -= 1;
        let lambda = TermKind::Lambda(Box::new(body));
        match binder.ty {
            Some(ty) => self.annotated(Symbol::TYPED_BINDER, Term::new(lambda, span), ty),
            None => Ok(lambda),
        }
    }

    /// One of the reserved forms of [`crate::elaborate::unit`].
    fn annotated(&mut self, form: Symbol, term: Term, ty: &TypeExpr<'a>) -> Scoped<TermKind> {
        let index = Term::new(TermKind::Int(self.unit.annotations.len() as i64), ty.span);
        let annotation = Annotation { ty: self.ty(ty)?, span: ty.span };
        self.unit.annotations.push(annotation);
        Ok(TermKind::App(form, vec![term, index]))
    }
}

fn cannot_apply(place: Span) -> Box<Diagnostic> {
    Diagnostic::error("only a constant, a variable or a lambda can be applied to arguments")
        .at(place, "")
        .into()
}

/// A tail that is itself a list joins the items.
fn list(mut terms: Vec<Term>) -> TermKind {
    if let Some(TermKind::List(rest)) =
        terms.pop_if(|tail| matches!(tail.kind, TermKind::List(_))).map(Term::into_kind)
    {
        terms.extend(rest);
    }
    TermKind::List(terms)
}

/// Parentheses within a conjunction make no difference.
fn conjunction(goals: Vec<Term>) -> TermKind {
    if !goals.iter().any(|goal| matches!(goal.kind, TermKind::App(Symbol::AND, _))) {
        return TermKind::App(Symbol::AND, goals);
    }
    TermKind::App(Symbol::AND, goals.into_iter().flat_map(conjuncts).collect())
}

pub fn conjuncts(mut goal: Term) -> Vec<Term> {
    match &mut goal.kind {
        TermKind::App(Symbol::AND, goals) if goals.len() > 1 => std::mem::take(goals),
        _ => vec![goal],
    }
}
