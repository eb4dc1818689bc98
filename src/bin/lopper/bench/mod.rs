//! `lopper bench`

mod record;
mod show;

use std::io::Write;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lopper::{Counter, Counters, Diagnostic, ErrorKind, Limits, Query, Result};

use crate::amounts::{parse_count, parse_positive};
use crate::goal::{EngineName, GoalFlags};
use crate::report::{Reporter, Status};
use crate::settings::{BackendFlag, Settings};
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
    #[arg(long, value_name = "N", default_value = "10", value_parser = parse_positive)]
    runs: NonZeroU64,
    /// How many runs come before those
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = parse_count)]
    warmup: u64,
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
    backend: BackendFlag,
    #[command(flatten)]
    settings: Settings,
}

const EXAMPLES: &str = "\
Examples:
  lopper bench nrev.elpi tak.pl
  lopper bench queens.elpi -q 'queens 8 Q' --all --engine machine,stack,tree
  lopper bench rules.elpi --json > before.json
  lopper bench rules.elpi --baseline before.json

Each run has a new solver, no input, and its output discarded. Loading is not timed.";

/// The measurements so far, and how the command will end.
struct Bench<'a> {
    arguments: &'a Arguments,
    limits: Limits,
    counters: Counters,
    baseline: Option<Record>,
    record: Record,
    status: Status,
}

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    let baseline = match arguments.baseline.as_deref().map(Record::read).transpose() {
        Ok(baseline) => baseline,
        Err(refusal) => return Ok(reporter.refuse(refusal)),
    };
    // Every program is loaded first, so that a fault in the last does not waste the runs of the others.
    let prepare = |file: &PathBuf| arguments.goal.prepare(file, &arguments.settings.loading, reporter);
    let queries = arguments.files.iter().map(prepare).collect::<Result<Vec<Query>>>()?;

    let mut bench = Bench {
        arguments: &arguments,
        limits: arguments.settings.limits.start(reporter),
        counters: Counters::open(),
        baseline,
        record: Record::new(),
        status: Status::Solved,
    };
    for (file, query) in arguments.files.iter().zip(&queries) {
        let first = bench.record.results.len();
        for &engine in &arguments.engine {
            bench.add(file, query, engine, reporter);
        }
        if !arguments.json {
            let results = &bench.record.results[first..];
            show::side_by_side(&mut reporter.output, results, bench.baseline.is_some())?;
            reporter.output.flush()?;
        }
    }
    if arguments.json {
        writeln!(reporter.output, "{:#}", serde_json::json!(bench.record))?;
    } else {
        show::missing_counters(&mut reporter.output, &bench.record.results)?;
    }
    Ok(bench.status)
}

impl Bench<'_> {
    /// Records one program on one engine, or says why it could not be measured.
    fn add(&mut self, file: &Path, query: &Query, engine: EngineName, reporter: &Reporter) {
        if self.status == Status::Interrupted {
            return;
        }
        match self.measure(file, query, engine) {
            Ok(mut measurement) => {
                if measurement.answers == 0 && self.status == Status::Solved {
                    self.status = Status::NoSolution;
                }
                measurement.baseline =
                    self.baseline.as_ref().and_then(|it| it.seconds_of(&measurement.subject));
                self.record.results.push(measurement);
            }
            Err(error) => {
                self.status = reporter.error(&error);
                let left_out =
                    format!("`{}` is not measured on the {} engine", file.display(), engine.text());
                reporter.show(&[Diagnostic::error(left_out)]);
            }
        }
    }

    fn measure(&mut self, file: &Path, query: &Query, engine: EngineName) -> Result<Measurement> {
        let Arguments { goal, warmup, runs, .. } = self.arguments;
        let subject = Subject::new(file, goal, engine);
        let rounds = warmup.saturating_add(runs.get());
        // It is drawn only on a terminal, and only between runs.
        let progress = ProgressBar::new(rounds).with_finish(ProgressFinish::AndClear);
        if let Ok(style) = ProgressStyle::with_template("{msg} {bar:24} {pos}/{len} {eta}") {
            progress.set_style(style);
        }
        progress.set_message(format!("{} ({})", subject.file, subject.engine));
        let mut measured = Vec::new();
        for round in 0..rounds {
            let run = self.run(query, engine)?;
            if round >= *warmup {
                measured.push(run);
            }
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
            .with_backend(self.arguments.backend.get())
            .with_limits(self.limits.clone())
            .with_system_access(!self.arguments.settings.loading.sandbox);
        let (answers, time) = self.counters.measure(|| {
            let started = Instant::now();
            (goal.count_answers(solver.solve(query)), started.elapsed())
        });
        let counters = Counter::ALL.iter().map(|&it| (it, self.counters.value(it))).collect();
        // A Prolog script may end itself.
        let answers =
            answers.or_else(|error| if error.kind() == ErrorKind::Exit(0) { Ok(1) } else { Err(error) })?;
        let statistics = solver.statistics();
        solver.close().map(|()| Run { answers, time, statistics, counters })
    }
}
