//! `lopper run`

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use lopper::{Answers, Limits, Result, Statistics};

use crate::goal::{EngineName, GoalFlags};
use crate::json;
use crate::limits::LimitFlags;
use crate::loading::LoadFlags;
use crate::observing::ObserveFlags;
use crate::report::{Reporter, Status};

/// Solve `main`, or print the answers to a goal
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program
    file: PathBuf,
    #[command(flatten)]
    goal: GoalFlags,
    /// Write each answer as a JSON object; all else goes to standard error, as JSON too
    #[arg(long)]
    json: bool,
    /// Show what the run cost, on standard error
    #[arg(long)]
    stats: bool,
    /// What runs the program
    #[arg(long, value_enum, default_value_t)]
    engine: EngineName,
    /// Collect garbage at every call, to test the collector
    #[arg(long, hide = true)]
    stress_collector: bool,
    #[command(flatten)]
    observing: ObserveFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    loading: LoadFlags,
}

const EXAMPLES: &str = "\
Examples:
  lopper run hello.elpi
  lopper run routes.elpi -q 'route \"oslo\" To Path' --all
  lopper run queens.pl -q 'queens(8, Q)' -n 3 --timeout 10
  lopper run queens.pl --trace=safe/1,attacks
  lopper run script.elpi -- input.txt";

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    reporter.speaks_json = arguments.json;
    let program = arguments.loading.load(&arguments.file, reporter)?;
    let query = arguments.goal.prepare(&program, reporter)?;
    let limits = arguments.limits.start();
    let solver = (reporter.output.connect(program.solver()))
        .with_limits(limits.clone())
        .with_system_access(!arguments.goal.sandbox)
        .with_collector_stress(arguments.stress_collector)
        .with_engine(arguments.engine.engine());
    let solver = match arguments.observing.attach(solver, &program, arguments.engine, reporter) {
        Ok(solver) => solver,
        Err(refusal) => return Ok(reporter.refuse(refusal)),
    };
    let mut printed = [json::text_stream("output"), json::text_stream("error_output")];
    // Unlike the program it must be dropped, which writes out the files that were left open.
    let mut solver = match printed.clone() {
        [output, errors] if arguments.json => solver.with_output(output).with_error_output(errors),
        _ => solver,
    };

    let started = Instant::now();
    let outcome = print_answers(solver.solve(&query), &arguments, &limits, reporter);
    printed.iter_mut().try_for_each(Write::flush)?;
    reporter.show(&solver.take_warnings());
    if arguments.stats {
        show_statistics(solver.statistics(), started.elapsed(), reporter);
    }
    (reporter.limits, reporter.granted_memory) = (Some(arguments.limits), Some(solver.memory_limit()));
    outcome
}

fn print_answers(
    answers: Answers,
    arguments: &Arguments,
    limits: &Limits,
    reporter: &Reporter,
) -> Result<Status> {
    let (started, mut status) = (Instant::now(), Status::NoSolution);
    for answer in answers.take(arguments.goal.most_answers()) {
        let answer = answer?;
        status = Status::Solved;
        if arguments.json {
            reporter.output.write_within(format_args!("{}\n", json::Answer(&answer)), limits, started)?;
        } else if arguments.goal.query.is_some() {
            reporter.output.write_within(format_args!("{answer}\n"), limits, started)?;
        }
    }
    if status == Status::NoSolution && !arguments.json {
        reporter.note("no solution");
    }
    Ok(status)
}

fn show_statistics(statistics: Statistics, time: Duration, reporter: &Reporter) {
    let counts = [
        ("inferences", statistics.inferences),
        ("alternatives made", statistics.alternatives_made),
        ("alternatives retried", statistics.alternatives_retried),
        ("alternatives cut", statistics.alternatives_cut),
        ("alternatives left", statistics.alternatives_left),
        ("collections", statistics.collections),
        ("peak bytes", statistics.peak_memory as u64),
    ];
    if reporter.speaks_json {
        return reporter.note(json::statistics(&counts, time));
    }
    counts.iter().for_each(|(name, count)| reporter.note(format_args!("{name}: {count}")));
    reporter.note(format_args!("seconds: {:.6}", time.as_secs_f64()));
}
