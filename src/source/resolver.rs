//! Finding the files that a program names.

use std::io;
use std::path::{Component, Path, PathBuf};

use super::{Allowance, Source};

/// Supplies the sources that a program asks for with `accumulate`.
pub trait Resolver: Send + Sync {
    /// Finds `path`, which has its extension (`lists.elpi`), for the source named `from`.
    /// `Ok(None)` says that there is none, and another extension may be tried.
    fn resolve(&self, path: &str, from: &str) -> io::Result<Option<Source>>;

    /// What loading calls: the same, for a load that may use only so many bytes of `memory`. A resolver
    /// that can tell a file's size beforehand may refuse it with an error of the kind `OutOfMemory`.
    fn resolve_within(&self, path: &str, from: &str, _memory: usize) -> io::Result<Option<Source>> {
        self.resolve(path, from)
    }

    /// The root of the Elpi project that a file is in: the directory whose `elpi.toml` applies to it. The
    /// resolver is then asked for that file, and for others, by paths that start with the root. By default
    /// there are no projects.
    fn project_root(&self, _file: &Path) -> Option<PathBuf> {
        None
    }
}

impl Allowance {
    /// Asks a resolver for a file that this allowance could pay for.
    pub fn resolve(&self, resolver: &dyn Resolver, path: &str, from: &str) -> io::Result<Option<Source>> {
        let Some(memory) = self.memory_left() else { return resolver.resolve(path, from) };
        resolver.resolve_within(path, from, memory).inspect_err(|error| self.note_refusal(error))
    }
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
    /// The real paths of the directories that files must be in, if they must.
    confinement: Option<Vec<PathBuf>>,
    finds_projects: bool,
}

/// A directory that has one of these is the top of a repository, above which no project is looked for.
const REPOSITORY_MARKS: [&str; 5] = [".git", ".hg", "dune-workspace", "_RocqProject", "_CoqProject"];

impl FileResolver {
    /// A resolver that also searches `directories`, in order.
    pub fn new(directories: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { directories: directories.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Gives only the files that are in one of these directories or below it, once links are resolved.
    /// Any other is refused in the same words, whether it exists or not.
    pub fn confined_to(mut self, directories: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        self.confinement = Some(directories.into_iter().filter_map(|it| real(it.as_ref())).collect());
        self
    }

    /// Lets the nearest `elpi.toml` above an Elpi file apply to it. The search ends at the top of a
    /// repository, before the home directory, and where the resolver is [confined](Self::confined_to).
    pub fn with_projects(mut self) -> Self {
        self.finds_projects = true;
        self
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
        self.resolve_within(path, from, usize::MAX)
    }

    fn resolve_within(&self, path: &str, from: &str, memory: usize) -> io::Result<Option<Source>> {
        let directories =
            Path::new(from).parent().into_iter().chain(self.directories.iter().map(PathBuf::as_path));
        let file = match &self.confinement {
            None => directories.map(|directory| directory.join(path)).find(|file| file.is_file()),
            Some(allowed) => find_confined(allowed, directories, Path::new(path))?,
        };
        file.map(|file| Source::read_within(&file, Some(memory))).transpose()
    }

    fn project_root(&self, file: &Path) -> Option<PathBuf> {
        if !self.finds_projects || !file.is_absolute() {
            return None;
        }
        let home = std::env::home_dir().and_then(|home| real(&home));
        let is_allowed = |directory: &&Path| {
            self.confinement.as_ref().is_none_or(|allowed| allowed.iter().any(|it| directory.starts_with(it)))
                && home.as_ref().is_none_or(|home| !home.starts_with(directory))
        };
        for directory in file.ancestors().skip(1).take_while(is_allowed) {
            let has = |name: &str| directory.join(name).symlink_metadata().is_ok();
            if has("elpi.toml") {
                return Some(directory.into());
            } else if REPOSITORY_MARKS.into_iter().any(has) {
                break;
            }
        }
        None
    }
}

fn real(directory: &Path) -> Option<PathBuf> {
    Path::new(".").join(directory).canonicalize().ok()
}

/// The system is asked only about paths that are spelled as inside, so nothing is learnt of the outside.
fn find_confined<'a>(
    allowed: &[PathBuf],
    directories: impl Iterator<Item = &'a Path>,
    path: &Path,
) -> io::Result<Option<PathBuf>> {
    let is_inside = |file: &Path| allowed.iter().any(|directory| file.starts_with(directory));
    let mut leads_outside = false;
    for directory in directories {
        let Some(start) = real(directory).filter(|start| is_inside(start) || path.is_absolute()) else {
            continue;
        };
        let file = without_parents(&start.join(path));
        match is_inside(&file).then(|| file.canonicalize()) {
            Some(Ok(target)) if is_inside(&target) && target.is_file() => {
                let is_plain = !path.components().any(|part| part == Component::ParentDir);
                return Ok(Some(if is_plain { directory.join(path) } else { file }));
            }
            Some(Ok(target)) => leads_outside |= !is_inside(&target),
            Some(Err(_)) => {
                let mut links = file.ancestors().filter(|part| is_inside(part) && part.is_symlink());
                leads_outside |= links.any(|link| !link.canonicalize().is_ok_and(|it| is_inside(&it)));
            }
            None => leads_outside = true,
        }
    }
    if leads_outside {
        let message = "it is outside the directories that this program may load from";
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, message));
    }
    Ok(None)
}

/// Lets each `..` take away the name before it.
fn without_parents(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut plain, part| {
        match part {
            Component::ParentDir => _ = plain.pop(),
            part => plain.push(part),
        }
        plain
    })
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
