//! The goals that would post a variable's constraints again.

use super::{named, ranges};
use crate::heap::{Cell, Heap, Run};
use crate::machine::Machine;
use crate::machine::domains::{
    Kind, Number, ONE, Operation, Propagator, Relation, Set, Solver, Sum, Truth, Var, ZERO,
};

/// `'$fd_goals'(+Variable, -Goals, ?Tail)`. It retires the propagators, so that each is given once.
pub fn take_goals(machine: &mut Machine, [variable, list, tail]: [Cell; 3]) -> Run<bool> {
    let mut goals = Vec::new();
    machine.constrain(|solver| {
        let Some(x) = solver.known_variable(solver.heap.follow(variable)) else { return Ok(()) };
        let set = solver.set(x);
        if set != Set::range(Number::Inf, Number::Sup) || !solver.has_watchers(x) {
            goals.push(membership(solver, x, &set)?);
        }
        for propagator in solver.propagators(x) {
            goals.extend(goal(solver, propagator)?);
            solver.kill(propagator)?;
        }
        Ok(())
    })?;
    let heap = &mut machine.heap;
    let module = named(heap, "clpfd", &[])?;
    let goals = goals.iter().map(|&goal| named(heap, ":", &[module, goal])).collect::<Run<Vec<Cell>>>()?;
    let goals = heap.list(&goals, tail)?;
    heap.unify(list, goals)
}

fn membership(solver: &mut Solver, x: Var, set: &Set) -> Run<Cell> {
    let sides = [solver.term(x), ranges::write(solver.heap, set)?];
    named(solver.heap, "in", &sides)
}

fn goal(solver: &mut Solver, propagator: Propagator) -> Run<Option<Cell>> {
    if let Some((sum, relation, truth)) = solver.as_linear(propagator) {
        return linear(solver, sum, relation, truth);
    }
    let (kind, fields) = (solver.kind(propagator), solver.fields(propagator));
    if kind == Kind::Member {
        let [truth, x, holder] = [0, 1, 2].map(|position| Var::of(fields.at(position)));
        let sides = [membership(solver, x, &solver.set(holder))?, solver.term(truth)];
        return named(solver.heap, "#<==>", &sides).map(Some);
    }
    let variables = fields.skip(usize::from(matches!(kind, Kind::Arithmetic | Kind::Table)));
    let terms = Vec::from_iter(variables.map(|x| solver.term(Var::of(x))));
    let heap = &mut *solver.heap;
    let list = |heap: &mut Heap, items: &[Cell]| heap.list(items, Cell::NIL);
    let (name, arguments) = match kind {
        Kind::Arithmetic => {
            let (name, arity) = Operation::of(fields.at(0)).name_and_arity();
            ("#=", vec![named(heap, name, &terms[..arity])?, terms[2]])
        }
        Kind::Element => ("element", vec![terms[0], list(heap, &terms[2..])?, terms[1]]),
        Kind::Table => {
            let rows = heap.parts(fields.at(0)).map(|row| list(heap, &Vec::from_iter(heap.parts(row))));
            let (rows, tuple) = (rows.collect::<Run<Vec<Cell>>>()?, list(heap, &terms)?);
            ("tuples_in", vec![list(heap, &[tuple])?, list(heap, &rows)?])
        }
        Kind::Cumulative => {
            let tasks = terms[1..].chunks(4).map(|task| named(heap, "task", &[task, &[Cell::NIL]].concat()));
            let (tasks, limit) = (tasks.collect::<Run<Vec<Cell>>>()?, named(heap, "limit", &terms[..1])?);
            ("cumulative", vec![list(heap, &tasks)?, list(heap, &[limit])?])
        }
        Kind::AllDistinct => ("all_distinct", vec![list(heap, &terms)?]),
        Kind::Circuit => ("circuit", vec![list(heap, &terms)?]),
        _ => ("all_different", vec![list(heap, &terms)?]),
    };
    named(heap, name, &arguments).map(Some)
}

/// Each term stands on the side where it is positive.
fn linear(solver: &mut Solver, mut sum: Sum, relation: Relation, truth: Truth) -> Run<Option<Cell>> {
    solver.normalise(&mut sum);
    if sum.terms.is_empty() {
        return Ok(None);
    }
    let (relation, truth) = match solver.settled(truth) {
        Truth::Known(false) => (relation.negated(), Truth::Known(true)),
        truth => (relation, truth),
    };
    let (name, shift) = match relation {
        Relation::Equal => ("#=", 0),
        Relation::Unequal => ("#\\=", 0),
        Relation::AtMost if sum.constant > ZERO => ("#<", -1),
        Relation::AtMost => ("#=<", 0),
        Relation::Above if sum.constant > ZERO => ("#>=", -1),
        Relation::Above => ("#>", 0),
    };
    let mut sides = [None, None];
    let constant = &sum.constant + shift;
    let terms = sum.terms.iter().map(|(coefficient, x)| (coefficient, Some(*x)));
    for (coefficient, x) in terms.chain((constant != ZERO).then_some((&constant, None))) {
        let mut term = coefficient.abs().to_cell(solver.heap)?;
        if let Some(variable) = x.map(|x| solver.term(x)) {
            term =
                if coefficient.abs() == ONE { variable } else { named(solver.heap, "*", &[term, variable])? };
        }
        let side = &mut sides[usize::from(*coefficient < ZERO)];
        *side = Some(side.map_or(Ok(term), |before| named(solver.heap, "+", &[before, term]))?);
    }
    let comparison = named(solver.heap, name, &sides.map(|side| side.unwrap_or(Cell::ZERO)))?;
    let Truth::Open(truth) = truth else { return Ok(Some(comparison)) };
    let sides = [comparison, solver.term(truth)];
    named(solver.heap, "#<==>", &sides).map(Some)
}
