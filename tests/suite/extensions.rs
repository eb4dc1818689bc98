//! What a program shares with its extensions, and what must not pass between programs.

use lopper::{Backend, Program, Term};

use crate::support::*;

#[test]
fn a_large_predicate_calls_only_the_host_predicates_of_its_own_program() {
    let rules = |rule: fn(usize) -> String| String::from_iter((0..100).map(rule));
    let elpi = elpi(&rules(|n| format!("pick {n} X :- secret X.\npick {n} 0.\n")));
    let prolog = prolog(&rules(|n| {
        format!("pick({n}, X) :- catch(secret(X), _, X = 0).\npick({n}, X) :- {n} > 50, secret(X).\n")
    }));
    for (base, signature, goal, alone) in [
        (elpi, "func secret -> int.", "pick 7 X", "X = 0"),
        (prolog.clone(), "secret(-X)", "pick(7, X)", "X = 0"),
    ] {
        // This makes the table, and leaves the rule for 7 to whoever first needs it.
        answers(&base, &goal.replace('7', "6"));
        let extend = |secret: i64| base.extend().function(signature, move || secret).build().unwrap();
        let (first, second) = (extend(1), extend(2));
        assert_eq!(answers(&first, goal)[0], "X = 1");
        assert_eq!(answers(&second, goal)[0], "X = 2");
        assert_eq!(answers(&base, goal), [alone]);
    }
    let extension = prolog.extend().function("secret(-X)", || 1).build().unwrap();
    assert_eq!(answers(&extension, "pick(77, X)"), ["X = 1", "X = 1"]);
    let query = prolog.query("findall(X, pick(77, X), All)").unwrap();
    assert_mentions(prolog.solver().solve(&query).first().unwrap_err(), "secret/1");
}

/// Whether the goal has an answer in the base, then in the extension, and then in the base again.
fn holds_before_and_after(base: &Program, more: (&str, &str), goal: &str, backend: Backend) -> [bool; 3] {
    let holds = |program: &Program| {
        let query = program.query(goal).unwrap();
        program.solver().with_backend(backend).solve(&query).pass().unwrap()
    };
    [holds(base), holds(&base.extend().source(more.0, more.1).build().unwrap()), holds(base)]
}

#[test]
fn code_follows_a_change_of_the_occurs_check() {
    let many = String::from_iter((0..100).map(|n| format!("many({n}, X, X).\n")));
    let base = prolog(&format!("same(X, X).\nknot(X) :- X = f(X).\n{many}"));
    let checked = ("more.pl", ":- set_prolog_flag(occurs_check, true).");
    let text =
        r"pred same o:A, o:A. same X X. pred near o:A, o:A. inner :- (pi X\ near X X :- !) => near Y [Y].";
    let elpi = elpi_builder(text).check_types(false).build().unwrap();
    for backend in [Backend::Threaded, Backend::Native] {
        for goal in ["same(X, f(X))", "knot(_)", "many(3, X, f(X))"] {
            assert_eq!(holds_before_and_after(&base, checked, goal, backend), [true, false, true], "{goal}");
        }
        for (more, goal) in
            [(":nooc pred same o:A, o:A.", "same X [X]"), (":nooc pred near o:A, o:A.", "inner")]
        {
            let found = holds_before_and_after(&elpi, ("more.elpi", more), goal, backend);
            assert_eq!(found, [false, true, false], "{goal}");
        }
    }
}

#[test]
fn a_compiled_hypothesis_follows_a_later_declaration_of_its_modes() {
    let base = elpi("pred inner. inner :- (late 1 :- !) => late _.");
    let found = holds_before_and_after(&base, ("more.elpi", "pred late i:int."), "inner", Backend::Auto);
    assert_eq!(found, [true, false, true]);
}

#[test]
fn a_safe_opens_only_in_the_program_that_made_it_and_its_extensions() {
    let home = elpi("kind fruit type. type apple fruit.");
    let mut owner = home.solver();
    let filled = home.query("new_safe S, stash_in_safe S apple").unwrap();
    let safe: Term = owner.solve(&filled).first().unwrap().unwrap().get("S").unwrap();
    let solve = |program: &Program, goal| {
        let query = program.query(goal).unwrap();
        let found = program.solver().solve(&query).bind("S", &safe).first();
        found.map(|answer| answer.unwrap().get::<Vec<String>>("All").unwrap())
    };
    let other = elpi("kind tool type. type hammer tool.");
    for goal in ["open_safe S All", "stash_in_safe S hammer, All = []"] {
        assert_mentions(solve(&other, goal).unwrap_err(), "another program");
    }
    assert_eq!(solve(&home.extend().build().unwrap(), "open_safe S All").unwrap(), ["apple"]);
}
