//! The assumed rules, and the index over them.
//!
//! The truth is a list in the heap, reached from [`Root::Hypotheses`]. Leaving a scope,
//! backtracking and resuming a suspended goal each just store another node there. The index is a
//! cache of one such list: before a lookup it pops and pushes entries until it matches the root,
//! which is one comparison if nothing has changed.

use hashbrown::HashMap;

use super::AssumedRule;
use super::refinements::MANY;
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
    Key,
    /// `[]` if it has none.
    Outline,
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

/// How many rules the list that starts at a node has.
pub(in crate::machine) fn count(heap: &Heap, node: Cell) -> u32 {
    if node == Cell::NIL { 0 } else { field(heap, node, Field::Count).as_int() as u32 }
}

/// The oldest of the rules that were assumed at some time. It holds no cell.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::machine) struct Prefix {
    pub count: u32,
    serial: i64,
}

impl Prefix {
    /// So many of those that are assumed now, or else all.
    pub fn of(heap: &Heap, count: u32) -> Self {
        match (Self { count, serial: 0 }).list(heap) {
            Cell::NIL => Self::default(),
            node => {
                Self { count: self::count(heap, node), serial: field(heap, node, Field::Serial).as_int() }
            }
        }
    }

    /// Their list, if they are assumed now.
    pub fn list(self, heap: &Heap) -> Cell {
        let mut node = if self.count == 0 { Cell::NIL } else { heap.root(Root::Hypotheses) };
        while count(heap, node) > self.count {
            node = field(heap, node, Field::Previous);
        }
        node
    }
}

/// For each rule that has been assumed after these, oldest first, a node that leads to no other.
pub(in crate::machine) fn unlinked_nodes(heap: &mut Heap, shared: Prefix) -> Run<Vec<Cell>> {
    let (mut nodes, mut node) = (Vec::new(), heap.root(Root::Hypotheses));
    while count(heap, node) > shared.count {
        nodes.push(heap.record(Symbol::IMPLIES, [Cell::NIL], heap.parts(node).split(1).1)?);
        node = field(heap, node, Field::Previous);
    }
    nodes.reverse();
    Ok(nodes)
}

/// A node's count, which is its place in the index; 0 is no node.
pub type Position = u32;

/// A node in the index. It is on two chains, each of which runs from newest to oldest.
#[derive(Clone, Copy, Debug)]
struct Entry {
    node: Cell,
    serial: Cell,
    key: Cell,
    procedure: ProcedureId,
    /// How many older entries the procedure has.
    ordinal: u32,
    /// The next older entry with the same key, or with none if this has none.
    same_key: Position,
    same_procedure: Position,
}

/// Where the chains of one procedure start.
#[derive(Clone, Copy, Debug, Default)]
struct Chains {
    has_been_assumed: bool,
    has_had_other_keys: bool,
    count: u32,
    newest: Position,
    newest_unkeyed: Position,
    /// How many entries have a key that is not a name.
    hashed: u32,
}

/// Which chains a cursor follows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chain {
    Keyed,
    /// That of every entry of the procedure.
    All,
    /// Those of the refinement with this number.
    Refined(u32),
}

/// The hypotheses that a goal has still to try: two chains, merged from newest to oldest.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    /// Entries with the goal's key.
    pub keyed: Position,
    /// Entries without a key.
    pub others: Position,
    pub chain: Chain,
}

