//! The library's place in a program: which of its predicates a program may define in its own way,
//! and how the library keeps its own when that happens.

use std::sync::Arc;

use super::clauses::NO_MODULES;
use super::indicator;
use crate::ir::{Functor, Program, Symbol, Symbols, Term, TermKind};
use crate::source::{Diagnostic, Span, deeper};

/// Goals that engines know without the library. `call/N` is among them for every `N`.
const CONTROL: &str = ",/2 ;/2 ->/2 *->/2 \\+/1 !/0 true/0 fail/0 false/0 =/2 \\=/2 is/2 </2 >/2 =</2 >=/2 \
    =:=/2 =\\=/2 var/1 :-/1 :-/2";

/// The built-in predicates that no program may change: the standard's, less those such as `once/1`
/// and `sort/2` that older programs define for themselves.
const STANDARD: &str = "==/2 \\==/2 @</2 @>/2 @=</2 @>=/2 =../2 abolish/1 arg/3 asserta/1 assertz/1 atom/1 \
    atom_chars/2 atom_codes/2 atom_concat/3 atom_length/2 atomic/1 bagof/3 catch/3 char_code/2 clause/2 \
    compare/3 compound/1 copy_term/2 current_op/3 current_predicate/1 findall/3 float/1 functor/3 halt/0 \
    halt/1 integer/1 nl/0 nonvar/1 number/1 number_chars/2 number_codes/2 op/3 read/1 read_term/2 retract/1 \
    setof/3 sub_atom/5 throw/1 unify_with_occurs_check/2 write/1 write_canonical/1 write_term/2 writeq/1";

fn is_listed(list: &str, functor: Functor, symbols: &Symbols) -> bool {
    let wanted = format!("{}/{}", symbols.text(functor.name), functor.arity);
    list.split(' ').any(|it| it == wanted)
}

/// Whether the functor is one that engines know without the library.
pub fn is_control(functor: Functor, symbols: &Symbols) -> bool {
    (functor.name == Symbol::CALL && functor.arity > 0) || is_listed(CONTROL, functor, symbols)
}

/// The symbol for a name in the library's text, where `$` and a small letter start a private one.
pub fn library_symbol(program: &mut Program, text: &str) -> Symbol {
    let is_private = text.strip_prefix('$').is_some_and(|rest| rest.starts_with(char::is_lowercase));
    let public = program.symbols.intern(text);
    if is_private { private_symbol(program, public) } else { public }
}

fn private_symbol(program: &mut Program, public: Symbol) -> Symbol {
    let symbols = &program.symbols;
    *program.prolog.private.entry(public).or_insert_with(|| symbols.unique(symbols.text(public)))
}

/// Frees a predicate for the program or its host to define. If the library has one of that name,
/// it moves to a private symbol, and the library's calls follow it there.
pub fn claim(program: &mut Program, functor: Functor, span: Span) -> Result<(), Diagnostic> {
    if is_protected(functor, program) {
        let message = format!("`{}` is built in and cannot be changed", indicator(functor, &program.symbols));
        let error = Diagnostic::error(message).at(span, "");
        return Err(match functor.name {
            Symbol::AND | Symbol::OR => error.help("is a full stop before this meant to be a comma?"),
            _ => error,
        });
    }
    if !program.prolog.library.contains(&functor) {
        return Ok(());
    }
    if is_listed(":/2", functor, &program.symbols) {
        return Err(Diagnostic::error(NO_MODULES).at(span, ""));
    }
    make_private(program, functor);
    Ok(())
}

pub fn make_dynamic(program: &mut Program, functor: Functor, span: Span) -> Result<(), Diagnostic> {
    claim(program, functor, span)?;
    program.predicates.entry(functor).or_default();
    program.prolog.dynamic.insert(functor);
    Ok(())
}

/// A program that says `assertz(time(0))` means a predicate of its own, though the library has rules
/// for that name. This makes each such predicate dynamic, unless a `catch` awaits the refusal.
pub fn claim_changed(program: &mut Program, goals: &[Term]) -> Result<(), Diagnostic> {
    let mut pending = Vec::from_iter(goals);
    while let Some(goal) = pending.pop() {
        let Some((name, arguments)) = goal.as_app() else { continue };
        match (program.symbols.text(name), arguments) {
            ("assert" | "asserta" | "assertz" | "retract" | "retractall", [clause]) => {
                let head = match clause.as_app() {
                    Some((Symbol::NECK, [head, _])) => head,
                    _ => clause,
                };
                if let Some(functor) = functor_of(head)
                    && program.prolog.library.contains(&functor)
                    && program.predicates.contains_key(&functor)
                    && !is_protected(functor, program)
                {
                    make_dynamic(program, functor, head.span)?;
                }
            }
            ("catch", _) => {}
            (name, _) => pending.extend(goal_positions(name, arguments.len()).map(|at| &arguments[at])),
        }
    }
    Ok(())
}

fn is_protected(functor: Functor, program: &Program) -> bool {
    is_control(functor, &program.symbols)
        || (program.prolog.library.contains(&functor) && is_listed(STANDARD, functor, &program.symbols))
}

fn make_private(program: &mut Program, functor: Functor) {
    let moved = Functor { name: private_symbol(program, functor.name), ..functor };
    program.prolog.library.remove(&functor);
    program.prolog.library.insert(moved);
    if let Some(predicate) = program.predicates.remove(&functor) {
        program.predicates.insert(moved, predicate);
    }
    let mentions = |term: &Term| functor_of(term) == Some(functor);
    for member in &program.prolog.library {
        let Some(predicate) = program.predicates.get_mut(member) else { continue };
        for index in 0..predicate.rules.len() {
            if predicate.rules[index].body.iter().flat_map(Term::subterms).any(mentions) {
                let rule = Arc::make_mut(&mut Arc::make_mut(predicate).rules[index]);
                rule.body.iter_mut().for_each(|goal| redirect(goal, functor, moved.name, &program.symbols));
            }
        }
    }
}

fn functor_of(term: &Term) -> Option<Functor> {
    term.as_app().map(|(name, arguments)| Functor::new(name, arguments.len()))
}

/// Which arguments of a predicate are goals. The library's rules may pass a goal that a program can
/// redefine only to the predicates named here.
fn goal_positions(name: &str, arity: usize) -> impl Iterator<Item = usize> {
    (0..arity).filter(move |&position| match name {
        "," | ";" | "->" | "*->" | "\\+" | "once" | "ignore" | "forall" | "call_cleanup" => true,
        "findall" => position == 1,
        "catch" => position != 1,
        _ => false,
    })
}

/// Renames calls, and leaves data alone.
fn redirect(goal: &mut Term, from: Functor, to: Symbol, symbols: &Symbols) {
    let Some(functor) = functor_of(goal) else { return };
    for position in goal_positions(symbols.text(functor.name), functor.arity as usize) {
        deeper(|| redirect(&mut goal.children_mut()[position], from, to, symbols));
    }
    if let TermKind::Const(name) | TermKind::Nullary(name) | TermKind::App(name, _) = &mut goal.kind
        && functor == from
    {
        *name = to;
    }
}
