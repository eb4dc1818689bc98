//! Finding the files that a program names.

use std::io;
use std::path::{Path, PathBuf};

use super::Source;

/// Supplies the sources that a program asks for with `accumulate`.
pub trait Resolver: Send + Sync {
    /// Finds `path`, which has its extension (`lists.elpi`), for the source named `from`.
    /// `Ok(None)` says that there is none, and another extension may be tried.
    fn resolve(&self, path: &str, from: &str) -> io::Result<Option<Source>>;
}

impl<F: Fn(&str, &str) -> io::Result<Option<Source>> + Send + Sync> Resolver for F {
    fn resolve(&self, path: &str, from: &str) -> io::Result<Option<Source>> {
        self(path, from)
    }
}

/// Looks for a file beside the one that names it, and then in each of a list of directories.
#[derive(Clone, Debug, Default)]
pub struct FileResolver {
    directories: Vec<PathBuf>,
}

impl FileResolver {
    /// A resolver that also searches `directories`, in order.
    pub fn new(directories: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { directories: directories.into_iter().map(Into::into).collect() }
    }

    /// Adds the directories that the environment variable `TJPATH` lists.
    pub fn with_tjpath(mut self) -> Self {
        if let Some(listed) = std::env::var_os("TJPATH") {
            self.directories.extend(std::env::split_paths(&listed));
        }
        self
    }
}

impl Resolver for FileResolver {
    fn resolve(&self, path: &str, from: &str) -> io::Result<Option<Source>> {
        let directories =
            Path::new(from).parent().into_iter().chain(self.directories.iter().map(PathBuf::as_path));
        directories
            .map(|directory| directory.join(path))
            .find(|file| file.is_file())
            .map(Source::read)
            .transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn looks_beside_the_file_and_then_in_the_directories() {
        let root = tempfile::tempdir().unwrap();
        for file in ["near/a.elpi", "far/a.elpi", "far/b.elpi"] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, file).unwrap();
        }
        let resolver = FileResolver::new([root.path().join("far")]);
        let from = root.path().join("near/main.elpi").display().to_string();
        let found = |path| resolver.resolve(path, &from).unwrap();
        assert_eq!(found("a.elpi").unwrap().bytes, b"near/a.elpi");
        assert_eq!(found("b.elpi").unwrap().bytes, b"far/b.elpi");
        assert_eq!(found("b.elpi").unwrap().identity, found("../far/b.elpi").unwrap().identity);
        assert!(found("c.elpi").is_none());
    }
}
