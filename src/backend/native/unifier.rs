//! First-order unification, as a subroutine.

use super::assembler::{Assembler, Mark, Shared};
use super::meaning::give_up;
use super::state::{BOUNDARY, Home, RAX, RCX, RDX, TRAIL_TOP};
use crate::heap::cell::{OPEN, tag, tags};

/// How many compounds the unifier enters before it leaves the terms to the heap's own, which keeps to
/// the limits. This also bounds the native stack that it takes.
const MAX_COMPOUNDS: i32 = 256;

/// A wider structure is left to the heap's unifier too.
const MAX_WIDTH: i32 = 64;

/// What the unifier does when it meets an unbound variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnVariable {
    Bind,
    /// Likewise, but it takes its bindings back unless it succeeds.
    BindOrUndo,
    GiveUp,
    /// It differs from every other term.
    Differ,
}

#[derive(Clone, Copy)]
pub struct Unifier {
    pub on_variable: OnVariable,
    /// A variable on the left may not be bound to a rigid term.
    pub is_matching: bool,
}

/// The results of the unifier. Comparing one with `DIFFERENT` sets the flags for its caller.
const EQUAL: i32 = 0;
const DIFFERENT: i32 = 1;
const UNDECIDED: i32 = 2;

/// Where the steps of the unifier go.
#[derive(Clone, Copy)]
struct Exits {
    equal: Mark,
    different: Mark,
    undecided: Mark,
    /// Two list cells or two structures.
    compounds: Mark,
}

impl Unifier {
    pub fn new(on_variable: OnVariable) -> Self {
        Self { on_variable, is_matching: false }
    }

    /// Unifies `rax` with `rcx` and goes on if they are equal. What is not first-order, or needs a check
    /// that looks into a term, goes to the meaning of the operation.
    pub fn call(self, code: &mut Assembler, different: Mark) {
        let number = 2 * self.on_variable as u8 + u8::from(self.is_matching);
        let subroutine = code.shared(Shared::Unifier(number), move |code| self.write(code));
        let undecided = give_up(code);
        emit!(code; call =>subroutine; je =>different; ja =>undecided);
    }

    fn write(self, code: &mut Assembler) {
        let exits = Exits::new(code);
        self.meet(code, exits);
        for (exit, result) in
            [(exits.equal, EQUAL), (exits.different, DIFFERENT), (exits.undecided, UNDECIDED)]
        {
            emit!(code; =>exit; mov eax, result; cmp eax, DIFFERENT; ret);
        }
        code.place(exits.compounds);
        self.walk(code);
    }

    /// Decides the tops of `rax` and `rcx`, and falls through if they have become equal.
    fn meet(self, code: &mut Assembler, exits: Exits) {
        let (left_unbound, right_unbound, both_unbound) = (code.mark(), code.mark(), code.mark());
        let other_tags = code.mark();
        code.dereference_or(RAX, RDX, left_unbound);
        code.dereference_or(RCX, RDX, right_unbound);
        emit!(code
            ; cmp rax, rcx; je =>exits.equal
            ; cmp al, cl; jne =>other_tags
            ; cmp al, tag::STRUCT as i8; je =>exits.compounds
            ; cmp al, tag::LIST as i8; je =>exits.compounds
            ; =>other_tags
        );
        // In a pattern a structure may be `uvar` or `as`.
        let plain_patterns = if self.is_matching { tags::ATOMIC } else { tags::ATOMIC | tags::DATA };
        for (term, plain) in [(RAX, tags::ATOMIC | tags::DATA), (RCX, plain_patterns)] {
            code.test_tags(term, plain, RDX);
            emit!(code; jnc =>exits.undecided);
        }
        code.jump(exits.different);

        code.place(left_unbound);
        code.dereference_or(RCX, RDX, both_unbound);
        if self.is_matching {
            code.jump(exits.undecided);
        }
        emit!(code; xchg rax, rcx; =>right_unbound);
        let bind = code.mark();
        match self.on_variable {
            OnVariable::GiveUp => code.jump(exits.undecided),
            OnVariable::Differ => {
                code.test_tags(RAX, tags::UNREDUCED, RDX);
                emit!(code; jc =>exits.undecided; jmp =>exits.different);
            }
            _ if code.checks => {
                emit!(code; test al, 1; jnz =>bind);
                emit!(code; mov edx, ecx; btr edx, 31; or edx, 0xff; cmp eax, edx; jbe =>bind);
                check_flat_structure(code, bind, exits.undecided);
            }
            _ => code.jump(bind),
        }

        emit!(code; =>both_unbound; cmp rax, rcx; je =>exits.equal);
        match self.on_variable {
            OnVariable::GiveUp => return code.jump(exits.undecided),
            OnVariable::Differ => return code.jump(exits.different),
            OnVariable::Bind | OnVariable::BindOrUndo => {}
        }
        // The one that sees more names is bound, or else the younger.
        emit!(code
            ; rol rax, 32; rol rcx, 32; cmp rax, rcx
            ; mov rdx, rax; cmova rax, rcx; cmova rcx, rdx
            ; rol rax, 32; rol rcx, 32
            ; =>bind
        );
        code.index_of(RDX, RCX);
        code.store(Home::Cell(RDX, 0), RAX);
        emit!(code; cmp rcx, [machine + BOUNDARY]; jae =>exits.equal);
        code.trail(RCX, RDX);
    }

