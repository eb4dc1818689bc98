//! Attributed variables. `library/coroutines.pl` builds `freeze/2`, `when/2` and `dif/2` on these.

use super::arguments::{passing_atom, unify_list};
use super::errors::error;
use super::registry::Registry;
use crate::heap::{Attached, Attributes, Cell, Run};
use crate::ir::Symbol;
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.check("attvar", |machine, [term]| Ok(machine.heap.is_attributed(machine.heap.follow(term))));
    natives.function("$put_attr", put_attribute);
    natives.function("get_attr", get_attribute);
    natives.function("del_attr", |machine, [term, module]| {
        let module = Cell::symbol(passing_atom(machine, module)?);
        machine.heap.set_attribute(machine.heap.follow(term), module, None).map(|()| true)
    });
    natives.function("get_attrs", |machine, [term, chain]| {
        let (term, heap) = (machine.heap.follow(term), &mut machine.heap);
        // The program gets a copy, which it may change in place.
        let copy = heap.chain_of(&Vec::from_iter(heap.attributes_in(heap.attached(term).chain)))?;
        Ok(heap.is_attributed(term) && heap.unify(chain, copy)?)
    });
    natives.function("del_attrs", |machine, [term]| {
        let (term, heap) = (machine.heap.follow(term), &mut machine.heap);
        if heap.is_attributed(term) {
            heap.attach_to(term, Attached::NOTHING)?;
        }
        Ok(true)
    });
    natives.function("term_attvars", |machine, [term, list]| {
        let found = machine.heap.attributed_variables(term)?;
        unify_list(machine, list, &found)
    });
    natives.function("copy_term_nat", |machine, [term, copy]| {
        let renamed = machine.heap.copy_term(term, Attributes::Dropped)?;
        machine.heap.unify(copy, renamed)
    });
    natives.function("unifiable", |machine, [left, right, list]| {
        let Some(bindings) = machine.heap.unifier(left, right)? else { return Ok(false) };
        let equations = bindings.iter().map(|sides| machine.heap.app(Symbol::UNIFY, sides));
        let equations = equations.collect::<Run<Vec<Cell>>>()?;
        unify_list(machine, list, &equations)
    });
}

fn put_attribute(machine: &mut Machine, [term, module, value]: [Cell; 3]) -> Run<bool> {
    let (term, module) = (machine.heap.follow(term), Cell::symbol(passing_atom(machine, module)?));
    if !term.is_variable() {
        return Err(error(machine, "uninstantiation_error", &[], Some(term)));
    }
    machine.start_waking()?;
    machine.heap.set_attribute(term, module, Some(value)).map(|()| true)
}

fn get_attribute(machine: &mut Machine, [term, module, value]: [Cell; 3]) -> Run<bool> {
    let (module, heap) = (Cell::symbol(passing_atom(machine, module)?), &mut machine.heap);
    let chain = heap.attached(heap.follow(term)).chain;
    let found = heap.attributes_in(chain).find(|&(known, _)| known == module);
    found.map_or(Ok(false), |(_, found)| heap.unify(value, found))
}
