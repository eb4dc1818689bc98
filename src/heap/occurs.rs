//! The checks before a variable takes a term: the occurs check and the scope check, with pruning.
//!
//! The walk writes the summary of each ground subterm into the cell that points to it, so no
//! ground subterm is walked twice on one branch of the search. What it learns of a shared subterm
//! that has variables holds only for that walk.

use hashbrown::HashMap;

use super::cell::{Cell, Summary, tag};
use super::sharing::Lookout;
use super::stop::{Fault, Run};
use super::{Heap, OUTSIDE};

/// The highest scope that a summary can hold, and so above every name.
const ANY_LEVEL: u32 = (1 << 23) - 1;

/// How many applied variables may nest in each other's arguments before the problem is given up.
const MAX_FLEXIBLE_NESTING: u32 = 64;

/// So many words are checked by recursion, which is fastest on the small terms that most bindings have.
const SMALL_WORDS: i32 = 128;

/// What a term must fit.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    /// The variable that must not occur, if there is one.
    pub variable: Option<Cell>,
    /// Names below this one are allowed.
    pub level: u32,
    /// So are these, which are sorted.
    pub names: &'a [u32],
}

impl Target<'_> {
    /// Names from `bound_from` on are bound within the term.
    #[inline(always)]
    fn allows(&self, name: u32, bound_from: u32) -> bool {
        name < self.level || name >= bound_from || self.names.binary_search(&name).is_ok()
    }

    /// Whether the term's summary alone shows that it fits.
    #[inline(always)]
    fn needs_no_look(&self, term: Cell, bound_from: u32) -> bool {
        let summary = term.summary();
        (!summary.is_open() || self.variable.is_none())
            && (summary.scope() <= self.level || bound_from <= self.level)
    }
}

/// A term whose parts are being checked.
#[derive(Clone, Copy, Debug)]
pub(super) struct Visit {
    term: Cell,
    next: u32,
    end: u32,
    summary: Summary,
    bound_from: u32,
}

/// What a walk has learnt of each compound, by its place and `bound_from`, once it has met sharing.
type Learnt = Option<Box<HashMap<(u32, u32), Summary>>>;

/// What the top of a term says.
enum Look {
    Fits(Cell),
    /// Fits if its parts do.
    Enter(Cell),
    Refused,
}

impl Heap {
    /// The term, with a better summary, if `variable` may be bound to a term that holds it.
    #[inline(always)]
    pub fn check_binding(&mut self, variable: Cell, term: Cell, occurs_check: bool) -> Run<Option<Cell>> {
        self.check_fit(
            &Target { variable: occurs_check.then_some(variable), level: variable.scope(), names: &[] },
            term,
        )
    }

    /// The term, if it has no free name from `level` on. Its variables lose sight of those names.
    pub fn confine(&mut self, term: Cell, level: u32) -> Run<Option<Cell>> {
        let checked = self.check_fit(&Target { variable: None, level, names: &[] }, term)?;
        checked.map(|term| self.reduce(term)).transpose()
    }

    /// Whether the term holds no unbound variable. The answer is remembered in its cells.
    pub fn is_ground(&mut self, term: Cell) -> Run<bool> {
        // No variable equals a constant, so this walks the whole term and refuses nothing.
        let anything = Target { variable: Some(Cell::NIL), level: ANY_LEVEL, names: &[] };
        Ok(self.check_fit(&anything, term)?.is_some_and(|term| !term.summary().is_open()))
    }

    /// The term, with a better summary, if it fits the target.
    #[inline(always)]
    pub(super) fn check_fit(&mut self, target: &Target, term: Cell) -> Run<Option<Cell>> {
        if target.needs_no_look(term, OUTSIDE) {
            return Ok(Some(term));
        }
        match self.check_small(target, term, None, OUTSIDE, &mut { SMALL_WORDS }) {
            None => self.walk(target, term, OUTSIDE, 0),
            checked => Ok(checked),
        }
    }

