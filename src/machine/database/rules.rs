//! Clauses as rules, for the compiler.

use std::sync::Arc;

use hashbrown::HashMap;

use super::clause::TRUE;
use super::index::Slot;
use super::table::Table;
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Hold, Run, Stop, View};
use crate::ir::{Rule, Symbol, Term, TermKind};
use crate::source::{Span, deeper};

/// A clause with more nodes than this, or that nests deeper, stays a term: it is mostly data.
const MAX_NODES: usize = 1 << 12;
const MAX_DEPTH: usize = 256;

#[derive(Default)]
pub struct Reader {
    /// The atoms in the rules read so far that would be freed if nothing held them.
    pub atoms: Vec<Hold>,
    variables: HashMap<Cell, u32>,
    nodes: usize,
}

/// Why a term has no rule.
enum Refusal {
    Unfit,
    Stopped(Box<Stop>),
}

impl From<Box<Stop>> for Refusal {
    fn from(stop: Box<Stop>) -> Self {
        Self::Stopped(stop)
    }
}

impl Reader {
    /// The rule for a clause, unless it is too large or holds what no source text could.
    pub fn rule(&mut self, heap: &mut Heap, table: &Table, slot: Slot) -> Run<Option<Arc<Rule>>> {
        self.variables.clear();
        self.nodes = 0;
        let read = match table.stored(slot) {
            None => self.clause(heap, table.keys(slot).iter().copied(), TRUE),
            Some(stored) if stored.source.is_some() => return Ok(stored.source.clone()),
            Some(stored) if stored.term.cell_count() > 2 * MAX_NODES => return Ok(None),
            Some(stored) => heap.with_temporaries(|heap| {
                let [head, body] = stored.attach(heap)?;
                self.clause(heap, heap.parts(head), body)
            }),
        };
        match read {
            Ok(rule) => Ok(Some(Arc::new(rule))),
            Err(Refusal::Unfit) => Ok(None),
            Err(Refusal::Stopped(stop)) => Err(stop),
        }
    }

    fn clause(
        &mut self,
        heap: &mut Heap,
        arguments: impl Iterator<Item = Cell>,
        body: Cell,
    ) -> Result<Rule, Refusal> {
        let args = self.terms(heap, arguments, 0)?;
        let body = if body == TRUE {
            Vec::new()
        } else {
            self.terms(heap, chain(heap, body, Symbol::AND)?.into_iter(), 0)?
        };
        Ok(Rule {
            args,
            body,
            variables: vec![Symbol::NIL; self.variables.len()].into(),
            span: Span::NOWHERE,
        })
    }

    fn terms(
        &mut self,
        heap: &mut Heap,
        terms: impl Iterator<Item = Cell>,
        depth: usize,
    ) -> Result<Vec<Term>, Refusal> {
        terms.map(|term| deeper(|| self.term(heap, term, depth + 1))).collect()
    }

    fn term(&mut self, heap: &mut Heap, term: Cell, depth: usize) -> Result<Term, Refusal> {
        self.nodes += 1;
        if self.nodes > MAX_NODES || depth > MAX_DEPTH {
            return Err(Refusal::Unfit);
        }
        let kind = match heap.view(term)? {
            View::Variable(variable, arguments) if arguments.is_empty() => {
                let next = self.variables.len() as u32;
                TermKind::Var(*self.variables.entry(variable).or_insert(next))
            }
            View::Int(value) => TermKind::Int(value),
            View::Big(int) => {
                self.nodes += heap.big_words(int).len();
                if self.nodes > MAX_NODES {
                    return Err(Refusal::Unfit);
                }
                heap.big_of(int).into()
            }
            View::Float(value) => TermKind::Float(value),
            View::Str(string) if string.tag() == tag::LITERAL => {
                TermKind::Str(self.hold(heap, string.as_symbol()))
            }
            View::Str(string) => {
                let text = heap.text(string).to_owned();
                let symbol = heap.symbol(&text)?;
                TermKind::Str(self.hold(heap, symbol))
            }
            View::Cons(..) => {
                TermKind::List(self.terms(heap, chain(heap, term, Symbol::CONS)?.into_iter(), depth)?)
            }
            View::App(name, _) if heap.follow(term).tag() == tag::NULLARY => {
                TermKind::Nullary(self.hold(heap, name))
            }
            View::App(Symbol::AND, goals) if goals.len() == 2 => TermKind::App(
                Symbol::AND,
                self.terms(heap, chain(heap, term, Symbol::AND)?.into_iter(), depth)?,
            ),
            // In a rule that would stand for nested pairs.
            View::App(Symbol::AND, arguments) if arguments.len() > 2 => return Err(Refusal::Unfit),
            View::App(name, arguments) => {
                return Ok(Term::app(
                    self.hold(heap, name),
                    self.terms(heap, arguments, depth)?,
                    Span::NOWHERE,
                ));
            }
            _ => return Err(Refusal::Unfit),
        };
        Ok(Term::new(kind, Span::NOWHERE))
    }

    fn hold(&mut self, heap: &Heap, symbol: Symbol) -> Symbol {
        self.atoms.extend(heap.atoms.hold(symbol));
        symbol
    }
}

/// The left sides of list cells or conjunctions that nest to the right, and then the last right side.
fn chain(heap: &Heap, mut term: Cell, name: Symbol) -> Result<Vec<Cell>, Refusal> {
    let mut terms = Vec::new();
    while terms.len() < MAX_NODES {
        term = heap.follow(term);
        let sides = if name == Symbol::CONS && term.tag() == tag::LIST {
            heap.parts(term).exactly()
        } else {
            heap.structure(term, name)
        };
        let Some([left, right]) = sides else {
            terms.push(term);
            return Ok(terms);
        };
        terms.push(left);
        term = right;
    }
    Err(Refusal::Unfit)
}
