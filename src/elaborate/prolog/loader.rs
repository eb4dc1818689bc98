//! Goes through files sentence by sentence.

use hashbrown::HashSet;

use super::clauses::{self, Clause};
use super::conditions::Conditions;
use super::expansion::HOOKS;
use super::rehearsal::{Progress, Stage};
use super::terms::{self, Sentence};
use super::units::Unit;
use super::warnings::{self, Quotes};
use super::{directives, functions, indicator, modules};
use crate::ir::{Functor, Program, Symbol, Term};
use crate::source::{Diagnostic, MAX_ERRORS, Resolver, Source, SourceFile, Span, deeper};
use crate::syntax::prolog::{Reader, Reading};

/// The most files that one load may read; `include` can ask for exponentially many.
const MAX_FILES: usize = 10_000;

/// The predicates by which a program says where its files are.
const SEARCH_PATH: [&str; 2] = ["file_search_path", "library_directory"];

pub struct Loader<'a> {
    pub program: &'a mut Program,
    /// The one that the next sentence stands in.
    pub module: Symbol,
    pub units: Vec<Unit>,
    pub stage: &'a mut dyn Stage,
    pub rehearsal: Progress,
    /// Some sentence has named a hook for expansion.
    has_hooks: bool,
    /// Some sentence has named one of [`directives::WATCHED`].
    pub has_watched_names: bool,
    /// Some sentence has named one of [`SEARCH_PATH`].
    pub has_search_path: bool,
    pub quotes: Quotes,
    /// Predicates whose rules may lie apart without a warning.
    pub discontiguous: HashSet<Functor>,
    /// The goals of `initialization/1`, which wait for the end of their file.
    pub initializations: Vec<Sentence>,
    /// A library with operators of its own has been refused, so syntax errors would only repeat that.
    pub lacks_operators: bool,
    resolver: Option<&'a dyn Resolver>,
    diagnostics: &'a mut Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
    /// The identities of the files that are being read, outermost first.
    open_files: Vec<String>,
    /// That of the innermost of them which is not included.
    pub loading: String,
    files_read: usize,
    defined: HashSet<Functor>,
    last_defined: Option<Functor>,
}

impl<'a> Loader<'a> {
    pub fn new(
        program: &'a mut Program,
        resolver: Option<&'a dyn Resolver>,
        stage: &'a mut dyn Stage,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        // An extension cannot tell what its base has named.
        let is_extension = !program.prolog.loaded.is_empty();
        Self {
            program,
            module: Symbol::USER,
            units: Vec::new(),
            stage,
            rehearsal: Progress::default(),
            has_hooks: is_extension,
            has_watched_names: is_extension,
            has_search_path: is_extension,
            quotes: Quotes::default(),
            discontiguous: HashSet::new(),
            initializations: Vec::new(),
            lacks_operators: false,
            resolver,
            diagnostics,
            errors: 0,
            warnings: 0,
            open_files: Vec::new(),
            loading: String::new(),
            files_read: 0,
            defined: HashSet::new(),
            last_defined: None,
        }
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.program
            .sources
            .allowance
            .stops_at(diagnostic.labels.first().map_or(Span::NOWHERE, |it| it.span));
        let count = if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        self.diagnostics.extend((*count <= MAX_ERRORS).then_some(diagnostic));
    }

    /// Loads a source that the host has given. Tests in `name.plt` belong to the module of `name.pl`.
    pub fn outermost(&mut self, source: Source) {
        let files = &self.program.prolog.modules.of_file;
        let tested = source.identity.strip_suffix(".plt").and_then(|stem| files.get(&format!("{stem}.pl")));
        self.enter(tested.copied().unwrap_or(Symbol::USER), None);
        let module = self.file_once(source);
        self.enter(Symbol::USER, None);
        if let Some(module) = module {
            self.program.prolog.modules.first.get_or_insert(module);
            let place = Term::app(module, Vec::new(), Span::NOWHERE);
            self.import(module, None, false, &place).unwrap_or_else(|error| self.report(error));
        }
    }

    pub fn finish(mut self) {
        std::mem::take(&mut self.quotes).warning().into_iter().for_each(|warning| self.report(warning));
    }

