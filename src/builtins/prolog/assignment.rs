//! Changing an argument in place.

use super::arguments::natural;
use super::errors::{mismatch, permission_error};
use super::registry::Registry;
use super::terms::variables;
use crate::heap::{Attributes, Cell, Run};
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("setarg", |machine, arguments| {
        assign(machine, arguments, |machine, place, value| machine.heap.overwrite(place, value))
    });
    natives.function("nb_setarg", |machine, arguments| {
        assign(machine, arguments, |Machine { heap, control, .. }, place, mut value| {
            if value.is_pointer() {
                let copy = heap.detach_with(value, Attributes::Kept)?;
                value = control.lasting_instance(heap, &copy)?;
            }
            heap.cells.set(place, value);
            Ok(())
        })
    });
    natives.function("nb_linkarg", |machine, arguments| {
        assign(machine, arguments, |Machine { heap, control, .. }, place, value| {
            if value.is_pointer() {
                control.keep_heap(heap, place);
            }
            heap.cells.set(place, value);
            Ok(())
        })
    });
    natives.check("same_term", |machine, [left, right]| {
        let (left, right) = (machine.heap.follow(left), machine.heap.follow(right));
        if left.is_data() && right.is_data() {
            return Ok(left.index() == right.index());
        }
        machine.heap.same(left, right)
    });
    natives.function("duplicate_term", |machine, [term, copy]| {
        let detached = machine.heap.detach_with(term, Attributes::Kept)?;
        let duplicate = machine.heap.attach(&detached)?;
        machine.heap.unify(copy, duplicate)
    });
}

/// Has `store` put the value in the place of the argument, or fails if there is no such argument.
#[inline]
fn assign(
    machine: &mut Machine,
    [position, term, value]: [Cell; 3],
    store: impl FnOnce(&mut Machine, usize, Cell) -> Run<()>,
) -> Run<bool> {
    let index = natural(machine, position)?.wrapping_sub(1);
    let (term, value) = (machine.heap.follow(term), machine.heap.follow(value));
    if !term.is_data() {
        return Err(mismatch(machine, "compound", term));
    }
    machine.heap.is_mutable = true;
    // Code with the occurs check trusts summaries, and would miss the variable.
    if machine.heap.occurs_check && !variables(machine, value, 1)?.is_empty() {
        return Err(permission_error(machine, "assign_under_occurs_check", "nonground_term", value));
    }
    let parts = machine.heap.parts(term);
    if index >= parts.len() {
        return Ok(false);
    }
    store(machine, parts.start() + index, value).map(|()| true)
}
