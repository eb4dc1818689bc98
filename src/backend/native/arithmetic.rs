//! Arithmetic and comparison. The hot code is for integers, and works on their cells, `2a + 1`, so that
//! an overflow of the word is an overflow of the 63 bits. Floats are out of line.

use super::assembler::{Assembler, Mark};
use super::meaning::{always_give_up, give_up};
use super::state::{Cpu, Home, RAX, RCX, RDX, TOP};
use crate::code::{Label, Number, Reg, Target};
use crate::heap::Cell;
use crate::heap::cell::{tag, tags};
use crate::heap::numbers::FLOAT_WORDS;
use crate::ir::Dialect;
use crate::ir::arith::{Comparison, Function};

/// A larger shift is left to the general arithmetic.
const MAX_SHIFT: i64 = 61;

fn registers(operands: &[Number]) -> impl Iterator<Item = Reg> {
    operands
        .iter()
        .filter_map(|operand| if let Number::Reg(register) = *operand { Some(register) } else { None })
}

/// Goes on if each operand is an integer, or is bound to one. Otherwise the operands are dereferenced,
/// and `others` writes the cold code for them.
fn expect_integers<'block>(
    code: &mut Assembler<'block>,
    operands: &[Number],
    others: impl FnOnce(&mut Assembler<'block>) + 'block,
) {
    let doubtful = Vec::from_iter(registers(operands).filter(|it| !code.known().integers.has(it.0)));
    if doubtful.is_empty() {
        return;
    }
    let (integers, tested) = (code.mark(), doubtful.clone());
    let not_at_once = code.cold(move |code| {
        emit!(code; mov edx, 1);
        for register in doubtful {
            let value = code.dereference_in_place(register, RCX, RAX);
            emit!(code; and edx, Rd(value));
        }
        emit!(code; jnz =>integers);
        others(code);
    });
    for register in tested {
        let value = code.source(register, RAX);
        emit!(code; test Rb(value), 1; jz =>not_at_once);
    }
    code.place(integers);
}

fn load(code: &mut Assembler, to: Cpu, operand: Number) {
    match operand {
        Number::Reg(register) => code.load(to, register),
        Number::Int(value) => code.load_word(to, Cell::small(value).bits()),
    }
}

fn source(code: &mut Assembler, operand: Number, spare: Cpu) -> Cpu {
    let cpu = if let Number::Reg(register) = operand { Assembler::own_or(register, spare) } else { spare };
    load(code, cpu, operand);
    cpu
}

pub fn evaluate(code: &mut Assembler, to: Reg, from: Reg) {
    let expression = give_up(code);
    let value = code.dereference_in_place(from, RCX, RAX);
    code.test_tags(value, tags::INTEGER | 1 << tag::FLOAT, RAX);
    emit!(code; jnc =>expression);
    code.store(to, value);
}

pub fn compute(code: &mut Assembler, to: Reg, function: Function, operands: &[Number]) {
    use Function as F;
    let (left, right) = match (function, operands) {
        (F::Negate | F::Abs | F::BitNot, &[only]) => (only, only),
        (F::Add | F::Multiply, &[left @ Number::Int(_), right]) => (right, left),
        (F::Add | F::Subtract | F::Multiply | F::Divide | F::Min | F::Max, &[left, right])
        | (F::Quotient | F::FloorQuotient | F::Remainder | F::Modulo, &[left, right])
        | (F::BitAnd | F::BitOr | F::BitXor | F::ShiftLeft | F::ShiftRight, &[left, right]) => (left, right),
        _ => return always_give_up(code),
    };
    expect_integers(code, operands, move |code| on_floats(code, to, function, [left, right]));
    load(code, RAX, left);
    on_integers(code, function, right);
    code.store(to, RAX);
}

