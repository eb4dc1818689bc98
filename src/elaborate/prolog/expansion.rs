//! `term_expansion/2` and `goal_expansion/2`. The library applies them, in a `rehearsal`; this file decides
//! whether it must, and reads what comes back.

use hashbrown::HashMap;

use super::loader::Loader;
use super::terms::Sentence;
use crate::ir::arith::BigInt;
use crate::ir::{Functor, Node, NodeId, Program, Symbol, Term, TermKind, Value};
use crate::source::{Diagnostic, MAX_NESTING, Span, deeper, too_deep};

pub const HOOKS: [&str; 2] = ["term_expansion", "goal_expansion"];

impl Loader<'_> {
    /// The sentences that stand for this one, unless it stays as it is.
    pub fn expand(&mut self, sentence: &Sentence) -> Result<Option<Vec<Sentence>>, Diagnostic> {
        let Sentence { term, variables } = sentence;
        let [for_terms, for_goals] = HOOKS;
        let has_goals =
            matches!(term.as_app(), Some((Symbol::NECK | Symbol::GRAMMAR_NECK | Symbol::IMPLIES, _)));
        if !(self.may_apply(for_terms, |head| may_unify(head, term))
            || has_goals
                && self.may_apply(for_goals, |head| term.subterms().any(|it| may_be_called_as(it, head))))
        {
            return Ok(None);
        }
        let (span, mut variables) = (term.span, variables.clone());
        let result = Term::new(TermKind::Var(variables.len() as u32), span);
        variables.push(Symbol::NIL);
        let arguments = vec![Term::app(self.module, Vec::new(), span), term.clone(), result];
        let goal = Sentence { term: self.library_goal("$expand", arguments, span), variables };
        let Some((value, mut list)) = self.rehearse(goal)? else { return Ok(None) };
        let mut sentences = Vec::new();
        while let Node::Cons(first, rest) = value[list] {
            let mut builder =
                Builder { program: self.program, value: &value, span, variables: HashMap::new() };
            let term = builder.term(first, 0)?;
            let variables = vec![self.program.symbols.intern("_"); builder.variables.len()];
            sentences.push(Sentence { term, variables });
            list = rest;
        }
        Ok(Some(sentences))
    }

    /// Whether the hook has a rule, here or in `user`, whose first argument passes the test.
    fn may_apply(&self, hook: &str, test: impl Fn(&Term) -> bool) -> bool {
        let written = Functor::new(self.program.symbols.intern(hook), 2);
        [self.module, Symbol::USER].into_iter().any(|module| {
            let hook = self.program.resolve(module, written);
            let mut rules = self.program.predicates.get(&hook).into_iter().flat_map(|it| &it.rules);
            self.program.prolog.changed_by_directives.contains(&hook) || rules.any(|rule| test(&rule.args[0]))
        })
    }
}

/// It looks no deeper than the outermost names.
fn may_unify(left: &Term, right: &Term) -> bool {
    match (left.as_app(), right.as_app()) {
        (Some((Symbol::AND, _)), Some((Symbol::AND, _))) | (None, _) | (_, None) => true,
        (Some((name, own)), Some((other, its))) => name == other && own.len() == its.len(),
    }
}

/// A non-terminal gains arguments.
fn may_be_called_as(goal: &Term, head: &Term) -> bool {
    goal.as_app().is_some_and(|(name, _)| head.as_app().is_none_or(|(other, _)| name == other))
}

/// Makes a term of a value. All its parts have the place of the sentence that was expanded.
struct Builder<'a> {
    program: &'a Program,
    value: &'a Value,
    span: Span,
    variables: HashMap<u64, u32>,
}

impl Builder<'_> {
    fn term(&mut self, id: NodeId, depth: usize) -> Result<Term, Diagnostic> {
        /// A term, with what a rule adds to it.
        const BYTES_PER_NODE: usize = 128;
        let (span, symbols) = (self.span, &self.program.symbols);
        let refusal = |message: &str| Err(Diagnostic::error(message).at(span, "while this was expanded"));
        if depth > MAX_NESTING {
            return Err(too_deep(span));
        } else if !self.program.sources.allowance.spend(BYTES_PER_NODE) {
            return refusal("this term is not loaded");
        }
        let lasting =
            |name: Symbol| if name.may_be_leased() { symbols.intern(symbols.text(name)) } else { name };
        let kind = match self.value[id] {
            Node::Var(number) => {
                let next = self.variables.len() as u32;
                TermKind::Var(*self.variables.entry(number).or_insert(next))
            }
            Node::Const(name) => TermKind::Const(lasting(name)),
            Node::Int(value) => TermKind::Int(value),
            Node::Big(ref digits) => digits.parse::<BigInt>().unwrap_or_default().into(),
            Node::Float(value) => TermKind::Float(value),
            Node::Str(ref text) => TermKind::Str(symbols.intern(text)),
            Node::Cons(..) => TermKind::List(self.terms(&self.chain(id), depth)?),
            Node::App(name, arguments) if self.value.args(arguments).is_empty() => {
                TermKind::Nullary(lasting(name))
            }
            Node::App(Symbol::AND, arguments) => match self.value.args(arguments) {
                [_, _] => TermKind::App(Symbol::AND, self.terms(&self.chain(id), depth)?),
                _ => return refusal("`','` must have two arguments"),
            },
            Node::App(name, arguments) => {
                TermKind::App(lasting(name), self.terms(self.value.args(arguments), depth)?)
            }
            _ => return refusal("a clause cannot hold a stream or another handle"),
        };
        Ok(Term::new(kind, span))
    }

    fn terms(&mut self, ids: &[NodeId], depth: usize) -> Result<Vec<Term>, Diagnostic> {
        ids.iter().map(|&id| deeper(|| self.term(id, depth + 1))).collect()
    }

    /// The left sides of list cells or conjunctions that nest to the right, and then the last right side.
    /// The library has refused a cyclic term.
    fn chain(&self, mut id: NodeId) -> Vec<NodeId> {
        let (is_list, mut parts) = (matches!(self.value[id], Node::Cons(..)), Vec::new());
        loop {
            let (left, right) = match self.value[id] {
                Node::Cons(left, right) if is_list => (left, right),
                Node::App(Symbol::AND, arguments) if !is_list => match *self.value.args(arguments) {
                    [left, right] => (left, right),
                    _ => break,
                },
                _ => break,
            };
            parts.push(left);
            id = right;
        }
        parts.push(id);
        parts
    }
}
