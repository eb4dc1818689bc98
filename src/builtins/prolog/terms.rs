//! Type tests, and taking terms apart and putting them together.

use hashbrown::HashSet;

use super::arguments::{
    big_integer, count, integer, is_compound, is_var, named, natural, passing_atom, unify_list,
};
use super::errors::{domain_error, error, mismatch};
use super::registry::Registry;
use crate::heap::cell::tag;
use crate::heap::{Attributes, Cell, Entered, Heap, MAX_WIDTH, Run, View};
use crate::ir::{Binding, Symbol};
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.check("nonvar", |machine, [term]| is(machine, term, |view| !matches!(view, View::Variable(..))));
    natives.check("integer", |machine, [term]| {
        is(machine, term, |view| matches!(view, View::Int(_) | View::Big(_)))
    });
    natives.check("float", |machine, [term]| is(machine, term, |view| matches!(view, View::Float(_))));
    natives.check("number", |machine, [term]| {
        is(machine, term, |view| matches!(view, View::Int(_) | View::Big(_) | View::Float(_)))
    });
    natives.check("string", |machine, [term]| is(machine, term, |view| matches!(view, View::Str(_))));
    natives.check("atom", |machine, [term]| Ok(machine.heap.reduce(term)?.tag() == tag::SYMBOL));
    natives.check("callable", |machine, [term]| {
        is(machine, term, |view| matches!(view, View::App(..) | View::Cons(..)))
    });
    natives.check("compound", |machine, [term]| is_compound(machine, term));
    natives.check("atomic", |machine, [term]| Ok(!is_compound(machine, term)? && !is_var(machine, term)?));
    natives.check("is_list", |machine, [term]| Ok(walk_list(machine, term)?.1 == Cell::NIL));
    natives.check("ground", |machine, [term]| Ok(variables(machine, term, 1)?.is_empty()));
    natives.check("acyclic_term", |machine, [term]| Ok(!machine.heap.is_cyclic(term)?));
    natives.check("cyclic_term", |machine, [term]| machine.heap.is_cyclic(term));
    natives.function("functor", functor);
    natives.function("$arg", arg);
    natives.function("=..", univ);
    natives.function("$nullary", nullary);
    natives.function("copy_term", copy_term);
    natives.function("term_variables", term_variables);
    natives.function("term_singletons", |machine, [term, list]| {
        let mut found = variables(machine, term, usize::MAX)?;
        let repeated = repeated(machine, term)?;
        found.retain(|variable| !repeated.contains(variable));
        unify_list(machine, list, &found)
    });
    natives.function("numbervars", number_variables);
    natives.function("unify_with_occurs_check", |machine, [left, right]| {
        let heap = &mut machine.heap;
        // The occurs check trusts summaries, and so may miss what an assignment has brought in.
        let must_look = heap.is_mutable && !heap.is_cyclic(left)? && !heap.is_cyclic(right)?;
        let unified = heap.unify_as(Binding { matching: false, occurs_check: true }, left, right)?;
        Ok(unified && !(must_look && heap.is_cyclic(left)?))
    });
    natives.function("$walk_list", |machine, [list, length, tail]| {
        let (found, end) = walk_list(machine, list)?;
        Ok(machine.heap.unify(length, count(found))? && machine.heap.unify(tail, end)?)
    });
}

#[inline(always)]
fn is(machine: &mut Machine, term: Cell, test: impl FnOnce(View) -> bool) -> Run<bool> {
    Ok(test(machine.heap.view(term)?))
}

/// The arguments of a compound; a list cell has two.
pub fn parts(view: View) -> impl DoubleEndedIterator<Item = Cell> {
    let (pair, arguments) = match view {
        View::Cons(head, tail) => (Some([head, tail]), None),
        View::App(_, arguments) => (None, Some(arguments)),
        _ => (None, None),
    };
    pair.into_iter().flatten().chain(arguments.into_iter().flatten())
}

/// The name of a term, which is itself if it is atomic, and its arity.
fn name_and_arity(term: Cell, view: View) -> (Cell, usize) {
    match view {
        View::Cons(..) => (Cell::symbol(Symbol::CONS), 2),
        View::App(name, arguments) => (Cell::symbol(name), arguments.len()),
        _ => (term, 0),
    }
}

/// How many list cells lead the term, and what follows. In a cyclic list that is a list cell.
pub fn walk_list(machine: &mut Machine, list: Cell) -> Run<(usize, Cell)> {
    machine.heap.walk_list(list, |_, _| Ok(()))
}

/// Up to `most` distinct variables of a term, from left to right.
pub fn variables(machine: &mut Machine, term: Cell, most: usize) -> Run<Vec<Cell>> {
    /// So many variables are told apart without a table.
    const FEW: usize = 8;
    let heap = &mut machine.heap;
    let (mut found, mut many) = (Vec::new(), None::<HashSet<Cell>>);
    let mut entered = Entered::default();
    let (mut parts, mut pending) = (heap.range(0, 0), Vec::new());
    let mut term = term;
    loop {
        term = heap.reduce(term)?;
        if term.is_variable() {
            let is_new = match &mut many {
                Some(many) => many.insert(term),
                None => !found.contains(&term),
            };
            found.extend(is_new.then_some(term));
            if found.len() == most {
                return Ok(found);
            }
            if found.len() == FEW && is_new {
                many = Some(found.iter().copied().collect());
            }
        } else if term.is_data()
            && !heap.is_known_ground(term)
            && heap.should_enter(&mut entered, term, size_of_val(&*pending) + 3 * size_of_val(&*found))?
        {
            pending.extend((!parts.is_empty()).then_some(parts));
            parts = heap.parts(term);
        }
        if parts.is_empty() {
            let Some(outer) = pending.pop() else { return Ok(found) };
            parts = outer;
        }
        term = parts.next().unwrap_or(Cell::NIL);
    }
}

