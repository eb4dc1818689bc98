//! Loading Elpi sources and queries.

use std::sync::Arc;

use bumpalo::Bump;

use super::link::Linker;
use super::outline::{Loaded, Outline, Reader, Storage};
use super::scoping::{Budget, SavedMacros, Scoper};
use super::types::{Environment, check_query, check_unit};
use super::unit::{Clause, Placement, Unit};
use crate::ir::{Program, Query, Rule, Symbol, Term, TermKind};
use crate::source::{Diagnostic, Resolver, Source, Span};
use crate::syntax::elpi::Parser;

#[derive(Clone)]
pub struct Options {
    /// The names for which a rule marked `:if` is kept.
    pub defines: Vec<String>,
    pub check_types: bool,
    /// Without one, only the `modules` can be accumulated.
    pub resolver: Option<Arc<dyn Resolver>>,
    /// File names, such as `unify.elpi`, and their texts, for when the resolver finds nothing.
    pub modules: &'static [(&'static str, &'static str)],
}

impl Default for Options {
    fn default() -> Self {
        Self { defines: Vec::new(), check_types: true, resolver: None, modules: &[] }
    }
}

/// What must be remembered beside a [`Program`] to query or extend it. To extend a program that is
/// in use, load into a clone of both. After a load with an error, the program is good only for
/// showing the diagnostics.
#[derive(Clone, Default)]
pub struct Elaborator {
    pub options: Options,
    loaded: Loaded,
    macros: SavedMacros,
    types: Environment,
    linker: Linker,
}

impl Elaborator {
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Adds trusted code, which earns no warnings.
    pub fn load_library(&mut self, program: &mut Program, sources: Vec<Source>) -> Vec<Diagnostic> {
        let mut diagnostics = self.load_into(Unit { library: true, ..Unit::default() }, program, sources);
        diagnostics.retain(Diagnostic::is_error);
        diagnostics
    }

    /// Adds a user's code.
    pub fn load(&mut self, program: &mut Program, sources: Vec<Source>) -> Vec<Diagnostic> {
        self.load_into(Unit::default(), program, sources)
    }

    /// Adds rules that were built without text, each with the name of its predicate.
    pub fn add_rules(&mut self, program: &mut Program, rules: Vec<(Symbol, Rule)>) -> Vec<Diagnostic> {
        let clauses = rules.into_iter().map(|(predicate, rule)| Clause {
            predicate,
            head_span: rule.span,
            rule,
            untyped: false,
            autospills: false,
            name: None,
            placement: Placement::Last,
        });
        let mut diagnostics = Vec::new();
        self.check_and_link(
            Unit { clauses: clauses.collect(), ..Unit::default() },
            program,
            &mut diagnostics,
        );
        diagnostics
    }

    /// Reads a goal. After an error, the query is good only for showing the diagnostics.
    pub fn query(&self, program: &Program, text: Source) -> (Query, Vec<Diagnostic>) {
        self.read(program, text, true)
    }

    /// Reads any term, as the goal of a query, and checks nothing.
    pub fn term(&self, program: &Program, text: Source, diagnostics: &mut Vec<Diagnostic>) -> Query {
        let (query, found) = self.read(program, text, false);
        diagnostics.extend(found);
        query
    }

    fn read(&self, program: &Program, text: Source, is_goal: bool) -> (Query, Vec<Diagnostic>) {
        let goal = Term::new(TermKind::Const(Symbol::FAIL), Span::NOWHERE);
        let mut query =
            Query { goal, variables: Box::default(), sources: program.sources.for_query(), directive: None };
        let mut diagnostics = Vec::new();
        let Some(file) = query.sources.load(text, &mut diagnostics) else { return (query, diagnostics) };
        let arena = Bump::new();
        let mut parser = Parser::new(&file, &arena);
        let allowance = query.sources.allowance.clone();
        parser.allowance = allowance.clone();
        let scoped = parser.goal(&program.elpi_operators, &mut diagnostics).and_then(|goal| {
            Scoper::new(
                program,
                &self.macros,
                &arena,
                Budget::for_text(file.text.len(), allowance),
                Unit::default(),
            )
            .goal(arena.alloc(goal))
        });
        match scoped {
            Ok(term) if !is_goal => (query.goal, query.variables) = (term.term, term.variables),
            Ok(goal) => {
                (query.goal, query.variables) = (goal.term, goal.variables);
                let check_types = self.options.check_types;
                check_query(
                    &mut query,
                    &goal.annotations,
                    &self.types,
                    program,
                    check_types,
                    &mut diagnostics,
                );
            }
            Err(error) => diagnostics.push(*error),
        }
        explain_prolog_calls(&mut diagnostics, parser.prolog_calls);
        (query, diagnostics)
    }

    fn load_into(&mut self, unit: Unit, program: &mut Program, sources: Vec<Source>) -> Vec<Diagnostic> {
        let storage = Storage::default();
        let Outline { root, mut diagnostics, bytes, prolog_calls } =
            Reader::new(&storage, program, &self.options, &mut self.loaded).read(sources);
        if may_go_on(program, &diagnostics) {
            let budget = Budget::for_text(bytes, program.sources.allowance.clone());
            let scoper = Scoper::new(program, &self.macros, &storage.arena, budget, unit);
            let (unit, macros) = scoper.unit(&root, &self.options.defines, &mut diagnostics);
            self.macros = macros;
            // The syntax trees of a large file are as big as its rules.
            drop(root);
            drop(storage);
            self.check_and_link(unit, program, &mut diagnostics);
        }
        explain_prolog_calls(&mut diagnostics, prolog_calls);
        diagnostics
    }

    fn check_and_link(&mut self, mut unit: Unit, program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
        if may_go_on(program, diagnostics) {
            check_unit(&mut unit, &mut self.types, program, self.options.check_types, diagnostics);
        }
        if may_go_on(program, diagnostics) {
            self.linker.link(unit, program, diagnostics);
        }
    }
}

fn may_go_on(program: &Program, diagnostics: &[Diagnostic]) -> bool {
    !diagnostics.iter().any(Diagnostic::is_error) && program.sources.allowance.passed().is_none()
}

/// `f(a, b)` is good Elpi syntax, so it shows only as another fault inside it.
fn explain_prolog_calls(diagnostics: &mut [Diagnostic], mut calls: Vec<Span>) {
    calls.sort_unstable_by_key(|call| call.start);
    for diagnostic in diagnostics {
        let Some(place) = diagnostic.labels.first().map(|label| label.span) else { continue };
        let nearest = calls[..calls.partition_point(|call| call.start <= place.start)].last();
        if nearest.is_some_and(|call| place.start < call.end) {
            let help = "`f(a, b)` is Prolog, where Elpi has `f a b`; a file is read as Prolog if its name ends in `.pl`";
            diagnostic.help.push(help.into());
        }
    }
}
