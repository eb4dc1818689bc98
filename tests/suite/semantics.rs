//! The reference engines, `verify` and `tree`, as a host and a user meet them.

use std::time::Duration;

use lopper::{Cancellation, Engine, ErrorKind, Limit, Limits, PictureFormat, Program, Solver, Verification};

use crate::support::{answers_on, assert_mentions, elpi, prolog};

const PAPER: &str = include_str!("../../programs/cut.elpi");

fn references(program: &Program) -> [Solver; 2] {
    [Engine::Stack, Engine::Tree].map(|engine| program.solver().with_engine(engine))
}

fn verify(program: &Program, goal: &str) -> lopper::Result<Verification> {
    program.solver().verify(&program.query(goal)?, 100)
}

fn draw(program: &Program, goal: &str, format: PictureFormat) -> String {
    program.query(goal).unwrap().draw(format, &Limits::default()).unwrap().source
}

#[test]
fn no_engine_shows_which_of_two_variables_it_has_bound() {
    let program = elpi(
        r"kind t type. type a t.
        pred is-lambda i:(t -> t). is-lambda (x\ F_ x).
        pred is-lambda-2 i:(t -> t -> t). is-lambda-2 (x\ F_ x).
        pred give o:(t -> t). give (x\ F_ x).
        pred twice i:(t -> t), i:(t -> t). twice (x\ F x) F.
        pred p o:t. pred fresh o:A. fresh _.",
    );
    for (goal, answers) in [
        (r"(pi x\ give F), is-lambda F", 1),
        (r"twice (x\ F x) F", 0),
        (r"is-lambda (x\ F x) => (is-lambda (x\ G x), !, is-lambda F, !)", 1),
        (r"(x\ F x) = (x\ G x), (is-lambda F ; is-lambda G)", 0),
        (r"pi y\ sigma G\ (x\ F y x) = (x\ G x), (is-lambda-2 F ; is-lambda G)", 0),
        (r"(x\ y\ F x y) = (x\ y\ G y), (is-lambda (F a) ; is-lambda G)", 0),
        (r"fresh G, fresh F, (x\ y\ F x y) = (x\ y\ G y x), is-lambda-2 G, not (is-lambda-2 F)", 1),
        (r"fresh Own, fresh X, (p X => std.findall (p Own) [p Y]), X == Y", 1),
        (r"fresh X, fresh Own, (p X => std.findall (p Own) [p Y]), X == Y", 1),
        (r"fresh X, fresh Z, ((p X :- X = Z) => std.findall (p Own) [p Y]), (X == Y ; Z == Y)", 0),
    ] {
        let verification = verify(&program, goal).unwrap();
        assert_eq!((verification.disagreement, verification.answers), (None, answers), "{goal}");
    }
}

#[test]
fn a_rule_that_fails_prunes_nothing() {
    let program = elpi(
        r"kind t type. type a t. type g t -> t -> t.
        pred input i:(t -> t), i:int. input (g _) 1. input (g a) _. input _ _.
        pred output o:(t -> t), i:int. output (g _) 1. output (g a) 1. output _ _.",
    );
    for name in ["input", "output"] {
        let verification = verify(&program, &format!(r"{name} (x\ g (F x) x) 2, F = x\ x")).unwrap();
        assert_eq!((verification.disagreement, verification.answers), (None, 1), "{name}");
    }
}

#[test]
fn each_limit_stops_both_references() {
    let program = elpi("spin :- spin. grow L :- grow [1|L]. again :- again. again.");
    let cancelled = Cancellation::default();
    cancelled.cancel();
    for mut solver in references(&program) {
        let [spin, grow, again] = ["spin", "grow []", "again"].map(|goal| program.query(goal).unwrap());
        let stopped_by = |answers: lopper::Answers| answers.first().unwrap_err().kind();
        assert_eq!(stopped_by(solver.solve(&spin).max_steps(100)), ErrorKind::Limit(Limit::Steps));
        assert_eq!(stopped_by(solver.solve(&grow).max_memory(1 << 20)), ErrorKind::Limit(Limit::Memory));
        assert_eq!(stopped_by(solver.solve(&again).max_memory(1 << 20)), ErrorKind::Limit(Limit::Memory));
        let spinning = solver.solve(&spin).max_memory(1 << 20).timeout(Duration::from_millis(100));
        assert_eq!(stopped_by(spinning), ErrorKind::Limit(Limit::Time));
        assert_eq!(
            stopped_by(solver.solve(&spin).cancelled_by(&cancelled)),
            ErrorKind::Limit(Limit::Interrupted)
        );
    }
}

