//! The machine word.
//!
//! ```text
//!  63                32  31   30          8  7      0
//! | index or payload   | open |    scope    |  tag  0 |   every cell but an integer
//! | integer, 63 bits                                1 |
//! ```
//!
//! `open` and `scope` are the term's [`Summary`]. It travels in the pointer, so the occurs check,
//! the scope check and substitution can pass over a whole subterm without loading it.

use crate::ir::arith::{MAX_INT, MIN_INT};
use crate::ir::{Functor, Symbol};

/// A term, or a part of one. It is valid until the next collection or backtrack, so nothing
/// outside the machine may keep one beyond the call that received it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Cell(u64);

/// The low byte of a cell that is not an integer, and what the rest of the cell then means.
pub mod tag {
    /// Points to a variable, which holds this very cell while unbound. The scope is its level: it
    /// may see the names below that.
    pub const VARIABLE: u8 = 0;
    /// Points to `[variable, suspended goals or attributes]`, and in Elpi its origin. Its own tag keeps it off
    /// every fast path.
    pub const WATCHED: u8 = 2;
    /// Points to `[head, tail]`.
    pub const LIST: u8 = 4;
    /// Points to `[FUNCTOR, arguments..]`.
    pub const STRUCT: u8 = 6;
    /// Points to `[NAME, body]`. Its free names are all below the name it binds.
    pub const LAMBDA: u8 = 8;
    /// Points to `[FUNCTOR, head, arguments..]`, where the functor counts the head too. It is a
    /// redex unless the head is a name or an unbound variable.
    pub const APPLY: u8 = 10;
    /// Points to `[RAW, bits]`.
    pub const FLOAT: u8 = 12;
    /// Points to `[RAW, bytes..]`: a string made while running.
    pub const STRING: u8 = 14;
    /// A constant or an atom.
    pub const SYMBOL: u8 = 16;
    /// A string written in the program.
    pub const LITERAL: u8 = 18;
    /// The name that the `pi` or lambda at this depth makes.
    pub const NAME: u8 = 20;
    /// Prolog's `foo()`: a compound with no arguments. Every `STRUCT` has one or more.
    pub const NULLARY: u8 = 22;

    /// Not a term: a symbol, with an arity in place of the summary.
    pub const FUNCTOR: u8 = 24;
    /// Not a term: the count of the bytes that follow, which are not cells. In place of a scope it
    /// counts the words after those, which are a string's index.
    pub const RAW: u8 = 26;
    /// Not a term: in a template, the register to read.
    pub const READ: u8 = 28;

    /// Points to `[RAW, sign, magnitude..]`: an integer beyond 63 bits.
    pub const BIG: u8 = 32;
    /// An entry of the solver's table of host objects. Two entries may hold the same one.
    pub const OBJECT: u8 = 64 + 34;

    /// Only the tags of pointers have none of these bits.
    pub(super) const NO_POINTER: u8 = 1 | SYMBOL | 64;
}

/// Sets of tags, with a bit for each value of a cell's lowest six bits.
pub mod tags {
    use super::tag;

    pub const INTEGER: u64 = 0xaaaa_aaaa_aaaa_aaaa;
    pub const OBJECT: u64 = 1 << (tag::OBJECT % 64);
    /// The numbers that do not fit in a cell.
    pub const BOXED: u64 = 1 << tag::FLOAT | 1 << tag::BIG;
    /// What these point to is a `RAW` block.
    pub const RAW: u64 = BOXED | 1 << tag::STRING;
    /// Equal to another such term only if their cells are equal.
    pub const ATOMIC: u64 = CONSTANT | 1 << tag::NULLARY;
    /// Those of them that are no compound.
    pub const CONSTANT: u64 = INTEGER | 1 << tag::SYMBOL | 1 << tag::LITERAL | 1 << tag::NAME;
    pub const DATA: u64 = 1 << tag::LIST | 1 << tag::STRUCT;
    /// No binding can make one of these a name.
    pub const NO_NAME: u64 = INTEGER | DATA | 1 << tag::SYMBOL | 1 << tag::LITERAL;
    /// The tag alone may not tell which key a dereferenced term has.
    pub const UNREDUCED: u64 = 1 << tag::WATCHED | 1 << tag::LAMBDA | 1 << tag::APPLY | 1 << tag::STRING;
}

/// The bit of a summary that says that the term may hold an unbound variable.
pub const OPEN: u32 = 1 << 31;
const TAG_BITS: u32 = 0xff;

/// The most names that can be in scope at once.
pub const MAX_DEPTH: u32 = (1 << 23) - (1 << 16);
/// The most arguments that a structure can have.
pub const MAX_WIDTH: usize = (1 << 24) - 2;

