//! The directive `table`, and `dynamic` for the predicates that incremental tables follow.

use super::loader::Loader;
use super::modules::{self, unqualified};
use super::terms::{atom_text, indicated};
use super::{indicator, refusal};
use crate::ir::{Aggregate, Functor, MAX_ARITY, Program, Symbol, Symbols, Tabling, Term, TermKind};
use crate::source::{Diagnostic, deeper};

type Outcome<T = ()> = Result<T, Diagnostic>;

const EXPECTED: &str = "expected a predicate's name and arity, such as `edge/2`";

/// What stands around a predicate in a declaration.
#[derive(Clone, Copy)]
struct Options {
    module: Symbol,
    is_incremental: bool,
    is_dynamic: bool,
}

/// Acts on the arguments of `table`.
pub fn declare_tabled(loader: &mut Loader<'_>, arguments: &[Term]) -> Outcome {
    let (program, options) = (&mut *loader.program, Options::in_module(loader.module));
    let symbols = program.symbols.clone();
    for (term, Options { module, is_incremental, is_dynamic }) in items(arguments, options, &symbols)? {
        let (written, aggregates) = match indicated(term, &symbols) {
            Some(written) => (written, Vec::new()),
            None => moded(term, module, &symbols)?,
        };
        let functor = modules::define(program, module, written, term.span)?;
        let tabling = Tabling { aggregates, is_incremental, is_search: false };
        if program.tabled.get(&functor).is_some_and(|known| *known != tabling) {
            let name = indicator(functor, program);
            return Err(refusal(format!("`{name}` is already tabled in another way"), term));
        }
        program.predicates.entry(functor).or_default();
        program.tabled.insert(functor, tabling);
        if is_dynamic {
            make_dynamic(program, functor, is_incremental);
        }
    }
    loader.rehearsal.changes.has_new_meanings = true;
    Ok(())
}

/// Acts on the arguments of `dynamic` if they have options, and tells whether they have.
pub fn declare_dynamic(loader: &mut Loader<'_>, arguments: &[Term]) -> Outcome<bool> {
    let (program, mut options) = (&mut *loader.program, Options::in_module(loader.module));
    let symbols = program.symbols.clone();
    let is_named = |term: &Term, text| term.as_app().is_some_and(|(name, _)| symbols.text(name) == text);
    let mentions = |terms: &[Term], text| terms.iter().flat_map(Term::subterms).any(|it| is_named(it, text));
    let predicates = match arguments {
        [_, list] if list.children().iter().any(|it| is_named(it, "incremental")) => {
            let is_set = |it: &Term| is_named(it, "incremental") && mentions(it.children(), "true");
            options.is_incremental = list.children().iter().any(is_set);
            &arguments[..1]
        }
        _ if mentions(arguments, "as") => arguments,
        _ => return Ok(false),
    };
    for (term, Options { module, is_incremental, .. }) in items(predicates, options, &symbols)? {
        let written = indicated(term, &symbols).ok_or_else(|| refusal(EXPECTED, term))?;
        let functor = modules::define(program, module, written, term.span)?;
        make_dynamic(program, functor, is_incremental);
    }
    Ok(true)
}

fn make_dynamic(program: &mut Program, functor: Functor, is_incremental: bool) {
    modules::make_dynamic(program, functor);
    program.prolog.incremental.extend(is_incremental.then_some(functor));
}

impl Options {
    fn in_module(module: Symbol) -> Self {
        Self { module, is_incremental: false, is_dynamic: false }
    }
}

/// What stands alone, in lists or between commas, each with the modules and the `as` around it.
fn items<'t>(terms: &'t [Term], options: Options, symbols: &Symbols) -> Outcome<Vec<(&'t Term, Options)>> {
    let mut pending = Vec::from_iter(terms.iter().map(|term| (term, options)));
    let mut found = Vec::new();
    while let Some((term, outer)) = pending.pop() {
        let (module, term) = unqualified(outer.module, term);
        let options = Options { module, ..outer };
        match (&term.kind, term.children()) {
            (TermKind::Const(Symbol::NIL) | TermKind::List(_) | TermKind::App(Symbol::AND, _), parts) => {
                pending.extend(parts.iter().map(|part| (part, options)))
            }
            (&TermKind::App(name, _), [inner, more]) if symbols.text(name) == "as" => {
                pending.push((inner, deeper(|| with_options(options, more, symbols))?))
            }
            _ => found.push((term, options)),
        }
    }
    Ok(found)
}

fn with_options(mut options: Options, more: &Term, symbols: &Symbols) -> Outcome<Options> {
    for (option, _) in items(std::slice::from_ref(more), options, symbols)? {
        match atom_text(option, symbols) {
            Some("incremental") => options.is_incremental = true,
            Some("dynamic") => options.is_dynamic = true,
            // These change only how fast other systems are, or what their threads share.
            Some("variant" | "subsumptive" | "opaque" | "private" | "shared" | "local" | "volatile") => {}
            _ => return Err(refusal("expected `incremental`, `dynamic` or `variant`", option)),
        }
    }
    Ok(options)
}

/// Reads a head whose arguments are modes, such as `cost(_, _, min)`.
fn moded(head: &Term, module: Symbol, symbols: &Symbols) -> Outcome<(Functor, Vec<(usize, Aggregate)>)> {
    let is_head = |&(name, modes): &(Symbol, &[Term])| {
        modes.len() <= MAX_ARITY && !matches!(symbols.text(name), "/" | "//" | ":")
    };
    let (name, modes) = head.as_app().filter(is_head).ok_or_else(|| refusal(EXPECTED, head))?;
    let mut aggregates = Vec::new();
    for (position, mode) in modes.iter().enumerate() {
        let aggregate = match mode.as_app().map(|(name, arguments)| (symbols.text(name), arguments)) {
            None if matches!(mode.kind, TermKind::Var(_) | TermKind::Wildcard) => continue,
            Some(("index" | "+", [])) => continue,
            Some(("first" | "-", [])) => Aggregate::First,
            Some(("last", [])) => Aggregate::Last,
            Some(("min", [])) => Aggregate::Min,
            Some(("max", [])) => Aggregate::Max,
            Some(("sum", [])) => Aggregate::Sum,
            Some(("lattice", [join])) => Aggregate::Lattice(helper(join, module, 3, symbols)?),
            Some(("po", [order])) => Aggregate::PartialOrder(helper(order, module, 2, symbols)?),
            _ => {
                let modes = "`_`, `min`, `max`, `first`, `last`, `sum`, `lattice(Name/3)` or `po(Name/2)`";
                return Err(refusal(format!("expected a mode: {modes}"), mode));
            }
        };
        aggregates.push((position, aggregate));
    }
    Ok((Functor::new(name, modes.len()), aggregates))
}

/// The module and the name in `name/arity`, `name` or `name(_, ..)`.
fn helper(term: &Term, module: Symbol, arity: usize, symbols: &Symbols) -> Outcome<[Symbol; 2]> {
    let (module, term) = unqualified(module, term);
    let count = |given: &[Term]| if given.is_empty() { arity } else { given.len() };
    let named = term.as_app().map(|(name, given)| Functor::new(name, count(given)));
    let functor = indicated(term, symbols).or(named).filter(|it| it.arity as usize == arity);
    let expected = || refusal(format!("expected a predicate with {arity} arguments"), term);
    functor.map(|it| [module, it.name]).ok_or_else(expected)
}
