//! What a service needs of the API: isolation, answers that travel, and host predicates that do more.

use std::collections::HashSet;

use lopper::{
    Backend, Caller, Dialect, Error, ErrorKind, Limit, OwnedAnswer, OwnedAnswers, Program, Solver, Step, Term,
};

use crate::support::*;

fn isolated(solver: &mut Solver, program: &Program, goal: &str) -> lopper::Result<bool> {
    solver.solve(&program.query(goal).unwrap()).isolated().max_steps(200_000).pass()
}

#[test]
fn an_isolated_query_leaves_no_trace_however_it_ends() {
    let program = prolog(
        ":- dynamic p/1. p(1). p(2). p(f(3)). :- nb_setval(kept, v(1)).
         state(s(Ps, V, Names, Quotes, Unknown, Op, New, Sum)) :-
             findall(X, p(X), Ps), nb_getval(kept, V), findall(N, nb_current(N, _), Names),
             current_prolog_flag(double_quotes, Quotes), current_prolog_flag(unknown, Unknown),
             findall(P, current_op(P, _, likes), Op), catch(new(_), error(New, _), true), sumlist([1, 2], Sum).
         change :-
             retract(p(2)), asserta(p(0)), assertz(p(4)), retract(p(1)), asserta(p(-1)), assertz(new(1)),
             nb_getval(kept, V), nb_setarg(1, V, 2), nb_setval(other, 1), op(700, xfx, likes),
             set_prolog_flag(double_quotes, atom), set_prolog_flag(unknown, fail),
             G =.. [sumlist, a, b], assertz(G).",
    );
    let mut solver = program.solver();
    let before = answers_on(&mut solver, &program, "state(S)");
    for ending in
        ["true", "fail", "throw(up)", "repeat, fail", "abolish(p/1)", "retractall(p(_)), nb_delete(kept)"]
    {
        let outcome = isolated(&mut solver, &program, &format!("change, p(4), \\+ p(1), {ending}"));
        assert_eq!(outcome.is_ok_and(|it| it), !ending.ends_with("fail") && ending != "throw(up)");
        assert_eq!(answers_on(&mut solver, &program, "state(S)"), before, "{ending}");
    }
}

#[test]
fn random_changes_are_undone_in_every_index() {
    let program = prolog(
        ":- dynamic p/2.
         change(Count) :- forall(between(1, Count, _), (
             random_between(1, 30, A), random_between(1, 30, B), random_between(1, 6, Kind),
             ignore(change(Kind, A, B)))).
         change(1, A, B) :- asserta(p(A, f(B))).
         change(2, A, B) :- assertz(p(A, f(B))).
         change(3, A, _) :- retract(p(A, _)).
         change(4, _, B) :- retract(p(_, f(B))).
         change(5, A, B) :- p(A, _), asserta(p(B, _)), retract(p(_, _)).
         change(6, A, B) :- A < 2, B < 9 -> retractall(p(_, _)) ; assertz(p(A, f(B))).
         consistent(All) :- findall(A-B, p(A, B), All), forall(between(1, 30, K), (
             findall(B, p(K, B), Bs), findall(B, member(K-B, All), Cs), Bs =@= Cs,
             findall(A, p(A, f(K)), As), findall(A, member(A-f(K), All), As))).",
    );
    let mut solver = program.solver();
    answers_on(&mut solver, &program, "set_random(seed(1))");
    for _ in 0..12 {
        let before = answers_on(&mut solver, &program, "change(25), consistent(All)");
        assert!(isolated(&mut solver, &program, "change(60), consistent(_)").unwrap());
        assert_eq!(answers_on(&mut solver, &program, "consistent(All)"), before);
        assert_eq!(before.len(), 1);
    }
}

#[test]
fn a_limit_undoes_only_the_directive_that_it_stops() {
    let base = prolog(":- dynamic banned/1, seen/1.");
    let extension =
        base.extend().source("more.pl", ":- forall(between(1, 500, N), assertz(seen(N))).").build().unwrap();
    let mut solver = base.solver();
    answers_on(&mut solver, &base, "assertz(banned(eve))");
    let stopped = solver.solve(&extension.query("true").unwrap()).max_steps(100).pass().unwrap_err();
    assert_eq!(stopped.kind(), ErrorKind::Limit(Limit::Steps));
    let census = "banned(Who), aggregate_all(count, seen(_), N)";
    assert_eq!(answers_on(&mut solver, &base, census), ["Who = eve, N = 0"]);
    assert_eq!(answers_on(&mut solver, &extension, census), ["Who = eve, N = 500"]);
}

