//! Elpi text in, rules or errors out.

mod limits;
mod programs;
mod reading;
mod spilling;
mod typing;

use std::sync::Arc;

use super::{Elaborator, Options};
use crate::ir::{Program, Symbols, Term, TermKind};
use crate::source::{Diagnostic, Source};

#[derive(Clone)]
struct Loaded {
    elaborator: Elaborator,
    program: Program,
    diagnostics: Vec<Diagnostic>,
}

/// Loads `text` with no library and no type errors; it can accumulate `files`.
fn load_with(text: &str, files: &[(&str, &str)]) -> Loaded {
    let files: Vec<Source> = files.iter().map(|&(name, text)| Source::new(name, text)).collect();
    let resolver = move |path: &str, _: &str| Ok(files.iter().find(|file| file.name() == path).cloned());
    let defines = vec!["DEFINED".into()];
    let options = Options {
        defines,
        check_types: false,
        resolver: Some(Arc::new(resolver)),
        modules: &[("kit.elpi", "kit.")],
    };
    Loaded { elaborator: Elaborator::new(options), program: Program::default(), diagnostics: Vec::new() }
        .extended(text)
}

fn load(text: &str) -> Loaded {
    load_with(text, &[])
}

impl Loaded {
    fn extended(&self, text: &str) -> Self {
        let mut next = self.clone();
        next.diagnostics = next.elaborator.load(&mut next.program, vec![Source::new("main.elpi", text)]);
        next
    }

    /// Each error as `line:column message`.
    fn errors(&self) -> Vec<String> {
        let errors = self.diagnostics.iter().filter(|it| it.is_error());
        let place = |error: &Diagnostic| self.program.sources.locate(error.labels[0].span).unwrap();
        errors
            .map(|error| format!("{}:{} {}", place(error).line, place(error).column, error.message))
            .collect()
    }

    /// All the rules, by the name of their predicate and then in order.
    #[track_caller]
    fn rules(&self) -> String {
        assert_eq!(self.errors(), [""; 0]);
        let symbols = &self.program.symbols;
        let mut predicates: Vec<_> = self.program.predicates.iter().collect();
        predicates.sort_by_key(|(functor, _)| (symbols.text(functor.name), **functor));
        let rules = predicates.into_iter().flat_map(|(functor, predicate)| {
            predicate.rules.iter().map(|rule| {
                let neck = if rule.body.is_empty() { "" } else { " :-" };
                format!(
                    "{}{}{neck}{}.",
                    symbols.text(functor.name),
                    show_all(&rule.args, symbols),
                    show_all(&rule.body, symbols)
                )
            })
        });
        rules.collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    fn goal(&self, text: &str) -> String {
        let (query, diagnostics) = self.elaborator.query(&self.program, Source::new("query", text));
        assert!(!diagnostics.iter().any(Diagnostic::is_error), "{text}: {diagnostics:?}");
        show(&query.goal, &self.program.symbols)
    }

    /// Asserts that there is an error, and that the first says `words`.
    #[track_caller]
    fn refused_for(&self, words: &str) {
        let error = self
            .diagnostics
            .iter()
            .find(|it| it.is_error())
            .unwrap_or_else(|| panic!("no error for {words}"));
        let shown = error.render(&self.program.sources, false);
        assert!(shown.contains(words), "{shown}");
    }
}

/// A term with all its structure written out: operators first, variables and names by number.
fn show(term: &Term, symbols: &Symbols) -> String {
    let parts = show_all(term.children(), symbols);
    match term.kind {
        TermKind::Var(number) => format!("V{number}"),
        TermKind::Wildcard => "_".into(),
        TermKind::Bound(level) => format!("b{level}"),
        TermKind::Const(name) => symbols.text(name).into(),
        TermKind::Int(value) => value.to_string(),
        TermKind::Nullary(name) => format!("{}()", symbols.text(name)),
        TermKind::Big(ref value) => value.to_string(),
        TermKind::Float(value) => format!("{value:?}"),
        TermKind::Str(text) => format!("{:?}", symbols.text(text)),
        TermKind::App(head, _) => format!("({}{parts})", symbols.text(head)),
        TermKind::Apply(_) => format!("({})", parts.trim_start()),
        TermKind::List(_) => format!("[{}]", parts.trim_start()),
        TermKind::Lambda(_) => format!("(\\{parts})"),
    }
}

fn show_all(terms: &[Term], symbols: &Symbols) -> String {
    terms.iter().map(|term| format!(" {}", show(term, symbols))).collect()
}
