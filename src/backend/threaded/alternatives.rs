//! Pushing, retrying and cutting alternatives.

use super::raw::{Assembler, Register};
use super::{Branch, Hot, Return};
use crate::code::{Label, Reg};
use crate::machine::Machine;
use crate::machine::block::Address;
use crate::machine::stacks::Snapshot;

#[derive(Clone, Copy)]
struct Choice<const N: usize> {
    alternative: Address,
    saved: [Register; N],
}

pub fn encode_try(code: &mut Assembler, alternative: Label, saved: &[Reg]) {
    let alternative = code.label(alternative);
    by_count!(saved.len(), N => code.emit(try_::<N>, Choice { alternative, saved: Register::all(saved) }))
}

handler!(
    fn try_<const N: usize>(hot: Hot<Choice<N>>) -> Return {
        let Machine { heap, control, registers, .. } = &mut *hot.machine;
        if control.newest > control.alternative_ceiling {
            return hot.give_up();
        }
        let snapshot = Snapshot {
            heap_top: hot.top,
            trail_top: heap.trail_top,
            frame: hot.frame,
            continuation: control.continuation,
        };
        let alternative = control.newest.push(N, hot.ip.alternative, snapshot);
        for position in 0..N {
            alternative.cell(position).set(hot.ip.saved[position].get(registers));
        }
        (control.newest, heap.boundary) = (alternative, hot.top);
        control.alternatives_made += 1;
        hot.next()
    }
);

#[inline(always)]
fn restore<Operands>(hot: &mut Hot<Operands>, saved: &[Register]) {
    let Machine { heap, control, registers, .. } = &mut *hot.machine;
    let (alternative, snapshot) = (control.newest, control.newest.snapshot());
    (hot.top, hot.frame, control.continuation) = (snapshot.heap_top, snapshot.frame, snapshot.continuation);
    heap.undo_to(hot.cells, snapshot.trail_top);
    for (position, register) in saved.iter().enumerate() {
        register.set(registers, alternative.cell(position).get());
    }
    control.alternatives_retried += 1;
}

pub fn encode_trust(code: &mut Assembler, saved: &[Reg]) {
    by_count!(saved.len(), N => code.emit(trust::<N>, Register::all(saved)))
}

handler!(
    fn trust<const N: usize>(mut hot: Hot<[Register; N]>) -> Return {
        let saved = hot.ip;
        restore(&mut hot, &*saved);
        hot.machine.control.pop_alternative(&mut hot.machine.heap);
        hot.next()
    }
);

pub fn encode_retry(code: &mut Assembler, alternative: Label, saved: &[Reg]) {
    let alternative = code.label(alternative);
    by_count!(saved.len(), N => code.emit(retry::<N>, Choice { alternative, saved: Register::all(saved) }))
}

handler!(
    fn retry<const N: usize>(mut hot: Hot<Choice<N>>) -> Return {
        let operands = hot.ip;
        hot.machine.control.newest.set_code(operands.alternative);
        restore(&mut hot, &operands.saved);
        hot.machine.control.alternatives_made += 1;
        hot.next()
    }
);

handler!(
    pub fn mark<const WITHOUT_NEWEST: bool>(mut hot: Hot<Register>) -> Return {
        let newest = hot.machine.control.newest;
        hot.set(
            *hot.ip,
            hot.machine.control.barrier_of(if WITHOUT_NEWEST { newest.previous() } else { newest }),
        );
        hot.next()
    }
);

handler!(
    pub fn cut(hot: Hot<Register>) -> Return {
        let barrier = hot.get(*hot.ip);
        hot.machine.control.cut(&mut hot.machine.heap, barrier);
        hot.next()
    }
);

handler!(
    pub fn pop(hot: Hot<()>) -> Return {
        hot.machine.control.pop_alternative(&mut hot.machine.heap);
        hot.next()
    }
);

handler!(
    pub fn jump(hot: Hot<Branch>) -> Return {
        let target = *hot.ip;
        hot.branch(target)
    }
);
