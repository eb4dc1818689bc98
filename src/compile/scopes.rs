//! Code for `pi` and `=>`, whose name and rules last until their goal has succeeded.

use super::TooLarge;
use super::body::After;
use super::emitter::Emitter;
use super::pattern::Pattern;
use super::steps::{Assumption, Goal, Variable};
use crate::code::{Hypothesis, HypothesisKey, Instruction, Reg};
use crate::ir::{LocalRule, Term};

impl Emitter<'_> {
    pub fn pi(&mut self, goal: &Goal, name: Variable, body: &[Goal], after: After) -> Result<(), TooLarge> {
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

    /// `previous` keeps the rules that were assumed before, for after the body.
    pub fn assume(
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

fn hypothesis_key(argument: &Term) -> HypothesisKey {
    let pattern = Pattern::of(argument);
    match (pattern.variable(), pattern.without_alias().key()) {
        (Some(variable), _) => HypothesisKey::Captured(variable),
        (None, Some(key)) => HypothesisKey::Is(key),
        (None, None) => HypothesisKey::Unknown,
    }
}
