//! The code of clauses that are called often.
//!
//! A rule is compiled once its calls have cost about what compiling does. A small predicate that has
//! been called for long enough without a change is compiled whole, as a static one is, and that code
//! takes its entry. A call that is under way in it keeps the clauses that it began with, which is just
//! what the logical update view asks.
//!
//! A change only *retires* code. It is freed once no frame and no alternative names it.

use std::ops::Range;
use std::sync::Arc;

use super::index::Slot;
use super::rules::Reader;
use super::{Database, Position};
use crate::code::Procedure;
use crate::compile::{MAX_TREE_RULES, Watch};
use crate::heap::{Charge, Hold, Run};
use crate::machine::Machine;
use crate::machine::block::{Address, Block, Operation, ProcedureId};
use crate::machine::link::Owner;
use crate::machine::procedures::Entries;

/// So many calls of a rule repay its code.
const CALLS_FOR_RULE: u32 = 48;

/// So many calls for each clause repay the code of a whole predicate.
const CALLS_FOR_WHOLE: u64 = 256;

/// Each time that such code is lost the wait for the next doubles, but no more often than this.
const MAX_SETBACKS: u32 = 24;

/// An index finds a fact with more cells than this faster than a decision tree does.
const MAX_FACT_CELLS: usize = 64;

/// About what an operation takes, with its operands and what the back ends make of it.
const BYTES_PER_OPERATION: usize = 2 * size_of::<Operation>();

/// Less retired code than this is not worth a look at the stacks.
const MIN_RETIRED_BYTES: usize = 1 << 18;

pub struct Code {
    block: Arc<Block>,
    epoch: u64,
    /// The code may still run when its clauses are gone.
    _atoms: Vec<Hold>,
    _charge: Charge,
}

impl Code {
    fn new(machine: &mut Machine, block: Arc<Block>, atoms: Vec<Hold>) -> Box<Self> {
        machine.procedures.cover(block.id_bound);
        let _charge = machine.heap.charge(block.operations.len() * BYTES_PER_OPERATION);
        Box::new(Self { block, epoch: machine.database.epoch, _atoms: atoms, _charge })
    }

    /// The addresses of its operations.
    fn span(&self) -> Range<usize> {
        let start = self.block.start().bits();
        start..start + size_of_val(&*self.block.operations)
    }
}

/// The code of a whole predicate, and how near it is to getting some.
#[derive(Default)]
pub struct Whole {
    /// Since the last change.
    calls: u64,
    setbacks: u32,
    code: Option<Box<Code>>,
}

impl Whole {
    #[cfg(test)]
    pub fn has_code(&self) -> bool {
        self.code.is_some()
    }

    /// Follows a change of the predicate.
    #[inline(always)]
    pub fn discard(&mut self, retired: &mut Retired, entries: &mut Entries) {
        self.calls = 0;
        if self.code.is_some() {
            self.retire(retired, entries);
        }
    }

    #[cold]
    fn retire(&mut self, retired: &mut Retired, entries: &mut Entries) {
        self.code.iter().filter_map(|code| code.block.owner).for_each(|id| entries.set(id, None));
        retired.extend(self.code.take());
        self.set_back();
    }

    fn set_back(&mut self) {
        (self.calls, self.setbacks) = (0, (self.setbacks + 1).min(MAX_SETBACKS));
    }
}

/// Code that no new call can reach.
#[derive(Default)]
pub struct Retired {
    code: Vec<Code>,
    new_bytes: usize,
}

impl Retired {
    #[inline(always)]
    pub fn extend(&mut self, code: Option<Box<Code>>) {
        if let Some(code) = code {
            self.new_bytes += code.block.operations.len() * BYTES_PER_OPERATION;
            self.code.push(*code);
        }
    }
}

impl Database {
    /// Follows a change of the options while a query runs.
    pub(in crate::machine) fn retire_all_code(&mut self, entries: &mut Entries) {
        for predicate in &mut self.predicates {
            predicate.whole.discard(&mut self.retired, entries);
            for stored in predicate.table.clauses.iter_mut().filter_map(|clause| clause.stored.as_mut()) {
                self.retired.extend(stored.code.take());
                stored.calls = 0;
            }
        }
    }
}

/// Counts a call, and gives the code of the whole predicate if it has earned some. Under collector
/// stress code is earned almost at once, here and for rules, so that freeing it is tested too.
#[inline(always)]
pub fn of_predicate(machine: &mut Machine, at: &Operation, position: Position) -> Run<Option<Address>> {
    let predicate = &mut machine.database.predicates[position.0 as usize];
    let (whole, count) = (&mut predicate.whole, predicate.table.len());
    whole.calls += 1;
    let per_clause = if machine.collects_eagerly { 2 } else { CALLS_FOR_WHOLE };
    match at.block().owner {
        Some(id)
            if whole.calls >> whole.setbacks > per_clause * (count as u64 + 1) && count <= MAX_TREE_RULES =>
        {
            enter_whole(machine, id, position)
        }
        _ => Ok(None),
    }
}

#[cold]
fn enter_whole(machine: &mut Machine, id: ProcedureId, position: Position) -> Run<Option<Address>> {
    if machine.database[position].whole.code.is_none() {
        let code = compile_whole(machine, id, position)?;
        machine.database.predicates[position.0 as usize].whole.code = code;
    }
    let whole = &mut machine.database.predicates[position.0 as usize].whole;
    let start = whole.code.as_ref().map(|code| code.block.start());
    match start {
        Some(_) => machine.procedures.entries.set(id, start),
        None => whole.set_back(),
    }
    Ok(start)
}

