//! Finding the combinations of suspended goals that a rule might match.
//!
//! The new constraint, called active, takes each of its occurrences in turn, and nested loops fill
//! the other patterns with its partners. The tests here may pass wrongly but never fail wrongly:
//! the compiled rule has the last word.

use super::Rulebook;
use super::rulebook::Handler;
use super::store::{Chain, Suspension};
use crate::code::Key;
use crate::compile::chr::{Place, Plan, Shape};
use crate::ir::Symbol;
use crate::machine::cell::{Cell, tag};
use crate::machine::{Run, Store};

/// The state of those loops, in the heap so that it can wait while a guard runs.
#[derive(Clone, Copy)]
pub(super) struct Search(pub Cell);

#[derive(Clone, Copy)]
pub(super) enum Field {
    Active = 1,
    Partners,
    Occurrence,
    /// The occurrence after the last.
    End,
    /// The new goals of the rules that have fired, newest first.
    NewGoals,
    /// What the agenda holds after this search.
    Later,
    /// For each pattern, a chain that starts with the suspension chosen for it.
    Choices,
}

impl Search {
    const NAME: Symbol = Symbol::NIL;

    /// The search that a task of the agenda is, if it is not a suspension.
    #[inline]
    pub fn of(store: &Store, task: Cell) -> Option<Self> {
        (task.tag() == tag::STRUCT && store.heap.get(task.index()).as_symbol() == Self::NAME)
            .then_some(Self(task))
    }

    #[inline]
    pub fn get(self, store: &Store, field: Field) -> Cell {
        store.heap.get(self.0.index() + field as usize)
    }

    #[inline]
    pub fn set(self, store: &mut Store, field: Field, value: Cell) -> Run<()> {
        store.overwrite(self.0.index() + field as usize, value)
    }

    #[inline]
    pub fn active(self, store: &Store) -> Suspension {
        Suspension(self.get(store, Field::Active))
    }

    #[inline]
    pub fn chosen(self, store: &Store, pattern: usize) -> Suspension {
        self.choice(store, pattern).first(store)
    }

    #[inline]
    fn choice(self, store: &Store, pattern: usize) -> Chain {
        Chain(store.heap.get(self.0.index() + Field::Choices as usize + pattern))
    }

    #[inline]
    fn choose(self, store: &mut Store, pattern: usize, chain: Chain) -> Run<()> {
        store.overwrite(self.0.index() + Field::Choices as usize + pattern, chain.0)
    }

    /// Fills the patterns other than `active` for the first time, or with the next combination.
    #[inline]
    fn combine(self, store: &mut Store, plan: &Plan, active: usize, is_first: bool) -> Run<bool> {
        let levels = plan.patterns.len() - 1;
        let partners = Chain(self.get(store, Field::Partners));
        let pattern_at = |level: usize| level + usize::from(level >= active);
        let (mut level, mut chain) = (0, partners);
        if is_first {
            self.choose(store, active, self.active(store).and_older())?;
            if levels > 0 && partners == Chain::EMPTY || !self.passes(store, plan, active, active)? {
                return Ok(false);
            }
        } else {
            // A rule that has fired may have removed the choice of an outer loop.
            let is_removed = |&level: &usize| !self.chosen(store, pattern_at(level)).is_visible(store);
            let Some(moved) = (0..levels).find(is_removed).or(levels.checked_sub(1)) else {
                return Ok(false);
            };
            (level, chain) = (moved, self.choice(store, pattern_at(moved)).rest(store));
        }
        while level < levels {
            store.tick()?;
            if chain == Chain::EMPTY {
                let Some(outer) = level.checked_sub(1) else { return Ok(false) };
                (level, chain) = (outer, self.choice(store, pattern_at(outer)).rest(store));
                continue;
            }
            let candidate = chain.first(store);
            self.choose(store, pattern_at(level), chain)?;
            let fits = candidate.is_visible(store)
                && (0..level).all(|outer| self.chosen(store, pattern_at(outer)) != candidate)
                && self.passes(store, plan, pattern_at(level), active)?;
            (level, chain) = if fits { (level + 1, partners) } else { (level, chain.rest(store)) };
        }
        Ok(true)
    }

