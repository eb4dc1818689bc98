//! `lopper tree`

use std::io::Write;
use std::path::{Path, PathBuf};

use lopper::{PictureFormat, Result};

use crate::limits::LimitFlags;
use crate::loading::{self, LoadFlags};
use crate::report::{Reporter, Status};

/// More calls than this are too many to look at, and a search may have no end.
const USUAL_STEPS: u64 = 500;

/// Draw the search for a goal's answers, with what each cut kills
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program
    file: PathBuf,
    /// Draw this goal's search instead of `main`'s
    #[arg(short, long, value_name = "GOAL", allow_hyphen_values = true)]
    query: Option<String>,
    /// How to draw it [default: as the name of OUT says, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    loading: LoadFlags,
}

const EXAMPLES: &str = "\
Without --max-steps the search stops after 500 calls. One that stops is drawn as far as it came.

Examples:
  lopper tree cut.elpi -q 'g 2 Z'
  lopper tree cut.elpi -q 'g 2 Z' -o search.html
  lopper tree cut.elpi -q 'g 2 Z' --format dot | dot -Tsvg > search.svg";

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    /// The whole search as an outline
    Text,
    /// The whole search as a graph for Graphviz
    Dot,
    /// A page that steps through the trees, each beside its flattened alternatives
    Html,
}

pub fn execute(mut arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    let program = arguments.loading.load(&arguments.file, reporter)?;
    let query = loading::query(&program, arguments.query.as_deref(), &[], reporter)?;
    let output = arguments.output.as_deref();
    if output.is_some_and(|output| output.canonicalize().ok() == arguments.file.canonicalize().ok()) {
        reporter.note("error: the picture would overwrite the program; give -o another file");
        return Ok(Status::Refused);
    }
    let format = match (arguments.format, output.and_then(Path::extension).and_then(|it| it.to_str())) {
        (Some(Format::Html), _) | (None, Some("html" | "htm")) => PictureFormat::Html,
        (Some(Format::Dot), _) | (None, Some("dot" | "gv")) => PictureFormat::Dot,
        _ => PictureFormat::Text,
    };
    arguments.limits.max_steps.get_or_insert(USUAL_STEPS);
    let limits = arguments.limits.start();
    reporter.limits = Some(arguments.limits);

    let picture = query.draw(format, &limits)?;
    match output {
        Some(path) => std::fs::write(path, picture.source)
            .map_err(|error| std::io::Error::new(error.kind(), format!("`{}`: {error}", path.display())))?,
        None => reporter.output.write_all(picture.source.as_bytes())?,
    }
    picture.error.map_or(Ok(Status::Solved), Err)
}
