//! What each predicate costs: exact counts, and time by sampling.

use std::cmp::Reverse;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use super::calls::{Fate, Listener};
use super::sampler::{Sampler, Samples};
use super::stacks::{StackId, Stacks};
use crate::heap::{Cell, Run};
use crate::ir::Functor;
use crate::machine::Machine;
use crate::machine::observe::{Activity, Call};
use crate::machine::tables::News;
use crate::source::Location;

/// How stacks name the collector.
pub const COLLECTOR: &str = "(garbage collector)";

/// What a solver's queries have cost.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// Each predicate that was called, the one with most time of its own first.
    pub predicates: Vec<PredicateProfile>,
    /// Each stack that was sampled, outermost predicate first, with the time spent at its tip. A
    /// recursive call is folded into the outer call of the same predicate.
    pub stacks: Vec<(Vec<String>, Duration)>,
    /// All the time sampled. What profiling itself costs is left out as far as possible.
    pub time: Duration,
    /// The part of it that went to collecting garbage.
    pub collector_time: Duration,
    /// How many samples the times rest on.
    pub samples: u64,
}

/// What one predicate has cost. The helpers that a library predicate calls count as part of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PredicateProfile {
    /// As `name/arity`.
    pub name: String,
    /// Its first rule, or else its declaration; none for a built-in.
    pub place: Option<Location>,
    /// The time in its own rules, with their unification and arithmetic.
    pub own_time: Duration,
    /// The time while it was on the stack, with its last calls and the collections they caused.
    pub total_time: Duration,
    /// How often it was called.
    pub calls: u64,
    /// The calls that ended without giving any answer.
    pub failures: u64,
    /// The alternatives that it made and that were still there when it answered.
    pub alternatives_left: u64,
    /// Those of the alternatives left that were taken later.
    pub alternatives_retried: u64,
    /// The alternatives that it made and that a cut removed, its own or a caller's.
    pub alternatives_cut: u64,
    /// The answers that it gave after an alternative that it had left was taken.
    pub further_answers: u64,
    /// If it is tabled, the tables that its calls began. Its other calls found theirs.
    pub tables: u64,
    /// The answers that those got.
    pub table_answers: u64,
}

impl PredicateProfile {
    /// Whether it left alternatives, and none ever led to another answer.
    pub fn leaves_unused_alternatives(&self) -> bool {
        self.tables == 0 && self.alternatives_left > 0 && self.further_answers == 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    stack: StackId,
    is_collecting: bool,
}

const NOT_COUNTED: u32 = u32::MAX;

pub struct Profiler {
    stacks: Stacks,
    /// By the predicates' numbers; they have no times yet.
    counts: Vec<PredicateProfile>,
    /// The stack's number and then one bit for the collector, or [`NOT_COUNTED`].
    state: Arc<AtomicU32>,
    sampler: Sampler<State>,
}

impl Profiler {
    pub fn start() -> io::Result<Self> {
        let state = Arc::new(AtomicU32::new(NOT_COUNTED));
        let watched = state.clone();
        let sampler = Sampler::start(move || {
            let word = watched.load(Ordering::Relaxed);
            (word != NOT_COUNTED).then_some(State { stack: StackId(word >> 1), is_collecting: word & 1 != 0 })
        })?;
        Ok(Self { stacks: Stacks::default(), counts: Vec::new(), state, sampler })
    }

    pub fn profile(&self) -> Profile {
        self.profile_of(self.sampler.samples())
    }

    fn profile_of(&self, samples: Samples<State>) -> Profile {
        let mut profile =
            Profile { predicates: self.counts.clone(), samples: samples.count(), ..Profile::default() };
        for (state, time) in samples.times() {
            let mut path = self.stacks.path(state.stack);
            let names = path.iter().map(|&predicate| self.counts[predicate].name.clone());
            profile.stacks.push((names.chain(state.is_collecting.then(|| COLLECTOR.into())).collect(), time));
            profile.time += time;
            if state.is_collecting {
                profile.collector_time += time;
            } else if let Some(&innermost) = path.last() {
                profile.predicates[innermost].own_time += time;
            }
            path.sort_unstable();
            path.dedup();
            path.iter().for_each(|&predicate| profile.predicates[predicate].total_time += time);
        }
        profile.stacks.sort();
        profile.predicates.sort_by_key(|it| Reverse((it.own_time, it.total_time, it.calls)));
        profile
    }

