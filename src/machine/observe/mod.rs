//! Watching a query run, at no cost to queries that are not watched.
//!
//! An observed machine runs another flavour of the code, which has `Observe` instructions. It
//! leaves its table of entry points empty, so that every call takes the slow way in. And it points
//! each alternative that it sees at a stub, so that backtracking passes through here too.
//!
//! None of that changes which frames and alternatives exist. The events are raw; `measure` works
//! out from them which calls have ended.

mod trampolines;

use std::any::Any;
use std::sync::Arc;

pub use trampolines::{NativeStack, Trampoline, Trampolines};

use super::Machine;
use super::image::ProcedureId;
use super::stacks::Alternative;
use super::threaded::{Detours, Ip, Outcome};
use crate::code::{Procedure, Reg, TracePoint};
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
    detours: Detours,
    /// The alternatives that point at the stub, oldest first, each with its real code.
    seen: Vec<(Alternative, Ip)>,
    /// What the last `TracePoint::Calling` said of the next call.
    place: Option<Span>,
    is_internal: bool,
    native_stack: Option<Arc<NativeStack>>,
    /// Where the machine goes on once it runs under a new native stack.
    after_restacking: Option<Ip>,
}

impl Observation {
    pub fn new(observer: Box<dyn Observer>) -> Box<Self> {
        Box::new(Self {
            observer,
            detours: Detours::new(),
            seen: Vec::new(),
            place: None,
            is_internal: false,
            native_stack: None,
            after_restacking: None,
        })
    }

    /// Reports the alternatives dropped and made since the last look, and counts the former.
    fn look_at_alternatives(&mut self, machine: &mut Machine) -> Run<usize> {
        let retry = self.detours.retry;
        let disabled = machine.image.stubs.disabled;
        let known = machine.newest.and_older().find(|it| it.code() == retry);
        let mut dropped = 0;
        while self.seen.pop_if(|&mut (seen, _)| Some(seen) > known).is_some() {
            dropped += 1;
            self.observer.notice(machine, Event::Dropped)?;
        }
        let old = self.seen.len();
        let unknown = machine.newest.and_older().take_while(|&it| Some(it) != known && it != it.previous());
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
    fn way_to(&mut self, next: Ip) -> Ip {
        let Some(native_stack) = self.observer.take_native_stack() else { return next };
        (self.native_stack, self.after_restacking) = (Some(native_stack), Some(next));
        self.detours.restack
    }
}

impl Machine {
    /// Does `work`, if the machine is observed, in time that is not counted as the program's.
    fn observing<T>(&mut self, work: impl FnOnce(&mut Observation, &mut Self) -> Run<T>) -> Run<Option<T>> {
        let Some(mut observation) = self.world.observation.take() else { return Ok(None) };
        observation.observer.turn_to(Activity::Other);
        let outcome = work(&mut observation, self);
        self.world.observation.insert(observation).observer.turn_to(Activity::Program);
        outcome.map(Some)
    }

    fn announce(&mut self, event: Event) -> Run<()> {
        self.observing(|observation, machine| observation.announce(machine, event)).map(drop)
    }

    /// Announces an event, and tells where to jump in order to go on at `next`.
    fn announce_before(&mut self, event: Event, next: Ip) -> Run<Ip> {
        let way = self.observing(|observation, machine| {
            observation.announce(machine, event).map(|()| observation.way_to(next))
        })?;
        Ok(way.unwrap_or(next))
    }

    pub(super) fn turn_to(&mut self, activity: Activity) {
        if let Some(observation) = &mut self.world.observation {
            observation.observer.turn_to(activity);
        }
    }

    fn frame_height(&self) -> FrameHeight {
        self.frame.0.words_above(self.memory.frames)
    }

    #[cold]
    pub(super) fn observe_start(&mut self, sources: &Sources) -> Run<()> {
        self.observing(|observation, machine| {
            observation.seen.clear();
            (observation.place, observation.is_internal, observation.after_restacking) = (None, false, None);
            observation.observer.notice(machine, Event::Start(sources))
        })?;
        self.turn_to(Activity::Other);
        Ok(())
    }

