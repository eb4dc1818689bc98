//! Goals that are terms: which procedure solves each, and with what arguments.

use super::Machine;
use super::block::ProcedureId;
use super::modules::{load_call, load_qualified_goal};
use crate::code::Procedure;
use crate::compile::{IF_THEN_ELSE, SOFT_IF_THEN_ELSE};
use crate::heap::cell::tag;
use crate::heap::{Cell, Fault, Heap, Run, View};
use crate::ir::{Dialect, Functor, MAX_ARITY, Symbol};

/// A longer conjunction is solved as a list, so that few connectives need code.
const MAX_CONJUNCTS: usize = 8;

/// A goal with more connectives than this is copied by [`as_body`] without a look at whether it must be.
const CHECKED_CONNECTIVES: u32 = 64;

/// Whether `call/1` must look into a goal with this name before it starts.
#[inline(always)]
pub const fn is_control(name: Symbol) -> bool {
    matches!(name, Symbol::AND | Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN)
}

/// Whether a small goal has only atoms and structures between its connectives, as nearly all do.
fn is_body(heap: &Heap, mut goal: Cell, connectives_left: &mut u32) -> bool {
    loop {
        goal = heap.follow(goal);
        let key = heap.key_cell(goal);
        if key.tag() != tag::FUNCTOR || !is_control(key.as_symbol()) || key.arity() != 2 {
            return matches!(key.tag(), tag::FUNCTOR | tag::SYMBOL);
        }
        let Some(left) = connectives_left.checked_sub(1) else { return false };
        *connectives_left = left;
        if !is_body(heap, heap.parts(goal).at(0), connectives_left) {
            return false;
        }
        goal = heap.parts(goal).at(1);
    }
}

/// A Prolog goal as `call/1` takes it: a variable that is unbound now stands for a `call` of
/// its own, so a cut that it is bound to later is local.
pub fn as_body(heap: &mut Heap, goal: Cell) -> Run<Cell> {
    if is_body(heap, goal, &mut { CHECKED_CONNECTIVES }) {
        return Ok(goal);
    }
    let root = heap.variable()?;
    let (mut pending, mut steps) = (vec![(goal, root.index())], 0);
    while let Some((part, place)) = pending.pop() {
        heap.tick_unfolding(goal, &mut steps, size_of_val(&*pending))?;
        let copy = match heap.view(part)? {
            View::App(name, sides) if is_control(name) && sides.len() == 2 => {
                let copy = heap.app(name, &[Cell::NIL; 2])?;
                pending.extend(sides.zip(copy.index() + 1..copy.index() + 3));
                copy.with_summary(heap.top.summary())
            }
            View::Variable(..) if place != root.index() => heap.app(Symbol::CALL, &[part])?,
            View::Variable(..) | View::App(..) | View::Cons(..) => part,
            _ => return Err(Fault::Type { expected: "callable", found: goal }.into()),
        };
        heap.cells.set(place, copy);
    }
    Ok(root)
}

/// Puts a goal's arguments in the registers, and gives the procedure that solves it.
#[inline(always)]
pub fn load_goal(machine: &mut Machine, goal: Cell, barrier: Cell) -> Run<ProcedureId> {
    let goal = machine.heap.reduce(goal)?;
    if goal.tag() == tag::STRUCT
        && let Some(id) = machine.procedures.cached_goal(machine.heap.key_cell(goal))
    {
        let count = machine.registers.load(machine.heap.parts(goal).map(|part| machine.heap.follow(part)));
        machine.registers.0[count] = barrier;
        return Ok(id);
    }
    load_other_goal(machine, goal, barrier)
}

#[inline(never)]
fn load_other_goal(machine: &mut Machine, goal: Cell, barrier: Cell) -> Run<ProcedureId> {
    let (id, count) = match machine.heap.view(goal)? {
        View::App(Symbol::AND, goals) if goals.len() > MAX_CONJUNCTS => {
            let list = goals.rev().try_fold(Cell::NIL, |list, goal| machine.heap.cons(goal, list))?;
            return load_goal(machine, list, barrier);
        }
        View::App(Symbol::OR, branches) if branches.len() == 2 && machine.heap.dialect == Dialect::Prolog => {
            match machine.heap.view(branches.at(0))? {
                View::App(arrow @ (Symbol::IF_THEN | Symbol::SOFT_IF_THEN), sides) if sides.len() == 2 => {
                    let connective = if arrow == Symbol::IF_THEN { IF_THEN_ELSE } else { SOFT_IF_THEN_ELSE };
                    (
                        machine.procedures.id_of(
                            &machine.image,
                            &machine.heap,
                            Procedure::Connective(connective),
                        ),
                        machine.registers.load(sides.chain([branches.at(1)])),
                    )
                }
                _ => (
                    machine.procedures.goal(&machine.image, &machine.heap, Functor::new(Symbol::OR, 2))?,
                    machine.registers.load(branches),
                ),
            }
        }
        View::App(Symbol::COLON, parts) if parts.len() >= 2 && machine.heap.dialect == Dialect::Prolog => {
            return load_qualified_goal(machine, goal, barrier);
        }
        View::App(..) if !machine.image.program.prolog.modules.are_unused() => {
            return load_call(machine, Symbol::USER, goal, barrier);
        }
        View::App(name, arguments) => (
            machine.procedures.goal(&machine.image, &machine.heap, Functor::new(name, arguments.len()))?,
            machine.registers.load(arguments),
        ),
        View::Cons(..) => (
            machine.procedures.goal(&machine.image, &machine.heap, Functor::new(Symbol::CONS, 2))?,
            machine.registers.load(machine.heap.parts(goal)),
        ),
        View::Name(name, arguments) if arguments.len() < MAX_ARITY => {
            let id = machine.procedures.id_of(
                &machine.image,
                &machine.heap,
                Procedure::Named { arity: arguments.len() as u32 },
            );
            (id, machine.registers.load(std::iter::once(Cell::name(name)).chain(arguments)))
        }
        View::Variable(..) => return Err(Fault::Unbound("a goal").into()),
        _ => return Err(Fault::Type { expected: "callable", found: goal }.into()),
    };
    // Only a connective reads it.
    machine.registers.0[count] = barrier;
    Ok(id)
}
