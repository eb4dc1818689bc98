//! Code for the goals of a body.

use super::bitset::BitSet;
use super::emitter::{Emitter, Pending};
use super::head::Column;
use super::pattern::Pattern;
use super::steps::{Assumption, Goal, Step, Variable, uses_of};
use super::{TooLarge, key_of};
use crate::code::{Exit, Hypothesis, HypothesisKey, Instruction, MAX_SLOTS, Procedure, Reg, Sight};
use crate::ir::{LocalRule, Mode, Symbol, Term};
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
                self.call(
                    Procedure::Goal { extra: terms.len() as u32 - 1, barrier: barrier.is_some() },
                    arguments,
                    after,
                );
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
                if self.compiler.is_observed {
                    self.emit(Instruction::Observe(Sight::Cut { place: goal.span }));
                }
            }
            Step::SoftCut(mark) => {
                // Whether it pops the alternative is known only when it runs.
                self.settle_barriers(after.needs);
                let mark = self.read(*mark);
                self.emit(Instruction::SoftCut { mark });
            }
            Step::Either { barrier, first, second } => {
                if !goal.is_test() || after.is_end {
                    self.before_effect();
                }
                self.either(goal, *barrier, [first, second], after)?;
            }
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
        self.save(after.needs);
        self.emit(Instruction::Call { procedure, arguments, exit: Exit::Return });
        self.forget_registers(Instruction::Resume { live: self.slots_of(after.needs), loads: Vec::new() });
    }

    /// Chooses the side of `=` to build and the side to use as a pattern: best a variable that has
    /// not been met, which then costs nothing, and worst one that has.
    fn orient<'c>(&self, left: Pattern<'c>, right: Pattern<'c>) -> (Pattern<'c>, Pattern<'c>) {
        let merit = |side: Pattern| {
            side.variable()
                .map_or(1 + u8::from(side.is_wildcard()), |it| if self.is_known(it) { 0 } else { 2 })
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

    pub fn commits_at_once(&self, columns: &[Column], rest: &[Goal]) -> bool {
        matches!((columns, rest.first()), (&[column], Some(Goal { step: Step::Cut(_), .. })) if self.is_atomic(column))
    }

    fn wake(&mut self, needs: &BitSet) {
        if self.compiler.wakes {
            // The woken goals may leave alternatives.
            self.settle_barriers(needs);
            self.describe_frame(needs);
            self.emit(Instruction::Wake { live: Vec::new(), exit: Exit::Return });
        }
    }

    /// Stores the barriers that are known only by how many alternatives lie above them.
    fn settle_barriers(&mut self, needs: &BitSet) {
        for variable in needs.iter() {
            if self.home(variable).alternatives_above.is_some() {
                self.read(variable);
            }
        }
    }

    fn cut(&mut self, barrier: Variable) {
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

    fn either(
        &mut self,
        goal: &Goal,
        barrier: Variable,
        [first, second]: [&[Goal]; 2],
        after: After,
    ) -> Result<(), TooLarge> {
        let calls = goal.calls() && !after.is_end;
        if !after.is_end && !goal.is_test() {
            // The branches may leave different numbers of alternatives.
            self.settle_barriers(after.needs);
        }
        if calls {
            self.save(&goal.uses.union(after.needs));
        }
        // Variables that a branch meets first end up in the same register after either branch.
        let newcomers: Vec<Variable> =
            after.needs.iter().filter(|&it| goal.uses.contains(it) && !self.is_known(it)).collect();
        let newcomers: Vec<(Variable, Reg)> =
            newcomers.into_iter().map(|variable| (variable, self.register())).collect();
        let mut joined = self.path.clone();
        let label = self.label();
        let join = self.label();
        let (before, mut is_dead) = (self.path.clone(), true);
        self.path.pending.push(Pending {
            label,
            needs: uses_of(second).union(after.needs),
            is_refuted: false,
        });
        for (goals, is_second) in [(first, false), (second, true)] {
            if is_second {
                self.place_alternative(label);
                self.path = before.clone();
                if answers_again_without_a_call(first, second) {
                    self.emit(Instruction::Tick);
                }
            }
            self.home(barrier).alternatives_above = Some(0);
            self.goals(goals, after)?;
            if !self.path.is_dead {
                if self.path.pending.len() > before.pending.len() {
                    self.before_effect();
                }
                for &(variable, to) in &newcomers {
                    let from = self.read(variable);
                    self.emit(Instruction::Move { to, from });
                }
                (joined.next_slot, is_dead) = (joined.next_slot.max(self.path.next_slot), false);
                self.emit(Instruction::Jump(join));
            }
        }
        self.path = joined;
        self.emit(Instruction::Label(join));
        if calls {
            self.forget_registers(Instruction::Load { loads: Vec::new() });
        }
        newcomers.into_iter().for_each(|(variable, register)| self.define(variable, register));
        self.path.is_dead = is_dead;
        Ok(())
    }

    fn pi(&mut self, goal: &Goal, name: Variable, body: &[Goal], after: After) -> Result<(), TooLarge> {
        self.before_effect();
        // Variables declared outside must be made outside, so that they cannot see the name.
        for variable in goal.uses.iter().filter(|&variable| variable < name) {
            if !self.is_known(variable) {
                self.read(variable);
            }
        }
        let register = self.compute(|name| Instruction::Enter { name });
        self.define(name, register);
        self.goals(body, After { is_end: false, ..after })?;
        self.emit(Instruction::Leave { names: 1, hypotheses: None });
        Ok(())
    }

    fn assume(
        &mut self,
        previous: Variable,
        assumptions: &[Assumption],
        body: &[Goal],
        after: After,
    ) -> Result<(), TooLarge> {
        if assumptions.is_empty() {
            return self.goals(body, after);
        }
        self.before_effect();
        for assumption in assumptions {
            let register = self.assumption(assumption)?;
            if !self.is_known(previous) {
                self.define(previous, register);
            }
        }
        let mut needs = after.needs.clone();
        needs.insert(previous);
        self.goals(body, After { needs: &needs, is_end: false })?;
        if !self.path.is_dead {
            let hypotheses = Some(self.read(previous));
            self.emit(Instruction::Leave { names: 0, hypotheses });
        }
        Ok(())
    }

    /// Assumes one rule or term, and returns the register that holds what was assumed before.
    fn assumption(&mut self, assumption: &Assumption) -> Result<Reg, TooLarge> {
        Ok(match assumption {
            Assumption::Computed { rules, cuts } => {
                let rules = self.term(Pattern::of(rules));
                self.compute(|previous| Instruction::AssumeTerm { previous, rules, cuts: *cuts })
            }
            Assumption::Compiled { predicate, clause, term, captured } => {
                let code = self
                    .compiler
                    .clauses(std::slice::from_ref(clause), clause.head.len() + clause.given.len())?;
                let indexed = LocalRule::of(term)
                    .and_then(|rule| rule.args.get(self.compiler.key_argument(*predicate)));
                let key = indexed.map_or(HypothesisKey::Unknown, hypothesis_key);
                let rule = Box::new(Hypothesis { predicate: *predicate, key, code, term: term.clone() });
                let captured = captured.iter().map(|&variable| self.read(variable)).collect();
                self.compute(|previous| Instruction::Assume { previous, rule, captured })
            }
        })
    }
}

/// Sixty such disjunctions in a row would search for years, and limits are tested at calls.
fn answers_again_without_a_call(first: &[Goal], second: &[Goal]) -> bool {
    !first.iter().any(|goal| matches!(goal.step, Step::Cut(_) | Step::SoftCut(_) | Step::Fail))
        && !second.iter().any(|goal| matches!(goal.step, Step::Call(..) | Step::Solve { .. } | Step::Fail))
}

fn hypothesis_key(argument: &Term) -> HypothesisKey {
    let captured = Pattern::of(argument).variable().map(HypothesisKey::Captured);
    captured.or_else(|| key_of(argument).map(HypothesisKey::Is)).unwrap_or(HypothesisKey::Unknown)
}
