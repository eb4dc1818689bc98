//! The predicates that read and change the machine's database. This file checks their arguments.

use super::arguments::{arguments_of, atom, count, indicator, is_var, named, natural, unify_list};
use super::errors::{error, existence_error, mismatch, permission_error};
use super::registry::Registry;
use crate::heap::cell::tag;
use crate::heap::{Cell, Run, Stop, View};
use crate::ir::{Functor, MAX_ARITY, Symbol};
use crate::machine::Machine;
use crate::machine::block::Address;
use crate::machine::database::{self, End, Position, Purpose, TRUE, is_built_in};

pub fn register(natives: &mut Registry) {
    for (name, end) in [("assert", End::Back), ("assertz", End::Back), ("asserta", End::Front)] {
        natives.function(name, move |machine, [clause]| {
            let (head, body) = split(machine, clause)?;
            let position = declare(machine, head.functor)?;
            database::add(machine, position, [head.term, body], end).map(|()| true)
        });
    }
    natives.control("clause", |machine, [head, body]| {
        if !matches!(machine.heap.view(body)?, View::Variable(..) | View::App(..)) {
            return Err(mismatch(machine, "callable", body));
        }
        let head = Head::of(machine, head)?;
        let position = database::find(machine, head.functor)?;
        if position.is_none() && is_built_in(machine, head.functor) {
            return Err(refusal(machine, "access", "private_procedure", head.functor));
        }
        try_clauses(machine, position, head, body, Purpose::Inspect)
    });
    natives.control("retract", |machine, [clause]| {
        let (head, body) = split(machine, clause)?;
        let position = find_dynamic(machine, head.functor)?;
        try_clauses(machine, position, head, body, Purpose::Retract)
    });
    natives.function("retractall", |machine, [head]| {
        let head = Head::of(machine, head)?;
        let position = declare(machine, head.functor)?;
        database::retract_all(machine, position, machine.heap.parts(head.term)).map(|()| true)
    });
    natives.function("abolish", |machine, [predicate]| {
        let functor = functor_of(machine, predicate)?;
        let (position, arguments) =
            (declare(machine, functor)?, machine.heap.variables(functor.arity as usize)?);
        database::retract_all(machine, position, arguments.into_iter())?;
        database::set_abolished(machine, position, true);
        Ok(true)
    });
    natives.function("$dynamic_predicate", |machine, [predicate]| {
        let functor = functor_of(machine, predicate)?;
        declare(machine, functor).map(|_| true)
    });
    natives.function("$predicates", user_predicates);
    natives.function("$predicate", describe_predicate);
}

/// The error for a call of a predicate that nothing defines.
pub fn unknown_procedure(machine: &mut Machine, functor: Functor) -> Box<Stop> {
    indicator(machine, functor).map_or_else(|limit| limit, |it| existence_error(machine, "procedure", it))
}

fn refusal(machine: &mut Machine, action: &str, kind: &str, functor: Functor) -> Box<Stop> {
    indicator(machine, functor).map_or_else(|limit| limit, |it| permission_error(machine, action, kind, it))
}

/// A reduced atom or compound that names a predicate.
#[derive(Clone, Copy)]
struct Head {
    term: Cell,
    functor: Functor,
}

impl Head {
    fn of_nullary(name: Symbol) -> Self {
        Self { term: Cell::symbol(name), functor: Functor::new(name, 0) }
    }

    #[inline(always)]
    fn of(machine: &mut Machine, term: Cell) -> Run<Self> {
        let term = machine.heap.reduce(term)?;
        let functor = match term.tag() {
            tag::STRUCT => machine.heap.key_cell(term).as_functor(),
            tag::SYMBOL => Functor::new(term.as_symbol(), 0),
            tag::NULLARY => return Ok(Self::of_nullary(term.as_symbol())),
            _ => return Err(mismatch(machine, "callable", term)),
        };
        if functor.arity as usize > MAX_ARITY {
            return Err(error(machine, "representation_error", &["max_arity"], None));
        }
        Ok(Self { term, functor })
    }
}

