//! The clauses of one dynamic predicate, under the logical update view: a call sees the clauses
//! that there were when it began.
//!
//! Each change starts a generation. A call that has more clauses to try is a [`Scan`], and scans end
//! youngest first, as their alternatives do. So a retracted clause is handed to the oldest scan that
//! can see it and is freed with that scan, or at once if there is none.

use super::index::{ANY, Columns, End, Index, Key, NO_SLOT, Slot};

/// Fewer clauses than this are searched faster than they are indexed.
const SMALL: usize = 8;
/// More slots than this are worth giving back.
const LARGE: usize = 1 << 16;
const MAX_INDEXES: usize = 8;
/// When a clause that is not retracted dies.
const ALIVE: u64 = u64::MAX;

#[derive(Debug)]
struct Clause<T> {
    /// `None` in a free slot.
    content: Option<T>,
    /// Clauses are tried in the order of this number.
    rank: i64,
    /// The generations that can see it are `born..died`.
    born: u64,
    died: u64,
}

/// The clauses that one call has yet to try.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    generation: u64,
    index: usize,
    /// The next candidate in each of the index's two chains.
    ahead: [Slot; 2],
}

impl Cursor {
    pub fn is_finished(&self) -> bool {
        self.ahead == [NO_SLOT; 2]
    }
}

/// A call that waits behind an alternative.
#[derive(Debug)]
struct Scan {
    /// Where that alternative is on the machine's stack.
    height: usize,
    generation: u64,
    retracted: Vec<Slot>,
}

#[derive(Debug)]
pub struct Table<T> {
    clauses: Vec<Clause<T>>,
    /// A row of keys for each slot.
    keys: Vec<Key>,
    /// For each column, how many living clauses have no key there.
    unkeyed: Box<[usize]>,
    free: Vec<Slot>,
    living: usize,
    generation: u64,
    /// The first has no columns, and so lists every clause. The others are made when calls need them.
    indexes: Vec<Index>,
    scans: Vec<Scan>,
}

