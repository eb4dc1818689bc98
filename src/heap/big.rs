//! Integers beyond 63 bits, which only Prolog has. An integer that fits in a cell is never stored
//! so, and neither is a leading zero, so two are equal only if their words are.

use dashu_int::Word;
use smallvec::SmallVec;

use super::cell::{Cell, Summary, tag};
use super::keys::mix;
use super::{Arguments, Heap, Run};
use crate::ir::Dialect;
use crate::ir::arith::{ArithError, BigInt, Cost, words_of};

/// So many products of words count as one unit of long work.
const PRODUCTS_PER_TICK: u64 = 8;

/// A hash of an integer's words, in which all bits are well mixed.
pub fn hash(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(1, |hash, word| mix(hash, word).rotate_left(32))
}

impl Heap {
    /// An integer of any size.
    pub fn big_int(&mut self, int: &BigInt) -> Run<Cell> {
        if let Some(small) = i64::try_from(int).ok().and_then(Cell::int) {
            return Ok(small);
        } else if self.dialect == Dialect::Elpi {
            return Err(ArithError::Overflow.into());
        }
        let count = 1 + int.as_sign_words().1.len();
        let header = Cell::raw_header(u32::try_from(8 * count).map_err(|_| ArithError::TooLarge)?);
        let (cells, at) = (self.cells, self.allocate(1 + count)?);
        cells.set(at, header);
        words_of(int).zip(at + 1..).for_each(|(word, place)| cells.set(place, Cell::from_bits(word)));
        Ok(Cell::new(tag::BIG, at as u32, Summary::CLOSED))
    }

    /// The value of a dereferenced term, if it is an integer of any size.
    pub fn integer_of(&self, term: Cell) -> Option<BigInt> {
        if term.tag() == tag::BIG { Some(self.big_of(term)) } else { term.to_int().map(BigInt::from) }
    }

    /// The value of what [`super::View::Big`] gave.
    pub fn big_of(&self, big: Cell) -> BigInt {
        let magnitude: SmallVec<[Word; 32]> =
            self.big_words(big).split(1).1.map(|word| word.bits() as Word).collect();
        BigInt::from_sign_words(self.is_negative_big(big).into(), &magnitude)
    }

    pub fn is_negative_big(&self, big: Cell) -> bool {
        self.big_words(big).at(0).bits() != 0
    }

    /// Its [`words_of`], which are no cells.
    pub fn big_words(&self, big: Cell) -> Arguments {
        debug_assert_eq!(big.tag(), tag::BIG);
        self.range(big.index() + 1, self.cells.get(big.index()).raw_words())
    }

    /// Its digits in a radix from 2 to 36, after a minus sign if it is negative.
    pub fn big_digits(&mut self, big: Cell, radix: u8) -> Run<String> {
        self.afford(Cost::of_digits(64 * self.big_words(big).len() as u64))?;
        Ok(self.big_of(big).in_radix(radix).to_string())
    }

    /// Tests that work which cannot be stopped half way will stay within the limits, and counts it.
    #[inline]
    pub fn afford(&mut self, cost: Cost) -> Run<()> {
        self.check_room(cost.bytes())?;
        if self.budget.tick((cost.products / PRODUCTS_PER_TICK) as usize) {
            self.check_long_work(0)?;
            self.budget.check_ahead(cost.time())?;
        }
        Ok(())
    }
}
