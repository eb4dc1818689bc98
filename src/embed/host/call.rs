//! One call of a host predicate: arguments out of the machine, and a reply back in.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use hashbrown::{HashMap, HashSet};

use crate::embed::error::Origin;
use crate::embed::term::{Exported, Importer};
use crate::embed::{Error, Term};
use crate::heap::{Cell, Heap, Run, Stop, View};
use crate::ir::{Mode, Value};
use crate::machine::Machine;

/// What a host predicate's signature says about its calls. It is copied, not shared, so that
/// threads do not contend for its count.
#[derive(Clone)]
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

    fn input(&self, machine: &mut Machine, argument: Cell) -> Run<Term> {
        match machine.heap.view(argument)? {
            View::Int(value) => Ok(value.into()),
            View::Str(string) => Ok(Term::string(machine.heap.text(string))),
            _ => {
                let mut value = Value::default();
                let root = machine.heap.export(argument, &mut value)?;
                Exported::new(value, &machine.heap)
                    .term(root, &machine.heap.symbols)
                    .map_err(|error| self.failure(error))
            }
        }
    }

    /// Runs the host's own code, and makes a stop of its error or its panic.
    pub fn guard<T>(&self, work: impl FnOnce() -> Result<T, Origin>) -> Run<T> {
        let outcome = catch_unwind(AssertUnwindSafe(work));
        outcome
            .unwrap_or_else(|panic| Err(panic_message(&*panic).into()))
            .map_err(|cause| self.failure(cause))
    }

    /// Unifies the outputs with what the host replied.
    pub fn answer(&self, machine: &mut Machine, arguments: &[Cell], reply: Option<Term>) -> Run<bool> {
        let Some(reply) = reply else { return Ok(false) };
        let count = self.with_mode(Mode::Output, arguments).count();
        if count == 0 {
            return Ok(reply.truth() != Some(false));
        }
        let mut importer = Importer::default();
        if reply.has_variables() {
            importer.variables = variables(machine, self.with_mode(Mode::Input, arguments).collect())?;
        }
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

/// The unbound variables of some terms, by the numbers under which the host saw them.
fn variables(machine: &mut Machine, mut pending: Vec<Cell>) -> Run<HashMap<u64, Cell>> {
    let mut variables = HashMap::new();
    let mut seen = HashSet::new();
    while let Some(term) = pending.pop() {
        machine.heap.tick_holding(size_of::<Cell>() * (pending.len() + seen.len()))?;
        if machine.heap.is_known_ground(term) || !seen.insert(term) {
            continue;
        }
        match machine.heap.view(term)? {
            View::Variable(variable, arguments) => {
                variables.insert(machine.heap.number_of(variable)?, variable);
                pending.extend(arguments);
            }
            View::Name(_, arguments) | View::App(_, arguments) => pending.extend(arguments),
            View::Cons(item, rest) => pending.extend([item, rest]),
            View::Lambda(_, body) => pending.push(body),
            _ => {}
        }
    }
    Ok(variables)
}

fn panic_message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    text.map_or_else(|| "it panicked".into(), |text| format!("it panicked: {text}"))
}
