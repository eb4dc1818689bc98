//! Reading Elpi files, with all that they accumulate, into one tree of blocks.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bumpalo::Bump;
use hashbrown::HashSet;

use super::Options;
use super::project::{Manifest, PROJECT_FILE, Place, Project};
use crate::ir::Program;
use crate::source::{Diagnostic, MAX_ERRORS, Source, SourceFile, Span, deeper};
use crate::syntax::elpi::{Block, FileKind, Item, Name, Parser};

/// How deep blocks and accumulated files may nest, counted together.
const MAX_DEPTH: usize = 200;
/// How long the names of the enclosing namespaces may be together, each with its dot.
const MAX_NAMESPACE_BYTES: usize = 1024;
/// How many files one load may read. A file counts once for each namespace that it is read in.
const MAX_FILES: usize = 10_000;

/// The identity of each file that a program has read, with the namespace that it was read in.
pub type Loaded = HashSet<(String, String)>;

/// What the syntax trees of one load borrow from.
#[derive(Default)]
pub struct Storage {
    pub arena: Bump,
    files: boxcar::Vec<Arc<SourceFile>>,
}

/// A block, or with no `block` a file.
#[derive(Default)]
pub struct Section<'a> {
    pub block: Option<Block<'a>>,
    /// What stands before the brace, or what asks for the file.
    pub opened: Span,
    /// Never `Open`, `Close` or `Accumulate`, which have become sections.
    pub entries: Vec<Entry<'a>>,
}

pub enum Entry<'a> {
    Item(Item<'a>),
    Section(Box<Section<'a>>),
}

#[derive(Default)]
pub struct Outline<'a> {
    pub root: Section<'a>,
    pub diagnostics: Vec<Diagnostic>,
    /// The size of all the text read.
    pub bytes: usize,
    /// See [`Parser::prolog_calls`].
    pub prolog_calls: Vec<Span>,
}

/// Reads the files of one load. `'a` is the lifetime of their syntax trees.
pub struct Reader<'a, 'p> {
    storage: &'a Storage,
    program: &'p mut Program,
    options: &'p Options,
    loaded: &'p mut Loaded,
    outline: Outline<'a>,
    /// The identities of the files being read, outermost first.
    reading: Vec<String>,
    /// The enclosing namespaces, each followed by a dot.
    namespace: String,
    project: Project,
    depth: usize,
    errors: usize,
}

impl<'a, 'p> Reader<'a, 'p> {
    pub fn new(
        storage: &'a Storage,
        program: &'p mut Program,
        options: &'p Options,
        loaded: &'p mut Loaded,
    ) -> Self {
        let (outline, reading, namespace, project) = Default::default();
        Self { storage, program, options, loaded, outline, reading, namespace, project, depth: 0, errors: 0 }
    }

