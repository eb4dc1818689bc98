//! The registers, which hold a call's arguments and a rule's temporary values.

use std::ops::{Index, IndexMut};

use crate::code::{Number, REGISTERS, Reg};
use crate::heap::Cell;

/// Most natives take no more arguments than this, and need no allocation for them.
const INLINE_ARGUMENTS: usize = 8;

#[repr(transparent)]
pub struct Registers(pub [Cell; REGISTERS]);

impl Registers {
    pub fn new() -> Self {
        Self([Cell::NIL; REGISTERS])
    }

    #[inline(always)]
    pub fn number(&self, operand: Number) -> Cell {
        match operand {
            Number::Reg(register) => self[register],
            Number::Int(value) => Cell::small(value),
        }
    }

    #[inline(always)]
    pub fn each(&self, registers: &[Reg]) -> impl ExactSizeIterator<Item = Cell> {
        registers.iter().map(|&register| self[register])
    }

    /// Puts each value in its register, as far as both go.
    #[inline(always)]
    pub fn assign(&mut self, registers: &[Reg], values: impl IntoIterator<Item = Cell>) {
        registers.iter().zip(values).for_each(|(&register, value)| self[register] = value);
    }

    /// Puts terms in the first registers, and counts them.
    #[inline]
    pub fn load(&mut self, terms: impl Iterator<Item = Cell>) -> usize {
        self.0.iter_mut().zip(terms).map(|(register, term)| *register = term).count()
    }
}

impl Index<Reg> for Registers {
    type Output = Cell;

    #[inline(always)]
    fn index(&self, register: Reg) -> &Cell {
        &self.0[register.0 as usize % REGISTERS]
    }
}

impl IndexMut<Reg> for Registers {
    #[inline(always)]
    fn index_mut(&mut self, register: Reg) -> &mut Cell {
        &mut self.0[register.0 as usize % REGISTERS]
    }
}

/// Copies of some registers, so that a native can have both them and the machine.
pub enum Copies {
    Few([Cell; INLINE_ARGUMENTS], usize),
    Many(Vec<Cell>),
}

impl Copies {
    #[inline(always)]
    pub fn of(cells: impl ExactSizeIterator<Item = Cell>) -> Self {
        let count = cells.len();
        if count > INLINE_ARGUMENTS {
            return Self::Many(cells.collect());
        }
        let mut few = [Cell::NIL; INLINE_ARGUMENTS];
        few.iter_mut().zip(cells).for_each(|(copy, cell)| *copy = cell);
        Self::Few(few, count)
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[Cell] {
        match self {
            Self::Few(cells, count) => &cells[..*count],
            Self::Many(cells) => cells,
        }
    }
}
