//! Instructions that make terms and names.

use super::assembler::Assembler;
use super::meaning::give_up;
use super::state::{BOUNDARY, Cpu, Home, RAX, RCX, RDX, TOP};
use crate::code::{Key, Part, Reg};
use crate::heap::cell::{OPEN, Summary, tag};
use crate::heap::{Cell, MAX_DEPTH, Root};
use crate::ir::{Functor, Symbol};
use crate::machine::instructions::LinkedTemplate;

/// The bits of a summary that hold its scope, and what one name adds to them.
const SCOPE: i32 = (!OPEN & !0xff) as i32;
const ONE_NAME: i32 = Summary::ground(1).bits() as i32;

pub fn variable(code: &mut Assembler, to: Reg) {
    let full = give_up(code);
    code.test_room(full);
    code.store(Home::Cell(RDX, 0), TOP);
    code.store(to, TOP);
    code.advance(TOP, 1);
}

pub fn tag_of(key: Key) -> u8 {
    if key == Key::List { tag::LIST } else { tag::STRUCT }
}

pub fn header_words(key: Key) -> usize {
    usize::from(key != Key::List)
}

pub fn has_variables(parts: &[Part]) -> bool {
    parts.iter().any(|part| matches!(part, Part::Fresh(_)))
}

/// The registers among the parts that are not known to be closed.
pub fn doubtful(code: &Assembler, parts: &[Part]) -> Vec<Reg> {
    let reads =
        parts.iter().filter_map(|part| if let Part::Read(register) = *part { Some(register) } else { None });
    reads.filter(|register| !code.known().closed.has(register.0)).collect()
}

pub fn construct(code: &mut Assembler, to: Reg, key: Key, parts: &[Part]) {
    let full = give_up(code);
    let is_summarised = code.checks && !has_variables(parts);
    if is_summarised {
        emit!(code; mov eax, tag_of(key) as i32);
        doubtful(code, parts).into_iter().for_each(|register| join_summary(code, register));
    }
    code.test_room(full);
    if is_summarised {
        emit!(code; mov rcx, rdx; shl rcx, 32; or rcx, rax);
    } else {
        emit!(code; lea rcx, [BYTE top + tag_of(key) as i8]);
    }
    fill(code, key, parts);
    code.store(to, RCX);
}

/// Joins the summary of a register's term, which it may dereference, to that in `eax`.
fn join_summary(code: &mut Assembler, register: Reg) {
    let done = code.mark();
    let not_closed = code.cold(move |code| {
        let value = code.dereference_in_place(register, RCX, RDX);
        emit!(code
            ; test Rb(value), 1; jnz =>done
            ; mov ecx, Rd(value); mov cl, al
            ; mov edx, eax; or edx, ecx; and edx, OPEN as i32
            ; or eax, edx; or ecx, edx; cmp eax, ecx; cmovb eax, ecx
            ; jmp =>done
        );
    });
    code.test_closed(register, RCX, not_closed);
    code.place(done);
}

/// Writes a structure at the top of the heap, whose index is in `rdx`, and takes that room. `rcx` points
/// to it, and if it has new variables its summary is theirs.
pub fn fill(code: &mut Assembler, key: Key, parts: &[Part]) {
    let header = header_words(key);
    if header == 1 {
        code.store_cell(Home::Cell(RDX, 0), key.into(), RAX);
    }
    for (&part, offset) in parts.iter().zip(header..) {
        match part {
            Part::Read(register) => code.copy(Home::Cell(RDX, offset), register, RAX),
            Part::Constant(constant) => code.store_cell(Home::Cell(RDX, offset), constant.into(), RAX),
            Part::Fresh(_) => {}
        }
    }
    for (&part, offset) in parts.iter().zip(header..) {
        if let Part::Fresh(register) = part {
            let variable = Assembler::own_or(register, RAX);
            add_to(code, variable, RCX, ((offset as u64) << 32).wrapping_sub(tag_of(key).into()));
            code.store(Home::Cell(RDX, offset), variable);
            code.store(register, variable);
        }
    }
    code.advance(TOP, header + parts.len());
}

/// `to := base + word`, where the two registers differ.
fn add_to(code: &mut Assembler, to: Cpu, base: Cpu, word: u64) {
    code.load_word(to, word);
    emit!(code; add Rq(to), Rq(base));
}

pub fn build(code: &mut Assembler, to: Reg, template: &LinkedTemplate) {
    let full = give_up(code);
    code.test_room(full);
    emit!(code; mov rcx, top; btr rcx, 31);
    copy_template(code, template, false);
    moved(code, template.root, false);
    hand_out_variables(code, template);
    code.store(to, RAX);
}

