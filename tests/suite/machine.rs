//! What the compiler and the machine promise beyond the answers: few alternatives, flat memory,
//! any depth, and limits that hold.

use lopper::{ErrorKind, Limit, Limits, Program, Statistics};

use crate::support::{answers, assert_mentions, elpi, error, limit_reached, prolog};

/// The first answer, and what it cost.
fn first(program: &Program, goal: &str) -> (String, Statistics) {
    let (query, mut solver) = (program.query(goal).unwrap(), program.solver());
    let answer = solver.solve(&query).first().unwrap().expect("an answer").to_string();
    (answer, solver.statistics())
}

#[test]
fn a_guard_before_a_cut_is_a_branch() {
    let program = elpi(
        "pred split i:list int, i:int, o:list int, o:list int.
         split [] _ [] [].
         split [X|Xs] P [X|Lo] Hi :- X =< P, !, split Xs P Lo Hi.
         split [X|Xs] P Lo [X|Hi] :- split Xs P Lo Hi.",
    );
    let (answer, cost) = first(&program, "split [3, 1, 4, 1, 5] 2 Lo Hi");
    assert_eq!((answer.as_str(), cost.alternatives_made), ("Lo = [1, 1], Hi = [3, 4, 5]", 0));
    // With its output bound, the first rule fails after the guard and the second must still run.
    assert_eq!(answers(&program, "split [1] 2 [] Hi"), ["Hi = [1]"]);
}

#[test]
fn a_hoisted_guard_waits_for_an_output_that_binds_its_operand() {
    let program = prolog("p(1, X) :- X > 0, !.\np(_, _) :- write(second).");
    assert_eq!(answers(&program, "p(A, A)"), ["A = 1"]);
    assert_eq!(answers(&program, "p(2, _)"), ["true"]);
}

#[test]
fn contradictory_guards_leave_no_alternative() {
    let program = prolog(
        "max(X, Y, X) :- X >= Y.\nmax(X, Y, Y) :- X < Y.
         count(0, 0).\ncount(N, S) :- N > 0, M is N - 1, count(M, T), S is T + 1.",
    );
    let (answer, cost) = first(&program, "max(3, 2, M), count(50, S)");
    assert_eq!((answer.as_str(), cost.alternatives_made), ("M = 3, S = 50", 0));
}

#[test]
fn any_argument_at_any_depth_tells_rules_apart() {
    for rules in [5, 500] {
        let facts: String =
            (0..rules).map(|n| format!("edge(node({n}), to(\"n{n}\", {}), k).\n", 2 * n)).collect();
        let program = prolog(&facts);
        for (goal, expected) in
            [("edge(node(3), to(_, X), _)", "X = 6"), ("edge(X, to(_, 8), k)", "X = node(4)")]
        {
            let (answer, cost) = first(&program, goal);
            assert_eq!((answer.as_str(), cost.alternatives_made), (expected, 0), "{goal} among {rules}");
        }
        assert_eq!(answers(&program, "edge(_, _, k)").len(), rules);
    }
}

#[test]
fn a_computed_string_finds_its_rule() {
    for rules in [2, 9, 200] {
        let facts: String = (0..rules).map(|n| format!("code \"n{n}\" {n}.\n")).collect();
        let program = elpi(&format!("pred code i:string, o:int.\n{facts}"));
        assert_eq!(answers(&program, "sigma S\\ S is \"n\" ^ \"1\", code S N"), ["N = 1"]);
    }
}

#[test]
fn a_variable_has_one_number_although_printing_permutes_its_names() {
    let program = elpi(
        "kind t type. type f, g t -> t.
         pred twice o:t, o:t.
         twice S V :- S = f T, V = g T.",
    );
    let expected = "F = c0 \\ c1 \\ f (X0 c0 c1), G = c0 \\ c1 \\ g (X0 c1 c0)";
    assert_eq!(answers(&program, "pi x\\ pi y\\ twice (F x y) (G y x)"), [expected]);
}

#[test]
fn a_wildcard_under_a_lambda_is_new_at_each_call() {
    let program = elpi("pred same o:int, o:int.\nsame X X.");
    assert_eq!(answers(&program, "std.forall [1, 2] (x\\ same x _)"), ["true"]);
    assert_eq!(answers(&program, "sigma F\\ F = (x\\ _), (pi x\\ F x = 7), X = F 0"), ["X = 7"]);
}

