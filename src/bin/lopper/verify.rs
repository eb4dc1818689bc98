//! `lopper verify`

use std::io::Write;
use std::num::NonZeroU64;

use lopper::{Result, Verification};

use crate::amounts::parse_positive;
use crate::goal::Search;
use crate::report::{Reporter, Status};
use crate::settings::{BackendFlag, Settings};

/// A goal may have answers without end.
const USUAL_ANSWERS: u64 = 1000;

/// Check that the machine, the stack semantics and the tree semantics agree on a program
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    search: Search,
    /// Compare at most N answers [default: 1000 of a goal, 1 of `main`]
    #[arg(short = 'n', value_name = "N", value_parser = parse_positive)]
    count: Option<NonZeroU64>,
    /// Compare every answer
    #[arg(long, conflicts_with = "count")]
    all: bool,
    #[command(flatten)]
    backend: BackendFlag,
    #[command(flatten)]
    settings: Settings,
}

const EXAMPLES: &str = "\
The exit status is 0 if the three agree, even on no solution or on an error, and 1 if they do not.

Examples:
  lopper verify hello.elpi
  lopper verify queens.pl -q 'queens(6, Q)'";

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    let query = arguments.search.prepare(&arguments.settings.loading, reporter)?;
    let most = match arguments.count {
        Some(count) => count.get(),
        None if arguments.all => u64::MAX,
        None if arguments.search.query.is_some() => USUAL_ANSWERS,
        None => 1,
    };
    let mut solver = query
        .program()
        .solver()
        .with_backend(arguments.backend.get())
        .with_limits(arguments.settings.limits.start(reporter));
    let verification = solver.verify(&query, most)?;
    if let Some(disagreement) = verification.disagreement {
        writeln!(reporter.output, "the engines disagree: {disagreement}")?;
        return Ok(Status::Disagreed);
    }
    let Verification { answers, steps, effective_cuts, complete, error, .. } = verification;
    let ending = match error {
        Some(error) => format!("all three stop: {error}"),
        None if complete => "there are no more answers".into(),
        None => "not reached; -n or --all goes on".into(),
    };
    writeln!(
        reporter.output,
        "the machine, the stack semantics and the tree semantics agree\n\
         answers: {answers}\nsteps, each to a valid tree: {steps}\n\
         cuts that discarded something: {effective_cuts}\nend: {ending}"
    )?;
    Ok(Status::Solved)
}
