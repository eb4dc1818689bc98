//! Unification and matching. Lambdas and applied variables are left to `pattern`.

use super::cell::{Cell, Summary, tag};
use super::stop::{Fault, Run, Stop};
use super::{Heap, deref};
use crate::ir::{Binding, Dialect, Mode, Symbol};

/// How deep unification recurses natively.
const NATIVE_DEPTH: u32 = 32;

/// `count` pairs of cells, from `left` and `right` on, that are still to be unified.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pairs {
    pub left: u32,
    pub right: u32,
    pub count: u32,
}

/// What the tops of two terms say.
pub(super) enum Meeting {
    Equal,
    Different,
    /// Equal if these terms are.
    Terms(Cell, Cell),
    /// Equal if these parts are.
    Parts(Pairs),
}

impl From<bool> for Meeting {
    fn from(equal: bool) -> Self {
        if equal { Meeting::Equal } else { Meeting::Different }
    }
}

/// Whether a plain variable may take a term without a look into it.
#[inline(always)]
fn fits(occurs_check: bool, term: Cell, variable: Cell) -> bool {
    term.fits_in(variable) || !occurs_check && term.is_data() && term.scope() <= variable.scope()
}

impl Heap {
    /// Unifies as `=` does in the program's dialect. A failure may leave bindings behind, for
    /// backtracking to undo.
    #[inline]
    pub fn unify(&mut self, left: Cell, right: Cell) -> Run<bool> {
        // Most calls are a native's, which gives its result to a variable.
        let left = deref(self.cells, left);
        if left.tag() == tag::VARIABLE && fits(self.occurs_check, right, left) {
            self.bind_plain(self.cells, left, right);
            return Ok(true);
        }
        self.unify_as(Binding { matching: false, occurs_check: self.occurs_check }, left, right)
    }

    #[inline]
    pub fn unify_as(&mut self, how: Binding, left: Cell, right: Cell) -> Run<bool> {
        self.merged.forget();
        if how.matching {
            self.unify_data::<true>(how, left, right, NATIVE_DEPTH)
        } else {
            self.unify_data::<false>(how, left, right, NATIVE_DEPTH)
        }
    }

    /// Matches an input of a goal against a pattern of a rule's head, or unifies an output with it.
    #[inline]
    pub fn unify_argument(
        &mut self,
        mode: Mode,
        occurs_check: bool,
        argument: Cell,
        pattern: Cell,
    ) -> Run<bool> {
        self.unify_as(Binding { matching: mode == Mode::Input, occurs_check }, argument, pattern)
    }

    /// First-order unification by recursion, which is fastest on the small terms that most goals
    /// have. What lies deeper than `room`, or is not first-order, goes to [`Self::unify_any`].
    fn unify_data<const MATCHING: bool>(
        &mut self,
        how: Binding,
        mut left: Cell,
        mut right: Cell,
        room: u32,
    ) -> Run<bool> {
        let cells = self.cells;
        // The pairs after this one: they stand above these places.
        let (mut left_at, mut right_at, mut count) = (0, 0, 0);
        loop {
            (left, right) = (deref(cells, left), deref(cells, right));
            let is_unified = if left == right {
                true
            } else if left.tag() == right.tag() && left.is_data() {
                if count > 0 {
                    if room == 0 {
                        self.unify_any(how, left, right)?
                    } else {
                        self.unify_data::<MATCHING>(how, left, right, room - 1)?
                    }
                } else if left.tag() == tag::LIST {
                    (left_at, right_at, count) = (left.index(), right.index(), 2);
                    if self.are_merged(left_at, right_at, count)? {
                        return Ok(true);
                    }
                    true
                } else if cells.get(left.index()) == cells.get(right.index()) {
                    (left_at, right_at, count) =
                        (left.index() + 1, right.index() + 1, cells.get(left.index()).arity());
                    if self.are_merged(left_at, right_at, count)? {
                        return Ok(true);
                    }
                    true
                } else {
                    MATCHING && self.unify_any(how, left, right)?
                }
            } else {
                match self.unify_leaves::<MATCHING>(how, left, right) {
                    Some(is_unified) => is_unified,
                    None => self.unify_with_checks(how, left, right)?,
                }
            };
            if !is_unified || count == 0 {
                return Ok(is_unified);
            }
            (left, right) = (cells.get(left_at), cells.get(right_at));
            (left_at, right_at, count) = (left_at + 1, right_at + 1, count - 1);
        }
    }

