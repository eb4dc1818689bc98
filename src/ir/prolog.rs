//! What a Prolog program has beside its rules.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::{Functor, Query, Symbol, Symbols};
use crate::syntax::prolog::Notation;

/// The flags whose value is the same atom in every program.
pub const FIXED_FLAGS: [(&str, &str); 3] =
    [("bounded", "false"), ("dialect", "lopper"), ("integer_rounding_function", "toward_zero")];

/// Empty in an Elpi program.
#[derive(Clone, Debug, Default)]
pub struct PrologParts {
    /// The operators and flags at the end of loading, with which queries are read and a solver starts.
    pub notation: Arc<Notation>,
    /// The flag `occurs_check`.
    pub occurs_check: bool,
    /// Predicates that a solver may change. Their rules in the program are those it starts with.
    pub dynamic: HashSet<Functor>,
    /// Directives, then `initialization` goals: a solver runs each once before its first query.
    pub startup: Vec<Query>,
    /// The goal of `initialization(Goal, main)`.
    pub main: Option<Query>,
    /// The identities of the files that are loaded.
    pub loaded: HashSet<String>,
    /// The predicates that the library gives, natively or by rules, under the symbols they now have.
    pub library: HashSet<Functor>,
    /// For each name that the library keeps to itself, the unique symbol that stands for it there:
    /// its `$` predicates, and those that the program defines in its own way.
    pub private: HashMap<Symbol, Symbol>,
}

impl PrologParts {
    /// The predicate that the library's own rules mean by a name.
    pub fn library_functor(&self, symbols: &Symbols, name: &str, arity: usize) -> Functor {
        let public = Functor::new(symbols.intern(name), arity);
        match self.private.get(&public.name) {
            Some(&name) if !self.library.contains(&public) => Functor { name, ..public },
            _ => public,
        }
    }
}

impl Query {
    /// Whether this query was made from the start-up goal, which then does not also run before it.
    pub fn stands_for(&self, directive: &Query) -> bool {
        self.goal.span == directive.goal.span
    }
}
