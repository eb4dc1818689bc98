//! The database: its predicates answer as static ones do, and its changes follow a plain model.

use super::random::Random;
use super::sample::{Sample, Syntax};
use super::{Family, exercises, generate, load, seeds};
use crate::ir::Dialect;
use crate::{Backend, Capture, ErrorKind, Limits, Query, Solver};

const MOST_ANSWERS: usize = 40;
const MOST_CALLS: u64 = 3000;

/// Under collector stress this many runs take clauses from terms to code, and predicates too.
const RUNS: usize = 5;

/// Each back end and state of the collector in turn.
fn solver(query: &Query, seed: u64, output: &Capture) -> Solver {
    let backend = if seed % 4 < 2 { Backend::Auto } else { Backend::Native };
    query
        .program()
        .solver()
        .with_backend(backend)
        .with_collector_stress(seed % 2 == 1)
        .with_output(output.clone())
}

/// The text with its variables numbered as they come. Whether one in an earlier answer has the same
/// number depends on where in the heap each lies.
fn renumbered(text: &str) -> String {
    let mut pieces = text.split("_G");
    let (mut result, mut numbers) = (String::from(pieces.next().unwrap_or_default()), Vec::new());
    for piece in pieces {
        let (number, rest) =
            piece.split_at(piece.find(|it: char| !it.is_ascii_digit()).unwrap_or(piece.len()));
        numbers.extend((!numbers.contains(&number)).then_some(number));
        result += &format!("_G{}{rest}", numbers.iter().take_while(|&&it| it != number).count());
    }
    result
}

/// What each of some runs prints and answers, unless one needs more calls than this.
fn transcripts(sample: &Sample, seed: u64, runs: usize, calls: u64) -> Option<Vec<(String, Vec<String>)>> {
    let (query, output) = (sample.load().ok()?, Capture::default());
    let mut solver =
        solver(&query, seed, &output).with_limits(Limits { steps: Some(calls), ..Limits::default() });
    let mut run = || {
        let answers = solver.solve(&query).take(MOST_ANSWERS).map(|answer| match answer {
            Ok(answer) => Some(renumbered(&answer.to_string())),
            Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) => None,
            Err(error) => error.to_string().lines().next().map(String::from),
        });
        let answers = answers.collect::<Option<_>>()?;
        Some((output.take().lines().map(renumbered).collect::<Vec<_>>().join("\n"), answers))
    };
    (0..runs).map(|_| run()).collect()
}

/// The program with each rule asserted by a directive.
fn asserted(sample: &Sample) -> Sample {
    let mut sample = sample.clone();
    let rules = sample.sentences.len() - 1;
    for rule in sample.sentences[..rules].iter_mut().filter(|it| !it.to_string().starts_with(":-")) {
        *rule = Syntax::new(None, ":- assertz(($))", [rule.clone()]);
    }
    sample
}

/// The program with each predicate declared dynamic.
fn declared(sample: &Sample) -> Option<Sample> {
    let (query, mut sample) = (sample.load().ok()?, sample.clone());
    let program = query.program().ir();
    for functor in program.predicates.keys().filter(|it| !program.prolog.library.contains(it)) {
        let name = program.symbols.text(functor.name);
        if !name.starts_with('$') {
            sample
                .sentences
                .insert(0, Syntax::new(None, format!(":- dynamic({name}/{})", functor.arity), []));
        }
    }
    Some(sample)
}

/// `None` if a limit leaves the matter open.
fn difference(sample: &Sample, seed: u64) -> Option<Option<String>> {
    let expected = transcripts(sample, 0, 1, MOST_CALLS)?.pop()?;
    let dynamic = if seed % 5 == 4 { declared(sample)? } else { asserted(sample) };
    let found = transcripts(&dynamic, seed, RUNS, 50 * MOST_CALLS)?.into_iter().find(|run| *run != expected);
    Some(found.map(|found| format!("static: {expected:?}\ndynamic: {found:?}")))
}

#[test]
fn dynamic_predicates_answer_as_static_ones_do() {
    let (mut drawn, mut decided) = (0, 0);
    for seed in seeds(100) {
        let sample = if seed % 3 == 0 { exercises } else { generate }(Family::Prolog, seed);
        let outcome = difference(&sample, seed);
        (drawn, decided) = (drawn + 1, decided + u64::from(outcome.is_some()));
        if outcome.flatten().is_some() {
            let sample = sample.shrink(|sample| difference(sample, seed).flatten().is_some());
            panic!(
                "seed {seed} shrinks to\n{sample}\n{}",
                difference(&sample, seed).flatten().unwrap_or_default()
            );
        }
    }
    assert!(drawn < 100 || decided * 4 > drawn * 3, "only {decided} of {drawn} programs ended");
}

/// A term in which no variable occurs twice.
#[derive(Clone)]
enum Tree {
    Variable,
    Node(&'static str, Vec<Tree>),
}

impl Tree {
    fn random(random: &mut Random, depth: usize, variables: usize) -> Self {
        if random.percent(variables) {
            return Self::Variable;
        }
        let (name, arity) = match depth > 0 && random.percent(60) {
            true => random.weighted(&[(4, ("f", 2)), (1, ("g", 1)), (1, ("'[|]'", 2))]),
            false => (random.pick(&["0", "1", "2", "a", "b", "1.5"]), 0),
        };
        Self::Node(name, (0..arity).map(|_| Self::random(random, depth - 1, variables)).collect())
    }

    fn unifies(&self, other: &Self) -> bool {
        let (Self::Node(name, parts), Self::Node(other, others)) = (self, other) else { return true };
        name == other && parts.iter().zip(others).all(|(part, other)| part.unifies(other))
    }

