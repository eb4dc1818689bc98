//! `lopper run`, `check` and `completions`, through the binary.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::support::*;

const PROGRAM: &str = r#"
pred pick o:int.
pick 1. pick 2. pick 3.
pred spin.
spin :- spin.
pred grow o:list int.
grow L :- grow [1|L].
pred chatter.
chatter :- print "more", chatter.
pred divide i:int.
divide N :- print "before",
  _ is 1 div N.
pred main i:list string.
main Arguments :- print Arguments.
"#;

fn folder() -> Folder {
    Folder::with(&[
        ("p.elpi", PROGRAM),
        ("empty.pl", ""),
        ("empty.elpi", ""),
        ("bad.elpi", "pred p o:int.\np \"x\"."),
    ])
}

#[test]
fn run_prints_as_many_answers_as_are_asked_for() {
    let folder = folder();
    let printed = |flags: &[&str]| folder.lopper(&[&["run", "p.elpi"], flags].concat()).stdout;
    assert_eq!(printed(&["--", "a", "-b"]), "[a, -b]\n");
    assert_eq!(printed(&["-q", "pick X, pick _Y"]), "X = 1\n");
    assert_eq!(printed(&["-q", "pick X, print X", "-n", "2"]), "1\nX = 1\n2\nX = 2\n");
    for engine in ["machine", "stack", "tree"] {
        assert_eq!(printed(&["-q", "pick _", "--all", "--engine", engine]), "true\ntrue\ntrue\n");
    }
}

#[test]
fn an_answer_starts_a_line_and_main_prints_only_its_own_text() {
    let folder = Folder::with(&[("open.pl", "main :- write(a).")]);
    assert_eq!(folder.lopper(&["run", "open.pl", "-q", "main"]).stdout, "a\ntrue\n");
    assert_eq!(folder.lopper(&["run", "open.pl"]).stdout, "a");
}

#[test]
fn statistics_leave_out_what_an_engine_does_not_count() {
    let shown = folder().lopper(&["run", "p.elpi", "-q", "pick _", "--stats", "--engine", "tree"]).stderr;
    let names = Vec::from_iter(shown.lines().filter_map(|line| line.split(':').next()));
    assert_eq!(names, ["inferences", "seconds"]);
}

#[test]
fn a_picture_is_refused_before_the_run_if_it_would_be_lost_or_destroy_a_program() {
    let files = [("script", "accumulate part. main :- print 1."), ("part.elpi", "pred p.")];
    let folder = Folder::with(&files);
    for [subcommand, flag] in [["tree", "-o"], ["profile", "--flamegraph"]] {
        for path in ["./script", "part.elpi", ".", "missing/picture"] {
            let ran = folder.lopper(&[subcommand, "script", flag, path]);
            assert!(ran.status == 2 && ran.stderr.starts_with("error: cannot write"), "{path}: {ran:?}");
        }
    }
    for (name, text) in files {
        assert_eq!(std::fs::read_to_string(folder.path().join(name)).unwrap(), text);
    }
}

#[test]
fn the_name_of_a_trees_file_chooses_its_format() {
    let folder = folder();
    let draw = |path| folder.lopper(&["tree", "p.elpi", "-q", "pick _", "-o", path]);
    assert_eq!(draw("SEARCH.DOT").status, 0);
    assert_mentions(std::fs::read_to_string(folder.path().join("SEARCH.DOT")).unwrap(), "digraph");
    assert_mentions(draw("-").stdout, "pick");
    assert_mentions(draw("search.svg").stderr, "dot -Tsvg");
}

#[test]
fn each_ending_has_its_status_and_its_message() {
    let folder = folder();
    let endings: [(&[&str], i32, &str); 15] = [
        (&["p.elpi", "-q", "pick 1", "--stats"], 0, "alternatives left: 0\n"),
        (&["p.elpi", "-q", "pick 4"], 1, "no solution"),
        (&["empty.elpi"], 1, "give a goal with -q"),
        (&["empty.pl"], 3, "give a goal with -q"),
        (&["missing.elpi"], 2, "cannot read `missing.elpi`"),
        (&["bad.elpi"], 2, "bad.elpi:2:3"),
        (&["p.elpi", "-q", "pick ("], 2, "query:1:"),
        (&["p.elpi", "--max-memory", "lots"], 2, "such as 512M"),
        (&["p.elpi", "-n", "0"], 2, "at least 1"),
        (&["p.elpi", "-q", "divide 0"], 3, "12 |   _ is 1 div N."),
        (&["p.elpi", "-q", "halt \"enough\""], 3, "enough"),
        (&["empty.pl", "-q", "halt(7)"], 7, ""),
        (&["p.elpi", "-q", "spin", "--max-steps", "1e3"], 4, "1,000 steps; --max-steps"),
        (&["p.elpi", "-q", "spin", "--timeout", "0.01"], 4, "0.01 s; --timeout"),
        (&["p.elpi", "-q", "grow []", "--max-memory", "1.5M"], 4, "1.5M; --max-memory"),
    ];
    for (arguments, status, message) in endings {
        let ran = folder.lopper(&[&["run"], arguments].concat());
        assert!(ran.status == status && ran.stderr.contains(message), "{arguments:?}: {ran:?}");
    }
    assert_eq!(folder.lopper(&["run", "p.elpi", "-q", "divide 0"]).stdout, "before\n");
}

