//! The index of a predicate with many rules.
//!
//! It is a tree that grows on demand. Each node knows the places, at any depth of any argument,
//! where its rules differ. A lookup takes the first place at which the goal is bound, and builds
//! the hash table for that place if no goal has needed it before.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use super::pattern::Pattern;
use crate::code::Key;
use crate::ir::arith::BigInt;
use crate::ir::{Rule, TermKind};

/// How many places of the heads a node looks at, in search of those where its rules differ.
const MAX_PLACES: usize = 96;

/// Rules without a key at a place are copied into each of its buckets, up to this many copies for
/// each rule of the node and [`FREE_COPIES`] more. Beyond that the place is not used.
const MAX_COPIES: usize = 16;
const FREE_COPIES: usize = 4096;

/// An index may take this much for each rule before its growth counts against a query's memory.
const FREE_BYTES_PER_RULE: usize = 1024;
/// About what a table takes for each key, with the bucket's node.
const BYTES_PER_KEY: usize = 96;
const RULES_PER_POLL: usize = 1 << 12;

/// An argument, then the key and argument position of each structure on the way down.
#[derive(Clone, Debug)]
struct ArgumentPath {
    argument: usize,
    steps: Vec<(Key, usize)>,
}

/// What a head has at a place. An index can also tell integers apart that are no instruction's key.
#[derive(Clone, Copy, PartialEq)]
enum Found<'a> {
    Key(Key),
    Big(&'a BigInt),
}

/// What an index asks about a goal. Keys are turned into numbers by the machine, which can compute
/// them from its terms; different keys may share a number.
pub trait Probe {
    type Error;

    fn number(&self, key: Key) -> u64;

    fn number_of_big(&self, int: &BigInt) -> u64;

    /// Asked now and then while a node is built, since that takes time in proportion to its rules.
    /// The index is about to take `bytes` more than the size of the program accounts for.
    fn allow_building(&mut self, bytes: usize) -> Result<(), Self::Error>;

    /// The number of the key at a place of the goal, unless the goal has none there yet.
    fn number_at(&mut self, argument: usize, steps: &[(Key, usize)]) -> Result<Option<u64>, Self::Error>;
}

#[derive(Debug)]
pub struct Index {
    root: Node,
    bytes: AtomicUsize,
}

#[derive(Debug)]
struct Node {
    /// The positions of the candidate rules, in order.
    rules: Box<[u32]>,
    splits: OnceLock<Box<[Split]>>,
}

/// A place and its hash table, which is `None` if it would take too much memory.
type Split = (ArgumentPath, OnceLock<Option<Buckets>>);

#[derive(Debug)]
struct Buckets {
    by_key: HashMap<u64, Bucket>,
    unkeyed: Box<[u32]>,
}

#[derive(Debug)]
enum Bucket {
    One(u32),
    Many(Box<Node>),
}

/// What building a part of an index needs.
struct Building<'a, P> {
    index: &'a Index,
    rules: &'a [Arc<Rule>],
    goal: &'a mut P,
}

impl<'a, P: Probe> Building<'a, P> {
    fn take(&mut self, bytes: usize) -> Result<(), P::Error> {
        let is_free =
            self.index.bytes.load(Ordering::Relaxed) + bytes <= FREE_BYTES_PER_RULE * self.rules.len();
        self.goal.allow_building(if is_free { 0 } else { bytes })?;
        self.index.bytes.fetch_add(bytes, Ordering::Relaxed);
        Ok(())
    }

    /// The key at a place of the rule that is at this `position` among those of a node.
    fn key(
        &mut self,
        position: usize,
        rule: u32,
        place: &ArgumentPath,
    ) -> Result<Option<Found<'a>>, P::Error> {
        if position % RULES_PER_POLL == RULES_PER_POLL - 1 {
            self.goal.allow_building(0)?;
        }
        Ok(key_at(&self.rules[rule as usize], place))
    }
}

/// Two threads may both make the value, and then one of them is kept.
#[inline]
fn cached<T, E>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

impl Index {
    pub fn new(rule_count: usize) -> Self {
        Self { root: Node::of((0..rule_count as u32).collect()), bytes: AtomicUsize::new(0) }
    }