/// Applies the function to the integer in `rax`, and to `right` if it takes two.
fn on_integers(code: &mut Assembler, function: Function, right: Number) {
    use Function as F;
    let rare = give_up(code);
    let small = if let Number::Int(value) = right {
        i32::try_from(value).ok().filter(|it| it.unsigned_abs() < 1 << 30)
    } else {
        None
    };
    match (function, small) {
        (F::Add, Some(value)) => return emit!(code; add rax, 2 * value; jo =>rare),
        (F::Subtract, Some(value)) => return emit!(code; sub rax, 2 * value; jo =>rare),
        (F::Multiply, Some(value)) => return emit!(code; dec rax; imul rax, rax, value; jo =>rare; inc rax),
        (F::Modulo, Some(value @ 1..)) if value.count_ones() == 1 => {
            return emit!(code; and rax, 2 * value - 1);
        }
        (F::Negate, _) => return emit!(code; dec rax; neg rax; jo =>rare; inc rax),
        (F::Abs, _) => return emit!(code; dec rax; mov rcx, rax; neg rax; jo =>rare; cmovs rax, rcx; inc rax),
        (F::BitNot, _) => return emit!(code; neg rax),
        _ => load(code, RCX, right),
    }
    match function {
        F::Add => emit!(code; dec rcx; add rax, rcx; jo =>rare),
        F::Subtract => emit!(code; dec rcx; sub rax, rcx; jo =>rare),
        F::Multiply => emit!(code; dec rax; sar rcx, 1; imul rax, rcx; jo =>rare; inc rax),
        F::Min => emit!(code; cmp rax, rcx; cmovg rax, rcx),
        F::Max => emit!(code; cmp rax, rcx; cmovl rax, rcx),
        F::BitAnd => emit!(code; and rax, rcx),
        F::BitOr => emit!(code; or rax, rcx),
        F::BitXor => emit!(code; xor rax, rcx; or rax, 1),
        F::ShiftLeft | F::ShiftRight => {
            emit!(code; sar rcx, 1; cmp rcx, MAX_SHIFT as i32; ja =>rare);
            match function {
                F::ShiftLeft => {
                    emit!(code; mov edx, 1; shl rdx, cl; dec rax; imul rax, rdx; jo =>rare; inc rax)
                }
                _ => emit!(code; sar rax, cl; or rax, 1),
            }
        }
        F::Quotient | F::FloorQuotient | F::Remainder | F::Modulo => {
            emit!(code; sar rcx, 1; test rcx, rcx; jle =>rare; sar rax, 1; cqo; idiv rcx);
            match function {
                F::Quotient => {}
                F::FloorQuotient => emit!(code; sar rdx, 63; add rax, rdx),
                F::Remainder => emit!(code; mov rax, rdx),
                _ => emit!(code; lea rax, [rdx + rcx]; test rdx, rdx; cmovns rax, rdx),
            }
            emit!(code; lea rax, [BYTE rax + rax + 1]);
        }
        _ => code.jump(rare),
    }
}

/// Puts two dereferenced operands, which are not both integers, in `xmm0` and `xmm1`. Each must be a
/// float or, in Prolog, an integer that a float holds exactly.
fn load_floats(code: &mut Assembler, operands: [Number; 2]) {
    let others = give_up(code);
    for (operand, to) in operands.into_iter().zip(0u8..) {
        let (value, done) = (source(code, operand, RCX), code.mark());
        let not_float = match code.dialect {
            Dialect::Elpi => others,
            Dialect::Prolog => code.cold(move |code| {
                emit!(code
                    ; test Rb(value), 1; jz =>others
                    ; mov rax, Rq(value); sar rax, 1; pxor Rx(to), Rx(to); cvtsi2sd Rx(to), rax
                    ; sar rax, f64::MANTISSA_DIGITS as i8; inc rax; cmp rax, 1; ja =>others
                    ; jmp =>done
                );
            }),
        };
        emit!(code; cmp Rb(value), tag::FLOAT as i8; jne =>not_float);
        code.index_of(RAX, value);
        emit!(code; movsd Rx(to), QWORD [BYTE cells + rax * 8 + 8]; =>done);
    }
}

