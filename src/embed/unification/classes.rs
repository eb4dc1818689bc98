//! Proving goals from the instances of type classes.

use std::fmt;

use super::{Proof, Term, Unifier, read};
use crate::embed::{Diagnostic, Error, ErrorKind, Result, Source};
use crate::ir::Symbols;
use crate::object::{self, CompiledGoal, Question, TabledSearch, read_declarations, read_goal};
use crate::source::Sources;

/// Classes and their instances, each compiled to one rule.
///
/// ```
/// use lopper::Source;
/// use lopper::unification::Unifier;
///
/// let text = "class Eq A.
///             instance eq_int : Eq int.
///             instance eq_list : forall A, Eq A -> Eq (list A).";
/// let mut classes = Unifier::new()?.load_classes(Source::new("eq.classes", text))?;
/// let goal = classes.goal("Eq (list int)")?;
/// let proof = classes.prove(&goal).next().unwrap()?;
/// assert_eq!(proof.term.to_string(), "eq_list int eq_int");
/// # Ok::<(), lopper::Error>(())
/// ```
pub struct Classes {
    unifier: Unifier,
    compiled: object::Classes,
    sources: Sources,
    warnings: Vec<Diagnostic>,
}

/// A formula that is compiled once, to be proved many times by the [`Classes`] that read it.
pub struct Goal {
    question: Question,
    compiled: CompiledGoal,
    owner: Symbols,
}

/// The proofs of a goal, in the order of their search. An error is the last item.
#[must_use = "nothing runs until a proof is asked for"]
pub struct Proofs<'a> {
    classes: &'a mut Classes,
    /// `None` after the last item.
    goal: Option<&'a Goal>,
    progress: Progress,
}

enum Progress {
    NotStarted { is_tabled: bool },
    DepthFirst,
    Tabled(TabledSearch),
}

impl Unifier {
    /// Reads a file of classes and instances. Its goals will have this unifier's policy and limits.
    pub fn load_classes(mut self, source: Source) -> Result<Classes> {
        let mut sources = self.library().sources.clone();
        let policy = self.policy;
        let (declarations, warnings) = read(&mut sources, source, read_declarations)?;
        let compiled = self.run(&sources, |driver, runner| {
            object::Classes::new(driver, runner, declarations, sources.clone(), policy)
        })?;
        Ok(Classes { unifier: self, compiled, sources, warnings })
    }
}

impl Classes {
    /// Reads a goal. A name in it that starts with a capital and is not quantified is a variable to
    /// find a value for.
    pub fn goal(&mut self, text: &str) -> Result<Goal> {
        let source = Source::new("goal", text);
        let (question, _) = read(&mut self.sources.clone(), source, |file| read_goal(file, &self.compiled))?;
        let compiled = self.unifier.run(&self.sources, |_, runner| self.compiled.goal(runner, &question))?;
        Ok(Goal { question, compiled, owner: self.unifier.library().symbols.clone() })
    }

    /// Searches for proofs, depth first: assumptions, the newest first, then instances by priority and order.
    pub fn prove<'a>(&'a mut self, goal: &'a Goal) -> Proofs<'a> {
        Proofs { classes: self, goal: Some(goal), progress: Progress::NotStarted { is_tabled: false } }
    }

    /// Searches for one proof of each solution, and solves each subgoal once. So it ends on cycles among
    /// instances, and is not slowed by many ways to one subgoal.
    pub fn prove_tabled<'a>(&'a mut self, goal: &'a Goal) -> Proofs<'a> {
        Proofs { classes: self, goal: Some(goal), progress: Progress::NotStarted { is_tabled: true } }
    }

    /// For a goal that has no proof, the deepest subgoals that have none, ten at most. Each is a class applied
    /// to its arguments. This makes a tabled search of its own.
    pub fn unproved(&mut self, goal: &Goal) -> Result<Vec<Term>> {
        let search = self.tabled_search(goal)?;
        self.unifier.run(&self.sources, |driver, runner| search.unproved(driver, runner))
    }

    fn tabled_search(&mut self, goal: &Goal) -> Result<TabledSearch> {
        self.check_owner(goal)?;
        self.unifier
            .run(&self.sources, |driver, runner| self.compiled.tabled_search(driver, runner, &goal.question))
    }

    fn check_owner(&self, goal: &Goal) -> Result<()> {
        match goal.owner.is_shared_with(&self.unifier.library().symbols) {
            true => Ok(()),
            false => Err(Error::new(ErrorKind::Misuse, "the goal was read by other classes")),
        }
    }

    /// What was found while reading the file.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl Proofs<'_> {
    fn advance(&mut self, goal: &Goal) -> Result<Option<Proof>> {
        let classes = &mut *self.classes;
        match self.progress {
            Progress::NotStarted { is_tabled: true } => {
                self.progress = Progress::Tabled(classes.tabled_search(goal)?)
            }
            Progress::NotStarted { is_tabled: false } => {
                classes.check_owner(goal)?;
                classes.unifier.run(&classes.sources, |_, runner| goal.compiled.start(runner))?;
                self.progress = Progress::DepthFirst;
            }
            _ => {}
        }
        classes.unifier.run(&classes.sources, |driver, runner| match &mut self.progress {
            Progress::Tabled(search) => search.next_proof(driver, runner),
            _ => goal.compiled.next_proof(driver, runner),
        })
    }
}

impl Iterator for Proofs<'_> {
    type Item = Result<Proof>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = self.advance(self.goal?).transpose();
        if !matches!(item, Some(Ok(_))) {
            self.goal = None;
        }
        item
    }
}

impl fmt::Debug for Classes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Classes").finish_non_exhaustive()
    }
}

impl fmt::Debug for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Goal").finish_non_exhaustive()
    }
}
