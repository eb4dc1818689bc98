//! Programs in, verdicts out.

use super::Analysis;
use crate::elaborate::Elaborator;
use crate::ir::{Functor, Program};
use crate::source::{Diagnostic, Source};

const LIBRARY: &str = r"
    func true.
    external func (=) -> A, A.
    external func declare_constraint (func) -> any.. .
    type (;) prop -> prop -> prop.
    func not prop.
    func if prop, (func), (func).
    if C T _ :- C, !, T.
    if _ _ E :- E.
    func std.map list A, (func A -> B) -> list B.
    std.map [] _ [].
    std.map [X|Xs] F [Y|Ys] :- F X Y, std.map Xs F Ys.

    pred pick o:int.
    pick 1.
    pick 2.
    func seven -> int.
    seven 7.
    func run (func -> int) -> int.
    run F X :- F X.
    kind tm type.
    type a, b tm.
    type fn (tm -> tm) -> tm.
    type box (func -> int) -> tm.
";

#[derive(Debug, PartialEq)]
enum Outcome {
    Proved,
    Warned,
    Refused,
}
use Outcome::{Proved, Refused, Warned};

#[derive(Clone)]
struct Checked {
    elaborator: Elaborator,
    program: Program,
    analysis: Analysis,
    diagnostics: Vec<Diagnostic>,
}

#[track_caller]
fn check(text: &str) -> Checked {
    let mut elaborator = Elaborator::default();
    let mut program = Program::default();
    let diagnostics = elaborator.load_library(&mut program, vec![Source::new("library", LIBRARY)]);
    Checked { elaborator, program, analysis: Analysis::default(), diagnostics }.extended(text)
}

impl Checked {
    #[track_caller]
    fn extended(&self, text: &str) -> Self {
        let mut next = self.clone();
        let loading = next.elaborator.load(&mut next.program, vec![Source::new("main.elpi", text)]);
        assert!(!loading.iter().any(Diagnostic::is_error), "{text}: {loading:?}");
        next.diagnostics.clear();
        next.analysis.check(&mut next.program, &mut next.diagnostics);
        next
    }

    fn query(&self, text: &str) -> Outcome {
        let (query, mut diagnostics) = self.elaborator.query(&self.program, Source::new("query", text));
        self.analysis.check_query(&self.program, &query, &mut diagnostics);
        outcome(&diagnostics)
    }

    fn outcome(&self) -> Outcome {
        outcome(&self.diagnostics)
    }

    fn messages(&self) -> String {
        self.diagnostics.iter().map(|it| it.render(&self.program.sources, false) + "\n").collect()
    }

    fn is_exclusive(&self, name: &str, arity: usize) -> bool {
        self.program.predicates[&Functor::new(self.program.symbols.intern(name), arity)].exclusive
    }
}

fn outcome(diagnostics: &[Diagnostic]) -> Outcome {
    match diagnostics {
        [] => Proved,
        _ if diagnostics.iter().any(Diagnostic::is_error) => Refused,
        _ => Warned,
    }
}

#[track_caller]
fn assert_all(expected: Outcome, shared: &str, programs: &[&str]) {
    for program in programs {
        let checked = check(&format!("{shared}\n{program}"));
        assert_eq!(checked.outcome(), expected, "{program}\n{}", checked.messages());
    }
}

#[test]
fn rules_exclude_each_other_by_their_inputs_or_by_a_cut() {
    let f = "func f tm, tm -> int.";
    assert_all(
        Proved,
        f,
        &[
            "f a _ 1. f b _ 1.",
            "f _ a 1. f uvar b 2. f a b 3.",
            "f a _ 1 :- pi _\\ [true, !]. f _ _ 2.",
            "f X X 1. f a b 2.",
            "f (fn _\\ a) _ 1. f (fn x\\ x) _ 2.",
            "f (X as a) _ 1. f (b as X) _ 2.",
        ],
    );
    assert_all(
        Refused,
        f,
        &[
            "f a _ 1. f _ b 2.",
            "f a _ 1. f _ _ 2 :- !.",
            "f a _ 1 :- if true ! !. f _ _ 2.",
            "f X X 1. f a a 2.",
            "f X X 1. f uvar a 2.",
            "type g tm -> tm. f (fn x\\ g x) _ 1. f (fn g) _ 2.",
        ],
    );
}