    /// Decides two dereferenced terms, if that takes no look into either.
    #[inline(always)]
    fn unify_leaves<const MATCHING: bool>(&mut self, how: Binding, left: Cell, right: Cell) -> Option<bool> {
        let fits = |term: Cell, variable: Cell| fits(how.occurs_check, term, variable);
        let (variable, value) = match (left.tag() == tag::VARIABLE, right.tag() == tag::VARIABLE) {
            _ if left == right => return Some(true),
            // Binding the one that sees more prunes nothing; the younger spares a trail entry.
            (true, true) if left.sees_more_than(right) => (left, right),
            (true, true) => (right, left),
            (false, true) if fits(left, right) => (right, left),
            (true, false) if !MATCHING && fits(right, left) => (left, right),
            (false, false) if left.is_atomic() && (right.is_atomic() || !MATCHING && right.is_data()) => {
                return Some(false);
            }
            (false, false) if left.is_data() && right.is_atomic() => return Some(false),
            _ => return None,
        };
        self.bind_plain(self.cells, variable, value);
        Some(true)
    }

    /// Mostly a variable meets a term that the checks must look into, which needs no walk over pairs.
    #[inline(never)]
    fn unify_with_checks(&mut self, how: Binding, mut left: Cell, mut right: Cell) -> Run<bool> {
        if how.matching || self.delays_outside_pattern {
            return self.unify_any(how, left, right);
        }
        let is_rigid = |term: Cell| term.is_data() || term.is_atomic();
        let (open, rigid) = if is_rigid(left) { (&mut right, left) } else { (&mut left, right) };
        if is_rigid(rigid) {
            *open = self.reduce(*open)?;
            let meeting = match self.spine(*open) {
                (head, _) if head.tag() != tag::VARIABLE => None,
                (head, arguments) if arguments.is_empty() => Some(self.assign(how, head, rigid)?),
                (head, arguments) => self.solve(how, head, arguments, rigid)?,
            };
            if let Some(meeting @ (Meeting::Equal | Meeting::Different)) = meeting {
                return Ok(matches!(meeting, Meeting::Equal));
            }
        }
        self.unify_any(how, left, right)
    }

    /// Unifies any two terms, with no native recursion.
    #[inline(never)]
    fn unify_any(&mut self, how: Binding, left: Cell, right: Cell) -> Run<bool> {
        self.all_pairs(left, right, |heap, left, right| match heap.meet(how, left, right) {
            Err(stop)
                if heap.delays_outside_pattern && matches!(*stop, Stop::Fault(Fault::OutsidePattern(..))) =>
            {
                heap.give_up(left, right)
            }
            meeting => meeting,
        })
    }

    /// Unifies a term with the list cell or structure that has this key and these parts, where
    /// `None` is a new variable. Returns a term that has the resulting parts.
    #[inline]
    pub fn unify_with_structure(
        &mut self,
        term: Cell,
        key: Cell,
        count: usize,
        occurs_check: bool,
        part: impl Fn(usize) -> Option<Cell>,
    ) -> Run<Option<Cell>> {
        let how = Binding { matching: false, occurs_check };
        let term = self.reduce_for_writing(term)?;
        if self.key_cell(term) == key {
            for (position, found) in self.parts(term).enumerate() {
                if let Some(expected) = part(position)
                    && !self.unify_as(how, found, expected)?
                {
                    return Ok(None);
                }
            }
            return Ok(Some(term));
        }
        if term.tag() == tag::APPLY
            && (0..count).all(|position| part(position).is_none())
            && let Some(built) = self.imitate(term, key, count)?
        {
            return Ok(Some(built));
        }
        // A plain variable takes the structure part by part, so the new variables need no pruning.
        let is_plain = term.tag() == tag::VARIABLE;
        let header = usize::from(key.tag() == tag::FUNCTOR);
        let at = self.allocate(header + count)?;
        let level = if is_plain { term.scope() } else { self.depth() };
        let mut summary = Summary::CLOSED;
        self.cells.set(at, key);
        for position in 0..count {
            let value = match part(position) {
                None => Cell::variable(at + header + position, level),
                Some(value) if !is_plain => value,
                Some(value) => match self.check_binding(term, value, occurs_check)? {
                    Some(checked) => checked,
                    None => return Ok(None),
                },
            };
            self.cells.set(at + header + position, value);
            summary = summary.join(value.summary());
        }
        let built =
            Cell::new(if header == 0 { tag::LIST } else { tag::STRUCT }, at as u32, summary.within(level));
        if is_plain && self.follow(term) == term {
            self.bind_plain(self.cells, term, built);
            return Ok(Some(built));
        }
        Ok(self.unify_as(how, term, built)?.then_some(built))
    }

