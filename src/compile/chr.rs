//! Constraint handling rules. Each becomes a procedure that matches its patterns, runs its guard
//! and returns its new goal, together with a [`Plan`] that says when and how to call that.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::lower::Barrier;
use super::pattern::Pattern;
use super::steps::{Goal, Step};
use super::suspension::{mark_possible_keys, mark_shared_keys};
use super::{Compiler, TooLarge};
use crate::code::{Code, Key, Procedure};
use crate::ir::{ChrRule, Functor, Mode, Rule, Sequent, Symbol, Term, TermKind};

/// How far into a pattern the tests look.
const TESTED_DEPTH: usize = 4;

/// How the machine tries one rule.
pub struct Plan {
    /// The kept patterns, then the removed ones.
    pub patterns: Vec<Filter>,
    pub kept: usize,
    /// The arguments of the procedure.
    pub inputs: Vec<Input>,
    pub has_guard: bool,
    pub outcome: Outcome,
    /// The rule removes every goal of its one pattern's predicate, whatever the arguments.
    pub removes_all: bool,
}

/// Tests that reject most suspended goals as they are, with nothing copied or frozen.
#[derive(Default)]
pub struct Filter {
    /// Outer places come first.
    pub shapes: Vec<(Subterm, Shape)>,
    /// Pairs of places that hold the same variable of the rule; the first is in this pattern.
    pub joins: Vec<[Subterm; 2]>,
}

/// A subterm of the goal that is chosen for a pattern.
#[derive(Clone)]
pub struct Subterm {
    pub pattern: usize,
    /// The position of an argument of the goal, of an argument of that, and so on.
    pub path: Box<[usize]>,
    /// Only the head of the flexible term there: the `K` of `uvar K Args`.
    pub is_head: bool,
}

/// What must stand at a place.
#[derive(Clone, Copy)]
pub enum Shape {
    Rigid(Key),
    Flexible,
}

/// An argument of a rule's procedure.
#[derive(Clone, Copy)]
pub struct Input {
    pub pattern: usize,
    pub portion: Portion,
    pub passing: Passing,
}

/// A part of a suspended goal's sequent.
#[derive(Clone, Copy)]
pub enum Portion {
    Names,
    Context,
    Argument(usize),
}

/// How an input reaches the procedure.
#[derive(Clone, Copy)]
pub enum Passing {
    /// With its variables made rigid.
    Frozen,
    /// Neither a pattern nor the guard looks into it, so freezing would only be undone again.
    AsItIs,
    /// Likewise, but it must be the same term as this earlier input.
    SameAs(usize),
}

/// What the procedure returns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Nothing,
    Goal,
    /// `[Names | Goal]`
    GoalUnderNames,
}

impl Plan {
    pub fn new(rule: &ChrRule) -> Self {
        let mut filters = Filters {
            patterns: patterns(rule).map(|_| Filter::default()).collect(),
            first_places: HashMap::new(),
        };
        for (number, sequent) in patterns(rule).enumerate() {
            filters.add(Pattern::of(&sequent.goal), number, &mut Vec::new());
        }
        Self {
            patterns: filters.patterns,
            kept: rule.kept.len(),
            inputs: inputs(rule).into_iter().map(|(input, _)| input).collect(),
            has_guard: rule.guard.is_some(),
            outcome: outcome(rule),
            removes_all: removes_all(rule),
        }
    }
}

impl Compiler<'_> {
    /// `procedure Inputs.. :- Guard, return NewGoal`. Returning the goal in a register spares it
    /// the checks of an assignment.
    pub(super) fn chr_rule(&self, source: &ChrRule) -> Result<Code, TooLarge> {
        let span = source.span;
        let args = inputs(source).into_iter().map(|(input, pattern)| match input.passing {
            Passing::SameAs(_) => Term::new(TermKind::Wildcard, span),
            _ => pattern.clone(),
        });
        let body = source.guard.iter().cloned().collect();
        let rule = Arc::new(Rule { args: args.collect(), body, variables: source.variables.clone(), span });
        let mut clause = self.lower(Functor::new(Symbol::NIL, rule.args.len()), &rule, Barrier::Own)?;
        if clause.is_interpreted() {
            return Err(TooLarge);
        }
        clause.head.iter_mut().for_each(|(_, mode)| *mode = Mode::Input);
        if let Some(Sequent { names, context, goal }) = &source.new_goal {
            let wrap = |connective, first: &Option<Term>, rest| match first {
                Some(first) => Term::app(connective, vec![first.clone(), rest], span),
                None => rest,
            };
            let mut returned = wrap(Symbol::CONS, names, wrap(Symbol::IMPLIES, context, goal.clone()));
            mark_shared_keys(&mut returned);
            mark_possible_keys(&mut returned);
            clause.body.push(Goal::new(Step::Call(Procedure::Return, vec![returned]), span));
        }
        self.clauses(&[clause], rule.args.len())
    }
}

