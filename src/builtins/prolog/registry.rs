//! The list of natives, to which each topic adds its own.

use std::sync::Arc;

use super::errors::blame;
use crate::heap::{Cell, Run};
use crate::machine::{Answers, Attempt, Machine, Native};

/// Natives by name and arity. A name that starts with `$` is the library's alone.
#[derive(Default)]
pub struct Registry(pub Vec<(&'static str, usize, Native)>);

impl Registry {
    /// Adds a test that binds nothing and raises no error.
    pub fn check<const N: usize>(
        &mut self,
        name: &'static str,
        test: impl Fn(&mut Machine, [Cell; N]) -> Run<bool> + Send + Sync + 'static,
    ) {
        self.0.push((
            name,
            N,
            Native::Check(Arc::new(move |machine, arguments| test(machine, array(arguments)))),
        ));
    }

    /// Adds a predicate that has one answer at most.
    pub fn function<const N: usize>(
        &mut self,
        name: &'static str,
        function: impl Fn(&mut Machine, [Cell; N]) -> Run<bool> + Send + Sync + 'static,
    ) {
        self.function_of_slice(name, N, move |machine, arguments| function(machine, array(arguments)));
    }

    pub fn function_of_slice(
        &mut self,
        name: &'static str,
        arity: usize,
        function: impl Fn(&mut Machine, &[Cell]) -> Run<bool> + Send + Sync + 'static,
    ) {
        let native = Native::Function(Arc::new(move |machine, arguments| {
            function(machine, arguments).map_err(|stop| blame(machine, stop, name, arity))
        }));
        self.0.push((name, arity, native));
    }

    /// Adds a predicate that may have many answers.
    pub fn search<const N: usize>(
        &mut self,
        name: &'static str,
        start: impl Fn(&mut Machine, [Cell; N]) -> Run<Box<dyn Answers>> + Send + Sync + 'static,
    ) {
        let native = Native::Search(Arc::new(move |machine, arguments| {
            start(machine, array(arguments)).map_err(|stop| blame(machine, stop, name, N))
        }));
        self.0.push((name, N, native));
    }
}

/// The search that fails at once.
pub fn no_answers() -> Box<dyn Answers> {
    Box::new(|_: &mut Machine, _: &[Cell]| Ok(Attempt { succeeded: false, is_last: true }))
}

#[inline(always)]
pub fn array<const N: usize>(arguments: &[Cell]) -> [Cell; N] {
    std::array::from_fn(|position| arguments[position])
}

/// Lends a native both the machine and what the solver keeps of type `State`. Meanwhile the
/// machine has no other state of the solver's to give.
#[inline]
pub fn with_state<State: Default + Send + 'static, T>(
    machine: &mut Machine,
    work: impl FnOnce(&mut Machine, &mut State) -> T,
) -> T {
    let mut states = std::mem::take(&mut machine.solver_state);
    let result = work(machine, states.get());
    machine.solver_state = states;
    result
}
