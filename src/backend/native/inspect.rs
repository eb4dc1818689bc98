//! Instructions that look at terms and bind nothing.

use std::mem::offset_of;

use super::assembler::{Assembler, Mark};
use super::build::{header_words, tag_of};
use super::meaning::give_up;
use super::reducer::reduce_and_retry;
use super::state::{Cpu, Home, RAX, RCX, RDX};
use crate::code::{Key, Label, MAX_PARTS, Reg, Target};
use crate::heap::Cell;
use crate::heap::cell::{tag, tags};
use crate::heap::keys::LIST_KEY;
use crate::ir::{Dialect, Functor, Symbol};
use crate::machine::block::Operation;
use crate::machine::instructions::{Case, Cases};

/// A switch with more cases than this goes through its table.
const MAX_COMPARED_CASES: usize = 8;

/// An integer has one of these bits, and so has any other atomic term, but no pointer.
const ATOMIC_BITS: i8 = 1 | tag::SYMBOL as i8;

/// Cold code for a term that does not show the key that was hoped for. A bound variable is followed,
/// and then the operation starts afresh.
fn unexpected(code: &mut Assembler, register: Reg, term: Cpu, [otherwise, unbound]: [Target; 2]) -> Mark {
    code.cold(move |code| {
        let (otherwise, unbound, reduce) = (code.target(otherwise), code.target(unbound), give_up(code));
        let rigid = code.mark();
        emit!(code; test Rb(term), ATOMIC_BITS; jnz =>otherwise; test Rb(term), Rb(term); jnz =>rigid);
        code.index_of(RAX, term);
        emit!(code; cmp Rq(term), [cells + rax * 8]; je =>unbound);
        code.copy(register, Home::Cell(RAX, 0), RCX);
        code.jump(code.again());
        code.place(rigid);
        if code.dialect == Dialect::Elpi {
            let application = reduce_and_retry(code, register, false);
            emit!(code; cmp Rb(term), tag::APPLY as i8; je =>application);
        }
        code.test_tags(term, tags::UNREDUCED, RAX);
        emit!(code; jnc =>otherwise; jmp =>reduce);
    })
}

/// The targets are those for another key and for an unbound term.
pub fn match_key(code: &mut Assembler, register: Reg, key: Key, parts: &[Reg], targets: [Target; 2]) {
    let term = code.source(register, RCX);
    let unexpected = unexpected(code, register, term, targets);
    if let Key::Constant(constant) = key {
        let otherwise = code.target(targets[0]);
        emit!(code; test Rb(term), ATOMIC_BITS; jz =>unexpected);
        code.compare_with(term, constant.into());
        return emit!(code; jne =>otherwise);
    }
    emit!(code; cmp Rb(term), tag_of(key) as i8; jne =>unexpected);
    code.index_of(RAX, term);
    if key != Key::List {
        let otherwise = code.target(targets[0]);
        test_header(code, key, otherwise);
    }
    load_parts(code, key, parts);
}

/// Of the structure whose index is in `rax`.
pub fn test_header(code: &mut Assembler, key: Key, otherwise: Mark) {
    code.load_word(RDX, Cell::from(key).bits());
    emit!(code; cmp rdx, [cells + rax * 8]; jne =>otherwise);
}

fn load_parts(code: &mut Assembler, key: Key, parts: &[Reg]) {
    for (&part, offset) in parts.iter().zip(header_words(key)..) {
        code.copy(part, Home::Cell(RAX, offset), RCX);
    }
}

pub fn unpack(code: &mut Assembler, term: Reg, key: Key, parts: &[Reg]) {
    code.load(RAX, term);
    code.index_of(RAX, RAX);
    load_parts(code, key, parts);
}

/// Leaves the dereferenced term in its register, for the `Unpack` at the case.
pub fn switch(
    code: &mut Assembler,
    register: Reg,
    cases: &[(Key, Label)],
    table: &Cases,
    targets: [Target; 2],
) {
    let term = code.source(register, RCX);
    let (unexpected, otherwise) = (unexpected(code, register, term, targets), code.target(targets[0]));
    let (structures, constants): (Vec<_>, Vec<_>) =
        cases.iter().filter(|(key, _)| *key != Key::List).partition(|(key, _)| matches!(key, Key::Struct(_)));
    if !structures.is_empty() {
        let other = code.mark();
        emit!(code; cmp Rb(term), tag::STRUCT as i8; jne =>other);
        code.index_of(RAX, term);
        code.load(RDX, Home::Cell(RAX, 0));
        choose(code, RDX, &structures, table, otherwise);
        code.place(other);
    }
    if let Some(label) = table.get(LIST_KEY) {
        let case = code.label(label);
        emit!(code; cmp Rb(term), tag::LIST as i8; je =>case);
    }
    emit!(code; test Rb(term), ATOMIC_BITS; jz =>unexpected);
    choose(code, term, &constants, table, otherwise);
}

