//! Pushing, retrying and cutting alternatives.

use super::assembler::Assembler;
use super::meaning::give_up;
use super::state::{
    ALTERNATIVE_CEILING, ALTERNATIVES, ALTERNATIVES_MADE, ALTERNATIVES_RETRIED, BOUNDARY, CONTINUATION, Home,
    NEWEST, RAX, RCX, RDX, TICKS_LEFT, TRAIL_TOP, field, saved_cell,
};
use crate::code::{Label, Reg};
use crate::heap::cell::tag;
use crate::machine::stacks::{Alternative, Field};

const CODE: i8 = field(Field::Code) as i8;
const PREVIOUS: i8 = field(Field::Previous) as i8;
const HEAP_TOP: i8 = field(Field::HeapTop) as i8;
const OLD_TRAIL_TOP: i8 = field(Field::TrailTop) as i8;
const OLD_FRAME: i8 = field(Field::Frame) as i8;
const OLD_CONTINUATION: i8 = field(Field::Continuation) as i8;
pub const PROTECTED: i8 = field(Field::Protected) as i8;

pub fn push(code: &mut Assembler, alternative: Label, saved: &[Reg]) {
    let full = give_up(code);
    emit!(code
        ; mov rcx, [machine + NEWEST]; cmp rcx, [machine + ALTERNATIVE_CEILING]; ja =>full
        ; lea rax, [rcx + 8 * (Alternative::HEADER_WORDS + saved.len()) as i32]
        ; mov [machine + NEWEST], rax; mov [BYTE rax + PREVIOUS], rcx
        ; mov rcx, [BYTE rcx + PROTECTED]; cmp rcx, frame; cmovb rcx, frame; mov [BYTE rax + PROTECTED], rcx
        ; mov [BYTE rax + HEAP_TOP], top; mov [machine + BOUNDARY], top; mov [BYTE rax + OLD_FRAME], frame
        ; mov rdx, [machine + TRAIL_TOP]; mov [BYTE rax + OLD_TRAIL_TOP], rdx
        ; mov rdx, [machine + CONTINUATION]; mov [BYTE rax + OLD_CONTINUATION], rdx
    );
    set_code(code, alternative);
    for (position, &register) in saved.iter().enumerate() {
        code.copy(saved_cell(RAX, position), register, RCX);
    }
}

/// Makes the alternative in `rax` a new one, which goes on at the label.
fn set_code(code: &mut Assembler, alternative: Label) {
    code.load_address(RDX, code.block.at(alternative));
    emit!(code; mov [BYTE rax + CODE], rdx; inc QWORD [machine + ALTERNATIVES_MADE]);
}

/// Restores the newest alternative. It is popped, unless there is `another` for it to become.
pub fn take(code: &mut Assembler, saved: &[Reg], another: Option<Label>) {
    let (entry, restore, undone) = (code.mark(), code.mark(), code.mark());
    let with_content = code.cold(move |code| emit!(code; sub rdx, 8; mov rcx, [rdx]; jmp =>restore));
    // Nothing is live in the machine's registers here, so the loop can borrow two.
    emit!(code
        ; mov rax, [machine + NEWEST]
        ; mov rdx, [machine + TRAIL_TOP]; mov rdi, [BYTE rax + OLD_TRAIL_TOP]
        ; cmp rdx, rdi; je =>undone
        ; mov [machine + TRAIL_TOP], rdi
        ; =>entry
        ; sub rdx, 8; mov rcx, [rdx]; mov rsi, rcx; shr rsi, 32
        ; cmp cl, tag::FUNCTOR as i8; je =>with_content
        ; =>restore
        ; mov [cells + rsi * 8], rcx; cmp rdx, rdi; jne =>entry
        ; =>undone
        ; mov top, [BYTE rax + HEAP_TOP]; mov frame, [BYTE rax + OLD_FRAME]
        ; mov rdx, [BYTE rax + OLD_CONTINUATION]; mov [machine + CONTINUATION], rdx
        ; inc QWORD [machine + ALTERNATIVES_RETRIED]
    );
    for (position, &register) in saved.iter().enumerate() {
        code.copy(register, saved_cell(RAX, position), RCX);
    }
    match another {
        Some(alternative) => set_code(code, alternative),
        None => {
            emit!(code; mov rax, [BYTE rax + PREVIOUS]);
            keep(code);
        }
    }
}

/// Makes the alternative in `rax` the newest.
fn keep(code: &mut Assembler) {
    emit!(code; mov [machine + NEWEST], rax; mov rax, [BYTE rax + HEAP_TOP]; mov [machine + BOUNDARY], rax);
}

/// A barrier is the integer that counts the words below an alternative. It overwrites only `rcx`.
pub fn mark(code: &mut Assembler, to: Home, without_newest: bool) {
    emit!(code; mov rcx, [machine + NEWEST]);
    if without_newest {
        emit!(code; mov rcx, [BYTE rcx + PREVIOUS]);
    }
    emit!(code; sub rcx, [machine + ALTERNATIVES]; shr rcx, 2; or rcx, 1);
    code.store(to, RCX);
}

pub fn cut(code: &mut Assembler, barrier: Reg) {
    let barrier = code.source(barrier, RCX);
    emit!(code
        ; mov rax, [machine + ALTERNATIVES]; lea rax, [BYTE rax + Rq(barrier) * 4 - 4]
        ; cmp rax, [machine + NEWEST]; cmova rax, [machine + NEWEST]
    );
    keep(code);
}

pub fn pop(code: &mut Assembler) {
    emit!(code; mov rax, [machine + NEWEST]; mov rax, [BYTE rax + PREVIOUS]);
    keep(code);
}

pub fn tick(code: &mut Assembler) {
    let due = give_up(code);
    emit!(code; cmp QWORD [machine + TICKS_LEFT], 0; jle =>due; dec QWORD [machine + TICKS_LEFT]);
}
