//! A solver's operators and flags.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::arguments::{atom, count, integer, is_var, keyword, named, new_atom, passing_atom, unify_list};
use super::errors::{domain_error, permission_error};
use super::registry::Registry;
use crate::heap::cell::tag;
use crate::heap::{Cell, Detached, Heap, Run};
use crate::ir::{FOREIGN_FLAGS, MAX_ARITY, Symbol};
use crate::machine::modules::strip_module;
use crate::machine::{DEFAULT_MEMORY, Machine, States};
use crate::syntax::prolog::{DoubleQuotes, Notation, OperatorError, Specifier};

pub fn register(natives: &mut Registry) {
    natives.function("op", define_operators);
    natives.function("$operators", operators);
    natives.function("set_prolog_flag", set_flag);
    natives.function("$set_argv", |machine, [list]| {
        let words = machine.heap.items(list)?.into_iter().map(|word| atom(machine, word).map(Cell::symbol));
        machine.solver_state.get::<Argv>().0 = words.collect::<Run<_>>()?;
        Ok(true)
    });
    natives.function("$flags", |machine, [list]| {
        let mut pairs = Vec::new();
        for (name, value) in flags(machine)? {
            let pair = [named(machine, name, &[])?, value];
            pairs.push(named(machine, "-", &pair)?);
        }
        let Machine { heap, solver_state, .. } = machine;
        for (&name, value) in &Created::of(heap, solver_state)?.0 {
            let pair = [Cell::symbol(name), heap.attach(value)?];
            pairs.push(heap.app(heap.symbols.intern("-"), &pair)?);
        }
        unify_list(machine, list, &pairs)
    });
    natives.function("$create_flag", |machine, [flag, value]| {
        let name = atom(machine, flag)?;
        store_flag(machine, name, value)
    });
}

/// The flags that mean nothing to lopper, and only hold a value.
#[derive(Default)]
struct Created(BTreeMap<Symbol, Detached>);

impl Created {
    fn of<'a>(heap: &mut Heap, states: &'a mut States) -> Run<&'a mut Self> {
        let created = states.get::<Self>();
        if created.0.is_empty() {
            let foreign = FOREIGN_FLAGS.map(|(name, value)| (name, Cell::symbol(heap.symbols.intern(value))));
            let memory = count(heap.budget.limits.memory.unwrap_or(DEFAULT_MEMORY));
            for (name, value) in foreign.into_iter().chain([("stack_limit", memory)]) {
                created.0.insert(heap.symbols.intern(name), heap.detach(value)?);
            }
        }
        Ok(created)
    }
}

fn store_flag(machine: &mut Machine, name: Symbol, value: Cell) -> Run<bool> {
    let value = machine.heap.detach(value)?;
    Created::of(&mut machine.heap, &mut machine.solver_state)?.0.insert(name, value);
    Ok(true)
}

/// The atoms that the program was run with.
#[derive(Default)]
struct Argv(Vec<Cell>);

/// The values of flags as they were set.
#[derive(Clone)]
struct Settings {
    unknown: &'static str,
    /// It changes nothing.
    debug: &'static str,
}

impl Default for Settings {
    fn default() -> Self {
        Self { unknown: "error", debug: "false" }
    }
}

/// The solver's own notation, once it has changed the program's.
#[derive(Clone, Default)]
struct Changed(Option<Arc<Notation>>);

/// The solver's notation, if it is no longer the program's.
pub fn changed_notation(machine: &mut Machine) -> Option<Arc<Notation>> {
    machine.solver_state.get::<Changed>().0.clone()
}

/// Likewise, and the solver goes back to the program's.
pub fn take_changed_notation(machine: &mut Machine) -> Option<Arc<Notation>> {
    machine.solver_state.get::<Changed>().0.take()
}

/// The notation that the solver now reads and writes in.
pub fn notation(machine: &mut Machine) -> Arc<Notation> {
    changed_notation(machine).unwrap_or_else(|| machine.image().program.prolog.notation.clone())
}

fn notation_mut(machine: &mut Machine) -> &mut Notation {
    let current = notation(machine);
    Arc::make_mut(machine.state_to_change::<Changed>().0.insert(current))
}

