//! The calls that are under way, kept beside the machine.
//!
//! The machine forgets a caller at its last call, and that caller has still to answer or fail. So
//! calls are kept here as the machine keeps frames: a new one goes above both its caller and those
//! that an alternative may come back to. Last calls with no alternative between them can only end
//! together, so those of one predicate share a record, and a loop runs in constant space.

use std::sync::Arc;

use crate::heap::{Cell, Charge, Run};
use crate::ir::Functor;
use crate::machine::Machine;
use crate::machine::observe::{Activity, Call, Event, FrameHeight, NativeStack, Observer};
use crate::machine::tables::News;
use crate::source::{Sources, Span};

/// How far back a last call looks for a record to share.
const MAX_LOOP_LENGTH: usize = 64;

/// What becomes of an alternative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The call that made it has answered, and it is still there.
    Left,
    Cut,
}

/// Is told what happens to calls. The library's calls for its own work count as part of the call
/// that led to them, and are not told of.
pub trait Listener: Send + 'static {
    /// What is kept for each call. The default stands for the query.
    type Note: Default + Send;

    /// Whether a call that answers again is told of even if it made no alternative itself.
    const HEARS_EVERY_EXIT: bool = false;

    /// A query begins.
    fn start(&mut self, _sources: &Sources) {}

    fn call(&mut self, machine: &mut Machine, caller: &Self::Note, call: &Call) -> Run<Self::Note>;

    /// Whether the call needs a record of its own.
    fn keeps_apart(_note: &Self::Note) -> bool {
        false
    }

    /// `is_further` if it has answered before, and one of its own alternatives was taken since.
    fn exit(&mut self, _machine: &mut Machine, _note: &Self::Note, _is_further: bool) -> Run<()> {
        Ok(())
    }

    /// Of the calls that share the note, `unanswered` never gave an answer.
    fn fail(&mut self, _machine: &mut Machine, _note: &Self::Note, _unanswered: u64) -> Run<()> {
        Ok(())
    }

    /// An alternative of this call is taken.
    fn retry(&mut self, _machine: &mut Machine, _note: &Self::Note, _was_left: bool) -> Run<()> {
        Ok(())
    }

    /// The call runs a cut, which removes so many alternatives.
    fn cut(&mut self, _note: &Self::Note, _place: Span, _dropped: usize) -> Run<()> {
        Ok(())
    }

    /// The running call does something with the table of a goal.
    fn table(
        &mut self,
        _machine: &mut Machine,
        _note: &Self::Note,
        _news: News,
        _goal: (Functor, Cell),
    ) -> Run<()> {
        Ok(())
    }

    fn alternative(&mut self, _maker: &Self::Note, _fate: Fate) {}

    /// From now on the time goes to this activity, on behalf of the running call.
    fn turn_to(&mut self, _activity: Activity, _running: &Self::Note) {}

    /// The native frames for the machine to run under, if they must change.
    fn take_native_stack(&mut self, _running: &Self::Note) -> Option<Arc<NativeStack>> {
        None
    }
}

/// Indexes the records. The first is the query's.
type RecordId = usize;

#[derive(Default)]
struct Record<Note> {
    caller: RecordId,
    /// The nearest caller that has goals left.
    returns_to: RecordId,
    /// The frame that the call returns to, which a last call has in common with its caller.
    frame: Option<FrameHeight>,
    /// Its next answer is news to the listener.
    is_awaited: bool,
    calls: Shared<Note>,
}

/// The calls that share a record.
#[derive(Default)]
struct Shared<Note> {
    note: Note,
    /// `None` if they must not share it with more.
    predicate: Option<Functor>,
    unanswered: u64,
    /// An alternative that they left has been taken since their last answer.
    is_retried: bool,
}

#[derive(Clone, Copy)]
struct Alternative {
    maker: RecordId,
    /// The highest record that this alternative or an older one needs.
    protected: RecordId,
    is_left: bool,
}

/// Turns the machine's events into what a [`Listener`] hears.
pub struct Calls<L: Listener> {
    pub listener: L,
    records: Vec<Record<L::Note>>,
    running: RecordId,
    alternatives: Vec<Alternative>,
    /// The positions of the alternatives whose makers have not answered since.
    unsettled: Vec<usize>,
    /// The bytes that are counted against the memory limit so far.
    charge: Option<(usize, Charge)>,
}

impl<L: Listener> Calls<L> {
    pub fn new(listener: L) -> Self {
        let records = vec![Record::default()];
        Self { listener, records, running: 0, alternatives: Vec::new(), unsettled: Vec::new(), charge: None }
    }

    fn protected(&self) -> RecordId {
        self.alternatives.last().map_or(0, |newest| newest.protected)
    }

    fn call(&mut self, machine: &mut Machine, call: &Call) -> Run<()> {
        let caller = &self.records[self.running];
        let note = self.listener.call(machine, &caller.calls.note, call)?;
        let is_last_call = call.frame.is_some() && call.frame == caller.frame;
        let returns_to = if is_last_call { caller.returns_to } else { self.running };
        let predicate = (!L::keeps_apart(&note)).then_some(call.predicate);
        if is_last_call && predicate.is_some() && self.bring_forward(call) {
            let calls = &mut self.records[self.running].calls;
            calls.note = note;
            calls.unanswered += 1;
            return Ok(());
        }
        let calls = Shared { note, predicate, unanswered: 1, is_retried: false };
        let record = Record { caller: self.running, returns_to, frame: call.frame, is_awaited: true, calls };
        self.running = self.running.max(self.protected()) + 1;
        self.records.truncate(self.running);
        self.records.push(record);
        self.count_memory(machine);
        Ok(())
    }

