//! Trying a rule on the combination that a search has found, and what follows if it fires.
//!
//! The rule runs under no hypothesis, and under the names of all its goals side by side: those of
//! the second goal are renumbered to follow those of the first, and so on.

use super::context::context_of;
use super::freezing::{Freezer, Ice};
use super::matching::{Field, Search};
use crate::code::Routine;
use crate::compile::chr::{Input, Outcome, Passing, Portion};
use crate::heap::cell::{MAX_DEPTH, tag};
use crate::heap::suspensions::{Suspension, blanks};
use crate::heap::{Cell, Fault, Heap, Root, Run};
use crate::ir::{MAX_ARITY, Symbol};
use crate::machine::block::Address;
use crate::machine::poll::call;
use crate::machine::{Image, Machine};

/// Calls the rule's procedure. It returns to `RuleFired`, or fails into `RuleMissed`.
pub(super) fn attempt_rule(machine: &mut Machine, search: Search) -> Run<Address> {
    let barrier = machine.control.barrier();
    let hidden = machine.heap.root(Root::Hidden);
    machine.control.push_retry(
        &mut machine.heap,
        machine.procedures.routine(Routine::RuleMissed),
        [search.0],
        &[],
    )?;
    let Machine { heap, image, registers, .. } = machine;
    let handler = image.rulebook.handler(heap, search);
    let plan = &handler.plan;
    let id = *handler.id.get_or_init(|| image.id(handler.procedure));
    let arguments = &mut registers.0;
    if plan.inputs.len() > MAX_ARITY {
        return Err(Fault::TooLarge("the number of arguments that a rule's patterns have").into());
    }
    let names = names_before(heap, search, plan.patterns.len());
    heap.set_context(names, Cell::NIL)?;
    for (position, &input) in plan.inputs.iter().enumerate() {
        arguments[position] = part(heap, image, search, input)?;
        if names > 0 {
            arguments[position] = renamed(heap, search, input.pattern, arguments[position])?;
        }
        if let Passing::SameAs(first) = input.passing
            && !heap.same_up_to_eta(arguments[first], arguments[position])?
        {
            return Ok(machine.control.fail());
        }
    }
    let mut freezer = Freezer::new(heap, search.active(heap).serial(heap))?;
    for (argument, input) in arguments.iter_mut().zip(&plan.inputs) {
        if matches!(input.passing, Passing::Frozen) {
            *argument = freezer.freeze(heap, *argument)?;
        }
    }
    let ice = freezer.finish(heap)?;
    if plan.has_guard {
        heap.hide_constraints()?;
    }
    let attempt = heap.record(Symbol::NIL, [search.0, barrier, hidden, ice.0], blanks(0))?;
    machine.control.push_return(
        &mut machine.heap,
        machine.procedures.routine(Routine::RuleFired),
        attempt,
    )?;
    machine.procedures.cover(id.0 as usize + 1);
    Ok(call(machine, id))
}

/// Commits to the rule that has just returned, and gives the search that found it.
pub(super) fn fire(machine: &mut Machine) -> Run<Search> {
    let attempt = machine.control.pop_return();
    let [search, barrier, hidden, ice] = std::array::from_fn(|at| machine.heap.parts(attempt).at(at));
    machine.control.cut(&mut machine.heap, barrier);
    let search = Search(search);
    if let Err(stop) = apply_rule(machine, search, hidden, Ice(ice)) {
        // The rule's code has returned, but it is still the place of the error.
        let id = machine.procedures.id_of(
            &machine.image,
            &machine.heap,
            machine.image.rulebook.handler(&machine.heap, search).procedure,
        );
        machine.blamed = machine.procedures.static_code(&machine.image, &machine.heap, id).ok();
        return Err(stop);
    }
    Ok(search)
}

/// Removes the constraints that the rule removes, and notes its new goal.
#[inline]
fn apply_rule(machine: &mut Machine, search: Search, hidden: Cell, ice: Ice) -> Run<()> {
    let heap = &mut machine.heap;
    let result = machine.registers.0[0];
    let plan = &machine.image.rulebook.handler(heap, search).plan;
    if plan.has_guard {
        heap.refuse_new_constraints("the guard of a constraint handling rule")?;
        heap.set_root(Root::Hidden, hidden)?;
    }
    for pattern in plan.kept..plan.patterns.len() {
        search.chosen(heap, pattern).remove(heap)?;
    }
    if plan.outcome != Outcome::Nothing {
        let (goal, depth) = match plan.outcome {
            Outcome::GoalUnderNames => under_own_names(heap, result)?,
            _ => (result, heap.depth()),
        };
        let goal = ice.melt(heap, goal)?;
        let task = Suspension::unlisted(heap, goal, depth)?;
        let new_goals = heap.cons(task.0, search.get(heap, Field::NewGoals))?;
        search.set(heap, Field::NewGoals, new_goals)?;
    }
    Ok(())
}

/// How many names the goals chosen for the patterns before this one have.
#[inline]
fn names_before(heap: &Heap, search: Search, pattern: usize) -> u32 {
    let depths = (0..pattern).map(|earlier| search.chosen(heap, earlier).depth(heap));
    depths.fold(0, |total, depth| (total + depth).min(MAX_DEPTH + 1))
}

#[inline(always)]
fn part(heap: &mut Heap, image: &Image, search: Search, input: Input) -> Run<Cell> {
    let suspension = search.chosen(heap, input.pattern);
    Ok(match input.portion {
        Portion::Argument(position) => {
            let goal = suspension.goal(heap);
            heap.parts(goal)
                .get(position)
                .ok_or(Fault::Type { expected: "the rule's constraint", found: goal })?
        }
        Portion::Names => (0..suspension.depth(heap))
            .rev()
            .try_fold(Cell::NIL, |list, name| heap.cons(Cell::name(name), list))?,
        Portion::Context => {
            let rules = context_of(suspension, heap, image)?;
            heap.list(&rules, Cell::NIL)?
        }
    })
}

/// A part of the goal chosen for a pattern, with its names after those of the goals before.
#[inline(never)]
fn renamed(heap: &mut Heap, search: Search, pattern: usize, part: Cell) -> Run<Cell> {
    match if search.chosen(heap, pattern).depth(heap) > 0 { names_before(heap, search, pattern) } else { 0 } {
        0 => Ok(part),
        offset => heap.shift_names(part, offset),
    }
}

/// Given `[Names | Goal]`, the goal with those as its only names, and their count.
fn under_own_names(heap: &mut Heap, sequent: Cell) -> Run<(Cell, u32)> {
    let sequent = heap.reduce(sequent)?;
    let [list, goal] = heap.parts(sequent).exactly().ok_or(Fault::Unbound("a new goal"))?;
    let names = heap.items(list)?.into_iter().map(|name| heap.reduce(name)).collect::<Run<Vec<_>>>()?;
    let distinct: hashbrown::HashSet<&Cell> = names.iter().filter(|name| name.tag() == tag::NAME).collect();
    if distinct.len() != names.len() {
        return Err(Fault::Type { expected: "a list of distinct names", found: list }.into());
    }
    // Solving `F Names = Goal` abstracts the names, and fails if the goal has another.
    let function = heap.variable_at(0)?;
    let abstraction = heap.apply(function, &names)?;
    if !heap.unify(abstraction, goal)? {
        let message = "the new goal of a constraint handling rule has a name that its sequent does not list";
        return Err(Fault::Other(message.into()).into());
    }
    let own: Vec<Cell> = (0..names.len() as u32).map(Cell::name).collect();
    Ok((heap.apply(function, &own)?, own.len() as u32))
}
