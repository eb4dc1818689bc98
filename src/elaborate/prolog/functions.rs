//! `arithmetic_function/1`. Where an expression is written out, a call of the function's predicate comes
//! before it.

use crate::ir::arith::Comparison;
use crate::ir::{Dialect, Functor, Passed, Program, Symbol, Term, TermKind};
use crate::source::deeper;

pub fn expand(program: &Program, module: Symbol, goal: &mut Term, variables: &mut Vec<Symbol>) {
    let Some((name, arguments)) = goal.as_app() else { return };
    let passing = program.passing(program.resolve(module, Functor::new(name, arguments.len())));
    let evaluated = match arguments.len() {
        2 if name == Symbol::IS => 1..2,
        2 if Comparison::named(Dialect::Prolog, name).is_some() => 0..2,
        _ => 0..0,
    };
    let mut calls = Vec::new();
    for expression in &mut goal.children_mut()[evaluated] {
        lift_calls(program, expression, variables, &mut calls);
    }
    for (argument, _) in goal.children_mut().iter_mut().zip(passing).filter(|it| it.1 == Passed::Goal(0)) {
        deeper(|| expand(program, module, argument, variables));
    }
    if !calls.is_empty() {
        calls.push(Term::new(std::mem::take(&mut goal.kind), goal.span));
        goal.kind = TermKind::App(Symbol::AND, calls);
    }
}

fn lift_calls(program: &Program, expression: &mut Term, variables: &mut Vec<Symbol>, calls: &mut Vec<Term>) {
    expression
        .children_mut()
        .iter_mut()
        .for_each(|part| deeper(|| lift_calls(program, part, variables, calls)));
    let Some((name, arguments)) = expression.as_app() else { return };
    let Some(&module) = program.prolog.functions.get(&Functor::new(name, arguments.len())) else { return };
    let span = expression.span;
    let mut fresh = || {
        variables.push(program.symbols.intern("_"));
        Term::new(TermKind::Var(variables.len() as u32 - 1), span)
    };
    let values = Vec::from_iter((0..=arguments.len()).map(|_| fresh()));
    let evaluate = |(value, argument): (&Term, &Term)| {
        Term::app(Symbol::IS, vec![value.clone(), argument.clone()], span)
    };
    calls.extend(values.iter().zip(arguments).map(evaluate));
    *expression = values[values.len() - 1].clone();
    let mut call = Term::app(name, values, span);
    call.qualify(module);
    calls.push(call);
}
