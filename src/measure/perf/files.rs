//! The files that perf finds by the number of the process.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::sync::{Mutex, PoisonError};

/// A new file at a path that anyone may have written to. What is there is removed, not followed.
pub fn create_afresh(path: &str) -> io::Result<File> {
    let create = || OpenOptions::new().read(true).append(true).create_new(true).open(path);
    create()
        .or_else(|_| fs::remove_file(path).and_then(|()| create()))
        .map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))
}

/// A file that all the programs of a process share.
pub struct ProcessFile<Open>(Mutex<Option<(u32, Open)>>);

impl<Open> ProcessFile<Open> {
    pub const fn new() -> Self {
        Self(Mutex::new(None))
    }

    /// Does `work` on the file, which is made first if this process has not made it yet.
    pub fn with(
        &self,
        open: fn(u32) -> io::Result<Open>,
        work: impl FnOnce(&mut Open) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let process = std::process::id();
        match &mut *file {
            Some((maker, file)) if *maker == process => work(file),
            file => work(&mut file.insert((process, open(process)?)).1),
        }
    }
}
