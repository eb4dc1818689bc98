//! Persistent search trees. They are ordinary terms, so that backtracking, substitution and the
//! collector need to know nothing of them. A tree is the constant [`Symbol::NODE`]: alone if it is
//! empty, or else applied to `Measures Key Value Left Right`.
//!
//! They are treaps: each key has a priority, and no node is below one of a lower priority. The
//! priority is a hash of the key, which keeps a tree shallow and makes its shape depend only on its
//! keys. So `=`, `==` and `cmp_term` find two sets equal however they were built.
//!
//! A program can forge a tree of any depth, or a cyclic one, so nothing here recurses on one.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::mem::discriminant;

use foldhash::quality::FixedState;

use super::arguments::wrong;
use crate::heap::{Cell, Heap, Run, View};
use crate::ir::Symbol;

/// The `Measures` of a node are one integer: its priority, above this many bits for its tree's count.
const COUNT_BITS: u32 = 32;
const PRIORITY_BITS: u32 = 30;
/// How many subterms of a key are hashed.
const MAX_HASHED: usize = 256;

#[derive(Clone, Copy)]
pub struct Entry {
    pub key: Cell,
    pub value: Cell,
}

#[derive(Clone, Copy)]
pub struct Node {
    pub entry: Entry,
    /// Left and right.
    pub sides: [Cell; 2],
    priority: u32,
}

const LEFT: usize = 0;
const RIGHT: usize = 1;
pub const EMPTY: Cell = Cell::symbol(Symbol::NODE);
/// What a set has in the place of a value.
pub const NO_VALUE: Cell = Cell::symbol(Symbol::NO_VALUE);

/// How to find a key: by the standard order, or by the turns that another order has chosen.
pub enum Way {
    Compare(Cell),
    /// A list of `lt` and `gt`, one for each node from the top.
    Turns(Cell),
}

impl Way {
    /// The side of `here` on which the key lies, or `None` if it is `here`.
    #[inline(always)]
    fn side(&mut self, heap: &mut Heap, here: Cell) -> Run<Option<usize>> {
        let order = match *self {
            Way::Compare(key) => match key.to_int().zip(here.to_int()) {
                Some((key, here)) => key.cmp(&here),
                None => heap.compare(key, here)?,
            },
            Way::Turns(turns) => {
                let View::Cons(turn, rest) = heap.view(turns)? else { return Ok(None) };
                *self = Way::Turns(rest);
                match heap.view(turn)? {
                    View::App(Symbol::LT, _) => Ordering::Less,
                    View::App(Symbol::GT, _) => Ordering::Greater,
                    _ => Ordering::Equal,
                }
            }
        };
        Ok(order.is_ne().then_some(if order.is_lt() { LEFT } else { RIGHT }))
    }
}

/// The top node of a tree, and the tree's count.
#[inline(always)]
fn open_counted(heap: &mut Heap, tree: Cell) -> Run<Option<(Node, u32)>> {
    heap.tick()?;
    let fields = match heap.structure(tree, Symbol::NODE) {
        None if tree != EMPTY => reduced_fields(heap, tree)?,
        fields => fields,
    };
    Ok(fields.map(|[measures, key, value, left, right]| {
        // A program can forge a node with `constant`, so any term must do here.
        let measures = measures.to_int().map_or(0, |measures| measures.max(0));
        let priority = (measures >> COUNT_BITS) as u32;
        (Node { entry: Entry { key, value }, sides: [left, right], priority }, measures as u32)
    }))
}

#[inline(never)]
fn reduced_fields(heap: &mut Heap, tree: Cell) -> Run<Option<[Cell; 5]>> {
    match heap.view(tree)? {
        View::App(Symbol::NODE, fields) => Ok(fields.exactly()),
        view => Err(wrong(view, tree, "a map or a set")),
    }
}

#[inline(always)]
pub fn open(heap: &mut Heap, tree: Cell) -> Run<Option<Node>> {
    Ok(open_counted(heap, tree)?.map(|(node, _)| node))
}

#[inline(always)]
pub fn count(heap: &mut Heap, tree: Cell) -> Run<u32> {
    Ok(open_counted(heap, tree)?.map_or(0, |(_, count)| count))
}

/// The priority of a new key. Keys too large to hash whole may all start alike, and `salt` tells
/// those apart.
fn priority(heap: &mut Heap, key: Cell, salt: impl Hash) -> Run<u32> {
    let mut hasher = FixedState::default().build_hasher();
    let (mut next, mut pending) = (Some(key), Vec::new());
    for _ in 0..MAX_HASHED {
        let Some(term) = next else { break };
        let view = heap.view(term)?;
        discriminant(&view).hash(&mut hasher);
        match view {
            View::Int(value) => value.hash(&mut hasher),
            View::Big(int) => heap.big_of(int).hash(&mut hasher),
            View::Float(value) => value.to_bits().hash(&mut hasher),
            View::Str(string) => heap.text(string).hash(&mut hasher),
            View::App(name, _) => name.hash(&mut hasher),
            View::Variable(variable, _) => variable.hash(&mut hasher),
            View::Name(number, _) | View::Object(number) => number.hash(&mut hasher),
            View::Cons(head, tail) => pending.extend([tail, head]),
            View::Lambda(_, body) => pending.push(body),
        }
        if let View::App(_, parts) | View::Variable(_, parts) | View::Name(_, parts) = view {
            pending.extend(parts.take(MAX_HASHED));
        }
        next = pending.pop();
    }
    if next.is_some() {
        salt.hash(&mut hasher);
    }
    Ok((hasher.finish() >> (u64::BITS - PRIORITY_BITS)) as u32)
}

