//! Code for cuts and for disjunctions, which are also what `if`, `not` and `->` become.

use super::TooLarge;
use super::bitset::BitSet;
use super::body::After;
use super::emitter::{Emitter, Pending};
use super::steps::{Goal, Step, Variable, uses_of};
use crate::code::{Instruction, Label, Reg};

/// Where the branches of a disjunction meet again.
struct Join {
    label: Label,
    /// The variables that a branch meets first, and the register that each is in after either branch.
    newcomers: Vec<(Variable, Reg)>,
    /// Neither branch writes a slot from this one on.
    next_slot: u32,
    is_reached: bool,
}

impl Emitter<'_> {
    /// Stores the barriers that are known only by how many alternatives lie above them.
    pub fn settle_barriers(&mut self, needs: &BitSet) {
        for variable in needs.iter() {
            if self.home(variable).alternatives_above.is_some() {
                self.read(variable);
            }
        }
    }

    /// A cut before any call knows what it removes: nothing, or the one alternative of its own rule.
    pub fn cut(&mut self, barrier: Variable) {
        self.path.pending.pop();
        match self.home(barrier).alternatives_above {
            Some(0) => {}
            Some(_) => {
                self.emit(Instruction::Pop);
                for above in self.path.homes.iter_mut().filter_map(|home| home.alternatives_above.as_mut()) {
                    *above = 0;
                }
            }
            None => {
                let barrier = self.read(barrier);
                self.emit(Instruction::Cut { barrier });
            }
        }
    }

    /// Code for `goal`, which is a [`Step::Either`] of these parts.
    pub fn either(
        &mut self,
        goal: &Goal,
        barrier: Variable,
        [first, second]: [&[Goal]; 2],
        after: After,
    ) -> Result<(), TooLarge> {
        if !goal.is_test() || after.is_end {
            self.before_effect();
        }
        if !goal.is_test() && !after.is_end {
            // The branches may leave different numbers of alternatives.
            self.settle_barriers(after.needs);
        }
        let loses_registers = goal.calls() && !after.is_end;
        if loses_registers {
            self.save(&goal.uses.union(after.needs));
        }
        let mut join = self.join_after(goal, after.needs);
        let (before, second_label) = (self.path.clone(), self.label());

        let needs = uses_of(second).union(after.needs);
        self.path.pending.push(Pending { label: second_label, needs, is_refuted: false });
        self.branch(first, barrier, before.pending.len(), &mut join, after)?;

        self.place_alternative(second_label);
        self.path = before.clone();
        if answers_again_without_a_call(first, second) {
            self.emit(Instruction::Tick);
        }
        self.branch(second, barrier, before.pending.len(), &mut join, after)?;

        self.path = before;
        self.path.next_slot = join.next_slot;
        self.emit(Instruction::Label(join.label));
        if loses_registers {
            self.forget_registers(Instruction::Load { loads: Vec::new() });
        }
        join.newcomers.into_iter().for_each(|(variable, register)| self.define(variable, register));
        self.path.is_dead = !join.is_reached;
        Ok(())
    }

    fn join_after(&mut self, goal: &Goal, needs: &BitSet) -> Join {
        let is_newcomer = |&variable: &Variable| goal.uses.contains(variable) && !self.is_known(variable);
        let newcomers: Vec<Variable> = needs.iter().filter(is_newcomer).collect();
        Join {
            newcomers: newcomers.into_iter().map(|variable| (variable, self.register())).collect(),
            label: self.label(),
            next_slot: self.path.next_slot,
            is_reached: false,
        }
    }

    /// One branch, and its jump to the join. `outer` alternatives were pending before the disjunction.
    fn branch(
        &mut self,
        goals: &[Goal],
        barrier: Variable,
        outer: usize,
        join: &mut Join,
        after: After,
    ) -> Result<(), TooLarge> {
        self.home(barrier).alternatives_above = Some(0);
        self.goals(goals, after)?;
        if self.path.is_dead {
            return Ok(());
        }
        if self.path.pending.len() > outer {
            self.before_effect();
        }
        for &(variable, to) in &join.newcomers {
            let from = self.read(variable);
            self.emit(Instruction::Move { to, from });
        }
        join.next_slot = join.next_slot.max(self.path.next_slot);
        join.is_reached = true;
        self.emit(Instruction::Jump(join.label));
        Ok(())
    }
}

/// Sixty such disjunctions in a row would search for years, and limits are tested at calls.
fn answers_again_without_a_call(first: &[Goal], second: &[Goal]) -> bool {
    !first.iter().any(|goal| matches!(goal.step, Step::Cut(_) | Step::SoftCut(_) | Step::Fail))
        && !second.iter().any(|goal| matches!(goal.step, Step::Call(..) | Step::Solve { .. } | Step::Fail))
}