/// The head and body of a term read as a clause.
#[inline(always)]
fn split(machine: &mut Machine, clause: Cell) -> Run<(Head, Cell)> {
    let clause = machine.heap.reduce(clause)?;
    let [head, body] = machine.heap.structure(clause, Symbol::NECK).unwrap_or([clause, TRUE]);
    Ok((Head::of(machine, head)?, body))
}

/// The predicate, if it exists, for a goal that changes it.
#[inline(always)]
fn find_dynamic(machine: &mut Machine, functor: Functor) -> Run<Option<Position>> {
    match database::find(machine, functor)? {
        Some(position) if machine.database[position].is_dynamic => Ok(Some(position)),
        None if !is_built_in(machine, functor) => Ok(None),
        _ => Err(refusal(machine, "modify", "static_procedure", functor)),
    }
}

/// As [`find_dynamic`], and makes the predicate if it does not exist.
#[inline(always)]
fn declare(machine: &mut Machine, functor: Functor) -> Run<Position> {
    let position = find_dynamic(machine, functor)?.unwrap_or_else(|| database::create(machine, functor));
    database::set_abolished(machine, position, false);
    Ok(position)
}

#[inline(always)]
fn try_clauses(
    machine: &mut Machine,
    position: Option<Position>,
    head: Head,
    body: Cell,
    purpose: Purpose,
) -> Run<Address> {
    let Some(position) = position else { return Ok(machine.control.fail()) };
    let arity = machine.registers.load(machine.heap.parts(head.term));
    machine.registers.0[arity] = body;
    database::try_clauses(machine, position, purpose)
}

/// Reads `name/arity`.
fn functor_of(machine: &mut Machine, predicate: Cell) -> Run<Functor> {
    let Some([name, arity]) = arguments_of(machine, predicate, "/")? else {
        return Err(mismatch(machine, "predicate_indicator", predicate));
    };
    match (atom(machine, name)?, natural(machine, arity)?) {
        (name, arity @ ..=MAX_ARITY) => Ok(Functor::new(name, arity)),
        _ => Err(error(machine, "representation_error", &["max_arity"], None)),
    }
}

/// The indicators of the predicates that the program or the solver has defined, in no order: those with
/// the name, if that is an atom.
fn user_predicates(machine: &mut Machine, [name, list]: [Cell; 2]) -> Run<bool> {
    let name = match machine.heap.view(name)? {
        View::App(name, _) => Some(name),
        _ if is_var(machine, name)? => None,
        _ => return unify_list(machine, list, &[]),
    };
    let mut functors = database::functors(machine, name);
    functors.retain(|functor| !machine.image().program.prolog.library.contains(functor));
    let indicators =
        functors.into_iter().map(|functor| indicator(machine, functor)).collect::<Run<Vec<Cell>>>()?;
    unify_list(machine, list, &indicators)
}

/// `'$predicate'(+Head, -Kind, -Clauses)`, where the kind is `built_in`, `static` or `dynamic`.
fn describe_predicate(machine: &mut Machine, [head, kind, clauses]: [Cell; 3]) -> Run<bool> {
    let functor = Head::of(machine, head)?.functor;
    let program = &machine.image().program;
    let (found, number) = match program.predicates.get(&functor) {
        _ if is_built_in(machine, functor) => ("built_in", 0),
        Some(definition) if !program.prolog.dynamic.contains(&functor) => ("static", definition.rules.len()),
        _ => match database::find(machine, functor)?.map(|position| &machine.database[position]) {
            Some(predicate) if !predicate.is_abolished => ("dynamic", predicate.clause_count()),
            _ => return Ok(false),
        },
    };
    let found = named(machine, found, &[])?;
    Ok(machine.heap.unify(kind, found)? && machine.heap.unify(clauses, count(number))?)
}
