//! The assumed rules, and the index over them.
//!
//! The truth is a list in the heap, reached from [`Root::Hypotheses`]. Leaving a scope,
//! backtracking and resuming a suspended goal each just store another node there. The index is a
//! cache of one such list: before a lookup it pops and pushes entries until it matches the root,
//! which is one comparison if nothing has changed.

use hashbrown::HashMap;

use super::cell::{Cell, Summary, tag};
use super::image::ProcedureId;
use super::{Root, Run, Store};
use crate::ir::Symbol;

/// The arguments of a node, before those that belong to its rule.
#[derive(Clone, Copy)]
enum Field {
    Previous,
    /// Tells the node from one that backtracking has freed.
    Serial,
    /// How many nodes there are, with this one.
    Count,
    Procedure,
    /// The fingerprint of the indexed argument, or `[]`.
    Key,
    Rule,
}

fn field(store: &Store, node: Cell, field: Field) -> Cell {
    store.heap.get(node.index() + 1 + field as usize)
}

/// The procedure and the cells of each rule in the list that starts at a node, newest first.
pub(super) fn assumed_rules(
    store: &Store,
    node: Cell,
) -> impl Iterator<Item = (ProcedureId, super::Arguments)> {
    let present = |node: Cell| (node != Cell::NIL).then_some(node);
    std::iter::successors(present(node), move |&node| present(field(store, node, Field::Previous))).map(
        |node| {
            let procedure = ProcedureId(field(store, node, Field::Procedure).as_int() as u32);
            (procedure, store.parts(node).split(Field::Rule as usize).1)
        },
    )
}

/// A node's count, which is its place in the index; 0 is no node.
type Position = u32;

#[derive(Clone, Copy, Debug)]
struct Entry {
    node: Cell,
    serial: Cell,
    key: Cell,
    procedure: ProcedureId,
    /// The next older entry with the same key, or with none if this has none.
    same_key: Position,
    same_procedure: Position,
}

#[derive(Clone, Copy, Debug, Default)]
struct Chains {
    has_been_assumed: bool,
    newest: Position,
    newest_unkeyed: Position,
    /// How many entries have a key that is not a name.
    hashed: u32,
}

/// The hypotheses that a goal has still to try: two chains, merged from newest to oldest.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cursor {
    keyed: Position,
    others: Position,
    /// `others` runs through the whole procedure, not only its entries without a key.
    is_exhaustive: bool,
}

impl Cursor {
    pub fn is_empty(self) -> bool {
        self.keyed == 0 && self.others == 0
    }

    pub fn to_cells(self) -> [Cell; 2] {
        [
            Cell::small(self.keyed.into()),
            Cell::small(i64::from(self.others) << 1 | i64::from(self.is_exhaustive)),
        ]
    }

