//! The reader on good and bad text.

use super::*;

/// The term in functional notation, with variables by number.
fn canonical(reading: &Reading<'_>) -> String {
    let mut stack: Vec<String> = Vec::new();
    for node in &reading.nodes {
        let mut pop = |count: usize| stack.split_off(stack.len() - count).join(" ");
        let text = match &node.kind {
            NodeKind::Var(number) => format!("V{number}"),
            NodeKind::Wildcard => "_".into(),
            NodeKind::Atom(name) => name.to_string(),
            NodeKind::Number(Number::Int(value)) => value.to_string(),
            NodeKind::Number(Number::Long(numeral)) => numeral.value().to_string(),
            NodeKind::Number(Number::Float(value)) => format!("{value:?}"),
            NodeKind::Str(text) => format!("{text:?}"),
            NodeKind::Compound(name, arity) => format!("{name}({})", pop(*arity)),
            NodeKind::List(count) => format!("list({})", pop(*count)),
            NodeKind::Conjunction(count) => format!("and({})", pop(*count)),
        };
        stack.push(text);
    }
    stack.concat()
}

fn error(text: &str) -> String {
    let error = read_whole(text, &Notation::default()).unwrap_err();
    format!("{}; {}", error.message, error.help.unwrap_or_default())
}

#[test]
fn reads_terms() {
    for (text, expected) in [
        ("a :- b, c, d ; e -> f.", ":-(a ;(and(b c d) ->(e f)))"),
        ("1 - 2 - 3 * 4 ^ 5 ^ 6", "-(-(1 2) *(3 ^(4 ^(5 6))))"),
        ("f(-1, - 1, -(1), 3 -1, - - a, -(-1))", "f(-1 -(1) -(1) -(3 1) -(-(a)) -(-1))"),
        ("f(-, - = a, [-], \\+ =(a, b), X = \\+ a)", "f(- =(- a) list(- []) \\+(=(a b)) =(V0 \\+(a)))"),
        ("f(a :- b, c ; d)", "f(:-(a b) ;(c d))"),
        ("- (1, 2) | -(1, 2)", "|(-(and(1 2)) -(1 2))"),
        ("dynamic mod/2, a/1", "dynamic(and(/(mod 2) /(a 1)))"),
        ("f(a | b, [c | d])", "f(|(a b) list(c d))"),
        ("[X, _, Y | X] = '.'({a}, {})", "=(list(V0 _ V1 V0) list({}(a) {}))"),
        ("f(0'a, 0''', 0' , 0xff, 2'101, 1_000, 1.5e3, 1e2)", "f(97 39 32 255 5 1000 1500.0 100.0)"),
        ("f('it''s', '\\x41\\\\101\\\\u00e9', \"ab\", \"\")", "f(it's AAé list(97 98 []) [])"),
        ("f(1 000 000, 1_\n 000, 1.2NaN, 'a\nb', g(), g( ))", "f(1000000 1000 NaN a\nb g() g())"),
        ("f($ a, tnot b, 1 rdiv 2, (volatile a/1))", "f($(a) tnot(b) rdiv(1 2) volatile(/(a 1)))"),
        (
            "f($, $ - 1, volatile-1, - rdiv, tnot = divmod)",
            "f($ -($ 1) -(volatile 1) -(rdiv) =(tnot divmod))",
        ),
        ("été(/* . */ Ça) % .", "été(V0)"),
        ("-4611686018427387904 + 0x1_0000_0000_0000_0000", "+(-4611686018427387904 18446744073709551616)"),
    ] {
        assert_eq!(canonical(&read_whole(text, &Notation::default()).unwrap()), expected, "{text}");
    }
}

#[test]
fn follows_the_notation() {
    let mut notation = Notation { double_quotes: DoubleQuotes::Chars, ..Notation::default() };
    notation.operators.define(100, Specifier::Xf, "!").unwrap();
    notation.operators.define(0, Specifier::Yfx, "mod").unwrap();
    assert_eq!(canonical(&read_whole("3 ! + \"a\"", &notation).unwrap()), "+(!(3) list(a []))");
    assert!(read_whole("1 mod 2", &notation).is_err());
    assert_eq!(notation.operators.define(1, Specifier::Xfy, ","), Err(OperatorError::Comma));
}

#[test]
fn errors_name_their_cause() {
    for (text, cause) in [
        ("X = a = b", "priority of `=`"),
        ("f(a, b.", "expected `,` or `)`, but the clause ends"),
        ("f (a)", "no space"),
        ("pred append i:list A.", "looks like Elpi"),
        ("main :- print \"a\"", "looks like Elpi"),
        ("X <= 1", "`=<`"),
        ("a <-> b", "op("),
        ("a\nb", "full stop missing"),
        ("F(a)", "call(F, X)"),
        ("'a\\q'", "escape"),
        ("write('a),\nwrite('b').", "not closed"),
        ("X = point{x: 1}", "dicts"),
        ("X = _{}", "dicts"),
        ("X = Dict.key", "dicts"),
        ("X is 1r3", "rational"),
        ("[1 2]", "expected"),
        ("a /* b", "never closed"),
        ("write(\u{201c}a\u{201d})", "curly"),
        ("a :-\u{a0}b", "non-breaking"),
        (&"f(".repeat(20_000), "levels deep"),
    ] {
        assert!(error(text).contains(cause), "{}", error(text));
    }
}

#[test]
fn goes_on_after_an_error() {
    let mut reader = Reader::new("a(. b. c d. 'e\\q. '. f");
    let clauses = std::iter::from_fn(|| reader.read(&Notation::default()).transpose());
    let read: Vec<_> = clauses.map(|clause| clause.ok().map(|it| canonical(&it))).collect();
    assert_eq!(read, [None, Some("b".into()), None, None, None]);
}

#[test]
fn the_search_for_a_full_stop_goes_on_where_it_stopped() {
    let text = "a('. ', % .\n /* .\n . */ 'b\\\n. ').\n";
    let search = |lines: usize, from| {
        find_clause_end(&text[..text.split_inclusive('\n').take(lines).map(str::len).sum()], from)
    };
    let after_comment = text.find("*/").unwrap() + 2;
    let searches = [search(1, 0), search(2, 12), search(3, after_comment), search(4, after_comment + 1)];
    use ClauseEnd::{At, InComment, NotBefore};
    assert_eq!(searches, [NotBefore(12), InComment, NotBefore(after_comment + 1), At(text.len() - 1)]);
}

#[test]
fn length_is_not_nesting() {
    let items = "a, ".repeat(50_000);
    let text = format!("{items} [{items} a]");
    assert_eq!(read_whole(&text, &Notation::default()).unwrap().nodes.len(), 100_004);
}

#[test]
fn reads_a_lone_number() {
    assert_eq!(read_number(" -0x10"), Some(Number::Int(-16)));
    assert_eq!(["1 ", "- 1", "1.", "a", ""].map(read_number), [const { None }; 5]);
}
