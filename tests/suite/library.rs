//! Elpi's built-ins and standard library, at the edges that the recorded cases leave out.

use std::collections::{BTreeMap, BTreeSet};

use lopper::{ErrorKind, Limits, Program, Solver};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{answers, answers_on, assert_mentions, elpi, error};

const HELPERS: &str = r#"
    kind tm type.
    type leaf tm.
    type both tm -> tm -> tm.
    pred owns o:int, o:tm.
    pred digit o:int.
    digit 1. digit 2. digit 3.
    func doubled int -> tm.
    doubled 0 leaf :- !.
    doubled N (both Half Half) :- M is N - 1, doubled M Half.
    func descending int, int -> cmp.
    descending A B Order :- cmp_term B A Order.
    func change pair int int, std.map int int -> std.map int int.
    change (pr Key 0) Old New :- !, std.map.remove Key Old New.
    change (pr Key Value) Old New :- std.map.add Key Value Old New.
    func set list int -> std.int.set.
    set Items Set :- std.fold Items {std.int.set.empty} std.int.set.add Set.
"#;

/// Checks what each goal gives for `R`, its only variable that is not bound by `sigma`.
#[track_caller]
fn assert_results(solver: impl Fn(&Program) -> Solver, cases: &[(&str, &str)]) {
    let program = elpi(HELPERS);
    for (goal, expected) in cases {
        let found = answers_on(&mut solver(&program), &program, goal);
        assert_eq!(found, [format!("R = {expected}")], "{goal}");
    }
}

fn stressed(program: &Program) -> Solver {
    program.solver().with_collector_stress(true)
}

#[test]
fn splitting_reads_the_text_a_few_times_at_most() {
    // Each `<` might start a match that ends far on. Reading that far each time would pass the step limit.
    let program = crate::support::elpi("");
    let goal = r#"sigma C A R\ std.list.make 9000 "a < b " C, std.string.concat "" C A,
        rex.split "<[^>]*>\\| " A R, std.length R N"#;
    let query = program.query(goal).unwrap();
    let answer = program.solver().solve(&query).max_steps(200_000).first().unwrap().unwrap();
    assert_eq!(answer.to_string(), "N = 27000");
}

