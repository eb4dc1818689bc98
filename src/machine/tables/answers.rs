//! Answers on their way into a table, and out of it.

use super::news::{News, announce};
use super::rows::is_replaced;
use super::{COMPLETE, Call, ConsumerId, Table, TableId, Tables, aggregates, consumers, context};
use crate::code::Routine;
use crate::heap::interned::Decoder;
use crate::heap::{Cell, Heap, Root, Run};
use crate::ir::Dialect;
use crate::machine::block::Address;
use crate::machine::stacks::Alternative;
use crate::machine::{Machine, observe, poll};

/// The cells of the alternative of a call that has answers left.
#[derive(Clone, Copy)]
enum Reader {
    /// [`MARK`], for a sweep to know it by.
    Mark,
    Table,
    /// The number of the next answer.
    Next,
    /// The consumer that has been resumed, or `[]`.
    Consumer,
    Call,
}

const MARK: Cell = Cell::small(0x007a_b1ed_007a_b1ed);

/// The table that an alternative reads, if it does.
pub(super) fn table_read_by(alternative: Alternative) -> Option<TableId> {
    let cell = |field: Reader| alternative.cell(field as usize).get();
    let is_reader = alternative.cell_count() == Reader::Call as usize + 1 && cell(Reader::Mark) == MARK;
    is_reader.then(|| cell(Reader::Table).to_int())?.map(|table| table as TableId)
}

/// The continuation of a generator's rules. It always fails.
pub fn add_answer(machine: &mut Machine) -> Run<Address> {
    observe::returned(machine)?;
    let call = Call(machine.control.frame.slot(0).get());
    let table = encode_answer(machine, call)?;
    let &Table { ref answers, is_full, position, .. } = &machine.tables.tables[table as usize];
    match answers.find(&machine.tables.encoder.words) {
        None if !is_full => {
            machine.tables.insert(&machine.heap, table)?;
            announce(machine, News::Answered, position)?;
        }
        Some(old) if answers.width() > answers.key_width() => return aggregates::combine(machine, call, old),
        _ => {}
    }
    if machine.tables.tables[table as usize].is_full {
        skip_other_rules(machine, table);
    }
    Ok(machine.control.fail())
}

/// Follows an answer for a table that needs no more.
fn skip_other_rules(machine: &mut Machine, table: TableId) {
    let Machine { tables: Tables { tables, generators, .. }, heap, control, .. } = machine;
    let Some(generator) = generators.last_mut() else { return };
    match &mut generator.resumed {
        Some((_, has_filled)) => *has_filled = true,
        None if heap.root(Root::Cleanups) == Cell::NIL => {
            debug_assert_eq!(generator.position, tables[table as usize].position);
            control.cut(heap, control.barrier_of(generator.alternative))
        }
        None => {}
    }
}

/// Puts the values of a call's takers in the encoder, and gives its table.
#[inline(always)]
pub(super) fn encode_answer(machine: &mut Machine, call: Call) -> Run<TableId> {
    let Machine { tables: Tables { tables, encoder, terms, .. }, heap, .. } = machine;
    let table = call.table(heap);
    let (takers, names) = call.parts(heap, tables[table as usize].answers.width());
    if heap.dialect == Dialect::Elpi {
        let place = tables[table as usize].predicate as usize;
        return context::encode_answer(machine, place, takers, names).map(|()| table);
    }
    encoder.clear();
    for taker in takers {
        encoder.add(heap, terms, taker)?;
    }
    Ok(table)
}

