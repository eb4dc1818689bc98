//! The index of a predicate with many rules.
//!
//! It is a tree that grows on demand. Each node knows the places, at any depth of any argument,
//! where its rules differ. A lookup takes the first place at which the goal is bound, and builds
//! the hash table for that place if no goal has needed it before.

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use super::pattern::Pattern;
use crate::code::Key;
use crate::ir::Rule;

/// How many places of the heads a node looks at, in search of those where its rules differ.
const MAX_PLACES: usize = 96;

/// Rules without a key at a place are copied into each of its buckets, up to this many copies for
/// each rule of the node and [`FREE_COPIES`] more. Beyond that the place is not used.
const MAX_COPIES: usize = 16;
const FREE_COPIES: usize = 4096;

/// An argument, then the key and argument position of each structure on the way down.
#[derive(Clone, Debug)]
struct ArgumentPath {
    argument: usize,
    steps: Vec<(Key, usize)>,
}

/// What an index asks about a goal. Keys are turned into numbers by the machine, which can compute
/// them from its terms; different keys may share a number.
pub trait Probe {
    type Error;

    fn number(&self, key: Key) -> u64;

    /// Asked before each new node is built, since that takes time in proportion to its rules.
    fn allow_building(&self) -> Result<(), Self::Error>;

    /// The number of the key at a place of the goal, unless the goal has none there yet.
    fn number_at(&mut self, argument: usize, steps: &[(Key, usize)]) -> Result<Option<u64>, Self::Error>;
}

#[derive(Debug)]
pub struct Index {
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
    Many(Box<Index>),
}

impl Index {
    pub fn new(rule_count: usize) -> Self {
        Self::of((0..rule_count as u32).collect())
    }

    fn of(rules: Vec<u32>) -> Self {
        Self { rules: rules.into(), splits: OnceLock::new() }
    }

    /// The positions of the rules that the goal may match.
    pub fn candidates<P: Probe>(&self, rules: &[Arc<Rule>], goal: &mut P) -> Result<&[u32], P::Error> {
        let mut node = self;
        'descend: loop {
            if node.splits.get().is_none() {
                goal.allow_building()?;
            }
            for (place, buckets) in node.splits.get_or_init(|| node.places(rules)) {
                let Some(number) = goal.number_at(place.argument, &place.steps)? else { continue };
                let Some(buckets) = buckets.get_or_init(|| node.split(rules, place, goal)) else { continue };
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

    /// The places worth a hash table, outer ones first.
    fn places(&self, rules: &[Arc<Rule>]) -> Box<[Split]> {
        let arity = rules.first().map_or(0, |rule| rule.args.len());
        let mut places: Vec<ArgumentPath> =
            (0..arity).map(|argument| ArgumentPath { argument, steps: Vec::new() }).collect();
        let (mut splits, mut weak) = (Vec::new(), Vec::new());
        for next in 0..MAX_PLACES.max(arity) {
            let Some(place) = places.get(next).cloned() else { break };
            let mut keys = self.rules.iter().filter_map(|&rule| key_at(&rules[rule as usize], &place));
            let Some(first) = keys.next() else { continue };
            if keys.any(|key| key != first) {
                splits.push(place);
                continue;
            }
            places.extend((0..first.arity()).map(|position| ArgumentPath {
                steps: [&place.steps[..], &[(first, position)]].concat(),
                ..place
            }));
            // One key can only turn a goal away, so such a place comes last.
            weak.extend(place.steps.is_empty().then_some(place));
        }
        splits.into_iter().chain(weak).map(|place| (place, OnceLock::new())).collect()
    }

    /// The rules by their key at a place.
    fn split(&self, rules: &[Arc<Rule>], place: &ArgumentPath, numbering: &impl Probe) -> Option<Buckets> {
        let (mut keyed, mut unkeyed) = (Vec::new(), Vec::new());
        for &rule in &self.rules {
            match key_at(&rules[rule as usize], place) {
                Some(key) => keyed.push((numbering.number(key), rule)),
                None => unkeyed.push(rule),
            }
        }
        keyed.sort_unstable();
        let groups = || keyed.chunk_by(|a, b| a.0 == b.0);
        if groups().count() * unkeyed.len() > MAX_COPIES * self.rules.len() + FREE_COPIES {
            return None;
        }
        let bucket = |group: &[(u64, u32)]| match group {
            [(_, rule)] if unkeyed.is_empty() => Bucket::One(*rule),
            _ => {
                let mut members: Vec<u32> =
                    group.iter().map(|&(_, rule)| rule).chain(unkeyed.iter().copied()).collect();
                members.sort_unstable();
                Bucket::Many(Box::new(Index::of(members)))
            }
        };
        let by_key = groups().map(|group| (group[0].0, bucket(group))).collect();
        Some(Buckets { by_key, unkeyed: unkeyed.into() })
    }
}

fn key_at(rule: &Rule, place: &ArgumentPath) -> Option<Key> {
    let mut pattern = Pattern::of(&rule.args[place.argument]);
    for &(key, position) in &place.steps {
        pattern = Some(pattern).filter(|pattern| pattern.key() == Some(key))?.parts().nth(position)?;
    }
    // In Elpi this only forgoes a key.
    pattern.prolog_key()
}
