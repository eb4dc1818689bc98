//! What a `Wake` instruction sets going: a list of tasks, each a goal to solve in its own context
//! or a search for rules to fire.
//!
//! Nothing here runs a goal itself. It leaves a frame that says how to go on, and returns the code
//! to jump to. The last task needs no frame, so constraints that wake each other are a loop.

use super::firing::{self, attempt_rule};
use super::matching::{Field, Search};
use crate::code::{Exit, Instruction, Reg, Routine};
use crate::heap::suspensions::{Chain, Suspension};
use crate::heap::{Cell, Heap, Root, Run};
use crate::ir::{Dialect, Symbol};
use crate::machine::block::Address;
use crate::machine::goals::load_goal;
use crate::machine::poll::call;
use crate::machine::{Machine, attributes};

/// Is a `Wake` that has found goals. It leaves straight-line code, with a frame that holds the way back,
/// the context and the live registers. At the end of a rule that was itself woken, none of those is
/// needed again.
pub fn interrupt(machine: &mut Machine, mut wake_at: Address, live: &[Reg], exit: Exit) -> Run<Address> {
    let Machine { heap, control, registers, procedures, .. } = machine;
    if exit == Exit::PopFrame {
        control.pop_frame();
    }
    if exit != Exit::Return {
        if [Routine::Awake, Routine::NextTask]
            .map(|it| procedures.routine(it))
            .contains(&control.continuation)
        {
            return wake(machine);
        }
        wake_at = procedures.wake_and_return();
    }
    let context = [Cell::small(heap.depth().into()), heap.root(Root::Hypotheses)];
    let saved = heap.record(Symbol::NIL, context, registers.each(live))?;
    // The way back stands in the frame as a continuation does, so the code of a retracted clause stays.
    control.push_frame(heap, 2)?;
    control.frame.slot(0).set(saved);
    control.frame.slot(1).set(Cell::from_bits(wake_at.bits() as u64));
    control.continuation = procedures.routine(Routine::Awake);
    wake(machine)
}

/// Goes on after the `Wake` that [`interrupt`] left.
pub fn awake(machine: &mut Machine) -> Run<Address> {
    let wake_at = Cell::small(machine.control.frame.slot(1).get().bits() as i64);
    let (context, values) = machine.heap.parts(machine.control.pop_return()).split(2);
    machine.heap.set_context(context.at(0).as_int() as u32, context.at(1))?;
    // SAFETY: `interrupt` stored it where no program can reach, and the machine keeps the block.
    let wake = unsafe { Address::from_cell(wake_at).operation() };
    if let Instruction::Wake { live, .. } = &wake.instruction {
        machine.registers.assign(live, values);
    }
    Ok(wake.next())
}

pub fn next_task(machine: &mut Machine) -> Run<Address> {
    let tasks = machine.control.pop_return();
    perform(machine, tasks)
}

/// A rule's procedure has returned.
pub fn rule_fired(machine: &mut Machine) -> Run<Address> {
    let search = firing::fire(machine)?;
    go_on_searching(machine, search)
}

/// It has failed.
pub fn rule_missed(machine: &mut Machine) -> Run<Address> {
    let [search] = machine.control.retry(&mut machine.heap, &mut []);
    machine.control.pop_alternative(&mut machine.heap);
    go_on_searching(machine, Search(search))
}

/// The new goals wait until every rule has been tried, and then run in the order of firing.
fn go_on_searching(machine: &mut Machine, search: Search) -> Run<Address> {
    if machine.image.rulebook.next_match(&mut machine.heap, search)? {
        return attempt_rule(machine, search);
    }
    let [new_goals, later] = [Field::NewGoals, Field::Later].map(|field| search.get(&machine.heap, field));
    let tasks = reversed_onto(&mut machine.heap, new_goals, later)?;
    perform(machine, tasks)
}

/// Empties [`Root::Woken`], performs its tasks, and returns to the continuation.
#[inline]
fn wake(machine: &mut Machine) -> Run<Address> {
    if machine.heap.dialect == Dialect::Prolog {
        return attributes::wake(machine);
    }
    let tasks = take_woken(&mut machine.heap)?;
    perform(machine, tasks)
}

fn perform(machine: &mut Machine, tasks: Cell) -> Run<Address> {
    let Some([task, later]) = machine.heap.parts(tasks).exactly() else {
        return Ok(machine.control.continuation);
    };
    if let Some(search) = Search::of(&machine.heap, task) {
        search.set(&mut machine.heap, Field::Later, later)?;
        return attempt_rule(machine, search);
    }
    if later != Cell::NIL {
        machine.control.push_return(
            &mut machine.heap,
            machine.procedures.routine(Routine::NextTask),
            later,
        )?;
    }
    let (heap, task) = (&mut machine.heap, Suspension(task));
    heap.set_context(task.depth(heap), task.hypotheses(heap))?;
    let id = load_goal(machine, task.goal(&machine.heap), machine.control.barrier())?;
    Ok(call(machine, id))
}

/// Takes the woken goals out of the store. Those of the variable bound last come first, the
/// newest first among them; a goal with several keys goes with the one that was bound first.
#[inline]
fn take_woken(heap: &mut Heap) -> Run<Cell> {
    let woken = heap.root(Root::Woken);
    heap.set_root(Root::Woken, Cell::NIL)?;
    let mut oldest_first = reversed_onto(heap, woken, Cell::NIL)?;
    let mut tasks = Cell::NIL;
    while let Some([item, newer]) = heap.parts(oldest_first).exactly() {
        tasks = match Search::of(heap, item) {
            Some(_) => heap.cons(item, tasks)?,
            None => take_chain(heap, Chain::of(heap, item), tasks)?,
        };
        oldest_first = newer;
    }
    Ok(tasks)
}

#[inline]
fn take_chain(heap: &mut Heap, mut chain: Chain, later: Cell) -> Run<Cell> {
    let mut taken = Cell::NIL;
    while chain != Chain::EMPTY {
        let suspension = chain.first(heap);
        if suspension.is_visible(heap) {
            suspension.remove(heap)?;
            taken = heap.cons(suspension.0, taken)?;
        }
        chain = chain.rest(heap);
    }
    reversed_onto(heap, taken, later)
}

#[inline]
fn reversed_onto(heap: &mut Heap, mut list: Cell, mut tail: Cell) -> Run<Cell> {
    while let Some([item, rest]) = heap.parts(list).exactly() {
        (list, tail) = (rest, heap.cons(item, tail)?);
    }
    Ok(tail)
}
