//! The commands and programs that the manual and the example programs show.
//!
//! - After `$ COMMAND` comes what the command prints. `$ cat FILE` makes that file instead.
//! - Any other line that starts with `lopper` must succeed if it names a file in `programs`, unless it
//!   measures or needs a terminal.
//! - A block of Elpi or Prolog must pass the checks. It is run if `% prints` lines say what to expect,
//!   and a first line such as `% even.elpi` names it for later commands.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::Folder;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const NOT_RUN: [&str; 3] = ["lopper bench", "lopper profile", "lopper repl"];

/// One page, followed from top to bottom in a folder of its own.
struct Reader {
    folder: Folder,
    page: PathBuf,
    commands_run: usize,
}

impl Reader {
    fn new(page: PathBuf) -> Self {
        let folder = Folder::with(&[]);
        std::os::unix::fs::symlink(Path::new(ROOT).join("programs"), folder.path().join("programs")).unwrap();
        Self { folder, page, commands_run: 0 }
    }

    fn follow(&mut self, text: &str) {
        let mut lines = text.lines().peekable();
        while let Some(line) = lines.next() {
            let bare = line.trim_start_matches(['%', ' ']);
            if let Some(extension) = [("```elpi", "elpi"), ("```prolog", "pl")].iter().find(|it| it.0 == line)
            {
                self.try_program(&Vec::from_iter(lines.by_ref().take_while(|it| *it != "```")), extension.1);
            } else if let Some(command) = line.strip_prefix("$ ") {
                let shown = std::iter::from_fn(|| lines.next_if(|it| !it.starts_with("$ ") && *it != "```"));
                self.try_transcript(command, &shown.map(|it| format!("{it}\n")).collect::<String>());
            } else if bare.starts_with("lopper ")
                && bare.contains(" programs/")
                && !NOT_RUN.iter().any(|start| bare.starts_with(start))
            {
                let (succeeded, printed) = self.run(bare);
                assert!(succeeded, "{}: `{bare}` gave:\n{printed}", self.page.display());
            }
        }
    }

    fn try_program(&mut self, lines: &[&str], extension: &str) {
        let named = lines[0].strip_prefix("% ").filter(|name| name.ends_with(&format!(".{extension}")));
        let name = named.map_or(format!("example.{extension}"), str::to_owned);
        self.folder.write(&name, &lines.join("\n"));
        let shown = lines.iter().filter_map(|line| line.split_once("% prints "));
        let shown: String = shown.map(|(_, printed)| format!("{printed}\n")).collect();
        if shown.is_empty() {
            let (succeeded, printed) = self.run(&format!("lopper check {name}"));
            assert!(succeeded, "{}: a program is refused:\n{printed}", self.page.display());
        } else {
            self.try_transcript(&format!("lopper run {name}"), &shown);
        }
    }

    fn try_transcript(&mut self, command: &str, shown: &str) {
        match command.strip_prefix("cat ") {
            Some(name) => self.folder.write(name, shown),
            None => assert_eq!(self.run(command).1, shown, "{}: `{command}`", self.page.display()),
        }
    }

    /// Whether the command succeeds, and what a terminal would show.
    fn run(&mut self, command: &str) -> (bool, String) {
        self.commands_run += 1;
        let script = format!("lopper() {{ \"$LOPPER\" \"$@\"; }}; exec 2>&1; {command}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).current_dir(self.folder.path());
        shell.env("LOPPER", env!("CARGO_BIN_EXE_lopper")).env_remove("CLICOLOR_FORCE");
        let output = shell.output().unwrap();
        (output.status.success(), String::from_utf8(output.stdout).unwrap())
    }
}

/// Follows the files of a folder that have one of these extensions.
fn follow_all(folder: &str, extensions: &[&str]) {
    let mut commands_run = 0;
    for entry in fs::read_dir(Path::new(ROOT).join(folder)).unwrap() {
        let page = entry.unwrap().path();
        if page.extension().is_some_and(|own| extensions.iter().any(|it| own == *it)) {
            let (text, mut reader) = (fs::read_to_string(&page).unwrap(), Reader::new(page));
            reader.follow(&text);
            commands_run += reader.commands_run;
        }
    }
    assert!(commands_run > 0, "nothing to run in `{folder}`");
}

#[test]
fn the_readme_is_right() {
    follow_all(".", &["md"]);
}

#[test]
fn the_manual_is_right() {
    follow_all("docs", &["md"]);
}

#[test]
fn the_programs_run_as_their_headers_say() {
    follow_all("programs", &["elpi", "pl", "classes"]);
}
