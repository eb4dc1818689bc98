//! Writing to the stream that a number names, and `with_output_to/2`.

use super::{CAPTURE, Direction, StreamId, Streams, find, register_twins, term_of};
use crate::builtins::prolog::errors::domain_error;
use crate::builtins::prolog::text::Form;
use crate::builtins::registry::Registry;
use crate::builtins::streams::Output;
use crate::heap::{Cell, Heap, Run, View};
use crate::ir::Symbol;
use crate::machine::{Machine, World};

pub fn register(natives: &mut Registry) {
    register_twins(natives, ("flush_output", 0), Direction::Out, |machine, id, _| {
        with_output(machine, id, Ok(()), |output, world, _| output.flush(world)).map(|()| true)
    });
    natives.function("$capture", |machine, []| {
        let capture = Capture { output: Output::string(&machine.heap), current: CAPTURE };
        machine.query_state.get::<Captures>().0.push(capture);
        machine.solver_state.get::<Streams>().may_capture = true;
        Ok(true)
    });
    natives.function("$captured", |machine, [sink]| {
        let capture = machine.query_state.get::<Captures>().0.pop();
        let sink = text_sink(machine, sink)?.ok_or_else(|| domain_error(machine, "output_sink", sink))?;
        sink.give(machine, capture.as_ref().map_or("", |capture| capture.output.text()))
    });
}

/// What the goal of a `with_output_to/2` has written.
pub struct Capture {
    output: Output,
    /// The current output for as long as the goal runs.
    pub current: StreamId,
}

/// These end with the query, so that one that is stopped does not swallow the output of the next.
#[derive(Default)]
struct Captures(Vec<Capture>);

/// The innermost capture.
pub fn capture(machine: &mut Machine) -> Option<&mut Capture> {
    let innermost = machine.query_state.get::<Captures>().0.last_mut();
    machine.solver_state.get::<Streams>().may_capture = innermost.is_some();
    innermost
}

/// Sends each capture whose goal writes to a stream that is being closed back to its own text.
pub fn leave(machine: &mut Machine, closed: StreamId) -> Run<()> {
    let captures = &mut machine.query_state.get::<Captures>().0;
    captures.iter_mut().filter(|capture| capture.current == closed).for_each(|it| it.current = CAPTURE);
    machine.heap.tick_by(captures.len())
}

/// A term that takes text: `atom(Result)`, `codes(Result, Tail)` and the like.
pub struct TextSink {
    form: Form,
    result: Cell,
    tail: Option<Cell>,
}

impl TextSink {
    pub fn give(self, machine: &mut Machine, text: &str) -> Run<bool> {
        let Some(tail) = self.tail else { return self.form.unify(machine, self.result, text) };
        let closed = machine.heap.variable()?;
        self.form.unify(machine, closed, text)?;
        let items = machine.heap.items(closed)?;
        let open = machine.heap.list(&items, tail)?;
        machine.heap.unify(self.result, open)
    }
}

pub fn text_sink(machine: &mut Machine, sink: Cell) -> Run<Option<TextSink>> {
    let View::App(name, arguments) = machine.heap.view(sink)? else { return Ok(None) };
    Ok(match (Form::named(machine.heap.symbols.text(name)), arguments.len()) {
        (Some(form), 1) | (Some(form @ (Form::Codes | Form::Chars)), 2) => {
            Some(TextSink { form, result: arguments.at(0), tail: arguments.get(1) })
        }
        _ => None,
    })
}

/// What `work` makes of an output stream, if it is open.
#[inline]
pub fn with_output<T>(
    machine: &mut Machine,
    id: StreamId,
    otherwise: T,
    work: impl FnOnce(&mut Output, &mut World, &Heap) -> T,
) -> T {
    let output = match id {
        CAPTURE => machine.query_state.get::<Captures>().0.last_mut().map(|capture| &mut capture.output),
        _ => machine.solver_state.get::<Streams>().get(id).and_then(|stream| stream.output.as_mut()),
    };
    output.map_or(otherwise, |output| work(output, &mut machine.world, &machine.heap))
}

pub fn column(machine: &mut Machine, id: StreamId) -> usize {
    with_output(machine, id, 0, |output, _, _| output.column())
}

#[inline]
pub fn write(machine: &mut Machine, id: StreamId, text: &str) -> Run<bool> {
    let written = with_output(machine, id, None, |output, world, heap| Some(output.write(world, heap, text)));
    written.unwrap_or_else(|| refuse(machine, id)).map(|()| true)
}

/// Writes the text of an atom from where it is.
pub fn write_name(machine: &mut Machine, id: StreamId, name: Symbol) -> Run<bool> {
    machine.heap.tick_by(machine.heap.symbols.text(name).len() / size_of::<Cell>())?;
    let written = with_output(machine, id, None, |output, world, heap| {
        Some(output.write(world, heap, heap.symbols.text(name)))
    });
    written.unwrap_or_else(|| refuse(machine, id)).map(|()| true)
}

/// Raises the error for a number that names no output stream.
#[cold]
fn refuse(machine: &mut Machine, id: StreamId) -> Run<()> {
    let term = term_of(machine, id)?;
    find(machine, term, Direction::Out).map(drop)
}
