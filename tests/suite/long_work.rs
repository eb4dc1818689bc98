//! A built-in that works long looks at the time limit and the cancellation, which are tested together.

use lopper::{Builder, Cancellation, ErrorKind, Limit};

use crate::support::{elpi_builder, prolog_builder};

/// Each goal runs just after the flag is raised. The query is too short to poll between its calls.
fn assert_each_notices(builder: Builder, signature: &str, setup: &str, goals: &[&str]) {
    let flag = Cancellation::default();
    let raised = flag.clone();
    let program = builder.function(signature, move || raised.cancel()).build().unwrap();
    for goal in goals {
        flag.reset();
        let query = program.query(&format!("{setup}, cancel, {goal}")).unwrap();
        let outcome = program.solver().solve(&query).cancelled_by(&flag).pass();
        assert_eq!(
            outcome.map_err(|error| error.kind()),
            Err(ErrorKind::Limit(Limit::Interrupted)),
            "{goal}"
        );
    }
}

#[test]
fn prolog_built_ins_notice() {
    let setup = "format(atom(A), '~*c', [400000, 97]), functor(F, f, 50000), nb_setval(k, F)";
    let goals = [
        "write(A)",
        "atom_codes(A, _)",
        "term_to_atom(_, A)",
        "format('~*c', [400000, 97])",
        "open_string(A, S), read_line_to_string(S, _)",
        "nb_getval(k, _)",
        "functor(_, f, 50000)",
        "F =.. _",
        "term_variables(F, _)",
    ];
    assert_each_notices(prolog_builder(""), "cancel", setup, &goals);
}

#[test]
fn elpi_built_ins_notice() {
    let text =
        r#"pred long i:int, o:string. long 0 "ab c" :- !. long N S :- M is N - 1, long M T, S is T ^ T."#;
    let goals = [
        "_ is S ^ S",
        "S s>= S",
        "output std_out S",
        r#"rex.match "[^x]*x" S"#,
        r#"rex.split " " S _"#,
        r#"rex.replace "\\(a\\)" "\\1" S _"#,
    ];
    assert_each_notices(elpi_builder(text), "func cancel.", "long 17 S", &goals);
}