fn on_floats(code: &mut Assembler, to: Reg, function: Function, operands: [Number; 2]) {
    use Function as F;
    let rare = give_up(code);
    if !matches!(function, F::Add | F::Subtract | F::Multiply | F::Divide | F::Negate | F::Abs) {
        return code.jump(rare);
    }
    load_floats(code, operands);
    match function {
        F::Add => emit!(code; addsd xmm0, xmm1; movq rcx, xmm0),
        F::Subtract => emit!(code; subsd xmm0, xmm1; movq rcx, xmm0),
        F::Multiply => emit!(code; mulsd xmm0, xmm1; movq rcx, xmm0),
        F::Divide => emit!(code; divsd xmm0, xmm1; movq rcx, xmm0),
        F::Negate => emit!(code; movq rcx, xmm0; btc rcx, 63),
        _ => emit!(code; movq rcx, xmm0; btr rcx, 63),
    }
    // The dialects agree only on what is finite, and the others have every bit of the exponent set.
    emit!(code; lea rax, [rcx + rcx]; shr rax, 53; cmp eax, 0x7ff; je =>rare);
    box_float(code, to);
    code.jump(code.next());
}

pub fn float(code: &mut Assembler, to: Reg, value: f64) {
    code.load_word(RCX, value.to_bits());
    box_float(code, to);
}

/// Makes a float of the bits in `rcx`.
fn box_float(code: &mut Assembler, to: Reg) {
    let full = give_up(code);
    code.test_room(full);
    code.store_cell(Home::Cell(RDX, 0), Cell::FLOAT_HEADER, RAX);
    code.store(Home::Cell(RDX, 1), RCX);
    emit!(code; shl rdx, 32; or rdx, tag::FLOAT as i32);
    code.store(to, RDX);
    code.advance(TOP, FLOAT_WORDS);
}

pub fn compare(
    code: &mut Assembler,
    comparison: Comparison,
    left: Reg,
    right: Number,
    otherwise: Target,
    not_integers: Option<Label>,
) {
    let (operands, otherwise) = ([Number::Reg(left), right], code.target(otherwise));
    expect_integers(code, &operands, move |code| match not_integers {
        Some(label) => code.jump(code.label(label)),
        None => compare_floats(code, comparison, operands, otherwise),
    });
    let left = code.source(left, RAX);
    match right {
        Number::Int(value) => code.compare_with(left, Cell::small(value)),
        Number::Reg(right) => {
            let right = code.source(right, RCX);
            emit!(code; cmp Rq(left), Rq(right));
        }
    }
    branch_unless(code, comparison, otherwise);
}

/// Goes to `otherwise` unless the signed comparison that has just been made has one of these orderings.
pub fn branch_unless(code: &mut Assembler, comparison: Comparison, otherwise: Mark) {
    match [Comparison::LESS, Comparison::EQUAL, Comparison::GREATER].map(|it| comparison.0 & it.0 != 0) {
        [true, false, false] => emit!(code; jge =>otherwise),
        [true, true, false] => emit!(code; jg =>otherwise),
        [false, false, true] => emit!(code; jle =>otherwise),
        [false, true, true] => emit!(code; jl =>otherwise),
        [false, true, false] => emit!(code; jne =>otherwise),
        [true, false, true] => emit!(code; je =>otherwise),
        [false, false, false] => code.jump(otherwise),
        [true, true, true] => {}
    }
}

fn compare_floats(code: &mut Assembler, comparison: Comparison, operands: [Number; 2], otherwise: Mark) {
    load_floats(code, operands);
    let next = code.next();
    let [unordered, less, equal, greater] =
        [Comparison::UNORDERED, Comparison::LESS, Comparison::EQUAL, Comparison::GREATER]
            .map(|ordering| if comparison.0 & ordering.0 != 0 { next } else { otherwise });
    emit!(code; ucomisd xmm0, xmm1; jp =>unordered; jb =>less; je =>equal; jmp =>greater);
}
