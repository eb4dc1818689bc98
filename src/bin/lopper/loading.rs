//! The flags that say how a program is loaded.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::Duration;

use lopper::{Builder, Dialect, FileResolver, Program, Query, Result};

use crate::allocator;
use crate::amounts::{parse_seconds, parse_size};
use crate::report::Reporter;

#[derive(clap::Args)]
#[command(next_help_heading = "Loading")]
pub struct LoadFlags {
    /// The language, whatever the file's ending
    #[arg(long, value_enum)]
    dialect: Option<DialectName>,
    /// Also look here for the files that the program names
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Keep the rules marked `:if "NAME"`
    #[arg(short = 'D', value_name = "NAME")]
    define: Vec<String>,
    /// Read no `elpi.toml`
    #[arg(long)]
    no_project: bool,
    /// Check neither types nor determinacy
    #[arg(long)]
    no_check: bool,
    /// Do not check determinacy
    #[arg(long)]
    no_det: bool,
    /// Suspend a unification outside the pattern fragment instead of stopping
    #[arg(long)]
    delay_outside_pattern: bool,
    /// Deny the program files, processes and the environment; load only from its folder and those of -I
    #[arg(long)]
    pub sandbox: bool,
    /// Stop when loading needs more memory, as in 64M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_load_memory: Option<usize>,
    /// Stop when loading takes more time
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    load_timeout: Option<Duration>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum DialectName {
    /// The default, unless the ending is one of Prolog's
    Elpi,
    /// For .pl, .pro, .prolog, .plt, .P and .yap: "text" is a list of codes
    Prolog,
    /// Prolog as written for SWI-Prolog: "text" is a string
    Swi,
}

impl LoadFlags {
    pub fn dialect(&self) -> Option<Dialect> {
        self.dialect.map(|name| match name {
            DialectName::Elpi => Dialect::Elpi,
            DialectName::Prolog => Dialect::Prolog,
            DialectName::Swi => Dialect::Swi,
        })
    }

    /// Finds the files that the `program` names.
    fn resolver(&self, program: &Path) -> FileResolver {
        let resolver = FileResolver::new(&self.include);
        let resolver = if self.no_project { resolver } else { resolver.with_projects() };
        if self.sandbox { resolver.confined_to(self.folders(program)) } else { resolver.with_tjpath() }
    }

    /// What a sandbox confines loading to. A program that comes from `/dev/stdin` has no folder.
    fn folders<'a>(&'a self, program: &'a Path) -> impl Iterator<Item = &'a Path> {
        let own = program.parent().filter(|&folder| folder != Path::new("/dev"));
        self.include.iter().map(PathBuf::as_path).chain(own)
    }

    /// Whether another file may be loaded in the place of the `program`.
    pub fn allows(&self, program: &Path, file: &Path) -> bool {
        let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
        let mut folders = self.folders(program).filter_map(real);
        !self.sandbox || real(file).is_some_and(|file| folders.any(|folder| file.starts_with(folder)))
    }

    /// A builder for the `program`, with these flags and no source yet.
    pub fn builder(&self, program: &Path) -> Builder {
        if self.max_load_memory.is_some() {
            allocator::keep_nothing();
        }
        let builder = Program::builder()
            .resolver(self.resolver(program))
            .check_types(!self.no_check)
            .check_determinacy(!self.no_det)
            .system_access(!self.sandbox)
            .delay_outside_pattern(self.delay_outside_pattern);
        let builder = self.dialect().into_iter().fold(builder, Builder::dialect);
        let builder = self.max_load_memory.into_iter().fold(builder, Builder::max_memory);
        let builder = self.load_timeout.into_iter().fold(builder, Builder::timeout);
        self.define.iter().fold(builder, Builder::define)
    }

    /// Loads a file and shows its warnings. The program is left for the system to free, since
    /// dropping a large one takes a good part of the time that loading it did.
    pub fn load(&self, file: &Path, reporter: &Reporter) -> Result<ManuallyDrop<Program>> {
        let program = reporter.loaded(self.builder(file).file(file).build())?;
        reporter.show(program.warnings());
        Ok(ManuallyDrop::new(program))
    }
}

/// Prepares the goal, or else `main` with the arguments, and shows its warnings.
pub fn query(
    program: &Program,
    goal: Option<&str>,
    arguments: &[String],
    reporter: &Reporter,
) -> Result<Query> {
    let query = match goal.map(|goal| reporter.loaded(program.query(goal))).transpose()? {
        None => program.main(arguments),
        Some(query) if arguments.is_empty() => query,
        Some(query) => query.with_arguments(arguments)?,
    };
    reporter.show(query.warnings());
    Ok(query)
}