    /// Runs an `Observe`.
    pub(super) fn observe(&mut self, point: &TracePoint, next: Ip) -> Run<Ip> {
        match *point {
            TracePoint::Calling { place, is_direct } => {
                if let Some(observation) = &mut self.world.observation {
                    observation.place = place.or(observation.place);
                    observation.is_internal = is_direct && place.is_none();
                    // The slow way in is no cost of the program's.
                    observation.observer.turn_to(Activity::Other);
                }
                Ok(next)
            }
            TracePoint::Returned => self.announce_before(Event::Return(self.frame_height()), next),
            TracePoint::Native { place, predicate, ref arguments } => {
                let (place, registers) = (Some(place), Some(&arguments[..]));
                let call = Call { predicate, place, is_internal: false, frame: None, registers };
                self.announce_before(Event::Call(call), next)
            }
            TracePoint::NativeEnded { succeeded } => {
                self.announce_before(Event::NativeEnded { succeeded }, next)
            }
            TracePoint::Cutting => self.observing(Observation::look_at_alternatives).map(|_| next),
            TracePoint::Cut { place } => {
                let dropped = self.observing(Observation::look_at_alternatives)?.unwrap_or(0);
                self.announce_before(Event::Cut { place, dropped }, next)
            }
        }
    }

    /// Reports that a goal which the machine started by itself has returned to the current frame.
    #[inline]
    pub(super) fn observe_return(&mut self) -> Run<()> {
        if self.procedures.options.is_observed {
            self.announce(Event::Return(self.frame_height()))
        } else {
            Ok(())
        }
    }

    /// [`Self::enter`] for an observed machine.
    #[cold]
    pub(super) fn enter_observed(&mut self, id: ProcedureId) -> Run<Ip> {
        let code = self.static_code(id)?;
        self.observing(|observation, machine| {
            observation.look_at_alternatives(machine)?;
            let is_internal = std::mem::take(&mut observation.is_internal);
            let Procedure::Predicate(predicate) = machine.image.procedure(id) else { return Ok(()) };
            // `=` or `not` is no call when it is written in a body, so it is none as a term either.
            if machine.image.with_compiler(machine.procedures.options, |it| it.is_inlined(predicate)) {
                return Ok(());
            }
            let place = observation.place.take();
            let frame = Some(machine.frame_height());
            let call = Call { predicate, place, is_internal, frame, registers: None };
            observation.observer.notice(machine, Event::Call(call))
        })?;
        let next = if self.hypotheses.has_seen(id) { self.consult_hypotheses(id)? } else { code };
        Ok(self.world.observation.as_mut().map_or(next, |observation| observation.way_to(next)))
    }

    /// Backtracking has come to an alternative that points at the stub.
    pub(super) fn observe_retry(&mut self) -> Run<Ip> {
        let way = self.observing(|observation, machine| {
            observation.look_at_alternatives(machine)?;
            let Some((alternative, code)) = observation.seen.pop() else { return Ok(None) };
            alternative.set_code(code);
            machine.restore();
            observation.place = None;
            observation.observer.notice(machine, Event::Retry)?;
            Ok(Some(observation.way_to(code)))
        })?;
        Ok(way.flatten().unwrap_or(self.image.stubs.exhausted))
    }

    /// [`Self::run`] for an observed machine.
    #[cold]
    pub(super) fn run_observed(&mut self) -> Outcome {
        self.turn_to(Activity::Program);
        let mut outcome = Outcome::Continue;
        match self.world.observation.as_ref().and_then(|it| it.native_stack.clone()) {
            Some(native_stack) => native_stack.run(&mut || outcome = self.run()),
            None => outcome = self.run(),
        }
        let announced = match outcome {
            Outcome::Succeeded => self.announce(Event::Return(0)),
            Outcome::Exhausted => self.announce(Event::Exhausted),
            Outcome::Continue | Outcome::Stopped => Ok(()),
        };
        if let Some(observation) = &mut self.world.observation {
            self.ip = observation.after_restacking.take().unwrap_or(self.ip);
            observation.observer.turn_to(Activity::Other);
        }
        announced.map_or_else(|stop| self.stop_with(stop), |()| outcome)
    }

    /// The goal of the call that is being reported, as a term.
    pub fn goal_of(&mut self, call: &Call) -> Run<Cell> {
        let registers = self.registers.all();
        let arguments = match call.registers {
            Some(numbers) => numbers.iter().map(|number| registers[number.0 as usize]).collect(),
            None => registers[..call.predicate.arity as usize].to_vec(),
        };
        self.heap.app(call.predicate.name, &arguments)
    }
}
