//! Clauses, blocks, macros, files, grafting and extension.

use std::sync::Arc;

use super::{load, load_with};
use crate::ir::Functor;

#[track_caller]
fn assert_rules(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(load(text).rules(), *expected, "{text}");
    }
}

#[test]
fn clause_forms() {
    assert_rules(&[
        ("(p X :- q X, r).", "p V0 :- (q V0) r."),
        ("pi x y\\ p x :- pi z\\ q y z.", "p V0 :- (pi (\\ (q V1 b0)))."),
        ("p 1 & p 2 :- q.", "p 1 :- q. p 2 :- q."),
        ("a => (pi x\\ p x :- b).", "p V0 :- a b."),
        (":if \"DEFINED\" p 1. :if \"OTHER\" p 2.", "p 1."),
    ]);
    for text in ["X.", "X a :- b.", "1.", "[a].", "sigma X\\ p X."] {
        load(text).refused_for("head of a rule");
    }
}

#[test]
fn namespaces_and_shorten() {
    assert_rules(&[
        (
            "a. b. namespace n { p :- a, b, .b, m.c. b. namespace m { c :- b. } }",
            "a. b. n.b. n.m.c :- n.b. n.p :- a n.b b n.m.c.",
        ),
        ("namespace n { a. } namespace n { p :- a. }", "n.a. n.p :- a."),
        ("namespace n { kind t type. type c t. p t c. }", "n.p t n.c."),
        ("{ shorten a.{ b.c, d.{ e } }. p b.c e. } q e.", "p a.b.c a.d.e. q e."),
        ("namespace n { p q. shorten m.{ q }. q. }", "m.q. n.p q."),
    ]);
}

#[test]
fn a_local_name_is_private_to_its_file() {
    let loaded = load_with("accumulate m. helper 2.", &[("m.mod", "module m. local helper. helper 1.")]);
    assert_eq!(loaded.program.predicates.len(), 2);
}

#[test]
fn macros() {
    assert_rules(&[
        ("p (@next 2 * 5). macro @next X :- X + 1.", "p (* (+ 2 1) 5)."),
        ("macro @any :- X. p X @any @any.", "p V0 V1 V2."),
        ("macro @under T :- x\\ f x T. p (x\\ @under x).", "p (\\ (\\ (f b1 b0)))."),
        (
            "macro @f X Y :- f Y X. p (@f a) (@f a b c) (@f (@f a b) c).",
            "p (\\ (f b0 a)) (f b a c) (f c (f b a)).",
        ),
        ("macro @rule X :- (p X :- q). @rule 1.", "p 1 :- q."),
    ]);
    load("{ macro @m :- 1. } p @m.").refused_for("no macro `@m`");
    load("macro @m :- 1. macro @m :- 2.").refused_for("defined twice");
    load("macro @a :- f @b. macro @b :- @a.").refused_for("expands to itself");
}

#[test]
fn a_file_loads_once_in_each_namespace() {
    let files =
        [("a.elpi", "accumulate b. macro @m :- 3. shorten s.{ p }."), ("b.elpi", "accumulate a. p 2.")];
    let loaded = load_with("p 1. accumulate a, b, kit. p @m. namespace n { accumulate \"b.elpi\". }", &files);
    assert_eq!(loaded.rules(), "kit. n.p 2. p 1. p 2. p 3.");
    load("accumulate nowhere.").refused_for("cannot find `nowhere.elpi`");
    load_with("accumulate a.", &[("a.elpi", "namespace n { accumulate a. }")])
        .refused_for("accumulates itself");
}

#[test]
fn grafting() {
    assert_rules(&[
        (
            r#":name "a" p 3. :after "a" p 5. :after "a" p 4. :before "a" p 1. :before "a" p 2."#,
            "p 1. p 2. p 3. p 4. p 5.",
        ),
        (r#"p 1. :name "a" q. p 4. :after "a" :name "b" p 3. :before "b" p 2."#, "p 1. p 2. p 3. p 4. q."),
        (r#":name "a" p 0. :name "b" p 0. p 2. :replace "a" p 1. :remove "b" p _."#, "p 1. p 2."),
    ]);
    for (text, cause) in [
        (r#":before "a" p. :name "a" p."#, "no rule is named"),
        (r#":name "a" p. :replace "a" p. :after "a" p."#, "no rule is named"),
        (r#":name "a" p. :name "a" q."#, "two rules are named"),
        (r#":name "a" p. :remove "a" q."#, "its own predicate"),
        (r#":name "a" p. :name "b" :replace "a" p."#, "cannot have a `:name`"),
        (r#":before "a" :after "a" p."#, "only one of"),
        (r#":untyped :untyped p."#, "given twice"),
        (r#":name "a" pred p."#, "belongs on a rule"),
        (r#":index (1 1) "Map" pred p int, int."#, "one argument"),
    ] {
        load(text).refused_for(cause);
    }
}

#[test]
fn an_extension_builds_on_its_base_and_leaves_it_alone() {
    let base = load(r#"macro @one :- 1. :name "two" p 2. q."#);
    let extended = base.extended(r#"p 3. :before "two" p @one."#);
    assert_eq!((base.rules(), extended.rules()), ("p 2. q.".into(), "p 1. p 2. p 3. q.".into()));
    assert_eq!(extended.goal("p @one."), "(p 1)");
    let untouched = Functor::new(base.program.symbols.intern("q"), 0);
    assert!(Arc::ptr_eq(&base.program.predicates[&untouched], &extended.program.predicates[&untouched]));
}

#[test]
fn constraint_blocks() {
    let text = "constraint c ?- p q { rule (N :> C ?- p X) \\ q | g N C <=> (p X). } constraint d ?- q p { rule q. }";
    let loaded = load(text);
    let [clique] = &loaded.program.cliques[..] else { panic!("{:?}", loaded.errors()) };
    assert_eq!((clique.members.len(), clique.context.len(), clique.rules.len()), (2, 2, 2));
    assert!(clique.rules[0].kept[0].names.is_some() && clique.rules[0].removed[0].context.is_none());
    loaded.extended("constraint p r { }").refused_for("already in another");
    load("constraint p { rule q. }").refused_for("a pattern must be");
    load("constraint p { rule p <=> (p, !). }").refused_for("cannot hold a cut");
    load("rule p.").refused_for("belongs in a `constraint` block");
}
