//! Looking at a term.

use super::Heap;
use super::arena::Cells;
use super::cell::{Cell, tag};
use super::numbers::read_float;
use super::stop::{Fault, Run};
use crate::ir::arith::Scalar;
use crate::ir::{Characters, Functor, Symbol};

/// Room for this many spares most lists any growing.
const USUAL_ITEMS: usize = 16;

/// The outermost constructor of a term, after reduction.
#[derive(Clone, Copy, Debug)]
pub enum View {
    /// An unbound variable and what it is applied to. Variables compare by age, as cells.
    Variable(Cell, Arguments),
    /// A name and what it is applied to.
    Name(u32, Arguments),
    /// A constant and what it is applied to; the empty list is the constant [`Symbol::NIL`].
    /// Only its tag tells `foo()` from `foo`.
    App(Symbol, Arguments),
    Cons(Cell, Cell),
    Int(i64),
    /// An integer beyond 63 bits. Read it with [`Heap::big_of`].
    Big(Cell),
    Float(f64),
    /// Read it with [`Heap::text`].
    Str(Cell),
    /// The name that it binds, and its body.
    Lambda(u32, Cell),
    /// Read it with [`Heap::object`].
    Object(u32),
}

/// Consecutive cells of the heap. Like a cell, it is valid only during the call that got it.
#[derive(Clone, Copy, Debug)]
pub struct Arguments {
    cells: Cells,
    start: u32,
    end: u32,
}

impl Arguments {
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// The argument at `position`, counted from 0.
    #[inline]
    pub fn get(&self, position: usize) -> Option<Cell> {
        (position < self.len()).then(|| self.cells.get(self.start as usize + position))
    }

    /// The arguments, if there are exactly `N`.
    pub fn exactly<const N: usize>(&self) -> Option<[Cell; N]> {
        (self.len() == N).then(|| std::array::from_fn(|position| self.at(position)))
    }

    #[inline(always)]
    pub fn at(&self, position: usize) -> Cell {
        debug_assert!(position < self.len());
        self.cells.get(self.start as usize + position)
    }

    #[inline(always)]
    pub fn start(&self) -> usize {
        self.start as usize
    }

    /// The first `count`, and the others.
    #[inline(always)]
    pub fn split(self, count: usize) -> (Self, Self) {
        let middle = self.end.min(self.start + count as u32);
        (Self { end: middle, ..self }, Self { start: middle, ..self })
    }
}

impl Iterator for Arguments {
    type Item = Cell;

    #[inline(always)]
    fn next(&mut self) -> Option<Cell> {
        (self.start < self.end).then(|| {
            self.start += 1;
            self.cells.get(self.start as usize - 1)
        })
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = (self.end - self.start) as usize;
        (len, Some(len))
    }
}

impl DoubleEndedIterator for Arguments {
    fn next_back(&mut self) -> Option<Cell> {
        (self.start < self.end).then(|| {
            self.end -= 1;
            self.cells.get(self.end as usize)
        })
    }
}

impl ExactSizeIterator for Arguments {}

impl Heap {
    #[inline(always)]
    pub fn range(&self, start: usize, len: usize) -> Arguments {
        Arguments { cells: self.cells, start: start as u32, end: (start + len) as u32 }
    }

    /// The terms directly within a dereferenced one; an application's head is among them.
    #[inline(always)]
    pub fn parts(&self, term: Cell) -> Arguments {
        match term.tag() {
            tag::LIST => self.range(term.index(), 2),
            tag::STRUCT | tag::APPLY => self.range(term.index() + 1, self.cells.get(term.index()).arity()),
            tag::LAMBDA => self.range(term.index() + 1, 1),
            _ => self.range(0, 0),
        }
    }

    /// The dereferenced head and the arguments of an `APPLY`; any other term is its own head.
    #[inline(always)]
    pub fn spine(&self, term: Cell) -> (Cell, Arguments) {
        if term.tag() != tag::APPLY {
            return (term, self.range(0, 0));
        }
        let at = term.index();
        (self.follow(self.cells.get(at + 1)), self.range(at + 2, self.cells.get(at).arity() - 1))
    }

    /// The name that a lambda binds, and its body.
    #[inline(always)]
    pub fn open_lambda(&self, lambda: Cell) -> (u32, Cell) {
        debug_assert_eq!(lambda.tag(), tag::LAMBDA);
        (self.cells.get(lambda.index()).payload(), self.cells.get(lambda.index() + 1))
    }

    pub fn float_of(&self, float: Cell) -> f64 {
        read_float(self.cells, float)
    }

    /// The value of a dereferenced term, if it is a number.
    #[inline]
    pub fn number(&self, term: Cell) -> Option<Scalar> {
        match term.tag() {
            tag::FLOAT => Some(Scalar::Float(self.float_of(term))),
            tag::BIG => Some(Scalar::Big(self.big_of(term))),
            _ => term.to_int().map(Scalar::Int),
        }
    }

