//! Code for the goals of a body.

use super::bitset::BitSet;
use super::emitter::Emitter;
use super::head::Column;
use super::pattern::Pattern;
use super::steps::{Goal, Step};
use super::{TooLarge, Watch};
use crate::code::{Exit, Instruction, MAX_SLOTS, Procedure, Reg, TracePoint};
use crate::ir::{Mode, Symbol};
use crate::source::deeper;

/// What follows some goals.
#[derive(Clone, Copy)]
pub struct After<'a> {
    /// The variables needed later.
    pub needs: &'a BitSet,
    /// Nothing follows: the goals return to the rule's caller.
    pub is_end: bool,
}

impl Emitter<'_> {
    pub fn goals(&mut self, goals: &[Goal], after: After) -> Result<(), TooLarge> {
        // What is needed after each goal, from the last goal back.
        let mut needs = vec![after.needs.clone()];
        for goal in goals.iter().skip(1).rev() {
            needs.push(goal.uses.union(&needs[needs.len() - 1]));
        }
        for (position, (goal, needs)) in goals.iter().zip(needs.iter().rev()).enumerate() {
            if self.path.is_dead {
                break;
            }
            self.span = goal.span;
            let rest = &goals[position + 1..];
            deeper(|| self.goal(goal, rest, After { needs, is_end: after.is_end && rest.is_empty() }))?;
            if self.path.next_slot > MAX_SLOTS {
                return Err(TooLarge);
            }
        }
        if after.is_end && !self.path.is_dead {
            self.before_effect();
            self.emit(Instruction::Proceed { pop_frame: self.path.frame.is_some() });
        }
        Ok(())
    }

    fn goal(&mut self, goal: &Goal, rest: &[Goal], after: After) -> Result<(), TooLarge> {
        let otherwise = self.otherwise();
        match &goal.step {
            Step::Call(procedure, arguments) => {
                self.before_effect();
                let arguments = self.arguments(arguments);
                self.call(*procedure, arguments, after);
            }
            Step::Solve { terms, barrier } => {
                self.before_effect();
                let mut arguments = self.arguments(terms);
                let barrier = barrier.filter(|&barrier| self.home(barrier).alternatives_above != Some(0));
                arguments.extend(barrier.map(|barrier| self.read(barrier)));
                let solve = Procedure::Goal { extra: terms.len() as u32 - 1, barrier: barrier.is_some() };
                self.call(solve, arguments, after);
            }
            Step::Native { predicate, arguments, is_check } => {
                if !is_check {
                    self.before_effect();
                }
                let arguments = self.arguments(arguments);
                self.emit(Instruction::Native {
                    predicate: *predicate,
                    arguments,
                    otherwise: self.otherwise(),
                });
                if !is_check {
                    self.wake(after.needs);
                }
            }
            Step::Unify(left, right) => {
                let (term, pattern) = self.orient(Pattern::of(left), Pattern::of(right));
                let term = self.term(term);
                self.unify(term, pattern, rest, after.needs);
            }
            Step::Is(result, expression) => {
                let value = self.value(expression);
                self.unify(value, Pattern::of(result), rest, after.needs);
            }
            Step::Differ(left, right) => {
                let (left, right) = (self.term(Pattern::of(left)), self.term(Pattern::of(right)));
                self.emit(Instruction::Differ { left, right, otherwise });
            }
            Step::Compare(comparison, left, right) => {
                let left = self.operand(left);
                let left = self.in_register(left);
                let right = self.operand(right);
                self.emit(Instruction::Compare {
                    comparison: *comparison,
                    left,
                    right,
                    otherwise,
                    not_integers: None,
                });
            }
            Step::IsVariable(term) => {
                let term = self.term(Pattern::of(term));
                self.emit(Instruction::Flexible { term, frozen: false, otherwise });
            }
            Step::Fail => self.go_to(otherwise),
            Step::Mark(mark) => {
                self.before_effect();
                self.home(*mark).alternatives_above = Some(0);
            }
            Step::Cut(barrier) => {
                self.cut(*barrier);
                if self.compiler.watch == Watch::Everything {
                    self.emit(Instruction::Observe(TracePoint::Cut { place: goal.span }));
                }
            }
            Step::SoftCut(mark) => {
                // Whether it pops the alternative is known only when it runs.
                self.settle_barriers(after.needs);
                let mark = self.read(*mark);
                self.emit(Instruction::SoftCut { mark });
            }
            Step::Either { barrier, first, second } => self.either(goal, *barrier, [first, second], after)?,
            Step::Pi { name, body } => self.pi(goal, *name, body, after)?,
            Step::Assume { previous, assumptions, body } => {
                self.assume(*previous, assumptions, body, after)?
            }
            Step::Interpret { predicate, rule, body } => {
                self.before_effect();
                let arguments = (0..predicate.arity).map(|argument| self.read(argument)).collect();
                let goal = self.compute(|body| Instruction::Interpret {
                    predicate: *predicate,
                    rule: rule.clone(),
                    arguments,
                    body,
                });
                self.define(*body, goal);
                self.wake(after.needs);
            }
        }
        Ok(())
    }

    fn call(&mut self, procedure: Procedure, arguments: Vec<Reg>, after: After) {
        if after.is_end {
            let exit = if self.path.frame.is_some() { Exit::PopFrame } else { Exit::Tail };
            self.emit(Instruction::Call { procedure, arguments, exit });
            return;
        }
        self.wakes |= self.compiler.may_wake;
        self.save(after.needs);
        self.emit(Instruction::Call { procedure, arguments, exit: Exit::Return });
        let (live, uses) = (self.slots_of(after.needs), self.slot_uses(after.needs));
        self.forget_registers(Instruction::Resume { live, loads: Vec::new(), uses });
    }

    /// Chooses the side of `=` to build and the side to use as a pattern: best a variable that has
    /// not been met, which then costs nothing, and worst one that has.
    fn orient<'c>(&self, left: Pattern<'c>, right: Pattern<'c>) -> (Pattern<'c>, Pattern<'c>) {
        let merit = |side: Pattern| match side.variable() {
            Some(variable) if self.is_known(variable) => 0,
            None if !side.is_wildcard() => 1,
            _ => 2,
        };
        if merit(left) > merit(right) { (right, left) } else { (left, right) }
    }

    fn unify(&mut self, term: Reg, pattern: Pattern, rest: &[Goal], needs: &BitSet) {
        let remaining = self.test_columns(&[Column::new(term, pattern, Mode::Output)]);
        self.bind_columns(&remaining, self.compiler.program.occurs_check(Symbol::UNIFY), rest, needs);
    }

    /// Unifies the columns that may bind variables. One such column before a cut needs no
    /// alternative: if it fails, it undoes its own work and jumps.
    pub fn bind_columns(&mut self, columns: &[Column], occurs_check: bool, rest: &[Goal], needs: &BitSet) {
        if columns.is_empty() {
            return;
        }
        if !self.commits_at_once(columns, rest) {
            self.before_effect();
        }
        columns.iter().for_each(|&column| self.unify_column(column, occurs_check));
        self.wake(needs);
    }

    /// Whether the columns are one instruction, and the next goal is a cut.
    pub fn commits_at_once(&self, columns: &[Column], rest: &[Goal]) -> bool {
        let cuts_next = matches!(rest.first(), Some(Goal { step: Step::Cut(_), .. }));
        cuts_next && matches!(*columns, [only] if self.is_atomic(only))
    }

    /// Lets the goals run that a binding has woken, in a program that has such goals.
    fn wake(&mut self, needs: &BitSet) {
        if self.wakes {
            // The woken goals may leave alternatives.
            self.settle_barriers(needs);
            self.describe_frame(needs);
            self.emit(Instruction::Wake { live: Vec::new(), exit: Exit::Return });
        }
    }
}
