//! The keys of a head or a goal. Each argument has two: one for its principal functor, and one for
//! what is within, which tells `seen(f(1))` from `seen(f(2))`.

use super::index::{ANY, Columns, Key, key_of_hash};
use crate::heap::keys::mix;
use crate::heap::{Arguments, Run};
use crate::machine::Machine;

pub fn column_count(arity: usize) -> usize {
    (2 * arity).min(Columns::BITS as usize)
}

/// Fills `keys`. Unless `looks_within`, inner keys agree with anything.
pub fn fill(machine: &mut Machine, arguments: Arguments, looks_within: bool, keys: &mut Vec<Key>) -> Run<()> {
    keys.clear();
    for argument in arguments.take(Columns::BITS as usize / 2) {
        let term = machine.heap.reduce(argument)?;
        let outer = machine.heap.fingerprint_of(term)?.map_or(ANY, |key| key_of_hash(mix(0, key.bits())));
        keys.push(outer);
        keys.push(if !term.is_data() {
            outer
        } else if looks_within {
            machine.heap.hash_within(term, |_| false)?.map_or(ANY, key_of_hash)
        } else {
            ANY
        });
    }
    Ok(())
}
