//! Pushing, retrying and cutting alternatives.

use super::assembler::Assembler;
use super::{Hot, Ip, Operands, Outcome, out_of_memory};
use crate::code::{Label, Reg};
use crate::heap::Run;
use crate::machine::Machine;
use crate::machine::stacks::Snapshot;

pub fn encode_try(code: &mut Assembler, alternative: Label, saved: &[Reg]) {
    code.handler(by_count!(saved.len(), try_)).label(alternative).registers(saved);
}

handler!(
    fn try_<const N: usize>(hot: Hot) -> Outcome {
        if hot.machine.newest > hot.machine.memory.alternative_ceiling {
            return hot.pass_to(out_of_memory);
        }
        let mut operands = hot.operands();
        let code = operands.label();
        let count = operands.count_of::<N>();
        let machine = &mut *hot.machine;
        let snapshot = Snapshot {
            heap_top: hot.top,
            trail_top: machine.heap.trail_top,
            frame: hot.frame,
            continuation: machine.continuation,
        };
        let alternative = machine.newest.push(count, code, snapshot);
        for position in 0..count {
            alternative.cell(position).write(machine.get(operands.register()));
        }
        (machine.newest, machine.heap.boundary) = (alternative, hot.top);
        machine.counters.alternatives_made += 1;
        hot.next(operands)
    }
);

#[inline(always)]
fn restore<const N: usize>(hot: &mut Hot, operands: &mut Operands) {
    let alternative = hot.machine.newest;
    let snapshot = alternative.snapshot();
    (hot.top, hot.frame, hot.machine.continuation) =
        (snapshot.heap_top, snapshot.frame, snapshot.continuation);
    hot.machine.heap.undo_to(hot.cells, snapshot.trail_top);
    for position in 0..operands.count_of::<N>() {
        hot.set(operands.register(), alternative.cell(position).read());
    }
    hot.machine.counters.alternatives_retried += 1;
}

pub fn encode_trust(code: &mut Assembler, saved: &[Reg]) {
    code.handler(by_count!(saved.len(), trust)).registers(saved);
}

handler!(
    fn trust<const N: usize>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        restore::<N>(&mut hot, &mut operands);
        hot.machine.pop_alternative();
        hot.next(operands)
    }
);

pub fn encode_retry(code: &mut Assembler, alternative: Label, saved: &[Reg]) {
    code.handler(by_count!(saved.len(), retry)).label(alternative).registers(saved);
}

handler!(
    fn retry<const N: usize>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        hot.machine.newest.set_code(operands.label());
        restore::<N>(&mut hot, &mut operands);
        hot.machine.counters.alternatives_made += 1;
        hot.next(operands)
    }
);

pub fn encode_mark(code: &mut Assembler, to: Reg, without_newest: bool) {
    code.handler(if without_newest { mark::<true> } else { mark::<false> }).register(to);
}

handler!(
    fn mark<const WITHOUT_NEWEST: bool>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let newest = hot.machine.newest;
        hot.set(
            operands.register(),
            hot.machine.barrier_of(if WITHOUT_NEWEST { newest.previous() } else { newest }),
        );
        hot.next(operands)
    }
);

handler!(
    pub fn cut(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        // An inner barrier may lie above the alternatives that an outer cut has left.
        let kept = hot.machine.marked(hot.get(operands.register())).min(hot.machine.newest);
        hot.machine.keep_alternatives(kept);
        hot.next(operands)
    }
);

handler!(
    pub fn pop(hot: Hot) -> Outcome {
        hot.machine.pop_alternative();
        let operands = hot.operands();
        hot.next(operands)
    }
);

handler!(
    pub fn soft_cut(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let alternative = hot.machine.marked(hot.get(operands.register()));
        if alternative == hot.machine.newest {
            hot.machine.pop_alternative();
        } else {
            alternative.set_code(hot.machine.image.stubs.disabled);
        }
        hot.next(operands)
    }
);

handler!(
    pub fn disabled(hot: Hot) -> Outcome {
        hot.machine.pop_alternative();
        let older = hot.machine.newest.code();
        hot.jump(older)
    }
);

slow!(
    pub fn tick(machine: &mut Machine, operands: Operands) -> Run<Ip> {
        machine.heap.tick().map(|()| operands.next())
    }
);

handler!(
    pub fn jump(hot: Hot) -> Outcome {
        let target = hot.operands().branch();
        hot.branch(target)
    }
);
