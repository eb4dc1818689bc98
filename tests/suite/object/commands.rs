//! `lopper unify` and `lopper prove`. The manual has an example of `--explain`, which is tested there.

use crate::support::Folder;

#[test]
fn each_verdict_has_its_output_and_status() {
    let example = "decision.classes";
    let folder = Folder::with(&[(example, include_str!("../../../programs/decision.classes"))]);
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
        let ran = folder.lopper(arguments);
        assert_eq!((ran.status, &*ran.stdout), (status, output), "{arguments:?}");
    }
}