impl Cursor {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.keyed | self.others == 0
    }

    #[inline]
    pub fn to_cells(self) -> [Cell; 3] {
        let chain = match self.chain {
            Chain::Keyed => -1,
            Chain::All => -2,
            Chain::Refined(number) => number.into(),
        };
        [self.keyed.into(), self.others.into(), chain].map(Cell::small)
    }

    #[inline]
    pub fn from_cells(cells: [Cell; 3]) -> Self {
        let [keyed, others, chain] = cells.map(Cell::as_int);
        let chain = match chain {
            -1 => Chain::Keyed,
            -2 => Chain::All,
            number => Chain::Refined(number as u32),
        };
        Self { keyed: keyed as Position, others: others as Position, chain }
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

    /// Whether a refinement may come to need the outline of a hypothesis that is about to be assumed.
    #[inline(always)]
    pub fn wants_outline(&self, id: ProcedureId, key: Cell) -> bool {
        (key.tag() != tag::NAME || self.about_name(id, key) != 0) && self.count(id) >= MANY
    }

    /// Assumes a rule of a procedure that has been seen, given as the cells that [`AssumedRule::read`]
    /// reads: `first` and `rest`. The index must be synchronised.
    #[inline(always)]
    pub fn assume(
        &mut self,
        heap: &mut Heap,
        id: ProcedureId,
        [key, outline, first]: [Cell; 3],
        rest: impl ExactSizeIterator<Item = Cell>,
    ) -> Run<()> {
        self.next_serial += 1;
        let [serial, count, procedure] =
            [self.next_serial, self.entries.len() as i64 + 1, id.0.into()].map(Cell::small);
        let fields = [heap.root(Root::Hypotheses), serial, count, procedure, key, outline, first];
        let node = heap.record(Symbol::IMPLIES, fields, rest)?;
        heap.set_root(Root::Hypotheses, node)?;
        self.push(node, serial, id, key);
        Ok(())
    }

    /// Assumes the rule of a new node that has the right count, as a node of its own.
    pub fn link(&mut self, heap: &mut Heap, node: Cell) -> Run<Cell> {
        self.next_serial += 1;
        heap.cells.set(node.index() + 1 + Field::Previous as usize, heap.root(Root::Hypotheses));
        heap.cells.set(node.index() + 1 + Field::Serial as usize, Cell::small(self.next_serial));
        heap.set_root(Root::Hypotheses, node).map(|()| node)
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
            let [serial, key] = [Field::Serial, Field::Key].map(|it| field(heap, node, it));
            self.push(node, serial, procedure_of(heap, node), key);
        }
    }

    #[inline(always)]
    fn push(&mut self, node: Cell, serial: Cell, procedure: ProcedureId, key: Cell) {
        let position = self.entries.len() as Position + 1;
        let chains = &mut self.by_procedure[procedure.0 as usize];
        let (same_procedure, ordinal) = (chains.newest, chains.count);
        (chains.newest, chains.count) = (position, ordinal + 1);
        let known_name = (key.tag() == tag::NAME).then(|| self.by_name.get_mut(key.payload() as usize));
        let same_key = match known_name.flatten() {
            Some(newest) => std::mem::replace(newest, position),
            None => std::mem::replace(self.start_of_chain(procedure, key), position),
        };
        self.entries.push(Entry { node, serial, key, procedure, ordinal, same_key, same_procedure });
    }

    /// Where the chain for a key starts, which is about to get an entry.
    #[inline(never)]
    fn start_of_chain(&mut self, procedure: ProcedureId, key: Cell) -> &mut Position {
        let chains = &mut self.by_procedure[procedure.0 as usize];
        chains.has_had_other_keys |= key.tag() != tag::NAME;
        match key.tag() {
            tag::SYMBOL => &mut chains.newest_unkeyed,
            tag::NAME => {
                self.by_name.resize(self.by_name.len().max(key.payload() as usize + 1), 0);
                &mut self.by_name[key.payload() as usize]
            }
            _ => {
                chains.hashed += 1;
                self.by_key.entry((procedure, key)).or_default()
            }
        }
    }

    #[inline]
    fn pop(&mut self) {
        let Some(Entry { procedure, key, ordinal, same_key, same_procedure, .. }) = self.entries.pop() else {
            return;
        };
        let chains = &mut self.by_procedure[procedure.0 as usize];
        (chains.newest, chains.count) = (same_procedure, ordinal);
        match key.tag() {
            tag::SYMBOL => chains.newest_unkeyed = same_key,
            tag::NAME => self.by_name[key.payload() as usize] = same_key,
            _ => {
                chains.hashed -= 1;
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

    /// How many hypotheses a procedure has.
    #[inline(always)]
    pub fn count(&self, id: ProcedureId) -> u32 {
        self.by_procedure[id.0 as usize].count
    }

    /// Each of them, newest first.
    pub fn all_of(&self, id: ProcedureId) -> impl Iterator<Item = Position> {
        let older = |&position: &Position| Some(self.entry(position)?.same_procedure);
        std::iter::successors(Some(self.by_procedure[id.0 as usize].newest), older).take_while(|&it| it != 0)
    }

    /// The hypotheses for a goal whose indexed argument has this fingerprint. Without one, all of
    /// them if `could_match_any`, and otherwise those that have no key either.
    #[inline]
    pub(super) fn candidates(&self, id: ProcedureId, key: Option<Cell>, could_match_any: bool) -> Cursor {
        let chains = self.by_procedure[id.0 as usize];
        let keyed = match key {
            None if could_match_any => return Cursor { keyed: 0, others: chains.newest, chain: Chain::All },
            Some(key) if key.tag() == tag::NAME => self.about_name(id, key),
            Some(key) if chains.hashed > 0 => self.by_key.get(&(id, key)).copied().unwrap_or(0),
            _ => 0,
        };
        Cursor { keyed, others: chains.newest_unkeyed, chain: Chain::Keyed }
    }

    /// The procedure's newest hypothesis that has a name for its key.
    #[inline(always)]
    fn about_name(&self, id: ProcedureId, name: Cell) -> Position {
        self.first_of(id, self.by_name.get(name.payload() as usize).copied().unwrap_or(0))
    }

    /// The one hypothesis that a goal about this name may match, if there is just one.
    #[inline(always)]
    pub(super) fn only_candidate(&self, heap: &Heap, id: ProcedureId, name: Cell) -> Option<AssumedRule> {
        let entry = self.entry(self.about_name(id, name))?;
        let is_alone =
            self.by_procedure[id.0 as usize].newest_unkeyed == 0 && self.first_of(id, entry.same_key) == 0;
        is_alone.then(|| rule_of(heap, entry.node))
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

    pub fn serial(&self, position: Position) -> Option<Cell> {
        Some(self.entry(position)?.serial)
    }

    #[inline]
    pub fn rule_and_outline(&self, heap: &Heap, position: Position) -> (AssumedRule, Cell) {
        let node = self.entries[position as usize - 1].node;
        (rule_of(heap, node), field(heap, node, Field::Outline))
    }

    /// Advances the cursor, and gives the position that it passed. `refined` gives what follows the entry
    /// with an ordinal in the refinement with a number.
    #[inline(always)]
    pub fn take(&self, cursor: &mut Cursor, refined: impl Fn(u32, usize) -> Position) -> Option<Position> {
        let position = cursor.keyed.max(cursor.others);
        let entry = self.entry(position)?;
        let next = match cursor.chain {
            Chain::Keyed => self.first_of(entry.procedure, entry.same_key),
            Chain::All => entry.same_procedure,
            Chain::Refined(number) => refined(number, entry.ordinal as usize),
        };
        *if position == cursor.keyed { &mut cursor.keyed } else { &mut cursor.others } = next;
        Some(position)
    }

    /// Follows a collection, before which the index was synchronised.
    pub fn relocate(&mut self, mut moved: impl FnMut(Cell) -> Cell) {
        self.entries.iter_mut().for_each(|entry| entry.node = moved(entry.node));
    }
}