    /// Makes the running record one that this last call can share, if there is one.
    fn bring_forward(&mut self, call: &Call) -> bool {
        let (protected, mut id) = (self.protected(), self.running);
        for _ in 0..MAX_LOOP_LENGTH {
            let record = &mut self.records[id];
            if id <= protected || record.frame != call.frame || record.calls.predicate.is_none() {
                break;
            }
            record.is_awaited = true;
            if record.calls.predicate == Some(call.predicate) {
                if let Ok([older, running]) = self.records.get_disjoint_mut([id, self.running]) {
                    std::mem::swap(&mut older.calls, &mut running.calls);
                }
                return true;
            }
            id = record.caller;
        }
        false
    }

    fn count_memory(&mut self, machine: &Machine) {
        let bytes = size_of_val(&*self.records) + size_of_val(&*self.alternatives);
        let (charged, charge) = self.charge.get_or_insert_with(|| (0, machine.heap.charge(0)));
        if bytes > *charged {
            charge.add(bytes - std::mem::replace(charged, bytes));
        }
    }

    /// The running call answers.
    fn exit(&mut self, machine: &mut Machine) -> Run<()> {
        let record = &mut self.records[self.running];
        if !std::mem::take(&mut record.is_awaited) && !L::HEARS_EVERY_EXIT {
            self.running = record.returns_to;
            return Ok(());
        }
        self.running = record.caller;
        record.calls.unanswered = 0;
        self.listener.exit(machine, &record.calls.note, std::mem::take(&mut record.calls.is_retried))
    }

    /// The calls that return to this frame or above it answer, and their alternatives count as left.
    fn return_to(&mut self, machine: &mut Machine, frame: FrameHeight) -> Run<()> {
        while self.records[self.running].frame >= Some(frame) {
            self.exit(machine)?;
        }
        while let Some(position) = self.unsettled.pop_if(|&mut it| self.alternatives[it].maker > self.running)
        {
            let alternative = &mut self.alternatives[position];
            alternative.is_left = true;
            self.listener.alternative(&self.records[alternative.maker].calls.note, Fate::Left);
        }
        Ok(())
    }

    /// Fails the calls under way whose records lie above `kept`.
    fn fail_above(&mut self, machine: &mut Machine, kept: RecordId) -> Run<()> {
        while self.running > kept {
            let record = &self.records[self.running];
            self.running = record.caller;
            self.listener.fail(machine, &record.calls.note, record.calls.unanswered)?;
        }
        Ok(())
    }

    fn pop_alternative(&mut self) -> Option<Alternative> {
        let newest = self.alternatives.pop();
        self.unsettled.pop_if(|&mut position| position == self.alternatives.len());
        newest
    }

    fn retry(&mut self, machine: &mut Machine) -> Run<()> {
        let Some(Alternative { maker, protected, is_left }) = self.pop_alternative() else { return Ok(()) };
        self.fail_above(machine, protected)?;
        self.running = maker;
        let record = &mut self.records[maker];
        record.is_awaited = true;
        record.calls.is_retried |= is_left;
        self.listener.retry(machine, &record.calls.note, is_left)
    }
}

impl<L: Listener> Observer for Calls<L> {
    fn notice(&mut self, machine: &mut Machine, event: Event) -> Run<()> {
        match event {
            Event::Start(sources) => {
                self.records.truncate(1);
                self.running = 0;
                self.charge = None;
                self.alternatives.clear();
                self.unsettled.clear();
                self.listener.start(sources);
            }
            // A query that the runtime made has no place either, but is not the library's.
            Event::Call(call) if call.is_internal && self.running > 0 => {}
            Event::Call(call) => self.call(machine, &call)?,
            Event::NativeEnded { succeeded: true } => self.exit(machine)?,
            Event::NativeEnded { succeeded: false } => {
                self.fail_above(machine, self.records[self.running].caller)?;
            }
            Event::Return(frame) => self.return_to(machine, frame)?,
            Event::Pushed => {
                let protected = self.protected().max(self.running);
                self.unsettled.push(self.alternatives.len());
                self.alternatives.push(Alternative { maker: self.running, protected, is_left: false });
            }
            Event::Dropped => {
                if let Some(Alternative { maker, .. }) = self.pop_alternative() {
                    self.listener.alternative(&self.records[maker].calls.note, Fate::Cut);
                }
            }
            Event::Retry => self.retry(machine)?,
            Event::Cut { place, dropped } => {
                self.listener.cut(&self.records[self.running].calls.note, place, dropped)?;
            }
            Event::Table { news, predicate, goal } => {
                self.listener.table(
                    machine,
                    &self.records[self.running].calls.note,
                    news,
                    (predicate, goal),
                )?;
            }
            Event::Exhausted => self.fail_above(machine, 0)?,
        }
        Ok(())
    }

    fn turn_to(&mut self, activity: Activity) {
        self.listener.turn_to(activity, &self.records[self.running].calls.note);
    }

    fn take_native_stack(&mut self) -> Option<Arc<NativeStack>> {
        self.listener.take_native_stack(&self.records[self.running].calls.note)
    }
}
