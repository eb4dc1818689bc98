//! The rows of one predicate, each with the versions that have it.
//!
//! A table has a fixed capacity and only fills up, so nothing that a reader uses ever moves. When it is full,
//! or mostly removed rows, the writer goes on in a copy of the rest. The old one goes with its last reader.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use foldhash::quality::RandomState;
use smallvec::SmallVec;

use super::Version;
use super::index::{Index, NO_ROW, RowId};
use super::row::{Node, Row};
use super::shape::Shape;

/// The rows that a new table has room for, beyond half as many as it starts with.
const SPARE_ROWS: usize = 32;

/// The index that sees whole rows, which every table has.
const BY_ROW: usize = 0;

/// When a row is removed that is still there.
const NEVER: Version = Version::MAX;

struct Slot {
    /// With the version that inserted it.
    row: OnceLock<(Row, Version)>,
    removed_at: AtomicU64,
}

/// What only the holder of the table's lock needs.
#[derive(Default)]
struct Ledger {
    len: usize,
    /// In the order of their removal.
    removed: Vec<RowId>,
    present_bytes: usize,
    removed_bytes: usize,
}

pub struct Table {
    pub seed: RandomState,
    slots: Box<[Slot]>,
    indexes: boxcar::Vec<Index>,
    /// For each argument, how near to its top some row has a lambda.
    lambda_depths: Box<[AtomicUsize]>,
    /// In bytes.
    largest_row: AtomicUsize,
    /// Apart from what each reader reads, since each change writes to it.
    written: Box<Written>,
}

#[derive(Default)]
#[repr(align(64))]
struct Written {
    ledger: Mutex<Ledger>,
    changed_at: AtomicU64,
}

/// A table has no room for a row.
pub struct Full;

