//! Preparing a goal.

use std::fmt;
use std::sync::Arc;

use super::{Diagnostic, Error, ErrorKind, Program, Result, Source};
use crate::elaborate::prolog;
use crate::ir::{self, Dialect, Symbol, TermKind};
use crate::machine::PreparedQuery;
use crate::source::{self, Span};

/// A goal that is checked and compiled once, to be solved many times by any solver of its program.
#[derive(Clone)]
pub struct Query(Arc<Parts>);

struct Parts {
    program: Program,
    prepared: Arc<PreparedQuery>,
    /// Of its variables, which each answer looks through.
    names: Box<[Box<str>]>,
    /// The numbers of those that answers show.
    shown: Box<[usize]>,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// Prepares a goal, written with or without its full stop.
    pub fn query(&self, goal: &str) -> Result<Query> {
        let source = Source::new("query", goal);
        let front = &self.0.front;
        let (query, mut found) = match self.ir().dialect {
            Dialect::Elpi => front.elaborator.query(self.ir(), source),
            Dialect::Prolog => {
                let mut found = Vec::new();
                (prolog::query(self.ir(), source, &mut found), found)
            }
        };
        if let Some(analysis) = &front.analysis
            && !found.iter().any(source::Diagnostic::is_error)
            && query.sources.allowance.passed().is_none()
        {
            analysis.check_query(self.ir(), &query, &mut found);
        }
        let warnings = Error::warnings_or_refusal(found, &query.sources)?;
        Ok(self.prepare_with(query, warnings))
    }

    /// The goal that runs the program as a script: `main`, with the list of `arguments` if it takes
    /// one.
    pub fn main(&self, arguments: &[String]) -> Query {
        match self.ir().dialect {
            Dialect::Elpi => self.elpi_main(arguments),
            Dialect::Prolog => self.prepare(prolog::main_query(self.ir(), arguments)),
        }
    }

    fn elpi_main(&self, arguments: &[String]) -> Query {
        let ir::Program { symbols, predicates, sources, .. } = self.ir();
        let preferred_arity = u32::from(!arguments.is_empty());
        let candidates = predicates.keys().filter(|it| it.arity <= 1 && symbols.text(it.name) == "main");
        let main = candidates.max_by_key(|it| (it.arity == preferred_arity, it.name));

        let term = |kind| ir::Term::new(kind, Span::NOWHERE);
        let mut list = term(TermKind::Const(Symbol::NIL));
        if !arguments.is_empty() {
            let items = arguments.iter().map(|it| term(TermKind::Str(symbols.intern(it))));
            list = term(TermKind::List(items.chain([list]).collect()));
        }
        let goal = main.map_or(term(TermKind::Const(Symbol::FAIL)), |main| {
            ir::Term::app(main.name, Vec::from_iter((main.arity == 1).then_some(list)), Span::NOWHERE)
        });
        let warning = source::Diagnostic::warning("the program has no rule for `main`");
        let warnings = Vec::from_iter(main.is_none().then(|| Diagnostic::new(warning, sources)));
        let query = ir::Query { goal, variables: Box::default(), sources: sources.clone(), directive: None };
        self.prepare_with(query, warnings)
    }

    pub(super) fn prepare(&self, query: ir::Query) -> Query {
        self.prepare_with(query, Vec::new())
    }

    fn prepare_with(&self, query: ir::Query, warnings: Vec<Diagnostic>) -> Query {
        let names: Box<[Box<str>]> =
            query.variables.iter().map(|&name| self.ir().symbols.text(name).into()).collect();
        let shown = (0..names.len()).filter(|&number| !names[number].starts_with('_')).collect();
        Query(Arc::new(Parts {
            program: self.clone(),
            names,
            shown,
            prepared: self.image().prepare(query),
            warnings,
        }))
    }
}

impl Query {
    /// The program that it was prepared for.
    pub fn program(&self) -> &Program {
        &self.0.program
    }

    /// The variables that answers show, in the order of their first mention: all but those whose
    /// names start with `_`.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.shown().map(|number| &*self.0.names[number])
    }

    /// The same Prolog goal, with these words in the flag `argv`. Elpi has no such flag.
    pub fn with_arguments(&self, arguments: &[String]) -> Result<Self> {
        let (program, mut query) = (self.program(), self.ir().clone());
        if program.ir().dialect == Dialect::Elpi {
            return Err(Error::new(ErrorKind::Refused, "in Elpi only `main` takes arguments"));
        }
        prolog::set_arguments(program.ir(), &mut query, arguments);
        Ok(program.prepare_with(query, self.warnings().to_vec()))
    }

    /// What was found while checking it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    pub(crate) fn ir(&self) -> &ir::Query {
        &self.0.prepared.query
    }

    pub(super) fn prepared(&self) -> &PreparedQuery {
        &self.0.prepared
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.names.iter().map(|name| &**name)
    }

    #[inline]
    pub(super) fn number_of(&self, variable: &str) -> Result<usize> {
        self.names().position(|name| name == variable).ok_or_else(|| self.lacks(variable))
    }

    #[cold]
    fn lacks(&self, variable: &str) -> Error {
        let shown = Vec::from_iter(self.variables()).join(", ");
        Error::new(ErrorKind::Misuse, format!("`{variable}` is not among the query's variables: [{shown}]"))
    }

    /// Among the variables that answers show.
    #[inline]
    pub(super) fn position_of(&self, variable: &str) -> Result<usize> {
        self.variables().position(|name| name == variable).ok_or_else(|| self.lacks(variable))
    }

    /// The number of each variable that answers show.
    #[inline]
    pub(super) fn shown(&self) -> impl ExactSizeIterator<Item = usize> {
        self.0.shown.iter().copied()
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("variables", &Vec::from_iter(self.names())).finish_non_exhaustive()
    }
}