fn define_operators(machine: &mut Machine, [priority, specifier, names]: [Cell; 3]) -> Run<bool> {
    let level = integer(machine, priority)?;
    let specifier = keyword(machine, specifier, "operator_specifier", Specifier::named)?;
    let names = strip_module(&mut machine.heap, Symbol::USER, names)?.1;
    let is_list = machine.heap.reduce(names)?.tag() != tag::SYMBOL;
    for name in if is_list { machine.heap.items(names)? } else { vec![names] } {
        let symbol = atom(machine, name)?;
        let symbols = machine.heap.symbols.clone();
        notation_mut(machine).operators.define(level, specifier, symbols.text(symbol)).map_err(|fault| {
            match fault {
                OperatorError::Priority => domain_error(machine, "operator_priority", priority),
                OperatorError::Comma => permission_error(machine, "modify", "operator", name),
                OperatorError::Reserved => permission_error(machine, "create", "operator", name),
            }
        })?;
    }
    Ok(true)
}

/// `'$operators'(?Name, -List)` lists each `op(Priority, Specifier, Name)`.
fn operators(machine: &mut Machine, [wanted, list]: [Cell; 2]) -> Run<bool> {
    let notation = notation(machine);
    let symbols = machine.heap.symbols.clone();
    let wanted =
        if is_var(machine, wanted)? { None } else { Some(symbols.text(passing_atom(machine, wanted)?)) };
    let is_wanted = |(name, _): &(&str, _)| wanted.is_none_or(|wanted| wanted == *name);
    let mut definitions = Vec::from_iter(notation.operators.iter().filter(is_wanted));
    definitions.sort_unstable();
    let mut terms = Vec::new();
    for (name, operator) in definitions {
        let parts = [
            Cell::small(operator.priority.into()),
            new_atom(machine, operator.specifier.name())?,
            new_atom(machine, name)?,
        ];
        terms.push(named(machine, "op", &parts)?);
    }
    unify_list(machine, list, &terms)
}

fn flags(machine: &mut Machine) -> Run<Vec<(&'static str, Cell)>> {
    let numbers = [("max_integer", i64::MAX), ("min_integer", i64::MIN), ("max_arity", MAX_ARITY as i64)];
    let words = [
        ("double_quotes", notation(machine).double_quotes.name()),
        ("unknown", machine.solver_state.get::<Settings>().unknown),
        ("debug", machine.solver_state.get::<Settings>().debug),
        ("occurs_check", if machine.image().program.prolog.occurs_check { "true" } else { "false" }),
    ];
    let argv = machine.solver_state.get::<Argv>().0.clone();
    let mut flags = vec![("argv", machine.heap.list(&argv, Cell::NIL)?)];
    for (name, value) in numbers {
        flags.push((name, machine.heap.int(value)?));
    }
    for (name, value) in machine.image().program.prolog.fixed_flags().chain(words) {
        flags.push((name, named(machine, value, &[])?));
    }
    Ok(flags)
}

/// The value of a flag, which must be one of these words.
fn choice(machine: &mut Machine, [flag, value]: [Cell; 2], words: &[&'static str]) -> Run<&'static str> {
    let given = passing_atom(machine, value)?;
    if let Some(word) = words.iter().find(|&&word| word == machine.heap.symbols.text(given)) {
        return Ok(word);
    }
    let culprit = named(machine, "+", &[flag, value])?;
    Err(domain_error(machine, "flag_value", culprit))
}

fn set_flag(machine: &mut Machine, [flag, value]: [Cell; 2]) -> Run<bool> {
    let name = atom(machine, flag)?;
    let symbols = machine.heap.symbols.clone();
    match symbols.text(name) {
        "double_quotes" => {
            notation_mut(machine).double_quotes = keyword(machine, value, "flag_value", DoubleQuotes::named)?
        }
        "unknown" => {
            let action = choice(machine, [flag, value], &["error", "fail", "warning"])?;
            machine.database.unknown_fails = action != "error";
            machine.state_to_change::<Settings>().unknown = action;
        }
        "debug" => {
            let state = choice(machine, [flag, value], &["true", "false", "on", "off"])?;
            machine.state_to_change::<Settings>().debug = state;
        }
        name if flags(machine)?.iter().any(|(it, _)| *it == name) => {
            return Err(permission_error(machine, "modify", "flag", flag));
        }
        _ if machine.image().program.prolog.is_swi
            || Created::of(&mut machine.heap, &mut machine.solver_state)?.0.contains_key(&name) =>
        {
            return store_flag(machine, name, value);
        }
        _ => return Err(domain_error(machine, "prolog_flag", flag)),
    }
    Ok(true)
}
