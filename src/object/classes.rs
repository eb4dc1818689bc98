//! A program whose rules are instances, and its goals.

use std::sync::Arc;

use hashbrown::HashMap;

use super::driver::{export, prepare, unnamed};
use super::instances::{Class, Instance, Prefix, Question};
use super::rules::{Clause, Home, RuleMaker};
use super::{Declarations, Driver, Name, Policy, Runner, Solution, Term};
use crate::ir::{self, Functor, Rule, Symbol, TermKind, Value};
use crate::machine::{PreparedQuery, RunError};
use crate::source::{Sources, Span};

/// The library, extended by a predicate for each class and a rule for each instance.
pub struct Classes {
    driver: Driver,
    policy: Policy,
    pub(super) declared: HashMap<Name, Class>,
    predicates: HashMap<Name, Symbol>,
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
    /// The values of the goal's variables, and the equations that the proof still depends on.
    pub solution: Solution,
}

impl Classes {
    /// Extends the driver's program, whose files and that of the declarations are `sources`.
    pub fn new(
        driver: &Driver,
        mut runner: Runner,
        Declarations { classes, instances }: Declarations,
        sources: Sources,
        policy: Policy,
    ) -> Result<Self, RunError> {
        let mut program = ir::Program { sources, ..ir::Program::clone(&driver.image.program) };
        let predicates: HashMap<Name, Symbol> =
            classes.keys().map(|class| (class.clone(), program.symbols.unique(class))).collect();
        for Instance { name, formula, span } in instances {
            let mut maker = RuleMaker::new(driver, &mut runner, &predicates, policy, span);
            let Clause { arguments, evidence, body, variables } = maker
                .clause(&formula.prefix, &formula.arguments, Home::Program)
                .map_err(|error| RunError { places: vec![span], ..error })?;
            let witness =
                maker.app(driver.words.con, [maker.term(TermKind::Str(program.symbols.intern(&name)))]);
            let args = maker.head(witness, arguments, evidence);
            let variables = unnamed(&program, variables);
            let predicate = program.predicates.entry(Functor::new(predicates[&formula.class], args.len()));
            Arc::make_mut(predicate.or_default()).rules.push(Arc::new(Rule { args, body, variables, span }));
        }
        let driver = Driver::new(driver.image.extended(Arc::new(program), driver.image.natives.clone()));
        Ok(Self { driver, policy, declared: classes, predicates })
    }

    /// Compiles a goal as the only premise of a rule that quantifies over the goal's variables.
    pub fn goal(&self, mut runner: Runner, question: Question) -> Result<CompiledGoal, RunError> {
        let Question { variables, formula } = question;
        let prefix: Vec<Prefix> =
            variables.iter().cloned().map(Prefix::ForAll).chain([Prefix::Given(formula)]).collect();
        let mut maker =
            RuleMaker::new(&self.driver, &mut runner, &self.predicates, self.policy, Span::NOWHERE);
        let Clause { evidence, mut body, variables: count, .. } =
            maker.clause(&prefix, &[], Home::Program)?;
        body.push(
            maker.app(self.driver.words.conclude, [maker.list(evidence), maker.term(TermKind::Var(count))]),
        );
        Ok(CompiledGoal { query: prepare(&self.driver.image, maker.all(body), count + 1), variables })
    }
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
            let (solution, mut proof) =
                Solution::read(&mut machine.heap, driver.words, &value, conclusion, &self.variables)?;
            Ok(proof.pop().map(|term| Proof { term, solution }))
        })
    }
}
