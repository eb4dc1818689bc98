//! lopper's errors as the exceptions of `errors.py`.

use std::error::Error as _;
use std::io;

use lopper::{Diagnostic, Error, ErrorKind, Limit, Severity};
use pyo3::call::PyCallArgs;
use pyo3::exceptions::{PyRuntimeError, PyStopIteration};
use pyo3::prelude::*;

use crate::values::Language;

pub fn class<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("lopper_logic.errors")?.getattr(name)
}

fn exception<'py>(py: Python<'py>, name: &str, arguments: impl PyCallArgs<'py>) -> PyErr {
    class(py, name).and_then(|class| class.call1(arguments)).map_or_else(|error| error, PyErr::from_value)
}

pub fn misuse(py: Python<'_>, message: &str) -> PyErr {
    exception(py, "MisuseError", (message,))
}

pub fn conversion(py: Python<'_>, message: &str) -> PyErr {
    exception(py, "ConversionError", (message,))
}

pub fn diagnostics<'py>(py: Python<'py>, found: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let class = class(py, "Diagnostic")?;
    let convert = |it: &Diagnostic| {
        let severity = if it.severity() == Severity::Error { "error" } else { "warning" };
        let place = it.location();
        let (file, line, column) =
            place.map_or((None, None, None), |it| (Some(it.file), Some(it.line), Some(it.column)));
        class.call1((severity, it.message(), file, line, column, it.help().to_vec(), it.to_string()))
    };
    found.iter().map(convert).collect()
}

/// The exception of a Python predicate or output file, which has travelled inside the error.
fn passed_on(py: Python<'_>, error: &Error) -> Option<PyErr> {
    let source = error.source()?;
    let written = source.downcast_ref::<io::Error>().and_then(|it| it.get_ref()?.downcast_ref::<PyErr>());
    let original = written.or(source.downcast_ref())?.clone_ref(py);
    if !original.is_instance_of::<PyStopIteration>(py) {
        return Some(original);
    }
    // It would look like the end of the answers.
    let replacement = PyRuntimeError::new_err("a predicate raised StopIteration");
    replacement.set_cause(py, Some(original));
    Some(replacement)
}

impl Language {
    pub fn error(self, py: Python<'_>, error: Error) -> PyErr {
        passed_on(py, &error).unwrap_or_else(|| self.describe(py, &error).unwrap_or_else(|error| error))
    }

    fn describe(self, py: Python<'_>, error: &Error) -> PyResult<PyErr> {
        let (message, found) = (error.to_string(), diagnostics(py, error.diagnostics())?);
        Ok(match error.kind() {
            ErrorKind::Refused => exception(py, "RefusedError", (message, found)),
            ErrorKind::Conversion => exception(py, "ConversionError", (message, found)),
            ErrorKind::Misuse => exception(py, "MisuseError", (message, found)),
            ErrorKind::Exit(status) => exception(py, "ExitError", (message, found, status)),
            ErrorKind::Limit(limit) => {
                let limit = match limit {
                    Limit::Steps => "steps",
                    Limit::Memory => "memory",
                    Limit::Time => "time",
                    _ => "cancelled",
                };
                exception(py, "LimitError", (message, found, limit))
            }
            _ => {
                let thrown = error.thrown().map(|ball| self.value(py, ball)).transpose()?;
                exception(py, "QueryError", (message, found, thrown))
            }
        })
    }
}
