//! Prolog's dialects, modules, rehearsals and unit tests, as a host and the command line meet them.

use std::time::Duration;

use lopper::{Dialect, ErrorKind, Limit, Program};

use crate::support::*;

#[test]
fn the_ending_chooses_the_language_unless_the_host_does() {
    for name in ["a.pl", "a.pro", "a.prolog", "a.plt", "a.P", "a.yap"] {
        let program = Program::builder().source(name, r#"p("a", `a`)."#).build().unwrap();
        assert_eq!(answers(&program, "p(X, Y)"), ["X = [97], Y = [97]"], "{name}");
    }
    let program =
        Program::builder().dialect(Dialect::Swi).source("a.txt", r#"p("a", `a`)."#).build().unwrap();
    assert_eq!(answers(&program, "p(X, Y)"), [r#"X = "a", Y = [97]"#]);
    assert_eq!(program.dialect(), Dialect::Prolog);
}

#[test]
fn prolog_that_is_read_as_elpi_gets_a_hint() {
    let refusal = |text: &str| elpi_builder(text).build().unwrap_err().diagnostics()[0].to_string();
    assert_mentions(refusal(":- dynamic p/1.\nq(X, Y) :- \\+ p(X), Y = X."), "--dialect prolog");
    assert!(!refusal("pred q o:int.\nq \"a\".").contains("Prolog"));
}

#[test]
fn swi_prolog_goes_on_after_an_error_in_a_directive() {
    let program = prolog(":- expects_dialect(swi).\n:- missing.\np.");
    let mut solver = program.solver();
    assert_eq!(answers_on(&mut solver, &program, "p"), ["true"]);
    assert_mentions(&solver.take_warnings()[0], "unknown procedure `missing/0`");
}

#[test]
fn a_query_may_name_a_module_and_an_extension_may_change_what_a_name_means() {
    let base =
        prolog_builder(":- module(m, [p/1]).\np(X) :- catch(late(X), _, X = none).\nhidden(X) :- host(X).")
            .function("host(-X)", || 7)
            .build()
            .unwrap();
    assert_eq!(answers(&base, "p(X), m:hidden(Y)"), ["X = none, Y = 7"]);
    assert_mentions(error(&base, "hidden(_)"), "unknown procedure `hidden/1`");
    let extension = base.extend().source("more.pl", "late(1).").build().unwrap();
    assert_eq!(answers(&extension, "p(X)"), ["X = 1"]);
    assert_eq!(answers(&base, "p(X)"), ["X = none"]);
}

#[test]
fn a_call_across_modules_takes_no_more_steps() {
    let steps = |text: &str| {
        let program = prolog(text);
        let mut solver = program.solver();
        answers_on(&mut solver, &program, "numlist(1, 50, L), all(L)");
        solver.statistics().inferences
    };
    let rules = "all(L) :- maplist(small, L), forall(member(X, L), small(X)). small(X) :- X < 99.";
    assert_eq!(steps(&format!(":- module(m, [all/1]). {rules}")), steps(rules));
}

#[test]
fn a_cyclic_qualification_is_an_error() {
    assert_mentions(error(&prolog(""), "G = m:G, G"), "acyclic");
}

#[test]
fn each_solver_has_what_the_hooks_asserted() {
    let program =
        prolog(":- dynamic seen/1.\nterm_expansion(see(X), []) :- assertz(seen(X)).\nsee(1). see(2).");
    for _ in 0..2 {
        assert_eq!(answers(&program, "retract(seen(X))"), ["X = 1", "X = 2"]);
    }
}

#[test]
fn a_hook_that_goes_wrong_is_shown_at_the_term() {
    for (body, cause) in
        [("throw(up)", "`up`"), ("halt", "`halt`"), ("Y = f(Y)", "acyclic"), ("read(Y)", "no input")]
    {
        let error =
            prolog_builder(&format!("term_expansion(go, Y) :- {body}, Y = _.\ngo.")).build().unwrap_err();
        assert_mentions(&error, cause);
        assert_eq!(error.diagnostics()[0].location().unwrap().line, 2);
    }
}

#[test]
fn a_hook_has_the_limits_of_loading() {
    let hook = |body| prolog_builder(&format!("term_expansion(go, _) :- {body}.\ngo."));
    let error = hook("repeat, fail").timeout(Duration::from_millis(50)).build().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Time));
    let error = hook("numlist(1, 10000000, L), write(L)").max_memory(4 << 20).build().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
}

#[cfg(feature = "cli")]
#[test]
fn a_hook_has_the_sandbox_and_changes_a_file_only_when_the_program_runs() {
    let text = "term_expansion(go, T) :- read_file_to_terms(data, [T], []), open(log, append, S), write(S, x), close(S).
        go. main :- p(X), write(X).";
    let folder = Folder::with(&[("a.pl", text), ("data", "p(1).")]);
    let log = || std::fs::read_to_string(folder.path().join("log")).ok();
    assert_mentions(folder.lopper(&["run", "a.pl", "--sandbox"]).stderr, "no permission");
    assert_eq!((folder.lopper(&["check", "a.pl"]).status, log()), (0, None));
    assert_eq!((folder.lopper(&["run", "a.pl"]).stdout.trim(), log()), ("1", Some("x".into())));
}

#[cfg(feature = "cli")]
#[test]
fn the_command_for_tests_reports_each_failure_with_its_place() {
    let tests = ":- begin_tests(m).\ntest(good) :- secret(1).\ntest(value, X == 2) :- secret(X).\n\
        test(fails) :- secret(3).\ntest(quiet, throws(up)) :- true.\n:- end_tests(m).";
    let folder = Folder::with(&[
        ("m.pl", ":- module(m, []).\nsecret(1)."),
        ("m.plt", tests),
        ("fine.pl", ":- begin_tests(fine).\ntest(a).\n:- end_tests(fine)."),
    ]);
    for file in ["m.pl", "m.plt"] {
        let ran = folder.lopper(&["test", file, "fine.pl"]);
        assert_eq!(ran.status, 1);
        for line in [
            "m.plt:3:1: test m:value: wrong answer: 1==2 does not hold",
            "m.plt:4:1: test m:fails: failed",
            "m.plt:5:1: test m:quiet: expected the exception up; instead: succeeded",
            "1 passed, 3 failed",
            "1 passed, 0 failed",
        ] {
            assert_mentions(&ran.stderr, line);
        }
    }
    assert_eq!(folder.lopper(&["test", "fine.pl"]).status, 0);
}

#[cfg(feature = "cli")]
#[test]
fn a_goal_can_load_a_module() {
    let folder = Folder::with(&[
        ("a.pl", "main :- File = late, use_module(File), hello, catch(secret, error(E, _), print(E))."),
        ("late.pl", ":- module(late, [hello/0]).\nhello :- secret.\nsecret :- write(hello), nl."),
    ]);
    assert_eq!(folder.lopper(&["run", "a.pl"]).stdout.trim(), "hello\nexistence_error(procedure,secret/0)");
}

#[cfg(feature = "cli")]
#[test]
fn a_prolog_query_finds_the_arguments_in_a_flag() {
    let folder = Folder::with(&[("a.pl", ""), ("a.elpi", "")]);
    assert_eq!(
        folder.lopper(&["run", "a.pl", "-q", "current_prolog_flag(argv, A)", "--", "x"]).stdout,
        "A = [x]\n"
    );
    assert_eq!(folder.lopper(&["run", "a.elpi", "-q", "true", "--", "x"]).status, 2);
}
