//! The clauses of one predicate, under the logical update view: a call sees the clauses that there
//! were when it began.
//!
//! Each change starts a generation. A call that has more clauses to try is a [`Scan`], and scans end
//! youngest first, as their alternatives do. So a retracted clause is handed to the oldest scan that
//! can see it and is freed with that scan, or at once if there is none.

use std::collections::BinaryHeap;

use super::clause::{Pattern, Stored};
use super::index::{End, Index, Key, NO_SLOT, Slot, UNKEYED};
use super::search::Effort;
use crate::heap::{Cell, Heap, Run};

/// An empty table keeps room for no more clauses than this.
const KEPT_SLOTS: usize = 1 << 16;

/// When a clause that is not retracted dies.
const ALIVE: u64 = u64::MAX;

pub(super) struct Clause {
    /// `None` for a fact that is only its keys, and in a free slot.
    pub stored: Option<Box<Stored>>,
    /// The generation that added it, negated if that was at the front. This orders the clauses.
    pub rank: i64,
    /// The first generation that cannot see it. In a free slot, the next free slot.
    pub died: u64,
}

impl Clause {
    #[inline(always)]
    pub fn is_alive(&self) -> bool {
        self.died == ALIVE
    }
}

/// A call that waits behind an alternative.
pub(super) struct Scan {
    generation: u64,
    /// The index that it follows.
    pub index: u32,
}

pub struct Table {
    arity: usize,
    pub(super) clauses: Vec<Clause>,
    /// For each slot, the key of each argument.
    keys: Vec<Cell>,
    free: Slot,
    living: usize,
    pub(super) generation: u64,
    /// The first has no places, and so lists every clause. The others are made when calls need them.
    pub(super) indexes: Vec<Index>,
    pub(super) scans: Vec<Scan>,
    /// The retracted clauses that scans can see, each after the position of the oldest such scan.
    retracted: BinaryHeap<(u32, Slot)>,
    /// In a transaction, the generation at its first change. The clauses up to that are not freed, but `kept`.
    keeps_up_to: Option<u64>,
    kept: Vec<Slot>,
    pub(super) effort: Effort,
}

impl Table {
    pub fn new(arity: usize) -> Self {
        Self {
            arity,
            clauses: Vec::new(),
            keys: Vec::new(),
            free: NO_SLOT,
            living: 0,
            generation: 0,
            indexes: vec![Index::new(Box::default())],
            scans: Vec::new(),
            retracted: BinaryHeap::new(),
            keeps_up_to: None,
            kept: Vec::new(),
            effort: Default::default(),
        }
    }

    #[inline(always)]
    pub fn arity(&self) -> usize {
        self.arity
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.living
    }

    /// What the slots and the indexes take. Each detached clause pays for itself.
    #[inline]
    pub fn bytes(&self) -> usize {
        let per_slot = size_of::<Clause>() + self.arity * size_of::<Cell>();
        self.clauses.len() * (per_slot + self.indexes.len() * Index::BYTES_PER_CLAUSE)
    }

    #[inline(always)]
    pub fn keys(&self, slot: Slot) -> &[Cell] {
        &self.keys[slot as usize * self.arity..][..self.arity]
    }

    #[inline(always)]
    pub fn stored(&self, slot: Slot) -> Option<&Stored> {
        self.clauses[slot as usize].stored.as_deref()
    }

