//! Follows functions through the rules: into inputs, out of outputs, through variables and data.
//!
//! A rule may assume that its inputs are what its signature says, and must then show the same of
//! its outputs, and that its body is a function if it is one. A call gives what its signature
//! promises only if its inputs are right; otherwise it counts as a relation, and [`wrong_calls`] sees that
//! it does no other harm.
//!
//! It is an abstract run of each rule. A [`shape`] is what a type promises, and [`knowledge`] has the
//! shapes of the variables so far. [`goals`] runs terms and [`data`] holds them against shapes; both give
//! a [`verdict`]. [`claims`] looks into a callee's rules for what its signature does not say.

mod claims;
mod data;
mod goals;
mod knowledge;
mod shape;
mod verdict;
mod wrong_calls;

use std::rc::Rc;

use hashbrown::HashMap;

use self::claims::Examinations;
pub use self::claims::Reliance;
use self::data::Meeting;
use self::knowledge::{Knowledge, Scope, Value};
use self::shape::{Instance, Predicate, Shape, parameters};
use self::verdict::{Demand, Level, Verdict};
use super::findings::Findings;
use super::hypotheses::Hypotheses;
use crate::ir::{ChrRule, Mode, Program, Query, Rule, Sequent, Symbol, Term, Type};
use crate::source::{Diagnostic, Severity, Span, deeper};

/// A rule is given this many steps for each of its terms, and some to start with. Following a
/// variable to its lambda at each call could take exponentially many.
const STEPS_PER_TERM: usize = 32;
const INITIAL_STEPS: usize = 10_000;

/// A signature, prepared for its uses.
struct Declared<'a> {
    ty: &'a Type,
    is_predicate: bool,
    is_polymorphic: bool,
    /// What holds whatever its parameters stand for.
    general: Predicate,
    /// What a rule for it may assume and must show.
    own: Predicate,
}

/// How the faults of the term in hand are reported.
#[derive(Clone, Copy, PartialEq)]
enum Strictness {
    Full,
    /// Elpi does not look here, so nothing is refused.
    WarningsOnly,
    /// A rule that is only data here. Whatever assumes it gets the warning.
    ErrorsOnly,
    /// A first look, for a guess that is checked afterwards.
    Silent,
}

pub struct Flow<'a> {
    program: &'a Program,
    hypotheses: &'a Hypotheses,
    reliance: &'a mut Reliance,
    findings: &'a mut Findings,
    declared: HashMap<Symbol, Option<Rc<Declared<'a>>>>,
    examinations: Examinations,
    knowledge: Knowledge<'a>,
    strictness: Strictness,
    /// See [`STEPS_PER_TERM`].
    steps_left: usize,
}

impl<'a> Flow<'a> {
    pub fn new(
        program: &'a Program,
        hypotheses: &'a Hypotheses,
        reliance: &'a mut Reliance,
        findings: &'a mut Findings,
    ) -> Self {
        Self {
            program,
            hypotheses,
            reliance,
            findings,
            declared: HashMap::new(),
            examinations: Examinations::default(),
            knowledge: Knowledge::default(),
            strictness: Strictness::Full,
            steps_left: 0,
        }
    }

    pub fn rule(&mut self, name: Symbol, rule: &'a Rule) {
        let declared = self.declared(name);
        self.rule_against(name, rule, declared.as_ref().map(|it| &it.own));
    }

    fn rule_against(&mut self, name: Symbol, rule: &'a Rule, signature: Option<&Predicate>) {
        self.begin(rule.variables.len(), rule.args.iter().chain(&rule.body));
        if self.program.origins.untyped.contains(&rule.span) {
            self.strictness = Strictness::WarningsOnly;
        }
        let [args, body] =
            [&rule.args, &rule.body].map(|terms| self.knowledge.values(terms, Scope::default()));
        self.clause(Clause { name, args: &args, body: &body, cuts: false }, signature);
        self.end(rule.span);
    }

    pub fn chr_rule(&mut self, rule: &'a ChrRule) {
        let patterns = rule.kept.iter().chain(&rule.removed).map(|it| &it.goal);
        let new = rule.new_goal.iter().flat_map(|it| it.context.iter().chain([&it.goal]));
        self.begin(rule.variables.len(), patterns.clone().chain(&rule.guard).chain(new));
        let scope = Scope::default();
        for pattern in patterns.flat_map(Term::children) {
            self.learn(self.knowledge.value(pattern, scope), &Shape::Unknown, Meeting::Matched);
        }
        self.sequence(&self.knowledge.values(rule.guard.as_slice(), scope));
        if let Some(Sequent { context, goal, .. }) = &rule.new_goal {
            for rules in self.knowledge.values(context.as_slice(), scope) {
                self.leniently(Strictness::WarningsOnly, |flow| flow.assume(rules, &[], false));
            }
            let verdict = self.run(self.knowledge.value(goal, scope), &[]);
            self.require(verdict, Demand::NewGoal);
        }
        self.end(rule.span);
    }

    pub fn query(&mut self, query: &'a Query) {
        self.begin(query.variables.len(), std::iter::once(&query.goal));
        self.run(self.knowledge.value(&query.goal, Scope::default()), &[]);
        self.end(query.goal.span);
    }

