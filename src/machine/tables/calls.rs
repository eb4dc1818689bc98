//! A call of a tabled predicate: finding its table, or else starting one.

use super::news::{News, announce};
use super::reach::Reach;
use super::rows::Rows;
use super::{COMPLETE, Call, Generator, Open, Table, TableId, Tabled, Tables, answers, check_room, context};
use crate::code::{Procedure, Routine};
use crate::heap::cell::tag;
use crate::heap::interned::Encoder;
use crate::heap::{Cell, Fault, Heap, MAX_WIDTH, Run};
use crate::ir::{Dialect, Functor, Symbol};
use crate::machine::block::{Address, Operation};
use crate::machine::stacks::Alternative;
use crate::machine::{Machine, poll};

/// The `Tabled` at `at`, whose arguments are in the registers.
pub fn call(machine: &mut Machine, at: &Operation, functor: Functor) -> Run<Address> {
    let id = at.block().owner.map_or(0, |id| id.0 as usize);
    let place = match machine.tables.places.get(id) {
        Some(&Some(place)) => place as usize,
        _ => add_predicate(machine, id, functor),
    };
    if !machine.tables.is_evaluating() {
        machine.tables.sweep_if_due(&machine.heap, machine.control.newest);
    }
    if machine.heap.dialect == Dialect::Elpi {
        context::encode_goal(machine, place)?;
    } else {
        machine.tables.encoder.clear();
        encode_arguments(machine, place)?;
    }
    let Tables { predicates, tables, encoder, changes, .. } = &machine.tables;
    let predicate = &predicates[place];
    let goal = predicate.goals.find(&encoder.words);
    let known = goal.map(|goal| predicate.tables[goal as usize]);
    let Some(table) = known.filter(|&it| changes.allow(predicate, &tables[it as usize])) else {
        return generate(machine, place, goal);
    };
    machine.tables.counts.hits += 1;
    machine.tables.depend_on(table);
    let call = record(machine, place, table)?;
    answers::start_reading(machine, call)
}

#[cold]
fn add_predicate(machine: &mut Machine, id: usize, functor: Functor) -> usize {
    let Machine { tables, image, procedures, heap, .. } = machine;
    let declared = image.program.tabled.get(&functor).cloned().unwrap_or_default();
    let is_elpi = heap.dialect == Dialect::Elpi;
    let width = functor.arity as usize - declared.aggregates.len() + if is_elpi { context::WORDS } else { 0 };
    tables.places.resize(tables.places.len().max(id + 1), None);
    tables.places[id] = Some(tables.predicates.len() as u32);
    tables.predicates.push(Tabled {
        functor,
        rules: image.id(Procedure::Predicate(functor)),
        aggregates: declared.aggregates.into(),
        is_incremental: declared.is_incremental,
        is_search: declared.is_search,
        reach: match heap.dialect {
            Dialect::Prolog => Default::default(),
            _ if declared.is_search => Reach::of_search(),
            _ => Reach::of(image, procedures.options, functor),
        },
        goals: Rows::new(width, width),
        tables: Vec::new(),
        cleared_at: 0,
    });
    tables.predicates.len() - 1
}

/// Adds to the encoder the arguments that are not aggregated.
#[inline(always)]
pub(super) fn encode_arguments(machine: &mut Machine, place: usize) -> Run<()> {
    let Machine { tables: Tables { predicates, encoder, terms, .. }, heap, registers, .. } = machine;
    let Tabled { functor, aggregates, .. } = &predicates[place];
    let mut aggregates = &aggregates[..];
    for (position, &argument) in registers.0[..functor.arity as usize].iter().enumerate() {
        match aggregates {
            [(next, _), later @ ..] if *next == position => aggregates = later,
            _ => encoder.add(heap, terms, argument)?,
        }
    }
    Ok(())
}

