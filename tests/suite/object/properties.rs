//! What holds of every run, checked on random problems against the direct unifier.
//! `OBJECT_CASES=100000` makes a long run.

use std::collections::HashSet;

use lopper::unification::{Equation, Event, Link, Outcome, Policy, Shape, Solution, Term, Unifier};
use lopper::{ErrorKind, Limits};

use super::problems::{Generator, Problem, hint};
use super::reference::{Plain, Substitution};

fn cases() -> usize {
    std::env::var("OBJECT_CASES").map_or(150, |count| count.parse().unwrap())
}

fn equations(problem: &Problem) -> Vec<Equation> {
    problem.iter().map(|(left, right)| Equation { left: left.term(), right: right.term() }).collect()
}

/// The problem as `lopper unify` reads it.
fn text(problem: &Problem) -> String {
    Vec::from_iter(equations(problem).iter().map(Equation::to_string)).join(" ; ")
}

fn run(unifier: &mut Unifier, problem: &Problem) -> Outcome {
    unifier.unify(&equations(problem)).unwrap_or_else(|error| panic!("{}\n{error}", text(problem)))
}

fn substitution(solution: &Solution) -> Substitution {
    Substitution::of(solution.bindings().map(|(name, value)| (name.into(), Plain::of(value))))
}

/// The direct unifier's answer, or the step at which it fails.
fn directly(problem: &Problem) -> Result<Substitution, usize> {
    let mut answer = Substitution::default();
    match problem.iter().position(|(left, right)| !answer.unify(left, right)) {
        Some(failure) => Err(failure + 1),
        None => Ok(answer),
    }
}

/// Whether `special` is an instance of `general` on the variables of the problem.
fn is_instance(special: &Substitution, general: &Substitution, problem: &Problem) -> bool {
    let text = text(problem);
    let words = text.split(|it: char| !it.is_alphanumeric() && it != '_');
    let variables =
        words.filter(|word| word.starts_with(char::is_uppercase)).map(|word| Plain::Variable(word.into()));
    let all = Plain::Name("all".into()).apply(variables);
    Substitution::default().unify(&general.normal(&all), &special.normal(&all).frozen())
}

fn assert_agrees(outcome: &Outcome, expected: &Substitution, problem: &Problem) {
    let Outcome::Solved(solution) = outcome else { panic!("{}: {outcome}", text(problem)) };
    let answer = substitution(solution);
    assert!(is_instance(&answer, expected, problem), "{}: {solution:?} is too general", text(problem));
    assert!(is_instance(expected, &answer, problem), "{}: {solution:?} is too special", text(problem));
}

#[test]
fn an_answer_makes_the_sides_equal_under_every_policy() {
    let mut limits = Limits::default();
    limits.steps = Some(200_000);
    for policy in [Policy::Wait, Policy::Strict, Policy::FirstOrder] {
        let mut unifier = Unifier::new().unwrap().with_policy(policy).with_limits(limits.clone());
        let (mut generator, mut solved) = (Generator::new(1), 0);
        for case in 0..cases() {
            let problem = if case % 4 == 0 { generator.pattern() } else { generator.arbitrary(true) };
            match unifier.unify(&equations(&problem)) {
                Ok(Outcome::Solved(solution)) => {
                    let answer = substitution(&solution);
                    let holds = problem.iter().all(|(left, right)| answer.equal(left, right));
                    assert!(holds, "{policy:?}: {}: {solution:?}", text(&problem));
                    solved += 1;
                }
                Ok(_) => {}
                Err(error) => {
                    assert!(matches!(error.kind(), ErrorKind::Limit(_)), "{}\n{error}", text(&problem))
                }
            }
        }
        assert!(solved > cases() / 5, "{policy:?} solved only {solved}");
    }
}

#[test]
fn every_unifier_of_patterns_is_an_instance_of_the_answer() {
    let (mut unifier, mut generator) = (Unifier::new().unwrap(), Generator::new(2));
    for _ in 0..cases() {
        let (problem, known) = generator.solvable();
        assert!(problem.iter().all(|(left, right)| known.equal(left, right)), "{}", text(&problem));
        let Outcome::Solved(solution) = run(&mut unifier, &problem) else { panic!("{}", text(&problem)) };
        assert!(is_instance(&known, &substitution(&solution), &problem), "{}: {solution:?}", text(&problem));
    }
}

#[test]
fn patterns_have_the_direct_answer_or_fail_at_the_same_step() {
    let (mut unifier, mut generator) = (Unifier::new().unwrap(), Generator::new(3));
    let (mut solved, mut late_failures) = (0, 0);
    for _ in 0..cases() {
        let problem = generator.pattern();
        let outcome = run(&mut unifier, &problem);
        match directly(&problem) {
            Ok(expected) => {
                assert_agrees(&outcome, &expected, &problem);
                solved += 1;
            }
            Err(step) => {
                assert_eq!(outcome.to_string(), format!("fails at {step}"), "{}", text(&problem));
                late_failures += usize::from(step > 1);
            }
        }
    }
    assert!(
        solved > cases() / 5 && late_failures > cases() / 5,
        "{solved} solved, {late_failures} late failures"
    );
}