    /// Loads a file that the current module does not have yet, and gives the module that it declares.
    pub fn file_once(&mut self, source: Source) -> Option<Symbol> {
        let (identity, outer, parts) = (source.identity.clone(), self.module, &mut self.program.prolog);
        if !parts.modules.of_file.contains_key(&identity)
            && !parts.loaded.contains(&(identity.clone(), Symbol::USER))
            && parts.loaded.insert((identity.clone(), outer))
        {
            let waiting = (std::mem::take(&mut self.initializations), std::mem::take(&mut self.units));
            let loading = std::mem::replace(&mut self.loading, identity.clone());
            self.file(source);
            if let Some(unit) = self.units.pop() {
                self.report(Diagnostic::warning("this unit has no `end_tests`").at(unit.name.span, ""));
            }
            self.enter(outer, None);
            std::mem::take(&mut self.initializations)
                .into_iter()
                .for_each(|goal| self.add_startup_goal(goal));
            ((self.initializations, self.units), self.loading) = (waiting, loading);
        }
        self.program.prolog.modules.of_file.get(&identity).copied()
    }

    pub fn add_startup_goal(&mut self, goal: Sentence) {
        let query = self.query_of(goal, Some(self.program.prolog.startup.len()));
        query.sources.allowance.spend(query.sources.bytes_of_clone());
        self.program.prolog.startup.push(query);
    }

    /// Reads a file in place, as `include/1` does.
    pub fn include(&mut self, source: Source, span: Span) -> Result<(), Diagnostic> {
        if self.open_files.contains(&source.identity) {
            return Err(Diagnostic::error(format!("`{}` includes itself", source.name)).at(span, ""));
        }
        self.file(source);
        Ok(())
    }

    /// The file that a directive at `span` names, with an ending of Prolog's or as it is.
    pub fn find(&self, path: &str, span: Span) -> Result<Source, Diagnostic> {
        let refusal = |why: String| Diagnostic::error(format!("cannot load `{path}`: {why}")).at(span, "");
        let resolver = self.resolver.ok_or_else(|| refusal("this program may not read files".into()))?;
        if self.files_read >= MAX_FILES {
            return Err(refusal(format!("a program may read at most {MAX_FILES} files")));
        }
        let from = self.program.sources.file_of(span).map_or("", |file| &file.name);
        let candidates = [".pl", "", ".prolog", ".pro", ".P", ".yap"].map(|ending| format!("{path}{ending}"));
        let beside = |from| {
            let allowance = &self.program.sources.allowance;
            candidates.iter().find_map(|it| allowance.resolve(resolver, it, from).transpose())
        };
        // SWI-Prolog also looks in the working directory.
        let from_here = || beside("./-").filter(Result::is_ok);
        beside(from)
            .or_else(|| (self.program.prolog.is_swi || self.has_search_path).then(from_here)?)
            .ok_or_else(|| refusal("there is no such file".into()))?
            .map_err(|error| refusal(error.to_string()))
    }

    fn file(&mut self, source: Source) {
        let identity = source.identity.clone();
        let Some(file) = self.program.sources.load(source, self.diagnostics) else { return };
        self.files_read += 1;
        self.open_files.push(identity);
        let allowance = self.program.sources.allowance.clone();
        let mut reader = Reader::within(&file.text, allowance.clone());
        let mut conditions = Conditions::default();
        while self.errors < MAX_ERRORS && allowance.passed().is_none() {
            let outcome = match reader.read(&self.program.prolog.notation) {
                Ok(None) => break,
                Ok(Some(reading)) if reading.is_end_of_file() && !conditions.is_skipping() => break,
                Ok(Some(reading)) => deeper(|| self.sentence(&reading, &file, &mut conditions)),
                // What is left out may be in the syntax of another system.
                Err(_) if conditions.is_skipping() || self.lacks_operators => Ok(()),
                Err(error) => Err(terms::syntax_error(error, &file)),
            };
            outcome.unwrap_or_else(|error| self.report(error));
        }
        if self.has_hooks && self.open_files.last() == Some(&self.loading) && self.errors == 0 {
            let end = file.span(file.text.len(), file.text.len());
            let term = Term::app(self.program.symbols.intern("end_of_file"), Vec::new(), end);
            self.expanded(Sentence { term, variables: Vec::new() })
                .unwrap_or_else(|error| self.report(error));
        }
        conditions.unclosed().into_iter().for_each(|error| self.report(error));
        self.open_files.pop();
    }