#[test]
fn owned_answers_travel_between_threads_and_give_their_solver_back() {
    fn started() -> OwnedAnswers {
        let program = prolog("p(N, X) :- between(1, N, X), assertz(seen(X)).");
        program.solver().into_answers(&program.query("p(N, X)").unwrap()).bind("N", 3)
    }
    let mut answers = started();
    let first: OwnedAnswer = answers.next().unwrap().unwrap();
    let (second, answers) = std::thread::spawn(move || (answers.next(), answers)).join().unwrap();
    assert_eq!(
        (first.to_string(), second.unwrap().unwrap().get::<u8>("X").unwrap()),
        ("N = 3, X = 1".into(), 2)
    );
    assert_eq!(
        answers_on(&mut answers.into_solver(), first.query().program(), "seen(X)"),
        ["X = 1", "X = 2"]
    );
}

#[test]
fn a_deferred_call_waits_for_its_reply() {
    let program = prolog_builder("p(K, V) :- member(K, [a, b, c, d]), catch(fetch(K, V), lost(V), true).")
        .deferred("fetch(+Key, -Value)")
        .build()
        .unwrap();
    let query = program.query("p(K, V)").unwrap();
    for backend in [Backend::Threaded, Backend::Native] {
        let mut answers =
            program.solver().with_backend(backend).with_collector_stress(true).into_answers(&query);
        let mut found = Vec::new();
        let failure = loop {
            match answers.step() {
                Ok(Step::Request(request)) => {
                    assert!(
                        matches!(answers.step(), Ok(Step::Request(again)) if again.inputs == request.inputs)
                    );
                    match &*request.inputs[0].get::<String>().unwrap() {
                        "a" => answers.reply(vec![1, 2]),
                        "b" => answers.reply(None::<i64>),
                        "c" => answers.reply(Err::<(), _>(Error::throw(Term::app("lost", [7])))),
                        _ => answers.reply(Err::<(), _>("the line is down")),
                    }
                }
                Ok(Step::Answer(answer)) => found.push(answer.to_string()),
                other => break other.unwrap_err(),
            }
        };
        assert_eq!(found, ["K = a, V = [1, 2]", "K = c, V = 7"]);
        assert_eq!(failure.kind(), ErrorKind::Host);
        assert!(matches!(answers.step(), Ok(Step::Done)));
    }
    assert_eq!(error(&program, "p(_, _)").kind(), ErrorKind::Misuse);
}

#[test]
fn a_host_predicate_may_have_several_modes() {
    let with_modes = |builder: lopper::Builder, first| {
        let builder = builder.function(first, |half: i64| 2 * half);
        builder.function("double(-, +)", |whole: i64| (whole % 2 == 0).then_some(whole / 2))
    };
    let program = with_modes(prolog_builder(""), "double(+Half, -Whole)").build().unwrap();
    assert_eq!(answers(&program, "double(4, W), double(H, 6), \\+ double(_, 7)"), ["W = 8, H = 3"]);
    assert_eq!(answers(&program, "catch(double(_, _), error(E, _), true)"), ["E = instantiation_error"]);
    let program = with_modes(elpi_builder(""), "func double int -> int.").build().unwrap();
    assert_eq!(answers(&program, "double 4 W, double H 6"), ["W = 8, H = 3"]);
    assert_mentions(with_modes(prolog_builder(""), "double(-, +)").build().unwrap_err(), "already given");
}

fn all(caller: &mut Caller, goal: &Term) -> lopper::Result<Vec<Term>> {
    caller.solve(goal, usize::MAX)
}

#[test]
fn a_host_predicate_solves_goals_where_it_is_called() {
    let program = prolog_builder("deep(N) :- M is N + 1, all(deep(M), _).")
        .function("all(+Goal, -Instances)", all)
        .function("ignoring(+Goal)", |caller: &mut Caller, inputs: &[Term]| drop(caller.solve(&inputs[0], 1)))
        .build()
        .unwrap();
    for backend in [Backend::Threaded, Backend::Native] {
        let mut solver = program.solver().with_backend(backend).with_collector_stress(true);
        let mut ask = |goal| answers_on(&mut solver, &program, goal);
        assert_eq!(
            ask(
                "_T = t([1, 2]), member(Y, [a, b]), all((member(_X, [1, 2]), _X > 1), [(_, L)]), var(_X), _T = t(M)"
            ),
            ["Y = a, L = (2>1), M = [1, 2]", "Y = b, L = (2>1), M = [1, 2]"]
        );
        assert_eq!(
            ask("all(all(between(1, 2, _), _), [all(_, L)])"),
            ["L = [between(1, 2, 1), between(1, 2, 2)]"]
        );
        assert_eq!(
            ask("catch(all(findall(_, throw(up), _), _), B, true), findall(1, true, L)"),
            ["B = up, L = [1]"]
        );
        assert_eq!(ask("catch(ignoring(throw(up)), _, fail), ignoring((!, fail))"), ["true"]);
    }
    assert_eq!(limit_reached(&program, "ignoring((repeat, fail))", 5_000), Limit::Steps);
    assert_mentions(error(&program, "deep(0)"), "nesting");

    let program = elpi_builder("pred p o:A.").function("func all prop -> list prop.", all).build().unwrap();
    assert_eq!(answers(&program, "pi x\\ p x => all (p _) [p x]"), ["true"]);
}

