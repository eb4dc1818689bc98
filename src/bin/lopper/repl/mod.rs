//! `lopper repl`

mod editor;
mod input;

use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use lopper::{Builder, Diagnostic, Dialect, ErrorKind, Limits, Program, Result, Solver};

use crate::loading;
use crate::report::{Reporter, Status};
use crate::settings::{BackendFlag, Settings};
use crate::signals;
use input::{Entry, Input, Wish};

/// Ask queries one after another
#[derive(clap::Args)]
#[command(after_help = format!("{EXAMPLES}\n\n{HELP}"))]
pub struct Arguments {
    /// The program
    file: Option<PathBuf>,
    /// The same as --dialect prolog
    #[arg(long, conflicts_with = "dialect")]
    prolog: bool,
    #[command(flatten)]
    backend: BackendFlag,
    #[command(flatten)]
    settings: Settings,
}

const EXAMPLES: &str = "\
Examples:
  lopper repl rules.elpi
  echo 'member(X, [1, 2]). ;' | lopper repl --prolog";

const HELP: &str = "\
A query ends with a full stop, and may take several lines. Tab completes a name.
After an answer, `;` asks for the next, `*` for all the rest, and Enter for no more.
Ctrl-C ends the query that is running.
  :type NAME   the signature of a name
  :load FILE   use this program instead
  :reload      read the program again
  :help        this text
  :quit        leave, as Ctrl-D does";

struct Session<'a> {
    arguments: Arguments,
    /// The first program. A sandbox confines loading to its folder.
    home: PathBuf,
    reporter: &'a mut Reporter,
    input: Input,
    limits: Limits,
    program: Program,
    solver: Solver,
}

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    // If the file is refused, it counts as empty until it is mended and reloaded.
    let name = arguments.file.as_deref().map(Path::to_string_lossy).unwrap_or_default();
    let home = arguments.file.clone().unwrap_or_else(|| "./program".into());
    let program = arguments.builder(&home).source(name, "").build()?;
    let input = Input::open();
    let limits = arguments.settings.limits.start(reporter);
    let mut session = Session { solver: program.solver(), program, arguments, home, reporter, input, limits };
    session.adopt(session.program.clone())?;
    if session.input.is_interactive() {
        session.say(concat!("lopper ", env!("CARGO_PKG_VERSION"), ". Type :help for help."))?;
    }
    if let Some(file) = session.arguments.file.clone() {
        match session.load(file) {
            Err(error) if !session.input.is_interactive() => return Err(error),
            loaded => session.survive(loaded)?,
        }
    }
    let outcome = session.converse();
    session.reporter.close(session.solver, outcome)
}

