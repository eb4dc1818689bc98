//! From terms to their words.

use hashbrown::HashMap;

use super::{BOUND, Interned, Levels, WILDCARD};
use crate::heap::cell::{Cell, Summary, tag};
use crate::heap::sharing::Lookout;
use crate::heap::{Arguments, Fault, Heap, Run};

/// So many things are searched one by one.
const FEW: usize = 8;

/// Scratch space for more items than this is not kept.
const MANY: usize = 1 << 10;

/// Variables or names, in the order in which they were first met.
#[derive(Default)]
pub struct Met {
    cells: Vec<Cell>,
    /// Of those after the first few.
    numbers: HashMap<Cell, u32>,
}

impl Met {
    #[inline(always)]
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    #[inline(always)]
    fn clear(&mut self) {
        if self.cells.len() > FEW {
            *self = Self::default();
        }
        self.cells.clear();
    }

    #[inline]
    pub fn number(&mut self, cell: Cell) -> u32 {
        let next = self.cells.len() as u32;
        let number = match self.cells.iter().take(FEW).position(|&known| known == cell) {
            Some(number) => number as u32,
            None if self.cells.len() < FEW => next,
            None => *self.numbers.entry(cell).or_insert(next),
        };
        if number == next {
            self.cells.push(cell);
        }
        number
    }
}

/// A compound whose parts are being encoded.
struct Visit {
    term: Cell,
    next: u32,
    end: u32,
    /// Where its words start.
    start: u32,
    /// It goes into the table of shared terms.
    is_noted: bool,
}

/// Encodes several terms whose variables and names are numbered together.
#[derive(Default)]
pub struct Encoder {
    /// One for each term.
    pub words: Vec<Cell>,
    pub variables: Met,
    pub names: Met,
    pub levels: Levels,
    path: Vec<Visit>,
    /// What the lambdas of the path bind.
    binders: Vec<Cell>,
    /// By its place in the heap, the word of each shared compound; none while it is on the path.
    shared: HashMap<u32, Option<Cell>>,
}