/// What is known of a term without looking at it. Instantiation never falsifies it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Summary(u32);

impl Summary {
    /// No variables and no free names.
    pub const CLOSED: Summary = Summary(0);

    /// May hold unbound variables, and names below `scope`.
    pub const fn open(scope: u32) -> Self {
        Self(OPEN | scope << 8)
    }

    /// Holds no unbound variable, and only names below `scope`.
    pub const fn ground(scope: u32) -> Self {
        Self(scope << 8)
    }

    pub const fn bits(self) -> u64 {
        self.0 as u64
    }

    pub const fn is_open(self) -> bool {
        self.0 & OPEN != 0
    }

    /// The term's free names, and the names that its variables may see, are all below this.
    pub const fn scope(self) -> u32 {
        (self.0 & !OPEN) >> 8
    }

    /// The summary of a term made of two parts.
    #[inline(always)]
    pub fn join(self, other: Self) -> Self {
        Self((self.0 & !OPEN).max(other.0 & !OPEN) | (self.0 | other.0) & OPEN)
    }

    /// The summary of a term that is also known to have no name from `scope` on.
    #[inline(always)]
    pub fn within(self, scope: u32) -> Self {
        Self((self.0 & !OPEN).min(scope << 8) | self.0 & OPEN)
    }
}

impl Cell {
    /// The empty list.
    pub const NIL: Cell = Cell::symbol(Symbol::NIL);
    pub const FLOAT_HEADER: Cell = Cell::raw_header(8);
    pub const ZERO: Cell = Cell::small(0);

    pub const fn new(tag: u8, payload: u32, summary: Summary) -> Self {
        Self((payload as u64) << 32 | summary.0 as u64 | tag as u64)
    }

    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    pub const fn bits(self) -> u64 {
        self.0
    }

    /// An integer, unless it needs more than 63 bits.
    #[inline(always)]
    pub fn int(value: i64) -> Option<Self> {
        (MIN_INT..=MAX_INT).contains(&value).then_some(Self::small(value))
    }

    /// An integer that is known to fit in 63 bits.
    pub const fn small(value: i64) -> Self {
        Self((value << 1 | 1) as u64)
    }

    pub const fn symbol(symbol: Symbol) -> Self {
        Self::new(tag::SYMBOL, symbol.index(), Summary::CLOSED)
    }

    pub const fn nullary(name: Symbol) -> Self {
        Self::new(tag::NULLARY, name.index(), Summary::CLOSED)
    }

    /// The string whose text is that of `symbol`.
    pub const fn literal(symbol: Symbol) -> Self {
        Self::new(tag::LITERAL, symbol.index(), Summary::CLOSED)
    }

    /// The name that a `pi` or a lambda makes when `depth` names are in scope.
    pub const fn name(depth: u32) -> Self {
        Self::new(tag::NAME, depth, Summary::ground(depth + 1))
    }

    /// As the name of a lambda, this makes the variables that can see it new at each application.
    /// It equals no argument, so such a lambda is never entered without a copy.
    pub const fn generic_name(depth: u32) -> Self {
        Self::new(tag::NAME, depth, Summary::open(depth + 1))
    }

    /// The name that many levels further in.
    #[inline(always)]
    pub const fn deeper_by(self, levels: u32) -> Self {
        Self(self.0 + ((levels as u64) << 32 | (levels as u64) << 8))
    }

    pub const fn variable(index: usize, level: u32) -> Self {
        Self::new(tag::VARIABLE, index as u32, Summary::open(level))
    }

    /// The header of so many bytes that are not cells.
    pub const fn raw_header(bytes: u32) -> Self {
        Self::new(tag::RAW, bytes, Summary::CLOSED)
    }

    /// The first cell of a structure.
    pub const fn header(functor: Functor) -> Self {
        Self::new(tag::FUNCTOR, functor.name.index(), Summary(functor.arity << 8))
    }

