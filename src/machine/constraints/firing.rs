//! Trying a rule on the combination that a search has found, and what follows if it fires.
//!
//! The rule runs under no hypothesis, and under the names of all its goals side by side: those of
//! the second goal are renumbered to follow those of the first, and so on.

use super::freezing::{Freezer, Ice};
use super::matching::{Field, Search};
use crate::compile::chr::{Input, Outcome, Passing, Portion};
use crate::heap::cell::{MAX_DEPTH, tag};
use crate::heap::suspensions::Suspension;
use crate::heap::{Cell, Fault, Heap, Root, Run};
use crate::ir::{MAX_ARITY, Symbol};
use crate::machine::threaded::Ip;
use crate::machine::{Image, Machine};

impl Machine {
    /// Calls the rule's procedure. It returns to [`Self::fire`], or fails into [`Self::miss`].
    pub(super) fn attempt_rule(&mut self, search: Search) -> Run<Ip> {
        let barrier = self.barrier();
        let hidden = self.heap.root(Root::Hidden);
        self.push_alternative(self.image.stubs.rule_missed, 0, [search.0])?;
        let Machine { heap, image, registers, .. } = self;
        let handler = image.rulebook.handler(heap, search);
        let plan = &handler.plan;
        let procedure = handler.procedure;
        let arguments = registers.all();
        if plan.inputs.len() > MAX_ARITY {
            return Err(Fault::TooLarge("the number of arguments that a rule's patterns have").into());
        }
        heap.set_context(names_before(heap, search, plan.patterns.len()), Cell::NIL)?;
        for (position, &input) in plan.inputs.iter().enumerate() {
            arguments[position] = renamed_part(heap, image, search, input)?;
            if let Passing::SameAs(first) = input.passing
                && !heap.same(arguments[first], arguments[position])?
            {
                return Ok(self.newest.code());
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
        let attempt = heap.record(Symbol::NIL, [search.0, barrier, hidden, ice.0], 0)?;
        self.push_return(self.image.stubs.rule_fired, attempt)?;
        let id = self.id_of(procedure);
        Ok(self.call(id))
    }

    pub(in crate::machine) fn fire(&mut self) -> Run<Ip> {
        let attempt = self.pop_return();
        let [search, barrier, hidden, ice] = std::array::from_fn(|at| self.heap.parts(attempt).at(at));
        self.keep_alternatives(self.marked(barrier));
        let search = Search(search);
        if let Err(stop) = self.apply_rule(search, hidden, Ice(ice)) {
            // The rule's code has returned, but it is still the place of the error.
            let id = self.id_of(self.image.rulebook.handler(&self.heap, search).procedure);
            self.interrupted_call = self.static_code(id).ok();
            return Err(stop);
        }
        self.go_on_searching(search)
    }

    /// Removes the constraints that the rule removes, and notes its new goal.
    #[inline]
    fn apply_rule(&mut self, search: Search, hidden: Cell, ice: Ice) -> Run<()> {
        let heap = &mut self.heap;
        let result = self.registers.all()[0];
        let plan = &self.image.rulebook.handler(heap, search).plan;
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

    pub(in crate::machine) fn miss(&mut self) -> Run<Ip> {
        let [search] = self.restore_arguments();
        self.pop_alternative();
        self.go_on_searching(Search(search))
    }

    /// The new goals wait until every rule has been tried, and then run in the order of firing.
    fn go_on_searching(&mut self, search: Search) -> Run<Ip> {
        if self.image.rulebook.next_match(&mut self.heap, search)? {
            return self.attempt_rule(search);
        }
        let [new_goals, later] = [Field::NewGoals, Field::Later].map(|field| search.get(&self.heap, field));
        let tasks = self.heap.reversed_onto(new_goals, later)?;
        self.perform(tasks)
    }
}

/// How many names the goals chosen for the patterns before this one have.
#[inline]
fn names_before(heap: &Heap, search: Search, pattern: usize) -> u32 {
    let depths = (0..pattern).map(|earlier| search.chosen(heap, earlier).depth(heap));
    depths.fold(0, |total, depth| (total + depth).min(MAX_DEPTH + 1))
}

#[inline]
fn renamed_part(heap: &mut Heap, image: &Image, search: Search, input: Input) -> Run<Cell> {
    let suspension = search.chosen(heap, input.pattern);
    let depth = suspension.depth(heap);
    let part = match input.portion {
        Portion::Argument(position) => {
            let goal = suspension.goal(heap);
            heap.parts(goal)
                .get(position)
                .ok_or(Fault::Type { expected: "the rule's constraint", found: goal })?
        }
        Portion::Names => {
            (0..depth).rev().try_fold(Cell::NIL, |list, name| heap.cons(Cell::name(name), list))?
        }
        Portion::Context => {
            let rules = suspension.context(heap, image)?;
            heap.list(&rules, Cell::NIL)?
        }
    };
    match if depth > 0 { names_before(heap, search, input.pattern) } else { 0 } {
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
