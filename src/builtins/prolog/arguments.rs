//! Arguments that are checked on the way in, and small terms for the way out.

use super::errors::{domain_error, mismatch};
use crate::heap::cell::{tag, tags};
use crate::heap::{Cell, Run, View};
use crate::ir::arith::{ArithError, BigInt, MAX_INT, MIN_INT, nearest_float};
use crate::ir::{Functor, Symbol, goes_unsaid};
use crate::machine::Machine;

#[inline]
pub fn is_var(machine: &mut Machine, term: Cell) -> Run<bool> {
    let term = machine.heap.reduce(term)?;
    Ok(machine.heap.spine(term).0.is_variable())
}

#[inline]
pub fn is_compound(machine: &mut Machine, term: Cell) -> Run<bool> {
    Ok(machine.heap.reduce(term)?.is_among(tags::DATA | 1 << tag::NULLARY))
}

/// A count, a position or a code. An integer beyond 63 bits is out of range for all of them, so it is
/// given as the nearest that is not.
#[inline]
pub fn integer(machine: &mut Machine, term: Cell) -> Run<i64> {
    let term = machine.heap.reduce(term)?;
    term.to_int().map_or_else(|| nearest_small(machine, term), Ok)
}

#[cold]
fn nearest_small(machine: &mut Machine, term: Cell) -> Run<i64> {
    match term.tag() {
        tag::BIG => Ok(if machine.heap.is_negative_big(term) { MIN_INT } else { MAX_INT }),
        _ => Err(mismatch(machine, "integer", term)),
    }
}

/// An integer of any size.
pub fn big_integer(machine: &mut Machine, term: Cell) -> Run<BigInt> {
    let term = machine.heap.reduce(term)?;
    machine.heap.integer_of(term).ok_or_else(|| mismatch(machine, "integer", term))
}

#[inline]
pub fn natural(machine: &mut Machine, term: Cell) -> Run<usize> {
    usize::try_from(integer(machine, term)?).map_err(|_| domain_error(machine, "not_less_than_zero", term))
}

/// Any number, as a float.
pub fn float(machine: &mut Machine, term: Cell) -> Run<f64> {
    match machine.heap.view(term)? {
        View::Int(value) => Ok(value as f64),
        View::Big(int) => {
            let nearest = nearest_float(&machine.heap.big_of(int));
            if nearest.is_finite() { Ok(nearest) } else { Err(ArithError::FloatOverflow.into()) }
        }
        View::Float(value) => Ok(value),
        _ => Err(mismatch(machine, "number", term)),
    }
}

/// An integer, or `None` for a variable.
#[inline]
pub fn open_integer(machine: &mut Machine, term: Cell) -> Run<Option<i64>> {
    if is_var(machine, term)? { Ok(None) } else { integer(machine, term).map(Some) }
}

/// How high the stack of alternatives is.
pub fn height(machine: &mut Machine) -> Run<usize> {
    natural(machine, machine.barrier())
}

/// An atom that may be remembered, since it now lives as long as the solver.
#[inline]
pub fn atom(machine: &mut Machine, term: Cell) -> Run<Symbol> {
    passing_atom(machine, term).map(|name| machine.heap.keep_atom(name))
}

/// An atom that may be freed once the native has returned.
#[inline]
pub fn passing_atom(machine: &mut Machine, term: Cell) -> Run<Symbol> {
    match machine.heap.view(term)? {
        View::App(name, _) if !is_compound(machine, term)? => Ok(name),
        _ => Err(mismatch(machine, "atom", term)),
    }
}

/// What `meaning` makes of an atom's name; a domain error if nothing.
pub fn keyword<T>(
    machine: &mut Machine,
    term: Cell,
    domain: &str,
    meaning: impl FnOnce(&str) -> Option<T>,
) -> Run<T> {
    let name = passing_atom(machine, term)?;
    meaning(machine.heap.symbols.text(name)).ok_or_else(|| domain_error(machine, domain, term))
}

/// The arguments of a term that has this name and `N` of them.
pub fn arguments_of<const N: usize>(machine: &mut Machine, term: Cell, name: &str) -> Run<Option<[Cell; N]>> {
    let term = machine.heap.reduce(term)?;
    let heap = &machine.heap;
    let arguments =
        heap.parts(term).exactly().filter(|_| term.tag() == if N == 0 { tag::SYMBOL } else { tag::STRUCT });
    Ok(arguments.filter(|_| heap.symbols.text(heap.key_cell(term).as_symbol()) == name))
}

/// A length or a position as a term.
pub fn count(value: usize) -> Cell {
    Cell::small(value as i64)
}

/// A compound, or an atom, whose name the library chose.
pub fn named(machine: &mut Machine, name: &str, arguments: &[Cell]) -> Run<Cell> {
    let name = machine.heap.symbol(name)?;
    machine.heap.app(name, arguments)
}

/// `name/arity`, or `module:name/arity`.
pub fn indicator(machine: &mut Machine, functor: Functor) -> Run<Cell> {
    let (module, name) = machine.heap.symbols.home(functor.name);
    let plain = named(machine, "/", &[Cell::symbol(name), Cell::small(functor.arity.into())])?;
    if goes_unsaid(module) {
        Ok(plain)
    } else {
        machine.heap.app(Symbol::COLON, &[Cell::symbol(module), plain])
    }
}

/// The atom for a text that the program chose.
pub fn new_symbol(machine: &mut Machine, text: &str) -> Run<Symbol> {
    machine.heap.symbol(text)
}

pub fn new_atom(machine: &mut Machine, text: &str) -> Run<Cell> {
    new_symbol(machine, text).map(Cell::symbol)
}

pub fn unify_list(machine: &mut Machine, list: Cell, items: &[Cell]) -> Run<bool> {
    let built = machine.heap.list(items, Cell::NIL)?;
    machine.heap.unify(list, built)
}
