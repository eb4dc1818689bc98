//! The goals of open tables as terms again, for an observer or an error.

use super::{Position, Tables, context};
use crate::compile::Watch;
use crate::heap::{Cell, Run};
use crate::ir::{Dialect, Functor};
use crate::machine::{Machine, observe};

/// What happens to a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum News {
    Opened,
    /// It has a new answer, or a better one.
    Answered,
    /// A call has had all its answers so far.
    Awaited,
    /// Such a call goes on.
    Resumed,
    Completed,
}

/// Tells the observer, if there is one. An answer is the one in the encoder.
#[inline(always)]
pub(super) fn announce(machine: &mut Machine, news: News, position: Position) -> Run<()> {
    if is_observed(machine) { tell(machine, news, position) } else { Ok(()) }
}

#[inline(always)]
pub(super) fn is_observed(machine: &Machine) -> bool {
    machine.procedures.options.watch == Watch::Everything
}

#[cold]
fn tell(machine: &mut Machine, news: News, position: Position) -> Run<()> {
    let (predicate, goal) = goal_at(machine, position, news == News::Answered)?;
    observe::announce(machine, observe::Event::Table { news, predicate, goal })
}

/// The goal of an open table, with its names numbered from 0, and perhaps with the answer in the encoder.
pub(super) fn goal_at(machine: &mut Machine, position: Position, is_answered: bool) -> Run<(Functor, Cell)> {
    let Machine { tables, heap, .. } = machine;
    let place = tables.table_at(position).predicate as usize;
    let Tables { predicates, open, encoder, decoder, terms, .. } = tables;
    let (predicate, open) = (&predicates[place], &open[position as usize]);
    decoder.has_exact_levels = predicate.reach.sees_levels;
    decoder.variables.clear();
    decoder.names = (0..open.name_count).map(Cell::name).collect();
    let answer = encoder.words.iter().filter(|_| is_answered);
    let answer = answer.map(|&word| decoder.term(heap, terms, word, open.name_count));
    let answer = answer.collect::<Run<Vec<Cell>>>()?;
    let (values, aggregates) = answer.split_at(answer.len().saturating_sub(predicate.aggregates.len()));
    decoder.variables = values.iter().copied().map(Some).collect();
    let skipped = if heap.dialect == Dialect::Elpi { context::WORDS } else { 0 };
    let words = predicate.goals.row(open.goal)[skipped..].iter();
    let arguments = words.map(|&word| decoder.term(heap, terms, word, open.name_count));
    let mut arguments = arguments.collect::<Run<Vec<Cell>>>()?;
    for (number, &(position, _)) in predicate.aggregates.iter().enumerate() {
        arguments.insert(position, aggregates.get(number).copied().map_or_else(|| heap.variable(), Ok)?);
    }
    Ok((predicate.functor, heap.app(predicate.functor.name, &arguments)?))
}
