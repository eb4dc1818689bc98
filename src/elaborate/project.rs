//! A project's `elpi.toml`: what every program of it reads first, and where it finds files.

use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::source::{Diagnostic, SourceFile, Span};

pub const PROJECT_FILE: &str = "elpi.toml";

/// A string of the file, with its place.
pub type Written = (String, Span);

/// What one `elpi.toml` says.
#[derive(Default)]
pub struct Manifest {
    pub name: Option<String>,
    /// The packages whose manifests count too.
    pub uses: Vec<Written>,
    pub prelude: Vec<Written>,
    /// Each prefix with one of its directories, in the order written.
    pub paths: Vec<(String, Written)>,
    /// The same, for the project itself and not for those that use it.
    pub own_paths: Vec<(String, Written)>,
}

/// What a path that starts with `+` names.
pub enum Place<'p> {
    /// `+/path`
    InProject(&'p str),
    /// `+package/path`
    InPackage(&'p str, &'p str),
    /// `+package`: its plugin, or in a manifest its directory.
    Package(&'p str),
}

impl<'p> Place<'p> {
    pub fn of(path: &'p str) -> Option<Self> {
        let path = path.strip_prefix('+')?;
        Some(match path.split_once('/') {
            Some(("", rest)) => Place::InProject(rest.trim_start_matches('/')),
            Some((package, rest)) => Place::InPackage(package, rest.trim_start_matches('/')),
            None => Place::Package(path),
        })
    }
}

/// The project of the program's own file.
#[derive(Default)]
pub struct Project {
    /// The roots of it and of the packages that it uses, by name.
    pub roots: Vec<(String, PathBuf)>,
    /// Prefixes and their directories.
    pub paths: Vec<(String, PathBuf)>,
}

impl Project {
    /// A package that the project does not know is left for the resolver to find by its name.
    pub fn directory(&self, package: &str) -> PathBuf {
        let known = self.roots.iter().find(|(name, _)| name == package);
        known.map_or_else(|| package.replace('.', "/").into(), |(_, root)| root.clone())
    }

    /// What a file of the project at `root` means by a place.
    pub fn locate(&self, place: &Place, root: &Path) -> PathBuf {
        match place {
            Place::InProject(path) => root.join(path),
            Place::InPackage(package, path) => self.directory(package).join(path),
            Place::Package(package) => self.directory(package),
        }
    }

    /// Where the prefixes send a path.
    pub fn candidates(&self, path: &str) -> impl Iterator<Item = PathBuf> {
        self.paths.iter().filter_map(move |(prefix, directory)| match prefix.as_str() {
            "" => Some(directory.join(path)),
            _ => Some(directory.join(path.strip_prefix(prefix)?.strip_prefix('/')?)),
        })
    }
}

impl Manifest {
    pub fn read(file: &SourceFile, warnings: &mut Vec<Diagnostic>) -> Result<Self, Diagnostic> {
        let table = DeTable::parse(&file.text).map_err(|error| {
            let place = error.span().unwrap_or_default();
            Diagnostic::error(format!("this is not TOML: {}", error.message()))
                .at(file.span(place.start, place.end), "")
        })?;
        let mut manifest = Self::default();
        for (key, value) in in_written_order(table.get_ref()) {
            let place = span(file, key);
            match key.get_ref().as_ref() {
                "name" => manifest.name = Some(string(file, value)?.0),
                "use" => manifest.uses = strings(file, value)?,
                "prelude" => manifest.prelude = strings(file, value)?,
                "paths" => manifest.paths = prefixes(file, value)?,
                "dev-only-paths" => manifest.own_paths = prefixes(file, value)?,
                "preload" => warnings.extend(strings(file, value)?.into_iter().map(|(package, place)| {
                    Diagnostic::warning(format!("`{package}` is an OCaml plugin, and is not loaded")).at(place, "")
                })),
                // Its kinds are those of Elpi's own checker.
                "warnings" => {}
                unknown => warnings.push(
                    Diagnostic::warning(format!("`{unknown}` is not a key of `{PROJECT_FILE}`"))
                        .at(place, "")
                        .help("its keys are `name`, `use`, `prelude`, `preload`, `paths`, `dev-only-paths` and `warnings`"),
                ),
            }
        }
        let mut files =
            manifest.paths.iter().chain(&manifest.own_paths).map(|it| &it.1).chain(&manifest.prelude);
        match files.find(|(path, _)| !path.starts_with('+') && !Path::new(path).is_absolute()) {
            Some((path, place)) => {
                Err(Diagnostic::error(format!("a path in `{PROJECT_FILE}` cannot be relative"))
                    .at(*place, "")
                    .help(format!("write `\"+/{path}\"` for one that starts at the project's root")))
            }
            None => Ok(manifest),
        }
    }
}

type Value<'t> = Spanned<DeValue<'t>>;

fn in_written_order<'a, 't>(
    table: &'a DeTable<'t>,
) -> Vec<(&'a Spanned<std::borrow::Cow<'t, str>>, &'a Value<'t>)> {
    let mut entries = Vec::from_iter(table);
    entries.sort_by_key(|(key, _)| key.span().start);
    entries
}

fn span<T>(file: &SourceFile, item: &Spanned<T>) -> Span {
    file.span(item.span().start, item.span().end)
}

fn expected(what: &str, file: &SourceFile, value: &Value) -> Diagnostic {
    Diagnostic::error(format!("expected {what}"))
        .at(span(file, value), format!("found {}", value.get_ref().type_str()))
}

fn string(file: &SourceFile, value: &Value) -> Result<Written, Diagnostic> {
    let text = value.get_ref().as_str().ok_or_else(|| expected("a string", file, value))?;
    Ok((text.into(), span(file, value)))
}

/// A list of strings, or one alone.
fn strings(file: &SourceFile, value: &Value) -> Result<Vec<Written>, Diagnostic> {
    match value.get_ref() {
        DeValue::Array(items) => items.iter().map(|item| string(file, item)).collect(),
        _ => Ok(vec![string(file, value)?]),
    }
}

fn prefixes(file: &SourceFile, value: &Value) -> Result<Vec<(String, Written)>, Diagnostic> {
    let DeValue::Table(table) = value.get_ref() else {
        return Err(expected("a section of prefixes and their directories", file, value)
            .help("write `[paths]`, and below it lines such as `\"\" = \"+/lib\"`"));
    };
    let mut paths = Vec::new();
    for (prefix, directories) in in_written_order(table) {
        paths.extend(strings(file, directories)?.into_iter().map(|it| (prefix.get_ref().to_string(), it)));
    }
    Ok(paths)
}
