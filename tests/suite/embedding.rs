//! Programs, queries and solvers, as a host uses them.

use std::io;
use std::thread;
use std::time::Duration;

use lopper::{
    Cancellation, Capture, Dialect, Engine, ErrorKind, Limit, Limits, Program, Query, Severity, Solver,
    Source, Term,
};

use crate::support::*;

const NUMBERS: &str = "
    pred from i:int, o:int.
    from N N.
    from N M :- K is N + 1, from K M.
    func count int.
    count 0 :- !.
    count N :- M is N - 1, count M.
    pred spin.
    spin :- spin.
    pred grow o:list int.
    grow L :- grow [1|L].
    func greet string -> string.
    greet Name Greeting :- Greeting is \"hello \" ^ Name.
";

#[test]
fn programs_are_shared_and_solvers_move() {
    fn shared<T: Send + Sync>() {}
    fn moves<T: Send>() {}
    shared::<(Program, Query, Term, lopper::Error, lopper::Answer)>();
    moves::<(Solver, lopper::Builder)>();

    let program = elpi(NUMBERS);
    let query = program.query("greet Name Greeting").unwrap();
    thread::scope(|scope| {
        for name in ["a", "b", "c", "d"] {
            let (mut solver, query) = (program.solver(), &query);
            scope.spawn(move || {
                for _ in 0..100 {
                    let answer = solver.solve(query).bind("Name", name).first().unwrap().unwrap();
                    assert_eq!(answer.get::<String>("Greeting").unwrap(), format!("hello {name}"));
                }
            });
        }
    });
}

#[test]
fn answers_are_lazy_and_outlive_the_search_on_every_engine() {
    let program = elpi(NUMBERS);
    let query = program.query("from Start N").unwrap();
    for engine in [Engine::Machine, Engine::Stack, Engine::Tree] {
        let mut solver = program.solver().with_engine(engine);
        let answers: Vec<_> = solver.solve(&query).bind("Start", 7).take(3).collect();
        let numbers: Vec<i64> = answers.into_iter().map(|answer| answer.unwrap().get("N").unwrap()).collect();
        assert_eq!(numbers, [7, 8, 9]);
        assert!(solver.statistics().inferences >= 3);
    }
}

#[test]
fn a_refusal_has_its_diagnostics_as_data() {
    let refusal = elpi_builder("pred p o:int.\np \"one\".\nq X.").build().unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Refused);
    let error = refusal.diagnostics().iter().find(|it| it.severity() == Severity::Error).unwrap();
    assert_eq!(error.location().unwrap().to_string(), "test.elpi:2:3");
    assert_eq!(error.labels().next().unwrap().end.column, 8);
    assert_mentions(&refusal, "2 | p \"one\".");
    assert_mentions(
        Program::builder().file("no/such.elpi").build().unwrap_err(),
        "cannot read `no/such.elpi`",
    );
}

#[test]
fn an_extension_in_capitals_names_the_same_language() {
    assert_eq!(answers(&Program::builder().source("OLD.PL", "p(1).").build().unwrap(), "p(X)"), ["X = 1"]);
}

#[test]
fn only_a_resolver_supplies_files() {
    let text = "accumulate colours.";
    assert_mentions(elpi_builder(text).build().unwrap_err(), "colours");
    let resolver = |path: &str, _: &str| {
        Ok((path == "colours.elpi").then(|| Source::new(path, "pred colour o:string. colour \"red\".")))
    };
    assert_eq!(answers(&elpi_builder(text).resolver(resolver).build().unwrap(), "colour C"), ["C = \"red\""]);
}

