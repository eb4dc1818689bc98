//! `lopper test`

use std::path::{Path, PathBuf};

use lopper::{Dialect, Program, Result};

use crate::report::{Reporter, Status};
use crate::settings::{BackendFlag, Settings};

/// Run the plunit tests of Prolog files
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Each is tested by itself, with the .plt file beside it
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    backend: BackendFlag,
    #[command(flatten)]
    settings: Settings,
}

const EXAMPLES: &str = "\
Examples:
  lopper test parser.pl
  lopper test --dialect swi tests/*.plt";

/// A file that cannot be tested does not stop the others. The status is that of the first to go wrong.
pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    let mut status = Status::Solved;
    for file in &arguments.files {
        if arguments.files.len() > 1 {
            reporter.note(format_args!("% {}", file.display()));
        }
        let outcome = test(file, &arguments, reporter).unwrap_or_else(|error| reporter.error(&error));
        if status == Status::Solved {
            status = outcome;
        }
    }
    Ok(status)
}

fn test(file: &Path, arguments: &Arguments, reporter: &mut Reporter) -> Result<Status> {
    let Settings { limits, loading } = &arguments.settings;
    let program = load(file, arguments, reporter)?;
    let mut solver = (reporter.output.connect(program.solver()))
        .with_limits(limits.start(reporter))
        .with_system_access(!loading.sandbox)
        .with_backend(arguments.backend.get());
    let passed = solver.solve(&program.query("system:run_tests")?).pass();
    reporter.show(&solver.take_warnings());
    reporter.close(solver, passed.map(|passed| if passed { Status::Solved } else { Status::NoSolution }))
}

fn load(file: &Path, arguments: &Arguments, reporter: &Reporter) -> Result<Program> {
    let loading = &arguments.settings.loading;
    let (code, tests) = (file.with_extension("pl"), file.with_extension("plt"));
    let beside =
        |other: PathBuf| Some(other).filter(|it| it != file && it.is_file() && loading.allows(file, it));
    let files = [beside(code).filter(|_| file == tests), Some(file.into()), beside(tests)];
    let builder = loading.builder(file).dialect(loading.dialect().unwrap_or(Dialect::Prolog));
    let program = reporter.loaded(files.iter().flatten().fold(builder, lopper::Builder::file).build())?;
    reporter.show(program.warnings());
    Ok(program)
}
