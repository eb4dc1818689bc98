//! Blocks of threaded code, and how they are written.

use std::any::Any;

use hashbrown::HashMap;

use super::scopes::LinkedHypothesis;
use super::tables::Table;
use super::{Handler, Ip};
use crate::code::{Label, Procedure, REGISTERS, Reg, Slot, Target};
use crate::heap::Cell;
use crate::heap::cell::Summary;
use crate::machine::Image;
use crate::source::Span;

/// The threaded code of one procedure.
pub(in crate::machine) struct Block {
    bytes: Box<[u8]>,
    /// The offset at which each run of instructions from one place in the source starts.
    spans: Box<[(u32, Span)]>,
    /// What the code holds the addresses of.
    owned: Vec<Box<dyn Any + Send + Sync>>,
    /// The code calls only procedures with lower ids.
    pub id_bound: usize,
}

impl Block {
    /// One instruction with no operands, which may be the continuation of a frame of one slot.
    pub(super) fn stub(handler: Handler) -> Self {
        let mut code = Assembler::default();
        code.handler(handler).live_slots(vec![Slot(0)]);
        code.finish()
    }

    pub fn start(&self) -> Ip {
        Ip::start_of(&self.bytes)
    }

    /// The place in the source of an instruction of this block, or of one that it owns.
    pub fn span_at(&self, ip: Ip) -> Option<Span> {
        let offset = ip.address().wrapping_sub(self.bytes.as_ptr().addr());
        if offset < self.bytes.len() {
            let after = self.spans.partition_point(|&(start, _)| start as usize <= offset);
            return Some(self.spans.get(after.checked_sub(1)?)?.1);
        }
        self.owned.iter().find_map(|owned| match owned.downcast_ref::<LinkedHypothesis>() {
            Some(hypothesis) => hypothesis.code.span_at(ip),
            None => owned.downcast_ref::<Table>()?.blocks().find_map(|block| block.span_at(ip)),
        })
    }
}

/// An offset still to be filled in: where it goes, and the instruction that it is relative to.
#[derive(Clone, Copy)]
struct Hole {
    at: usize,
    instruction: usize,
}

/// Writes operands in the order in which [`super::Operands`] reads them.
#[derive(Default)]
pub(super) struct Assembler {
    /// The program's `=` has the occurs check, so its handlers must keep summaries exact and obey them.
    pub checks: bool,
    bytes: Vec<u8>,
    /// Where the instruction being written starts.
    instruction: usize,
    spans: Vec<(u32, Span)>,
    labels: HashMap<Label, usize>,
    jumps: Vec<(Hole, Label)>,
    slot_lists: Vec<(Hole, Vec<Slot>)>,
    owned: Vec<Box<dyn Any + Send + Sync>>,
    id_bound: usize,
}

impl Assembler {
    /// Says where in the source the next instructions come from.
    pub fn span(&mut self, span: Span) {
        if self.spans.last().is_none_or(|&(_, last)| last != span) {
            self.spans.push((self.bytes.len() as u32, span));
        }
    }

    /// Puts a label before the next instruction.
    pub fn place(&mut self, label: Label) {
        self.labels.insert(label, self.bytes.len());
    }

    /// Starts an instruction.
    pub fn handler(&mut self, handler: Handler) -> &mut Self {
        self.instruction = self.bytes.len();
        self.raw(&(handler as usize).to_ne_bytes())
    }

    fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend_from_slice(bytes);
        self
    }

    pub fn count(&mut self, count: usize) -> &mut Self {
        let count =
            u16::try_from(count).unwrap_or_else(|_| unreachable!("the compiler bounds counts and slots"));
        self.raw(&count.to_ne_bytes())
    }

    pub fn word(&mut self, word: u32) -> &mut Self {
        self.raw(&word.to_ne_bytes())
    }

    pub fn flag(&mut self, flag: bool) -> &mut Self {
        self.count(flag.into())
    }

    pub fn register(&mut self, register: Reg) -> &mut Self {
        self.count(checked(register) as usize)
    }

    /// Their count, then the registers.
    pub fn registers(&mut self, registers: &[Reg]) -> &mut Self {
        registers
            .iter()
            .fold(self.count(registers.len()), |assembler, &register| assembler.register(register))
    }

    pub fn cell(&mut self, cell: Cell) -> &mut Self {
        self.raw(&cell.bits().to_ne_bytes())
    }

    fn hole(&mut self) -> Hole {
        self.word(0);
        Hole { at: self.bytes.len() - 4, instruction: self.instruction }
    }

    pub fn label(&mut self, label: Label) -> &mut Self {
        let hole = self.hole();
        self.jumps.push((hole, label));
        self
    }

    pub fn branch(&mut self, target: Target) -> &mut Self {
        match target {
            Target::Backtrack => self.word(0),
            Target::Label(label) => self.label(label),
        }
    }

    /// The offset of a list of slots, which goes after the code, out of the way.
    pub fn live_slots(&mut self, slots: Vec<Slot>) -> &mut Self {
        let hole = self.hole();
        self.slot_lists.push((hole, slots));
        self
    }

    /// The address of a value, which the block keeps alive.
    pub fn owned<Value: Any + Send + Sync>(&mut self, value: Value) -> &mut Self {
        self.owned.push(Box::new(value));
        let address = self
            .owned
            .last()
            .map_or(0, |boxed| std::ptr::from_ref(&**boxed).cast::<Value>().expose_provenance());
        self.raw(&address.to_ne_bytes())
    }

    pub fn procedure(&mut self, image: &Image, procedure: Procedure) -> &mut Self {
        let id = image.id(procedure);
        self.may_call(id.0 as usize + 1).word(id.0)
    }

    /// Notes that the block calls procedures with ids below this.
    pub fn may_call(&mut self, id_bound: usize) -> &mut Self {
        self.id_bound = self.id_bound.max(id_bound);
        self
    }

    fn fill(&mut self, hole: Hole, target: usize) {
        let offset = i32::try_from(target as i64 - hole.instruction as i64)
            .unwrap_or_else(|_| unreachable!("the compiler bounds the size of a procedure"));
        self.bytes[hole.at..hole.at + 4].copy_from_slice(&offset.to_ne_bytes());
    }

    pub fn finish(mut self) -> Block {
        for (hole, label) in std::mem::take(&mut self.jumps) {
            self.fill(hole, self.labels[&label]);
        }
        for (hole, slots) in std::mem::take(&mut self.slot_lists) {
            self.fill(hole, self.bytes.len());
            self.count(slots.len());
            slots.iter().for_each(|slot| _ = self.count(slot.0 as usize));
        }
        Block {
            bytes: self.bytes.into(),
            spans: self.spans.into(),
            owned: self.owned,
            id_bound: self.id_bound,
        }
    }
}

/// A register among operands that are cells; `tag` is `READ` or `FRESH`.
pub(super) fn register_cell(tag: u8, register: Reg) -> Cell {
    Cell::new(tag, checked(register), Summary::CLOSED)
}

/// Handlers index the registers without a check, so this is where the check is.
fn checked(register: Reg) -> u32 {
    assert!((register.0 as usize) < REGISTERS, "the allocator bounds registers");
    register.0
}
