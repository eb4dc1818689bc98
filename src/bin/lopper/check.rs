//! `lopper check`

use std::path::PathBuf;

use lopper::{Diagnostic, Result};

use crate::loading::LoadFlags;
use crate::report::{Reporter, Status};

/// Check a program's syntax, types and determinacy without running it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program
    file: PathBuf,
    /// Refuse the program if there is a warning
    #[arg(long)]
    deny_warnings: bool,
    /// Write each diagnostic as a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    loading: LoadFlags,
}

const EXAMPLES: &str = "\
Examples:
  lopper check rules.elpi
  lopper check rules.elpi --deny-warnings";

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    reporter.speaks_json = arguments.json;
    let program = arguments.loading.load(&arguments.file, reporter)?;
    if arguments.deny_warnings && !program.warnings().is_empty() {
        return Ok(reporter.refuse(Diagnostic::error("there are warnings, and --deny-warnings refuses them")));
    }
    Ok(Status::Solved)
}
