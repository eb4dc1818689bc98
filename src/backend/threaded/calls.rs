//! Calls, returns and frames.

use super::Return;
use super::raw::{Assembler, Register, entry};
use crate::code::{Exit, Reg, Slot};
use crate::heap::cell::{tag, tags};
use crate::heap::{Cell, Root, deref};
use crate::ir::{Functor, MAX_ARITY};
use crate::machine::Machine;
use crate::machine::block::ProcedureId;
use crate::machine::goals::is_control;

#[derive(Clone, Copy)]
struct Save<const N: usize> {
    /// The size of a new frame, which is filled from its first slot; or else the slot to start at.
    size_or_first: u32,
    values: [Register; N],
}

pub fn encode_save(code: &mut Assembler, allocate: Option<u32>, first: Slot, values: &[Reg]) {
    let size_or_first = allocate.unwrap_or(first.0);
    by_count!(values.len(), N => {
        let handler = if allocate.is_some() { save::<N, true> } else { save::<N, false> };
        code.emit(handler, Save { size_or_first, values: Register::all(values) })
    })
}

handler!(
    fn save<const N: usize, const ALLOCATES: bool>(mut hot: Hot<Save<N>>) -> Return {
        let mut first = hot.ip.size_or_first as usize;
        if ALLOCATES {
            let control = &hot.machine.control;
            let frame = hot.frame.push(control.newest, first, control.continuation);
            if frame > control.frame_ceiling {
                return hot.give_up();
            }
            (hot.frame, first) = (frame, 0);
        }
        for offset in 0..N {
            hot.frame.slot(first + offset).set(hot.get(hot.ip.values[offset]));
        }
        hot.next()
    }
);

#[derive(Clone, Copy)]
struct Call<const N: usize> {
    callee: ProcedureId,
    moves: [(Register, Register); N],
}

const RETURN: u8 = Exit::Return as u8;
const TAIL: u8 = Exit::Tail as u8;
const POP_FRAME: u8 = Exit::PopFrame as u8;

pub fn encode_call(code: &mut Assembler, callee: ProcedureId, moves: &[(Reg, Reg)], exit: Exit) {
    by_count!(moves.len(), N => {
        let handler = match exit {
            Exit::Return => call::<N, RETURN>,
            Exit::Tail => call::<N, TAIL>,
            Exit::PopFrame => call::<N, POP_FRAME>,
        };
        let moves = std::array::from_fn(|at| (moves[at].0.into(), moves[at].1.into()));
        code.emit(handler, Call { callee, moves })
    })
}

handler!(
    /// Two tests cover the limits, hypotheses, and code that is not compiled yet.
    fn call<const N: usize, const EXIT: u8>(mut hot: Hot<Call<N>>) -> Return {
        let Some(code) = entry(&hot.machine.procedures.entries, hot.ip.callee).filter(|_| hot.fuel > 0)
        else {
            return hot.give_up();
        };
        let operands = hot.ip;
        for &(to, from) in &operands.moves {
            hot.set(to, hot.get(from));
        }
        let continuation = &mut hot.machine.control.continuation;
        match EXIT {
            RETURN => *continuation = operands.operation().next(),
            POP_FRAME => (*continuation, hot.frame) = (hot.frame.continuation(), hot.frame.parent()),
            _ => {}
        }
        hot.fuel -= 1;
        hot.jump(code)
    }
);

pub fn encode_load(code: &mut Assembler, loads: &[(Reg, Slot)]) {
    by_count!(loads.len(), N => code.emit(load::<N>, std::array::from_fn(|at| (loads[at].0.into(), loads[at].1))))
}

handler!(
    fn load<const N: usize>(mut hot: Hot<[(Register, Slot); N]>) -> Return {
        let loads = hot.ip;
        for &(register, slot) in loads.iter() {
            hot.set(register, hot.frame.slot(slot.0 as usize).get());
        }
        hot.next()
    }
);

handler!(
    pub fn describe(hot: Hot<()>) -> Return {
        hot.machine.control.continuation = hot.ip.operation().address();
        hot.next()
    }
);

handler!(
    pub fn proceed<const POPS_FRAME: bool>(mut hot: Hot<()>) -> Return {
        if POPS_FRAME {
            (hot.machine.control.continuation, hot.frame) = (hot.frame.continuation(), hot.frame.parent());
        }
        let continuation = hot.machine.control.continuation;
        hot.jump(continuation)
    }
);

handler!(
    pub fn wake(hot: Hot<()>) -> Return {
        if hot.cells.get(Root::Woken as usize) == Cell::NIL { hot.next() } else { hot.give_up() }
    }
);

handler!(
    pub fn consult(hot: Hot<Register>) -> Return {
        if hot.term(*hot.ip).is_among(tags::NO_NAME) { hot.next() } else { hot.give_up() }
    }
);

pub fn encode_solve(code: &mut Assembler, extra: u32, barrier: bool) {
    by_count!(extra, N => code.emit(if barrier { solve::<N, true> } else { solve::<N, false> }, ()))
}

handler!(
    /// A constant with some arguments, given the rest: the usual closure.
    fn solve<const EXTRA: usize, const HAS_BARRIER: bool>(hot: Hot<()>) -> Return {
        let Machine { control, registers, procedures, .. } = &mut *hot.machine;
        let (cells, registers) = (hot.cells, &mut registers.0);
        let goal = deref(cells, registers[EXTRA]);
        let functor = match goal.tag() {
            tag::STRUCT => cells.get(goal.index()).as_functor(),
            tag::SYMBOL => Functor::new(goal.as_symbol(), 0),
            _ => return hot.give_up(),
        };
        let own = functor.arity as usize;
        if !HAS_BARRIER && is_control(functor.name) || own > MAX_ARITY {
            return hot.give_up();
        }
        let callee = procedures.cached_goal(Cell::header(Functor::new(functor.name, own + EXTRA)));
        let Some(code) = callee.and_then(|id| entry(&procedures.entries, id)) else { return hot.give_up() };
        // No array may hold the arguments on their way: it would cost the handler its final jump.
        registers[own + EXTRA] = if HAS_BARRIER { registers[EXTRA + 1] } else { control.barrier() };
        for position in (0..EXTRA).rev() {
            registers[own + position] = registers[position];
        }
        for (register, index) in registers[..own].iter_mut().zip(goal.payload() as usize + 1..) {
            // A plain copy would become a call of `memcpy`.
            *register = deref(cells, cells.get(index));
        }
        hot.jump(code)
    }
);
