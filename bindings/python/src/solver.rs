//! Running queries.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, TryLockError};

use lopper::{OwnedAnswer, OwnedAnswers};
use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList, PyString, PyTuple};

use crate::errors::{diagnostics, misuse};
use crate::program::{Program, Query};
use crate::signals::{Cancellation, duration, released};
use crate::values::Language;

#[pyclass(frozen, module = "lopper_logic")]
pub struct Solver {
    program: Program,
    state: Mutex<State>,
}

/// It has the solver, or the answers that own it, or once it is closed neither.
struct State {
    idle: Option<lopper::Solver>,
    answers: Option<OwnedAnswers>,
    /// Counts the queries, so that the iterator of an earlier one can tell.
    turn: u64,
}

impl State {
    /// Drops the current query.
    fn take_solver(&mut self, py: Python<'_>) -> PyResult<lopper::Solver> {
        self.turn += 1;
        let solver = self.answers.take().map(OwnedAnswers::into_solver).or_else(|| self.idle.take());
        solver.ok_or_else(|| misuse(py, "the solver is closed"))
    }
}

struct Settings<'a> {
    max_steps: Option<u64>,
    max_memory: Option<usize>,
    timeout: Option<f64>,
    cancellation: Option<&'a Cancellation>,
    isolated: bool,
}

impl Solver {
    pub fn new(program: Program, solver: lopper::Solver) -> Self {
        Self { program, state: Mutex::new(State { idle: Some(solver), answers: None, turn: 0 }) }
    }

    /// It never waits, since the thread that has it may be this one, or may need the interpreter's lock.
    fn state(&self, py: Python<'_>) -> PyResult<MutexGuard<'_, State>> {
        self.state.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => misuse(py, "the solver is running a query; use another solver"),
            TryLockError::Poisoned(_) => misuse(py, "the solver is lost to an earlier panic"),
        })
    }

    fn with_idle<T>(&self, py: Python<'_>, work: impl FnOnce(&mut lopper::Solver) -> T) -> PyResult<T> {
        let mut state = self.state(py)?;
        let solver = state.take_solver(py)?;
        Ok(work(state.idle.insert(solver)))
    }

    fn start(
        &self,
        goal: &Bound<'_, PyAny>,
        inputs: Option<&Bound<'_, PyDict>>,
        settings: Settings<'_>,
    ) -> PyResult<MutexGuard<'_, State>> {
        let (py, language, prepared) = (goal.py(), self.program.language(), &mut None);
        let query = match (goal.cast::<Query>(), goal.cast::<PyString>()) {
            (Ok(query), _) => query.get(),
            (_, Ok(text)) => prepared.insert(self.program.query(py, text.to_str()?)?),
            _ => return Err(PyTypeError::new_err("the goal must be a str or a Query")),
        };
        let timeout = settings.timeout.map(|seconds| duration(py, seconds)).transpose()?;
        let convert = |(name, value): (Bound<'_, PyAny>, _)| {
            Ok((name.extract::<pyo3::pybacked::PyBackedStr>()?, language.term(&value)?))
        };
        let inputs = inputs.into_iter().flatten().map(convert).collect::<PyResult<Vec<_>>>()?;

        let mut state = self.state(py)?;
        let mut answers = state.take_solver(py)?.into_answers(&query.0);
        for (name, value) in inputs {
            answers = answers.bind(&name, value);
        }
        if let Some(steps) = settings.max_steps {
            answers = answers.max_steps(steps);
        }
        if let Some(bytes) = settings.max_memory {
            answers = answers.max_memory(bytes);
        }
        if let Some(timeout) = timeout {
            answers = answers.timeout(timeout);
        }
        if let Some(flag) = settings.cancellation {
            answers = answers.cancelled_by(&flag.0);
        }
        if settings.isolated {
            answers = answers.isolated();
        }
        state.answers = Some(answers);
        Ok(state)
    }

    fn run(
        &self,
        py: Python<'_>,
        state: &mut State,
        work: impl FnOnce(&mut OwnedAnswers) -> lopper::Result<Option<OwnedAnswer>> + Send,
    ) -> PyResult<Option<Answer>> {
        let (language, Some(answers)) = (self.program.language(), &mut state.answers) else {
            return Ok(None);
        };
        let found = released(py, || work(answers))?.map_err(|error| language.error(py, error))?;
        Ok(found.map(|inner| Answer { inner, language }))
    }
}

