//! A run, step by step.

use std::{fmt, io};

use super::calls::Listener;
use super::names::is_built_in;
use crate::heap::{Cell, Charge, Root, Run, Stop, View};
use crate::ir::{Functor, Symbol, Symbols};
use crate::machine::Machine;
use crate::machine::observe::Call;
use crate::machine::tables::News;
use crate::source::{Location, Sources, Span};

/// How many subterms of each argument are shown.
const SHOWN_SUBTERMS: usize = 40;

/// Deeper calls are indented no further.
const MAX_INDENT: usize = 24;

/// What happens to a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Port {
    /// It starts.
    Call,
    /// It gives an answer.
    Exit,
    /// Backtracking takes an alternative that it made.
    Retry,
    /// It has no answer, or no more.
    Fail,
    /// An exception passes through it on its way to a `catch`.
    Throw,
    /// It runs a cut, which removes this many alternatives.
    Cut(usize),
    /// It is tabled, and the first of its variants: its rules start to fill a table.
    Table,
    /// The table of this goal gets an answer.
    Found,
    /// It has had all the answers that its table has so far, and waits for more.
    Wait,
    /// A call that has waited for the table of this goal goes on.
    Wake,
    /// The table of this goal has all its answers.
    Done,
}

impl Port {
    /// The port's name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Port::Call => "call",
            Port::Exit => "exit",
            Port::Retry => "retry",
            Port::Fail => "fail",
            Port::Throw => "throw",
            Port::Cut(_) => "cut",
            Port::Table => "table",
            Port::Found => "found",
            Port::Wait => "wait",
            Port::Wake => "wake",
            Port::Done => "done",
        }
    }
}

/// One step of a trace. `Display` shows it as a line, without the line break.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TraceStep<'a> {
    /// What happens.
    pub port: Port,
    /// How many traced calls are under way, with this one.
    pub depth: usize,
    /// The goal with its arguments cut short: as it is now, or for a failure or a cut as it was
    /// when it was called.
    pub goal: &'a str,
    /// Where the call or the cut is written. For a call that the library makes, it is where the
    /// library was called.
    pub place: Option<&'a Location>,
}

impl fmt::Display for TraceStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indent = self.depth.clamp(1, MAX_INDENT) - 1;
        write!(f, "{:>3} {:indent$}{:<5} ", self.depth, "", self.port.name())?;
        match self.port {
            Port::Cut(1) => f.write_str("1 alternative in ")?,
            Port::Cut(count) => write!(f, "{count} alternatives in ")?,
            _ => {}
        }
        f.write_str(self.goal)?;
        self.place.map_or(Ok(()), |place| write!(f, "  % {place}"))
    }
}

type Sink = dyn FnMut(TraceStep) -> io::Result<()> + Send;

pub struct Tracer {
    /// As `name` or `name/arity`. With none, every predicate is traced.
    chosen: Vec<String>,
    sink: Box<Sink>,
    sources: Sources,
}

#[derive(Default)]
pub struct Traced {
    depth: usize,
    place: Option<Span>,
    /// The goal as it was called, if its predicate is chosen.
    text: Option<(String, Charge)>,
    is_built_in: bool,
}

impl Tracer {
    pub fn new(chosen: Vec<String>, sink: Box<Sink>) -> Self {
        Self { chosen, sink, sources: Sources::default() }
    }

    fn is_chosen(&self, symbols: &Symbols, predicate: Functor) -> bool {
        let is_named = |chosen: &String| match chosen.strip_prefix(symbols.text(predicate.name)) {
            Some("") => true,
            rest => rest.and_then(|rest| rest.strip_prefix('/')?.parse().ok()) == Some(predicate.arity),
        };
        self.chosen.is_empty() || self.chosen.iter().any(is_named)
    }

    fn show(&mut self, port: Port, depth: usize, goal: &str, place: Option<Span>) -> Run<()> {
        let place = place.and_then(|span| self.sources.locate(span));
        (self.sink)(TraceStep { port, depth, goal, place: place.as_ref() })
            .map_err(|it| Stop::Output(it).into())
    }

    fn show_as_it_is(&mut self, machine: &mut Machine, port: Port, call: &Traced) -> Run<()> {
        if call.text.is_some()
            && let Some(goal) = unwind_to(machine, call.depth)?
        {
            self.show(port, call.depth, &goal_text(machine, goal)?, call.place)?;
        }
        Ok(())
    }

    fn is_written_cut(&self, place: Span) -> bool {
        let file = self.sources.file_of(place);
        file.and_then(|file| {
            file.text.get((place.start - file.base) as usize..(place.end - file.base) as usize)
        }) == Some("!")
    }
}

impl Listener for Tracer {
    type Note = Traced;

    const HEARS_EVERY_EXIT: bool = true;

    fn start(&mut self, sources: &Sources) {
        self.sources = sources.clone();
    }

