//! Instructions that unify. The hot code of each binds an unbound variable to a term whose summary
//! shows that no check is needed.

use super::assembler::{Assembler, Mark};
use super::build::{
    copy_template, doubtful, fill, hand_out_variables, has_variables, header_words, moved, tag_of,
};
use super::inspect::test_header;
use super::meaning::give_up;
use super::reducer::reduce_and_retry;
use super::state::{Cpu, Home, RAX, RCX, RDX};
use super::unifier::{OnVariable, Unifier};
use crate::code::{Key, Label, Part, Reg, Target};
use crate::heap::Cell;
use crate::heap::cell::{tag, tags};
use crate::ir::{Binding, Dialect};
use crate::machine::instructions::LinkedTemplate;

/// Goes on if the register holds an unbound variable, with its index in `rax`, and gives the
/// processor's register that holds it: its own or `rdx`. Any other term goes to `rigid`.
fn expect_unbound(code: &mut Assembler, register: Reg, rigid: Mark) -> Cpu {
    let (term, bound) = (code.source(register, RDX), code.follow_and_retry(register));
    emit!(code; test Rb(term), Rb(term); jnz =>rigid);
    code.index_of(RAX, term);
    emit!(code; cmp Rq(term), [cells + rax * 8]; jne =>bound);
    term
}

/// A failure that is a jump and not a backtrack must undo its bindings.
fn binding_for(otherwise: Target) -> OnVariable {
    if otherwise == Target::Backtrack { OnVariable::Bind } else { OnVariable::BindOrUndo }
}

pub fn terms(code: &mut Assembler, left: Reg, right: Reg, binding: Binding, otherwise: Target) {
    let in_general = code.cold(move |code| {
        let otherwise_mark = code.target(otherwise);
        code.load(RAX, left);
        code.load(RCX, right);
        if code.dialect == Dialect::Elpi && !binding.matching && otherwise == Target::Backtrack {
            let not_rigid = code.mark();
            code.test_tags(RCX, tags::ATOMIC | tags::DATA, RDX);
            emit!(code; jnc =>not_rigid);
            reduce_if_applied(code, left, RAX, true);
            code.place(not_rigid);
        }
        Unifier { on_variable: binding_for(otherwise), is_matching: binding.matching }
            .call(code, otherwise_mark);
        code.jump(code.next());
    });
    let is_closed = |register: Reg| code.known().closed.has(register.0);
    let (variable, value) = if is_closed(left) { (right, left) } else { (left, right) };
    let is_value_closed = is_closed(value);
    if binding.matching && variable == left {
        let (left, right) = (code.source(left, RAX), code.source(right, RCX));
        return emit!(code; cmp Rq(left), Rq(right); jne =>in_general);
    }
    let unbound = expect_unbound(code, variable, in_general);
    if code.checks && !is_value_closed {
        code.test_closed(value, RCX, in_general);
    }
    let value = code.source(value, RCX);
    if !code.checks && !is_value_closed {
        emit!(code; test Rb(value), Rb(value); jz =>in_general);
    }
    code.bind(unbound, value);
}

pub fn differ(code: &mut Assembler, left: Reg, right: Reg, otherwise: Target) {
    let (otherwise, next) = (code.target(otherwise), code.next());
    code.load(RAX, left);
    code.load(RCX, right);
    let in_general = code.cold(move |code| {
        Unifier::new(OnVariable::GiveUp).call(code, next);
        code.jump(otherwise);
    });
    emit!(code; cmp rax, rcx; je =>otherwise; mov edx, eax; and edx, ecx; test dl, 1 | tag::SYMBOL as i8; jz =>in_general);
}

/// Goes where the term in a register leads, which is no plain variable and not what was wanted.
fn mismatch(code: &mut Assembler, register: Reg, otherwise: Target, cannot_be_refused: bool) {
    let term = Assembler::own_or(register, RDX);
    reduce_if_applied(code, register, term, cannot_be_refused || otherwise == Target::Backtrack);
    let (otherwise, reduce) = (code.target(otherwise), give_up(code));
    code.test_tags(term, tags::UNREDUCED, RAX);
    emit!(code; jnc =>otherwise; jmp =>reduce);
}

fn reduce_if_applied(code: &mut Assembler, register: Reg, term: Cpu, opens: bool) {
    if code.dialect == Dialect::Elpi {
        let application = reduce_and_retry(code, register, opens);
        emit!(code; cmp Rb(term), tag::APPLY as i8; je =>application);
    }
}

pub fn constant(code: &mut Assembler, register: Reg, constant: Cell, otherwise: Target) {
    let rigid = code.cold(move |code| {
        let (term, next) = (Assembler::own_or(register, RDX), code.next());
        code.compare_with(term, constant);
        emit!(code; je =>next);
        mismatch(code, register, otherwise, true);
    });
    let variable = expect_unbound(code, register, rigid);
    code.load_word(RCX, constant.bits());
    code.bind(variable, RCX);
}