#[test]
fn a_variable_among_the_arguments_of_another_is_outside_the_fragment() {
    assert_mentions(error(&elpi(""), "T = F T"), "outside the pattern fragment");
}

#[test]
fn a_long_deterministic_run_keeps_memory_flat() {
    let program = elpi(
        "pred loop i:int, i:list int, o:int.
         loop 0 [X|_] X :- !.
         loop N [A, B|_] R :- (C is (A + B) mod 1000 ; fail), !, M is N - 1, loop M [C, A, N] R.",
    );
    let (query, mut solver) = (program.query("loop 200000 [1, 1] R").unwrap(), program.solver());
    let answer = solver.solve(&query).max_memory(1 << 20).first().unwrap().unwrap();
    assert_eq!(answer.to_string(), "R = 751");
    assert!(solver.statistics().collections > 1);
}

#[test]
fn depth_does_not_touch_the_native_stack() {
    let program = elpi(
        "kind nest type.
         type wrap nest -> int -> nest.
         type bind (nest -> nest) -> nest.
         type core nest.
         pred build i:int, i:nest, o:nest.
         build 0 Core Core :- !.
         build N Core (wrap T N) :- M is N - 1, build M Core T.
         pred binders i:int, o:nest.
         binders 0 core :- !.
         binders N (bind F) :- M is N - 1, pi x\\ binders M (F x).",
    );
    let goal = "sigma F A B C\\ (pi x\\ build 50000 x (F x)), build 50000 core A, F core = A, F core == A,
                binders 50000 B, binders 50000 C, B = C, ground_term B";
    let run = move || answers(&program, goal);
    let small_stack = std::thread::Builder::new().stack_size(512 << 10);
    assert_eq!(small_stack.spawn(run).unwrap().join().unwrap(), ["true"]);
}

#[test]
fn a_rule_too_large_to_compile_is_interpreted() {
    let goals: String = (0..3000).map(|n| format!("X{} is X{n} + 1, ", n + 1)).collect();
    let program = elpi(&format!("pred p i:int, o:int.\np X0 X3000 :- {goals} !.\np _ 0."));
    assert_eq!(answers(&program, "p 5 R"), ["R = 3005"]);
}

#[test]
fn every_arena_stops_at_the_memory_limit() {
    let program = elpi(
        "pred terms i:list int.\nterms L :- terms [1|L].
         pred frames.\nframes :- frames, frames.
         pred alternatives.\nalternatives :- alternatives.\nalternatives.
         pred hypotheses.\nhypotheses :- frames => hypotheses.",
    );
    for goal in ["terms []", "frames", "alternatives", "hypotheses"] {
        assert_eq!(limit_reached(&program, goal, u64::MAX), Limit::Memory, "{goal}");
    }
}

#[test]
fn work_without_calls_stops_at_the_step_limit() {
    let program = prolog("twice(0, T, T) :- !.\ntwice(N, T, R) :- M is N - 1, twice(M, T * T, R).");
    for goal in ["between(1, inf, _), fail", "twice(40, 1, A), _ is A"] {
        assert_eq!(limit_reached(&program, goal, 1000), Limit::Steps, "{goal}");
    }
}

#[test]
fn prolog_checks_occurrence_only_when_asked() {
    let rules = "wrap(T, f(g(T))).";
    let checked = prolog(&format!(":- set_prolog_flag(occurs_check, true).\n{rules}"));
    for goal in ["f(X) = X", "wrap(X, X)"] {
        assert!(answers(&checked, goal).is_empty(), "{goal}");
        assert_eq!(answers(&prolog(rules), &format!("\\+ \\+ {}", goal.replace('X', "_X"))), ["true"]);
    }
}

#[test]
fn a_cut_after_a_soft_cut_spares_the_caller() {
    let program = prolog("p :- (true *-> ! ; true).\nd(0).\nd(1).");
    assert_eq!(answers(&program, "d(X), p"), ["X = 0", "X = 1"]);
}

