//! A program whose rules are instances, and its goals.

use std::sync::Arc;

use hashbrown::HashMap;

use super::driver::{export, malformed, prepare, unnamed};
use super::instances::{Class, Instance, Question};
use super::rules::{Clause, Home, RuleMaker, Target};
use super::{Declarations, Driver, Name, Policy, Runner, Solution, TabledSearch, Term, tabled};
use crate::ir::{self, Functor, Rule, Symbol, TermKind, Value};
use crate::machine::{PreparedQuery, RunError};
use crate::source::{Sources, Span};

/// The library, extended by a predicate for each class and a rule for each instance.
pub struct Classes {
    pub(super) declared: HashMap<Name, Class>,
    instances: Vec<Instance>,
    depth_first: Target,
    /// Made when it is first needed.
    tabled: Option<Target>,
}

/// A goal whose last variable receives the library's conclusion.
pub struct CompiledGoal {
    query: Arc<PreparedQuery>,
    variables: Vec<Name>,
}

/// An answer to a goal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The instance that was used, applied to a value for each of its quantifiers and a proof of each
    /// of its premises. The proof of a quantified or hypothetical formula is an abstraction.
    pub term: Term,
    /// What the constants `#1`, `#2` and so on stand for, in the term and in each other. Only a tabled search
    /// names parts of a proof, and only if to write them out wherever they are used would make it far larger.
    pub lemmas: Vec<(Name, Term)>,
    /// The values of the goal's variables, and the equations that the proof still depends on.
    pub solution: Solution,
}

impl Classes {
    /// Extends the driver's program, whose files and that of the declarations are `sources`.
    pub fn new(
        driver: &Driver,
        runner: Runner,
        Declarations { classes, instances }: Declarations,
        sources: Sources,
        policy: Policy,
    ) -> Result<Self, RunError> {
        let program = ir::Program { sources, ..ir::Program::clone(&driver.image.program) };
        let predicates = classes.keys().map(|class| (class.clone(), program.symbols.unique(class))).collect();
        let library =
            Target { driver: Driver::new(driver.image.clone()), predicates, policy, is_tabled: false };
        let depth_first = with_instances(library, runner, program, &instances)?;
        Ok(Self { declared: classes, instances, depth_first, tabled: None })
    }

    pub fn goal(&self, runner: Runner, question: &Question) -> Result<CompiledGoal, RunError> {
        compile_goal(&self.depth_first, runner, question)
    }

    /// `library` is the driver that these classes were made with.
    pub fn tabled_search(
        &mut self,
        library: &Driver,
        Runner { machine, limits }: Runner,
        question: &Question,
    ) -> Result<TabledSearch, RunError> {
        let target = match self.tabled.take() {
            Some(target) => target,
            None => self.with_tables(library, Runner { machine, limits })?,
        };
        compile_goal(self.tabled.insert(target), Runner { machine, limits }, question).map(TabledSearch::new)
    }

    fn with_tables(&self, library: &Driver, runner: Runner) -> Result<Target, RunError> {
        let Target { driver, predicates, policy, .. } = &self.depth_first;
        let sources = driver.image.program.sources.clone();
        let mut program = ir::Program { sources, ..ir::Program::clone(&library.image.program) };
        let by_instance = Functor::new(library.words.by_instance, 3);
        let rules =
            self.declared.iter().map(|(name, class)| dispatch(&program, name, predicates[name], class));
        let rules = rules.map(Arc::new).collect();
        program.predicates.insert(by_instance, Arc::new(ir::Predicate { rules, exclusive: false }));
        let driver = Driver::new(library.image.clone());
        let target = Target { driver, predicates: predicates.clone(), policy: *policy, is_tabled: true };
        with_instances(target, runner, program, &self.instances)
    }
}

