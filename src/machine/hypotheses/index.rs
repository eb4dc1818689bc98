//! The assumed rules, and the index over them.
//!
//! The truth is a list in the heap, reached from [`Root::Hypotheses`]. Leaving a scope,
//! backtracking and resuming a suspended goal each just store another node there. The index is a
//! cache of one such list: before a lookup it pops and pushes entries until it matches the root,
//! which is one comparison if nothing has changed.

use hashbrown::HashMap;

use super::{AssumedRule, Keys};
use crate::heap::cell::{Cell, Summary, tag};
use crate::heap::{Heap, Root, Run};
use crate::ir::Symbol;
use crate::machine::block::ProcedureId;

/// Tables with room for more entries than this shrink again when the hypotheses are gone.
const LARGE: usize = 1 << 12;

/// The arguments of a node, before those that belong to its rule.
#[derive(Clone, Copy)]
enum Field {
    Previous,
    /// Tells the node from one that backtracking has freed.
    Serial,
    /// How many nodes there are, with this one.
    Count,
    Procedure,
    /// The two cells of its [`Keys`].
    Key,
    Detail,
    Rule,
}

#[inline]
fn field(heap: &Heap, node: Cell, field: Field) -> Cell {
    heap.cells.get(node.index() + 1 + field as usize)
}

#[inline]
fn procedure_of(heap: &Heap, node: Cell) -> ProcedureId {
    ProcedureId(field(heap, node, Field::Procedure).as_int() as u32)
}

#[inline]
fn rule_of(heap: &Heap, node: Cell) -> AssumedRule {
    AssumedRule::read(heap.parts(node).split(Field::Rule as usize).1)
}

/// Each rule in the list that starts at a node, with its procedure, newest first.
pub(in crate::machine) fn assumed_rules(
    heap: &Heap,
    node: Cell,
) -> impl Iterator<Item = (ProcedureId, AssumedRule)> {
    let present = |node: Cell| (node != Cell::NIL).then_some(node);
    std::iter::successors(present(node), move |&node| present(field(heap, node, Field::Previous)))
        .map(|node| (procedure_of(heap, node), rule_of(heap, node)))
}

/// A node's count, which is its place in the index; 0 is no node.
type Position = u32;

/// A node in the index. It is on up to three chains, each of which runs from newest to oldest.
#[derive(Clone, Copy, Debug)]
struct Entry {
    node: Cell,
    serial: Cell,
    keys: Keys,
    procedure: ProcedureId,
    /// The next older entry with the same key, or with none if this has none.
    same_key: Position,
    same_detail: Position,
    same_procedure: Position,
}

/// Where the chains of one procedure start.
#[derive(Clone, Copy, Debug, Default)]
struct Chains {
    has_been_assumed: bool,
    newest: Position,
    newest_unkeyed: Position,
    /// How many entries have a key that is not a name.
    hashed: u32,
}

/// The hypotheses that a goal has still to try: three chains, merged from newest to oldest.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cursor {
    /// Entries with the goal's key; or, if `is_detailed`, with its detail.
    keyed: Position,
    /// If `is_detailed`, the entries that have the goal's key but no detail.
    undetailed: Position,
    /// Entries without a key; or, if `is_exhaustive`, every entry of the procedure.
    others: Position,
    is_detailed: bool,
    is_exhaustive: bool,
}

impl Cursor {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.keyed | self.undetailed | self.others == 0
    }

    #[inline]
    pub fn to_cells(self) -> [Cell; 3] {
        let pack = |position: Position, flag: bool| Cell::small(i64::from(position) << 1 | i64::from(flag));
        [
            pack(self.keyed, self.is_detailed),
            pack(self.undetailed, false),
            pack(self.others, self.is_exhaustive),
        ]
    }

    #[inline]
    pub fn from_cells(cells: [Cell; 3]) -> Self {
        let [(keyed, is_detailed), (undetailed, _), (others, is_exhaustive)] =
            cells.map(|cell| ((cell.as_int() >> 1) as Position, cell.as_int() & 1 != 0));
        Self { keyed, undetailed, others, is_detailed, is_exhaustive }
    }
}

