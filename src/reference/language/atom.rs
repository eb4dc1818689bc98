//! Atoms, and what they mean when their turn comes.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use super::rule::Rule;
use crate::reference::budget::Charge;
use crate::reference::list::List;
use crate::reference::terms::{Failure, Store, Subst, Term, Var};
use crate::source::Span;

/// About what either semantics spends on holding one atom or one branch.
const BOOKKEEPING_BYTES: usize = 200;

pub type Atoms = List<Atom>;

/// What an atom does under a substitution.
pub enum Meaning {
    Cut,
    /// It stands for these atoms. A cut among them is a cut in its place.
    Unfold(Atoms),
    /// It is a call, with a branch for each rule whose head fits.
    Call(Vec<Branch>),
}

/// One way to go on from a call.
pub struct Branch {
    pub s: Subst,
    pub premises: Atoms,
}

impl Branch {
    pub(super) fn new(store: &Store, s: &Subst, premises: Vec<Atom>) -> Self {
        Self { s: s.charged(store, BOOKKEEPING_BYTES), premises: premises.into_iter().collect() }
    }
}

/// A goal with the names and hypotheses that are in scope for it. Only its clones are equal to it.
#[derive(Clone)]
pub struct Atom(Rc<Content>);

pub struct Content {
    pub(super) task: Task,
    pub(super) context: Context,
    pub(super) span: Span,
    _charge: Charge,
}

#[derive(Clone)]
pub(super) struct Context {
    /// How many `pi` names are in scope.
    pub depth: u32,
    /// Newest first.
    pub hypotheses: List<Rule>,
    /// The innermost `catch` that is running this atom, by the number of its step.
    pub catch: Option<u64>,
}

impl Context {
    pub const TOP: Context = Context { depth: 0, hypotheses: List::EMPTY, catch: None };
}

pub(super) type Bag = Rc<RefCell<Vec<(Term, Charge)>>>;

/// A guard, and the body to run if it holds.
pub(super) type Arm = (Vec<Atom>, Term);

pub(super) enum Task {
    Goal(Term),
    /// Calls the goal as the body of a rule of its own, so that no cut comes out of it.
    Opaque(Term),
    /// Unifying a head went wrong. That is an error only if the search comes to its rule.
    Report(Failure),
    /// `findall`: puts a copy of the term in the bag, sharing only these variables, and fails.
    Collect(Term, Vec<Var>, Bag),
    /// `findall`: unifies the term with the list of what is in the bag.
    Gather(Term, Bag),
    /// Prolog's `;` and `->`: a branch for each arm, with the variable bound to the arm's body.
    Choose(Var, Vec<Arm>),
    /// Prolog's `*->`: raises the flag.
    Mark(Rc<Cell<bool>>),
    /// Prolog's `*->`: holds if the flag was never raised.
    Unmarked(Rc<Cell<bool>>),
    /// Prolog's `catch`: fails, unless a ball is on its way to this catch.
    Recover {
        catch: u64,
        catcher: Term,
        recovery: Term,
    },
}

impl Atom {
    pub(super) fn new(store: &Store, task: Task, context: Context, span: Span) -> Self {
        let _charge = store.budget.charge(size_of::<Content>() + BOOKKEEPING_BYTES);
        Self(Rc::new(Content { task, context, span, _charge }))
    }
}

impl Deref for Atom {
    type Target = Content;

    fn deref(&self) -> &Content {
        &self.0
    }
}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}
