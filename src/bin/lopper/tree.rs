//! `lopper tree`

use std::io::Write;
use std::path::{Path, PathBuf};

use lopper::{Diagnostic, PictureFormat, Result};

use crate::destination::{Destination, extension};
use crate::goal::Search;
use crate::report::{Reporter, Status};
use crate::settings::Settings;

/// More calls than this are too many to look at, and a search may have no end.
const USUAL_STEPS: u64 = 500;

/// Draw the search for a goal's answers, with what each cut kills
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    search: Search,
    /// How to draw it [default: as the name of OUT says, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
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
    let (format, destination) = match arguments.form_and_place() {
        Ok(choice) => choice,
        Err(refusal) => return Ok(reporter.refuse(refusal)),
    };
    let query = arguments.search.prepare(&arguments.settings.loading, reporter)?;
    arguments.settings.limits.max_steps.get_or_insert(USUAL_STEPS);
    let picture = query.draw(format, &arguments.settings.limits.start(reporter))?;
    match destination {
        Some(destination) => destination.write(picture.source.as_bytes())?,
        None => reporter.output.write_all(picture.source.as_bytes())?,
    }
    picture.error.map_or(Ok(Status::Solved), Err)
}

impl Arguments {
    /// The format, and the file unless the picture goes to standard output.
    fn form_and_place(&self) -> Result<(PictureFormat, Option<Destination>), Diagnostic> {
        let path = self.output.as_deref().filter(|&path| path != Path::new("-"));
        let format = match (self.format, &*path.map(extension).unwrap_or_default()) {
            (Some(Format::Html), _) | (None, "html" | "htm") => PictureFormat::Html,
            (Some(Format::Dot), _) | (None, "dot" | "gv") => PictureFormat::Dot,
            (None, image @ ("svg" | "png" | "pdf")) => {
                let help = format!("Graphviz makes one: end the command with `--format dot | dot -T{image}`");
                return Err(
                    Diagnostic::error(format!("`tree` does not write .{image} files")).with_help(help)
                );
            }
            _ => PictureFormat::Text,
        };
        Ok((format, path.map(|path| Destination::new(path, &self.search.file)).transpose()?))
    }
}