    /// Gives up on a term that is large or does not fit, and leaves it to [`Self::walk`] to say which.
    #[inline(always)]
    fn check_small(
        &mut self,
        target: &Target,
        term: Cell,
        place: Option<usize>,
        bound_from: u32,
        words_left: &mut i32,
    ) -> Option<Cell> {
        let term = self.follow(term);
        if term.tag() == tag::STRUCT && !target.needs_no_look(term, bound_from) {
            return self.check_small_parts(target, term, bound_from, words_left);
        }
        if term.tag() == tag::VARIABLE && term.scope() <= target.level {
            return (Some(term) != target.variable).then_some(term);
        }
        self.check_small_other(target, term, place, bound_from, words_left)
    }

    #[inline(never)]
    fn check_small_other(
        &mut self,
        target: &Target,
        term: Cell,
        place: Option<usize>,
        bound_from: u32,
        words_left: &mut i32,
    ) -> Option<Cell> {
        match self.look(target, term, place, bound_from, 0).ok()? {
            Look::Fits(term) => Some(term),
            Look::Enter(term) => self.check_small_parts(target, term, bound_from, words_left),
            Look::Refused => None,
        }
    }

    #[inline(never)]
    fn check_small_parts(
        &mut self,
        target: &Target,
        term: Cell,
        bound_from: u32,
        words_left: &mut i32,
    ) -> Option<Cell> {
        let mut visit = self.enter(term, bound_from);
        *words_left -= 1 + (visit.end - visit.next) as i32;
        if *words_left < 0 {
            return None;
        }
        for place in visit.next as usize..visit.end as usize {
            let part = self.cells.get(place);
            let mut checked = part;
            if !target.needs_no_look(part, visit.bound_from) {
                checked = self.check_small(target, part, Some(place), visit.bound_from, words_left)?;
                self.remember(place, checked).ok()?;
            }
            visit.summary = visit.summary.join(checked.summary());
        }
        Some(self.summarise(target, visit, bound_from))
    }

    /// Stores a checked term in its place if it is ground, so that no check looks into it again.
    #[inline(always)]
    fn remember(&mut self, place: usize, checked: Cell) -> Run<()> {
        // Undoing this would also undo a later assignment that is meant to last.
        if !checked.summary().is_open() && checked != self.cells.get(place) && !self.is_mutable {
            self.overwrite(place, checked)?;
        }
        Ok(())
    }

    /// Checks a term depth first, with its own stack. `nesting` counts the applied variables that the
    /// term is an argument of, since each of those starts a walk of its own.
    #[inline(never)]
    fn walk(&mut self, target: &Target, root: Cell, bound_from: u32, nesting: u32) -> Run<Option<Cell>> {
        let floor = self.visits.len();
        let mut visit = match self.look(target, root, None, bound_from, nesting)? {
            Look::Fits(term) => return Ok(Some(term)),
            Look::Refused => return Ok(None),
            Look::Enter(term) => self.enter(term, bound_from),
        };
        let (mut lookout, mut learnt): (_, Learnt) = (Lookout::default(), None);
        loop {
            let checked = if visit.next < visit.end {
                let part = self.cells.get(visit.next as usize);
                if target.needs_no_look(part, visit.bound_from) {
                    visit.summary = visit.summary.join(part.summary());
                    visit.next += 1;
                    continue;
                }
                match self.look(target, part, Some(visit.next as usize), visit.bound_from, nesting)? {
                    Look::Fits(term) => term,
                    Look::Enter(term) => {
                        let inner = self.enter(term, visit.bound_from);
                        if lookout.is_due((inner.end - inner.next) as usize)
                            && let Some(known) =
                                self.recall(&mut lookout, &mut learnt, term, visit.bound_from)?
                        {
                            known
                        } else {
                            self.visits.push(visit);
                            visit = inner;
                            continue;
                        }
                    }
                    Look::Refused => {
                        self.visits.truncate(floor);
                        return Ok(None);
                    }
                }
            } else {
                let parent = if self.visits.len() > floor { self.visits.pop() } else { None };
                let term = self.summarise(target, visit, parent.map_or(bound_from, |it| it.bound_from));
                match parent {
                    Some(parent) => visit = parent,
                    None => return Ok(Some(term)),
                }
                if let Some(learnt) = &mut learnt {
                    learnt.insert((term.payload(), visit.bound_from), term.summary());
                }
                term
            };
            self.remember(visit.next as usize, checked)?;
            visit.summary = visit.summary.join(checked.summary());
            visit.next += 1;
        }
    }

