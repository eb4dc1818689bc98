//! The common cases of the natives that the machine knows, without the call.

use super::arithmetic::branch_unless;
use super::assembler::{Assembler, Mark};
use super::meaning::give_up;
use super::state::{Home, RAX, RCX, RDX};
use super::unifier::{OnVariable, Unifier};
use crate::code::{Reg, Target};
use crate::heap::Cell;
use crate::heap::cell::{tag, tags};
use crate::ir::Symbol;
use crate::machine::Shortcut;

pub fn write(code: &mut Assembler, shortcut: Shortcut, arguments: &[Reg], otherwise: Target) {
    let otherwise = code.target(otherwise);
    match shortcut {
        Shortcut::Type(wanted) => has_type(code, arguments[0], wanted, otherwise),
        Shortcut::Identical(true) => identical(code, arguments, [code.next(), otherwise]),
        Shortcut::Identical(false) => identical(code, arguments, [otherwise, code.next()]),
        Shortcut::Order(orderings) => {
            compare_integers(code, arguments[0], arguments[1]);
            branch_unless(code, orderings, otherwise);
        }
        Shortcut::Compare => compare(code, arguments[0], arguments[1], arguments[2]),
        Shortcut::Argument => argument(code, arguments[0], arguments[1], arguments[2], otherwise),
        Shortcut::Functor => functor(code, arguments[0], arguments[1], arguments[2], otherwise),
    }
}

fn has_type(code: &mut Assembler, term: Reg, wanted: u64, otherwise: Mark) {
    let (reduce, next) = (give_up(code), code.next());
    let term = code.dereference_in_place(term, RCX, RAX);
    code.test_tags(term, wanted, RAX);
    emit!(code; jc =>next);
    code.test_tags(term, tags::UNREDUCED, RAX);
    emit!(code; jnc =>otherwise; jmp =>reduce);
}

fn identical(code: &mut Assembler, arguments: &[Reg], [same, different]: [Mark; 2]) {
    code.load(RAX, arguments[0]);
    code.load(RCX, arguments[1]);
    emit!(code; cmp rax, rcx; je =>same; mov edx, eax; and edx, ecx; test dl, 1 | tag::SYMBOL as i8; jnz =>different);
    Unifier::new(OnVariable::Differ).call(code, different);
    code.jump(same);
}

/// Sets the flags, or gives up if the terms are not integers.
fn compare_integers(code: &mut Assembler, left: Reg, right: Reg) {
    let others = give_up(code);
    let (left, right) =
        (code.dereference_in_place(left, RAX, RDX), code.dereference_in_place(right, RCX, RDX));
    emit!(code; mov edx, Rd(left); and edx, Rd(right); test dl, 1; jz =>others; cmp Rq(left), Rq(right));
}

/// Unifies a register with the term in `rcx`.
fn give(code: &mut Assembler, result: Reg, otherwise: Mark) {
    let done = code.mark();
    let in_general = code.cold(move |code| {
        code.load(RAX, result);
        Unifier::new(OnVariable::Bind).call(code, otherwise);
        code.jump(done);
    });
    let variable = code.source(result, RDX);
    emit!(code; test Rb(variable), Rb(variable); jnz =>in_general; test cl, cl; jz =>in_general);
    code.index_of(RAX, variable);
    emit!(code; cmp Rq(variable), [cells + rax * 8]; jne =>in_general);
    code.bind(variable, RCX);
    code.place(done);
}

fn compare(code: &mut Assembler, order: Reg, left: Reg, right: Reg) {
    compare_integers(code, left, right);
    let [less, equal, greater] =
        [Symbol::LESS, Symbol::UNIFY, Symbol::GREATER].map(|it| Cell::symbol(it).bits());
    code.load_word(RCX, equal);
    code.load_word(RAX, less);
    code.load_word(RDX, greater);
    emit!(code; cmovl rcx, rax; cmovg rcx, rdx);
    // Any other order may be a domain error.
    let other_order = give_up(code);
    give(code, order, other_order);
}

fn argument(code: &mut Assembler, position: Reg, term: Reg, result: Reg, otherwise: Mark) {
    let others = give_up(code);
    let (position, term) =
        (code.dereference_in_place(position, RCX, RDX), code.dereference_in_place(term, RAX, RDX));
    emit!(code; test Rb(position), 1; jz =>others; cmp Rb(term), tag::STRUCT as i8; jne =>others);
    code.index_of(RAX, term);
    code.load(RCX, Home::Cpu(position));
    emit!(code
        ; sar rcx, 1; dec rcx; mov edx, [cells + rax * 8]; shr edx, 8; cmp rcx, rdx; jae =>otherwise
        ; add rax, rcx
    );
    code.load(RCX, Home::Cell(RAX, 1));
    give(code, result, otherwise);
}

fn functor(code: &mut Assembler, register: Reg, name: Reg, arity: Reg, otherwise: Mark) {
    let term = code.dereference_in_place(register, RAX, RDX);
    let not_structure = code.cold(move |code| {
        let (others, list) = (give_up(code), code.mark());
        emit!(code; cmp Rb(term), tag::LIST as i8; je =>list);
        code.test_tags(term, tags::CONSTANT, RDX);
        emit!(code; jnc =>others);
        code.load(RCX, Home::Cpu(term));
        let conclude = |code: &mut Assembler, count| {
            give(code, name, otherwise);
            code.load_word(RCX, Cell::small(count).bits());
            give(code, arity, otherwise);
            code.jump(code.next());
        };
        conclude(code, 0);
        code.place(list);
        code.load_word(RCX, Cell::symbol(Symbol::CONS).bits());
        conclude(code, 2);
    });
    emit!(code; cmp Rb(term), tag::STRUCT as i8; jne =>not_structure);
    code.index_of(RAX, term);
    emit!(code; mov ecx, [BYTE cells + rax * 8 + 4]; shl rcx, 32; or rcx, tag::SYMBOL as i32);
    give(code, name, otherwise);
    code.load(RAX, register);
    code.index_of(RAX, RAX);
    emit!(code; mov ecx, [cells + rax * 8]; shr ecx, 8; lea ecx, [BYTE rcx + rcx + 1]);
    give(code, arity, otherwise);
}
