//! Looking inside terms: variables, names, constants, equality and order.

use std::cmp::Ordering;

use hashbrown::HashSet;

use super::arguments::{give_list, wrong};
use super::definition::{Builtin, check, function, variadic};
use crate::heap::{Cell, Entered, Fault, Run, View};
use crate::ir::{Binding, Symbol};
use crate::machine::Machine;

pub fn builtins() -> Vec<Builtin> {
    vec![
        function(
            "func pattern_match A -> A",
            "Matches a term against a pattern: only the pattern's variables are bound.",
            |machine, [term, pattern]| {
                machine.heap.unify_as(Binding { matching: true, occurs_check: true }, term, pattern)
            },
        ),
        variadic(
            "func var -> any, any ..",
            "`var T` tests for an unbound variable; `var T Head Args` also gives what it is applied to.",
            variable,
        ),
        variadic(
            "func name -> any, any ..",
            "`name T` tests for a name made by `pi`; `name T Head Args` takes apart or builds an applied one.",
            |machine, arguments| rigid(machine, arguments, "name", |head| matches!(head, View::Name(..))),
        ),
        variadic(
            "func constant -> any, any ..",
            "As `name`, for the constants of the program.",
            |machine, arguments| rigid(machine, arguments, "constant", is_constant),
        ),
        function("func names -> list any", "The names in scope, the oldest first.", |machine, [list]| {
            let names: Vec<Cell> = (0..machine.heap.depth()).map(Cell::name).collect();
            give_list(machine, list, &names)
        }),
        check("func occurs any, any", "The name or constant occurs in the term.", occurs),
        function("func prune -> any, list any", "Lets a variable see only the names listed.", prune),
        function(
            "func closed_term -> any",
            "The term has no name, and its variables may see none.",
            |machine, [term]| {
                let closed = machine.heap.variable_at(0)?;
                machine.heap.unify(closed, term)
            },
        ),
        check("func ground_term any", "The term has no unbound variable.", |machine, [term]| {
            machine.heap.is_ground(term)
        }),
        check("func distinct_names list any", "The items are names, all different.", distinct_names),
        function(
            "func same_var A, A",
            "Both are the same variable, whatever it is applied to.",
            same_variable,
        ),
        check("func same_term A, A", "The terms are equal as they stand; nothing is bound.", same),
        check("func (==) A, A", "`same_term` as an operator.", same),
        function(
            "func cmp_term any, any -> cmp",
            "Orders two ground terms: lists, constants by their text, names, lambdas, applications, primitive values.",
            compare,
        ),
        function(
            "func is_cdata any -> string",
            "The term is a primitive value, of the type so named.",
            primitive,
        ),
    ]
}

fn wrong_count(predicate: &str) -> Fault {
    Fault::Other(format!("`{predicate}` takes one argument or three"))
}

fn variable(machine: &mut Machine, arguments: &[Cell]) -> Run<bool> {
    match *arguments {
        [term] => machine.heap.is_flexible(term),
        [term, head, list] => match machine.heap.as_flexible(term)? {
            Some((variable, applied_to)) => {
                unify_spine(machine, [head, list], variable, applied_to.collect())
            }
            None => Ok(false),
        },
        _ => Err(wrong_count("var").into()),
    }
}

/// Gives the head that was found, and the list of its arguments.
fn unify_spine(
    machine: &mut Machine,
    [head, list]: [Cell; 2],
    found: Cell,
    arguments: Vec<Cell>,
) -> Run<bool> {
    Ok(machine.heap.unify(head, found)? && give_list(machine, list, &arguments)?)
}

fn is_constant(view: View) -> bool {
    matches!(view, View::App(name, _) if name != Symbol::NIL)
}

/// A name or a constant, and what it is applied to.
fn spine(view: View) -> Option<(Cell, Vec<Cell>)> {
    match view {
        View::Name(name, arguments) => Some((Cell::name(name), arguments.collect())),
        View::App(name, arguments) => Some((Cell::symbol(name), arguments.collect())),
        _ => None,
    }
}

/// `name` and `constant`, which differ in the heads that they accept.
fn rigid(machine: &mut Machine, arguments: &[Cell], predicate: &str, accepts: fn(View) -> bool) -> Run<bool> {
    let (term, head, list) = match *arguments {
        [term] => return Ok(accepts(machine.heap.view(term)?)),
        [term, head, list] => (term, head, list),
        _ => return Err(wrong_count(predicate).into()),
    };
    let view = machine.heap.view(term)?;
    if matches!(view, View::Variable(..)) {
        if !accepts(machine.heap.view(head)?) {
            return Ok(false);
        }
        let items = machine.heap.items(list)?;
        let applied = machine.heap.apply(head, &items)?;
        let applied = machine.heap.reduce(applied)?;
        return machine.heap.unify(term, applied);
    }
    match spine(view).filter(|_| accepts(view)) {
        Some((found, arguments)) => unify_spine(machine, [head, list], found, arguments),
        None => Ok(false),
    }
}

