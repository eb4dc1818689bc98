//! The solver for constraints over the integers, behind `library(clpfd)`.
//!
//! A `variable` has a domain, which `narrow` makes smaller. That wakes each `propagator` which waits for
//! such an event, and those narrow other domains, until nothing changes or a domain is empty.
//!
//! | File | Propagators |
//! |---|---|
//! | `linear`, `sums` | sums of multiples, reified or not, and so the connectives too |
//! | `arithmetic` | products, quotients, powers and the other functions |
//! | `distinct` | `all_different`, `all_distinct` and `circuit`, with `graph` |
//! | `tables` | membership, `element` and `tuples_in` |
//! | `cumulative` | tasks that share a resource |
//!
//! Variables and propagators are records in the heap, which an attributed variable points to. So
//! backtracking, the collector and copying need no help, and the solver keeps nothing between two
//! natives. Machine integers serve where nothing can overflow, and `number` and `set` everywhere else.

mod arithmetic;
mod cumulative;
mod distinct;
mod graph;
mod linear;
mod narrow;
mod number;
mod propagator;
mod set;
mod sums;
mod tables;
mod variable;

use std::collections::VecDeque;

use hashbrown::HashMap;

pub use arithmetic::Operation;
pub use linear::{Relation, Sum, Truth};
pub use number::{Number, ONE, ZERO};
pub use propagator::{Kind, Propagator};
pub use set::Set;
pub use variable::Var;

use super::Machine;
use crate::heap::arena::Cells;
use crate::heap::cell::Summary;
use crate::heap::{Cell, Fault, Heap, Run, Stop};
use crate::ir::Symbol;
use propagator::Event;

/// A domain that stays infinite wakes propagators only so many times in one propagation. They could
/// otherwise raise each other's bounds for ever.
const UNBOUNDED_CHANGES: u8 = 8;

/// Why narrowing did not go on: an error or a limit, or else an empty domain.
pub struct Halt(Option<Box<Stop>>);

pub type Narrowed<T = ()> = Result<T, Halt>;

pub const FAILED: Narrowed = Err(Halt(None));

impl From<Box<Stop>> for Halt {
    fn from(stop: Box<Stop>) -> Self {
        Self(Some(stop))
    }
}

/// Fails unless it holds.
#[inline(always)]
pub fn require(condition: bool) -> Narrowed {
    if condition { Ok(()) } else { FAILED }
}

/// What is left to do in one propagation. The machine keeps it only to spare its allocations.
#[derive(Default)]
pub struct Agenda {
    /// Variables that have come down to one value.
    fixed: Vec<Var>,
    /// The costly propagators wait until the others have nothing to add.
    cheap: VecDeque<Propagator>,
    costly: VecDeque<Propagator>,
    unbounded_changes: HashMap<Var, u8>,
    /// Those of a small domain that is being made.
    intervals: Vec<(i64, i64)>,
}

impl Agenda {
    fn heeds_unbounded_change(&mut self, x: Var) -> bool {
        let count = self.unbounded_changes.entry(x).or_default();
        *count = count.saturating_add(1);
        *count <= UNBOUNDED_CHANGES
    }
}

pub struct Solver<'a> {
    pub heap: &'a mut Heap,
    cells: Cells,
    agenda: &'a mut Agenda,
}

impl Machine {
    /// A solver for looking at domains.
    #[inline(always)]
    pub fn domains(&mut self) -> Solver<'_> {
        Solver { cells: self.heap.cells, heap: &mut self.heap, agenda: &mut self.agenda }
    }

    /// Lets `post` add constraints or narrow domains, and propagates. Tells whether no domain is empty.
    #[inline]
    pub fn constrain(&mut self, post: impl FnOnce(&mut Solver) -> Narrowed) -> Run<bool> {
        self.start_waking()?;
        let mut solver = self.domains();
        let outcome = post(&mut solver).and_then(|()| solver.propagate());
        if !solver.agenda.unbounded_changes.is_empty() {
            solver.agenda.unbounded_changes = HashMap::new();
        }
        outcome.map(|()| true).or_else(|Halt(stop)| {
            solver.abandon();
            stop.map_or(Ok(false), Err)
        })
    }
}

impl Solver<'_> {
    #[inline(always)]
    fn record<const N: usize>(
        &mut self,
        fields: [Cell; N],
        more: impl ExactSizeIterator<Item = Cell>,
    ) -> Run<Cell> {
        Ok(self.heap.record(Symbol::NIL, fields, more)?.with_summary(Summary::open(0)))
    }

    /// Follows the binding of a variable by unification.
    pub(super) fn follow_binding(&mut self, variable: Cell) -> Narrowed {
        let Some(x) = self.known_variable(variable) else { return Ok(()) };
        let value = self.heap.follow(variable);
        if !value.is_variable() {
            let number = Number::of(self.heap, value).filter(Number::is_finite);
            let mismatch = || Box::<Stop>::from(Fault::Type { expected: "integer", found: value });
            return self.fix_number(x, &number.ok_or_else(mismatch)?);
        }
        match self.known_variable(value) {
            Some(survivor) => self.merge(x, survivor),
            None => Ok(self.give(value, x)?),
        }
    }

    /// Makes two variables one, as unification would.
    pub fn unify(&mut self, x: Var, y: Var) -> Narrowed {
        let (survivor, other) = (x.min(y), x.max(y));
        self.bind(other, self.term(survivor))?;
        self.merge(other, survivor)
    }

    /// Binds the term of `x`, unless that has been bound or has lost its domain. Only its other
    /// attributes need to be woken.
    #[inline(always)]
    fn bind(&mut self, x: Var, value: Cell) -> Run<()> {
        let (term, cells) = (self.term(x), self.cells);
        if !term.is_variable() || cells.get(term.index()) != term {
            return Ok(());
        } else if cells.get(term.index() + 1) == x.cell() {
            self.heap.bind_plain(cells, term, value);
        } else if self.known_variable(term) == Some(x) {
            self.heap.bind(term, value)?;
        }
        Ok(())
    }

    /// Moves the domain and the propagators of `x` to the survivor.
    fn merge(&mut self, x: Var, survivor: Var) -> Narrowed {
        if x == survivor {
            return Ok(());
        }
        self.restrict(survivor, &self.set(x))?;
        for event in Event::ALL {
            for propagator in Vec::from_iter(self.watchers(x, event)) {
                if self.is_alive(propagator) {
                    self.replace(propagator, x, survivor)?;
                    self.watch(survivor, event, propagator)?;
                    self.schedule(propagator);
                    self.combine_repeats(propagator, survivor)?;
                }
            }
            self.heap.overwrite(x.watchers(event), Cell::NIL)?;
        }
        Ok(())
    }
}
