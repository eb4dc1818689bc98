//! `lopper unify`

use std::io::Write;

use lopper::Result;
use lopper::unification::{Equation, Outcome, Policy, Solution, Unifier};

use crate::limits::LimitFlags;
use crate::report::{Reporter, Status};

/// Unify terms of an object language modulo beta and eta
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Equations separated by `;`. `x\ body` is an abstraction, and a capital starts a variable
    equations: String,
    /// First show the compiled terms, the mapping of variables, and the links after each step
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    unifier: UnifierFlags,
}

const EXAMPLES: &str = r"Examples:
  lopper unify 'x\ y\ F y x = f'
  lopper unify 'F a = f a a ; F = x\ f x x' --explain
  lopper unify 'f 1 2 = X 2' --policy first-order

The first line is `solved`, `suspended` or `fails at K`, which exits with 1.
Without --max-steps or --timeout, a problem may take 50,000,000 steps.";

#[derive(clap::Args)]
pub struct UnifierFlags {
    /// What becomes of an equation such as `f 1 2 = X 2`, which is outside the pattern fragment
    #[arg(long, value_enum, default_value_t)]
    policy: PolicyName,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum PolicyName {
    /// It waits until the variable is assigned
    #[default]
    Wait,
    /// It fails
    Strict,
    /// Its arguments are equated from the right, which may lose solutions
    FirstOrder,
}

impl UnifierFlags {
    pub fn start(self, reporter: &mut Reporter) -> Result<Unifier> {
        let limits = self.limits.or_steps(Unifier::DEFAULT_STEPS).start(reporter);
        Ok(Unifier::new()?.with_limits(limits).with_policy(match self.policy {
            PolicyName::Wait => Policy::Wait,
            PolicyName::Strict => Policy::Strict,
            PolicyName::FirstOrder => Policy::FirstOrder,
        }))
    }
}

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    let equations = Equation::parse_all(&arguments.equations)?;
    let mut unifier = arguments.unifier.start(reporter)?;
    let outcome = if arguments.explain {
        // If the output has failed, writing the verdict reports it.
        unifier.explain(&equations, |event| drop(write!(reporter.output, "{event}")))?
    } else {
        unifier.unify(&equations)?
    };
    writeln!(reporter.output, "{outcome}")?;
    match outcome {
        Outcome::Solved(solution) => write_bindings(&solution, "", reporter)?,
        Outcome::Suspended(solution) => {
            solution.waiting().iter().for_each(|equation| reporter.note(format_args!("waiting: {equation}")));
        }
        _ => return Ok(Status::NoSolution),
    }
    Ok(Status::Solved)
}

pub fn write_bindings(solution: &Solution, indent: &str, reporter: &mut Reporter) -> Result<()> {
    for (name, value) in solution.bindings() {
        writeln!(reporter.output, "{indent}{name} = {value}")?;
    }
    Ok(())
}
