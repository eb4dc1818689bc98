//! The type-class solver.

use lopper::unification::{Classes, Policy, Proof, Unifier};
use lopper::{ErrorKind, Limit, Limits, Result, Source};

fn load(policy: Policy, text: &str) -> Result<Classes> {
    let mut limits = Limits::default();
    limits.steps = Some(200_000);
    Unifier::new()?.with_policy(policy).with_limits(limits).load_classes(Source::new("test.classes", text))
}

fn show(Proof { term, solution, .. }: Proof) -> String {
    let bindings = solution.bindings().map(|(name, value)| format!(" | {name} = {value}"));
    let waiting = solution.waiting().iter().map(|equation| format!(" | if {equation}"));
    [term.to_string()].into_iter().chain(bindings).chain(waiting).collect()
}

/// Checks the first three proofs of each goal, and that the tabled search has the same first one.
fn check(policy: Policy, text: &str, cases: &[(&str, &[&str])]) {
    let mut classes = load(policy, text).unwrap();
    for (text, expected) in cases {
        let goal = classes.goal(text).unwrap();
        assert_eq!(
            Vec::from_iter(classes.prove(&goal).take(3).map(|it| show(it.unwrap()))),
            *expected,
            "{text}"
        );
        let first = classes.prove_tabled(&goal).next().map(|it| show(it.unwrap()));
        assert_eq!(first.as_deref(), expected.first().copied(), "tabled: {text}");
    }
}

#[test]
fn decides_a_bounded_quantification() {
    check(
        Policy::Wait,
        include_str!("../../../programs/decision.classes"),
        &[
            (
                "Decision (forall y : fin 7, nfact y 3)",
                &[r"forall_dec (fin 7) (x\ nfact x 3) (fin_fin 7) (x\ nfact_dec x 3)"],
            ),
            ("Decision (all (fin 2) (nfact 6))", &["forall_dec (fin 2) (nfact 6) (fin_fin 2) (nfact_dec 6)"]),
            (
                "Decision (forall x y : fin 2, nfact y x)",
                &[concat!(
                    r"forall_dec (fin 2) (x\ all (fin 2) (y\ nfact y x)) (fin_fin 2) ",
                    r"(x\ forall_dec (fin 2) (y\ nfact y x) (fin_fin 2) (y\ nfact_dec y x))"
                )],
            ),
            ("Decision (forall y : nat, nfact y 3)", &[]),
            (r"Finite ((n\ fin n) N)", &["fin_fin N"]),
        ],
    );
}

const EQ: &str = "
    class Eq A.
    class Lifts F.
    instance eq_int : Eq int.
    instance eq_list A : Eq A -> Eq (list A).
    instance eq_rose : forall F A, (forall B, Eq B -> Eq (F B)) -> Eq A -> Eq (rose F A).
    instance lifts : ∀ F, (∀ B, Eq B → Eq (F B)) → Lifts F.";

#[test]
fn proofs_come_in_the_order_of_the_instances() {
    let proofs = [
        "eq_int | T = int",
        "eq_list int eq_int | T = list int",
        "eq_list (list int) (eq_list int eq_int) | T = list (list int)",
    ];
    check(Policy::Wait, EQ, &[("Eq T", &proofs), ("Eq bool", &[])]);
}

#[test]
fn premises_and_goals_may_quantify_and_assume() {
    check(
        Policy::Wait,
        EQ,
        &[
            ("Eq (rose list int)", &["eq_rose list int eq_list eq_int"]),
            (
                r"Lifts (a\ list (list a))",
                &[r"lifts (x\ list (list x)) (x\ y\ eq_list (list x) (eq_list x y))"],
            ),
            ("Lifts set", &[]),
            ("Eq int -> Eq int", &[r"x\ x", r"x\ eq_int"]),
            (
                "(forall A, Eq A -> Eq (set A)) -> forall t, Eq t -> Eq (set (set t))",
                &[r"x\ y\ z\ x (set y) (x y z)"],
            ),
            ("forall f, (forall A, Eq (f A)) -> Lifts f", &[r"x\ y\ lifts x (z\ u\ y z)"]),
            (
                "forall t, Eq (F t) -> Lifts (x\\ list t)",
                &[
                    r"x\ y\ lifts (z\ list x) (z\ u\ y) | F = list",
                    r"x\ y\ lifts (z\ list x) (z\ u\ eq_list x y) | F = x\ x",
                ],
            ),
            // The variable was made outside the quantifier.
            ("forall t, Eq (box T) -> Eq (box t)", &[]),
        ],
    );
}

