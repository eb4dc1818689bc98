//! Loading, where nothing needs to run.

use super::*;
use crate::ir::{Symbols, TermKind};
use crate::source::Severity;

type Files = &'static [(&'static str, &'static str)];

struct NoStage;

impl Stage for NoStage {
    fn solve(&mut self, _: &mut Program, _: &Changes, query: Query) -> Performance {
        panic!("{:?} was run", query.goal)
    }
}

fn load_files(files: Files) -> (Program, Vec<Diagnostic>) {
    let (mut program, mut diagnostics) = (crate::builtins::prolog::program(), Vec::new());
    let resolver =
        |path: &str, _: &str| Ok(files.iter().find(|it| it.0 == path).map(|it| Source::new(it.0, it.1)));
    let sources = [(false, Source::new(files[0].0, files[0].1))];
    load(&mut program, sources, Some(&resolver), &mut NoStage, &mut diagnostics);
    (program, diagnostics)
}

fn show(term: &Term, symbols: &Symbols) -> String {
    let children = Vec::from_iter(term.children().iter().map(|it| show(it, symbols))).join(" ");
    match term.kind {
        TermKind::Var(number) => format!("V{number}"),
        TermKind::Int(value) => value.to_string(),
        TermKind::Const(name) => symbols.text(name).into(),
        TermKind::App(name, _) => format!("{}({children})", symbols.text(name)),
        _ => format!("[{children}]"),
    }
}

fn rules(program: &Program, name: &str, arity: usize) -> Vec<String> {
    let show_all =
        |terms: &[Term]| Vec::from_iter(terms.iter().map(|it| show(it, &program.symbols))).join(" ");
    let predicate = &program.predicates[&Functor::new(program.symbols.intern(name), arity)];
    predicate
        .rules
        .iter()
        .map(|rule| format!("{} :- {}", show_all(&rule.args), show_all(&rule.body)))
        .collect()
}

#[test]
fn grammar_rules_thread_their_input() {
    let (program, _) = load_files(&[("a.pl", "a --> [x], !, b, {c}.  a --> \\+ b ; \"y\".  a, [z] --> [].")]);
    let expected = [
        "[x V2] V1 :- ! b(V2 V3) c =(V3 V1)",
        "V0 V1 :- ;(,(\\+(b(V0 V2)) =(V0 V1)) =(V0 [121 V1]))",
        "V2 V1 :- =(V1 [z V2])",
    ];
    assert_eq!(rules(&program, "a", 2), expected);
}

#[test]
fn directives_act_in_order_and_files_load_once() {
    let (program, diagnostics) = load_files(&[
        (
            "a.pl",
            ":- initialization(last). :- op(700, xfx, in), first. :- include(b). :- [c, c]. p(1 in \"a\").",
        ),
        ("b.pl", ":- set_prolog_flag(double_quotes, atom). :- dynamic p/1, [q//0]. :- mode(p(+))."),
        ("c.pl", ":- ensure_loaded(a). :- use_module(library(lists)). p(0). end_of_file. p(9)."),
    ]);
    assert!(diagnostics.is_empty(), "{diagnostics:?}");
    assert_eq!(rules(&program, "p", 1), ["0 :- ", "in(1 a) :- "]);
    assert!(program.prolog.dynamic.contains(&Functor::new(program.symbols.intern("q"), 2)));
    let startup = Vec::from_iter(program.prolog.startup.iter().map(|it| show(&it.goal, &program.symbols)));
    assert_eq!(startup, ["first", "last"]);
}

#[test]
fn a_call_is_resolved_in_its_module() {
    let (program, diagnostics) = load_files(&[
        ("a.pl", ":- use_module(b). last(a, b). q. p :- r, last(_, _), b:q, findall(r, r, _)."),
        ("b.pl", ":- module(b, [r/0]). r :- q, p, last(_, _), once(q), once(_), assertz(s). q."),
    ]);
    assert!(diagnostics.is_empty(), "{diagnostics:?}");
    let names = |module, name| {
        let written = Functor::new(program.symbols.intern(name), 0);
        let predicate = program.resolve(program.symbols.intern(module), written);
        let rule = program.resolved(predicate, &program.predicates[&predicate].rules[0]);
        let names = rule.body.iter().flat_map(Term::subterms).filter_map(Term::as_app).map(|(name, _)| {
            let module = program.symbols.text(program.symbols.home(name).0);
            format!("{module}.{}", program.symbols.text(name)).replace("user.", "")
        });
        Vec::from_iter(names).join(" ")
    };
    assert_eq!(names("user", "p"), "b.r last b.q findall r b.r");
    assert_eq!(names("b", "r"), "b.q p system.last once b.q once : b assertz : b s");
}