    /// The positions of the rules that the goal may match.
    pub fn candidates<P: Probe>(&self, rules: &[Arc<Rule>], goal: &mut P) -> Result<&[u32], P::Error> {
        let mut node = &self.root;
        'descend: loop {
            for (place, buckets) in
                cached(&node.splits, || node.places(Building { index: self, rules, goal }))?
            {
                let Some(number) = goal.number_at(place.argument, &place.steps)? else { continue };
                let split = || node.split(place, Building { index: self, rules, goal });
                let Some(buckets) = cached(buckets, split)? else { continue };
                match buckets.by_key.get(&number) {
                    None => return Ok(&buckets.unkeyed),
                    Some(Bucket::One(rule)) => return Ok(std::slice::from_ref(rule)),
                    Some(Bucket::Many(narrower)) if narrower.rules.len() < node.rules.len() => {
                        node = narrower;
                        continue 'descend;
                    }
                    Some(Bucket::Many(_)) => {}
                }
            }
            return Ok(&node.rules);
        }
    }
}

impl Node {
    fn of(rules: Vec<u32>) -> Self {
        Self { rules: rules.into(), splits: OnceLock::new() }
    }

    /// The places worth a hash table, outer ones first.
    #[cold]
    fn places<P: Probe>(&self, mut building: Building<P>) -> Result<Box<[Split]>, P::Error> {
        let arity = building.rules.first().map_or(0, |rule| rule.args.len());
        let mut places: Vec<ArgumentPath> =
            (0..arity).map(|argument| ArgumentPath { argument, steps: Vec::new() }).collect();
        let (mut splits, mut weak) = (Vec::new(), Vec::new());
        for next in 0..MAX_PLACES.max(arity) {
            let Some(place) = places.get(next).cloned() else { break };
            let (mut first, mut differ) = (None, false);
            for (position, &rule) in self.rules.iter().enumerate() {
                differ =
                    building.key(position, rule, &place)?.is_some_and(|key| *first.get_or_insert(key) != key);
                if differ {
                    break;
                }
            }
            let Some(first) = first else { continue };
            if differ {
                splits.push(place);
                continue;
            }
            if let Found::Key(first) = first {
                places.extend((0..first.arity()).map(|position| ArgumentPath {
                    steps: [&place.steps[..], &[(first, position)]].concat(),
                    ..place
                }));
            }
            // One key can only turn a goal away, so such a place comes last.
            weak.extend(place.steps.is_empty().then_some(place));
        }
        splits.extend(weak);
        building.take(splits.iter().map(|place| size_of::<Split>() + size_of_val(&*place.steps)).sum())?;
        Ok(splits.into_iter().map(|place| (place, OnceLock::new())).collect())
    }

    /// The rules by their key at a place.
    #[cold]
    fn split<P: Probe>(
        &self,
        place: &ArgumentPath,
        mut building: Building<P>,
    ) -> Result<Option<Buckets>, P::Error> {
        let (mut keyed, mut unkeyed) = (Vec::new(), Vec::new());
        for (position, &rule) in self.rules.iter().enumerate() {
            match building.key(position, rule, place)? {
                Some(Found::Key(key)) => keyed.push((building.goal.number(key), rule)),
                Some(Found::Big(int)) => keyed.push((building.goal.number_of_big(int), rule)),
                None => unkeyed.push(rule),
            }
        }
        keyed.sort_unstable();
        let groups = || keyed.chunk_by(|a, b| a.0 == b.0);
        let (keys, copies) = (groups().count(), groups().count() * unkeyed.len());
        if copies > MAX_COPIES * self.rules.len() + FREE_COPIES {
            return Ok(None);
        }
        building.take(keys * BYTES_PER_KEY + (self.rules.len() + copies) * size_of::<u32>())?;
        let bucket = |group: &[(u64, u32)]| match group {
            [(_, rule)] if unkeyed.is_empty() => Bucket::One(*rule),
            _ => {
                let mut members: Vec<u32> =
                    group.iter().map(|&(_, rule)| rule).chain(unkeyed.iter().copied()).collect();
                members.sort_unstable();
                Bucket::Many(Box::new(Node::of(members)))
            }
        };
        let by_key = groups().map(|group| (group[0].0, bucket(group))).collect();
        Ok(Some(Buckets { by_key, unkeyed: unkeyed.into() }))
    }
}

fn key_at<'a>(rule: &'a Rule, place: &ArgumentPath) -> Option<Found<'a>> {
    let mut pattern = Pattern::of(&rule.args[place.argument]);
    for &(key, position) in &place.steps {
        pattern = Some(pattern).filter(|pattern| pattern.key() == Some(key))?.parts().nth(position)?;
    }
    match pattern.kind() {
        Some(TermKind::Big(int)) => Some(Found::Big(int)),
        // In Elpi this only forgoes a key.
        _ => pattern.prolog_key().map(Found::Key),
    }
}
