//! `lopper unify` and `lopper prove`.

use std::process::Command;

fn lopper(arguments: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lopper"));
    let output = command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn each_verdict_has_its_output_and_status() {
    let example = "programs/decision.classes";
    let cases: [(&[&str], i32, &str); 10] = [
        (&["unify", r"x\ y\ F y x = f"], 0, "solved\nF = x\\ y\\ f y x\n"),
        (&["unify", "F a = a"], 0, "suspended\n"),
        (&["unify", "X = a ; X = b"], 1, "fails at 2\n"),
        (&["unify", "F a = a", "--policy", "strict"], 1, "fails at 1\n"),
        (&["unify", "f 1 2 = X 2", "--policy", "first-order"], 0, "solved\nX = f 1\n"),
        (&["unify", "f ("], 2, ""),
        (&["unify", r"(x\ x x) (x\ x x) = a", "--max-steps", "100000"], 4, ""),
        (&["prove", example, "Finite T"], 0, "fin_fin V1\n  where T = fin V1\n"),
        (&["prove", example, "Finite nat"], 1, ""),
        (&["prove", "no such file", "Finite nat"], 2, ""),
    ];
    for (arguments, status, output) in cases {
        assert_eq!(lopper(arguments), (Some(status), output.into()), "{arguments:?}");
    }
}

#[test]
fn an_explanation_shows_the_links_after_each_step() {
    let expected = r"compiled:
  1. ?1 = Y
  2. X = x\ x
mapping:
  X: X, X/1
  Y: Y
links:
  ?1 =eta x\ f X/1[x]
  X =eta x\ X/1[x]
assigned in step 1:
  ?1 := Y
links after step 1:
  X =eta x\ X/1[x]
  Y =eta x\ f X/1[x]
assigned in step 2:
  X := x\ x
  Y := f
  X/1[x] := x
links after step 2: none
solved
X = x\ x
Y = f
";
    assert_eq!(lopper(&["unify", r"x\ f (X x) = Y ; X = x\ x", "--explain"]), (Some(0), expected.into()));
}
