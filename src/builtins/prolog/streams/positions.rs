//! Where a stream is, and going to another place in it.

use std::io::SeekFrom;

use super::output::with_output;
use super::{Direction, StreamId, identify, with_input, with_stream};
use crate::builtins::prolog::arguments::{arguments_of, count, integer, is_var, keyword, named};
use crate::builtins::prolog::errors::{domain_error, mismatch, permission_error};
use crate::builtins::registry::Registry;
use crate::builtins::streams::Position;
use crate::heap::{Cell, Run};
use crate::machine::Machine;

const POSITION: &str = "$stream_position";

pub fn register(natives: &mut Registry) {
    natives.function("$position", |machine, [stream, position]| {
        let found = match identify(machine, stream)? {
            (id, Direction::In) => with_input(machine, id, |machine, input| {
                Ok(Some((input.position(), input.byte_offset(&mut machine.heap)?)))
            })?,
            (id, Direction::Out) => with_output(machine, id, Ok(None), |output, _, _| output.position())?,
        };
        let Some((at, bytes)) = found else { return Ok(false) };
        let found = position_term(machine, at, bytes)?;
        machine.heap.unify(position, found)
    });
    // These need no look at the file, and the column is known of every stream.
    natives.function("$counts", |machine, [stream, characters, line, column]| {
        let at = match identify(machine, stream)? {
            (id, Direction::In) => with_input(machine, id, |_, input| Ok(input.position()))?,
            (id, Direction::Out) => {
                with_output(machine, id, Position::default(), |output, _, _| output.counts())
            }
        };
        let heap = &mut machine.heap;
        Ok(heap.unify(characters, count(at.characters))?
            && heap.unify(line, count(at.line + 1))?
            && heap.unify(column, count(at.column))?)
    });
    natives.function("set_stream_position", |machine, [stream, position]| {
        let place = identify(machine, stream)?;
        let (at, bytes) = read_position(machine, position)?;
        seek(machine, stream, place, SeekFrom::Start(bytes), Some(at)).map(|_| true)
    });
    natives.function("$seek", |machine, [stream, offset, origin, reached]| {
        let (place, bytes) = (identify(machine, stream)?, integer(machine, offset)?);
        let target = keyword(machine, origin, "seek_method", |origin| match origin {
            "bof" => Some(u64::try_from(bytes).ok().map(SeekFrom::Start)),
            "eof" => Some(Some(SeekFrom::End(bytes))),
            _ => None,
        })?;
        let target = target.ok_or_else(|| domain_error(machine, "position", offset))?;
        let bytes = seek(machine, stream, place, target, None)?;
        machine.heap.unify(reached, count(bytes as usize))
    });
}

/// `'$stream_position'(Characters, Line, Column, Bytes)`, where only lines count from 1.
pub fn position_term(machine: &mut Machine, at: Position, bytes: u64) -> Run<Cell> {
    named(machine, POSITION, &[at.characters, at.line + 1, at.column, bytes as usize].map(count))
}

fn read_position(machine: &mut Machine, term: Cell) -> Run<(Position, u64)> {
    if is_var(machine, term)? {
        return Err(mismatch(machine, "compound", term));
    }
    let parts = arguments_of(machine, term, POSITION)?;
    match parts.map(|parts| parts.map(|it| usize::try_from(machine.heap.follow(it).to_int()?).ok())) {
        Some([Some(characters), Some(line @ 1..), Some(column), Some(bytes)]) => {
            Ok((Position { line: line - 1, column, characters }, bytes as u64))
        }
        _ => Err(domain_error(machine, "stream_position", term)),
    }
}

/// Gives the offset that it has reached. Without `at`, lines and columns start afresh there.
fn seek(
    machine: &mut Machine,
    stream: Cell,
    (id, direction): (StreamId, Direction),
    target: SeekFrom,
    at: Option<Position>,
) -> Run<u64> {
    let reached = match direction {
        Direction::In => with_input(machine, id, |_, input| input.seek(target, at))?,
        Direction::Out => with_output(machine, id, Ok(None), |output, _, _| output.seek(target, at))?,
    };
    with_stream(machine, id, |it| it.is_past_end &= reached.is_none());
    reached.ok_or_else(|| permission_error(machine, "reposition", "stream", stream))
}
