//! `lopper completions`

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;
use lopper::Result;

use crate::Cli;
use crate::report::{Reporter, Status};

/// Print a script that teaches a shell to complete lopper's commands
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

const EXAMPLES: &str = "\
Examples:
  source <(lopper completions bash)
  lopper completions fish > ~/.config/fish/completions/lopper.fish";

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    // The generator panics if its writer fails, as a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "lopper", &mut script);
    reporter.output.write_all(&script)?;
    Ok(Status::Solved)
}
