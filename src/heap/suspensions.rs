//! The suspended goals, and the lists that hold them.
//!
//! ```text
//! suspension = goal  depth  hypotheses  serial  link  link..
//! link       = suspension  next  back  key
//! ```
//!
//! The first link is in the list of all suspensions, and each other in that of one key. A link
//! starts like a list cell, so these lists read like any other, newest first. `back` points to the
//! cell that points to the link, so a suspension leaves all its lists at once and nothing dead
//! piles up. It keeps its own `next`, for a search that stands on it.

use super::cell::{Cell, Summary, tag};
use super::{Fault, Heap, MAX_WIDTH, Root, Run};
use crate::ir::{Dialect, Functor, Symbol};

const GOAL: usize = 1;
const DEPTH: usize = 2;
const HYPOTHESES: usize = 3;
const SERIAL: usize = 4;
const FIRST_LINK: usize = 5;

const NEXT: usize = 1;
const BACK: usize = 2;
const KEY: usize = 3;
const LINK_WORDS: usize = 4;

/// In a watched variable: the variable that the program gave as a key, which keeps its age and scope.
const ORIGIN: usize = 2;

/// The serial of a suspension that has left the store. The others grow with youth.
const REMOVED: Cell = Cell::small(-1);

/// Fields of a record that are filled in later.
pub fn blanks(count: usize) -> impl ExactSizeIterator<Item = Cell> {
    (0..count).map(|_| Cell::NIL)
}

/// A goal with its context. One that has never been in the store has no serial and no link.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Suspension(pub Cell);

/// Suspensions, from the newest to the oldest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Chain(pub Cell);

impl Chain {
    pub const EMPTY: Chain = Chain(Cell::NIL);

    /// Those of a watched variable.
    #[inline]
    pub fn of(heap: &Heap, variable: Cell) -> Self {
        Self(heap.cells.get(variable.index() + 1))
    }

    fn at(link: usize) -> Self {
        Self(Cell::new(tag::LIST, link as u32, Summary::CLOSED))
    }

    /// The first suspension of a chain that is not empty.
    #[inline]
    pub fn first(self, heap: &Heap) -> Suspension {
        Suspension(heap.cells.get(self.0.index()))
    }

    #[inline]
    pub fn rest(self, heap: &Heap) -> Chain {
        Chain(heap.cells.get(self.0.index() + NEXT))
    }

    pub fn iter(mut self, heap: &Heap) -> impl Iterator<Item = Suspension> {
        std::iter::from_fn(move || {
            (self != Self::EMPTY).then(|| {
                let rest = self.rest(heap);
                std::mem::replace(&mut self, rest).first(heap)
            })
        })
    }
}

impl Suspension {
    /// A goal that is to be solved at this depth, under no hypothesis.
    pub fn unlisted(heap: &mut Heap, goal: Cell, depth: u32) -> Run<Self> {
        Ok(Self(heap.record(
            Symbol::DECLARE_CONSTRAINT,
            [goal, Cell::small(depth.into()), Cell::NIL],
            blanks(0),
        )?))
    }

    #[inline]
    fn field(self, heap: &Heap, offset: usize) -> Cell {
        heap.cells.get(self.0.index() + offset)
    }

    #[inline]
    pub fn goal(self, heap: &Heap) -> Cell {
        self.field(heap, GOAL)
    }

    #[inline]
    pub fn depth(self, heap: &Heap) -> u32 {
        self.field(heap, DEPTH).as_int() as u32
    }

    #[inline]
    pub fn hypotheses(self, heap: &Heap) -> Cell {
        self.field(heap, HYPOTHESES)
    }

    #[inline]
    pub fn serial(self, heap: &Heap) -> i64 {
        self.field(heap, SERIAL).as_int()
    }

    /// Whether it is in the store, and not hidden by [`Heap::hide_constraints`].
    #[inline]
    pub fn is_visible(self, heap: &Heap) -> bool {
        let floor = heap.root(Root::Hidden);
        self.serial(heap) >= if floor.is_int() { floor.as_int() } else { 0 }
    }

    /// The chain of all suspensions, from this one on.
    #[inline]
    pub fn and_older(self) -> Chain {
        Chain::at(self.0.index() + FIRST_LINK)
    }

    /// The heap indices of its links. A key that repeats another has none.
    #[inline]
    fn links(self, heap: &Heap) -> impl Iterator<Item = usize> + use<> {
        let (cells, start) = (heap.cells, self.0.index());
        let end = start + 1 + cells.get(start).arity();
        let links =
            (0..(end - start - FIRST_LINK) / LINK_WORDS).map(move |n| start + FIRST_LINK + n * LINK_WORDS);
        links.filter(move |&link| cells.get(link) != Cell::NIL)
    }