#[test]
fn main_runs_once() {
    let programs: [(Files, &str, usize); 5] = [
        (&[("a.pl", "main. :- initialization(setup).")], "main", 1),
        (&[("a.pl", "main. :- initialization(main). :- setup.")], "main", 1),
        (&[("a.pl", ":- write(a).")], "write(a)", 0),
        (&[("a.pl", "main(_). :- initialization(main, main).")], "main([])", 0),
        (&[("a.pl", "main. :- initialization(go, main).")], "go", 0),
    ];
    for (files, goal, directives_before) in programs {
        let (program, _) = load_files(files);
        let main = main_query(&program, &[]);
        assert_eq!(show(&main.goal, &program.symbols), goal);
        assert_eq!(
            program.prolog.startup.iter().filter(|it| !main.stands_for(it)).count(),
            directives_before
        );
    }
}

#[test]
fn conditions_choose_what_is_loaded() {
    let (program, diagnostics) = load_files(&[(
        "a.pl",
        ":- if(current_prolog_flag(dialect, swi)). p(1). :- if(true). p(2). :- else. p(3). :- endif. X #= 1.
         :- elif((exists_source(library(lists)), \\+ current_predicate(p/1))). p(4).
         :- else. p(5). :- table p/1. :- endif.
         :- if((exists_source(library(clpr)) ; current_predicate(last/3))). p(6). :- else. p(7). :- endif.",
    )]);
    assert!(diagnostics.is_empty(), "{diagnostics:?}");
    assert_eq!(rules(&program, "p", 1), ["4 :- ", "7 :- "]);
}

#[test]
fn a_library_predicate_that_a_program_asserts_is_its_own() {
    let programs: [(Files, bool); 4] = [
        (&[("a.pl", "p :- forall(q(X), assertz((last(X, X) :- true))).")], true),
        (&[("a.pl", ":- retractall(last(_, _)).")], true),
        (&[("a.pl", "p :- catch(assertz(last(a, b)), _, true).")], false),
        (&[("a.pl", "p :- q(assertz(last(a, b))).")], false),
    ];
    for (files, is_own) in programs {
        let (program, _) = load_files(files);
        let last = Functor::new(program.symbols.intern("last"), 2);
        assert_eq!(program.prolog.dynamic.contains(&last), is_own, "{files:?}");
    }
}

#[test]
fn faults_are_named() {
    let programs: [(Files, Severity, &str); 16] = [
        (&[("a.pl", ":- module(a, [write/1]).")], Severity::Error, "`write/1` is built in"),
        (&[("a.pl", ":- table p(least).")], Severity::Error, "expected a mode"),
        (
            &[("a.pl", ":- use_module(library(clpb)). p(X) :- sat(~X).")],
            Severity::Error,
            "`clpb` is not supported",
        ),
        (&[("a.pl", "p => q. p.")], Severity::Error, "others without"),
        (&[("a.pl", "write(_).")], Severity::Error, "`write/1` is built in"),
        (&[("a.pl", "a, b, c.")], Severity::Error, "`','/2` is built in"),
        (&[("a.pl", "p :- q ; 1.")], Severity::Error, "a number cannot be a goal"),
        (&[("a.pl", ":- include(a).")], Severity::Error, "includes itself"),
        (&[("a.pl", ":- include(b).")], Severity::Error, "no such file"),
        (&[("a.pl", ":- dynamic p.")], Severity::Error, "name and arity"),
        (&[("a.pl", ":- else.")], Severity::Error, "has no `if`"),
        (&[("a.pl", ":- if(true).")], Severity::Error, "has no `endif`"),
        (&[("a.pl", "p(X) :- string_concat(\"a\", b, X).")], Severity::Warning, "not a string"),
        (&[("a.pl", "p :- write(\"a\"). q :- write(\"b\").")], Severity::Warning, "double quotes"),
        (&[("a.pl", "p(X, _Y).")], Severity::Warning, "`X` occurs only once"),
        (&[("a.pl", "p. q. p.")], Severity::Warning, "`p/0` are not together"),
    ];
    for (files, severity, cause) in programs {
        let (_, diagnostics) = load_files(files);
        assert!(
            matches!(&diagnostics[..], [it] if it.severity == severity && it.message.contains(cause)),
            "{diagnostics:?}"
        );
    }
}

#[test]
fn a_long_chain_of_operators_is_nesting() {
    let (program, mut diagnostics) = load_files(&[("a.pl", "")]);
    query(&program, Source::new("query", format!("X is {}1", "1+".repeat(20_000))), &mut diagnostics);
    assert!(diagnostics[0].message.contains("levels deep"));
}
