//! What an index looks at, and how that is chosen: from the places at which a goal is bound, the few
//! that best tell a sample of the clauses apart.

use std::collections::VecDeque;

use super::clause::{ANY, Pattern};
use crate::heap::keys::{Step, mix};
use crate::heap::{Heap, Run};

/// So many places of a goal are considered, outer ones first, until some are good enough.
const ROUNDS: [usize; 4] = [8, 32, 128, 512];

/// The most places of one index.
const MAX_PLACES: usize = 16;

/// A further place must leave no more than this share of the candidates.
const WORTHWHILE: f64 = 0.9;

/// The first `nodes` nodes of the subterm at a path of an argument. One node is its key.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    argument: usize,
    path: Box<[Step]>,
    nodes: usize,
}

impl Place {
    /// `None` if there is a variable on the way, or among those nodes.
    #[inline(always)]
    fn hash(&self, heap: &mut Heap, pattern: &Pattern) -> Run<Option<u64>> {
        let argument = pattern.0[self.argument];
        if self.nodes == 1 && self.path.is_empty() || argument.key == ANY {
            return Ok((argument.key != ANY).then_some(argument.key.bits()));
        }
        heap.hash_at(argument.term, self.path.iter().copied(), self.nodes)
    }
}

/// One hash for all the places, if each has one.
#[inline(always)]
pub fn hash_of(places: &[Place], heap: &mut Heap, pattern: &Pattern) -> Run<Option<u64>> {
    let mut hash = 0;
    for place in places {
        let Some(word) = place.hash(heap, pattern)? else { return Ok(None) };
        hash = mix(hash, word);
    }
    Ok(Some(hash))
}

/// Some clauses of a table.
pub trait Sample {
    fn len(&self) -> usize;

    /// How many of the first ones the goal has to look at now.
    fn rivals(&self) -> usize;

    /// The most cells that one has.
    fn largest(&self) -> usize;

    /// Lends `visit` the arguments of one's head.
    fn with_head(
        &self,
        heap: &mut Heap,
        number: usize,
        visit: impl FnOnce(&mut Heap, &Pattern) -> Run<()>,
    ) -> Run<()>;
}

/// A hash for each clause of the sample.
type Column = Vec<Option<u64>>;

/// The places of an index that would spare this goal a good part of its rivals, if there are any.
pub fn choose(heap: &mut Heap, goal: &Pattern, sample: &impl Sample) -> Run<Option<Box<[Place]>>> {
    let places = bound_places(heap, goal, (4 * sample.largest()).next_power_of_two())?;
    let mut columns: Vec<Column> = Vec::new();
    let (mut chosen, mut hashes) = (Vec::new(), Column::new());
    for round in ROUNDS {
        let known = columns.len();
        let new = &places[known..places.len().min(round.max(goal.0.len()))];
        if new.is_empty() {
            continue;
        }
        columns.resize(known + new.len(), Column::new());
        for number in 0..sample.len() {
            sample.with_head(heap, number, |heap, head| {
                let mut pairs = new.iter().zip(&mut columns[known..]);
                pairs.try_for_each(|(place, column)| place.hash(heap, head).map(|hash| column.push(hash)))
            })?;
        }
        (chosen, hashes) = best_of(&columns, sample.len());
        if candidates(&hashes) <= (2 + sample.len() / 64) as f64 {
            break;
        }
    }
    let chosen: Box<[Place]> = chosen.into_iter().map(|number| places[number].clone()).collect();
    let own = hash_of(&chosen, heap, goal)?;
    let left = hashes.iter().take(sample.rivals()).filter(|&&hash| hash.is_none() || hash == own).count();
    Ok((!chosen.is_empty() && 4 * left <= 3 * sample.rivals()).then_some(chosen))
}

/// The places at which a goal has a hash, breadth first. A compound has two: its key, and the first
/// `reach` nodes within it.
fn bound_places(heap: &mut Heap, goal: &Pattern, reach: usize) -> Run<Vec<Place>> {
    let most = ROUNDS[ROUNDS.len() - 1].max(goal.0.len());
    let key_of = |argument, path: &[Step]| Place { argument, path: path.into(), nodes: 1 };
    let mut queue = VecDeque::from_iter(goal.0.iter().enumerate().map(|(at, it)| (key_of(at, &[]), it.term)));
    let mut places = Vec::new();
    while let Some((place, term)) = queue.pop_front().filter(|_| places.len() < most) {
        let term = heap.reduce(term)?;
        if place.nodes == 1 && term.is_data() && queue.len() < most {
            queue.push_back((Place { nodes: reach, ..place.clone() }, term));
            for (position, part) in heap.parts(term).enumerate().take(most) {
                let path = [&place.path[..], &[(heap.key_cell(term), position)]].concat();
                queue.push_back((key_of(place.argument, &path), part));
            }
        }
        if place.hash(heap, goal)?.is_some() {
            places.push(place);
        }
    }
    Ok(places)
}

/// Takes the column that leaves the fewest candidates, for as long as that helps. Gives their numbers,
/// and the hashes that they make together.
fn best_of(columns: &[Column], clauses: usize) -> (Vec<usize>, Column) {
    let (mut chosen, mut hashes) = (Vec::new(), vec![Some(0); clauses]);
    let mut hopeful = Vec::from_iter(0..columns.len());
    while chosen.len() < MAX_PLACES {
        let joined = |number: usize| -> Column {
            hashes.iter().zip(&columns[number]).map(|(&hash, &word)| Some(mix(hash?, word?))).collect()
        };
        let bound = WORTHWHILE * candidates(&hashes);
        let mut best: Option<(usize, f64)> = None;
        hopeful.retain(|&number| {
            let left = candidates(&joined(number));
            if left < best.map_or(bound, |(_, least)| least) {
                best = Some((number, left));
            }
            left < bound
        });
        let Some((number, _)) = best else { break };
        hashes = joined(number);
        chosen.push(number);
    }
    (chosen, hashes)
}

/// How many clauses a goal must look at on average, if it is like one of those that have a hash.
fn candidates(hashes: &Column) -> f64 {
    let mut keyed = Vec::from_iter(hashes.iter().flatten().copied());
    keyed.sort_unstable();
    let pairs: usize = keyed.chunk_by(|a, b| a == b).map(|group| group.len().pow(2)).sum();
    pairs as f64 / keyed.len().max(1) as f64 + (hashes.len() - keyed.len()) as f64
}
