//! The library as an Elpi program accumulates it.

use lopper::Program;

#[test]
fn a_program_unifies_object_terms() {
    let program = Program::builder().source("library.elpi", include_str!("library.elpi")).build().unwrap();
    assert!(program.warnings().is_empty(), "{:?}", program.warnings());
    let cases: [(&str, &[&str]); 8] = [
        ("modulo-eta T", &[r#"T = lam c0 \ lam c1 \ app [con "f", c1, c0]"#]),
        ("woken T", &[r#"T = app [con "f", con "a", con "a"]"#]),
        ("undone T", &[r"T = lam c0 \ c0", r#"T = lam c0 \ con "a""#]),
        ("under-binder T", &[r"T = lam c0 \ lam c1 \ app [c0, c1, c0]"]),
        (r#"positive (object.app [object.con "sum", object.con "square"])"#, &["true"]),
        (r#"positive (object.app [object.con "sum", object.con "cube"])"#, &[]),
        (r#"object.compile (object.lam x\ object.app [object.con "f", x]) T"#, &[r#"T = con "f""#]),
        ("guessed T", &[r#"T = app [con "f", con "1"]"#]),
    ];
    for is_stressed in [false, true] {
        let mut solver = program.solver().with_collector_stress(is_stressed);
        for (goal, expected) in cases {
            let query = program.query(goal).unwrap();
            let answers =
                solver.solve(&query).map(|answer| answer.unwrap().to_string().replace("object.", ""));
            assert_eq!(Vec::from_iter(answers), expected, "{goal}");
        }
    }
}
