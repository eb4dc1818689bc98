//! Solving a list of equations, one step each.

use std::fmt;

use super::decode::{Decoder, VariableNames, items, parts};
use super::driver::{export, solve};
use super::encode::Encoder;
use super::explain::Explainer;
use super::library::Words;
use super::{Driver, Equation, Event, Name, Policy, Runner, Term};
use crate::heap::{Cell, Heap, Run};
use crate::ir::{Node, NodeId, Value};
use crate::machine::RunError;

/// How a list of equations ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// All hold.
    Solved(Solution),
    /// None failed, but the solution has equations that still [wait](Solution::waiting).
    Suspended(Solution),
    /// This equation, counted from 1, is the first that fails.
    FailsAt(usize),
}

/// The verdict alone: `solved`, `suspended` or `fails at 2`.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Solved(_) => f.write_str("solved"),
            Outcome::Suspended(_) => f.write_str("suspended"),
            Outcome::FailsAt(step) => write!(f, "fails at {step}"),
        }
    }
}

/// Values for variables, in beta-eta-normal form. They mention no variable that has a value, and may
/// mention new ones, which are named `V1`, `V2` and so on.
#[derive(Clone, Debug)]
pub struct Solution {
    bindings: Vec<(Name, Term)>,
    waiting: Vec<Equation>,
}

impl Solution {
    /// Each variable that has a value, in the order of their first mention.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.bindings.iter().map(|(name, value)| (&**name, value))
    }

    /// The value of a variable, if it has one.
    pub fn get(&self, variable: &str) -> Option<&Term> {
        self.bindings().find_map(|(name, value)| (name == variable).then_some(value))
    }

    /// Equations outside the pattern fragment that are not decided. The values are right only for
    /// solutions of these.
    pub fn waiting(&self) -> &[Equation] {
        &self.waiting
    }

    /// Reads the library's `concluded`, whose first terms are the values of `variables`, and also gives
    /// the terms after those if it `wants_others`.
    pub(super) fn read(
        heap: &mut Heap,
        words: Words,
        value: &Value,
        conclusion: NodeId,
        variables: &[Name],
        wants_others: bool,
    ) -> Run<(Self, Vec<Term>)> {
        let (_, [terms, waiting]) = parts(value, conclusion)?;
        let mut terms = items(value, terms);
        let mut names = VariableNames::new("V", variables);
        let mut assigned = Vec::new();
        for (name, node) in variables.iter().zip(&mut terms) {
            match value[node] {
                // Of the variables that were made equal, the first lends its name to the others.
                Node::Var(number) if !names.known.contains_key(&number) => {
                    names.known.insert(number, name.clone());
                }
                _ => assigned.push((name, node)),
            }
        }
        let mut decoder = Decoder::new(heap, words, value, &mut names);
        let others = decoder.terms(terms.filter(|_| wants_others))?;
        let bindings = assigned.into_iter().map(|(name, node)| Ok((name.clone(), decoder.term(node)?)));
        let bindings = bindings.collect::<Run<_>>()?;
        let waiting = items(value, waiting).map(|equation| {
            let (_, [left, right]) = parts(value, equation)?;
            Ok(Equation { left: decoder.term(left)?, right: decoder.term(right)? })
        });
        Ok((Self { bindings, waiting: waiting.collect::<Run<_>>()? }, others))
    }
}

/// The library answers once for each stage, so the step that fails is the one after the last answer.
pub fn unify(
    driver: &Driver,
    mut runner: Runner,
    equations: &[Equation],
    policy: Policy,
    mut observer: Option<&mut dyn FnMut(Event)>,
) -> Result<Outcome, RunError> {
    let (words, mut variables) = (driver.words, Vec::new());
    let explains = if observer.is_some() { words.yes } else { words.no };
    runner.start(&driver.solve, |machine| {
        let mut encoder = Encoder::new(&mut machine.heap, words);
        let sides = encoder.list(equations.iter().flat_map(|it| [&it.left, &it.right]))?;
        let variable_list = encoder.variable_list()?;
        variables = encoder.variables;
        Ok([Cell::symbol(driver.policy(policy)), Cell::symbol(explains), variable_list, sides])
    })?;

    let mut explainer = Explainer::new(words, &variables);
    let mut steps = 0;
    while runner.machine.next_answer()? {
        let mut value = Value::default();
        let event = runner.work(|machine| export(machine, solve::EVENT, &mut value))?;
        let is = |kind| matches!(value[event], Node::App(head, _) if head == kind);
        if !is(words.compiled) && !is(words.stepped) {
            let (solution, _) = runner
                .work(|machine| Solution::read(&mut machine.heap, words, &value, event, &variables, false))?;
            let outcome = if solution.waiting.is_empty() { Outcome::Solved } else { Outcome::Suspended };
            return Ok(outcome(solution));
        }
        steps += usize::from(is(words.stepped));
        if let Some(observer) = &mut observer {
            observer(runner.work(|machine| explainer.event(&mut machine.heap, &value, event, steps))?);
        }
    }
    Ok(Outcome::FailsAt(steps + 1))
}
