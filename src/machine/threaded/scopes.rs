//! Entering and leaving `pi` and `=>`.

use super::assembler::{Assembler, Block};
use super::{Hot, Ip, Operands, Outcome};
use crate::code::{Hypothesis, HypothesisKey, Key, Procedure, Reg};
use crate::heap::cell::Summary;
use crate::heap::{Cell, Fault, MAX_DEPTH, Root, Run};
use crate::ir::Term;
use crate::machine::hypotheses::Keys;
use crate::machine::image::ProcedureId;
use crate::machine::{Image, Machine};

handler!(
    pub fn enter(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let depth = hot.top.scope();
        if depth >= MAX_DEPTH {
            return hot.pass_to(too_deep);
        }
        hot.set(operands.register(), Cell::name(depth));
        hot.top = hot.top.with_summary(Summary::open(depth + 1));
        hot.next(operands)
    }
);

slow!(
    #[cold]
    fn too_deep(_: &mut Machine, _: Operands) -> Run<Ip> {
        Err(Fault::TOO_MANY_NAMES.into())
    }
);

pub fn encode_leave(code: &mut Assembler, names: u32, hypotheses: Option<Reg>) {
    match hypotheses {
        Some(register) => code.handler(leave_hypotheses).count(names as usize).register(register),
        None => code.handler(leave_names).count(names as usize),
    };
}

handler!(
    fn leave_names(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        hot.top =
            hot.top.with_summary(Summary::open(hot.top.scope().saturating_sub(operands.count() as u32)));
        hot.next(operands)
    }
);

slow!(
    fn leave_hypotheses(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        machine.heap.set_depth(machine.heap.depth().saturating_sub(operands.count() as u32))?;
        machine.heap.set_root(Root::Hypotheses, machine.get(operands.register()))?;
        Ok(operands.next())
    }
);

pub(in crate::machine) struct LinkedHypothesis {
    pub code: Block,
    /// `Var(n)` is the captured variable `n`.
    pub term: Term,
    key: HypothesisKey,
}

impl Ip {
    /// The rule of the `Assume` at this address.
    #[inline]
    pub(in crate::machine) fn hypothesis<'block>(self) -> &'block LinkedHypothesis {
        self.operands().owned()
    }
}

pub fn encode_assume(code: &mut Assembler, image: &Image, previous: Reg, rule: Hypothesis, captured: &[Reg]) {
    let linked = LinkedHypothesis { code: Block::link(image, rule.code), term: rule.term, key: rule.key };
    code.may_call(linked.code.id_bound).handler(assume).owned(linked);
    code.procedure(image, Procedure::Predicate(rule.predicate)).register(previous).registers(captured);
}

slow!(
    fn assume(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let rule = operands.owned::<LinkedHypothesis>();
        let id = ProcedureId(operands.read());
        let to = operands.register();
        let previous = machine.heap.root(Root::Hypotheses);
        let mut captured = operands;
        let count = operands.count();
        let keys = match rule.key {
            HypothesisKey::Unknown => Keys::NONE,
            HypothesisKey::Is(key @ Key::Constant(_)) => Keys::atomic(machine.heap.fingerprint(key.into())),
            HypothesisKey::Is(_) => {
                machine.keys_of_structure(id, &rule.term, &machine.read_registers(&mut captured))?
            }
            HypothesisKey::Captured(position) => {
                captured.skip((1 + position as usize) * size_of::<u16>());
                let pattern = machine.get(captured.register());
                machine.heap.keys_of(pattern)?
            }
        };
        machine.strategy(id);
        let Machine { hypotheses, heap, registers, .. } = machine;
        let cells = std::iter::once(operands.instruction().to_cell())
            .chain((0..count).map(|_| registers.get(operands.register())));
        hypotheses.assume(heap, id, keys, 1 + count, cells)?;
        machine.set(to, previous);
        Ok(operands.next())
    }
);

pub fn encode_assume_term(code: &mut Assembler, previous: Reg, rules: Reg, cuts: bool) {
    code.handler(assume_term).register(rules).flag(cuts).register(previous);
}

slow!(
    fn assume_term(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let previous = machine.heap.root(Root::Hypotheses);
        machine.assume(machine.get(operands.register()), operands.flag())?;
        machine.set(operands.register(), previous);
        Ok(operands.next())
    }
);

slow!(
    pub fn retry_hypotheses(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.retry_hypotheses()
    }
);
