//! What a Prolog program has beside its rules.

mod library;
mod modules;
mod resolution;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

pub use library::{Entry, Library, library_symbol};
pub use modules::{Module, Origin, Passed, goes_unsaid, is_control};

use super::{Functor, Query, Symbol, Symbols};
use crate::syntax::prolog::Notation;
use modules::Modules;

/// The flags whose value is the same atom in every program.
const FIXED_FLAGS: [(&str, &str); 3] =
    [("bounded", "false"), ("dialect", "lopper"), ("integer_rounding_function", "toward_zero")];

/// The flags that only tune other systems, and their first values. A program may read and set them.
pub const FOREIGN_FLAGS: [(&str, &str); 15] = [
    ("answer_write_options", "[]"),
    ("autoload", "true"),
    ("color_term", "false"),
    ("debug_on_error", "false"),
    ("debugger_write_options", "[]"),
    ("encoding", "utf8"),
    ("gc", "true"),
    ("generate_debug_info", "true"),
    ("last_call_optimisation", "true"),
    ("optimise", "false"),
    ("optimise_unify", "true"),
    ("toplevel_print_options", "[]"),
    ("tty_control", "false"),
    ("verbose", "silent"),
    ("verbose_load", "silent"),
];

/// Empty in an Elpi program.
#[derive(Clone, Debug, Default)]
pub struct PrologParts {
    /// The operators and flags at the end of loading, with which queries are read and a solver starts.
    pub notation: Arc<Notation>,
    /// The flag `occurs_check`.
    pub occurs_check: bool,
    /// The program is written for SWI-Prolog.
    pub is_swi: bool,
    /// Predicates written with `=>`, whose heads match a goal without binding it.
    pub single_sided: HashSet<Functor>,
    /// The functions that `arithmetic_function/1` has made of predicates.
    pub functions: HashMap<Functor, Symbol>,
    /// Predicates that a solver may change. Their rules in the program are those it starts with.
    pub dynamic: HashSet<Functor>,
    /// Those of them whose changes renew incremental tables.
    pub incremental: HashSet<Functor>,
    /// Those that a directive changes by name, and hooks that any goal does. They are dynamic if they get rules.
    pub changed_by_directives: HashSet<Functor>,
    /// Directives, then `initialization` goals: a solver runs each once before its first query.
    pub startup: Vec<Query>,
    /// For a dynamic predicate whose rules follow some of those goals: how many goals came before a
    /// rule, and that rule's position. Both rise.
    pub arrivals: HashMap<Functor, Vec<(usize, usize)>>,
    /// The goal of `initialization(Goal, main)`.
    pub main: Option<Query>,
    /// The identity of each file that is loaded, and the module that asked for it.
    pub loaded: HashSet<(String, Symbol)>,
    pub library: Library,
    pub modules: Modules,
}

impl PrologParts {
    /// The predicate that the library's own rules mean by a name.
    pub fn library_functor(&self, symbols: &Symbols, name: &str, arity: usize) -> Functor {
        let written = Functor::new(library_symbol(symbols, name), arity);
        if self.library.claimed().contains(&written) {
            self.library.find(written).unwrap_or(written)
        } else {
            written
        }
    }

    /// The value of a flag that no goal can change.
    pub fn fixed_flags(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        let is_swi = self.is_swi;
        FIXED_FLAGS
            .into_iter()
            .map(move |(name, value)| (name, if is_swi && name == "dialect" { "swi" } else { value }))
    }

    /// How many rules of a dynamic predicate the start-up goal at this position sees, unless it sees all.
    pub fn rules_before(&self, predicate: Functor, directive: usize) -> Option<usize> {
        let arrivals = self.arrivals.get(&predicate)?;
        arrivals.get(arrivals.partition_point(|&(goals, _)| goals <= directive)).map(|&(_, rule)| rule)
    }
}

impl Query {
    /// Whether this query was made from the start-up goal, which then does not also run before it.
    pub fn stands_for(&self, directive: &Query) -> bool {
        self.directive.is_some() && self.directive == directive.directive
    }
}
