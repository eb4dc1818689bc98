//! Finding the clauses of a table that a goal may match.
//!
//! A table starts with no index. It counts the clauses that calls look at in vain, and once that has
//! cost about what an index would, the call that tips the balance gets one made to its measure.

use super::clause::Pattern;
use super::index::{Index, NO_SLOT, Slot, UNKEYED};
use super::places::{Sample, choose};
use super::table::Table;
use crate::heap::{Heap, Run};

/// So few clauses are looked at faster than they are looked up.
const FEW: u32 = 4;

/// A smaller table gets no index.
const SMALL: usize = 8;

const MAX_INDEXES: usize = 8;

/// Places are chosen by this many of the goal's candidates, and as many clauses from all over the table.
const SAMPLED: usize = 128;

/// What calls have spent on a table.
#[derive(Default)]
pub struct Effort {
    calls: u64,
    /// Clauses looked at in vain since an index was last considered.
    wasted: usize,
    /// How often in a row no index would have helped. Each time doubles the wait for the next try.
    setbacks: u32,
}

/// The clauses that one call has yet to try.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    generation: u64,
    pub index: u32,
    /// The next candidate in each of the index's two chains.
    ahead: [Slot; 2],
    /// How many clauses it has passed over.
    missed: u32,
}

impl Cursor {
    #[inline(always)]
    pub fn is_finished(&self) -> bool {
        self.ahead == [NO_SLOT; 2]
    }

    /// Notes that the head of a candidate did not unify after all.
    #[inline(always)]
    pub fn miss(&mut self) {
        self.missed += 1;
    }
}

impl Table {
    /// Starts a call, on the index that leaves it the fewest clauses.
    #[inline(always)]
    pub fn select(&mut self, heap: &mut Heap, goal: &Pattern) -> Run<Cursor> {
        let [all, none] = self.indexes[0].chains(UNKEYED);
        let (mut best, mut fewest, mut ahead) = (0, all.living, [all.first, none.first]);
        for (number, index) in self.indexes.iter().enumerate().skip(1) {
            if fewest <= FEW {
                break;
            }
            let key = index.key(heap, goal)?;
            if key != UNKEYED {
                let [unkeyed, keyed] = index.chains(key);
                if unkeyed.living + keyed.living < fewest {
                    (best, fewest, ahead) =
                        (number, unkeyed.living + keyed.living, [unkeyed.first, keyed.first]);
                }
            }
        }
        self.effort.calls += 1;
        self.indexes[best].last_used = self.effort.calls;
        let mut cursor = Cursor { generation: self.generation, index: best as u32, ahead, missed: 0 };
        for (chain, slot) in ahead.into_iter().enumerate() {
            if slot != NO_SLOT {
                cursor.ahead[chain] = self.candidate::<false>(heap, slot, &mut cursor, goal);
            }
        }
        Ok(cursor)
    }

    /// The next clause that the goal may match. The one after it is found too, and looked into, so that
    /// a call which has no other leaves no alternative.
    #[inline(always)]
    pub fn advance(&mut self, heap: &mut Heap, cursor: &mut Cursor, goal: &Pattern) -> Run<Option<Slot>> {
        let rank = |slot: Slot| self.clauses[slot as usize].rank;
        let chain = match cursor.ahead {
            [_, NO_SLOT] => 0,
            [NO_SLOT, _] => 1,
            [unkeyed, keyed] => usize::from(rank(keyed) < rank(unkeyed)),
        };
        let slot = cursor.ahead[chain];
        if slot != NO_SLOT {
            let next = self.indexes[cursor.index as usize].next(slot);
            cursor.ahead[chain] =
                if next == NO_SLOT { next } else { self.candidate::<true>(heap, next, cursor, goal) };
        }
        if cursor.missed > FEW {
            self.count_waste(heap, cursor, goal)?;
        }
        Ok((slot != NO_SLOT).then_some(slot))
    }

    /// The first clause from `slot` on that the call can see and may match.
    #[inline(always)]
    fn candidate<const LOOKS_WITHIN: bool>(
        &self,
        heap: &Heap,
        mut slot: Slot,
        cursor: &mut Cursor,
        goal: &Pattern,
    ) -> Slot {
        let index = &self.indexes[cursor.index as usize];
        while let Some(clause) = self.clauses.get(slot as usize) {
            // Whatever follows a clause that was added at the back is younger still.
            if clause.rank > cursor.generation as i64 {
                return NO_SLOT;
            }
            if (clause.rank.unsigned_abs()..clause.died).contains(&cursor.generation)
                && goal.agrees_with(self.keys(slot))
                && !(LOOKS_WITHIN && clause.stored.as_ref().is_some_and(|it| it.clashes(heap, goal)))
            {
                break;
            }
            cursor.missed += 1;
            slot = index.next(slot);
        }
        slot
    }