    /// Walks two compounds side by side. `rsi` and `rdi` point to the next pair of cells and `r8` counts
    /// those left; the native stack holds the same for the compounds around, down to `r9`.
    fn walk(self, code: &mut Assembler) {
        let exits = Exits::new(code);
        let (pair, finished, end, enter, list) =
            (code.mark(), code.mark(), code.mark(), code.mark(), code.mark());
        let undoes = self.on_variable == OnVariable::BindOrUndo;
        emit!(code; push rsi; push rdi; push r8; push r9; push r10);
        if undoes {
            emit!(code; push QWORD [machine + BOUNDARY]; push QWORD [machine + TRAIL_TOP]; mov [machine + BOUNDARY], top);
        }
        emit!(code
            ; mov r9, rsp; mov r10d, MAX_COMPOUNDS
            ; =>enter
            ; mov edx, eax; shr rax, 32; shr rcx, 32
            ; lea rsi, [cells + rax * 8]; lea rdi, [cells + rcx * 8]
            ; mov r8d, 2
            ; cmp dl, tag::LIST as i8; je =>list
            ; mov r8, [rsi]; cmp r8, [rdi]
            ; jne =>if self.is_matching { exits.undecided } else { exits.different }
            ; shr r8d, 8; cmp r8d, MAX_WIDTH; ja =>exits.undecided
            ; add rsi, 8; add rdi, 8
            ; =>list
            ; =>pair
            ; mov rax, [rsi]; mov rcx, [rdi]; add rsi, 8; add rdi, 8
        );
        self.meet(code, exits);
        emit!(code
            ; =>exits.equal
            ; dec r8d; jnz =>pair
            ; cmp rsp, r9; je =>finished
            ; pop r8; pop rdi; pop rsi; jmp =>pair

            ; =>exits.compounds
            ; dec r10d; jz =>exits.undecided
            // The last pair needs no way back, so a list takes no stack.
            ; dec r8d; jz =>enter
            ; push rsi; push rdi; push r8; jmp =>enter
        );
        let failed = code.mark();
        emit!(code
            ; =>exits.undecided; mov eax, UNDECIDED; jmp =>failed
            ; =>exits.different; mov eax, DIFFERENT
            ; =>failed; mov rsp, r9
        );
        if undoes {
            let (entry, undone) = (code.mark(), code.mark());
            emit!(code
                ; mov rdx, [machine + TRAIL_TOP]; mov rsi, [rsp]; mov [machine + TRAIL_TOP], rsi
                ; =>entry; cmp rdx, rsi; je =>undone
                ; sub rdx, 8; mov rcx, [rdx]; mov rdi, rcx; shr rdi, 32; mov [cells + rdi * 8], rcx; jmp =>entry
                ; =>undone
            );
        }
        emit!(code; jmp =>end; =>finished; mov eax, EQUAL; =>end);
        if undoes {
            emit!(code; pop rcx; pop QWORD [machine + BOUNDARY]);
        }
        emit!(code; pop r10; pop r9; pop r8; pop rdi; pop rsi; cmp eax, DIFFERENT; ret);
    }
}

/// The occurs check of the variable in `rcx` against `rax`, if that is a structure of variables and ground
/// terms, outside any binder. One with no variable left is not taken, so that the heap notes it as ground.
fn check_flat_structure(code: &mut Assembler, fits: Mark, undecided: Mark) {
    let (part, passed, refused) = (code.mark(), code.mark(), code.mark());
    // `rsi` points to the structure, `edi` counts its parts down, and `r8` is the index of some variable.
    emit!(code
        ; cmp eax, (OPEN | u32::from(tag::STRUCT)) as i32; jne =>undecided
        ; push rsi; push rdi; push r8; xor r8d, r8d
        ; mov rsi, rax; shr rsi, 32; lea rsi, [cells + rsi * 8]
        ; mov edi, [rsi]; shr edi, 8; cmp edi, MAX_WIDTH; ja =>refused
        ; =>part
        ; mov rdx, [rsi + rdi * 8]; test edx, edx; jns =>passed; test dl, 1; jnz =>passed
        ; test dl, dl; jnz =>refused; cmp rdx, rcx; je =>refused
        ; mov r8, rdx; shr r8, 32; cmp rdx, [cells + r8 * 8]; jne =>refused
        ; =>passed
        ; dec edi; jnz =>part
        ; test r8, r8; jz =>refused
        ; pop r8; pop rdi; pop rsi; jmp =>fits
        ; =>refused
        ; pop r8; pop rdi; pop rsi; jmp =>undecided
    );
}

impl Exits {
    fn new(code: &mut Assembler) -> Self {
        Self { equal: code.mark(), different: code.mark(), undecided: code.mark(), compounds: code.mark() }
    }
}
