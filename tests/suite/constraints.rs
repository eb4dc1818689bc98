//! Suspended goals in answers, delayed unification, and what long runs keep in memory.

use lopper::{ErrorKind, Limit, Program};

use crate::support::{answers, assert_mentions, elpi, elpi_builder, error};

const TERMS: &str = "kind tm type. type a, b tm. type f tm -> tm -> tm.";

fn delaying() -> Program {
    elpi_builder(TERMS).delay_outside_pattern(true).build().unwrap()
}

#[test]
fn an_answer_shows_what_is_still_suspended() {
    let program = elpi("pred free o:any. func typed any.");
    let goal = r"declare_constraint (typed X) [X, _], pi x\ free x => declare_constraint (typed x) [Y]";
    let shown = "X = X0, Y = X1, typed X0  /* suspended on X0, _ */, \
                 {c0} : free c0 ?- typed c0  /* suspended on X1 */";
    assert_eq!(answers(&program, goal), [shown]);
}

#[test]
fn each_answer_has_its_own_suspended_goals() {
    let goal = "declare_constraint (X > 0) [X], (X = 0; X = 1; true)";
    assert_eq!(answers(&elpi(""), goal), ["X = 1", "X = X0, X0 > 0  /* suspended on X0 */"]);
}

#[test]
fn a_problem_outside_the_fragment_waits_for_its_head() {
    assert_eq!(answers(&delaying(), "F a = b"), ["F = X0, X0 a = b  /* suspended on X0 */"]);
    assert_eq!(answers(&delaying(), r"sigma F\ F a = f a Y, F = (x\ f x b)"), ["Y = b"]);
    assert!(answers(&delaying(), r"F a = b, F = (x\ x)").is_empty());
    assert_mentions(error(&elpi(TERMS), "F a = b"), "outside the pattern fragment");
}

#[test]
fn a_delayed_problem_resumes_if_the_same_unification_binds_its_head() {
    assert_eq!(answers(&delaying(), r"sigma F\ pr (F a) F = pr (f Y b) (x\ f x b)"), ["Y = a"]);
}

#[test]
fn a_delayed_problem_keeps_the_names_of_the_lambdas_around_it() {
    let goal = r"sigma F G\ (x\ F x x) = (x\ f x (G x)), F = (x\ y\ f x y), Y = G b";
    assert_eq!(answers(&delaying(), goal), ["Y = b"]);
}

#[test]
fn a_key_that_is_not_a_variable_is_named() {
    assert_mentions(error(&elpi(""), "declare_constraint true [some 1]"), "`some 1`");
}

#[test]
fn an_error_in_firing_a_rule_shows_the_rule() {
    let program = elpi("func c any.\nconstraint c {\n rule (c X) <=> ([X] :> [] ?- true). }");
    let error = error(&program, "declare_constraint (c 1) []");
    assert_mentions(&error, "distinct names");
    assert_mentions(&error, "test.elpi:3");
}

/// Runs in a memory limit that could not hold one word for each of its rounds.
fn runs_in_constant_memory(text: &str) {
    let program = elpi(text);
    // The alternative makes the keys old, so that each change to their lists is trailed.
    let query = program.query("(true; true), go 100000 _").unwrap();
    assert!(program.solver().solve(&query).max_memory(512 << 10).first().unwrap().is_some());
}

#[test]
fn resumed_goals_leave_the_lists_of_their_other_keys() {
    runs_in_constant_memory(
        "pred go i:int, o:any.
         go N Key :- loop N Key _.
         pred loop i:int, o:any, o:int.
         loop 0 _ _ :- !.
         loop N Key Old :- if (declare_constraint true [Key, New, _], Old = N) true fail, M is N - 1, loop M Key New.",
    );
}

#[test]
fn removed_goals_do_not_pile_up() {
    runs_in_constant_memory(
        r"func below int, any.
          constraint below { rule (below N X) \ (below M X) | (N =< M). }
          pred go i:int, o:any.
          go 0 _ :- !.
          go N Key :- declare_constraint (below N Key) [Key], M is N - 1, go M Key.",
    );
}

#[test]
fn rules_that_fire_each_other_are_a_loop() {
    runs_in_constant_memory(
        r"func go int, any.
          go N Key :- declare_constraint (go N Key) [Key].
          constraint go { rule \ (go N Key) | (N > 0, M is N - 1) <=> (go M Key). }",
    );
}

#[test]
fn goals_that_wake_each_other_are_a_loop() {
    runs_in_constant_memory(
        "func go int, any.
         go 0 _ :- !.
         go N Key :- M is N - 1, declare_constraint (go M Key) [X], X = 1.",
    );
}

#[test]
fn rules_that_never_stop_reach_the_step_limit() {
    let program = elpi(r"func c. constraint c { rule \ c <=> (declare_constraint c []). }");
    let query = program.query("declare_constraint c []").unwrap();
    let error = program.solver().solve(&query).max_steps(10_000).first().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Steps));
}

#[test]
fn a_long_open_list_is_frozen_and_melted() {
    let program = elpi(
        r"pred holes i:int, o:list int.
          holes 0 [] :- !.
          holes N [_|L] :- M is N - 1, holes M L.
          func copy list int, list int.
          constraint copy { rule \ (copy L R) | (ground_term L) <=> (R = L). }",
    );
    let goal = r"sigma L R\ holes 100000 L, declare_constraint (copy L R) [], L == R";
    assert_eq!(answers(&program, goal), ["true"]);
}

#[test]
fn a_request_is_a_partner_only_if_no_rule_always_removes_it() {
    let rules = |last| {
        elpi(&format!(
            "func cell int. func ask int, int.
             constraint cell ask {{ rule (cell N) \\ (ask _ X) <=> (X = N). rule \\ {last}. }}"
        ))
    };
    let goal =
        "declare_constraint (ask 0 A) [_], declare_constraint (cell 1) [_], declare_constraint (ask 0 B) [_]";
    assert!(answers(&rules("(ask _ _)"), goal)[0].starts_with("A = X0, B = 1"));
    for conditional in ["(ask 9 _)", "(ask Y Y)", "(ask Y _) | (Y > 0)"] {
        assert!(answers(&rules(conditional), goal)[0].starts_with("A = 1, B = 1"), "{conditional}");
    }
}
