//! Making terms.

use super::Heap;
use super::cell::{Cell, MAX_WIDTH, Summary, tag};
use super::numbers::{FLOAT_WORDS, write_float};
use super::stop::{Fault, Run};
use super::store::checked_depth;
use crate::ir::arith::Scalar;
use crate::ir::{Characters, Dialect, Functor, Symbol, Term, TermKind};
use crate::source::deeper;

impl Heap {
    /// In Elpi, an integer beyond 63 bits is an error.
    #[inline]
    pub fn int(&mut self, value: i64) -> Run<Cell> {
        Cell::int(value).map_or_else(|| self.big_int(&value.into()), Ok)
    }

    #[inline]
    pub fn float(&mut self, value: f64) -> Run<Cell> {
        let at = self.allocate(FLOAT_WORDS)?;
        Ok(write_float(self.cells, at, value))
    }

    pub fn string(&mut self, text: &str) -> Run<Cell> {
        let len = u32::try_from(text.len()).map_err(|_| Fault::TooLarge("the length of a string"))?;
        let index = Characters::index_of(text);
        let header = Cell::new(tag::RAW, len, Summary::ground(index.len() as u32));
        let at = self.allocate(1 + header.raw_words())?;
        self.cells.set(at, header);
        let (whole, rest) = text.as_bytes().as_chunks();
        let padded = || rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)).to_le_bytes();
        let last = (!rest.is_empty()).then(padded);
        let words = whole.iter().copied().chain(last).map(u64::from_ne_bytes).chain(index);
        let (cells, mut place) = (self.cells, at);
        words.for_each(|word| {
            place += 1;
            cells.set(place, Cell::from_bits(word));
        });
        Ok(Cell::new(tag::STRING, at as u32, Summary::CLOSED))
    }

    pub fn scalar(&mut self, value: &Scalar) -> Run<Cell> {
        match value {
            Scalar::Int(value) => self.int(*value),
            Scalar::Big(value) => self.big_int(value),
            Scalar::Float(value) => self.float(*value),
            Scalar::Str(text) => self.string(text),
        }
    }

    #[inline]
    pub fn cons(&mut self, head: Cell, tail: Cell) -> Run<Cell> {
        let at = self.allocate(2)?;
        self.cells.set(at, head);
        self.cells.set(at + 1, tail);
        Ok(Cell::new(tag::LIST, at as u32, head.summary().join(tail.summary())))
    }

    /// The list of `items` followed by `tail`.
    pub fn list(&mut self, items: &[Cell], tail: Cell) -> Run<Cell> {
        self.list_of(items.len(), items.iter().rev().copied(), tail)
    }

    /// As [`Self::list`], for `count` items that come last first.
    #[inline]
    pub fn list_of(&mut self, count: usize, reversed: impl Iterator<Item = Cell>, tail: Cell) -> Run<Cell> {
        let (cells, start) = (self.cells, self.allocate(2 * count)?);
        Ok(reversed.zip((0..count).rev()).fold(tail, |list, (item, position)| {
            let at = start + 2 * position;
            cells.set(at, item);
            cells.set(at + 1, list);
            Cell::new(tag::LIST, at as u32, item.summary().join(list.summary()))
        }))
    }

    /// A constant applied to any number of arguments.
    #[inline]
    pub fn app(&mut self, head: Symbol, arguments: &[Cell]) -> Run<Cell> {
        self.app_of(head, arguments.len(), arguments.iter().copied())
    }

    #[inline]
    pub fn app_of(
        &mut self,
        head: Symbol,
        count: usize,
        mut arguments: impl Iterator<Item = Cell>,
    ) -> Run<Cell> {
        match (head, count) {
            (_, 0) => Ok(Cell::symbol(head)),
            (Symbol::CONS, 2) => {
                self.cons(arguments.next().unwrap_or(Cell::NIL), arguments.next().unwrap_or(Cell::NIL))
            }
            _ => self.compound(tag::STRUCT, head, count, arguments),
        }
    }

    /// A constant applied to so many new variables.
    pub fn app_of_variables(&mut self, head: Symbol, count: usize) -> Run<Cell> {
        let term = self.app_of(head, count, std::iter::repeat_n(Cell::NIL, count))?;
        let (first, depth) = (self.parts(term).start(), self.depth());
        (first..first + count).for_each(|index| self.cells.set(index, Cell::variable(index, depth)));
        Ok(if count > 0 { term.with_summary(self.top.summary()) } else { term })
    }

    /// Any term applied to arguments. The redex, if it is one, is reduced when it is looked at.
    pub fn apply(&mut self, head: Cell, arguments: &[Cell]) -> Run<Cell> {
        self.apply_of(head, arguments.len(), arguments.iter().copied())
    }

    #[inline]
    pub fn apply_of(&mut self, head: Cell, count: usize, arguments: impl Iterator<Item = Cell>) -> Run<Cell> {
        if count == 0 {
            return Ok(head);
        }
        self.compound(tag::APPLY, Symbol::NIL, count + 1, std::iter::once(head).chain(arguments))
    }

    #[inline]
    fn compound(
        &mut self,
        tag: u8,
        name: Symbol,
        count: usize,
        parts: impl Iterator<Item = Cell>,
    ) -> Run<Cell> {
        if count > MAX_WIDTH {
            return Err(Fault::TooLarge("the number of arguments").into());
        }
        let at = self.allocate(1 + count)?;
        self.cells.set(at, Cell::header(Functor::new(name, count)));
        let cells = self.cells;
        let mut summary = Summary::CLOSED;
        let mut next = at + 1;
        parts.for_each(|part| {
            cells.set(next, part);
            summary = summary.join(part.summary());
            next += 1;
        });
        debug_assert_eq!(next, at + 1 + count);
        Ok(Cell::new(tag, at as u32, summary))
    }

    /// The lambda that binds `name` in `body`, which must have no higher name free.
    #[inline]
    pub fn lambda(&mut self, name: u32, body: Cell) -> Run<Cell> {
        let at = self.allocate(2)?;
        self.cells.set(at, Cell::name(checked_depth(name)?));
        self.cells.set(at + 1, body);
        Ok(Cell::new(tag::LAMBDA, at as u32, body.summary().within(name)))
    }

    /// `count` nested lambdas that bind the names from `first` on.
    #[inline]
    pub fn lambdas(&mut self, first: u32, count: usize, mut body: Cell) -> Run<Cell> {
        for name in (first..first + count as u32).rev() {
            body = self.lambda(name, body)?;
        }
        Ok(body)
    }

    /// Builds a term of a rule. `variables` gives the value of each `Var`, and `bound` that of each
    /// binder around the term. The term's own lambdas bind the names from the current depth on.
    pub fn instantiate(&mut self, term: &Term, variables: &[Cell], bound: &mut Vec<Cell>) -> Run<Cell> {
        self.instantiate_at(term, variables, bound, self.depth())
    }

    fn instantiate_at(
        &mut self,
        term: &Term,
        variables: &[Cell],
        bound: &mut Vec<Cell>,
        depth: u32,
    ) -> Run<Cell> {
        let mut parts = Vec::with_capacity(term.children().len());
        let binds = matches!(term.kind, TermKind::Lambda(_));
        bound.extend(binds.then(|| Cell::name(depth)));
        for child in term.children() {
            parts.push(deeper(|| self.instantiate_at(child, variables, bound, depth + u32::from(binds)))?);
        }
        match term.kind {
            TermKind::Var(number) => Ok(variables[number as usize]),
            TermKind::Wildcard => self.variable_at(depth),
            TermKind::Bound(level) => Ok(bound[level as usize]),
            TermKind::Const(symbol) => Ok(Cell::symbol(symbol)),
            TermKind::Nullary(name) => Ok(Cell::nullary(name)),
            TermKind::Int(value) => self.int(value),
            TermKind::Big(ref value) => self.big_int(value),
            TermKind::Float(value) => self.float(value),
            TermKind::Str(text) => Ok(Cell::literal(text)),
            TermKind::App(Symbol::AND, _) if self.dialect == Dialect::Prolog && parts.len() > 2 => {
                let last = parts.pop().unwrap_or(Cell::NIL);
                parts.iter().rev().try_fold(last, |rest, &goal| self.app(Symbol::AND, &[goal, rest]))
            }
            TermKind::App(head, _) => self.app(head, &parts),
            TermKind::Apply(_) => self.apply(parts[0], &parts[1..]),
            TermKind::List(_) => self.list(&parts[..parts.len() - 1], parts[parts.len() - 1]),
            TermKind::Lambda(_) => {
                bound.pop();
                self.lambda(depth, parts[0])
            }
        }
    }
}
