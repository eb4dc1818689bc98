//! Where the goal of a spill goes.

use super::load;
use super::typing::check;

const DECLARATIONS: &str = "
    kind tm type. type lam (tm -> tm) -> tm.
    func f tm -> tm. func two -> tm, tm. pred p i:tm. pred q i:tm, i:tm. pred on i:(pred i:tm). pred not i:prop.
";

#[test]
fn goes_before_the_nearest_call_with_or_without_checking() {
    for (goal, expected) in [
        ("p {f {f X}}", "(, (, (f V0 V2) (f V2 V1)) (p V1))"),
        ("q {two}", "(, (two V0 V1) (q V0 V1))"),
        ("not (p {f X})", r"(not (sigma (\ (, (f V0 b0) (p b0)))))"),
        (r"p (lam x\ {f x})", r"(, (pi (\ (f b0 (V0 b0)))) (p (lam (\ (V0 b0)))))"),
        (r"pi x\ q {f x} (lam y\ y)", r"(pi (\ (sigma (\ (, (f b0 b1) (q b1 (lam (\ b2))))))))"),
        ("on (q {f X})", r"(on (\ (sigma (\ (, (f V0 b1) (q b1 b0))))))"),
        ("p {p X, f X}", "(, (, (p V0) (f V0 V1)) (p V1))"),
        ("p {p X => f {f X}}", r"(, (=> (p V0) (sigma (\ (, (f V0 b0) (f b0 V1))))) (p V1))"),
        ("on (q (lam x\\ _))", r"(on (\ (q (lam (\ _)) b0)))"),
        ("on (q X)", "(on (q V0))"),
        ("p {F X}", "(, (V0 V1 V2) (p V2))"),
    ] {
        assert_eq!(check(DECLARATIONS).goal(goal), expected);
        assert_eq!(load(DECLARATIONS).goal(goal), expected);
    }
}

#[test]
fn a_wildcard_in_a_passed_predicate_goes_under_a_lambda_without_checking() {
    let rules = load(&format!("{DECLARATIONS} on (q _) :- on (q _), X = q _.")).rules();
    assert_eq!(rules, r"on (q _) :- (on (\ (q _ b0))) (= V0 (q _)).");
}

#[test]
fn an_undeclared_predicate_has_the_arity_of_its_rules() {
    assert_eq!(load("halves 2 1 1.").goal("show {halves 2}"), "(, (halves 2 V0 V1) (show V0 V1))");
}

#[test]
fn misplaced_spills_are_refused() {
    for (text, words) in [
        ("p {f _}.", "cannot hold a spill"),
        ("main :- p {f _} => true.", "cannot hold a spill"),
        ("main :- p {p _}.", "this spill has no output"),
        ("main :- print [{two}].", "has 2 outputs"),
    ] {
        check(&format!("{DECLARATIONS} {text}")).refused_for(words);
    }
}
