//! Walks that stay linear on terms with shared parts or cycles, at almost no cost on the others.
//!
//! Remembering every compound would slow each walk several times over. So a walk remembers none at
//! first, and then one in every few hundred words. If it meets one of those again, the term has a
//! shared part, and only from then on does the walk keep a table of all that it meets.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::cell::Cell;
use super::{Fault, Heap, Run};

/// A walk takes one sample in so many words. It must meet a sample again before it has taken more
/// of them than the term has compounds.
const STRIDE: usize = 256;

/// An unfolding of so many steps repays a search for a cycle.
const LONG_UNFOLDING: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
enum Stage {
    Small,
    Sampling,
    Shared,
}

/// All that a small walk touches, in one word.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
struct Pace {
    /// Until the next sample.
    words_left: i32,
    stage: Stage,
}

const FIRST_PACE: Pace = Pace { words_left: STRIDE as i32, stage: Stage::Small };

#[derive(Debug, Default)]
struct Samples {
    places: HashSet<u32>,
    /// The part of the heap that they lie in.
    span: Range<usize>,
    words_passed: usize,
}

/// Finds out whether a walk meets some compound more than once.
#[derive(Debug)]
pub struct Lookout {
    pace: Pace,
    samples: Option<Box<Samples>>,
}

impl Default for Lookout {
    #[inline(always)]
    fn default() -> Self {
        Self { pace: FIRST_PACE, samples: None }
    }
}

impl Lookout {
    /// Counts a compound of so many words, and tells whether it is to be sampled. Once sharing has
    /// been seen, all are.
    #[inline(always)]
    pub(super) fn is_due(&mut self, words: usize) -> bool {
        self.pace.words_left -= words as i32;
        self.pace.words_left < 0
    }

    /// Takes the compound at `place` as a sample. Gives the words passed since the last one.
    pub(super) fn sample(&mut self, place: usize) -> usize {
        let words = self.pace.words_left.unsigned_abs() as usize;
        if self.has_seen_sharing() {
            self.pace.words_left = 0;
            // A wide compound is mostly passed over, and costs its width only once.
            return words.min(STRIDE);
        }
        let samples = self.samples.get_or_insert_default();
        if self.pace.stage == Stage::Small {
            **samples = Samples { span: place..place, ..Samples::default() };
        }
        samples.words_passed += STRIDE + words;
        samples.span = samples.span.start.min(place)..samples.span.end.max(place + words);
        // A tree is no larger than the space that it lies in. This shows a long cycle soonest, and
        // being wrong costs only time.
        let fits = samples.words_passed <= 2 * samples.span.len() + 8 * STRIDE;
        self.pace = if fits && samples.places.insert(place as u32) {
            Pace { stage: Stage::Sampling, ..FIRST_PACE }
        } else {
            Pace { stage: Stage::Shared, words_left: 0 }
        };
        STRIDE + words
    }

    #[inline(always)]
    pub(super) fn has_seen_sharing(&self) -> bool {
        self.pace.stage == Stage::Shared
    }
}

/// The compounds that a search need not enter again.
#[derive(Default)]
pub struct Entered {
    lookout: Lookout,
    places: Option<HashSet<u32>>,
}

/// The compounds that a walk over two terms has taken to be equal, as disjoint sets. A pair from one
/// set needs no second look: it is equal, or the walk will fail at another pair.
#[derive(Debug, Default)]
pub(super) struct Merged {
    lookout: Lookout,
    /// By the place of a compound's first part. The root of a set has no entry.
    parents: HashMap<u32, u32>,
}

impl Merged {
    /// Begins a new walk. What the last one left is cleared if this one gets far enough to read it.
    #[inline(always)]
    pub fn forget(&mut self) {
        self.lookout.pace = FIRST_PACE;
    }

    /// Frees what the last walk left.
    pub fn release(&mut self) {
        if self.lookout.samples.is_some() {
            *self = Self::default();
        }
    }

    fn root(&mut self, member: u32) -> u32 {
        let mut root = member;
        while let Some(&parent) = self.parents.get(&root) {
            root = parent;
        }
        let mut member = member;
        while let Some(parent) = self.parents.get_mut(&member) {
            member = std::mem::replace(parent, root);
        }
        root
    }
}

/// What a hash table takes for an entry of two places, with its spare room.
const BYTES_PER_ENTRY: usize = 16;