#[test]
fn a_lambda_of_the_host_captures_no_name_of_the_program() {
    let lam = |body| Term::app("lam", [body]);
    let program = elpi_builder("kind tm type. type lam (tm -> tm) -> tm. type app tm -> tm -> tm.")
        .function("func numbered tm -> tm.", move |t: Term| {
            lam(Term::lambda(0, Term::app("app", [t, Term::name(0)])))
        })
        .function("func built tm -> tm.", move |t: Term| lam(Term::binder(|y| Term::app("app", [t, y]))))
        .function("func swapped (tm -> tm -> tm) -> (tm -> tm -> tm).", |f: Term| {
            let (x, inner) = f.open()?;
            let (y, body) = inner.open()?;
            Term::close(&y, Term::close(&x, body)?)
        })
        .function("func over tm, tm -> tm.", move |x: Term, t: Term| Term::close(&x, t).map(lam))
        .function("func leak -> tm.", Term::fresh_name)
        .build()
        .unwrap();
    for goal in [
        "pi x\\ numbered x (lam y\\ app x y), not (numbered x (lam y\\ app y y))",
        "pi x z\\ built (lam w\\ app w x) (lam y\\ app (lam w\\ app w x) y)",
        "pi z\\ swapped (x\\ y\\ app x (app y z)) (y\\ x\\ app x (app y z))",
        "pi x z\\ over x (app x z) (lam y\\ app y z)",
        "pi x\\ sigma V R\\ numbered V R, V = x, R = (lam y\\ app x y)",
    ] {
        assert_eq!(answers(&program, goal), ["true"], "{goal}");
    }
    assert_mentions(error(&program, "leak _"), "no lambda around it binds");
}

#[test]
fn terms_are_read_from_text_and_hashed() {
    let prolog_term = |text| Term::parse(text, Dialect::Prolog).unwrap();
    let (x, y) = (Term::variable(0), Term::variable(1));
    assert_eq!(
        prolog_term("f(X, _, X, [1.5|X])."),
        Term::app("f", [x.clone(), y, x.clone(), Term::cons(1.5, x)])
    );
    assert_eq!(prolog_term("a, b, c"), prolog_term("','(a, ','(b, c))"));
    assert_eq!(Term::parse("\"a\"", Dialect::Swi).unwrap(), Term::string("a"));
    assert_eq!(Term::parse("x\\ y\\ x", Dialect::Elpi).unwrap(), Term::binder(|x| Term::binder(|_| x)));
    assert_eq!(Term::parse("f(", Dialect::Prolog).unwrap_err().kind(), ErrorKind::Refused);
    assert_eq!(prolog(":- op(700, xfx, likes).").term("a likes 1").unwrap(), prolog_term("likes(a, 1)"));

    let shared = (0..100).fold(Term::from(f64::NAN), |half, _| Term::app("f", [half.clone(), half]));
    let terms = [shared.clone(), shared, 0.0.into(), (-0.0).into(), "a".into(), Term::string("a"), 0.into()];
    assert_eq!(HashSet::from(terms).len(), 4);
}

#[cfg(feature = "cli")]
#[test]
fn a_term_is_serialized_and_read_back() {
    let parsed = Term::parse("f([a, 1|T], \"s\", 99999999999999999999, 0.5)", Dialect::Swi).unwrap();
    let term = Term::from((parsed, true, "text", f64::INFINITY, Term::binder(|x| x), vec![0; 5000]));
    let back: Term = serde_json::from_str(&serde_json::to_string(&term).unwrap()).unwrap();
    assert_eq!((format!("{back:#}"), &back), (format!("{term:#}"), &term));
    let deep = (0..2000).fold(Term::from(0), |inner, _| Term::app("s", [inner]));
    assert_mentions(serde_json::to_string(&deep).unwrap_err(), "levels deep");
}

#[test]
fn tables_do_not_remember_an_isolated_query() {
    let program = prolog(":- dynamic edge/1. :- table reach/1. reach(X) :- edge(X). edge(1).");
    let mut solver = program.solver();
    assert!(isolated(&mut solver, &program, "assertz(edge(2)), findall(X, reach(X), [_, _])").unwrap());
    assert_eq!(answers_on(&mut solver, &program, "reach(X)"), ["X = 1"]);
}

#[test]
fn a_cycle_of_tables_through_a_host_predicate_is_an_error() {
    let builder = prolog_builder(
        ":- table p/1, q/1. p(1). p(N) :- all(p(_), L), length(L, N). q(L) :- all(r(_), L). :- table r/1. r(1). r(X) :- r(X).",
    );
    let program = builder.function("all(+Goal, -Instances)", all).build().unwrap();
    assert_eq!(answers(&program, "q(L)"), ["L = [r(1)]"]);
    assert_mentions(error(&program, "p(_)"), "cycle");
}
