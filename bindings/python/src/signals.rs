//! Working without the interpreter's lock, and still hearing Ctrl-C.
//!
//! Python runs a signal's handler only when it is asked to. So every run watches a flag whose condition asks,
//! now and then, and keeps what the handler raises until the run has stopped.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRecursionError;
use pyo3::marker::Ungil;
use pyo3::prelude::*;

/// To ask takes the lock, which a busy thread gives up only after 5 ms.
const PATIENCE: Duration = Duration::from_millis(100);

/// Each query within a predicate takes far more of the native stack than Python allows for a call.
const MAX_NESTING: u32 = 64;

thread_local! {
    static NESTING: Cell<u32> = const { Cell::new(0) };
    static LAST_ASKED: Cell<Instant> = Cell::new(Instant::now());
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// For the runs that have no flag of their own.
pub static SIGNALS: LazyLock<lopper::Cancellation> =
    LazyLock::new(|| lopper::Cancellation::when(is_interrupted));

fn is_interrupted() -> bool {
    if RAISED.with_borrow(Option::is_some) {
        return true;
    }
    if LAST_ASKED.get().elapsed() < PATIENCE {
        return false;
    }
    let raised = Python::try_attach(|py| py.check_signals().err()).flatten();
    LAST_ASKED.set(Instant::now());
    raised.map(|error| RAISED.set(Some(error))).is_some()
}

/// Lets other threads run meanwhile. The error is what a signal's handler has raised.
pub fn released<T: Ungil>(py: Python<'_>, work: impl FnOnce() -> T + Ungil) -> PyResult<T> {
    let _level = Level::enter()?;
    let outcome = py.detach(work);
    RAISED.take().map_or(Ok(outcome), Err)
}

struct Level;

impl Level {
    fn enter() -> PyResult<Self> {
        if NESTING.get() == MAX_NESTING {
            return Err(PyRecursionError::new_err(format!("queries nest more than {MAX_NESTING} deep")));
        }
        NESTING.set(NESTING.get() + 1);
        Ok(Self)
    }
}

impl Drop for Level {
    fn drop(&mut self) {
        NESTING.set(NESTING.get() - 1);
    }
}

#[pyclass(frozen, module = "lopper_logic")]
pub struct Cancellation(pub lopper::Cancellation);

#[pymethods]
impl Cancellation {
    #[new]
    fn new() -> Self {
        Self(lopper::Cancellation::when(is_interrupted))
    }

    fn cancel(&self) {
        self.0.cancel();
    }

    fn reset(&self) {
        self.0.reset();
    }
}

pub fn duration(py: Python<'_>, seconds: f64) -> PyResult<Duration> {
    if seconds >= 0.0 {
        Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    } else {
        Err(crate::errors::misuse(py, &format!("the timeout {seconds} is not a number of seconds")))
    }
}
