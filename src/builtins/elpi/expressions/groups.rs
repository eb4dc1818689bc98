//! The groups within a match, by Pike's method: all ways through the expression advance together, in
//! the order of their preference.

use std::ops::Range;

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::StateID;

use super::Search;
use crate::heap::{Heap, Run};

/// A replacement can name `\0` to `\9`.
const GROUPS: usize = 10;
/// No string is this long.
const UNSET: u32 = u32::MAX;

/// Where each group starts and ends.
#[derive(Clone, Copy)]
pub struct Groups([u32; 2 * GROUPS]);

impl Groups {
    /// Only the whole match.
    pub fn whole(found: &Range<usize>) -> Self {
        let mut offsets = [UNSET; 2 * GROUPS];
        (offsets[0], offsets[1]) = (found.start as u32, found.end as u32);
        Self(offsets)
    }

    /// The text of a group, which is empty if it took no part.
    pub fn get<'t>(&self, text: &'t str, group: usize) -> &'t str {
        text.get(self.0[2 * group] as usize..self.0[2 * group + 1] as usize).unwrap_or_default()
    }
}

type Way = (StateID, Groups);

struct Ways<'a> {
    nfa: &'a NFA,
    text: &'a [u8],
    /// Those that wait for a byte, or have matched.
    waiting: Vec<Way>,
    pending: Vec<Way>,
    /// For each state, one more than the last offset at which a way reached it.
    reached: Vec<usize>,
}

impl Ways<'_> {
    /// Follows a way as far as it goes without reading the byte `at`.
    fn follow(&mut self, way: Way, at: usize) {
        self.pending.push(way);
        while let Some((state, mut groups)) = self.pending.pop() {
            if std::mem::replace(&mut self.reached[state.as_usize()], at + 1) == at + 1 {
                continue;
            }
            match *self.nfa.state(state) {
                State::Union { ref alternates } => {
                    self.pending.extend(alternates.iter().rev().map(|&next| (next, groups)));
                }
                State::BinaryUnion { alt1, alt2 } => self.pending.extend([(alt2, groups), (alt1, groups)]),
                State::Look { look, next } => {
                    self.pending.extend(
                        self.nfa.look_matcher().matches(look, self.text, at).then_some((next, groups)),
                    );
                }
                State::Capture { next, slot, .. } => {
                    groups.0.get_mut(slot.as_usize()).into_iter().for_each(|offset| *offset = at as u32);
                    self.pending.push((next, groups));
                }
                _ => self.waiting.push((state, groups)),
            }
        }
    }
}

fn after(state: &State, byte: u8) -> Option<StateID> {
    match state {
        State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
        State::Sparse(transitions) => transitions.matches_byte(byte),
        State::Dense(transitions) => transitions.matches_byte(byte),
        _ => None,
    }
}

impl Search<'_> {
    /// The groups of a match that [`Self::find`] gave.
    pub fn groups(&mut self, heap: &mut Heap, found: &Range<usize>) -> Run<Groups> {
        let (nfa, text) = (&self.expression.nfa().clone(), self.text.as_bytes());
        heap.check_room(3 * size_of::<Way>() * nfa.states().len())?;
        let reached = vec![0; nfa.states().len()];
        let mut ways = Ways { nfa, text, waiting: Vec::new(), pending: Vec::new(), reached };
        ways.follow((nfa.start_anchored(), Groups::whole(found)), found.start);
        let mut earlier = Vec::new();
        for at in found.clone() {
            self.expression.spend(heap, 1)?;
            std::mem::swap(&mut earlier, &mut ways.waiting);
            for (state, groups) in earlier.drain(..) {
                after(nfa.state(state), text[at])
                    .into_iter()
                    .for_each(|next| ways.follow((next, groups), at + 1));
            }
        }
        let matched = ways.waiting.iter().find(|(state, _)| matches!(nfa.state(*state), State::Match { .. }));
        Ok(matched.map_or(Groups::whole(found), |&(_, groups)| groups))
    }
}
