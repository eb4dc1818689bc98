//! The natives behind `library(clpfd)`. `expressions` and `formulas` read constraints for the
//! [solver](crate::machine::domains), `ranges` reads and writes domains, and `residuals` turns what is
//! left back into goals. The search is in `library/labeling.pl`, with its steps in `labeling`.

mod expressions;
mod formulas;
mod labeling;
mod ranges;
mod residuals;

use super::arguments::{count, keyword, passing_atom, unify_list};
use super::registry::Registry;
use crate::elaborate::prolog::CLPFD_OPERATORS;
use crate::heap::cell::tag;
use crate::heap::{Arguments, Cell, Fault, Heap, Run};
use crate::ir::Symbol;
use crate::machine::Machine;
use crate::machine::domains::{Narrowed, Number, Set, Solver, Truth, Var, require};
use expressions::Reader;

pub fn register(natives: &mut Registry) {
    natives.function("$fd_compare", |machine, [comparison, left, right]| {
        let comparison = formulas::Comparison::numbered(machine.heap.follow(comparison))?;
        machine.constrain(|solver| Reader::new(solver).impose(comparison, left, right))
    });
    natives.function("$fd_holds", |machine, [formula]| {
        machine.constrain(|solver| Reader::new(solver).reify(formula, Truth::Known(true)))
    });
    natives.function("$fd_within", |machine, [terms, range]| {
        let (terms, set) = (machine.heap.items(terms)?, ranges::read(&mut machine.heap, range)?);
        machine.constrain(|solver| terms.iter().try_for_each(|&term| confine(solver, term, &set)))
    });
    natives.function("$fd_global", post_global);
    natives.function("$fd_tuples", post_tuples);
    natives.function("$fd_choose", labeling::choose);
    natives.function("$fd_narrow", labeling::narrow);
    natives.function("$fd_finite", labeling::refuse_infinite);
    natives.function("$fd_goals", residuals::take_goals);
    natives.function("$fd_inspect", inspect);
    natives.function("$fd_operators", operator_goals);
    natives.check("fd_var", |machine, [term]| {
        let term = machine.heap.follow(term);
        Ok(machine.domains().known_variable(term).is_some())
    });
}

/// The goals of `op/3` for a program that imports the library while it runs.
fn operator_goals(machine: &mut Machine, [list]: [Cell; 1]) -> Run<bool> {
    let (heap, mut goals) = (&mut machine.heap, Vec::new());
    for (priority, specifier, names) in CLPFD_OPERATORS {
        for name in names.split(' ') {
            let arguments = [Cell::small(priority), named(heap, specifier, &[])?, named(heap, name, &[])?];
            goals.push(named(heap, "op", &arguments)?);
        }
    }
    unify_list(machine, list, &goals)
}

fn confine(solver: &mut Solver, term: Cell, set: &Set) -> Narrowed {
    let term = solver.heap.follow(term);
    if term.is_variable() && solver.known_variable(term).is_none() && set.has_several() {
        return Ok(solver.variable_within(term, set).map(drop)?);
    }
    let x = solver.variable(term)?;
    solver.restrict(x, set)
}

fn variables(solver: &mut Solver, list: Cell) -> Run<Vec<Var>> {
    solver.heap.items(list)?.into_iter().map(|term| solver.variable(term)).collect()
}

/// `'$fd_global'(+Name, +Variables)`
fn post_global(machine: &mut Machine, [name, list]: [Cell; 2]) -> Run<bool> {
    type Post = fn(&mut Solver, &[Var]) -> Narrowed;
    let post = keyword(machine, name, "constraint", |name| -> Option<Post> {
        Some(match name {
            "all_different" => |solver, variables| solver.all_different(variables),
            "all_distinct" => |solver, variables| solver.all_distinct(variables),
            "circuit" => |solver, variables| solver.circuit(variables),
            "item" => |solver, variables| solver.element(variables),
            "cumulative" => |solver, variables| solver.cumulative(variables),
            _ => return None,
        })
    })?;
    machine.constrain(|solver| {
        let variables = variables(solver, list)?;
        post(solver, &variables)
    })
}

/// A dereferenced integer.
fn integer(heap: &Heap, term: Cell) -> Run<Cell> {
    let term = heap.follow(term);
    match Number::of(heap, term) {
        Some(number) if number.is_finite() => Ok(term),
        _ if term.is_variable() => Err(Fault::Unbound("an integer").into()),
        _ => Err(Fault::Type { expected: "integer", found: term }.into()),
    }
}

fn rows(heap: &mut Heap, relation: Cell) -> Run<Vec<Vec<Cell>>> {
    let (mut rows, mut cells) = (Vec::new(), 0);
    for row in heap.items(relation)? {
        let row = heap.items(row)?.into_iter().map(|term| integer(heap, term)).collect::<Run<Vec<Cell>>>()?;
        cells += row.len();
        heap.tick_holding(cells * size_of::<Cell>())?;
        rows.push(row);
    }
    Ok(rows)
}

/// Tuples of one length share their table.
fn post_tuples(machine: &mut Machine, [tuples, relation]: [Cell; 2]) -> Run<bool> {
    let (tuples, rows) = (machine.heap.items(tuples)?, rows(&mut machine.heap, relation)?);
    machine.constrain(|solver| {
        let (mut width, mut table) = (None, Cell::NIL);
        for tuple in tuples {
            let tuple = variables(solver, tuple)?;
            if width.replace(tuple.len()) != Some(tuple.len()) {
                let fitting = rows.iter().filter(|row| row.len() == tuple.len());
                let fitting =
                    fitting.map(|row| solver.heap.app(Symbol::NIL, row)).collect::<Run<Vec<Cell>>>()?;
                require(!fitting.is_empty())?;
                table = solver.heap.app(Symbol::NIL, &fitting)?;
            }
            solver.table(table, &tuple)?;
        }
        Ok(())
    })
}

/// `'$fd_inspect'(+What, +Term, ?Result)` leaves a plain variable as it is.
fn inspect(machine: &mut Machine, [what, term, result]: [Cell; 3]) -> Run<bool> {
    let (what, term) = (passing_atom(machine, what)?, machine.heap.follow(term));
    let solver = machine.domains();
    let known = solver.known_variable(term);
    let set = match known {
        Some(x) => solver.set(x),
        None if term.is_variable() => Set::range(Number::Inf, Number::Sup),
        None => Set::point(Number::stored(solver.heap, integer(solver.heap, term)?)),
    };
    let intervals = set.intervals();
    let found = match solver.heap.symbols.text(what) {
        "inf" => intervals[0].0.to_cell(solver.heap)?,
        "sup" => intervals[intervals.len() - 1].1.to_cell(solver.heap)?,
        "size" => set.size().to_cell(solver.heap)?,
        "degree" => count(known.map_or(0, |x| solver.propagators(x).len())),
        _ => ranges::write(solver.heap, &set)?,
    };
    machine.heap.unify(result, found)
}

/// The name and the arguments of a dereferenced structure.
#[inline]
fn compound(heap: &Heap, term: Cell) -> Option<(&str, Arguments)> {
    (term.tag() == tag::STRUCT)
        .then(|| (heap.symbols.text(heap.key_cell(term).as_symbol()), heap.parts(term)))
}

fn named(heap: &mut Heap, name: &str, arguments: &[Cell]) -> Run<Cell> {
    let name = heap.symbol(name)?;
    heap.app(name, arguments)
}
