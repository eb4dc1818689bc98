//! The `Observe` instruction, and the stubs that only an observed machine jumps to.

use super::assembler::{Assembler, Block};
use super::{Hot, Ip, Operands, Outcome};
use crate::code::TracePoint;
use crate::heap::Run;
use crate::machine::Machine;

pub fn encode_observe(code: &mut Assembler, point: TracePoint) {
    code.handler(observe).owned(point);
}

slow!(
    #[cold]
    fn observe(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let point = operands.owned();
        machine.observe(point, operands.next())
    }
);

pub(in crate::machine) struct Detours {
    _blocks: [Block; 2],
    /// Stands in for the code of an alternative.
    pub retry: Ip,
    /// Returns from threaded code, so that it can be entered under other native frames.
    pub restack: Ip,
}

impl Detours {
    pub fn new() -> Self {
        let blocks = [Block::stub(retry), Block::stub(restack)];
        Self { retry: blocks[0].start(), restack: blocks[1].start(), _blocks: blocks }
    }
}

slow!(
    #[cold]
    fn retry(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.observe_retry()
    }
);

handler!(
    #[cold]
    fn restack(hot: Hot) -> Outcome {
        hot.exit(Outcome::Continue)
    }
);