    /// The compound with its summary, if the walk has been there. Within a cycle that is the old one.
    #[cold]
    fn recall(
        &mut self,
        lookout: &mut Lookout,
        learnt: &mut Learnt,
        term: Cell,
        bound_from: u32,
    ) -> Run<Option<Cell>> {
        let bytes = learnt.as_ref().map_or(0, |learnt| learnt.allocation_size());
        if !self.sample(lookout, term.index(), bytes)? {
            return Ok(None);
        }
        let (learnt, key) = (learnt.get_or_insert_default(), (term.payload(), bound_from));
        let known = learnt.get(&key).map(|&summary| term.with_summary(summary));
        learnt.entry(key).or_insert(term.summary());
        Ok(known)
    }

    #[inline(always)]
    fn enter(&self, term: Cell, mut bound_from: u32) -> Visit {
        let first = self.cells.get(term.index());
        let end = term.payload()
            + if term.tag() == tag::STRUCT || term.tag() == tag::APPLY {
                1 + first.arity() as u32
            } else {
                2
            };
        if term.tag() == tag::LAMBDA {
            bound_from = bound_from.min(first.payload());
        }
        let next = term.payload() + u32::from(term.tag() != tag::LIST);
        Visit { term, next, end, summary: Summary::CLOSED, bound_from }
    }

    /// The pointer to a term whose parts have all been checked, with what they have shown.
    #[inline(always)]
    fn summarise(&self, target: &Target, Visit { term, mut summary, .. }: Visit, bound_from: u32) -> Cell {
        if term.tag() == tag::LAMBDA {
            summary = summary.within(self.open_lambda(term).0).within(term.scope());
            if bound_from == OUTSIDE {
                summary = summary.within(target.names.last().map_or(target.level, |highest| highest + 1));
            }
        }
        term.with_summary(summary)
    }

    /// Checks the top of the term that stands at `place`.
    #[inline(always)]
    fn look(
        &mut self,
        target: &Target,
        term: Cell,
        place: Option<usize>,
        bound_from: u32,
        nesting: u32,
    ) -> Run<Look> {
        let term = self.follow(term);
        if target.needs_no_look(term, bound_from) {
            return Ok(Look::Fits(term));
        }
        match term.tag() {
            tag::LIST | tag::STRUCT => Ok(Look::Enter(term)),
            tag::LAMBDA => {
                // Once a variable holds a lambda, its wildcards are ordinary variables.
                if target.variable.is_some() && self.cells.get(term.index()).summary().is_open() {
                    self.overwrite(term.index(), Cell::name(self.open_lambda(term).0))?;
                }
                Ok(Look::Enter(term))
            }
            tag::NAME if target.allows(term.payload(), bound_from) => Ok(Look::Fits(term)),
            tag::NAME => Ok(Look::Refused),
            tag::APPLY => self.look_at_application(target, term, place, bound_from, nesting),
            _ if Some(term) == target.variable => Ok(Look::Refused),
            _ if term.scope() <= target.level => Ok(Look::Fits(term)),
            _ => self.narrow(target, term, bound_from).map(Look::Fits),
        }
    }

    /// As [`Self::look`], for an application: a redex is reduced, and an applied variable pruned.
    #[inline(never)]
    fn look_at_application(
        &mut self,
        target: &Target,
        term: Cell,
        place: Option<usize>,
        bound_from: u32,
        nesting: u32,
    ) -> Run<Look> {
        let mut reduct = self.reduce(term)?;
        let (head, _) = self.spine(reduct);
        let flexible = reduct.tag() == tag::APPLY && head.is_variable();
        if flexible {
            if Some(head) == target.variable {
                return Ok(Look::Refused);
            }
            reduct = self.prune_application(target, reduct, bound_from, nesting)?;
        }
        // A redex may discard what the target must not hold, so only its reduct may stay.
        if let Some(place) = place.filter(|_| reduct != term) {
            self.overwrite(place, reduct)?;
        }
        match reduct.tag() {
            _ if flexible => Ok(Look::Fits(reduct)),
            tag::APPLY => Ok(Look::Enter(reduct)),
            _ => self.look(target, reduct, place, bound_from, nesting),
        }
    }

