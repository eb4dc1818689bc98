//! Trying the clauses that a goal may match. A call with one candidate pushes nothing. Any other has
//! an alternative that holds its arguments, and waits in the database with its cursor.

use super::clause::{ANY, TRUE};
use super::index::Slot;
use super::search::Cursor;
use super::{Database, Position, Reference, code, find};
use crate::code::{Procedure, Routine};
use crate::heap::{Cell, Run};
use crate::ir::Functor;
use crate::machine::block::{Address, Operation};
use crate::machine::feature::Feature;
use crate::machine::modules::load_goal_in;
use crate::machine::observe::Sighting;
use crate::machine::stacks::Alternative;
use crate::machine::{Machine, poll};

/// What becomes of a clause whose head unifies.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Its body is solved.
    Call,
    /// Its body is unified with the register after the arguments.
    Inspect,
    /// Likewise, and it is then retracted.
    Retract,
    /// That register is unified with a list cell of its body and its reference.
    Identify,
}

/// A call that has clauses left.
pub struct Waiting {
    alternative: Alternative,
    /// The first cell of that alternative.
    serial: Cell,
    pub position: Position,
    purpose: Purpose,
    cursor: Cursor,
}

impl Waiting {
    /// After a cut, the stack may have grown again over the place of the alternative. That it still
    /// seems to be there only keeps some clauses for longer.
    #[inline(always)]
    pub fn has_ended(&self, newest: Alternative) -> bool {
        self.alternative > newest || self.alternative.cell(0).get() != self.serial
    }
}

/// The `Clauses` at `at`, which is all the shared code of a predicate with no static rules.
#[inline]
pub fn call(machine: &mut Machine, at: &Operation, functor: Functor) -> Run<Address> {
    let Some(position) = find(machine, functor)?.filter(|&it| !machine.database[it].is_abolished) else {
        return call_undefined(machine, functor);
    };
    match code::of_predicate(machine, at, position)? {
        Some(code) => Ok(code),
        None => try_clauses(machine, position, Purpose::Call),
    }
}

/// A module that lacks a predicate has the one that has been asserted in `user`.
#[cold]
fn call_undefined(machine: &mut Machine, functor: Functor) -> Run<Address> {
    let of_user = Functor { name: machine.heap.symbols.home(functor.name).1, ..functor };
    if let Some(position) = find(machine, of_user)?.filter(|&it| !machine.database[it].is_abolished) {
        return try_clauses(machine, position, Purpose::Call);
    }
    match machine.image.natives.undefined {
        Some(error) if !machine.database.unknown_fails => Err(error(machine, functor)),
        _ => Ok(machine.control.fail()),
    }
}

/// Tries a predicate's clauses on the arguments in the first registers.
pub fn try_clauses(machine: &mut Machine, position: Position, purpose: Purpose) -> Run<Address> {
    let Machine { database, heap, control, registers, procedures, tables, .. } = machine;
    database.catch_up(heap, control.newest);
    let Database { predicates, pattern, waiting, serial, .. } = database;
    let predicate = &mut predicates[position.0 as usize];
    tables.note_use(predicate.source);
    let (table, barrier) = (&mut predicate.table, control.barrier());
    let arity = table.arity();
    pattern.fill(heap, registers.0[..arity].iter().copied())?;
    let mut cursor = table.select(heap, pattern)?;
    let slot = table.advance(heap, &mut cursor, pattern)?;
    // It may have made an index.
    predicate.pay(heap)?;
    let Some(slot) = slot else { return Ok(control.fail()) };
    if !cursor.is_finished() {
        *serial += 1;
        let (serial, saved) = (Cell::small(*serial), arity + usize::from(purpose != Purpose::Call));
        control.push_retry(
            heap,
            procedures.routine(Routine::RetryClauses),
            [serial],
            &registers.0[..saved],
        )?;
        predicate.table.begin_scan(cursor.index);
        waiting.push(Waiting { alternative: control.newest, serial, position, purpose, cursor });
    }
    try_clause(machine, position, slot, purpose, barrier)
}

/// As [`try_clauses`] with [`Purpose::Inspect`], for one clause.
pub fn try_referenced(machine: &mut Machine, Reference { position, slot }: Reference) -> Run<Address> {
    let arguments = &machine.registers.0[..machine.database[position].table.arity()];
    machine.database.pattern.fill(&mut machine.heap, arguments.iter().copied())?;
    try_clause(machine, position, slot, Purpose::Inspect, machine.barrier())
}

