//! Regular expressions. OCaml's `notation` is translated into that of `regex-automata`, which builds
//! the automata. They are stepped here, since its own searches cannot be stopped at a limit: `search`
//! finds matches, and `groups` what is inside one.

mod groups;
mod notation;
mod search;
#[cfg(test)]
mod tests;

use hashbrown::HashMap;
use regex_automata::MatchKind;
use regex_automata::hybrid::dfa::{self, DFA};
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_automata::util::syntax;

pub use groups::Groups;
pub use search::Search;

use super::arguments::string;
use crate::heap::{Cell, Charge, Fault, Heap, Run};
use crate::ir::print::excerpt;
use crate::machine::Machine;

const TOO_LARGE: &str = "it is too large or too deeply nested";
const MAX_PATTERN_BYTES: usize = 1 << 18;
const MAX_AUTOMATON_BYTES: usize = 10 << 20;
/// What compiling may hold for each byte of a pattern; a `.` is a class of all characters.
const BYTES_PER_BYTE: usize = 2048;
/// The states that one automaton remembers take up to this, or a share of the memory that is free.
const MAX_STATE_BYTES: usize = 2 << 20;
const SHARE: usize = 16;
const MAX_CACHED: usize = 64;

/// A lazy automaton, and the states that it has met.
struct Automaton {
    dfa: DFA,
    states: dfa::Cache,
}

pub struct Expression {
    /// Finds where a match ends.
    forward: Automaton,
    /// Goes back from there to where it starts.
    backward: Automaton,
    /// At most so many states have been visited since the last look at the clock.
    work: usize,
    charge: Charge,
}

#[derive(Default)]
struct Cache(HashMap<String, Box<Expression>>);

/// Lends `work` the compiled form of a pattern.
pub fn with_expression<T>(
    machine: &mut Machine,
    pattern: Cell,
    work: impl FnOnce(&mut Heap, &mut Expression) -> Run<T>,
) -> Run<T> {
    let pattern = string(machine, pattern)?;
    let (Cache(cache), heap) = (machine.solver_state.get(), &mut machine.heap);
    let mut expression = match cache.remove(&pattern) {
        Some(expression) => expression,
        None => {
            let cached: usize = cache.values().map(|expression| expression.bytes()).sum();
            if cache.len() == MAX_CACHED || cached > heap.room() / SHARE {
                cache.clear();
            }
            Box::new(Expression::compile(heap, &pattern)?)
        }
    };
    let result = work(heap, &mut expression);
    let bytes = expression.bytes() + pattern.len();
    expression.charge.set(bytes);
    cache.insert(pattern, expression);
    result
}

impl Expression {
    fn compile(heap: &mut Heap, pattern: &str) -> Run<Self> {
        let refusal = |reason| {
            let shown = excerpt(|out| write!(out, "{pattern:?}"));
            Fault::Other(format!("{shown} is not a usable regular expression: {reason}"))
        };
        if pattern.len() > MAX_PATTERN_BYTES {
            return Err(refusal(TOO_LARGE).into());
        }
        heap.check_room(pattern.len() * BYTES_PER_BYTE)?;
        let translated = notation::translate(pattern).map_err(refusal)?;
        let state_bytes = MAX_STATE_BYTES.min(heap.room() / SHARE);
        let build = |is_backward| -> Run<_> {
            let automaton =
                Automaton::build(&translated, is_backward, state_bytes).ok_or_else(|| refusal(TOO_LARGE))?;
            heap.budget.check_time()?;
            Ok(automaton)
        };
        Ok(Self { forward: build(false)?, backward: build(true)?, work: 0, charge: heap.charge(0) })
    }

    fn nfa(&self) -> &NFA {
        self.forward.dfa.get_nfa()
    }

    fn bytes(&self) -> usize {
        // The states are in vectors and tables that double.
        let bytes = |it: &Automaton| it.dfa.get_nfa().memory_usage() + 2 * it.states.memory_usage();
        size_of::<Self>() + bytes(&self.forward) + bytes(&self.backward)
    }

    /// Tests the limits after so many bytes of text, each of which may have cost a visit to every state.
    fn spend(&mut self, heap: &mut Heap, bytes: usize) -> Run<()> {
        const WORK_PER_POLL: usize = 1 << 18;
        self.work += (bytes + 1) * self.nfa().states().len();
        if self.work > WORK_PER_POLL {
            self.work = 0;
            heap.budget.check_time()?;
        }
        heap.tick_by(1 + bytes / size_of::<Cell>())
    }
}

impl Automaton {
    fn build(pattern: &str, is_backward: bool, state_bytes: usize) -> Option<Self> {
        let (groups, kind) = match is_backward {
            true => (WhichCaptures::None, MatchKind::All),
            false => (WhichCaptures::All, MatchKind::LeftmostFirst),
        };
        let shape = thompson::Config::new().reverse(is_backward).which_captures(groups);
        let nfa = NFA::compiler()
            // In OCaml `^` and `$` match at every line.
            .syntax(syntax::Config::new().multi_line(true))
            .configure(shape.nfa_size_limit(Some(MAX_AUTOMATON_BYTES)))
            .build(pattern)
            .ok()?;
        let config =
            DFA::config().match_kind(kind).cache_capacity(state_bytes).skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self { states: dfa.create_cache(), dfa })
    }
}
