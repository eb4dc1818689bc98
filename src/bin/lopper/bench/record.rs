//! What `bench` finds, which is also the file that it saves and compares with.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use lopper::{Counter, Diagnostic, Statistics};
use serde::{Deserialize, Serialize};

use crate::goal::{EngineName, GoalFlags};

/// Raised when a field changes its meaning or goes.
const FORMAT_VERSION: u64 = 1;

pub struct Run {
    pub answers: u64,
    pub time: Duration,
    pub statistics: Statistics,
    pub counters: Vec<(Counter, Result<u64, String>)>,
}

#[derive(Serialize, Deserialize)]
pub struct Record {
    format_version: u64,
    lopper_version: String,
    pub results: Vec<Measurement>,
}

/// Results are compared if all of this is the same.
#[derive(Serialize, Deserialize, PartialEq, Eq)]
pub struct Subject {
    pub file: String,
    pub goal: String,
    /// `None` for all.
    most_answers: Option<usize>,
    pub engine: String,
}

/// Every figure is a median over the runs.
#[derive(Serialize, Deserialize)]
pub struct Measurement {
    #[serde(flatten)]
    pub subject: Subject,
    pub runs: usize,
    pub answers: u64,
    pub seconds: Spread,
    /// The seconds in the results compared with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Spread>,
    pub inferences: u64,
    pub inferences_per_second: f64,
    /// Only the machine counts these.
    pub machine: Option<MachineCounts>,
    pub counters: BTreeMap<String, u64>,
    pub instructions_per_cycle: Option<f64>,
    /// Each with the reason.
    pub missing_counters: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub median: f64,
    /// The median distance from the median.
    pub deviation: f64,
    pub least: f64,
    pub most: f64,
}

#[derive(Serialize, Deserialize)]
pub struct MachineCounts {
    pub alternatives_made: u64,
    pub alternatives_retried: u64,
    pub alternatives_cut: u64,
    pub peak_bytes: u64,
    pub collections: u64,
}

impl Record {
    pub fn new() -> Self {
        Self {
            format_version: FORMAT_VERSION,
            lopper_version: env!("CARGO_PKG_VERSION").into(),
            results: Vec::new(),
        }
    }

    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Self::parse(path).map_err(|cause| {
            Diagnostic::error(format!("cannot compare with `{}`: {cause}", path.display()))
                .with_help("`lopper bench --json` writes the results to compare with")
        })
    }

    fn parse(path: &Path) -> Result<Self, Box<dyn std::error::Error>> {
        let saved: serde_json::Value = serde_json::from_slice(&std::fs::read(path)?)?;
        match saved["format_version"].as_u64() {
            Some(FORMAT_VERSION) => Ok(serde_json::from_value(saved)?),
            Some(other) => {
                Err(format!("its format has version {other}, and this lopper reads {FORMAT_VERSION}").into())
            }
            None => Err("it has no `format_version`".into()),
        }
    }

    pub fn seconds_of(&self, subject: &Subject) -> Option<Spread> {
        self.results.iter().find(|it| it.subject == *subject).map(|it| it.seconds)
    }
}

impl Subject {
    pub fn new(file: &Path, goal: &GoalFlags, engine: EngineName) -> Self {
        let main = || [&["main".to_owned()], &goal.main_arguments[..]].concat().join(" ");
        Self {
            file: file.strip_prefix(".").unwrap_or(file).display().to_string(),
            goal: goal.query.clone().unwrap_or_else(main),
            most_answers: Some(goal.most_answers()).filter(|&count| count < usize::MAX),
            engine: engine.text().into(),
        }
    }
}

impl Measurement {
    /// There is at least one run.
    pub fn of(subject: Subject, runs: &[Run]) -> Self {
        let typical = |figure: fn(&Run) -> u64| median_count(runs.iter().map(figure).collect());
        let (mut counters, mut missing_counters) = (BTreeMap::new(), BTreeMap::new());
        for (position, (counter, _)) in runs[0].counters.iter().enumerate() {
            match runs.iter().map(|run| run.counters[position].1.clone()).collect() {
                Ok(values) => _ = counters.insert(counter.name().to_owned(), median_count(values)),
                Err(reason) => _ = missing_counters.insert(counter.name().to_owned(), reason),
            }
        }
        let [instructions, cycles] = [Counter::Instructions, Counter::Cycles]
            .map(|it| counters.get(it.name()).filter(|&&count| count > 0).map(|&count| count as f64));
        let seconds = Spread::of(runs.iter().map(|run| run.time.as_secs_f64()).collect());
        let inferences = typical(|run| run.statistics.inferences);
        Self {
            runs: runs.len(),
            answers: typical(|run| run.answers),
            seconds,
            baseline: None,
            inferences,
            inferences_per_second: inferences as f64 / seconds.median.max(1e-9),
            machine: (subject.engine == EngineName::Machine.text()).then(|| MachineCounts {
                alternatives_made: typical(|run| run.statistics.alternatives_made),
                alternatives_retried: typical(|run| run.statistics.alternatives_retried),
                alternatives_cut: typical(|run| run.statistics.alternatives_cut),
                peak_bytes: typical(|run| run.statistics.peak_memory as u64),
                collections: typical(|run| run.statistics.collections),
            }),
            instructions_per_cycle: instructions
                .zip(cycles)
                .map(|(instructions, cycles)| instructions / cycles),
            counters,
            missing_counters,
            subject,
        }
    }
}

impl Spread {
    fn of(mut values: Vec<f64>) -> Self {
        let median = sort_for_median(&mut values);
        let deviation =
            sort_for_median(&mut Vec::from_iter(values.iter().map(|value| (value - median).abs())));
        Self { median, deviation, least: values[0], most: values[values.len() - 1] }
    }

    pub fn overlaps(self, other: Spread) -> bool {
        self.least <= other.most && other.least <= self.most
    }
}

fn sort_for_median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

fn median_count(mut counts: Vec<u64>) -> u64 {
    let middle = counts.len() / 2;
    *counts.select_nth_unstable(middle).1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_moves_neither_the_median_nor_the_deviation() {
        let spread = Spread::of(vec![3.0, 100.0, 1.0, 2.0]);
        assert_eq!(spread, Spread { median: 2.5, deviation: 1.0, least: 1.0, most: 100.0 });
    }

    #[test]
    fn a_counter_is_a_median_or_is_missing_with_its_reason() {
        let run = |cycles, cache_misses| Run {
            answers: 1,
            time: Duration::from_secs(1),
            statistics: Statistics::default(),
            counters: vec![
                (Counter::Cycles, Ok(cycles)),
                (Counter::Instructions, Ok(600)),
                (Counter::CacheMisses, cache_misses),
            ],
        };
        let subject =
            Subject { file: "a".into(), goal: "b".into(), most_answers: None, engine: "tree".into() };
        let found =
            Measurement::of(subject, &[run(900, Ok(1)), run(200, Err("held".into())), run(100, Ok(1))]);
        assert_eq!((found.counters["cycles"], found.instructions_per_cycle), (200, Some(3.0)));
        assert_eq!(
            (found.counters.get("cache-misses"), &*found.missing_counters["cache-misses"]),
            (None, "held")
        );
    }
}
