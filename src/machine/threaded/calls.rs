//! Calls, returns and frames.

use super::assembler::Assembler;
use super::{ANY, Hot, Ip, MAX_UNROLLED, Operands, Outcome, out_of_memory};
use crate::code::{self, Procedure, Reg, Slot};
use crate::heap::{Cell, Run};
use crate::machine::image::ProcedureId;
use crate::machine::{Image, Machine};

pub fn encode_save(code: &mut Assembler, allocate: Option<u32>, first: Slot, values: &[Reg]) {
    match allocate {
        Some(size) => code.handler(by_count!(values.len(), save, true)).count(size as usize),
        None => code.handler(by_count!(values.len(), save, false)).count(first.0 as usize),
    }
    .registers(values);
}

handler!(
    /// A new frame is filled from its first slot, so one operand serves as its size or that slot.
    fn save<const N: usize, const ALLOCATES: bool>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let mut first = operands.count();
        if ALLOCATES {
            let frame = hot.frame.push(hot.machine.newest, first, hot.machine.continuation);
            if frame > hot.machine.memory.frame_ceiling {
                return hot.pass_to(out_of_memory);
            }
            (hot.frame, first) = (frame, 0);
        }
        for offset in 0..operands.count_of::<N>() {
            hot.frame.slot(first + offset).write(hot.get(operands.register()));
        }
        hot.next(operands)
    }
);

const RETURN: u8 = code::Exit::Return as u8;
const TAIL: u8 = code::Exit::Tail as u8;
const POP_FRAME: u8 = code::Exit::PopFrame as u8;

pub fn encode_call(
    code: &mut Assembler,
    image: &Image,
    procedure: Procedure,
    arguments: &[Reg],
    exit: code::Exit,
) {
    let moves: Vec<(Reg, Reg)> =
        (0..).map(Reg).zip(arguments.iter().copied()).filter(|(to, from)| to != from).collect();
    let handler = match exit {
        code::Exit::Return => by_count!(moves.len(), call, RETURN),
        code::Exit::Tail => by_count!(moves.len(), call, TAIL),
        code::Exit::PopFrame => by_count!(moves.len(), call, POP_FRAME),
    };
    code.handler(handler).procedure(image, procedure).count(moves.len());
    moves.iter().for_each(|&(_, from)| _ = code.register(from));
    moves.iter().for_each(|&(to, _)| _ = code.register(to));
}

handler!(
    fn call<const N: usize, const EXIT: u8>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let id = ProcedureId(operands.read());
        move_all::<N>(&mut hot, &mut operands);
        match EXIT {
            RETURN => hot.machine.continuation = operands.next(),
            POP_FRAME => {
                (hot.machine.continuation, hot.frame) = (hot.frame.continuation(), hot.frame.parent())
            }
            _ => {}
        }
        hot.fuel -= 1;
        hot.enter(id)
    }
);

/// Moves all at once, so that the order does not matter.
#[inline(always)]
fn move_all<const N: usize>(hot: &mut Hot, operands: &mut Operands) {
    let count = operands.count_of::<N>();
    if N == ANY {
        // The space above the heap's top is free, and wider than any call.
        let spare = hot.top.index()..hot.top.index() + count;
        spare.clone().for_each(|index| hot.cells.set(index, hot.get(operands.register())));
        spare.for_each(|index| hot.set(operands.register(), hot.cells.get(index)));
        return;
    }
    let mut held = [Cell::NIL; MAX_UNROLLED];
    for value in &mut held[..count] {
        *value = hot.get(operands.register());
    }
    for &value in &held[..count] {
        hot.set(operands.register(), value);
    }
}

impl Hot<'_> {
    /// The one test at each call: it covers the limits, hypotheses, and code not yet compiled.
    #[inline(always)]
    pub(super) fn enter(self, id: ProcedureId) -> Outcome {
        match self.machine.procedures.entries.get(id) {
            Some(code) if self.fuel >= 0 => self.jump(code),
            _ => {
                self.machine.callee = id;
                self.pass_to(enter_slowly)
            }
        }
    }
}

handler!(
    #[inline(never)]
    pub fn enter_slowly(hot: Hot) -> Outcome {
        if hot.fuel >= 0 { hot.pass_to(find_entry) } else { hot.pass_to(poll) }
    }
);

slow!(
    fn find_entry(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.enter(machine.callee)
    }
);

handler!(
    /// Returns to the loop, so that the native stack stays bounded even if some jump was a call.
    #[cold]
    #[inline(never)]
    fn poll(mut hot: Hot) -> Outcome {
        hot.save();
        let machine = hot.machine;
        let call = machine.ip;
        let arity = machine.image.procedure(machine.callee).arity();
        machine.ip = machine.image.stubs.enter;
        match machine.poll(arity) {
            Ok(()) => Outcome::Continue,
            Err(stop) => {
                machine.interrupted_call = Some(call);
                machine.stop_with(stop)
            }
        }
    }
);

pub fn encode_resume(code: &mut Assembler, live: Vec<Slot>, loads: &[(Reg, Slot)]) {
    code.handler(by_count!(loads.len(), resume)).live_slots(live).count(loads.len());
    loads.iter().for_each(|&(register, slot)| _ = code.count(slot.0 as usize).register(register));
}

handler!(
    fn resume<const N: usize>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let _live_slots: Ip = operands.label();
        for _ in 0..operands.count_of::<N>() {
            let value = hot.frame.slot(operands.count()).read();
            hot.set(operands.register(), value);
        }
        hot.next(operands)
    }
);

pub fn encode_describe(code: &mut Assembler, live: Vec<Slot>) {
    code.handler(describe).live_slots(live);
}

handler!(
    /// The frame holds the real continuation, so the register is free to name the list of slots.
    fn describe(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let _live_slots: Ip = operands.label();
        hot.machine.continuation = hot.ip;
        hot.next(operands)
    }
);

pub fn encode_proceed(code: &mut Assembler, pop_frame: bool) {
    code.handler(if pop_frame { proceed::<true> } else { proceed::<false> });
}

handler!(
    fn proceed<const POPS_FRAME: bool>(mut hot: Hot) -> Outcome {
        if POPS_FRAME {
            (hot.machine.continuation, hot.frame) = (hot.frame.continuation(), hot.frame.parent());
        }
        let continuation = hot.machine.continuation;
        hot.jump(continuation)
    }
);