/// The call of the goal that is in the registers and in the encoder.
#[inline(always)]
fn record(machine: &mut Machine, place: usize, table: TableId) -> Run<Call> {
    let Machine { tables: Tables { predicates, encoder, .. }, heap, registers, .. } = machine;
    let (Encoder { variables, names, .. }, aggregates) = (encoder, &predicates[place].aggregates);
    let count = 1 + variables.cells().len() + aggregates.len() + names.cells().len();
    if count > MAX_WIDTH {
        return Err(Fault::TooLarge("the number of variables in a tabled goal").into());
    }
    let start = heap.allocate(1 + count)?;
    let mut next = start;
    let mut put = |cell| {
        heap.cells.set(next, cell);
        next += 1;
    };
    put(Cell::header(Functor::new(Symbol::CALL, count)));
    put(Cell::small(table.into()));
    variables.cells().iter().for_each(|&variable| put(variable));
    aggregates.iter().for_each(|&(position, _)| put(registers.0[position]));
    names.cells().iter().for_each(|&name| put(name));
    Ok(Call(heap.top.with_index(start).tagged(tag::STRUCT)))
}

/// Starts the rules on a goal that has no table, or only one that no longer holds.
fn generate(machine: &mut Machine, place: usize, goal: Option<u32>) -> Run<Address> {
    let table = machine.tables.tables.len() as TableId;
    let caller = record(machine, place, table)?;
    let mut own = caller;
    // The caller's value for an aggregate is compared only with the final one.
    for number in 0..machine.tables.predicates[place].aggregates.len() {
        machine.registers.0[machine.tables.predicates[place].aggregates[number].0] =
            machine.heap.variable()?;
        own = record(machine, place, table)?;
    }
    let Machine { tables, heap, control, procedures, .. } = machine;
    tables.check_room_for_table(heap, place)?;
    control.push_retry(heap, procedures.routine(Routine::CompleteTable), [caller.0], &[])?;
    tables.open_table(place, goal, control.newest);
    control.push_return(heap, procedures.routine(Routine::AddAnswer), own.0)?;
    if heap.dialect == Dialect::Elpi {
        heap.hide_constraints()?;
    }
    let (rules, position) = (tables.predicates[place].rules, tables.open.len() as u32 - 1);
    procedures.cover(rules.0 as usize + 1);
    announce(machine, News::Opened, position)?;
    Ok(poll::call(machine, rules))
}

impl Tables {
    #[inline(always)]
    fn check_room_for_table(&mut self, heap: &Heap, place: usize) -> Run<()> {
        if self.tables.len() == self.tables.capacity() {
            self.pay(heap);
            TableId::try_from(2 * self.tables.len()).map_err(|_| Fault::TooLarge("the number of tables"))?;
        }
        self.predicates[place].goals.check_room(heap)?;
        check_room(heap, &self.tables)?;
        check_room(heap, &self.generators)
    }

    /// Makes the table of the goal in the encoder, which may have a row already.
    #[inline(always)]
    fn open_table(&mut self, place: usize, goal: Option<u32>, alternative: Alternative) {
        let (table, position) = (self.tables.len() as TableId, self.open.len() as u32);
        let predicate = &mut self.predicates[place];
        match goal {
            Some(goal) => {
                predicate.tables[goal as usize] = table;
                self.changes.has_garbage = true;
            }
            None => {
                predicate.goals.push(&self.encoder.words);
                predicate.tables.push(table);
            }
        }
        let key_width = self.encoder.variables.cells().len();
        self.tables.push(Table {
            answers: Rows::new(key_width + predicate.aggregates.len(), key_width),
            predicate: place as u32,
            position,
            taken: 0,
            is_full: false,
            begun_at: self.changes.now(),
            sources: Default::default(),
        });
        self.open.push(Open {
            table,
            goal: goal.unwrap_or(predicate.goals.count() - 1),
            name_count: self.encoder.names.cells().len() as u32,
            caller: self.generators.last().map_or(position, |it| it.owner),
            depth: self.depth() + u32::from(self.is_evaluating()),
            idle: Vec::new(),
        });
        self.generators.push(Generator {
            alternative,
            position,
            oldest_used: position,
            owner: position,
            consumers: self.consumers.len() as u32,
            ready: self.ready.len() as u32,
            round: Vec::new(),
            resumed: None,
            sources: Default::default(),
        });
        self.counts.tables += 1;
    }

    /// Notes that the work under way, if there is any, rests on a table.
    #[inline(always)]
    fn depend_on(&mut self, table: TableId) {
        if let Some(generator) = self.generators.last_mut() {
            let table = &self.tables[table as usize];
            generator.sources.add(table.sources);
            if table.position != COMPLETE {
                generator.oldest_used = generator.oldest_used.min(table.position);
            }
        }
    }
}
