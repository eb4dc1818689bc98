//! Loading. `program.py` gives these classes their public face.

use std::path::PathBuf;
use std::sync::Mutex;

use lopper::{Dialect, FileResolver};
use pyo3::prelude::*;

use crate::errors::{diagnostics, misuse};
use crate::facts::Facts;
use crate::predicate::Sink;
use crate::signals::{SIGNALS, duration, released};
use crate::solver::Solver;
use crate::values::Language;

#[pyclass(frozen, module = "lopper_logic._native")]
pub struct Builder {
    inner: Mutex<Option<lopper::Builder>>,
    language: Language,
}

impl Builder {
    fn of(builder: lopper::Builder, language: Language) -> Self {
        Self { inner: Mutex::new(Some(builder.cancelled_by(&SIGNALS))), language }
    }

    fn replace(&self, builder: Option<lopper::Builder>) -> Option<lopper::Builder> {
        std::mem::replace(&mut *self.inner.lock().ok()?, builder)
    }

    fn take(&self, py: Python<'_>) -> PyResult<lopper::Builder> {
        self.replace(None).ok_or_else(|| misuse(py, "the builder is used up"))
    }

    fn change(&self, py: Python<'_>, work: impl FnOnce(lopper::Builder) -> lopper::Builder) -> PyResult<()> {
        self.replace(Some(work(self.take(py)?)));
        Ok(())
    }
}

#[pymethods]
impl Builder {
    /// Without a dialect, the name of the first source decides.
    #[new]
    fn new(py: Python<'_>, dialect: Option<&str>, first_source: PathBuf) -> PyResult<Self> {
        let builder = lopper::Program::builder();
        let dialect = match dialect {
            // Left unset, so that a Prolog text which is read as Elpi gets its hint.
            None if Dialect::of_file(&first_source) == Dialect::Elpi => {
                return Ok(Self::of(builder, Language::Elpi));
            }
            None | Some("prolog") => Dialect::Prolog,
            Some("elpi") => Dialect::Elpi,
            Some("swi") => Dialect::Swi,
            Some(other) => {
                return Err(misuse(py, &format!("the dialect `{other}` is not elpi, prolog or swi")));
            }
        };
        Ok(Self::of(builder.dialect(dialect), dialect.into()))
    }

    fn source(&self, py: Python<'_>, name: &str, text: &str) -> PyResult<()> {
        self.change(py, |builder| builder.source(name, text))
    }

    fn file(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.change(py, |builder| builder.file(path))
    }

    fn directories(&self, py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<()> {
        self.change(py, |builder| builder.resolver(FileResolver::new(&paths).confined_to(&paths)))
    }

    fn facts(&self, py: Python<'_>, predicate: &str, rows: Vec<Vec<Bound<'_, PyAny>>>) -> PyResult<()> {
        let rows = rows.into_iter().map(|row| self.language.terms(row)).collect::<PyResult<Vec<_>>>()?;
        self.change(py, |builder| builder.facts(predicate, rows))
    }

    fn changing(&self, py: Python<'_>, signature: &str) -> PyResult<()> {
        self.change(py, |builder| builder.changing(signature))
    }

    fn function(&self, py: Python<'_>, signature: &str, function: Py<PyAny>) -> PyResult<()> {
        self.change(py, |builder| self.language.function(builder, signature, function))
    }

    fn relation(&self, py: Python<'_>, signature: &str, function: Py<PyAny>) -> PyResult<()> {
        self.change(py, |builder| self.language.relation(builder, signature, function))
    }

    fn max_memory(&self, py: Python<'_>, bytes: usize) -> PyResult<()> {
        self.change(py, |builder| builder.max_memory(bytes))
    }

    fn timeout(&self, py: Python<'_>, seconds: f64) -> PyResult<()> {
        let timeout = duration(py, seconds)?;
        self.change(py, |builder| builder.timeout(timeout))
    }

    fn build(&self, py: Python<'_>) -> PyResult<Program> {
        let builder = self.take(py)?;
        released(py, || builder.build())?.map(Program).map_err(|error| self.language.error(py, error))
    }
}

#[pyclass(frozen, module = "lopper_logic._native")]
pub struct Program(pub lopper::Program);

impl Program {
    pub fn language(&self) -> Language {
        self.0.dialect().into()
    }
}

#[pymethods]
impl Program {
    fn extend(&self) -> Builder {
        Builder::of(self.0.extend(), self.language())
    }

    pub fn query(&self, py: Python<'_>, goal: &str) -> PyResult<Query> {
        released(py, || self.0.query(goal))?.map(Query).map_err(|error| self.language().error(py, error))
    }

    fn term<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyAny>> {
        let term = released(py, || self.0.term(text))?.map_err(|error| self.language().error(py, error))?;
        self.language().value(py, &term)
    }

    fn solver(&self, output: Option<Py<PyAny>>, errors: Option<Py<PyAny>>, system_access: bool) -> Solver {
        let mut limits = lopper::Limits::default();
        limits.cancellation = SIGNALS.clone();
        let mut solver = self.0.solver().with_limits(limits).with_system_access(system_access);
        if let Some(file) = output {
            solver = solver.with_output(Sink::new(file));
        }
        if let Some(file) = errors {
            solver = solver.with_error_output(Sink::new(file));
        }
        Solver::new(Self(self.0.clone()), solver)
    }

    fn facts(&self) -> Facts {
        Facts { inner: self.0.facts(), language: self.language() }
    }

    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, self.0.warnings())
    }
}

#[pyclass(frozen, module = "lopper_logic")]
pub struct Query(pub lopper::Query);

#[pymethods]
impl Query {
    #[getter]
    fn variables(&self) -> Vec<&str> {
        self.0.variables().collect()
    }

    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, self.0.warnings())
    }
}
