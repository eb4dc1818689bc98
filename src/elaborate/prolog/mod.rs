//! Prolog text to `ir`. A program starts as the library and grows by [`load`]; an extension is one
//! more load, into a clone.

mod clauses;
mod directives;
mod grammar;
mod library;
mod loader;
mod terms;
#[cfg(test)]
mod tests;

pub use clauses::add_rule;
pub use library::{claim, is_control};

use crate::ir::{Dialect, Functor, Program, Query, Symbol, Symbols, Term, TermKind, print};
use crate::source::{Diagnostic, Resolver, Source, Span};
use crate::syntax::prolog::read_whole;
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
    let mut query = trivial_query(program, Symbol::TRUE, Vec::new());
    let Some(file) = query.sources.load(source, diagnostics) else { return query };
    let symbols = &program.symbols;
    let sentence = read_whole(&file.text, &program.prolog.notation)
        .map_err(|error| terms::syntax_error(error, &file))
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

/// What to solve when a program is run with no goal: that of `initialization(Goal, main)`, or else
/// `main`, or `main(Arguments)`. It is `true` if the start-up goals are the whole program.
pub fn main_query(program: &Program, arguments: &[String]) -> Query {
    let parts = &program.prolog;
    let defines_main = |arity| program.predicates.contains_key(&Functor::new(Symbol::MAIN, arity));
    let is_main = |term: &Term| term.as_app().is_some_and(|(name, _)| name == Symbol::MAIN);
    let only_takes_arguments = defines_main(1) && !defines_main(0);
    match &parts.main {
        Some(main) if !(only_takes_arguments && matches!(main.goal.kind, TermKind::Const(Symbol::MAIN))) => {
            return main.clone();
        }
        None if parts.startup.iter().any(|it| it.goal.subterms().any(is_main))
            || !(parts.startup.is_empty() || defines_main(0) || defines_main(1)) =>
        {
            return trivial_query(program, Symbol::TRUE, Vec::new());
        }
        _ => {}
    }
    let atom = |name| Term::app(name, Vec::new(), Span::NOWHERE);
    let list = arguments.iter().map(|it| program.symbols.intern(it)).chain([Symbol::NIL]).map(atom).collect();
    let list =
        if arguments.is_empty() { atom(Symbol::NIL) } else { Term::new(TermKind::List(list), Span::NOWHERE) };
    trivial_query(program, Symbol::MAIN, Vec::from_iter(only_takes_arguments.then_some(list)))
}

fn trivial_query(program: &Program, name: Symbol, arguments: Vec<Term>) -> Query {
    let goal = Term::app(name, arguments, Span::NOWHERE);
    Query { goal, variables: Box::default(), sources: program.sources.clone() }
}

/// `name/arity`
fn indicator(functor: Functor, symbols: &Symbols) -> String {
    format!("{}/{}", print::atom_text(symbols.text(functor.name)), functor.arity)
}
