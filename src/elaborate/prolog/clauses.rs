//! Clauses as rules of a program.

use std::sync::Arc;

use super::terms::{Sentence, bar_to_semicolon, conjuncts, into_children, into_pair};
use super::{grammar, library, refusal};
use crate::ir::{Functor, MAX_ARITY, Program, Rule, Symbol, Symbols, Term, TermKind};
use crate::source::Diagnostic;

pub const NO_MODULES: &str = "modules are not supported";

/// Reads a fact, a rule or a grammar rule.
pub fn rule(sentence: Sentence, symbols: &Symbols) -> Result<(Functor, Rule), Diagnostic> {
    let Sentence { term, mut variables } = sentence;
    let span = term.span;
    let (head, mut body) = head_and_body(term, &mut variables, symbols)?;
    let functor = match head.as_app() {
        Some((Symbol::IMPLIES, [_, _])) => {
            let help = "write `Head :- !, Body`, which differs in that it unifies the head";
            return Err(refusal("rules written with `=>` are not supported", &head).help(help));
        }
        // However many goals a conjunction holds, it stands for `','/2`.
        Some((Symbol::AND, _)) => Functor::new(Symbol::AND, 2),
        Some((name, arguments)) => Functor::new(name, arguments.len()),
        None => return Err(refusal("the head of a clause must be an atom or a compound", &head)),
    };
    body.iter_mut().try_for_each(check_goal)?;
    let body = body.map(conjuncts).unwrap_or_default();
    let mut args = into_children(head);
    args.truncate(functor.arity as usize);
    Ok((functor, Rule { args, body, variables: variables.into(), span }))
}

/// A fact has no body. A grammar rule adds to the `variables`.
fn head_and_body(
    clause: Term,
    variables: &mut Vec<Symbol>,
    symbols: &Symbols,
) -> Result<(Term, Option<Term>), Diagnostic> {
    let (head, body) = match into_pair(clause, Symbol::NECK) {
        Ok(sides) => sides,
        Err(other) => match into_pair(other, Symbol::GRAMMAR_NECK) {
            Ok((head, body)) => grammar::translate(head, body, variables, symbols)?,
            Err(fact) => return Ok((fact, None)),
        },
    };
    Ok((head, Some(body)))
}

/// Refuses what can never be a goal, and reads `|` as `;`.
pub fn check_goal(goal: &mut Term) -> Result<(), Diagnostic> {
    let mut pending = vec![goal];
    while let Some(goal) = pending.pop() {
        bar_to_semicolon(goal);
        let fault = match &goal.kind {
            TermKind::App(name, goals)
                if matches!(
                    (*name, goals.len()),
                    (Symbol::AND, 2..) | (Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN, 2)
                ) =>
            {
                pending.extend(goal.children_mut());
                continue;
            }
            TermKind::App(_, arguments) if arguments.len() > MAX_ARITY => too_many_arguments(),
            TermKind::Int(_) | TermKind::Big(_) | TermKind::Float(_) => "a number cannot be a goal".into(),
            TermKind::Str(_) | TermKind::List(_) => "a list or a string cannot be a goal".into(),
            _ => continue,
        };
        return Err(refusal(fault, goal));
    }
    Ok(())
}

/// Adds a rule after those that its predicate has.
pub fn add_rule(program: &mut Program, name: Symbol, rule: Rule) -> Result<(), Diagnostic> {
    if rule.args.len() > MAX_ARITY {
        return Err(Diagnostic::error(too_many_arguments()).at(rule.span, ""));
    }
    let functor = Functor::new(name, rule.args.len());
    if !program.predicates.contains_key(&functor) || program.prolog.library.contains(&functor) {
        library::claim(program, functor, rule.span)?;
    }
    Arc::make_mut(program.predicates.entry(functor).or_default()).rules.push(Arc::new(rule));
    Ok(())
}

fn too_many_arguments() -> String {
    format!("a predicate may have at most {MAX_ARITY} arguments")
}
