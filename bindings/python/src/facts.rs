//! Changing facts while queries run.

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::conversion;
use crate::signals::released;
use crate::values::Language;

#[pyclass(frozen, module = "lopper_logic")]
pub struct Facts {
    pub inner: lopper::Facts,
    pub language: Language,
}

#[pymethods]
impl Facts {
    #[pyo3(signature = (predicate, /, *arguments))]
    fn insert(&self, py: Python<'_>, predicate: &str, arguments: &Bound<'_, PyTuple>) -> PyResult<bool> {
        let row = self.language.terms(arguments)?;
        released(py, || self.inner.insert(predicate, row))?.map_err(|error| self.language.error(py, error))
    }

    #[pyo3(signature = (predicate, /, *arguments))]
    fn remove(&self, py: Python<'_>, predicate: &str, arguments: &Bound<'_, PyTuple>) -> PyResult<bool> {
        let row = self.language.terms(arguments)?;
        released(py, || self.inner.remove(predicate, row))?.map_err(|error| self.language.error(py, error))
    }

    fn batch(&self) -> Batch {
        Batch { facts: self.inner.clone(), language: self.language, changes: Some(self.inner.batch()) }
    }
}

#[pyclass(module = "lopper_logic")]
pub struct Batch {
    facts: lopper::Facts,
    language: Language,
    /// None once a change could not be converted: the others must not be made without it.
    changes: Option<lopper::Batch>,
}

type Change = for<'b> fn(&'b mut lopper::Batch, &str, Vec<lopper::Term>) -> &'b mut lopper::Batch;

impl Batch {
    fn add(&mut self, predicate: &str, arguments: &Bound<'_, PyTuple>, change: Change) -> PyResult<()> {
        let row = self.language.terms(arguments).inspect_err(|_| self.changes = None)?;
        if let Some(changes) = &mut self.changes {
            change(changes, predicate, row);
        }
        Ok(())
    }
}

#[pymethods]
impl Batch {
    #[pyo3(signature = (predicate, /, *arguments))]
    fn insert(&mut self, predicate: &str, arguments: &Bound<'_, PyTuple>) -> PyResult<()> {
        self.add(predicate, arguments, lopper::Batch::insert)
    }

    #[pyo3(signature = (predicate, /, *arguments))]
    fn remove(&mut self, predicate: &str, arguments: &Bound<'_, PyTuple>) -> PyResult<()> {
        self.add(predicate, arguments, lopper::Batch::remove)
    }

    fn commit(&mut self, py: Python<'_>) -> PyResult<usize> {
        let changes = self.changes.replace(self.facts.batch());
        let mut changes = changes.ok_or_else(|| conversion(py, "a change of the batch was refused"))?;
        released(py, || changes.commit())?.map_err(|error| self.language.error(py, error))
    }

    fn __enter__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (kind, *_details))]
    fn __exit__(&mut self, kind: &Bound<'_, PyAny>, _details: &Bound<'_, PyTuple>) -> PyResult<()> {
        if !kind.is_none() {
            self.changes = Some(self.facts.batch());
        }
        self.commit(kind.py()).map(drop)
    }
}
