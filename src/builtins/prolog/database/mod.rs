//! The clauses that a solver has asserted, and the predicates that read and change them.
//!
//! A clause is a detached term in the `table` of its predicate, which `predicates` finds. A call hashes
//! its arguments into `keys`, the table follows an `index` to the clauses whose keys agree, and each
//! is attached and unified in turn. `library/database.pl` runs the body.

mod index;
mod keys;
mod predicates;
mod table;

use super::arguments::{arguments_of, atom, count, height, indicator, is_var, named, natural, unify_list};
use super::errors::{error, existence_error, mismatch};
use super::registry::{Registry, array, no_answers, with_state};
use super::terms::variables;
use crate::heap::{Cell, Detached, Run, View};
use crate::ir::{Functor, MAX_ARITY};
use crate::machine::{Answers, Attempt, Machine};
use index::{End, Key, Slot};
pub use predicates::Database;
use predicates::{Head, TRUE, is_built_in, refusal, split};
use table::{Cursor, Table};

pub fn register(natives: &mut Registry) {
    for (name, end) in [("assert", End::Back), ("assertz", End::Back), ("asserta", End::Front)] {
        natives.function(name, move |machine, [clause]| assert(machine, clause, end));
    }
    // Gives the body of each clause whose head fits, and the barrier for a cut in it.
    natives.search("$resolve", |machine, [goal, _body, _barrier]| start(machine, goal, Purpose::Call));
    natives.search("clause", |machine, [head, body]| match machine.heap.view(body)? {
        View::Variable(..) | View::App(..) => start(machine, head, Purpose::Inspect),
        _ => Err(mismatch(machine, "callable", body)),
    });
    natives.search("retract", |machine, [clause]| {
        let [head, _] = split(machine, clause)?;
        start(machine, head, Purpose::Retract)
    });
    natives.function("retractall", |machine, [head]| {
        let head = Head::of(machine, head)?;
        with_state(machine, |machine, database| retract_all(machine, database, head)).map(|_| true)
    });
    natives.function("abolish", abolish);
    natives.function("$cut", |machine, [barrier]| machine.cut(barrier).map(|()| true));
    natives.function("$dynamic_predicate", |machine, [predicate]| {
        let functor = functor_of(machine, predicate)?;
        with_state(machine, |machine, database: &mut Database| database.declare(machine, functor))
            .map(|_| true)
    });
    natives.function("$predicates", user_predicates);
    natives.function("$predicate", describe_predicate);
}

