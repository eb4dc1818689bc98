//! Goals that must run while loading: the hooks that expand terms, the conditions of `if`, and directives
//! that change how later text is read.
//!
//! A program has no state but its rules, and each solver builds its own by running the start-up goals.
//! So what runs here is a *rehearsal*: its output and its state are thrown away, and a goal that has had
//! an effect becomes a start-up goal too.

use std::sync::Arc;

use hashbrown::HashSet;

use super::loader::Loader;
use super::terms::Sentence;
use crate::ir::{Functor, Limit, NodeId, Program, Query, Symbol, Term, TermKind, Value, library_symbol};
use crate::source::{Diagnostic, Span};
use crate::syntax::prolog::Notation;

/// Solves goals for the loader, with one state from the first to the last.
pub trait Stage {
    /// `changed` has the predicates that have gained rules since the last goal.
    fn solve(&mut self, program: &mut Program, changed: &Changes, query: Query) -> Performance;
}

#[derive(Default)]
pub struct Changes {
    pub predicates: HashSet<Functor>,
    /// Some name may mean something else now.
    pub has_new_meanings: bool,
}

pub struct Performance {
    pub ending: Ending,
    /// It may have changed the database, a global or a file, or has written something.
    pub had_effect: bool,
    /// If it has changed operators or flags.
    pub notation: Option<Arc<Notation>>,
}

pub enum Ending {
    /// With the value of the query's last variable.
    Succeeded(Value, NodeId),
    Failed,
    Error(String),
    Halted,
    Limit(Limit),
}

/// How far the rehearsal has come.
#[derive(Default)]
pub struct Progress {
    pub changes: Changes,
    directives_run: usize,
    /// A directive has halted or has run for too long, so the later ones are left to solvers.
    is_abandoned: bool,
}

impl Loader<'_> {
    /// Runs the start-up goals so far. A solver will meet their errors, and report them.
    pub fn rehearse_directives(&mut self) {
        while !self.rehearsal.is_abandoned
            && let Some(directive) = self.program.prolog.startup.get(self.rehearsal.directives_run).cloned()
        {
            self.rehearsal.directives_run += 1;
            let span = directive.goal.span;
            let ending = self.perform(directive).ending;
            self.rehearsal.is_abandoned = matches!(ending, Ending::Halted | Ending::Limit(_));
            self.program.sources.allowance.stops_at(span);
        }
    }

    /// Solves a goal after the directives so far. If it succeeds, this gives the value of its last variable.
    pub fn rehearse(&mut self, mut goal: Sentence) -> Result<Option<(Value, NodeId)>, Diagnostic> {
        self.rehearse_directives();
        let span = goal.term.span;
        self.add_context(&mut goal.term);
        let query = self.query_of(goal, None);
        let Performance { ending, had_effect, .. } = self.perform(query.clone());
        if had_effect {
            let replay = self.library_goal("$replay", vec![query.goal], span);
            let startup = &mut self.program.prolog.startup;
            startup.push(Query { goal: replay, directive: Some(startup.len()), ..query });
            self.rehearsal.directives_run = startup.len();
        }
        let error = |message: String| Diagnostic::error(message).at(span, "while this was loaded");
        match ending {
            Ending::Succeeded(value, root) => Ok(Some((value, root))),
            Ending::Failed => Ok(None),
            Ending::Error(message) => Err(error(message)),
            Ending::Halted => Err(error("a goal has called `halt`".into())),
            Ending::Limit(Limit::Steps) => Err(error("a goal has taken too many steps".into())
                .help("with a time limit on loading, such as `--load-timeout 60`, it may take any number")),
            Ending::Limit(limit) => Err(error(limit.to_string())),
        }
    }

    fn perform(&mut self, query: Query) -> Performance {
        let changes = std::mem::take(&mut self.rehearsal.changes);
        let mut performance = self.stage.solve(self.program, &changes, query);
        if let Some(notation) = performance.notation.take() {
            self.program.prolog.notation = notation;
        }
        if let Ending::Limit(limit @ (Limit::Memory | Limit::Time | Limit::Interrupted)) = performance.ending
        {
            self.program.sources.allowance.pass(limit);
        }
        performance
    }

    pub fn query_of(&self, goal: Sentence, directive: Option<usize>) -> Query {
        let sources = self.program.sources.clone();
        Query { goal: goal.term, variables: goal.variables.into(), sources, directive }
    }

    pub fn library_goal(&self, name: &str, arguments: Vec<Term>, span: Span) -> Term {
        Term::app(library_symbol(&self.program.symbols, name), arguments, span)
    }

    /// Lets `prolog_load_context/2` tell the goal where it stands.
    pub fn add_context(&self, goal: &mut Term) {
        let span = goal.span;
        let constant = |symbol| Term::app(symbol, Vec::new(), span);
        let file = self.program.sources.file_of(span).map_or("", |file| &file.name);
        let context = vec![constant(self.module), constant(self.program.symbols.intern(file))];
        let inner = Term::new(std::mem::take(&mut goal.kind), span);
        goal.kind = TermKind::App(Symbol::AND, vec![self.library_goal("$loading", context, span), inner]);
    }

    /// Whether the goal, or a rule that it may call, mentions one of these names. The library's rules do
    /// not count.
    pub fn reaches(&self, goal: &Term, names: &[&str]) -> bool {
        /// The most arguments that are looked for after those of a closure.
        const MAX_ADDED: u32 = 4;
        let program = &*self.program;
        let (mut seen, mut pending) = (HashSet::new(), vec![(self.module, goal)]);
        while let Some((module, term)) = pending.pop() {
            let (module, term) = super::modules::unqualified(module, term);
            pending.extend(term.children().iter().map(|part| (module, part)));
            let Some((name, arguments)) = term.as_app() else { continue };
            if names.contains(&program.symbols.text(name)) {
                return true;
            }
            for arity in (0..=MAX_ADDED).map(|added| added + arguments.len() as u32) {
                let called = program.resolve(module, Functor { name, arity });
                let definition = program.predicates.get(&called).filter(|_| seen.insert(called));
                let goals = definition.into_iter().flat_map(|it| &it.rules).flat_map(|rule| &rule.body);
                pending.extend(goals.map(|goal| (program.symbols.home(called.name).0, goal)));
            }
        }
        false
    }
}