    pub fn from_cells([keyed, others]: [Cell; 2]) -> Self {
        Self {
            keyed: keyed.as_int() as u32,
            others: (others.as_int() >> 1) as u32,
            is_exhaustive: others.as_int() & 1 != 0,
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Hypotheses {
    entries: Vec<Entry>,
    by_procedure: Vec<Chains>,
    /// Most keys are names, and those need no hashing. The procedures share a name's chain.
    by_name: Vec<Position>,
    by_key: HashMap<(ProcedureId, Cell), Position>,
    next_serial: i64,
    missing: Vec<Cell>,
}

impl Hypotheses {
    /// Whether calls of the procedure must look here first.
    #[inline]
    pub fn has_seen(&self, id: ProcedureId) -> bool {
        self.by_procedure.get(id.0 as usize).is_some_and(|chains| chains.has_been_assumed)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.entries) + size_of_val(&*self.by_name) + self.by_key.len() * 32
    }

    /// Assumes a rule, which is `count` cells that only the caller interprets.
    #[inline]
    pub fn assume(
        &mut self,
        store: &mut Store,
        id: ProcedureId,
        key: Option<Cell>,
        count: usize,
        rule: impl Iterator<Item = Cell>,
    ) -> Run<()> {
        if !self.has_seen(id) {
            self.by_procedure.resize(self.by_procedure.len().max(id.0 as usize + 1), Chains::default());
            self.by_procedure[id.0 as usize].has_been_assumed = true;
        }
        let previous = store.root(Root::Hypotheses);
        let older = if previous == Cell::NIL { 0 } else { field(store, previous, Field::Count).as_int() };
        self.next_serial += 1;
        let fields = [
            previous,
            Cell::small(self.next_serial),
            Cell::small(older + 1),
            Cell::small(id.0.into()),
            key.unwrap_or(Cell::NIL),
        ];
        let node = store.app_of(Symbol::IMPLIES, fields.len() + count, fields.into_iter().chain(rule))?;
        // It is no term of the program, so no check should walk into it.
        store.set_root(Root::Hypotheses, node.with_summary(Summary::CLOSED))
    }

    /// Makes the index match the root.
    #[inline]
    pub fn synchronise(&mut self, store: &Store) {
        let root = store.root(Root::Hypotheses);
        let serial = (root != Cell::NIL).then(|| field(store, root, Field::Serial));
        if self.entries.last().map(|entry| entry.serial) != serial {
            self.reroot(store, root);
        }
    }

    fn reroot(&mut self, store: &Store, mut node: Cell) {
        let mut shared = 0;
        while node != Cell::NIL {
            let count = field(store, node, Field::Count).as_int() as usize;
            if self
                .entries
                .get(count - 1)
                .is_some_and(|entry| entry.serial == field(store, node, Field::Serial))
            {
                shared = count;
                break;
            }
            self.missing.push(node);
            node = field(store, node, Field::Previous);
        }
        while self.entries.len() > shared {
            self.pop();
        }
        while let Some(node) = self.missing.pop() {
            self.push(store, node);
        }
    }

    #[inline]
    fn push(&mut self, store: &Store, node: Cell) {
        let (position, key) = (self.entries.len() as Position + 1, field(store, node, Field::Key));
        let procedure = ProcedureId(field(store, node, Field::Procedure).as_int() as u32);
        let chains = &mut self.by_procedure[procedure.0 as usize];
        let newest_with_key = match key.tag() {
            tag::SYMBOL => &mut chains.newest_unkeyed,
            tag::NAME => {
                if key.payload() as usize >= self.by_name.len() {
                    self.by_name.resize(key.payload() as usize + 1, 0);
                }
                &mut self.by_name[key.payload() as usize]
            }
            _ => {
                chains.hashed += 1;
                self.by_key.entry((procedure, key)).or_default()
            }
        };
        let (same_key, same_procedure) =
            (std::mem::replace(newest_with_key, position), std::mem::replace(&mut chains.newest, position));
        self.entries.push(Entry {
            node,
            serial: field(store, node, Field::Serial),
            key,
            procedure,
            same_key,
            same_procedure,
        });
    }

    #[inline]
    fn pop(&mut self) {
        let Some(Entry { key, procedure, same_key, same_procedure, .. }) = self.entries.pop() else { return };
        let chains = &mut self.by_procedure[procedure.0 as usize];
        chains.newest = same_procedure;
        match key.tag() {
            tag::SYMBOL => chains.newest_unkeyed = same_key,
            tag::NAME => self.by_name[key.payload() as usize] = same_key,
            _ => {
                chains.hashed -= 1;
                if same_key == 0 {
                    self.by_key.remove(&(procedure, key));
                } else {
                    self.by_key.insert((procedure, key), same_key);
                }
            }
        }
    }

    /// The hypotheses for a goal whose indexed argument has this fingerprint. Without one, all of
    /// them if `could_match_any`, and otherwise those that have no key either.
    #[inline]
    pub fn candidates(&self, id: ProcedureId, key: Option<Cell>, could_match_any: bool) -> Cursor {
        let chains = self.by_procedure[id.0 as usize];
        let keyed = match key {
            None if could_match_any => {
                return Cursor { keyed: 0, others: chains.newest, is_exhaustive: true };
            }
            Some(key) if key.tag() == tag::NAME => {
                self.first_of(id, self.by_name.get(key.payload() as usize).copied().unwrap_or(0))
            }
            Some(key) if chains.hashed > 0 => self.by_key.get(&(id, key)).copied().unwrap_or(0),
            _ => 0,
        };
        Cursor { keyed, others: chains.newest_unkeyed, is_exhaustive: false }
    }

    #[inline]
    fn first_of(&self, id: ProcedureId, mut position: Position) -> Position {
        while let Some(entry) = self.entry(position).filter(|entry| entry.procedure != id) {
            position = entry.same_key;
        }
        position
    }

    #[inline]
    fn entry(&self, position: Position) -> Option<&Entry> {
        self.entries.get((position as usize).wrapping_sub(1))
    }

    /// Advances the cursor, and gives the cells of the rule that it passed.
    #[inline]
    pub fn take(&self, store: &Store, cursor: &mut Cursor) -> Option<super::Arguments> {
        let entry = self.entry(cursor.keyed.max(cursor.others))?;
        if cursor.keyed > cursor.others {
            cursor.keyed = self.first_of(entry.procedure, entry.same_key);
        } else {
            cursor.others = if cursor.is_exhaustive { entry.same_procedure } else { entry.same_key };
        }
        Some(store.parts(entry.node).split(Field::Rule as usize).1)
    }

    /// Follows a collection, before which the index was synchronised.
    pub fn relocate(&mut self, moved: impl Fn(Cell) -> Cell) {
        self.entries.iter_mut().for_each(|entry| entry.node = moved(entry.node));
    }
}