    #[inline(never)]
    fn count_waste(&mut self, heap: &mut Heap, cursor: &mut Cursor, goal: &Pattern) -> Run<()> {
        let wasted = (std::mem::replace(&mut cursor.missed, FEW) - FEW) as usize;
        heap.tick_by(wasted)?;
        self.effort.wasted += wasted;
        // One pass over the table is not enough: that call may be the only one of its kind.
        if self.len() >= SMALL && self.effort.wasted >> self.effort.setbacks > self.len() + SMALL {
            self.effort.wasted = 0;
            let is_made = self.add_index(heap, cursor, goal)?;
            self.effort.setbacks = if is_made { 0 } else { (self.effort.setbacks + 1).min(u32::BITS - 1) };
        }
        Ok(())
    }

    /// Makes an index that suits the goal better than that of its cursor, if there can be one.
    #[cold]
    fn add_index(&mut self, heap: &mut Heap, cursor: &Cursor, goal: &Pattern) -> Run<bool> {
        let Some(number) = self.room_for_index(cursor) else { return Ok(false) };
        let sample = self.sample(heap, cursor, goal)?;
        let is_new = |places: &_| self.indexes.iter().all(|index| index.places != *places);
        let Some(places) = choose(heap, goal, &sample)?.filter(is_new) else { return Ok(false) };
        heap.check_room(self.clauses.len() * Index::BYTES_PER_CLAUSE)?;
        let (index, mut head, mut keyed) =
            (Index::new(places), Pattern::default(), Vec::with_capacity(self.len()));
        for (count, slot) in self.slots().enumerate() {
            if count % 1024 == 0 {
                heap.budget.check_time()?;
            }
            let key = heap.with_temporaries(|heap| {
                self.head(heap, slot, &mut head).and_then(|()| index.key(heap, &head))
            })?;
            keyed.push((slot, key));
        }
        let mut index = index.filled(self.clauses.len(), &keyed);
        index.last_used = self.effort.calls;
        match self.indexes.get_mut(number) {
            Some(old) => *old = index,
            None => self.indexes.push(index),
        }
        Ok(true)
    }

    /// A new position among the indexes, or that of the one unused for longest which no call follows.
    fn room_for_index(&self, cursor: &Cursor) -> Option<usize> {
        if self.indexes.len() <= MAX_INDEXES {
            return Some(self.indexes.len());
        }
        let followed = self.scans.iter().fold(1 << cursor.index, |set, scan| set | 1u32 << scan.index);
        (1..self.indexes.len())
            .filter(|number| followed >> number & 1 == 0)
            .min_by_key(|&it| self.indexes[it].last_used)
    }

    fn sample(&self, heap: &mut Heap, cursor: &Cursor, goal: &Pattern) -> Run<Clauses<'_>> {
        let index = &self.indexes[cursor.index as usize];
        let is_alive = |slot: &Slot| self.clauses[*slot as usize].is_alive();
        let [unkeyed, keyed] = index.chains(index.key(heap, goal)?);
        let mut slots = Vec::new();
        for chain in [unkeyed, keyed] {
            let step = ((unkeyed.living + keyed.living) as usize).div_ceil(SAMPLED).max(1);
            slots.extend(index.onwards(chain.first).filter(is_alive).step_by(step));
        }
        let rivals = slots.len();
        let spread = self.slots().step_by(self.len().div_ceil(SAMPLED));
        let others = Vec::from_iter(spread.filter(|slot| !slots.contains(slot)));
        slots.extend(others);
        Ok(Clauses { table: self, slots, rivals })
    }

    /// Puts the arguments of a clause's head in the heap, and in `head`.
    fn head(&self, heap: &mut Heap, slot: Slot, head: &mut Pattern) -> Run<()> {
        let Some(stored) = self.stored(slot) else { return head.fill(heap, self.keys(slot).iter().copied()) };
        let [term, _] = stored.attach(heap)?;
        head.fill(heap, heap.parts(term))
    }
}

struct Clauses<'a> {
    table: &'a Table,
    slots: Vec<Slot>,
    rivals: usize,
}

impl Sample for Clauses<'_> {
    fn len(&self) -> usize {
        self.slots.len()
    }

    fn rivals(&self) -> usize {
        self.rivals
    }

    fn largest(&self) -> usize {
        self.slots
            .iter()
            .filter_map(|&slot| Some(self.table.stored(slot)?.term.cell_count()))
            .max()
            .unwrap_or(1)
    }

    fn with_head(
        &self,
        heap: &mut Heap,
        number: usize,
        visit: impl FnOnce(&mut Heap, &Pattern) -> Run<()>,
    ) -> Run<()> {
        heap.budget.check_time()?;
        heap.with_temporaries(|heap| {
            let mut head = Pattern::default();
            self.table.head(heap, self.slots[number], &mut head)?;
            visit(heap, &head)
        })
    }
}
