//! What the user says, from a terminal or from a pipe.

use std::io::{self, BufReader, Read, Stdin};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lopper::{Program, TextReader};

use super::editor::{Editor, Line};
use crate::signals;

pub enum Entry {
    Goal(String),
    /// The word after the colon, and the rest of the line.
    Command(String, String),
    /// A request for another answer, when no query is open.
    More,
}

/// What to do after an answer that others may follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wish {
    Next,
    All,
    Stop,
}

/// Standard input as decoded text. The queries and what programs read come from it in turn.
#[derive(Clone)]
pub struct Pipe(Arc<Mutex<TextReader<BufReader<Stdin>>>>);

impl Pipe {
    fn lock(&self) -> MutexGuard<'_, TextReader<BufReader<Stdin>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take_warning(&self) -> Option<String> {
        self.lock().take_warning()
    }

    /// The next line, which is empty at the end, and after a signal to end.
    fn line(&self) -> String {
        let (mut reader, mut line) = (self.lock(), Vec::new());
        while line.last() != Some(&b'\n') {
            let mut byte = [0];
            match reader.read(&mut byte) {
                Ok(1..) => line.extend(byte),
                Err(error) if error.kind() == io::ErrorKind::Interrupted && signals::ending().is_none() => {}
                _ => break,
            }
        }
        String::from_utf8_lossy(&line).into()
    }
}

impl Read for Pipe {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.lock().read(bytes)
    }
}

pub struct Input {
    pipe: Pipe,
    /// A pipe has none.
    editor: Option<Editor>,
    /// Text that has been read and not yet used.
    pending: String,
}

impl Input {
    pub fn open() -> Self {
        let pipe = Pipe(Arc::new(Mutex::new(TextReader::new(BufReader::new(io::stdin())))));
        Self { pipe, editor: Editor::open(), pending: String::new() }
    }

    pub fn pipe(&self) -> Pipe {
        self.pipe.clone()
    }

    pub fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    pub fn complete_from(&mut self, program: &Program) {
        self.editor.iter_mut().for_each(|editor| editor.complete_from(program));
    }

    /// The next entry, or `None` at the end of the input.
    pub fn entry(&mut self, program: &Program) -> Option<Entry> {
        // Reading a long goal anew after each of its lines would take quadratic time.
        let mut may_be_finished = true;
        loop {
            self.skip_blanks();
            if may_be_finished && let Some(entry) = self.finished_entry(program) {
                return Some(entry);
            }
            let known = self.pending.len();
            if !self.read_line() {
                // The last goal of a pipe may lack its full stop.
                let is_goal = !self.pending.is_empty() && !self.is_interactive();
                return is_goal.then(|| Entry::Goal(self.take(self.pending.len())));
            }
            may_be_finished = known == 0 || self.pending.get(known..).is_none_or(may_end_goal_or_comment);
        }
    }

    pub fn wish(&mut self) -> Wish {
        self.skip_blanks();
        while self.pending.is_empty() && !self.is_interactive() && self.read_line() {
            self.skip_blanks();
        }
        let wish = match (self.pending.chars().next(), &self.editor) {
            (Some(';'), _) => Wish::Next,
            (Some('*'), _) => Wish::All,
            (None, Some(editor)) => return editor.wish(),
            _ => return Wish::Stop,
        };
        self.pending.remove(0);
        wish
    }

    fn finished_entry(&mut self, program: &Program) -> Option<Entry> {
        if self.pending.starts_with([';', '*']) {
            self.pending.remove(0);
            return Some(Entry::More);
        }
        if self.pending.strip_prefix(':').is_some_and(|rest| rest.starts_with(char::is_alphabetic)) {
            let line = self.take(self.line_end());
            let (name, operand) = line[1..].split_once(char::is_whitespace).unwrap_or((&line[1..], ""));
            return Some(Entry::Command(name.trim_end_matches('.').into(), operand.trim().into()));
        }
        program.goal_end(&self.pending).map(|end| Entry::Goal(self.take(end)))
    }

    /// Removes text up to an offset, and enters it in the history.
    fn take(&mut self, end: usize) -> String {
        let text = self.pending.drain(..end).as_str().trim().to_owned();
        self.editor.iter_mut().for_each(|editor| editor.remember(&text));
        text
    }

    fn line_end(&self) -> usize {
        self.pending.find('\n').unwrap_or(self.pending.len())
    }

    /// Drops leading layout, byte-order marks and comments.
    fn skip_blanks(&mut self) {
        loop {
            let rest = self.pending.trim_start_matches(|it: char| it.is_whitespace() || it == '\u{feff}');
            let after_comment = match rest.strip_prefix("/*") {
                Some(inside) => inside.split_once("*/").map(|(_, after)| after),
                None => rest.strip_prefix('%').map(|inside| inside.trim_start_matches(|it| it != '\n')),
            };
            let kept = after_comment.unwrap_or(rest).len();
            let may_be_more = after_comment.is_some();
            self.pending.drain(..self.pending.len() - kept);
            if !may_be_more {
                return;
            }
        }
    }

    /// Tells whether the input goes on.
    fn read_line(&mut self) -> bool {
        let Some(editor) = &mut self.editor else {
            let line = self.pipe.line();
            self.pending += &line;
            return !line.is_empty();
        };
        match editor.read(if self.pending.is_empty() { "?- " } else { "   " }) {
            Line::Text(line) => self.pending += &(line + "\n"),
            Line::Abandoned => self.pending.clear(),
            Line::End => return false,
        }
        true
    }
}

/// Whether a line has a `*/`, or a `.` that is not inside a number or a name.
fn may_end_goal_or_comment(line: &str) -> bool {
    line.contains("*/") || line.split('.').skip(1).any(|after| !after.starts_with(char::is_alphanumeric))
}