    #[inline(always)]
    pub fn view(&mut self, term: Cell) -> Run<View> {
        let term = self.follow(term);
        Ok(match term.tag() {
            tag::STRUCT => View::App(self.cells.get(term.index()).as_symbol(), self.parts(term)),
            tag::SYMBOL => View::App(term.as_symbol(), self.range(0, 0)),
            _ if term.is_int() => View::Int(term.as_int()),
            _ => return self.view_in_general(term),
        })
    }

    fn view_in_general(&mut self, term: Cell) -> Run<View> {
        let term = self.reduce(term)?;
        let (head, arguments) = self.spine(term);
        Ok(match head.tag() {
            tag::VARIABLE | tag::WATCHED => View::Variable(head, arguments),
            tag::NAME => View::Name(head.payload(), arguments),
            tag::SYMBOL | tag::NULLARY => View::App(head.as_symbol(), arguments),
            tag::STRUCT => View::App(self.cells.get(term.index()).as_symbol(), self.parts(term)),
            tag::LIST => View::Cons(self.cells.get(term.index()), self.cells.get(term.index() + 1)),
            tag::BIG => View::Big(term),
            tag::FLOAT => View::Float(self.float_of(term)),
            tag::STRING | tag::LITERAL => View::Str(term),
            tag::OBJECT => View::Object(term.payload()),
            tag::LAMBDA => {
                let (name, body) = self.open_lambda(term);
                View::Lambda(name, body)
            }
            _ => View::Int(term.as_int()),
        })
    }

    /// The arguments, if this very cell is `name` applied to `N` of them. It follows no variable.
    #[inline(always)]
    pub fn structure<const N: usize>(&self, term: Cell, name: Symbol) -> Option<[Cell; N]> {
        let is_it =
            term.tag() == tag::STRUCT && self.cells.get(term.index()) == Cell::header(Functor::new(name, N));
        is_it.then(|| std::array::from_fn(|position| self.cells.get(term.index() + 1 + position)))
    }

    /// The text of a string that [`View::Str`] gave.
    #[inline]
    pub fn text(&self, string: Cell) -> &str {
        match string.tag() {
            // SAFETY: the tag says that it is a string, and only `&mut self` moves or frees one.
            tag::STRING => unsafe { self.cells.text(string.index()) },
            tag::LITERAL => self.symbols.text(string.as_symbol()),
            _ => "",
        }
    }

    /// The text of a dereferenced atom or string.
    #[inline(always)]
    pub fn characters(&self, term: Cell) -> Option<Characters<'_>> {
        match term.tag() {
            tag::SYMBOL | tag::LITERAL => Some(self.symbols.characters(term.as_symbol())),
            tag::STRING => {
                Some(Characters::indexed(self.text(term), self.cells.text_index(term.index(), self)))
            }
            _ => None,
        }
    }

    /// Passes the items at the front of a list to `visit`. Gives their count, and the reduced term
    /// that follows them. In a cyclic list that is a list cell, and some items are passed twice.
    #[inline(always)]
    pub fn walk_list(
        &mut self,
        list: Cell,
        mut visit: impl FnMut(&mut Self, Cell) -> Run<()>,
    ) -> Run<(usize, Cell)> {
        let (mut length, mut rest) = (0usize, self.reduce(list)?);
        // Brent's method: a cycle comes back to a cell that is noted at ever longer intervals.
        let (mut milestone, mut next_milestone) = (rest, USUAL_ITEMS);
        while rest.tag() == tag::LIST {
            visit(self, self.cells.get(rest.index()))?;
            (length, rest) = (length + 1, self.reduce(self.cells.get(rest.index() + 1))?);
            if rest == milestone {
                break;
            }
            if length == next_milestone {
                (milestone, next_milestone) = (rest, 2 * length);
                self.tick_by(length)?;
            }
        }
        Ok((length, rest))
    }

    /// The items at the front of a list, and what follows them, as [`Self::walk_list`] finds them.
    pub fn list_prefix(&mut self, list: Cell) -> Run<(Vec<Cell>, Cell)> {
        let mut items = Vec::with_capacity(USUAL_ITEMS);
        let (_, tail) = self.walk_list(list, |heap, item| {
            if items.len() == items.capacity() {
                heap.tick_holding(size_of_val(&*items))?;
            }
            items.push(item);
            Ok(())
        })?;
        Ok((items, tail))
    }

    /// The items of a proper list.
    pub fn items(&mut self, list: Cell) -> Run<Vec<Cell>> {
        match self.list_prefix(list)? {
            (items, Cell::NIL) => Ok(items),
            (_, tail) if tail.is_variable() => Err(Fault::Unbound("a list").into()),
            _ => Err(Fault::Type { expected: "list", found: list }.into()),
        }
    }

    /// Whether the term is known, without a look, to hold no unbound variable. Walks that search
    /// for variables can pass over it.
    pub fn is_known_ground(&self, term: Cell) -> bool {
        !(term.summary().is_open() || self.is_mutable && term.is_data())
    }
}
