//! Writing a Prolog term straight from the heap, which is several times as fast as exporting it first.

use std::fmt::{self, Write};

use super::cell::{Cell, tag};
use super::sharing::Lookout;
use super::{Arguments, Heap};
use crate::ir::Symbols;
use crate::ir::print::{PrologStyle, Shape, Terms, prolog_terms};

/// Ground first-order terms without sharing. Any other ends the printing.
struct Trees<'a> {
    heap: &'a Heap,
    lookout: Lookout,
    words: usize,
}

/// A larger term is exported, which is held to the limits.
const MAX_WORDS: usize = 1 << 18;

impl<'a> Terms<'a> for Trees<'a> {
    type Term = Cell;
    type Arguments = Arguments;

    const TRACKS_CYCLES: bool = false;

    #[inline(always)]
    fn shape(&self, term: Cell) -> Shape<'a, Self> {
        let (heap, term) = (self.heap, self.heap.follow(term));
        match term.tag() {
            _ if term.is_int() => Shape::Int(term.as_int()),
            tag::SYMBOL => Shape::Const(term.as_symbol()),
            tag::STRUCT => Shape::App(heap.key_cell(term).as_symbol(), heap.parts(term)),
            tag::LIST => Shape::Cons(heap.parts(term).at(0), heap.parts(term).at(1)),
            tag::FLOAT => Shape::Float(heap.float_of(term)),
            tag::STRING | tag::LITERAL => Shape::Str(heap.text(term)),
            _ => Shape::Other,
        }
    }

    #[inline(always)]
    fn enter(&mut self, compound: Cell) -> Result<bool, fmt::Error> {
        let compound = self.heap.follow(compound);
        if self.lookout.is_due(self.heap.parts(compound).len()) {
            self.words += self.lookout.sample(compound.index());
            if self.lookout.has_seen_sharing() || self.words > MAX_WORDS {
                return Err(fmt::Error);
            }
        }
        Ok(true)
    }

    fn write_other(&self, _: &mut dyn Write, _: &Symbols, _: Cell) -> fmt::Result {
        Err(fmt::Error)
    }
}

/// Refuses text that would pass the memory limit.
struct Roomy<'a> {
    text: &'a mut String,
    heap: &'a Heap,
}

impl Write for Roomy<'_> {
    #[inline(always)]
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        if self.text.capacity() - self.text.len() < piece.len() {
            self.heap.check_room(2 * (self.text.len() + piece.len())).map_err(|_| fmt::Error)?;
        }
        self.text.write_str(piece)
    }

    #[inline(always)]
    fn write_char(&mut self, c: char) -> fmt::Result {
        self.text.write_char(c)
    }
}

impl Heap {
    /// Adds the text of a term, if it is a ground tree. If not, it has to be exported to be printed.
    pub fn write_tree(&self, term: Cell, style: &PrologStyle<'_>, text: &mut String) -> bool {
        let start = text.len();
        let trees = Trees { heap: self, lookout: Lookout::default(), words: 0 };
        let is_written = prolog_terms(Roomy { text, heap: self }, &self.symbols, trees, term, style).is_ok();
        if !is_written {
            text.truncate(start);
        }
        is_written
    }
}
