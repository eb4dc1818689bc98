//! A bound on the work that a text can ask for, since macros, spills and namespaces multiply it.

use super::Scoped;
use crate::ir::Term;
use crate::source::{Allowance, Diagnostic, MAX_NESTING, Span, too_deep};

/// A text may expand to this many terms, and to [`TERMS_PER_BYTE`] more for each of its bytes.
const FREE_TERMS: usize = 2_000_000;
const TERMS_PER_BYTE: usize = 4;
/// Looking for a name among this many binders takes about as long as making a term.
const BINDERS_PER_TERM: usize = 256;
/// A spill that moves out of a binder gains a `pi`, a lambda and two uses of the name.
const TERMS_PER_CROSSED_BINDER: usize = 4;
/// What a term may take, with its name, its type and its part in the analysis of determinacy.
const BYTES_PER_TERM: usize = 160;
/// What a rule or a declaration may take beside its terms, with a predicate of its own.
const BYTES_PER_ITEM: usize = 640;

pub struct Budget {
    /// `None` once it has been passed.
    terms: Option<usize>,
    depth: usize,
    allowance: Allowance,
}

impl Budget {
    pub fn for_text(bytes: usize, allowance: Allowance) -> Self {
        Self {
            terms: Some(bytes.saturating_mul(TERMS_PER_BYTE).saturating_add(FREE_TERMS)),
            depth: 0,
            allowance,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.terms.is_none()
    }

    pub fn spend(&mut self, terms: usize, place: Span) -> Scoped<()> {
        self.terms = self.terms.and_then(|left| left.checked_sub(terms));
        if !self.allowance.spend(terms * BYTES_PER_TERM) && self.allowance.stops_at(place) {
            self.terms = None;
        }
        if self.is_spent() {
            let limit = format!(
                "a program may expand to {FREE_TERMS} terms, and {TERMS_PER_BYTE} more for each byte of its text"
            );
            return Err(Diagnostic::error("this expands to too many terms").at(place, "").help(limit).into());
        }
        Ok(())
    }

    /// Pays for a rule, or for one name that is declared.
    pub fn item(&mut self) {
        self.allowance.spend(BYTES_PER_ITEM);
    }

    /// Pays for finding a name under so many `binders`.
    pub fn search(&mut self, binders: usize, place: Span) -> Scoped<()> {
        self.spend(binders / BINDERS_PER_TERM, place)
    }

    /// Pays for moving a spill out of so many `binders`.
    pub fn spill(&mut self, binders: usize, place: Span) -> Scoped<()> {
        self.spend(binders * TERMS_PER_CROSSED_BINDER, place)
    }

    /// Pays for a name that a namespace defines, as for the terms that would take as much room.
    pub fn name(&mut self, full_name: &str, place: Span) -> Scoped<()> {
        self.spend(full_name.len().div_ceil(size_of::<Term>()), place)
    }

    /// Pays for a term one level further in, which [`Self::ascend`] leaves.
    pub fn descend(&mut self, place: Span) -> Scoped<()> {
        self.spend(1, place)?;
        if self.depth == MAX_NESTING {
            return Err(too_deep(place).into());
        }
        self.depth += 1;
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }
}