#[test]
fn deep_terms_and_many_alternatives_need_little_native_stack() {
    let program = elpi(
        "kind nat type. type z nat. type s nat -> nat.
         pred tower i:int, o:nat.
         tower 0 z :- !.
         tower N (s T) :- M is N - 1, tower M T, true.
         tower _ z.
         pred upto i:int, o:int.
         upto N N.
         upto N X :- M is N + 1, upto M X.
         main :- tower 10000 A, tower 10000 B, !, A = B, A == B, upto 0 X, X = 10000, !.",
    );
    let on_a_small_stack = std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
        for mut solver in references(&program) {
            assert_eq!(answers_on(&mut solver, &program, "main"), ["true"]);
        }
        let tower = program.query("tower 10000 T").unwrap();
        assert_eq!(program.solver().verify(&tower, 1).unwrap().disagreement, None);
    });
    on_a_small_stack.unwrap().join().unwrap();
}

#[test]
fn a_long_body_and_a_long_predicate_are_verified() {
    let facts: String = (0..20_000).map(|number| format!("n({number}).\n")).collect();
    let program = prolog(&format!("{facts}p.\nmain :- {}n(N), N = 19999.", "p, ".repeat(20_000)));
    let verification = verify(&program, "main").unwrap();
    assert_eq!((verification.answers, verification.disagreement), (1, None));
}

#[test]
fn what_the_references_lack_is_an_error_and_never_an_answer() {
    for (program, goal, what) in [
        (elpi(""), "declare_constraint true [_]", "`declare_constraint/2`"),
        (prolog(""), "catch(assertz(fact), _, true)", "`assertz/1`"),
        (prolog(""), "X = f(X)", "cyclic terms"),
    ] {
        for mut solver in references(&program) {
            assert_mentions(solver.solve(&program.query(goal).unwrap()).first().unwrap_err(), what);
        }
        assert_mentions(verify(&program, goal).unwrap_err(), what);
    }
}

#[test]
fn an_error_in_a_head_waits_for_its_rule() {
    let program = elpi("pred p o:int. p _. p (F_ 1).");
    for mut solver in references(&program) {
        let query = program.query("p 2").unwrap();
        let mut answers = solver.solve(&query);
        assert!(answers.next().unwrap().is_ok());
        assert_mentions(answers.next().unwrap().unwrap_err(), "outside the pattern fragment");
    }
}

#[test]
fn eta_does_not_widen_the_scope_of_a_wildcard() {
    let program = elpi("kind t type. type g t -> t -> t. pred p o:(t -> t). p (g _).");
    for mut solver in references(&program) {
        assert_eq!(answers_on(&mut solver, &program, "p (x\\ F x)"), ["F = c0 \\ g X0 c0"]);
    }
}

#[test]
fn findall_shares_the_variables_of_hypotheses() {
    let program = elpi("pred p o:int.");
    for mut solver in references(&program) {
        assert_eq!(
            answers_on(&mut solver, &program, "(p X => std.findall (p _) [p Y]), Y = 1"),
            ["X = 1, Y = 1"]
        );
    }
}

#[test]
fn verification_counts_what_it_checked() {
    let paper = verify(&elpi(PAPER), "g 2 Z").unwrap();
    assert_eq!((paper.answers, paper.steps, paper.effective_cuts, paper.complete), (2, 3, 1, true));
    assert_eq!((paper.error, paper.disagreement), (None, None));

    let endless = verify(&prolog("nat(0). nat(s(N)) :- nat(N)."), "nat(N)").unwrap();
    assert_eq!((endless.answers, endless.complete, endless.disagreement), (100, false, None));

    let caught = verify(&prolog(""), "catch(throw(_), Error, true)").unwrap();
    assert_eq!((caught.answers, caught.disagreement), (1, None));

    let failing = verify(&elpi(""), "(X = 1 ; X = 0), Y is 1 div X").unwrap();
    assert_eq!((failing.answers, failing.error.as_deref()), (1, Some("division by zero")));
}

