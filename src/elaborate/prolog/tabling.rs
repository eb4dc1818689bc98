//! The directive `table`, and `dynamic` for the predicates that incremental tables follow.

use super::terms::{atom_text, indicated};
use super::{indicator, library, refusal};
use crate::ir::{Aggregate, Functor, MAX_ARITY, Program, Symbol, Symbols, Tabling, Term, TermKind};
use crate::source::Diagnostic;

type Outcome<T = ()> = Result<T, Diagnostic>;

#[derive(Clone, Copy, Default)]
struct Options {
    is_incremental: bool,
    is_dynamic: bool,
}

/// Acts on the arguments of `table`.
pub fn declare_tabled(program: &mut Program, arguments: &[Term]) -> Outcome {
    let symbols = program.symbols.clone();
    for (term, Options { is_incremental, is_dynamic }) in items(arguments, &symbols)? {
        let (functor, aggregates) = match indicated(term, &symbols) {
            Some(functor) => (functor, Vec::new()),
            None => moded(term, &symbols)?,
        };
        let tabling = Tabling { aggregates, is_incremental, is_search: false };
        if program.tabled.get(&functor).is_some_and(|known| *known != tabling) {
            let name = indicator(functor, &symbols);
            return Err(refusal(format!("`{name}` is already tabled in another way"), term));
        }
        library::claim(program, functor, term.span)?;
        program.predicates.entry(functor).or_default();
        program.tabled.insert(functor, tabling);
        if is_dynamic {
            make_dynamic(program, functor, term, is_incremental)?;
        }
    }
    Ok(())
}

/// Acts on the arguments of `dynamic` if they have options, and tells whether they have.
pub fn declare_dynamic(program: &mut Program, arguments: &[Term]) -> Outcome<bool> {
    let symbols = program.symbols.clone();
    let is_named = |term: &Term, text| term.as_app().is_some_and(|(name, _)| symbols.text(name) == text);
    let mentions = |terms: &[Term], text| terms.iter().flat_map(Term::subterms).any(|it| is_named(it, text));
    let (predicates, are_incremental) = match arguments {
        [_, options]
            if matches!(options.kind, TermKind::List(_)) && mentions(&arguments[1..], "incremental") =>
        {
            let is_set = |it: &Term| is_named(it, "incremental") && mentions(it.children(), "true");
            (&arguments[..1], options.children().iter().any(is_set))
        }
        _ if mentions(arguments, "as") => (arguments, false),
        _ => return Ok(false),
    };
    for (term, options) in items(predicates, &symbols)? {
        let functor = indicated(term, &symbols).ok_or_else(|| refusal(EXPECTED, term))?;
        make_dynamic(program, functor, term, are_incremental || options.is_incremental)?;
    }
    Ok(true)
}

const EXPECTED: &str = "expected a predicate's name and arity, such as `edge/2`";

fn make_dynamic(program: &mut Program, functor: Functor, place: &Term, is_incremental: bool) -> Outcome {
    library::make_dynamic(program, functor, place.span)?;
    program.prolog.incremental.extend(is_incremental.then_some(functor));
    Ok(())
}

/// What stands alone, in lists or between commas, each with the options of the `as` around it.
fn items<'t>(terms: &'t [Term], symbols: &Symbols) -> Outcome<Vec<(&'t Term, Options)>> {
    let mut pending = Vec::from_iter(terms.iter().map(|term| (term, Options::default())));
    let mut found = Vec::new();
    while let Some((term, options)) = pending.pop() {
        match (&term.kind, term.children()) {
            (TermKind::Const(Symbol::NIL) | TermKind::List(_) | TermKind::App(Symbol::AND, _), parts) => {
                pending.extend(parts.iter().map(|part| (part, options)))
            }
            (&TermKind::App(name, _), [inner, more]) if symbols.text(name) == "as" => {
                pending.push((inner, with_options(options, more, symbols)?))
            }
            _ => found.push((term, options)),
        }
    }
    Ok(found)
}

fn with_options(mut options: Options, more: &Term, symbols: &Symbols) -> Outcome<Options> {
    for (option, _) in items(std::slice::from_ref(more), symbols)? {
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
fn moded(head: &Term, symbols: &Symbols) -> Outcome<(Functor, Vec<(usize, Aggregate)>)> {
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
            Some(("lattice", [join])) => Aggregate::Lattice(helper(join, 3, symbols)?),
            Some(("po", [order])) => Aggregate::PartialOrder(helper(order, 2, symbols)?),
            _ => {
                let modes = "`_`, `min`, `max`, `first`, `last`, `sum`, `lattice(Name/3)` or `po(Name/2)`";
                return Err(refusal(format!("expected a mode: {modes}"), mode));
            }
        };
        aggregates.push((position, aggregate));
    }
    Ok((Functor::new(name, modes.len()), aggregates))
}

/// The name in `name/arity`, `name` or `name(_, ..)`.
fn helper(term: &Term, arity: usize, symbols: &Symbols) -> Outcome<Symbol> {
    let named = term
        .as_app()
        .map(|(name, given)| Functor::new(name, if given.is_empty() { arity } else { given.len() }));
    let functor = indicated(term, symbols).or(named).filter(|it| it.arity as usize == arity);
    functor
        .map(|it| it.name)
        .ok_or_else(|| refusal(format!("expected a predicate with {arity} arguments"), term))
}
