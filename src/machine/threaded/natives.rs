//! Calling predicates that are written in Rust.

use std::sync::Arc;

use super::assembler::Assembler;
use super::shortcuts::handler_of;
use super::{Ip, Operands};
use crate::code::{Reg, Target};
use crate::heap::{Cell, Run};
use crate::ir::Functor;
use crate::machine::native::{Function, Search};
use crate::machine::stacks::Alternative;
use crate::machine::{Answers, Image, Machine, Native};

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
    let handler = image
        .natives
        .shortcuts
        .get(&predicate)
        .map_or(by_count!(arguments.len(), native), |&it| handler_of(it));
    code.handler(handler).owned(function.clone()).branch(otherwise).registers(arguments);
}

slow!(
    pub fn native<const N: usize>(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let function = operands.owned::<Arc<Function>>();
        let otherwise = operands.branch();
        let count = operands.count_of::<N>();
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
}
