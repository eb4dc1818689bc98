//! The keys of a head or a goal. Each argument has two: one for its principal functor, and one for
//! what is within, which tells `seen(f(1))` from `seen(f(2))`.

use super::index::{ANY, Columns, Key, key_of_hash, mix};
use crate::builtins::prolog::terms::{is_compound, parts};
use crate::heap::{Arguments, Cell, Run, View};
use crate::machine::Machine;

/// How many subterms of an argument its inner key covers.
const INNER_SUBTERMS: usize = 64;
/// How many bytes of a string its key covers.
const STRING_BYTES: usize = 256;
/// Stands for every list cell and object; any number unlike a small integer would do.
const OTHER_WORD: u64 = u64::MAX / 3;

pub fn column_count(arity: usize) -> usize {
    (2 * arity).min(Columns::BITS as usize)
}

/// Fills `keys`. Unless `looks_within`, inner keys agree with anything.
pub fn fill(machine: &mut Machine, arguments: Arguments, looks_within: bool, keys: &mut Vec<Key>) -> Run<()> {
    keys.clear();
    for argument in arguments.take(Columns::BITS as usize / 2) {
        let view = machine.heap.view(argument)?;
        let outer = principal(machine, view).map_or(ANY, |word| key_of_hash(mix(0, word)));
        let is_flat = !is_compound(view);
        keys.push(outer);
        keys.push(if is_flat {
            outer
        } else if looks_within {
            inner(machine, argument)?
        } else {
            ANY
        });
    }
    Ok(())
}

/// A word that is equal for terms whose tops unify, unless the term is a variable.
fn principal(machine: &Machine, view: View) -> Option<u64> {
    Some(match view {
        View::Int(value) => value as u64,
        View::Float(value) => mix(1, value.to_bits()),
        View::App(name, arguments) => mix(2 + arguments.len() as u64, name.index().into()),
        View::Str(string) => machine.heap.text(string).bytes().take(STRING_BYTES).map(u64::from).fold(1, mix),
        View::Cons(..) | View::Object(_) => OTHER_WORD,
        _ => return None,
    })
}

/// A hash of the first subterms, breadth first, unless one is a variable.
fn inner(machine: &mut Machine, term: Cell) -> Run<Key> {
    let mut queue = [term; INNER_SUBTERMS];
    let mut queued = 1;
    let mut hash = 0;
    let mut next = 0;
    while next < queued {
        let view = machine.heap.view(queue[next])?;
        let Some(word) = principal(machine, view) else { return Ok(ANY) };
        hash = mix(hash, word);
        for part in parts(view).take(INNER_SUBTERMS - queued) {
            queue[queued] = part;
            queued += 1;
        }
        next += 1;
    }
    Ok(key_of_hash(hash))
}
