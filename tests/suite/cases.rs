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

use std::time::Duration;

use lopper::{Backend, Capture, Engine, ErrorKind, FileResolver, Program, Solver};

use super::support::Folder;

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
    /// What is wrong with its runs.
    fn faults(&self, main: &str, references: &[Engine]) -> Vec<String> {
        let folder = Folder::with(&[]);
        for (name, text) in self.files.iter().chain([&(main, self.program)]) {
            folder.write(name, &format!("{text}\n"));
        }
        // A case that opens text files needs a working directory of its own, and so a process.
        if self.program.contains(".txt\"") || self.program.contains(".txt'") {
            return self.faults_in_process(&folder, main);
        }
        let builder = Program::builder()
            .file(folder.path().join(main))
            .resolver(FileResolver::default().with_projects());
        let program = match builder.build() {
            Ok(program) => program,
            Err(refusal) => return Vec::from_iter(self.fault("rejected", "", &refusal.to_string())),
        };
        let mut settings = [Backend::Threaded, Backend::Native].map(Setting::With).to_vec();
        if is_short(&program) {
            settings.extend(references.iter().copied().map(Setting::On).chain([Setting::Stressed]));
        } else {
            settings.push(Setting::With(Backend::Auto));
        }
        settings.into_iter().filter_map(|setting| self.run(&program, setting)).collect()
    }

    #[cfg(feature = "cli")]
    fn faults_in_process(&self, folder: &Folder, main: &str) -> Vec<String> {
        let ran = folder.lopper(&["run", "--backend", "native", main]);
        let outcome =
            ["success", "failure", "rejected", "error"].get(ran.status as usize).unwrap_or(&"another stop");
        Vec::from_iter(self.fault(outcome, &ran.stdout, &ran.stderr))
    }

    /// Such a case is run only where there is a binary.
    #[cfg(not(feature = "cli"))]
    fn faults_in_process(&self, _: &Folder, _: &str) -> Vec<String> {
        Vec::new()
    }

    fn run(&self, program: &Program, setting: Setting) -> Option<String> {
        let (output, main) = (Capture::default(), program.main(&[]));
        let mut solver = setting.apply(program.solver()).with_output(output.clone()).with_system_access(true);
        let result = solver.solve(&main).timeout(Duration::from_secs(300)).first();
        let outcome = match result.as_ref().map_err(|error| error.kind()) {
            Ok(Some(_)) | Err(ErrorKind::Exit(0)) => "success",
            Ok(None) => "failure",
            Err(ErrorKind::Runtime) => "error",
            Err(_) => "another stop",
        };
        self.fault(outcome, &output.take(), &format!("{setting:?}: {result:?}"))
    }

    fn fault(&self, outcome: &str, printed: &str, detail: &str) -> Option<String> {
        let Self { name, outcome: expected, printed: wanted, .. } = self;
        let is_right = outcome == *expected && printed.split_whitespace().eq(wanted.split_whitespace());
        (!is_right)
            .then(|| format!("{name}: expected {expected}\n{wanted}\ngot {outcome}\n{printed}\n{detail}"))
    }
}

#[derive(Clone, Copy, Debug)]
enum Setting {
    On(Engine),
    With(Backend),
    /// On the machine, with a collection at every call.
    Stressed,
}

/// A longer run is left to the machine alone: the other settings would take minutes.
const SHORT_RUN: u64 = 5000;

impl Setting {
    fn apply(self, solver: Solver) -> Solver {
        match self {
            Setting::On(engine) => solver.with_engine(engine),
            Setting::With(backend) => solver.with_backend(backend),
            Setting::Stressed => solver.with_backend(Backend::Native).with_collector_stress(true),
        }
    }
}

fn is_short(program: &Program) -> bool {
    let main = program.main(&[]);
    let outcome = program.solver().solve(&main).max_steps(SHORT_RUN).first();
    !outcome.is_err_and(|error| matches!(error.kind(), ErrorKind::Limit(_)))
}

fn check(text: &'static str, main: &str, references: &[Engine]) {
    let cases = parse(text);
    assert!(!cases.is_empty());
    let faults: Vec<_> = cases.iter().flat_map(|case| case.faults(main, references)).collect();
    assert!(faults.is_empty(), "{} runs went wrong:\n\n{}", faults.len(), faults.join("\n\n"));
}

macro_rules! suites {
    ($($name:ident as $main:literal $(, also on $($engine:ident)*)?;)*) => {$(
        #[test]
        fn $name() {
            check(include_str!(concat!("../cases/", stringify!($name), ".cases")), $main, &[$($(Engine::$engine),*)?]);
        }
    )*};
}

suites! {
    core as "case.elpi", also on Stack Tree;
    binders as "case.elpi", also on Stack Tree;
    syntax as "case.elpi";
    types as "case.elpi";
    determinacy as "case.elpi";
    constraints as "case.elpi";
    suspension as "case.elpi";
    stdlib as "case.elpi";
    beyond as "case.elpi";
    newer_elpi as "case.elpi";
    domains as "case.pl";
    integers as "case.pl";
    prolog as "case.pl";
    modules as "case.pl";
    loading as "case.pl";
    standard as "case.pl";
    shared_terms as "case.pl";
    tabling as "case.elpi";
    prolog_tabling as "case.pl";
}
