//! Predicates with too many rules for a decision tree. An index picks the candidates, and an
//! alternative holds those that are left.

use std::sync::{Arc, OnceLock};

use crate::code::{Procedure, Routine};
use crate::compile::Index;
use crate::heap::{Cell, Run};
use crate::ir::{Functor, Predicate};
use crate::machine::block::{Address, Block};
use crate::machine::keys::GoalProbe;
use crate::machine::link::{Link, Owner};
use crate::machine::poll::poll_between_answers;
use crate::machine::{Image, Machine};

/// A predicate with many rules, its index, and the code of each rule that has been tried.
pub struct Table {
    predicate: Functor,
    definition: Arc<Predicate>,
    index: Index,
    code: Box<[OnceLock<Arc<Block>>]>,
}

impl Table {
    pub fn new(image: &Image, predicate: Functor) -> Self {
        let definition = image.program.predicates.get(&predicate).cloned().unwrap_or_default();
        let code = definition.rules.iter().map(|_| OnceLock::new()).collect();
        Self { predicate, index: Index::new(definition.rules.len()), definition, code }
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

/// Enters the first candidate, compiling it if it has never run.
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
