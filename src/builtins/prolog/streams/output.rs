//! Text on its way out: to the host, to a file, or into a term.

use std::io::{self, Write};

use super::{CAPTURE, Channel, Direction, StreamId, Streams, USER_ERROR, io_error, register_twins, stream};
use crate::builtins::prolog::errors::{domain_error, error};
use crate::builtins::prolog::registry::Registry;
use crate::builtins::prolog::text::Form;
use crate::heap::{Cell, Charge, Run, Stop, View};
use crate::machine::Machine;

const TAB_WIDTH: usize = 8;

pub fn register(natives: &mut Registry) {
    register_twins(natives, ("flush_output", 0), Direction::Out, |machine, id, _| flush(machine, id));
    natives.function("$capture", |machine, []| {
        let charge = machine.heap.charge(size_of::<Capture>());
        let capture = Capture { text: String::new(), column: 0, current: CAPTURE, charge };
        machine.query_state.get::<Captures>().0.push(capture);
        Ok(true)
    });
    natives.function("$captured", |machine, [sink]| {
        let capture = machine.query_state.get::<Captures>().0.pop();
        let (form, result) =
            text_sink(machine, sink)?.ok_or_else(|| domain_error(machine, "output_sink", sink))?;
        form.unify(machine, result, capture.as_ref().map_or("", |capture| &capture.text))
    });
}

/// What the goal of a `with_output_to/2` has written.
pub struct Capture {
    text: String,
    column: usize,
    /// The current output for as long as the goal runs.
    pub current: StreamId,
    charge: Charge,
}

/// These end with the query, so that one that is stopped does not swallow the output of the next.
#[derive(Default)]
struct Captures(Vec<Capture>);

/// The innermost capture.
pub fn capture(machine: &mut Machine) -> Option<&mut Capture> {
    machine.query_state.get::<Captures>().0.last_mut()
}

/// Sends each capture whose goal writes to a stream that is being closed back to its own text.
pub fn leave(machine: &mut Machine, closed: StreamId) {
    let captures = machine.query_state.get::<Captures>().0.iter_mut();
    captures.filter(|capture| capture.current == closed).for_each(|capture| capture.current = CAPTURE);
}

/// The form and the result in `atom(Result)`, `codes(Result)` and the like.
pub fn text_sink(machine: &mut Machine, sink: Cell) -> Run<Option<(Form, Cell)>> {
    let View::App(name, arguments) = machine.heap.view(sink)? else { return Ok(None) };
    Ok(Form::named(machine.heap.symbols.text(name))
        .zip(arguments.exactly())
        .map(|(form, [result])| (form, result)))
}

/// The column after `text`, if it is written from `column` on.
pub fn column_after(column: usize, text: &str) -> usize {
    let (start, line) = text.rsplit_once('\n').map_or((column, text), |(_, line)| (0, line));
    line.chars().fold(
        start,
        |column, c| if c == '\t' { (column + 1).next_multiple_of(TAB_WIDTH) } else { column + 1 },
    )
}

pub fn column(machine: &mut Machine, id: StreamId) -> usize {
    match id {
        CAPTURE => capture(machine).map_or(0, |capture| capture.column),
        _ => stream(machine, id).map_or(0, |stream| stream.column),
    }
}

pub fn write(machine: &mut Machine, id: StreamId, text: &str) -> Run<bool> {
    let Some(stream) = stream(machine, id) else { return add_to_capture(machine, text) };
    stream.column = column_after(stream.column, text);
    if !stream.is_binary {
        return with_sink(machine, id, |sink| sink.write_all(text.as_bytes()));
    }
    match text.chars().map(u8::try_from).collect::<Result<Vec<u8>, _>>() {
        Ok(bytes) => with_sink(machine, id, |sink| sink.write_all(&bytes)),
        Err(_) => Err(error(machine, "representation_error", &["byte"], None)),
    }
}

fn add_to_capture(machine: &mut Machine, text: &str) -> Run<bool> {
    // The string may double as it grows.
    machine.heap.check_room(2 * text.len())?;
    if let Some(capture) = capture(machine) {
        capture.charge.add(2 * text.len());
        capture.column = column_after(capture.column, text);
        capture.text.push_str(text);
    }
    Ok(true)
}

pub fn flush(machine: &mut Machine, id: StreamId) -> Run<bool> {
    with_sink(machine, id, |sink| sink.flush())
}

/// Runs `work` on an output stream. If the host's sink refuses, the query ends; a file's error can be caught.
fn with_sink(
    machine: &mut Machine,
    id: StreamId,
    work: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Run<bool> {
    let Machine { solver_state, world, .. } = machine;
    match solver_state.get::<Streams>().open.get_mut(&id).map(|stream| &mut stream.channel) {
        Some(Channel::Writing(file)) => work(file).map_err(|cause| io_error(machine, &cause))?,
        _ if id == USER_ERROR => {
            // What was printed before an error's text must show before it.
            world.output.flush().and_then(|()| work(&mut world.errors)).map_err(Stop::Output)?;
        }
        _ => work(&mut world.output).map_err(Stop::Output)?,
    }
    Ok(true)
}
