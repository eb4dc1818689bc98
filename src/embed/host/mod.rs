//! Predicates that a host writes in Rust.
//!
//! `closure` says which Rust functions can be one. When the program is built, `declare` holds each
//! against its signature and makes it a native of the machine. `call` carries terms to it and back,
//! and through `caller` it reaches its solver.

mod call;
mod caller;
mod closure;
mod declare;

use std::sync::Arc;

pub(super) use call::{HostFailure, Wait};
use call::{Interface, guard};
pub use caller::Caller;
use closure::ANY_NUMBER;
pub(super) use closure::HostStates;
pub use closure::{HostFn, Reply};

use super::Term;
use super::error::Origin;
use crate::heap::{Cell, Run, Stop};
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
    /// The same predicate with other inputs.
    further_modes: Vec<HostPredicate>,
}

impl HostPredicate {
    pub fn function<F, Parameters>(signature: &str, closure: F) -> Self
    where
        F: HostFn<Parameters, Output: Reply>,
    {
        let native = |interface: Interface| {
            if !F::TAKES_CALLER {
                return Native::Function(Arc::new(move |machine, arguments| {
                    let inputs = interface.inputs(machine, arguments)?;
                    let outputs = call(&closure, machine, &interface, &inputs, Reply::into_outputs)?;
                    interface.answer(machine, arguments, outputs)
                }));
            }
            // Its goals may move terms, so the arguments stay in the registers.
            Native::Control(Arc::new(move |machine| {
                let inputs = interface.inputs_in_registers(machine)?;
                let outputs = call(&closure, machine, &interface, &inputs, Reply::into_outputs)?;
                let arguments = interface.arguments(machine);
                interface
                    .answer(machine, &arguments, outputs)
                    .map(|succeeded| machine.after_native(succeeded))
            }))
        };
        Self { inputs: F::INPUTS, has_value: F::Output::HAS_VALUE, ..Self::new(signature, native) }
    }

    pub fn relation<F, Parameters, R: Reply>(signature: &str, closure: F) -> Self
    where
        F: HostFn<Parameters, Output: Iterator<Item = R> + Send + 'static>,
    {
        let native = |interface: Interface| {
            Native::Control(Arc::new(move |machine| {
                let inputs = interface.inputs_in_registers(machine)?;
                let replies = call(&closure, machine, &interface, &inputs, Ok)?;
                machine.start_search(answers(interface.clone(), replies), interface.modes.len())
            }))
        };
        Self {
            inputs: F::INPUTS,
            has_value: R::HAS_VALUE,
            has_many_answers: true,
            ..Self::new(signature, native)
        }
    }

    pub fn deferred(signature: &str) -> Self {
        Self::new(signature, |interface: Interface| {
            Native::Control(Arc::new(move |machine| {
                let inputs = interface.inputs_in_registers(machine)?;
                machine.begin_wait(interface.modes.len())?;
                Err(Box::new(Stop::Host(Box::new(Wait { interface: interface.clone(), inputs }))))
            }))
        })
    }

    fn new(signature: &str, native: impl FnOnce(Interface) -> Native + Send + 'static) -> Self {
        Self {
            signature: signature.into(),
            inputs: ANY_NUMBER,
            has_value: true,
            has_many_answers: false,
            native: Box::new(native),
            further_modes: Vec::new(),
        }
    }
}

#[inline]
fn call<F: HostFn<Parameters>, Parameters, T>(
    closure: &F,
    machine: &mut Machine,
    interface: &Interface,
    inputs: &[Term],
    convert: impl FnOnce(F::Output) -> Result<T, Origin>,
) -> Run<T> {
    let mut caller = Caller::new(machine, interface);
    let outcome = guard(|| convert(closure.call(&mut caller, inputs)?));
    let outcome = interface.check(caller.machine, outcome);
    caller.finish(outcome)
}

fn answers(
    interface: Interface,
    mut replies: impl Iterator<Item: Reply> + Send + 'static,
) -> Box<dyn Answers> {
    Box::new(move |machine: &mut Machine, arguments: &[Cell]| {
        let next = guard(|| match replies.next() {
            Some(reply) => Ok((reply.into_outputs()?, replies.size_hint().1 == Some(0))),
            None => Ok((None, true)),
        });
        let (outputs, is_last) = interface.check(machine, next)?;
        Ok(Attempt { succeeded: interface.answer(machine, arguments, outputs)?, is_last })
    })
}