#[test]
fn the_engines_agree_on_the_type_of_every_kind_of_term() {
    let goal = "member(T, [_, [], a, 1, 1.5, [a], f(_)]), \
        member(P, [var, nonvar, atom, integer, float, number, atomic, compound, callable, is_list, ground]), call(P, T)";
    let verification = verify(&prolog(""), goal).unwrap();
    assert_eq!((verification.answers, verification.disagreement), (30, None));
    assert_eq!(verify(&prolog(""), "functor(A, '.', 2), B =.. ['.', a, []]").unwrap().disagreement, None);
}

#[test]
fn a_script_runs_its_last_directive_once_and_fails_with_it() {
    let program = prolog(":- write(first).\n:- initialization(main).\nmain :- write(main), fail.");
    for engine in [Engine::Machine, Engine::Stack] {
        let output = lopper::Capture::default();
        let mut solver = program.solver().with_engine(engine).with_output(output.clone());
        assert!(solver.solve(&program.main(&[])).first().unwrap().is_none());
        assert_eq!(output.take(), "firstmain");
    }
}

#[test]
fn a_solver_verifies_a_program_with_directives_more_than_once() {
    let program =
        prolog(":- write(loaded), nl.\np(X) :- catch((member(X, [1, 2]), X > 1, throw(X)), X, true).");
    let (mut solver, query) = (program.solver(), program.query("p(X)").unwrap());
    for _ in 0..2 {
        let verification = solver.verify(&query, 10).unwrap();
        assert_eq!((verification.answers, verification.disagreement), (1, None));
    }
}

#[test]
fn the_outline_marks_what_a_cut_kills() {
    let outline = "\
g 2 Z
├─ [answer 1: Z = 2]
├─ r 2 Z , !
│  ├─ {Z = 4}  !  [cut 1]
│  │  [answer 2: Z = 4]
│  └─ {Z = 8}  !  [killed by cut 1]
└─ f 2 X1 , f X1 Z  [killed by cut 1]
";
    let program = elpi(PAPER);
    assert_eq!(draw(&program, "g 2 Z", PictureFormat::Text), outline);
    assert_eq!(draw(&program, "g 2 Z", PictureFormat::Dot).matches("killed by cut 1").count(), 2);
    let page = draw(&program, "g 2 Z", PictureFormat::Html);
    assert_mentions(page, r#"[["Z = 4",["!"],false],["Z = 8",["!"],true],["",["f 2 X1","f X1 Z"],true]]"#);
}

#[test]
fn a_programs_text_stays_text_in_a_picture() {
    let (program, goal) = (elpi(""), r#"X = "</script><!-- &amp; \\ \"", print X"#);
    let page = draw(&program, goal, PictureFormat::Html);
    assert_eq!((page.matches("</script>").count(), page.matches("<!--").count()), (1, 0));
    assert_mentions(draw(&program, goal, PictureFormat::Dot), r#"X = \"</script><!-- &amp;amp; \\\\ \\\"\""#);
}

#[cfg(feature = "cli")]
#[test]
fn the_commands_report_through_their_exit_status() {
    let folder = crate::support::Folder::with(&[("cut.elpi", PAPER), ("spin.elpi", "main :- main.")]);
    let verified = folder.lopper(&["verify", "cut.elpi", "-q", "g 2 Z"]);
    assert_eq!(verified.status, 0);
    assert_mentions(verified.stdout, "agree\nanswers: 2\n");
    assert_eq!(folder.lopper(&["verify", "spin.elpi", "--max-steps", "50"]).status, 4);

    assert!(
        folder.lopper(&["tree", "cut.elpi", "-q", "g 2 Z", "--format", "dot"]).stdout.starts_with("digraph")
    );
    assert_eq!(folder.lopper(&["tree", "cut.elpi", "-o", "./cut.elpi"]).status, 2);
    let endless = folder.lopper(&["tree", "spin.elpi"]);
    assert_eq!(endless.status, 4);
    assert_mentions(endless.stdout, "main  [stopped: the step limit was reached]");
}