fn patterns(rule: &ChrRule) -> impl Iterator<Item = &Sequent> {
    rule.kept.iter().chain(&rule.removed)
}

fn removes_all(rule: &ChrRule) -> bool {
    let mut variables = HashSet::new();
    let is_new_variable = |term| Pattern::of(term).variable().is_some_and(|number| variables.insert(number));
    (rule.kept.len(), rule.removed.len()) == (0, 1)
        && rule.guard.is_none()
        && inputs(rule).into_iter().map(|(_, term)| term).all(is_new_variable)
}

fn outcome(rule: &ChrRule) -> Outcome {
    match &rule.new_goal {
        None => Outcome::Nothing,
        Some(Sequent { names: None, .. }) => Outcome::Goal,
        Some(_) => Outcome::GoalUnderNames,
    }
}

/// Each part that is not a wildcard, with its pattern.
fn inputs(rule: &ChrRule) -> Vec<(Input, &Term)> {
    let parts: Vec<(usize, Portion, &Term)> = patterns(rule)
        .enumerate()
        .flat_map(|(pattern, Sequent { names, context, goal })| {
            let arguments =
                goal.children().iter().enumerate().map(|(at, term)| (Portion::Argument(at), term));
            let names = names.iter().map(|term| (Portion::Names, term));
            let parts = names.chain(context.iter().map(|term| (Portion::Context, term))).chain(arguments);
            parts.map(move |(part, term)| (pattern, part, term))
        })
        .filter(|(.., term)| !Pattern::of(term).is_wildcard())
        .collect();
    let structured = parts.iter().map(|&(.., term)| term).filter(|it| Pattern::of(it).variable().is_none());
    let examined: HashSet<u32> =
        structured.chain(&rule.guard).flat_map(|term| Pattern::of(term).variables()).collect();
    // Moving the new goal under other names would prune a variable that was not frozen.
    let freezes_all = outcome(rule) == Outcome::GoalUnderNames;
    let mut first_inputs = HashMap::new();
    let inputs = parts.into_iter().enumerate().map(|(position, (pattern, portion, term))| {
        let passing = match Pattern::of(term).variable() {
            Some(variable) if !freezes_all && !examined.contains(&variable) => {
                let first = *first_inputs.entry(variable).or_insert(position);
                if first == position { Passing::AsItIs } else { Passing::SameAs(first) }
            }
            _ => Passing::Frozen,
        };
        (Input { pattern, portion, passing }, term)
    });
    inputs.collect()
}

/// The filters of a rule, while they are being made.
struct Filters {
    patterns: Vec<Filter>,
    /// By variable, and by whether it stands for a head.
    first_places: HashMap<(u32, bool), Subterm>,
}

impl Filters {
    fn add(&mut self, term: Pattern, pattern: usize, path: &mut Vec<usize>) {
        let place = |is_head| Subterm { pattern, path: path.as_slice().into(), is_head };
        if let Some([_, name]) = term.alias() {
            self.join(name, place(false));
        }
        let term = term.without_alias();
        self.join(term, place(false));
        if term.is_uvar() {
            self.patterns[pattern].shapes.push((place(false), Shape::Flexible));
            term.parts().take(1).for_each(|head| self.join(head, place(true)));
        } else if let Some(shape) = shape(term, path.is_empty()) {
            self.patterns[pattern].shapes.push((place(false), shape));
            if path.len() == TESTED_DEPTH {
                return;
            }
            for (position, part) in term.parts().enumerate() {
                path.push(position);
                self.add(part, pattern, path);
                path.pop();
            }
        }
    }

    fn join(&mut self, term: Pattern, place: Subterm) {
        let Some(variable) = term.variable() else { return };
        let Some(first) = self.first_places.get(&(variable, place.is_head)) else {
            self.first_places.insert((variable, place.is_head), place);
            return;
        };
        if first.pattern != place.pattern {
            self.patterns[first.pattern].joins.push([first.clone(), place.clone()]);
        }
        self.patterns[place.pattern].joins.push([place, first.clone()]);
    }
}

/// The procedure receives only the arguments of a goal, so its predicate must be tested here,
/// however many they are.
fn shape(term: Pattern, is_goal: bool) -> Option<Shape> {
    match term.kind() {
        Some(TermKind::App(name, args)) if is_goal => Some(Key::Struct(Functor::new(*name, args.len()))),
        _ => term.key(),
    }
    .map(Shape::Rigid)
}
