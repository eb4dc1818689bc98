//! The library on the machine. Most cases are written in Prolog, under `tests/prolog`.

use std::sync::Arc;

use crate::Capture;
use crate::elaborate::prolog::query;
use crate::ir::{Entry, Functor, Limit, Limits, Passed, TermKind, is_control};
use crate::machine::{Cause, Image, Machine};
use crate::source::{FileResolver, Source};
use crate::syntax::prolog::{NodeKind, Notation, Reader};

const MEMORY: usize = 4 << 20;

struct Solver {
    machine: Box<Machine>,
    output: Capture,
    steps: u64,
}

impl Solver {
    fn new(source: Source) -> Self {
        let builder = crate::Program::builder().resolver(FileResolver::default());
        let program = builder.source(source.name(), source.bytes.clone()).build().unwrap().ir().clone();
        let natives = super::natives(&program);
        let mut machine = Machine::new(
            Image::new(Arc::new(program), natives, Arc::new(crate::backend::Tiers::default()), false),
            MEMORY,
        )
        .unwrap();
        let output = Capture::default();
        machine.world.output = Box::new(output.clone());
        Self { machine, output, steps: 5_000_000 }
    }

    fn of(text: &str) -> Self {
        Self::new(Source::new("test.pl", text))
    }

    /// What the goal prints, followed by how it ended unless it succeeded.
    fn run(&mut self, goal: &str) -> String {
        let image = self.machine.image().clone();
        let mut diagnostics = Vec::new();
        let prepared = image.prepare(query(&image.program, Source::new("query", goal), &mut diagnostics));
        assert!(diagnostics.is_empty(), "{diagnostics:?}");
        let limits = Limits { steps: Some(self.steps), memory: Some(MEMORY), ..Limits::default() };
        self.machine.start(&prepared, &limits).unwrap();
        let ending = match self.machine.next_answer().map_err(|error| error.cause) {
            Ok(true) => String::new(),
            Ok(false) => "no".into(),
            Err(Cause::Uncaught(value, ball)) => super::describe(&image.program, &value, ball),
            Err(Cause::Limit(Limit::Memory | Limit::Steps)) => "limit".into(),
            Err(other) => format!("{other:?}"),
        };
        self.output.take() + &ending
    }
}

#[test]
fn the_cases_in_prolog_hold() {
    for topic in [
        "assignment",
        "containers",
        "control",
        "coroutines",
        "database",
        "domains",
        "formats",
        "guards",
        "integers",
        "lists",
        "sharing",
        "syntax",
        "text",
    ] {
        let path = format!("{}/tests/prolog/{topic}.pl", env!("CARGO_MANIFEST_DIR"));
        let faults = Solver::new(Source::read(path).unwrap()).run("main");
        assert!(faults.is_empty(), "{topic}:\n{faults}");
    }
}

#[test]
fn the_driver_of_those_cases_notices_faults() {
    let cases = "true gives a are [b]. fail raises c. write(d) prints e. holds fail.";
    let faults =
        Solver::of(&format!("{}{cases}", include_str!("../../../tests/prolog/check.pl"))).run("main");
    assert_eq!(faults.split_whitespace().collect::<String>(), "true[a]failfailedwrite(d)dfailfailedno");
}

#[test]
fn the_index_has_every_rule_of_the_library() {
    let program = super::program();
    let rules = |entry: &Entry| {
        let functor = program.prolog.library_functor(&program.symbols, entry.name, entry.arity as usize);
        assert!(
            !entry.clauses.is_empty() || entry.is_dynamic || program.definition(functor).is_none(),
            "{entry:?} is only declared"
        );
        assert!(entry.passing.is_empty() || entry.passing.len() == entry.arity as usize, "{entry:?}");
        program.definition(functor).map_or(0, |it| it.rules.len())
    };
    let clauses = |(_, text): &(&str, &str)| {
        let (mut reader, notation) = (Reader::new(text), Notation::default());
        let sentences = std::iter::from_fn(|| reader.read(&notation).unwrap());
        sentences.filter(|it| it.nodes.last().unwrap().kind != NodeKind::Compound(":-".into(), 1)).count()
    };
    assert_eq!(super::ENTRIES.iter().map(rules).sum::<usize>(), super::FILES.iter().map(clauses).sum());
}

