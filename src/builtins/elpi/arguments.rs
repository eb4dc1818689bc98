//! Reading the arguments of a native, and giving its results.

use std::any::Any;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::builtins::streams::explain;
use crate::heap::{Cell, Fault, Object, Run, Stop, View};
use crate::ir::Symbol;
use crate::machine::Machine;

/// The error for a term that is not what a native takes.
#[cold]
pub fn wrong(view: View, found: Cell, expected: &'static str) -> Box<Stop> {
    match view {
        View::Variable(..) => Fault::Unbound(expected).into(),
        _ => Fault::Type { expected, found }.into(),
    }
}

pub fn integer(machine: &mut Machine, term: Cell) -> Run<i64> {
    match machine.heap.view(term)? {
        View::Int(value) => Ok(value),
        view => Err(wrong(view, term, "an integer")),
    }
}

/// A cell for [`crate::heap::Heap::text`].
pub fn string_cell(machine: &mut Machine, term: Cell) -> Run<Cell> {
    match machine.heap.view(term)? {
        View::Str(string) => Ok(string),
        view => Err(wrong(view, term, "a string")),
    }
}

pub fn string(machine: &mut Machine, term: Cell) -> Run<String> {
    let string = string_cell(machine, term)?;
    let length = machine.heap.text(string).len();
    machine.heap.check_room(length)?;
    machine.heap.tick_by(length / size_of::<Cell>())?;
    Ok(machine.heap.text(string).to_owned())
}

pub fn strings(machine: &mut Machine, list: Cell) -> Run<Vec<String>> {
    let (mut texts, mut bytes) = (Vec::new(), 0);
    for item in machine.heap.items(list)? {
        let text = string(machine, item)?;
        bytes += size_of::<String>() + text.len();
        machine.heap.tick_holding(bytes)?;
        texts.push(text);
    }
    Ok(texts)
}

/// The native value that a term stands for.
pub fn object<T: Any + Send + Sync>(
    machine: &mut Machine,
    term: Cell,
    expected: &'static str,
) -> Run<Arc<T>> {
    let view = machine.heap.view(term)?;
    let found = if let View::Object(number) = view { machine.heap.object(number) } else { None };
    found.and_then(|object| object.value.clone().downcast().ok()).ok_or_else(|| wrong(view, term, expected))
}

/// A term that stands for a native value, of the type named `kind`.
pub fn new_object(machine: &mut Machine, kind: &str, value: Arc<dyn Any + Send + Sync>) -> Cell {
    let kind = machine.heap.symbols.intern(kind);
    machine.heap.wrap(Object { kind, value })
}

pub fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn give_integer(machine: &mut Machine, result: Cell, value: i64) -> Run<bool> {
    let value = machine.heap.int(value)?;
    machine.heap.unify(result, value)
}

pub fn give_string(machine: &mut Machine, result: Cell, text: &str) -> Run<bool> {
    machine.heap.tick_by(text.len() / size_of::<Cell>())?;
    let text = machine.heap.string(text)?;
    machine.heap.unify(result, text)
}

pub fn give_list(machine: &mut Machine, result: Cell, items: &[Cell]) -> Run<bool> {
    machine.heap.tick_by(items.len())?;
    let list = machine.heap.list(items, Cell::NIL)?;
    machine.heap.unify(result, list)
}

pub fn give_strings(
    machine: &mut Machine,
    result: Cell,
    texts: impl IntoIterator<Item: AsRef<str>>,
) -> Run<bool> {
    let items = texts.into_iter().map(|text| machine.heap.string(text.as_ref())).collect::<Run<Vec<_>>>()?;
    give_list(machine, result, &items)
}

/// Gives `ok` or `error Message` as a diagnostic, after letting `give` hand over a success's value.
pub fn give_outcome<T>(
    machine: &mut Machine,
    diagnostic: Cell,
    (subject, outcome): (&str, io::Result<T>),
    give: impl FnOnce(&mut Machine, T) -> Run<bool>,
) -> Run<bool> {
    match outcome {
        Ok(value) => Ok(give(machine, value)? && machine.heap.unify(diagnostic, Cell::symbol(Symbol::OK))?),
        Err(cause) => {
            let message = machine.heap.string(&explain(subject, &cause))?;
            let error = machine.heap.app(Symbol::ERROR, &[message])?;
            machine.heap.unify(diagnostic, error)
        }
    }
}

/// A path, a command or the name of a variable, if the host lets the program reach outside.
pub fn granted(machine: &mut Machine, term: Cell) -> Run<String> {
    require_system_access(machine)?;
    string(machine, term)
}

pub fn require_system_access(machine: &Machine) -> Run<()> {
    if machine.world.has_system_access {
        return Ok(());
    }
    Err(Fault::Other(
        "files, processes and the environment are withheld: this program runs in a sandbox".into(),
    )
    .into())
}
