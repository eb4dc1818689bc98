//! Programs that are huge, ill-typed or out to escape a limit. Each once crashed, hung or could have.

use lopper::{ErrorKind, Limit, Program};

use crate::support::{answers, assert_mentions, elpi, elpi_builder, error, limit_reached, prolog};

/// The items for 0 to `count`, with `separator` between them.
fn series(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

fn unchecked(text: &str) -> Program {
    elpi_builder(text).check_types(false).build().unwrap()
}

#[test]
fn a_search_through_disjunctions_alone_stops_at_the_step_limit() {
    let program = prolog("two(0) :- !.\ntwo(N) :- M is N - 1, two(M), (true ; true).");
    assert_eq!(limit_reached(&program, "two(60), fail", 1000), Limit::Steps);
}

#[test]
fn long_built_ins_count_as_one_step_each() {
    let program = prolog("again(0, _, _) :- !.\nagain(N, A, B) :- A = B, M is N - 1, again(M, A, B).");
    let goal = "functor(A, f, 9000), functor(B, f, 9000), again(1000, A, B), fail";
    let query = program.query(goal).unwrap();
    assert!(program.solver().solve(&query).max_steps(2000).first().unwrap().is_none());
}

#[test]
fn copies_of_a_wide_structure_stop_at_the_memory_limit() {
    let program = prolog("");
    let wide = "functor(F, f, 100000), length(L, 1000), maplist(=(F), L)";
    for work in [
        "findall(F, member(_, L), _)",
        "forall(member(T, L), assertz(p(T)))",
        "maplist(copy_term, L, M), M = [_|_]",
    ] {
        assert_eq!(limit_reached(&program, &format!("{wide}, {work}"), u64::MAX), Limit::Memory, "{work}");
    }
}

#[test]
fn copies_of_a_long_string_stop_at_the_memory_limit() {
    let program = elpi(
        "func double int, string -> string.
         double 0 S S :- !.
         double N S R :- double {calc (N - 1)} {calc (S ^ S)} R.",
    );
    let long = r#"double 19 "a" S, std.map {std.iota 10000} (_\ s\ s = S) L"#;
    for work in ["print L", r#"std.string.concat "" L _"#] {
        assert_eq!(limit_reached(&program, &format!("{long}, {work}"), u64::MAX), Limit::Memory, "{work}");
    }
}

#[test]
fn calls_of_ever_new_predicates_stop_at_the_memory_limit() {
    let program = prolog("");
    let goal = "between(1, 1000, N), member(Name, [a, b, c]), functor(G, Name, N), catch(G, _, fail)";
    let query = program.query(goal).unwrap();
    let stop = program.solver().solve(&query).max_memory(1 << 16).first().unwrap_err();
    assert_eq!(stop.kind(), ErrorKind::Limit(Limit::Memory));
}

#[cfg(all(feature = "cli", target_os = "linux"))]
#[test]
fn every_engine_keeps_within_a_small_address_space() {
    let folder = crate::support::Folder::with(&[("grow.pl", "main :- grow([]).\ngrow(L) :- grow([1|L]).")]);
    for arguments in ["run", "run --engine stack", "run --engine tree", "verify"] {
        let script = format!("ulimit -v 200000; ulimit -s 256; \"$0\" {arguments} grow.pl");
        let mut shell = std::process::Command::new("sh");
        let ran = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_lopper")])
            .current_dir(folder.path())
            .output()
            .unwrap();
        assert_eq!(ran.status.code(), Some(4), "{arguments}: {ran:?}");
    }
}

#[test]
fn hypotheses_nest_thousands_deep() {
    let opening = series(2000, "", |n| format!("(level {n} :- "));
    let closing = series(2000, "", |n| format!(") => level {}", 1999 - n));
    let program = elpi(&format!("pred level i:int.\npred p o:int.\np R :- {opening}R = 1{closing}."));
    assert_eq!(answers(&program, "p R"), ["R = 1"]);
}

#[test]
fn a_rule_whose_frame_would_be_huge_is_interpreted() {
    let all = format!("t(f({}))", series(300, ", ", |n| format!("V{n}")));
    for depth in [20, 240] {
        let nested = (0..depth).fold(all.clone(), |inner, _| format!("({inner}, t(a), {all} ; fail)"));
        let program = prolog(&format!("t(_).\np(R) :- {nested}, {all}, V0 = 1, R = V0."));
        assert_eq!(answers(&program, "p(R)"), ["R = 1"]);
    }
}

#[test]
fn rules_that_differ_only_far_inside_compile_quickly() {
    let items = series(20_000, ", ", |n| n.to_string());
    let program = elpi(&format!("pred p i:list int, o:int.\np [{items}, 1] 1.\np [{items}, 2] 2."));
    assert_eq!(answers(&program, &format!("p [{items}, 2] R")), ["R = 2"]);

    let same = "1 ".repeat(1022);
    let rules = series(16, "\n", |n| format!("p {same}{n} {n}."));
    let program = elpi(&format!("pred p {}o:int.\n{rules}", "i:int, ".repeat(1023)));
    assert_eq!(answers(&program, &format!("p {same}15 R")), ["R = 15"]);
}

#[test]
fn no_program_can_leave_a_findall_half_done() {
    let program = unchecked("p 1. p 2.");
    assert_eq!(answers(&program, "findall.private.open _"), [""; 0]);
    assert_eq!(answers(&program, "(if _ _ _, fail) => std.findall (p _) R"), ["R = [p 1, p 2]"]);
}

#[test]
fn a_constraint_rule_reads_no_argument_that_its_goal_lacks() {
    let program = unchecked("constraint p uvar { rule (p _) (uvar K L) <=> (print K L). }");
    let stop = error(&program, "declare_constraint _G [X], declare_constraint (p 1) [X]");
    assert_eq!(stop.kind(), ErrorKind::Runtime);
    assert_mentions(stop, "constraint");
}