#[test]
fn the_library_calls_only_what_it_has() {
    let program = super::program();
    let functor = |it: &Entry| program.prolog.library_functor(&program.symbols, it.name, it.arity as usize);
    let definitions = super::ENTRIES.iter().filter_map(|it| program.definition(functor(it)));
    let mut goals =
        Vec::from_iter(definitions.flat_map(|it| &it.rules).flat_map(|it| &it.body).map(|it| (it, 0)));
    while let Some((goal, extra)) = goals.pop() {
        let Some((name, arguments)) = goal.as_app() else { continue };
        let called = Functor::new(name, arguments.len() + extra as usize);
        let text = program.symbols.text(name);
        assert!(program.prolog.library.contains(&called) || is_control(called), "{text}/{}", called.arity);
        for (argument, passed) in arguments.iter().zip(program.passing(called)) {
            if let Passed::Goal(extra) = passed {
                goals.push((argument, extra));
            }
        }
    }
}

#[test]
fn a_library_predicate_that_calls_an_argument_says_so() {
    let program = super::program();
    let mut silent = Vec::new();
    for entry in super::ENTRIES.iter().filter(|it| it.passing.is_empty() && !it.name.starts_with('$')) {
        let functor = program.prolog.library_functor(&program.symbols, entry.name, entry.arity as usize);
        for rule in program.definition(functor).iter().flat_map(|it| &it.rules) {
            let mut goals = Vec::from_iter(&rule.body);
            while let Some(goal) = goals.pop() {
                if let Some((name, arguments)) = goal.as_app() {
                    let passing = program.passing(Functor::new(name, arguments.len()));
                    goals.extend(
                        arguments
                            .iter()
                            .zip(passing)
                            .filter(|it| matches!(it.1, Passed::Goal(_)))
                            .map(|it| it.0),
                    );
                } else if let TermKind::Var(called) = goal.kind
                    && rule.args.iter().any(|it| matches!(it.kind, TermKind::Var(given) if given == called))
                {
                    silent.push((entry.name, entry.arity));
                }
            }
        }
    }
    assert_eq!(silent, []);
}

#[test]
fn no_catch_outlasts_a_limit() {
    let mut solver = Solver::of("double(0, a) :- !. double(N, f(T, T)) :- M is N - 1, double(M, T).");
    solver.steps = 100_000;
    for goal in [
        "repeat, fail",
        "double(100, T), write(T)",
        "length(_, 100000000000)",
        "distinct(between(1, inf, _)), fail",
        "functor(_, f, 10000000)",
        "format('~*c', [100000000000, 32])",
        "format('~t~99999999999999999999999|')",
        "with_output_to(atom(_), (repeat, format('~1000000c', [32]), fail))",
        "numlist(1, 10000, L), findall(L, repeat, _)",
        "numlist(1, 10000, L), repeat, assertz(p(L)), fail",
    ] {
        assert_eq!(solver.run(&format!("catch(({goal}), _, true)")), "limit", "{goal}");
        assert_eq!(solver.run("retractall(p(_)), write(fine)"), "fine", "{goal}");
    }
}

#[test]
fn retracted_clauses_are_reclaimed() {
    let mut solver = Solver::of(":- dynamic p/1. p(1). p(2).");
    let churn = "numlist(1, 1000, L), forall(between(1, 500, _), (assertz(p(L)), once(retract(p([_|_])))))";
    assert_eq!(solver.run(&format!("p(X), {churn}, write(X), X = 2")), "12");
}

#[test]
fn changes_belong_to_one_solver() {
    let mut first = Solver::of(":- dynamic p/1. p(1).");
    let mut second = Solver::of("");
    second.machine = Machine::new(first.machine.image().clone(), MEMORY).unwrap();
    assert_eq!(first.run("retract(p(1)), assertz(p(2)), op(200, xfx, in)"), "");
    assert_eq!(first.run("p(X), write(in(X, a))"), "2 in a");
    assert_eq!(second.run("p(1), \\+ p(2), \\+ current_op(_, _, in)"), "");
}

