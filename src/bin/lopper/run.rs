//! `lopper run`

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use lopper::{Answers, ErrorKind, Limits, Program, Result, Statistics};

use crate::goal::{EngineName, GoalFlags};
use crate::json;
use crate::observing::ObserveFlags;
use crate::report::{Reporter, Status};
use crate::settings::{BackendFlag, Settings};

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
    #[command(flatten)]
    backend: BackendFlag,
    /// Collect garbage at every call, to test the collector
    #[arg(long, hide = true)]
    stress_collector: bool,
    #[command(flatten)]
    observing: ObserveFlags,
    #[command(flatten)]
    settings: Settings,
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
    let query = arguments.goal.prepare(&arguments.file, &arguments.settings.loading, reporter)?;
    let limits = arguments.settings.limits.start(reporter);
    let solver = (reporter.output.connect(query.program().solver()))
        .with_limits(limits.clone())
        .with_system_access(!arguments.settings.loading.sandbox)
        .with_collector_stress(arguments.stress_collector)
        .with_backend(arguments.backend.get())
        .with_engine(arguments.engine.engine());
    let mut solver = match arguments.observing.attach(solver, query.program(), arguments.engine, reporter) {
        Ok(solver) => solver,
        Err(refusal) => return Ok(reporter.refuse(refusal)),
    };
    let mut output = json::text_stream("output");
    let mut errors = json::text_stream("error_output");
    if arguments.json {
        solver = solver.with_output(output.clone()).with_error_output(errors.clone());
    }

    let started = Instant::now();
    let mut outcome = print_answers(solver.solve(&query), &arguments, &limits, reporter);
    output.flush()?;
    errors.flush()?;
    reporter.show(&solver.take_warnings());
    if arguments.stats {
        show_statistics(solver.statistics(), arguments.engine, started.elapsed(), reporter);
    }
    reporter.granted_memory = Some(solver.memory_limit());
    if arguments.goal.query.is_none() && !arguments.json && lacked_main(&outcome, query.program()) {
        outcome = Ok(outcome.unwrap_or_else(|error| reporter.error(&error)));
        reporter.note("without `main`, give a goal with -q, or ask several in `lopper repl`");
    }
    reporter.close(solver, outcome)
}

/// Whether a run came to nothing because there is no `main`. An error in a directive has a place.
fn lacked_main(outcome: &Result<Status>, program: &Program) -> bool {
    let came_to_nothing = match outcome {
        Ok(status) => *status == Status::NoSolution,
        Err(error) => error.kind() == ErrorKind::Runtime && error.diagnostics()[0].location().is_none(),
    };
    came_to_nothing && !program.predicate_names().contains(&"main")
}

fn print_answers(
    mut answers: Answers,
    arguments: &Arguments,
    limits: &Limits,
    reporter: &Reporter,
) -> Result<Status> {
    let started = Instant::now();
    let mut status = Status::NoSolution;
    if arguments.json || arguments.goal.query.is_some() {
        for answer in answers.by_ref().take(arguments.goal.most_answers()) {
            let answer = answer?;
            status = Status::Solved;
            if arguments.json {
                reporter.output.write_answer(json::Answer(&answer), limits, started)?;
            } else {
                reporter.output.write_answer(&answer, limits, started)?;
            }
        }
        answers.close()?;
    } else if arguments.goal.count_answers(answers)? > 0 {
        status = Status::Solved;
    }
    if status == Status::NoSolution && !arguments.json {
        reporter.note("no solution");
    }
    Ok(status)
}

fn show_statistics(statistics: Statistics, engine: EngineName, time: Duration, reporter: &Reporter) {
    let machine_counts = [
        ("alternatives made", statistics.alternatives_made),
        ("alternatives retried", statistics.alternatives_retried),
        ("alternatives cut", statistics.alternatives_cut),
        ("alternatives left", statistics.alternatives_left),
        ("collections", statistics.collections),
        ("peak bytes", statistics.peak_memory as u64),
    ];
    let mut counts = vec![("inferences", statistics.inferences)];
    if engine == EngineName::Machine {
        counts.extend(machine_counts);
    }
    if statistics.tables_made + statistics.table_hits > 0 {
        counts.extend([
            ("tables made", statistics.tables_made),
            ("table answers", statistics.table_answers),
            ("table hits", statistics.table_hits),
            ("table bytes", statistics.table_memory as u64),
        ]);
    }
    if reporter.speaks_json {
        return reporter.note(json::statistics(&counts, time));
    }
    counts.iter().for_each(|(name, count)| reporter.note(format_args!("{name}: {count}")));
    reporter.note(format_args!("seconds: {:.6}", time.as_secs_f64()));
}