/// Goes to the case for a key, which is among `cases` if it has one.
fn choose(code: &mut Assembler, key: Cpu, cases: &[(Key, Label)], table: &Cases, otherwise: Mark) {
    if cases.len() <= MAX_COMPARED_CASES {
        for &(own, label) in cases {
            let case = code.label(label);
            code.compare_with(key, own.into());
            emit!(code; je =>case);
        }
        return code.jump(otherwise);
    }
    let first_case = code.literal(table.table.as_ptr().expose_provenance() as u64);
    let first_operation = code.literal(code.block.start().bits() as u64);
    code.load_word(RAX, table.multiplier);
    emit!(code
        ; imul rax, Rq(key); shr rax, table.shift as i8
        ; imul rax, rax, size_of::<Case>() as i32; add rax, [=>first_case]
        ; cmp Rq(key), [rax + offset_of!(Case, key) as i32]; jne =>otherwise
        ; mov eax, [rax + offset_of!(Case, label) as i32]
        ; imul rax, rax, size_of::<Operation>() as i32; add rax, [=>first_operation]
    );
    code.go_to_rax();
}

pub fn flexible(code: &mut Assembler, register: Reg, frozen: bool, otherwise: Target) {
    let (otherwise, reduce, next) = (code.target(otherwise), give_up(code), code.next());
    let term = code.dereference_in_place(register, RCX, RAX);
    let watched = code.cold(move |code| {
        code.index_of(RAX, term);
        emit!(code; cmp Rq(term), [cells + rax * 8]; je =>next);
        code.copy(register, Home::Cell(RAX, 0), RCX);
        code.jump(code.again());
    });
    emit!(code; test Rb(term), Rb(term); jz =>next; cmp Rb(term), tag::WATCHED as i8; je =>watched);
    if code.dialect == Dialect::Elpi {
        code.test_tags(term, 1 << tag::LAMBDA | 1 << tag::APPLY, RAX);
        emit!(code; jc =>reduce);
    }
    if !frozen {
        return code.jump(otherwise);
    }
    emit!(code; cmp Rb(term), tag::STRUCT as i8; jne =>otherwise);
    code.index_of(RAX, term);
    test_header(code, Key::Struct(Functor::new(Symbol::UVAR, 2)), otherwise);
}

/// Two cells clash as [`Cell::clash`] says.
pub fn quick_check(code: &mut Assembler, left: Reg, right: Reg, clash: Target) {
    let (clash, next) = (code.target(clash), code.next());
    let (left, right) =
        (code.dereference_in_place(left, RAX, RDX), code.dereference_in_place(right, RCX, RDX));
    let leaves = code.cold(move |code| {
        emit!(code
            ; mov edx, Rd(left); and edx, Rd(right); test dl, ATOMIC_BITS; jz =>next
            ; cmp Rq(left), Rq(right); jne =>clash; jmp =>next
        );
    });
    emit!(code; cmp Rb(left), tag::STRUCT as i8; jne =>leaves; cmp Rb(right), tag::STRUCT as i8; jne =>next);
    code.index_of(RAX, left);
    code.index_of(RCX, right);
    let (counted, pair, fine) = (code.mark(), code.mark(), code.mark());
    let wide = code.cold(move |code| emit!(code; mov edx, MAX_PARTS as i32; jmp =>counted));
    let atomic =
        code.cold(move |code| emit!(code; mov rdx, [rax]; cmp rdx, [rax + rcx]; jne =>clash; jmp =>fine));
    // `rax` goes down one structure to its header, and `rcx` is the distance to the other.
    emit!(code
        ; sub rcx, rax; shl rcx, 3; lea rax, [cells + rax * 8]
        ; mov rdx, [rax]; cmp rdx, [rax + rcx]; jne =>clash
        ; shr edx, 8; cmp edx, MAX_PARTS as i32; ja =>wide
        ; =>counted; lea rax, [rax + rdx * 8]
        ; =>pair
        ; mov edx, [rax]; and edx, [rax + rcx]; test dl, ATOMIC_BITS; jnz =>atomic
        ; =>fine
        ; sub rax, 8; cmp BYTE [rax], tag::FUNCTOR as i8; jne =>pair
    );
}
