//! Making text under the limits. A small term can have an enormous text, if it shares subterms.

use std::fmt;

use crate::machine::{Cell, Fault, Run, Stop, Store};

/// Room for this much spares most texts any growing.
const USUAL_BYTES: usize = 128;

/// Collects text, and refuses more once a limit is reached.
pub struct Bounded<'a> {
    store: &'a mut Store,
    text: String,
    stop: Option<Box<Stop>>,
}

impl Bounded<'_> {
    fn push(&mut self, piece: &str) -> Run<()> {
        if self.text.capacity() - self.text.len() < piece.len() {
            self.store.check_room(2 * (self.text.len() + piece.len()))?;
        }
        self.text.push_str(piece);
        self.store.tick_by(1 + piece.len() / size_of::<Cell>())
    }
}

impl fmt::Write for Bounded<'_> {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        self.push(piece).map_err(|stop| {
            self.stop = Some(stop);
            fmt::Error
        })
    }
}

/// The text that `write` makes.
pub fn bounded_text(store: &mut Store, write: impl FnOnce(&mut Bounded) -> fmt::Result) -> Run<String> {
    let mut out = Bounded { store, text: String::with_capacity(USUAL_BYTES), stop: None };
    match write(&mut out) {
        Ok(()) => Ok(out.text),
        Err(fmt::Error) => Err(out.stop.unwrap_or_else(|| Fault::TooLarge("the text of a term").into())),
    }
}
