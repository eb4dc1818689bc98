//! Handlers for small structures are generated for each combination of parts, so that they decide
//! nothing about their operands while they run.

use super::Handler;
use super::assembler::{Assembler, register_cell};
use super::raw::{Operands, Register};
use crate::code::{Key, Part};
use crate::heap::Cell;
use crate::heap::cell::tag;

/// A part of a structure, decoded.
#[derive(Clone, Copy)]
pub enum Operand {
    Read(Register),
    Fresh(Register),
    Constant(Cell),
}

/// What a handler's instance knows of a structure's parts.
pub trait Shape {
    /// How many parts there are, if that is known.
    const COUNT: Option<usize>;

    /// Decodes the first `count` parts in turn, until `visit` refuses one.
    fn all(
        operands: &mut Operands,
        position: usize,
        count: usize,
        visit: &mut impl FnMut(usize, Operand) -> bool,
    ) -> bool;
}

/// A part whose kind is `KIND`, or is looked up if that is `UNKNOWN`, followed by `Rest`.
pub struct Then<const KIND: u8, Rest>(Rest);
pub struct End;
/// Knows nothing.
pub struct AnyShape;

const READ: u8 = 0;
const FRESH: u8 = 1;
const CONSTANT: u8 = 2;
const UNKNOWN: u8 = 3;

#[inline(always)]
fn decode(kind: u8, cell: Cell) -> Operand {
    match (kind, cell.tag()) {
        (READ, _) | (UNKNOWN, tag::READ) => Operand::Read(Register::named_by(cell)),
        (FRESH, _) | (UNKNOWN, tag::FRESH) => Operand::Fresh(Register::named_by(cell)),
        _ => Operand::Constant(cell),
    }
}

impl Shape for End {
    const COUNT: Option<usize> = Some(0);

    #[inline(always)]
    fn all(_: &mut Operands, _: usize, _: usize, _: &mut impl FnMut(usize, Operand) -> bool) -> bool {
        true
    }
}

impl<const KIND: u8, Rest: Shape> Shape for Then<KIND, Rest> {
    const COUNT: Option<usize> = Some(Rest::COUNT.unwrap() + 1);

    #[inline(always)]
    fn all(
        operands: &mut Operands,
        position: usize,
        count: usize,
        visit: &mut impl FnMut(usize, Operand) -> bool,
    ) -> bool {
        visit(position, decode(KIND, operands.cell())) && Rest::all(operands, position + 1, count, visit)
    }
}

impl Shape for AnyShape {
    const COUNT: Option<usize> = None;

    #[inline(always)]
    fn all(
        operands: &mut Operands,
        _: usize,
        count: usize,
        visit: &mut impl FnMut(usize, Operand) -> bool,
    ) -> bool {
        (0..count).all(|position| visit(position, decode(UNKNOWN, operands.cell())))
    }
}

/// The operands that describe a structure: its key, then its parts.
#[derive(Clone, Copy)]
pub struct Structure<S> {
    pub key: Cell,
    pub count: usize,
    parts: Operands,
    shape: std::marker::PhantomData<fn() -> S>,
}

impl<S: Shape> Structure<S> {
    #[inline(always)]
    pub fn read(operands: &mut Operands) -> Self {
        let key = operands.cell();
        let count = S::COUNT.unwrap_or_else(|| if key.tag() == tag::FUNCTOR { key.arity() } else { 2 });
        let parts = *operands;
        operands.skip(count * size_of::<Cell>());
        Self { key, count, parts, shape: std::marker::PhantomData }
    }

    #[inline(always)]
    pub fn all(&self, mut visit: impl FnMut(usize, Operand) -> bool) -> bool {
        S::all(&mut { self.parts }, 0, self.count, &mut visit)
    }

    #[inline(always)]
    pub fn operand(&self, position: usize) -> Operand {
        let mut parts = self.parts;
        parts.skip(position * size_of::<Cell>());
        decode(UNKNOWN, parts.cell())
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, Operand)) {
        self.all(
            #[inline(always)]
            |position, operand| {
                visit(position, operand);
                true
            },
        );
    }
}

pub fn encode(code: &mut Assembler, key: Key, parts: &[Part]) {
    code.cell(key.into());
    for &part in parts {
        code.cell(match part {
            Part::Read(register) => register_cell(tag::READ, register),
            Part::Fresh(register) => register_cell(tag::FRESH, register),
            Part::Constant(constant) => constant.into(),
        });
    }
}

/// An instruction that has an instance for each shape. `HEADER` is 0 for a list cell and 1 for a
/// structure, and `CHECKS` is whether terms carry summaries worth keeping: Prolog has no use for them.
pub trait Family {
    fn instance<S: Shape, const HEADER: usize, const CHECKS: bool>() -> Handler;
}

pub fn pick<F: Family>(key: Key, parts: &[Part], checks: bool) -> Handler {
    if checks { pick_with::<F, true>(key, parts) } else { pick_with::<F, false>(key, parts) }
}

/// Defines a function that puts the last of `parts` before the shape `Rest`, and goes on in `$next`.
macro_rules! prepend {
    ($name:ident, $next:ident) => {
        fn $name<F: Family, Rest: Shape, const HEADER: usize, const CHECKS: bool>(parts: &[Part]) -> Handler {
            let earlier = &parts[..parts.len() - 1];
            match parts[earlier.len()] {
                Part::Read(_) => $next::<F, Then<READ, Rest>, HEADER, CHECKS>(earlier),
                Part::Fresh(_) => $next::<F, Then<FRESH, Rest>, HEADER, CHECKS>(earlier),
                Part::Constant(_) => $next::<F, Then<CONSTANT, Rest>, HEADER, CHECKS>(earlier),
            }
        }
    };
}

prepend!(three_more, two_more);
prepend!(two_more, one_more);
prepend!(one_more, no_more);

fn no_more<F: Family, S: Shape, const HEADER: usize, const CHECKS: bool>(_: &[Part]) -> Handler {
    F::instance::<S, HEADER, CHECKS>()
}

fn pick_with<F: Family, const CHECKS: bool>(key: Key, parts: &[Part]) -> Handler {
    type Unknown<Rest> = Then<UNKNOWN, Rest>;
    type FourUnknown = Unknown<Unknown<Unknown<Unknown<End>>>>;
    match parts.len() {
        2 if key == Key::List => two_more::<F, End, 0, CHECKS>(parts),
        1 => one_more::<F, End, 1, CHECKS>(parts),
        2 => two_more::<F, End, 1, CHECKS>(parts),
        3 => three_more::<F, End, 1, CHECKS>(parts),
        4 => F::instance::<FourUnknown, 1, CHECKS>(),
        5 => F::instance::<Unknown<FourUnknown>, 1, CHECKS>(),
        _ => F::instance::<AnyShape, 1, CHECKS>(),
    }
}
