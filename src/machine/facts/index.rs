//! The rows of a table in chains, one for each hash, which a reader follows as they were at its version.
//!
//! Removing a row makes the link before it lead past it. The link then also names that row, and the row
//! names the one that the link passed before. So a reader that is up to date never meets a removed row, and
//! an older one undoes, on the links that it follows, just the removals that it must not see.
//!
//! One thread changes an index at a time, under the lock of its table. Readers take no lock.

use std::hint::black_box;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::shape::Shape;

/// The place of a row in its table. A later row has a higher one.
pub type RowId = u32;

pub const NO_ROW: RowId = RowId::MAX;

/// The row that it leads to, and the last one that was removed from before that.
struct Link(AtomicU64);

impl Link {
    fn new() -> Self {
        Self(AtomicU64::new(u64::MAX))
    }

    #[inline]
    fn get(&self) -> (RowId, RowId) {
        let both = self.0.load(Acquire);
        (both as RowId, (both >> 32) as RowId)
    }

    #[inline]
    fn set(&self, target: RowId, passed: RowId) {
        self.0.store(u64::from(passed) << 32 | u64::from(target), Release);
    }
}

/// The ends of a chain. It keeps its place when it is empty.
struct Chain {
    /// The low half of its hash, made odd; zero in a free place. Hashes that agree in it may share a chain.
    tag: AtomicU32,
    last: AtomicU32,
    first: Link,
}

/// What an index has for each row.
struct Member {
    next: Link,
    previous: AtomicU32,
    /// Once it is removed: the row that the link to it had passed until then.
    passed_before: AtomicU32,
}

pub struct Index {
    pub shape: Shape,
    /// By open addressing. There are more places than rows, so one is always free.
    chains: Box<[Chain]>,
    members: Box<[Member]>,
}

impl Index {
    /// An empty index for a table with room for so many rows.
    pub fn new(shape: Shape, capacity: usize) -> Self {
        let no_row = || AtomicU32::new(NO_ROW);
        let chain = |_| Chain { tag: AtomicU32::new(0), last: no_row(), first: Link::new() };
        let member = |_| Member { next: Link::new(), previous: no_row(), passed_before: no_row() };
        let chain_count = if shape.sees_nothing() { 1 } else { capacity + capacity / 3 };
        Self {
            shape,
            chains: (0..=chain_count).map(chain).collect(),
            members: (0..capacity).map(member).collect(),
        }
    }

    /// The chain of a hash, or else the free place for it.
    #[inline]
    fn chain(&self, hash: u64) -> Result<&Chain, &Chain> {
        let mut place = self.home(hash);
        loop {
            let chain = &self.chains[place];
            match chain.tag.load(Relaxed) {
                0 => return Err(chain),
                found if found == tag(hash) => return Ok(chain),
                _ => place = if place + 1 == self.chains.len() { 0 } else { place + 1 },
            }
        }
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.chains.len() as u64) >> 32) as usize
    }

    /// Brings the chain of a hash into the cache. The processor waits for several such loads at once if
    /// nothing stands between them, whereas a change would wait for each in turn.
    pub fn fetch_chain(&self, hash: u64) {
        black_box(self.chains[self.home(hash)].tag.load(Relaxed));
    }

    /// Likewise, for what it has of a row.
    pub fn fetch_member(&self, row: RowId) {
        black_box(self.members.get(row as usize).map(|member| member.previous.load(Relaxed)));
    }

    /// The link that leads to what follows `previous` in a chain.
    fn link_after<'a>(&'a self, previous: RowId, chain: &'a Chain) -> &'a Link {
        self.members.get(previous as usize).map_or(&chain.first, |member| &member.next)
    }

    pub fn append(&self, row: RowId, hash: u64) {
        let (Ok(chain) | Err(chain)) = self.chain(hash);
        chain.tag.store(tag(hash), Relaxed);
        let previous = chain.last.load(Relaxed);
        self.members[row as usize].previous.store(previous, Relaxed);
        let link = self.link_after(previous, chain);
        link.set(row, link.get().1);
        chain.last.store(row, Relaxed);
    }

    /// Rows must be removed in the order of their versions.
    pub fn remove(&self, row: RowId, hash: u64) {
        let (Ok(chain) | Err(chain)) = self.chain(hash);
        let member = &self.members[row as usize];
        let (previous, next) = (member.previous.load(Relaxed), member.next.get().0);
        let link = self.link_after(previous, chain);
        member.passed_before.store(link.get().1, Relaxed);
        link.set(next, row);
        self.members.get(next as usize).map_or(&chain.last, |next| &next.previous).store(previous, Relaxed);
    }

    /// The first row with a hash, for a reader to whom the removed rows that `is_still_there` are.
    #[inline]
    pub fn first(&self, hash: u64, is_still_there: impl Fn(RowId) -> bool) -> RowId {
        self.chain(hash).map_or(NO_ROW, |chain| self.follow(&chain.first, is_still_there))
    }

    #[inline]
    pub fn after(&self, row: RowId, is_still_there: impl Fn(RowId) -> bool) -> RowId {
        self.follow(&self.members[row as usize].next, is_still_there)
    }

    #[inline]
    fn follow(&self, link: &Link, is_still_there: impl Fn(RowId) -> bool) -> RowId {
        let (mut target, mut passed) = link.get();
        while passed != NO_ROW && is_still_there(passed) {
            (target, passed) = (passed, self.members[passed as usize].passed_before.load(Relaxed));
        }
        target
    }
}

fn tag(hash: u64) -> u32 {
    hash as u32 | 1
}