/// The index.
#[derive(Debug, Default)]
pub(super) struct Index {
    entries: Vec<Entry>,
    by_procedure: Vec<Chains>,
    /// Most keys are names, and those need no hashing. The procedures share a name's chain.
    by_name: Vec<Position>,
    by_key: HashMap<(ProcedureId, Cell), Position>,
    next_serial: i64,
    /// Scratch space of `reroot`.
    missing: Vec<Cell>,
}

impl Index {
    /// Whether calls of the procedure must look here first.
    #[inline]
    pub fn has_seen(&self, id: ProcedureId) -> bool {
        self.by_procedure.get(id.0 as usize).is_some_and(|chains| chains.has_been_assumed)
    }

    /// A table that is nearly full counts with what it will take while it doubles.
    pub fn bytes(&self) -> usize {
        if self.entries.capacity() == 0 {
            return 0;
        }
        let grown =
            |length: usize, capacity: usize, more: usize| if length > capacity / 8 * 7 { more } else { 1 };
        let entries = size_of_val(&*self.entries) * grown(self.entries.len(), self.entries.capacity(), 2);
        let keys = self.by_key.allocation_size() * grown(self.by_key.len(), self.by_key.capacity(), 3);
        entries + keys + 2 * size_of_val(&*self.by_name) + self.missing.capacity() * size_of::<Cell>()
    }

    /// Gives back the room that many hypotheses have left.
    #[inline]
    pub fn shrink(&mut self) {
        if self.entries.capacity() > LARGE.max(4 * self.entries.len()) {
            self.entries.shrink_to(2 * self.entries.len());
            self.by_key.shrink_to(2 * self.by_key.len());
            while self.by_name.pop_if(|position| *position == 0).is_some() {}
            self.by_name.shrink_to_fit();
            self.missing = Vec::new();
        }
    }

    /// Assumes a rule, given as the `count` cells that [`AssumedRule::read`] reads.
    #[inline]
    pub fn assume(
        &mut self,
        heap: &mut Heap,
        id: ProcedureId,
        keys: Keys,
        count: usize,
        rule: impl Iterator<Item = Cell>,
    ) -> Run<()> {
        if !self.has_seen(id) {
            self.by_procedure.resize(self.by_procedure.len().max(id.0 as usize + 1), Chains::default());
            self.by_procedure[id.0 as usize].has_been_assumed = true;
        }
        let previous = heap.root(Root::Hypotheses);
        let older = if previous == Cell::NIL { 0 } else { field(heap, previous, Field::Count).as_int() };
        self.next_serial += 1;
        let fields = [
            previous,
            Cell::small(self.next_serial),
            Cell::small(older + 1),
            Cell::small(id.0.into()),
            keys.top,
            keys.detail,
        ];
        let node = heap.app_of(Symbol::IMPLIES, fields.len() + count, fields.into_iter().chain(rule))?;
        // It is no term of the program, so no check should walk into it.
        heap.set_root(Root::Hypotheses, node.with_summary(Summary::CLOSED))
    }

    /// Makes the index match the root.
    #[inline]
    pub fn synchronise(&mut self, heap: &Heap) {
        let root = heap.root(Root::Hypotheses);
        let serial = (root != Cell::NIL).then(|| field(heap, root, Field::Serial));
        if self.entries.last().map(|entry| entry.serial) != serial {
            self.reroot(heap, root);
        }
    }

    /// Pops the entries that the list from `node` does not share, and pushes those that it adds.
    fn reroot(&mut self, heap: &Heap, mut node: Cell) {
        let mut shared = 0;
        while node != Cell::NIL {
            let count = field(heap, node, Field::Count).as_int() as usize;
            if self
                .entries
                .get(count - 1)
                .is_some_and(|entry| entry.serial == field(heap, node, Field::Serial))
            {
                shared = count;
                break;
            }
            self.missing.push(node);
            node = field(heap, node, Field::Previous);
        }
        while self.entries.len() > shared {
            self.pop();
        }
        while let Some(node) = self.missing.pop() {
            self.push(heap, node);
        }
    }

