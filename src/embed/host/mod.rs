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

use super::Builder;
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

impl Builder {
    /// Adds a predicate that has at most one answer. The closure takes the predicate's inputs, and
    /// its [`Reply`] is unified with the outputs. If it returns an error or panics, or an input is
    /// not of its Rust type, the query ends with an error of kind [`Host`](crate::ErrorKind::Host).
    ///
    /// In Elpi the signature is a declaration, which the checkers use. In Prolog it is the name
    /// with `+` for each input and `-` for each output, as in `toll(+Road, -Price)`.
    ///
    /// ```
    /// let program = lopper::Program::builder()
    ///     .function("func vowels string -> int.", |word: &str| word.matches(['a', 'e', 'i', 'o', 'u']).count())
    ///     .build()?;
    /// let query = program.query(r#"vowels "lopper" N"#)?;
    /// assert_eq!(program.solver().solve(&query).first()?.unwrap().to_string(), "N = 2");
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn function<F, Parameters>(mut self, signature: &str, closure: F) -> Self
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
        self.hosts.push(HostPredicate {
            signature: signature.into(),
            inputs: F::INPUTS,
            has_value: F::Output::HAS_VALUE,
            has_many_answers: false,
            native: Box::new(native),
        });
        self
    }

    /// Adds a predicate that may have many answers. It is like a [`function`](Self::function), but
    /// the closure returns an iterator of replies, which is advanced only on backtracking.
    ///
    /// ```
    /// let program = lopper::Program::builder().relation("pred from i:int, o:int.", |n: i64| n..).build()?;
    /// let query = program.query("from 1 N, N * N > 50")?;
    /// assert_eq!(program.solver().solve(&query).first()?.unwrap().to_string(), "N = 8");
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn relation<F, Parameters, R: Reply>(mut self, signature: &str, closure: F) -> Self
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
        self.hosts.push(HostPredicate {
            signature: signature.into(),
            inputs: F::INPUTS,
            has_value: R::HAS_VALUE,
            has_many_answers: true,
            native: Box::new(native),
        });
        self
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
