//! The assumed rules, and the index over them.
//!
//! The truth is a list in the heap, reached from [`Root::Hypotheses`]. Leaving a scope,
//! backtracking and resuming a suspended goal each just store another node there. The index is a
//! cache of one such list: before a lookup it pops and pushes entries until it matches the root,
//! which is one comparison if nothing has changed.

use hashbrown::HashMap;

use super::{AssumedRule, Keys};
use crate::heap::cell::{Cell, tag};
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
    AssumedRule::read(heap.range(
        node.index() + 1 + Field::Rule as usize,
        heap.cells.get(node.index()).arity() - Field::Rule as usize,
    ))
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
    has_had_other_keys: bool,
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

    /// Whether each hypothesis that the procedure has had was about a name.
    #[inline]
    pub fn are_about_names(&self, id: ProcedureId) -> bool {
        !self.by_procedure[id.0 as usize].has_had_other_keys
    }

    /// Makes room for a procedure that is about to get its first hypothesis.
    pub fn see(&mut self, id: ProcedureId) {
        self.by_procedure.resize(self.by_procedure.len().max(id.0 as usize + 1), Chains::default());
        self.by_procedure[id.0 as usize].has_been_assumed = true;
    }

    /// Assumes a rule of a procedure that has been seen, given as the cells that [`AssumedRule::read`]
    /// reads: `first` and `rest`.
    #[inline(always)]
    pub fn assume(
        &mut self,
        heap: &mut Heap,
        id: ProcedureId,
        keys: Keys,
        first: Cell,
        rest: impl ExactSizeIterator<Item = Cell>,
    ) -> Run<()> {
        self.synchronise(heap);
        self.next_serial += 1;
        let [serial, count, procedure] =
            [self.next_serial, self.entries.len() as i64 + 1, id.0.into()].map(Cell::small);
        let fields = [heap.root(Root::Hypotheses), serial, count, procedure, keys.top, keys.detail, first];
        let node = heap.record(Symbol::IMPLIES, fields, rest)?;
        heap.set_root(Root::Hypotheses, node)?;
        self.push(node, serial, id, keys);
        Ok(())
    }

    /// Makes the index match the root.
    #[inline(always)]
    pub fn synchronise(&mut self, heap: &Heap) {
        let root = heap.root(Root::Hypotheses);
        let serial = if root == Cell::NIL { root } else { field(heap, root, Field::Serial) };
        if self.entries.last().map_or(Cell::NIL, |entry| entry.serial) != serial {
            self.reroot(heap, root);
        }
    }

    /// Pops the entries that the list from `node` does not share, and pushes those that it adds.
    #[inline(never)]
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
            let keys = Keys { top: field(heap, node, Field::Key), detail: field(heap, node, Field::Detail) };
            self.push(node, field(heap, node, Field::Serial), procedure_of(heap, node), keys);
        }
    }

    #[inline(always)]
    fn push(&mut self, node: Cell, serial: Cell, procedure: ProcedureId, keys: Keys) {
        let position = self.entries.len() as Position + 1;
        let same_procedure = std::mem::replace(&mut self.by_procedure[procedure.0 as usize].newest, position);
        let known_name =
            (keys.top.tag() == tag::NAME).then(|| self.by_name.get_mut(keys.top.payload() as usize));
        let [same_key, same_detail] = match known_name.flatten() {
            Some(newest) => [std::mem::replace(newest, position), 0],
            None => self.file_under_keys(procedure, keys, position),
        };
        self.entries.push(Entry { node, serial, keys, procedure, same_key, same_detail, same_procedure });
    }

    /// Makes an entry the newest with its key and with its detail, and gives those that were.
    #[inline(never)]
    fn file_under_keys(&mut self, procedure: ProcedureId, keys: Keys, position: Position) -> [Position; 2] {
        let Keys { top: key, detail } = keys;
        let chains = &mut self.by_procedure[procedure.0 as usize];
        chains.has_had_other_keys |= key.tag() != tag::NAME;
        let newest_with_key = match key.tag() {
            tag::SYMBOL => &mut chains.newest_unkeyed,
            tag::NAME => {
                self.by_name.resize(self.by_name.len().max(key.payload() as usize + 1), 0);
                &mut self.by_name[key.payload() as usize]
            }
            _ => {
                chains.hashed += 1;
                self.by_key.entry((procedure, key)).or_default()
            }
        };
        let same_key = std::mem::replace(newest_with_key, position);
        let same_detail = detail.is_int().then(|| self.by_key.insert((procedure, detail), position));
        [same_key, same_detail.flatten().unwrap_or(0)]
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

    /// The one hypothesis that a goal about this name may match, if there is just one.
    #[inline(always)]
    pub(super) fn only_candidate(&self, heap: &Heap, id: ProcedureId, name: Cell) -> Option<AssumedRule> {
        let entry = self.entry(self.first_of(id, *self.by_name.get(name.payload() as usize)?))?;
        let is_alone =
            self.by_procedure[id.0 as usize].newest_unkeyed == 0 && self.first_of(id, entry.same_key) == 0;
        is_alone.then(|| rule_of(heap, entry.node))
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
