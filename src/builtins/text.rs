//! Making text under the limits. A small term can have an enormous text, if it shares subterms.

use std::fmt;

use crate::heap::{Cell, Fault, Heap, Run, Stop};

/// Room for this much spares most texts any growing.
const USUAL_BYTES: usize = 128;

/// Collects text, and refuses more once a limit is reached.
pub struct Bounded<'a> {
    heap: &'a mut Heap,
    text: String,
    stop: Option<Box<Stop>>,
}

/// Adds a piece to a text, unless a limit is reached.
#[inline]
pub fn append(heap: &mut Heap, text: &mut String, piece: &str) -> Run<()> {
    if text.capacity() - text.len() < piece.len() {
        heap.check_room(2 * (text.len() + piece.len()))?;
    }
    text.push_str(piece);
    heap.tick_by(1 + piece.len() / size_of::<Cell>())
}

impl fmt::Write for Bounded<'_> {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        append(self.heap, &mut self.text, piece).map_err(|stop| {
            self.stop = Some(stop);
            fmt::Error
        })
    }
}

/// The text that `write` makes.
pub fn bounded_text(heap: &mut Heap, write: impl FnOnce(&mut Bounded) -> fmt::Result) -> Run<String> {
    let mut out = Bounded { heap, text: String::with_capacity(USUAL_BYTES), stop: None };
    match write(&mut out) {
        Ok(()) => Ok(out.text),
        Err(fmt::Error) => Err(out.stop.unwrap_or_else(|| Fault::TooLarge("the text of a term").into())),
    }
}