#[test]
fn call_takes_its_goal_as_it_stands_at_the_call() {
    let program = prolog("q(I) :- call((d(I), G = !, G)).\nr(I) :- G = !, call((d(I), G)).\nd(0).\nd(1).");
    assert_eq!(answers(&program, "q(I)"), ["I = 0", "I = 1"]);
    assert_eq!(answers(&program, "r(I)"), ["I = 0"]);
    assert_eq!(
        answers(&program, "catch((fail, 1), error(E, _), true)"),
        ["E = type_error(callable, (fail, 1))"]
    );
}

#[test]
fn a_rule_that_does_not_match_prunes_nothing() {
    let program = elpi("kind t type.\ntype f t -> t.\ntype g t -> t -> t.\npred p i:(t -> t).\np f.\np _.");
    assert_eq!(answers(&program, "sigma F\\ p (x\\ g (F x) x), F = (x\\ x)"), ["true"]);
}

#[test]
fn a_cut_in_the_second_branch_spares_the_negation_around_it() {
    assert_eq!(answers(&elpi(""), "not (1 == 2, ! ; !, fail)"), ["true"]);
}

#[test]
fn an_extension_that_adds_to_an_inlined_predicate_is_seen_by_code_already_compiled() {
    let program = elpi("pred p o:int.\np 1 :- fail.\np 2 :- not true.");
    assert_eq!(answers(&program, "p X"), [""; 0]);
    let extended =
        |text: &str| program.extend().source("more.elpi", text).check_determinacy(false).build().unwrap();
    assert_eq!(answers(&extended("fail."), "p X"), ["X = 1", "X = 2"]);
    assert_eq!(answers(&extended("pred q o:int.\nq X :- (not true :- !) => p X."), "q X"), ["X = 2"]);
}

#[test]
fn a_rule_with_millions_of_terms_is_interpreted() {
    let items = "_,".repeat(4_200_000);
    let program = prolog(&format!("p([first,{items}last], done)."));
    assert_eq!(answers(&program, "p([X|_], Y)"), ["X = first, Y = done"]);
}

#[cfg(all(feature = "cli", target_os = "linux"))]
#[test]
fn a_program_too_large_for_the_address_space_ends_with_a_message() {
    let folder = crate::support::Folder::with(&[("facts.pl", &"p(f(a, [1, 2, 3])).\n".repeat(1_000_000))]);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -v 150000; \"$0\" check facts.pl", env!("CARGO_BIN_EXE_lopper")]);
    let ran = shell.current_dir(folder.path()).output().unwrap();
    assert_eq!(ran.status.code(), Some(4), "{ran:?}");
    assert_mentions(String::from_utf8_lossy(&ran.stderr), "no more memory");
}

#[test]
fn floats_mix_with_integers_only_in_prolog_and_only_exactly() {
    let program = prolog("calc(X, Y, [S, Q, N]) :- S is X + Y, Q is X / Y, N is -X.\nless(X, Y) :- X < Y.");
    assert_eq!(answers(&program, "calc(1.5, 2, R)"), ["R = [3.5, 0.75, -1.5]"]);
    assert_mentions(error(&program, "calc(1.5, 0.0, R)"), "zero");
    assert_eq!(answers(&program, "less(9007199254740992.0, 9007199254740993), less(1, 1.5)"), ["true"]);
    let unchecked =
        crate::support::elpi_builder("add X Y Z :- Z is X + Y.").check_types(false).build().unwrap();
    assert_eq!(answers(&unchecked, "add 1.5 2.0 3.5"), ["true"]);
    assert_mentions(error(&unchecked, "add 1.5 2 Z"), "expected float");
}

#[test]
fn a_cyclic_answer_is_cut_where_it_first_repeats() {
    assert_eq!(answers(&prolog(""), "X = f(a, X), L = [1, 2|L]"), ["X = f(a, ...), L = [1, 2|...]"]);
}

#[test]
fn a_cancelled_query_compiles_nothing_more() {
    let mut limits = Limits::default();
    let flag = lopper::Cancellation::default();
    limits.cancellation = flag.clone();
    let builder = crate::support::elpi_builder("pred later.\nlater.");
    let program = builder.function("func cancel int.", move |_: i64| flag.cancel()).build().unwrap();
    let query = program.query("cancel 0, later").unwrap();
    let stop = program.solver().with_limits(limits).solve(&query).first().unwrap_err();
    assert_eq!(stop.kind(), ErrorKind::Limit(Limit::Interrupted));
}