#[pymethods]
#[expect(clippy::too_many_arguments, reason = "Python takes them by keyword")]
impl Solver {
    #[pyo3(signature = (
        goal, inputs=None, *, max_steps=None, max_memory=None, timeout=None, cancellation=None, isolated=false
    ))]
    fn solve(
        this: &Bound<'_, Self>,
        goal: &Bound<'_, PyAny>,
        inputs: Option<&Bound<'_, PyDict>>,
        max_steps: Option<u64>,
        max_memory: Option<usize>,
        timeout: Option<f64>,
        cancellation: Option<&Cancellation>,
        isolated: bool,
    ) -> PyResult<Answers> {
        let settings = Settings { max_steps, max_memory, timeout, cancellation, isolated };
        let turn = this.get().start(goal, inputs, settings)?.turn;
        Ok(Answers { solver: this.clone().unbind(), turn, is_over: AtomicBool::new(false) })
    }

    #[pyo3(signature = (
        goal, inputs=None, *, max_steps=None, max_memory=None, timeout=None, cancellation=None, isolated=false
    ))]
    fn first(
        &self,
        goal: &Bound<'_, PyAny>,
        inputs: Option<&Bound<'_, PyDict>>,
        max_steps: Option<u64>,
        max_memory: Option<usize>,
        timeout: Option<f64>,
        cancellation: Option<&Cancellation>,
        isolated: bool,
    ) -> PyResult<Option<Answer>> {
        let settings = Settings { max_steps, max_memory, timeout, cancellation, isolated };
        self.run(goal.py(), &mut *self.start(goal, inputs, settings)?, |answers| {
            let (first, closed) = (answers.next().transpose(), answers.close());
            first.and_then(|first| closed.map(|()| first))
        })
    }

    fn clear_tables(&self, py: Python<'_>) -> PyResult<()> {
        self.with_idle(py, lopper::Solver::clear_tables)
    }

    fn take_warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, &self.with_idle(py, lopper::Solver::take_warnings)?)
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        let Ok(solver) = self.state(py)?.take_solver(py) else { return Ok(()) };
        released(py, || solver.close())?.map_err(|error| self.program.language().error(py, error))
    }
}

#[pyclass(frozen, module = "lopper_logic")]
pub struct Answers {
    solver: Py<Solver>,
    turn: u64,
    is_over: AtomicBool,
}

#[pymethods]
impl Answers {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Answer>> {
        if self.is_over.load(Relaxed) {
            return Ok(None);
        }
        let solver = self.solver.get();
        let mut state = solver.state(py)?;
        if state.turn != self.turn {
            return Err(misuse(py, "the solver has gone on to another query; give each open query its own"));
        }
        // With no alternative left there is no need to let go of the interpreter.
        let found = match &state.answers {
            Some(answers) if answers.may_have_more() => {
                solver.run(py, &mut state, |it| it.next().transpose())
            }
            _ => Ok(None),
        };
        self.is_over.store(!matches!(found, Ok(Some(_))), Relaxed);
        found
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        if self.is_over.load(Relaxed) {
            return Ok(());
        }
        let solver = self.solver.get();
        let mut state = solver.state(py)?;
        self.is_over.store(true, Relaxed);
        if state.turn == self.turn {
            solver.run(py, &mut state, |answers| answers.close().map(|()| None))?;
        }
        Ok(())
    }

    fn __enter__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (*_details))]
    fn __exit__(&self, py: Python<'_>, _details: &Bound<'_, PyTuple>) -> PyResult<()> {
        self.close(py)
    }
}

/// It has no length, so that one with no variables is true as well.
#[pyclass(frozen, mapping, module = "lopper_logic")]
pub struct Answer {
    inner: OwnedAnswer,
    language: Language,
}

#[pymethods]
impl Answer {
    fn __getitem__<'py>(&self, py: Python<'py>, variable: &str) -> PyResult<Bound<'py, PyAny>> {
        match self.inner.get(variable) {
            Ok(term) => self.language.value(py, &term),
            Err(_) if !self.__contains__(variable) => Err(PyKeyError::new_err(variable.to_owned())),
            Err(error) => Err(self.language.error(py, error)),
        }
    }

    fn __contains__(&self, variable: &str) -> bool {
        self.inner.query().variables().any(|name| name == variable)
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.keys())?.try_iter()
    }

    fn keys(&self) -> Vec<&str> {
        self.inner.query().variables().collect()
    }

    #[getter]
    fn suspended<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let suspended = self.inner.suspended().map_err(|error| self.language.error(py, error))?;
        suspended.iter().map(|it| self.language.value(py, &it.goal)).collect()
    }

    fn __str__(&self) -> String {
        self.inner.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Answer {}>", self.inner)
    }
}