    fn sentence(
        &mut self,
        reading: &Reading<'_>,
        file: &SourceFile,
        conditions: &mut Conditions,
    ) -> Result<(), Diagnostic> {
        let symbols = self.program.symbols.clone();
        terms::pay_for(reading, file, &self.program.sources.allowance)?;
        let sentence = terms::sentence(reading, file, &symbols, |text| symbols.intern(text))?;
        if conditions.follow(&sentence, self)? || conditions.is_skipping() {
            return Ok(());
        }
        if directives::prompted(&sentence.term, &symbols).is_none() {
            warnings::singletons(reading, file).into_iter().for_each(|warning| self.report(warning));
        }
        self.quotes.look_at(reading, file);
        self.expanded(sentence)
    }

    fn expanded(&mut self, sentence: Sentence) -> Result<(), Diagnostic> {
        let expansion = if self.has_hooks { self.expand(&sentence)? } else { None };
        match expansion {
            Some(sentences) => sentences.into_iter().try_for_each(|sentence| self.take(sentence)),
            None => self.take(sentence),
        }
    }

    /// Acts on a sentence that needs no more expansion.
    fn take(&mut self, Sentence { term, variables }: Sentence) -> Result<(), Diagnostic> {
        let symbols = self.program.symbols.clone();
        match directives::strip_prompt(term, &symbols) {
            Ok(goal) => {
                self.note_names([&goal]);
                let outcome = directives::perform(self, Sentence { term: goal, variables });
                self.rehearsal.changes.has_new_meanings = true;
                outcome
            }
            Err(term) if terms::atom_text(&term, &symbols) == Some("end_of_file") => Ok(()),
            Err(term) => self.clause(clauses::read(Sentence { term, variables }, self.module, &symbols)?),
        }
    }

    fn note_names<'t>(&mut self, goals: impl IntoIterator<Item = &'t Term>) {
        for (name, _) in goals.into_iter().flat_map(Term::subterms).filter_map(Term::as_app) {
            let name = self.program.symbols.text(name);
            self.has_hooks |= HOOKS.contains(&name);
            self.has_search_path |= SEARCH_PATH.contains(&name);
            self.has_watched_names |= directives::WATCHED.contains(&name);
        }
    }

    fn clause(&mut self, mut clause: Clause) -> Result<(), Diagnostic> {
        let (span, rule) = (clause.rule.span, &mut clause.rule);
        self.note_names(&rule.body);
        modules::claim_changed(self.program, clause.module, &rule.body, false)?;
        if !self.program.prolog.functions.is_empty() {
            let mut variables = rule.variables.to_vec();
            rule.body
                .iter_mut()
                .for_each(|it| functions::expand(self.program, clause.module, it, &mut variables));
            rule.variables = variables.into();
        }
        if self.is_test(&clause) {
            return self.add_test(clause.rule);
        }
        let count = self.program.predicates.len();
        let predicate = clauses::add(self.program, clause)?;
        let changes = &mut self.rehearsal.changes;
        changes.has_new_meanings |= self.program.predicates.len() > count;
        if !changes.has_new_meanings {
            changes.predicates.insert(predicate);
        }
        self.check_contiguous(predicate, span);
        Ok(())
    }

    fn check_contiguous(&mut self, functor: Functor, span: Span) {
        if self.last_defined.replace(functor) == Some(functor) {
            return;
        }
        self.has_search_path |= SEARCH_PATH.contains(&self.program.symbols.text(functor.name));
        let name = || indicator(functor, self.program);
        if HOOKS.contains(&self.program.symbols.text(functor.name)) {
            self.has_hooks = true;
        } else if !self.defined.insert(functor)
            && !self.program.prolog.dynamic.contains(&functor)
            && self.discontiguous.insert(functor)
        {
            let warning = Diagnostic::warning(format!("the rules of `{}` are not together", name()));
            self.report(
                warning.at(span, "").help(format!("if that is meant, add `:- discontiguous {}.`", name())),
            );
        }
    }
}