#[test]
fn facts_come_from_values_and_are_checked() {
    let rows = || [("a", vec![1, 2]), ("b\"", vec![])];
    let program = elpi_builder("pred row o:string, o:list int.").facts("row", rows()).build().unwrap();
    assert_eq!(answers(&program, "row K V"), [r#"K = "a", V = [1, 2]"#, r#"K = "b\"", V = []"#]);
    assert_mentions(
        elpi_builder("pred row o:int, o:list int.").facts("row", rows()).build().unwrap_err(),
        "<facts of row>:1",
    );
    assert_mentions(
        elpi_builder("func f int -> int.").facts("f", [(1, 2), (1, 3)]).build().unwrap_err(),
        "<facts of f>:2",
    );

    let twice = [[Term::variable(5), Term::variable(5)]];
    let program =
        Program::builder().dialect(Dialect::Prolog).facts("same", twice).facts("flag", [(true, (1, 2))]);
    assert_eq!(answers(&program.build().unwrap(), "same(1, X), flag(B, P)"), ["X = 1, B = true, P = 1-2"]);
}

#[test]
fn an_empty_table_of_facts_has_no_answers() {
    let none: [(i64, i64); 0] = [];
    let program = prolog_builder("p(1, 2).").facts("road", none).facts("p", none).facts("last", none);
    assert_eq!(answers(&program.build().unwrap(), "road(X, _) ; last([2], X) ; p(X, _)"), ["X = 1"]);
}

#[test]
fn texts_of_one_name_are_all_loaded() {
    for (name, rules, goal) in
        [("a.pl", ["p(1).", "p(2).", "p(3)."], "p(X)"), ("a", ["p 1.", "p 2.", "p 3."], "p X")]
    {
        let base = Program::builder().source(name, rules[0]).source(name, rules[1]).build().unwrap();
        let more = base.extend().source(name, rules[2]).build().unwrap();
        assert_eq!(answers(&more, goal), ["X = 1", "X = 2", "X = 3"]);
    }
}

#[test]
fn an_extension_leaves_its_base_alone_and_shares_its_solvers() {
    let base = elpi("pred p o:int. p 1. pred q o:int. q X :- p X.");
    let mut solver = base.solver();
    assert_eq!(answers_on(&mut solver, &base, "q X"), ["X = 1"]);
    let more = base.extend().source("more.elpi", "p 2.").facts("p", [[3]]).build().unwrap();
    assert_eq!(answers_on(&mut solver, &more, "q X"), ["X = 1", "X = 2", "X = 3"]);
    assert_eq!(answers_on(&mut solver, &base, "q X"), ["X = 1"]);
    assert_eq!(base.extend().source("bad.elpi", "p \"x\".").build().unwrap_err().kind(), ErrorKind::Refused);
}

#[test]
fn an_extension_may_redefine_what_compiled_code_has_inline() {
    let base = prolog("next(X, Y) :- succ(X, Y).");
    assert_eq!(answers(&base, "next(1, Y)"), ["Y = 2"]);
    let more = base.extend().source("more.pl", "succ(_, own).").build().unwrap();
    assert_eq!(answers(&more, "next(1, Y)"), ["Y = own"]);
}

#[test]
fn mistakes_of_the_host_are_errors() {
    let (program, other) = (elpi(NUMBERS), elpi(""));
    let (query, mut solver) = (program.query("from A B").unwrap(), program.solver());
    assert_eq!(solver.solve(&query).bind("C", 1).first().unwrap_err().kind(), ErrorKind::Misuse);
    assert_eq!(other.solver().solve(&query).first().unwrap_err().kind(), ErrorKind::Misuse);
    assert_mentions(solver.solve(&query).bind("A", u64::MAX).first().unwrap_err(), "overflow");
    assert!(solver.solve(&query).bind("A", 1).bind("A", 2).first().unwrap().is_none());
    let answer = solver.solve(&query).bind("A", -1).first().unwrap().unwrap();
    assert_mentions(answer.get::<i64>("Z").unwrap_err(), "[A, B]");
    assert_mentions(answer.get::<u8>("B").unwrap_err(), "expected an integer that fits u8, found `-1`");
}

#[test]
fn a_solver_is_as_good_as_new_after_each_limit_and_error() {
    let program = elpi(NUMBERS);
    let [spin, grow, faulty] = ["spin", "grow []", "X is 1 div 0"].map(|goal| program.query(goal).unwrap());
    let (mut solver, flag) = (program.solver(), Cancellation::default());
    let mut expect = |kind, run: &dyn Fn(&mut Solver) -> lopper::Error| {
        assert_eq!(run(&mut solver).kind(), kind);
        assert_eq!(answers_on(&mut solver, &program, "count 100000"), ["true"]);
    };
    expect(ErrorKind::Limit(Limit::Steps), &|it| it.solve(&spin).max_steps(1000).first().unwrap_err());
    expect(ErrorKind::Limit(Limit::Memory), &|it| it.solve(&grow).max_memory(1 << 20).first().unwrap_err());
    expect(ErrorKind::Limit(Limit::Time), &|it| {
        it.solve(&spin).timeout(Duration::from_millis(5)).first().unwrap_err()
    });
    expect(ErrorKind::Runtime, &|it| it.solve(&faulty).first().unwrap_err());
    expect(ErrorKind::Limit(Limit::Interrupted), &|it| {
        let canceller = flag.clone();
        thread::spawn(move || canceller.cancel());
        it.solve(&spin).cancelled_by(&flag).first().unwrap_err()
    });
}

#[test]
fn a_query_out_of_steps_goes_on_where_it_stopped() {
    let program = elpi(NUMBERS);
    let query = program.query("count 1000, print \"once\", count 1000").unwrap();
    let (output, mut limits) = (Capture::default(), Limits::default());
    limits.steps = Some(100);
    let mut solver = program.solver().with_limits(limits).with_output(output.clone());
    let (mut answers, mut pauses) = (solver.solve(&query), 0);
    while let Err(error) = answers.next().unwrap() {
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::Steps));
        assert!(answers.resume(100));
        pauses += 1;
    }
    assert_eq!((pauses, output.take()), (20, "once\n".into()));
}