    fn text(&self) -> String {
        match self {
            Self::Variable => "_".into(),
            Self::Node(name, parts) if parts.is_empty() => name.to_string(),
            Self::Node(name, parts) => {
                format!("{name}({})", Vec::from_iter(parts.iter().map(Self::text)).join(", "))
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Body {
    None,
    /// It has two answers, so a call waits within its code.
    Twice,
    Cut,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Assert { at_front: bool, body: Body },
    Call,
    Clause,
    Retract,
    RetractAll,
    Repeat,
}

/// A goal about `p(First, Second, Label)`. It prints the label of each clause that it finds.
struct Step {
    action: Action,
    arguments: [Tree; 2],
    label: usize,
    is_once: bool,
}

const REPEATS: usize = 12;

impl Step {
    fn random(random: &mut Random, label: usize, depth: usize) -> Self {
        let body = random.weighted(&[(12, Body::None), (3, Body::Twice), (1, Body::Cut)]);
        let assert = Action::Assert { at_front: random.percent(30), body };
        let (call, clause, retract) = (Action::Call, Action::Clause, Action::Retract);
        let action = random.weighted(&[
            (9, assert),
            (9, call),
            (2, clause),
            (3, retract),
            (1, Action::RetractAll),
            (4, Action::Repeat),
        ]);
        let variables = if action == assert { 6 } else { 30 };
        let arguments = [(); 2].map(|()| Tree::random(random, depth, variables));
        Self { action, arguments, label, is_once: random.percent(25) }
    }

    fn text(&self) -> String {
        let ([first, second], label) = (self.arguments.each_ref().map(Tree::text), self.label);
        let (head, print) = (format!("p({first}, {second}, L{label})"), format!("write(L{label}), nl"));
        let goal = match self.action {
            Action::Assert { at_front, body } => {
                let body = match body {
                    Body::None => "true",
                    Body::Twice => "between(1, 2, _), atom(a)",
                    Body::Cut => "!",
                };
                format!(
                    "assert{}((p({first}, {second}, {label}) :- {body}))",
                    if at_front { 'a' } else { 'z' }
                )
            }
            Action::Call => format!("{head}, {print}"),
            Action::Clause => format!("clause({head}, _), {print}"),
            Action::Retract => format!("retract(({head} :- _)), {print}"),
            Action::RetractAll => format!("retractall(p({first}, {second}, _))"),
            Action::Repeat => format!("between(1, {REPEATS}, _)"),
        };
        if self.is_once { format!("({goal} -> true)") } else { goal }
    }
}

/// Each goal copies the clauses that it matches when it begins.
#[derive(Clone, Default)]
struct Model {
    /// Each has the number of the step of the run that asserted it.
    clauses: Vec<(usize, [Tree; 2], usize, Body)>,
    printed: String,
    steps: usize,
}

impl Model {
    /// Runs a conjunction for all its answers. It gives up once it has taken `most` steps.
    fn run(&mut self, goals: &[Step], most: usize) {
        let Some((goal, rest)) = goals.split_first().filter(|_| self.steps < most) else { return };
        self.steps += 1;
        let matches =
            |own: &[Tree; 2]| own.iter().zip(&goal.arguments).all(|(own, wanted)| own.unifies(wanted));
        let mut answers = Vec::new();
        match goal.action {
            Action::Assert { at_front, body } => {
                let at = if at_front { 0 } else { self.clauses.len() };
                self.clauses.insert(at, (self.steps, goal.arguments.clone(), goal.label, body));
                answers.push(None);
            }
            Action::RetractAll => {
                self.clauses.retain(|clause| !matches(&clause.1));
                answers.push(None);
            }
            Action::Repeat => answers = vec![None; REPEATS],
            action => {
                for &(number, _, label, body) in self.clauses.iter().filter(|clause| matches(&clause.1)) {
                    let body = if action == Action::Call { body } else { Body::None };
                    answers.extend(vec![Some((number, label)); if body == Body::Twice { 2 } else { 1 }]);
                    if body == Body::Cut {
                        break;
                    }
                }
            }
        }
        for answer in answers.into_iter().take(if goal.is_once { 1 } else { usize::MAX }) {
            if let Some((number, label)) = answer {
                self.clauses.retain(|clause| goal.action != Action::Retract || clause.0 != number);
                self.printed += &format!("{label}\n");
                self.steps += 1;
            }
            self.run(rest, most);
        }
    }
}

#[test]
fn changes_follow_the_logical_update_view() {
    const STEPS_PER_LINE: usize = 150;
    for seed in seeds(40) {
        let (mut random, mut model, mut lines) = (Random::new(seed), Model::default(), Vec::new());
        let depth = random.below(4);
        for line in 0..60 {
            let goals = Vec::from_iter(
                (0..1 + random.below(4)).map(|at| Step::random(&mut random, 4 * line + at, depth)),
            );
            let (mut after, most) = (model.clone(), model.steps + STEPS_PER_LINE);
            after.run(&goals, most);
            if after.steps < most {
                model = after;
                lines.push(format!(
                    "run :- {}, fail.\n",
                    Vec::from_iter(goals.iter().map(Step::text)).join(", ")
                ));
            }
        }
        let text = format!(":- dynamic(p/3).\n{}run.\n", lines.concat());
        let (query, output) = (load(Dialect::Prolog, &text, "run").unwrap(), Capture::default());
        assert!(solver(&query, seed, &output).solve(&query).first().unwrap().is_some());
        assert!(output.take() == model.printed, "seed {seed} should print\n{}for\n{text}", model.printed);
    }
}
