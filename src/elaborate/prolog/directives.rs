//! Directives. Those that shape the program act at once; any other is a goal for start-up.

use std::sync::Arc;

use super::clauses::check_goal;
use super::loader::Loader;
use super::modules::{self, unqualified};
use super::terms::{Sentence, atom_text, indicated, into_children, list_items};
use super::{expect_swi, files, functions, refusal, tabling};
use crate::ir::{FOREIGN_FLAGS, Functor, Symbol, Symbols, Term, TermKind};
use crate::source::Diagnostic;
use crate::syntax::prolog::DoubleQuotes;

type Outcome<T = ()> = Result<T, Diagnostic>;

/// Directives that only tune other systems, or tell their tools something.
const FOREIGN_DIRECTIVES: &str = "mode public style_check no_style_check encoding det volatile index hash \
    noprofile non_terminal license predicate_options require set_prolog_stack set_prolog_gc_thread \
    set_test_options yap_flag module_transparent compiler_options";

/// What a directive's goal may reach that matters to the loader. The first two change how text is read.
pub const WATCHED: [&str; 3] = ["op", "double_quotes", "prolog_load_context"];

/// The goal of `:- Goal` or `?- Goal`.
pub fn prompted<'t>(term: &'t Term, symbols: &Symbols) -> Option<&'t Term> {
    match term.as_app()? {
        (name, [goal]) if matches!(symbols.text(name), ":-" | "?-") => Some(goal),
        _ => None,
    }
}

/// Likewise; any other term is given back.
pub fn strip_prompt(term: Term, symbols: &Symbols) -> Result<Term, Term> {
    if prompted(&term, symbols).is_some() { Ok(into_children(term).remove(0)) } else { Err(term) }
}

pub fn perform(loader: &mut Loader<'_>, directive: Sentence) -> Outcome {
    let symbols = loader.program.symbols.clone();
    let mut directives = Directives { loader, symbols: &symbols, variables: &directive.variables };
    let goal = &directive.term;
    // In `:- op(..), dynamic(..), run.` the declarations act now and the rest waits.
    let goals = match goal.as_app() {
        Some((Symbol::AND, goals)) => goals,
        _ => std::slice::from_ref(goal),
    };
    for (index, first) in goals.iter().enumerate() {
        if !directives.declare_anywhere(first)? {
            let rest = Term::app(Symbol::AND, goals[index..].to_vec(), first.span.to(goal.span));
            return directives.run_in_order(if index + 1 == goals.len() { first } else { &rest });
        }
    }
    Ok(())
}

struct Directives<'a, 'l> {
    loader: &'a mut Loader<'l>,
    symbols: &'a Symbols,
    variables: &'a [Symbol],
}