    fn call(&mut self, machine: &mut Machine, caller: &Traced, call: &Call) -> Run<Traced> {
        let place = call.place.or(caller.place);
        if !self.is_chosen(&machine.heap.symbols, call.predicate) {
            return Ok(Traced { depth: caller.depth, place, ..Traced::default() });
        }
        let (depth, goal) = (caller.depth + 1, call.goal(machine)?);
        unwind_to(machine, caller.depth)?;
        // A new link in the chain that `unwind_to` reads.
        let parts = [Cell::small(depth as i64), goal, machine.heap.root(Root::Traced)];
        let entry = machine.heap.app(Symbol::NIL, &parts)?;
        machine.heap.set_root(Root::Traced, entry)?;
        let text = goal_text(machine, goal)?;
        self.show(Port::Call, depth, &text, place)?;
        let charge = machine.heap.charge(text.capacity());
        let is_built_in = is_built_in(&machine.image().program, call.predicate);
        Ok(Traced { depth, place, text: Some((text, charge)), is_built_in })
    }

    fn keeps_apart(call: &Traced) -> bool {
        call.text.is_some()
    }

    fn exit(&mut self, machine: &mut Machine, call: &Traced, _: bool) -> Run<()> {
        self.show_as_it_is(machine, Port::Exit, call)
    }

    fn fail(&mut self, machine: &mut Machine, call: &Traced, _: u64) -> Run<()> {
        let port = if machine.is_throwing() { Port::Throw } else { Port::Fail };
        call.text.as_ref().map_or(Ok(()), |(text, _)| self.show(port, call.depth, text, call.place))
    }

    fn retry(&mut self, machine: &mut Machine, call: &Traced, was_left: bool) -> Run<()> {
        // How `findall` or `catch` backtracks on the way to its answer is its own affair.
        if call.is_built_in && !was_left {
            return Ok(());
        }
        self.show_as_it_is(machine, Port::Retry, call)
    }

    fn table(&mut self, machine: &mut Machine, call: &Traced, news: News, goal: (Functor, Cell)) -> Run<()> {
        if !self.is_chosen(&machine.heap.symbols, goal.0) {
            return Ok(());
        }
        let port = match news {
            News::Opened => Port::Table,
            News::Answered => Port::Found,
            News::Awaited => Port::Wait,
            News::Resumed => Port::Wake,
            News::Completed => Port::Done,
        };
        self.show(port, call.depth, &goal_text(machine, goal.1)?, None)
    }

    fn cut(&mut self, call: &Traced, place: Span, dropped: usize) -> Run<()> {
        // Conditionals and functions commit with cuts too, which are news only if they remove something.
        if self.sources.in_library(place) || (dropped == 0 && !self.is_written_cut(place)) {
            return Ok(());
        }
        let place = Some(place).filter(|&place| place != Span::NOWHERE).or(call.place);
        match &call.text {
            Some((text, _)) => self.show(Port::Cut(dropped), call.depth, text, place),
            None if self.chosen.is_empty() => self.show(Port::Cut(dropped), 0, "the query", place),
            None => Ok(()),
        }
    }
}

/// Forgets the goals deeper than `depth`, and gives the deepest one left. They are a chain on the
/// heap, so that the collector follows them and backtracking brings them back.
fn unwind_to(machine: &mut Machine, depth: usize) -> Run<Option<Cell>> {
    loop {
        let entry = machine.heap.root(Root::Traced);
        let View::App(_, parts) = machine.heap.view(entry)? else { return Ok(None) };
        let Some([own_depth, goal, outer]) = parts.exactly() else { return Ok(None) };
        if matches!(machine.heap.view(own_depth)?, View::Int(own) if own as usize <= depth) {
            return Ok(Some(goal));
        }
        machine.heap.set_root(Root::Traced, outer)?;
    }
}

/// The cost of a line does not depend on the size of the goal's arguments.
fn goal_text(machine: &mut Machine, goal: Cell) -> Run<String> {
    let View::App(name, arguments) = machine.heap.view(goal)? else { return Ok(machine.excerpt(goal)) };
    let shown = arguments.map(|argument| {
        let mut room = SHOWN_SUBTERMS;
        abridge(machine, argument, &mut room)
    });
    let shown = shown.collect::<Run<Vec<Cell>>>()?;
    let goal = machine.heap.app(name, &shown)?;
    Ok(machine.excerpt(goal))
}

/// A copy of the term with `...` for all but its first `room` subterms, which bounds the recursion.
fn abridge(machine: &mut Machine, term: Cell, room: &mut usize) -> Run<Cell> {
    if *room == 0 {
        return Ok(Cell::symbol(machine.heap.symbols.intern("...")));
    }
    *room -= 1;
    let (head, arguments) = match machine.heap.view(term)? {
        View::Cons(item, rest) => {
            let item = abridge(machine, item, room)?;
            let rest = abridge(machine, rest, room)?;
            return machine.heap.cons(item, rest);
        }
        View::Lambda(name, body) => {
            let body = abridge(machine, body, room)?;
            return machine.heap.lambda(name, body);
        }
        View::App(name, arguments) if !arguments.is_empty() => (Cell::symbol(name), arguments),
        View::Name(name, arguments) if !arguments.is_empty() => (Cell::name(name), arguments),
        _ => return Ok(term),
    };
    let shown = arguments.take(*room + 1).map(|argument| abridge(machine, argument, room));
    let shown = shown.collect::<Run<Vec<Cell>>>()?;
    machine.heap.apply(head, &shown)
}
