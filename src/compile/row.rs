//! A rule as a candidate in the decision tree, and what its head and first guard say about it.

use super::bitset::BitSet;
use super::head::Column;
use super::steps::{Clause, Goal, Step};
use crate::code::{Number, Reg};
use crate::ir::arith::Comparison;
use crate::ir::{Mode, Term, TermKind};

/// A clause, and the parts of its head that no switch has tested yet.
#[derive(Clone, Debug)]
pub struct Row<'c> {
    pub clause: &'c Clause,
    pub columns: Vec<Column<'c>>,
}

/// Equal for rows that compile to the same code.
#[derive(PartialEq, Eq, Hash)]
pub struct Identity {
    clause: *const Clause,
    columns: Vec<(Reg, *const [Term], bool)>,
}

impl Row<'_> {
    pub fn identity(&self) -> Identity {
        let of_column =
            |column: &Column| (column.term, std::ptr::from_ref(column.pattern.terms()), column.is_probed);
        Identity { clause: self.clause, columns: self.columns.iter().map(of_column).collect() }
    }

    /// About how long it takes to choose a switch for the row, and to compile it.
    pub fn weight(&self) -> usize {
        self.clause.size + self.columns.len().pow(2) / 8
    }

    /// Makes two columns of each `Pattern as Name`.
    pub fn split_aliases(&mut self) {
        while let Some((position, sides)) =
            self.columns.iter().enumerate().find_map(|(at, it)| Some((at, it.pattern.alias()?)))
        {
            let column = self.columns[position];
            self.columns.splice(position..=position, sides.map(|pattern| Column { pattern, ..column }));
        }
    }

    /// The positions of the columns that may bind a variable.
    pub fn binding_columns(&self) -> impl Iterator<Item = usize> {
        let mut seen = BitSet::default();
        seen.extend(self.clause.given.iter().copied());
        let mut binds = move |column: &Column| {
            let repeats =
                column.pattern.variables().fold(false, |repeats, variable| !seen.insert(variable) | repeats);
            let is_plain = |term: &Term| !matches!(term.kind, TermKind::Lambda(_) | TermKind::Apply(_));
            let is_free = column.pattern.variable().is_some() || column.pattern.is_wildcard();
            repeats || !(is_free || column.mode == Mode::Input && column.pattern.subterms().all(is_plain))
        };
        self.columns
            .iter()
            .enumerate()
            .filter_map(move |(position, column)| binds(column).then_some(position))
    }

    /// Whether the column is an input that no earlier column can bind.
    pub fn is_strict(&self, position: usize) -> bool {
        self.columns[position].mode == Mode::Input
            && self.binding_columns().next().is_none_or(|first| first >= position)
    }

    /// Whether the column's term is likely to be bound at the call. Where no argument is an input,
    /// the modes say nothing.
    pub fn may_be_bound(&self, column: Column) -> bool {
        column.mode == Mode::Input || self.clause.head.iter().all(|&(_, mode)| mode == Mode::Output)
    }

    /// Whether the row matches this register against `uvar`.
    pub fn wants_unbound(&self, term: Reg) -> bool {
        self.columns
            .iter()
            .any(|column| column.term == term && column.mode == Mode::Input && column.pattern.is_uvar())
    }

    /// Whether the body is tests and then a cut.
    pub fn commits_after_guards(&self) -> bool {
        matches!(self.clause.body.iter().find(|goal| !goal.is_test()), Some(Goal { step: Step::Cut(_), .. }))
    }

    /// The body's first goal, if it compares whole columns.
    pub fn guard(&self) -> Option<(Comparison, Reg, Number)> {
        let register = |variable| {
            Some(self.columns.iter().find(|column| column.pattern.variable() == Some(variable))?.term)
        };
        simple_comparison(self.clause.body.first()?, register)
    }

    /// Whether `other` must fail once this row's tests, and perhaps its first guard, have passed.
    pub fn refutes(&self, other: &Row, with_guard: bool) -> bool {
        let contradicts = match (self.guard(), other.guard()) {
            (Some((own, left, right)), Some((theirs, their_left, their_right))) => {
                (left, right) == (their_left, their_right) && own.0 & theirs.0 == 0
            }
            _ => false,
        };
        let needs_rigid = |term| {
            (0..other.columns.len()).any(|at| {
                other.columns[at].term == term
                    && other.columns[at].pattern.key().is_some()
                    && other.is_strict(at)
            })
        };
        let found_unbound = |at: usize| self.columns[at].pattern.is_uvar() && self.is_strict(at);
        with_guard && contradicts
            || (0..self.columns.len()).any(|at| found_unbound(at) && needs_rigid(self.columns[at].term))
    }
}

/// A comparison of two registers or of one with an integer, in a form that equal ones share.
pub fn simple_comparison(
    goal: &Goal,
    register: impl Fn(u32) -> Option<Reg>,
) -> Option<(Comparison, Reg, Number)> {
    let operand = |term: &Term| match term.kind {
        TermKind::Int(value) => Some(Number::Int(value)),
        TermKind::Var(variable) => register(variable).map(Number::Reg),
        _ => None,
    };
    let Step::Compare(comparison, left, right) = &goal.step else { return None };
    match (operand(left)?, operand(right)?) {
        (Number::Reg(left), Number::Reg(right)) if left > right => {
            Some((mirrored(*comparison), right, Number::Reg(left)))
        }
        (Number::Reg(left), right) => Some((*comparison, left, right)),
        (left, Number::Reg(right)) => Some((mirrored(*comparison), right, left)),
        _ => None,
    }
}

/// The same comparison with its operands exchanged.
fn mirrored(comparison: Comparison) -> Comparison {
    let less = Comparison::LESS.0;
    let greater = Comparison::GREATER.0;
    let has = |ordering: u8| comparison.0 & ordering != 0;
    Comparison(
        comparison.0 & !(less | greater)
            | if has(less) { greater } else { 0 }
            | if has(greater) { less } else { 0 },
    )
}
