//! Facts that the host changes while queries run.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;

use lopper::{Answers, Builder, Dialect, Engine, ErrorKind, Facts, Program, Term};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

/// `edge` from text to an integer, in each language.
fn both(elpi_text: &str, prolog_text: &str) -> [Builder; 2] {
    [
        elpi_builder(elpi_text).changing("pred edge o:string, o:int."),
        prolog_builder(prolog_text).changing("edge/2"),
    ]
}

fn edges(program: &Program) -> Vec<(String, i64)> {
    let goal = if program.dialect() == Dialect::Elpi { "edge A B" } else { "edge(A, B)" };
    let query = program.query(goal).unwrap();
    let pair = |answer: lopper::Answer| (answer.get("A").unwrap(), answer.get("B").unwrap());
    program.solver().solve(&query).map(|answer| pair(answer.unwrap())).collect()
}

fn pairs<const N: usize>(rows: [(&str, i64); N]) -> Vec<(String, i64)> {
    rows.map(|(text, number)| (text.into(), number)).into()
}

#[test]
fn facts_are_a_set_in_the_order_of_insertion() {
    for builder in both(r#"edge "b" 1. edge "a" 2."#, "edge(b, 1). edge(a, 2).") {
        let program = builder.facts("edge", [("c", 3), ("b", 1)]).build().unwrap();
        let facts = program.facts();
        assert_eq!(edges(&program), pairs([("b", 1), ("a", 2), ("c", 3)]));
        assert!(!facts.insert("edge", ("a", 2)).unwrap());
        assert!(facts.remove("edge", ("b", 1)).unwrap());
        assert!(!facts.remove("edge", ("b", 1)).unwrap());
        assert!(facts.insert("edge", ("b", 1)).unwrap());
        assert_eq!(edges(&program), pairs([("a", 2), ("c", 3), ("b", 1)]));
    }
}

#[test]
fn a_batch_with_a_wrong_change_makes_none() {
    for builder in both("", "") {
        let program = builder.build().unwrap();
        let mut batch = program.facts().batch();
        batch.insert("edge", ("a", 1)).insert("edge", ("b", Term::variable(0))).insert("edge", ("c",));
        assert_eq!(batch.commit().unwrap_err().kind(), ErrorKind::Conversion);
        assert_eq!(batch.insert("edge", ("c",)).commit().unwrap_err().kind(), ErrorKind::Misuse);
        assert_eq!(edges(&program), []);
        batch.insert("edge", ("a", 1)).insert("edge", ("b", 2)).remove("edge", ("a", 1));
        assert_eq!(batch.remove("edge", ("z", 0)).commit().unwrap(), 3);
        assert_eq!(edges(&program), pairs([("b", 2)]));
    }
    assert_eq!(elpi("").facts().insert("edge", ("a", 1)).unwrap_err().kind(), ErrorKind::Misuse);
}

#[test]
fn a_query_does_not_see_even_its_own_changes() {
    let handle = Arc::new(OnceLock::<Facts>::new());
    let facts = handle.clone();
    let add = move |number: i64| facts.get().unwrap().insert("seen", (number,));
    let program = prolog_builder("seen(0).").changing("seen/1").function("add(+N)", add).build().unwrap();
    handle.set(program.facts()).unwrap();
    let goal = "forall(between(1, 200, _N), add(_N)), aggregate_all(count, seen(_), Count)";
    assert_eq!(answers(&program, goal), ["Count = 1"]);
    assert_eq!(answers(&program, "aggregate_all(count, seen(_), Count)"), ["Count = 201"]);
}

