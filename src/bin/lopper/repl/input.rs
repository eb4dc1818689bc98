//! What the user says, from a terminal or from a pipe.

use std::io::{self, BufRead};

use lopper::Program;

use super::editor::{Editor, Line};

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

pub struct Input {
    /// A pipe has none.
    editor: Option<Editor>,
    /// Text that has been read and not yet used.
    pending: String,
}

impl Input {
    pub fn open() -> Self {
        Self { editor: Editor::open(), pending: String::new() }
    }

    pub fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    pub fn complete_from(&mut self, program: &Program) {
        self.editor.iter_mut().for_each(|editor| editor.complete_from(program));
    }

    /// The next entry, or `None` at the end of the input.
    pub fn entry(&mut self, program: &Program) -> Option<Entry> {
        loop {
            self.skip_blanks();
            if let Some(entry) = self.finished_entry(program) {
                return Some(entry);
            }
            if !self.read_line() {
                // The last goal of a pipe may lack its full stop.
                let is_goal = !self.pending.is_empty() && !self.is_interactive();
                return is_goal.then(|| Entry::Goal(self.take(self.pending.len())));
            }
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

    /// Drops leading layout and line comments.
    fn skip_blanks(&mut self) {
        loop {
            self.pending.drain(..self.pending.len() - self.pending.trim_start().len());
            if !self.pending.starts_with('%') {
                return;
            }
            self.pending.drain(..self.line_end());
        }
    }

    /// Tells whether the input goes on.
    fn read_line(&mut self) -> bool {
        let Some(editor) = &mut self.editor else {
            let mut line = Vec::new();
            let length = io::stdin().lock().read_until(b'\n', &mut line).unwrap_or(0);
            self.pending += &String::from_utf8_lossy(&line);
            return length > 0;
        };
        match editor.read(if self.pending.is_empty() { "?- " } else { "   " }) {
            Line::Text(line) => self.pending += &(line + "\n"),
            Line::Abandoned => self.pending.clear(),
            Line::End => return false,
        }
        true
    }
}
