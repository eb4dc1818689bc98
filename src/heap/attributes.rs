//! Prolog's attributed variables. They are watched variables that hold attributes where Elpi's hold
//! suspended goals.
//!
//! ```text
//! held  = []  |  domain  |  [domain or [] | chain]
//! chain = []  |  att(Module, Value, chain)
//! ```
//!
//! A chain is an ordinary term and never changes. The domain is the finite-domain solver's record of the
//! variable. It stands apart so that no program can see it or forge one.

use hashbrown::HashSet;

use super::cell::{Cell, tag};
use super::{Heap, Run};
use crate::ir::{Dialect, Symbol};

/// What a copy of an attributed variable is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attributes {
    /// A variable with copies of the attributes.
    Kept,
    /// A plain variable.
    Dropped,
}

/// All that is attached to a variable. A part that it lacks is `[]`.
#[derive(Clone, Copy)]
pub struct Attached {
    pub domain: Cell,
    pub chain: Cell,
}

impl Attached {
    pub const NOTHING: Self = Self { domain: Cell::NIL, chain: Cell::NIL };
}

impl Heap {
    /// Whether a dereferenced term is an attributed variable.
    #[inline]
    pub fn is_attributed(&self, term: Cell) -> bool {
        self.has_suspensions(term) && self.dialect == Dialect::Prolog
    }

    /// What this very cell has attached, or had before it was bound.
    #[inline]
    pub fn attached(&self, variable: Cell) -> Attached {
        if variable.tag() != tag::WATCHED {
            return Attached::NOTHING;
        }
        match self.cells.get(variable.index() + 1) {
            pair if pair.tag() == tag::LIST => {
                Attached { domain: self.cells.get(pair.index()), chain: self.cells.get(pair.index() + 1) }
            }
            domain => Attached { domain, chain: Cell::NIL },
        }
    }

    /// Changes what an unbound variable has attached, and gives the watched variable that it now is.
    pub fn attach_to(&mut self, variable: Cell, Attached { domain, chain }: Attached) -> Run<Cell> {
        let watched = self.as_watched(variable, Cell::NIL)?;
        let held = if chain == Cell::NIL { domain } else { self.cons(domain, chain)? };
        self.overwrite(watched.index() + 1, held)?;
        Ok(watched)
    }

    /// The modules and values of a chain, oldest first.
    pub fn attributes_in(&self, mut chain: Cell) -> impl Iterator<Item = (Cell, Cell)> {
        std::iter::from_fn(move || {
            let [module, value, rest] = self.parts(chain).exactly()?;
            chain = rest;
            Some((module, value))
        })
    }

    /// Gives an unbound variable's attribute this value, or removes it.
    pub fn set_attribute(&mut self, variable: Cell, module: Cell, value: Option<Cell>) -> Run<()> {
        let attached = self.attached(variable);
        let mut attributes = Vec::from_iter(self.attributes_in(attached.chain));
        match (attributes.iter().position(|&(known, _)| known == module), value) {
            (Some(position), Some(value)) => attributes[position].1 = value,
            (Some(position), None) => _ = attributes.remove(position),
            (None, Some(value)) => attributes.push((module, value)),
            (None, None) => return Ok(()),
        }
        let chain = self.chain_of(&attributes)?;
        self.attach_to(variable, Attached { chain, ..attached }).map(drop)
    }

    pub fn chain_of(&mut self, attributes: &[(Cell, Cell)]) -> Run<Cell> {
        self.tick_by(attributes.len())?;
        let link =
            |rest, &(module, value): &(Cell, Cell)| self.app(Symbol::ATTRIBUTE, &[module, value, rest]);
        attributes.iter().rev().try_fold(Cell::NIL, link)
    }

    /// The attributed variables of a term from left to right, and then those within their attributes.
    pub fn attributed_variables(&mut self, term: Cell) -> Run<Vec<Cell>> {
        let (mut found, mut searched) = (Vec::new(), 0);
        let (mut seen, mut pending) = (HashSet::new(), vec![term]);
        loop {
            while let Some(term) = pending.pop() {
                self.tick_holding((pending.len() + 2 * seen.len()) * size_of::<Cell>())?;
                let term = self.reduce(term)?;
                if self.is_attributed(term) && seen.insert(term) {
                    found.push(term);
                } else if term.is_data() && !self.is_known_ground(term) && seen.insert(term) {
                    pending.extend(self.parts(term).rev());
                }
            }
            let Some(variable) = found.get(searched) else { return Ok(found) };
            pending.push(self.cells.get(variable.index() + 1));
            searched += 1;
        }
    }

    /// The bindings that would make two terms equal, last first. Attributes have no say.
    pub fn unifier(&mut self, left: Cell, right: Cell) -> Run<Option<Vec<[Cell; 2]>>> {
        let mark = self.trail_top;
        let unify = |heap: &mut Self| {
            if !heap.unify(left, right)? {
                return Ok(None);
            }
            let (mut bindings, mut top) = (Vec::new(), heap.trail_top);
            while top != mark {
                top = top.down(1);
                match top.get() {
                    overwritten if overwritten.tag() == tag::FUNCTOR => top = top.down(1),
                    variable => bindings.push([variable, heap.cells.get(variable.index())]),
                }
            }
            Ok(Some(bindings))
        };
        self.attempt(unify, |_| false)
    }
}
