//! A file that a command is asked to write.

use std::io;
use std::path::{Path, PathBuf};

use lopper::Diagnostic;

/// The extensions of the files that programs are made of.
const SOURCE_EXTENSIONS: [&str; 5] = ["elpi", "pl", "mod", "sig", "classes"];

pub struct Destination(PathBuf);

impl Destination {
    /// Refuses, before the work is done, a path that cannot be written or that would destroy a
    /// `program` or a part of one.
    pub fn new(path: &Path, program: &Path) -> Result<Self, Diagnostic> {
        let is_source = |existing: PathBuf| {
            SOURCE_EXTENSIONS.contains(&&*extension(&existing))
                || program.canonicalize().is_ok_and(|program| program == existing)
        };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let fault = if path.is_dir() {
            "it is a folder"
        } else if folder.is_some_and(|folder| !folder.is_dir()) {
            "its folder does not exist"
        } else if path.canonicalize().is_ok_and(is_source) {
            "that would overwrite a program"
        } else {
            return Ok(Self(path.into()));
        };
        Err(Diagnostic::error(format!("cannot write `{}`: {fault}", path.display())))
    }

    pub fn write(&self, content: &[u8]) -> io::Result<()> {
        std::fs::write(&self.0, content)
            .map_err(|error| io::Error::new(error.kind(), format!("`{}`: {error}", self.0.display())))
    }
}

/// In lower case, and empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
