//! Streams of text, for both languages: the host's three, files, pipes and strings.
//!
//! An [`Input`] or an [`Output`] does the work, and counts its memory against the limit. A language
//! only says how a program names one: Elpi's are objects that the collector frees, and Prolog's are
//! numbered.

mod input;
mod output;

use std::io;
use std::sync::{Arc, OnceLock};

pub use input::{Extent, Input, Position};
pub use output::{Buffering, Output, Style, column_after};

use crate::heap::{Fault, Stop};

const BUFFER_BYTES: usize = 8192;

/// What streams have to tell the host, since no goal fails of it.
#[derive(Default)]
pub struct Notices {
    warnings: Vec<String>,
    /// Why the rest of a file that was never closed could not be written.
    unwritten: Arc<OnceLock<String>>,
}

impl Notices {
    fn warn(&mut self, warning: String) {
        const MAX_KEPT: usize = 100;
        if self.warnings.len() < MAX_KEPT && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// The first failure to write out a file that was dropped while open.
    pub fn unwritten(&self) -> Option<&str> {
        self.unwritten.get().map(String::as_str)
    }
}

/// What the system said about a file or a command, without the error's number.
pub fn explain(subject: &str, cause: &io::Error) -> String {
    let cause = cause.to_string();
    format!("{subject}: {}", cause.split(" (os error").next().unwrap_or_default())
}

/// The program's error for what the system refused.
pub fn failure(subject: &str, cause: &io::Error) -> Box<Stop> {
    Fault::Other(explain(subject, cause)).into()
}