#[test]
fn fresh_strings_leave_memory_flat() {
    let program = elpi(NUMBERS);
    let (query, mut solver) = (program.query("greet Name Greeting").unwrap(), program.solver());
    let mut memory_after = |names: std::ops::Range<u32>| {
        names.for_each(|name| drop(solver.solve(&query).bind("Name", format!("{name:08}")).first().unwrap()));
        solver.statistics().memory_in_use
    };
    assert_eq!(memory_after(0..10), memory_after(10..20_000));
}

#[test]
fn a_run_time_error_names_the_users_own_line() {
    let error = error(&prolog("go(X) :-\n  atom_length(X, _), true_(X).\ntrue_(_)."), "go(_)");
    assert_eq!(error.diagnostics()[0].location().unwrap().to_string(), "test.pl:2:3");
    assert_mentions(error.thrown().unwrap(), "instantiation_error");
}

#[test]
fn files_are_off_until_granted() {
    let folder = tempfile::tempdir().unwrap();
    let (program, file) = (prolog(""), folder.path().join("made"));
    let query = program.query("open(File, write, S), close(S)").unwrap();
    let attempt =
        |mut solver: Solver| solver.solve(&query).bind("File", file.to_str().unwrap()).first().is_ok();
    assert!(!attempt(program.solver()) && !file.exists());
    assert!(attempt(program.solver().with_system_access(true)) && file.exists());
}

#[test]
fn a_sink_that_fails_ends_the_query() {
    let program = elpi("");
    let mut solver = program.solver().with_output(io::Cursor::new([0; 2]));
    let error = solver.solve(&program.query("print \"too long\"").unwrap()).first().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Output);
}

#[test]
fn directives_run_once_and_the_database_survives_a_larger_machine() {
    let program = prolog(":- dynamic(seen/1). :- assertz(seen(1)). :- fail.");
    let mut solver = program.solver();
    assert_eq!(answers_on(&mut solver, &program, "seen(X)"), ["X = 1"]);
    assert_eq!(solver.take_warnings()[0].message(), "this directive failed");
    let query = program.query("seen(X)").unwrap();
    assert_eq!(solver.solve(&query).max_memory(6 << 30).count(), 1);
    assert!(solver.take_warnings().is_empty());
    assert_eq!(
        answers_on(&mut solver, &program, "op(700, xfx, likes), X = likes(a, b)"),
        ["X = (a likes b)"]
    );
}

#[test]
fn a_solver_runs_the_directives_of_each_extension_once() {
    let base = prolog(":- assertz(seen(base)).");
    let [one, other] = ["one", "other"]
        .map(|name| base.extend().source("more.pl", format!(":- assertz(seen({name})).")).build().unwrap());
    let mut solver = base.solver();
    let counts = [&one, &other, &one, &base].map(|program| answers_on(&mut solver, program, "seen(X)").len());
    assert_eq!(counts, [2, 3, 3, 3]);
}

#[test]
fn directives_that_a_limit_stopped_start_again() {
    let program = prolog(":- assertz(n(0)). :- forall(between(1, 500, N), assertz(n(N))). :- write(ready).");
    let (query, output) = (program.query("n(_)").unwrap(), Capture::default());
    let mut solver = program.solver().with_output(output.clone());
    *solver.state::<u8>() = 7;
    assert_eq!(
        solver.solve(&query).max_steps(100).first().unwrap_err().kind(),
        ErrorKind::Limit(Limit::Steps)
    );
    assert_eq!(solver.solve(&query).count(), 501);
    assert_eq!((output.take(), *solver.state::<u8>()), ("ready".into(), 7));
}

#[test]
fn an_answer_has_the_goals_that_are_still_suspended() {
    let program = elpi("func even int. even X :- var X, !, declare_constraint (even X) [X].");
    let query = program.query("even N").unwrap();
    let answer = program.solver().solve(&query).first().unwrap().unwrap();
    assert_eq!(answer.to_string(), "N = X0, even X0  /* suspended on X0 */");
    let (variable, suspended): (Term, _) = (answer.get("N").unwrap(), answer.suspended().unwrap());
    assert_eq!(
        (&suspended[0].goal, &suspended[0].keys[..]),
        (&Term::app("even", [&variable]), &[variable][..])
    );
}

/// Reading it again at each line would pass the limit on long work.
#[test]
fn a_long_comment_is_read_once() {
    let input = format!("a, /* b.\n*/ /*\n{}*/ c.\n", "row('it is old').\n".repeat(10_000));
    let query = prolog("").query("read(X), X == (a, c)").unwrap();
    let mut solver = query.program().solver().with_input(std::io::Cursor::new(input));
    assert!(solver.solve(&query).max_steps(100).first().unwrap().is_some());
}
