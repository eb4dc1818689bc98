//! Instructions for what was not compiled: variable goals, and rules that are too large.

use super::calls::enter;
use crate::code::Reg;
use crate::heap::cell::tag;
use crate::heap::{Cell, Fault, Heap, Run, View};
use crate::ir::{Dialect, Functor, Mode, Rule, Symbol, TermKind};
use crate::machine::Machine;
use crate::machine::block::Address;
use crate::machine::goals::{as_body, is_control, load_goal};

/// Enters the goal that follows `extra` more arguments for it in the registers.
pub fn solve(machine: &mut Machine, extra: usize, has_barrier: bool) -> Run<Address> {
    let Machine { heap, control, registers, .. } = machine;
    let barrier = if has_barrier { registers.0[extra + 1] } else { control.barrier() };
    let head = match heap.reduce(registers.0[extra])? {
        head if head.can_be_applied() => head,
        head if head.tag() == tag::NULLARY => Cell::symbol(head.as_symbol()),
        found => return Err(Fault::Type { expected: "callable", found }.into()),
    };
    let mut goal =
        if extra > 0 { heap.reduce_applied(head, registers.0[..extra].iter().copied())? } else { head };
    if !has_barrier
        && heap.dialect == Dialect::Prolog
        && matches!(heap.view(goal)?, View::App(name, _) if is_control(name))
    {
        goal = as_body(heap, goal)?;
    }
    let id = load_goal(machine, goal, barrier)?;
    machine.procedures.entries.get(id).map_or_else(|| enter(machine, id), Ok)
}

/// Unifies the arguments with the head of a rule that is too large to compile and, if they unify,
/// builds its body. Its terms are built afresh at each call.
pub fn interpret(
    machine: &mut Machine,
    predicate: Functor,
    rule: &Rule,
    arguments: &[Reg],
) -> Run<Option<Cell>> {
    let (program, heap) = (&machine.image.program, &mut machine.heap);
    let (modes, occurs_check) = (program.modes(predicate), program.occurs_check(predicate.name));
    let Some(variables) = unify_head(heap, rule, &modes, occurs_check, machine.registers.each(arguments))?
    else {
        return Ok(None);
    };
    let mut body = Cell::symbol(Symbol::TRUE);
    for goal in rule.body.iter().rev() {
        let goal = heap.instantiate(goal, &variables, &mut Vec::new())?;
        body = heap.app(Symbol::AND, &[goal, body])?;
    }
    Ok(Some(body))
}

/// Unifies arguments with the head of a rule that has no code, and then gives the rule's variables.
#[inline]
pub fn unify_head(
    heap: &mut Heap,
    rule: &Rule,
    modes: &[Mode],
    occurs_check: bool,
    arguments: impl Iterator<Item = Cell>,
) -> Run<Option<Vec<Cell>>> {
    let variables = heap.variables(rule.variables.len())?;
    for ((pattern, &mode), argument) in rule.args.iter().zip(modes).zip(arguments) {
        let pattern = match pattern.kind {
            TermKind::Const(symbol) => Cell::symbol(symbol),
            TermKind::Int(value) => heap.int(value)?,
            _ => heap.instantiate(pattern, &variables, &mut Vec::new())?,
        };
        if !heap.unify_argument(mode, occurs_check, argument, pattern)? {
            return Ok(None);
        }
    }
    Ok(Some(variables))
}
