//! Predicates that a host writes in Rust.
//!
//! `closure` says which Rust functions can be one. When the program is built, `declare` holds each
//! against its signature and makes it a native of the machine. `call` carries terms to it and back.

mod call;
mod closure;
mod declare;

use std::sync::Arc;

pub(super) use call::HostFailure;
use call::Interface;
pub(super) use closure::HostStates;
pub use closure::{HostFn, Reply};

use crate::heap::Cell;
use crate::machine::{Answers, Attempt, Machine, Native};

/// A host's predicate, before its signature has been read.
pub(super) struct HostPredicate {
    signature: String,
    /// How many the closure takes.
    inputs: usize,
    /// Whether the closure returns more than `()`.
    has_value: bool,
    has_many_answers: bool,
    /// Makes the native, once the modes are known.
    native: Box<dyn FnOnce(Interface) -> Native + Send>,
}

impl HostPredicate {
    pub fn function<F, Parameters>(signature: &str, closure: F) -> Self
    where
        F: HostFn<Parameters, Output: Reply>,
    {
        let native = |interface: Interface| {
            Native::Function(Arc::new(move |machine, arguments| {
                let inputs = interface.inputs(machine, arguments)?;
                let outputs =
                    interface.guard(|| closure.call(&mut machine.solver_state, &inputs)?.into_outputs())?;
                interface.answer(machine, arguments, outputs)
            }))
        };
        Self {
            signature: signature.into(),
            inputs: F::INPUTS,
            has_value: F::Output::HAS_VALUE,
            has_many_answers: false,
            native: Box::new(native),
        }
    }

    pub fn relation<F, Parameters, R: Reply>(signature: &str, closure: F) -> Self
    where
        F: HostFn<Parameters, Output: Iterator<Item = R> + Send + 'static>,
    {
        let native = |interface: Interface| {
            Native::Search(Arc::new(move |machine, arguments| {
                let inputs = interface.inputs(machine, arguments)?;
                let replies = interface.guard(|| Ok(closure.call(&mut machine.solver_state, &inputs)?))?;
                Ok(answers(interface.clone(), replies))
            }))
        };
        Self {
            signature: signature.into(),
            inputs: F::INPUTS,
            has_value: R::HAS_VALUE,
            has_many_answers: true,
            native: Box::new(native),
        }
    }
}

fn answers(
    interface: Interface,
    mut replies: impl Iterator<Item: Reply> + Send + 'static,
) -> Box<dyn Answers> {
    Box::new(move |machine: &mut Machine, arguments: &[Cell]| {
        let (outputs, is_last) = interface.guard(|| match replies.next() {
            Some(reply) => Ok((reply.into_outputs()?, replies.size_hint().1 == Some(0))),
            None => Ok((None, true)),
        })?;
        Ok(Attempt { succeeded: interface.answer(machine, arguments, outputs)?, is_last })
    })
}