    fn add_new_predicate(&mut self) {
        if let Some(new) = self.stacks.predicates.get(self.counts.len()) {
            let (name, place) = (new.name.text.clone(), new.name.place.clone());
            self.counts.push(PredicateProfile { name, place, ..PredicateProfile::default() });
        }
    }

    fn count(&mut self, stack: StackId, add: impl FnOnce(&mut PredicateProfile)) {
        if let Some(predicate) = self.stacks.innermost(stack) {
            add(&mut self.counts[predicate]);
        }
    }
}

impl Listener for Profiler {
    type Note = StackId;

    fn call(&mut self, machine: &mut Machine, caller: &StackId, call: &Call) -> Run<StackId> {
        let stack = self.stacks.call(&machine.image().program, *caller, call.predicate);
        self.add_new_predicate();
        self.count(stack, |it| it.calls += 1);
        Ok(stack)
    }

    fn exit(&mut self, _: &mut Machine, stack: &StackId, is_further: bool) -> Run<()> {
        self.count(*stack, |it| it.further_answers += u64::from(is_further));
        Ok(())
    }

    fn fail(&mut self, _: &mut Machine, stack: &StackId, unanswered: u64) -> Run<()> {
        self.count(*stack, |it| it.failures += unanswered);
        Ok(())
    }

    fn retry(&mut self, _: &mut Machine, stack: &StackId, was_left: bool) -> Run<()> {
        self.count(*stack, |it| it.alternatives_retried += u64::from(was_left));
        Ok(())
    }

    fn table(&mut self, machine: &mut Machine, _: &StackId, news: News, goal: (Functor, Cell)) -> Run<()> {
        let stack = self.stacks.call(&machine.image().program, StackId::default(), goal.0);
        self.add_new_predicate();
        self.count(stack, |it| {
            it.tables += u64::from(news == News::Opened);
            it.table_answers += u64::from(news == News::Answered);
        });
        Ok(())
    }

    fn alternative(&mut self, maker: &StackId, fate: Fate) {
        self.count(*maker, |it| match fate {
            Fate::Left => it.alternatives_left += 1,
            Fate::Cut => it.alternatives_cut += 1,
        });
    }

    fn turn_to(&mut self, activity: Activity, running: &StackId) {
        let word = match activity {
            Activity::Program => running.0 << 1,
            Activity::Collector => running.0 << 1 | 1,
            Activity::Other => NOT_COUNTED,
        };
        self.state.store(word, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Program;

    #[test]
    fn a_sample_is_own_time_once_and_total_time_of_the_whole_stack() {
        let program = Program::default();
        let mut profiler = Profiler::start().unwrap();
        let mut call = |from, name: &str| {
            let stack = profiler.stacks.call(&program, from, Functor::new(program.symbols.intern(name), 0));
            if profiler.counts.len() < profiler.stacks.predicates.len() {
                profiler.counts.push(PredicateProfile { name: name.into(), ..PredicateProfile::default() });
            }
            stack
        };
        let outer = call(StackId::default(), "outer");
        let inner = call(outer, "inner");
        assert_eq!(call(inner, "outer"), outer, "recursion is folded");

        let counts = [(outer, false, 1), (inner, false, 10), (inner, true, 100)]
            .map(|(stack, is_collecting, count)| (State { stack, is_collecting }, count));
        let profile = profiler
            .profile_of(Samples { counts: counts.into_iter().collect(), time: Duration::from_secs(111) });
        let rows =
            profile.predicates.iter().map(|it| (&*it.name, it.own_time.as_secs(), it.total_time.as_secs()));
        assert_eq!(Vec::from_iter(rows), [("inner", 10, 110), ("outer", 1, 111)]);
        assert_eq!((profile.time.as_secs(), profile.collector_time.as_secs()), (111, 100));
        assert_eq!(profile.stacks[2].0, ["outer", "inner", COLLECTOR]);
    }
}