#[test]
fn an_assumption_may_have_links_and_premises_of_its_own() {
    let goal =
        r"(forall P, (forall x, Eq (P x)) -> Eq (sum P)) -> (forall y, Eq (g y a)) -> Eq (sum (x\ g x a))";
    check(Policy::Wait, EQ, &[(goal, &[r"x\ x (y\ g y a)"])]);
}

#[test]
fn the_policy_decides_a_head_outside_the_pattern_fragment() {
    let text = "class Wraps T. instance wraps : forall F A, Wraps (F A).";
    check(Policy::Wait, text, &[("Wraps (list int)", &["wraps V1 V2 | if list int = V1 V2"])]);
    check(Policy::Strict, text, &[("Wraps (list int)", &[])]);
    check(Policy::FirstOrder, text, &[("Wraps (map key int)", &["wraps (map key) int"]), ("Wraps int", &[])]);
}

#[test]
fn links_are_undone_when_an_instance_fails() {
    let text = r"
        class Never. class Shape F. class Is F.
        instance wrong : forall G, Never -> Shape (x\ f (G x)).
        instance right : forall G, Shape (x\ g (G x)).
        instance is_g : Is g.
        class Both F. instance both : forall F, Shape F -> Is F -> Both F.";
    check(Policy::Strict, text, &[("Both F", &[r"both g (right (x\ x)) is_g | F = g"])]);
}

#[test]
fn one_of_many_instances_is_found() {
    let instances = (0..300).map(|n| format!("instance i{n} : forall A, C (t{n} A).\n"));
    let text = format!("class C A.\n{}", String::from_iter(instances));
    check(Policy::Wait, &text, &[("C (t217 a)", &["i217 a"]), ("C (t300 a)", &[])]);
}

#[test]
fn a_search_without_end_stops_at_the_limit() {
    let mut classes = load(Policy::Wait, "class C A. instance grow : forall A, C (s A) -> C A.").unwrap();
    let goal = classes.goal("C z").unwrap();
    let kinds = Vec::from_iter(classes.prove(&goal).map(|it| it.unwrap_err().kind()));
    assert_eq!(kinds, [ErrorKind::Limit(Limit::Steps)]);
    let mut others = load(Policy::Wait, "class C A.").unwrap();
    assert_eq!(others.prove(&goal).next().unwrap().unwrap_err().kind(), ErrorKind::Misuse);
}

#[test]
fn faults_in_a_file_are_shown_at_their_places() {
    let cases = [
        ("instance i : Eqq a.", 14, "there is no class `Eqq`"),
        ("instance i : Eq a b.", 14, "`Eq` takes 1 argument"),
        ("instance i : Eq (list A).", 23, "`A` is not quantified"),
        ("instance i : Eq a. instance i : Eq b.", 29, "`i` is declared twice"),
        ("class Eq B.", 7, "`Eq` is declared twice"),
        ("instance i : Eq a", 18, "expected `.`, found the end of the text"),
        ("instance i : Eq a | high.", 21, "expected a priority, which is a natural number, found `high`"),
        ("i : Eq a.", 1, "expected `class` or `instance`, found `i`"),
        (r"instance i : Eq ((x\ x x) (x\ x x)).", 10, "the step limit was reached"),
    ];
    for (text, column, message) in cases {
        let error = load(Policy::Wait, &format!("class Eq A.\n{text}")).unwrap_err();
        let (found, place) = (&error.diagnostics()[0], error.diagnostics()[0].location().unwrap());
        assert_eq!((found.message(), place.line, place.column), (message, 2, column));
    }
}

/// The first few proofs of a tabled search.
fn tabled(classes: &mut Classes, goal: &str) -> Vec<String> {
    let goal = classes.goal(goal).unwrap();
    classes.prove_tabled(&goal).take(5).map(|it| show(it.unwrap())).collect()
}

