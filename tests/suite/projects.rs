//! `elpi.toml`: where it applies, and what is said of a wrong one. `tests/cases` has a project that works.

use lopper::{FileResolver, Program};

use crate::support::{Folder, assert_mentions};

const PROJECT: [(&str, &str); 3] = [
    ("top/elpi.toml", r#"prelude = ["+/greet"]"#),
    ("top/greet.elpi", r#"macro @greeting :- "hello"."#),
    ("top/src/main.elpi", "main :- print @greeting."),
];

#[test]
fn the_nearest_project_applies_unless_it_is_out_of_bounds() {
    let folder = Folder::with(&PROJECT);
    let run = |flags: &[&str]| folder.lopper(&[&["run", "top/src/main.elpi"], flags].concat());
    assert_eq!(run(&[]).stdout, "hello\n");
    assert_eq!(run(&["--sandbox", "-I", "top"]).stdout, "hello\n");
    for flag in ["--sandbox", "--no-project"] {
        assert_mentions(run(&[flag]).stderr, "no macro `@greeting`");
    }
    let mut at_home = folder.command(&["run", "top/src/main.elpi"]);
    let home = folder.path().join("top");
    assert_eq!(at_home.env("HOME", &home).env("USERPROFILE", &home).output().unwrap().status.code(), Some(2));
    folder.write("top/src/.git", "");
    assert_mentions(run(&[]).stderr, "no macro `@greeting`");
}

#[test]
fn a_host_gets_projects_only_if_it_asks() {
    let folder = Folder::with(&PROJECT);
    let build = |resolver| {
        Program::builder().file(folder.path().join("top/src/main.elpi")).resolver(resolver).build()
    };
    assert!(build(FileResolver::default()).is_err());
    assert!(build(FileResolver::default().with_projects()).is_ok());
}

#[test]
fn a_project_cannot_lead_out_of_the_sandbox() {
    let folder =
        Folder::with(&[("secret.elpi", "secret text"), ("job/main.elpi", "accumulate secret. main.")]);
    for manifest in [r#"prelude = ["+/../secret"]"#, "[paths]\n\"\" = \"+/..\""] {
        folder.write("job/elpi.toml", manifest);
        let ran = folder.lopper(&["run", "--sandbox", "job/main.elpi"]);
        assert_mentions(&ran.stderr, "outside the directories");
        assert!(!ran.stderr.contains("secret text"));
    }
}

#[test]
fn a_fault_is_shown_with_its_place() {
    for (manifest, program, status, words) in [
        ("name = \"a\"\nname = \"b\"", "main.", 2, "elpi.toml:2:1"),
        ("name = 3", "main.", 2, "expected a string"),
        ("paths = [\"+/lib\"]", "main.", 2, "write `[paths]`"),
        ("prelude = [\"lib\"]", "main.", 2, "write `\"+/lib\"`"),
        ("prelude = [\"+/absent\"]", "main.", 2, "cannot find `+/absent.elpi`"),
        ("prelude = [\"+elpi-json\"]", "main.", 2, "`elpi-json` is an OCaml plugin"),
        ("use = [\"+absent\"]", "main.", 2, "cannot find `absent"),
        ("", "accumulate \"+elpi-json\".", 2, "`elpi-json` is an OCaml plugin"),
        ("", "accumulate \"+elpi-json/utils\".", 2, "a package is looked for"),
        ("preload = [\"elpi-json\"]", "main.", 0, "`elpi-json` is an OCaml plugin"),
        ("plugins = []", "main.", 0, "`plugins` is not a key"),
    ] {
        let ran =
            Folder::with(&[("elpi.toml", manifest), ("main.elpi", program)]).lopper(&["check", "main.elpi"]);
        assert_mentions(&ran.stderr, words);
        assert_eq!(ran.status, status, "{manifest}");
    }
    let alone = Folder::with(&[(".git", ""), ("main.elpi", "accumulate \"+/lib\".")]);
    assert_mentions(alone.lopper(&["check", "main.elpi"]).stderr, "the nearest `elpi.toml`");
}
