//! `Switch`, which finds the case for a term's key with one multiplication and one comparison.

use super::assembler::Assembler;
use super::inspect::{has_key, needs_reduction, reduce_operand};
use super::{Hot, Ip, Operands, Outcome};
use crate::code::{Key, Label, Reg, Target};
use crate::heap::cell::tag;
use crate::heap::keys::{HASH_MULTIPLIER, LIST_KEY};
use crate::heap::{Cell, Heap, Reduct, Run};
use crate::machine::Machine;

/// After so many multipliers have failed, the table is doubled.
const ATTEMPTS_PER_SIZE: usize = 64;

/// Marks an empty entry of a switch's table; no term has it as its key.
const VACANT: Cell = Cell::variable(0, 0);
const ENTRY_BYTES: usize = size_of::<Cell>() + size_of::<i32>();

#[inline(always)]
fn home_of(key: Cell, multiplier: u64, shift: usize) -> usize {
    (key.bits().wrapping_mul(multiplier) >> shift) as usize
}

/// Searches for a multiplier that gives each key its own entry, and returns it with the table.
fn perfect_hash(cases: &[(Key, Label)]) -> (u64, Vec<Option<(Key, Label)>>) {
    let mut multiplier = HASH_MULTIPLIER;
    let mut size = 2 * cases.len().next_power_of_two();
    loop {
        for _ in 0..ATTEMPTS_PER_SIZE {
            let mut table = vec![None; size];
            let home = |key: Key| home_of(key.into(), multiplier, shift_for(size));
            if cases.iter().all(|&case| table[home(case.0)].replace(case).is_none()) {
                return (multiplier, table);
            }
            multiplier = multiplier.rotate_left(29).wrapping_mul(HASH_MULTIPLIER) | 1;
        }
        size *= 2;
    }
}

/// The shift that leaves as many bits of a product as index a table of this size.
fn shift_for(size: usize) -> usize {
    (u64::BITS - size.ilog2()) as usize
}

pub fn encode_switch(
    code: &mut Assembler,
    term: Reg,
    cases: &[(Key, Label)],
    otherwise: Target,
    unbound: Target,
) {
    let (multiplier, table) = perfect_hash(cases);
    code.handler(switch).register(term).branch(otherwise).branch(unbound);
    code.cell(Cell::from_bits(multiplier)).count(shift_for(table.len()));
    for entry in table {
        match entry {
            Some((key, label)) => code.cell(key.into()).label(label),
            None => code.cell(VACANT).word(0),
        };
    }
}

#[inline(always)]
fn case_for(key: Cell, mut table: Operands) -> Option<Ip> {
    let (multiplier, shift) = (table.cell().bits(), table.count());
    table.skip(ENTRY_BYTES * home_of(key, multiplier, shift));
    (table.cell() == key).then(|| table.label())
}

handler!(
    /// Leaves the dereferenced term in its register, for the `Unpack` at the case.
    fn switch(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let register = operands.register();
        let otherwise = operands.branch();
        let unbound = operands.branch();
        let term = hot.deref(hot.get(register));
        hot.set(register, term);
        let key = match term.tag() {
            tag::STRUCT => hot.cells.get(term.index()),
            tag::LIST => LIST_KEY,
            tag::VARIABLE => return hot.branch(unbound),
            _ if needs_reduction(term) => return hot.pass_to(switch_reduced),
            _ => term,
        };
        match case_for(key, operands) {
            Some(case) => hot.jump(case),
            None => hot.branch(otherwise),
        }
    }
);

/// As [`case_for`], for any rigid term. A string made while running is compared with each case.
fn case_for_term(heap: &Heap, term: Cell, mut table: Operands) -> Option<Ip> {
    if term.tag() != tag::STRING {
        return case_for(heap.key_cell(term), table);
    }
    let (_multiplier, shift) = (table.cell(), table.count());
    let mut cases = (0..1_usize << (64 - shift)).map(|_| (table.cell(), table.label()));
    cases.find(|&(key, _)| has_key(heap, term, key)).map(|(_, case)| case)
}

slow!(
    fn switch_reduced(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let register = operands.register();
        let otherwise = operands.branch();
        let unbound = operands.branch();
        let case = match reduce_operand(machine, register, |heap, term| {
            case_for_term(heap, term, operands).is_some()
        })? {
            Reduct::Wanted(term) => case_for_term(&machine.heap, term, operands),
            Reduct::Other => None,
            Reduct::Open => return Ok(machine.follow_branch(unbound)),
        };
        Ok(case.unwrap_or_else(|| machine.follow_branch(otherwise)))
    }
);

pub fn encode_unpack(code: &mut Assembler, term: Reg, key: Key, parts: &[Reg]) {
    let handler =
        if key == Key::List { by_count!(parts.len(), unpack, 0) } else { by_count!(parts.len(), unpack, 1) };
    code.handler(handler).register(term).registers(parts);
}

handler!(
    fn unpack<const N: usize, const HEADER: usize>(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let first = hot.get(operands.register()).index() + HEADER;
        for position in 0..operands.count_of::<N>() {
            hot.set(operands.register(), hot.cells.get(first + position));
        }
        hot.next(operands)
    }
);