/// Copies a template to the top of the heap, whose index is in `rdx`, and takes that room. `rcx` is a
/// variable for that index and the copy's depth, without its open bit.
pub fn copy_template(code: &mut Assembler, template: &LinkedTemplate, is_ground: bool) {
    let mut raw_words = 0;
    for (offset, &cell) in template.cells.iter().enumerate() {
        let home = Home::Cell(RDX, offset);
        if raw_words > 0 {
            raw_words -= 1;
            code.store_cell(home, cell, RAX);
        } else if cell.tag() == tag::READ {
            code.copy(home, Reg(cell.payload()), RAX);
        } else {
            raw_words = if cell.tag() == tag::RAW { cell.raw_words() } else { 0 };
            moved(code, cell, is_ground);
            code.store(home, RAX);
        }
    }
    code.advance(TOP, template.cells.len());
}

/// Puts in `rax` what a cell of the template becomes in the copy.
pub fn moved(code: &mut Assembler, cell: Cell, is_ground: bool) {
    if cell.tag() == tag::NAME {
        // The product has the depth both as a scope and as a payload.
        let name = code.literal(cell.bits());
        emit!(code; mov eax, ecx; imul rax, rax, (1 << 24) + 1; add rax, [=>name]);
    } else if !cell.is_pointer() {
        code.load_word(RAX, cell.bits());
    } else if cell.summary().is_open() {
        add_to(code, RAX, RCX, if is_ground { cell.grounded() } else { cell }.bits());
    } else {
        emit!(code; lea rax, [rdx + cell.index() as i32]; shl rax, 32; or rax, cell.tag() as i32);
    }
}

/// Gives the new variables of a copy to their registers. It overwrites only `rcx`.
pub fn hand_out_variables(code: &mut Assembler, template: &LinkedTemplate) {
    for &(offset, register) in &template.fresh {
        code.copy(register, Home::Cell(RDX, offset as usize), RCX);
    }
}

/// `F x` under a `pi` is the step of every walk over binders. If `F` is a lambda that binds `x` its
/// body is the answer, and if it is unbound the application waits.
pub fn apply<'block>(code: &mut Assembler<'block>, to: Reg, head: Reg, arguments: &'block [Reg]) {
    let redex = give_up(code);
    let flexible = code.cold(move |code| {
        code.test_room(redex);
        code.store_cell(
            Home::Cell(RDX, 0),
            Cell::header(Functor::new(Symbol::NIL, 1 + arguments.len())),
            RAX,
        );
        code.store(Home::Cell(RDX, 1), RCX);
        arguments
            .iter()
            .zip(2..)
            .for_each(|(&argument, offset)| code.copy(Home::Cell(RDX, offset), argument, RAX));
        emit!(code; lea rax, [BYTE top + tag::APPLY as i8]);
        code.store(to, RAX);
        code.advance(TOP, 2 + arguments.len());
        code.jump(code.next());
    });
    code.load(RCX, head);
    for (position, &argument) in arguments.iter().enumerate() {
        code.dereference_or(RCX, RAX, if position == 0 { flexible } else { redex });
        emit!(code; cmp cl, tag::LAMBDA as i8; jne =>redex; shr rcx, 32);
        let name = code.source(argument, RDX);
        emit!(code; cmp Rq(name), [cells + rcx * 8]; jne =>redex);
        code.load(RCX, Home::Cell(RCX, 1));
    }
    code.store(to, RCX);
}

pub fn enter(code: &mut Assembler, name: Reg) {
    let too_deep = give_up(code);
    emit!(code
        ; mov eax, r13d; and eax, SCOPE; cmp eax, MAX_DEPTH as i32 * ONE_NAME; jae =>too_deep
        ; imul rax, rax, (1 << 24) + 1; add rax, Cell::name(0).bits() as i32
        ; add top, ONE_NAME
    );
    code.store(name, RAX);
}

pub fn leave(code: &mut Assembler, names: u32, hypotheses: Option<Reg>) {
    let unusual = give_up(code);
    if names > 0 {
        emit!(code; mov eax, r13d; and eax, SCOPE; cmp eax, names as i32 * ONE_NAME; jb =>unusual);
    }
    if let Some(hypotheses) = hypotheses {
        // A node that is newer than the newest alternative was stored after it, so the trail has the root.
        const ROOT: i8 = 8 * Root::Hypotheses as i8;
        emit!(code
            ; mov rax, [BYTE cells + ROOT]; cmp al, tag::STRUCT as i8; jne =>unusual
            ; shr rax, 32; cmp eax, [machine + BOUNDARY + 4]; jb =>unusual
        );
        let previous = code.source(hypotheses, RAX);
        emit!(code; mov [BYTE cells + ROOT], Rq(previous));
    }
    if names > 0 {
        emit!(code; sub top, names as i32 * ONE_NAME);
    }
}