    pub fn keys(self, heap: &Heap) -> impl Iterator<Item = Cell> {
        self.links(heap).skip(1).map(|link| heap.cells.get(link + KEY))
    }

    /// The older suspensions that share a key with this one.
    pub fn partners(self, heap: &mut Heap) -> Run<Chain> {
        let chains = || self.links(heap).skip(1).map(|link| Chain::at(link).rest(heap));
        let mut used = chains().filter(|&chain| chain != Chain::EMPTY);
        if let (only, None) = (used.next(), used.next()) {
            return Ok(only.unwrap_or(Chain::EMPTY));
        }
        drop(used);
        let mut all: Vec<Suspension> = chains().flat_map(|chain| chain.iter(heap)).collect();
        all.sort_by_key(|partner| -partner.serial(heap));
        all.dedup();
        all.iter().rev().try_fold(Cell::NIL, |older, partner| heap.cons(partner.0, older)).map(Chain)
    }

    #[inline]
    pub fn remove(self, heap: &mut Heap) -> Run<()> {
        for link in self.links(heap) {
            let next = heap.cells.get(link + NEXT);
            let back = heap.cells.get(link + BACK);
            heap.overwrite(back.index(), next)?;
            if next != Cell::NIL {
                heap.overwrite(next.index() + BACK, back)?;
            }
        }
        heap.overwrite(self.0.index() + SERIAL, REMOVED)
    }
}

impl Heap {
    /// Goes back under the names and hypotheses of a suspended goal.
    #[inline]
    pub fn set_context(&mut self, depth: u32, hypotheses: Cell) -> Run<()> {
        if self.root(Root::Hypotheses) != hypotheses {
            self.set_root(Root::Hypotheses, hypotheses)?;
        }
        self.set_depth(depth)
    }

    /// A structure of these fields and some more. It is no term of the program, so its summary tells
    /// every check to keep out.
    #[inline(always)]
    pub fn record<const N: usize>(
        &mut self,
        name: Symbol,
        fields: [Cell; N],
        more: impl ExactSizeIterator<Item = Cell>,
    ) -> Run<Cell> {
        let count = N + more.len();
        if count > MAX_WIDTH {
            return Err(Fault::TooLarge("the number of arguments").into());
        }
        let (at, cells) = (self.allocate(1 + count)?, self.cells);
        cells.set(at, Cell::header(Functor::new(name, count)));
        for (offset, field) in fields.into_iter().enumerate() {
            cells.set(at + 1 + offset, field);
        }
        for (offset, cell) in more.enumerate() {
            cells.set(at + 1 + N + offset, cell);
        }
        Ok(Cell::new(tag::STRUCT, at as u32, Summary::CLOSED))
    }

    /// Adds a goal to the store. Each of `keys` is a key, or a list of keys.
    #[inline]
    pub fn suspend(&mut self, goal: Cell, depth: u32, hypotheses: Cell, keys: &[Cell]) -> Run<Suspension> {
        let mut key_count = 0;
        self.each_key(keys, |_, _| {
            key_count += 1;
            Ok(())
        })?;
        let fields = [self.reduce(goal)?, Cell::small(depth.into()), hypotheses, self.next_serial()];
        let suspension = Suspension(self.record(
            Symbol::DECLARE_CONSTRAINT,
            fields,
            blanks((1 + key_count) * LINK_WORDS),
        )?);
        let mut link = suspension.0.index() + FIRST_LINK;
        self.insert(link, suspension, Root::Constraints as usize, Cell::NIL)?;
        self.each_key(keys, |heap, key| {
            link += LINK_WORDS;
            let (key, list) = heap.watch(key)?;
            heap.insert(link, suspension, list, key)
        })?;
        Ok(suspension)
    }

    /// Suspends a problem outside the pattern fragment on the heads of its flexible sides.
    pub fn delay(&mut self, left: Cell, right: Cell) -> Run<()> {
        let problem = self.app(Symbol::UNIFY, &[left, right])?;
        let heads = [left, right].map(|side| self.spine(side).0);
        let keys: Vec<Cell> = heads.into_iter().filter(|head| head.is_variable()).collect();
        // Unification may have gone under lambdas, whose names are now free in the problem.
        self.suspend(problem, self.depth().max(problem.scope()), Cell::NIL, &keys).map(drop)
    }

    #[inline]
    fn each_key(&mut self, keys: &[Cell], mut visit: impl FnMut(&mut Self, Cell) -> Run<()>) -> Run<()> {
        for &list in keys {
            let mut list = self.reduce(list)?;
            while list.tag() == tag::LIST {
                self.tick()?;
                let key = self.cells.get(list.index());
                // Such a `_` is a variable too, which the goal may hold and something may bind.
                let is_wildcard = self.as_wildcard(key).is_some();
                if !is_wildcard || self.is_flexible(key)? {
                    visit(self, key)?;
                }
                if is_wildcard {
                    visit(self, Cell::symbol(Symbol::SHARED_KEY))?;
                }
                list = self.reduce(self.cells.get(list.index() + 1))?;
            }
            if list != Cell::NIL {
                visit(self, list)?;
            }
        }
        Ok(())
    }

