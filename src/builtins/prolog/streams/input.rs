//! Reading from the stream that a number names.

use super::{AtEnd, StreamId, prepare, term_of, with_stream};
use crate::builtins::prolog::errors::{existence_error, permission_error};
use crate::builtins::streams::Input;
use crate::heap::Run;
use crate::machine::Machine;

/// Lends `work` both the machine and an input stream.
pub fn with_input<T>(
    machine: &mut Machine,
    id: StreamId,
    work: impl FnOnce(&mut Machine, &mut Input) -> Run<T>,
) -> Run<T> {
    prepare(machine, id);
    let Some(mut input) = with_stream(machine, id, |stream| stream.input.take()).flatten() else {
        return term_of(machine, id).and_then(|term| Err(existence_error(machine, "stream", term)));
    };
    let result = work(machine, &mut input);
    with_stream(machine, id, |stream| stream.input = Some(input));
    result
}

/// The next character of a stream, if that needs no reading.
#[inline]
pub fn ready_character(machine: &mut Machine, id: StreamId, is_taken: bool) -> Option<char> {
    with_stream(machine, id, |stream| stream.input.as_mut()?.ready_character(is_taken))?
}

/// Notes that the end of a stream has been seen and, if it `is_taken`, passed. After that,
/// `eof_action(error)` makes it an error.
pub fn meet_end(machine: &mut Machine, id: StreamId, is_taken: bool) -> Run<()> {
    let is_refused = with_stream(machine, id, |stream| {
        let was_past = stream.is_past_end;
        stream.is_past_end |= is_taken;
        was_past && stream.at_end == AtEnd::Error
    });
    if is_refused == Some(true) {
        let term = term_of(machine, id)?;
        return Err(permission_error(machine, "input", "past_end_of_stream", term));
    }
    Ok(())
}
