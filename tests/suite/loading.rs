//! Loading text that is not trusted: its limits, and the files that it may name.

use std::time::Duration;

use lopper::{Cancellation, ErrorKind, FileResolver, Limit, Program};

use crate::support::{assert_mentions, elpi_builder, prolog_builder};

#[test]
fn a_query_may_name_a_constructor_that_only_elpi_reserves() {
    let text = "module numbers. kind tm type. type zero tm. type pred tm -> tm. type small tm -> o. small (pred zero).";
    let program = lopper::Program::builder().source("numbers.mod", text).build().unwrap();
    assert_eq!(crate::support::answers(&program, "small (pred X)"), ["X = zero"]);
}

#[test]
fn loading_stops_at_its_time_limit_and_when_cancelled() {
    let flag = Cancellation::default();
    flag.cancel();
    for builder in [elpi_builder, prolog_builder] {
        let late = builder("p.").timeout(Duration::ZERO).build().unwrap_err();
        assert_eq!(late.kind(), ErrorKind::Limit(Limit::Time));
        let cancelled = builder("p.").cancelled_by(&flag).build().unwrap_err();
        assert_eq!(cancelled.kind(), ErrorKind::Limit(Limit::Interrupted));
    }
}

#[test]
fn queries_and_extensions_have_the_limit_anew() {
    let list = |length| format!("p([{}1])", "1, ".repeat(length));
    for (builder, name) in
        [(elpi_builder("pred p i:list int."), "more.elpi"), (prolog_builder(""), "more.pl")]
    {
        let program = builder.max_memory(1 << 20).build().unwrap();
        for _ in 0..4 {
            program.query(&list(1000)).unwrap();
            program.extend().source(name, list(1000) + ".").build().unwrap();
        }
        assert_eq!(program.query(&list(20_000)).unwrap_err().kind(), ErrorKind::Limit(Limit::Memory));
        let error = program.extend().source(name, format!("\n{}.", list(20_000))).build().unwrap_err();
        assert_mentions(&error, "the memory limit was reached while loading");
        assert_mentions(&error, &format!("{name}:2:"));
    }
}

#[test]
fn a_file_that_cannot_fit_is_not_read() {
    let folder = tempfile::tempdir().unwrap();
    let large = folder.path().join("large.pl");
    std::fs::File::create(&large).unwrap().set_len(1 << 29).unwrap();
    let named = prolog_builder(":- include(large).").resolver(FileResolver::new([folder.path()]));
    for builder in [named.max_memory(1 << 20), Program::builder().max_memory(1 << 20).file(large)] {
        assert_eq!(builder.build().unwrap_err().kind(), ErrorKind::Limit(Limit::Memory));
    }
}

#[cfg(all(feature = "cli", unix))]
mod command_line {
    use crate::support::{Folder, assert_mentions};

    fn folder() -> Folder {
        let folder = Folder::with(&[
            ("private/key.pl", "hidden ( words"),
            ("private/key.elpi", "hidden ( words"),
            ("job/parts/near.pl", "main."),
            ("job/parts/near.elpi", "main."),
            ("lib/far.pl", "main."),
            ("lib/far.elpi", "main."),
        ]);
        std::os::unix::fs::symlink("../private", folder.path().join("job/out")).unwrap();
        std::os::unix::fs::symlink("parts", folder.path().join("job/in")).unwrap();
        folder
    }

    /// How a sandboxed program of each language fares that names the file.
    fn naming(folder: &Folder, file: &str) -> [(i32, String); 2] {
        folder.write("job/main.pl", &format!(":- include('{file}')."));
        folder.write("job/main.elpi", &format!("accumulate \"{file}\"."));
        ["job/main.pl", "job/main.elpi"]
            .map(|main| folder.lopper(&["run", main, "--sandbox", "-I", "lib"]))
            .map(|ran| (ran.status, ran.stderr))
    }

    #[test]
    fn a_sandbox_loads_from_the_folder_of_the_program_and_those_given() {
        let folder = folder();
        for file in ["parts/near", "in/near", "far", "../lib/far", "../job/parts/near", "../none/../lib/far"]
        {
            assert_eq!(naming(&folder, file), [(0, String::new()), (0, String::new())], "{file}");
        }
    }

    #[test]
    fn a_sandbox_shows_nothing_of_other_files_not_even_that_they_exist() {
        let folder = folder();
        let whole = folder.path().join("private").display().to_string();
        for directory in ["../private", "out", "parts/../../private", &whole] {
            let [present, absent] =
                ["key", "kez"].map(|name| naming(&folder, &format!("{directory}/{name}")));
            for ((status, errors), (_, without)) in present.into_iter().zip(absent) {
                assert_eq!((status, errors.replace("key", "kez")), (2, without));
                assert_mentions(errors, "it is outside the directories that this program may load from");
            }
        }
        let ran =
            folder.lopper_with_input(&["repl", "job/parts/near.pl", "--sandbox"], ":load private/key.pl");
        assert_mentions(ran.stderr, "the sandbox has no file `private/key.pl`");
    }

    #[test]
    fn a_limit_of_loading_names_its_flag() {
        let folder = Folder::with(&[("facts.pl", &"p(1).\n".repeat(50_000))]);
        for flags in [["--max-load-memory", "1M"], ["--load-timeout", "0.000001"]] {
            let ran = folder.lopper(&["check", "facts.pl", flags[0], flags[1]]);
            assert_eq!(ran.status, 4);
            assert_mentions(ran.stderr, &format!("{} sets the limit", flags[0]));
        }
    }
}
