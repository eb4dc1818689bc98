//! Calls, returns and frames.

use std::mem::offset_of;

use super::alternatives::{PROTECTED, mark};
use super::assembler::{Assembler, Mark};
use super::meaning::give_up;
use super::state::{
    BEACON, CONTINUATION, ENTRIES, FRAME_CEILING, FRAME_CONTINUATION, GOALS, Home, NEWEST, PARENT, RAX, RCX,
    RDX, slot,
};
use crate::code::{Exit, Instruction, Label, Reg, Slot};
use crate::heap::cell::{tag, tags};
use crate::heap::{Cell, Root};
use crate::ir::{Dialect, Functor, Symbol};
use crate::machine::block::{Address, Operation, ProcedureId};
use crate::machine::goals::is_control;
use crate::machine::observe::Sighting;
use crate::machine::procedures::{CACHED_GOALS, CachedGoal, LINES_PER_ARGUMENT};
use crate::machine::stacks::Frame;

/// A closure that has more arguments of its own than this is left to the meaning of `Solve`.
const MAX_CLOSURE_ARGUMENTS: u32 = 8;

pub fn save(code: &mut Assembler, allocate: Option<u32>, first: Slot, values: &[Reg]) {
    if let Some(slots) = allocate {
        let full = give_up(code);
        emit!(code
            ; mov rax, [machine + NEWEST]; mov rax, [BYTE rax + PROTECTED]; cmp rax, frame; cmovb rax, frame
            ; add rax, 8 * (Frame::HEADER_WORDS as i32 + slots as i32); cmp rax, [machine + FRAME_CEILING]; ja =>full
            ; mov [BYTE rax + PARENT as i8], frame; mov frame, rax
            ; mov rcx, [machine + CONTINUATION]; mov [BYTE rax + FRAME_CONTINUATION as i8], rcx
        );
    }
    for (&value, number) in values.iter().zip(first.0 as usize..) {
        code.copy(slot(number), value, RAX);
    }
}

pub fn load(code: &mut Assembler, loads: &[(Reg, Slot)]) {
    for &(register, Slot(number)) in loads {
        let from = slot(number as usize);
        if code.known().variable_slots.has(number) {
            // The call has mostly bound it. If not, it holds itself, so this needs no test.
            code.load(RAX, from);
            code.index_of(RAX, RAX);
            code.copy(register, Home::Cell(RAX, 0), RAX);
        } else {
            code.copy(register, from, RAX);
        }
    }
}

/// It overwrites only `rcx`.
pub fn continue_at(code: &mut Assembler, address: Address) {
    code.load_address(RCX, address);
    emit!(code; mov [machine + CONTINUATION], rcx);
}

/// Leaves the continuation in `rcx` too.
fn pop_frame(code: &mut Assembler) {
    emit!(code
        ; mov rcx, [BYTE frame + FRAME_CONTINUATION as i8]; mov [machine + CONTINUATION], rcx
        ; mov frame, [BYTE frame + PARENT as i8]
    );
}

pub fn call<'block>(
    code: &mut Assembler<'block>,
    callee: ProcedureId,
    moves: &'block [(Reg, Reg)],
    exit: Exit,
) {
    let load_entry = |code: &mut Assembler| emit!(code; mov rax, [machine + ENTRIES]; mov rax, [rax + 8 * callee.0 as i32]);
    let through_entry = move |code: &mut Assembler| {
        let empty = give_up(code);
        emit!(code; test rax, rax; jz =>empty);
        leave_caller(code, moves, exit);
        code.go_to_rax();
    };
    // An earlier call may have switched the machine to other code.
    let is_resumed = |it: &Operation| matches!(it.instruction, Instruction::Resume { .. });
    let may_be_stale = code.block.options.may_wake && code.block.operations.iter().any(is_resumed);
    if !code.block.is_whole || code.block.owner != Some(callee) || may_be_stale {
        load_entry(code);
        return through_entry(code);
    }
    // Only hypotheses can come between a predicate and its own recursive calls.
    if code.dialect == Dialect::Elpi {
        let (own_rules, elsewhere) =
            (code.literal(code.block.after_hypotheses().bits() as u64), code.cold(through_entry));
        load_entry(code);
        emit!(code; cmp rax, [=>own_rules]; jne =>elsewhere);
    }
    leave_caller(code, moves, exit);
    let is_preamble =
        |it: &&Operation| matches!(it.instruction, Instruction::Consult { .. } | Instruction::Publish);
    code.jump(code.label(Label(code.block.operations.iter().take_while(is_preamble).count() as u32)));
}

