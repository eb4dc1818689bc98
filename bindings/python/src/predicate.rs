//! Python's functions and generators as predicates, and its files as output.

use std::io::{self, Write};

use lopper::{Builder, Caller, Error, Term};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyTuple};

use crate::errors;
use crate::values::Language;

type Failure = Box<dyn std::error::Error + Send + Sync>;

impl Language {
    pub fn function(self, builder: Builder, signature: &str, function: Py<PyAny>) -> Builder {
        builder.function(signature, move |caller: &mut Caller, inputs: &[Term]| {
            self.attached(|py| self.outputs(&self.call(function.bind(py), inputs)?, caller.output_count()))
        })
    }

    pub fn relation(self, builder: Builder, signature: &str, function: Py<PyAny>) -> Builder {
        builder.relation(signature, move |caller: &mut Caller, inputs: &[Term]| {
            let count = caller.output_count();
            let start = |py: Python<'_>| Ok(self.call(function.bind(py), inputs)?.try_iter()?.unbind());
            let (replies, failure) = match self.attached(start) {
                Ok(replies) => (Some(replies), None),
                Err(failure) => (None, Some(Err(failure))),
            };
            let next = move || self.attached(|py| self.next_reply(py, replies.as_ref(), count)).transpose();
            failure.into_iter().chain(std::iter::from_fn(next))
        })
    }

    fn next_reply(
        self,
        py: Python<'_>,
        replies: Option<&Py<PyIterator>>,
        count: usize,
    ) -> PyResult<Option<Option<Term>>> {
        let reply = replies.and_then(|replies| replies.bind(py).clone().next());
        reply.map(|reply| self.outputs(&reply?, count)).transpose()
    }

    fn call<'py>(self, function: &Bound<'py, PyAny>, inputs: &[Term]) -> PyResult<Bound<'py, PyAny>> {
        let py = function.py();
        let inputs = inputs.iter().map(|input| self.value(py, input)).collect::<PyResult<Vec<_>>>()?;
        function.call1(PyTuple::new(py, inputs)?)
    }

    /// A reply as one term, or `None` to fail.
    fn outputs(self, reply: &Bound<'_, PyAny>, count: usize) -> PyResult<Option<Term>> {
        if reply.is_none() {
            Ok(None)
        } else if count == 0 {
            Ok(reply.is_truthy()?.then(|| true.into()))
        } else if count > 1 && !reply.cast::<PyTuple>().is_ok_and(|tuple| tuple.len() == count) {
            let message = format!("a predicate with {count} outputs must give a tuple of {count}, or None");
            Err(errors::conversion(reply.py(), &message))
        } else {
            self.term(reply).map(Some)
        }
    }

    /// Runs Python's code. An exception ends the query, unless it is a `Throw`.
    fn attached<T>(self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, Failure> {
        Python::attach(|py| work(py).or_else(|error| Err(self.failure(py, error)?)))
    }

    fn failure(self, py: Python<'_>, error: PyErr) -> PyResult<Failure> {
        if !error.is_instance(py, &errors::class(py, "Throw")?) {
            return Ok(error.into());
        }
        Ok(Error::throw(self.term(&error.value(py).getattr("ball")?)?).into())
    }
}

/// Writes to a file of text.
pub struct Sink {
    file: Py<PyAny>,
    /// The start of a character whose end is still to come.
    pending: Vec<u8>,
}

impl Sink {
    pub fn new(file: Py<PyAny>) -> Self {
        Self { file, pending: Vec::new() }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend(bytes);
        let unfinished = str::from_utf8(&self.pending).err().filter(|error| error.error_len().is_none());
        let rest = self.pending.split_off(unfinished.map_or(self.pending.len(), |it| it.valid_up_to()));
        let whole = std::mem::replace(&mut self.pending, rest);
        let text = String::from_utf8_lossy(&whole);
        Python::attach(|py| self.file.call_method1(py, "write", (text,)).map(drop))
            .map_err(io::Error::other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
