//! Finding the combinations of suspended goals that a rule might match.
//!
//! The new constraint, called active, takes each of its occurrences in turn, and nested loops fill
//! the other patterns with its partners. The tests here may pass wrongly but never fail wrongly:
//! the compiled rule has the last word.

use super::Rulebook;
use super::rulebook::Handler;
use crate::code::Key;
use crate::compile::chr::{Plan, Shape, Subterm};
use crate::heap::cell::{Cell, tag};
use crate::heap::suspensions::{Chain, Suspension, blanks};
use crate::heap::{Heap, Run};
use crate::ir::Symbol;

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
    pub fn of(heap: &Heap, task: Cell) -> Option<Self> {
        (task.tag() == tag::STRUCT && heap.cells.get(task.index()).as_symbol() == Self::NAME)
            .then_some(Self(task))
    }

    #[inline]
    pub fn get(self, heap: &Heap, field: Field) -> Cell {
        heap.cells.get(self.0.index() + field as usize)
    }

    #[inline]
    pub fn set(self, heap: &mut Heap, field: Field, value: Cell) -> Run<()> {
        heap.overwrite(self.0.index() + field as usize, value)
    }

    #[inline]
    pub fn active(self, heap: &Heap) -> Suspension {
        Suspension(self.get(heap, Field::Active))
    }

    #[inline]
    pub fn chosen(self, heap: &Heap, pattern: usize) -> Suspension {
        self.choice(heap, pattern).first(heap)
    }

    #[inline]
    fn choice(self, heap: &Heap, pattern: usize) -> Chain {
        Chain(heap.cells.get(self.0.index() + Field::Choices as usize + pattern))
    }

    #[inline]
    fn choose(self, heap: &mut Heap, pattern: usize, chain: Chain) -> Run<()> {
        heap.overwrite(self.0.index() + Field::Choices as usize + pattern, chain.0)
    }

    /// Fills the patterns other than `active` for the first time, or with the next combination.
    #[inline]
    fn combine(self, heap: &mut Heap, plan: &Plan, active: usize, is_first: bool) -> Run<bool> {
        let levels = plan.patterns.len() - 1;
        let partners = Chain(self.get(heap, Field::Partners));
        let pattern_at = |level: usize| level + usize::from(level >= active);
        let (mut level, mut chain) = (0, partners);
        if is_first {
            self.choose(heap, active, self.active(heap).and_older())?;
            if levels > 0 && partners == Chain::EMPTY || !self.passes(heap, plan, active, active)? {
                return Ok(false);
            }
        } else {
            // A rule that has fired may have removed the choice of an outer loop.
            let is_removed = |&level: &usize| !self.chosen(heap, pattern_at(level)).is_visible(heap);
            let Some(moved) = (0..levels).find(is_removed).or(levels.checked_sub(1)) else {
                return Ok(false);
            };
            (level, chain) = (moved, self.choice(heap, pattern_at(moved)).rest(heap));
        }
        while level < levels {
            heap.tick()?;
            if chain == Chain::EMPTY {
                let Some(outer) = level.checked_sub(1) else { return Ok(false) };
                (level, chain) = (outer, self.choice(heap, pattern_at(outer)).rest(heap));
                continue;
            }
            let candidate = chain.first(heap);
            self.choose(heap, pattern_at(level), chain)?;
            let fits = candidate.is_visible(heap)
                && (0..level).all(|outer| self.chosen(heap, pattern_at(outer)) != candidate)
                && self.passes(heap, plan, pattern_at(level), active)?;
            (level, chain) = if fits { (level + 1, partners) } else { (level, chain.rest(heap)) };
        }
        Ok(true)
    }

    /// Tests the choice for a pattern, alone and against the choices made before it.
    #[inline]
    fn passes(self, heap: &mut Heap, plan: &Plan, pattern: usize, active: usize) -> Run<bool> {
        let filter = &plan.patterns[pattern];
        // The first shape is the goal's own key, which the active constraint was found by.
        for (place, shape) in filter.shapes.iter().skip(usize::from(pattern == active)) {
            if let Some(term) = self.term_at(heap, place)?
                && !has_shape(heap, term, *shape)?
            {
                return Ok(false);
            }
        }
        for [own, other] in &filter.joins {
            if (other.pattern == active || pattern != active && other.pattern <= pattern)
                && let (Some(own), Some(other)) = (self.term_at(heap, own)?, self.term_at(heap, other)?)
                && surely_differ(heap, own, other)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The reduced term at a place, unless a lambda is there or on the way: by eta it could match
    /// nearly anything.
    #[inline(always)]
    fn term_at(self, heap: &mut Heap, place: &Subterm) -> Run<Option<Cell>> {
        let mut term = self.chosen(heap, place.pattern).goal(heap);
        for &position in &place.path {
            let Some(part) = heap.parts(term).get(position) else { return Ok(None) };
            term = heap.reduce(part)?;
            if term.tag() == tag::LAMBDA {
                return Ok(None);
            }
        }
        Ok(if place.is_head {
            Some(heap.spine(term).0).filter(|head| head.is_variable())
        } else {
            Some(term)
        })
    }
}

#[inline]
fn has_shape(heap: &mut Heap, term: Cell, shape: Shape) -> Run<bool> {
    match shape {
        Shape::Flexible => Ok(heap.spine(term).0.is_variable() || heap.is_frozen_variable(term)),
        Shape::Rigid(key @ Key::Constant(_)) if term.tag() == tag::STRING => heap.same(term, key.into()),
        Shape::Rigid(key) => Ok(heap.key_cell(term) == key.into()),
    }
}

/// Each goal's names will be renamed apart, so terms that may have some are compared by head only.
#[inline]
fn surely_differ(heap: &mut Heap, left: Cell, right: Cell) -> Run<bool> {
    if left == right {
        return Ok(false);
    }
    let (left_head, right_head) = (heap.spine(left).0, heap.spine(right).0);
    if left_head.is_variable() || right_head.is_variable() {
        return Ok(left_head != right_head);
    }
    Ok(left.scope() == 0 && right.scope() == 0 && !heap.same_up_to_eta(left, right)?)
}

impl Rulebook {
    /// A search that stands on the first combination for a new constraint, if there is any.
    #[inline]
    pub(super) fn first_match(&self, heap: &mut Heap, active: Suspension) -> Run<Option<Search>> {
        let goal = heap.key_cell(active.goal(heap));
        let Some((occurrences, width)) = self.occurrences_of(goal) else { return Ok(None) };
        let partners = if *width > 1 { active.partners(heap)? } else { Chain::EMPTY };
        let [first, end] = [occurrences.start, occurrences.end].map(|number| Cell::small(number as i64));
        let fields = [active.0, partners.0, first, end, Cell::NIL, Cell::NIL];
        let search = Search(heap.record(Search::NAME, fields, blanks(*width))?);
        Ok(self.advance(heap, search, true)?.then_some(search))
    }

    /// Moves a search to its next combination, and tells whether there is one.
    #[inline]
    pub(super) fn next_match(&self, heap: &mut Heap, search: Search) -> Run<bool> {
        Ok(search.active(heap).is_visible(heap) && self.advance(heap, search, false)?)
    }

    /// The rule for which a search has found a combination.
    #[inline]
    pub(super) fn handler(&self, heap: &Heap, search: Search) -> &Handler {
        self.occurrence(search.get(heap, Field::Occurrence).as_int() as usize).0
    }

    fn advance(&self, heap: &mut Heap, search: Search, is_first: bool) -> Run<bool> {
        let [current, end] = [Field::Occurrence, Field::End].map(|field| search.get(heap, field).as_int());
        for number in current..end {
            let (handler, active) = self.occurrence(number as usize);
            if search.combine(heap, &handler.plan, active, is_first || number > current)? {
                search.set(heap, Field::Occurrence, Cell::small(number))?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
