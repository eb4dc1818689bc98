//! Handlers for small structures are generated for each combination of parts, so that they decide
//! nothing about their operands while they run.

use super::raw::{Assembler, Register};
use crate::code::{Key, Part};
use crate::heap::Cell;

/// A part of a structure. The three types below are the same, for a kind that is known ahead.
#[derive(Clone, Copy)]
pub enum Operand {
    Read(Register),
    Fresh(Register),
    Constant(Cell),
}

#[derive(Clone, Copy)]
struct Read(Register);
#[derive(Clone, Copy)]
struct Fresh(Register);
#[derive(Clone, Copy)]
struct Constant(Cell);

/// The parts of a structure, as operands.
pub trait Parts: Copy {
    const COUNT: usize;

    /// Visits each part with its position, counted from `first`, until `visit` refuses one.
    fn all(&self, first: usize, visit: &mut impl FnMut(usize, Operand) -> bool) -> bool;

    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(usize, Operand)) {
        self.all(
            0,
            &mut always_inlined(
                #[inline(always)]
                |position, operand| {
                    visit(position, operand);
                    true
                },
            ),
        );
    }
}

/// Gives a closure a place where it may have an attribute. Handlers must call nothing.
#[inline(always)]
pub fn always_inlined<Visit: FnMut(usize, Operand) -> bool>(visit: Visit) -> Visit {
    visit
}

macro_rules! one_part {
    ($($kind:ident),*) => {$(
        impl Parts for $kind {
            const COUNT: usize = 1;

            #[inline(always)]
            fn all(&self, first: usize, visit: &mut impl FnMut(usize, Operand) -> bool) -> bool {
                visit(first, Operand::$kind(self.0))
            }
        }
    )*};
}

one_part!(Read, Fresh, Constant);

impl<Front: Parts, Back: Parts> Parts for (Front, Back) {
    const COUNT: usize = Front::COUNT + Back::COUNT;

    #[inline(always)]
    fn all(&self, first: usize, visit: &mut impl FnMut(usize, Operand) -> bool) -> bool {
        self.0.all(first, visit) && self.1.all(first + Front::COUNT, visit)
    }
}

impl<const N: usize> Parts for [Operand; N] {
    const COUNT: usize = N;

    #[inline(always)]
    fn all(&self, first: usize, visit: &mut impl FnMut(usize, Operand) -> bool) -> bool {
        let mut position = 0;
        while position < N && visit(first + position, self[position]) {
            position += 1;
        }
        position == N
    }
}

/// An instruction that has a handler for each shape. `CHECKS` is whether terms carry summaries worth
/// keeping: Prolog has no use for them.
pub trait Family {
    fn emit<P: Parts, const HEADER: usize, const CHECKS: bool>(self, code: &mut Assembler, parts: P);
}

pub fn encode<F: Family>(family: F, code: &mut Assembler, key: Key, parts: &[Part]) {
    if code.checks {
        encode_with::<F, true>(family, code, key, parts)
    } else {
        encode_with::<F, false>(family, code, key, parts)
    }
}

/// Defines a function that adds the first of `rest` to the parts so far, and goes on in `$next`.
macro_rules! append {
    ($name:ident, $next:ident) => {
        fn $name<F: Family, const HEADER: usize, const CHECKS: bool>(
            family: F,
            code: &mut Assembler,
            so_far: impl Parts,
            rest: &[Part],
        ) {
            let later = &rest[1..];
            match operand(rest[0]) {
                Operand::Read(it) => $next::<F, HEADER, CHECKS>(family, code, (so_far, Read(it)), later),
                Operand::Fresh(it) => $next::<F, HEADER, CHECKS>(family, code, (so_far, Fresh(it)), later),
                Operand::Constant(it) => {
                    $next::<F, HEADER, CHECKS>(family, code, (so_far, Constant(it)), later)
                }
            }
        }
    };
}

append!(three_more, two_more);
append!(two_more, one_more);
append!(one_more, no_more);

fn no_more<F: Family, const HEADER: usize, const CHECKS: bool>(
    family: F,
    code: &mut Assembler,
    parts: impl Parts,
    _: &[Part],
) {
    family.emit::<_, HEADER, CHECKS>(code, parts)
}

fn encode_with<F: Family, const CHECKS: bool>(family: F, code: &mut Assembler, key: Key, parts: &[Part]) {
    let none: [Operand; 0] = [];
    match parts.len() {
        2 if key == Key::List => two_more::<F, 0, CHECKS>(family, code, none, parts),
        1 => one_more::<F, 1, CHECKS>(family, code, none, parts),
        2 => two_more::<F, 1, CHECKS>(family, code, none, parts),
        3 => three_more::<F, 1, CHECKS>(family, code, none, parts),
        count => by_count!(count, N => {
            family.emit::<[Operand; N], 1, CHECKS>(code, std::array::from_fn(|at| operand(parts[at])))
        }, 4 5 6 7 8),
    }
}

fn operand(part: Part) -> Operand {
    match part {
        Part::Read(register) => Operand::Read(register.into()),
        Part::Fresh(register) => Operand::Fresh(register.into()),
        Part::Constant(constant) => Operand::Constant(constant.into()),
    }
}
