//! The claim of the determinacy analysis, tried on the machine and on the tree semantics.
//!
//! `DETERMINACY_PROGRAMS=100000 cargo test --release --test suite determinacy -- --nocapture` makes a
//! long run, and prints how many programs were accepted.

mod generator;

use generator::{Generator, PRELUDE};
use lopper::{Engine, Program, Query, Solver};

const CALLS_PER_PROGRAM: usize = 12;

/// A generated program may loop, and a relation may have many answers.
const MAX_STEPS: u64 = 2000;
const MAX_ANSWERS: usize = 8;

#[derive(Debug, Default)]
struct Tally {
    proved: usize,
    warned: usize,
    refused: usize,
    /// The calls to proved programs that gave an answer.
    answered: usize,
}

#[test]
fn a_proved_function_leaves_no_alternative() {
    let count = std::env::var("DETERMINACY_PROGRAMS").map_or(500, |count| count.parse().unwrap());
    let base = Program::builder().source("prelude.elpi", PRELUDE).build().unwrap();
    let (mut machine, mut tree) = (base.solver(), base.solver().with_engine(Engine::Tree));
    let mut tally = Tally::default();
    for seed in 0..count {
        let mut generator = Generator::new(seed);
        let text = generator.program();
        let load = |check| base.extend().source("generated.elpi", &*text).check_determinacy(check).build();
        let unchecked = load(false).unwrap_or_else(|error| panic!("{text}{error}"));
        let Ok(program) = load(true) else {
            tally.refused += 1;
            continue;
        };
        let is_proved = program.warnings().is_empty();
        *(if is_proved { &mut tally.proved } else { &mut tally.warned }) += 1;

        for goal in std::iter::from_fn(|| generator.correct_call()).take(CALLS_PER_PROGRAM) {
            let context = format!("seed {seed}, the call {goal}, the program\n{text}");
            let query = program.query(&goal).unwrap();
            let (Some(found), Some(expected)) =
                (answers(&mut machine, &query), answers(&mut machine, &unchecked.query(&goal).unwrap()))
            else {
                continue;
            };
            assert_eq!(found, expected, "the analysis changes the answers: {context}");
            if is_proved && !found.is_empty() {
                tally.answered += 1;
                assert_eq!(found.len(), 1, "{context}");
                machine.solve(&query).first().unwrap();
                assert_eq!(machine.statistics().alternatives_left, 0, "{context}");
                // The semantics have no constraints.
                assert!(
                    text.contains("declare_constraint") || ends_with_its_first_answer(&mut tree, &query),
                    "the tree has an alternative: {context}"
                );
            }
        }
    }
    println!("{tally:?}");
    assert!(
        tally.proved * 8 > count as usize && tally.answered > tally.proved,
        "too few programs test the claim: {tally:?}"
    );
    assert!(tally.warned > 0 && tally.refused > 0, "{tally:?}");
}

/// `None` if the search meets an error or the limit on steps.
fn answers(solver: &mut Solver, query: &Query) -> Option<Vec<String>> {
    let answers = solver.solve(query).max_steps(MAX_STEPS).take(MAX_ANSWERS);
    answers.map(|answer| Some(answer.ok()?.to_string())).collect()
}

/// Whether looking for a second answer takes no step at all.
fn ends_with_its_first_answer(solver: &mut Solver, query: &Query) -> bool {
    let mut run = |wanted| {
        (solver.solve(query).take(wanted).map(Result::unwrap).count(), solver.statistics().inferences)
    };
    run(1) == run(2)
}

/// The programs of a file beside this one, each after a line that starts with `%%`.
fn programs(text: &str) -> impl Iterator<Item = &str> {
    text.split("\n%%").skip(1)
}

fn load(base: &Program, text: &str) -> Program {
    let built = base.extend().source("program.elpi", format!("%{text}")).build();
    built.unwrap_or_else(|error| panic!("{text}{error}"))
}

#[test]
fn a_program_in_which_a_function_has_two_answers_gets_a_warning() {
    let base = Program::builder().build().unwrap();
    for text in programs(include_str!("holes.elpi")) {
        let program = load(&base, text);
        let warns = |it: &lopper::Diagnostic| {
            ["function", "determinacy"].iter().any(|word| it.message().contains(word))
        };
        assert!(program.warnings().iter().any(warns), "no warning for{text}");
        let found = answers(&mut program.solver(), &program.query("g R").unwrap());
        assert!(found.is_some_and(|answers| answers.len() > 1), "no second answer for{text}");
    }
}

#[test]
fn a_sound_program_gets_none() {
    let base = Program::builder().build().unwrap();
    for text in programs(include_str!("sound.elpi")) {
        let program = load(&base, text);
        assert!(program.warnings().is_empty(), "{text}{}", program.warnings()[0]);
    }
}

#[test]
fn what_makes_a_sound_program_unsound_gets_the_warning() {
    let text = r#"
        func f int -> int. f 1 1.
        pred of i:int, o:int.
        pred run i:list prop. run C :- C => of 1 _.
        func get string -> (func). get S _ :- std.fatal-error S.
        func call (func). call G :- G.
        pred p. p :- call (of 1 _)."#;
    let base = Program::builder().source("base.elpi", text).build().unwrap();
    assert!(base.warnings().is_empty());
    assert!(base.query("run [of 1 2]").unwrap().warnings().is_empty());
    assert!(!base.query("run [f 1 2]").unwrap().warnings().is_empty());
    assert!(!base.query("std.fatal-error _ =!=> get _ _").unwrap().warnings().is_empty());
    for addition in [
        "p :- run [f 1 2].",
        r#":before "default-fatal-error" std.fatal-error _ :- !."#,
        r#":before "default-fatal-error-w-data" call G :- !, declare_constraint G [_]."#,
    ] {
        let extended = base.extend().source("more.elpi", addition).build().unwrap();
        assert!(extended.warnings().len() > base.warnings().len(), "{addition}");
    }
}

#[test]
fn a_hypothesis_about_two_names_leaves_no_alternative() {
    let text = "kind t type. type a t. func f t, t. f _ a. f a uvar.";
    let program = Program::builder().source("names.elpi", text).build().unwrap();
    let mut solver = program.solver();
    for goal in [r"pi x y\ f x y => f x y", r"pi x y\ f x y => pi z\ f x z => (f x z, f x y)"] {
        assert!(solver.solve(&program.query(goal).unwrap()).first().unwrap().is_some(), "{goal}");
        assert_eq!(solver.statistics().alternatives_left, 0, "{goal}");
    }
}
