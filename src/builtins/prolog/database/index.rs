//! Chains of clauses that agree on some keys.

use hashbrown::HashMap;

use crate::heap::keys::mix;

/// A clause's place in its table.
pub type Slot = u32;
pub const NO_SLOT: Slot = Slot::MAX;

/// A hash of a term or of part of it. Terms whose keys differ cannot unify.
pub type Key = u32;
/// The key of a variable, which agrees with any other.
pub const ANY: Key = 0;

/// A set of columns of keys.
pub type Columns = u64;

/// Where a new clause goes among the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Front,
    Back,
}

/// The best mixed half of a hash, but never [`ANY`].
pub fn key_of_hash(hash: u64) -> Key {
    ((hash >> 32) as Key).max(1)
}

#[derive(Clone, Copy, Debug)]
struct Chain {
    /// The first clause that is not retracted. Retracted ones may lie before it, for older calls.
    first: Slot,
    last: Slot,
}

const EMPTY: Chain = Chain { first: NO_SLOT, last: NO_SLOT };

#[derive(Clone, Copy, Debug)]
struct Link {
    previous: Slot,
    next: Slot,
    key: Key,
}

/// The clauses of a table, in one doubly linked chain for each value of some columns. Clauses with
/// a variable in one of those columns have a chain of their own, which every call must also try.
#[derive(Debug)]
pub struct Index {
    pub columns: Columns,
    keyed: HashMap<Key, Chain>,
    unkeyed: Chain,
    /// By slot. A clause that was retracted before the index was made has none.
    links: Vec<Option<Link>>,
}

impl Index {
    /// An upper estimate of what one clause adds.
    pub const BYTES_PER_CLAUSE: usize = 48;

    pub fn new(columns: Columns) -> Self {
        Self { columns, keyed: HashMap::new(), unkeyed: EMPTY, links: Vec::new() }
    }

    fn key(&self, keys: &[Key]) -> Key {
        let (mut columns, mut hash) = (self.columns, 0);
        while columns != 0 {
            match keys[columns.trailing_zeros() as usize] {
                ANY => return ANY,
                key => hash = mix(hash, key.into()),
            }
            columns &= columns - 1;
        }
        if self.columns == 0 { ANY } else { key_of_hash(hash) }
    }

    fn chain(&mut self, key: Key) -> &mut Chain {
        if key == ANY { &mut self.unkeyed } else { self.keyed.entry(key).or_insert(EMPTY) }
    }

    /// The heads of the two chains that a call with these keys must try.
    pub fn first(&self, keys: &[Key]) -> [Slot; 2] {
        let keyed = if self.columns == 0 { None } else { self.keyed.get(&self.key(keys)) };
        [keyed.map_or(NO_SLOT, |chain| chain.first), self.unkeyed.first]
    }

    pub fn next(&self, slot: Slot) -> Slot {
        self.link(slot).map_or(NO_SLOT, |link| link.next)
    }

    fn link(&self, slot: Slot) -> Option<Link> {
        *self.links.get(slot as usize)?
    }

    fn join(&mut self, previous: Slot, next: Slot) {
        if let Some(Some(link)) = self.links.get_mut(previous as usize) {
            link.next = next;
        }
        if let Some(Some(link)) = self.links.get_mut(next as usize) {
            link.previous = previous;
        }
    }

    pub fn insert(&mut self, slot: Slot, keys: &[Key], end: End) {
        let key = self.key(keys);
        let chain = self.chain(key);
        let Chain { first, last } = *chain;
        let (previous, next) = if end == End::Front && first != NO_SLOT {
            chain.first = slot;
            (self.link(first).map_or(NO_SLOT, |link| link.previous), first)
        } else {
            *chain = Chain { first: if first == NO_SLOT { slot } else { first }, last: slot };
            (last, NO_SLOT)
        };
        if self.links.len() <= slot as usize {
            self.links.resize(slot as usize + 1, None);
        }
        self.links[slot as usize] = Some(Link { previous, next, key });
        self.join(previous, slot);
        self.join(slot, next);
    }

    /// Lets new calls start after a clause that has been retracted, if it was the first.
    pub fn pass(&mut self, slot: Slot, is_retracted: impl Fn(Slot) -> bool) {
        let Some(Link { mut next, key, .. }) = self.link(slot) else { return };
        let chain = if key == ANY { Some(&mut self.unkeyed) } else { self.keyed.get_mut(&key) };
        let Some(chain) = chain.filter(|chain| chain.first == slot) else { return };
        while next != NO_SLOT && is_retracted(next) {
            next = self.links[next as usize].map_or(NO_SLOT, |link| link.next);
        }
        chain.first = next;
    }

    /// Takes out a clause that [`Self::pass`] has passed.
    pub fn remove(&mut self, slot: Slot) {
        let Some(Link { previous, next, key }) = self.links.get_mut(slot as usize).and_then(Option::take)
        else {
            return;
        };
        self.join(previous, next);
        if key != ANY && [previous, next] == [NO_SLOT; 2] {
            self.keyed.remove(&key);
        } else if next == NO_SLOT {
            self.chain(key).last = previous;
        }
    }
}