    pub fn read(mut self, sources: Vec<Source>) -> Outline<'a> {
        let mut root = Section::default();
        for source in sources {
            self.loaded.insert((source.identity.clone(), String::new()));
            self.project = Project::default();
            if let Some(directory) = self.project_root(&source.identity) {
                self.manifest(&directory.join(PROJECT_FILE), &source.name, Span::NOWHERE, &mut root);
            }
            self.file(source, Span::NOWHERE, &mut root);
        }
        Outline { root, ..self.outline }
    }

    /// Reads a file, after its signature if it is a Teyjus module.
    fn file(&mut self, source: Source, asked_at: Span, parent: &mut Section<'a>) {
        let module = Path::new(&source.name).file_name().and_then(|name| name.to_str()?.strip_suffix(".mod"));
        if let Some(signature) =
            module.and_then(|module| self.find(&format!("{module}.sig"), &source.name, asked_at))
        {
            self.file_once(signature, asked_at, parent);
        }
        self.reading.push(source.identity.clone());
        if let Some(file) = self.program.sources.load(source, &mut self.outline.diagnostics) {
            self.outline.bytes += file.text.len();
            let file = &self.storage.files[self.storage.files.push(file)];
            let mut parser = Parser::new(file, &self.storage.arena);
            parser.allowance = self.program.sources.allowance.clone();
            self.section(&mut parser, None, asked_at, parent);
            self.outline.prolog_calls.append(&mut parser.prolog_calls);
        }
        self.reading.pop();
    }

    /// Reads a file unless this namespace has it already.
    fn file_once(&mut self, source: Source, asked_at: Span, parent: &mut Section<'a>) {
        if !self.loaded.insert((source.identity.clone(), self.namespace.clone())) {
            return;
        }
        if self.reading.contains(&source.identity) {
            let message =
                format!("`{}` accumulates itself inside a namespace, which would never end", source.name);
            return self.report(Diagnostic::error(message).at(asked_at, ""));
        }
        if self.storage.files.count() >= MAX_FILES {
            return self.give_up(format!("the program accumulates more than {MAX_FILES} files"), asked_at);
        }
        self.file(source, asked_at, parent);
    }

    /// Reads to the end of a block or file that was `opened` there.
    fn section(
        &mut self,
        parser: &mut Parser<'a>,
        block: Option<Block<'a>>,
        opened: Span,
        parent: &mut Section<'a>,
    ) {
        if self.depth == MAX_DEPTH {
            return self
                .give_up(format!("blocks and accumulated files nest more than {MAX_DEPTH} deep"), opened);
        }
        let outer_namespace = self.namespace.len();
        let earlier_errors = self.errors;
        if let Some(Block::Namespace(name)) = block {
            if outer_namespace + name.len() + ".".len() > MAX_NAMESPACE_BYTES {
                let message =
                    format!("the full name of this namespace has more than {MAX_NAMESPACE_BYTES} bytes");
                return self.give_up(message, opened);
            }
            self.namespace.extend([name, "."]);
        }
        let mut section = Section { block, opened, entries: Vec::new() };
        self.depth += 1;
        let closed = deeper(|| self.entries(parser, &mut section));
        self.depth -= 1;
        self.namespace.truncate(outer_namespace);
        // Recovery from an error may have skipped the brace.
        if block.is_some() && !closed && self.errors == earlier_errors {
            self.report(Diagnostic::error("this block is never closed").at(opened, "no `}` matches this"));
        }
        parent.entries.push(Entry::Section(Box::new(section)));
    }

    /// Says whether a `}` ended the section.
    fn entries(&mut self, parser: &mut Parser<'a>, section: &mut Section<'a>) -> bool {
        while self.errors < MAX_ERRORS {
            let Some(item) =
                parser.next_item(&mut self.program.elpi_operators, &mut self.outline.diagnostics)
            else {
                break;
            };
            match item {
                Err(error) => self.report(*error),
                Ok(Item::Open(block, span)) => self.section(parser, Some(block), span, section),
                Ok(Item::Close(_)) if section.block.is_some() => return true,
                // Recovery from an error may have skipped the opening brace.
                Ok(Item::Close(_)) if self.errors > 0 => {}
                Ok(Item::Close(span)) => {
                    self.report(Diagnostic::error("this `}` closes no block").at(span, ""))
                }
                Ok(Item::Accumulate { kind, paths }) => {
                    for path in paths {
                        self.accumulate(kind, path, &parser.file().name, section);
                    }
                }
                Ok(item) => section.entries.push(Entry::Item(item)),
            }
        }
        false
    }

    fn accumulate(&mut self, kind: FileKind, path: &Name<'_>, from: &str, parent: &mut Section<'a>) {
        let extensions: &[&str] = match kind {
            _ if [".elpi", ".mod", ".sig"].iter().any(|known| path.text.ends_with(known)) => &["", ".elpi"],
            FileKind::Any => &[".elpi", ".mod"],
            FileKind::Module => &[".mod", ".elpi"],
            FileKind::Signature => &[".sig"],
        };
        let place = Place::of(path.text);
        let root = place.as_ref().and_then(|_| self.project_root(self.reading.last()?));
        // What the project says of a path counts only if no file has that very name.
        let mut stems = vec![PathBuf::from(path.text)];
        match (&place, &root) {
            (None, _) => stems.extend(self.project.candidates(path.text)),
            (Some(Place::Package(_)), _) | (Some(Place::InProject(_)), None) => {}
            (Some(place), root) => {
                stems.push(self.project.locate(place, root.as_deref().unwrap_or(Path::new(""))))
            }
        }
        let mut candidates =
            stems.iter().flat_map(|stem| extensions.iter().map(move |it| format!("{}{it}", stem.display())));
        let earlier_errors = self.errors;
        let error = match candidates.find_map(|candidate| self.find(&candidate, from, path.span)) {
            Some(source) => return self.file_once(source, path.span, parent),
            None if self.errors > earlier_errors => return,
            None => {
                Diagnostic::error(format!("cannot find `{}{}`", path.text, extensions[0])).at(path.span, "")
            }
        };
        self.report(match (place, root) {
            (Some(Place::Package(package)), _) => {
                Diagnostic::error(format!("`{package}` is an OCaml plugin, which lopper cannot load"))
                    .at(path.span, "")
                    .help("a Rust program that embeds lopper can supply its predicates")
            }
            _ if self.options.resolver.is_none() => error.help("this program has been given no access to files"),
            (Some(Place::InProject(_)), None) => error.help(format!(
                "`+/` is the directory of the nearest `{PROJECT_FILE}`, and there is none that this file may read"
            )),
            (Some(Place::InProject(_)), Some(root)) => error.help(format!("`+/` is `{}`", root.display())),
            (Some(Place::InPackage(..)), _) => {
                error.help("a package is looked for as a directory in those of `-I` and `TJPATH`")
            }
            (None, _) => error.help(
                "a file is looked for beside the one that names it, then in the directories of `-I` and `TJPATH`",
            ),
        });
    }

    fn project_root(&self, identity: &str) -> Option<PathBuf> {
        self.options.resolver.as_ref()?.project_root(Path::new(identity))
    }

    /// Takes in a project's manifest and reads its prelude, after those of the packages that it uses.
    /// `used_at` is nowhere for the program's own project. False if there is no such file.
    fn manifest(&mut self, path: &Path, from: &str, used_at: Span, parent: &mut Section<'a>) -> bool {
        let Some(source) = self.find(&path.display().to_string(), from, used_at) else { return false };
        let identity = source.identity.clone();
        let root = Path::new(&identity).parent().unwrap_or(Path::new("")).to_owned();
        if self.project.roots.iter().any(|(_, known)| *known == root) {
            return true;
        }
        let Some(file) = self.program.sources.load(source, &mut self.outline.diagnostics) else {
            return true;
        };
        let mut warnings = Vec::new();
        let Ok(Manifest { name, uses, prelude, mut paths, own_paths }) =
            Manifest::read(&file, &mut warnings).map_err(|error| self.report(error))
        else {
            return true;
        };
        self.outline.diagnostics.extend(warnings.into_iter().take(MAX_ERRORS));
        self.project.roots.push((name.unwrap_or_default(), root.clone()));
        paths.extend(own_paths.into_iter().filter(|_| used_at == Span::NOWHERE));
        for (prefix, (directory, _)) in paths {
            let located = Place::of(&directory).map(|place| self.project.locate(&place, &root));
            self.project.paths.push((prefix, located.unwrap_or(directory.into())));
        }
        for (package, span) in uses {
            let manifest = self.project.directory(package.trim_start_matches('+')).join(PROJECT_FILE);
            if !deeper(|| self.manifest(&manifest, from, span, parent)) {
                let error = Diagnostic::error(format!("cannot find `{}`", manifest.display())).at(span, "");
                self.report(
                    error.help("a package is looked for as a directory in those of `-I` and `TJPATH`"),
                );
            }
        }
        self.reading.push(identity);
        for (text, span) in &prelude {
            self.accumulate(FileKind::Any, &Name { text, span: *span }, &file.name, parent);
        }
        self.reading.pop();
        true
    }

    fn find(&mut self, path: &str, from: &str, asked_at: Span) -> Option<Source> {
        if self.errors >= MAX_ERRORS {
            return None;
        }
        let allowance = &self.program.sources.allowance;
        let found = self.options.resolver.as_deref().map_or(Ok(None), |it| allowance.resolve(it, path, from));
        if allowance.stops_at(asked_at) {
            return None;
        }
        let built_in = || self.options.modules.iter().find(|(name, _)| *name == path);
        match found {
            Ok(source) => source
                .or_else(|| built_in().map(|&(name, text)| Source::new(format!("<library>/{name}"), text))),
            Err(error) => {
                self.report(Diagnostic::error(format!("cannot read `{path}`: {error}")).at(asked_at, ""));
                None
            }
        }
    }

    fn report(&mut self, error: Diagnostic) {
        if self.errors < MAX_ERRORS {
            self.errors += 1;
            self.outline.diagnostics.push(error);
        }
    }

    /// Reports a limit, and reads no further.
    fn give_up(&mut self, message: String, place: Span) {
        self.report(Diagnostic::error(message).at(place, "the limit is reached here"));
        self.errors = MAX_ERRORS;
    }
}
