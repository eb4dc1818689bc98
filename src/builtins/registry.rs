//! The natives of a library, to which each topic adds its own.

use std::sync::Arc;

use crate::heap::{Cell, Run, Stop};
use crate::ir::{Functor, Symbol};
use crate::machine::block::Address;
use crate::machine::{Answers, Attempt, Machine, Native, Natives};

/// A native under its name.
pub struct Builtin {
    pub name: &'static str,
    /// `None` if it is variadic.
    pub arity: Option<usize>,
    pub native: Native,
    /// In a language that has declarations.
    pub declaration: Option<Declaration>,
}

#[derive(Clone, Copy)]
pub struct Declaration {
    /// Such as `func calc A -> A`: a keyword, the name, and the types.
    pub signature: &'static str,
    /// One line, for the reference page.
    pub summary: &'static str,
}

impl Builtin {
    /// Hands the native to the machine, under a program's symbol for it.
    pub fn install(&self, name: Symbol, natives: &mut Natives) {
        match self.arity {
            Some(arity) => natives.insert(Functor::new(name, arity), self.native.clone()),
            None => natives.insert_variadic(name, self.native.clone()),
        }
    }
}

/// Adds to an error the name and arity of the native that raised it.
pub type Blame = fn(&mut Machine, Box<Stop>, &str, usize) -> Box<Stop>;

/// Gathers natives whose errors name them.
pub struct Registry {
    pub builtins: Vec<Builtin>,
    blame: Blame,
}

impl Registry {
    pub fn new(blame: Blame) -> Self {
        Self { builtins: Vec::new(), blame }
    }

    fn add(&mut self, name: &'static str, arity: usize, native: Native) {
        self.builtins.push(Builtin { name, arity: Some(arity), native, declaration: None });
    }

    /// Adds a test that binds nothing and raises no error.
    pub fn check<const N: usize>(
        &mut self,
        name: &'static str,
        test: impl Fn(&mut Machine, [Cell; N]) -> Run<bool> + Send + Sync + 'static,
    ) {
        self.add(name, N, Native::Check(Arc::new(on_slice(test))));
    }

    /// Adds a predicate that has one answer at most.
    pub fn function<const N: usize>(
        &mut self,
        name: &'static str,
        function: impl Fn(&mut Machine, [Cell; N]) -> Run<bool> + Send + Sync + 'static,
    ) {
        self.function_of_slice(name, N, on_slice(function));
    }

    pub fn function_of_slice(
        &mut self,
        name: &'static str,
        arity: usize,
        function: impl Fn(&mut Machine, &[Cell]) -> Run<bool> + Send + Sync + 'static,
    ) {
        let blame = self.blame;
        let native = Native::Function(Arc::new(move |machine, arguments| {
            function(machine, arguments).map_err(|stop| blame(machine, stop, name, arity))
        }));
        self.add(name, arity, native);
    }

    /// Adds a predicate that may have many answers.
    pub fn search<const N: usize>(
        &mut self,
        name: &'static str,
        start: impl Fn(&mut Machine, [Cell; N]) -> Run<Box<dyn Answers>> + Send + Sync + 'static,
    ) {
        let blame = self.blame;
        let native = Native::Search(Arc::new(move |machine, arguments| {
            start(machine, array(arguments)).map_err(|stop| blame(machine, stop, name, N))
        }));
        self.add(name, N, native);
    }

    /// Adds a predicate that tells where the machine goes on.
    pub fn control<const N: usize>(
        &mut self,
        name: &'static str,
        start: impl Fn(&mut Machine, [Cell; N]) -> Run<Address> + Send + Sync + 'static,
    ) {
        let blame = self.blame;
        let native = Native::Control(Arc::new(move |machine| {
            start(machine, array(&machine.registers.0)).map_err(|stop| blame(machine, stop, name, N))
        }));
        self.add(name, N, native);
    }
}

/// The machine passes a slice, which has as many cells as the arity that the native is installed at.
pub fn on_slice<const N: usize>(
    run: impl Fn(&mut Machine, [Cell; N]) -> Run<bool>,
) -> impl Fn(&mut Machine, &[Cell]) -> Run<bool> {
    move |machine, arguments| run(machine, array(arguments))
}

/// The search that fails at once.
pub fn no_answers() -> Box<dyn Answers> {
    Box::new(|_: &mut Machine, _: &[Cell]| Ok(Attempt { succeeded: false, is_last: true }))
}

#[inline(always)]
pub fn array<const N: usize>(arguments: &[Cell]) -> [Cell; N] {
    std::array::from_fn(|position| arguments[position])
}
