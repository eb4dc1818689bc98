//! The two steps of a search: to choose a variable and a value, and to narrow its domain at that value.
//! The library names the ways to do each by numbers.

use super::integer;
use crate::heap::cell::tag;
use crate::heap::{Cell, Fault, Run};
use crate::machine::Machine;
use crate::machine::domains::Number::{self, Inf, Small, Sup};
use crate::machine::domains::{Solver, Var};

const FIRST_FAIL: Cell = Cell::small(1);
const MOST_CONSTRAINED: Cell = Cell::small(2);
const LOWEST: Cell = Cell::small(3);
const HIGHEST: Cell = Cell::small(4);

const LEAST: Cell = Cell::small(0);
const GREATEST: Cell = Cell::small(1);

const EQUAL: Cell = Cell::small(0);
const UNEQUAL: Cell = Cell::small(1);
const AT_MOST: Cell = Cell::small(2);

/// `'$fd_finite'(+List)`: each item is an integer or has a finite domain.
pub fn refuse_infinite(machine: &mut Machine, [list]: [Cell; 1]) -> Run<bool> {
    let solver = machine.domains();
    for term in solver.heap.items(list)? {
        let bounds = solver.known_variable(solver.heap.follow(term)).map(|x| solver.bounds(x));
        if !bounds.is_some_and(|(low, high)| low.is_finite() && high.is_finite()) {
            integer(solver.heap, term)?;
        }
    }
    Ok(true)
}

/// Each variable of a list, and the part of the list that it starts.
#[inline(always)]
fn open<'s>(solver: &'s Solver, mut list: Cell) -> impl Iterator<Item = (Var, Cell)> + 's {
    std::iter::from_fn(move || {
        loop {
            let from = Some(solver.heap.follow(list)).filter(|list| list.tag() == tag::LIST)?;
            let parts = solver.heap.parts(from);
            list = parts.at(1);
            if let Some(x) = solver.known_variable(solver.heap.follow(parts.at(0))) {
                return Some((x, from));
            }
        }
    })
}

/// `'$fd_choose'(+Selection, +Point, +List, -Rest, -Variable, -Value)`. `Rest` is the list from its first
/// variable on, and if it has none, there is no choice. Of equally good variables the first is chosen.
pub fn choose(
    machine: &mut Machine,
    [selection, point, list, rest, variable, value]: [Cell; 6],
) -> Run<bool> {
    let solver = machine.domains();
    let Some((first, from)) = open(&solver, list).next() else { return machine.heap.unify(rest, Cell::NIL) };
    let candidates = || open(&solver, from).map(|(x, _)| x);
    let chosen = match solver.heap.follow(selection) {
        FIRST_FAIL => smallest(&solver, candidates()),
        MOST_CONSTRAINED => smallest(&solver, candidates()).and_then(|smallest| {
            let tied = candidates().filter(|&x| solver.size(x) == solver.size(smallest));
            tied.min_by_key(|&x| std::cmp::Reverse(solver.propagators(x).len()))
        }),
        LOWEST => candidates().min_by_key(|&x| solver.bounds(x).0),
        HIGHEST => candidates().min_by_key(|&x| -&solver.bounds(x).1),
        _ => None,
    };
    let chosen = chosen.unwrap_or(first);
    let (low, high) = solver.bounds(chosen);
    let number = match solver.heap.follow(point) {
        LEAST => low,
        GREATEST => high,
        _ => (&low + &high).div_toward_zero(&Small(2)).min(&high - 1),
    };
    let (term, number, heap) = (solver.term(chosen), number.to_cell(solver.heap)?, solver.heap);
    Ok(heap.unify(rest, from)? && heap.unify(variable, term)? && heap.unify(value, number)?)
}

#[inline(always)]
fn smallest(solver: &Solver, candidates: impl Iterator<Item = Var>) -> Option<Var> {
    let (mut best, mut least) = (None, i64::MAX);
    for x in candidates {
        let size = solver.size(x);
        if size < least {
            (best, least) = (Some(x), size);
            if size == 2 {
                break;
            }
        }
    }
    best
}

/// `'$fd_narrow'(+How, +Variable, +Value)`
pub fn narrow(machine: &mut Machine, [how, variable, value]: [Cell; 3]) -> Run<bool> {
    let (how, value) = (machine.heap.follow(how), machine.heap.follow(value));
    let number = Number::of(&machine.heap, value).ok_or(Fault::Type { expected: "integer", found: value })?;
    machine.constrain(|solver| {
        let x = solver.variable(variable)?;
        match (how, &number) {
            (EQUAL, _) => solver.fix_number(x, &number),
            (UNEQUAL, &Small(value)) => solver.remove(x, value),
            (UNEQUAL, _) => solver.remove_number(x, &number),
            (AT_MOST, _) => solver.confine(x, &Inf, &number),
            _ => solver.confine(x, &(&number + 1), &Sup),
        }
    })
}
