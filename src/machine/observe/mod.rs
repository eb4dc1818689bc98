//! Watching a query run, at no cost to queries that are not watched.
//!
//! An observed machine runs code of its own, which has `Observe` instructions. It
//! leaves its table of entry points empty, so that every call takes the slow way in. And it points
//! each alternative that it sees at a routine, so that backtracking passes through here too.
//!
//! None of that changes which frames and alternatives exist. The events are raw; `measure` works
//! out from them which calls have ended.

mod beacon;
mod trampolines;

use std::any::Any;
use std::sync::Arc;

pub use beacon::{Beacon, Sighting};
pub use trampolines::{NativeStack, Trampoline, Trampolines};

use super::block::{Address, ProcedureId};
use super::stacks::Alternative;
use super::tables::News;
use super::{Machine, Outcome, hypotheses};
use crate::code::{Procedure, Reg, Routine, TracePoint};
use crate::compile::Watch;
use crate::heap::{Cell, Run};
use crate::ir::Functor;
use crate::source::{Sources, Span};

/// The position of a frame. It is higher than that of every frame which it returns to.
pub type FrameHeight = usize;

#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub predicate: Functor,
    /// Where the user wrote it, if that is known.
    pub place: Option<Span>,
    /// The library named the predicate itself, to do its own work.
    pub is_internal: bool,
    /// The frame that it returns to. A native has none: [`Event::NativeEnded`] comes next.
    pub frame: Option<FrameHeight>,
    /// `None` for the first ones.
    registers: Option<&'a [Reg]>,
}

#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A query starts, and nothing of the last one is left.
    Start(&'a Sources),
    Call(Call<'a>),
    NativeEnded {
        succeeded: bool,
    },
    /// Every call that returns to this frame or a higher one has succeeded.
    Return(FrameHeight),
    /// An alternative has been made. One that is taken before any other event goes unreported.
    Pushed,
    /// The newest alternative is gone without being taken.
    Dropped,
    /// The newest alternative is taken, and the terms are again as they were when it was made.
    Retry,
    /// A cut has run, after a `Dropped` for each alternative that it removed.
    Cut {
        place: Span,
        dropped: usize,
    },
    /// Something happens to the table of a goal, which has its values if that is an answer.
    Table {
        news: News,
        predicate: Functor,
        goal: Cell,
    },
    /// The query has no more answers.
    Exhausted,
}

/// What the thread spends its time on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Program,
    Collector,
    /// Observing, compiling, or whatever the host does between answers.
    Other,
}

pub trait Observer: Any + Send {
    fn notice(&mut self, machine: &mut Machine, event: Event) -> Run<()>;

    fn turn_to(&mut self, activity: Activity);

    /// If they have changed, the native frames for the machine to run under.
    fn take_native_stack(&mut self) -> Option<Arc<NativeStack>>;
}

pub struct Observation {
    pub observer: Box<dyn Observer>,
    /// The alternatives that point at the routine, oldest first, each with its real code.
    seen: Vec<(Alternative, Address)>,
    /// What the last `TracePoint::Calling` said of the next call.
    place: Option<Span>,
    is_internal: bool,
    native_stack: Option<Arc<NativeStack>>,
    /// Where the machine goes on once it runs under a new native stack.
    after_restacking: Option<Address>,
}

impl Observation {
    pub fn new(observer: Box<dyn Observer>) -> Box<Self> {
        Box::new(Self {
            observer,
            seen: Vec::new(),
            place: None,
            is_internal: false,
            native_stack: None,
            after_restacking: None,
        })
    }

    /// Reports the alternatives dropped and made since the last look, and counts the former.
    fn look_at_alternatives(&mut self, machine: &mut Machine) -> Run<usize> {
        let retry = machine.procedures.routine(Routine::RetryObserved);
        let disabled = machine.procedures.routine(Routine::Disabled);
        let known = machine.control.newest.and_older().find(|it| it.code() == retry);
        let mut dropped = 0;
        while self.seen.pop_if(|&mut (seen, _)| Some(seen) > known).is_some() {
            dropped += 1;
            self.observer.notice(machine, Event::Dropped)?;
        }
        let old = self.seen.len();
        let unknown =
            machine.control.newest.and_older().take_while(|&it| Some(it) != known && it != it.previous());
        self.seen.extend(unknown.map(|it| (it, it.code())).filter(|&(_, code)| code != disabled));
        self.seen[old..].reverse();
        for (alternative, _) in &self.seen[old..] {
            alternative.set_code(retry);
            self.observer.notice(machine, Event::Pushed)?;
        }
        Ok(dropped)
    }

