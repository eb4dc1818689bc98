//! From instructions to a block of threaded code.

use std::any::Any;

use hashbrown::HashMap;

use super::scopes::LinkedHypothesis;
use super::search::Table;
use super::{
    Handler, Ip, alternatives, arithmetic, build, calls, goals, inspect, observe, scopes, search, unify,
    waking,
};
use crate::code::{Code, Instruction, Label, Procedure, REGISTERS, Reg, Slot, Target};
use crate::ir::Symbol;
use crate::machine::{Cell, Image};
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
    pub fn link(image: &Image, code: Code) -> Self {
        let mut assembler = Assembler::default();
        for (instruction, span) in code.instructions {
            if assembler.spans.last().is_none_or(|&(_, last)| last != span) {
                assembler.spans.push((assembler.bytes.len() as u32, span));
            }
            encode(&mut assembler, image, instruction);
        }
        assembler.finish()
    }

    pub fn start(&self) -> Ip {
        self.at(0)
    }

    pub(super) fn at(&self, offset: usize) -> Ip {
        Ip::at(&self.bytes, offset)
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
    bytes: Vec<u8>,
    instruction: usize,
    spans: Vec<(u32, Span)>,
    labels: HashMap<Label, usize>,
    jumps: Vec<(Hole, Label)>,
    slot_lists: Vec<(Hole, Vec<Slot>)>,
    owned: Vec<Box<dyn Any + Send + Sync>>,
    id_bound: usize,
}

impl Assembler {
    pub fn position(&self) -> usize {
        self.bytes.len()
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

/// Handlers index the registers without a check, so this is where the check is.
pub(super) fn checked(register: Reg) -> u32 {
    assert!((register.0 as usize) < REGISTERS, "the allocator bounds registers");
    register.0
}

fn encode(code: &mut Assembler, image: &Image, instruction: Instruction) {
    use Instruction as I;
    let checks = image.program.occurs_check(Symbol::UNIFY);
    match instruction {
        I::Label(label) => _ = code.labels.insert(label, code.bytes.len()),

        I::Move { to, from } => build::encode_move(code, to, from),
        I::Constant { to, value } => build::encode_constant(code, to, value),
        I::Variable { to } => build::encode_variable(code, to),
        I::Construct { to, key, parts } => build::encode_construct(code, to, key, &parts, checks),
        I::Build { to, template } => build::encode_build(code, to, &template),
        I::Apply { to, head, arguments } => build::encode_apply(code, to, head, &arguments),

        I::Match { term, key, parts, otherwise, unbound } => {
            inspect::encode_match(code, term, key, &parts, [otherwise, unbound])
        }
        I::Switch { term, cases, otherwise, unbound } => {
            inspect::encode_switch(code, term, &cases, [otherwise, unbound])
        }
        I::Unpack { term, key, parts } => inspect::encode_unpack(code, term, key, &parts),
        I::Flexible { term, frozen, otherwise } => inspect::encode_flexible(code, term, frozen, otherwise),
        I::Decompose { term, head, arguments } => inspect::encode_decompose(code, term, head, arguments),
        I::Screen { left, right, clash } => inspect::encode_screen(code, left, right, clash),
        I::Differ { left, right, otherwise } => inspect::encode_differ(code, left, right, otherwise),

        I::Unify { left, right, binding, otherwise } => {
            unify::encode_unify(code, left, right, binding, otherwise, checks)
        }
        I::UnifyConstant { term, value, otherwise } => unify::encode_constant(code, term, value, otherwise),
        I::UnifyStructure { term, key, parts, occurs_check, otherwise } => {
            unify::encode_structure(code, term, (key, &parts), occurs_check, otherwise, checks);
        }
        I::Write { term, template, occurs_check, done, otherwise } => {
            unify::encode_write(code, term, &template, occurs_check, (done, otherwise), checks);
        }
        I::Interpret { predicate, rule, arguments, body } => {
            goals::encode_interpret(code, predicate, rule, &arguments, body)
        }

        I::Evaluate { to, from } => arithmetic::encode_evaluate(code, to, from),
        I::Compute { to, function, operands } => arithmetic::encode_compute(code, to, function, &operands),
        I::Compare { comparison, left, right, otherwise, not_integers } => {
            arithmetic::encode_compare(code, comparison, (left, right), otherwise, not_integers);
        }
        I::Native { predicate, arguments, otherwise } => {
            search::encode_native(code, image, predicate, &arguments, otherwise)
        }

        I::Save { allocate, first, values } => calls::encode_save(code, allocate, first, &values),
        I::Call { procedure, arguments, exit } => {
            calls::encode_call(code, image, procedure, &arguments, exit)
        }
        I::Resume { live, loads } => calls::encode_resume(code, live, &loads),
        I::Load { loads } => calls::encode_resume(code, Vec::new(), &loads),
        I::Describe { live } => calls::encode_describe(code, live),
        I::Proceed { pop_frame } => calls::encode_proceed(code, pop_frame),
        I::Wake { live, exit } => waking::encode_wake(code, &live, exit),

        I::Try { alternative, saved } => alternatives::encode_try(code, alternative, &saved),
        I::Trust { saved } => alternatives::encode_trust(code, &saved),
        I::Retry { alternative, saved } => alternatives::encode_retry(code, alternative, &saved),
        I::Mark { to, without_newest } => alternatives::encode_mark(code, to, without_newest),
        I::Cut { barrier } => _ = code.handler(alternatives::cut).register(barrier),
        I::Pop => _ = code.handler(alternatives::pop),
        I::SoftCut { mark } => _ = code.handler(alternatives::soft_cut).register(mark),
        I::Tick => _ = code.handler(alternatives::tick),
        I::Fail => _ = code.handler(alternatives::jump).branch(Target::Backtrack),
        I::Jump(label) => _ = code.handler(alternatives::jump).label(label),

        I::Enter { name } => _ = code.handler(scopes::enter).register(name),
        I::Assume { previous, rule, captured } => {
            scopes::encode_assume(code, image, previous, *rule, &captured)
        }
        I::AssumeTerm { previous, rules, cuts } => scopes::encode_assume_term(code, previous, rules, cuts),
        I::Leave { names, hypotheses } => scopes::encode_leave(code, names, hypotheses),

        I::Solve { extra, barrier } => goals::encode_solve(code, extra as usize, barrier),
        I::Lookup { predicate } => search::encode_lookup(code, image, predicate),
        I::Search { predicate } => search::encode_search(code, image, predicate),

        I::Observe(sight) => observe::encode_observe(code, sight),
    }
}