/// Adds a rule for each instance to a program, which then takes the place of the target's.
fn with_instances(
    mut target: Target,
    mut runner: Runner,
    mut program: ir::Program,
    instances: &[Instance],
) -> Result<Target, RunError> {
    let (image, words) = (&target.driver.image, target.driver.words);
    for &Instance { ref name, ref formula, span, .. } in instances {
        let mut maker = RuleMaker::new(&target, &mut runner, span);
        let Clause { arguments, evidence, body, variables } = maker
            .clause(&formula.prefix, &formula.arguments, Home::Program)
            .map_err(|error| RunError { places: vec![span], ..error })?;
        let witness = maker.app(words.con, [maker.term(TermKind::Str(program.symbols.intern(name)))]);
        let args = maker.head(witness, arguments, evidence);
        let variables = unnamed(&program, variables);
        let predicate = program.predicates.entry(Functor::new(target.predicates[&formula.class], args.len()));
        Arc::make_mut(predicate.or_default()).rules.push(Arc::new(Rule { args, body, variables, span }));
    }
    let mut natives = image.natives.clone();
    if target.is_tabled {
        tabled::prepare(&mut program, &mut natives, words);
    }
    target.driver = Driver::new(image.extended(Arc::new(program), natives));
    Ok(target)
}

/// `by-instance "C" [A, B] Proof :- C A B Proof.`
fn dispatch(program: &ir::Program, name: &str, predicate: Symbol, class: &Class) -> Rule {
    let (term, arity) = (|kind| ir::Term::new(kind, Span::NOWHERE), class.arity as u32);
    let variables = |count| Vec::from_iter((0..count).map(|number| term(TermKind::Var(number))));
    let list = variables(arity).into_iter().rfold(term(TermKind::Const(Symbol::NIL)), |rest, first| {
        ir::Term::app(Symbol::CONS, vec![first, rest], Span::NOWHERE)
    });
    Rule {
        args: vec![term(TermKind::Str(program.symbols.intern(name))), list, term(TermKind::Var(arity))],
        body: vec![ir::Term::app(predicate, variables(arity + 1), Span::NOWHERE)],
        variables: unnamed(program, arity + 1),
        span: Span::NOWHERE,
    }
}

fn compile_goal(target: &Target, mut runner: Runner, question: &Question) -> Result<CompiledGoal, RunError> {
    let Driver { image, words, .. } = &target.driver;
    let mut maker = RuleMaker::new(target, &mut runner, Span::NOWHERE);
    let Clause { evidence, mut body, variables: count, .. } =
        maker.clause(&question.prefix, &[], Home::Program)?;
    let conclude = if target.is_tabled { words.conclude_shared } else { words.conclude };
    body.push(maker.app(conclude, [maker.list(evidence), maker.term(TermKind::Var(count))]));
    Ok(CompiledGoal {
        query: prepare(image, maker.all(body), count + 1),
        variables: question.variables.clone(),
    })
}

impl CompiledGoal {
    pub fn start(&self, mut runner: Runner) -> Result<(), RunError> {
        runner.start(&self.query, |_| Ok([]))
    }

    pub fn next_proof(&self, driver: &Driver, mut runner: Runner) -> Result<Option<Proof>, RunError> {
        if !runner.machine.next_answer()? {
            return Ok(None);
        }
        runner.work(|machine| {
            let mut value = Value::default();
            let conclusion = export(machine, self.query.query.variables.len() - 1, &mut value)?;
            let (solution, terms) =
                Solution::read(&mut machine.heap, driver.words, &value, conclusion, &self.variables, true)?;
            Proof::of(terms, solution).map(Some).ok_or_else(malformed)
        })
    }

    /// The proof that the machine has found, and a text that is the same for all proofs of its solution.
    pub(super) fn read_shared(
        &self,
        driver: &Driver,
        mut runner: Runner,
    ) -> Result<(Proof, String), RunError> {
        runner.work(|machine| {
            let mut value = Value::default();
            let conclusion = export(machine, self.query.query.variables.len() - 1, &mut value)?;
            let mut read = |with_proof| {
                Solution::read(
                    &mut machine.heap,
                    driver.words,
                    &value,
                    conclusion,
                    &self.variables,
                    with_proof,
                )
            };
            let ((solution, terms), (alone, _)) = (read(true)?, read(false)?);
            Ok((Proof::of(terms, solution).ok_or_else(malformed)?, format!("{alone:?}")))
        })
    }
}

impl Proof {
    /// The terms are the proof and then its lemmas.
    fn of(terms: Vec<Term>, solution: Solution) -> Option<Self> {
        let mut terms = terms.into_iter();
        let term = terms.next()?;
        let lemmas = terms.zip(1..).map(|(body, number)| (format!("#{number}").into(), body)).collect();
        Some(Self { term, lemmas, solution })
    }
}
