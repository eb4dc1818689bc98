//! The command line. Each subcommand is a file with an `Arguments` struct and an `execute`.
//!
//! `goal`, `limits`, `loading`, `settings` and `observing` are groups of flags, whose values `amounts`
//! reads. `report` turns an outcome into messages and an exit status, and `signals` stops a run. `streams`, `destination`, `json`
//! and `table` write.

mod allocator;
mod amounts;
mod bench;
mod check;
mod completions;
mod destination;
mod goal;
mod json;
mod limits;
mod loading;
mod observing;
mod profile;
mod prove;
mod repl;
mod report;
mod run;
mod settings;
mod signals;
mod streams;
mod table;
mod test;
mod tree;
mod unify;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::report::Reporter;

/// Runs logic programs written in Elpi (λProlog) or in Prolog
#[derive(Parser)]
#[command(name = "lopper", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  lopper run hello.elpi
  lopper run queens.pl -q 'queens(8, Q)' --all
  lopper repl rules.elpi

Exit status:
  0    solved
  1    no solution, or a test has failed
  2    refused before running: usage, unreadable file, syntax, types, determinacy
  3    stopped by an error or `halt` (Prolog's `halt(N)` exits with N)
  4    a limit was reached
  130  stopped by Ctrl-C; 143 by SIGTERM, 129 by SIGHUP";

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Check(check::Arguments),
    Test(test::Arguments),
    Repl(repl::Arguments),
    Verify(verify::Arguments),
    Tree(tree::Arguments),
    Unify(unify::Arguments),
    Prove(prove::Arguments),
    Bench(bench::Arguments),
    Profile(profile::Arguments),
    Completions(completions::Arguments),
}

fn main() -> ExitCode {
    let mut reporter = Reporter::default();
    let outcome = match Cli::parse().command {
        Command::Run(arguments) => run::execute(arguments, &mut reporter),
        Command::Repl(arguments) => repl::execute(arguments, &mut reporter),
        Command::Check(arguments) => check::execute(arguments, &mut reporter),
        Command::Test(arguments) => test::execute(arguments, &mut reporter),
        Command::Verify(arguments) => verify::execute(arguments, &mut reporter),
        Command::Tree(arguments) => tree::execute(arguments, &mut reporter),
        Command::Unify(arguments) => unify::execute(arguments, &mut reporter),
        Command::Prove(arguments) => prove::execute(arguments, &mut reporter),
        Command::Bench(arguments) => bench::execute(arguments, &mut reporter),
        Command::Profile(arguments) => profile::execute(arguments, &mut reporter),
        Command::Completions(arguments) => completions::execute(arguments, &mut reporter),
    };
    let status = reporter.finish(outcome);
    signals::ending().unwrap_or(status).into()
}
