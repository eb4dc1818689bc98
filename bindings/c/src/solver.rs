//! Running queries.

use std::ffi::{c_char, c_int, c_void};
use std::io::{self, Write};
use std::ptr::null_mut;
use std::sync::{Mutex, TryLockError};
use std::time::Duration;

use lopper::{Cancellation, OwnedAnswer, OwnedAnswers, Term};

use crate::boundary::{HostData, Release, Text, c_string, given};
use crate::error::{Error, Result, created, free, guard, succeeded};
use crate::program::{Program, Query};

/// Runs one query at a time, and keeps Prolog's database between them. Reuse it. To use it while it runs,
/// from another thread or from its own host predicate, is an error.
pub struct Solver(Mutex<State>);

/// It has the solver, or else the answers that own it.
struct State {
    idle: Option<lopper::Solver>,
    answers: Option<OwnedAnswers>,
    answer: Option<OwnedAnswer>,
    /// Why the query must not run.
    refusal: Option<Error>,
}

/// How a query runs. In each field zero is the default.
#[repr(C)]
pub struct Options {
    /// Calls of predicates, over all answers.
    pub max_steps: u64,
    /// In bytes. The default is 4 GiB.
    pub max_memory: usize,
    /// From the start of the search, over all answers.
    pub timeout_ms: u64,
    pub cancellation: *const Cancellation,
    /// Whether its changes to Prolog's database, flags, operators and global variables are undone.
    pub isolated: bool,
}

/// Takes some of what programs print, and returns false if it cannot.
pub type Writer =
    Option<unsafe extern "C" fn(data: *mut c_void, bytes: *const c_char, length: usize) -> bool>;

struct Sink {
    writer: unsafe extern "C" fn(*mut c_void, *const c_char, usize) -> bool,
    data: HostData,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the host gave the two together.
        let is_written = unsafe { (self.writer)(self.data.pointer, bytes.as_ptr().cast(), bytes.len()) };
        if is_written { Ok(bytes.len()) } else { Err(io::Error::other("the host's writer has failed")) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

const BROKEN: &str = "the solver is lost to an earlier fault";
const NO_QUERY: &str = "the solver has no query";

impl State {
    /// Drops the current query.
    fn take_solver(&mut self) -> Result<lopper::Solver> {
        (self.answer, self.refusal) = (None, None);
        let solver = self.answers.take().map(OwnedAnswers::into_solver).or(self.idle.take());
        solver.ok_or_else(|| Error::misuse(BROKEN))
    }

    fn configure(&mut self, change: impl FnOnce(lopper::Solver) -> lopper::Solver) -> Result<()> {
        self.take_solver().map(|solver| self.idle = Some(change(solver)))
    }

    fn answer(&self) -> Result<&OwnedAnswer> {
        self.answer.as_ref().ok_or_else(|| Error::misuse("the solver has no current answer"))
    }
}

unsafe fn with<T>(solver: *const Solver, work: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
    match given(unsafe { solver.as_ref() }, "the solver")?.0.try_lock() {
        Ok(mut state) => work(&mut state),
        Err(TryLockError::WouldBlock) => Err(Error::misuse("the solver is running a query")),
        Err(TryLockError::Poisoned(_)) => Err(Error::misuse(BROKEN)),
    }
}

/// A solver for the queries of a program and of its extensions. It discards what they print, and gives them
/// no files or processes.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_solver_new(program: Option<&Program>) -> Option<Box<Solver>> {
    created(|| {
        let idle = Some(given(program, "the program")?.inner.solver());
        Ok(Solver(Mutex::new(State { idle, answers: None, answer: None, refusal: None })))
    })
}

/// Sends what programs print to `writer`. It drops the current query.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_output(
    solver: *mut Solver,
    writer: Writer,
    data: *mut c_void,
    release: Release,
) -> bool {
    let data = HostData { pointer: data, release };
    succeeded(|| {
        let sink = Sink { writer: given(writer, "the writer")?, data };
        unsafe { with(solver, |state| state.configure(|solver| solver.with_output(sink))) }
    })
}

/// Sets whether programs may use files, processes and the environment. It drops the current query.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_system_access(solver: *mut Solver, is_granted: bool) -> bool {
    succeeded(|| unsafe { with(solver, |state| state.configure(|it| it.with_system_access(is_granted))) })
}

