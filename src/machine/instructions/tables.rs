//! Predicates with too many rules for a decision tree. An index picks the candidates, and an
//! alternative holds those that are left.

use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, OnceLock};

use super::goals::unify_head;
use crate::code::{Procedure, Routine};
use crate::compile::{Index, Watch};
use crate::heap::{Cell, Run};
use crate::ir::{Functor, Mode, Predicate};
use crate::machine::block::{Address, Block};
use crate::machine::keys::GoalProbe;
use crate::machine::link::{Link, Owner};
use crate::machine::poll::poll_between_answers;
use crate::machine::{Image, Machine};

/// So many tries of a fact repay its code.
const TRIES_FOR_CODE: u8 = 64;

/// A predicate with many rules, its index, and the code of those that have needed some.
pub struct Table {
    predicate: Functor,
    definition: Arc<Predicate>,
    modes: Vec<Mode>,
    occurs_check: bool,
    has_only_facts: bool,
    index: Index,
    code: Box<[OnceLock<Arc<Block>>]>,
    /// Of each fact that has no code. Threads may lose each other's counts.
    tries: Box<[AtomicU8]>,
}

impl Table {
    pub fn new(image: &Image, predicate: Functor) -> Self {
        let definition = image.program.definition(predicate).cloned().unwrap_or_default();
        Self {
            predicate,
            modes: image.program.modes(predicate),
            occurs_check: image.program.occurs_check(predicate.name),
            has_only_facts: definition.rules.iter().all(|rule| rule.body.is_empty()),
            index: Index::new(definition.rules.len()),
            code: definition.rules.iter().map(|_| OnceLock::new()).collect(),
            tries: definition.rules.iter().map(|_| AtomicU8::new(0)).collect(),
            definition,
        }
    }

    pub fn has_only_facts(&self) -> bool {
        self.has_only_facts
    }

    /// Counts a try of a rule that has no code, and tells whether it is a fact that needs none yet.
    fn is_cold_fact(&self, rule: usize) -> bool {
        let tries = self.tries[rule].load(Ordering::Relaxed);
        let is_cold = tries < TRIES_FOR_CODE && self.definition.rules[rule].body.is_empty();
        if is_cold {
            self.tries[rule].store(tries + 1, Ordering::Relaxed);
        }
        is_cold
    }
}

/// The `Lookup` at this address.
pub fn look_up(machine: &mut Machine, at: Address, table: &Table) -> Run<Address> {
    let mut goal = GoalProbe { heap: &mut machine.heap, arguments: &machine.registers.0 };
    let candidates = table.index.candidates(&table.definition.rules, &mut goal)?;
    try_candidate(machine, at, table, candidates)
}

pub fn retry(machine: &mut Machine) -> Run<Address> {
    poll_between_answers(machine)?;
    let [at, start, len] = machine.control.retry(&mut machine.heap, &mut machine.registers.0);
    machine.control.pop_alternative(&mut machine.heap);
    // SAFETY: `try_candidate` stored these in the alternative. The machine keeps the block, and its
    // index never frees or changes a list.
    let (lookup, candidates) = unsafe {
        let first = std::ptr::with_exposed_provenance(start.as_int() as usize);
        (Address::from_cell(at).operation(), std::slice::from_raw_parts(first, len.as_int() as usize))
    };
    let Link::Table(table) = &lookup.link else { unreachable!("it is a `Lookup`") };
    try_candidate(machine, lookup.address(), table, candidates)
}

/// Tries the first candidate, compiling it if it is time to.
#[inline]
fn try_candidate(machine: &mut Machine, at: Address, table: &Table, candidates: &[u32]) -> Run<Address> {
    let Machine { heap, control, registers, procedures, image, .. } = machine;
    let Some((&rule, rest)) = candidates.split_first() else { return Ok(control.fail()) };
    let arity = table.predicate.arity as usize;
    registers.0[arity] = control.barrier();
    if !rest.is_empty() {
        let [start, len] = [rest.as_ptr().expose_provenance(), rest.len()].map(|it| Cell::small(it as i64));
        let retry = procedures.routine(Routine::RetryLookup);
        control.push_retry(heap, retry, [at.to_cell(), start, len], &registers.0[..arity])?;
    }
    let block = match table.code[rule as usize].get() {
        Some(block) => block,
        // Only code shows itself to whoever watches.
        None if procedures.options.watch == Watch::Nothing && table.is_cold_fact(rule as usize) => {
            let (fact, arguments) =
                (&table.definition.rules[rule as usize], registers.0[..arity].iter().copied());
            if unify_head(heap, fact, &table.modes, table.occurs_check, arguments)?.is_none() {
                return Ok(control.fail());
            }
            if table.definition.exclusive {
                control.cut(heap, registers.0[arity]);
            }
            return Ok(procedures.wake_and_return());
        }
        None => {
            heap.budget.check_time()?;
            let source = &table.definition.rules[rule as usize];
            let owner = Owner::Rule(image.id(Procedure::Predicate(table.predicate)));
            let block = image.compile(procedures.options, owner, |compiler| {
                compiler.table_rule(table.predicate, source)
            })?;
            table.code[rule as usize].get_or_init(|| block)
        }
    };
    procedures.cover(block.id_bound);
    Ok(block.start())
}
