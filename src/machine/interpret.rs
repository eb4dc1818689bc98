//! Rules that are too large to compile. Their terms are built afresh at each call, and the body is
//! solved as any other goal that is a term.

use super::Machine;
use crate::heap::{Cell, Run};
use crate::ir::{Functor, Rule, Symbol};

impl Machine {
    /// Unifies the arguments with the rule's head and, if they unify, builds its body.
    pub(super) fn interpret_rule(
        &mut self,
        predicate: Functor,
        rule: &Rule,
        arguments: &[Cell],
    ) -> Run<Option<Cell>> {
        let (program, heap) = (&self.image.program, &mut self.heap);
        let variables = heap.variables(rule.variables.len())?;
        let occurs_check = program.occurs_check(predicate.name);
        for ((pattern, mode), &argument) in rule.args.iter().zip(program.modes(predicate)).zip(arguments) {
            let pattern = heap.instantiate(pattern, &variables, &mut Vec::new())?;
            if !heap.unify_argument(mode, occurs_check, argument, pattern)? {
                return Ok(None);
            }
        }
        let mut body = Cell::symbol(Symbol::TRUE);
        for goal in rule.body.iter().rev() {
            let goal = heap.instantiate(goal, &variables, &mut Vec::new())?;
            body = heap.app(Symbol::AND, &[goal, body])?;
        }
        Ok(Some(body))
    }
}
