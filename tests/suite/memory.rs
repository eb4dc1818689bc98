//! The memory limit bounds what a query makes resident, and refuses nothing that fits.

use lopper::{ErrorKind, Limit};

use crate::support::{answers_on, elpi, elpi_builder, limit_reached, prolog};

const GROWING: &str = "
    heap(0, []) :- !.
    heap(N, [N|T]) :- M is N - 1, heap(M, T).
    frames(0) :- !.
    frames(N) :- M is N - 1, frames(M), keep(N).
    keep(_).
    choices(0) :- !.
    choices(N) :- M is N - 1, (true ; true), choices(M).
    returning(0, _) :- !.
    returning(N, X) :- M is N - 1, returning(M, Y), (X = f(Y, _, _, _, _, _, _, _) ; true).
    deep(0, a) :- !.
    deep(N, f(T, g(N))) :- M is N - 1, deep(M, T).
    sum(a, S, S).
    sum(f(T, g(N)), S, Sum) :- More is S + N, sum(T, More, Sum).";

#[cfg(all(feature = "cli", target_os = "linux"))]
#[test]
fn no_run_is_resident_far_beyond_its_limit() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;

    const LIMIT_KB: usize = 16 << 10;
    let assuming = "pred v i:int. pred p i:int. p N :- M is N + 1, v N => (v N, p M).";
    let folder = crate::support::Folder::with(&[("grow.pl", GROWING), ("assume.elpi", assuming)]);
    // The REPL stays to be asked for its peak.
    let peak = |file: &str, goal: &str| -> usize {
        let mut command = folder.command(&["repl", file, "--max-memory", "16M"]);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        writeln!(child.stdin.as_mut().unwrap(), "{goal}.\n:type over").unwrap();
        BufReader::new(child.stdout.as_mut().unwrap())
            .lines()
            .find(|line| line.as_ref().unwrap().ends_with("`over`"));
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        child.wait().unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        line.trim_end_matches("kB").trim().parse().unwrap()
    };
    for (file, goal) in [
        ("grow.pl", r"\+ \+ (heap(800000, L), keep(L)), \+ \+ frames(550000), \+ \+ choices(200000)"),
        ("grow.pl", r"\+ \+ functor(_, f, 1800000), frames(-1)"),
        ("grow.pl", "returning(300000, _)"),
        ("grow.pl", r"\+ \+ functor(_, f, 1800000), repeat, open_string(a, _), fail"),
        ("assume.elpi", "p 0"),
    ] {
        let taken = peak(file, goal) - peak(file, "true");
        assert!((LIMIT_KB / 2..LIMIT_KB * 4 / 3).contains(&taken), "`{goal}` took {taken} kB");
    }
}

#[test]
fn each_arena_can_have_nearly_the_whole_limit_in_turn() {
    let program = prolog(GROWING);
    let goal = r"\+ \+ frames(35000), \+ \+ choices(12000), \+ \+ (heap(50000, L), keep(L))";
    let query = program.query(goal).unwrap();
    assert!(program.solver().solve(&query).max_memory(1 << 20).first().unwrap().is_some());
}

#[test]
fn the_collector_keeps_all_that_its_stack_has_no_room_for() {
    let program = prolog(GROWING);
    let goal = "deep(15000, _T), string_concat(ab, cd, _A), garbage_collect, keep(_), sum(_T, 0, S), string_length(_A, N)";
    let query = program.query(goal).unwrap();
    let answer = program.solver().solve(&query).max_memory(1 << 20).first().unwrap().unwrap();
    assert_eq!(answer.to_string(), "S = 112507500, N = 4");
}

#[test]
fn a_long_term_is_read_if_it_fits() {
    let program = prolog("");
    let reading = |item: &str, count| {
        let text = format!("[{}end].", item.repeat(count));
        let query = program.query("open_string(_Text, _S), read(_S, _L), length(_L, N)").unwrap();
        let mut solver = program.solver();
        let answer =
            solver.solve(&query).bind("_Text", lopper::Term::string(&text)).max_memory(4 << 20).first();
        answer.map(|it| it.unwrap().to_string()).map_err(|error| error.kind())
    };
    assert_eq!(reading("item(1, 'some descriptive text here'),\n", 4000), Ok("N = 4001".into()));
    assert_eq!(reading("1,", 200_000), Err(ErrorKind::Limit(Limit::Memory)));
}

