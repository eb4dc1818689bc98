//! Changing facts while queries run.

use lopper::Term;

use crate::boundary::{Text, given, take_all};
use crate::error::{Error, Result, created, free, guard, step, succeeded};
use crate::program::Program;

/// Changes of facts, which queries see all together or not at all. Each thread may have its own.
pub struct Batch {
    facts: lopper::Facts,
    changes: lopper::Batch,
    refusal: Option<Error>,
}

type Change = for<'b> fn(&'b mut lopper::Batch, &str, Vec<Term>) -> &'b mut lopper::Batch;

fn add(batch: Option<&mut Batch>, predicate: Text, row: Result<Vec<Term>>, change: Change) -> bool {
    let Some(Batch { changes, refusal, .. }) = batch else { return succeeded(|| given(None, "the batch")) };
    step(refusal, || {
        change(changes, predicate.read("the predicate")?, row?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_batch_new(program: Option<&Program>) -> Option<Box<Batch>> {
    created(|| {
        let facts = given(program, "the program")?.inner.facts();
        Ok(Batch { changes: facts.batch(), facts, refusal: None })
    })
}

/// Adds an insertion. Whatever is wrong with it makes `lopper_batch_commit` fail.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_batch_insert(
    batch: Option<&mut Batch>,
    predicate: Text,
    arguments: *const *mut Term,
    count: usize,
) -> bool {
    add(batch, predicate, unsafe { take_all(arguments, count) }, lopper::Batch::insert)
}

/// Adds a removal, likewise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_batch_remove(
    batch: Option<&mut Batch>,
    predicate: Text,
    arguments: *const *mut Term,
    count: usize,
) -> bool {
    add(batch, predicate, unsafe { take_all(arguments, count) }, lopper::Batch::remove)
}

/// Makes the changes, and counts those that had an effect. If one is wrong it makes none, and gives -1.
/// Either way the batch is then empty.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_batch_commit(batch: Option<&mut Batch>) -> i64 {
    guard(-1, || {
        let Batch { facts, changes, refusal } = given(batch, "the batch")?;
        let mut changes = std::mem::replace(changes, facts.batch());
        refusal.take().map_or_else(|| Ok(changes.commit()? as i64), Err)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_batch_free(batch: Option<Box<Batch>>) {
    free(batch);
}
