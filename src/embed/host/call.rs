//! One call of a host predicate: arguments out of the machine, and a reply back in.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use hashbrown::HashSet;
use smallvec::SmallVec;

use crate::embed::error::Origin;
use crate::embed::term::{Exported, Importer};
use crate::embed::{Error, Request, Term};
use crate::heap::{Cell, Heap, Run, Stop, View};
use crate::ir::{Dialect, Mode, Value};
use crate::machine::Machine;

/// What a host predicate's signature says about its calls. It is copied, not shared, so that
/// threads do not contend for its count.
#[derive(Clone, Debug)]
pub(super) struct Interface {
    pub name: Box<str>,
    pub modes: Box<[Mode]>,
}

/// The error of a host predicate, on its way through the machine.
#[derive(Debug, thiserror::Error)]
#[error("in the host predicate `{name}`: {}", summary(.cause))]
pub(in crate::embed) struct HostFailure {
    name: Box<str>,
    pub cause: Origin,
}

/// The call of a deferred predicate, on its way out of the machine.
#[derive(Clone, Debug, thiserror::Error)]
#[error("`{}` waits for the host's reply, which only `OwnedAnswers::step` can ask for", .interface.name)]
pub(in crate::embed) struct Wait {
    pub(super) interface: Interface,
    pub(super) inputs: Vec<Term>,
}

impl Wait {
    pub fn request(&self) -> Request {
        Request { predicate: self.interface.name.to_string(), inputs: self.inputs.clone() }
    }

    pub fn end(
        &self,
        machine: &mut Machine,
        arguments: &[Cell],
        reply: Result<Option<Term>, Origin>,
    ) -> Run<bool> {
        let outputs = self.interface.check(machine, reply)?;
        self.interface.answer(machine, arguments, outputs)
    }
}

/// Runs the host's own code, and makes an error of its panic.
#[inline]
pub(super) fn guard<T>(work: impl FnOnce() -> Result<T, Origin>) -> Result<T, Origin> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(panic_message(&*panic).into()))
}

fn summary(cause: &Origin) -> String {
    cause
        .downcast_ref()
        .map_or_else(|| cause.to_string(), |error: &Error| error.diagnostics()[0].message().into())
}

impl Interface {
    fn with_mode<'a>(&'a self, mode: Mode, arguments: &'a [Cell]) -> impl Iterator<Item = Cell> {
        self.modes.iter().zip(arguments).filter(move |(it, _)| **it == mode).map(|(_, &cell)| cell)
    }

    pub fn inputs(&self, machine: &mut Machine, arguments: &[Cell]) -> Run<Vec<Term>> {
        self.with_mode(Mode::Input, arguments).map(|argument| self.input(machine, argument)).collect()
    }

    /// Of a native that is called as a procedure.
    pub fn arguments(&self, machine: &Machine) -> SmallVec<[Cell; 4]> {
        machine.registers.0[..self.modes.len()].into()
    }

    pub fn inputs_in_registers(&self, machine: &mut Machine) -> Run<Vec<Term>> {
        self.inputs(machine, &self.arguments(machine))
    }

    fn input(&self, machine: &mut Machine, argument: Cell) -> Run<Term> {
        match machine.heap.view(argument)? {
            View::Int(value) => Ok(value.into()),
            View::Str(string) => Ok(Term::string(machine.heap.text(string))),
            _ => Ok(self.exported(machine, argument)?.0),
        }
    }

    /// With about the bytes that it takes.
    pub fn exported(&self, machine: &mut Machine, term: Cell) -> Run<(Term, usize)> {
        let mut value = Value::default();
        let root = machine.heap.export(term, &mut value)?;
        let bytes = 2 * (size_of::<Term>() + value.bytes());
        let term = Exported::new(value, &machine.heap).term(root, &machine.heap.symbols);
        let term = term.map_err(|error| self.failure(error))?;
        Ok((if machine.heap.depth() > 0 { term.with_free_names() } else { term }, bytes))
    }

    /// Makes a stop of what the host's own code has returned.
    #[inline]
    pub fn check<T>(&self, machine: &mut Machine, outcome: Result<T, Origin>) -> Run<T> {
        outcome.map_err(|cause| self.stop(machine, cause))
    }

    #[cold]
    fn stop(&self, machine: &mut Machine, cause: Origin) -> Box<Stop> {
        let ball =
            cause.downcast_ref().and_then(Error::ball).filter(|_| machine.heap.dialect == Dialect::Prolog);
        let Some(ball) = ball else { return self.failure(cause) };
        let ball = Importer::default().import(machine, ball).and_then(|ball| machine.heap.detach(ball));
        ball.map_or_else(|stop| stop, |ball| Box::new(Stop::Throw(ball)))
    }

    /// For a term of the host's, in which the variables of the inputs may occur.
    pub fn importer(&self, machine: &mut Machine, arguments: &[Cell], term: &Term) -> Run<Importer> {
        let mut importer = Importer::default();
        if term.has_variables() {
            note_variables(machine, self.with_mode(Mode::Input, arguments).collect(), &mut importer)?;
        }
        Ok(importer)
    }

    /// Unifies the outputs with what the host replied.
    pub fn answer(&self, machine: &mut Machine, arguments: &[Cell], reply: Option<Term>) -> Run<bool> {
        let Some(reply) = reply else { return Ok(false) };
        let count = self.with_mode(Mode::Output, arguments).count();
        if count == 0 {
            return Ok(reply.truth() != Some(false));
        }
        let mut importer = self.importer(machine, arguments, &reply)?;
        let values = reply.tuple_items(count).map_err(|error| self.failure(error))?;
        let values =
            values.into_iter().map(|value| importer.import(machine, value)).collect::<Run<Vec<_>>>()?;
        let unify_all = |heap: &mut Heap| {
            let mut pairs = self.with_mode(Mode::Output, arguments).zip(values);
            pairs.try_fold(true, |unified, (output, value)| Ok(unified && heap.unify(output, value)?))
        };
        machine.heap.attempt(unify_all, |&unified| unified)
    }

    fn failure(&self, cause: impl Into<Origin>) -> Box<Stop> {
        Box::new(Stop::Host(Box::new(HostFailure { name: self.name.clone(), cause: cause.into() })))
    }
}

/// Gives the importer the unbound variables of some terms, by the numbers under which the host saw them.
fn note_variables(machine: &mut Machine, mut pending: Vec<Cell>, importer: &mut Importer) -> Run<()> {
    let mut seen = HashSet::new();
    while let Some(term) = pending.pop() {
        machine.heap.tick_holding(size_of::<Cell>() * (pending.len() + seen.len()))?;
        if machine.heap.is_known_ground(term) || !seen.insert(term) {
            continue;
        }
        match machine.heap.view(term)? {
            View::Variable(variable, arguments) => {
                importer.variables.insert(machine.heap.number_of(variable)?, variable);
                pending.extend(arguments);
            }
            View::Name(_, arguments) | View::App(_, arguments) => pending.extend(arguments),
            View::Cons(item, rest) => pending.extend([item, rest]),
            View::Lambda(_, body) => pending.push(body),
            _ => {}
        }
    }
    Ok(())
}

fn panic_message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    text.map_or_else(|| "it panicked".into(), |text| format!("it panicked: {text}"))
}
