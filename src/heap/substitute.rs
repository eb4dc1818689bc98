//! Replacing names in a term, copying only the part that may mention them.

use super::cell::{Cell, Summary, tag};
use super::stop::Run;
use super::store::checked_depth;
use super::{Heap, OUTSIDE};

/// How far the copy recurses natively before it puts a subterm off. Recursion is the fastest way
/// to learn the summary of each copy, and this bound keeps it safe.
const NATIVE_DEPTH: u32 = 48;

/// A subterm whose copy will be stored at `place`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Deferred {
    term: Cell,
    bound_from: u32,
    place: usize,
}

pub(super) struct Substitution<Image> {
    /// Names below this one are left alone.
    pub first: u32,
    /// The name that an outermost copied lambda binds. The result's free names must all be below
    /// it, so that none is captured.
    pub base: u32,
    /// What each free name from `first` on becomes.
    pub image: Image,
    /// A variable that can see those names is a wildcard, and is replaced by a new one.
    pub renews_variables: bool,
}

impl<Image: Fn(u32) -> Option<Cell>> Substitution<Image> {
    /// How many names are in scope at the copy of a term that had `scope`.
    fn scope_of(&self, scope: u32, bound_from: u32) -> Run<u32> {
        checked_depth(self.base + scope.saturating_sub(bound_from))
    }

    /// Names from `bound_from` on are bound within the term, and move along with their lambdas.
    #[inline(always)]
    fn of(&self, name: u32, bound_from: u32) -> Cell {
        match name.checked_sub(bound_from) {
            Some(nesting) => Cell::name(self.base + nesting),
            None => (self.image)(name).unwrap_or(Cell::name(name)),
        }
    }
}

impl Heap {
    /// The term with each free name `offset` higher. They must all stay in scope.
    pub fn shift_names(&mut self, term: Cell, offset: u32) -> Run<Cell> {
        let image = |name| Some(Cell::name(name + offset));
        self.substitute(term, &Substitution { first: 0, base: self.depth(), image, renews_variables: false })
    }

    /// A copy of the term under the substitution, which shares every subterm that stays the same.
    pub(super) fn substitute(
        &mut self,
        term: Cell,
        substitution: &Substitution<impl Fn(u32) -> Option<Cell>>,
    ) -> Run<Cell> {
        let result = self.replace(substitution, term, OUTSIDE, NATIVE_DEPTH)?;
        while let Some(Deferred { term, bound_from, place }) = self.deferred.pop() {
            let copy = self.replace(substitution, term, bound_from, NATIVE_DEPTH)?;
            self.cells.set(place, copy);
        }
        Ok(result)
    }

    #[inline(always)]
    fn replace(
        &mut self,
        with: &Substitution<impl Fn(u32) -> Option<Cell>>,
        term: Cell,
        bound_from: u32,
        room: u32,
    ) -> Run<Cell> {
        if term.scope() <= with.first {
            Ok(term)
        } else if term.tag() == tag::NAME {
            Ok(with.of(term.payload(), bound_from))
        } else {
            self.copy(with, term, bound_from, room)
        }
    }

    /// Copies a term whose summary allows a replaced name. `room` is how much further it may recurse.
    fn copy(
        &mut self,
        with: &Substitution<impl Fn(u32) -> Option<Cell>>,
        mut term: Cell,
        bound_from: u32,
        room: u32,
    ) -> Run<Cell> {
        if room == 0 {
            return self.defer(with.scope_of(term.scope(), bound_from)?, term, bound_from);
        }
        loop {
            match term.tag() {
                tag::STRUCT => return self.copy_parts(with, term, 1, bound_from, room),
                tag::LIST => return self.copy_parts(with, term, 0, bound_from, room),
                tag::LAMBDA => {
                    let (name, body) = self.open_lambda(term);
                    if name <= with.first {
                        return Ok(term.with_summary(term.summary().within(name)));
                    }
                    let bound_from = bound_from.min(name);
                    let moved = checked_depth(with.base + (name - bound_from))?;
                    let body = self.replace(with, body, bound_from, room - 1)?;
                    let copy = self.lambda(moved, body)?;
                    if self.cells.get(term.index()).summary().is_open() {
                        self.cells.set(copy.index(), Cell::generic_name(moved));
                    }
                    return Ok(copy);
                }
                tag::APPLY => match self.free_reduct(term) {
                    Some(body) => term = body,
                    None => return self.copy_parts(with, term, 1, bound_from, room),
                },
                tag::NAME => return Ok(with.of(term.payload(), bound_from)),
                _ => {
                    let value = self.cells.get(term.index());
                    if value == term && with.renews_variables {
                        return self.variable_at(with.scope_of(term.scope(), bound_from)?);
                    }
                    term = if value == term { self.raise(term, with.first)? } else { value };
                }
            }
            if term.scope() <= with.first {
                return Ok(term);
            }
        }
    }

    #[inline(always)]
    fn copy_parts(
        &mut self,
        with: &Substitution<impl Fn(u32) -> Option<Cell>>,
        term: Cell,
        header_words: usize,
        bound_from: u32,
        room: u32,
    ) -> Run<Cell> {
        let (cells, from) = (self.cells, term.index());
        let first = cells.get(from);
        let words = if header_words == 0 { 2 } else { 1 + first.arity() };
        self.tick()?;
        let to = self.allocate(words)?;
        cells.set(to, first);
        let mut summary = Summary::CLOSED;
        for offset in header_words..words {
            let part = self.replace(with, cells.get(from + offset), bound_from, room - 1)?;
            cells.set(to + offset, part);
            summary = summary.join(part.summary());
        }
        Ok(Cell::new(term.tag(), to as u32, summary))
    }

    /// The body, if the term is a lambda applied to the name that it binds.
    #[inline(always)]
    fn free_reduct(&self, application: Cell) -> Option<Cell> {
        let (head, arguments) = self.spine(application);
        if head.tag() != tag::LAMBDA || arguments.len() != 1 {
            return None;
        }
        (arguments.at(0) == self.cells.get(head.index())).then(|| self.open_lambda(head).1)
    }

    /// A variable to stand for the copy of a term, which [`Self::substitute`] binds later.
    #[cold]
    fn defer(&mut self, scope: u32, term: Cell, bound_from: u32) -> Run<Cell> {
        self.tick()?;
        let placeholder = self.variable_at(scope)?;
        self.deferred.push(Deferred { term, bound_from, place: placeholder.index() });
        Ok(placeholder)
    }

    /// Makes explicit what an unbound variable may see from `level` on: binds it to a new variable
    /// of that level applied to those names, and returns that application.
    pub fn raise(&mut self, variable: Cell, level: u32) -> Run<Cell> {
        let head = self.variable_at(level)?;
        let names = level..variable.scope();
        let raised = self.apply_of(head, names.len(), names.map(Cell::name))?;
        self.bind(variable, raised)?;
        Ok(raised)
    }
}
