//! What ended a query, in a form that outlives the heap.

use std::fmt;

use super::Machine;
use super::block::Address;
use super::stacks::Frame;
use crate::heap::{Cell, Fault, Stop};
use crate::ir::print::{self, ElpiStyle, PrologStyle};
use crate::ir::{Dialect, Limit, NodeId, Value};
use crate::source::Span;

/// How many callers an error names.
const MAX_PLACES: usize = 16;

#[derive(Debug)]
pub struct RunError {
    pub cause: Cause,
    /// The goal that was running, then the calls that wait for it. Tail calls leave no trace.
    pub places: Vec<Span>,
}

#[derive(Debug)]
pub enum Cause {
    Limit(Limit),
    /// Prolog's `halt`, with its status.
    Exit(i32),
    /// Elpi's `halt`, with its message.
    Halt(String),
    /// A Prolog ball that nothing caught; errors are balls too.
    Uncaught(Value, NodeId),
    Fault(String),
    Output(std::io::Error),
    Host(Box<dyn std::error::Error + Send + Sync>),
}

impl Machine {
    pub(super) fn report(&mut self, stop: Stop, at: Address) -> RunError {
        let control = &self.control;
        let is_frame = |frame: &Frame| frame.0 != control.frames;
        let callers = std::iter::successors(Some(control.frame).filter(is_frame), |it| {
            Some(it.parent()).filter(is_frame)
        });
        let addresses = [at, control.continuation].into_iter().chain(callers.map(Frame::continuation));
        let mut places: Vec<Span> = addresses.take(MAX_PLACES).filter_map(Address::place).collect();
        places.dedup();
        RunError { cause: self.explain(stop), places }
    }

    /// What a stop means. Call it before the machine runs again, since a fault holds cells.
    pub fn explain(&mut self, stop: Stop) -> Cause {
        self.heap.drop_scratch();
        match stop {
            Stop::Limit(limit) => Cause::Limit(limit),
            Stop::Exit(status) => Cause::Exit(status),
            Stop::Halt(message) => Cause::Halt(message),
            Stop::Output(error) => Cause::Output(error),
            Stop::Host(error) => Cause::Host(error),
            Stop::Fault(fault) => Cause::Fault(self.describe(&fault)),
            Stop::Throw(ball) => {
                let mut value = Value::default();
                match self.heap.attach(&ball).and_then(|ball| self.heap.export(ball, &mut value)) {
                    Ok(root) => Cause::Uncaught(value, root),
                    Err(stop) => self.explain(*stop),
                }
            }
        }
    }

    pub fn describe(&mut self, fault: &Fault) -> String {
        match fault {
            Fault::Unbound(needed) => format!("an unbound variable stands where {needed} is needed"),
            Fault::Type { expected, found } | Fault::Domain { expected, found } => {
                format!("`{}` is not of the expected kind: {expected}", self.excerpt(*found))
            }
            Fault::NotEvaluable(functor) => {
                format!("`{}/{}` is not a function", self.heap.symbols.text(functor.name), functor.arity)
            }
            Fault::Arithmetic(error) => error.to_string(),
            Fault::OutsidePattern(left, right) => format!(
                "`{}` = `{}` is outside the pattern fragment: a variable may be applied \
                 only to distinct names that it cannot already see",
                self.excerpt(*left),
                self.excerpt(*right)
            ),
            Fault::TooLarge(what) => format!("{what} is more than the machine can represent"),
            Fault::Other(message) => message.clone(),
        }
    }

    /// The start of a term's text, for a message.
    pub fn excerpt(&mut self, term: Cell) -> String {
        let mut value = Value::default();
        let symbols = self.heap.symbols.clone();
        let names = self.heap.depth().max(term.scope());
        let root = self.heap.export(term, &mut value);
        let program = &self.image.program;
        print::excerpt(|out| match (root.map_err(|_| fmt::Error)?, program.dialect) {
            (root, Dialect::Elpi) => {
                let style = ElpiStyle { names, ..ElpiStyle::answer(program) };
                print::elpi(out, &symbols, &value, root, style)
            }
            (root, Dialect::Prolog) => {
                let style = PrologStyle::answer(&program.prolog.notation.operators);
                print::prolog(out, &symbols, &value, root, &style)
            }
        })
    }
}
