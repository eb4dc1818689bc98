//! Prolog text to `ir`. A program starts as the library and grows by [`load`]; an extension is one
//! more load, into a clone.
//!
//! The `loader` reads a file one sentence at a time, and `terms` builds each. Unless `conditions` has
//! it skipped, a sentence goes to `directives` (and `files`, if it names one) or to `clauses` (and
//! `grammar`, if it is a grammar rule). `library` settles which predicates a program may define, and
//! `entry` what runs when no goal is given. Nothing is run while loading.

mod clauses;
mod clpfd;
mod conditions;
mod directives;
mod entry;
mod files;
mod grammar;
mod library;
mod loader;
mod terms;
#[cfg(test)]
mod tests;
mod warnings;

pub use clauses::add_rule;
pub use entry::main_query;
pub use library::{claim, is_control};

use crate::ir::{Dialect, Functor, Program, Query, Symbol, Symbols, Term, print};
use crate::source::{Diagnostic, Resolver, Source, Span};
use crate::syntax::prolog::Reader;
use loader::Loader;

/// A program that has only the library: the rules of `texts`, and the `natives` by name and arity.
pub fn library<'a>(
    texts: impl IntoIterator<Item = Source>,
    natives: impl IntoIterator<Item = (&'a str, usize)>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let mut program = Program { dialect: Dialect::Prolog, ..Program::default() };
    let mut loader = Loader::new(&mut program, None, diagnostics);
    loader.in_library = true;
    texts.into_iter().for_each(|text| loader.file(text));
    program.prolog.library = program.predicates.keys().copied().collect();
    for (name, arity) in natives {
        let name = library::library_symbol(&mut program, name);
        program.prolog.library.insert(Functor::new(name, arity));
    }
    program
}

/// Adds a source and the files that it names. The program is fit to run unless there is an error
/// among the diagnostics.
pub fn load(
    program: &mut Program,
    source: Source,
    resolver: Option<&dyn Resolver>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    Loader::new(program, resolver, diagnostics).file_once(source);
}

/// Reads a goal, with or without `?-` and a full stop. An error comes with the sources that show it.
pub fn query(program: &Program, source: Source, diagnostics: &mut Vec<Diagnostic>) -> Query {
    let mut query = ground_query(program, Term::app(Symbol::TRUE, Vec::new(), Span::NOWHERE));
    query.sources.allowance = program.sources.allowance.renewed();
    let allowance = query.sources.allowance.clone();
    let Some(file) = query.sources.load(source, diagnostics) else { return query };
    let symbols = &program.symbols;
    let sentence = Reader::within(&file.text, allowance.clone())
        .read_whole(&program.prolog.notation)
        .map_err(|error| terms::syntax_error(error, &file))
        .and_then(|reading| terms::pay_for(&reading, &file, &allowance).map(|()| reading))
        .and_then(|reading| terms::sentence(&reading, &file, symbols, |text| symbols.intern(text)))
        .and_then(|mut sentence| {
            sentence.term = directives::strip_prompt(sentence.term, symbols).unwrap_or_else(|goal| goal);
            clauses::check_goal(&mut sentence.term).map(|()| sentence)
        });
    match sentence {
        Ok(sentence) => (query.goal, query.variables) = (sentence.term, sentence.variables.into()),
        Err(error) => diagnostics.push(error),
    }
    query
}

/// A query for a goal that has no variables.
fn ground_query(program: &Program, goal: Term) -> Query {
    Query { goal, variables: Box::default(), sources: program.sources.clone() }
}

/// An error that points at a term.
fn refusal(message: impl Into<String>, place: &Term) -> Diagnostic {
    Diagnostic::error(message).at(place.span, "")
}

/// `name/arity`
fn indicator(functor: Functor, symbols: &Symbols) -> String {
    format!("{}/{}", print::atom_text(symbols.text(functor.name)), functor.arity)
}
