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

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use lopper::{Capture, Engine, ErrorKind, Program, Solver, Source};

#[derive(Default)]
struct Case {
    name: &'static str,
    program: &'static str,
    files: HashMap<PathBuf, &'static str>,
    outcome: &'static str,
    printed: &'static str,
}

fn parse(text: &'static str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for section in text.split("\n%%% ").skip(1) {
        let (header, body) = section.split_once('\n').unwrap_or((section, ""));
        match (header.split_once(' '), cases.last_mut()) {
            (Some(("case", name)), _) => cases.push(Case { name, program: body, ..Case::default() }),
            (Some(("file", name)), Some(case)) => drop(case.files.insert(name.into(), body)),
            (Some(("expect", outcome)), Some(case)) => {
                (case.outcome, case.printed) = (outcome.trim_end_matches(" by design"), body);
            }
            _ => panic!("a stray header: {header}"),
        }
    }
    cases
}

/// The path of a file that is named by the file `from`.
fn beside(from: &str, path: &str) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in Path::new(from).with_file_name(path).components() {
        match component {
            Component::Normal(name) => resolved.push(name),
            Component::ParentDir => drop(resolved.pop()),
            _ => {}
        }
    }
    resolved
}

impl Case {
    fn load(&self, name: &str) -> lopper::Result<Program> {
        let mut files = self.files.clone();
        files.insert(name.into(), self.program);
        let resolver = move |path: &str, from: &str| {
            let path = beside(from, path);
            Ok(files.get(&path).map(|text| Source::new(path.display().to_string(), *text)))
        };
        Program::builder().source(name, self.program).resolver(resolver).build()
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
    /// On the machine, with a collection at every call. It is left out for a long run.
    Stressed,
}

/// Stress takes time quadratic in the length of a run.
const MAX_STRESSED_INFERENCES: u64 = 5000;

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
    let outcome = program.solver().solve(&main).max_steps(MAX_STRESSED_INFERENCES).first();
    !outcome.is_err_and(|error| matches!(error.kind(), ErrorKind::Limit(_)))
}

fn check(text: &'static str, file_name: &str, engines: &[Engine]) {
    let (cases, mut faults) = (parse(text), Vec::new());
    assert!(!cases.is_empty());
    for case in &cases {
        let loaded = case.load(file_name);
        let stressed = loaded.as_ref().is_ok_and(is_short).then_some(Setting::Stressed);
        let settings = engines.iter().copied().map(Setting::On).chain(stressed);
        faults.extend(settings.filter_map(|setting| case.fault(&loaded, setting)));
    }
    assert!(faults.is_empty(), "{} runs went wrong:\n\n{}", faults.len(), faults.join("\n\n"));
}

macro_rules! suites {
    ($($name:ident as $file_name:literal on $($engine:ident)*;)*) => {$(
        #[test]
        fn $name() {
            check(include_str!(concat!("../cases/", stringify!($name), ".cases")), $file_name, &[$(Engine::$engine),*]);
        }
    )*};
}

suites! {
    core as "case.elpi" on Machine Stack Tree;
    binders as "case.elpi" on Machine Stack Tree;
    syntax as "case.elpi" on Machine;
    types as "case.elpi" on Machine;
    determinacy as "case.elpi" on Machine;
    constraints as "case.elpi" on Machine;
    stdlib as "case.elpi" on Machine;
    beyond as "case.elpi" on Machine;
    prolog as "case.pl" on Machine;
}