    fn announce(&mut self, machine: &mut Machine, event: Event) -> Run<()> {
        self.look_at_alternatives(machine)?;
        self.observer.notice(machine, event)
    }

    /// Where to jump in order to go on at `next`.
    fn way_to(&mut self, machine: &Machine, next: Address) -> Address {
        let Some(native_stack) = self.observer.take_native_stack() else { return next };
        (self.native_stack, self.after_restacking) = (Some(native_stack), Some(next));
        machine.procedures.routine(Routine::Restack)
    }
}

/// Does `work`, if the machine is observed, in time that is not counted as the program's.
fn observing<T>(
    machine: &mut Machine,
    work: impl FnOnce(&mut Observation, &mut Machine) -> Run<T>,
) -> Run<Option<T>> {
    let Some(mut observation) = machine.world.observation.take() else { return Ok(None) };
    observation.observer.turn_to(Activity::Other);
    let outcome = work(&mut observation, machine);
    machine.world.observation.insert(observation).observer.turn_to(Activity::Program);
    outcome.map(Some)
}

pub(super) fn announce(machine: &mut Machine, event: Event) -> Run<()> {
    observing(machine, |observation, machine| observation.announce(machine, event)).map(drop)
}

/// Announces an event, and tells where to jump in order to go on at `next`.
fn announce_before(machine: &mut Machine, event: Event, next: Address) -> Run<Address> {
    let way = observing(machine, |observation, machine| {
        observation.announce(machine, event).map(|()| observation.way_to(machine, next))
    })?;
    Ok(way.unwrap_or(next))
}

pub fn turn_to(machine: &mut Machine, activity: Activity) {
    if let Some(observation) = &mut machine.world.observation {
        observation.observer.turn_to(activity);
    }
    // The code of the next procedure shows itself.
    match (&machine.world.beacon, activity) {
        (Some(beacon), Activity::Collector) => beacon.show(Sighting::Collector),
        (Some(beacon), Activity::Other) => beacon.show(Sighting::Idle),
        _ => {}
    }
}

fn frame_height(machine: &Machine) -> FrameHeight {
    machine.control.frame.0.words_above(machine.memory.frames)
}

#[cold]
pub fn start(machine: &mut Machine, sources: &Sources) -> Run<()> {
    observing(machine, |observation, machine| {
        observation.seen.clear();
        (observation.place, observation.is_internal, observation.after_restacking) = (None, false, None);
        observation.observer.notice(machine, Event::Start(sources))
    })?;
    turn_to(machine, Activity::Other);
    Ok(())
}

/// Runs an `Observe`.
pub fn observe(machine: &mut Machine, point: &TracePoint, next: Address) -> Run<Address> {
    match *point {
        TracePoint::Calling { place, is_direct } => {
            if let Some(observation) = &mut machine.world.observation {
                observation.place = place.or(observation.place);
                observation.is_internal = is_direct && place.is_none();
                // The slow way in is no cost of the program's.
                observation.observer.turn_to(Activity::Other);
            }
            Ok(next)
        }
        TracePoint::Returned => announce_before(machine, Event::Return(frame_height(machine)), next),
        TracePoint::Native { place, predicate, ref arguments } => {
            let (place, registers) = (Some(place), Some(&arguments[..]));
            let call = Call { predicate, place, is_internal: false, frame: None, registers };
            announce_before(machine, Event::Call(call), next)
        }
        TracePoint::NativeEnded { succeeded } => {
            announce_before(machine, Event::NativeEnded { succeeded }, next)
        }
        TracePoint::Cutting => observing(machine, Observation::look_at_alternatives).map(|_| next),
        TracePoint::Cut { place } => {
            let dropped = observing(machine, Observation::look_at_alternatives)?.unwrap_or(0);
            announce_before(machine, Event::Cut { place, dropped }, next)
        }
    }
}

/// Reports that a goal which the machine started by itself has returned to the current frame.
#[inline]
pub fn returned(machine: &mut Machine) -> Run<()> {
    if machine.procedures.options.watch == Watch::Everything {
        announce(machine, Event::Return(frame_height(machine)))
    } else {
        Ok(())
    }
}