impl Heap {
    /// Follows [`Lookout::is_due`]: tests the limits, for a walk that holds `bytes` outside the heap,
    /// and tells whether it has met any compound twice.
    #[cold]
    pub(super) fn sample(&mut self, lookout: &mut Lookout, place: usize, bytes: usize) -> Run<bool> {
        self.tick_by(lookout.sample(place))?;
        self.tick_holding(bytes)?;
        Ok(lookout.has_seen_sharing())
    }

    /// Whether a search should enter a dereferenced compound. It may be told to do so more than
    /// once, but not often. The search holds `bytes` outside the heap.
    #[inline]
    pub fn should_enter(&mut self, entered: &mut Entered, compound: Cell, bytes: usize) -> Run<bool> {
        let Entered { lookout, places } = entered;
        if !lookout.is_due(self.parts(compound).len()) {
            return Ok(true);
        }
        let bytes = bytes + places.as_ref().map_or(0, HashSet::len) * BYTES_PER_ENTRY;
        let is_shared = self.sample(lookout, compound.index(), bytes)?;
        Ok(!is_shared || places.get_or_insert_default().insert(compound.payload()))
    }

    /// Whether the `count` parts from each of two places on are already taken to be equal. They are
    /// from now on.
    #[inline(always)]
    pub(super) fn are_merged(&mut self, left: usize, right: usize, count: usize) -> Run<bool> {
        if self.merged.lookout.is_due(count) { self.merge(left, right) } else { Ok(false) }
    }

    #[cold]
    fn merge(&mut self, left: usize, right: usize) -> Run<bool> {
        if self.merged.lookout.pace.stage == Stage::Small {
            self.merged.parents = HashMap::new();
        }
        // Neither side is favoured, so that the order of two cyclic terms is the same both ways round.
        let words = self.merged.lookout.sample(left.max(right));
        self.tick_by(words)?;
        if !self.merged.lookout.has_seen_sharing() {
            return Ok(false);
        }
        self.tick_holding(self.merged.parents.len() * BYTES_PER_ENTRY)?;
        let (left, right) = (self.merged.root(left as u32), self.merged.root(right as u32));
        if left != right {
            self.merged.parents.insert(left, right);
        }
        Ok(left == right)
    }

    /// Runs other walks over two terms in the middle of one.
    pub(super) fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.merged);
        let result = work(self);
        self.merged = outer;
        result
    }

    /// Raises an error if the term is cyclic.
    #[cold]
    pub fn refuse_cycle(&mut self, term: Cell) -> Run<()> {
        if self.is_cyclic(term)? {
            Err(Fault::Type { expected: "acyclic_term", found: term }.into())
        } else {
            Ok(())
        }
    }

    /// Counts a step of work that unfolds a term, and so would not end on a cyclic one. Once the work
    /// has become long, that is an error. It holds `bytes` outside the heap.
    #[inline]
    pub fn tick_unfolding(&mut self, term: Cell, steps: &mut usize, bytes: usize) -> Run<()> {
        *steps += 1;
        if *steps == LONG_UNFOLDING {
            self.refuse_cycle(term)?;
        }
        self.tick_holding(bytes)
    }

    /// Whether some part of a first-order term lies within itself.
    pub fn is_cyclic(&mut self, term: Cell) -> Run<bool> {
        let mut lookout = Lookout::default();
        // Once there is sharing, for each compound met, whether the walk is still within it.
        let mut within: Option<HashMap<u32, bool>> = None;
        let mut pending = vec![(term, true)];
        while let Some((term, is_entering)) = pending.pop() {
            let term = self.follow(term);
            if !term.is_data() {
                continue;
            }
            let parts = self.parts(term);
            let bytes = size_of_val(&*pending) + within.as_ref().map_or(0, HashMap::len) * BYTES_PER_ENTRY;
            if lookout.is_due(parts.len()) && self.sample(&mut lookout, term.index(), bytes)? {
                let within = within.get_or_insert_default();
                match within.get(&term.payload()) {
                    Some(true) if is_entering => return Ok(true),
                    None => pending.push((term, false)),
                    _ => {
                        within.insert(term.payload(), false);
                        continue;
                    }
                }
                within.insert(term.payload(), true);
            }
            pending.extend(parts.rev().map(|part| (part, true)));
        }
        Ok(false)
    }
}