/// Gives up unless the variable may hold each of these terms, which it may dereference. With
/// `summarises`, it raises the rotated summary in `eax` to each of theirs.
fn check_values(code: &mut Assembler, variable: Reg, values: &[Reg], summarises: bool) {
    for &value in values {
        let done = code.mark();
        let not_closed = code.cold(move |code| {
            let unfit = give_up(code);
            code.dereference_in_place(value, RCX, RDX);
            code.test_fit(value, variable, RCX, unfit);
            if summarises {
                emit!(code; cmp eax, ecx; cmovl eax, ecx);
            }
            code.jump(done);
        });
        code.test_closed(value, RCX, not_closed);
        code.place(done);
    }
}

/// Puts in `rcx` a variable for the top of the heap that sees only what the one in the register does.
fn base_for(code: &mut Assembler, variable: Reg) {
    if code.checks {
        code.load(RCX, variable);
        emit!(code; xor ecx, r13d; xor rcx, top);
    } else {
        emit!(code; mov rcx, top);
    }
}

pub fn structure<'block>(
    code: &mut Assembler<'block>,
    term: Reg,
    key: Key,
    parts: &'block [Part],
    otherwise: Target,
) {
    let rigid = code.cold(move |code| read_structure(code, term, key, parts, otherwise));
    expect_unbound(code, term, rigid);
    let (full, is_summarised) = (give_up(code), code.checks && !has_variables(parts));
    if is_summarised {
        emit!(code; xor eax, eax);
    }
    if code.checks {
        check_values(code, term, &doubtful(code, parts), is_summarised);
    }
    code.test_room(full);
    if is_summarised {
        emit!(code; add eax, eax; mov al, tag_of(key) as i8; mov rcx, rdx; shl rcx, 32; or rcx, rax);
        code.load(RAX, term);
        code.index_of(RAX, RAX);
    } else {
        base_for(code, term);
        emit!(code; add rcx, tag_of(key) as i32);
    }
    bind_keeping_top(code, term, RCX);
    fill(code, key, parts);
}

/// Binds the variable in a register, whose index is in `rax`. The index of the heap's top stays in `rdx`.
fn bind_keeping_top(code: &mut Assembler, register: Reg, value: Cpu) {
    let variable = code.source(register, RDX);
    code.bind(variable, value);
    if variable == RDX {
        emit!(code; mov rdx, top; shr rdx, 32);
    }
}

/// `UnifyStructure` for a term that is no plain variable.
fn read_structure(code: &mut Assembler, register: Reg, key: Key, parts: &[Part], otherwise: Target) {
    let (term, different) = (Assembler::own_or(register, RDX), code.target(otherwise));
    let is_certain = doubtful(code, parts).is_empty();
    let other_tag = code.cold(move |code| mismatch(code, register, otherwise, is_certain));
    emit!(code; cmp Rb(term), tag_of(key) as i8; jne =>other_tag);
    code.index_of(RAX, term);
    if key != Key::List {
        test_header(code, key, different);
    }
    let given = || parts.iter().zip(header_words(key)..).filter(|(part, _)| !matches!(part, Part::Fresh(_)));
    // A jump would have to undo what the parts before it have bound.
    let is_alone = given().count() == 1 || otherwise == Target::Backtrack;
    let unifier = Unifier::new(if is_alone { binding_for(otherwise) } else { OnVariable::GiveUp });
    for (&part, offset) in given() {
        match part {
            Part::Constant(constant) => code.load_word(RCX, Cell::from(constant).bits()),
            Part::Read(value) | Part::Fresh(value) => code.load(RCX, value),
        }
        let done = code.mark();
        let not_identical = code.cold(move |code| {
            code.load(RAX, Home::Cell(RAX, offset));
            unifier.call(code, different);
            code.load(RAX, register);
            code.index_of(RAX, RAX);
            code.jump(done);
        });
        emit!(code; cmp rcx, [cells + rax * 8 + 8 * offset as i32]; jne =>not_identical; =>done);
    }
    for (&part, offset) in parts.iter().zip(header_words(key)..) {
        if let Part::Fresh(fresh) = part {
            code.copy(fresh, Home::Cell(RAX, offset), RCX);
        }
    }
    code.jump(code.next());
}

/// Without a template, an unbound term is left to the meaning.
pub fn write(
    code: &mut Assembler,
    term: Reg,
    template: Option<&LinkedTemplate>,
    done: Label,
    otherwise: Target,
) {
    let (unusual, rigid) = (give_up(code), code.mark());
    let variable = expect_unbound(code, term, rigid);
    if let Some(template) = template {
        if code.checks {
            let reads = template.reads.iter().copied().filter(|it| !code.known().closed.has(it.0));
            check_values(code, term, &Vec::from_iter(reads), false);
        }
        code.test_room(unusual);
        base_for(code, term);
        emit!(code; btr rcx, 31);
        let is_ground = code.checks && !template.has_variables;
        copy_template(code, template, is_ground);
        moved(code, template.root, is_ground);
        emit!(code; mov rcx, rax; push rdx);
        let variable = code.source(term, RDX);
        code.index_of(RAX, variable);
        code.bind(variable, RCX);
        emit!(code; pop rdx);
        hand_out_variables(code, template);
        code.jump(code.label(done));
    } else {
        code.jump(unusual);
    }
    code.place(rigid);
    let is_certain = template.is_some_and(|it| it.reads.iter().all(|read| code.known().closed.has(read.0)));
    reduce_if_applied(code, term, variable, is_certain || otherwise == Target::Backtrack);
}