/// The subterms that are not ground and occur more than once, variables among them.
pub fn repeated(machine: &mut Machine, term: Cell) -> Run<HashSet<Cell>> {
    let mut once = HashSet::new();
    let mut twice = HashSet::new();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        machine.heap.tick_holding((pending.len() + 2 * once.len()) * size_of::<Cell>())?;
        let term = machine.heap.reduce(term)?;
        // A shared compound is entered twice, which is enough to repeat its variables.
        if !machine.heap.is_known_ground(term) && (once.insert(term) || twice.insert(term)) {
            pending.extend(parts(machine.heap.view(term)?));
        }
    }
    Ok(twice)
}

/// What `name` and `arguments` spell: the name itself if there are none.
fn construct(
    machine: &mut Machine,
    name: Cell,
    arity: usize,
    build: impl FnOnce(&mut Heap, Symbol) -> Run<Cell>,
) -> Run<Cell> {
    if is_var(machine, name)? || is_compound(machine, name)? && arity == 0 {
        return Err(mismatch(machine, "atomic", name));
    } else if arity == 0 {
        return Ok(name);
    }
    let name = passing_atom(machine, name)?;
    let is_pair = arity == 2 && machine.heap.symbols.text(name) == ".";
    build(&mut machine.heap, if is_pair { Symbol::CONS } else { name })
}

/// The view of a term that is to be taken apart. The parts of `foo()` would build `foo`.
fn view_to_split(machine: &mut Machine, term: Cell) -> Run<View> {
    match machine.heap.follow(term).tag() {
        tag::NULLARY => Err(domain_error(machine, "compound_non_zero_arity", term)),
        _ => machine.heap.view(term),
    }
}

/// `'$nullary'(?Name, ?Compound)` fails unless the compound has no arguments, or is unbound.
fn nullary(machine: &mut Machine, [name, compound]: [Cell; 2]) -> Run<bool> {
    let compound = machine.heap.reduce(compound)?;
    if compound.is_variable() {
        let built = Cell::nullary(passing_atom(machine, name)?);
        return machine.heap.unify(compound, built);
    }
    Ok(compound.tag() == tag::NULLARY && machine.heap.unify(name, Cell::symbol(compound.as_symbol()))?)
}

fn functor(machine: &mut Machine, [term, name, arity]: [Cell; 3]) -> Run<bool> {
    let view = view_to_split(machine, term)?;
    if !matches!(view, View::Variable(..)) {
        let (own_name, own_arity) = name_and_arity(term, view);
        return Ok(machine.heap.unify(name, own_name)? && machine.heap.unify(arity, count(own_arity))?);
    }
    let arity = natural(machine, arity)?;
    if arity > MAX_WIDTH {
        return Err(error(machine, "representation_error", &["max_arity"], None));
    }
    if is_compound(machine, name)? {
        return Err(mismatch(machine, "atomic", name));
    }
    let built = construct(machine, name, arity, |heap, name| heap.app_of_variables(name, arity))?;
    machine.heap.unify(term, built)
}

fn arg(machine: &mut Machine, [position, term, argument]: [Cell; 3]) -> Run<bool> {
    let index = integer(machine, position)?.wrapping_sub(1) as usize;
    if !is_compound(machine, term)? {
        return Err(mismatch(machine, "compound", term));
    }
    let term = machine.heap.reduce(term)?;
    let found = machine.heap.parts(term).get(index);
    found.map_or(Ok(false), |found| machine.heap.unify(argument, found))
}

fn univ(machine: &mut Machine, [term, list]: [Cell; 2]) -> Run<bool> {
    if is_var(machine, term)? {
        let items = machine.heap.items(list)?;
        let (&name, arguments) =
            items.split_first().ok_or_else(|| domain_error(machine, "non_empty_list", list))?;
        let built = construct(machine, name, arguments.len(), |heap, name| heap.app(name, arguments))?;
        return machine.heap.unify(term, built);
    }
    let view = view_to_split(machine, term)?;
    let ((name, arity), reduced) = (name_and_arity(term, view), machine.heap.reduce(term)?);
    machine.heap.tick_by(arity)?;
    let arguments = machine.heap.list_of(arity, machine.heap.parts(reduced).rev(), Cell::NIL)?;
    let built = machine.heap.cons(name, arguments)?;
    machine.heap.unify(list, built)
}

fn copy_term(machine: &mut Machine, [term, copy]: [Cell; 2]) -> Run<bool> {
    let renamed = machine.heap.copy_term(term, Attributes::Kept)?;
    machine.heap.unify(copy, renamed)
}

fn term_variables(machine: &mut Machine, [term, list]: [Cell; 2]) -> Run<bool> {
    let found = variables(machine, term, usize::MAX)?;
    unify_list(machine, list, &found)
}

fn number_variables(machine: &mut Machine, [term, start, end]: [Cell; 3]) -> Run<bool> {
    let mut next = big_integer(machine, start)?;
    for variable in variables(machine, term, usize::MAX)? {
        let number = machine.heap.big_int(&next)?;
        let name = named(machine, "$VAR", &[number])?;
        machine.heap.unify(variable, name)?;
        next += 1;
    }
    let next = machine.heap.big_int(&next)?;
    machine.heap.unify(end, next)
}