impl Session<'_> {
    fn converse(&mut self) -> Result<Status> {
        loop {
            self.reporter.output.flush()?;
            if let Some(status) = signals::ending() {
                return Ok(status);
            }
            let entry = self.input.entry(&self.program);
            self.warn_of_encoding();
            let outcome = match entry.filter(|_| signals::ending().is_none()) {
                None => return Ok(Status::Solved),
                Some(Entry::Goal(goal)) if goal == "halt." => return Ok(Status::Solved),
                Some(Entry::Goal(goal)) => self.ask(&goal),
                Some(Entry::More) => self.say("no more answers"),
                Some(Entry::Command(name, _)) if matches!(&*name, "quit" | "q") => return Ok(Status::Solved),
                Some(Entry::Command(name, operand)) => self.obey(&name, &operand),
            };
            self.survive(outcome)?;
        }
    }

    fn warn_of_encoding(&mut self) {
        if let Some(warning) = self.input.pipe().take_warning() {
            self.reporter.note(format_args!("warning: {warning}"));
        }
    }

    /// Solves a goal. If that goes wrong and it looks like a command, says which.
    fn ask(&mut self, goal: &str) -> Result<()> {
        let outcome = self.solve(goal);
        if let (Err(_), Some(command)) = (&outcome, command_for(goal)) {
            self.survive(outcome)?;
            self.reporter.note(format_args!("did you mean the command `{command}`?"));
            return Ok(());
        }
        outcome
    }

    /// Shows an error, unless it is one that ends the session.
    fn survive(&mut self, outcome: Result<()>) -> Result<()> {
        self.reporter.output.end_line()?;
        self.limits.cancellation.reset();
        self.reporter.granted_memory = Some(self.solver.memory_limit());
        self.reporter.show(&self.solver.take_warnings());
        match outcome {
            Err(error) if !matches!(error.kind(), ErrorKind::Exit(_) | ErrorKind::Output) => {
                self.reporter.error(&error);
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn obey(&mut self, command: &str, operand: &str) -> Result<()> {
        let bare = operand.trim_end_matches('.');
        match (command, operand) {
            ("help" | "h", "") => self.say(HELP),
            ("reload" | "r", "") => match self.arguments.file.clone() {
                Some(file) => self.load(file),
                None => self.object("no file is loaded", "`:load FILE` loads one"),
            },
            ("load" | "l", "") => self.object("`:load` needs a file", "as in `:load rules.elpi`"),
            ("load" | "l", _) => match PathBuf::from(bare.trim_matches(['"', '\''])) {
                file if self.arguments.settings.loading.allows(&self.home, &file) => self.load(file),
                file => self.object(
                    &format!("the sandbox has no file `{}`", file.display()),
                    "it has those in the first program's folder, and in those of -I",
                ),
            },
            ("type" | "t", "") => {
                self.object("`:type` needs a name", "Tab completes the names of predicates")
            }
            ("type" | "t", _) => match self.program.signatures(bare) {
                none if none.is_empty() => self.say(&format!("nothing is called `{bare}`")),
                signatures => self.say(&signatures.join("\n")),
            },
            _ => {
                let typed = format!(":{command} {operand}");
                self.object(&format!("`{}` is not a command", typed.trim_end()), "`:help` lists the commands")
            }
        }
    }

    /// If the file is refused, the last program stays. `:reload` then tries this file, if it exists.
    fn load(&mut self, file: PathBuf) -> Result<()> {
        let program = self.reporter.loaded(self.arguments.builder(&self.home).file(&file).build());
        if file.exists() {
            self.arguments.file = Some(file.clone());
        }
        let program = program?;
        self.reporter.show(program.warnings());
        self.adopt(program)?;
        // A Prolog program's directives run before its solver's first query, so make one now.
        self.solver.solve(&self.program.query("true")?).first()?;
        if self.input.is_interactive() { self.say(&format!("loaded {}", file.display())) } else { Ok(()) }
    }

    fn adopt(&mut self, program: Program) -> Result<()> {
        let output = &self.reporter.output;
        let solver = (output.connect(program.solver()))
            // A larger buffer would swallow the queries that follow what the program reads.
            .with_input(BufReader::with_capacity(1, output.before(self.input.pipe())))
            .with_system_access(!self.arguments.settings.loading.sandbox)
            .with_backend(self.arguments.backend.get())
            .with_limits(self.limits.clone());
        self.input.complete_from(&program);
        self.program = program;
        std::mem::replace(&mut self.solver, solver).close()
    }

    fn solve(&mut self, goal: &str) -> Result<()> {
        let query = loading::query(&self.program, Some(goal), &[], self.reporter)?;
        let mut answers = self.solver.solve(&query);
        let (mut wish, mut verdict) = (Wish::Next, "no solution");
        while let Some(answer) = answers.next().transpose()? {
            verdict = "no more answers";
            self.reporter.output.write_answer(answer, &self.limits, Instant::now())?;
            if !answers.may_have_more() {
                return Ok(());
            }
            if wish == Wish::Next {
                self.reporter.output.flush()?;
                wish = self.input.wish();
            }
            if wish == Wish::Stop {
                return answers.close();
            }
        }
        drop(answers);
        self.say(verdict)
    }

    fn say(&mut self, text: &str) -> Result<()> {
        self.reporter.output.end_line()?;
        Ok(writeln!(self.reporter.output, "{text}")?)
    }

    fn object(&self, message: &str, help: &str) -> Result<()> {
        self.reporter.show(&[Diagnostic::error(message).with_help(help)]);
        Ok(())
    }
}

impl Arguments {
    fn builder(&self, home: &Path) -> Builder {
        let builder = self.settings.loading.builder(home);
        if self.prolog { builder.dialect(Dialect::Prolog) } else { builder }
    }
}

/// The command for what another system's top level does with this goal.
fn command_for(goal: &str) -> Option<&'static str> {
    let word = goal.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next()?;
    match word {
        "consult" | "accumulate" => Some(":load FILE"),
        "" if goal.starts_with('[') && goal.ends_with("].") => Some(":load FILE"),
        "make" => Some(":reload"),
        "help" => Some(":help"),
        "quit" | "exit" => Some(":quit"),
        _ => None,
    }
}
