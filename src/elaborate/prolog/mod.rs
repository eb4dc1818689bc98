//! Prolog text to `ir`. A program starts as the library and grows by [`load`]; an extension is one
//! more load, into a clone.
//!
//! The `loader` reads a file one sentence at a time, and `terms` builds each. Unless `conditions` has it
//! skipped, a sentence goes through `expansion` to one of two places:
//!
//! - `directives`, with `files`, `modules`, `operators` and `units`;
//! - `clauses`, with `grammar`, `single_sided` and `functions`.
//!
//! `library` settles which predicates a program may define, and `entry` what runs when no goal is given.
//! Nothing runs while loading but what `rehearsal` needs to.

mod clauses;
mod clpfd;
mod conditions;
mod directives;
mod entry;
mod expansion;
mod files;
mod functions;
mod grammar;
mod library;
mod loader;
mod modules;
mod operators;
mod rehearsal;
mod single_sided;
mod tabling;
mod terms;
#[cfg(test)]
mod tests;
mod units;
mod warnings;

pub use clauses::add_rule;
pub use clpfd::CLPFD_OPERATORS;
pub use entry::{main_query, set_arguments};
pub use files::has_library;
pub use library::{is_protected, library};
pub use modules::claim;
pub use rehearsal::{Changes, Ending, Performance, Stage};

use std::sync::Arc;

use crate::ir::{Functor, Program, Query, Symbol, Term, goes_unsaid, print};
use crate::source::{Diagnostic, Resolver, Source, Span};
use crate::syntax::prolog::{DoubleQuotes, Reader};
use loader::Loader;

/// Adds sources and the files that they name. Each says whether it is new even if its name is not. The
/// program is fit to run unless there is an error among the diagnostics.
pub fn load(
    program: &mut Program,
    sources: impl IntoIterator<Item = (bool, Source)>,
    resolver: Option<&dyn Resolver>,
    stage: &mut dyn Stage,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut loader = Loader::new(program, resolver, stage, diagnostics);
    for (is_new, source) in sources {
        if is_new {
            loader.program.prolog.loaded.remove(&(source.identity.clone(), Symbol::USER));
            loader.program.prolog.modules.of_file.remove(&source.identity);
        }
        loader.outermost(source);
    }
    loader.finish();
}

/// From here on the program is read, and behaves, as SWI-Prolog has it where that is not the standard.
pub fn expect_swi(program: &mut Program) {
    program.prolog.is_swi = true;
    Arc::make_mut(&mut program.prolog.notation).double_quotes = DoubleQuotes::String;
}

/// Reads a goal, with or without `?-` and a full stop. An error comes with the sources that show it.
pub fn query(program: &Program, source: Source, diagnostics: &mut Vec<Diagnostic>) -> Query {
    let mut query = term(program, source, diagnostics);
    query.goal = directives::strip_prompt(query.goal, &program.symbols).unwrap_or_else(|goal| goal);
    diagnostics.extend(clauses::check_goal(&mut query.goal).err());
    if !program.prolog.functions.is_empty() {
        let mut variables = query.variables.into_vec();
        functions::expand(program, Symbol::USER, &mut query.goal, &mut variables);
        query.variables = variables.into();
    }
    query
}

/// Reads any term, as the goal of a query.
pub fn term(program: &Program, source: Source, diagnostics: &mut Vec<Diagnostic>) -> Query {
    let mut query = ground_query(program, Term::app(Symbol::TRUE, Vec::new(), Span::NOWHERE));
    query.sources.allowance = program.sources.allowance.renewed();
    let allowance = query.sources.allowance.clone();
    let Some(file) = query.sources.load(source, diagnostics) else { return query };
    let symbols = &program.symbols;
    let sentence = Reader::within(&file.text, allowance.clone())
        .read_whole(&program.prolog.notation)
        .map_err(|error| terms::syntax_error(error, &file))
        .and_then(|reading| terms::pay_for(&reading, &file, &allowance).map(|()| reading))
        .and_then(|reading| terms::sentence(&reading, &file, symbols, |text| symbols.intern(text)));
    match sentence {
        Ok(sentence) => (query.goal, query.variables) = (sentence.term, sentence.variables.into()),
        Err(error) => diagnostics.push(error),
    }
    query
}

/// A query for a goal that has no variables.
fn ground_query(program: &Program, goal: Term) -> Query {
    Query { goal, variables: Box::default(), sources: program.sources.clone(), directive: None }
}

/// An error that points at a term.
fn refusal(message: impl Into<String>, place: &Term) -> Diagnostic {
    Diagnostic::error(message).at(place.span, "")
}

/// `name/arity`, after its module if that needs saying.
fn indicator(functor: Functor, program: &Program) -> String {
    let text = |symbol| print::atom_text(program.symbols.text(symbol));
    let plain = format!("{}/{}", text(functor.name), functor.arity);
    let module = program.symbols.home(functor.name).0;
    if goes_unsaid(module) { plain } else { format!("{}:{plain}", text(module)) }
}
