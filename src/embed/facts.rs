//! Changing facts while queries run.

use std::fmt;

use super::changing::unknown;
use super::{Error, IntoArguments, Program, Result, Term};
use crate::machine::facts::Change;

/// The way to change the facts of the predicates that [`Builder::changing`](super::Builder::changing) has
/// declared. A program and its extensions have the same facts, and any thread may change them.
///
/// The facts of a predicate are a set, and answers come in the order of insertion. A query sees the facts as
/// they were when it started, and does not wait for a writer.
///
/// ```
/// let program = lopper::Program::builder().changing("pred member o:string, o:string.").build()?;
/// let (facts, query) = (program.facts(), program.query(r#"member Who "staff""#)?);
/// facts.insert("member", ("ada", "staff"))?;
/// facts.batch().remove("member", ("ada", "staff")).insert("member", ("alan", "staff")).commit()?;
/// assert_eq!(program.solver().solve(&query).first()?.unwrap().get::<String>("Who")?, "alan");
/// # Ok::<(), lopper::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Facts(Program);

/// Changes that queries see all together or not at all.
#[must_use = "nothing changes until the batch is committed"]
pub struct Batch {
    facts: Facts,
    changes: Vec<Change>,
    /// Why the first change that was wrong is.
    refusal: Option<Error>,
}

impl Program {
    /// The handle on its changing facts.
    pub fn facts(&self) -> Facts {
        Facts(self.clone())
    }
}

impl Facts {
    /// Adds a fact after all others, and tells whether it is new.
    ///
    /// A row that has a variable or an opaque value, or in Elpi a wrong type, is an error of kind
    /// [`Conversion`](crate::ErrorKind::Conversion). A predicate that does not change is a
    /// [`Misuse`](crate::ErrorKind::Misuse).
    pub fn insert(&self, predicate: &str, row: impl IntoArguments) -> Result<bool> {
        Ok(self.commit(&[self.change(predicate, &row.into_arguments(), true)?]) > 0)
    }

    /// Removes a fact, and tells whether it was there. The errors are those of [`insert`](Self::insert).
    pub fn remove(&self, predicate: &str, row: impl IntoArguments) -> Result<bool> {
        Ok(self.commit(&[self.change(predicate, &row.into_arguments(), false)?]) > 0)
    }

    /// Starts an empty batch.
    pub fn batch(&self) -> Batch {
        Batch { facts: self.clone(), changes: Vec::new(), refusal: None }
    }

    fn change(&self, predicate: &str, row: &[Term], inserts: bool) -> Result<Change> {
        let changing = self.0.0.front.changing.as_ref().ok_or_else(|| unknown(predicate, row.len()))?;
        changing.change(self.0.ir(), predicate, row, inserts)
    }

    fn commit(&self, changes: &[Change]) -> usize {
        self.0.0.front.changing.as_ref().map_or(0, |changing| changing.relations.store.commit(changes))
    }
}

impl Batch {
    /// Adds an [insertion](Facts::insert). What is wrong with it is reported by [`commit`](Self::commit).
    pub fn insert(&mut self, predicate: &str, row: impl IntoArguments) -> &mut Self {
        self.add(predicate, &row.into_arguments(), true)
    }

    /// Adds a [removal](Facts::remove), likewise.
    pub fn remove(&mut self, predicate: &str, row: impl IntoArguments) -> &mut Self {
        self.add(predicate, &row.into_arguments(), false)
    }

    /// Makes the changes in their order, and counts those that had an effect. If one is wrong, it makes none
    /// and returns that one's error. Either way the batch is then empty.
    pub fn commit(&mut self) -> Result<usize> {
        let changes = std::mem::take(&mut self.changes);
        self.refusal.take().map_or_else(|| Ok(self.facts.commit(&changes)), Err)
    }

    fn add(&mut self, predicate: &str, row: &[Term], inserts: bool) -> &mut Self {
        match self.facts.change(predicate, row, inserts) {
            Ok(change) => self.changes.push(change),
            Err(error) => _ = self.refusal.get_or_insert(error),
        }
        self
    }
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch").field("changes", &self.changes.len()).finish_non_exhaustive()
    }
}
