//! Corners of single instructions that random programs cannot reach: those that take a huge term or a
//! limit, and those that the reference semantics have no opinion on.

use lopper::{ErrorKind, Limit, Program};

use crate::support::{answers, elpi, prolog};

/// The most arguments that a goal may have.
const MAX_ARITY: usize = 1024;

fn answers_on_a_small_stack(program: Program, goal: &'static str) -> Vec<String> {
    let small_stack = std::thread::Builder::new().stack_size(512 << 10);
    small_stack.spawn(move || answers(&program, goal)).unwrap().join().unwrap()
}

fn exceeds(program: &Program, goal: &str, bytes: usize) -> bool {
    let outcome = program.solver().solve(&program.query(goal).unwrap()).max_memory(bytes).first().map(drop);
    outcome.is_err_and(|error| error.kind() == ErrorKind::Limit(Limit::Memory))
}

#[test]
fn an_expression_may_be_deep_on_either_side() {
    let program = prolog(
        "sums(0, 0, 0) :- !.
         sums(N, Left + 1, 1 + Right) :- M is N - 1, sums(M, Left, Right).
         values(X, Y) :- sums(20000, Left, Right), X is Left, Y is Right.",
    );
    assert_eq!(answers_on_a_small_stack(program, "values(X, Y)"), ["X = 20000, Y = 20000"]);
}

#[test]
fn a_substitution_goes_under_any_number_of_lambdas() {
    let program = elpi(
        r"pred lambdas i:int, i:any, o:any.
          lambdas 0 Core Core :- !.
          lambdas N Core F :- M is N - 1, pi x\ lambdas M Core (F x).",
    );
    let goal = r"sigma F G\ (pi x\ lambdas 6000 x (F x)), lambdas 6000 7 G, F 7 = G";
    assert_eq!(answers_on_a_small_stack(program, goal), ["true"]);
}

#[test]
fn lambdas_are_ordered_by_their_bodies() {
    let goal = r"cmp_term (x\ 1) (x\ 2) A, cmp_term (x\ y\ y) (x\ y\ x) B, cmp_term (x\ [x]) (y\ [y]) C";
    assert_eq!(answers(&elpi(""), goal), ["A = lt, B = gt, C = eq"]);
}

#[test]
fn the_widest_goal_can_be_called_as_a_term() {
    let blanks = "_, ".repeat(MAX_ARITY - 1);
    let program = prolog(&format!("wide({blanks}last)."));
    let goal = format!("_G = wide({blanks}X), call(_G), call(_G)");
    assert_eq!(answers(&program, &goal), ["X = last"]);
}

#[test]
fn one_instruction_cannot_build_past_the_memory_limit() {
    let program = prolog(&format!("wide(w({}a)).", "a, ".repeat(20000)));
    assert!(exceeds(&program, "wide(_)", 64 << 10));
    assert!(!exceeds(&program, "wide(_)", 1 << 20));
}

#[test]
fn copies_that_are_made_between_two_calls_count_together() {
    let copies: String = (0..40).map(|key| format!(", nb_setval(k{key}, List)")).collect();
    let program = prolog(&format!("keep :- length(List, 2000){copies}."));
    assert!(exceeds(&program, "keep", 512 << 10));
    assert!(!exceeds(&program, "keep", 16 << 20));
}

#[test]
fn the_pairs_that_a_unification_puts_off_count_as_memory() {
    let program = prolog("deep(0, T, T) :- !.\ndeep(N, T, R) :- M is N - 1, deep(M, f(T, a), R).");
    let both = "deep(50000, a, _X), deep(50000, a, _Y)";
    assert!(!exceeds(&program, both, 3500 << 10));
    assert!(exceeds(&program, &format!("{both}, _X = _Y"), 3500 << 10));
}

#[test]
fn a_bare_uvar_matches_a_variable_of_a_suspended_goal() {
    let program = elpi(
        r#"func free any -> string.
          constraint free { rule \ (free uvar Verdict) <=> (Verdict = "open"). }"#,
    );
    let goal = "sigma X\\ declare_constraint (free X Verdict) [X]";
    assert_eq!(answers(&program, goal), [r#"Verdict = "open""#]);
}

#[test]
fn three_patterns_join_in_whatever_order_their_goals_arrive() {
    let program = elpi(
        r"func first int, int. func second int, int. func third int, int -> int.
          constraint first second third {
            rule \ (first X Y) (second Y Z) (third Z X Sum) <=> (Sum is X + Y + Z).
          }",
    );
    let goals = ["first 1 2", "second 2 4", "third 4 1 Sum"];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let goal = order.map(|position| format!("declare_constraint ({}) [_]", goals[position])).join(", ");
        assert_eq!(answers(&program, &goal), ["Sum = 7"], "{goal}");
    }
}

#[test]
fn the_patterns_of_a_rule_may_have_as_many_arguments_as_a_goal() {
    let half = MAX_ARITY / 2;
    let ones = " 1".repeat(half);
    let program = elpi(&format!(
        r"func wide {}int. constraint wide {{ rule \ (wide{ones}) (wide{ones}). }}",
        "int, ".repeat(half - 1)
    ));
    let goal = format!("declare_constraint (wide{ones}) [_], declare_constraint (wide{ones}) [_]");
    assert_eq!(answers(&program, &goal), ["true"]);
}
