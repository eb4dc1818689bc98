//! What a program prints, kept to be compared or drawn.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Run, Stop};
use crate::ir::{Limit, Limits};

/// A buffer that the memory limit bounds. Clones write to the same one.
#[derive(Clone)]
pub struct Transcript {
    bytes: Arc<Mutex<Vec<u8>>>,
    most: usize,
}

impl Transcript {
    pub fn new(limits: &Limits) -> Self {
        // The buffer doubles as it grows, and two are compared.
        Self { bytes: Arc::default(), most: limits.memory.map_or(usize::MAX, |all| all / 4) }
    }

    /// Takes what was printed by the work that gave this result. To run out of room here is to reach
    /// the memory limit.
    pub(super) fn after<T>(&self, result: Run<T>) -> (Run<T>, String) {
        let result =
            result.map_err(|stop| if let Stop::Output(_) = stop { Limit::Memory.into() } else { stop });
        (result, String::from_utf8_lossy(&std::mem::take(&mut *self.lock())).into_owned())
    }

    fn lock(&self) -> MutexGuard<'_, Vec<u8>> {
        self.bytes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl io::Write for Transcript {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut written = self.lock();
        if written.len() + bytes.len() > self.most {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        written.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