#[test]
fn every_kind_of_ground_term_comes_back_and_can_be_looked_up() {
    let terms = [
        "-7",
        "4611686018427387904",
        "123456789012345678901234567890",
        "-0.5",
        "\"text\"",
        "text",
        "'é λ'",
        "[]",
        "[1, [a], f(b)]",
        "(a, b, c)",
        "f(g(h(i(j(k(1))))), 2)",
        "f(g(h(i(j(k(2))))), 2)",
        "'[|]'(1, 2, 3)",
    ];
    let text = String::from_iter(terms.iter().zip(0..).map(|(term, at)| format!("has({term}, {at}).\n")));
    let builder = || prolog_builder(&text).dialect(Dialect::Swi);
    let (fixed, changing) = (builder().build().unwrap(), builder().changing("has/2").build().unwrap());
    let partial =
        ["X", "[_|_]", "[_, [X]|_]", "f(X, 2)", "f(g(h(i(j(k(X))))), _)", "(_, X)", "text()", "0.5"];
    for goal in terms.iter().chain(&partial).map(|term| format!("has({term}, At)")) {
        assert_eq!(answers(&changing, &goal), answers(&fixed, &goal), "{goal}");
    }
    assert!(answers(&changing, "X = f(X, X), has(X, _)").is_empty());

    let query = fixed.query("has(Term, At)").unwrap();
    for answer in fixed.solver().solve(&query).map(Result::unwrap) {
        let row = ["Term", "At"].map(|name| answer.get::<Term>(name).unwrap());
        assert!(changing.facts().remove("has", row).unwrap(), "{answer}");
    }
    assert!(answers(&changing, "has(_, _)").is_empty());
}

#[test]
fn any_bound_part_picks_its_facts_without_a_search() {
    let rows = (0..500).map(|n| (n % 2, format!("key{n}"), Term::app("at", (n / 20, n % 20)), vec![n, n]));
    let program = prolog_builder("").changing("row/4").facts("row", rows).build().unwrap();
    let mut solver = program.solver();
    for goal in ["_, key77, _, _", "_, _, at(3, 17), _", "1, _, _, [77|_]", "_, _, at(3, _), [_, 77]"] {
        assert_eq!(answers_on(&mut solver, &program, &format!("row({goal})")).len(), 1);
        assert_eq!(solver.statistics().alternatives_made, 0, "{goal}");
    }
}

