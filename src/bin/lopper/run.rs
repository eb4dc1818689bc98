//! `lopper run`

use std::io::Write;
use std::mem::ManuallyDrop;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use lopper::{Answers, Engine, Limits, Result, Statistics};

use crate::json;
use crate::limits::LimitFlags;
use crate::loading::{self, LoadFlags};
use crate::report::{Reporter, Status};

/// Solve `main`, or print the answers to a goal
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program
    file: PathBuf,
    /// Solve this goal instead of `main`, and print its first answer
    #[arg(short, long, value_name = "GOAL", allow_hyphen_values = true)]
    query: Option<String>,
    /// Find at most N answers
    #[arg(short = 'n', value_name = "N", default_value = "1")]
    count: NonZeroUsize,
    /// Find every answer
    #[arg(long, conflicts_with = "count")]
    all: bool,
    /// Write each answer as a JSON object; all else goes to standard error, as JSON too
    #[arg(long)]
    json: bool,
    /// Show what the run cost, on standard error
    #[arg(long)]
    stats: bool,
    /// What runs the program
    #[arg(long, value_enum, default_value_t)]
    engine: EngineName,
    /// Deny the program files, processes and the environment
    #[arg(long)]
    sandbox: bool,
    /// Collect garbage at every call, to test the collector
    #[arg(long, hide = true)]
    stress_collector: bool,
    /// The list of strings that `main` takes
    #[arg(last = true, value_name = "ARGS", conflicts_with = "query")]
    main_arguments: Vec<String>,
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
  lopper run script.elpi -- input.txt";

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum EngineName {
    /// The abstract machine
    #[default]
    Machine,
    /// The stack semantics: plain and slow
    Stack,
    /// The tree semantics: plain and slow
    Tree,
}

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    reporter.speaks_json = arguments.json;
    let program = arguments.loading.load(&arguments.file, reporter)?;
    let query = loading::query(&program, arguments.query.as_deref(), &arguments.main_arguments, reporter)?;
    let limits = arguments.limits.start();
    let solver = (reporter.output.connect(program.solver()))
        .with_limits(limits.clone())
        .with_system_access(!arguments.sandbox)
        .with_collector_stress(arguments.stress_collector)
        .with_engine(match arguments.engine {
            EngineName::Machine => Engine::Machine,
            EngineName::Stack => Engine::Stack,
            EngineName::Tree => Engine::Tree,
        });
    let mut printed = [json::text_stream("output"), json::text_stream("error_output")];
    let mut solver = ManuallyDrop::new(match printed.clone() {
        [output, errors] if arguments.json => solver.with_output(output).with_error_output(errors),
        _ => solver,
    });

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
    for answer in answers.take(if arguments.all { usize::MAX } else { arguments.count.get() }) {
        let answer = answer?;
        status = Status::Solved;
        if arguments.json {
            reporter.output.write_within(format_args!("{}\n", json::Answer(&answer)), limits, started)?;
        } else if arguments.query.is_some() {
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