    /// The clauses that are not retracted, in order.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let all = &self.indexes[0];
        all.onwards(all.chains(UNKEYED)[0].first).filter(|&slot| self.clauses[slot as usize].is_alive())
    }

    /// Adds a clause whose head has these arguments. `chains` is scratch space.
    #[inline]
    pub fn add(
        &mut self,
        heap: &mut Heap,
        head: &Pattern,
        stored: Option<Box<Stored>>,
        end: End,
        chains: &mut Vec<Key>,
    ) -> Run<Slot> {
        chains.clear();
        for index in &self.indexes {
            chains.push(index.key(heap, head)?);
        }
        self.generation += 1;
        let rank = if end == End::Front { -(self.generation as i64) } else { self.generation as i64 };
        let (clause, keys) = (Clause { stored, rank, died: ALIVE }, head.0.iter().map(|it| it.key));
        let mut slot = self.free;
        if let Some(vacant) = self.clauses.get_mut(slot as usize) {
            self.free = std::mem::replace(vacant, clause).died as Slot;
            self.keys[slot as usize * self.arity..].iter_mut().zip(keys).for_each(|(own, key)| *own = key);
        } else {
            slot = self.clauses.len() as Slot;
            self.clauses.push(clause);
            self.keys.extend(keys);
        }
        self.living += 1;
        self.indexes.iter_mut().zip(chains).for_each(|(index, key)| index.insert(slot, *key, end));
        Ok(slot)
    }

    /// Retracts a clause, unless that has been done.
    #[inline]
    pub fn retract(&mut self, slot: Slot) {
        let clause = &mut self.clauses[slot as usize];
        if !clause.is_alive() {
            return;
        }
        self.generation += 1;
        self.living -= 1;
        clause.died = self.generation;
        let born = clause.rank.unsigned_abs();
        for index in &mut self.indexes {
            index.pass(slot, |slot| !self.clauses[slot as usize].is_alive());
        }
        let too_old = self.scans.partition_point(|scan| scan.generation < born);
        if too_old < self.scans.len() {
            self.retracted.push((too_old as u32, slot))
        } else {
            self.release(slot)
        }
    }

    #[inline]
    fn release(&mut self, slot: Slot) {
        if self.is_kept(slot) {
            return self.kept.push(slot);
        }
        self.indexes.iter_mut().for_each(|index| index.remove(slot));
        let clause = &mut self.clauses[slot as usize];
        (clause.stored, clause.died) = (None, std::mem::replace(&mut self.free, slot).into());
    }

    #[inline(always)]
    fn is_kept(&self, slot: Slot) -> bool {
        self.keeps_up_to
            .is_some_and(|generation| self.clauses[slot as usize].rank.unsigned_abs() <= generation)
    }

    /// Keeps the clauses that there are now for [`Self::roll_back`], unless it keeps some already.
    #[inline]
    pub fn begin_keeping(&mut self) -> bool {
        let is_first = self.keeps_up_to.is_none();
        self.keeps_up_to.get_or_insert(if self.living == 0 { 0 } else { self.generation });
        is_first
    }

    pub fn end_keeping(&mut self) {
        self.keeps_up_to = None;
        std::mem::take(&mut self.kept).into_iter().for_each(|slot| self.release(slot));
    }

    /// No scan may be open. New clauses lie at the two ends, so this takes no time for the others.
    pub fn roll_back(&mut self) {
        for end in [End::Front, End::Back] {
            while let Some(slot) = self.indexes[0].outermost(end).filter(|&slot| !self.is_kept(slot)) {
                self.retract(slot);
            }
        }
        let kept = std::mem::take(&mut self.kept);
        // An index that was made meanwhile lacks them.
        self.indexes.retain(|index| kept.iter().all(|&slot| index.has(slot)));
        for slot in kept {
            (self.clauses[slot as usize].died, self.living) = (ALIVE, self.living + 1);
            let rank = |slot: Slot| self.clauses[slot as usize].rank;
            self.indexes.iter_mut().for_each(|index| index.revive(slot, |first| rank(slot) < rank(first)));
        }
        self.keeps_up_to = None;
    }

    /// Whether no clause has to stay, for a scan or for a transaction.
    #[inline]
    pub fn can_be_cleared(&self) -> bool {
        self.scans.is_empty() && self.keeps_up_to.is_none_or(|generation| generation == 0)
    }

    /// Retracts every clause at once, and hands over those that are stored.
    pub fn clear(&mut self, each: impl FnMut(Box<Stored>)) {
        debug_assert!(self.can_be_cleared());
        // Clearing a hash table takes time in proportion to its room.
        let room = (2 * self.living + 16).min(KEPT_SLOTS);
        self.clauses.drain(..).filter_map(|clause| clause.stored).for_each(each);
        self.clauses.shrink_to(room);
        self.retracted.shrink_to(room);
        self.keys.clear();
        self.keys.shrink_to(room * self.arity);
        self.indexes.iter_mut().for_each(|index| index.clear(room));
        (self.free, self.living, self.generation) = (NO_SLOT, 0, self.generation + 1);
    }

    /// Whether it is empty, but holds much memory.
    #[inline(always)]
    pub fn is_hollow(&self) -> bool {
        self.living == 0 && self.clauses.len() > KEPT_SLOTS && self.can_be_cleared()
    }

    /// Keeps the clauses that there are now, and an index, until [`Self::end_scan`].
    #[inline]
    pub fn begin_scan(&mut self, index: u32) {
        self.scans.push(Scan { generation: self.generation, index });
    }

    /// Ends the youngest scan.
    #[inline]
    pub fn end_scan(&mut self) {
        self.scans.pop();
        while let Some(&(_, slot)) =
            self.retracted.peek().filter(|&&(scan, _)| scan as usize == self.scans.len())
        {
            self.retracted.pop();
            self.release(slot);
        }
    }
}
