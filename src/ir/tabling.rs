//! What a program declares of a predicate whose answers are kept in tables.

use super::Symbol;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tabling {
    /// The positions of the arguments that have one value for each answer of the others, in order.
    pub aggregates: Vec<(usize, Aggregate)>,
    /// Its tables are made again when an incremental predicate that they have used changes.
    pub is_incremental: bool,
    /// It may have endlessly many answers, of which some are enough. A table stops at an answer that binds
    /// nothing, and at a number of them that the host raises in rounds.
    pub is_search: bool,
}

/// How the value that a table has and a new one become one. A predicate is given as a module and a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    First,
    Last,
    /// In the standard order.
    Min,
    Max,
    Sum,
    /// This predicate takes the old value and the new one, and gives the result.
    Lattice([Symbol; 2]),
    /// The old value stays if this predicate holds of it and the new one.
    PartialOrder([Symbol; 2]),
}
