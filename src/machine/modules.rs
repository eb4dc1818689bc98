//! `Module:Goal` while running. Goals that are written out were resolved when they were compiled.

use super::Machine;
use super::block::ProcedureId;
use super::goals::{is_control, load_goal};
use crate::heap::cell::tag;
use crate::heap::{Cell, Fault, Heap, Run, View};
use crate::ir::{Symbol, goes_unsaid};

/// Takes each `module:` off a term. It gives the innermost, or else `module`, and the reduced rest.
pub fn strip_module(heap: &mut Heap, mut module: Symbol, whole: Cell) -> Run<(Symbol, Cell)> {
    let (mut term, mut steps) = (heap.reduce(whole)?, 0);
    while let Some([left, right]) = heap.structure(term, Symbol::COLON) {
        heap.tick_unfolding(whole, &mut steps, 0)?;
        let left = heap.reduce(left)?;
        if left.tag() != tag::SYMBOL {
            break;
        }
        (module, term) = (left.as_symbol(), heap.reduce(right)?);
    }
    Ok((module, term))
}

/// As [`strip_module`], for a term that must say which module it means.
pub fn in_module(heap: &mut Heap, module: Symbol, whole: Cell) -> Run<(Symbol, Cell)> {
    let (module, term) = strip_module(heap, module, whole)?;
    let Some([found, _]) = heap.structure(term, Symbol::COLON) else { return Ok((module, term)) };
    Err(match heap.view(found)? {
        View::Variable(..) => Fault::Unbound("a module").into(),
        _ => Fault::Type { expected: "module", found }.into(),
    })
}

/// The term with exactly one module before it: its own, or else this one.
pub fn qualify(heap: &mut Heap, module: Symbol, term: Cell) -> Run<Cell> {
    let (module, term) = strip_module(heap, module, term)?;
    heap.app(Symbol::COLON, &[Cell::symbol(module), term])
}

/// As [`load_goal`], for `Module:Goal` with any further arguments that `call/N` has added.
#[inline(never)]
pub(super) fn load_qualified_goal(machine: &mut Machine, goal: Cell, barrier: Cell) -> Run<ProcedureId> {
    let heap = &mut machine.heap;
    let parts = heap.parts(goal);
    let (module, inner) = if parts.len() == 2 {
        in_module(heap, Symbol::USER, goal)?
    } else {
        let qualified = heap.app(Symbol::COLON, &[parts.at(0), parts.at(1)])?;
        let (module, closure) = in_module(heap, Symbol::USER, qualified)?;
        if !closure.can_be_applied() {
            return Err(Fault::Type { expected: "callable", found: closure }.into());
        }
        (module, heap.reduce_applied(closure, parts.skip(2))?)
    };
    load_goal_in(machine, module, inner, barrier)
}

/// As [`load_goal`], for a goal of any module.
pub fn load_goal_in(machine: &mut Machine, module: Symbol, goal: Cell, barrier: Cell) -> Run<ProcedureId> {
    match machine.heap.view(goal)? {
        _ if module == Symbol::USER => load_goal(machine, goal, barrier),
        View::App(name, sides) if is_control(name) && sides.len() == 2 => {
            let goal = distribute(&mut machine.heap, module, name, [sides.at(0), sides.at(1)])?;
            load_goal(machine, goal, barrier)
        }
        View::App(name, _) if name != Symbol::COLON => load_call(machine, module, goal, barrier),
        _ => load_goal(machine, goal, barrier),
    }
}

/// Loads an atom or a compound that is no connective with two sides.
pub(super) fn load_call(
    machine: &mut Machine,
    module: Symbol,
    goal: Cell,
    barrier: Cell,
) -> Run<ProcedureId> {
    let Machine { heap, image, procedures, registers, .. } = machine;
    let View::App(name, arguments) = heap.view(goal)? else { unreachable!("the caller has looked") };
    let callee = procedures.callee(image, heap, module, crate::ir::Functor::new(name, arguments.len()))?;
    let count = registers.load(arguments);
    let module = if goes_unsaid(module) { Symbol::USER } else { module };
    let mut goals = callee.qualified;
    while goals != 0 {
        let argument = &mut registers.0[goals.trailing_zeros() as usize];
        *argument = qualify(heap, module, *argument)?;
        goals &= goals - 1;
    }
    registers.0[count] = barrier;
    Ok(callee.id)
}

/// A connective with the module on each side. An arrow on the left of `;` must stay an arrow.
fn distribute(heap: &mut Heap, module: Symbol, connective: Symbol, mut sides: [Cell; 2]) -> Run<Cell> {
    for (position, side) in sides.iter_mut().enumerate() {
        *side = match heap.view(*side)? {
            View::App(arrow @ (Symbol::IF_THEN | Symbol::SOFT_IF_THEN), parts)
                if (connective, position, parts.len()) == (Symbol::OR, 0, 2) =>
            {
                distribute(heap, module, arrow, [parts.at(0), parts.at(1)])?
            }
            // A cut that it is bound to later is local.
            View::Variable(..) => {
                qualify(heap, module, *side).and_then(|it| heap.app(Symbol::CALL, &[it]))?
            }
            _ => qualify(heap, module, *side)?,
        };
    }
    heap.app(connective, &sides)
}