#[test]
fn a_script_finds_its_arguments() {
    for text in ["main(Words) :- write(Words).", ":- current_prolog_flag(argv, Words), write(Words)."] {
        let program = crate::Program::builder().source("script.pl", text).build().unwrap();
        let output = Capture::default();
        let main = program.main(&["a".into(), "b".into()]);
        assert!(program.solver().with_output(output.clone()).solve(&main).first().unwrap().is_some());
        assert_eq!(output.take(), "[a,b]");
    }
}

#[test]
fn input_is_read_by_terms_lines_and_characters() {
    let mut solver = Solver::of("");
    solver.machine.world.input = Box::new(&b"f(X,\r\n 'a. b', X). bad bad. g.\nline\nz"[..]);
    let goal = "read_term(f(A, B, C), [variable_names([N = V])]), A == C, A == V, \
        catch(read(_), error(syntax_error(_), _), true), read(G), get_char(_), read_line_to_codes(user_input, L), \
        peek_char(P), get_char(P), at_end_of_stream, read(E), writeq([B, N, G, L, P, E])";
    assert_eq!(solver.run(goal), "['a. b','X',g,[108,105,110,101],z,end_of_file]");
}

#[test]
fn files_need_the_host_s_leave() {
    let directory = tempfile::tempdir().unwrap();
    let path = crate::ir::print::atom_text(directory.path().join("facts.pl").to_str().unwrap()).into_owned();
    let goal = format!(
        "open({path}, write, W), portray_clause(W, a('B')), close(W), see({path}), read(T), seen, writeq(T)"
    );
    let mut solver = Solver::of("");
    assert!(solver.run(&goal).starts_with("`open/3`: no permission to access file system"));
    solver.machine.world.has_system_access = true;
    assert_eq!(solver.run(&goal), "a('B')");

    let goal = format!(
        "open({path}, write, W, [type(binary)]), maplist(put_byte(W), [255, 13, 10]), close(W), \
         read_file_to_codes({path}, Bytes, [type(binary)]), write(Bytes), \
         delete_file({path}), \\+ exists_file({path})"
    );
    assert_eq!(solver.run(&goal), "[255,13,10]");
}

#[test]
fn a_file_that_is_left_open_is_written_with_the_solver_s_end() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut solver = Solver::of("");
    solver.machine.world.has_system_access = true;
    let path = crate::ir::print::atom_text(file.path().to_str().unwrap());
    assert_eq!(solver.run(&format!("tell({path}), write(kept)")), "");
    drop(solver);
    assert_eq!(std::fs::read_to_string(file.path()).unwrap(), "kept");
}

#[test]
fn a_file_can_be_consulted_while_running() {
    let directory = tempfile::tempdir().unwrap();
    let text = ":- initialization(write(loaded)). :- op(700, xfx, in). a in 1. g --> [x]. b in 2.";
    std::fs::write(directory.path().join("more.pl"), text).unwrap();
    let path = crate::ir::print::atom_text(directory.path().join("more").to_str().unwrap()).into_owned();
    let mut solver = Solver::of("");
    solver.machine.world.has_system_access = true;
    let goal = format!(
        "consult({path}), consult([{path}]), ensure_loaded({path}), \
         g([x], []), findall(X, in(X, _), L), write(L)"
    );
    assert_eq!(solver.run(&goal), "loadedloaded[a,b]");
}

#[test]
fn sleep_ends_at_the_time_limit() {
    let program = crate::Program::builder().source("a.pl", "").build().unwrap();
    let mut solver = program.solver().with_system_access(true);
    let query = program.query("sleep(1.0e30)").unwrap();
    let stop = solver.solve(&query).timeout(std::time::Duration::from_millis(20)).first().unwrap_err();
    assert_eq!(stop.kind(), crate::ErrorKind::Limit(Limit::Time));
}

#[test]
fn uncaught_errors_are_put_in_words() {
    let mut solver = Solver::of("p(_).");
    for (goal, message) in [
        ("p", "unknown procedure `p/0`; there is `p/1`"),
        ("atom_length(f(x), _)", "`atom_length/2`: type error: expected atom, found `f(x)`"),
        ("_ is 1 // 0", "division by zero"),
        ("shapes:area(_)", "unknown procedure `shapes:area/1`"),
        ("throw(oops)", "uncaught exception: `oops`"),
    ] {
        assert_eq!(solver.run(goal), message);
    }
}
