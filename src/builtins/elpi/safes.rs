//! Terms that outlive backtracking: safes, and the answers that `findall` gathers.

use std::ops::Range;
use std::sync::{Arc, Mutex, Weak};

use hashbrown::{HashMap, HashSet};

use super::arguments::{give_list, locked, new_object, object};
use super::definition::{Builtin, function};
use super::inspect::variables;
use crate::heap::{Bag, Cell, Charge, Fault, Heap, Root, Run};
use crate::ir::Symbols;
use crate::machine::Machine;

/// What the safes of a solver hold. A safe can hold others, and itself, so its terms are not its own:
/// they would be dropped by recursion, or never.
#[derive(Default)]
struct Vault {
    bags: Vec<Bag>,
    free: Vec<usize>,
    /// The bags of safes that are gone, which one caller is dropping in turn.
    doomed: Vec<Bag>,
    is_dropping: bool,
}

struct Safe {
    vault: Weak<Mutex<Vault>>,
    number: usize,
    /// Those of its terms, which mean nothing to an unrelated program.
    symbols: Symbols,
    /// Held while the bag is out, in case a host has given the safe to solvers on several threads.
    in_use: Mutex<()>,
    _charge: Charge,
}

impl Safe {
    fn new(machine: &mut Machine) -> Self {
        let shared = machine.solver_state.get::<Arc<Mutex<Vault>>>();
        let mut vault = locked(shared);
        let number = vault.free.pop().unwrap_or_else(|| {
            vault.bags.push(Bag::default());
            vault.bags.len() - 1
        });
        Self {
            vault: Arc::downgrade(shared),
            number,
            symbols: machine.heap.symbols.clone(),
            in_use: Mutex::default(),
            _charge: machine.heap.charge(Bag::OWN_BYTES),
        }
    }

    /// The bag is out of the vault meanwhile, since `work` may drop a safe.
    fn with_bag<T>(&self, heap: &mut Heap, work: impl FnOnce(&mut Bag, &mut Heap) -> Run<T>) -> Run<T> {
        if !self.symbols.is_shared_with(&heap.symbols) {
            return Err(Fault::Other("this safe belongs to another program".into()).into());
        }
        let ended = || Fault::Other("the solver that made this safe has ended".into());
        let vault = self.vault.upgrade().ok_or_else(ended)?;
        let _in_use = locked(&self.in_use);
        let mut bag = std::mem::take(&mut locked(&vault).bags[self.number]);
        let result = work(&mut bag, heap);
        std::mem::swap(&mut locked(&vault).bags[self.number], &mut bag);
        result
    }
}

impl Drop for Safe {
    fn drop(&mut self) {
        let Some(shared) = self.vault.upgrade() else { return };
        let mut vault = locked(&shared);
        let bag = std::mem::take(&mut vault.bags[self.number]);
        vault.free.push(self.number);
        vault.doomed.push(bag);
        if std::mem::replace(&mut vault.is_dropping, true) {
            return;
        }
        while let Some(bag) = vault.doomed.pop() {
            drop(vault);
            drop(bag);
            vault = locked(&shared);
        }
        vault.is_dropping = false;
    }
}

