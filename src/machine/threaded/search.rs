//! Predicates whose answers do not come from a decision tree: natives, and tables of rules.

use std::sync::{Arc, OnceLock};

use super::link::{Assembler, Block};
use super::raw::{slice_from_cells, slice_to_cells};
use super::shortcuts::handler_of;
use super::{Handler, Ip, Operands};
use crate::code::{Reg, Target};
use crate::compile::Index;
use crate::ir::{Functor, Predicate};
use crate::machine::keys::GoalProbe;
use crate::machine::native::{Function, Search};
use crate::machine::stacks::Alternative;
use crate::machine::{Answers, Cell, Image, Machine, Native, Run};

/// Most natives take no more arguments than this, and need no allocation for them.
const INLINE_ARGUMENTS: usize = 8;

/// Calls `work` with `count` cells as a slice, which does not borrow the machine.
#[inline(always)]
fn with_arguments<T>(
    machine: &mut Machine,
    count: usize,
    mut argument: impl FnMut(&mut Machine, usize) -> Cell,
    work: impl FnOnce(&mut Machine, &[Cell]) -> T,
) -> T {
    let mut inline = [Cell::NIL; INLINE_ARGUMENTS];
    let mut spilled = Vec::new();
    let arguments = inline.get_mut(..count).unwrap_or_else(|| {
        spilled.resize(count, Cell::NIL);
        &mut spilled
    });
    arguments.iter_mut().enumerate().for_each(|(position, slot)| *slot = argument(machine, position));
    work(machine, arguments)
}

pub fn encode_native(
    code: &mut Assembler,
    image: &Image,
    predicate: Functor,
    arguments: &[Reg],
    otherwise: Target,
) {
    let Some(Native::Check(function) | Native::Function(function)) = image.natives.get(predicate) else {
        unreachable!("the compiler was told the kind of the native")
    };
    let handler = image.natives.shortcuts.get(&predicate).map_or(native as Handler, |&it| handler_of(it));
    code.handler(handler).owned(function.clone()).branch(otherwise).registers(arguments);
}

slow!(
    pub fn native(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let function = operands.owned::<Arc<Function>>();
        let otherwise = operands.branch();
        let count = operands.count();
        let succeeded =
            with_arguments(machine, count, |machine, _| machine.get(operands.register()), &**function)?;
        Ok(machine.next_if(succeeded, operands, otherwise))
    }
);

/// The answers of a native predicate, and the alternative that asks for the next.
pub(in crate::machine) struct OpenSearch {
    alternative: Alternative,
    answers: Box<dyn Answers>,
}

pub fn encode_search(code: &mut Assembler, image: &Image, predicate: Functor) {
    let Some(Native::Search(start)) = image.natives.get(predicate) else {
        unreachable!("the compiler was told the kind of the native")
    };
    code.handler(search).owned(start.clone()).count(predicate.arity as usize);
}

slow!(
    fn search(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let start = operands.owned::<Arc<Search>>();
        let arity = operands.count();
        let answers =
            with_arguments(machine, arity, |machine, position| machine.registers.all()[position], &**start)?;
        machine.drop_dead_searches();
        machine.push_alternative(machine.image.stubs.retry_search, arity, [])?;
        machine.next_native_answer(answers)
    }
);

slow!(
    pub fn retry_search(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.poll_between_answers()?;
        let [] = machine.restore_arguments();
        machine.drop_dead_searches();
        let Some(OpenSearch { answers, .. }) = machine.searches.pop() else {
            unreachable!("each such alternative has its search")
        };
        machine.next_native_answer(answers)
    }
);

impl Machine {
    /// Drops the searches whose alternatives a cut has removed.
    pub(in crate::machine) fn drop_dead_searches(&mut self) {
        while self.searches.pop_if(|search| search.alternative > self.newest).is_some() {}
    }

    fn next_native_answer(&mut self, mut answers: Box<dyn Answers>) -> Run<Ip> {
        let alternative = self.newest;
        let argument = |machine: &mut Machine, position: usize| machine.registers.all()[position];
        let attempt = with_arguments(self, alternative.cell_count(), argument, |machine, arguments| {
            answers.next(machine, arguments)
        })?;
        if attempt.is_last {
            self.pop_alternative();
        } else {
            self.searches.push(OpenSearch { alternative, answers });
        }
        Ok(if attempt.succeeded { self.image.stubs.answered } else { self.newest.code() })
    }

    /// A search can fail for ever without a call, so each retry counts as a step.
    #[inline]
    fn poll_between_answers(&mut self) -> Run<()> {
        if self.fuel <= 0 {
            self.restore();
            self.fuel -= 1;
            let polled = self.poll(0);
            self.fuel += 1;
            polled?;
        }
        self.fuel -= 1;
        Ok(())
    }
}

/// A predicate with many rules, its index, and the code of each rule that has been tried.
pub(super) struct Table {
    predicate: Functor,
    definition: Arc<Predicate>,
    index: Index,
    code: Box<[OnceLock<Arc<Block>>]>,
}

impl Table {
    pub fn blocks(&self) -> impl Iterator<Item = &Arc<Block>> {
        self.code.iter().filter_map(OnceLock::get)
    }
}

pub fn encode_lookup(code: &mut Assembler, image: &Image, predicate: Functor) {
    let definition = image.program.predicates.get(&predicate).cloned().unwrap_or_default();
    let blocks = definition.rules.iter().map(|_| OnceLock::new()).collect();
    code.handler(lookup).owned(Table {
        predicate,
        index: Index::new(definition.rules.len()),
        definition,
        code: blocks,
    });
}

slow!(
    fn lookup(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let table = operands.owned::<Table>();
        let mut goal = GoalProbe { store: &mut machine.store, arguments: machine.registers.all() };
        let candidates = table.index.candidates(&table.definition.rules, &mut goal)?;
        machine.try_candidate(operands.instruction(), candidates)
    }
);

slow!(
    pub fn retry_lookup(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.poll_between_answers()?;
        let [lookup, start, len] = machine.restore_arguments();
        machine.pop_alternative();
        machine.try_candidate(Ip::from_cell(lookup), slice_from_cells([start, len]))
    }
);

impl Machine {
    #[inline]
    fn try_candidate(&mut self, lookup: Ip, candidates: &[u32]) -> Run<Ip> {
        let Some((&rule, rest)) = candidates.split_first() else { return Ok(self.newest.code()) };
        let table = lookup.operands().owned::<Table>();
        let arity = table.predicate.arity as usize;
        self.registers.all()[arity] = self.barrier();
        if !rest.is_empty() {
            let [start, len] = slice_to_cells(rest);
            self.push_alternative(self.image.stubs.retry_lookup, arity, [lookup.to_cell(), start, len])?;
        }
        let block = match table.code[rule as usize].get() {
            Some(block) => block,
            None => {
                let source = &table.definition.rules[rule as usize];
                let block = self.image.compile(self.procedures.flavour, |compiler| {
                    compiler.table_rule(table.predicate, source)
                })?;
                table.code[rule as usize].get_or_init(|| block)
            }
        };
        self.procedures.cover(block.id_bound);
        Ok(block.start())
    }
}