#[test]
fn an_equation_that_earlier_steps_made_a_pattern_behaves_as_one() {
    let (mut unifier, mut generator) = (Unifier::new().unwrap(), Generator::new(4));
    for _ in 0..cases() {
        let disguised =
            generator.pattern().into_iter().map(|(l, r)| (generator.disguise(&l), generator.disguise(&r)));
        let problem: Problem = [hint()].into_iter().chain(disguised).collect();
        let outcome = run(&mut unifier, &problem);
        match directly(&problem) {
            Ok(expected) => assert_agrees(&outcome, &expected, &problem),
            Err(step) => assert_eq!(outcome.to_string(), format!("fails at {step}"), "{}", text(&problem)),
        }
    }
}

#[test]
fn a_later_hint_decides_what_waits_in_its_own_step() {
    let (mut unifier, mut generator, mut waited) = (Unifier::new().unwrap(), Generator::new(5), 0);
    for _ in 0..cases() {
        let plain = generator.pattern();
        let mut problem: Problem =
            plain.iter().map(|(l, r)| (generator.disguise(l), generator.disguise(r))).collect();
        waited += usize::from(matches!(run(&mut unifier, &problem), Outcome::Suspended(_)));
        problem.push(hint());
        match (directly(&[vec![hint()], plain].concat()), run(&mut unifier, &problem)) {
            (Ok(expected), outcome) => assert_agrees(&outcome, &expected, &problem),
            // The direct run has the hint first, so its steps are one later.
            (Err(step), Outcome::FailsAt(found)) => assert!(found >= step - 1, "{}", text(&problem)),
            (Err(_), outcome) => panic!("{}: {outcome}", text(&problem)),
        }
    }
    assert!(waited > cases() / 5, "only {waited} waited");
}

fn is_rigid_in(name: &str, term: &Term) -> bool {
    match term.shape() {
        Shape::Name(other) => &**other == name,
        Shape::Lambda(bound, body) => &**bound != name && is_rigid_in(name, body),
        Shape::Apply(head, arguments) => {
            is_rigid_in(name, head) || arguments.iter().any(|it| is_rigid_in(name, it))
        }
        _ => false,
    }
}

fn is_maybe_eta(name: &str, body: &Term) -> bool {
    let sees = |term: &Term| matches!(term.shape(), Shape::Scoped(_, scope) if scope.iter().any(|it| is_rigid_in(name, it)));
    let Shape::Apply(head, arguments) = body.shape() else { return sees(body) };
    let (last, others) = arguments.split_last().unwrap();
    (sees(last) || last.to_string() == name)
        && ![head].into_iter().chain(others).any(|it| is_rigid_in(name, it))
}

/// Whether the term is in W: it has no maybe-eta abstraction, and only names are applied.
fn is_well_behaved(term: &Term) -> bool {
    match term.shape() {
        Shape::Lambda(name, body) => !is_maybe_eta(name, body) && is_well_behaved(body),
        Shape::Apply(head, arguments) => {
            matches!(head.shape(), Shape::Name(_)) && arguments.iter().all(is_well_behaved)
        }
        Shape::Scoped(_, scope) => {
            HashSet::<String>::from_iter(scope.iter().map(Term::to_string)).len() == scope.len()
        }
        _ => true,
    }
}

/// Whether each link is outside W at the top of its right side only, and each eta-link has a variable
/// to itself.
fn are_in_order(links: &[Link]) -> bool {
    let mut defined = HashSet::new();
    links.iter().all(|link| match link {
        Link::Eta(Equation { left, right }) => {
            let (Shape::Variable(variable) | Shape::Scoped(variable, _)) = left.shape() else { return false };
            let Shape::Lambda(name, body) = right.shape() else { return false };
            defined.insert(variable.clone()) && is_maybe_eta(name, body) && is_well_behaved(body)
        }
        Link::Beta(Equation { left, right }) => {
            let Shape::Apply(head, arguments) = right.shape() else { return false };
            [left, head].into_iter().chain(arguments).all(is_well_behaved)
        }
        _ => false,
    })
}

#[test]
fn compiled_terms_and_assignments_stay_well_behaved() {
    let (mut unifier, mut generator, mut links_seen) = (Unifier::new().unwrap(), Generator::new(6), 0);
    for case in 0..cases() {
        let problem = if case % 2 == 0 { generator.pattern() } else { generator.arbitrary(true) };
        let outcome = unifier.explain(&equations(&problem), |event| {
            let (Event::Compiled { equations: terms, links, .. }
            | Event::Stepped { assigned: terms, links, .. }) = &event
            else {
                panic!("{event}");
            };
            let are_well_behaved =
                terms.iter().all(|it| is_well_behaved(&it.left) && is_well_behaved(&it.right));
            assert!(are_well_behaved && are_in_order(links), "{}\n{event}", text(&problem));
            links_seen += links.len();
        });
        assert!(
            outcome.is_ok() || matches!(outcome.unwrap_err().kind(), ErrorKind::Limit(_)),
            "{}",
            text(&problem)
        );
    }
    assert!(links_seen > cases());
}