/// Drops the current query and readies this one. `options` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_start(
    solver: *mut Solver,
    query: Option<&Query>,
    options: Option<&Options>,
) -> bool {
    let start = |state: &mut State| {
        state.configure(|solver| solver)?;
        let query = &given(query, "the query")?.inner;
        let mut answers = state.take_solver()?.into_answers(query);
        if let Some(&Options { max_steps, max_memory, timeout_ms, cancellation, isolated }) = options {
            if max_steps > 0 {
                answers = answers.max_steps(max_steps);
            }
            if max_memory > 0 {
                answers = answers.max_memory(max_memory);
            }
            if timeout_ms > 0 {
                answers = answers.timeout(Duration::from_millis(timeout_ms));
            }
            if let Some(flag) = unsafe { cancellation.as_ref() } {
                answers = answers.cancelled_by(flag);
            }
            if isolated {
                answers = answers.isolated();
            }
        }
        state.answers = Some(answers);
        Ok(())
    };
    succeeded(|| unsafe { with(solver, start) })
}

/// Gives a variable of the query a value, before the first answer. Whatever is wrong with that makes
/// `lopper_solver_next` fail.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_bind(
    solver: *mut Solver,
    variable: Text,
    value: Option<Box<Term>>,
) -> bool {
    let bind = |state: &mut State| {
        let input = variable.read("the variable").and_then(|name| Ok((name, given(value, "the value")?)));
        let (name, value) = input.inspect_err(|error| state.refusal = Some(error.clone()))?;
        let answers = state.answers.take().ok_or_else(|| Error::misuse(NO_QUERY))?;
        state.answers = Some(answers.bind(name, *value));
        Ok(())
    };
    succeeded(|| unsafe { with(solver, bind) })
}

/// Runs to the next answer. It gives 1 if there is one, 0 if there is none, and -1 for an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_next(solver: *mut Solver) -> c_int {
    let next = |state: &mut State| {
        state.answer = None;
        state.refusal.clone().map_or(Ok(()), Err)?;
        state.answer = state.answers.as_mut().ok_or_else(|| Error::misuse(NO_QUERY))?.next().transpose()?;
        Ok(state.answer.is_some().into())
    };
    guard(-1, || unsafe { with(solver, next) })
}

/// The value of a variable in the current answer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_get(solver: *const Solver, variable: Text) -> Option<Box<Term>> {
    created(|| unsafe { with(solver, |state| Ok(state.answer()?.get(variable.read("the variable")?)?)) })
}

/// The list of the goals that are still suspended in the current answer, which holds only if they can.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_suspended(solver: *const Solver) -> Option<Box<Term>> {
    let goals =
        |state: &mut State| Ok(Term::list(state.answer()?.suspended()?.into_iter().map(|it| it.goal)));
    created(|| unsafe { with(solver, goals) })
}

/// The current answer as text, such as `X = 1, Y = [2, 3]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_show(solver: *const Solver) -> *mut c_char {
    guard(null_mut(), || unsafe { with(solver, |state| Ok(c_string(state.answer()?).into_raw())) })
}

/// Gives up the remaining answers. Unlike dropping the query, this runs Prolog's pending cleanup goals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_stop(solver: *mut Solver) -> bool {
    let stop = |state: &mut State| Ok(state.answers.as_mut().map_or(Ok(()), OwnedAnswers::close)?);
    succeeded(|| unsafe { with(solver, stop) })
}

/// Frees it, and writes out the files that programs have left open. It gives false if that fails, or if the
/// solver is running, which leaves it as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_solver_free(solver: *mut Solver) -> bool {
    succeeded(|| {
        let Some(Solver(state)) = (unsafe { solver.as_ref() }) else { return Ok(()) };
        if matches!(state.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::misuse("the solver is running a query"));
        }
        let state = unsafe { Box::from_raw(solver) }.0.into_inner();
        Ok(state.map_or(Ok(()), |mut state| state.take_solver().map_or(Ok(()), lopper::Solver::close))?)
    })
}

/// A flag that stops the runs that watch it. Those may outlive it.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_cancellation_new() -> Option<Box<Cancellation>> {
    created(|| Ok(Cancellation::default()))
}

/// Raises or lowers the flag. Any thread or signal handler may do so.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_cancellation_set(flag: Option<&Cancellation>, is_raised: bool) -> bool {
    let set = if is_raised { Cancellation::cancel } else { Cancellation::reset };
    succeeded(|| given(flag, "the flag").map(set))
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_cancellation_free(flag: Option<Box<Cancellation>>) {
    free(flag);
}