impl Encoder {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.words.clear();
        self.variables.clear();
        self.names.clear();
    }

    /// Whether encoding has raised a variable that it had already met. It must then start again.
    #[inline]
    pub fn is_outdated(&self, heap: &Heap) -> bool {
        self.variables.cells.iter().any(|&variable| heap.follow(variable) != variable)
    }

    /// Adds the word of a term.
    #[inline(always)]
    pub fn add(&mut self, heap: &mut Heap, store: &mut Interned, term: Cell) -> Run<()> {
        let term = heap.follow(term);
        if term.is_int() || term.tag() == tag::SYMBOL && !term.as_symbol().may_be_leased() {
            self.words.push(term);
            return Ok(());
        }
        if term.tag() == tag::VARIABLE {
            let word = self.variable(term);
            self.words.push(word);
            return Ok(());
        }
        self.add_other(heap, store, term)
    }

    #[inline(never)]
    fn add_other(&mut self, heap: &mut Heap, store: &mut Interned, term: Cell) -> Run<()> {
        let walked = self.walk(heap, store, term);
        self.path.clear();
        self.binders.clear();
        if self.path.capacity() + self.words.capacity() > MANY || !self.shared.is_empty() {
            (self.path, self.binders, self.shared) = Default::default();
            self.words.shrink_to_fit();
        }
        walked
    }

    fn walk(&mut self, heap: &mut Heap, store: &mut Interned, root: Cell) -> Run<()> {
        let (mut term, mut lookout) = (root, Lookout::default());
        loop {
            term = heap.reduce(term)?;
            match term.tag() {
                _ if term.is_int() => self.words.push(term),
                tag::LIST | tag::STRUCT | tag::APPLY | tag::LAMBDA => {
                    if !self.enter(heap, store, term, &mut lookout)? {
                        return Err(Fault::Type { expected: "acyclic_term", found: root }.into());
                    }
                }
                tag::VARIABLE | tag::WATCHED if self.must_be_raised(term) => {
                    term = heap.raise(term, self.binders[0].payload())?;
                    continue;
                }
                _ => {
                    let word = self.leaf(heap, store, term)?;
                    self.words.push(word);
                }
            }
            loop {
                let Some(visit) = self.path.last_mut() else { return Ok(()) };
                if visit.next < visit.end {
                    (term, visit.next) = (heap.cells.get(visit.next as usize), visit.next + 1);
                    break;
                }
                self.leave(heap, store)?;
            }
        }
    }

    /// Starts on a compound, unless it lies within itself.
    #[inline(always)]
    fn enter(
        &mut self,
        heap: &mut Heap,
        store: &mut Interned,
        term: Cell,
        lookout: &mut Lookout,
    ) -> Run<bool> {
        let parts: Arguments = heap.parts(term);
        let is_noted = lookout.is_due(1 + parts.len())
            && heap.sample(lookout, term.index(), self.bytes())?
            && self.binders.first().is_none_or(|outermost| term.scope() <= outermost.payload());
        if is_noted && let Some(known) = self.shared.insert(term.payload(), None) {
            self.shared.insert(term.payload(), known);
            self.words.extend(known);
            return Ok(known.is_some());
        }
        let (start, next) = (self.words.len() as u32, parts.start() as u32);
        let first = heap.cells.get(term.index());
        match term.tag() {
            tag::LIST => {}
            tag::LAMBDA => {
                self.binders.push(first);
                self.words.push(Cell::small(first.summary().is_open().into()));
            }
            _ => {
                store.hold(heap, first.as_symbol());
                self.words.push(first);
            }
        }
        self.path.push(Visit { term, next, end: next + parts.len() as u32, start, is_noted });
        Ok(true)
    }

    /// Replaces the words of the innermost compound's parts with its own.
    #[inline(always)]
    fn leave(&mut self, heap: &Heap, store: &mut Interned) -> Run<()> {
        let Some(Visit { term, start, is_noted, .. }) = self.path.pop() else { return Ok(()) };
        let word = store.node(heap, term.tag(), &self.words[start as usize..])?;
        self.words.truncate(start as usize);
        self.words.push(word);
        if term.tag() == tag::LAMBDA {
            self.binders.pop();
        }
        if is_noted {
            self.shared.insert(term.payload(), Some(word));
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.path) + size_of_val(&*self.words) + self.shared.allocation_size()
    }

    fn leaf(&mut self, heap: &mut Heap, store: &mut Interned, term: Cell) -> Run<Cell> {
        Ok(match term.tag() {
            tag::SYMBOL | tag::LITERAL => {
                store.hold(heap, term.as_symbol());
                term
            }
            tag::STRING => {
                let text = heap.text(term).to_owned();
                let symbol = heap.symbol(&text)?;
                store.hold(heap, symbol);
                Cell::literal(symbol)
            }
            tag::WATCHED if heap.is_attributed(term) => {
                return Err(Fault::Type { expected: "free_of_attvar", found: term }.into());
            }
            tag::VARIABLE | tag::WATCHED if self.is_wildcard(term) => WILDCARD,
            tag::VARIABLE | tag::WATCHED => self.variable(term),
            tag::NAME => match self.binders.iter().rev().position(|it| it.payload() == term.payload()) {
                Some(distance) => Cell::new(BOUND, distance as u32, Summary::CLOSED),
                None => Cell::new(tag::NAME, self.names.number(term), Summary::CLOSED),
            },
            tag::OBJECT => heap.object(term.payload()).map_or(term, |it| store.object(it.clone())),
            // A number that is too large for a cell.
            _ => {
                let start = self.words.len();
                self.words.extend(heap.range(term.index(), 1 + heap.cells.get(term.index()).raw_words()));
                let word = store.node(heap, term.tag(), &self.words[start..])?;
                self.words.truncate(start);
                word
            }
        })
    }

    #[inline]
    fn variable(&mut self, variable: Cell) -> Cell {
        let level = match self.levels {
            Levels::Implied => 0,
            Levels::Raised => 1,
            Levels::Exact => variable.scope(),
        };
        Cell::variable(self.variables.number(variable) as usize, level)
    }

    /// Whether the variable can see a bound name without being applied to it.
    fn must_be_raised(&self, variable: Cell) -> bool {
        self.binders.first().is_some_and(|outermost| variable.scope() > outermost.payload())
            && !self.is_wildcard(variable)
    }

    fn is_wildcard(&self, variable: Cell) -> bool {
        let mut seen = self.binders.iter().take_while(|binder| variable.scope() > binder.payload());
        seen.any(|binder| binder.summary().is_open())
    }
}
