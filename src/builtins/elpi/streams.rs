//! Elpi's predicates on streams, which keep every byte as it is.

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::process::Child;
use std::sync::{Arc, Mutex};

use super::arguments::{give_string, granted, integer, locked, new_object, object, string, string_cell};
use super::definition::{Builtin, function};
use crate::builtins::streams::{Extent, Input, Output, Style, failure};
use crate::heap::{Cell, Fault, Heap, Run, View};
use crate::ir::Symbol;
use crate::machine::{Machine, World};
use crate::source::{Decoder, Encoding};

pub fn builtins() -> Vec<Builtin> {
    vec![
        function(
            "func open_in string -> in_stream",
            "Opens a file for reading.",
            |machine, [path, result]| {
                let path = granted(machine, path)?;
                let file = File::open(&path).map_err(|cause| failure(&path, &cause))?;
                let stream = reading(machine, &path, file);
                machine.heap.unify(result, stream)
            },
        ),
        function(
            "func open_string string -> in_stream",
            "A stream that reads the string.",
            |machine, [text, result]| {
                let text = string(machine, text)?;
                machine.heap.check_room(text.len())?;
                let stream = in_stream(machine, Input::string(&machine.heap, text));
                machine.heap.unify(result, stream)
            },
        ),
        function(
            "func open_out string -> out_stream",
            "Creates or empties a file, for writing.",
            |machine, arguments| open_for_writing(machine, arguments, File::options().truncate(true)),
        ),
        function(
            "func open_append string -> out_stream",
            "Opens a file for writing at its end.",
            |machine, arguments| open_for_writing(machine, arguments, File::options().append(true)),
        ),
        function("func close_in in_stream", "Closes a stream; `std_in` stays open.", |machine, [stream]| {
            close_input(machine, stream)
        }),
        function(
            "func close_out out_stream",
            "Flushes and closes a stream; the host's stay open.",
            |machine, [stream]| close_output(machine, stream),
        ),
        function("func output out_stream, string", "Writes a string.", |machine, [stream, text]| {
            let text = string_cell(machine, text)?;
            machine.heap.tick_by(machine.heap.text(text).len() / 8)?;
            with_output(machine, stream, |output, world, heap| output.write(world, heap, heap.text(text)))
        }),
        function("func flush out_stream", "Passes on what has been written.", |machine, [stream]| {
            with_output(machine, stream, |output, world, _| output.flush(world))
        }),
        function(
            "func input in_stream, int -> string",
            "Reads so many bytes, or as many as are left.",
            |machine, [stream, count, result]| {
                let count = usize::try_from(integer(machine, count)?)
                    .map_err(|_| Fault::Type { expected: "a count that is not negative", found: count })?;
                with_input(machine, stream, |machine, input| {
                    let text = input.take(machine, Extent::Bytes(count))?;
                    give_string(machine, result, text)
                })
            },
        ),
        function(
            "func input_line in_stream -> string",
            "Reads a line, without its end; \"\" if none is left.",
            |machine, [stream, result]| {
                with_input(machine, stream, |machine, input| {
                    let line = input.take(machine, Extent::Line)?;
                    give_string(machine, result, line.strip_suffix('\n').unwrap_or(line))
                })
            },
        ),
        function(
            "func lookahead in_stream -> string",
            "The next character, which stays unread.",
            |machine, [stream, result]| {
                with_input(machine, stream, |machine, input| {
                    let next = input.peek(machine, Extent::Character)?;
                    give_string(machine, result, next)
                })
            },
        ),
        function("func eof in_stream", "Nothing is left to read.", |machine, [stream]| {
            with_input(machine, stream, |machine, input| {
                Ok(input.peek(machine, Extent::Character)?.is_empty())
            })
        }),
    ]
}

/// `None` once it is closed.
type InStream = Mutex<Option<Input>>;

/// `std_in`, once it has been used.
#[derive(Default)]
struct HostInput(Option<Arc<InStream>>);

pub struct OutStream {
    output: Output,
    /// The process that reads it.
    pub process: Option<Child>,
}

fn raw_style() -> Style {
    Style { encoding: Encoding::Raw, ..Style::default() }
}

fn in_stream(machine: &mut Machine, input: Input) -> Cell {
    new_object(machine, "in_stream", Arc::new(InStream::new(Some(input))))
}

pub fn reading(machine: &mut Machine, name: &str, source: impl Read + Send + 'static) -> Cell {
    let input = Input::reader(&machine.heap, name, source, Decoder::exact(Encoding::Raw));
    in_stream(machine, input)
}

pub fn writing(
    machine: &mut Machine,
    name: &str,
    sink: impl Write + Send + 'static,
    process: Option<Child>,
) -> Cell {
    let output = Output::writer(machine, name, sink, raw_style());
    new_object(machine, "out_stream", Arc::new(Mutex::new(OutStream { output, process })))
}

fn open_for_writing(
    machine: &mut Machine,
    [path, result]: [Cell; 2],
    options: &mut OpenOptions,
) -> Run<bool> {
    let path = granted(machine, path)?;
    let file = options.create(true).write(true).open(&path).map_err(|cause| failure(&path, &cause))?;
    let stream = writing(machine, &path, file, None);
    machine.heap.unify(result, stream)
}

pub fn output_of(machine: &mut Machine, stream: Cell) -> Run<Arc<Mutex<OutStream>>> {
    object(machine, stream, "an output stream")
}

/// Writes to `std_out`.
pub fn print(machine: &mut Machine, text: &str) -> Run<bool> {
    Output::host(raw_style()).write(&mut machine.world, &machine.heap, text).map(|()| true)
}

fn with_output(
    machine: &mut Machine,
    stream: Cell,
    work: impl FnOnce(&mut Output, &mut World, &Heap) -> Run<()>,
) -> Run<bool> {
    let mut host = match machine.heap.view(stream)? {
        View::App(Symbol::STD_OUT, _) => Output::host(raw_style()),
        View::App(Symbol::STD_ERR, _) => Output::host_errors(raw_style()),
        _ => {
            let stream = output_of(machine, stream)?;
            return work(&mut locked(&stream).output, &mut machine.world, &machine.heap).map(|()| true);
        }
    };
    work(&mut host, &mut machine.world, &machine.heap).map(|()| true)
}

pub fn close_output(machine: &mut Machine, stream: Cell) -> Run<bool> {
    with_output(machine, stream, |output, world, _| output.close(world))
}

pub fn close_input(machine: &mut Machine, stream: Cell) -> Run<bool> {
    if !matches!(machine.heap.view(stream)?, View::App(Symbol::STD_IN, _)) {
        *locked(&*input_of(machine, stream)?) = None;
    }
    Ok(true)
}

fn input_of(machine: &mut Machine, stream: Cell) -> Run<Arc<InStream>> {
    let View::App(Symbol::STD_IN, _) = machine.heap.view(stream)? else {
        return object(machine, stream, "an input stream");
    };
    let open = || Arc::new(InStream::new(Some(Input::host(&machine.heap, Decoder::exact(Encoding::Raw)))));
    Ok(machine.solver_state.get::<HostInput>().0.get_or_insert_with(open).clone())
}

fn with_input(
    machine: &mut Machine,
    stream: Cell,
    work: impl FnOnce(&mut Machine, &mut Input) -> Run<bool>,
) -> Run<bool> {
    let input = input_of(machine, stream)?;
    work(machine, locked(&input).as_mut().ok_or_else(|| Fault::Other("the stream is closed".into()))?)
}
