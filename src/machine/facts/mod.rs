//! The host's changing facts, which all solvers of a program read where they lie.
//!
//! Each batch of changes makes the next *version*. A writer stamps rows with it and then publishes the number,
//! so a query that has read the number at its start can tell which rows are its own, and never waits.
//!
//! | File | Job |
//! |---|---|
//! | `row` | One fact |
//! | `table` | The rows of a predicate, and which versions have each |
//! | `index` | The rows that have one hash, at any version |
//! | `shape` | The hash of a row, and of a goal |
//! | `calls` | Trying the rows that a goal may match |

mod calls;
mod index;
mod row;
mod shape;
mod table;

use std::borrow::Cow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arc_swap::{ArcSwap, Guard};
use hashbrown::HashMap;

pub use calls::count;
pub use row::{Node, Row};

use super::tables::{Source, Tables};
use super::{Native, Natives};
use crate::ir::{Functor, Mode};
use calls::call;
use table::{Full, Table};

type Version = u64;

/// The tables of some versions, and the last of those versions. Replacing a table begins another edition.
#[derive(Default)]
struct Edition {
    /// By the number of the relation.
    tables: Vec<Option<Arc<Table>>>,
    version: AtomicU64,
}

/// The facts of a program and of its extensions.
#[derive(Default)]
pub struct Store {
    edition: ArcSwap<Edition>,
    writing: Box<Mutex<()>>,
}

/// A predicate whose facts are in a store, for as long as some program has it.
pub struct Relation {
    store: Arc<Store>,
    number: usize,
    pub modes: Box<[Mode]>,
}

/// An insertion or a removal.
pub struct Change {
    relation: usize,
    row: Row,
    is_insertion: bool,
}

/// The changing predicates of one program.
#[derive(Clone, Default)]
pub struct Relations {
    pub store: Arc<Store>,
    pub by_functor: HashMap<Functor, Arc<Relation>>,
}

/// What the running query sees of a store.
#[derive(Default)]
pub struct Reader {
    /// Holding it writes to no count that threads share.
    edition: Option<Guard<Arc<Edition>>>,
    version: Version,
}

impl Store {
    fn lock(&self) -> MutexGuard<'_, ()> {
        self.writing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the changes in order, as one version, and counts those that had an effect.
    pub fn commit(&self, changes: &[Change]) -> usize {
        let _writing = self.lock();
        let edition = self.edition.load();
        let version = edition.version.load(Ordering::Relaxed) + 1;
        let mut tables = Cow::Borrowed(&edition.tables[..]);
        let mut count = 0;
        for (position, Change { relation, row, is_insertion }) in changes.iter().enumerate() {
            let Some(table) = &tables[*relation] else { unreachable!("its program keeps the relation") };
            let (has_effect, renewed) = if *is_insertion {
                match table.insert(row, version) {
                    Ok(is_new) => (is_new, None),
                    Err(Full) => {
                        let rest = changes[position..].iter();
                        let table = table.renewed(rest.filter(|it| it.inserts_in(*relation)).count());
                        (table.insert(row, version).is_ok(), Some(table))
                    }
                }
            } else {
                (table.remove(row, version), table.is_wasteful().then(|| table.renewed(0)))
            };
            count += usize::from(has_effect);
            if let Some(table) = renewed {
                tables.to_mut()[*relation] = Some(Arc::new(table));
            }
        }
        match tables {
            Cow::Borrowed(_) => edition.version.store(version, Ordering::Release),
            Cow::Owned(tables) => self.edition.store(Arc::new(Edition { tables, version: version.into() })),
        }
        count
    }

    /// Begins an edition that has other relations.
    fn revise<T>(&self, work: impl FnOnce(&mut Vec<Option<Arc<Table>>>) -> T) -> T {
        let _writing = self.lock();
        let edition = self.edition.load_full();
        let (mut tables, version) = (edition.tables.clone(), edition.version.load(Ordering::Relaxed));
        let result = work(&mut tables);
        self.edition.store(Arc::new(Edition { tables, version: version.into() }));
        result
    }
}

impl Relation {
    pub fn change(&self, row: Row, is_insertion: bool) -> Change {
        Change { relation: self.number, row, is_insertion }
    }
}

impl Drop for Relation {
    fn drop(&mut self) {
        self.store.revise(|tables| tables[self.number] = None);
    }
}

impl Change {
    fn inserts_in(&self, relation: usize) -> bool {
        self.is_insertion && self.relation == relation
    }
}

impl Relations {
    /// Adds a predicate with no facts.
    pub fn add(&mut self, predicate: Functor, modes: Box<[Mode]>) -> Arc<Relation> {
        let number = self.store.revise(|tables| {
            let number = tables.iter().position(Option::is_none).unwrap_or(tables.len());
            tables.resize(tables.len().max(number + 1), None);
            tables[number] = Some(Arc::new(Table::new(modes.len(), 0)));
            number
        });
        let relation = Arc::new(Relation { store: self.store.clone(), number, modes });
        self.by_functor.insert(predicate, relation.clone());
        relation
    }

    pub fn install(&self, natives: &mut Natives) {
        for (&predicate, relation) in &self.by_functor {
            let relation = relation.clone();
            natives.insert(predicate, Native::Control(Arc::new(move |machine| call(machine, &relation))));
        }
        natives.changing = Some(self.clone());
    }
}

impl Reader {
    /// Moves on to the latest version, and outdates the solver's tables that have read what has changed.
    pub(super) fn begin(&mut self, store: &Store, tables: &mut Tables) {
        let edition = store.edition.load();
        let last = std::mem::replace(&mut self.version, edition.version.load(Ordering::Acquire));
        if self.version != last && !tables.is_empty() {
            let has_changed = |it: &Option<Arc<Table>>| it.as_ref().is_some_and(|it| it.changed_at() > last);
            let changed = edition.tables.iter().enumerate().filter(|(_, table)| has_changed(table));
            changed.for_each(|(relation, _)| tables.note_change(Some(Source::of_host(relation))));
        }
        self.edition = Some(edition);
    }

    /// Lets go of the version, so that it can be freed.
    #[inline]
    pub(super) fn end(&mut self) {
        self.edition = None;
    }

    #[inline]
    fn table(&self, relation: usize) -> Option<(&Table, Version)> {
        Some((self.edition.as_ref()?.tables[relation].as_ref()?, self.version))
    }
}