#[test]
fn maps_and_sets_print_their_entries_and_may_hold_names() {
    assert_results(
        stressed,
        &[
            ("term_to_string {set [2, 1]} R", r#""{{ 1; 2;  }}""#),
            ("term_to_string {std.int.map.add 1 {set []} {std.int.map.empty}} R", r#""{{ 1 -> {{  }};  }}""#),
            (
                "sigma M\\ (pi x\\ std.int.map.add 1 (both x x) {std.int.map.empty} (M x)), std.int.map.find 1 (M leaf) R",
                "both leaf leaf",
            ),
            ("std.int.set.cardinal {set {std.iota 300}} R", "300"),
        ],
    );
    assert_mentions(error(&elpi(HELPERS), "set [X] S"), "unbound variable");
}

#[test]
fn maps_are_equal_if_their_entries_are() {
    let map = |keys| format!(r"{{std.fold {keys} {{std.string.map.empty}} (k\ std.string.map.add k 0)}}");
    let (first, second) = (map(r#"["a", "b", "c", "d"]"#), map(r#"["d", {calc ("" ^ "b")}, "a", "c"]"#));
    let goal = format!("{first} = {second}, {first} == {second}, cmp_term {first} {second} R");
    assert_results(stressed, &[(&goal, "eq")]);
}

#[test]
fn large_keys_that_start_alike_leave_a_set_shallow() {
    let program = elpi(
        "func by-number pair A int, pair A int -> cmp.
         by-number (pr _ A) (pr _ B) Order :- cmp_term A B Order.",
    );
    let goal = r"sigma Start\ std.iota 300 Start,
        std.set.cardinal {std.fold {std.iota 1000} {std.set.make by-number} (n\ std.set.add (pr Start n))} R";
    let query = program.query(goal).unwrap();
    let answer = program.solver().solve(&query).max_steps(200_000).first().unwrap().unwrap();
    assert_eq!(answer.to_string(), "R = 1000");
}

#[test]
fn findall_shares_only_the_variables_of_hypotheses() {
    assert_results(
        stressed,
        &[
            ("std.findall (digit _, !) R", "[(digit 1 , !)]"),
            ("sigma X Y\\ std.findall (std.mem [X, X] Y) [std.mem _ 1, std.mem _ R], R = 2, var X", "2"),
            (
                "sigma X\\ (owns 1 R, owns 2 R) => (std.findall (owns _ _) [owns 1 leaf, owns 2 X], X == leaf)",
                "leaf",
            ),
            (
                "sigma X\\ owns 1 leaf => std.findall (digit _, X = X) [(_, 1 = _), (_, 2 = _), (_, R = 3)]",
                "3",
            ),
        ],
    );
}

#[test]
fn regular_expressions_follow_ocaml_at_empty_matches() {
    assert_results(
        Program::solver,
        &[
            (r#"rex.replace "x*" "-" "axbc" R"#, r#""-a--b-c-""#),
            (r#"rex.replace "\\b" "-" "ab cd" R"#, r#""-ab- -cd-""#),
            (r#"rex.replace "\\(a\\)\\|b" "<\\1>" "ab" R"#, r#""<a><>""#),
            (r#"rex.replace "[]^-]" "" "a]b^c-" R"#, r#""abc""#),
            (r#"rex.split "" "aéb" R"#, r#"["a", "é", "b"]"#),
            (r#"rex.split "," ",,a,," R"#, r#"["", "a", ""]"#),
        ],
    );
    for (pattern, reason) in [(r"\\(", "never closed"), ("*a", "repeat"), (r"\\(a\\)\\1", "back-references")]
    {
        assert_mentions(error(&elpi(""), &format!("rex.match \"{pattern}\" \"a\"")), reason);
    }
}

#[test]
fn streams_never_split_a_character() {
    assert_results(
        |program| program.solver().with_input("één\ntwee".as_bytes()),
        &[
            (
                "sigma A B C\\ lookahead std_in A, input std_in 3 B, input_line std_in C, R = [A, B, C]",
                r#"["é", "éé", "n"]"#,
            ),
            ("input_line std_in _, input std_in 99 _, eof std_in, input_line std_in R", r#""""#),
        ],
    );
    assert_mentions(error(&elpi(""), r#"open_string "a" S, close_in S, eof S"#), "closed");
}

#[test]
fn the_system_is_withheld_unless_granted() {
    let program = elpi("");
    for goal in [
        r#"open_in "f" _"#,
        r#"open_out "f" _"#,
        r#"open_append "f" _"#,
        r#"getenv "HOME" _"#,
        r#"system "exit 0" _"#,
        r#"sys.file_exists "f""#,
        r#"sys.is_directory "f" _"#,
        r#"sys.remove "f" _"#,
        r#"sys.rename "f" "g" _"#,
        r#"sys.mkdir "f" 493 _"#,
        r#"sys.rmdir "f" _"#,
        r#"sys.readdir "f" _ _"#,
        r#"sys.chdir "f" _"#,
        "sys.getcwd _ _",
        r#"unix.process.open _ ["true"] _ _ _"#,
    ] {
        assert_mentions(error(&program, goal), "sandbox");
    }
}

#[cfg(unix)]
#[test]
fn processes_have_pipes_and_a_status() {
    assert_results(
        |program| program.solver().with_system_access(true),
        &[
            (r#"system "exit 3" R"#, "3"),
            (
                r#"sigma P I O\ unix.process.open _ ["cat"] _ P ok, P = unix.process I O _,
               output I "ping\n", flush I, input_line O R, unix.process.close P ok"#,
                r#""ping""#,
            ),
            (
                r#"unix.process.close {p\ unix.process.open _ ["false"] _ p ok} R"#,
                r#"error "the process: exit status: 1""#,
            ),
        ],
    );
}

#[cfg(feature = "cli")]
#[test]
fn a_file_that_is_left_open_is_written_out() {
    let folder = crate::support::Folder::with(&[(
        "log.elpi",
        r#"main :- open_out "log" Log, output Log "kept", halt."#,
    )]);
    assert_eq!(folder.lopper(&["run", "log.elpi"]).status, 3);
    assert_eq!(std::fs::read_to_string(folder.path().join("log")).unwrap(), "kept");
}

#[test]
fn a_hugely_shared_term_is_searched_quickly_and_never_printed() {
    let program = elpi(HELPERS);
    assert_eq!(answers(&program, "sigma T\\ doubled 80 T, ground_term T, not (occurs tt T)"), ["true"]);
    let mut limits = Limits::default();
    limits.memory = Some(4 << 20);
    for work in ["print T", "term_to_string T _"] {
        let query = program.query(&format!("doubled 80 T, {work}")).unwrap();
        let mut solver = program.solver().with_limits(limits.clone());
        let stopped = solver.solve(&query).next().unwrap().unwrap_err();
        assert!(matches!(stopped.kind(), ErrorKind::Limit(_)), "{work}: {stopped}");
    }
}

#[test]
fn comparisons_and_hypotheses_reach_as_far_as_in_elpi() {
    let program = elpi("type a, b int. pred rescued. rescued :- fail => (true, fail).");
    for goal in ["rescued", "pi x y\\ a < b, b < x, x < y", "sigma F\\ F a = F b, F 1 == F 2"] {
        assert_eq!(answers(&program, goal), ["true"], "{goal}");
    }
    assert!(answers(&program, "fail").is_empty());
}

#[test]
fn equal_seeds_give_equal_numbers() {
    let draws = "random.init 7, std.list.init 20 (_\\ random.int 1000) L";
    assert_eq!(answers(&elpi(""), &format!("sigma L\\ {draws}, {draws}, not (L = [X, X, X | _])")).len(), 1);
}

fn listed(items: impl IntoIterator<Item: ToString>) -> String {
    format!("[{}]", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", "))
}

proptest! {
    #![proptest_config(Config { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn maps_agree_with_a_model(changes in prop::collection::vec((0..60, 0..3), 0..200)) {
        let mut model = BTreeMap::new();
        for &(key, value) in &changes {
            if value == 0 { model.remove(&key) } else { model.insert(key, value) };
        }
        let pair = |(key, value): (i32, i32)| format!("pr {key} {value}");
        let changes = listed(changes.into_iter().map(pair));
        let goal = |order| format!("std.map.bindings {{std.fold {changes} {{std.map.make {order}}} change}} R");
        assert_results(Program::solver, &[
            (&goal("cmp_term"), &listed(model.clone().into_iter().map(pair))),
            (&goal("descending"), &listed(model.into_iter().rev().map(pair))),
        ]);
    }

    #[test]
    fn sets_agree_with_a_model(left in prop::collection::vec(0..150, 0..200), right in prop::collection::vec(0..150, 0..60)) {
        // Each result must also equal the set that is built from its elements.
        let goal = |made: &str| format!(
            "sigma A B S\\ set {left:?} A, set {right:?} B, {made} S, std.int.set.elements S R, set R S,
             std.length R {{std.int.set.cardinal S}}"
        );
        let [first, second] = [&left, &right].map(BTreeSet::from_iter);
        assert_results(Program::solver, &[
            (&goal("std.int.set.union A B"), &listed(first.union(&second))),
            (&goal("std.int.set.inter A B"), &listed(first.intersection(&second))),
            (&goal("std.int.set.diff A B"), &listed(first.difference(&second))),
            (&goal(r"std.int.set.filter A (x\ std.int.set.mem x B)"), &listed(first.intersection(&second))),
            (&goal("std.int.set.fold B A std.int.set.remove"), &listed(first.difference(&second))),
        ]);
    }
}
