//! Tokens, operators, declarations and syntax errors.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{load, load_with};

#[track_caller]
fn assert_goals(cases: &[(&str, &str)]) {
    let empty = load("");
    for (text, expected) in cases {
        assert_eq!(empty.goal(text), *expected, "{text}");
    }
}

#[test]
fn tokens() {
    assert_goals(&[
        ("f N-1 N -1 a+b std.list.Map .top", "(f V0 V1 -1 a+b std.list.Map top)"),
        ("f 0040 -0.5 .5 _X _X 'a' `b`", "(f 40 -0.5 0.5 _ _ 'a' `b`)"),
        (r#"f "a""b" "\n\"\q" "é""#, r#"(f "a\"b" "\n\"\\q" "é")"#),
        ("f /* a /* b */ % c */ d % e /*\n g.", "(f d g)"),
        ("f % elpi:skip 1\n a\n b % elpi:if version < 2.0.0\n c\n% elpi:endif\n d", "(f b d)"),
        ("f % elpi:if version >= 2.0.0\n c\n% elpi:endif\n", "(f c)"),
    ]);
}

#[test]
fn operators() {
    assert_goals(&[
        ("a :- b ; c, d & e", "(:- a (; b (, c d e)))"),
        ("(a, b), (c, d)", "(, a b c d)"),
        ("a, b => c, d", "(, a (=> b c) d)"),
        ("a, b ==> c, d ; e", "(; (, a (=> b (, c d))) e)"),
        ("a, b =!=> c, d", "(, a (=!=> b (, c d)))"),
        ("X is 1 - 2 - 3 mod 4", "(is V0 (- (- 1 2) (mod 3 4)))"),
        ("a ++ b ** c --> d --> e", "(++ a (** b (--> c (--> d e))))"),
        ("~~ a && b ?!", "(&& (~~ a) (?! b))"),
        ("f (-) (,) ((=) a) (X as Y)", "(f - , (= a) (as V0 V1))"),
    ]);
}

#[test]
fn lists_and_binders() {
    assert_goals(&[
        ("f [] nil [1, 2,] [1 | [2 | T]] (1 :: cons 2 nil)", "(f [] [] [1 2 []] [1 2 V0] [1 2 []])"),
        ("f [a ==> b, c & d]", "(f [(=> a b) (, c d) []])"),
        ("pi x y\\ sigma X\\ f x y X, X", "(pi (\\ (pi (\\ (sigma (\\ (, (f b0 b1 b2) b2)))))))"),
        ("f a x\\ x (x\\ x) (F x)", "(f a (\\ (b0 (\\ b1) (V0 b0))))"),
        ("f (x : int\\ x) (a : int) ((g a) b)", "(f (\\ b0) a (g a b))"),
    ]);
}

#[test]
fn signatures() {
    for (text, expected) in [
        ("pred p i:int o:list A.", "pred p int -> list A"),
        ("pred p int -> list A.", "pred p int -> list A"),
        ("type p int -> list A -> o. mode (p i o).", "pred p int -> list A"),
        ("sig s. kind t (type -> type). type p t real -> o.", "pred p -> t float"),
        ("exportdef p int -> prop.", "pred p -> int"),
        (":functional pred p i:int, o:int.", "func p int -> int"),
        ("builtin func p (func A -> B) -> int.. .", "func p (func A -> B) -> int.."),
        ("data t A. builtin symb p : t int -> prop = \"1\".", "pred p -> t int"),
    ] {
        let [written, plain] = [text.into(), format!("kind t type -> type. {expected} .")].map(|text| {
            let program = load(&text).program;
            let name = program.symbols.intern("p");
            program.signatures[&name].ty.declaration("p", &program.symbols)
        });
        assert_eq!(written, plain);
    }
}

#[test]
fn words_of_another_generation_are_names() {
    assert_eq!(
        load("mode fast. symbol 1. builtin a. p func. end.").rules(),
        "builtin a. end. mode fast. p func. symbol 1."
    );
    assert_eq!(load("data a. p :- data X, X.").rules(), "data a. p :- (data V0) V0.");
    assert_eq!(load("data a. symb b a. p b.").rules(), "p b.");
}

#[test]
fn fixities_reach_the_accumulating_file_and_queries() {
    let signature = "sig f. kind f type. type ==>, !!, and f -> f -> f. infixr ==> 3. infixl !!, and 5. end";
    let loaded = load_with(
        "accumulate f. p (a !! b and c ==> d).",
        &[("f.sig", signature), ("f.mod", "module f. end.")],
    );
    assert_eq!(loaded.rules(), "p (==> (and (!! a b) c) d).");
    assert_eq!(loaded.goal("p (a !! b)"), "(p (!! a b))");
    assert_eq!(load("infixr :: 5. p (a + b :: c).").rules(), "p [(+ a b) c].");
    load("infixl ++ 5.").refused_for("never declared or used");
}

#[test]
fn a_teyjus_module_may_take_the_words_of_elpi() {
    let module = "module m. type rule any -> any -> any -> o. type &&, cons, (++) int -> int -> o. rule (&& 1 2) (cons 1 2) (1 ++ 2).";
    assert_eq!(load(module).rules(), "rule (&& 1 2) (cons 1 2) (++ 1 2).");
}

#[test]
fn one_run_reports_several_errors() {
    let errors =
        load("p (a.\npred q i:int\npred r.\nok.\nnamespace n {\n  s \"é\" ].\n}\nt :- a = b = c.\nu")
            .errors();
    let expected = [
        "1:5 expected `)`, found `.`",
        "3:1 expected a full stop, found `pred`",
        "6:9 expected a full stop, found `]`",
        "8:12 these operators cannot be chained",
        "9:2 expected a full stop, but the text ends",
    ];
    assert_eq!(errors, expected);
}

#[test]
fn errors_name_their_cause() {
    for (text, cause) in [
        ("p “a”.", "curly quote"),
        ("p\u{a0}a.", "non-breaking space"),
        ("p é.", "ASCII"),
        ("p :- \\+ q.", "`\\+` is Prolog"),
        ("p :- X \\= Y.", "`\\=` is Prolog"),
        ("p :- X =:= Y.", "`=:=` is Prolog"),
        (":- dynamic p.", "a directive is Prolog"),
        ("P(a, b).", "`f(a, b)` is Prolog"),
        ("p :- X is 3-1.", "negative number"),
        ("# note\np.", "a comment starts with `%`"),
        ("(* note *) p.", "a comment starts with `%`"),
        ("p :- X = 1.0e10.", "no exponent"),
        ("kind tm.", "`kind tm type.`"),
        ("pred rule o:int.", "`rule` is a keyword"),
        ("p \"a.", "string is never closed"),
        ("/* /* */ p.", "comment is never closed"),
        ("p {{ a }}.", "quotations"),
        ("p 4611686018427387904.", "out of range"),
        ("p ((1) a).", "can be applied"),
        ("macro m :- 1.", "starts with `@`"),
        ("namespace n { p.", "never closed"),
        ("p. }", "closes no block"),
        ("p.\0", "binary file"),
    ] {
        load(text).refused_for(cause);
    }
}

#[test]
fn warns_of_an_implication_before_a_comma() {
    let warns = |text| load(text).diagnostics.iter().any(|it| it.message.contains("next comma"));
    assert!(warns("p :- a => b, c."));
    assert!(!warns("p :- (a => b), c.") && !warns("p :- a ==> b, c.") && !warns("p :- c, a => b."));
}

const PIECES: &str = "p X _ @m x\\ pi ( ) [ ] { } | , ; :- => :: + ~ ? : . . . .. 1 -1 \"s\" \" é \n % /* */ as i: o -> \\ <=> ?- :> \
    pred func type kind macro namespace shorten constraint rule infixl local mode data end :name :before typeabbrev accumulate";

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(2000) })]

    #[test]
    fn every_diagnostic_has_a_place(pieces in prop::collection::vec(prop::sample::select(PIECES.split(' ').collect::<Vec<_>>()), 0..12)) {
        for text in [pieces.join(" "), pieces.concat()] {
            let loaded = load(&text);
            for diagnostic in &loaded.diagnostics {
                prop_assert!(diagnostic.render(&loaded.program.sources, false).contains("main.elpi:"), "{text}");
            }
        }
    }
}
