//! Chosen equations, through the Rust API.

use lopper::unification::{Equation, Outcome, Policy, Term, Unifier};
use lopper::{ErrorKind, Limit, Limits};

use super::reference::{Plain, Substitution};

/// The verdict, then the bindings and the equations that wait.
fn solve(policy: Policy, text: &str) -> String {
    let outcome =
        Unifier::new().unwrap().with_policy(policy).unify(&Equation::parse_all(text).unwrap()).unwrap();
    let mut parts = vec![outcome.to_string()];
    if let Outcome::Solved(solution) | Outcome::Suspended(solution) = outcome {
        parts.extend(solution.bindings().map(|(name, value)| format!("{name} = {value}")));
        parts.extend(solution.waiting().iter().map(|equation| format!("if {equation}")));
    }
    parts.join(" | ")
}

#[test]
fn listed_problems_have_their_verdicts_and_answers() {
    let mut unifier = Unifier::new().unwrap();
    for line in
        include_str!("equations.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        let (problem, expected) = line.split_once(" ==> ").unwrap();
        let (verdict, checks) = expected.split_once(" | ").unwrap_or((expected, ""));
        let outcome = unifier.unify(&Equation::parse_all(problem).unwrap()).unwrap();
        assert_eq!(outcome.to_string(), verdict, "{line}");
        let Outcome::Solved(solution) = outcome else { continue };
        let answer =
            Substitution::of(solution.bindings().map(|(name, value)| (name.into(), Plain::of(value))));
        for equation in Equation::parse_all(&format!("{problem} ; {}", checks.replace('|', ";"))).unwrap() {
            assert!(
                answer.equal(&Plain::of(&equation.left), &Plain::of(&equation.right)),
                "{line}: {equation}"
            );
        }
    }
}

#[test]
fn each_policy_treats_a_rigid_side_in_its_own_way() {
    let cases = [
        ("f 1 2 = X 2", ["suspended | if f 1 2 = X 2", "fails at 1", "solved | X = f 1"]),
        (r"f 1 2 = X 2 ; X = x\ f 1 2", [r"solved | X = x\ f 1 2", "fails at 1", "fails at 2"]),
        ("f 1 = X 1 2", ["suspended | if f 1 = X 1 2", "fails at 1", "fails at 1"]),
        (r"x\ f x a = x\ X x a", [r"suspended | if x\ f x a = x\ X x a", "fails at 1", "solved | X = f"]),
        ("X = F a", ["solved | X = F a"; 3]),
        // The hint comes within the step, through an eta-link.
        (r"pair (x\ g (G x)) (G a) = pair g a", [r"solved | G = x\ x"; 3]),
    ];
    for (problem, expected) in cases {
        assert_eq!([Policy::Wait, Policy::Strict, Policy::FirstOrder].map(|it| solve(it, problem)), expected);
    }
    assert_eq!(solve(Policy::Strict, "F a = G b"), "fails at 1");
}

#[test]
fn a_head_that_may_discard_its_arguments_is_neither_pruned_nor_occurs_checked() {
    assert_eq!(solve(Policy::Wait, r"X = F X ; F = x\ a"), r"solved | X = a | F = x\ a");
    assert_eq!(solve(Policy::Wait, "X = F X"), "suspended | if X = F X");
    assert!(solve(Policy::Wait, r"x\ X = x\ F (G x) a").starts_with("suspended"));
}

#[test]
fn a_variable_that_would_unfold_for_ever_waits() {
    for problem in [r"F = x\ f (F (G x))", r"F = x\ f (H (G x)) ; H = x\ f (F (G x))"] {
        assert!(solve(Policy::Wait, problem).starts_with("suspended"), "{problem}");
    }
}

#[test]
fn new_names_in_an_answer_capture_nothing() {
    assert_eq!(solve(Policy::Wait, r"F = a\ b\ x b a y"), r"solved | F = z\ u\ x u z y");
    assert_eq!(solve(Policy::Wait, r"x\ y\ V1 x = x\ y\ V1 y"), r"solved | V1 = x\ V2");
}

#[test]
fn a_term_without_a_normal_form_stops_at_the_limit_and_the_unifier_goes_on() {
    let mut limits = Limits::default();
    limits.steps = Some(100_000);
    let mut unifier = Unifier::new().unwrap().with_limits(limits);
    for problem in [r"(x\ x x) (x\ x x) = a", r"F = x\ x x ; F F = a"] {
        let error = unifier.unify(&Equation::parse_all(problem).unwrap()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::Steps));
    }
    let discarded = Equation::parse_all(r"(y\ a) ((x\ x x) (x\ x x)) = a").unwrap();
    assert!(matches!(unifier.unify(&discarded), Ok(Outcome::Solved(_))));
}

#[test]
fn terms_of_any_depth_go_in_and_come_out() {
    let depth = 50_000;
    let right = (0..depth).fold(Term::name("z"), |term, _| Term::name("s").apply([term]));
    let outcome = Unifier::new().unwrap().unify(&[Equation { left: Term::variable("N"), right }]).unwrap();
    let Outcome::Solved(solution) = outcome else { panic!("{outcome}") };
    assert_eq!(solution.get("N").unwrap().to_string().matches('s').count(), depth);
}

#[test]
fn bad_text_is_refused_at_its_place() {
    let deep = format!("{}a = a", "(".repeat(20_000));
    let cases = [
        ("", 1, "expected a term, found the end of the text"),
        ("f a", 4, "expected `=`, found the end of the text"),
        ("f (a = b", 6, "expected `)`, found `=`"),
        ("a = b = c", 7, "expected `;` or the end of the equations, found `=`"),
        (r"x\ = a", 4, "expected a term, found `=`"),
        (r"_\ a = F\ f (_\ _) _", 20, "there is no anonymous variable here"),
        ("é + a = b", 3, "unexpected character `+`"),
        (&deep, 10_002, "this nests more than 10000 levels deep"),
    ];
    for (text, column, message) in cases {
        let error = Equation::parse_all(text).unwrap_err();
        let found = &error.diagnostics()[0];
        assert_eq!((found.message(), found.location().unwrap().column), (message, column));
    }
}
