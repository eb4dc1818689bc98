//! What an index may know of a hypothesis's head.
//!
//! Its variables may be bound later, and unbound again while it is still assumed. So an index sees only
//! what was there when it was assumed: its key, its ground values, and an *outline* of the others.

use std::collections::VecDeque;

use super::AssumedRule;
use crate::heap::cell::{Cell, Summary, tag, tags};
use crate::heap::{Heap, Run};
use crate::ir::{LocalRule, Symbol};

/// The key of a hypothesis whose indexed argument could match anything.
pub const NO_KEY: Cell = Cell::NIL;

/// The most words that are copied of a value when a rule is assumed, and of an argument for an index.
const OUTLINED_WORDS: usize = 256;
pub const INDEXED_WORDS: usize = 1 << 11;

/// The fingerprint of the indexed argument, or [`NO_KEY`].
#[inline]
pub fn key_of(heap: &mut Heap, pattern: Cell) -> Run<Cell> {
    let pattern = heap.reduce(pattern)?;
    match pattern.tag() {
        tag::NAME => Ok(pattern),
        _ if is_pattern_only(heap.key_cell(pattern)) => Ok(NO_KEY),
        _ => Ok(heap.fingerprint_of(pattern)?.unwrap_or(NO_KEY)),
    }
}

/// Whether the key is that of `uvar` or `as`, which in a pattern are not what the goal must have.
#[inline(always)]
fn is_pattern_only(key: Cell) -> bool {
    matches!(key.tag(), tag::SYMBOL | tag::FUNCTOR) && matches!(key.as_symbol(), Symbol::UVAR | Symbol::AS)
}

/// A record of the values as they are now, with variables that nothing will bind.
#[inline(never)]
pub fn outline(heap: &mut Heap, values: impl Iterator<Item = Cell>) -> Run<Cell> {
    let outlines = values.map(|value| first_order_part(heap, value, Occasion::Assuming));
    let outlines = outlines.collect::<Run<Vec<Cell>>>()?;
    heap.record(Symbol::NIL, [], outlines.into_iter())
}

/// Builds the arguments of a rule's head, given its outline if it has one. That of a compiled rule has the
/// values that it captured, and that of any other its arguments.
pub fn arguments(heap: &mut Heap, rule: AssumedRule, outline: Cell, arity: usize) -> Run<Vec<Cell>> {
    let mut arguments = heap.variables(arity)?;
    match rule {
        AssumedRule::Interpreted { .. } => {
            arguments.iter_mut().zip(heap.parts(outline)).for_each(|(argument, known)| *argument = known);
        }
        AssumedRule::Compiled { rule, captured } => {
            let Some(head) = LocalRule::of(rule.term()) else { return Ok(arguments) };
            let unknown = heap.variable()?;
            let values: Vec<Cell> = match outline {
                Cell::NIL => captured.map(|it| if it.summary().is_open() { unknown } else { it }).collect(),
                _ => heap.parts(outline).collect(),
            };
            let mut binders = vec![unknown; head.binders as usize];
            for (argument, pattern) in arguments.iter_mut().zip(head.args) {
                *argument = heap.instantiate(pattern, &values, &mut binders)?;
            }
        }
    }
    arguments.into_iter().map(|argument| first_order_part(heap, argument, Occasion::Indexing)).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Occasion {
    /// Ground parts are shared, and redexes reduced.
    Assuming,
    /// Nothing is bound, so that the copy can be freed at once.
    Indexing,
}

/// A copy of the top of a term, with a new variable for each part that a goal need not have as it stands.
fn first_order_part(heap: &mut Heap, term: Cell, occasion: Occasion) -> Run<Cell> {
    let root = heap.variable_at(0)?;
    let end = root.index() + if occasion == Occasion::Assuming { OUTLINED_WORDS } else { INDEXED_WORDS };
    let mut pending = VecDeque::from([(term, root.index())]);
    while let Some((part, place)) = pending.pop_front() {
        heap.tick()?;
        let part = if occasion == Occasion::Assuming { heap.reduce(part)? } else { heap.follow(part) };
        let (key, parts) = (heap.key_cell(part), heap.parts(part));
        let copy = match part.tag() {
            _ if occasion == Occasion::Assuming && !part.summary().is_open() => part,
            _ if is_pattern_only(key) => continue,
            tag::LIST | tag::STRUCT if heap.top.index() + parts.len() <= end => {
                let header = parts.start() - part.index();
                let start = heap.allocate(header + parts.len())?;
                heap.cells.set(start, key);
                for (inner, place) in parts.zip(start + header..) {
                    heap.cells.set(place, Cell::variable(place, 0));
                    pending.push_back((inner, place));
                }
                Cell::new(part.tag(), start as u32, Summary::open(0))
            }
            _ if part.is_among(tags::ATOMIC | tags::RAW) => part,
            _ => continue,
        };
        heap.cells.set(place, copy);
    }
    Ok(heap.follow(root))
}
