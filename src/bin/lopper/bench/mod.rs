//! `lopper bench`

mod record;
mod show;

use std::io::Write;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lopper::{Counter, Counters, Diagnostic, ErrorKind, Limits, Query, Result};

use crate::goal::{EngineName, GoalFlags};
use crate::limits::LimitFlags;
use crate::loading::LoadFlags;
use crate::report::{Reporter, Status};
use record::{Measurement, Record, Run, Subject};

/// Time programs over repeated runs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The programs
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    goal: GoalFlags,
    /// How many runs are measured
    #[arg(long, value_name = "N", default_value = "10")]
    runs: NonZeroU32,
    /// How many runs come before those
    #[arg(long, value_name = "N", default_value_t = 1)]
    warmup: u32,
    /// The engines to set side by side, as in machine,stack
    #[arg(long, value_enum, value_delimiter = ',', default_value = "machine")]
    engine: Vec<EngineName>,
    /// Write the results as a JSON object
    #[arg(long)]
    json: bool,
    /// Compare with results that --json wrote
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    loading: LoadFlags,
}

const EXAMPLES: &str = "\
Examples:
  lopper bench nrev.elpi tak.pl
  lopper bench queens.elpi -q 'queens 8 Q' --all --engine machine,stack,tree
  lopper bench rules.elpi --json > before.json
  lopper bench rules.elpi --baseline before.json

Each run has a new solver, no input, and its output discarded. Loading is not timed.";

struct Bench<'a> {
    arguments: &'a Arguments,
    limits: Limits,
    counters: Counters,
}

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    let baseline = match arguments.baseline.as_deref().map(Record::read).transpose() {
        Ok(baseline) => baseline,
        Err(refusal) => return Ok(reporter.refuse(refusal)),
    };
    // Every program is loaded first, so that a fault in the last does not waste the runs of the others.
    let prepare =
        |file: &PathBuf| arguments.goal.prepare(&*arguments.loading.load(file, reporter)?, reporter);
    let queries = arguments.files.iter().map(prepare).collect::<Result<Vec<Query>>>()?;
    reporter.limits = Some(arguments.limits.clone());

    let mut bench =
        Bench { arguments: &arguments, limits: arguments.limits.start(), counters: Counters::open() };
    let (mut record, mut status) = (Record::new(), Status::Solved);
    for (file, query) in arguments.files.iter().zip(&queries) {
        let first = record.results.len();
        for &engine in &arguments.engine {
            if status == Status::Interrupted {
                break;
            }
            match bench.measure(file, query, engine) {
                Ok(mut measurement) => {
                    if measurement.answers == 0 && status == Status::Solved {
                        status = Status::NoSolution;
                    }
                    measurement.baseline =
                        baseline.as_ref().and_then(|it| it.seconds_of(&measurement.subject));
                    record.results.push(measurement);
                }
                Err(error) => {
                    status = reporter.error(&error);
                    let left_out =
                        format!("`{}` is not measured on the {} engine", file.display(), engine.text());
                    reporter.show(&[Diagnostic::error(left_out)]);
                }
            }
        }
        if !arguments.json {
            show::side_by_side(&mut reporter.output, &record.results[first..], baseline.is_some())?;
            reporter.output.flush()?;
        }
    }
    if arguments.json {
        writeln!(reporter.output, "{:#}", serde_json::json!(record))?;
    } else {
        show::missing_counters(&mut reporter.output, &record.results)?;
    }
    Ok(status)
}

impl Bench<'_> {
    fn measure(&mut self, file: &Path, query: &Query, engine: EngineName) -> Result<Measurement> {
        let Arguments { goal, warmup, runs, .. } = self.arguments;
        let subject = Subject::new(file, goal, engine);
        let rounds = u64::from(*warmup) + u64::from(runs.get());
        // It is drawn only on a terminal, and only between runs.
        let progress = ProgressBar::new(rounds).with_finish(ProgressFinish::AndClear);
        if let Ok(style) = ProgressStyle::with_template("{msg} {bar:24} {pos}/{len} {eta}") {
            progress.set_style(style);
        }
        progress.set_message(format!("{} ({})", subject.file, subject.engine));
        let mut measured = Vec::new();
        for round in 0..rounds {
            let run = self.run(query, engine)?;
            measured.extend((round >= u64::from(*warmup)).then_some(run));
            progress.inc(1);
        }
        Ok(Measurement::of(subject, &measured))
    }

    fn run(&mut self, query: &Query, engine: EngineName) -> Result<Run> {
        // A run too short to poll would never see Ctrl-C.
        if self.limits.cancellation.is_cancelled() {
            return Err(lopper::Limit::Interrupted.into());
        }
        let goal = &self.arguments.goal;
        let mut solver = (query.program().solver().with_engine(engine.engine()))
            .with_limits(self.limits.clone())
            .with_system_access(!goal.sandbox);
        let (answers, time) = self.counters.measure(|| {
            let started = Instant::now();
            (goal.count_answers(solver.solve(query)), started.elapsed())
        });
        let counters = Counter::ALL.iter().map(|&it| (it, self.counters.value(it))).collect();
        // A Prolog script may end itself.
        let answers =
            answers.or_else(|error| if error.kind() == ErrorKind::Exit(0) { Ok(1) } else { Err(error) })?;
        Ok(Run { answers, time, statistics: solver.statistics(), counters })
    }
}
