//! Runs the programs of `tests/cases`. A file there is a sequence of cases:
//!
//! ```text
//! %%% case NAME
//! the program, whose goal is `main`
//! %%% file other.elpi     (any number of files beside it)
//! its text
//! %%% expect success      (or failure, rejected, error; `by design` marks a difference from the peer)
//! what it prints, which is compared word by word
//! ```

use std::fs;
use std::path::Path;
use std::time::Duration;

use lopper::{Capture, Dialect, Engine, ErrorKind, FileResolver, Program, Solver};

#[derive(Default)]
struct Case {
    name: &'static str,
    program: &'static str,
    files: Vec<(&'static str, &'static str)>,
    outcome: &'static str,
    printed: &'static str,
}

fn parse(text: &'static str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for section in text.split("\n%%% ").skip(1) {
        let (header, body) = section.split_once('\n').unwrap_or((section, ""));
        match (header.split_once(' '), cases.last_mut()) {
            (Some(("case", name)), _) => cases.push(Case { name, program: body, ..Case::default() }),
            (Some(("file", name)), Some(case)) => case.files.push((name, body)),
            (Some(("expect", outcome)), Some(case)) => {
                (case.outcome, case.printed) = (outcome.trim_end_matches(" by design"), body);
            }
            _ => panic!("a stray header: {header}"),
        }
    }
    cases
}

impl Case {
    /// Tests share a working directory, so the names of text files are made to point into `folder`.
    fn load(&self, library: &Program, folder: &Path) -> lopper::Result<Program> {
        let relocate = |piece: &str| match piece.ends_with(".txt") {
            true => folder.join(piece).display().to_string(),
            false => piece.into(),
        };
        let program = Vec::from_iter(self.program.split('"').map(relocate)).join("\"");
        let main = if library.dialect() == Dialect::Prolog { "case.pl" } else { "case.elpi" };
        for (name, text) in self.files.iter().copied().chain([(main, &*program)]) {
            fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
            fs::write(folder.join(name), format!("{text}\n")).unwrap();
        }
        library.extend().file(folder.join(main)).resolver(FileResolver::default()).build()
    }

    /// What is wrong with one run, if anything is.
    fn fault(&self, loaded: &lopper::Result<Program>, setting: Setting) -> Option<String> {
        let output = Capture::default();
        let (outcome, detail) = match loaded {
            Err(refusal) => ("rejected", refusal.to_string()),
            Ok(program) => {
                let mut solver =
                    setting.apply(program.solver()).with_output(output.clone()).with_system_access(true);
                match solver.solve(&program.main(&[])).timeout(Duration::from_secs(300)).first() {
                    Ok(answer) => (if answer.is_some() { "success" } else { "failure" }, String::new()),
                    Err(error) if error.kind() == ErrorKind::Exit(0) => ("success", String::new()),
                    Err(error) if error.kind() == ErrorKind::Runtime => ("error", error.to_string()),
                    Err(error) => ("another stop", error.to_string()),
                }
            }
        };
        let printed = output.take();
        let is_right =
            outcome == self.outcome && printed.split_whitespace().eq(self.printed.split_whitespace());
        (!is_right).then(|| {
            let Self { name, outcome: expected, printed: wanted, .. } = self;
            format!("{name} ({setting:?}): expected {expected}\n{wanted}\ngot {outcome}\n{printed}\n{detail}")
        })
    }
}

#[derive(Clone, Copy, Debug)]
enum Setting {
    On(Engine),
    /// On the machine, with a collection at every call.
    Stressed,
}

/// A longer run is left to the machine alone: the other settings would take minutes.
const SHORT_RUN: u64 = 5000;

impl Setting {
    fn apply(self, solver: Solver) -> Solver {
        match self {
            Setting::On(engine) => solver.with_engine(engine),
            Setting::Stressed => solver.with_collector_stress(true),
        }
    }
}

fn is_short(program: &Program) -> bool {
    let main = program.main(&[]);
    let outcome = program.solver().solve(&main).max_steps(SHORT_RUN).first();
    !outcome.is_err_and(|error| matches!(error.kind(), ErrorKind::Limit(_)))
}

fn check(text: &'static str, dialect: Dialect, references: &[Engine]) {
    let (cases, mut faults) = (parse(text), Vec::new());
    let library = Program::builder().dialect(dialect).build().unwrap();
    assert!(!cases.is_empty());
    for case in &cases {
        let folder = tempfile::tempdir().unwrap();
        let loaded = case.load(&library, folder.path());
        let mut settings = vec![Setting::On(Engine::Machine)];
        if loaded.as_ref().is_ok_and(is_short) {
            settings.extend(references.iter().copied().map(Setting::On).chain([Setting::Stressed]));
        }
        faults.extend(settings.into_iter().filter_map(|setting| case.fault(&loaded, setting)));
    }
    assert!(faults.is_empty(), "{} runs went wrong:\n\n{}", faults.len(), faults.join("\n\n"));
}

macro_rules! suites {
    ($($name:ident in $dialect:ident $(, also on $($engine:ident)*)?;)*) => {$(
        #[test]
        fn $name() {
            check(include_str!(concat!("../cases/", stringify!($name), ".cases")), Dialect::$dialect, &[$($(Engine::$engine),*)?]);
        }
    )*};
}

suites! {
    core in Elpi, also on Stack Tree;
    binders in Elpi, also on Stack Tree;
    syntax in Elpi;
    types in Elpi;
    determinacy in Elpi;
    constraints in Elpi;
    stdlib in Elpi;
    beyond in Elpi;
    prolog in Prolog;
}
