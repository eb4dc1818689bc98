//! Chains of clauses that have the same hash at some places.

use std::num::NonZeroU32;

use hashbrown::HashMap;

use super::clause::Pattern;
use super::places::{Place, hash_of};
use crate::heap::{Heap, Run};

/// A clause's place in its table.
pub type Slot = u32;
pub const NO_SLOT: Slot = Slot::MAX;

/// Names a chain. Heads in different chains cannot unify with the same goal that is bound at the places.
pub type Key = NonZeroU32;
/// The chain of the heads that have a variable at one of the places, which every goal must also try.
pub const UNKEYED: Key = Key::MIN;

/// Where a new clause goes among the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Front,
    Back,
}

#[derive(Clone, Copy, Debug)]
pub struct Chain {
    /// The first clause that is not retracted. Retracted ones may lie before it, for older calls.
    pub first: Slot,
    last: Slot,
    pub living: u32,
}

const EMPTY: Chain = Chain { first: NO_SLOT, last: NO_SLOT, living: 0 };

#[derive(Clone, Copy, Debug)]
struct Link {
    previous: Slot,
    next: Slot,
    key: Key,
}

/// The clauses of a table, each in one doubly linked chain.
#[derive(Debug)]
pub struct Index {
    pub places: Box<[Place]>,
    /// When a call last took it, by the table's count of calls.
    pub last_used: u64,
    keyed: HashMap<Key, Chain>,
    unkeyed: Chain,
    /// By slot. A clause that was retracted before the index was made has none.
    links: Vec<Option<Link>>,
}

impl Index {
    /// An upper estimate of what one clause adds.
    pub const BYTES_PER_CLAUSE: usize = 52;

    pub fn new(places: Box<[Place]>) -> Self {
        Self { places, last_used: 0, keyed: HashMap::new(), unkeyed: EMPTY, links: Vec::new() }
    }

    /// An index of the clauses in these slots, in order, each with its key. It takes its room at once,
    /// since growing to it would take as much again.
    pub fn filled(mut self, slots: usize, clauses: &[(Slot, Key)]) -> Self {
        let mut keys = Vec::from_iter(clauses.iter().map(|&(_, key)| key));
        keys.sort_unstable();
        keys.dedup();
        self.keyed.reserve(keys.len());
        self.links.resize(slots, None);
        clauses.iter().for_each(|&(slot, key)| self.insert(slot, key, End::Back));
        self
    }

    #[inline(always)]
    pub fn key(&self, heap: &mut Heap, pattern: &Pattern) -> Run<Key> {
        if self.places.is_empty() {
            return Ok(UNKEYED);
        }
        Ok(hash_of(&self.places, heap, pattern)?
            .map_or(UNKEYED, |hash| Key::MIN.saturating_add(((hash >> 32) as u32).max(1))))
    }

    /// The two chains that a goal with this key must try.
    #[inline(always)]
    pub fn chains(&self, key: Key) -> [Chain; 2] {
        let keyed = if key == UNKEYED { None } else { self.keyed.get(&key) };
        [self.unkeyed, keyed.copied().unwrap_or(EMPTY)]
    }

    #[inline(always)]
    fn chain(&mut self, key: Key) -> &mut Chain {
        if key == UNKEYED { &mut self.unkeyed } else { self.keyed.entry(key).or_insert(EMPTY) }
    }

    #[inline(always)]
    pub fn next(&self, slot: Slot) -> Slot {
        self.link(slot).map_or(NO_SLOT, |link| link.next)
    }

    /// A clause and those that follow it in its chain.
    pub fn onwards(&self, first: Slot) -> impl Iterator<Item = Slot> {
        std::iter::successors(Some(first), |&slot| Some(self.next(slot))).take_while(|&slot| slot != NO_SLOT)
    }

    #[inline(always)]
    fn link(&self, slot: Slot) -> Option<Link> {
        *self.links.get(slot as usize)?
    }

    #[inline(always)]
    fn join(&mut self, previous: Slot, next: Slot) {
        if let Some(Some(link)) = self.links.get_mut(previous as usize) {
            link.next = next;
        }
        if let Some(Some(link)) = self.links.get_mut(next as usize) {
            link.previous = previous;
        }
    }

    #[inline]
    pub fn insert(&mut self, slot: Slot, key: Key, end: End) {
        let chain = self.chain(key);
        let Chain { first, last, .. } = *chain;
        chain.living += 1;
        let (previous, next) = if end == End::Front && first != NO_SLOT {
            chain.first = slot;
            (self.link(first).map_or(NO_SLOT, |link| link.previous), first)
        } else {
            (chain.first, chain.last) = (if first == NO_SLOT { slot } else { first }, slot);
            (last, NO_SLOT)
        };
        while self.links.len() <= slot as usize {
            self.links.push(None);
        }
        self.links[slot as usize] = Some(Link { previous, next, key });
        self.join(previous, slot);
        self.join(slot, next);
    }

    /// Lets new calls start after a clause that has been retracted, if it was the first.
    #[inline]
    pub fn pass(&mut self, slot: Slot, is_retracted: impl Fn(Slot) -> bool) {
        let Some(Link { mut next, key, .. }) = self.link(slot) else { return };
        let chain = if key == UNKEYED { Some(&mut self.unkeyed) } else { self.keyed.get_mut(&key) };
        let Some(chain) = chain else { return };
        chain.living -= 1;
        if chain.first == slot {
            while next != NO_SLOT && is_retracted(next) {
                next = self.links[next as usize].map_or(NO_SLOT, |link| link.next);
            }
            chain.first = next;
        }
    }

    /// Takes back [`Self::pass`].
    pub fn revive(&mut self, slot: Slot, is_before: impl Fn(Slot) -> bool) {
        let Some(Link { key, .. }) = self.link(slot) else { return };
        let chain = self.chain(key);
        chain.living += 1;
        if chain.first == NO_SLOT || is_before(chain.first) {
            chain.first = slot;
        }
    }

    pub fn has(&self, slot: Slot) -> bool {
        self.link(slot).is_some()
    }

    /// Of the clauses with no key, the first that is not retracted, or else the very last.
    pub fn outermost(&self, end: End) -> Option<Slot> {
        Some(if end == End::Front { self.unkeyed.first } else { self.unkeyed.last })
            .filter(|&it| it != NO_SLOT)
    }

    /// Takes out a clause that [`Self::pass`] has passed.
    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let Some(Link { previous, next, key }) = self.links.get_mut(slot as usize).and_then(Option::take)
        else {
            return;
        };
        self.join(previous, next);
        if key != UNKEYED && [previous, next] == [NO_SLOT; 2] {
            self.keyed.remove(&key);
        } else if next == NO_SLOT {
            self.chain(key).last = previous;
        }
    }

    /// Takes out every clause, and keeps room for so many.
    pub fn clear(&mut self, room: usize) {
        self.unkeyed = EMPTY;
        self.keyed.clear();
        self.keyed.shrink_to(room);
        self.links.clear();
        self.links.shrink_to(room);
    }
}
