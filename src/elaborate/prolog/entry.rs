//! What to solve when a program is run with no goal.

use super::ground_query;
use super::modules::unqualified;
use crate::ir::{Functor, Program, Query, Symbol, Term, TermKind};
use crate::source::Span;

/// The goal of `initialization(Goal, main)`, or else the last directive of a script, or else `main`.
/// A `main` that is defined only with an argument gets the list of `arguments`; any other goal finds
/// them in the flag `argv`.
pub fn main_query(program: &Program, arguments: &[String]) -> Query {
    let mut query = match program.prolog.main.as_ref().or_else(|| end_of_script(program)) {
        // An answer does not show these variables.
        Some(given) => Query {
            variables: vec![program.symbols.intern("_"); given.variables.len()].into(),
            sources: program.sources.clone(),
            ..given.clone()
        },
        None => {
            let mut goal = atom(Symbol::MAIN);
            module_of_main(program)
                .filter(|&it| it != Symbol::USER)
                .into_iter()
                .for_each(|it| goal.qualify(it));
            ground_query(program, goal)
        }
    };
    let span = query.goal.span;
    let (module, goal) = unqualified(Symbol::USER, &query.goal);
    if matches!(goal.kind, TermKind::Const(Symbol::MAIN))
        && defines_main(program, module, 1)
        && !defines_main(program, module, 0)
    {
        query.goal = Term::app(Symbol::MAIN, vec![list_of_atoms(program, arguments)], span);
        if module != Symbol::USER {
            query.goal.qualify(module);
        }
    } else if !arguments.is_empty() {
        set_arguments(program, &mut query, arguments);
    }
    query
}

/// Makes the query start by putting the `arguments` in the flag `argv`.
pub fn set_arguments(program: &Program, query: &mut Query, arguments: &[String]) {
    let (span, name) =
        (query.goal.span, program.prolog.library_functor(&program.symbols, "$set_argv", 1).name);
    let setting = Term::app(name, vec![list_of_atoms(program, arguments)], span);
    query.goal = Term::app(Symbol::AND, vec![setting, query.goal.clone()], span);
}

/// The last directive, if the directives are the whole program: they call `main`, or there is none.
fn end_of_script(program: &Program) -> Option<&Query> {
    let directives = &program.prolog.startup;
    let is_main = |term: &Term| term.as_app().is_some_and(|(name, _)| name == Symbol::MAIN);
    let is_replay = |it: &Query| it.goal.as_app().is_some_and(|it| program.symbols.text(it.0) == "$replay");
    let mut written = directives.iter().filter(|it| !is_replay(it));
    let calls_main = written.clone().any(|directive| directive.goal.subterms().any(is_main));
    written.next_back().filter(|_| calls_main || module_of_main(program).is_none())
}

fn module_of_main(program: &Program) -> Option<Symbol> {
    let mut modules = std::iter::once(Symbol::USER).chain(program.prolog.modules.first);
    modules.find(|&module| defines_main(program, module, 0) || defines_main(program, module, 1))
}

fn defines_main(program: &Program, module: Symbol, arity: usize) -> bool {
    program.predicates.contains_key(&program.resolve(module, Functor::new(Symbol::MAIN, arity)))
}

fn atom(name: Symbol) -> Term {
    Term::app(name, Vec::new(), Span::NOWHERE)
}

fn list_of_atoms(program: &Program, texts: &[String]) -> Term {
    if texts.is_empty() {
        return atom(Symbol::NIL);
    }
    let names = texts.iter().map(|text| program.symbols.intern(text)).chain([Symbol::NIL]);
    Term::new(TermKind::List(names.map(atom).collect()), Span::NOWHERE)
}
