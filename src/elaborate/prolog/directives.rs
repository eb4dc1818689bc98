//! Directives. Those that shape the program act at once; any other is a goal for start-up.

use std::sync::Arc;

use super::clauses::{NO_MODULES, check_goal};
use super::library;
use super::loader::Loader;
use super::terms::{Sentence, into_children, list_items};
use crate::ir::{Functor, MAX_ARITY, Query, Symbol, Symbols, Term, TermKind};
use crate::source::{Diagnostic, deeper};
use crate::syntax::prolog::{DoubleQuotes, Specifier};

type Outcome<T = ()> = Result<T, Diagnostic>;

/// Libraries of other systems whose usual predicates are always there.
const BUILT_IN_LIBRARIES: &str = "aggregate apply apply_macros assoc backcomp between debug error format gensym \
    iso_ext listing lists main ordsets pairs random readutil statistics strings system terms yall";
const CONSTRAINT_LIBRARIES: &str = "atts chr clpb clpfd clpq clpr clpz dif freeze when";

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
        let Some((name, arguments)) = goal.as_app() else {
            let files = list_items(goal).filter(|_| matches!(goal.kind, TermKind::List(_)));
            return files.map_or(Ok(false), |_| self.ensure_loaded(goal).map(|()| true));
        };
        let is_ground =
            || !goal.subterms().any(|it| matches!(it.kind, TermKind::Var(_) | TermKind::Wildcard));
        match (self.symbols.text(name), arguments) {
            ("op", [priority, specifier, names]) if is_ground() => self.op(priority, specifier, names)?,
            ("set_prolog_flag", [flag, value]) => return self.flag(flag, value),
            ("dynamic", [_, ..]) => {
                for (functor, place) in self.indicators(arguments)? {
                    library::claim(self.loader.program, functor, place.span)?;
                    self.loader.program.predicates.entry(functor).or_default();
                    self.loader.program.prolog.dynamic.insert(functor);
                }
            }
            ("discontiguous" | "multifile", [_, ..]) => {
                let functors = self.indicators(arguments)?;
                self.loader.discontiguous.extend(functors.into_iter().map(|(functor, _)| functor));
            }
            ("initialization", [main, when]) if self.atom(when) == Some("main") => {
                self.loader.program.prolog.main = Some(self.query(main)?);
            }
            ("initialization", [goal] | [goal, _]) => {
                let query = self.query(goal)?;
                self.loader.initializations.push(query);
            }
            ("include", [file]) => {
                self.loader.include(self.loader.find(&self.path(file)?, file.span)?, file.span)?
            }
            ("ensure_loaded" | "consult", [files]) => self.ensure_loaded(files)?,
            ("use_module", [file] | [file, _]) if self.library(file)? => {}
            ("module" | "use_module", [_, ..]) => {
                let help = "remove `module` directives, and load files with `ensure_loaded`";
                return Err(refusal(NO_MODULES, goal).help(help));
            }
            ("table", [_]) => {
                let help = "a predicate can remember its answers with `assertz`";
                return Err(refusal("tabling is not supported", goal).help(help));
            }
            ("if" | "elif", [_]) | ("else" | "endif", []) => {
                return Err(refusal("conditional compilation is not supported", goal));
            }
            ("mode" | "public" | "meta_predicate" | "style_check" | "encoding" | "det", [_, ..]) => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn query(&self, goal: &Term) -> Outcome<Query> {
        let mut goal = goal.clone();
        check_goal(&mut goal)?;
        let sources = self.loader.program.sources.clone();
        Ok(Query { goal, variables: self.variables.into(), sources })
    }

    fn atom(&self, term: &Term) -> Option<&'a str> {
        match term.kind {
            TermKind::Const(name) | TermKind::Str(name) => Some(self.symbols.text(name)),
            _ => None,
        }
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
            operators.define(priority, specifier, text).map_err(|error| refusal(&error.to_string(), name))?;
        }
        Ok(())
    }

    /// Sets a flag that reading or compiling depends on. The others are a solver's.
    fn flag(&mut self, flag: &Term, value: &Term) -> Outcome<bool> {
        let (flag, text) = (self.atom(flag), self.atom(value).unwrap_or_default());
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
            Some("optimise" | "generate_debug_info" | "verbose" | "stack_limit" | "encoding") => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Reads `name/arity` and `name//arity`, alone, in lists or between commas.
    fn indicators<'t>(&self, terms: &'t [Term]) -> Outcome<Vec<(Functor, &'t Term)>> {
        let (mut pending, mut found) = (Vec::from_iter(terms), Vec::new());
        while let Some(term) = pending.pop() {
            let expected = || refusal("expected a predicate's name and arity, such as `edge/2`", term);
            match (&term.kind, term.as_app().map(|(name, _)| self.symbols.text(name)), term.children()) {
                (
                    TermKind::Const(Symbol::NIL) | TermKind::List(_) | TermKind::App(Symbol::AND, _),
                    _,
                    terms,
                ) => {
                    pending.extend(terms);
                }
                (_, Some(slash @ ("/" | "//")), [name, arity]) => {
                    let (&TermKind::Const(name), &TermKind::Int(arity)) = (&name.kind, &arity.kind) else {
                        return Err(expected());
                    };
                    let arity = usize::try_from(arity).map(|it| it + if slash == "//" { 2 } else { 0 });
                    let arity = arity.ok().filter(|&it| it <= MAX_ARITY).ok_or_else(expected)?;
                    found.push((Functor::new(name, arity), term));
                }
                (_, Some(":"), [_, _]) => return Err(refusal(NO_MODULES, term)),
                _ => return Err(expected()),
            }
        }
        Ok(found)
    }

    fn ensure_loaded(&mut self, files: &Term) -> Outcome {
        for file in
            list_items(files).filter(|_| self.quoted_text(files).is_none()).unwrap_or_else(|| vec![files])
        {
            if !self.library(file)? {
                let double_quotes = self.loader.program.prolog.notation.double_quotes;
                self.loader.file_once(self.loader.find(&self.path(file)?, file.span)?);
                Arc::make_mut(&mut self.loader.program.prolog.notation).double_quotes = double_quotes;
            }
        }
        Ok(())
    }

    /// Accepts `library(Name)`, or says that the term is something else.
    fn library(&mut self, file: &Term) -> Outcome<bool> {
        let Some((_, [name])) = file.as_app().filter(|(name, _)| self.symbols.text(*name) == "library")
        else {
            return Ok(false);
        };
        let name = self.path(name)?;
        let is_among = |list: &str| list.split(' ').any(|it| name.rsplit('/').next() == Some(it));
        if is_among(CONSTRAINT_LIBRARIES) {
            return Err(refusal(
                &format!("`{name}` needs attributed variables, which are not supported"),
                file,
            ));
        } else if is_among("tabling") {
            return Err(refusal("tabling is not supported", file));
        } else if !is_among(BUILT_IN_LIBRARIES) {
            let message = format!("there is no library `{name}`, so its predicates may be missing");
            self.loader.report(Diagnostic::warning(message).at(file.span, ""));
        }
        Ok(true)
    }

    /// A file's name: an atom, text in double quotes, or `directory/file`.
    fn path(&self, term: &Term) -> Outcome<String> {
        match term.as_app() {
            Some((name, [directory, file])) if self.symbols.text(name) == "/" => {
                deeper(|| Ok(format!("{}/{}", self.path(directory)?, self.path(file)?)))
            }
            _ => (self.atom(term).map(String::from).or_else(|| self.quoted_text(term)))
                .ok_or_else(|| refusal("expected the name of a file", term)),
        }
    }

    fn quoted_text(&self, codes: &Term) -> Option<String> {
        let character = |code: &Term| match code.kind {
            TermKind::Int(code) => char::from_u32(code.try_into().ok()?),
            _ => None,
        };
        list_items(codes).filter(|codes| !codes.is_empty())?.into_iter().map(character).collect()
    }
}

fn refusal(message: &str, place: &Term) -> Diagnostic {
    Diagnostic::error(message).at(place.span, "")
}
