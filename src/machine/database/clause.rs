//! One clause, and the arguments that are looked up among the clauses.

use std::sync::Arc;

use super::code::Code;
use crate::heap::cell::tag;
use crate::heap::{Cell, Detached, Heap, Instance, Part, Run, Values};
use crate::ir::{Rule, Symbol};
use crate::machine::goals::as_body;

pub const TRUE: Cell = Cell::symbol(Symbol::TRUE);

/// The key of a variable, which agrees with any other.
pub const ANY: Cell = Cell::from_bits(0);

#[derive(Clone, Copy, Debug)]
pub struct Argument {
    /// It is reduced.
    pub term: Cell,
    /// An atom or an integer is its own key.
    pub key: Cell,
}

/// The arguments of a goal, or of the head of a clause.
#[derive(Debug, Default)]
pub struct Pattern(pub Vec<Argument>);

impl Pattern {
    #[inline(always)]
    pub fn fill(&mut self, heap: &mut Heap, arguments: impl Iterator<Item = Cell>) -> Run<()> {
        self.0.clear();
        for argument in arguments {
            let term = heap.reduce(argument)?;
            let key = match term.tag() {
                _ if term.is_int() => term,
                tag::VARIABLE => ANY,
                tag::SYMBOL | tag::STRUCT | tag::LIST => heap.key_cell(term),
                _ => heap.fingerprint_of(term)?.unwrap_or(ANY),
            };
            self.0.push(Argument { term, key });
        }
        Ok(())
    }

    /// Whether no argument has another key than that of a clause.
    #[inline(always)]
    pub fn agrees_with(&self, keys: &[Cell]) -> bool {
        self.0.iter().zip(keys).all(|(own, &key)| own.key == key || own.key == ANY || key == ANY)
    }

    /// Whether the keys say all that there is to say, and name nothing that could be freed.
    #[inline]
    pub fn is_flat(&self) -> bool {
        let is_lasting_atom = |term: Cell| term.tag() == tag::SYMBOL && !term.as_symbol().may_be_leased();
        self.0.iter().all(|it| it.term.is_int() || is_lasting_atom(it.term))
    }

    /// Unifies with the keys of a flat fact, which agree with these.
    #[inline(always)]
    pub fn unify_flat(&self, heap: &mut Heap, keys: &[Cell]) -> Run<bool> {
        for (own, &key) in self.0.iter().zip(keys) {
            if own.term != key && !heap.unify(own.term, key)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A clause that is more than its keys.
pub struct Stored {
    /// The head of a fact, or `Head :- Body`.
    pub term: Detached,
    pub is_rule: bool,
    /// The rule of the program that it was made from, which knows its place in the source.
    pub source: Option<Arc<Rule>>,
    /// How often it has been called without code.
    pub calls: u32,
    pub code: Option<Box<Code>>,
}

impl Stored {
    pub fn new(heap: &mut Heap, head: Cell, body: Cell, source: Option<&Arc<Rule>>) -> Run<Box<Self>> {
        let is_rule = body != TRUE;
        let mut clause = head;
        if is_rule {
            let body =
                if body.is_variable() { heap.app(Symbol::CALL, &[body])? } else { as_body(heap, body)? };
            clause = heap.app(Symbol::NECK, &[head, body])?;
        }
        let term = heap.detach(clause)?;
        if term.has_sharing() {
            heap.refuse_cycle(clause)?;
        }
        Ok(Box::new(Self { term, is_rule, source: source.cloned(), calls: 0, code: None }))
    }

    #[inline(always)]
    fn head(&self) -> Part {
        if self.is_rule { self.term.argument(self.term.root(), 0) } else { self.term.root() }
    }

    /// Whether a quick look into the compound arguments shows that they cannot unify with the head's.
    #[inline]
    pub fn clashes(&self, heap: &Heap, goal: &Pattern) -> bool {
        let clashes = |(position, it): (usize, &Argument)| {
            it.term.is_data() && self.term.clashes(heap, self.term.argument(self.head(), position), it.term)
        };
        goal.0.iter().enumerate().any(clashes)
    }

    /// Unifies the head with a goal's arguments, and then gives the body.
    #[inline]
    pub fn unify(&self, heap: &mut Heap, goal: &Pattern, values: &mut Values) -> Run<Option<Cell>> {
        let (mut instance, head) = (Instance::new(heap, &self.term, values)?, self.head());
        for (position, argument) in goal.0.iter().enumerate() {
            if !instance.unify(heap, self.term.argument(head, position), argument.term)? {
                return Ok(None);
            }
        }
        Ok(Some(if self.is_rule {
            instance.build(heap, self.term.argument(self.term.root(), 1))?
        } else {
            TRUE
        }))
    }

    /// A copy of the head and of the body.
    pub fn attach(&self, heap: &mut Heap) -> Run<[Cell; 2]> {
        let clause = heap.attach(&self.term)?;
        Ok(heap.structure(clause, Symbol::NECK).filter(|_| self.is_rule).unwrap_or([clause, TRUE]))
    }
}

/// The head and body of a rule of the program, as terms.
pub fn instantiate(heap: &mut Heap, name: Symbol, rule: &Rule) -> Run<[Cell; 2]> {
    let variables = heap.variables(rule.variables.len())?;
    let terms =
        rule.args.iter().chain(&rule.body).map(|term| heap.instantiate(term, &variables, &mut Vec::new()));
    let terms = terms.collect::<Run<Vec<Cell>>>()?;
    let (arguments, goals) = terms.split_at(rule.args.len());
    let (&last, goals) = goals.split_last().unwrap_or((&TRUE, &[]));
    let body = goals.iter().rev().try_fold(last, |rest, &goal| heap.app(Symbol::AND, &[goal, rest]))?;
    Ok([heap.app(name, arguments)?, body])
}
