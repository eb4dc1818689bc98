//! The instruction set: what `compile` produces and `machine` runs.
//!
//! Code has no addresses and no machine words in it, and its jumps never form a loop, so the same
//! code feeds every back end.

mod flow;
mod instruction;
mod operands;
mod template;

pub use flow::Role;
pub use instruction::Instruction;
pub use operands::{
    Constant, Exit, Hypothesis, HypothesisKey, Key, Label, Number, Part, Procedure, Reg, Routine, Slot,
    SlotUse, Target, TracePoint,
};
pub use template::{Pointee, Template, TemplateCell};

use crate::source::Span;

/// How many registers the machine has. A procedure receives its arguments in the first ones.
pub const REGISTERS: usize = 4096;

/// The most cells that a frame has.
pub const MAX_SLOTS: u32 = REGISTERS as u32;

/// The most arguments of a structure that an instruction handles one by one.
pub const MAX_PARTS: usize = 32;

/// The instructions of one procedure, each with the place in the source that it comes from.
#[derive(Clone, Debug, Default)]
pub struct Code {
    pub instructions: Vec<(Instruction, Span)>,
}