    /// The head of a key, which becomes a watched variable, and the heap index of its list.
    #[inline]
    fn watch(&mut self, key: Cell) -> Run<(Cell, usize)> {
        let mut head = self.follow(key);
        if head == Cell::symbol(Symbol::SHARED_KEY) {
            return Ok((head, Root::SharedKey as usize));
        }
        let mut origin = head;
        // At level 0 a variable is never raised, so only a real assignment wakes it.
        if !head.is_variable() || head.scope() > 0 {
            let expected = "a key of `declare_constraint`, which is an unbound variable or a list of those";
            let flexible = self.contract(key)?;
            origin = self.spine(flexible).0;
            (head, _) = self.as_flexible(flexible)?.ok_or(Fault::Type { expected, found: key })?;
        }
        head = self.as_watched(head, origin)?;
        Ok((head, head.index() + 1))
    }

    /// Binds an unbound variable of level 0 to a watched one, unless it is one.
    #[inline]
    pub(super) fn as_watched(&mut self, variable: Cell, origin: Cell) -> Run<Cell> {
        if variable.tag() == tag::WATCHED {
            return Ok(variable);
        }
        let watched = Cell::new(tag::WATCHED, self.allocate(self.watched_words())? as u32, Summary::open(0));
        self.cells.set(watched.index(), watched);
        self.cells.set(watched.index() + 1, Cell::NIL);
        if self.dialect == Dialect::Elpi {
            self.cells.set(watched.index() + ORIGIN, origin);
        }
        self.bind_plain(self.cells, variable, watched);
        Ok(watched)
    }

    /// The size of a watched variable. Only Elpi's have an [`ORIGIN`].
    pub fn watched_words(&self) -> usize {
        ORIGIN + usize::from(self.dialect == Dialect::Elpi)
    }

    /// A flexible term of an Elpi program as it was before it became a key: whether it had no arguments,
    /// and the place of its variable, which is higher for a younger one.
    pub(super) fn as_key(&self, term: Cell) -> Option<(bool, usize)> {
        let (head, arguments) = self.spine(term);
        match head.tag() {
            _ if self.dialect != Dialect::Elpi => None,
            tag::VARIABLE => Some((arguments.is_empty(), head.index())),
            tag::WATCHED => {
                let origin = self.cells.get(head.index() + ORIGIN);
                Some((arguments.len() == origin.scope() as usize, origin.index()))
            }
            _ => None,
        }
    }

    /// The variable within `_ Variable`, the form of a list's item that was written as `_`. That reduces
    /// to the variable, so only a key can tell.
    #[inline]
    pub fn as_wildcard(&self, term: Cell) -> Option<Cell> {
        let (head, arguments) = self.spine(term);
        arguments.get(0).filter(|_| head == Cell::symbol(Symbol::SHARED_KEY))
    }

    /// Puts a new link at the front of the list that is held at the heap index `list`.
    #[inline]
    fn insert(&mut self, link: usize, suspension: Suspension, list: usize, key: Cell) -> Run<()> {
        let next = Chain(self.cells.get(list));
        if next != Chain::EMPTY {
            if next.first(self) == suspension {
                return Ok(());
            }
            self.overwrite(next.0.index() + BACK, Cell::variable(link + NEXT, 0))?;
        }
        for (offset, cell) in [suspension.0, next.0, Cell::variable(list, 0), key].into_iter().enumerate() {
            self.cells.set(link + offset, cell);
        }
        self.overwrite(list, Chain::at(link).0)
    }

    pub fn suspensions(&self) -> Chain {
        Chain(self.root(Root::Constraints))
    }

    #[inline]
    fn next_serial(&self) -> Cell {
        Cell::small(self.suspensions().iter(self).next().map_or(0, |newest| newest.serial(self) + 1))
    }

    /// Starts a search of its own, for a guard or `findall`: until backtracking or a new value of
    /// [`Root::Hidden`] ends it, the goals suspended so far neither resume nor match a rule.
    #[inline]
    pub fn hide_constraints(&mut self) -> Run<()> {
        if self.suspensions() == Chain::EMPTY {
            Ok(())
        } else {
            self.set_root(Root::Hidden, self.next_serial())
        }
    }

    /// Stops the run if such a search has left a goal suspended, since its answer would lose that.
    #[inline]
    pub fn refuse_new_constraints(&self, search: &str) -> Run<()> {
        if self.suspensions().iter(self).next().is_some_and(|newest| newest.is_visible(self)) {
            return Err(Fault::Other(format!("{search} must not leave a goal suspended")).into());
        }
        Ok(())
    }
}
