//! Mutual exclusion of the rules that `=>` adds to a function.
//!
//! The newest hypothesis is tried first, so one with a cut is always safe. One without must be about
//! a fresh name: no older rule can mention that name, and it remains to see that none accepts
//! every name.
//!
//! [`search`] finds the hypotheses in new rules, and [`checks`] judges them.

mod checks;
mod search;

use std::sync::Arc;

use hashbrown::HashMap;

pub use self::search::Search;
use super::pattern::Cell;
use crate::ir::Functor;
use crate::source::Span;

/// A set of input positions; those past the 64th are left out.
type Inputs = u64;

/// The hypotheses written anywhere in a program.
#[derive(Clone, Debug, Default)]
pub struct Hypotheses {
    /// Every predicate that some hypothesis is for.
    predicates: HashMap<Functor, Arc<Assumed>>,
    /// A `=!=>` whose rules are known only at run time.
    computed: Option<Span>,
}

/// The hypotheses for one function.
#[derive(Clone, Debug, Default)]
struct Assumed {
    /// Those without a cut.
    uncut: Vec<Site>,
    /// For each set of inputs, an uncut hypothesis that has fresh names just there.
    named: HashMap<Inputs, Span>,
    /// For each set of inputs, a hypothesis that would accept any later name just there.
    open: HashMap<Inputs, Span>,
}

/// One hypothesis for a function.
#[derive(Clone, Debug)]
struct Site {
    pattern: Arc<[Cell]>,
    span: Span,
    /// It stands among the goals of a rule, and not in an argument: only there does Elpi see it.
    is_direct: bool,
    has_cut: bool,
    /// All that stands to the left of its `=>`.
    group: Span,
}

impl Hypotheses {
    /// Whether some hypothesis may be for this predicate.
    pub fn may_extend(&self, predicate: Functor) -> bool {
        self.computed.is_some() || self.predicates.contains_key(&predicate)
    }

    pub fn computed(&self) -> Option<Span> {
        self.computed
    }
}
