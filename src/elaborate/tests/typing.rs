//! What the type checker accepts, refuses and warns of.

use super::{Loaded, load};
use crate::elaborate::Elaborator;
use crate::ir::{Program, Term};
use crate::source::Source;

const LIBRARY: &str = "
    func true.
    external func (=) -> A, A.
    external type print variadic any (func).
    external symbol (+) : int -> int -> int.
    external symbol (+) : float -> float -> float.
    external symbol size : string -> int.
    kind pair type -> type -> type.
    type pr A -> B -> pair A B.
    func fst pair A B -> A.
    fst (pr A _) A.
";

/// Loads `text` over a small library, checking types.
pub(super) fn check(text: &str) -> Loaded {
    let mut elaborator = Elaborator::default();
    let mut program = Program::default();
    let diagnostics = elaborator.load_library(&mut program, vec![Source::new("library", LIBRARY)]);
    Loaded { elaborator, program, diagnostics }.extended(text)
}

fn messages(loaded: &Loaded) -> String {
    loaded.diagnostics.iter().map(|it| it.render(&loaded.program.sources, false) + "\n").collect()
}

#[test]
fn accepts_without_a_word() {
    for text in [
        "pred p i:A. p X :- p 1, p [X].",
        r#"pred p i:any. p 1. p "a". main :- print 1 "a" 2.0."#,
        "typeabbrev (twin A) (pair A A). pred p i:twin (twin int). p (pr (pr 1 2) _).",
        "pred p i:list prop. p L :- L, L => true. main :- p true.",
        "pred add i:A, o:A. add X Y :- Y = X + X.",
        "pred on i:(int -> prop). pred p i:int. main :- on p.",
        "type p int -> prop. mode (p i). mode (q o). main :- p 1, q 2.",
        "kind l type. type nil l. type cons int -> l -> l. pred p o:l. p (cons 1 nil).",
        "pred p o:int. p X_ :- p.aux _Y. p.aux 1.",
    ] {
        assert_eq!(messages(&check(text)), "", "{text}");
    }
}

#[test]
fn errors_say_what_was_found_and_what_was_expected() {
    for (text, words) in [
        (r#"pred p i:int. main :- p "a"."#, "has type `string`, but `p` expects `int`"),
        (r#"main :- _ = [1, "a"]."#, "the items of this list have type `int`"),
        ("main :- _ = 1 + 2.0.", "no declaration of `+` fits"),
        ("main :- L = [L].", "infinite type"),
        ("pred p i:int. main :- p 1 2.", "`p` is given too many arguments"),
        ("pred p i:int, i:int. main :- p 1.", "1 argument is missing"),
        ("pred p o:A. p 0.", "the rule needs `A` to be `int`"),
        ("pred p i:A, o:B. p X X.", "the rule needs `B` to be `A`"),
        ("main :- _ = (1 : string).", "it is cast to `string`"),
        ("pred on i:(pred o:int). pred p i:int. main :- on p.", "cannot produce it"),
        ("kind s, t type. type c s. type c t. main :- print c.", "this use of `c` is ambiguous"),
        ("pred p. func p.", "differ only in modes or determinacy"),
        ("type c pair int.", "`pair` takes 2 arguments"),
        ("typeabbrev x y. typeabbrev y x.", "in terms of itself"),
        ("typeabbrev x (list A).", "`A` is not a parameter of `x`"),
        ("print 1.", "`print` is built in"),
        ("main :- true. print 1.", "a full stop for a comma"),
    ] {
        check(text).refused_for(words);
    }
}

#[test]
fn warns_of_undeclared_names_and_lone_variables() {
    let loaded = check("likes 1 \"tea\". likes X _ :- pritn Y, likes X _.\npred p i:strng.");
    assert_eq!(loaded.errors(), [""; 0]);
    let shown = messages(&loaded);
    for words in [
        "`pred likes o:int, o:string.`",
        "did you mean `print`?",
        "`Y` is used only once",
        "did you mean `string`?",
    ] {
        assert!(shown.contains(words), "{shown}");
    }
    assert_eq!(messages(&loaded.extended("likes 2 \"milk\".")), "");
}

#[test]
fn warnings_know_the_habits_of_other_languages() {
    for (goal, words) in [
        ("N = 1, print (N-1) N", "put spaces around an operator"),
        ("1 <= 2", "Elpi has `=<`"),
        ("(true -> true)", "`if Test Then Else`"),
        ("print 'a'", "strings in double quotes"),
    ] {
        let shown = messages(&check(&format!("main :- {goal}.")));
        assert!(shown.contains(words), "{shown}");
    }
}

#[test]
fn warns_of_a_constructor_named_like_a_quantifier() {
    let shown = messages(&check("kind tm type. type pi tm -> (tm -> tm) -> tm."));
    assert!(shown.contains("`pi` is a quantifier"), "{shown}");
}

#[test]
fn overloads_become_distinct_symbols() {
    let loaded = check(r#"pred p i:int. pred p i:string. p 1. p 2. p "a". p X :- p X, X = "b"."#);
    let predicates =
        loaded.program.predicates.iter().filter(|it| loaded.program.symbols.text(it.0.name) == "p");
    assert_eq!(predicates.map(|it| it.1.rules.len()).collect::<Vec<_>>(), [2, 2]);
}

#[test]
fn a_program_may_reuse_the_names_of_the_library() {
    for text in ["func size int -> int. size 1 1.", "size 1 1.", "type fst pair A B -> A -> prop. fst _ _."] {
        let loaded = check(text);
        assert_eq!(loaded.errors(), [""; 0], "{text}");
        let symbols = &loaded.program.symbols;
        let is_own = |name| symbols.find(symbols.text(name)) != Some(name);
        assert!(loaded.program.predicates.keys().any(|it| is_own(it.name)), "{text}");
    }
}

#[test]
fn without_declarations_an_overloaded_name_still_has_a_meaning() {
    for text in [
        "kind e type. type (+) e -> e -> e. left (A + _) A.",
        "func size string -> int. length S N :- N = size S.",
    ] {
        let loaded = check(text);
        assert_eq!(loaded.errors(), [""; 0], "{text}");
        let symbols = &loaded.program.symbols;
        let rules = loaded.program.predicates.values().flat_map(|it| &it.rules);
        let terms = rules.flat_map(|rule| rule.args.iter().chain(&rule.body)).flat_map(Term::subterms);
        assert!(
            terms.filter_map(Term::as_app).all(|(name, _)| symbols.find(symbols.text(name)) == Some(name)),
            "{text}"
        );
    }
}

#[test]
fn unchecked_programs_may_be_ill_typed() {
    assert_eq!(load(r#"pred p i:int. p "a" 2 :- (1 : string)."#).rules(), r#"p "a" 2 :- 1."#);
    assert_eq!(messages(&check(r#"pred p i:int. :untyped p [X, "a"]."#)), "");
}

#[test]
fn exponential_types_are_checked_or_refused_quickly() {
    let doubling = |name: &str| {
        (0..200).map(|n| format!("{name}{} = pr {name}{n} {name}{n}, ", n + 1)).collect::<String>()
    };
    let goals = doubling("X") + &doubling("Y");
    assert_eq!(messages(&check(&format!("main :- {goals} X200 = Y200."))), "");
    check(&format!("main :- {goals} X200 = 1.")).refused_for("...");

    let abbreviations: String =
        (0..100).map(|n| format!("typeabbrev t{} (pair t{n} t{n}). ", n + 1)).collect();
    check(&format!("kind t0 type. {abbreviations}")).refused_for("this type is too large");
}
