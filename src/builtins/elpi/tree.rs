//! Persistent search trees, balanced by weight. They are ordinary terms, so that backtracking,
//! substitution and the collector need to know nothing of them. A tree is the constant
//! [`Symbol::NODE`]: alone if it is empty, or else applied to `Count Key Value Left Right`.

use std::cmp::Ordering;

use super::arguments::wrong;
use crate::ir::Symbol;
use crate::machine::{Cell, Run, Store, View};
use crate::source::deeper;

/// One side of a node may weigh this many times the other. A tree weighs its count plus one.
const MAX_IMBALANCE: u64 = 3;
/// One rotation suffices if the heavy side's inner subtree weighs less than this many of its outer.
const SINGLE_ROTATION: u64 = 2;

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
}

const LEFT: usize = 0;
const RIGHT: usize = 1;
pub const EMPTY: Cell = Cell::symbol(Symbol::NODE);
/// What a set has in the place of a value.
pub const NO_VALUE: Cell = Cell::symbol(Symbol::NO_VALUE);

/// How to find a key: by the standard order, or by the turns that another order has chosen.
pub enum Way {
    Compare(Cell),
    Turns(Cell),
}

impl Way {
    /// The side of `here` on which the key lies, or `None` if it is `here`.
    #[inline(always)]
    fn side(&mut self, store: &mut Store, here: Cell) -> Run<Option<usize>> {
        let order = match *self {
            Way::Compare(key) => match key.to_int().zip(here.to_int()) {
                Some((key, here)) => key.cmp(&here),
                None => store.compare(key, here)?,
            },
            Way::Turns(turns) => {
                let View::Cons(turn, rest) = store.view(turns)? else { return Ok(None) };
                *self = Way::Turns(rest);
                match store.view(turn)? {
                    View::App(Symbol::LT, _) => Ordering::Less,
                    View::App(Symbol::GT, _) => Ordering::Greater,
                    _ => Ordering::Equal,
                }
            }
        };
        Ok(order.is_ne().then_some(usize::from(order.is_gt())))
    }
}

/// The top node of a tree, and the tree's count.
#[inline(always)]
fn open_counted(store: &mut Store, tree: Cell) -> Run<Option<(Node, u64)>> {
    store.tick()?;
    let fields = match store.structure(tree, Symbol::NODE) {
        None if tree != EMPTY => reduced_fields(store, tree)?,
        fields => fields,
    };
    Ok(fields.map(|[count, key, value, left, right]| {
        let count = count.to_int().map_or(0, |count| u64::from(count as u32));
        (Node { entry: Entry { key, value }, sides: [left, right] }, count)
    }))
}

#[inline(never)]
fn reduced_fields(store: &mut Store, tree: Cell) -> Run<Option<[Cell; 5]>> {
    match store.view(tree)? {
        View::App(Symbol::NODE, fields) => Ok(fields.exactly()),
        view => Err(wrong(view, tree, "a map or a set")),
    }
}

#[inline(always)]
pub fn open(store: &mut Store, tree: Cell) -> Run<Option<Node>> {
    Ok(open_counted(store, tree)?.map(|(node, _)| node))
}

#[inline(always)]
pub fn count(store: &mut Store, tree: Cell) -> Run<u64> {
    Ok(open_counted(store, tree)?.map_or(0, |(_, count)| count))
}

#[inline(always)]
fn weights(store: &mut Store, [left, right]: [Cell; 2]) -> Run<[u64; 2]> {
    Ok([count(store, left)? + 1, count(store, right)? + 1])
}

#[inline(always)]
fn heavy_side(weights: [u64; 2]) -> Option<usize> {
    [LEFT, RIGHT].into_iter().find(|&side| weights[side] > MAX_IMBALANCE * weights[1 - side])
}

impl Node {
    #[inline(always)]
    fn with(mut self, side: usize, tree: Cell) -> Self {
        self.sides[side] = tree;
        self
    }

    fn close(self, store: &mut Store) -> Run<Cell> {
        let weights = weights(store, self.sides)?;
        self.close_weighing(store, weights)
    }

    #[inline(always)]
    fn close_weighing(self, store: &mut Store, [left, right]: [u64; 2]) -> Run<Cell> {
        let count = Cell::small((left + right - 1) as i64);
        store.app(
            Symbol::NODE,
            &[count, self.entry.key, self.entry.value, self.sides[LEFT], self.sides[RIGHT]],
        )
    }

    /// Closes a node that is at most slightly out of balance.
    fn balance(self, store: &mut Store) -> Run<Cell> {
        let own_weights = weights(store, self.sides)?;
        let Some(outer) = heavy_side(own_weights) else { return self.close_weighing(store, own_weights) };
        let inner = 1 - outer;
        let Some(mut child) = open(store, self.sides[outer])? else { return self.close(store) };
        let weights = weights(store, child.sides)?;
        if weights[inner] >= SINGLE_ROTATION * weights[outer]
            && let Some(grandchild) = open(store, child.sides[inner])?
        {
            child = child.rotate(store, inner, grandchild)?;
        }
        self.rotate(store, outer, child)?.close(store)
    }

    /// Puts `child`, which is on `side`, in this node's place.
    fn rotate(self, store: &mut Store, side: usize, child: Node) -> Run<Node> {
        Ok(child.with(1 - side, self.with(side, child.sides[1 - side]).close(store)?))
    }

