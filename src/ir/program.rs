//! Rules, predicates and whole programs.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::{Goal, Mode, PrologParts, Signature, Symbol, Symbols, Tabling, Term};
use crate::source::{Sources, Span};
use crate::syntax::elpi::Operators;

/// The most arguments that a predicate may take. Data has no such bound.
pub const MAX_ARITY: usize = 1024;

/// The language a program is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// λProlog as Elpi has it.
    #[default]
    Elpi,
    /// Standard Prolog.
    Prolog,
}

/// A predicate's name and number of arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Functor {
    pub name: Symbol,
    pub arity: u32,
}

impl Functor {
    pub const fn new(name: Symbol, arity: usize) -> Self {
        Self { name, arity: arity as u32 }
    }
}

/// `name args :- body`, where the name is that of the enclosing [`Predicate`].
#[derive(Clone, Debug)]
pub struct Rule {
    pub args: Vec<Term>,
    /// Goals, as [`super::Goal::of`] reads them; none for a fact.
    pub body: Vec<Term>,
    /// The name of each variable, by its number.
    pub variables: Box<[Symbol]>,
    pub span: Span,
}

impl Rule {
    /// Whether this Elpi rule cannot succeed without running a cut.
    pub fn has_cut(&self) -> bool {
        self.body.iter().any(Goal::cuts)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Predicate {
    /// In the order in which they are tried.
    pub rules: Vec<Arc<Rule>>,
    /// Proved by the determinacy analysis: for any goal at all, once the head of a rule without a
    /// cut has been unified, no later rule of this list can succeed or have an effect.
    pub exclusive: bool,
}

/// A pattern of a constraint handling rule, or its new goal: `Names :> Context ?- Goal`.
#[derive(Clone, Debug)]
pub struct Sequent {
    pub names: Option<Term>,
    pub context: Option<Term>,
    pub goal: Term,
}

/// `rule kept \ removed | guard <=> new_goal.`
#[derive(Clone, Debug)]
pub struct ChrRule {
    pub kept: Vec<Sequent>,
    pub removed: Vec<Sequent>,
    pub guard: Option<Term>,
    pub new_goal: Option<Sequent>,
    pub variables: Box<[Symbol]>,
    pub span: Span,
}

/// `constraint context ?- members { rules }`; blocks with the same members are merged.
#[derive(Clone, Debug)]
pub struct Clique {
    pub members: Vec<Symbol>,
    pub context: Vec<Symbol>,
    pub rules: Vec<ChrRule>,
}

/// A program after elaboration. An extension is a clone that shares the predicates it leaves alone.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub dialect: Dialect,
    pub symbols: Symbols,
    pub sources: Sources,
    /// One signature for each declared symbol: overloads are distinct symbols.
    pub signatures: HashMap<Symbol, Signature>,
    pub predicates: HashMap<Functor, Arc<Predicate>>,
    /// The predicates whose calls go through tables.
    pub tabled: HashMap<Functor, Tabling>,
    pub cliques: Vec<Clique>,
    pub prolog: PrologParts,
    /// The operators that an Elpi program is read and printed with.
    pub elpi_operators: Operators,
    pub origins: Origins,
}

/// Where rules come from, which decides how strictly their determinacy is checked. A rule is known
/// by its span.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    /// From the first to the last of the library's rules and declarations.
    pub library: Span,
    /// Marked `:untyped`.
    pub untyped: HashSet<Span>,
    /// Marked `:replace`.
    pub replacements: HashSet<Span>,
    /// The predicates for which a rule is written to the left of a `=>`.
    pub assumed: HashSet<Symbol>,
}

impl Origins {
    pub fn in_library(&self, span: Span) -> bool {
        (self.library.start..self.library.end).contains(&span.start)
    }
}

impl Program {
    /// The rules of a predicate, which may be the Prolog library's.
    pub fn definition(&self, predicate: Functor) -> Option<&Arc<Predicate>> {
        self.predicates.get(&predicate).or_else(|| self.prolog.library.definition(predicate))
    }

    /// The mode of each argument; what is not declared an input is an output.
    pub fn modes(&self, predicate: Functor) -> Vec<Mode> {
        let declared = self.signatures.get(&predicate.name).into_iter().flat_map(|it| it.ty.modes());
        let others = if self.prolog.single_sided.contains(&predicate) { Mode::Input } else { Mode::Output };
        declared.chain(std::iter::repeat(others)).take(predicate.arity as usize).collect()
    }

    /// Whether the heads of the predicate's rules unify with the occurs check.
    pub fn occurs_check(&self, predicate: Symbol) -> bool {
        match self.dialect {
            Dialect::Elpi => self.signatures.get(&predicate).is_none_or(|it| it.occurs_check),
            Dialect::Prolog => self.prolog.occurs_check,
        }
    }
}

/// A goal to solve.
#[derive(Clone, Debug)]
pub struct Query {
    pub goal: Term,
    /// The name of each variable, by its number. Answers leave out names that start with `_`.
    pub variables: Box<[Symbol]>,
    /// The program's files and then the query's text.
    pub sources: Sources,
    /// Its position among a Prolog program's start-up goals, if it is one.
    pub directive: Option<usize>,
}
