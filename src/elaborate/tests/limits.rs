//! Very long and very deep programs, on a small stack.

use super::typing::check;
use super::{Loaded, load, load_with};
use crate::ir::MAX_ARITY;
use crate::source::{MAX_ERRORS, MAX_NESTING};

const PAST: usize = 2 * MAX_NESTING;

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(64 << 10).spawn(test).unwrap().join().unwrap();
}

/// The items for 1 to `count`.
fn series(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect()
}

/// Asserts that the program of size `limit` is accepted, and the next one refused.
fn assert_limit(limit: usize, cause: &'static str, program: fn(usize) -> Loaded) {
    on_small_stack(move || {
        assert_eq!(program(limit).errors(), [""; 0], "{cause}");
        program(limit + 1).refused_for(cause);
    });
}

#[test]
fn rules_have_the_limits_that_the_manual_states() {
    assert_limit(MAX_ARITY, "at most 1024 arguments", |n| load(&format!("p {}.", "a ".repeat(n))));
    assert_limit(100, "more than 100 deep", |n| {
        load(&format!("macro @m0 :- a. {}", series(n - 1, |i| format!("macro @m{i} :- @m{}. ", i - 1))))
    });
    assert_limit(1000, "grafted onto the one before", |n| {
        load(&format!(r#":name "0" p. {}"#, series(n, |i| format!(r#":name "{i}" :after "{}" p. "#, i - 1))))
    });
    assert_limit(1000, "more than 1000 spills", |n| load(&format!("p :- pi x\\ q [{}].", "{f}, ".repeat(n))));
}

#[test]
fn files_have_the_limits_that_the_manual_states() {
    // The main file is the first level, and the first file.
    assert_limit(200, "nest more than 200 deep", |n| load(&("{ ".repeat(n - 1) + &"} ".repeat(n - 1))));
    assert_limit(200, "nest more than 200 deep", |n| {
        let file =
            |i| [format!("f{i}.elpi"), if i < n { format!("accumulate f{}.", i + 1) } else { "p.".into() }];
        let files: Vec<_> = (2..=n).map(file).collect();
        load_with("accumulate f2.", &Vec::from_iter(files.iter().map(|[name, text]| (&**name, &**text))))
    });
    assert_limit(1024, "more than 1024 bytes", |n| load(&format!("namespace {} {{ }}", "n".repeat(n - 1))));
    assert_limit(10_000, "more than 10000 files", |n| {
        load_with(&series(n - 1, |i| format!("namespace n{i} {{ accumulate f. }} ")), &[("f.elpi", "")])
    });
}

#[test]
fn types_have_the_limits_that_the_manual_states() {
    assert_limit(1124, "nests more than 1124", |n| check(&format!("type c {}int.", "int -> ".repeat(n))));
    assert_limit(256, "more than 256 types", |n| {
        check(&series(n, |i| format!("kind k{i} type. type c k{i}. ")))
    });
    assert_limit(10_000, "this type is too large", |n| {
        check(&format!("kind k {}type. type c k {}.", "type -> ".repeat(n - 1), "int ".repeat(n - 1)))
    });
    assert_limit(1200, "this type is too large", |n| {
        let nested = |depth, inner| format!("{}{inner}{}", "(list ".repeat(depth), ")".repeat(depth));
        check(&format!("typeabbrev t {}. type c {}.", nested(600, "int"), nested(n - 602, "t")))
    });
}

#[test]
fn a_short_text_cannot_ask_for_much_work() {
    let wide = format!("kind k {}type. typeabbrev t (k {}).", "type -> ".repeat(9000), "int ".repeat(9000));
    check(&format!("{wide} {}", "type c t. ".repeat(1000))).refused_for("expand to too many parts");
    check(&format!("{wide} type c t. main :- print {}.", "c ".repeat(1000))).refused_for("are too large");
    load(&format!("p :- q {}[{}].", "x\\ ".repeat(3000), "{f}, ".repeat(3000))).refused_for("too many terms");
    let opening = "namespace abcd { ".repeat(199);
    let closing = "} ".repeat(199);
    load(&format!("{opening}{}{closing}", series(1000, |i| format!("p{i}. ")))).refused_for("too many terms");
}

#[test]
fn length_is_not_nesting() {
    on_small_stack(|| {
        let commas = "a, ".repeat(PAST);
        let conses = "a :: ".repeat(PAST);
        let loaded =
            load(&format!("p [{commas}a] ({conses}a :: nil) (f {} a) :- {commas}a.", "a ".repeat(PAST)));
        let rule = &loaded.program.predicates.values().next().unwrap().rules[0];
        let lengths: Vec<usize> = rule.args.iter().map(|arg| arg.children().len()).collect();
        assert_eq!((lengths, rule.body.len()), (vec![PAST + 2, PAST + 2, PAST + 1], PAST + 1));
    });
}

#[test]
fn nesting_is_accepted_up_to_the_limit() {
    on_small_stack(|| {
        let depth = MAX_NESTING - 2;
        assert_eq!(load(&format!("p {}z{}.", "(s ".repeat(depth), ")".repeat(depth))).errors(), [""; 0]);
    });
}

#[test]
fn what_passes_a_limit_is_refused() {
    on_small_stack(|| {
        for (start, repeated, end, cause) in [
            ("p ", "(", "", "term nests"),
            ("p ", "[", "", "term nests"),
            ("p :- ", "x\\ ", "a.", "term nests"),
            ("p :- ", "a + ", "a.", "term nests"),
            ("p :- pi ", "x ", "\\ a.", "term nests"),
            ("type a ", "(", "", "nests"),
            ("pred p ", "i:int ", ".", "type nests"),
            ("", "{ ", "", "blocks and accumulated files nest"),
            ("shorten a.", "{ a.", "", "1 MiB"),
        ] {
            load(&format!("{start}{}{end}", repeated.repeat(PAST))).refused_for(cause);
        }
        load("p :- (x\\ x x) (x\\ x x).").refused_for("term nests");
        load(&format!("macro @twice X :- (X ; X). p :- {}a{}.", "@twice (".repeat(60), ")".repeat(60)))
            .refused_for("too many terms");
    });
}

#[test]
fn errors_stop_at_a_limit() {
    assert_eq!(load(&format!("p ).\n{}", "\\\"\n".repeat(100_000))).errors().len(), 2);
    assert_eq!(load(&"p :- a => b, c. ".repeat(1000)).diagnostics.len(), MAX_ERRORS);
    for fault in ["p ).\n", "X.\n", ":after \"a\" p.\n"] {
        assert_eq!(load(&fault.repeat(1000)).errors().len(), MAX_ERRORS);
    }
}