    /// Closes a node whose sides may have any weights.
    fn link(self, store: &mut Store) -> Run<Cell> {
        let Some(side) = heavy_side(weights(store, self.sides)?) else { return self.close(store) };
        let Some(top) = open(store, self.sides[side])? else { return self.close(store) };
        let linked = deeper(|| self.with(side, top.sides[1 - side]).link(store))?;
        top.with(1 - side, linked).balance(store)
    }
}

pub fn find(store: &mut Store, mut tree: Cell, mut way: Way) -> Run<Option<Entry>> {
    while let Some(node) = open(store, tree)? {
        match way.side(store, node.entry.key)? {
            Some(side) => tree = node.sides[side],
            None => return Ok(Some(node.entry)),
        }
    }
    Ok(None)
}

/// Changes what is at the end of a way: `change` gets the entry there, if any, and gives the new one.
pub fn alter(
    store: &mut Store,
    mut tree: Cell,
    mut way: Way,
    change: impl FnOnce(Option<Entry>) -> Option<Entry>,
) -> Run<Cell> {
    let mut path = Vec::with_capacity(32);
    let found = loop {
        let Some((node, count)) = open_counted(store, tree)? else { break None };
        let Some(side) = way.side(store, node.entry.key)? else { break Some(node) };
        path.push((node, side, count + 1));
        tree = node.sides[side];
    };
    let sides = found.map_or([EMPTY; 2], |node| node.sides);
    let mut below = join(store, change(found.map(|node| node.entry)), sides)?;
    // The weight of each side that stays follows from those on the path, without a look at it.
    let [mut old_weight, mut new_weight] = weights(store, [tree, below])?;
    for &(node, side, weight) in path.iter().rev() {
        let other = weight.saturating_sub(old_weight);
        let node = node.with(side, below);
        below = match heavy_side([new_weight, other]) {
            None => node.close_weighing(store, [new_weight, other])?,
            Some(_) => node.balance(store)?,
        };
        (old_weight, new_weight) = (weight, new_weight + other);
    }
    Ok(below)
}

/// The tree of a lower tree's entries, the one between them if there is one, and a higher tree's.
fn join(store: &mut Store, between: Option<Entry>, [low, high]: [Cell; 2]) -> Run<Cell> {
    if let Some(entry) = between {
        return Node { entry, sides: [low, high] }.link(store);
    }
    let Some(entry) = extreme(store, high, Ordering::Less)? else { return Ok(low) };
    let rest = without_least(store, high)?;
    Node { entry, sides: [low, rest] }.link(store)
}

fn without_least(store: &mut Store, tree: Cell) -> Run<Cell> {
    let Some(node) = open(store, tree)? else { return Ok(EMPTY) };
    if count(store, node.sides[LEFT])? == 0 {
        return Ok(node.sides[RIGHT]);
    }
    let left = deeper(|| without_least(store, node.sides[LEFT]))?;
    node.with(LEFT, left).balance(store)
}

/// The least entry or the greatest.
pub fn extreme(store: &mut Store, mut tree: Cell, end: Ordering) -> Run<Option<Entry>> {
    let mut found = None;
    while let Some(node) = open(store, tree)? {
        (found, tree) = (Some(node.entry), node.sides[usize::from(end.is_gt())]);
    }
    Ok(found)
}

/// In ascending order.
pub fn entries(store: &mut Store, mut tree: Cell) -> Run<Vec<Entry>> {
    let (mut entries, mut above) = (Vec::new(), Vec::new());
    loop {
        while let Some(node) = open(store, tree)? {
            store.tick_holding(size_of_val(&*entries) + size_of_val(&*above))?;
            above.push(node);
            tree = node.sides[LEFT];
        }
        let Some(node) = above.pop() else { return Ok(entries) };
        entries.push(node.entry);
        tree = node.sides[RIGHT];
    }
}

pub fn of_ascending(store: &mut Store, entries: &[Entry]) -> Run<Cell> {
    let (low, rest) = entries.split_at(entries.len() / 2);
    let Some((&entry, high)) = rest.split_first() else { return Ok(EMPTY) };
    Node { entry, sides: [of_ascending(store, low)?, of_ascending(store, high)?] }.close(store)
}

/// The entries below a key and above it, and whether it is there itself.
fn split(store: &mut Store, tree: Cell, key: Cell) -> Run<([Cell; 2], bool)> {
    let Some(node) = open(store, tree)? else { return Ok(([EMPTY; 2], false)) };
    let Some(side) = Way::Compare(key).side(store, node.entry.key)? else { return Ok((node.sides, true)) };
    let (mut parts, found) = deeper(|| split(store, node.sides[side], key))?;
    parts[1 - side] = node.with(side, parts[1 - side]).link(store)?;
    Ok((parts, found))
}

/// Which keys of two sets to keep.
#[derive(Clone, Copy)]
pub struct Kept {
    pub only_first: bool,
    pub both: bool,
    pub only_second: bool,
}

/// Union, intersection or difference, in time that goes with the smaller set.
pub fn combine(store: &mut Store, first: Cell, second: Cell, kept: Kept) -> Run<Cell> {
    let Some(node) = open(store, first)? else { return Ok(if kept.only_second { second } else { EMPTY }) };
    if count(store, second)? == 0 {
        return Ok(if kept.only_first { first } else { EMPTY });
    }
    let (mut sides, is_in_both) = split(store, second, node.entry.key)?;
    for side in [LEFT, RIGHT] {
        sides[side] = deeper(|| combine(store, node.sides[side], sides[side], kept))?;
    }
    let stays = if is_in_both { kept.both } else { kept.only_first };
    join(store, stays.then_some(node.entry), sides)
}
