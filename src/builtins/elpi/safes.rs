//! Terms that outlive backtracking: safes, and the answers that `findall` gathers.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use hashbrown::HashSet;

use super::arguments::{give_list, locked, new_object, object};
use super::definition::{Builtin, function};
use super::inspect::variables;
use crate::heap::{Cell, Detached, Fault, Root, Run};
use crate::machine::Machine;

type Safe = Mutex<Vec<Detached>>;

pub fn builtins() -> Vec<Builtin> {
    vec![
        function("func new_safe -> safe", "An empty safe.", |machine, [result]| {
            let safe = new_object(machine, "safe", Arc::<Safe>::default());
            machine.heap.unify(result, safe)
        }),
        function(
            "func stash_in_safe safe, A",
            "Adds a term, which must have no variable and no name.",
            stash,
        ),
        function(
            "func open_safe safe -> list A",
            "What the safe holds, the oldest first.",
            |machine, [safe, result]| {
                let safe = object::<Safe>(machine, safe, "a safe")?;
                let terms = locked(&safe)
                    .iter()
                    .map(|detached| machine.heap.attach(detached))
                    .collect::<Run<Vec<_>>>()?;
                give_list(machine, result, &terms)
            },
        ),
        function("func findall.private.open any", "Starts to gather the answers of the goal.", open_bag),
        function(
            "func findall.private.isolate",
            "Hides the suspended goals until backtracking.",
            |machine, []| machine.heap.hide_constraints().map(|()| true),
        ),
        function("func findall.private.add any", "Keeps a copy of an answer, and fails.", add_answer),
        function(
            "func findall.private.close -> any",
            "Ends the gathering, and gives the answers.",
            close_bag,
        ),
    ]
}

fn stash(machine: &mut Machine, [safe, term]: [Cell; 2]) -> Run<bool> {
    let safe = object::<Safe>(machine, safe, "a safe")?;
    let closed = if machine.heap.is_ground(term)? { machine.heap.confine(term, 0)? } else { None };
    let detached =
        machine.heap.detach(closed.ok_or(Fault::Type { expected: "a closed term", found: term })?)?;
    locked(&safe).push(detached);
    Ok(true)
}

/// A `findall` that is running. Nothing can abandon one but the end of the query, so they nest.
///
/// Answers are copied, and so get new variables. But a variable that is older than the `findall` and
/// is not in its goal came from a hypothesis, and must stay itself: it is pinned, and the copy is
/// unified with it at the end.
#[derive(Default)]
struct Bag {
    /// Its first entries of `pinned`: a variable made as it began, then those of its goal. None if
    /// there is no hypothesis, since then an answer can reach no other old variable.
    own: Range<usize>,
    /// Each is a list: the answer, then its variables that stay shared, with their place in `pinned`.
    answers: Vec<(Detached, Range<usize>)>,
}

fn bags(machine: &mut Machine) -> &mut Vec<Bag> {
    machine.query_state.get()
}

fn open_bag(machine: &mut Machine, [goal]: [Cell; 1]) -> Run<bool> {
    let start = machine.heap.pinned.len();
    if machine.heap.root(Root::Hypotheses) != Cell::NIL {
        let own = variables(machine, goal)?;
        let newest = machine.heap.variable()?;
        machine.heap.pinned.extend([newest].into_iter().chain(own));
    }
    let own = start..machine.heap.pinned.len();
    bags(machine).push(Bag { own, answers: Vec::new() });
    Ok(true)
}

fn add_answer(machine: &mut Machine, [answer]: [Cell; 1]) -> Run<bool> {
    machine.heap.refuse_new_constraints("the goal of `findall`")?;
    let mut bag = bags(machine).pop().unwrap_or_default();
    let mut kept = vec![answer];
    if !bag.own.is_empty() {
        let mut older = variables(machine, answer)?;
        older.retain(|&variable| variable < machine.heap.pinned[bag.own.start]);
        if !older.is_empty() {
            let own: HashSet<&Cell> = machine.heap.pinned[bag.own.clone()].iter().collect();
            kept.extend(older.into_iter().filter(|variable| !own.contains(variable)));
        }
    }
    let start = machine.heap.pinned.len();
    machine.heap.pinned.extend(&kept[1..]);
    let kept = machine.heap.list(&kept, Cell::NIL)?;
    bag.answers.push((machine.heap.detach(kept)?, start..machine.heap.pinned.len()));
    bags(machine).push(bag);
    Ok(false)
}

fn close_bag(machine: &mut Machine, [result]: [Cell; 1]) -> Run<bool> {
    let bag = bags(machine).pop().unwrap_or_default();
    let mut answers = Vec::with_capacity(bag.answers.len());
    for (detached, shared) in bag.answers {
        let kept = machine.heap.attach(&detached)?;
        let kept = machine.heap.items(kept)?;
        for (&copy, place) in kept[1..].iter().zip(shared) {
            let original = machine.heap.pinned[place];
            machine.heap.unify(copy, original)?;
        }
        answers.push(kept[0]);
    }
    machine.heap.pinned.truncate(bag.own.start);
    give_list(machine, result, &answers)
}
