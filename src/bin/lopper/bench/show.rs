//! The results of `bench` as text.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use lopper::Counter;

use super::record::{Measurement, Spread};
use crate::table::{self, bytes, count, rate, seconds};

/// One program's results, with a column for each engine.
pub fn side_by_side(out: &mut impl Write, results: &[Measurement], has_baseline: bool) -> io::Result<()> {
    let Some(first) = results.first() else { return Ok(()) };
    let mut rows = Vec::new();
    let mut row = |title: &str, cell: &dyn Fn(&Measurement) -> Option<String>| {
        if results.iter().any(|it| cell(it).is_some()) {
            let cells = results.iter().map(|it| cell(it).unwrap_or_else(|| "-".into()));
            rows.push(Vec::from_iter([format!("  {title}")].into_iter().chain(cells)));
        }
    };
    row("engine", &|it| Some(it.subject.engine.clone()));
    row("answers", &|it| Some(count(it.answers)));
    row("median time", &|Measurement { seconds: time, .. }| {
        Some(format!("{} ± {:.1}%", seconds(time.median), 100.0 * time.deviation / time.median))
    });
    row("range", &|it| Some(format!("{} to {}", seconds(it.seconds.least), seconds(it.seconds.most))));
    row("relative time", &|it| {
        (results.len() > 1).then(|| format!("{:.2}", it.seconds.median / first.seconds.median))
    });
    row("baseline", &|it| {
        has_baseline.then(|| it.baseline.map_or("not in the file".into(), |old| seconds(old.median)))
    });
    row("change", &|it| Some(change(it.baseline?, it.seconds)));
    row("inferences", &|it| Some(count(it.inferences)));
    row("inferences a second", &|it| Some(rate(it.inferences_per_second)));
    row("alternatives made", &|it| Some(count(it.machine.as_ref()?.alternatives_made)));
    row("alternatives retried", &|it| Some(count(it.machine.as_ref()?.alternatives_retried)));
    row("alternatives cut", &|it| Some(count(it.machine.as_ref()?.alternatives_cut)));
    row("peak memory", &|it| Some(bytes(it.machine.as_ref()?.peak_bytes)));
    row("collections", &|it| Some(count(it.machine.as_ref()?.collections)));
    for &counter in Counter::ALL {
        let text = |&value: &u64| {
            if counter == Counter::TaskClock { seconds(value as f64 / 1e9) } else { count(value) }
        };
        row(counter.name(), &|it| it.counters.get(counter.name()).map(text));
    }
    row("instructions a cycle", &|it| Some(format!("{:.2}", it.instructions_per_cycle?)));

    let Measurement { subject, runs, .. } = first;
    writeln!(out, "{}: {} ({runs} {})", subject.file, subject.goal, if *runs == 1 { "run" } else { "runs" })?;
    table::write(out, &rows, |column| column == 0)?;
    writeln!(out)
}

fn change(old: Spread, new: Spread) -> String {
    let verdict = match new.median < old.median {
        _ if new.overlaps(old) => "ranges overlap",
        true => "faster",
        false => "slower",
    };
    format!("{:+.1}%, {verdict}", 100.0 * (new.median / old.median - 1.0))
}

pub fn missing_counters(out: &mut impl Write, results: &[Measurement]) -> io::Result<()> {
    let mut by_reason: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (name, reason) in results.iter().flat_map(|it| &it.missing_counters) {
        by_reason.entry(reason).or_default().insert(name);
    }
    by_reason.into_iter().try_for_each(|(reason, names)| {
        writeln!(out, "Not counted: {}.\nWhy: {reason}.", Vec::from_iter(names).join(", "))
    })
}