    /// The low byte. An integer's is odd, and so equal to no tag.
    #[inline(always)]
    pub const fn tag(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub const fn is_int(self) -> bool {
        self.0 & 1 != 0
    }

    /// Whether both are integers, in one test.
    #[inline(always)]
    pub const fn are_ints(self, other: Cell) -> bool {
        self.0 & other.0 & 1 != 0
    }

    /// A plain or watched variable, if the cell has been dereferenced.
    #[inline(always)]
    pub const fn is_variable(self) -> bool {
        self.tag() & !tag::WATCHED == 0
    }

    #[inline(always)]
    pub const fn is_pointer(self) -> bool {
        self.tag() & tag::NO_POINTER == 0
    }

    #[inline(always)]
    pub const fn as_int(self) -> i64 {
        debug_assert!(self.is_int());
        self.0 as i64 >> 1
    }

    /// The integer, if this very cell is one: a variable bound to one is not.
    #[inline(always)]
    pub fn to_int(self) -> Option<i64> {
        self.is_int().then(|| self.as_int())
    }

    #[inline(always)]
    pub const fn payload(self) -> u32 {
        debug_assert!(!self.is_int());
        (self.0 >> 32) as u32
    }

    /// The place in the heap that a pointer points to.
    #[inline(always)]
    pub const fn index(self) -> usize {
        debug_assert!(self.is_pointer());
        (self.0 >> 32) as usize
    }

    pub const fn as_symbol(self) -> Symbol {
        Symbol::from_index(self.payload())
    }

    #[inline(always)]
    pub const fn arity(self) -> usize {
        debug_assert!(self.tag() == tag::FUNCTOR);
        (self.0 as u32 >> 8) as usize
    }

    pub const fn as_functor(self) -> Functor {
        Functor::new(self.as_symbol(), self.arity())
    }

    /// How many words follow a `RAW` cell.
    pub const fn raw_words(self) -> usize {
        (self.payload() as usize).div_ceil(8) + self.index_words()
    }

    /// How many of them are not text.
    pub const fn index_words(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    #[inline(always)]
    pub const fn summary(self) -> Summary {
        if self.is_int() { Summary::CLOSED } else { Summary(self.0 as u32 & !TAG_BITS) }
    }

    /// Every free name of the term is below this. For an unbound variable it is exact: its level.
    #[inline(always)]
    pub const fn scope(self) -> u32 {
        self.summary().scope()
    }

    /// Whether the term equals another such term only if their cells are equal.
    #[inline(always)]
    pub const fn is_atomic(self) -> bool {
        self.is_among(tags::ATOMIC)
    }

    /// Whether its tag is in one of the sets of [`tags`]. The test has no branch.
    #[inline(always)]
    pub const fn is_among(self, tags: u64) -> bool {
        tags >> (self.0 % 64) & 1 != 0
    }

    /// Whether a dereferenced term is a list cell or a structure.
    #[inline(always)]
    pub const fn is_data(self) -> bool {
        matches!(self.tag(), tag::LIST | tag::STRUCT)
    }

    /// Whether a dereferenced term makes sense with more arguments; a number or a string does not.
    #[inline]
    pub const fn can_be_applied(self) -> bool {
        matches!(self.tag(), tag::SYMBOL | tag::NAME) || self.is_pointer() && self.tag() <= tag::APPLY
    }

    /// Not zero only if the terms are different atomic ones. It is quick, and misses some.
    #[inline(always)]
    pub const fn clash(self, other: Cell) -> u64 {
        // Integers have the lowest bit, the other atomic tags have that of `SYMBOL`, pointers neither.
        if self.0 & other.0 & (1 | tag::SYMBOL as u64) != 0 { self.0 ^ other.0 } else { 0 }
    }

    /// Orders plain variables by level, then by age.
    #[inline(always)]
    pub const fn sees_more_than(self, other: Cell) -> bool {
        self.0.rotate_left(32) > other.0.rotate_left(32)
    }

    /// Whether `variable` may be bound to a term holding this one with no check at all: this one
    /// is ground, and has no name that the variable cannot see.
    #[inline(always)]
    pub const fn fits_in(self, variable: Cell) -> bool {
        self.is_int() || self.0 as u32 <= (variable.0 as u32 & !OPEN) | TAG_BITS
    }

    #[inline(always)]
    pub const fn with_summary(self, summary: Summary) -> Self {
        Self::new(self.tag(), self.payload(), summary)
    }

    #[inline(always)]
    pub const fn with_index(self, index: usize) -> Self {
        Self((index as u64) << 32 | self.0 as u32 as u64)
    }

    /// The same pointer, `words` further on.
    #[inline(always)]
    pub const fn plus(self, words: usize) -> Self {
        Self(self.0 + ((words as u64) << 32))
    }

    /// Turns a variable's cell into a pointer of another kind to the same place.
    #[inline(always)]
    pub const fn tagged(self, tag: u8) -> Self {
        debug_assert!(self.tag() == tag::VARIABLE);
        Self(self.0 + tag as u64)
    }

    /// The same pointer, for a term known to hold no unbound variable.
    #[inline(always)]
    pub const fn grounded(self) -> Self {
        Self(self.0 & !(OPEN as u64))
    }
}
