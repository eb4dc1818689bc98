//! Which variables of a clause hold the machine's own state. A call that waits for a table is copied with
//! its frames, and such slots need new values when it goes on.

use super::steps::{Clause, Goal, Step, Variable};
use crate::code::SlotUse;

/// A variable may come twice, and then the first use counts.
pub fn uses_in(clause: &Clause) -> Vec<(Variable, SlotUse)> {
    let (mut strict, mut others) = (Vec::new(), vec![(clause.barrier, SlotUse::Cut)]);
    let mut pending = vec![&clause.body[..]];
    while let Some(goals) = pending.pop() {
        for (position, goal) in goals.iter().enumerate() {
            match &goal.step {
                Step::Cut(barrier)
                    if matches!(goals[position + 1..], [Goal { step: Step::Fail, .. }, ..]) =>
                {
                    strict.push((*barrier, SlotUse::Condition))
                }
                Step::SoftCut(mark) => strict.insert(0, (*mark, SlotUse::SoftCut)),
                Step::Mark(barrier) => others.push((*barrier, SlotUse::Cut)),
                Step::Either { barrier, first, second } => {
                    let commits = first.iter().any(|it| matches!(it.step, Step::Cut(to) if to == *barrier));
                    others.push((*barrier, if commits { SlotUse::Condition } else { SlotUse::Cut }));
                    pending.extend([&first[..], second]);
                }
                Step::Pi { body, .. } => pending.push(body),
                Step::Assume { previous, body, .. } => {
                    others.push((*previous, SlotUse::Hypotheses));
                    pending.push(body);
                }
                _ => {}
            }
        }
    }
    strict.append(&mut others);
    strict
}
