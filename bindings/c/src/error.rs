//! Errors, and the guard that keeps a panic from reaching C.

use std::cell::Cell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null;

use lopper::{Limit, Severity, Term};

use crate::boundary::{c_string, given};

pub type Result<T> = std::result::Result<T, Error>;

/// Why a function has failed.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: CString,
    diagnostics: Vec<Finding>,
    thrown: Option<Term>,
    exit_status: i32,
}

/// Later versions may add kinds.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ErrorKind {
    /// There is no error.
    None,
    /// Nothing ran: a file is unreadable, or syntax, types or determinacy are wrong.
    Refused,
    /// The program raised an error, or threw a term that nothing caught.
    Runtime,
    /// Prolog's `halt`.
    Exit,
    StepLimit,
    MemoryLimit,
    TimeLimit,
    Cancelled,
    /// A host predicate reported an error.
    Host,
    /// The output could not be written.
    Output,
    /// A term is not of the kind that was asked for, or text is not UTF-8.
    Conversion,
    /// A null pointer, an unknown name, or a call out of order.
    Misuse,
    /// A fault in lopper.
    Internal,
}

/// One error or warning, whose strings last as long as what it was read from.
#[repr(C)]
pub struct Diagnostic {
    pub is_warning: bool,
    /// What is wrong, without the place.
    pub message: *const c_char,
    /// The same with its source lines and advice.
    pub report: *const c_char,
    /// Null if it has no place.
    pub file: *const c_char,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
}

/// Owns the strings of a [`Diagnostic`].
#[derive(Clone)]
pub struct Finding {
    is_warning: bool,
    message: CString,
    report: CString,
    place: Option<(CString, usize, usize)>,
}

impl Finding {
    pub fn all(diagnostics: &[lopper::Diagnostic]) -> Vec<Self> {
        let convert = |it: &lopper::Diagnostic| Self {
            is_warning: it.severity() != Severity::Error,
            message: c_string(it.message()),
            report: c_string(it),
            place: it.location().map(|place| (c_string(place.file), place.line, place.column)),
        };
        diagnostics.iter().map(convert).collect()
    }

    /// Tells whether there is one at `index`.
    pub unsafe fn write(findings: &[Self], index: usize, out: *mut Diagnostic) -> Result<bool> {
        let out = given(std::ptr::NonNull::new(out), "the place for the diagnostic")?;
        let Some(Self { is_warning, message, report, place }) = findings.get(index) else { return Ok(false) };
        let (file, line, column) = place.as_ref().map_or((null(), 0, 0), |it| (it.0.as_ptr(), it.1, it.2));
        let (message, report) = (message.as_ptr(), report.as_ptr());
        // SAFETY: the caller's pointer is valid.
        unsafe { out.write(Diagnostic { is_warning: *is_warning, message, report, file, line, column }) };
        Ok(true)
    }
}

impl Error {
    pub fn misuse(message: impl ToString) -> Self {
        Self::new(ErrorKind::Misuse, message)
    }

    pub fn conversion(message: impl ToString) -> Self {
        Self::new(ErrorKind::Conversion, message)
    }

    fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self { kind, message: c_string(message), diagnostics: Vec::new(), thrown: None, exit_status: 0 }
    }

    pub fn text(&self) -> String {
        self.message.to_string_lossy().into()
    }
}

impl From<lopper::Error> for Error {
    fn from(error: lopper::Error) -> Self {
        use lopper::ErrorKind as Kind;
        let kind = match error.kind() {
            Kind::Refused => ErrorKind::Refused,
            Kind::Exit(_) => ErrorKind::Exit,
            Kind::Limit(Limit::Steps) => ErrorKind::StepLimit,
            Kind::Limit(Limit::Memory) => ErrorKind::MemoryLimit,
            Kind::Limit(Limit::Time) => ErrorKind::TimeLimit,
            Kind::Limit(Limit::Interrupted) => ErrorKind::Cancelled,
            Kind::Host => ErrorKind::Host,
            Kind::Output => ErrorKind::Output,
            Kind::Conversion => ErrorKind::Conversion,
            Kind::Misuse => ErrorKind::Misuse,
            _ => ErrorKind::Runtime,
        };
        Self {
            diagnostics: Finding::all(error.diagnostics()),
            thrown: error.thrown().cloned(),
            exit_status: if let Kind::Exit(status) = error.kind() { status } else { 0 },
            ..Self::new(kind, &error)
        }
    }
}

thread_local! {
    static LAST: Cell<Option<Error>> = const { Cell::new(None) };
}

/// Makes an error of a panic.
pub fn attempt<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref().map(String::as_str));
        Err(Error::new(ErrorKind::Internal, format!("lopper panicked: {}", text.unwrap_or("no message"))))
    })
}

/// The result of `work`, or else `failed`, with the error left for the thread to take.
pub fn guard<T>(failed: T, work: impl FnOnce() -> Result<T>) -> T {
    attempt(work).unwrap_or_else(|error| {
        // A thread that is ending may have lost the place already.
        _ = LAST.try_with(|last| last.set(Some(error)));
        failed
    })
}

pub fn created<T>(work: impl FnOnce() -> Result<T>) -> Option<Box<T>> {
    guard(None, || work().map(|value| Some(Box::new(value))))
}

pub fn succeeded(work: impl FnOnce() -> Result<()>) -> bool {
    guard(false, || work().map(|()| true))
}

/// As [`succeeded`], for one of several steps: the first error is also kept, to refuse the whole.
pub fn step(refusal: &mut Option<Error>, work: impl FnOnce() -> Result<()>) -> bool {
    succeeded(|| attempt(work).inspect_err(|error| _ = refusal.get_or_insert_with(|| error.clone())))
}

pub fn free<T>(value: T) {
    guard((), || {
        drop(value);
        Ok(())
    });
}

/// Takes the error of the last call that has failed on this thread, or gives null if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_error_take() -> Option<Box<Error>> {
    LAST.try_with(Cell::take).ok().flatten().map(Box::new)
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_error_kind(error: Option<&Error>) -> ErrorKind {
    error.map_or(ErrorKind::None, |error| error.kind)
}

/// All of it as text, with source lines. It is empty for null.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_error_message(error: Option<&Error>) -> *const c_char {
    error.map_or(c"", |error| &error.message).as_ptr()
}

/// Fills in the diagnostic at `index`, and tells whether there is one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_error_diagnostic(
    error: Option<&Error>,
    index: usize,
    diagnostic: *mut Diagnostic,
) -> bool {
    guard(false, || unsafe { Finding::write(&given(error, "the error")?.diagnostics, index, diagnostic) })
}

/// The term that Prolog threw and did not catch, or null.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_error_thrown(error: Option<&Error>) -> Option<&Term> {
    error?.thrown.as_ref()
}

/// The status that was given to Prolog's `halt`, or 0.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_error_exit_status(error: Option<&Error>) -> i32 {
    error.map_or(0, |error| error.exit_status)
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_error_free(error: Option<Box<Error>>) {
    free(error);
}
