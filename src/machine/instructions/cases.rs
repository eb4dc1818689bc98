//! The table of a `Switch`, which finds the case for a key with one multiplication and one comparison.

use crate::code::{Key, Label};
use crate::heap::Cell;
use crate::heap::keys::HASH_MULTIPLIER;

/// After so many multipliers have failed, the table is doubled.
const ATTEMPTS_PER_SIZE: usize = 64;

#[derive(Clone, Copy)]
pub struct Case {
    pub key: Cell,
    pub label: Label,
}

/// No rigid term has its key.
const VACANT: Case = Case { key: Cell::variable(0, 0), label: Label(0) };

pub struct Cases {
    pub multiplier: u64,
    /// Leaves as many bits of a product as index the table.
    pub shift: u32,
    pub table: Box<[Case]>,
}

impl Cases {
    /// Searches for a multiplier that gives each key its own entry.
    pub fn new(cases: &[(Key, Label)]) -> Self {
        let mut multiplier = HASH_MULTIPLIER;
        let mut size = 2 * cases.len().next_power_of_two();
        loop {
            for _ in 0..ATTEMPTS_PER_SIZE {
                let shift = u64::BITS - size.ilog2();
                let mut attempt = Self { multiplier, shift, table: vec![VACANT; size].into() };
                if cases.iter().all(|&(key, label)| attempt.add(Case { key: key.into(), label })) {
                    return attempt;
                }
                multiplier = multiplier.rotate_left(29).wrapping_mul(HASH_MULTIPLIER) | 1;
            }
            size *= 2;
        }
    }

    fn add(&mut self, case: Case) -> bool {
        std::mem::replace(&mut self.table[self.home_of(case.key)], case).key == VACANT.key
    }

    #[inline(always)]
    fn home_of(&self, key: Cell) -> usize {
        (key.bits().wrapping_mul(self.multiplier) >> self.shift) as usize
    }

    #[inline(always)]
    pub fn get(&self, key: Cell) -> Option<Label> {
        self.table.get(self.home_of(key)).filter(|case| case.key == key).map(|case| case.label)
    }
}
