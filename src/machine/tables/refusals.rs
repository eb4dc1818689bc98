//! The errors for what cannot wait for the answers of an open table. Each shows the cycle.

use std::collections::VecDeque;

use super::news::goal_at;
use super::{Position, Tables};
use crate::heap::{Fault, Run, Stop};
use crate::machine::Machine;

/// A longer cycle is shown without its middle.
const MAX_SHOWN: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Culprit {
    /// A negation or a condition would take the lack of an answer so far for a failure.
    Negation,
    /// A cut has run too late to remove its alternatives.
    Cut,
    /// The call is within `findall`, or another goal with state of its own.
    Enclosure,
}

/// The error for a call of the table at `called`, by the rules of the one at `owner`.
#[cold]
pub(super) fn through_cycle(
    machine: &mut Machine,
    culprit: Culprit,
    owner: Position,
    called: Position,
) -> Box<Stop> {
    let mut cycle = machine.tables.path(called, owner);
    cycle.insert(0, owner);
    let omitted = cycle.len().saturating_sub(MAX_SHOWN);
    cycle.drain(MAX_SHOWN.min(cycle.len()) / 2..MAX_SHOWN.min(cycle.len()) / 2 + omitted);
    let mut goals = match cycle.into_iter().map(|it| goal_text(machine, it)).collect::<Run<Vec<String>>>() {
        Ok(goals) => goals,
        Err(limit) => return limit,
    };
    // It is the same goal, so its variables should be too.
    let last = goals.len() - 1;
    goals[last] = goals[0].clone();
    if omitted > 0 {
        goals.insert(MAX_SHOWN / 2, format!("({omitted} more)"));
    }
    let (what, why) = match culprit {
        Culprit::Negation => ("negation", "the first depends on the second having no answer"),
        Culprit::Cut => {
            ("a cut", "the first cuts after an answer of the second, when its other choices have been tried")
        }
        Culprit::Enclosure => ("`findall` or its like", "the first needs all the answers of the second"),
    };
    Fault::Other(format!("{what} through a cycle of tabled goals: {}, where {why}", goals.join(" -> ")))
        .into()
}

impl Tables {
    /// A shortest way from one open table to another, by the calls between them.
    fn path(&self, from: Position, to: Position) -> Vec<Position> {
        let mut callers: Vec<Vec<Position>> = self.open.iter().map(|it| vec![it.caller]).collect();
        self.consumers.iter().for_each(|it| callers[it.position as usize].push(it.owner));
        let mut towards = vec![None; callers.len()];
        let mut pending = VecDeque::from([to]);
        while let Some(called) = pending.pop_front() {
            for &caller in callers[called as usize].iter().filter(|&&caller| caller != to) {
                if towards[caller as usize].is_none() {
                    towards[caller as usize] = Some(called);
                    pending.push_back(caller);
                }
            }
        }
        let next = |&at: &Position| (at != to).then(|| towards[at as usize].unwrap_or(to));
        std::iter::successors(Some(from), next).collect()
    }
}

fn goal_text(machine: &mut Machine, position: Position) -> Run<String> {
    let (_, goal) = goal_at(machine, position, false)?;
    Ok(format!("`{}`", machine.excerpt(goal)))
}