    /// Checks what takes the whole program to see.
    pub fn finish(self) {
        let Some(computed) = self.hypotheses.computed() else { return };
        let promising = self.program.signatures.values().filter(|it| promises(&it.ty));
        if let Some(signature) = promising.min_by_key(|it| it.span.start) {
            self.findings.add(Severity::Warning, computed, || {
                Diagnostic::warning("cannot prove determinacy: these hypotheses are known only at run time")
                    .at(computed, "a rule here could return a relation")
                    .at(signature.span, "where this signature promises a function")
            });
        }
    }

    fn begin(&mut self, variables: usize, terms: impl Iterator<Item = &'a Term>) {
        self.knowledge.begin_rule(variables);
        self.strictness = Strictness::Full;
        self.steps_left = INITIAL_STEPS + STEPS_PER_TERM * terms.map(size).sum::<usize>();
    }

    fn end(&mut self, rule: Span) {
        if self.steps_left == 0 {
            self.findings.add(Severity::Warning, rule, || {
                Diagnostic::warning("cannot prove determinacy: this rule is too intricate to analyse")
                    .at(rule, "its variables stand for lambdas and goals that call each other")
                    .help("make them predicates with signatures")
            });
        }
    }

    /// Takes one step of the rule's allowance, if one is left.
    fn step(&mut self) -> bool {
        self.steps_left =
            if self.findings.allowance.spend(0) { self.steps_left.saturating_sub(1) } else { 0 };
        self.steps_left > 0
    }

    /// Checks a rule of the program or a hypothesis.
    fn clause(&mut self, clause: Clause<'_, 'a>, signature: Option<&Predicate>) {
        let Clause { name, args, body, cuts } = clause;
        let argument = |position| {
            signature.and_then(|it| it.argument(position)).unwrap_or(&(Mode::Output, Shape::Unknown))
        };
        for (position, arg) in args.iter().enumerate() {
            if let (Mode::Input, shape) = argument(position) {
                self.learn(*arg, shape, Meeting::Matched);
            }
        }
        let verdict = self.sequence(body);
        if signature.is_some_and(|it| it.is_function) && !cuts {
            self.require(verdict, Demand::Body(name));
        }
        for (position, arg) in args.iter().enumerate() {
            if let (Mode::Output, shape) = argument(position) {
                let verdict = self.fit_for_good(*arg, shape);
                // A rule that never succeeds returns nothing.
                if verdict.level != Level::Proved && !self.never_succeeds(body) {
                    self.require(verdict, Demand::Output(name));
                }
            }
        }
    }

    /// Reports a verdict that falls short of a proof.
    fn require(&mut self, verdict: Verdict, demand: Demand) {
        let severity = match (verdict.level, self.strictness) {
            (Level::Proved, _) | (_, Strictness::Silent) => return,
            (Level::Doubtful, Strictness::ErrorsOnly)
                if matches!(demand, Demand::Body(_) | Demand::Output(_)) =>
            {
                return;
            }
            (Level::Doubtful, _) | (Level::Refused, Strictness::WarningsOnly) => Severity::Warning,
            (Level::Refused, _) => Severity::Error,
        };
        self.findings.add(severity, verdict.culprit, || demand.message(verdict, self.program));
    }

    /// Looks at a term that may never run, and forgets what that teaches.
    fn supposing<R>(&mut self, look: impl FnOnce(&mut Self) -> R) -> R {
        let mark = self.knowledge.mark();
        let result = deeper(|| look(self));
        self.knowledge.forget(mark);
        result
    }

    /// Looks at a term under a lesser strictness.
    fn leniently<R>(&mut self, strictness: Strictness, look: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.strictness;
        if outer != Strictness::Silent
            && (outer != Strictness::WarningsOnly || strictness == Strictness::Silent)
        {
            self.strictness = strictness;
        }
        let result = look(self);
        self.strictness = outer;
        result
    }

    fn declared(&mut self, name: Symbol) -> Option<Rc<Declared<'a>>> {
        let program = self.program;
        let prepare = || {
            let ty = &program.signatures.get(&name)?.ty;
            Some(Rc::new(Declared {
                ty,
                is_predicate: ty.determinism().is_some(),
                is_polymorphic: parameters(ty).next().is_some(),
                general: Instance::all(Shape::Unsure).predicate(ty),
                own: Instance::all(Shape::Unknown).predicate(ty),
            }))
        };
        self.declared.entry(name).or_insert_with(prepare).clone()
    }
}

/// A rule, of the program or of a hypothesis.
#[derive(Clone, Copy)]
struct Clause<'v, 't> {
    name: Symbol,
    args: &'v [Value<'t>],
    body: &'v [Value<'t>],
    /// `=!=>` will add a cut after the body.
    cuts: bool,
}

/// Whether this is the type of a predicate that returns a function.
pub fn promises(ty: &Type) -> bool {
    ty.determinism().is_some() && Instance::all(Shape::Unknown).predicate(ty).outputs().any(Shape::demands)
}

fn size(term: &Term) -> usize {
    1 + term.children().iter().map(|child| deeper(|| size(child))).sum::<usize>()
}