#[test]
fn an_answer_that_is_passed_is_not_copied() {
    let program = elpi(
        "func ty int. pred go i:int. go 0 :- !.
         go N :- M is N - 1, (ty N :- !) => (declare_constraint (ty X) [X], go M).",
    );
    let (query, mut solver) = (program.query("go 1000").unwrap(), program.solver());
    assert!(solver.solve(&query).max_memory(1 << 20).pass().unwrap());
    let copied = solver.solve(&query).max_memory(1 << 20).first();
    assert_eq!(copied.unwrap_err().kind(), ErrorKind::Limit(Limit::Memory));
}

#[test]
fn what_a_solver_keeps_still_counts_after_its_limit_has_grown() {
    let program = prolog("");
    let mut solver = program.solver();
    let fill = program.query("numlist(1, 40000, L), nb_setval(kept, L)").unwrap();
    solver.solve(&fill).max_memory(4 << 20).pass().unwrap();
    assert_eq!(answers_on(&mut solver, &program, "nb_getval(kept, _L), length(_L, N)"), ["N = 40000"]);
    solver.solve(&program.query("true").unwrap()).first().unwrap();
    assert!(solver.statistics().memory_in_use > 40000 * 16);
}

#[test]
fn a_large_query_still_has_its_statistics_once_its_memory_is_given_back() {
    let program = prolog("");
    let mut solver = program.solver();
    let query = program.query("functor(_, f, 9000000), member(X, [1, 2])").unwrap();
    assert_eq!(solver.solve(&query).first().unwrap().unwrap().to_string(), "X = 1");
    let statistics = solver.statistics();
    assert!(
        statistics.inferences > 0 && statistics.alternatives_left == 1 && statistics.peak_memory > 72_000_000
    );
    assert_eq!(answers_on(&mut solver, &program, "X = 2"), ["X = 2"]);
}

#[cfg(target_pointer_width = "64")]
#[test]
fn small_limits_take_little_address_space() {
    let program = prolog("");
    let query = program.query("true").unwrap();
    // More than fit in 128 TiB at the default limit.
    let mut solvers = Vec::from_iter((0..10_000).map(|_| program.solver()));
    assert!(solvers.iter_mut().all(|solver| solver.solve(&query).max_memory(1 << 20).pass().unwrap()));
}

#[test]
fn forged_trees_and_chains_of_safes_need_no_native_stack() {
    let text = "
        cyclic T :- std.int.set.empty E, std.int.set.add 1 E S, constant S H [M, K, V, _, _],
          constant T H [M, K, V, X, X], unsound_unif X T.
        two S :- std.int.set.empty E, std.int.set.add 0 E A, std.int.set.add 2 A S.
        chain 0 _ :- !.
        chain N S :- new_safe T, stash_in_safe T S, stash_in_safe T [], M is N - 1, chain M T.";
    let program = elpi_builder(text).check_types(false).build().unwrap();
    let work = move || {
        for goal in ["union S T _", "union T S _", "diff T T _", "add 5 T _", "remove 1 T _"] {
            let goal = format!("cyclic T, two S, std.int.set.{goal}");
            assert_eq!(limit_reached(&program, &goal, u64::MAX), Limit::Memory, "{goal}");
        }
        let goal = "sigma S\\ new_safe S, chain 20000 S, gc.full, chain 1 S";
        assert_eq!(answers_on(&mut program.solver(), &program, goal), ["true"]);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn the_stack_of_a_unification_outside_the_pattern_fragment_counts() {
    let text = "nest 0 _ _ z :- !. nest N F A (F B T) :- (var A ; B = A), !, M is N - 1, nest M F A T.";
    let program = elpi_builder(text).check_types(false).build().unwrap();
    let goal = |depth| format!("nest {depth} F 1 S, nest {depth} F _ T, S = T");
    assert!(program.solver().solve(&program.query(&goal(100)).unwrap()).max_memory(8 << 20).pass().unwrap());
    assert_eq!(limit_reached(&program, &goal(20_000), u64::MAX), Limit::Memory);
}