impl<'a> Directives<'a, '_> {
    /// Makes a start-up goal, and rehearses it now if later text may depend on it.
    fn run_in_order(&mut self, goal: &Term) -> Outcome {
        let sentence = self.startup_goal(goal)?;
        let (loader, is_main) =
            (&mut *self.loader, |it: &Term| it.as_app().is_some_and(|it| it.0 == Symbol::MAIN));
        // As a script's first line, `:- main.` would otherwise see none of its dynamic facts.
        let has_main = |arity| {
            let program = &loader.program;
            program
                .predicates
                .contains_key(&program.resolve(loader.module, Functor::new(Symbol::MAIN, arity)))
        };
        if is_main(goal) && !has_main(goal.children().len()) {
            loader.initializations.push(sentence);
            return Ok(());
        }
        loader.add_startup_goal(sentence);
        if loader.has_watched_names
            && loader.reaches(goal, &WATCHED[..2])
            && !loader.reaches(goal, &["main", "halt"])
        {
            loader.rehearsal.changes.has_new_meanings = true;
            loader.rehearse_directives();
        }
        Ok(())
    }

    /// As [`Self::declare`], for a goal that may say in which module.
    fn declare_anywhere(&mut self, goal: &Term) -> Outcome<bool> {
        let outer = self.loader.module;
        let (module, inner) = unqualified(outer, goal);
        if module == outer {
            return self.declare(inner);
        }
        self.loader.enter(if module == Symbol::SYSTEM { Symbol::USER } else { module }, None);
        let outcome = self.declare(inner);
        self.loader.enter(outer, None);
        outcome
    }

    /// Acts on a declaration, or says that the goal is none.
    fn declare(&mut self, goal: &Term) -> Outcome<bool> {
        if matches!(goal.kind, TermKind::List(_)) && list_items(goal).is_some() {
            return files::use_files(self.loader, goal, None, false).map(|()| true);
        }
        let Some((name, arguments)) = goal.as_app() else { return Ok(false) };
        let is_ground =
            || !goal.subterms().any(|it| matches!(it.kind, TermKind::Var(_) | TermKind::Wildcard));
        match (self.symbols.text(name), arguments) {
            ("op", [_, _, names]) if is_ground() => {
                let operators = self.loader.operators(goal)?.unwrap_or_default();
                self.loader.define_operators(unqualified(self.loader.module, names).0, &operators, names)?;
            }
            ("set_prolog_flag", [flag, value]) => return self.flag(flag, value),
            ("expects_dialect", [dialect]) => {
                if self.atom(dialect) == Some("swi") {
                    expect_swi(self.loader.program);
                }
            }
            ("dynamic", [_, ..]) if tabling::declare_dynamic(self.loader, arguments)? => {}
            ("dynamic" | "thread_local", [_, ..]) => {
                for (functor, _) in self.indicators(arguments)? {
                    modules::make_dynamic(self.loader.program, functor);
                }
            }
            ("discontiguous" | "multifile", [_, ..]) => {
                for (functor, _) in self.indicators(arguments)? {
                    self.loader.program.predicates.entry(functor).or_default();
                    self.loader.discontiguous.insert(functor);
                }
            }
            ("meta_predicate", [_, ..]) => {
                for (module, head) in self.items(arguments) {
                    self.loader.declare_passing(module, head)?;
                }
            }
            ("arithmetic_function", [_]) => {
                for (module, indicator) in self.items(arguments) {
                    let function = self.indicated(indicator)?;
                    self.loader.program.prolog.functions.insert(function, module);
                }
            }
            ("initialization", [main, when]) if self.atom(when) == Some("main") => {
                let main = self.checked(main)?;
                self.loader.program.prolog.main = Some(self.loader.query_of(main, None));
            }
            ("initialization", [goal, when]) if self.atom(when) == Some("now") => self.run_in_order(goal)?,
            ("initialization", [goal] | [goal, _]) => {
                let goal = self.startup_goal(goal)?;
                self.loader.initializations.push(goal);
            }
            ("include", [file]) => files::include(self.loader, file)?,
            ("ensure_loaded" | "consult" | "use_module" | "autoload" | "reexport", [names, ..])
            | ("load_files", [names, ..])
                if names.subterms().any(|it| matches!(it.kind, TermKind::Var(_))) =>
            {
                return Ok(false);
            }
            ("ensure_loaded" | "consult", [names]) | ("load_files", [names] | [names, _]) => {
                files::use_files(self.loader, names, None, false)?;
            }
            (how @ ("use_module" | "autoload" | "reexport"), [names] | [names, _]) => {
                files::use_files(self.loader, names, arguments.get(1), how == "reexport")?;
            }
            ("module", [name, exports] | [name, exports, _]) => self.loader.begin_module(name, exports)?,
            ("export", [exports]) => self.loader.export(exports)?,
            ("begin_tests", [name] | [name, _]) => {
                self.loader.begin_tests(name, arguments.get(1), self.variables)?
            }
            ("end_tests", [name]) => self.loader.end_tests(name)?,
            ("load_test_files", [_]) => files::load_tests(self.loader, goal),
            ("table", [_, ..]) => tabling::declare_tabled(self.loader, arguments)?,
            (name, [_, ..]) if FOREIGN_DIRECTIVES.split(' ').any(|it| it == name) => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The goal as it is solved in `user`.
    fn checked(&mut self, goal: &Term) -> Outcome<Sentence> {
        let (loader, mut term, mut variables) = (&mut *self.loader, goal.clone(), self.variables.to_vec());
        check_goal(&mut term)?;
        modules::claim_changed(loader.program, loader.module, std::slice::from_ref(&term), true)?;
        if !loader.program.prolog.functions.is_empty() {
            functions::expand(loader.program, loader.module, &mut term, &mut variables);
        }
        if loader.module != Symbol::USER {
            term.qualify(loader.module);
        }
        Ok(Sentence { term, variables })
    }

    fn startup_goal(&mut self, goal: &Term) -> Outcome<Sentence> {
        let mut sentence = self.checked(goal)?;
        if self.loader.has_watched_names && self.loader.reaches(goal, &WATCHED[2..]) {
            self.loader.add_context(&mut sentence.term);
        }
        Ok(sentence)
    }

    fn atom(&self, term: &Term) -> Option<&'a str> {
        atom_text(term, self.symbols)
    }

    /// Sets a flag that reading or compiling depends on. The others are a solver's.
    fn flag(&mut self, flag: &Term, value: &Term) -> Outcome<bool> {
        let flag = self.atom(flag);
        let text = self.atom(value).unwrap_or_default();
        let parts = &mut self.loader.program.prolog;
        match flag {
            Some("double_quotes") => {
                self.loader.quotes.is_chosen = true;
                let expected = || refusal("expected `codes`, `chars`, `atom` or `string`", value);
                Arc::make_mut(&mut parts.notation).double_quotes =
                    DoubleQuotes::named(text).ok_or_else(expected)?;
            }
            Some("occurs_check") => {
                parts.occurs_check =
                    text.parse().map_err(|_| refusal("expected `true` or `false`", value))?;
            }
            Some("debug" | "stack_limit") => {}
            Some(flag) if FOREIGN_FLAGS.iter().any(|&(name, _)| name == flag) => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The terms that stand alone, in lists or between commas, each with its module.
    fn items<'t>(&self, terms: &'t [Term]) -> Vec<(Symbol, &'t Term)> {
        let mut pending = Vec::from_iter(terms.iter().map(|term| (self.loader.module, term)));
        let mut found = Vec::new();
        while let Some((module, term)) = pending.pop() {
            let (module, term) = unqualified(module, term);
            match term.kind {
                TermKind::Const(Symbol::NIL) | TermKind::List(_) | TermKind::App(Symbol::AND, _) => {
                    pending.extend(term.children().iter().map(|part| (module, part)));
                }
                _ => found.push((module, term)),
            }
        }
        found
    }

    fn indicated(&self, term: &Term) -> Outcome<Functor> {
        indicated(term, self.symbols)
            .ok_or_else(|| refusal("expected a predicate's name and arity, such as `edge/2`", term))
    }

    /// Defines the predicates that `name/arity` and `name//arity` stand for.
    fn indicators<'t>(&mut self, terms: &'t [Term]) -> Outcome<Vec<(Functor, &'t Term)>> {
        let mut found = Vec::new();
        for (module, term) in self.items(terms) {
            let written = self.indicated(term)?;
            found.push((modules::define(self.loader.program, module, written, term.span)?, term));
        }
        Ok(found)
    }
}
