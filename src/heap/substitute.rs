//! Replacing names in a term, copying only the part that may mention them.

use super::cell::{Cell, OPEN, Summary, tag};
use super::stop::Run;
use super::store::checked_depth;
use super::{Heap, OUTSIDE};

/// How far the copy recurses natively before it puts subterms off. Recursion is the fastest way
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
    /// Some name becomes a term that may hold a variable.
    pub brings_variables: bool,
}

impl<Image: Fn(u32) -> Option<Cell>> Substitution<Image> {
    /// One that replaces names with names.
    pub fn renaming(first: u32, base: u32, image: Image) -> Self {
        Self { first, base, image, renews_variables: false, brings_variables: false }
    }

    /// How many names are in scope at the copy of a term that had `scope`.
    fn scope_of(&self, scope: u32, bound_from: u32) -> Run<u32> {
        checked_depth(self.base + scope.saturating_sub(bound_from))
    }

    /// Names from `bound_from` on are bound within the term, and move along with their lambdas.
    #[inline(never)]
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
        self.substitute(term, &Substitution::renaming(0, self.depth(), image))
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

    /// `room` is how much further the copy may recurse.
    #[inline(always)]
    fn replace(
        &mut self,
        with: &Substitution<impl Fn(u32) -> Option<Cell>>,
        term: Cell,
        bound_from: u32,
        room: u32,
    ) -> Run<Cell> {
        match term.tag() {
            _ if term.scope() <= with.first => Ok(term),
            tag::STRUCT => self.copy_parts::<1>(with, term, bound_from, room),
            tag::NAME => Ok(with.of(term.payload(), bound_from)),
            tag::LAMBDA => self.copy_lambda(with, term, bound_from, room),
            _ => self.copy_other(with, term, bound_from, room),
        }
    }

    /// `HEADER` is how many words come before the parts.
    #[inline(never)]
    fn copy_parts<const HEADER: usize>(
        &mut self,
        with: &Substitution<impl Fn(u32) -> Option<Cell>>,
        term: Cell,
        bound_from: u32,
        room: u32,
    ) -> Run<Cell> {
        let Some(room) = room.checked_sub(1) else { return self.copy_top(with, term, bound_from) };
        let (mut from, first) = (term.index(), self.cells.get(term.index()));
        let words = if HEADER == 0 { 2 } else { 1 + first.arity() };
        self.tick()?;
        let start = self.allocate(words)?;
        self.cells.set(start, first);
        // The highest scope with some tag, and the bits of all the summaries together.
        let (mut highest, mut bits) = (0, 0);
        from += HEADER;
        for to in start + HEADER..start + words {
            let part = self.replace(with, self.cells.get(from), bound_from, room)?;
            self.cells.set(to, part);
            if !part.is_int() {
                (highest, bits) = (highest.max(part.bits() as u32 & !OPEN), bits | part.bits() as u32);
            }
            from += 1;
        }
        let summary =
            if bits & OPEN != 0 { Summary::open(highest >> 8) } else { Summary::ground(highest >> 8) };
        Ok(Cell::new(term.tag(), start as u32, summary))
    }

    #[inline(never)]
    fn copy_lambda(
        &mut self,
        with: &Substitution<impl Fn(u32) -> Option<Cell>>,
        term: Cell,
        bound_from: u32,
        room: u32,
    ) -> Run<Cell> {
        let (name, body) = self.open_lambda(term);
        if name <= with.first {
            return Ok(term.with_summary(term.summary().within(name)));
        }
        let bound_from = bound_from.min(name);
        let moved = checked_depth(with.base + (name - bound_from))?;
        let is_generic = self.cells.get(term.index()).summary().is_open();
        let copy = match room.checked_sub(1) {
            Some(room) => {
                self.replace(with, body, bound_from, room).and_then(|body| self.lambda(moved, body))?
            }
            None => self.copy_top(with, term, bound_from)?,
        };
        self.cells.set(copy.index(), if is_generic { Cell::generic_name(moved) } else { Cell::name(moved) });
        Ok(copy)
    }

    /// Any term whose summary allows a replaced name.
    #[inline(never)]
    fn copy_other(
        &mut self,
        with: &Substitution<impl Fn(u32) -> Option<Cell>>,
        mut term: Cell,
        bound_from: u32,
        room: u32,
    ) -> Run<Cell> {
        loop {
            match term.tag() {
                tag::LIST => return self.copy_parts::<0>(with, term, bound_from, room),
                tag::APPLY => match self.free_reduct(term) {
                    Some(body) => term = body,
                    None => return self.copy_parts::<1>(with, term, bound_from, room),
                },
                tag::VARIABLE | tag::WATCHED => {
                    let value = self.cells.get(term.index());
                    if value == term && with.renews_variables {
                        return self.variable_at(with.scope_of(term.scope(), bound_from)?);
                    }
                    term = if value == term { self.raise(term, with.first)? } else { value };
                }
                _ => return self.replace(with, term, bound_from, room),
            }
            if term.scope() <= with.first {
                return Ok(term);
            }
        }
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

    /// Copies the top of a term, and leaves its parts for [`Self::substitute`] to replace. So the summary
    /// can say only what the original's does.
    #[cold]
    fn copy_top(
        &mut self,
        with: &Substitution<impl Fn(u32) -> Option<Cell>>,
        term: Cell,
        bound_from: u32,
    ) -> Run<Cell> {
        self.tick()?;
        let (parts, scope) = (self.parts(term), with.scope_of(term.scope(), bound_from)?);
        let header = parts.start() - term.index();
        let start = self.allocate(header + parts.len())?;
        self.cells.set(start, self.cells.get(term.index()));
        for (term, place) in parts.zip(start + header..) {
            self.cells.set(place, term);
            self.deferred.push(Deferred { term, bound_from, place });
        }
        let is_open = term.summary().is_open() || with.brings_variables;
        Ok(Cell::new(
            term.tag(),
            start as u32,
            if is_open { Summary::open(scope) } else { Summary::ground(scope) },
        ))
    }

    /// Makes explicit what an unbound variable may see from `level` on: binds it to a new variable
    /// of that level applied to those names, and returns that application.
    pub fn raise(&mut self, variable: Cell, level: u32) -> Run<Cell> {
        let head = self.variable_at(level)?;
        self.pass_on_number(variable, head)?;
        let names = level..variable.scope();
        let raised = self.apply_of(head, names.len(), names.map(Cell::name))?;
        self.bind(variable, raised)?;
        Ok(raised)
    }
}