impl<T> Table<T> {
    pub fn new(columns: usize) -> Self {
        Self {
            clauses: Vec::new(),
            keys: Vec::new(),
            unkeyed: vec![0; columns].into(),
            free: Vec::new(),
            living: 0,
            generation: 0,
            indexes: vec![Index::new(0)],
            scans: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.living
    }

    pub fn is_small(&self) -> bool {
        self.living < SMALL
    }

    /// The memory that the table needs for one more clause, beside its content.
    pub fn growth(&self) -> usize {
        let slot = size_of::<Clause<T>>() + self.unkeyed.len() * size_of::<Key>();
        if self.free.is_empty() { slot + self.indexes.len() * Index::BYTES_PER_CLAUSE } else { 0 }
    }

    pub fn content(&self, slot: Slot) -> Option<&T> {
        self.clauses.get(slot as usize)?.content.as_ref()
    }

    fn row(&self, slot: Slot) -> std::ops::Range<usize> {
        let start = slot as usize * self.unkeyed.len();
        start..start + self.unkeyed.len()
    }

    pub fn add(&mut self, content: T, keys: &[Key], end: End) {
        self.generation += 1;
        let rank = if end == End::Front { -(self.generation as i64) } else { self.generation as i64 };
        let clause = Clause { content: Some(content), rank, born: self.generation, died: ALIVE };
        let slot = self.free.pop().unwrap_or(self.clauses.len() as Slot);
        let row = self.row(slot);
        if let Some(vacant) = self.clauses.get_mut(slot as usize) {
            *vacant = clause;
            self.keys[row].copy_from_slice(keys);
        } else {
            self.clauses.push(clause);
            self.keys.extend_from_slice(keys);
        }
        self.living += 1;
        self.unkeyed.iter_mut().zip(keys).for_each(|(count, &key)| *count += usize::from(key == ANY));
        self.indexes.iter_mut().for_each(|index| index.insert(slot, keys, end));
    }

    /// Retracts a clause, unless that has been done.
    pub fn retract(&mut self, slot: Slot) -> bool {
        let Some(clause) = self.clauses.get_mut(slot as usize).filter(|it| it.died == ALIVE) else {
            return false;
        };
        self.generation += 1;
        clause.died = self.generation;
        let born = clause.born;
        self.living -= 1;
        let keys = &self.keys[self.row(slot)];
        self.unkeyed.iter_mut().zip(keys).for_each(|(count, &key)| *count -= usize::from(key == ANY));
        for index in &mut self.indexes {
            index.pass(slot, |slot| self.clauses[slot as usize].died != ALIVE);
        }
        let too_old = self.scans.partition_point(|scan| scan.generation < born);
        match self.scans.get_mut(too_old) {
            Some(scan) => scan.retracted.push(slot),
            None => self.release(slot),
        }
        true
    }

    fn release(&mut self, slot: Slot) {
        self.indexes.iter_mut().for_each(|index| index.remove(slot));
        self.clauses[slot as usize].content = None;
        self.free.push(slot);
    }

    /// Keeps what `cursor` can see for as long as there is an alternative at `height`.
    pub fn suspend(&mut self, cursor: &Cursor, height: usize) {
        self.scans.push(Scan { height, generation: cursor.generation, retracted: Vec::new() });
    }

    /// Ends the scans whose alternatives, at `height` or above, are gone.
    #[inline]
    pub fn end_scans(&mut self, height: usize) {
        while let Some(scan) = self.scans.pop_if(|scan| scan.height >= height) {
            scan.retracted.into_iter().for_each(|slot| self.release(slot));
        }
    }

    /// Gives back the memory of a large table that has become empty, and tells whether it did.
    pub fn shrink(&mut self) -> bool {
        let is_idle = self.living == 0 && self.scans.is_empty() && self.clauses.len() > LARGE;
        if is_idle {
            *self = Self::new(self.unkeyed.len());
        }
        is_idle
    }

    /// Starts a call whose arguments have these keys.
    pub fn select(&mut self, keys: &[Key]) -> Cursor {
        let index = if self.is_small() { 0 } else { self.index_for(keys) };
        let mut cursor = Cursor { generation: self.generation, index, ahead: [NO_SLOT; 2] };
        cursor.ahead = self.indexes[index].first(keys).map(|slot| self.candidate(slot, &cursor, keys));
        cursor
    }

    /// The next clause whose keys agree with the call's.
    pub fn advance(&self, cursor: &mut Cursor, keys: &[Key]) -> Option<Slot> {
        let rank = |slot: Slot| self.clauses.get(slot as usize).map_or(i64::MAX, |clause| clause.rank);
        let chain = usize::from(rank(cursor.ahead[1]) < rank(cursor.ahead[0]));
        let slot = Some(cursor.ahead[chain]).filter(|&slot| slot != NO_SLOT)?;
        cursor.ahead[chain] = self.candidate(self.indexes[cursor.index].next(slot), cursor, keys);
        Some(slot)
    }

    /// The first clause from `slot` on that the call can see and may match.
    fn candidate(&self, mut slot: Slot, cursor: &Cursor, keys: &[Key]) -> Slot {
        while let Some(clause) = self.clauses.get(slot as usize) {
            let agree = |(&own, &wanted): (&Key, &Key)| own == wanted || own == ANY || wanted == ANY;
            if (clause.born..clause.died).contains(&cursor.generation)
                && self.keys[self.row(slot)].iter().zip(keys).all(agree)
            {
                break;
            }
            slot = self.indexes[cursor.index].next(slot);
        }
        slot
    }

    /// The index on every column where the call and three clauses in four have a key, or the nearest to it.
    fn index_for(&mut self, keys: &[Key]) -> usize {
        let mut columns: Columns = 0;
        for (column, (&key, &unkeyed)) in keys.iter().zip(&self.unkeyed).enumerate() {
            columns |= Columns::from(key != ANY && unkeyed * 4 <= self.living) << column;
        }
        if let Some(found) = self.indexes.iter().position(|index| index.columns == columns) {
            return found;
        }
        if self.indexes.len() > MAX_INDEXES {
            let usable = self.indexes.iter().enumerate().filter(|(_, index)| index.columns & !columns == 0);
            return usable.max_by_key(|(_, index)| index.columns.count_ones()).map_or(0, |(found, _)| found);
        }
        let mut index = Index::new(columns);
        let [_, mut slot] = self.indexes[0].first(keys);
        while let Some(clause) = self.clauses.get(slot as usize) {
            if clause.died == ALIVE {
                index.insert(slot, &self.keys[self.row(slot)], End::Back);
            }
            slot = self.indexes[0].next(slot);
        }
        self.indexes.push(index);
        self.indexes.len() - 1
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Keys = [Key; 4];

    #[derive(Clone, Debug)]
    enum Step {
        Assert(Keys, bool),
        Call(Keys),
        /// Takes the youngest call's next clause, and perhaps retracts it.
        Retry(bool),
        Cut,
    }

    fn step() -> impl Strategy<Value = Step> {
        prop_oneof![
            4 => (prop::array::uniform4(prop_oneof![1 => Just(ANY), 12 => 1..3u32]), any::<bool>())
                .prop_map(|(keys, at_front)| Step::Assert(keys, at_front)),
            2 => prop::array::uniform4(0..3u32).prop_map(Step::Call),
            6 => any::<bool>().prop_map(Step::Retry),
            1 => Just(Step::Cut),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 16, ..ProptestConfig::default() })]

        /// The model copies the matching clauses at each call.
        #[test]
        fn a_call_sees_a_snapshot(steps in prop::collection::vec(step(), 300)) {
            let mut table = Table::new(4);
            let mut model = Vec::<(usize, Keys)>::new();
            let mut calls: Vec<(Cursor, Keys, std::vec::IntoIter<usize>)> = Vec::new();
            for (id, step) in steps.into_iter().enumerate() {
                match step {
                    Step::Assert(keys, at_front) => {
                        table.add(id, &keys, if at_front { End::Front } else { End::Back });
                        model.insert(if at_front { 0 } else { model.len() }, (id, keys));
                    }
                    Step::Call(keys) => {
                        let agrees = |own: &Keys| own.iter().zip(keys).all(|(&a, b)| a == b || a == ANY || b == ANY);
                        let snapshot = Vec::from_iter(model.iter().filter(|it| agrees(&it.1)).map(|it| it.0));
                        let cursor = table.select(&keys);
                        table.suspend(&cursor, calls.len());
                        calls.push((cursor, keys, snapshot.into_iter()));
                    }
                    Step::Retry(retracts) => if let Some((cursor, keys, snapshot)) = calls.last_mut() {
                        let slot = table.advance(cursor, keys);
                        let expected = snapshot.next();
                        prop_assert_eq!(slot.and_then(|slot| table.content(slot).copied()), expected);
                        if let Some(slot) = slot.filter(|_| retracts) {
                            let position = model.iter().position(|it| Some(it.0) == expected);
                            prop_assert_eq!(table.retract(slot), position.map(|at| model.remove(at)).is_some());
                        }
                        calls.pop_if(|(cursor, ..)| cursor.is_finished());
                    },
                    Step::Cut => calls.truncate(calls.len() / 2),
                }
                table.end_scans(calls.len());
            }
            table.end_scans(0);
            prop_assert_eq!(table.clauses.iter().filter(|it| it.content.is_some()).count(), model.len());
        }
    }
}