    /// Walks two terms side by side, from left to right, until `meet` finds a difference.
    #[inline(always)]
    pub(super) fn all_pairs(
        &mut self,
        mut left: Cell,
        mut right: Cell,
        mut meet: impl FnMut(&mut Self, Cell, Cell) -> Run<Meeting>,
    ) -> Run<bool> {
        let (cells, floor) = (self.cells, self.pairs.len());
        let mut current = Pairs { left: 0, right: 0, count: 0 };
        loop {
            if left != right {
                match meet(self, left, right)? {
                    Meeting::Equal => {}
                    Meeting::Different => {
                        self.pairs.truncate(floor);
                        return Ok(false);
                    }
                    Meeting::Terms(next_left, next_right) => {
                        (left, right) = (next_left, next_right);
                        self.tick()?;
                        continue;
                    }
                    Meeting::Parts(Pairs { left, right, count })
                        if self.are_merged(left as usize, right as usize, count as usize)? => {}
                    Meeting::Parts(parts) => {
                        if current.count > 0 {
                            self.pairs.push(current);
                        }
                        current = parts;
                    }
                }
            }
            while current.count == 0 {
                match if self.pairs.len() > floor { self.pairs.pop() } else { None } {
                    Some(waiting) => current = waiting,
                    None => return Ok(true),
                }
            }
            (left, right) = (cells.get(current.left as usize), cells.get(current.right as usize));
            current = Pairs { left: current.left + 1, right: current.right + 1, count: current.count - 1 };
        }
    }

    /// One step of [`Self::unify_any`].
    #[inline(always)]
    fn meet(&mut self, how: Binding, left: Cell, right: Cell) -> Run<Meeting> {
        let (left, right) = (deref(self.cells, left), deref(self.cells, right));
        let decided = if how.matching {
            self.unify_leaves::<true>(how, left, right)
        } else {
            self.unify_leaves::<false>(how, left, right)
        };
        if let Some(equal) = decided {
            return Ok(equal.into());
        }
        match (left.tag(), right.tag()) {
            _ if how.matching && self.is_alias(right) => self.meet_reduced(how, left, right),
            (tag::LIST, tag::LIST) | (tag::STRUCT, tag::STRUCT) => Ok(self.meet_compounds(left, right)),
            _ if (left.is_data() || left.is_atomic()) && (right.is_data() || right.is_atomic()) => {
                Ok(Meeting::Different)
            }
            (_, tag::VARIABLE) if left.is_data() => self.assign(how, right, left),
            (tag::VARIABLE, _) if right.is_data() && !how.matching => self.assign(how, left, right),
            _ => self.meet_reduced(how, left, right),
        }
    }

    /// Compares the tops of two lists, two structures or two applications.
    #[inline(always)]
    pub(super) fn meet_compounds(&self, left: Cell, right: Cell) -> Meeting {
        let (left_at, right_at) = (left.payload(), right.payload());
        if left_at == right_at {
            return Meeting::Equal;
        }
        if left.tag() == tag::LIST {
            return Meeting::Parts(Pairs { left: left_at, right: right_at, count: 2 });
        }
        let header = self.cells.get(left.index());
        if header != self.cells.get(right.index()) {
            return Meeting::Different;
        }
        Meeting::Parts(Pairs { left: left_at + 1, right: right_at + 1, count: header.arity() as u32 })
    }

    /// Whether the term is `Pattern as Name`.
    pub(super) fn is_alias(&self, term: Cell) -> bool {
        self.structure::<2>(term, Symbol::AS).is_some()
    }

    /// Binds a variable that has no arguments.
    #[inline(always)]
    pub(super) fn assign(&mut self, how: Binding, variable: Cell, term: Cell) -> Run<Meeting> {
        let Some(term) = self.check_binding(variable, term, how.occurs_check)? else {
            return Ok(Meeting::Different);
        };
        // Through a redex, the walk may have raised the variable itself.
        if self.cells.get(variable.index()) != variable {
            return Ok(Meeting::Terms(variable, term));
        }
        self.bind(variable, term)?;
        Ok(Meeting::Equal)
    }

    /// Compares two reduced terms of which neither is a lambda or flexible.
    pub(super) fn meet_rigid(&mut self, left: Cell, right: Cell) -> Run<Meeting> {
        Ok(match (left.tag(), right.tag()) {
            (tag::LIST, tag::LIST) | (tag::STRUCT, tag::STRUCT) | (tag::APPLY, tag::APPLY) => {
                self.meet_compounds(left, right)
            }
            (tag::FLOAT, tag::FLOAT) => {
                let (left, right) = (self.float_of(left), self.float_of(right));
                (left.to_bits() == right.to_bits() || self.dialect == Dialect::Elpi && left == right).into()
            }
            (tag::STRING | tag::LITERAL, tag::STRING | tag::LITERAL) => {
                self.tick_by(self.text(left).len() / 8)?;
                (self.text(left) == self.text(right)).into()
            }
            (tag::BIG, tag::BIG) => {
                self.tick_by(self.big_words(left).len())?;
                self.big_words(left).eq(self.big_words(right)).into()
            }
            (tag::OBJECT, tag::OBJECT) => (self.object_address(left) == self.object_address(right)).into(),
            _ => (left == right).into(),
        })
    }
}
