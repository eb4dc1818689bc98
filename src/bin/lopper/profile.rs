//! `lopper profile`

use std::cmp::Reverse;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use inferno::flamegraph::{self, TextTruncateDirection};
use lopper::{Diagnostic, PredicateProfile, Profile, Result};
use serde_json::{Value, json};

use crate::destination::Destination;
use crate::goal::GoalFlags;
use crate::report::{Reporter, Status};
use crate::settings::{BackendFlag, Settings};
use crate::{json, table};

/// With fewer samples, shares of the time are mostly chance.
const FEW_SAMPLES: u64 = 200;

/// Show what each predicate costs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program
    file: PathBuf,
    #[command(flatten)]
    goal: GoalFlags,
    /// Only sample each predicate's own time, with the program at nearly full speed
    #[arg(long)]
    sample: bool,
    /// Draw the predicates' stacks
    #[arg(long, value_name = "OUT.svg")]
    flamegraph: Option<PathBuf>,
    /// Show the N predicates with the most time of their own
    #[arg(long, value_name = "N", default_value_t = 30)]
    top: usize,
    /// Write the whole profile as a JSON object
    #[arg(long, conflicts_with = "top")]
    json: bool,
    #[command(flatten)]
    backend: BackendFlag,
    #[command(flatten)]
    settings: Settings,
}

const EXAMPLES: &str = "\
Examples:
  lopper profile checker.elpi --flamegraph checker.svg
  lopper profile queens.pl -q 'queens(10, Q)' --all
  lopper profile simulation.pl --sample
  lopper profile endless.elpi --timeout 5

Columns:
  own       time in the predicate's own rules
  total     time while it was on the stack, its last calls included
  failures  calls that gave no answer
  left      its alternatives that were still there when it answered
  retried   those of them that were taken later
  cut       its alternatives that a cut removed

The program's own output goes to standard error.";

pub fn execute(arguments: Arguments, reporter: &mut Reporter) -> Result<Status> {
    let picture = arguments.flamegraph.as_deref().map(|path| Destination::new(path, &arguments.file));
    let picture = match picture.transpose() {
        Ok(picture) => picture,
        Err(refusal) => return Ok(reporter.refuse(refusal)),
    };
    let query = arguments.goal.prepare(&arguments.file, &arguments.settings.loading, reporter)?;
    let solver = (reporter.output.connect(query.program().solver()).with_output(io::stderr()))
        .with_limits(arguments.settings.limits.start(reporter))
        .with_backend(arguments.backend.get())
        .with_system_access(!arguments.settings.loading.sandbox);
    let mut solver = match if arguments.sample { solver.with_sampling() } else { solver.with_profiling() } {
        Ok(solver) => solver,
        Err(error) => {
            return Ok(reporter.refuse(Diagnostic::error(format!("cannot start sampling: {error}"))));
        }
    };
    let answers = arguments.goal.count_answers(solver.solve(&query));
    reporter.show(&solver.take_warnings());
    reporter.granted_memory = Some(solver.memory_limit());

    // A run that was stopped is worth seeing too: it may be why the profile is wanted.
    let profile = solver.profile().unwrap_or_default();
    if arguments.json {
        writeln!(reporter.output, "{}", to_json(&profile, arguments.sample))?;
    } else {
        write_costs(&mut reporter.output, &profile, arguments.top, arguments.sample)?;
        write_tables(&mut reporter.output, &profile, arguments.top)?;
        write_unused_alternatives(&mut reporter.output, &profile, arguments.top)?;
    }
    match picture {
        Some(_) if profile.samples == 0 => reporter.note("the run was too short for a flame graph"),
        Some(picture) => picture.write(&flame_graph(&profile, &arguments.file)?)?,
        None => {}
    }
    if reporter.close(solver, answers)? > 0 {
        return Ok(Status::Solved);
    }
    reporter.note("no solution");
    Ok(Status::NoSolution)
}

fn place(predicate: &PredicateProfile) -> String {
    predicate.place.as_ref().map(|place| format!("{}:{}", place.file, place.line)).unwrap_or_default()
}

