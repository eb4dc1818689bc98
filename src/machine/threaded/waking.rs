//! The `Wake` instruction, and the stubs that woken goals and constraint handling rules return to.

use super::assembler::Assembler;
use super::{Hot, Ip, Operands, Outcome};
use crate::code::{Exit, Reg};
use crate::heap::{Cell, Root, Run};
use crate::ir::Symbol;
use crate::machine::Machine;

pub fn encode_wake(code: &mut Assembler, live: &[Reg], exit: Exit) {
    code.handler(wake).registers(live).count(exit as usize);
}

handler!(
    fn wake(hot: Hot) -> Outcome {
        if hot.cells.get(Root::Woken as usize) != Cell::NIL {
            return hot.pass_to(interrupt);
        }
        let mut operands = hot.operands();
        let count = operands.count();
        operands.skip((count + 1) * size_of::<u16>());
        hot.next(operands)
    }
);

slow!(
    /// Leaves straight-line code, with a frame that holds the way back, the context and the live
    /// registers. At the end of a rule that was itself woken, none of those is needed again.
    fn interrupt(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let count = operands.count();
        let mut way_back = operands.instruction();
        let mut last = operands;
        last.skip(count * size_of::<u16>());
        let exit = last.count();
        if exit == Exit::PopFrame as usize {
            (machine.continuation, machine.frame) = (machine.frame.continuation(), machine.frame.parent());
        }
        let Machine { heap, registers, image, continuation, .. } = machine;
        if exit != Exit::Return as usize {
            if [image.stubs.awake, image.stubs.next_task].contains(continuation) {
                return machine.wake();
            }
            way_back = image.stubs.answered;
        }
        let context = [way_back.to_cell(), Cell::small(heap.depth().into()), heap.root(Root::Hypotheses)];
        let live = (0..count).map(|_| registers.get(operands.register()));
        let saved = heap.app_of(Symbol::NIL, context.len() + count, context.into_iter().chain(live))?;
        machine.push_return(machine.image.stubs.awake, saved)?;
        machine.wake()
    }
);

slow!(
    pub fn awake(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.observe_return()?;
        let saved = machine.pop_return();
        let (context, live) = machine.heap.parts(saved).split(3);
        machine.heap.set_context(context.at(1).as_int() as u32, context.at(2))?;
        let mut operands = Ip::from_cell(context.at(0)).operands();
        live.take(operands.count()).for_each(|value| machine.set(operands.register(), value));
        let _exit = operands.count();
        Ok(operands.next())
    }
);

slow!(
    pub fn next_task(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.observe_return()?;
        let tasks = machine.pop_return();
        machine.perform(tasks)
    }
);

slow!(
    pub fn rule_fired(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.observe_return()?;
        machine.fire()
    }
);

slow!(
    pub fn rule_missed(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.miss()
    }
);
