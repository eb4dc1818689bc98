//! Finding one match after another in a text.
//!
//! To know that a match has ended, a search may have to read far beyond it, and the next search would
//! read the same text again. So at each *milestone* a search notes its state. One that comes to a
//! milestone in a state from which an earlier one found nothing stops there.

use std::ops::Range;

use hashbrown::HashSet;
use regex_automata::Anchored;
use regex_automata::hybrid::LazyStateID;
use regex_automata::util::start;

use super::{Automaton, Expression};
use crate::heap::{Fault, Heap, Run, Stop};

/// The bytes between two milestones, at which the limits are tested too.
const STRIDE: usize = 64;

pub struct Search<'a> {
    pub(super) expression: &'a mut Expression,
    pub(super) text: &'a str,
    /// Offsets, each with a state from which no match follows.
    hopeless: HashSet<(usize, LazyStateID)>,
    /// The milestones of this search since its last match.
    passed: Vec<(usize, LazyStateID)>,
    /// How often the automaton has forgotten its states, which changes what their numbers mean.
    generation: usize,
}

/// An automaton gives up only if it is told when to, and these are not.
fn gave_up<E>(_: E) -> Box<Stop> {
    Fault::TooLarge("the search for a regular expression").into()
}

impl Automaton {
    fn start(&mut self, before: Option<&u8>, anchored: Anchored) -> Run<LazyStateID> {
        let config = start::Config::new().anchored(anchored).look_behind(before.copied());
        self.dfa.start_state(&mut self.states, &config).map_err(gave_up)
    }

    /// The state after a byte or after the end. It is a match if one ends just before that.
    #[inline(always)]
    fn step(&mut self, state: LazyStateID, byte: Option<&u8>) -> Run<LazyStateID> {
        match byte {
            Some(&byte) => self.dfa.next_state(&mut self.states, state, byte).map_err(gave_up),
            None => self.dfa.next_eoi_state(&mut self.states, state).map_err(gave_up),
        }
    }
}

impl<'a> Search<'a> {
    pub fn new(expression: &'a mut Expression, text: &'a str) -> Self {
        let generation = expression.forward.states.clear_count();
        Self { expression, text, hopeless: HashSet::new(), passed: Vec::new(), generation }
    }

    /// Whether a match starts where the text does.
    pub fn matches_start(&mut self, heap: &mut Heap) -> Run<bool> {
        Ok(self.end(heap, 0, Anchored::Yes, true)?.is_some())
    }

    /// The first match from an offset on.
    pub fn find(&mut self, heap: &mut Heap, mut from: usize) -> Run<Option<Range<usize>>> {
        while let Some(end) = self.end(heap, from, Anchored::No, false)? {
            // Only an empty match can lie within a character.
            if self.text.is_char_boundary(end) {
                return Ok(Some(self.start(heap, from, end)?..end));
            }
            from = end + 1;
        }
        Ok(None)
    }

    fn end(
        &mut self,
        heap: &mut Heap,
        from: usize,
        anchored: Anchored,
        any_will_do: bool,
    ) -> Run<Option<usize>> {
        let bytes = self.text.as_bytes();
        let mut state = self.expression.forward.start(bytes[..from].last(), anchored)?;
        let (mut end, mut at) = (None, from);
        while at <= bytes.len() && !state.is_dead() {
            if at % STRIDE == 0 && at > from && self.is_hopeless(heap, (at, state), end.is_some())? {
                break;
            }
            state = self.expression.forward.step(state, bytes.get(at))?;
            if state.is_match() {
                end = Some(at);
                self.passed.clear();
                if any_will_do {
                    break;
                }
            }
            at += 1;
        }
        if !self.passed.is_empty() {
            self.hopeless.extend(self.passed.drain(..));
        }
        self.expression.spend(heap, (at - from).min(STRIDE)).map(|()| end)
    }

    /// Passes a milestone. It is worth noting only beyond a match, where the next search may come again.
    fn is_hopeless(
        &mut self,
        heap: &mut Heap,
        milestone: (usize, LazyStateID),
        has_match: bool,
    ) -> Run<bool> {
        self.expression.spend(heap, STRIDE)?;
        let generation = self.expression.forward.states.clear_count();
        let noted = size_of_val(&milestone) * (self.hopeless.len() + self.passed.len());
        if std::mem::replace(&mut self.generation, generation) != generation
            || noted > heap.room() / super::SHARE
        {
            self.hopeless.clear();
            self.passed.clear();
        }
        self.passed.extend(has_match.then_some(milestone));
        Ok(self.hopeless.contains(&milestone))
    }

    /// Where the longest match that ends at `end` starts, no earlier than `from`.
    fn start(&mut self, heap: &mut Heap, from: usize, end: usize) -> Run<usize> {
        let bytes = self.text.as_bytes();
        let mut state = self.expression.backward.start(bytes.get(end), Anchored::Yes)?;
        let mut start = end;
        for at in (from..=end).rev() {
            state = self.expression.backward.step(state, bytes[..at].last())?;
            if state.is_match() {
                start = at;
            } else if state.is_dead() {
                break;
            }
            if at % STRIDE == 0 {
                self.expression.spend(heap, STRIDE)?;
            }
        }
        Ok(start)
    }
}