pub fn retry(machine: &mut Machine) -> Run<Address> {
    poll::poll_between_answers(machine)?;
    let Machine { database, heap, control, registers, procedures, image, world, .. } = machine;
    let [serial] = control.retry(heap, &mut registers.0);
    database.catch_up(heap, control.newest);
    let Some(call) = database.waiting.last_mut().filter(|call| call.serial == serial) else {
        unreachable!("each such alternative has its call")
    };
    let (position, purpose) = (call.position, call.purpose);
    let predicate = &mut database.predicates[position.0 as usize];
    if let Some(beacon) = world.beacon.as_ref().filter(|_| purpose == Purpose::Call) {
        beacon.show(Sighting::Procedure(procedures.id_of(
            image,
            heap,
            Procedure::Predicate(predicate.functor),
        )));
    }
    database.pattern.fill(heap, registers.0[..predicate.table.arity()].iter().copied())?;
    let slot = predicate.table.advance(heap, &mut call.cursor, &database.pattern)?;
    let barrier = control.barrier_of(control.newest.previous());
    if call.cursor.is_finished() {
        control.pop_alternative(heap);
    } else {
        control.alternatives_made += 1;
    }
    match slot {
        Some(slot) => try_clause(machine, position, slot, purpose, barrier),
        None => Ok(control.fail()),
    }
}

/// Tries a clause on the database's pattern. A cut in it keeps the alternatives at `barrier`.
#[inline(always)]
fn try_clause(
    machine: &mut Machine,
    position: Position,
    slot: Slot,
    purpose: Purpose,
    barrier: Cell,
) -> Run<Address> {
    let table = &machine.database[position].table;
    let arity = table.arity();
    if purpose == Purpose::Call
        && table.stored(slot).is_some_and(|it| it.is_rule)
        && let Some(code) = code::of_rule(machine, position, slot)?
    {
        machine.registers.0[arity] = barrier;
        return Ok(code);
    }
    let Machine { database, heap, control, registers, procedures, tables, .. } = machine;
    let Database { predicates, pattern, values, waiting, retired, .. } = database;
    let predicate = &mut predicates[position.0 as usize];
    let body = match predicate.table.stored(slot) {
        None => pattern.unify_flat(heap, predicate.table.keys(slot))?.then_some(TRUE),
        Some(stored) => stored.unify(heap, pattern, values)?,
    };
    let Some(body) = body else {
        if let Some(call) = waiting.last_mut().filter(|_| control.barrier() != barrier) {
            call.cursor.miss();
        }
        return Ok(control.fail());
    };
    if purpose == Purpose::Call {
        if body != TRUE {
            let module = predicate.module;
            return load_goal_in(machine, module, body, barrier).map(|id| poll::call(machine, id));
        }
    } else if purpose == Purpose::Identify {
        let reference = database.term_of(heap, Reference { position, slot })?;
        let pair = heap.cons(body, reference)?;
        if !heap.unify(registers.0[arity], pair)? {
            return Ok(control.fail());
        }
    } else if registers.0[arity] != body && !heap.unify(registers.0[arity], body)? {
        return Ok(control.fail());
    } else if purpose == Purpose::Retract {
        tables.note_change(predicate.source);
        predicate.retract(slot, retired, &mut procedures.entries);
        predicate.release_if_hollow();
    }
    Ok(if procedures.options.wakes { procedures.wake_and_return() } else { control.continuation })
}

/// Retracts every clause whose head unifies with these arguments.
pub fn retract_all(
    machine: &mut Machine,
    position: Position,
    arguments: impl Iterator<Item = Cell>,
) -> Run<()> {
    let Machine { database, heap, control, procedures, tables, .. } = machine;
    database.catch_up(heap, control.newest);
    let Database { predicates, pattern, values, retired, .. } = database;
    let predicate = &mut predicates[position.0 as usize];
    if predicate.table.len() == 0 {
        return Ok(());
    }
    pattern.fill(heap, arguments)?;
    let is_new_variable = |at: usize| {
        pattern.0[at].key == ANY && pattern.0[..at].iter().all(|it| it.term != pattern.0[at].term)
    };
    let takes_all = (0..pattern.0.len()).all(is_new_variable);
    if takes_all && predicate.table.can_be_cleared() && predicate.table.len() > 1 {
        predicate.whole.discard(retired, &mut procedures.entries);
        predicate.table.clear(|stored| retired.extend(stored.code));
        predicate.refund();
        tables.note_change(predicate.source);
        return Ok(());
    }
    let mut cursor = predicate.table.select(heap, pattern)?;
    while let Some(slot) = predicate.table.advance(heap, &mut cursor, pattern)? {
        heap.tick()?;
        let unify = |heap: &mut _| match predicate.table.stored(slot) {
            None => pattern.unify_flat(heap, predicate.table.keys(slot)),
            Some(stored) => Ok(stored.unify(heap, pattern, values)?.is_some()),
        };
        if takes_all || heap.with_temporaries(|heap| heap.attempt(unify, |_| false))? {
            predicate.retract(slot, retired, &mut procedures.entries);
            tables.note_change(predicate.source);
        } else {
            cursor.miss();
        }
    }
    predicate.release_if_hollow();
    predicate.pay(heap)
}
