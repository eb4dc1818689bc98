//! The terms that stay in Rust, because a copy would lose what they are.

use std::sync::Arc;

use lopper::Term;
use pyo3::prelude::*;

use crate::values::Language;

#[pyclass(frozen, eq, hash, module = "lopper_logic")]
#[derive(PartialEq, Hash)]
pub struct Name(pub Term);

#[pymethods]
impl Name {
    #[new]
    fn new() -> Self {
        Self(Term::fresh_name())
    }

    fn __repr__(&self) -> String {
        format!("<Name {}>", self.0)
    }
}

#[pyclass(frozen, eq, hash, module = "lopper_logic")]
#[derive(PartialEq, Hash)]
pub struct Lambda(pub Term);

#[pymethods]
impl Lambda {
    #[new]
    fn new(name: &Name, body: &Bound<'_, PyAny>) -> PyResult<Self> {
        let lambda = Term::close(&name.0, Language::Elpi.term(body)?);
        lambda.map(Self).map_err(|error| Language::Elpi.error(body.py(), error))
    }

    fn open<'py>(&self, py: Python<'py>) -> PyResult<(Name, Bound<'py, PyAny>)> {
        let (name, body) = self.0.open().map_err(|error| Language::Elpi.error(py, error))?;
        Ok((Name(name), Language::Elpi.value(py, &body)?))
    }

    fn __repr__(&self) -> String {
        format!("<Lambda {}>", self.0)
    }
}

#[pyclass(frozen, eq, hash, module = "lopper_logic")]
#[derive(PartialEq, Hash)]
pub struct Opaque(pub Term);

#[pymethods]
impl Opaque {
    #[new]
    fn new(value: Py<PyAny>) -> Self {
        Self(Arc::new(value).into())
    }

    #[getter]
    fn value(&self, py: Python<'_>) -> Option<Py<PyAny>> {
        self.0.get::<Arc<Py<PyAny>>>().ok().map(|value| value.clone_ref(py))
    }
}