/// Where a failure into the alternative would go if the machine were not observed.
pub fn code_of(machine: &Machine, alternative: Alternative) -> Address {
    let seen = machine.world.observation.iter().flat_map(|observation| observation.seen.iter().rev());
    let is_diverted = alternative.code() == machine.procedures.routine(Routine::RetryObserved);
    seen.filter(|_| is_diverted).find(|it| it.0 == alternative).map_or(alternative.code(), |it| it.1)
}

/// Enters a procedure, on an observed machine.
#[cold]
pub fn enter(machine: &mut Machine, id: ProcedureId) -> Run<Address> {
    let code = machine.procedures.static_code(&machine.image, &machine.heap, id)?;
    observing(machine, |observation, machine| {
        observation.look_at_alternatives(machine)?;
        let is_internal = std::mem::take(&mut observation.is_internal);
        let predicate = match machine.image.procedure(id) {
            Procedure::Tabled(predicate) => predicate,
            // The rules that fill a table belong to the call that began it.
            Procedure::Predicate(predicate) if !machine.image.program.tabled.contains_key(&predicate) => {
                predicate
            }
            _ => return Ok(()),
        };
        // `=` or `not` is no call when it is written in a body, so it is none as a term either.
        if machine.image.with_compiler(machine.procedures.options, |it| it.is_inlined(predicate)) {
            return Ok(());
        }
        let place = observation.place.take();
        let frame = Some(frame_height(machine));
        let call = Call { predicate, place, is_internal, frame, registers: None };
        observation.observer.notice(machine, Event::Call(call))
    })?;
    let next = if machine.hypotheses.has_seen(id) { hypotheses::consult(machine, id)? } else { code };
    Ok(observing(machine, |observation, machine| Ok(observation.way_to(machine, next)))?.unwrap_or(next))
}

/// Backtracking has come to an alternative that points at the routine.
pub fn retry(machine: &mut Machine) -> Run<Address> {
    let way = observing(machine, |observation, machine| {
        observation.look_at_alternatives(machine)?;
        let Some((alternative, code)) = observation.seen.pop() else { return Ok(None) };
        alternative.set_code(code);
        machine.control.restore(&mut machine.heap);
        observation.place = None;
        observation.observer.notice(machine, Event::Retry)?;
        Ok(Some(observation.way_to(machine, code)))
    })?;
    Ok(way.flatten().unwrap_or(machine.procedures.routine(Routine::Exhausted)))
}

/// Does `run`, and tells whoever watches how it has ended.
#[inline]
pub fn around(machine: &mut Machine, run: fn(&mut Machine) -> Outcome) -> Outcome {
    if machine.procedures.options.watch == Watch::Nothing { run(machine) } else { run_watched(machine, run) }
}

#[cold]
fn run_watched(machine: &mut Machine, run: fn(&mut Machine) -> Outcome) -> Outcome {
    turn_to(machine, Activity::Program);
    let mut outcome = Outcome::Unfinished;
    match machine.world.observation.as_ref().and_then(|it| it.native_stack.clone()) {
        Some(native_stack) => native_stack.run(&mut || outcome = run(machine)),
        None => outcome = run(machine),
    }
    let announced = match outcome {
        _ if !machine.host_calls.floors.is_empty() => Ok(()),
        Outcome::Succeeded => announce(machine, Event::Return(0)),
        Outcome::Exhausted => announce(machine, Event::Exhausted),
        _ => Ok(()),
    };
    if let Some(next) = machine.world.observation.as_mut().and_then(|it| it.after_restacking.take()) {
        machine.next = next;
    }
    if !matches!(outcome, Outcome::Unfinished | Outcome::Polled) {
        turn_to(machine, Activity::Other);
    }
    announced.map_or_else(Outcome::Stopped, |()| outcome)
}

impl Call<'_> {
    /// The goal, as a term.
    pub fn goal(&self, machine: &mut Machine) -> Run<Cell> {
        let arguments = match self.registers {
            Some(registers) => machine.registers.each(registers).collect(),
            None => machine.registers.0[..self.predicate.arity as usize].to_vec(),
        };
        machine.heap.app(self.predicate.name, &arguments)
    }
}
