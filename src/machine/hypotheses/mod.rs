//! Hypothetical rules: the `H` of `H => G`.
//!
//! `assume` puts a rule at the front of a list in the heap, and `index` follows that list. A call of
//! a predicate that has been assumed goes to `consult`, which tries the candidates from newest to
//! oldest and then the static rules. Where one argument's key leaves many
//! candidates, `refinements` look at more of their `heads`.

mod assume;
mod consult;
mod heads;
mod index;
mod refinements;

pub(super) use assume::{assume, assume_term};
pub(super) use consult::{consult, retry};
pub(super) use index::{Prefix, assumed_rules, count, unlinked_nodes};

use std::sync::Arc;

use super::block::{Address, Block, Operation, ProcedureId};
use super::feature::Feature;
use super::link::Link;
use super::stacks::Alternative;
use crate::code::Instruction;
use crate::heap::{Arguments, Cell, Heap, Run};
use crate::ir::{LocalRule, Symbol, Term};

#[derive(Debug, Default)]
pub(super) struct Hypotheses {
    index: index::Index,
    refinements: refinements::Refinements,
    /// By procedure.
    strategies: Vec<consult::Strategy>,
}

impl Hypotheses {
    #[inline]
    pub fn end_query(&mut self) {
        self.refinements.end_query();
    }

    /// Whether calls of the procedure must look here first.
    #[inline]
    pub fn has_seen(&self, id: ProcedureId) -> bool {
        self.index.has_seen(id)
    }

    /// Whether each hypothesis of such a procedure has been about a name.
    #[inline]
    pub fn are_about_names(&self, id: ProcedureId) -> bool {
        self.index.are_about_names(id)
    }

    /// The rules that are assumed for these procedures, oldest first, each with how many are older.
    pub fn rules_for(&mut self, heap: &Heap, ids: &[ProcedureId]) -> Vec<(u32, ProcedureId, AssumedRule)> {
        self.index.synchronise(heap);
        let index = &self.index;
        let seen = ids.iter().filter(|&&id| index.has_seen(id));
        let positions = seen.flat_map(|&id| index.all_of(id).map(move |position| (position, id)));
        let mut rules =
            Vec::from_iter(positions.map(|(at, id)| (at - 1, id, index.rule_and_outline(heap, at).0)));
        rules.sort_by_key(|&(older, ..)| older);
        rules
    }

    /// Assumes a copy of one of the [`unlinked_nodes`], and gives the new list.
    pub fn link(&mut self, heap: &mut Heap, node: Cell) -> Run<Cell> {
        self.index.link(heap, node)
    }

    /// Advances a cursor, and gives the rule that it passed.
    #[inline(always)]
    fn take(&self, heap: &Heap, cursor: &mut index::Cursor) -> Option<AssumedRule> {
        let position = self.refinements.take(&self.index, cursor)?;
        Some(self.index.rule_and_outline(heap, position).0)
    }
}

impl Feature for Hypotheses {
    #[inline]
    fn catch_up(&mut self, heap: &Heap, _: Alternative) {
        self.index.synchronise(heap);
        self.index.shrink();
        self.refinements.shrink(&self.index);
    }

    fn visit_roots(&mut self, visit: &mut dyn FnMut(Cell) -> Cell) {
        self.index.relocate(visit);
    }

    fn bytes(&self) -> usize {
        self.index.bytes() + self.refinements.bytes()
    }
}

/// The first cell of a rule that is a term. That of a compiled rule is the address of its `Assume`.
const INTERPRETED: Cell = Cell::NIL;

/// A rule that has been assumed.
#[derive(Clone, Copy)]
pub(super) enum AssumedRule {
    /// It was written in the program, and `captured` holds the variables that it shares with the
    /// rule around it.
    Compiled { rule: CompiledRule, captured: Arguments },
    /// It was built while running. The term is `:- body arguments..`, under a lambda for each `pi`.
    Interpreted { binders: usize, term: Cell },
}

impl AssumedRule {
    /// What it has beside code.
    pub fn terms(self) -> impl Iterator<Item = Cell> {
        let (captured, term) = match self {
            Self::Compiled { captured, .. } => (Some(captured), None),
            Self::Interpreted { term, .. } => (None, Some(term)),
        };
        captured.into_iter().flatten().chain(term)
    }

    /// Whether it is known to call nothing.
    pub fn is_fact(self, heap: &Heap) -> bool {
        match self {
            Self::Compiled { rule, .. } => LocalRule::of(rule.term()).is_some_and(|rule| {
                rule.body.is_none_or(|body| matches!(body.as_app(), Some((Symbol::CUT, []))))
            }),
            Self::Interpreted { binders, term } => {
                let goals = goals_of(heap, binders, term);
                goals.is_empty() || goals.exactly() == Some([Cell::symbol(Symbol::CUT), Cell::NIL])
            }
        }
    }

    /// Whether a fact has a cut.
    pub fn cuts(self, heap: &Heap) -> bool {
        match self {
            Self::Compiled { rule, .. } => {
                rule.code().operations.iter().any(|it| matches!(it.instruction, Instruction::Cut { .. }))
            }
            Self::Interpreted { binders, term } => !goals_of(heap, binders, term).is_empty(),
        }
    }

    #[inline(always)]
    fn read(cells: Arguments) -> Self {
        match cells.at(0) {
            INTERPRETED => Self::Interpreted { binders: cells.at(1).as_int() as usize, term: cells.at(2) },
            address => {
                // SAFETY: `assume` stored it in a node, which no program can reach.
                let rule = CompiledRule(unsafe { Address::from_cell(address) });
                Self::Compiled { rule, captured: cells.split(1).1 }
            }
        }
    }
}

/// The parts of the list that is the body of an interpreted rule.
fn goals_of(heap: &Heap, binders: usize, term: Cell) -> Arguments {
    let rule = (0..binders).fold(term, |lambda, _| heap.parts(lambda).at(0));
    heap.parts(heap.parts(rule).at(0))
}

/// The rule of the `Assume` at this address.
#[derive(Clone, Copy)]
pub(super) struct CompiledRule(Address);

impl CompiledRule {
    #[inline(always)]
    fn operation(&self) -> &Operation {
        // SAFETY: the machine has run it, and so keeps the block.
        unsafe { self.0.operation() }
    }

    #[inline(always)]
    pub fn code(&self) -> &Arc<Block> {
        let Link::Hypothesis { code, .. } = &self.operation().link else { unreachable!("it is an `Assume`") };
        code
    }

    #[inline(always)]
    fn entry(self) -> Address {
        self.code().start()
    }

    /// The rule as it was written; `Var(n)` is the captured variable `n`.
    #[inline]
    pub fn term(&self) -> &Term {
        let Instruction::Assume { rule, .. } = &self.operation().instruction else {
            unreachable!("it is one")
        };
        &rule.term
    }
}