pub fn builtins() -> Vec<Builtin> {
    vec![
        function("func new_safe -> safe", "An empty safe.", |machine, [result]| {
            let safe = Arc::new(Safe::new(machine));
            let safe = new_object(machine, "safe", safe);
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
                let terms = safe.with_bag(&mut machine.heap, |bag, heap| bag.terms(heap))?;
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
    let closed = closed.ok_or(Fault::Type { expected: "a closed term", found: term })?;
    safe.with_bag(&mut machine.heap, |bag, heap| bag.add(heap, closed, |_| None)).map(|()| true)
}

/// A `findall` that is running. Nothing can abandon one but the end of the query, so they nest.
///
/// Answers are copied, and so get new variables. But a variable that is older than the `findall` and
/// is not in its goal came from a hypothesis, and must stay itself: it is pinned, and the copy is
/// unified with it at the end.
#[derive(Default)]
struct Gathering {
    /// Its first entries of `pinned`: a variable made as it began, then those of its goal. None if
    /// there is no hypothesis, since then an answer can reach no other old variable.
    own: Range<usize>,
    /// The alternatives when it began. Its own lies just above them.
    height: usize,
    answers: Bag,
    /// The answers that have variables which stay shared: the position of each, and the place of those
    /// in `pinned`. Such an answer is kept as a list, of itself and those variables.
    sharing: Vec<(usize, Range<usize>)>,
    _charge: Option<Charge>,
}

fn gatherings(machine: &mut Machine) -> &mut Vec<Gathering> {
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
    let height = machine.control.barrier().as_int() as usize;
    let depth = gatherings(machine).len();
    let _charge = Bag::charge_at(&machine.heap, depth);
    gatherings(machine).push(Gathering { own, _charge, height, ..Gathering::default() });
    Ok(true)
}

fn add_answer(machine: &mut Machine, [mut answer]: [Cell; 1]) -> Run<bool> {
    machine.heap.refuse_new_constraints("the goal of `findall`")?;
    let mut gathering = gatherings(machine).pop().unwrap_or_default();
    let (shared, originals) = shared_variables(machine, answer, &gathering)?;
    if !shared.is_empty() {
        let start = machine.heap.pinned.len();
        machine.heap.pinned.extend(originals);
        gathering.sharing.push((gathering.answers.len(), start..machine.heap.pinned.len()));
        answer =
            machine.heap.list(&shared, Cell::NIL).and_then(|shared| machine.heap.cons(answer, shared))?;
    }
    let Machine { heap, control, .. } = machine;
    gathering.answers.add(heap, answer, |effort| control.state_above(gathering.height, effort))?;
    gatherings(machine).push(gathering);
    Ok(false)
}

/// The variables of an answer that stand for those of hypotheses, and those. Which of two variables a
/// unification has bound plays no part: one that stands for several, or has been pruned, is not shared.
fn shared_variables(
    machine: &mut Machine,
    answer: Cell,
    gathering: &Gathering,
) -> Run<(Vec<Cell>, Vec<Cell>)> {
    let unbound = if gathering.own.is_empty() { HashSet::new() } else { variables(machine, answer)? };
    if unbound.is_empty() {
        return Ok(Default::default());
    }
    let Machine { heap, control, .. } = machine;
    let since = control.state_above(gathering.height, usize::MAX);
    let bound = since.map_or(Vec::new(), |since| heap.bound_since(since.trail_top));
    heap.tick_by(bound.len() + gathering.own.len())?;
    let newest = heap.pinned[gathering.own.start];
    let own: HashSet<&Cell> = heap.pinned[gathering.own.clone()].iter().collect();
    let mut originals = HashMap::new();
    for &variable in unbound.iter().chain(&bound).filter(|&it| *it < newest && !own.contains(it)) {
        let alias = heap.follow(variable);
        if unbound.contains(&alias) && alias.scope() == variable.scope() {
            originals.entry(alias).and_modify(|it| *it = None).or_insert(Some(variable));
        }
    }
    Ok(originals.into_iter().filter_map(|(alias, original)| Some((alias, original?))).unzip())
}

fn close_bag(machine: &mut Machine, [result]: [Cell; 1]) -> Run<bool> {
    let Gathering { own, answers, sharing, .. } = gatherings(machine).pop().unwrap_or_default();
    let mut answers = answers.terms(&mut machine.heap)?;
    for (position, shared) in sharing {
        let kept = machine.heap.items(answers[position])?;
        for (&copy, place) in kept[1..].iter().zip(shared) {
            let original = machine.heap.pinned[place];
            machine.heap.unify(copy, original)?;
        }
        answers[position] = kept[0];
    }
    machine.heap.pinned.truncate(own.start);
    give_list(machine, result, &answers)
}