#[test]
fn a_head_that_binds_the_goal_can_defeat_exclusion() {
    assert_all(
        Warned,
        "",
        &[
            ":functional pred f o:int, i:int. f 1 1. f 2 2.",
            "func f int, int, int. f X X 1. f _ _ uvar.",
            "type g tm -> tm. :functional pred f o:(tm -> tm), i:tm. f g (g a). f (_\\ g b) (g b).",
        ],
    );
    assert_all(
        Proved,
        "",
        &[
            r#":functional pred f o:int, i:string. f 1 "a". f 2 "b"."#,
            ":functional pred f o:int, i:int. f 1 1. f _ 2.",
        ],
    );
}

#[test]
fn only_proved_exclusion_reaches_the_compiler() {
    let checked =
        check("func f int. f 1. f 2. pred p i:int. p 1. p 1. :functional pred g o:int, i:int. g 1 1. g 2 2.");
    assert_eq!(
        [("f", 1), ("p", 1), ("g", 2)].map(|(name, arity)| checked.is_exclusive(name, arity)),
        [true, false, false]
    );

    let replaced = check(r#"func f int. :name "n" f 1 :- !. f _. :replace "n" f 1."#);
    assert_eq!((replaced.outcome(), replaced.is_exclusive("f", 1)), (Warned, false));
    assert_eq!(check(r#"func f int. f 1. :name "n" f 2. :replace "n" f 1."#).outcome(), Refused);
}

#[test]
fn an_older_program_may_repeat_the_rules_of_if() {
    assert_eq!(check("if C T _ :- C, !, T.").outcome(), Warned);
    assert_eq!(check("std.map [] _ [].").outcome(), Refused);
}

#[test]
fn exclusion_among_many_rules_with_wildcards() {
    let rules: String = (0..20_000).map(|n| format!("f {n} _ 0. f _ {n} 1.\n")).collect();
    let checked = check(&format!("func f int, int, int. {rules}"));
    assert!(checked.is_exclusive("f", 3));
    assert!(checked.extended("f 19999 5 _.").messages().contains("accept `f "));
}

#[test]
fn a_body_is_a_function_after_its_last_cut() {
    let g = "func g -> int.";
    assert_all(
        Proved,
        g,
        &[
            "g X :- pick X, !.",
            "g X :- (X = 1 ; X = 2), !, not (pick 3).",
            "g X :- if (pick X) true true.",
            "g X :- run (y\\ pick y, !) X.",
            "g X :- F = (p\\ y\\ p y), F seven X.",
            "g X :- sigma F\\ F = seven, F X.",
        ],
    );
    assert_all(
        Refused,
        g,
        &[
            "g X :- !, pick X.",
            "g X :- if true (pick X) true.",
            "g X :- run pick X.",
            "g X :- F = (p\\ y\\ p y), F pick X.",
            "g X :- not (F = seven), F X.",
            "g X :- pick X, G = !, G.",
        ],
    );
}

#[test]
fn what_may_be_unbound_is_not_proved_a_function() {
    assert_all(
        Warned,
        "func g -> int.",
        &[
            "g X :- run _ X.",
            "g X :- sigma F\\ not (run F _), F = pick, F X.",
            "func give -> (func -> int). give _.",
            "func lose A -> A. lose _ _. g X :- lose seven F, F = pick, F X.",
            "func make -> tm. make _. g X :- make (box F), F = pick, F X.",
            "func conjure -> A. conjure _. g X :- conjure F, F X.",
        ],
    );
}

#[test]
fn untyped_rules_are_warned_of() {
    assert_all(
        Warned,
        "func g -> int.",
        &[
            ":untyped g X :- pick X.",
            "func same A -> A. :untyped same _ pick. g X :- same seven F, F X.",
            ":untyped g _ :- F = (x\\ x x), F F.",
        ],
    );
}

#[test]
fn functions_pass_through_polymorphic_predicates() {
    let same = "func same A -> A. same X X. func g -> int.";
    assert_all(
        Proved,
        same,
        &[
            "g X :- same seven F, F X.",
            "g X :- same [seven, seven] [F|_], F X.",
            "g X :- std.map [seven] (f\\ y\\ f y) [X].",
        ],
    );
    assert_all(
        Refused,
        same,
        &["g X :- same pick F, F X.", "g X :- std.map [seven, pick] (f\\ y\\ f y) [X|_]."],
    );
    assert_all(Warned, same, &["g X :- (same seven pick =!=> same seven F), F X."]);
}

#[test]
fn a_field_declared_a_function_holds_one() {
    assert_all(Proved, "", &["func open tm -> int. open (box F) X :- F X.", "pred p o:tm. p (box seven)."]);
    assert_all(
        Refused,
        "pred p o:tm.",
        &["p (box pick).", "p (fn _\\ box _F) :- _ = box pick.", "p X :- (X = box pick ; true)."],
    );
    assert_all(
        Warned,
        "pred p o:tm.",
        &["p X :- K = box, X = K pick.", "p X :- K = (f\\ box f), X = K pick."],
    );
}

#[test]
fn a_hypothesis_needs_a_cut_or_a_fresh_name() {
    let f = "func f tm -> int. f a 0. pred p. pred twice i:(pred i:prop).";
    assert_all(
        Proved,
        f,
        &[
            "p :- pi x\\ f x 1 => pi y\\ f y 2 => true.",
            "p :- pi x\\ f x 1 => (f x 2 :- !) => true.",
            "p :- f a 1 =!=> true.",
            "p :- pi x\\ if true (f x 1 => true) true.",
            "p :- H = f a 1, H =!=> true.",
            "p :- pi q\\ (pick 1 => q) => q.",
        ],
    );
    assert_all(
        Refused,
        f,
        &[
            "p :- f b 1 => true.",
            "p :- pi x\\ f x 1 => f x 2 => true.",
            "p :- pi x\\ (p :- f x 1 => p) => true.",
            "p :- pi x\\ f x 1 => true. f _ 2.",
            "p :- pi x\\ (pi n\\ f x n :- pick n) => true.",
        ],
    );
    assert_all(
        Warned,
        f,
        &[
            "p :- H = f a 1, H => true.",
            "p :- if true (f a 1 => true) true.",
            "p :- pi x\\ twice (g\\ f x 1 => g).",
            "p :- pi x\\ [f x 1, (f x 2 :- !)] => true.",
            "p :- (pi y\\ f y 1) =!=> p. p :- pi x\\ f x 2 => true.",
            "p :- H = f a 1, H =!=> p. p :- pi x\\ f x 2 => true.",
            "func give -> (func -> int). p :- H = give pick, H =!=> true.",
            "func flag. p :- flag => p.",
        ],
    );
}

#[test]
fn suspended_and_new_goals_are_functions() {
    let c = "func c int. pred p.";
    assert_all(
        Proved,
        c,
        &["p :- declare_constraint (c X) [X]. constraint c { rule (c X) | (pick X) <=> (c X). }"],
    );
    assert_all(
        Refused,
        c,
        &["p :- declare_constraint (pick X) [X].", "constraint c { rule (c X) <=> (pick X). }"],
    );
}

#[test]
fn extensions_and_queries_are_held_to_what_was_proved() {
    let base = check(
        "func f tm -> int. f (fn B) N :- pi x\\ f x 0 => f (B x) N.
         func same list A -> list A. same [X] [X]. func g -> int. g X :- same [seven] [F], F X.",
    );
    assert_eq!(base.outcome(), Proved);
    assert!(base.extended("f a 1.").is_exclusive("f", 2));
    assert_eq!(base.extended("f X 1 :- X = a, !.").outcome(), Refused);
    assert_eq!(base.extended("same [] _.").outcome(), Warned);
    assert_eq!(base.query("pick X, f a X"), Proved);
    assert_eq!(base.query("(pi y\\ f y 1) =!=> f a _"), Warned);
    assert_eq!(base.query("f a 1 => f a _"), Refused);
    assert_eq!(
        check(":untyped seven X :- pick X. :untyped run _ 0.").extended("kind k type.").outcome(),
        Proved
    );
}

#[test]
fn messages_name_the_goal_the_rules_and_the_signatures() {
    let overlap = check("func f list int, tm -> int.\nf [1|_] _ 1.\nf [_, 2] a 2.").messages();
    for words in ["accept `f [1, 2] a _`", "main.elpi:3:1", "f [1|_] _ 1.", "put a cut in the earlier rule"] {
        assert!(overlap.contains(words), "{overlap}");
    }
    let call = check("func g -> int.\ng X :- run pick X.").messages();
    for words in [
        "`pick` is a relation",
        "main.elpi:2:12",
        "`run` keeps its promise",
        "pred pick o:int",
        "a cut after",
    ] {
        assert!(call.contains(words), "{call}");
    }
}
