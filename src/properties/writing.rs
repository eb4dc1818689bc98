//! Random terms under random operators: what is written must read back as the same term.

use super::random::Random;
use super::{load, seeds};
use crate::Term;
use crate::ir::Dialect;

/// It gives the text that did not read back, with its writer, or else `none`.
const CHECK: &str = r#"
:- set_prolog_flag(double_quotes, string).
:- dynamic kept/1.
written(writeq, T, T, writeq(T)).
written(print, T, T, print(T)).
written(write_canonical, T, T, write_canonical(T)).
written(spaced, T, T, write_term(T, [quoted(true), spacing(next_argument), fullstop(true)])).
written(portray_clause, T, T, portray_clause(T)) :- T \= (_ :- true).
written(body, T, (h :- a, T), portray_clause((h :- a, T))).
written(listing, T, kept(f(T, '$VAR'(1))), (assertz(kept(f(T, '$VAR'(1)))), listing(kept/1), retractall(kept(_)))).

read_back(listing, Text, Term) :- !, sub_string(Text, _, _, After, "\n\n"), !,
    sub_string(Text, _, After, 0, Clause), term_to_atom(Term, Clause).
read_back(_, Text, Term) :- term_to_atom(Term, Text).

fault(Operators, Terms, Fault) :-
    forall(member(op(P, S, N), Operators), catch(op(P, S, N), error(permission_error(_, _, _), _), true)),
    (   member(Term, Terms), written(Writer, Term, Expected, Goal), with_output_to(string(Text), Goal),
        \+ ( catch(read_back(Writer, Text, Read), error(syntax_error(_), _), fail), Read =@= Expected )
    ->  format(string(Fault), "~w wrote ~k as ~s under ~k", [Writer, Expected, Text, Operators])
    ;   Fault = none
    ).
"#;

/// Those that may become operators.
const NAMES: [&str; 24] = [
    "-", "+", "*", "^", "\\+", "=", ":-", ";", "->", "|", "#", "!", "\\", "$", "mod", "dynamic", "tnot", "e",
    "b", "a b", "→", "", "'", "/",
];
const OTHER_NAMES: [&str; 16] = [
    "a",
    "[]",
    "{}",
    ",",
    "A",
    "_",
    "é",
    "É",
    "/*",
    "%",
    "a\n\0\\\u{2028}",
    "0",
    "..",
    "findall",
    "-->",
    "a_name_that_is_long_enough_to_fill_half_of_a_line",
];
const PRIORITIES: [i64; 12] = [0, 1, 200, 200, 400, 500, 700, 900, 999, 1000, 1100, 1200];
const SPECIFIERS: [&str; 7] = ["fx", "fy", "xfx", "xfy", "yfx", "xf", "yf"];
const FLOATS: [f64; 7] = [0.0, -0.0, 1.5, -1e-7, 1e100, f64::INFINITY, f64::NEG_INFINITY];

/// Most names are the few that the sample has made operators, so that those meet.
fn name(random: &mut Random, favoured: &[&'static str]) -> &'static str {
    let names = random.pick(&[favoured, favoured, &NAMES, &OTHER_NAMES, &[",", ";", "->", "-", "{}"]]);
    random.pick(names)
}

fn term(random: &mut Random, favoured: &[&'static str], depth: usize) -> Term {
    let kind = random.below(if depth == 0 { 8 } else { 28 });
    let mut part = || term(random, favoured, depth - 1);
    let parts = match kind {
        0..=2 => Vec::new(),
        3 => return Term::variable(random.below(3) as u64),
        4 | 5 => return random.pick(&[0, 1, 2, -1, 100, 1i128 << 70, -1 << 70]).into(),
        6 => return random.pick(&FLOATS).into(),
        7 => return Term::string(random.pick(&["", "s", "\"'\n"])),
        8 => return Term::cons(part(), part()),
        9 => return Term::list([part(), part()]),
        10..=17 => vec![part()],
        18..=26 => vec![part(), part()],
        _ => vec![part(), part(), part()],
    };
    Term::app(name(random, favoured), parts)
}

#[test]
fn written_terms_read_back() {
    let query = load(Dialect::Prolog, CHECK, "fault(Operators, Terms, Fault)").unwrap();
    for seed in seeds(60) {
        let random = &mut Random::new(seed);
        let favoured = [(); 3].map(|()| random.pick(&NAMES));
        let operators = Vec::from_iter((0..random.below(7)).map(|_| {
            let (specifier, name) = (random.pick(&SPECIFIERS), random.pick(&favoured));
            Term::app("op", (random.pick(&PRIORITIES), Term::constant(specifier), Term::constant(name)))
        }));
        let terms = Vec::from_iter((0..10).map(|depth| term(random, &favoured, 1 + depth % 4)));
        let mut solver = query.program().solver();
        let answer = solver.solve(&query).bind("Operators", operators).bind("Terms", terms).first();
        assert_eq!(answer.unwrap().unwrap().get::<String>("Fault").unwrap(), "none", "seed {seed}");
    }
}
