//! Building programs, and preparing their queries.

use std::collections::BTreeMap;
use std::ffi::{CString, c_char};
use std::ptr::null;
use std::time::Duration;

use lopper::{Cancellation, Dialect, FileResolver, Term};

use crate::boundary::{Text, c_string, given, take_all};
use crate::error::{Diagnostic, Error, Finding, Result, created, free, guard, step, succeeded};

/// Gathers the parts of a program. If a call on it fails, so does `lopper_builder_build`.
pub struct Builder {
    /// A step that fails does not put it back.
    inner: Option<lopper::Builder>,
    /// By name and arity, since each table that a program is given has a cost of its own.
    facts: BTreeMap<(String, usize), Vec<Vec<Term>>>,
    refusal: Option<Error>,
}

impl Builder {
    fn new(inner: lopper::Builder) -> Self {
        Self { inner: Some(inner), facts: BTreeMap::new(), refusal: None }
    }
}

/// Checked rules. Threads may share it, and what is made from it may outlive it.
pub struct Program {
    pub(crate) inner: lopper::Program,
    warnings: Vec<Finding>,
}

/// A goal that is checked and compiled once. Threads may share it.
pub struct Query {
    pub(crate) inner: lopper::Query,
    variables: Vec<CString>,
}

pub fn change(
    builder: Option<&mut Builder>,
    work: impl FnOnce(lopper::Builder) -> Result<lopper::Builder>,
) -> bool {
    let Some(Builder { inner, refusal, .. }) = builder else {
        return succeeded(|| given(None, "the builder"));
    };
    step(refusal, || {
        let builder =
            inner.take().ok_or_else(|| Error::misuse("an earlier call on the builder has failed"))?;
        work(builder).map(|builder| *inner = Some(builder))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_new() -> Option<Box<Builder>> {
    created(|| Ok(Builder::new(lopper::Program::builder())))
}

/// Starts a program that has all of this one and more.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_program_extend(program: Option<&Program>) -> Option<Box<Builder>> {
    created(|| Ok(Builder::new(given(program, "the program")?.inner.extend())))
}

/// Sets the language: "elpi", "prolog" or "swi". By default the ending of the first source's name does.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_dialect(builder: Option<&mut Builder>, dialect: Text) -> bool {
    change(builder, |builder| {
        Ok(builder.dialect(match dialect.read("the dialect")? {
            "elpi" => Dialect::Elpi,
            "prolog" => Dialect::Prolog,
            "swi" => Dialect::Swi,
            other => return Err(Error::misuse(format!("the dialect `{other}` is not elpi, prolog or swi"))),
        }))
    })
}

/// Adds source text, which messages call `name`.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_source(builder: Option<&mut Builder>, name: Text, text: Text) -> bool {
    change(builder, |builder| Ok(builder.source(name.read("the name")?, text.read("the source")?)))
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_file(builder: Option<&mut Builder>, path: Text) -> bool {
    change(builder, |builder| Ok(builder.file(path.read("the path")?)))
}

/// Lets the sources load the files that they name, if those are in this directory or below it.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_directory(builder: Option<&mut Builder>, directory: Text) -> bool {
    change(builder, |builder| {
        let directories = [directory.read("the directory")?];
        Ok(builder.resolver(FileResolver::new(directories).confined_to(directories)))
    })
}

/// Adds a fact, after the rules of the sources.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_builder_fact(
    builder: Option<&mut Builder>,
    predicate: Text,
    arguments: *const *mut Term,
    count: usize,
) -> bool {
    let row = unsafe { take_all(arguments, count) };
    let Some(Builder { facts, refusal, .. }) = builder else {
        return succeeded(|| given(None, "the builder"));
    };
    step(refusal, || {
        facts.entry((predicate.read("the predicate")?.into(), count)).or_default().push(row?);
        Ok(())
    })
}

/// Declares a predicate whose facts a `LopperBatch` changes. Its signature is a declaration with `pred` in
/// Elpi, and `name/arity` in Prolog.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_changing(builder: Option<&mut Builder>, signature: Text) -> bool {
    change(builder, |builder| Ok(builder.changing(signature.read("the signature")?)))
}

/// Limits loading, and the preparing of each query. Zero or null is no limit.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_limits(
    builder: Option<&mut Builder>,
    max_memory: usize,
    timeout_ms: u64,
    cancellation: Option<&Cancellation>,
) -> bool {
    change(builder, |mut builder| {
        if max_memory > 0 {
            builder = builder.max_memory(max_memory);
        }
        if timeout_ms > 0 {
            builder = builder.timeout(Duration::from_millis(timeout_ms));
        }
        Ok(cancellation.into_iter().fold(builder, lopper::Builder::cancelled_by))
    })
}

/// Reads and checks everything, and frees the builder.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_build(builder: Option<Box<Builder>>) -> Option<Box<Program>> {
    created(|| {
        let Builder { inner, facts, refusal } = *given(builder, "the builder")?;
        refusal.map_or(Ok(()), Err)?;
        let add = |builder: lopper::Builder, ((name, _), rows): ((String, _), _)| builder.facts(&name, rows);
        let inner = facts.into_iter().fold(given(inner, "the builder")?, add).build()?;
        Ok(Program { warnings: Finding::all(inner.warnings()), inner })
    })
}

/// For a builder that will not be built.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_free(builder: Option<Box<Builder>>) {
    free(builder);
}

/// Fills in the warning at `index`, and tells whether there is one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_program_warning(
    program: Option<&Program>,
    index: usize,
    warning: *mut Diagnostic,
) -> bool {
    guard(false, || unsafe { Finding::write(&given(program, "the program")?.warnings, index, warning) })
}

/// Reads a term in the program's syntax.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_program_term(program: Option<&Program>, text: Text) -> Option<Box<Term>> {
    created(|| Ok(given(program, "the program")?.inner.term(text.read("the term")?)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_program_free(program: Option<Box<Program>>) {
    free(program);
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_query_new(program: Option<&Program>, goal: Text) -> Option<Box<Query>> {
    created(|| {
        let inner = given(program, "the program")?.inner.query(goal.read("the goal")?)?;
        Ok(Query { variables: inner.variables().map(c_string).collect(), inner })
    })
}

/// The name of one of the variables that answers show, or null after the last.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_query_variable(query: Option<&Query>, index: usize) -> *const c_char {
    guard(null(), || Ok(given(query, "the query")?.variables.get(index).map_or(null(), |it| it.as_ptr())))
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_query_free(query: Option<Box<Query>>) {
    free(query);
}