impl Node {
    #[inline(always)]
    fn with(mut self, side: usize, tree: Cell) -> Self {
        self.sides[side] = tree;
        self
    }

    /// Whether a key of this priority on that side belongs above this node. The lesser key wins a tie.
    #[inline(always)]
    fn yields_to(self, side: usize, priority: u32) -> bool {
        priority > self.priority || priority == self.priority && side == LEFT
    }

    /// The tree of a node that belongs above both its sides.
    fn close(self, heap: &mut Heap) -> Run<Cell> {
        let below = count(heap, self.sides[LEFT])?.wrapping_add(count(heap, self.sides[RIGHT])?);
        self.close_counted(heap, below.wrapping_add(1))
    }

    #[inline(always)]
    fn close_counted(self, heap: &mut Heap, count: u32) -> Run<Cell> {
        let measures = Cell::small(i64::from(self.priority) << COUNT_BITS | i64::from(count));
        let [left, right] = self.sides;
        heap.app(Symbol::NODE, &[measures, self.entry.key, self.entry.value, left, right])
    }

    /// The tree of any node: it sinks as far as its priority asks.
    fn sink(mut self, heap: &mut Heap) -> Run<Cell> {
        let mut above = Path::default();
        while let Some((side, top)) = higher_top(heap, self.sides)?
            && self.yields_to(side, top.priority)
        {
            self.sides[side] = top.sides[1 - side];
            above.push(heap, top, 1 - side)?;
        }
        let sunk = self.close(heap)?;
        above.close(heap, sunk)
    }
}

/// Nodes from the top down, each with the side on which the next one goes.
#[derive(Default)]
struct Path(Vec<(Node, usize)>);

impl Path {
    #[inline]
    fn push(&mut self, heap: &mut Heap, node: Node, side: usize) -> Run<()> {
        self.0.push((node, side));
        heap.tick_holding(size_of_val(&*self.0))
    }

    /// The tree of these nodes, with `bottom` under the last.
    fn close(self, heap: &mut Heap, bottom: Cell) -> Run<Cell> {
        self.0.into_iter().rev().try_fold(bottom, |below, (node, side)| node.with(side, below).close(heap))
    }
}

/// Of two neighbouring trees, the one whose top node belongs above the other's, and that node.
fn higher_top(heap: &mut Heap, [left, right]: [Cell; 2]) -> Run<Option<(usize, Node)>> {
    Ok(match (open(heap, left)?, open(heap, right)?) {
        (Some(left), Some(right)) if left.yields_to(RIGHT, right.priority) => Some((RIGHT, right)),
        (Some(left), _) => Some((LEFT, left)),
        (None, right) => right.map(|right| (RIGHT, right)),
    })
}

/// One tree of two, where all keys of the first are less than those of the second.
fn concatenate(heap: &mut Heap, mut trees: [Cell; 2]) -> Run<Cell> {
    let mut above = Path::default();
    let bottom = loop {
        let Some((side, top)) = higher_top(heap, trees)? else { break EMPTY };
        if trees[1 - side] == EMPTY {
            break trees[side];
        }
        trees[side] = top.sides[1 - side];
        above.push(heap, top, 1 - side)?;
    };
    above.close(heap, bottom)
}

pub fn find(heap: &mut Heap, mut tree: Cell, mut way: Way) -> Run<Option<Entry>> {
    while let Some(node) = open(heap, tree)? {
        match way.side(heap, node.entry.key)? {
            Some(side) => tree = node.sides[side],
            None => return Ok(Some(node.entry)),
        }
    }
    Ok(None)
}

