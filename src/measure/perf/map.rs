//! `/tmp/perf-PID.map`: a line for each piece of generated code.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use super::files::{ProcessFile, create_afresh};

static MAP: ProcessFile<File> = ProcessFile::new();

/// Makes sure that the process has a map.
pub fn open() -> io::Result<()> {
    MAP.with(create, |_| Ok(()))
}

pub fn add(address: usize, bytes: usize, name: &str) -> io::Result<()> {
    let line = format!("{address:x} {bytes:x} {}\n", name.replace(char::is_control, " "));
    MAP.with(create, |map| map.write_all(line.as_bytes()))
}

/// A map that is there already is an earlier process's, unless another runtime in this one has it open.
fn create(process: u32) -> io::Result<File> {
    let path = format!("/tmp/perf-{process}.map");
    let mut descriptors =
        fs::read_dir("/proc/self/fd").into_iter().flatten().flatten().map(|entry| entry.path());
    match descriptors.find(|it| fs::read_link(it).is_ok_and(|target| target == Path::new(&path))) {
        Some(descriptor) => OpenOptions::new().append(true).open(descriptor),
        None => create_afresh(&path),
    }
}