#[test]
fn the_time_limit_ends_the_printing_of_a_huge_answer() {
    let folder = Folder::with(&[("big.pl", "big(0, z) :- !.\nbig(N, f(T, T)) :- M is N - 1, big(M, T).")]);
    for format in ["--stats", "--json"] {
        let mut command = folder.command(&["run", "big.pl", "-q", "big(99, T)", "--timeout", "0.2", format]);
        assert_eq!(command.stdout(Stdio::null()).output().unwrap().status.code(), Some(4));
    }
}

#[test]
fn loading_flags_reach_the_loader() {
    let main = "accumulate far. :if \"LOUD\" main :- !, print \"loud\". main :- far.";
    let folder = Folder::with(&[
        ("main.elpi", main),
        ("lib/far.elpi", "pred far. far :- print \"far\"."),
        ("twice.elpi", "func f -> int. f 1. f 2. main :- f 2."),
        ("untyped.elpi", "main :- not (1 = \"one\")."),
    ]);
    assert_eq!(folder.lopper(&["run", "main.elpi", "-I", "lib"]).stdout, "far\n");
    assert_eq!(folder.lopper(&["run", "main.elpi", "-I", "lib", "-D", "LOUD"]).stdout, "loud\n");
    for (file, flag) in [("twice.elpi", "--no-det"), ("untyped.elpi", "--no-check")] {
        assert_eq!(
            (folder.lopper(&["run", file]).status, folder.lopper(&["run", file, flag]).status),
            (2, 0)
        );
    }
}

#[test]
fn the_sandbox_denies_files() {
    let (folder, run) = (folder(), ["run", "empty.pl", "-q", "open('p.elpi', read, _)"]);
    assert_eq!(folder.lopper(&run).status, 0);
    assert_eq!(folder.lopper(&[&run[..], &["--sandbox"]].concat()).status, 3);
}

#[test]
fn check_runs_nothing_and_can_deny_warnings() {
    let many = "p :- true => true, true.\n".repeat(60);
    let folder = Folder::with(&[("clean.elpi", "main :- print 1."), ("warned.elpi", &many)]);
    let clean = folder.lopper(&["check", "clean.elpi", "--deny-warnings"]);
    assert_eq!((clean.status, clean.stdout + &clean.stderr), (0, String::new()));
    let warned = folder.lopper(&["check", "warned.elpi"]);
    assert!(warned.status == 0 && warned.stderr.ends_with("more warnings are not shown\n"), "{warned:?}");
    assert_eq!(folder.lopper(&["check", "warned.elpi", "--deny-warnings"]).status, 2);
}

fn objects(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn json_has_structured_terms_and_diagnostics() {
    let folder = folder();
    let goal = r#"print "a\"b", A = [pr 1.5 "\n"], B = [1|_], C = (x\ x)"#;
    let ran = folder.lopper(&["run", "p.elpi", "--json", "--stats", "-q", goal]);
    let bindings = json!({
        "A": [{ "functor": "pr", "args": [1.5, "\n"] }],
        "B": { "items": [1], "tail": { "variable": 0, "args": [] } },
        "C": { "lambda": 0, "body": { "name": 0, "args": [] } },
    });
    assert_eq!(objects(&ran.stdout), [json!({ "bindings": bindings, "suspended": [] })]);
    assert_eq!(objects(&ran.stderr)[0], json!({ "output": "a\"b\n" }));
    assert_eq!(objects(&ran.stderr)[1]["statistics"]["alternatives_left"], 0);

    let waiting = folder.lopper(&["run", "p.elpi", "--json", "-q", "declare_constraint (var X) [X]"]);
    assert_eq!(objects(&waiting.stdout)[0]["suspended"][0]["goal"]["functor"], "var");
    let cyclic = folder.lopper(&["run", "empty.pl", "--json", "-q", "X = f(X)"]);
    assert_eq!(objects(&cyclic.stdout)[0]["bindings"]["X"], json!({ "cyclic": true }));
    let refused = &objects(&folder.lopper(&["run", "bad.elpi", "--json"]).stderr)[0];
    assert_eq!(
        (&refused["severity"], &refused["labels"][0]["start"]),
        (&json!("error"), &json!({ "line": 2, "column": 3 }))
    );
}

#[test]
fn colour_is_off_in_a_pipe_unless_forced_and_no_color_wins() {
    let folder = folder();
    let has_colour = |variables: &[(&str, &str)]| {
        folder
            .command(&["check", "bad.elpi"])
            .envs(variables.iter().copied())
            .output()
            .unwrap()
            .stderr
            .contains(&0x1b)
    };
    assert!(!has_colour(&[]) && has_colour(&[("CLICOLOR_FORCE", "1")]));
    assert!(!has_colour(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

/// A run that prints for ever, once it has shown that it has started.
fn chattering(folder: &Folder) -> Child {
    let mut command = folder.command(&["run", "p.elpi", "-q", "chatter"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap(), "more");
    child
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = chattering(&folder());
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_run_cleanly() {
    let child = chattering(&folder());
    let interrupt = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert_mentions(String::from_utf8_lossy(&output.stderr), "interrupted");
}

#[test]
fn every_subcommand_has_examples_and_completions() {
    let folder = folder();
    let (help, script) = (folder.lopper(&["--help"]).stdout, folder.lopper(&["completions", "bash"]).stdout);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> =
        listed.map_while(|line| line.split_whitespace().next()).filter(|it| *it != "help").collect();
    assert!(names.contains(&"run"));
    for name in names {
        assert_mentions(folder.lopper(&[name, "--help"]).stdout, "Examples:\n");
        assert_mentions(&script, name);
    }
}