/// Changes what is at the end of a way: `change` gets the entry there, if any, and gives the new one.
pub fn alter(
    heap: &mut Heap,
    whole: Cell,
    mut way: Way,
    change: impl FnOnce(Option<Entry>) -> Option<Entry>,
) -> Run<Cell> {
    // Each node that is passed, with the side taken there and the count of its tree.
    let (mut tree, mut path) = (whole, Vec::with_capacity(32));
    let found = loop {
        let Some((node, count)) = open_counted(heap, tree)? else { break None };
        let Some(side) = way.side(heap, node.entry.key)? else { break Some(node) };
        path.push((node, side, count));
        heap.tick_holding(size_of_val(&*path))?;
        tree = node.sides[side];
    };
    let (mut below, growth, new_priority) = match (found, change(found.map(|node| node.entry))) {
        (None, None) => return Ok(whole),
        (Some(node), None) => (concatenate(heap, node.sides)?, -1, None),
        (Some(node), Some(entry)) => (Node { entry, ..node }.close(heap)?, 0, None),
        (None, Some(entry)) => {
            let salt = (count(heap, whole)?, path.last().map(|(parent, ..)| parent.priority));
            let priority = priority(heap, entry.key, salt)?;
            (Node { entry, sides: [EMPTY; 2], priority }.close_counted(heap, 1)?, 1, Some(priority))
        }
    };
    for &(node, side, count) in path.iter().rev() {
        let node = node.with(side, below);
        below = match new_priority {
            Some(priority) if node.yields_to(side, priority) => node.sink(heap)?,
            _ => node.close_counted(heap, count.wrapping_add_signed(growth))?,
        };
    }
    Ok(below)
}

/// The least entry or the greatest.
pub fn extreme(heap: &mut Heap, mut tree: Cell, end: Ordering) -> Run<Option<Entry>> {
    let side = if end.is_lt() { LEFT } else { RIGHT };
    let mut found = None;
    while let Some(node) = open(heap, tree)? {
        (found, tree) = (Some(node.entry), node.sides[side]);
    }
    Ok(found)
}

/// In ascending order.
pub fn entries(heap: &mut Heap, mut tree: Cell) -> Run<Vec<Entry>> {
    let (mut entries, mut above) = (Vec::new(), Vec::new());
    loop {
        while let Some(node) = open(heap, tree)? {
            heap.tick_holding(size_of_val(&*entries) + size_of_val(&*above))?;
            above.push(node);
            tree = node.sides[LEFT];
        }
        let Some(node) = above.pop() else { return Ok(entries) };
        entries.push(node.entry);
        tree = node.sides[RIGHT];
    }
}

pub fn of_ascending(heap: &mut Heap, entries: &[Entry]) -> Run<Cell> {
    let (low, rest) = entries.split_at(entries.len() / 2);
    let Some((&entry, high)) = rest.split_first() else { return Ok(EMPTY) };
    let sides = [of_ascending(heap, low)?, of_ascending(heap, high)?];
    Node { entry, sides, priority: priority(heap, entry.key, sides)? }.sink(heap)
}

/// The entries below a key and above it, and whether it is there itself.
fn split(heap: &mut Heap, mut tree: Cell, key: Cell) -> Run<([Cell; 2], bool)> {
    let mut above = Path::default();
    let (mut parts, found) = loop {
        let Some(node) = open(heap, tree)? else { break ([EMPTY; 2], false) };
        let Some(side) = Way::Compare(key).side(heap, node.entry.key)? else { break (node.sides, true) };
        above.push(heap, node, side)?;
        tree = node.sides[side];
    };
    for (node, side) in above.0.into_iter().rev() {
        parts[1 - side] = node.with(side, parts[1 - side]).close(heap)?;
    }
    Ok((parts, found))
}

/// Which keys of two sets to keep.
#[derive(Clone, Copy)]
pub struct Kept {
    only_first: bool,
    both: bool,
    only_second: bool,
}

impl Kept {
    pub const UNION: Self = Self { only_first: true, both: true, only_second: true };
    pub const INTERSECTION: Self = Self { only_first: false, both: true, only_second: false };
    pub const DIFFERENCE: Self = Self { only_first: true, both: false, only_second: false };
}

enum Task {
    Combine(Cell, Cell),
    /// The last two results are the sides of this node, which stays or not.
    Join(Node, bool),
}

/// Union, intersection or difference, in time that goes with the smaller set.
pub fn combine(heap: &mut Heap, first: Cell, second: Cell, kept: Kept) -> Run<Cell> {
    let (mut tasks, mut results) = (vec![Task::Combine(first, second)], Vec::new());
    while let Some(task) = tasks.pop() {
        heap.tick_holding(size_of_val(&*tasks) + size_of_val(&*results))?;
        let result = match task {
            Task::Join(node, stays) => {
                let sides = [results[results.len() - 2], results[results.len() - 1]];
                results.truncate(results.len() - 2);
                if stays { Node { sides, ..node }.sink(heap)? } else { concatenate(heap, sides)? }
            }
            Task::Combine(first, second) => match open(heap, first)? {
                None => {
                    if kept.only_second {
                        second
                    } else {
                        EMPTY
                    }
                }
                Some(_) if count(heap, second)? == 0 => {
                    if kept.only_first {
                        first
                    } else {
                        EMPTY
                    }
                }
                Some(node) => {
                    let (parts, is_in_both) = split(heap, second, node.entry.key)?;
                    tasks.push(Task::Join(node, if is_in_both { kept.both } else { kept.only_first }));
                    tasks.extend([RIGHT, LEFT].map(|side| Task::Combine(node.sides[side], parts[side])));
                    continue;
                }
            },
        };
        results.push(result);
    }
    Ok(results[0])
}
