//! Short ways to load, solve and run the binary.

use std::fs;
use std::path::Path;

use lopper::{Builder, Error, ErrorKind, Limit, Program, Solver};

pub fn elpi_builder(text: &str) -> Builder {
    Program::builder().source("test.elpi", text)
}

pub fn prolog_builder(text: &str) -> Builder {
    Program::builder().source("test.pl", text)
}

pub fn elpi(text: &str) -> Program {
    elpi_builder(text).build().unwrap()
}

pub fn prolog(text: &str) -> Program {
    prolog_builder(text).build().unwrap()
}

/// Every answer as it is printed.
pub fn answers(program: &Program, goal: &str) -> Vec<String> {
    answers_on(&mut program.solver(), program, goal)
}

pub fn answers_on(solver: &mut Solver, program: &Program, goal: &str) -> Vec<String> {
    let query = program.query(goal).unwrap();
    solver.solve(&query).map(|answer| answer.unwrap().to_string()).collect()
}

/// The error that the search for a first answer ends with.
pub fn error(program: &Program, goal: &str) -> Error {
    program.solver().solve(&program.query(goal).unwrap()).first().unwrap_err()
}

/// The limit that the goal stops at, with so many steps and 8 MiB.
pub fn limit_reached(program: &Program, goal: &str, steps: u64) -> Limit {
    let query = program.query(goal).unwrap();
    let outcome = program.solver().solve(&query).max_steps(steps).max_memory(8 << 20).first();
    match outcome.map_err(|error| error.kind()) {
        Err(ErrorKind::Limit(limit)) => limit,
        other => panic!("`{goal}` gave {other:?}"),
    }
}

#[track_caller]
pub fn assert_mentions(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

/// A temporary folder, which is the working directory of the binary.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
}

#[cfg(feature = "cli")]
mod binary {
    use std::fs::File;
    use std::process::Command;

    use super::Folder;

    #[derive(Debug)]
    pub struct Ran {
        pub status: i32,
        pub stdout: String,
        pub stderr: String,
    }

    impl Folder {
        pub fn command(&self, arguments: &[&str]) -> Command {
            let mut command = Command::new(env!("CARGO_BIN_EXE_lopper"));
            command.args(arguments).current_dir(&self.0).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
            command
        }

        pub fn lopper(&self, arguments: &[&str]) -> Ran {
            self.lopper_with_input(arguments, "")
        }

        pub fn lopper_with_input(&self, arguments: &[&str], input: &str) -> Ran {
            self.write(".input", input);
            let input = File::open(self.path().join(".input")).unwrap();
            let output = self.command(arguments).stdin(input).output().unwrap();
            let text = |bytes| String::from_utf8(bytes).unwrap();
            Ran {
                status: output.status.code().unwrap(),
                stdout: text(output.stdout),
                stderr: text(output.stderr),
            }
        }
    }
}
