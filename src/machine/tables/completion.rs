//! The end of a generator: leading its cycle to a fixed point, leaving that to an older one, or giving up.
//!
//! Cycles are found as in Tarjan's algorithm. Tables stay open in the order of their first calls, and a
//! generator whose work has used no older open table leads all the younger ones.

use super::news::{News, announce, is_observed};
use super::{COMPLETE, Call, ConsumerId, Generator, NEVER, Tables, answers, consumers, refusals};
use crate::heap::Run;
use crate::machine::block::Address;
use crate::machine::stacks::Alternative;
use crate::machine::{Machine, poll};

/// The alternative of a generator: its rules have failed, or the consumer that it resumed last has.
pub fn complete(machine: &mut Machine) -> Run<Address> {
    poll::poll_between_answers(machine)?;
    let Machine { tables, heap, control, .. } = machine;
    control.restore(heap);
    let caller = Call(control.newest.cell(0).get());
    let Some(generator) = tables.generators.last_mut() else { unreachable!("each such alternative has one") };
    debug_assert_eq!(generator.alternative, control.newest);
    // A consumer that has not come back for more answers has been cut. If it had let other goals run as
    // though it would fail, they should not have, unless all that it did was prove a goal anyway.
    if let Some((id, false)) = generator.resumed.take()
        && tables.consumers[id as usize].has_let_others_run
    {
        let consumer = &tables.consumers[id as usize];
        let (owner, table) = (consumer.owner, consumer.position);
        return Err(refusals::through_cycle(machine, refusals::Culprit::Cut, owner, table));
    }
    if let Some(id) = tables.next_consumer() {
        let position = tables.consumers[id as usize].position;
        announce(machine, News::Resumed, position)?;
        return consumers::resume(machine, id);
    }
    if is_observed(machine) {
        announce_completion(machine)?;
    }
    machine.control.pop_alternative(&mut machine.heap);
    machine.control.alternatives_retried += 1;
    machine.tables.end_generator();
    answers::start_reading(machine, caller)
}

#[cold]
fn announce_completion(machine: &mut Machine) -> Run<()> {
    let Tables { generators, open, .. } = &machine.tables;
    let leader = generators.last().filter(|it| it.oldest_used == it.position);
    let positions = leader.map_or(0..0, |it| it.position..open.len() as u32);
    positions.rev().try_for_each(|position| announce(machine, News::Completed, position))
}

impl Tables {
    /// The next consumer for the newest generator to resume. It takes them in rounds, so that values which
    /// improve spread breadth first.
    #[inline(always)]
    fn next_consumer(&mut self) -> Option<ConsumerId> {
        if self.consumers.is_empty() || self.is_search_over() {
            return None;
        }
        let generator = self.generators.last_mut().filter(|it| it.oldest_used == it.position)?;
        loop {
            if generator.round.is_empty() && self.ready.len() > generator.ready as usize {
                generator.round.extend(self.ready.drain(generator.ready as usize..).rev());
            }
            let id = generator.round.pop()?;
            let consumer = &self.consumers[id as usize];
            let owner = &self.tables[self.open[consumer.owner as usize].table as usize];
            if !owner.is_full || consumer.has_let_others_run {
                (generator.owner, generator.resumed) = (consumer.owner, Some((id, false)));
                return Some(id);
            }
        }
    }

    /// Whether the outermost goal of a search has its answers. The other tables, which might never be
    /// complete, are then given up.
    fn is_search_over(&mut self) -> bool {
        let first = self.table_at(0);
        let is_over = first.is_full
            && self.generators.len() == 1
            && self.predicates[first.predicate as usize].is_search;
        if is_over {
            self.open[1..].iter().for_each(|open| self.tables[open.table as usize].begun_at = NEVER);
            self.ready.clear();
        }
        is_over
    }

    /// Follows the last answer that a resumed consumer could take.
    #[inline]
    pub(super) fn let_wait(&mut self, id: ConsumerId, next: u32) {
        let consumer = &mut self.consumers[id as usize];
        consumer.next = next;
        self.open[consumer.position as usize].idle.push(id);
        self.generators.last_mut().into_iter().for_each(|generator| generator.resumed = None);
    }

    #[inline(always)]
    fn end_generator(&mut self) {
        let Some(generator) = self.pop_generator() else { return };
        if generator.oldest_used < generator.position {
            return self.ready.extend(generator.round.into_iter().rev());
        }
        while self.open.len() > generator.position as usize
            && let Some(open) = self.open.pop()
        {
            let table = &mut self.tables[open.table as usize];
            (table.position, table.sources) = (COMPLETE, generator.sources);
            self.answer_bytes -= table.answers.bytes();
            table.answers.close();
            self.answer_bytes += table.answers.bytes();
        }
        self.consumers.truncate(generator.consumers as usize);
        if self.generators.is_empty() {
            self.end_evaluation();
        }
    }

    /// Whatever the newest generator has used, the one before it has too.
    #[inline(always)]
    fn pop_generator(&mut self) -> Option<Generator> {
        let generator = self.generators.pop()?;
        if let Some(outer) = self.generators.last_mut() {
            outer.oldest_used = outer.oldest_used.min(generator.oldest_used);
            outer.sources.add(generator.sources);
        }
        Some(generator)
    }

    /// Gives back the room that a large evaluation has taken.
    #[inline]
    fn end_evaluation(&mut self) {
        const LARGE: usize = 1 << 12;
        self.outer = Default::default();
        if self.open.capacity() + self.consumers.capacity() > LARGE {
            (self.open, self.generators, self.consumers, self.ready) = Default::default();
        }
    }

    /// Gives up the tables whose generators a throw has removed: those above `newest`, or else all.
    #[inline]
    pub fn abandon_above(&mut self, newest: Option<Alternative>) {
        while self.generators.last().is_some_and(|it| Some(it.alternative) > newest) {
            self.abandon_newest();
        }
    }

    #[cold]
    fn abandon_newest(&mut self) {
        let Some(generator) = self.pop_generator() else { return };
        for open in self.open.drain(generator.position as usize..) {
            let table = &mut self.tables[open.table as usize];
            (table.position, table.begun_at) = (COMPLETE, NEVER);
        }
        for consumer in self.consumers.drain(generator.consumers as usize..) {
            if let Some(older) = self.open.get_mut(consumer.position as usize) {
                while older.idle.pop_if(|id| *id >= generator.consumers).is_some() {}
            }
        }
        self.ready.truncate(generator.ready as usize);
        self.changes.has_garbage = true;
        if self.generators.is_empty() {
            self.end_evaluation();
        }
    }
}
