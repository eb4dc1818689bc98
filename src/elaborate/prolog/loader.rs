//! Goes through files sentence by sentence.

use hashbrown::HashSet;

use super::conditions::Conditions;
use super::terms::{self, Sentence};
use super::{clauses, directives, indicator, library, warnings};
use crate::ir::{Functor, Program, Query, Symbols};
use crate::source::{Diagnostic, MAX_ERRORS, Resolver, Source, SourceFile, Span, deeper};
use crate::syntax::prolog::{Reader, Reading};

/// The most files that one load may read; `include` can ask for exponentially many.
const MAX_FILES: usize = 10_000;

pub struct Loader<'a> {
    pub program: &'a mut Program,
    /// The text is the library's own, in which a name may be private.
    pub in_library: bool,
    /// Predicates whose rules may lie apart without a warning.
    pub discontiguous: HashSet<Functor>,
    /// The goals of `initialization/1`, which wait for the end of their file.
    pub initializations: Vec<Query>,
    /// A library with operators of its own has been refused, so syntax errors would only repeat that.
    pub lacks_operators: bool,
    resolver: Option<&'a dyn Resolver>,
    diagnostics: &'a mut Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
    /// The identities of the files that are being read, outermost first.
    open_files: Vec<String>,
    files_read: usize,
    /// Text in double quotes has been warned of; one setting mends every such place.
    warned_of_quotes: bool,
    defined: HashSet<Functor>,
    last_defined: Option<Functor>,
}

impl<'a> Loader<'a> {
    pub fn new(
        program: &'a mut Program,
        resolver: Option<&'a dyn Resolver>,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            program,
            in_library: false,
            discontiguous: HashSet::new(),
            initializations: Vec::new(),
            lacks_operators: false,
            resolver,
            diagnostics,
            errors: 0,
            warnings: 0,
            open_files: Vec::new(),
            files_read: 0,
            warned_of_quotes: false,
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

    /// Loads a file that the program does not have yet, as `ensure_loaded/1` does.
    pub fn file_once(&mut self, source: Source) {
        if self.program.prolog.loaded.insert(source.identity.clone()) {
            let outer = std::mem::take(&mut self.initializations);
            self.file(source);
            self.program.prolog.startup.extend(std::mem::replace(&mut self.initializations, outer));
        }
    }

    /// Reads a file in place, as `include/1` does.
    pub fn include(&mut self, source: Source, span: Span) -> Result<(), Diagnostic> {
        if self.open_files.contains(&source.identity) {
            return Err(Diagnostic::error(format!("`{}` includes itself", source.name)).at(span, ""));
        }
        self.file(source);
        Ok(())
    }

    /// The file that a directive at `span` names, with `.pl` or as it is.
    pub fn find(&self, path: &str, span: Span) -> Result<Source, Diagnostic> {
        let refusal = |why: String| Diagnostic::error(format!("cannot load `{path}`: {why}")).at(span, "");
        let resolver = self.resolver.ok_or_else(|| refusal("this program may not read files".into()))?;
        if self.files_read >= MAX_FILES {
            return Err(refusal(format!("a program may read at most {MAX_FILES} files")));
        }
        let from = self.program.sources.file_of(span).map_or("", |file| &file.name);
        let candidates = [format!("{path}.pl"), path.into()];
        let found = candidates
            .iter()
            .find_map(|it| self.program.sources.allowance.resolve(resolver, it, from).transpose());
        found
            .ok_or_else(|| refusal("there is no such file".into()))?
            .map_err(|error| refusal(error.to_string()))
    }

    pub fn file(&mut self, source: Source) {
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
        let Sentence { term, variables } =
            terms::sentence(reading, file, &symbols, |text| match self.in_library {
                true => library::library_symbol(self.program, text),
                false => symbols.intern(text),
            })?;
        match directives::strip_prompt(term, &symbols) {
            Ok(goal) if conditions.follow(&goal, self.program)? => return Ok(()),
            _ if conditions.is_skipping() => return Ok(()),
            Ok(goal) => directives::perform(self, Sentence { term: goal, variables })?,
            Err(clause) => {
                self.clause(Sentence { term: clause, variables }, &symbols)?;
                warnings::singletons(reading, file).into_iter().for_each(|warning| self.report(warning));
            }
        }
        if !self.warned_of_quotes
            && let Some(warning) = warnings::written_list(reading, file)
        {
            self.warned_of_quotes = true;
            self.report(warning);
        }
        Ok(())
    }

    fn clause(&mut self, clause: Sentence, symbols: &Symbols) -> Result<(), Diagnostic> {
        let (functor, rule) = clauses::rule(clause, symbols)?;
        let span = rule.span;
        library::claim_changed(self.program, &rule.body)?;
        clauses::add_rule(self.program, functor.name, rule)?;
        self.check_contiguous(functor, span);
        Ok(())
    }

    fn check_contiguous(&mut self, functor: Functor, span: Span) {
        if self.last_defined.replace(functor) == Some(functor) {
            return;
        }
        let name = || indicator(functor, &self.program.symbols);
        if matches!(self.program.symbols.text(functor.name), "term_expansion" | "goal_expansion") {
            let message = format!("`{}` is an ordinary predicate here: loading does not call it", name());
            self.report(Diagnostic::warning(message).at(span, ""));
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
