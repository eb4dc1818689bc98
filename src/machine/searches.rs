//! Native predicates that have more answers, each behind an alternative that asks for the next.

use super::block::Address;
use super::feature::Feature;
use super::native::Search;
use super::poll::poll_between_answers;
use super::registers::Copies;
use super::stacks::Alternative;
use super::{Answers, Machine};
use crate::code::Routine;
use crate::heap::{Cell, Heap, Run};

/// Oldest first.
#[derive(Default)]
pub struct Searches(Vec<(Alternative, Box<dyn Answers>)>);

impl Searches {
    /// A host's iterator may hold a lock or a cursor, so it must not wait for the next query.
    #[inline]
    pub fn end_query(&mut self) {
        self.0.clear();
    }
}

impl Feature for Searches {
    #[inline]
    fn catch_up(&mut self, _: &Heap, newest: Alternative) {
        while self.0.pop_if(|(alternative, _)| *alternative > newest).is_some() {}
    }

    /// [`Answers`] hold no cell.
    fn visit_roots(&mut self, _: &mut dyn FnMut(Cell) -> Cell) {}

    fn bytes(&self) -> usize {
        // With what a search usually holds, and room for the vector to double.
        const BYTES_PER_SEARCH: usize = 160;
        self.0.len() * BYTES_PER_SEARCH
    }
}

/// Starts a search on the arguments in the first registers.
pub fn start(machine: &mut Machine, search: &Search, arity: usize) -> Run<Address> {
    let arguments = Copies::of(machine.registers.0[..arity].iter().copied());
    let answers = search(machine, arguments.as_slice())?;
    give(machine, answers, arguments.as_slice())
}

#[inline]
pub fn give(machine: &mut Machine, answers: Box<dyn Answers>, arguments: &[Cell]) -> Run<Address> {
    machine.searches.catch_up(&machine.heap, machine.control.newest);
    let retry = machine.procedures.routine(Routine::RetrySearch);
    machine.control.push_retry(&mut machine.heap, retry, [], arguments)?;
    next_answer(machine, answers, arguments)
}

pub fn retry(machine: &mut Machine) -> Run<Address> {
    poll_between_answers(machine)?;
    let [] = machine.control.retry(&mut machine.heap, &mut machine.registers.0);
    machine.searches.catch_up(&machine.heap, machine.control.newest);
    let Some((alternative, answers)) = machine.searches.0.pop() else {
        unreachable!("each such alternative has its search")
    };
    let arguments = Copies::of(machine.registers.0[..alternative.cell_count()].iter().copied());
    next_answer(machine, answers, arguments.as_slice())
}

fn next_answer(machine: &mut Machine, mut answers: Box<dyn Answers>, arguments: &[Cell]) -> Run<Address> {
    let alternative = machine.control.newest;
    let attempt = answers.next(machine, arguments)?;
    if attempt.is_last {
        machine.control.pop_alternative(&mut machine.heap);
    } else {
        machine.searches.0.push((alternative, answers));
    }
    Ok(if attempt.succeeded { machine.procedures.wake_and_return() } else { machine.control.fail() })
}
