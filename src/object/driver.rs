//! Asking the library's goals on a machine.

use std::sync::Arc;

use super::library::Words;
use crate::heap::{Cell, Fault, Run, Stop};
use crate::ir::{self, Limits, NodeId, Symbol, TermKind, Value};
use crate::machine::{Image, Machine, PreparedQuery, RunError};
use crate::source::Span;

/// What becomes of an equation such as `f 1 2 = X 2`, whose one side is a variable applied to
/// something other than distinct names, and whose other side is rigid. It is decided at the end of a
/// step, when nothing else can move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// It waits for a later equation to assign the variable.
    #[default]
    Wait,
    /// It fails.
    Strict,
    /// The arguments are equated from the right, which gives `X = f 1`. Other solutions are lost.
    FirstOrder,
}

/// Positions among the arguments of `solve Policy Explains Variables Sides Event`.
pub(super) mod solve {
    pub const EVENT: usize = 4;
    pub const ARITY: u32 = 5;
}

/// Positions among the arguments of `compile-atoms Variables Atoms Compiled Chains`.
pub(super) mod compile_atoms {
    pub const VARIABLES: usize = 0;
    pub const COMPILED: usize = 2;
    pub const CHAINS: usize = 3;
    pub const ARITY: u32 = 4;
}

/// The goals of [`super::DRIVER`], prepared for a program that has loaded it.
pub struct Driver {
    pub(super) image: Arc<Image>,
    pub(super) words: Words,
    pub(super) solve: Arc<PreparedQuery>,
    pub(super) compile_atoms: Arc<PreparedQuery>,
}

impl Driver {
    pub fn new(image: Arc<Image>) -> Self {
        let words = Words::new(&image.program.symbols);
        let call = |predicate, arity| {
            let arguments = (0..arity).map(|number| ir::Term::new(TermKind::Var(number), Span::NOWHERE));
            prepare(&image, ir::Term::app(predicate, arguments.collect(), Span::NOWHERE), arity)
        };
        let solve = call(words.solve, solve::ARITY);
        let compile_atoms = call(words.compile_atoms, compile_atoms::ARITY);
        Self { image, words, solve, compile_atoms }
    }

    pub(super) fn policy(&self, policy: Policy) -> Symbol {
        match policy {
            Policy::Wait => self.words.wait,
            Policy::Strict => self.words.strict,
            Policy::FirstOrder => self.words.first_order,
        }
    }
}

pub(super) fn prepare(image: &Arc<Image>, goal: ir::Term, variables: u32) -> Arc<PreparedQuery> {
    let variables = unnamed(&image.program, variables);
    let sources = image.program.sources.clone();
    image.prepare(ir::Query { goal, variables, sources, directive: None })
}

/// Names for the variables of a rule that nobody wrote.
pub(super) fn unnamed(program: &ir::Program, count: u32) -> Box<[Symbol]> {
    vec![program.symbols.intern("_"); count as usize].into()
}

/// A machine, and the limits of each goal that it is asked.
pub struct Runner<'a> {
    pub machine: &'a mut Machine,
    pub limits: &'a Limits,
}

impl Runner<'_> {
    /// Starts a goal, with the terms that `inputs` builds as its first variables.
    pub(super) fn start<const N: usize>(
        &mut self,
        goal: &PreparedQuery,
        inputs: impl FnOnce(&mut Machine) -> Run<[Cell; N]>,
    ) -> Result<(), RunError> {
        let limits = self.limits;
        self.work(|machine| {
            machine.start(goal, limits)?;
            for (number, input) in inputs(machine)?.into_iter().enumerate() {
                let variable = machine.query_variable(number).ok_or_else(malformed)?;
                machine.heap.unify(variable, input)?;
            }
            Ok(())
        })
    }

    /// Does something to the machine's terms between answers.
    pub(super) fn work<T>(&mut self, work: impl FnOnce(&mut Machine) -> Run<T>) -> Result<T, RunError> {
        work(self.machine).map_err(|stop| RunError { cause: self.machine.explain(*stop), places: Vec::new() })
    }
}

/// Adds the value of one of the goal's variables to `value`.
pub(super) fn export(machine: &mut Machine, variable: usize, value: &mut Value) -> Run<NodeId> {
    let variable = machine.query_variable(variable).ok_or_else(malformed)?;
    machine.heap.export(variable, value)
}

/// This Rust and the Elpi of the library disagree about the shape of a term.
pub(super) fn malformed() -> Box<Stop> {
    Fault::Other("the library of object terms gave an answer of an unknown shape".into()).into()
}
