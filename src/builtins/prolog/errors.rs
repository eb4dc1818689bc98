//! The error terms of the standard, `catch/3` and `throw/1`.

use super::arguments::{arguments_of, count, indicator, is_var, named, new_atom};
use super::registry::Registry;
use crate::heap::{Attributes, Cell, Fault, Root, Run, Stop};
use crate::ir::arith::ArithError;
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("throw", |machine, [ball]| {
        Err(if is_var(machine, ball)? { Fault::Unbound("a ball").into() } else { throw(machine, Ok(ball)) })
    });
    // A catch is known by its alternative. `Root::Catcher` holds that of the innermost.
    natives.function("$enter_catch", |machine, [outer, own]| {
        let enclosing = machine.heap.root(Root::Catcher);
        let barrier = machine.barrier();
        machine.heap.set_root(Root::Catcher, barrier)?;
        Ok(machine.heap.unify(outer, enclosing)? && machine.heap.unify(own, barrier)?)
    });
    natives.function("$leave_catch", |machine, [outer, own]| {
        machine.pop_if_newest(own);
        let enclosing = machine.heap.reduce(outer)?;
        machine.heap.set_root(Root::Catcher, enclosing).map(|()| true)
    });
    natives.function("$caught", |machine, [ball]| {
        let Some(thrown) = machine.take_ball() else { return Ok(false) };
        let thrown = machine.heap.attach(&thrown)?;
        machine.heap.unify(ball, thrown)
    });
}

/// Throws the ball, or passes on the limit that was reached in building it.
pub fn throw(machine: &mut Machine, ball: Run<Cell>) -> Box<Stop> {
    ball.and_then(|ball| machine.heap.detach_with(ball, Attributes::Kept))
        .map_or_else(|limit| limit, |ball| Box::new(Stop::Throw(ball)))
}

/// `error(kind(words.., culprit), _)`
fn error_term(machine: &mut Machine, kind: &str, words: &[&str], culprit: Option<Cell>) -> Run<Cell> {
    let words = words.iter().map(|word| new_atom(machine, word));
    let arguments = words.chain(culprit.map(Ok)).collect::<Run<Vec<Cell>>>()?;
    let parts = [named(machine, kind, &arguments)?, machine.heap.variable()?];
    named(machine, "error", &parts)
}

/// The term that `catch/3` sees for a fault of the machine's.
pub fn ball(machine: &mut Machine, fault: &Fault) -> Run<Cell> {
    let (kind, word, culprit) = match fault {
        Fault::Unbound(_) => return error_term(machine, "instantiation_error", &[], None),
        Fault::Type { expected, found } => ("type_error", *expected, Some(*found)),
        Fault::Domain { expected, found } => ("domain_error", *expected, Some(*found)),
        Fault::NotEvaluable(functor) => ("type_error", "evaluable", Some(indicator(machine, *functor)?)),
        Fault::Arithmetic(ArithError::Type { expected, found }) => {
            ("type_error", *expected, Some(machine.heap.scalar(found)?))
        }
        Fault::Arithmetic(ArithError::Domain { domain, found }) => {
            ("domain_error", *domain, Some(machine.heap.scalar(found)?))
        }
        Fault::Arithmetic(ArithError::TooLarge) => ("resource_error", "memory", None),
        Fault::Arithmetic(ArithError::Overflow) => ("evaluation_error", "int_overflow", None),
        Fault::Arithmetic(ArithError::FloatOverflow) => ("evaluation_error", "float_overflow", None),
        Fault::Arithmetic(ArithError::ZeroDivisor) => ("evaluation_error", "zero_divisor", None),
        Fault::Arithmetic(_) => ("evaluation_error", "undefined", None),
        Fault::TooLarge(what) => ("representation_error", *what, None),
        Fault::OutsidePattern(..) | Fault::Other(_) => ("system_error", &*machine.describe(fault), None),
    };
    error_term(machine, kind, &[word], culprit)
}

/// Names a native in the context of the error that it raised, unless it only passes on a ball.
#[cold]
pub fn blame(machine: &mut Machine, stop: Box<Stop>, name: &str, arity: usize) -> Box<Stop> {
    let ball = match &*stop {
        Stop::Fault(fault) if !name.starts_with('$') => ball(machine, fault),
        Stop::Throw(ball) if !name.starts_with('$') && name != "throw" => machine.heap.attach(ball),
        _ => return stop,
    };
    let blamed = ball.and_then(|ball| {
        if let Some([_, context]) = arguments_of(machine, ball, "error")? {
            let predicate = [new_atom(machine, name)?, count(arity)];
            let parts = [named(machine, "/", &predicate)?, machine.heap.variable()?];
            let found = named(machine, "context", &parts)?;
            machine.heap.unify(context, found)?;
        }
        Ok(ball)
    });
    throw(machine, blamed)
}

/// Throws `error(kind(words.., culprit), _)`.
#[cold]
pub fn error(machine: &mut Machine, kind: &str, words: &[&str], culprit: Option<Cell>) -> Box<Stop> {
    let ball = error_term(machine, kind, words, culprit);
    throw(machine, ball)
}

pub fn domain_error(machine: &mut Machine, domain: &str, culprit: Cell) -> Box<Stop> {
    error(machine, "domain_error", &[domain], Some(culprit))
}

pub fn permission_error(machine: &mut Machine, action: &str, kind: &str, culprit: Cell) -> Box<Stop> {
    error(machine, "permission_error", &[action, kind], Some(culprit))
}

pub fn existence_error(machine: &mut Machine, kind: &str, culprit: Cell) -> Box<Stop> {
    error(machine, "existence_error", &[kind], Some(culprit))
}

/// An instantiation error for a variable, and a type error for anything else.
#[cold]
pub fn mismatch(machine: &mut Machine, expected: &'static str, found: Cell) -> Box<Stop> {
    match is_var(machine, found) {
        Ok(true) => Fault::Unbound("a value").into(),
        Ok(false) => Fault::Type { expected, found }.into(),
        Err(stop) => stop,
    }
}
