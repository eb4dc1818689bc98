//! The start of a term's text, for a message.

use std::fmt::{self, Write};

const MAX_SHOWN_BYTES: usize = 600;

/// Refuses text once it has enough.
struct Excerpt(String);

impl Write for Excerpt {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend(text.chars().take(MAX_SHOWN_BYTES));
        if self.0.len() > MAX_SHOWN_BYTES { Err(fmt::Error) } else { Ok(()) }
    }
}

/// What `print` writes, cut short with `...` if it is long or if printing fails.
pub fn excerpt(print: impl FnOnce(&mut dyn Write) -> fmt::Result) -> String {
    let mut text = Excerpt(String::new());
    if print(&mut text).is_ok() { text.0 } else { text.0 + "..." }
}
