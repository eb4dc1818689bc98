//! The two applications that every walk over binders meets, as a subroutine: lambdas applied to the
//! names that they bind, and a variable applied to the next names.

use super::assembler::{Assembler, Mark, Shared};
use super::meaning::give_up;
use super::state::{BOUNDARY, Home, RAX, RCX, RDX};
use crate::code::{MAX_PARTS, Reg};
use crate::heap::Cell;
use crate::heap::cell::{OPEN, Summary, tag};

/// Cold code for a register that holds an application. It puts the reduct there and starts the
/// operation afresh, or else gives up.
///
/// With `opens`, it does what `Heap::reduce_for_writing` does to a pattern. That binds a variable, so
/// the operation must be one that can only backtrack if it fails.
pub fn reduce_and_retry(code: &mut Assembler, register: Reg, opens: bool) -> Mark {
    code.cold(move |code| {
        let (subroutine, stuck) =
            (code.shared(Shared::Reducer(opens), move |code| write(code, opens)), give_up(code));
        code.load(RAX, register);
        emit!(code; call =>subroutine; jnz =>stuck);
        code.store(register, RCX);
        code.jump(code.again());
    })
}

/// Takes the application in `rax`. It sets the zero flag if it has left the reduct in `rcx`. Meanwhile
/// `rsi` points to the next argument, and `edi` counts those that are left.
fn write(code: &mut Assembler, opens: bool) {
    let (lambda, flexible, stuck, end) = (code.mark(), code.mark(), code.mark(), code.mark());
    emit!(code
        ; push rsi; push rdi
        ; shr rax, 32; mov edi, [cells + rax * 8]; shr edi, 8; dec edi
        ; mov rcx, [BYTE cells + rax * 8 + 8]; lea rsi, [BYTE cells + rax * 8 + 16]
        ; =>lambda
    );
    code.dereference_or(RCX, RAX, if opens { flexible } else { stuck });
    emit!(code
        ; cmp cl, tag::LAMBDA as i8; jne =>end
        ; shr rcx, 32; mov rax, [rsi]; cmp rax, [cells + rcx * 8]; jne =>end
        ; mov rcx, [BYTE cells + rcx * 8 + 8]; add rsi, 8; dec edi; jnz =>lambda
        ; =>end; pop rdi; pop rsi; ret
        ; =>stuck; or edi, 1; jmp =>end
        ; =>flexible
    );
    if opens {
        open_pattern(code, stuck, end);
    }
}

/// Binds the variable in `rcx` to lambdas around a new one. They are written above the heap's top while
/// the arguments are tested, each as its name and what points to the next.
fn open_pattern(code: &mut Assembler, stuck: Mark, end: Mark) {
    let (argument, untrailed, refused) = (code.mark(), code.mark(), code.mark());
    let one_name = Summary::ground(1).bits();
    let (deeper, next_lambda) = (Cell::name(1).bits() - Cell::name(0).bits(), (2 << 32) + one_name);
    let (deeper, next_lambda) = (code.literal(deeper), code.literal(next_lambda));
    emit!(code; cmp edi, MAX_PARTS as i32; ja =>stuck);
    code.test_room(stuck);
    // `rax` is the name that the argument must be, and `r8` points to the lambda that will bind it.
    emit!(code
        ; push r8
        ; mov eax, ecx; and eax, !OPEN as i32; imul rax, rax, (1 << 24) + 1; add rax, Cell::name(0).bits() as i32
        ; mov r8d, ecx; xor r8d, r13d; xor r8, top; add r8, tag::LAMBDA as i32
        ; push r8
        ; =>argument
        ; cmp rax, [rsi]; jne =>refused
        ; add r8, [=>next_lambda]
        ; mov [cells + rdx * 8], rax; mov [BYTE cells + rdx * 8 + 8], r8
        ; add rdx, 2; add rax, [=>deeper]; add rsi, 8; dec edi; jnz =>argument
        ; mov eax, r13d; mov top, rdx; shl top, 32; or top, rax
    );
    code.index_of(RAX, RCX);
    emit!(code; pop QWORD [cells + rax * 8]; cmp rcx, [machine + BOUNDARY]; jae =>untrailed);
    code.trail(RCX, RAX);
    // The last body is the new variable itself.
    code.place(untrailed);
    code.load_word(RCX, ((1u64 << 32) + u64::from(tag::LAMBDA)).wrapping_neg());
    emit!(code; add rcx, r8; dec rdx);
    code.store(Home::Cell(RDX, 0), RCX);
    emit!(code; pop r8; xor eax, eax; jmp =>end; =>refused; pop r8; pop r8; jmp =>stuck);
}