fn write_costs(out: &mut impl Write, profile: &Profile, top: usize, is_sampled: bool) -> io::Result<()> {
    let share = |time: Duration| match profile.samples {
        0 => "-".into(),
        _ => format!("{:.1}%", 100.0 * time.div_duration_f64(profile.time)),
    };
    let titles = ["own", "total", "calls", "failures", "left", "retried", "cut", "predicate", "place"];
    let rows = profile.predicates.iter().take(top).map(|it| {
        let counts =
            [it.calls, it.failures, it.alternatives_left, it.alternatives_retried, it.alternatives_cut];
        let mut row = vec![share(it.own_time), share(it.total_time)];
        row.extend(counts.map(table::count));
        row.extend([it.name.clone(), place(it)]);
        row
    });
    let mut rows: Vec<Vec<String>> = [titles.map(String::from).into()].into_iter().chain(rows).collect();
    if is_sampled {
        rows.iter_mut().for_each(|row| _ = row.drain(1..titles.len() - 2));
    }
    table::write(out, &rows, |column| column >= rows[0].len() - 2)?;
    if profile.predicates.len() > top {
        writeln!(out, "and {} more predicates, which --top shows", profile.predicates.len() - top)?;
    }
    match profile.samples {
        0 if is_sampled => writeln!(out, "\nThe run was too short to sample."),
        0 => writeln!(out, "\nThe run was too short to sample; the counts are exact."),
        samples => writeln!(
            out,
            "\n{} in {} samples{}; {} of it collecting garbage.",
            table::seconds(profile.time.as_secs_f64()),
            table::count(samples),
            if samples < FEW_SAMPLES { ", too few to trust" } else { "" },
            share(profile.collector_time),
        ),
    }
}

fn write_tables(out: &mut impl Write, profile: &Profile, top: usize) -> io::Result<()> {
    let mut tabled = Vec::from_iter(profile.predicates.iter().filter(|it| it.tables > 0));
    if tabled.is_empty() {
        return Ok(());
    }
    tabled.sort_by_key(|it| (Reverse(it.tables + it.table_answers), &it.name));
    let rows = tabled.iter().take(top).map(|it| {
        let counts = [it.tables, it.table_answers, it.calls.saturating_sub(it.tables)].map(table::count);
        counts.into_iter().chain([it.name.clone(), place(it)]).collect()
    });
    let titles = ["tables", "answers", "hits", "predicate", "place"].map(String::from).into();
    writeln!(out)?;
    table::write(out, &Vec::from_iter([titles].into_iter().chain(rows)), |column| column > 2)
}

fn write_unused_alternatives(out: &mut impl Write, profile: &Profile, top: usize) -> io::Result<()> {
    let mut wasteful = Vec::from_iter(profile.predicates.iter().filter(|it| it.leaves_unused_alternatives()));
    if wasteful.is_empty() {
        return Ok(());
    }
    wasteful.sort_by_key(|it| (Reverse(it.alternatives_left), &it.name));
    writeln!(
        out,
        "\nThese leave alternatives that never led to another answer. A cut may save time and memory:"
    )?;
    let row = |it: &&PredicateProfile| vec![table::count(it.alternatives_left), it.name.clone(), place(it)];
    table::write(out, &Vec::from_iter(wasteful.iter().take(top).map(row)), |column| column > 0)
}

fn to_json(profile: &Profile, is_sampled: bool) -> Value {
    let predicates = profile.predicates.iter().map(|it| {
        let place = it.place.as_ref().map(json::location);
        if is_sampled {
            return json!({ "name": it.name, "place": place, "own_seconds": it.own_time.as_secs_f64() });
        }
        json!({
            "name": it.name,
            "place": place,
            "own_seconds": it.own_time.as_secs_f64(),
            "total_seconds": it.total_time.as_secs_f64(),
            "calls": it.calls,
            "failures": it.failures,
            "alternatives_left": it.alternatives_left,
            "alternatives_retried": it.alternatives_retried,
            "alternatives_cut": it.alternatives_cut,
            "further_answers": it.further_answers,
            "tables": it.tables,
            "table_answers": it.table_answers,
        })
    });
    json!({
        "seconds": profile.time.as_secs_f64(),
        "collector_seconds": profile.collector_time.as_secs_f64(),
        "samples": profile.samples,
        "predicates": Vec::from_iter(predicates),
    })
}

fn flame_graph(profile: &Profile, program: &Path) -> io::Result<Vec<u8>> {
    // The drawer reads lines of names joined by `;`, so those characters become ones that look alike.
    let frame = |name: &String| name.replace(';', "\u{37e}").replace(char::is_control, "\u{fffd}");
    let lines = profile.stacks.iter().map(|(stack, time)| {
        let frames = Vec::from_iter(stack.iter().map(frame)).join(";");
        format!("{} {}", if stack.is_empty() { "(the query)" } else { &frames }, time.as_micros().max(1))
    });
    let mut options = flamegraph::Options::default();
    options.title = frame(&program.display().to_string());
    options.count_name = "µs".into();
    options.name_type = "Predicate:".into();
    options.deterministic = true;
    options.text_truncate_direction = TextTruncateDirection::Right;
    let mut svg = Vec::new();
    flamegraph::from_lines(&mut options, Vec::from_iter(lines).iter().map(String::as_str), &mut svg)?;
    Ok(svg)
}
