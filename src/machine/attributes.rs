//! What Prolog's attributed variables ask of the machine: code that tests for woken goals, the call of
//! their hooks, and the goals that an answer leaves pending.

use super::block::{Address, CodeOptions};
use super::goals::load_goal;
use super::poll::call;
use super::query::Progress;
use super::{Machine, RunError};
use crate::code::Routine;
use crate::heap::{Cell, Fault, Root, Run};
use crate::ir::Symbol;

/// The library's predicates that the machine calls.
#[derive(Clone, Copy)]
pub struct AttributeRules {
    /// `Name(Bindings)` runs the hooks for a list of `[Chain|Value]`.
    pub wake: Symbol,
    /// `Name(Variables, Goals)` succeeds once, with a `[Goal|Keys]` for each goal that the attributes
    /// stand for.
    pub pending: Symbol,
}

/// Acts on the bindings of attributed variables in [`Root::Woken`], and returns to the continuation.
/// Domains come first, and may bind more.
pub(super) fn wake(machine: &mut Machine) -> Run<Address> {
    let mut hooks = Vec::new();
    while machine.heap.root(Root::Woken) != Cell::NIL {
        let mut bound = machine.heap.items(machine.heap.root(Root::Woken))?;
        bound.reverse();
        machine.heap.set_root(Root::Woken, Cell::NIL)?;
        if !machine.constrain(|solver| bound.iter().try_for_each(|&it| solver.follow_binding(it)))? {
            return Ok(machine.control.fail());
        }
        for variable in bound {
            let (chain, heap) = (machine.heap.attached(variable).chain, &mut machine.heap);
            if chain != Cell::NIL {
                hooks.push(heap.cons(chain, heap.cells.get(variable.index()))?);
            }
        }
    }
    if hooks.is_empty() {
        return Ok(machine.control.continuation);
    }
    let hooks = machine.heap.list(&hooks, Cell::NIL)?;
    call_rule(machine, |rules| rules.wake, &[hooks])
}

fn call_rule(machine: &mut Machine, name: fn(AttributeRules) -> Symbol, arguments: &[Cell]) -> Run<Address> {
    let rules = machine.image.natives.attributes;
    let rules = rules.ok_or_else(|| Fault::Other("the library has no rules for attributes".into()))?;
    let goal = machine.heap.app(name(rules), arguments)?;
    load_goal(machine, goal, machine.control.barrier()).map(|id| call(machine, id))
}

impl Machine {
    /// Comes before a variable gets an attribute. If the text of the program did not foretell that, all
    /// calls from now on enter code that tests for woken goals.
    #[inline]
    pub fn start_waking(&mut self) -> Run<()> {
        if self.procedures.options.wakes { Ok(()) } else { self.switch_to_waking_code() }
    }

    #[cold]
    fn switch_to_waking_code(&mut self) -> Run<()> {
        let Self { database, procedures, image, heap, .. } = self;
        database.retire_all_code(&mut procedures.entries);
        procedures.switch_to(CodeOptions { wakes: true, may_wake: false, ..procedures.options });
        database.taken_over.iter().try_for_each(|&predicate| procedures.divert(image, heap, predicate))
    }

    /// Follows an answer. Turns the attributes that these variables of the query can reach into goals,
    /// for [`Self::suspended`]. Backtracking undoes that.
    pub fn find_pending_goals(&mut self, shown: impl Iterator<Item = usize>) -> Result<bool, RunError> {
        let is_due = self.procedures.options.wakes && self.image.natives.attributes.is_some();
        if !is_due || self.heap.root(Root::Pending) != Cell::NIL {
            return Ok(true);
        }
        let variables = Vec::from_iter(shown.filter_map(|number| self.query_variable(number)));
        match self.call_for_pending_goals(&variables) {
            Ok(None) => Ok(true),
            Ok(Some(code)) => {
                (self.next, self.progress) = (code, Progress::Ready);
                self.next_answer()
            }
            Err(stop) => {
                self.progress = Progress::Finished;
                Err(self.report(*stop, self.next))
            }
        }
    }

    fn call_for_pending_goals(&mut self, variables: &[Cell]) -> Run<Option<Address>> {
        let variables = self.heap.list(variables, Cell::NIL)?;
        if self.heap.attributed_variables(variables)?.is_empty() {
            return Ok(None);
        }
        let goals = self.heap.variable()?;
        self.heap.set_root(Root::Pending, goals)?;
        self.control.continuation = self.procedures.routine(Routine::Succeeded);
        call_rule(self, |rules| rules.pending, &[variables, goals]).map(Some)
    }
}