fn occurs(machine: &mut Machine, [atom, term]: [Cell; 2]) -> Run<bool> {
    let atom = machine.heap.reduce(atom)?;
    // A name is bound, not free, under a lambda that binds it or a lower one.
    let level = match machine.heap.view(atom)? {
        View::Name(name, arguments) if arguments.is_empty() => Some(name),
        View::App(_, arguments) if arguments.is_empty() => None,
        view => return Err(wrong(view, atom, "a name or a constant")),
    };
    search(machine, term, |_, view| match (view, level) {
        (View::Name(name, _), Some(level)) if name == level => Look::Found,
        (View::App(name, _), None) if Cell::symbol(name) == atom => Look::Found,
        (View::Variable(variable, _), Some(level)) if level < variable.scope() => Look::Found,
        (View::Lambda(bound, _), Some(level)) if bound <= level => Look::Past,
        _ => Look::Inside,
    })
}

/// The unbound variables of a term, without their arguments.
pub fn variables(machine: &mut Machine, term: Cell) -> Run<HashSet<Cell>> {
    let mut found = HashSet::new();
    search(machine, term, |is_ground, view| {
        if let View::Variable(variable, _) = view {
            found.insert(variable);
        }
        if is_ground { Look::Past } else { Look::Inside }
    })?;
    Ok(found)
}

enum Look {
    Found,
    Inside,
    Past,
}

/// Whether `look` finds what it wants in a subterm. It is told if that is known to be ground.
fn search(machine: &mut Machine, term: Cell, mut look: impl FnMut(bool, View) -> Look) -> Run<bool> {
    let mut pending = vec![term];
    let mut entered = Entered::default();
    while let Some(term) = pending.pop() {
        let term = machine.heap.reduce(term)?;
        let is_compound = !machine.heap.parts(term).is_empty();
        if is_compound && !machine.heap.should_enter(&mut entered, term, size_of_val(&*pending))? {
            continue;
        }
        let view = machine.heap.view(term)?;
        match (look(machine.heap.is_known_ground(term), view), view) {
            (Look::Found, _) => return Ok(true),
            (Look::Past, _) => {}
            (_, View::Name(_, parts) | View::App(_, parts) | View::Variable(_, parts)) => {
                pending.extend(parts)
            }
            (_, View::Cons(head, tail)) => pending.extend([tail, head]),
            (_, View::Lambda(_, body)) => pending.push(body),
            _ => {}
        }
    }
    Ok(false)
}

fn prune(machine: &mut Machine, [term, names]: [Cell; 2]) -> Run<bool> {
    let names = machine.heap.items(names)?;
    let head = machine.heap.variable_at(0)?;
    for &name in &names {
        match machine.heap.view(name)? {
            View::Name(_, arguments) if arguments.is_empty() => {}
            view => return Err(wrong(view, name, "a name")),
        }
    }
    let pruned = machine.heap.apply(head, &names)?;
    machine.heap.unify(term, pruned)
}

fn distinct_names(machine: &mut Machine, [list]: [Cell; 1]) -> Run<bool> {
    let mut seen = HashSet::new();
    for item in machine.heap.items(list)? {
        match machine.heap.view(item)? {
            View::Name(name, arguments) if arguments.is_empty() && seen.insert(name) => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}

fn same_variable(machine: &mut Machine, [left, right]: [Cell; 2]) -> Run<bool> {
    if !machine.heap.is_flexible(left)? || !machine.heap.is_flexible(right)? {
        return Ok(false);
    }
    let (left, right) = (machine.heap.contract(left)?, machine.heap.contract(right)?);
    Ok(match (machine.heap.view(left)?, machine.heap.view(right)?) {
        (View::Variable(left, _), View::Variable(right, _)) => left == right,
        _ => false,
    })
}

fn same(machine: &mut Machine, [left, right]: [Cell; 2]) -> Run<bool> {
    machine.heap.same(left, right)
}

fn compare(machine: &mut Machine, [left, right, result]: [Cell; 3]) -> Run<bool> {
    let order = match machine.heap.compare(left, right)? {
        Ordering::Less => Symbol::LT,
        Ordering::Equal => Symbol::EQ,
        Ordering::Greater => Symbol::GT,
    };
    machine.heap.unify(result, Cell::symbol(order))
}

fn primitive(machine: &mut Machine, [term, type_name]: [Cell; 2]) -> Run<bool> {
    let kind = match machine.heap.view(term)? {
        View::Int(_) => Some(machine.heap.symbols.intern("int")),
        View::Float(_) => Some(machine.heap.symbols.intern("float")),
        View::Str(_) => Some(machine.heap.symbols.intern("string")),
        View::Object(number) => machine.heap.object(number).map(|object| object.kind),
        _ => None,
    };
    kind.map_or(Ok(false), |kind| machine.heap.unify(type_name, Cell::literal(kind)))
}
