//! Calling the meaning of an operation.

use super::assembler::{Assembler, Mark, Shared};
use super::state::{Home, MACHINE, MEANING, PINNED, RAX, REGISTERS, SAVED_FRAME, SAVED_FUEL, SAVED_TOP};

/// Goes to the meaning of the operation, and on where that says.
pub fn give_up(code: &mut Assembler) -> Mark {
    code.shared(Shared::GiveUp(code.position), |code| {
        call_meaning(code);
        code.go_to_rax();
    })
}

/// All the code of an operation that has no common case.
pub fn always_give_up(code: &mut Assembler) {
    call_meaning(code);
    let operation = code.operation();
    if !operation.instruction.falls_through() {
        return code.go_to_rax();
    }
    let (next, elsewhere) = (code.literal(operation.next().bits() as u64), code.cold(Assembler::go_to_rax));
    emit!(code; cmp rax, [=>next]; jne =>elsewhere);
}

/// Leaves the address to go on at in `rax`.
fn call_meaning(code: &mut Assembler) {
    let subroutine = code.shared(Shared::CallMeaning, |code| {
        let homes = PINNED.into_iter().zip((REGISTERS..).step_by(8).map(|offset| Home::At(MACHINE, offset)));
        homes.clone().for_each(|(cpu, home)| code.store(home, cpu));
        emit!(code
            ; mov [machine + SAVED_TOP], top; mov [machine + SAVED_FRAME], frame; mov [machine + SAVED_FUEL], fuel
            ; mov rdi, machine; mov rsi, rax
            ; call QWORD [BYTE rax + MEANING as i8]
            ; mov top, [machine + SAVED_TOP]; mov frame, [machine + SAVED_FRAME]; mov fuel, [machine + SAVED_FUEL]
        );
        homes.for_each(|(cpu, home)| code.load(cpu, home));
        // Without an address, it returns past its caller.
        let leave = code.mark();
        emit!(code; test rax, rax; jz =>leave; ret; =>leave; pop rcx; ret);
    });
    code.load_address(RAX, code.operation().address());
    emit!(code; call =>subroutine);
}