/// Counts the step and moves the arguments. It leaves `rax` alone.
fn leave_caller(code: &mut Assembler, moves: &[(Reg, Reg)], exit: Exit) {
    let poll = give_up(code);
    let out_of_fuel = code.cold(move |code| emit!(code; inc fuel; jmp =>poll));
    emit!(code; sub fuel, 1; js =>out_of_fuel);
    let home = |register: Reg| if register == Reg::SPARE { Home::Cpu(RDX) } else { register.into() };
    moves.iter().for_each(|&(to, from)| code.copy(home(to), home(from), RCX));
    match exit {
        Exit::Return => continue_at(code, code.operation().next()),
        Exit::PopFrame => pop_frame(code),
        Exit::Tail => {}
    }
}

pub fn consult(code: &mut Assembler, argument: Reg) {
    let (term, look_up) = (code.dereference_in_place(argument, RCX, RAX), give_up(code));
    code.test_tags(term, tags::NO_NAME, RAX);
    emit!(code; jnc =>look_up);
}

pub fn proceed(code: &mut Assembler, pops_frame: bool) {
    if pops_frame {
        pop_frame(code);
        emit!(code; mov rax, rcx);
    } else {
        emit!(code; mov rax, [machine + CONTINUATION]);
    }
    code.go_to_rax();
}

pub fn wake(code: &mut Assembler) {
    let woken = give_up(code);
    emit!(code; mov rax, [BYTE cells + 8 * Root::Woken as i8]);
    code.compare_with(RAX, Cell::NIL);
    emit!(code; jne =>woken);
}

pub fn publish(code: &mut Assembler) {
    emit!(code; mov rax, [machine + BEACON]; mov DWORD [rax], Sighting::of(code.block.owner).word() as i32);
}

/// A constant with some arguments, given the rest: the usual closure.
pub fn solve(code: &mut Assembler, extra: u32, has_barrier: bool) {
    let (unusual, constant) = (give_up(code), code.mark());
    let goal = code.dereference_in_place(Reg(extra), RCX, RAX);
    emit!(code; cmp Rb(goal), tag::STRUCT as i8; jne =>constant);
    code.index_of(RAX, goal);
    code.load(RCX, Home::Cell(RAX, 0));
    let by_arity: Vec<Mark> = (1..=MAX_CLOSURE_ARGUMENTS)
        .map(|own| code.cold(move |code| enter_goal(code, own, extra, has_barrier)))
        .collect();
    emit!(code; mov edx, ecx; shr edx, 8);
    for (mark, own) in by_arity.into_iter().zip(1..) {
        emit!(code; cmp edx, own; je =>mark);
    }
    emit!(code; jmp =>unusual; =>constant; cmp Rb(goal), tag::SYMBOL as i8; jne =>unusual);
    code.load(RCX, Home::Cpu(goal));
    emit!(code; add rcx, (tag::FUNCTOR - tag::SYMBOL) as i32);
    enter_goal(code, 0, extra, has_barrier);
}

/// Enters the goal of a `Solve`, given its header in `rcx` and the number of arguments that it has.
fn enter_goal(code: &mut Assembler, own: u32, extra: u32, has_barrier: bool) {
    let unusual = give_up(code);
    let one_argument =
        Cell::header(Functor::new(Symbol::NIL, 1)).bits() - Cell::header(Functor::new(Symbol::NIL, 0)).bits();
    const { assert!(size_of::<CachedGoal>() == 16 && CACHED_GOALS.is_power_of_two()) };
    code.index_of(RAX, RCX);
    if !has_barrier && own + extra >= 2 {
        let controls =
            (0..64).filter(|&it| is_control(Symbol::from_index(it))).fold(0, |set, it| set | 1 << it);
        let other = code.mark();
        emit!(code; cmp eax, 64; jae =>other);
        code.test_tags(RAX, controls, RDX);
        emit!(code; jc =>unusual; =>other);
    }
    emit!(code
        ; add rcx, one_argument as i32 * extra as i32
        ; add eax, (own + extra) as i32 * LINES_PER_ARGUMENT as i32; and eax, CACHED_GOALS as i32 - 1; shl eax, 4
        ; cmp rcx, [machine + rax + GOALS + offset_of!(CachedGoal, header) as i32]; jne =>unusual
        ; mov eax, [machine + rax + GOALS + offset_of!(CachedGoal, procedure) as i32]
        ; mov rcx, [machine + ENTRIES]; mov rax, [rcx + rax * 8]; test rax, rax; jz =>unusual
    );
    if own > 0 {
        code.load(RDX, Reg(extra));
        code.index_of(RDX, RDX);
    }
    match has_barrier {
        true => code.copy(Reg(own + extra), Reg(extra + 1), RCX),
        false => mark(code, Reg(own + extra).into(), false),
    }
    (0..extra).rev().for_each(|position| code.copy(Reg(own + position), Reg(position), RCX));
    (0..own).for_each(|position| code.copy(Reg(position), Home::Cell(RDX, 1 + position as usize), RCX));
    code.go_to_rax();
}
