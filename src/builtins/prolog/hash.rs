//! A hash of a whole term, which is the same in every run and for all variants.

use std::hash::BuildHasher;

use hashbrown::HashMap;

use super::registry::Registry;
use crate::heap::cell::tag;
use crate::heap::keys::mix;
use crate::heap::{Cell, Heap, Run};

pub fn register(natives: &mut Registry) {
    natives.function("variant_hash", |machine, [term, hash]| {
        let found = hash_of(&mut machine.heap, term)?;
        machine.heap.unify(hash, Cell::small(((found ^ found >> 32) >> 2) as i64))
    });
}

fn hash_of(heap: &mut Heap, term: Cell) -> Run<u64> {
    let (mut hash, mut steps) = (0, 0);
    let (mut pending, mut variables) = (vec![term], HashMap::new());
    while let Some(part) = pending.pop() {
        heap.tick_unfolding(term, &mut steps, size_of_val(&*pending))?;
        let part = heap.follow(part);
        let (key, count) = (heap.key_cell(part), variables.len() as u64);
        let word = match key.tag() {
            _ if part.is_variable() => !*variables.entry(part).or_insert(count),
            // The number of a symbol depends on what was read before it.
            tag::SYMBOL | tag::NULLARY | tag::FUNCTOR => {
                let name = heap.symbols.text(key.as_symbol());
                foldhash::fast::FixedState::default().hash_one((name, heap.parts(part).len()))
            }
            _ => heap.fingerprint(key).bits(),
        };
        hash = mix(hash, word);
        pending.extend(heap.parts(part).rev());
    }
    Ok(hash)
}
