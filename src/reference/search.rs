//! The search for a query's answers, under either semantics.

use std::io::Write;

use super::Run;
use super::language::{Atoms, Backchainer, Shown};
use super::semantics::stack::Stack;
use super::semantics::{Cursor, Position, Semantics};
use super::terms::Subst;
use crate::ir::{Limit, Limits, NodeId, Program, Query, Value};

/// What an answer gives to each variable of the query whose name does not start with `_`.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub value: Value,
    pub bindings: Vec<NodeId>,
}

/// A search in progress, whose state is that of the semantics `S`.
pub struct Search<'p, S: ?Sized = dyn Semantics> {
    pub(super) bc: Backchainer<'p>,
    pub(super) variables: Vec<Shown>,
    pub(super) state: Box<S>,
}

impl<'p> Search<'p> {
    /// The directives of a Prolog program are run first, as a part of the search.
    pub fn tree(program: &'p Program, query: &Query, limits: Limits) -> Result<Self, Limit> {
        Self::new(program, query, limits, |atoms, s| Box::new(Cursor::new(atoms, s).forgetting()))
    }

    /// As [`Search::tree`], under the stack semantics.
    pub fn stack(program: &'p Program, query: &Query, limits: Limits) -> Result<Self, Limit> {
        Self::new(program, query, limits, |atoms, s| Box::new(Stack::new(atoms, s)))
    }
}

impl<'p, S: Semantics + ?Sized> Search<'p, S> {
    pub(super) fn new(
        program: &'p Program,
        query: &Query,
        limits: Limits,
        start: impl FnOnce(&Atoms, Subst) -> Box<S>,
    ) -> Result<Self, Limit> {
        let bc = Backchainer::new(program, limits);
        let (atoms, variables) = bc.start(query)?;
        Ok(Self { state: start(&atoms, Subst::empty(&bc.store)), bc, variables })
    }

    /// The next answer. What the program prints goes to `out`.
    pub fn next(&mut self, out: &mut dyn Write) -> Run<Option<Answer>> {
        let Some(s) = self.run(out)? else { return Ok(None) };
        let mut value = Value::default();
        let bindings = self.variables.iter().map(|(_, variable)| self.bc.export(&s, variable, 0, &mut value));
        Ok(Some(Answer { bindings: bindings.collect::<Result<_, _>>()?, value }))
    }

    /// The calls made so far.
    pub fn steps(&self) -> u64 {
        self.bc.store.budget.steps()
    }

    /// The paper's `run`: goes on to the next success, and leaves what remains after it.
    pub(super) fn run(&mut self, out: &mut dyn Write) -> Run<Option<Subst>> {
        loop {
            match self.state.position() {
                Position::Atom(atom, s) => self.state.step(&self.bc.meaning(&atom, &s, out)?),
                Position::Success(s) => {
                    self.state.retry();
                    return Ok(Some(s));
                }
                Position::Exhausted => return Ok(None),
            }
        }
    }
}
