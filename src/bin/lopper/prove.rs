//! `lopper prove`

use std::io::Write;
use std::num::NonZeroU64;
use std::path::PathBuf;

use lopper::{Diagnostic, Result, Source};

use crate::amounts::parse_positive;
use crate::report::{Reporter, Status};
use crate::unify::{UnifierFlags, write_bindings};

/// Prove a goal from the instances of type classes, and print its proof term
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The classes and their instances
    file: PathBuf,
    /// The formula to prove; a capital starts a variable to find a value for
    goal: String,
    /// Find at most N proofs
    #[arg(short = 'n', value_name = "N", default_value = "1", value_parser = parse_positive)]
    count: NonZeroU64,
    /// Find every proof
    #[arg(long, conflicts_with = "count")]
    all: bool,
    /// Solve each subgoal once, and give one proof of each solution; this ends on cycles among instances
    #[arg(long)]
    tabled: bool,
    #[command(flatten)]
    unifier: UnifierFlags,
}

const EXAMPLES: &str = "\
Examples:
  lopper prove programs/decision.classes 'Decision (forall y : fin 7, nfact y 3)'
  lopper prove eq.classes 'Eq (list T)' -n 3
  lopper prove programs/coercions.classes 'Coe nat real' --tabled

where eq.classes is:
  class Eq A.
  instance eq_int : Eq int.
  instance eq_list : forall A, Eq A -> Eq (list A).

Without --max-steps or --timeout, a search may take 50,000,000 steps.";

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    let source = match Source::read(&arguments.file) {
        Ok(source) => source,
        Err(error) => {
            let message = format!("cannot read `{}`: {error}", arguments.file.display());
            return Ok(reporter.refuse(Diagnostic::error(message)));
        }
    };
    let mut classes = arguments.unifier.start(reporter)?.load_classes(source)?;
    reporter.show(classes.warnings());
    let goal = classes.goal(&arguments.goal)?;
    let most_proofs = if arguments.all { usize::MAX } else { arguments.count.get() as usize };
    let mut status = Status::NoSolution;
    let proofs = if arguments.tabled { classes.prove_tabled(&goal) } else { classes.prove(&goal) };
    for proof in proofs.take(most_proofs) {
        let proof = proof?;
        status = Status::Solved;
        writeln!(reporter.output, "{}", proof.term)?;
        for (name, lemma) in &proof.lemmas {
            writeln!(reporter.output, "  where {name} = {lemma}")?;
        }
        write_bindings(&proof.solution, "  where ", reporter)?;
        for equation in proof.solution.waiting() {
            writeln!(reporter.output, "  provided {equation}")?;
        }
    }
    if status == Status::NoSolution {
        reporter.note("no proof");
        // The verdict stands even if this reaches a limit.
        for subgoal in classes.unproved(&goal).unwrap_or_default() {
            reporter.note(format_args!("  nothing proves `{subgoal}`"));
        }
    }
    Ok(status)
}