fn unproved(classes: &mut Classes, goal: &str) -> Vec<String> {
    let goal = classes.goal(goal).unwrap();
    classes.unproved(&goal).unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn the_tabled_search_ends_on_cycles() {
    let mut classes = load(Policy::Wait, include_str!("../../../programs/coercions.classes")).unwrap();
    assert_eq!(tabled(&mut classes, "Coe nat rat"), ["trans nat int rat Nat.to_int Int.to_rat"]);
    assert_eq!(tabled(&mut classes, "Coe real nat"), [""; 0]);
    assert_eq!(tabled(&mut classes, "Coe bool X").len(), 4);
    assert_eq!(tabled(&mut classes, "Coe X Y").len(), 5, "there are endlessly many");

    let text = "class P. class Q. class C A.
                instance assume : (P -> Q) -> Q. instance quantify A : (forall y, C y) -> C A.";
    let mut classes = load(Policy::Wait, text).unwrap();
    for goal in ["Q", "C a", "C X"] {
        assert_eq!(tabled(&mut classes, goal), [""; 0], "{goal}");
    }
    assert_eq!(tabled(&mut classes, "(P -> Q) -> Q"), ["assume"]);
}

#[test]
fn a_subgoal_with_endless_answers_gives_as_many_as_it_takes() {
    let text = "class Nat N. class Big N. class Goal.
                instance next N : Nat N -> Nat (s N). instance zero : Nat z.
                instance big : Big (s (s (s z))). instance goal N : Nat N -> Big N -> Goal.";
    let proofs = tabled(&mut load(Policy::Wait, text).unwrap(), "Goal");
    assert_eq!(proofs, ["goal (s (s (s z))) (next (s (s z)) (next (s z) (next z zero))) big"]);
}

#[test]
fn a_tower_of_diamonds_shares_its_proofs() {
    const HEIGHT: usize = 60;
    let mut text = String::from("class T0 A. instance base A : T0 (list A).");
    for (below, level) in (0..HEIGHT).zip(1..) {
        text += &format!(
            "class L{level} A. class R{level} A. class T{level} A.
             instance l{level} A : T{below} A -> L{level} A. instance r{level} A : T{below} A -> R{level} A.
             instance t{level} A : L{level} A -> R{level} A -> T{level} A."
        );
    }
    let mut classes = load(Policy::Wait, &text).unwrap();
    for goal in ["T60 (list a)", "T60 (list X)", "forall x, T60 (list x)"] {
        let goal = classes.goal(goal).unwrap();
        let Proof { term, lemmas, .. } = classes.prove_tabled(&goal).next().unwrap().unwrap();
        let text = String::from_iter(
            [&term].into_iter().chain(lemmas.iter().map(|it| &it.1)).map(ToString::to_string),
        );
        assert!(text.len() < 300 * HEIGHT && lemmas.iter().all(|(name, _)| text.contains(&**name)), "{text}");
        assert!((1..=HEIGHT).all(|level| text.contains(&format!("r{level} "))), "{text}");
    }
    let goal = classes.goal("forall x, T5 (list x)").unwrap();
    let written_out = show(classes.prove(&goal).next().unwrap().unwrap());
    assert_eq!(tabled(&mut classes, "forall x, T5 (list x)"), [written_out]);
    assert_eq!(unproved(&mut classes, "T60 int"), ["T0 int"]);
}

#[test]
fn the_deepest_goals_without_a_proof_are_named() {
    let text = format!("{EQ} class Ord A. instance by_order A : Ord A -> Eq A.");
    let mut classes = load(Policy::Wait, &text).unwrap();
    assert_eq!(unproved(&mut classes, "Eq (list (list bool))"), ["Ord bool"]);
    assert_eq!(unproved(&mut classes, "Lifts set"), ["Ord (set x)"]);
    assert_eq!(unproved(&mut classes, "Eq (list int)"), [""; 0]);
}

#[test]
fn terms_have_arrows_dotted_names_and_blanks_and_instances_priorities() {
    let text = "class C A.instance late : C _ | 101.
                instance Fun.c A B : C B -> C (A -> B).instance early : C (Nat.t -> _) | 5.";
    check(
        Policy::Wait,
        text,
        &[
            ("C (Nat.t -> b)", &["early", "Fun.c Nat.t b late", "late"]),
            (
                "C ((a -> b) -> f c -> d)",
                &["Fun.c (a -> b) (f c -> d) (Fun.c (f c) d late)", "Fun.c (a -> b) (f c -> d) late", "late"],
            ),
            ("forall x, C (g x) -> C (g _)", &[r"x\ y\ y", r"x\ y\ late"]),
        ],
    );
    for text in [r"(x\ x) -> (a -> b) -> f a -> y\ y", "(->) a"] {
        assert_eq!(text.parse::<lopper::unification::Term>().unwrap().to_string(), text);
    }
}
