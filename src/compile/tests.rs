//! Small predicates, and the instructions that they become.

use super::{Compiler, Watch};
use crate::code::Instruction;
use crate::elaborate::Elaborator;
use crate::ir::Program;
use crate::source::Source;

const LIBRARY: &str = "
    external func (=) -> A, A.
    external func (=<) A, A.
    type is A -> A -> prop.
    type (+) A -> A -> A.
    func if prop, prop, prop.
    kind tm type.
    type lam (tm -> tm) -> tm.
    pred q o:A.
";

/// The names of the instructions for the predicate `p`, with a line for each run that a jump or
/// backtracking can enter.
fn listing(text: &str) -> Vec<String> {
    let mut elaborator = Elaborator::default();
    let mut program = Program::default();
    elaborator.load_library(&mut program, vec![Source::new("library", LIBRARY)]);
    let diagnostics = elaborator.load(&mut program, vec![Source::new("main.elpi", text)]);
    assert!(diagnostics.is_empty(), "{diagnostics:?}");
    let p = *program.predicates.keys().find(|it| program.symbols.text(it.name) == "p").unwrap();
    let compiler = Compiler {
        program: &program,
        native: &|_| None,
        wakes: false,
        may_wake: false,
        cleans: false,
        watch: Watch::Nothing,
        interprets: false,
    };
    let code = compiler.predicate(p).unwrap();
    let name = |(instruction, _): &(Instruction, _)| {
        format!("{instruction:?}").chars().take_while(char::is_ascii_alphabetic).collect::<String>()
    };
    let runs = code.instructions.split(|(instruction, _)| matches!(instruction, Instruction::Label(_)));
    runs.filter(|run| !run.is_empty()).map(|run| Vec::from_iter(run.iter().map(name)).join(" ")).collect()
}

#[test]
fn a_walk_over_a_list_needs_no_frame_and_no_alternative() {
    let append = "pred p i:list A, i:list A, o:list A.
                  p [] Ys Ys.
                  p [X|Xs] Ys [X|Zs] :- p Xs Ys Zs.";
    assert_eq!(listing(append), ["Match UnifyStructure Call", "Match Unify Proceed"]);
}

#[test]
fn a_guard_runs_before_the_outputs_and_its_cut_is_free() {
    let split = "pred p i:list int, i:int, o:list int, o:list int.
                 p [] _ [] [].
                 p [X|Xs] P [X|Lo] Hi :- X =< P, !, p Xs P Lo Hi.
                 p [X|Xs] P Lo [X|Hi] :- p Xs P Lo Hi.";
    assert_eq!(listing(split)[0], "Match Compare UnifyStructure Call");
}

#[test]
fn facts_are_a_switch_for_a_bound_goal_and_a_chain_of_alternatives_for_an_unbound_one() {
    let code = listing("pred p o:int. p 1. p 2. p 3. p 4.");
    assert_eq!(code[..5], ["Switch", "Proceed", "Proceed", "Proceed", "Proceed"]);
    assert_eq!(
        code[5..],
        ["Try", "Retry", "Retry", "Trust"].map(|first| format!("{first} UnifyConstant Proceed"))
    );
}

#[test]
fn a_call_that_is_not_the_last_needs_a_frame_and_a_later_cut_needs_a_barrier() {
    assert_eq!(listing("pred p o:int. p X :- q X, !, q X."), ["Mark Save Call Resume Cut Call"]);
}

#[test]
fn a_conditional_on_a_test_is_a_branch() {
    let larger = "pred p i:int, i:int, o:int. p X Y Z :- if (X =< Y) (Z = Y) (Z is X + 1).";
    assert_eq!(listing(larger), ["Compare Unify Proceed", "Compute Unify Proceed"]);
}

#[test]
fn a_name_and_a_hypothesis_end_together() {
    let walk = "pred p i:tm. p (lam F) :- pi x\\ p x => p (F x).";
    assert_eq!(listing(walk), ["Match Enter Assume Apply Save Call Resume Leave Proceed"]);
}
