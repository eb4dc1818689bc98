//! A program's text as it is handed over, before decoding.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The size of the largest file that is read.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// A named piece of a program: a string, or the bytes of a file.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    /// Equal for two sources that are the same file under different names.
    pub(crate) identity: String,
    pub(crate) bytes: Vec<u8>,
}

impl Source {
    /// Messages call the source by `name`, and a name that is accumulated twice loads once.
    /// The content is UTF-8, UTF-16 or UTF-32; other bytes are read as Windows-1252, with a warning.
    pub fn new(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        let name = name.into();
        Self { identity: name.clone(), name, bytes: content.into() }
    }

    /// Reads a file of at most 1 GiB.
    pub fn read(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::read_within(path.as_ref(), None)
    }

    /// If the file has more bytes than `memory`, the error is of the kind `OutOfMemory`.
    pub(crate) fn read_within(path: &Path, memory: Option<usize>) -> io::Result<Self> {
        let most = memory.map_or(MAX_FILE_BYTES, |memory| MAX_FILE_BYTES.min(memory as u64));
        let too_large = || match most {
            MAX_FILE_BYTES => io::Error::new(io::ErrorKind::FileTooLarge, "the file is larger than 1 GiB"),
            _ => io::Error::new(io::ErrorKind::OutOfMemory, "the file is larger than the memory limit"),
        };
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        if size > most {
            return Err(too_large());
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(size as usize)?;
        // A pipe or a device has no size to ask for.
        if file.take(most + 1).read_to_end(&mut bytes)? as u64 > most {
            return Err(too_large());
        }
        let identity = path.canonicalize().unwrap_or_else(|_| path.into()).display().to_string();
        Ok(Self { name: path.display().to_string(), identity, bytes })
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_past_the_limit_is_not_read() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_FILE_BYTES + 1).unwrap();
        assert_eq!(Source::read(file.path()).unwrap_err().kind(), io::ErrorKind::FileTooLarge);
    }
}