fn assert(machine: &mut Machine, clause: Cell, end: End) -> Run<bool> {
    let [head, body] = split(machine, clause)?;
    let head = Head::of(machine, head)?;
    let height = height(machine)?;
    with_state(machine, |machine, database: &mut Database| {
        let position = database.declare(machine, head.functor)?;
        database.predicates[position].tidy(machine, height);
        database.add(machine, position, head, body, end).map(|()| true)
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Call,
    Inspect,
    Retract,
}

/// The clauses that a goal has yet to try.
struct Candidates {
    purpose: Purpose,
    position: usize,
    cursor: Cursor,
    /// Those of the goal, unless it has no more than one candidate.
    keys: Box<[Key]>,
    next: Slot,
    /// The alternatives when the goal began: what a cut in the clause keeps.
    height: usize,
}

fn start(machine: &mut Machine, head: Cell, purpose: Purpose) -> Run<Box<dyn Answers>> {
    let head = Head::of(machine, head)?;
    let height = height(machine)?;
    with_state(machine, |machine, database: &mut Database| -> Run<Box<dyn Answers>> {
        let found = match purpose {
            Purpose::Retract => database.find_dynamic(machine, head.functor)?,
            _ => database.find(machine, head.functor)?,
        };
        let Some(position) = found.filter(|&position| !database.predicates[position].is_abolished) else {
            return match purpose {
                Purpose::Call if !database.unknown_fails => {
                    let predicate = indicator(machine, head.functor)?;
                    Err(existence_error(machine, "procedure", predicate))
                }
                Purpose::Inspect if is_built_in(machine, head.functor) => {
                    Err(refusal(machine, "access", "private_procedure", head.functor))
                }
                _ => Ok(no_answers()),
            };
        };
        let (table, mut cursor, keys) = select(machine, database, position, head, height)?;
        let Some(next) = table.advance(&mut cursor, keys) else { return Ok(no_answers()) };
        let mut candidates = Candidates { purpose, position, cursor, keys: Box::default(), next, height };
        if !cursor.is_finished() {
            table.suspend(&cursor, height);
            candidates.keys = keys.into();
        }
        Ok(Box::new(candidates))
    })
}

/// Starts a call: the table, a cursor in it, and the keys that go with the cursor.
fn select<'a>(
    machine: &mut Machine,
    database: &'a mut Database,
    position: usize,
    head: Head,
    height: usize,
) -> Run<(&'a mut Table<Detached>, Cursor, &'a [Key])> {
    let predicate = &mut database.predicates[position];
    predicate.tidy(machine, height);
    keys::fill(machine, head.arguments, !predicate.table.is_small(), &mut database.keys)?;
    let cursor = predicate.table.select(&database.keys);
    Ok((&mut predicate.table, cursor, &database.keys))
}

impl Candidates {
    /// Unifies a clause with the arguments of `'$resolve'/3`, `clause/2` or `retract/1`.
    #[inline]
    fn unify(&self, machine: &mut Machine, clause: &Detached, arguments: &[Cell]) -> Run<bool> {
        let clause = machine.heap.attach(clause)?;
        let [head, body] = split(machine, clause)?;
        let wanted =
            if self.purpose == Purpose::Retract { split(machine, arguments[0])? } else { array(arguments) };
        Ok(machine.heap.unify(wanted[0], head)?
            && match self.purpose {
                Purpose::Call if body == TRUE => true,
                Purpose::Call => {
                    machine.heap.unify(wanted[1], body)?
                        && machine.heap.unify(arguments[2], count(self.height))?
                }
                _ => machine.heap.unify(wanted[1], body)?,
            })
    }
}

impl Answers for Candidates {
    fn next(&mut self, machine: &mut Machine, arguments: &[Cell]) -> Run<Attempt> {
        with_state(machine, |machine, database: &mut Database| {
            let table = &mut database.predicates[self.position].table;
            let slot = self.next;
            let following = table.advance(&mut self.cursor, &self.keys);
            self.next = following.unwrap_or(slot);
            let succeeded =
                table.content(slot).map_or(Ok(false), |clause| self.unify(machine, clause, arguments))?
                    && (self.purpose != Purpose::Retract || table.retract(slot));
            // This call's own scan, at its height, ends with its last clause.
            table.end_scans(self.height + usize::from(following.is_some()));
            Ok(Attempt { succeeded, is_last: following.is_none() })
        })
    }
}

/// Gives the position of the predicate's table.
fn retract_all(machine: &mut Machine, database: &mut Database, head: Head) -> Run<usize> {
    let position = database.declare(machine, head.functor)?;
    let height = height(machine)?;
    let takes_all = is_most_general(machine, head)?;
    let (table, mut cursor, keys) = select(machine, database, position, head, height)?;
    while let Some(slot) = table.advance(&mut cursor, keys) {
        machine.heap.tick()?;
        let matches = match table.content(slot) {
            Some(clause) if !takes_all => {
                let clause = machine.heap.attach(clause)?;
                let [own, _] = split(machine, clause)?;
                machine.heap.attempt(|heap| heap.unify(head.term, own), |_| false)?
            }
            _ => true,
        };
        if matches {
            table.retract(slot);
        }
    }
    database.predicates[position].tidy(machine, height);
    Ok(position)
}

/// Whether the arguments are distinct variables, which any clause fits.
fn is_most_general(machine: &mut Machine, head: Head) -> Run<bool> {
    for argument in head.arguments {
        if !is_var(machine, argument)? {
            return Ok(false);
        }
    }
    Ok(variables(machine, head.term, usize::MAX)?.len() == head.arguments.len())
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

fn abolish(machine: &mut Machine, [predicate]: [Cell; 1]) -> Run<bool> {
    let functor = functor_of(machine, predicate)?;
    let arguments = (0..functor.arity).map(|_| machine.heap.variable()).collect::<Run<Vec<Cell>>>()?;
    let head = machine.heap.app(functor.name, &arguments)?;
    let head = Head::of(machine, head)?;
    with_state(machine, |machine, database| {
        let position = retract_all(machine, database, head)?;
        database.predicates[position].is_abolished = true;
        Ok(true)
    })
}

/// The indicators of the predicates that the program or the solver has defined, in no order.
fn user_predicates(machine: &mut Machine, [list]: [Cell; 1]) -> Run<bool> {
    let program = machine.image().program.clone();
    let asserted =
        machine.solver_state.get::<Database>().predicates.iter().map(|predicate| predicate.functor);
    let functors: Vec<Functor> = asserted.chain(program.predicates.keys().copied()).collect();
    let own = functors.into_iter().filter(|functor| !program.prolog.library.contains(functor));
    let indicators = own.map(|functor| indicator(machine, functor)).collect::<Run<Vec<Cell>>>()?;
    unify_list(machine, list, &indicators)
}

/// `'$predicate'(+Head, -Kind, -Clauses)`, where the kind is `built_in`, `static` or `dynamic`.
fn describe_predicate(machine: &mut Machine, [head, kind, clauses]: [Cell; 3]) -> Run<bool> {
    let functor = Head::of(machine, head)?.functor;
    let program = machine.image().program.clone();
    let (found, number) = match program.predicates.get(&functor) {
        _ if is_built_in(machine, functor) => ("built_in", 0),
        Some(definition) if !program.prolog.dynamic.contains(&functor) => ("static", definition.rules.len()),
        _ => {
            let living = with_state(machine, |machine, database: &mut Database| -> Run<_> {
                let predicate =
                    database.find(machine, functor)?.map(|position| &database.predicates[position]);
                Ok(predicate.filter(|it| !it.is_abolished).map(|it| it.table.len()))
            })?;
            let Some(number) = living else { return Ok(false) };
            ("dynamic", number)
        }
    };
    let found = named(machine, found, &[])?;
    Ok(machine.heap.unify(kind, found)? && machine.heap.unify(clauses, count(number))?)
}
