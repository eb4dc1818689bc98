//! Instructions that look at terms and bind nothing.

use super::assembler::Assembler;
use super::raw::Register;
use super::{Hot, Ip, Operands, Outcome};
use crate::code::{Key, MAX_PARTS, Reg, Target};
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Reduct, Run};
use crate::machine::Machine;

/// Whether a dereferenced term's tag alone may not tell which key it has.
#[inline(always)]
pub fn needs_reduction(term: Cell) -> bool {
    matches!(term.tag(), tag::WATCHED | tag::LAMBDA | tag::APPLY | tag::STRING)
}

pub fn encode_match(
    code: &mut Assembler,
    term: Reg,
    key: Key,
    parts: &[Reg],
    otherwise: Target,
    unbound: Target,
) {
    let handler = match key {
        Key::Constant(_) => match_key::<0, { tag::SYMBOL }>,
        Key::List => by_count!(parts.len(), match_key, { tag::LIST }),
        Key::Struct(_) => by_count!(parts.len(), match_key, { tag::STRUCT }),
    };
    code.handler(handler).register(term).branch(otherwise).branch(unbound).cell(key.into()).registers(parts);
}

handler!(
    fn match_key<const N: usize, const TAG: u8>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let mut term = hot.get(operands.register());
        let otherwise = operands.branch();
        let unbound = operands.branch();
        let key = operands.cell();
        while if TAG == tag::SYMBOL { term != key } else { term.tag() != TAG } {
            if term.tag() != tag::VARIABLE {
                return if needs_reduction(term) {
                    hot.pass_to(match_reduced)
                } else {
                    hot.branch(otherwise)
                };
            }
            let value = hot.cells.get(term.index());
            if value == term {
                return hot.branch(unbound);
            }
            term = value;
        }
        if TAG == tag::STRUCT && hot.cells.get(term.index()) != key {
            return hot.branch(otherwise);
        }
        for position in 0..operands.count_of::<N>() {
            hot.set(
                operands.register(),
                hot.cells.get(term.index() + usize::from(TAG == tag::STRUCT) + position),
            );
        }
        hot.next(operands)
    }
);

/// Reduces the term in a register, and leaves the reduct there for the next instruction.
pub fn reduce_operand(
    machine: &mut Machine,
    register: Register,
    is_wanted: impl Fn(&Heap, Cell) -> bool,
) -> Run<Reduct> {
    let term = machine.heap.reduce(machine.get(register))?;
    let reduct = machine.heap.classify(term, is_wanted)?;
    machine.set(register, if let Reduct::Wanted(rigid) = reduct { rigid } else { term });
    Ok(reduct)
}

pub fn has_key(heap: &Heap, term: Cell, key: Cell) -> bool {
    let is_same_text =
        || term.tag() == tag::STRING && key.tag() == tag::LITERAL && heap.text(term) == heap.text(key);
    heap.key_cell(term) == key || is_same_text()
}

slow!(
    fn match_reduced(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let register = operands.register();
        let otherwise = operands.branch();
        let unbound = operands.branch();
        let key = operands.cell();
        let term = match reduce_operand(machine, register, |heap, term| has_key(heap, term, key))? {
            Reduct::Wanted(term) => term,
            Reduct::Other => return Ok(machine.follow_branch(otherwise)),
            Reduct::Open => return Ok(machine.follow_branch(unbound)),
        };
        for part in machine.heap.parts(term).take(operands.count()) {
            machine.set(operands.register(), part);
        }
        Ok(operands.next())
    }
);

pub fn encode_flexible(code: &mut Assembler, term: Reg, frozen: bool, otherwise: Target) {
    code.handler(flexible).register(term).flag(frozen).branch(otherwise);
}

handler!(
    fn flexible(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let mut term = hot.deref(hot.get(operands.register()));
        let frozen = operands.flag();
        let otherwise = operands.branch();
        if term.tag() == tag::WATCHED {
            term = hot.machine.heap.follow(term);
        }
        match term.tag() {
            tag::VARIABLE | tag::WATCHED => hot.next(operands),
            tag::LAMBDA | tag::APPLY => hot.pass_to(flexible_reduced),
            _ if frozen && hot.machine.heap.is_frozen_variable(term) => hot.next(operands),
            _ => hot.branch(otherwise),
        }
    }
);

slow!(
    fn flexible_reduced(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let term = machine.heap.reduce(machine.get(operands.register()))?;
        let frozen = operands.flag();
        let otherwise = operands.branch();
        let passed = frozen && machine.heap.is_frozen_variable(term) || machine.heap.is_flexible(term)?;
        Ok(machine.next_if(passed, operands, otherwise))
    }
);

pub fn encode_decompose(code: &mut Assembler, term: Reg, head: Reg, arguments: Reg) {
    code.handler(decompose).register(term).register(head).register(arguments);
}

slow!(
    fn decompose(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        for part in machine.heap.decompose(machine.get(operands.register()))? {
            machine.set(operands.register(), part);
        }
        Ok(operands.next())
    }
);

pub fn encode_quick_check(code: &mut Assembler, left: Reg, right: Reg, clash: Target) {
    code.handler(screen).register(left).register(right).branch(clash);
}

handler!(
    fn screen(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let left = hot.deref(hot.get(operands.register()));
        let right = hot.deref(hot.get(operands.register()));
        let clash = operands.branch();
        let (cells, mut clashes) = (hot.cells, left.clash(right));
        if left.tag() == tag::STRUCT && right.tag() == tag::STRUCT {
            let header = cells.get(left.index());
            if header != cells.get(right.index()) {
                return hot.branch(clash);
            }
            // The first clash ends the look; wide structures get only a glance.
            let mut position = header.arity().min(MAX_PARTS);
            while position > 0 && clashes == 0 {
                clashes = cells.get(left.index() + position).clash(cells.get(right.index() + position));
                position -= 1;
            }
        }
        if clashes != 0 { hot.branch(clash) } else { hot.next(operands) }
    }
);

pub fn encode_differ(code: &mut Assembler, left: Reg, right: Reg, otherwise: Target) {
    code.handler(differ).register(left).register(right).branch(otherwise);
}

handler!(
    fn differ(hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let left = hot.deref(hot.get(operands.register()));
        let right = hot.deref(hot.get(operands.register()));
        let otherwise = operands.branch();
        if left == right {
            hot.branch(otherwise)
        } else if left.is_atomic() && right.is_atomic() {
            hot.next(operands)
        } else {
            hot.pass_to(differ_in_general)
        }
    }
);

slow!(
    fn differ_in_general(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let left = machine.get(operands.register());
        let right = machine.get(operands.register());
        let otherwise = operands.branch();
        let unifies = machine.heap.attempt(|heap| heap.unify(left, right), |_| false)?;
        Ok(machine.next_if(!unifies, operands, otherwise))
    }
);