    /// Tests the choice for a pattern, alone and against the choices made before it.
    #[inline]
    fn passes(self, store: &mut Store, plan: &Plan, pattern: usize, active: usize) -> Run<bool> {
        let filter = &plan.patterns[pattern];
        for (place, shape) in &filter.shapes {
            if let Some(term) = self.term_at(store, place)?
                && !has_shape(store, term, *shape)?
            {
                return Ok(false);
            }
        }
        for [own, other] in &filter.joins {
            if (other.pattern == active || pattern != active && other.pattern <= pattern)
                && let (Some(own), Some(other)) = (self.term_at(store, own)?, self.term_at(store, other)?)
                && surely_differ(store, own, other)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The reduced term at a place, unless a lambda is there or on the way: by eta it could match
    /// nearly anything.
    #[inline(always)]
    fn term_at(self, store: &mut Store, place: &Place) -> Run<Option<Cell>> {
        let mut term = self.chosen(store, place.pattern).goal(store);
        for &position in &place.path {
            let Some(part) = store.parts(term).get(position) else { return Ok(None) };
            term = store.reduce(part)?;
            if term.tag() == tag::LAMBDA {
                return Ok(None);
            }
        }
        Ok(if place.is_head {
            Some(store.spine(term).0).filter(|head| head.is_variable())
        } else {
            Some(term)
        })
    }
}

#[inline]
fn has_shape(store: &mut Store, term: Cell, shape: Shape) -> Run<bool> {
    match shape {
        Shape::Flexible => Ok(store.spine(term).0.is_variable() || store.is_frozen_variable(term)),
        Shape::Rigid(key @ Key::Constant(_)) if term.tag() == tag::STRING => store.same(term, key.into()),
        Shape::Rigid(key) => Ok(store.key_cell(term) == key.into()),
    }
}

/// Each goal's names will be renamed apart, so terms that may have some are compared by head only.
#[inline]
fn surely_differ(store: &mut Store, left: Cell, right: Cell) -> Run<bool> {
    let (left_head, right_head) = (store.spine(left).0, store.spine(right).0);
    if left_head.is_variable() || right_head.is_variable() {
        return Ok(left_head != right_head);
    }
    Ok(left != right && left.scope() == 0 && right.scope() == 0 && !store.same(left, right)?)
}

impl Rulebook {
    /// A search that stands on the first combination for a new constraint, if there is any.
    #[inline]
    pub(super) fn first_match(&self, store: &mut Store, active: Suspension) -> Run<Option<Search>> {
        let goal = store.key_cell(active.goal(store));
        let Some((occurrences, width)) = self.occurrences_of(goal) else { return Ok(None) };
        let partners = if *width > 1 { active.partners(store)? } else { Chain::EMPTY };
        let [first, end] = [occurrences.start, occurrences.end].map(|number| Cell::small(number as i64));
        let fields = [active.0, partners.0, first, end, Cell::NIL, Cell::NIL];
        let search = Search(store.record(Search::NAME, fields, *width)?);
        Ok(self.advance(store, search, true)?.then_some(search))
    }

    /// Moves a search to its next combination, and tells whether there is one.
    #[inline]
    pub(super) fn next_match(&self, store: &mut Store, search: Search) -> Run<bool> {
        Ok(search.active(store).is_visible(store) && self.advance(store, search, false)?)
    }

    /// The rule for which a search has found a combination.
    #[inline]
    pub(super) fn handler(&self, store: &Store, search: Search) -> &Handler {
        self.occurrence(search.get(store, Field::Occurrence).as_int() as usize).0
    }

    fn advance(&self, store: &mut Store, search: Search, is_first: bool) -> Run<bool> {
        let [current, end] = [Field::Occurrence, Field::End].map(|field| search.get(store, field).as_int());
        for number in current..end {
            let (handler, active) = self.occurrence(number as usize);
            if search.combine(store, &handler.plan, active, is_first || number > current)? {
                search.set(store, Field::Occurrence, Cell::small(number))?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