#[test]
fn elpi_facts_have_modes_binders_and_hypotheses() {
    let text = r#"kind tm type. type lam (tm -> tm) -> tm. type app tm -> tm -> tm. type c tm.
        def "id" (lam x\ x). def "eta" (lam x\ app c x). def "k" (lam x\ lam y\ x)."#;
    let program =
        elpi_builder(text).changing("pred def i:string, o:tm.").changing("pred named o:string, o:tm.");
    let program = program.build().unwrap();
    let twice = Term::app("lam", [Term::lambda(3, Term::app("app", [Term::name(3), Term::name(3)]))]);
    let eta = Term::app("lam", [Term::lambda(0, Term::app("app", [Term::constant("c"), Term::name(0)]))]);
    program.facts().batch().insert("def", ("twice", twice)).insert("named", ("eta", eta)).commit().unwrap();
    assert!(answers(&program, "def _ _").is_empty());
    assert_eq!(answers(&program, r#"pi a\ pi b\ sigma F\ def "k" (lam F), F a = lam (_\ a)"#).len(), 1);
    assert_eq!(answers(&program, r#"sigma F\ def "twice" (lam F), T = F c"#), ["T = app c c"]);
    assert_eq!(answers(&program, "named N (lam (app c))"), [r#"N = "eta""#]);
    assert_eq!(answers(&program, r#"pi x\ named "new" x => named N x"#), [r#"N = "new""#]);
    assert_eq!(answers(&program, r#"named "new" c => named N _"#), [r#"N = "new""#, r#"N = "eta""#]);
    let identity = Term::app("lam", [Term::lambda(5, Term::name(5))]);
    assert!(program.facts().remove("def", ("id", identity)).unwrap());
}

#[test]
fn elpi_rows_are_held_against_their_types() {
    let text = "kind shape, colour type. type dot shape. type dot colour. type box int -> shape.
        pred is-dot i:colour. is-dot dot.";
    let signature = "pred item o:colour, o:list (option shape), o:pair bool A.";
    let program = elpi_builder(text).changing(signature).build().unwrap();
    let (facts, dot) = (program.facts(), Term::constant("dot"));
    let shapes = |shape: Term| Term::from(vec![None, Some(shape)]);
    facts.insert("item", (&dot, shapes(dot.clone()), (true, 0.5))).unwrap();
    assert_eq!(answers(&program, "item C [_, some dot] (pr tt _), is-dot C"), ["C = dot"]);
    for (colour, shape, pair, fault) in [
        (Term::from("red"), dot.clone(), Term::from((true, 1)), r#"`"red"` is not of the type `colour`"#),
        (dot.clone(), Term::app("box", ["wide"]), (true, 1).into(), r#"`"wide"` is not of the type `int`"#),
        (dot.clone(), Term::constant("box"), (true, 1).into(), "`box` is not of the type `shape`"),
        (dot.clone(), dot.clone(), (1, 1).into(), "`1` is not of the type `bool`"),
        (dot.clone(), dot.clone(), (true, i64::MAX).into(), "overflow"),
        (dot.clone(), dot.clone(), (true, Arc::new(0)).into(), "opaque"),
        (dot.clone(), dot.clone(), (true, Term::name(0)).into(), "no lambda"),
    ] {
        assert_mentions(facts.insert("item", (colour, shapes(shape), pair)).unwrap_err(), fault);
    }
    let unchecked = elpi_builder(text).changing(signature).check_types(false).build().unwrap();
    assert!(unchecked.facts().insert("item", (1, 2, 3)).unwrap());
}

#[test]
fn a_long_or_deep_fact_needs_no_native_stack() {
    let deep = (0..30_000).fold(Term::from(0), |inner, _| Term::app("f", (inner, 1)));
    let program = prolog_builder("").changing("big/1").build().unwrap();
    program.facts().batch().insert("big", (deep,)).insert("big", (vec![7; 30_000],)).commit().unwrap();
    assert_eq!(answers(&program, "big(_X), big(_X), functor(_X, _, N)"), ["N = 2", "N = 2"]);
}

#[test]
fn prolog_reads_them_as_clauses_and_cannot_change_them() {
    let text = ":- dynamic edge/2.\nedge(a, 1). edge(b, 2).";
    let program = prolog_builder(text).changing("edge/2").changing("flag/0").build().unwrap();
    assert_eq!(answers(&program, "clause(edge(X, 2), Body)"), ["X = b, Body = true"]);
    assert_eq!(answers(&program, "current_predicate(edge/N), \\+ flag"), ["N = 2"]);
    program.facts().batch().remove("edge", ("a", 1)).insert("flag", ()).commit().unwrap();
    assert_eq!(answers(&program, "flag, predicate_property(edge(_, _), number_of_clauses(N))"), ["N = 1"]);
    for goal in ["assertz(edge(c, 3))", "retract(edge(b, 2))", "retractall(edge(_, _))", "abolish(edge/2)"] {
        let caught = format!("catch({goal}, error(permission_error(modify, _, What), _), true)");
        assert_eq!(answers(&program, &caught), ["What = edge/2"]);
    }
}

#[test]
fn a_wrong_declaration_is_refused() {
    let [elpi_edge, prolog_edge] = both("", "").map(|builder| builder.build().unwrap());
    for (builder, fault) in [
        (elpi_builder("").changing("func f int -> int."), "use `pred`"),
        (elpi_builder("").changing("type c int."), "does not declare a predicate"),
        (elpi_builder("p X.").changing("pred p o:int."), "cannot have a variable"),
        (elpi_builder("p 1 :- true.").changing("pred p o:int."), "only facts"),
        (elpi_builder("").changing("pred p o:int.").facts("p", [("a",)]), "not of the type `int`"),
        (elpi_edge.extend().source("more.elpi", r#"edge "a" 1."#), "cannot be given rules"),
        (elpi_edge.extend().facts("edge", [("a", 1)]), "changing predicate already"),
        (prolog_builder("").changing("p"), "name/arity"),
        (prolog_builder("").changing("p/1").changing("p/1"), "twice"),
        (prolog_builder("").changing("atom/1"), "atom/1"),
        (prolog_builder("p(f(_)).").changing("p/1"), "cannot have a variable"),
        (prolog_builder("").changing("p/1").function("p(+X)", |_: i64| true), "changing predicate already"),
        (prolog_edge.extend().source("more.pl", "edge(a, 1)."), "changing predicate already"),
    ] {
        assert_mentions(builder.build().unwrap_err(), fault);
    }
}

#[test]
fn the_semantics_say_that_they_cannot_read_them() {
    for (builder, goal) in both("", "").into_iter().zip(["edge _ _", "edge(_, _)"]) {
        let program = builder.facts("edge", [("a", 1)]).build().unwrap();
        let query = program.query(goal).unwrap();
        assert_mentions(
            program.solver().with_engine(Engine::Stack).solve(&query).first().unwrap_err(),
            "edge",
        );
    }
}

#[test]
fn extensions_share_the_facts_of_their_base_and_not_each_other_s() {
    let base = prolog_builder("").changing("edge/2").build().unwrap();
    let extend = |number: i64| base.extend().changing("own/1").facts("own", [(number,)]).build().unwrap();
    let (first, second) = (extend(1), extend(2));
    first.facts().batch().insert("edge", ("a", 1)).insert("own", (3,)).commit().unwrap();
    let mut solver = base.solver();
    assert_eq!(answers_on(&mut solver, &first, "edge(a, _), own(X)"), ["X = 1", "X = 3"]);
    assert_eq!(answers_on(&mut solver, &second, "edge(a, _), own(X)"), ["X = 2"]);
    drop(first);
    assert_eq!(answers_on(&mut solver, &extend(4), "edge(a, _), own(X)"), ["X = 4"]);
    assert_eq!(base.facts().insert("own", (5,)).unwrap_err().kind(), ErrorKind::Misuse);
}

#[test]
fn an_atom_that_a_solver_has_kept_outlives_its_fact() {
    let program = prolog_builder(":- dynamic kept/1.").changing("name/1").build().unwrap();
    let (facts, mut solver) = (program.facts(), program.solver().with_collector_stress(true));
    facts.insert("name", (Term::app("wrapped", ["ephemeral"]),)).unwrap();
    answers_on(&mut solver, &program, "name(X), assertz(kept(X))");
    facts.remove("name", (Term::app("wrapped", ["ephemeral"]),)).unwrap();
    (0..200).for_each(|number| _ = facts.insert("name", (format!("other{number}"),)));
    assert_eq!(
        answers_on(&mut solver, &program, "forall(name(_), true), kept(X)"),
        ["X = wrapped(ephemeral)"]
    );
}

#[test]
fn a_table_is_renewed_when_the_facts_that_it_has_read_change() {
    let elpi_text = r#":table pred far o:int. far N :- near N. far N :- far M, N is M + 10, N < 20.
        :table pred near o:int. near N :- edge "a" N."#;
    let prolog_text = ":- table far/1, near/1.
far(N) :- near(N). far(N) :- far(M), N is M + 10, N < 20.
near(N) :- edge(a, N).";
    let others = ["pred other o:int.", "other/1"];
    let goals = [["near N", "far N"], ["near(N)", "far(N)"]];
    for ((builder, other), [near, far]) in both(elpi_text, prolog_text).into_iter().zip(others).zip(goals) {
        let program = builder.changing(other).build().unwrap();
        let (facts, mut solver) = (program.facts(), program.solver());
        let mut ask =
            |goal| (answers_on(&mut solver, &program, goal).join(", "), solver.statistics().tables_made);
        assert_eq!(ask(far), ("".into(), 2));
        facts.insert("edge", ("a", 1)).unwrap();
        assert_eq!([ask(near), ask(far)], [("N = 1".into(), 1), ("N = 1, N = 11".into(), 1)]);
        facts.batch().insert("other", (1,)).insert("edge", ("a", 1)).commit().unwrap();
        assert_eq!(ask(far), ("N = 1, N = 11".into(), 0));
        facts.batch().remove("edge", ("a", 1)).insert("edge", ("a", 2)).commit().unwrap();
        assert_eq!(ask(far), ("N = 2, N = 12".into(), 2));
    }
}

/// Each writer moves amounts between accounts, so each whole version has all accounts and the same sum.
#[test]
fn no_reader_sees_half_a_batch() {
    const ACCOUNTS: usize = 12;
    let text = "audit(Count, Sum, Same) :-
        findall(Amount, balance(_, Amount), All), length(All, Count), sum_list(All, Sum),
        aggregate_all(count, ( between(0, 11, Id), balance(Id, Amount), mirror(Amount, Id) ), Same).";
    let program = prolog_builder(text).changing("balance/2").changing("mirror/2");
    let program = program.facts("balance", (0..ACCOUNTS).map(|id| (id, 0)));
    let program = program.facts("mirror", (0..ACCOUNTS).map(|id| (0, id))).build().unwrap();
    let (query, facts) = (program.query("audit(Count, Sum, Same)").unwrap(), program.facts());
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        let read = || {
            let mut solver = program.solver();
            let audit = |_| solver.solve(&query).first().unwrap().unwrap().to_string();
            Vec::from_iter((0..200).map(audit).filter(|found| found != "Count = 12, Sum = 0, Same = 12"))
        };
        let readers = [(); 3].map(|()| scope.spawn(read));
        for half in [0, ACCOUNTS / 2] {
            let (facts, is_done) = (&facts, &is_done);
            scope.spawn(move || {
                let mut amounts = [0i64; ACCOUNTS];
                for round in (1..).take_while(|_| !is_done.load(Ordering::Relaxed)) {
                    let mut batch = facts.batch();
                    for (id, gain) in [(half + round % 6, 5), (half + round / 6 % 6, -5)] {
                        batch.remove("balance", (id, amounts[id])).remove("mirror", (amounts[id], id));
                        amounts[id] += gain;
                        batch.insert("balance", (id, amounts[id])).insert("mirror", (amounts[id], id));
                    }
                    assert_eq!(batch.commit().unwrap(), 8);
                }
            });
        }
        let wrong = readers.map(|reader| reader.join());
        is_done.store(true, Ordering::Relaxed);
        assert_eq!(wrong.map(Result::unwrap).concat(), [""; 0]);
    });
}

type Triple = [i64; 3];

/// A goal for the triple `[a, b, c]`, which is the fact `row(a, f(b, c))`.
type Pattern = [Option<i64>; 3];

/// Changes, and then a query that is read only after all later changes.
type Round = (Vec<(bool, Triple)>, Pattern);

fn rounds() -> impl Strategy<Value = Vec<Round>> {
    let changes = prop::collection::vec((any::<bool>(), [0..3i64, 0..3i64, 0..4i64]), 0..24);
    prop::collection::vec((changes, prop::array::uniform3(prop::option::of(0..3i64))), 1..16)
}

fn triples(answers: Answers) -> Vec<Triple> {
    let triple = |answer: lopper::Answer| ["A", "B", "C"].map(|name| answer.get(name).unwrap());
    answers.map(|answer| triple(answer.unwrap())).collect()
}

#[test]
fn each_query_sees_what_a_list_had_at_its_start() {
    let languages = [
        (elpi("kind two type. type f int -> int -> two."), "pred row o:int, o:two.", "true ; row A (f B C)"),
        (prolog(""), "row/2", "true ; row(A, f(B, C))"),
    ];
    let config =
        Config { cases: 40, rng_seed: RngSeed::Fixed(23), failure_persistence: None, ..Config::default() };
    proptest!(config, |(rounds in rounds(), language in 0..2usize)| {
        let (base, signature, goal) = &languages[language];
        let program = base.extend().changing(signature).build().unwrap();
        let query = program.query(goal).unwrap();
        let mut solvers = Vec::from_iter(rounds.iter().map(|_| [program.solver(), program.solver()]));
        let (mut model, mut waiting) = (Vec::<Triple>::new(), Vec::new());
        for ((changes, pattern), solvers) in rounds.iter().zip(&mut solvers) {
            let (mut batch, mut effects) = (program.facts().batch(), 0);
            for &(inserts, triple @ [a, b, c]) in changes {
                let (row, place) = ((a, Term::app("f", (b, c))), model.iter().position(|&it| it == triple));
                if inserts { batch.insert("row", row) } else { batch.remove("row", row) };
                match (inserts, place) {
                    (true, None) => model.push(triple),
                    (false, Some(place)) => _ = model.remove(place),
                    _ => continue,
                }
                effects += 1;
            }
            prop_assert_eq!(batch.commit().unwrap(), effects);
            let matches = |triple: &Triple| (0..3).all(|at| pattern[at].is_none_or(|it| it == triple[at]));
            let expected = Vec::from_iter(model.iter().copied().filter(matches));
            let [at_once, later] = solvers.each_mut().map(|solver| {
                let bound = ["A", "B", "C"].into_iter().zip(pattern).filter_map(|(name, it)| Some((name, (*it)?)));
                let mut answers = bound.fold(solver.solve(&query), |answers, (name, it)| answers.bind(name, it));
                assert!(answers.pass().unwrap());
                answers
            });
            // Otherwise each index would be made before the changes that an old query must not see.
            if changes.len() % 2 == 0 {
                prop_assert_eq!(&triples(at_once), &expected);
            }
            waiting.push((later, expected));
        }
        for (answers, expected) in waiting {
            prop_assert_eq!(triples(answers), expected);
        }
    });
}
