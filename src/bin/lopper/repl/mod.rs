//! `lopper repl`

mod editor;
mod input;

use std::io::{BufReader, Write};
use std::path::PathBuf;
use std::time::Instant;

use lopper::{Diagnostic, Dialect, ErrorKind, Limits, Program, Result, Solver};

use crate::limits::LimitFlags;
use crate::loading::{self, LoadFlags};
use crate::report::{Reporter, Status};
use input::{Entry, Input, Wish};

/// Ask queries one after another
#[derive(clap::Args)]
#[command(after_help = format!("{EXAMPLES}\n\n{HELP}"))]
pub struct Arguments {
    /// The program
    file: Option<PathBuf>,
    /// Speak Prolog, whatever the file is called and if there is none
    #[arg(long)]
    prolog: bool,
    /// Deny the program files, processes and the environment
    #[arg(long)]
    sandbox: bool,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    loading: LoadFlags,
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
    reporter: &'a mut Reporter,
    input: Input,
    limits: Limits,
    program: Program,
    solver: Solver,
}

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    reporter.limits = Some(arguments.limits.clone());
    // If the file is refused, this is what there is until it is mended and reloaded.
    let is_prolog = arguments
        .file
        .as_ref()
        .is_some_and(|file| file.extension().is_some_and(|it| it.eq_ignore_ascii_case("pl")));
    let dialect = if is_prolog || arguments.prolog { Dialect::Prolog } else { Dialect::Elpi };
    let program = arguments.loading.builder().dialect(dialect).build()?;
    let (input, limits) = (Input::open(), arguments.limits.start());
    let mut session = Session { solver: program.solver(), program, arguments, reporter, input, limits };
    session.adopt(session.program.clone());
    if session.input.is_interactive() {
        session.say(concat!("lopper ", env!("CARGO_PKG_VERSION"), ". Type :help for help."))?;
    }
    match session.reload() {
        Err(error) if !session.input.is_interactive() => return Err(error),
        loaded => session.survive(loaded)?,
    }
    session.converse()
}

impl Session<'_> {
    fn converse(&mut self) -> Result<Status> {
        loop {
            self.reporter.output.flush()?;
            let outcome = match self.input.entry(&self.program) {
                None => return Ok(Status::Solved),
                Some(Entry::Goal(goal)) if goal == "halt." => return Ok(Status::Solved),
                Some(Entry::Goal(goal)) => self.solve(&goal),
                Some(Entry::More) => self.say("no more answers"),
                Some(Entry::Command(name, _)) if matches!(&*name, "quit" | "q") => return Ok(Status::Solved),
                Some(Entry::Command(name, operand)) => self.obey(&name, &operand),
            };
            self.survive(outcome)?;
        }
    }

    /// Shows an error, unless it is one that ends the session.
    fn survive(&mut self, outcome: Result<()>) -> Result<()> {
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
        match (command, operand.is_empty()) {
            ("help" | "h", true) => self.say(HELP),
            ("reload" | "r", true) => self.reload(),
            ("load" | "l", false) => {
                self.arguments.file = Some(operand.into());
                self.reload()
            }
            ("type" | "t", false) => match self.program.signatures(operand.trim_end_matches('.')) {
                none if none.is_empty() => self.say(&format!("nothing is called `{operand}`")),
                signatures => self.say(&signatures.join("\n")),
            },
            _ => {
                let typed = format!(":{command} {operand}");
                let error = Diagnostic::error(format!("`{}` is not a command", typed.trim_end()));
                self.reporter.show(&[error.with_help("`:help` lists the commands and what they take")]);
                Ok(())
            }
        }
    }

    /// If the file is refused, the last program stays.
    fn reload(&mut self) -> Result<()> {
        let Some(file) = &self.arguments.file else { return Ok(()) };
        let builder = self.arguments.loading.builder().file(file);
        let program =
            if self.arguments.prolog { builder.dialect(Dialect::Prolog) } else { builder }.build()?;
        self.reporter.show(program.warnings());
        self.adopt(program);
        // A Prolog program's directives run before its solver's first query, so make one now.
        self.solver.solve(&self.program.query("true")?).first().map(drop)
    }

    fn adopt(&mut self, program: Program) {
        let output = &self.reporter.output;
        self.solver = (output.connect(program.solver()))
            // A larger buffer would swallow the queries that follow what the program reads.
            .with_input(BufReader::with_capacity(1, output.input()))
            .with_system_access(!self.arguments.sandbox)
            .with_limits(self.limits.clone());
        self.input.complete_from(&program);
        self.program = program;
    }

    fn solve(&mut self, goal: &str) -> Result<()> {
        let query = loading::query(&self.program, Some(goal), &[], self.reporter)?;
        let (mut answers, output) = (self.solver.solve(&query), &mut self.reporter.output);
        let (mut wish, mut verdict) = (Wish::Next, "no solution");
        while let Some(answer) = answers.next().transpose()? {
            verdict = "no more answers";
            output.write_within(format_args!("{answer}\n"), &self.limits, Instant::now())?;
            if !answers.may_have_more() {
                return Ok(());
            }
            if wish == Wish::Next {
                output.flush()?;
                wish = self.input.wish();
            }
            if wish == Wish::Stop {
                return Ok(());
            }
        }
        Ok(writeln!(output, "{verdict}")?)
    }

    fn say(&mut self, text: &str) -> Result<()> {
        Ok(writeln!(self.reporter.output, "{text}")?)
    }
}