fn compile_whole(machine: &mut Machine, id: ProcedureId, position: Position) -> Run<Option<Box<Code>>> {
    if is_observed(machine) || machine.database[position].source.is_some() {
        return Ok(None);
    }
    prepare(machine)?;
    let Machine { database, heap, image, procedures, .. } = machine;
    let (predicate, mut reader, mut rules) = (&database[position], Reader::default(), Vec::new());
    for slot in predicate.table.slots() {
        let is_large_fact = predicate
            .table
            .stored(slot)
            .is_some_and(|it| !it.is_rule && it.term.cell_count() > MAX_FACT_CELLS);
        let Some(rule) = (if is_large_fact { None } else { reader.rule(heap, &predicate.table, slot)? })
        else {
            return Ok(None);
        };
        rules.push(rule);
    }
    let block = image
        .compile(procedures.options, Owner::Rule(id), |compiler| compiler.rules(predicate.functor, &rules));
    Ok(block.ok().map(|block| Code::new(machine, block, reader.atoms)))
}

/// Counts a call of a rule, and gives its code if it has earned some. That takes the barrier after the
/// arguments.
#[inline(always)]
pub fn of_rule(machine: &mut Machine, position: Position, slot: Slot) -> Run<Option<Address>> {
    let Database { predicates, epoch, .. } = &mut machine.database;
    let clause = &mut predicates[position.0 as usize].table.clauses[slot as usize];
    let is_alive = clause.is_alive();
    let Some(stored) = &mut clause.stored else { return Ok(None) };
    let due = match &stored.code {
        Some(code) if code.epoch == *epoch => return Ok(Some(code.block.start())),
        Some(_) => return compile_rule(machine, position, slot),
        // A rule of the program is compiled at once, as a static one is, so that errors have their place.
        None if stored.source.is_some() => 1,
        None if machine.collects_eagerly => 2,
        None => CALLS_FOR_RULE,
    };
    // A rule that cannot be compiled passes this count, and is not asked again for long.
    stored.calls = stored.calls.wrapping_add(1);
    if stored.calls == due && is_alive { compile_rule(machine, position, slot) } else { Ok(None) }
}

#[cold]
fn compile_rule(machine: &mut Machine, position: Position, slot: Slot) -> Run<Option<Address>> {
    let is_observed = is_observed(machine);
    let predicate = &mut machine.database.predicates[position.0 as usize];
    let Some(stored) = &mut predicate.table.clauses[slot as usize].stored else { return Ok(None) };
    // Any code that it has is of an earlier epoch. If a limit interrupts this, the count starts again.
    let calls = std::mem::take(&mut stored.calls);
    stored.code = None;
    if is_observed && stored.source.is_none() {
        return Ok(None);
    }
    prepare(machine)?;
    let Machine { database, heap, image, procedures, .. } = machine;
    let (predicate, mut reader) = (&database[position], Reader::default());
    let block = reader.rule(heap, &predicate.table, slot)?.and_then(|rule| {
        let owner = Owner::Rule(image.id(Procedure::Predicate(predicate.functor)));
        image
            .compile(procedures.options, owner, |compiler| compiler.table_rule(predicate.functor, &rule))
            .ok()
    });
    let code = block.map(|block| Code::new(machine, block, reader.atoms));
    let start = code.as_ref().map(|code| code.block.start());
    if let Some(stored) =
        &mut machine.database.predicates[position.0 as usize].table.clauses[slot as usize].stored
    {
        (stored.calls, stored.code) = (calls, code);
    }
    Ok(start)
}

/// A tracer shows compiled calls only if they have a place in the source, which those of an asserted
/// rule have not. So there it stays a term.
fn is_observed(machine: &Machine) -> bool {
    machine.procedures.options.watch == Watch::Everything
}

/// Tests the time, and frees retired code if there is enough of it. This comes before any code is made,
/// so retired code cannot gather without bound.
fn prepare(machine: &mut Machine) -> Run<()> {
    machine.heap.budget.check_time()?;
    let control = &machine.control;
    let stacks = [
        (control.frames, control.frame_words()),
        (control.alternatives, control.newest.0.words_above(control.alternatives)),
    ];
    // An observer keeps addresses of its own, and so do goals that wait for a table.
    let has_other_addresses = is_observed(machine) || machine.tables.is_evaluating();
    let retired = &mut machine.database.retired;
    let cost = (stacks[0].1 + stacks[1].1) * size_of::<usize>() + size_of_val(&*retired.code);
    let least =
        if machine.collects_eagerly { 0 } else { cost.max(MIN_RETIRED_BYTES.min(machine.memory.limit)) };
    if retired.new_bytes <= least || has_other_addresses {
        return Ok(());
    }
    // What runs now is shared code. Any word of the stacks that looks like an address counts as one.
    retired.code.sort_unstable_by_key(|code| code.span().start);
    let spans = Vec::from_iter(retired.code.iter().map(Code::span));
    let mut is_named = vec![false; spans.len()];
    let words = stacks
        .into_iter()
        .flat_map(|(base, words)| (0..words).map(move |at| base.up(at).get().bits() as usize));
    for word in words.chain([control.continuation.bits()]) {
        let number = spans.partition_point(|span| span.end <= word);
        if spans.get(number).is_some_and(|span| span.contains(&word)) {
            is_named[number] = true;
        }
    }
    let mut is_named = is_named.into_iter();
    retired.code.retain(|_| is_named.next() == Some(true));
    retired.new_bytes = 0;
    Ok(())
}