    /// Takes from an unbound variable the names that the target does not allow.
    #[inline(never)]
    fn narrow(&mut self, target: &Target, variable: Cell, bound_from: u32) -> Run<Cell> {
        let level = variable.scope();
        let free_end = variable.scope().min(bound_from);
        let passed = &target.names[..target.names.partition_point(|&name| name < free_end)];
        if free_end <= target.level + passed.len() as u32 {
            return Ok(variable);
        }
        let head = self.variable_at(target.level)?;
        if passed.is_empty() && free_end == level {
            return self.bind(variable, head).map(|()| head);
        }
        let kept = passed.iter().copied().chain(free_end..level).map(Cell::name);
        let narrowed = self.apply_of(head, passed.len() + (level - free_end) as usize, kept)?;
        self.bind(variable, narrowed)?;
        Ok(narrowed)
    }

    /// Makes an applied variable ignore the arguments that the target cannot hold.
    fn prune_application(&mut self, target: &Target, term: Cell, bound_from: u32, nesting: u32) -> Run<Cell> {
        if nesting == MAX_FLEXIBLE_NESTING {
            return Err(Fault::OutsidePattern(target.variable.unwrap_or(term), term).into());
        }
        let (mut head, _) = self.spine(term);
        if head.scope() > target.level {
            self.narrow(target, head, bound_from)?;
        }
        let term = self.reduce(term)?;
        let arguments;
        (head, arguments) = self.spine(term);
        let (mut summary, mut refused) = (head.summary(), Vec::new());
        for (position, argument) in arguments.enumerate() {
            match self.walk(target, argument, bound_from, nesting + 1)? {
                Some(checked) if checked == argument => summary = summary.join(checked.summary()),
                Some(checked) => {
                    self.overwrite(arguments.start() + position, checked)?;
                    summary = summary.join(checked.summary());
                }
                None => {
                    // The head might discard the variable or keep it: neither choice is most general.
                    let scope_only = Target { variable: None, ..*target };
                    if let Some(variable) = target.variable
                        && self.walk(&scope_only, argument, bound_from, nesting + 1)?.is_some()
                    {
                        return Err(Fault::OutsidePattern(variable, term).into());
                    }
                    refused.push(position);
                }
            }
        }
        // The head may occur in its own arguments, and have been pruned there.
        if self.follow(head) != head {
            let reduct = self.reduce(term)?;
            return if reduct.tag() == tag::APPLY {
                self.prune_application(target, reduct, bound_from, nesting + 1)
            } else {
                Ok(reduct)
            };
        }
        if refused.is_empty() {
            return Ok(term.with_summary(summary));
        }
        self.keep_arguments(head, arguments.len(), |position| refused.binary_search(&position).is_err())?;
        let pruned = self.reduce(term)?;
        Ok(pruned.with_summary(pruned.summary().within(summary.scope().max(head.scope()))))
    }

    /// Binds an unbound variable to a function of `count` arguments that passes some on to a new
    /// variable and ignores the others.
    pub(super) fn keep_arguments(
        &mut self,
        variable: Cell,
        count: usize,
        keeps: impl Fn(usize) -> bool,
    ) -> Run<()> {
        let level = variable.scope();
        // The arguments after the last that is ignored need no lambda.
        let count = (0..count).rfind(|&at| !keeps(at)).map_or(0, |last| last + 1);
        let kept: Vec<Cell> =
            (0..count).filter(|&at| keeps(at)).map(|at| Cell::name(level + at as u32)).collect();
        let head = self.variable_at(level)?;
        let body = self.apply(head, &kept)?;
        let function = self.lambdas(level, count, body)?;
        self.bind(variable, function)
    }
}
