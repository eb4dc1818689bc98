//! Terms in from the intermediate language, and out as values.

use std::cell::RefCell;

use super::{Store, Subst, Term};
use crate::ir::arith::{BigInt, Cost};
use crate::ir::{self, Dialect, Limit, Node, NodeId, Program, Symbol, TermKind, Value};
use crate::reference::fold::{Visit, fold};
use crate::source::deeper;

impl Store {
    /// A term of a rule, under `lambdas` binders. The rule's variable `i` becomes the loose index `i`.
    pub fn import(&self, program: &Program, term: &ir::Term, lambdas: u32) -> Term {
        let inner = lambdas + u32::from(matches!(term.kind, TermKind::Lambda(_)));
        let mut parts = term.children().iter().map(|child| deeper(|| self.import(program, child, inner)));
        match &term.kind {
            TermKind::Var(number) => Term::Bound(lambdas + number),
            TermKind::Wildcard => Term::Wildcard,
            TermKind::Bound(level) => Term::Bound(lambdas - 1 - level),
            TermKind::Const(constant) => Term::Const(*constant),
            TermKind::Nullary(name) => Term::Nullary(*name),
            TermKind::Int(int) => Term::Int(*int),
            TermKind::Big(int) => self.scalar(BigInt::clone(int).into()),
            TermKind::Float(float) => Term::Float(*float),
            TermKind::Str(text) => self.string(program.symbols.text(*text)),
            TermKind::App(Symbol::AND, goals) if program.dialect == Dialect::Prolog && goals.len() > 2 => {
                let pair = |rest, goal| self.app(Term::Const(Symbol::AND), [goal, rest]);
                parts.rev().reduce(pair).unwrap_or(Term::TRUE)
            }
            TermKind::App(head, _) => self.app(Term::Const(*head), parts),
            TermKind::Apply(_) => self.app(parts.next().unwrap_or_default(), parts),
            TermKind::List(_) => {
                let tail = parts.next_back().unwrap_or_default();
                self.list(parts, tail)
            }
            TermKind::Lambda(_) => self.lambdas(1, parts.next().unwrap_or_default()),
        }
    }

    /// Adds the normal form of `term` to `value`, where `names` `pi`s are in scope. `number` gives
    /// the number to show for the variable of an id.
    pub fn export(
        &self,
        s: &Subst,
        term: &Term,
        names: u32,
        value: &mut Value,
        number: &mut dyn FnMut(u64) -> u64,
    ) -> Result<NodeId, Limit> {
        let value = RefCell::new(value);
        let visit = |(term, names): (Term, u32)| {
            self.budget.tick()?;
            self.budget.afford(value.borrow().bytes())?;
            let term = match self.resolve(s, &term)? {
                Term::Wildcard => self.variable(names),
                term => term,
            };
            let leaf = match &term {
                Term::Const(constant) => Node::Const(*constant),
                Term::Nullary(name) => Node::App(*name, value.borrow_mut().push_args([])),
                Term::Int(int) => Node::Int(*int),
                Term::Big(big) => {
                    self.budget
                        .afford_work(Cost::of_digits(64 * big.value.as_sign_words().1.len() as u64))?;
                    Node::Big(big.value.to_string().into())
                }
                Term::Float(float) => Node::Float(*float),
                Term::Str(text) => Node::Str(str::to_owned(text).into()),
                Term::Name(name) => Node::Name(*name),
                Term::Bound(index) => Node::Name(names.saturating_sub(index + 1)),
                Term::Var(var) => Node::Var(number(var.id)),
                _ => {
                    let inner = names + u32::from(term.body().is_some());
                    let parts = term.rigid().map_or(term.parts(), |(_, args)| args);
                    let parts = parts.iter().map(|part| (part.clone(), inner)).collect();
                    return Ok(Visit::Parts((term, names), parts));
                }
            };
            Ok(Visit::Done(value.borrow_mut().push(leaf)))
        };
        fold((term.clone(), names), visit, |(term, names): (Term, u32), parts| {
            let mut value = value.borrow_mut();
            let node = match term.rigid() {
                Some((Symbol::CONS, [_, _])) => Node::Cons(parts[0], parts[1]),
                Some((head, _)) => Node::App(head, value.push_args(parts)),
                None if term.body().is_some() => Node::Lambda(names, parts[0]),
                None => Node::Apply(parts[0], value.push_args(parts[1..].iter().copied())),
            };
            Ok(value.push(node))
        })
    }

    /// The term that a node of an answer stands for, with `variable(n)` for its `Var(n)`.
    pub fn import_value(
        &self,
        value: &Value,
        root: NodeId,
        variable: &mut dyn FnMut(u64) -> Term,
    ) -> Result<Term, Limit> {
        // For each enclosing lambda, the name that it binds.
        let binders = RefCell::new(Vec::new());
        let visit = |id: NodeId| {
            self.budget.tick()?;
            let parts = match &value[id] {
                Node::Var(number) => return Ok(Visit::Done(variable(*number))),
                Node::Name(name) => {
                    let index = binders.borrow().iter().rev().position(|bound| bound == name);
                    return Ok(Visit::Done(index.map_or(Term::Name(*name), |it| Term::Bound(it as u32))));
                }
                Node::Const(constant) => return Ok(Visit::Done(Term::Const(*constant))),
                Node::Int(int) => return Ok(Visit::Done(Term::Int(*int))),
                Node::Big(digits) => {
                    return Ok(Visit::Done(self.scalar(digits.parse::<BigInt>().unwrap_or_default().into())));
                }
                Node::Float(float) => return Ok(Visit::Done(Term::Float(*float))),
                Node::Str(text) => return Ok(Visit::Done(self.string(text))),
                Node::Opaque(kind, number) => {
                    return Ok(Visit::Done(self.app(Term::Const(*kind), [Term::Int((*number).into())])));
                }
                Node::Cons(head, tail) => vec![*head, *tail],
                Node::App(_, args) => value.args(*args).to_vec(),
                Node::Apply(head, args) => [&[*head], value.args(*args)].concat(),
                Node::Lambda(name, body) => {
                    binders.borrow_mut().push(*name);
                    vec![*body]
                }
            };
            // A cycle would otherwise fill the memory with open nodes, which nothing charges for.
            Ok(Visit::Parts((id, self.budget.charge(size_of::<[usize; 16]>())), parts))
        };
        fold(root, visit, |(id, _charge), parts| {
            let mut parts = parts.into_iter();
            Ok(match &value[id] {
                Node::Cons(..) => self.app(Term::Const(Symbol::CONS), parts),
                Node::App(head, _) => self.app(Term::Const(*head), parts),
                Node::Lambda(..) => {
                    binders.borrow_mut().pop();
                    self.lambdas(1, parts.next().unwrap_or_default())
                }
                _ => self.app(parts.next().unwrap_or_default(), parts),
            })
        })
    }
}
