//! Clauses as rules of a program.

use std::sync::Arc;

use super::terms::{Sentence, bar_to_semicolon, conjuncts, into_children, into_pair};
use super::{grammar, indicator, modules, refusal, single_sided};
use crate::ir::{Functor, MAX_ARITY, Program, Rule, Symbol, Symbols, Term, TermKind};
use crate::source::{Diagnostic, Span};

pub struct Clause {
    /// That of the head.
    pub module: Symbol,
    pub functor: Functor,
    pub rule: Rule,
    pub is_single_sided: bool,
}

/// Reads a fact, a rule or a grammar rule that stands in a module.
pub fn read(sentence: Sentence, module: Symbol, symbols: &Symbols) -> Result<Clause, Diagnostic> {
    let Sentence { mut term, mut variables } = sentence;
    let (span, outer) = (term.span, term.strip_module(module));
    let is_single_sided = matches!(term.as_app(), Some((Symbol::IMPLIES, [_, _])));
    let (mut head, mut body) = head_and_body(term, &mut variables, symbols)?;
    let module = head.strip_module(outer);
    let functor = match head.as_app() {
        // However many goals a conjunction holds, it stands for `','/2`.
        Some((Symbol::AND, _)) => Functor::new(Symbol::AND, 2),
        Some((name, arguments)) => Functor::new(name, arguments.len()),
        None => return Err(refusal("the head of a clause must be an atom or a compound", &head)),
    };
    body.iter_mut().try_for_each(check_goal)?;
    body.iter_mut().filter(|_| module != outer).for_each(|body| body.qualify(outer));
    let body = body.map(conjuncts).unwrap_or_default();
    let mut args = into_children(head);
    args.truncate(functor.arity as usize);
    let rule = Rule { args, body, variables: variables.into(), span };
    Ok(Clause { module, functor, rule, is_single_sided })
}

/// A fact has no body. The other forms may add to the `variables`.
fn head_and_body(
    clause: Term,
    variables: &mut Vec<Symbol>,
    symbols: &Symbols,
) -> Result<(Term, Option<Term>), Diagnostic> {
    let Some((neck @ (Symbol::NECK | Symbol::GRAMMAR_NECK | Symbol::IMPLIES), _)) = clause.as_app() else {
        return Ok((clause, None));
    };
    let (head, body) = match (neck, into_pair(clause, neck)) {
        (_, Err(fact)) => return Ok((fact, None)),
        (Symbol::GRAMMAR_NECK, Ok((head, body))) => grammar::translate(head, body, variables, symbols)?,
        (Symbol::IMPLIES, Ok((left, body))) => {
            let (span, mut guard) = (left.span.to(body.span), conjuncts(left));
            let mut head = guard.remove(0);
            let mut goals = single_sided::separate_variables(&mut head, variables, symbols);
            goals.extend(guard.into_iter().chain([Term::app(Symbol::CUT, Vec::new(), head.span)]));
            goals.extend(conjuncts(body));
            (head, conjunction(goals, span))
        }
        (_, Ok(sides)) => sides,
    };
    Ok((head, Some(body)))
}

pub fn conjunction(mut goals: Vec<Term>, span: Span) -> Term {
    match goals.len() {
        0 => Term::app(Symbol::TRUE, goals, span),
        1 => goals.remove(0),
        _ => Term::app(Symbol::AND, goals, span),
    }
}

/// `A, $, B` is `A, !, $(B)`.
fn commit_at_dollar(goal: &mut Term) {
    let TermKind::App(Symbol::AND, goals) = &mut goal.kind else { return };
    while let Some(at) =
        goals.iter().rposition(|it| matches!(it.kind, TermKind::Const(Symbol::DETERMINISTIC)))
    {
        let (mut rest, span) = (goals.split_off(at + 1), goals[at].span);
        goals[at].kind = TermKind::Const(Symbol::CUT);
        let rest = if rest.len() > 1 { Some(Term::app(Symbol::AND, rest, span)) } else { rest.pop() };
        goals.extend(rest.map(|rest| Term::app(Symbol::DETERMINISTIC, vec![rest], span)));
    }
}

/// Refuses what can never be a goal, and reads `|` as `;`.
pub fn check_goal(goal: &mut Term) -> Result<(), Diagnostic> {
    let mut pending = vec![goal];
    while let Some(goal) = pending.pop() {
        bar_to_semicolon(goal);
        commit_at_dollar(goal);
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
            TermKind::App(Symbol::COLON, sides) if sides.len() == 2 => {
                pending.extend(goal.children_mut().last_mut());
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

/// Adds a rule after those that its predicate has, and gives that predicate.
pub fn add(program: &mut Program, clause: Clause) -> Result<Functor, Diagnostic> {
    let Clause { module, functor, rule, is_single_sided } = clause;
    let span = rule.span;
    let predicate = modules::define(program, module, functor, span)?;
    let parts = &mut program.prolog;
    if !is_single_sided && !parts.single_sided.contains(&predicate) {
        return push_rule(program, predicate, rule).map(|()| predicate);
    }
    let rules = &mut Arc::make_mut(program.predicates.entry(predicate).or_default()).rules;
    let fault = if parts.dynamic.contains(&predicate) {
        "is dynamic, so it cannot have rules with `=>`"
    } else if !is_single_sided || parts.single_sided.insert(predicate) && !rules.is_empty() {
        "has rules with `=>` and others without"
    } else {
        let last = rules.pop().map(Arc::unwrap_or_clone);
        let last = last.unwrap_or_else(|| single_sided::last_rule(functor, span, &program.symbols));
        push_rule(program, predicate, rule)?;
        return push_rule(program, predicate, last).map(|()| predicate);
    };
    Err(Diagnostic::error(format!("`{}` {fault}", indicator(predicate, program))).at(span, ""))
}

/// As [`add`], for a plain rule of `user`.
pub fn add_rule(program: &mut Program, name: Symbol, rule: Rule) -> Result<(), Diagnostic> {
    let functor = Functor::new(name, rule.args.len());
    add(program, Clause { module: Symbol::USER, functor, rule, is_single_sided: false }).map(drop)
}

pub fn push_rule(program: &mut Program, predicate: Functor, rule: Rule) -> Result<(), Diagnostic> {
    if rule.args.len() > MAX_ARITY {
        return Err(Diagnostic::error(too_many_arguments()).at(rule.span, ""));
    }
    let parts = &mut program.prolog;
    let rules = &mut Arc::make_mut(program.predicates.entry(predicate).or_default()).rules;
    if parts.changed_by_directives.contains(&predicate) {
        parts.dynamic.insert(predicate);
    }
    if !parts.startup.is_empty() && parts.dynamic.contains(&predicate) {
        let arrivals = parts.arrivals.entry(predicate).or_default();
        if arrivals.last().is_none_or(|&(goals, _)| goals < parts.startup.len()) {
            arrivals.push((parts.startup.len(), rules.len()));
        }
    }
    rules.push(Arc::new(rule));
    Ok(())
}

fn too_many_arguments() -> String {
    format!("a predicate may have at most {MAX_ARITY} arguments")
}
