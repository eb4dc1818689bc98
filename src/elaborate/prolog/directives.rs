//! Directives. Those that shape the program act at once; any other is a goal for start-up.

use std::sync::Arc;

use super::clauses::{NO_MODULES, check_goal};
use super::loader::Loader;
use super::terms::{Sentence, atom_text, indicated, into_children, list_items};
use super::{files, library, refusal, tabling};
use crate::ir::{Functor, Query, Symbol, Symbols, Term, TermKind};
use crate::source::Diagnostic;
use crate::syntax::prolog::{DoubleQuotes, Specifier};

type Outcome<T = ()> = Result<T, Diagnostic>;

/// Flags that only tune other systems.
const FOREIGN_FLAGS: &str = "answer_write_options autoload debug debugger_write_options encoding gc \
    generate_debug_info last_call_optimisation optimise optimise_unify stack_limit toplevel_print_options \
    verbose verbose_load";

/// The goal of `:- Goal` or `?- Goal`; any other term is given back.
pub fn strip_prompt(term: Term, symbols: &Symbols) -> Result<Term, Term> {
    match term.as_app() {
        Some((name, [_])) if matches!(symbols.text(name), ":-" | "?-") => Ok(into_children(term).remove(0)),
        _ => Err(term),
    }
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
        if !directives.declare(first)? {
            let rest = Term::app(Symbol::AND, goals[index..].to_vec(), first.span.to(goal.span));
            let query = directives.query(if index + 1 == goals.len() { first } else { &rest })?;
            loader.program.prolog.startup.push(query);
            break;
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
    /// Acts on a declaration, or says that the goal is none.
    fn declare(&mut self, goal: &Term) -> Outcome<bool> {
        if matches!(goal.kind, TermKind::List(_)) && list_items(goal).is_some() {
            return files::ensure_loaded(self.loader, goal).map(|()| true);
        }
        let Some((name, arguments)) = goal.as_app() else { return Ok(false) };
        let is_ground =
            || !goal.subterms().any(|it| matches!(it.kind, TermKind::Var(_) | TermKind::Wildcard));
        match (self.symbols.text(name), arguments) {
            ("op", [priority, specifier, names]) if is_ground() => self.op(priority, specifier, names)?,
            ("set_prolog_flag", [flag, value]) => return self.flag(flag, value),
            ("dynamic", [_, ..]) if tabling::declare_dynamic(self.loader.program, arguments)? => {}
            ("dynamic" | "thread_local", [_, ..]) => {
                for (functor, place) in self.indicators(arguments)? {
                    library::make_dynamic(self.loader.program, functor, place.span)?;
                }
            }
            ("discontiguous" | "multifile", [_, ..]) => {
                for (functor, place) in self.indicators(arguments)? {
                    library::claim(self.loader.program, functor, place.span)?;
                    self.loader.program.predicates.entry(functor).or_default();
                    self.loader.discontiguous.insert(functor);
                }
            }
            ("initialization", [main, when]) if self.atom(when) == Some("main") => {
                self.loader.program.prolog.main = Some(self.query(main)?);
            }
            ("initialization", [goal] | [goal, _]) => {
                let query = self.query(goal)?;
                self.loader.initializations.push(query);
            }
            ("include", [file]) => files::include(self.loader, file)?,
            ("ensure_loaded" | "consult", [names]) => files::ensure_loaded(self.loader, names)?,
            ("use_module", [file] | [file, _]) if files::accept_library(self.loader, file)? => {}
            ("module" | "use_module", [_, ..]) => {
                let help = "remove `module` directives, and load files with `ensure_loaded`";
                return Err(refusal(NO_MODULES, goal).help(help));
            }
            ("table", [_, ..]) => tabling::declare_tabled(self.loader.program, arguments)?,
            ("mode" | "public" | "meta_predicate" | "style_check" | "encoding" | "det", [_, ..]) => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn query(&mut self, goal: &Term) -> Outcome<Query> {
        let mut goal = goal.clone();
        check_goal(&mut goal)?;
        library::claim_changed(self.loader.program, std::slice::from_ref(&goal))?;
        let sources = self.loader.program.sources.clone();
        sources.allowance.spend(sources.bytes_of_clone());
        Ok(Query { goal, variables: self.variables.into(), sources })
    }

    fn atom(&self, term: &Term) -> Option<&'a str> {
        atom_text(term, self.symbols)
    }

    fn op(&mut self, priority: &Term, specifier: &Term, names: &Term) -> Outcome {
        let TermKind::Int(priority) = priority.kind else {
            return Err(refusal("an operator's priority must be an integer", priority));
        };
        let expected =
            || refusal("expected one of `xfx`, `xfy`, `yfx`, `fx`, `fy`, `xf` and `yf`", specifier);
        let specifier = self.atom(specifier).and_then(Specifier::named).ok_or_else(expected)?;
        for name in list_items(names).unwrap_or_else(|| vec![names]) {
            let text = self.atom(name).ok_or_else(|| refusal("an operator must be an atom", name))?;
            let operators = &mut Arc::make_mut(&mut self.loader.program.prolog.notation).operators;
            operators.define(priority, specifier, text).map_err(|error| refusal(error.to_string(), name))?;
        }
        Ok(())
    }

    /// Sets a flag that reading or compiling depends on. The others are a solver's.
    fn flag(&mut self, flag: &Term, value: &Term) -> Outcome<bool> {
        let flag = self.atom(flag);
        let text = self.atom(value).unwrap_or_default();
        let parts = &mut self.loader.program.prolog;
        match flag {
            Some("double_quotes") => {
                let expected = || refusal("expected `codes`, `chars`, `atom` or `string`", value);
                Arc::make_mut(&mut parts.notation).double_quotes =
                    DoubleQuotes::named(text).ok_or_else(expected)?;
            }
            Some("occurs_check") => {
                parts.occurs_check =
                    text.parse().map_err(|_| refusal("expected `true` or `false`", value))?;
            }
            Some(flag) if FOREIGN_FLAGS.split(' ').any(|it| it == flag) => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Reads `name/arity` and `name//arity`, alone, in lists or between commas.
    fn indicators<'t>(&self, terms: &'t [Term]) -> Outcome<Vec<(Functor, &'t Term)>> {
        let mut pending = Vec::from_iter(terms);
        let mut found = Vec::new();
        while let Some(term) = pending.pop() {
            match (&term.kind, term.children()) {
                (TermKind::Const(Symbol::NIL) | TermKind::List(_) | TermKind::App(Symbol::AND, _), parts) => {
                    pending.extend(parts);
                }
                (&TermKind::App(colon, _), [_, _]) if self.symbols.text(colon) == ":" => {
                    return Err(refusal(NO_MODULES, term));
                }
                _ => {
                    let expected =
                        || refusal("expected a predicate's name and arity, such as `edge/2`", term);
                    found.push((indicated(term, self.symbols).ok_or_else(expected)?, term));
                }
            }
        }
        Ok(found)
    }
}