impl Table {
    pub fn new(arity: usize, expected_rows: usize) -> Self {
        let capacity = (expected_rows + expected_rows / 2 + SPARE_ROWS).min(NO_ROW as usize);
        let slot = |_| Slot { row: OnceLock::new(), removed_at: AtomicU64::new(NEVER) };
        Self {
            seed: RandomState::default(),
            slots: (0..capacity).map(slot).collect(),
            indexes: boxcar::vec![Index::new(Shape::of_ground(arity), capacity)],
            lambda_depths: (0..arity).map(|_| AtomicUsize::new(usize::MAX)).collect(),
            largest_row: AtomicUsize::new(0),
            written: Box::default(),
        }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.written.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a row after all others, and tells whether it is new.
    pub fn insert(&self, row: &Row, version: Version) -> Result<bool, Full> {
        let mut ledger = self.ledger();
        let hashes = self.hashes(row);
        if self.find(row, self.indexes[BY_ROW].first(hashes[BY_ROW].1, |_| false)).is_some() {
            return Ok(false);
        }
        if ledger.len == self.slots.len() {
            return Err(Full);
        }
        let id = self.push(&mut ledger, row, version);
        self.measure(row);
        hashes.iter().for_each(|&(index, hash)| index.append(id, hash));
        self.written.changed_at.store(version, Relaxed);
        Ok(true)
    }

    /// Tells whether the row was there.
    pub fn remove(&self, row: &Row, version: Version) -> bool {
        let mut ledger = self.ledger();
        let hashes = self.hashes(row);
        let first = self.indexes[BY_ROW].first(hashes[BY_ROW].1, |_| false);
        hashes.iter().for_each(|(index, _)| index.fetch_member(first));
        let Some(id) = self.find(row, first) else { return false };
        self.slots[id as usize].removed_at.store(version, Relaxed);
        hashes.iter().for_each(|&(index, hash)| index.remove(id, hash));
        ledger.removed.push(id);
        ledger.present_bytes -= weight(row);
        ledger.removed_bytes += weight(row);
        self.written.changed_at.store(version, Relaxed);
        true
    }

    /// Looks for a row in its chain, from the first there.
    fn find(&self, row: &Row, mut id: RowId) -> Option<RowId> {
        while self.row(id, NEVER)? != row {
            id = self.indexes[BY_ROW].after(id, |_| false);
        }
        Some(id)
    }

    /// Each index, with the row's hash in it.
    fn hashes(&self, row: &Row) -> SmallVec<[(&Index, u64); 8]> {
        let hashes = self.indexes.iter().map(|(_, index)| (index, index.shape.hash(row, &self.seed)));
        let hashes = SmallVec::<[_; 8]>::from_iter(hashes);
        hashes.iter().for_each(|&(index, hash)| index.fetch_chain(hash));
        hashes
    }

    fn push(&self, ledger: &mut Ledger, row: &Row, version: Version) -> RowId {
        self.slots[ledger.len].row.get_or_init(|| (row.clone(), version));
        ledger.len += 1;
        ledger.present_bytes += weight(row);
        ledger.len as RowId - 1
    }

    /// Notes what a goal must know of all rows in order to find its hash.
    fn measure(&self, row: &Row) {
        if row.bytes() > self.largest_row() {
            self.largest_row.store(row.bytes(), Relaxed);
        }
        if !row.nodes().any(|node| node == Node::Lambda) {
            return;
        }
        let mut nodes = row.nodes();
        for least in &self.lambda_depths {
            let mut depths = vec![0];
            nodes.visit_terms(1, |node| {
                let depth = depths.pop().unwrap_or_default();
                depths.extend(std::iter::repeat_n(depth + 1, node.part_count()));
                if node == Node::Lambda {
                    least.fetch_min(depth, Relaxed);
                }
            });
        }
    }

    /// Whether the removed rows take enough memory to repay a copy of the others.
    pub fn is_wasteful(&self) -> bool {
        let Ledger { present_bytes, removed_bytes, .. } = *self.ledger();
        removed_bytes > present_bytes + SPARE_ROWS * size_of::<Slot>()
    }

    /// A table of the rows that are not removed, with the same indexes and room for so many more.
    pub fn renewed(&self, more_rows: usize) -> Self {
        let old = self.ledger();
        let mut table = Self::new(self.lambda_depths.len(), old.len - old.removed.len() + more_rows);
        let copy = |value: &AtomicUsize| AtomicUsize::new(value.load(Relaxed));
        table.lambda_depths = self.lambda_depths.iter().map(copy).collect();
        table.largest_row = copy(&self.largest_row);
        table.written.changed_at.store(self.changed_at(), Relaxed);
        for (_, index) in self.indexes.iter().skip(1) {
            table.indexes.push(Index::new(index.shape.clone(), table.slots.len()));
        }
        let mut ledger = Ledger::default();
        let present = self.slots.iter().filter(|slot| slot.removed_at.load(Relaxed) == NEVER);
        present.map_while(|slot| slot.row.get()).for_each(|(row, _)| _ = table.push(&mut ledger, row, 0));
        table.indexes.iter().for_each(|(_, index)| table.fill(index, &ledger));
        *table.ledger() = ledger;
        table
    }

    /// Gives an empty index the table's whole history.
    fn fill(&self, index: &Index, ledger: &Ledger) {
        // With all hashes at hand, the processor can wait for many chains at once.
        let rows = self.slots.iter().map_while(|slot| slot.row.get());
        let hashes = Vec::from_iter(rows.map(|(row, _)| index.shape.hash(row, &self.seed)));
        (0..).zip(&hashes).for_each(|(id, &hash)| index.append(id, hash));
        ledger.removed.iter().for_each(|&id| index.remove(id, hashes[id as usize]));
    }

    #[inline]
    pub fn find_index(&self, shape: &Shape) -> Option<usize> {
        self.indexes.iter().find(|(_, index)| index.shape == *shape).map(|(number, _)| number)
    }

    pub fn index_count(&self) -> usize {
        self.indexes.count()
    }

    #[cold]
    pub fn add_index(&self, shape: Shape) -> usize {
        let ledger = self.ledger();
        // Another reader may have been first.
        self.find_index(&shape).unwrap_or_else(|| {
            let index = Index::new(shape, self.slots.len());
            self.fill(&index, &ledger);
            self.indexes.push(index)
        })
    }

    /// The row at a place to which an index has led, unless it is later than the version.
    #[inline]
    pub fn row(&self, id: RowId, version: Version) -> Option<&Row> {
        let (row, inserted_at) = self.slots.get(id as usize)?.row.get()?;
        (*inserted_at <= version).then_some(row)
    }

    #[inline]
    pub fn first(&self, index: usize, hash: u64, version: Version) -> RowId {
        self.indexes[index].first(hash, |removed| self.removed_at(removed) > version)
    }

    #[inline]
    pub fn after(&self, index: usize, row: RowId, version: Version) -> RowId {
        self.indexes[index].after(row, |removed| self.removed_at(removed) > version)
    }

    #[inline]
    fn removed_at(&self, row: RowId) -> Version {
        self.slots[row as usize].removed_at.load(Relaxed)
    }

    pub fn len_at(&self, version: Version) -> usize {
        let inserted = self.slots.partition_point(|slot| slot.row.get().is_some_and(|it| it.1 <= version));
        inserted - self.ledger().removed.partition_point(|&row| self.removed_at(row) <= version)
    }

    /// The last version that changed it, which may not be complete yet.
    pub fn changed_at(&self) -> Version {
        self.written.changed_at.load(Relaxed)
    }

    #[inline]
    pub fn lambda_depth(&self, argument: usize) -> usize {
        self.lambda_depths[argument].load(Relaxed)
    }

    #[inline]
    pub fn largest_row(&self) -> usize {
        self.largest_row.load(Relaxed)
    }
}

/// About the memory that a row takes.
fn weight(row: &Row) -> usize {
    size_of::<Slot>() + row.bytes()
}
