//! `lopper repl`, from a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::*;

const PICK: &str = "pred pick o:int. pick 1. pick 2. pick 3. pred spin. spin :- spin.";

#[test]
fn queries_take_several_lines_and_give_more_answers_on_demand() {
    let input =
        "% a comment.\npick X,\n  Y = \"a.\nb\".\npick X.\n;\npick X. *\npick X, X < 2. ; pick 9.\npick 3";
    let ran = Folder::with(&[("p.elpi", PICK)]).lopper_with_input(&["repl", "p.elpi"], input);
    let expected = "X = 1, Y = \"a.\\nb\"\nX = 1\nX = 2\nX = 1\nX = 2\nX = 3\nX = 1\nno more answers\nno solution\ntrue\n";
    assert_eq!((ran.status, &*ran.stdout, &*ran.stderr), (0, expected, ""));
}

#[test]
fn errors_and_limits_end_only_their_query() {
    let input = "pick (.\nX is 1 div 0.\nspin.\n:frobnicate\n:type pick\n:quit\npick 1.\n";
    let ran =
        Folder::with(&[("p.elpi", PICK)]).lopper_with_input(&["repl", "p.elpi", "--max-steps", "50"], input);
    assert_eq!((ran.status, &*ran.stdout), (0, "pred pick o:int.\n"));
    assert_eq!(ran.stderr.matches("error: ").count(), 4, "{}", ran.stderr);
    assert_mentions(ran.stderr, "--max-steps");
}

#[test]
fn prolog_keeps_its_database_reads_the_same_input_and_halts() {
    let input = "assertz(p(1)).\nread(X), p(Y).\nhello(world).\n:type append\nhalt(5).\n";
    let ran = Folder::with(&[]).lopper_with_input(&["repl", "--prolog"], input);
    assert_eq!(
        (ran.status, &*ran.stdout),
        (5, "true\nX = hello(world), Y = 1\nappend/1\nappend/2\nappend/3\n")
    );
}

#[test]
fn marks_comments_and_open_lines_do_not_disturb_the_answers() {
    let input = "\u{feff}write(a).\r\nwrite(b), fail.\n/* c.\n*/\n:type atom\nX =\n1.5\n. /* end */\n";
    let ran = Folder::with(&[]).lopper_with_input(&["repl", "--prolog"], input);
    assert_eq!((&*ran.stdout, &*ran.stderr), ("a\ntrue\nb\nno solution\natom/1\natom/3\nX = 1.5\n", ""));
}

#[test]
fn a_goal_may_have_very_many_lines() {
    let input = format!("length([{}0], N).", "0.5,\n".repeat(20_000));
    assert_eq!(Folder::with(&[]).lopper_with_input(&["repl", "--prolog"], &input).stdout, "N = 20001\n");
}

#[test]
fn mistaken_commands_are_explained_and_lose_nothing() {
    let input = ":reload\n:load\n[p].\n:load \"p q.pl\".\n:load missing.pl\n:reload\np(X).\nquit.\n";
    let ran = Folder::with(&[("p q.pl", "p(1).")]).lopper_with_input(&["repl", "--prolog"], input);
    assert_eq!((&*ran.stdout, ran.stderr.matches("missing.pl").count()), ("X = 1\n", 1));
    for advice in ["no file is loaded", "needs a file", "the command `:load FILE`", "the command `:quit`"] {
        assert_mentions(&ran.stderr, advice);
    }
}

#[test]
fn reload_reads_the_file_again_and_keeps_the_program_if_it_is_refused() {
    let folder = Folder::with(&[("p.pl", "version(1).")]);
    let mut command = folder.command(&["repl", "p.pl"]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut version = || {
        input.write_all(b":reload\nversion(V).\n").unwrap();
        lines.next().unwrap().unwrap()
    };
    assert_eq!(version(), "V = 1");
    folder.write("p.pl", "version(2).");
    assert_eq!(version(), "V = 2");
    folder.write("p.pl", "version(3");
    assert_eq!(version(), "V = 2");
    drop(input);
    assert!(child.wait().unwrap().success());
}