    #[inline]
    fn push(&mut self, heap: &Heap, node: Cell) {
        let position = self.entries.len() as Position + 1;
        let key = field(heap, node, Field::Key);
        let detail = field(heap, node, Field::Detail);
        let procedure = procedure_of(heap, node);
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
        let same_key = std::mem::replace(newest_with_key, position);
        let same_procedure = std::mem::replace(&mut chains.newest, position);
        let same_detail =
            if detail.is_int() { self.by_key.insert((procedure, detail), position).unwrap_or(0) } else { 0 };
        self.entries.push(Entry {
            node,
            serial: field(heap, node, Field::Serial),
            keys: Keys { top: key, detail },
            procedure,
            same_key,
            same_detail,
            same_procedure,
        });
    }

    #[inline]
    fn pop(&mut self) {
        let Some(entry) = self.entries.pop() else { return };
        let Entry { procedure, same_key, same_detail, same_procedure, .. } = entry;
        let Keys { top: key, detail } = entry.keys;
        let chains = &mut self.by_procedure[procedure.0 as usize];
        chains.newest = same_procedure;
        match key.tag() {
            tag::SYMBOL => chains.newest_unkeyed = same_key,
            tag::NAME => self.by_name[key.payload() as usize] = same_key,
            _ => {
                chains.hashed -= 1;
                if detail.is_int() {
                    self.restore_key(procedure, detail, same_detail);
                }
                self.restore_key(procedure, key, same_key);
            }
        }
    }

    fn restore_key(&mut self, procedure: ProcedureId, key: Cell, older: Position) {
        if older == 0 {
            self.by_key.remove(&(procedure, key));
        } else {
            self.by_key.insert((procedure, key), older);
        }
    }

    /// The hypotheses for a goal whose indexed argument has this fingerprint. Without one, all of
    /// them if `could_match_any`, and otherwise those that have no key either.
    #[inline]
    pub(super) fn candidates(&self, id: ProcedureId, key: Option<Cell>, could_match_any: bool) -> Cursor {
        let chains = self.by_procedure[id.0 as usize];
        let keyed = match key {
            None if could_match_any => {
                return Cursor { others: chains.newest, is_exhaustive: true, ..Cursor::default() };
            }
            Some(key) if key.tag() == tag::NAME => {
                self.first_of(id, self.by_name.get(key.payload() as usize).copied().unwrap_or(0))
            }
            Some(key) if chains.hashed > 0 => self.by_key.get(&(id, key)).copied().unwrap_or(0),
            _ => 0,
        };
        Cursor { keyed, others: chains.newest_unkeyed, ..Cursor::default() }
    }

    /// Whether several of the candidates are structures, which the goal's detail could tell apart.
    #[inline]
    pub(super) fn is_crowded(&self, cursor: Cursor) -> bool {
        self.entry(cursor.keyed).is_some_and(|entry| entry.keys.detail.is_int() && entry.same_key != 0)
    }

    /// Narrows the candidates for a goal to those with its detail, and those with none.
    pub(super) fn narrow(&self, id: ProcedureId, cursor: &mut Cursor, goal: Keys) {
        let undetailed = Keys::without_detail(goal.top);
        if goal.detail != undetailed.detail {
            [cursor.keyed, cursor.undetailed] = [goal.detail, undetailed.detail]
                .map(|detail| self.by_key.get(&(id, detail)).copied().unwrap_or(0));
            cursor.is_detailed = true;
        }
    }

    /// The first entry of this procedure on a name's chain, from `position` on.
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

    /// Advances the cursor, and gives the rule that it passed.
    #[inline]
    pub(super) fn take(&self, heap: &Heap, cursor: &mut Cursor) -> Option<AssumedRule> {
        let position = cursor.keyed.max(cursor.undetailed).max(cursor.others);
        let entry = self.entry(position)?;
        if position == cursor.keyed {
            cursor.keyed = if cursor.is_detailed {
                entry.same_detail
            } else {
                self.first_of(entry.procedure, entry.same_key)
            };
        } else if position == cursor.undetailed {
            cursor.undetailed = entry.same_detail;
        } else {
            cursor.others = if cursor.is_exhaustive { entry.same_procedure } else { entry.same_key };
        }
        Some(rule_of(heap, entry.node))
    }

    /// Follows a collection, before which the index was synchronised.
    pub fn relocate(&mut self, mut moved: impl FnMut(Cell) -> Cell) {
        self.entries.iter_mut().for_each(|entry| entry.node = moved(entry.node));
    }
}