impl Tables {
    /// Adds the answer in the encoder, whose key is new.
    #[inline(always)]
    fn insert(&mut self, heap: &Heap, table: TableId) -> Run<()> {
        let Table { answers, position, is_full, predicate, .. } = &mut self.tables[table as usize];
        let (position, bytes) = (*position, answers.bytes());
        answers.check_room(heap)?;
        answers.push(&self.encoder.words);
        self.answer_bytes += answers.bytes() - bytes;
        *is_full = answers.width() == 0;
        if self.predicates[*predicate as usize].is_search {
            let mut key = self.encoder.words[..answers.key_width()].iter().enumerate();
            let is_most_general = key.all(|(number, &word)| word == Cell::variable(number, 0));
            *is_full = is_most_general || answers.count() >= self.search.most_answers;
            self.search.has_stopped_short |= *is_full && !is_most_general;
            self.search.has_most_general |= is_most_general && position == 0;
        }
        self.counts.answers += 1;
        self.wake_consumers(position);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn wake_consumers(&mut self, position: super::Position) {
        let idle = &mut self.open[position as usize].idle;
        if !idle.is_empty() {
            self.ready.append(idle);
        }
    }
}

/// Gives a call the first answer of its table, and leaves an alternative if more may follow.
#[inline(always)]
pub(super) fn start_reading(machine: &mut Machine, call: Call) -> Run<Address> {
    let id = call.table(&machine.heap);
    let table = &machine.tables.tables[id as usize];
    match table.answers.count() {
        0 if table.is_settled() => Ok(machine.control.fail()),
        1 if table.is_settled() => give(machine, call, id, 0),
        _ => read_from(machine, call, 0, None),
    }
}

pub(super) fn read_from(
    machine: &mut Machine,
    call: Call,
    next: u32,
    by: Option<ConsumerId>,
) -> Run<Address> {
    let Machine { heap, control, procedures, .. } = machine;
    let [table, next] = [call.table(heap), next].map(|number| Cell::small(number.into()));
    let state = [MARK, table, next, by.map_or(Cell::NIL, |id| Cell::small(id.into())), call.0];
    control.push_retry(heap, procedures.routine(Routine::RetryAnswers), state, &[])?;
    read_next(machine)
}

pub fn retry(machine: &mut Machine) -> Run<Address> {
    poll::poll_between_answers(machine)?;
    machine.control.restore(&mut machine.heap);
    machine.control.alternatives_retried += 1;
    machine.control.alternatives_made += 1;
    read_next(machine)
}

/// The newest alternative is a reader's, and its state has been restored.
#[inline(always)]
fn read_next(machine: &mut Machine) -> Run<Address> {
    let Machine { tables, heap, control, .. } = machine;
    let newest = control.newest;
    let cell = |field: Reader| newest.cell(field as usize);
    let (id, call) = (cell(Reader::Table).get().as_int() as TableId, Call(cell(Reader::Call).get()));
    let (table, mut next) = (&mut tables.tables[id as usize], cell(Reader::Next).get().as_int() as u32);
    if table.position == COMPLETE {
        if next + 1 == table.answers.count() {
            control.pop_alternative(heap);
            control.alternatives_retried += 1;
        }
    } else {
        while next < table.answers.count() && is_replaced(table.answers.row(next)) {
            next += 1;
        }
        if next == table.answers.count() {
            let position = table.position;
            control.pop_alternative(heap);
            control.alternatives_retried += 1;
            match cell(Reader::Consumer).get().to_int() {
                Some(consumer) => tables.let_wait(consumer as ConsumerId, next),
                None => consumers::suspend(machine, call, next)?,
            }
            announce(machine, News::Awaited, position)?;
            return Ok(machine.control.fail());
        }
        table.taken = table.taken.max(next + 1);
    }
    cell(Reader::Next).set(Cell::small(i64::from(next) + 1));
    give(machine, call, id, next)
}

/// Binds the variables of a call to an answer, and returns.
#[inline(always)]
fn give(machine: &mut Machine, call: Call, table: TableId, number: u32) -> Run<Address> {
    let Machine { tables, heap, control, procedures, .. } = machine;
    let answers = &tables.tables[table as usize].answers;
    let (takers, _) = call.parts(heap, answers.width());
    let row = answers.row(number);
    if !procedures.options.wakes && row.iter().all(|&word| Decoder::is_plain(word)) {
        let (variables, aggregates) = takers.split(answers.key_width());
        variables.zip(row).for_each(|(variable, &word)| heap.bind_plain(heap.cells, variable, word));
        for (taker, &word) in aggregates.zip(&row[answers.key_width()..]) {
            if !heap.unify(taker, word)? {
                return Ok(control.fail());
            }
        }
        return Ok(control.continuation);
    }
    Ok(if tables.bind(heap, call, number)? { procedures.wake_and_return() } else { control.fail() })
}

impl Tables {
    #[inline(never)]
    fn bind(&mut self, heap: &mut Heap, call: Call, number: u32) -> Run<bool> {
        let Self { tables, predicates, decoder, terms, .. } = self;
        let Table { answers, predicate, .. } = &tables[call.table(heap) as usize];
        let ((takers, names), row) = (call.parts(heap, answers.width()), answers.row(number));
        decoder.has_exact_levels = predicates[*predicate as usize].reach.sees_levels;
        decoder.variables.clear();
        decoder.names.clear();
        decoder.names.extend(names);
        let (variables, aggregates) = takers.split(answers.key_width());
        let mut bind = |(variable, &word): (Cell, &Cell)| {
            let value = decoder.value_for(heap, terms, word, variable)?;
            if value == variable { Ok(()) } else { heap.bind(variable, value) }
        };
        if variables.is_sorted_by_key(Cell::scope) {
            variables.zip(row).try_for_each(bind)?;
        } else {
            // A new variable may see only what every taker that holds it does.
            let mut pairs = Vec::from_iter(variables.zip(row));
            pairs.sort_by_key(|(variable, _)| variable.scope());
            pairs.into_iter().try_for_each(&mut bind)?;
        }
        for (taker, &word) in aggregates.zip(&row[answers.key_width()..]) {
            let value = decoder.term(heap, terms, word, heap.depth())?;
            if !heap.unify(taker, value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
