//! The standard streams, shared by the running program and the command line.

use std::fmt::{self, Display};
use std::io::{self, BufReader, BufWriter, IsTerminal, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use lopper::{Limit, Limits, Solver};

const BUFFER_BYTES: usize = 32 * 1024;

/// A buffered stream that clones share. The default is standard output, where a terminal gets each
/// line at once.
#[derive(Clone)]
pub struct Output(Arc<Mutex<Lines>>);

/// A stream that knows whether its last line has ended.
struct Lines {
    stream: Box<dyn Write + Send>,
    is_mid_line: bool,
}

impl Default for Output {
    fn default() -> Self {
        if io::stdout().is_terminal() {
            Self::to(io::stdout())
        } else {
            Self::to(BufWriter::with_capacity(BUFFER_BYTES, io::stdout()))
        }
    }
}

impl Output {
    pub fn to(stream: impl Write + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(Lines { stream: Box::new(stream), is_mid_line: false })))
    }

    /// Gives a solver this as its output, and the other two standard streams.
    pub fn connect(&self, solver: Solver) -> Solver {
        solver
            .with_output(self.clone())
            .with_error_output(AfterOutput(self.clone(), io::stderr()))
            .with_input(BufReader::new(self.before(io::stdin())))
    }

    /// An input that shows the output so far before it waits.
    pub fn before<R: Read>(&self, input: R) -> impl Read + use<R> {
        AfterOutput(self.clone(), input)
    }

    /// Ends the line that a program has left open, if it has.
    pub fn end_line(&self) -> io::Result<()> {
        let mut lines = self.lock();
        if lines.is_mid_line { lines.write_all(b"\n") } else { Ok(()) }
    }

    /// Writes an answer on a line of its own. It may be too long to wait for, since sharing can make
    /// a term exponentially large, so the time limit and Ctrl-C still apply.
    pub fn write_answer(&self, answer: impl Display, limits: &Limits, since: Instant) -> lopper::Result<()> {
        self.end_line()?;
        let deadline = limits.timeout.and_then(|timeout| since.checked_add(timeout));
        let mut watched =
            Watched { out: &mut *self.lock(), limits, deadline, unwatched_bytes: 0, error: None };
        let _ = fmt::write(&mut watched, format_args!("{answer}\n"));
        watched.error.map_or(Ok(()), Err)
    }

    fn lock(&self) -> MutexGuard<'_, Lines> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.lock().write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.is_mid_line = bytes.last().map_or(self.is_mid_line, |&last| last != b'\n');
        self.stream.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

/// A stream that is used only after the output so far has been shown.
struct AfterOutput<Stream>(Output, Stream);

impl Write for AfterOutput<io::Stderr> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.flush()?;
        self.1.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}

impl<R: Read> Read for AfterOutput<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.flush()?;
        self.1.read(bytes)
    }
}

/// A writer that refuses text after the deadline or Ctrl-C, and remembers why.
struct Watched<'a> {
    out: &'a mut dyn Write,
    limits: &'a Limits,
    deadline: Option<Instant>,
    unwatched_bytes: usize,
    error: Option<lopper::Error>,
}

impl Watched<'_> {
    fn write(&mut self, text: &str) -> lopper::Result<()> {
        self.unwatched_bytes += text.len();
        if self.unwatched_bytes > BUFFER_BYTES {
            self.unwatched_bytes = 0;
            if self.limits.cancellation.is_cancelled() {
                return Err(Limit::Interrupted.into());
            } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Err(Limit::Time.into());
            }
        }
        Ok(self.out.write_all(text.as_bytes())?)
    }
}

impl fmt::Write for Watched<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.write(text).map_err(|error| {
            self.error = Some(error);
            fmt::Error
        })
    }
}
