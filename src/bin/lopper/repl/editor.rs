//! The terminal: line editing, history, completion and single keys.

use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use console::{Key, Term};
use lopper::Program;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

use super::input::Wish;

const HISTORY_ENTRIES: usize = 1000;

pub struct Editor {
    lines: rustyline::Editor<Names, FileHistory>,
    history: Option<PathBuf>,
}

pub enum Line {
    Text(String),
    /// Ctrl-C
    Abandoned,
    End,
}

impl Editor {
    /// `None` unless a person is at the other end. History is a convenience, so a file that cannot
    /// be read or written is passed over.
    pub fn open() -> Option<Self> {
        if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
            return None;
        }
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES);
        let mut lines =
            rustyline::Editor::with_config(config.ok()?.check_cursor_position(true).build()).ok()?;
        let history = history_file();
        if let Some(file) = &history {
            let _ = lines.load_history(file);
        }
        Some(Self { lines, history })
    }

    pub fn complete_from(&mut self, program: &Program) {
        self.lines.set_helper(Some(Names(program.predicate_names().into_iter().map(String::from).collect())));
    }

    pub fn read(&mut self, prompt: &str) -> Line {
        match self.lines.readline(prompt) {
            Ok(line) => Line::Text(line),
            Err(ReadlineError::Interrupted) => Line::Abandoned,
            Err(_) => Line::End,
        }
    }

    pub fn remember(&mut self, entry: &str) {
        let _ = self.lines.add_history_entry(entry);
        if let Some(file) = &self.history {
            let _ = self.lines.append_history(file);
        }
    }

    pub fn wish(&self) -> Wish {
        let terminal = Term::stdout();
        let key =
            terminal.write_str("more? (; next, * all, Enter stop) ").and_then(|()| terminal.read_key_raw());
        let _ = terminal.clear_line();
        match key {
            Ok(Key::Char(';' | ' ' | 'n') | Key::Tab) => Wish::Next,
            Ok(Key::Char('*')) => Wish::All,
            _ => Wish::Stop,
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    let directory = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("lopper");
    std::fs::create_dir_all(&directory).ok()?;
    Some(directory.join("history"))
}

/// The names of the program's predicates.
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let is_in_name = |letter: char| letter.is_alphanumeric() || "_-.'?".contains(letter);
        let word = line[..cursor].rsplit(|letter| !is_in_name(letter)).next().unwrap_or_default();
        // A name does not start with a sign: this is the end of `:-` or `->`, or the like.
        let word = word.trim_start_matches(|letter: char| !letter.is_alphanumeric());
        let matching = self.0.iter().filter(|name| !word.is_empty() && name.starts_with(word));
        Ok((cursor - word.len(), matching.cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}
