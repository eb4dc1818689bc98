//! Domains as programs write them, such as `1..3 \/ 7 \/ 9..sup`.

use smallvec::{SmallVec, smallvec};

use super::{compound, named};
use crate::heap::{Cell, Fault, Heap, Run};
use crate::machine::domains::{Number, Set};

pub fn read(heap: &mut Heap, range: Cell) -> Run<Set> {
    let (mut pending, mut steps): (SmallVec<[Cell; 4]>, _) = (smallvec![range], 0);
    let mut intervals = SmallVec::<[_; 2]>::new();
    while let Some(part) = pending.pop() {
        heap.tick_unfolding(range, &mut steps, size_of_val(&*intervals))?;
        let part = heap.follow(part);
        let ends = match compound(heap, part).and_then(|(name, arguments)| Some((name, arguments.exactly()?)))
        {
            Some(("\\/", sides)) => {
                pending.extend(sides);
                continue;
            }
            Some(("..", ends)) => ends.map(|end| heap.follow(end)),
            _ => [part; 2],
        };
        match ends.map(|end| Number::of(heap, end)) {
            [Some(low), Some(high)] if low != Number::Sup && high != Number::Inf => {
                intervals.push((low, high))
            }
            _ if ends.iter().any(|end| end.is_variable()) => return Err(Fault::Unbound("a domain").into()),
            _ => return Err(Fault::Domain { expected: "clpfd_domain", found: range }.into()),
        }
    }
    Ok(intervals.into_iter().collect())
}

/// The set is not empty.
pub fn write(heap: &mut Heap, set: &Set) -> Run<Cell> {
    let mut union = None;
    for (low, high) in set.intervals() {
        let ends = [low.to_cell(heap)?, high.to_cell(heap)?];
        let part = if low == high && set.has_several() { ends[0] } else { named(heap, "..", &ends)? };
        union = Some(union.map_or(Ok(part), |lower| named(heap, "\\/", &[lower, part]))?);
    }
    Ok(union.unwrap_or(Cell::NIL))
}
