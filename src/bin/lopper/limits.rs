//! The flags that limit a run, and Ctrl-C.

use std::time::Duration;

use lopper::{Cancellation, Limit, Limits};

use crate::report::Status;

const DEFAULT_MEMORY: &str = "4G";
const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// Stop after this many calls of predicates
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop when terms, goals and alternatives need more, as in 512M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value = DEFAULT_MEMORY)]
    max_memory: usize,
    /// Stop after this much time
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

impl LimitFlags {
    /// The limits. From now on Ctrl-C raises their flag, so call it once.
    pub fn start(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.steps, limits.memory, limits.timeout) = (self.max_steps, Some(self.max_memory), self.timeout);
        cancel_on_interrupt(limits.cancellation.clone());
        limits
    }

    /// These flags, with a limit on steps if they limit neither steps nor time.
    pub fn or_steps(self, steps: u64) -> Self {
        Self { max_steps: self.max_steps.or(self.timeout.is_none().then_some(steps)), ..self }
    }

    /// Says which flag set a limit. `granted` is the memory limit that was in force.
    pub fn advice(&self, limit: Limit, granted: Option<usize>) -> Option<String> {
        let asked = size_text(self.max_memory);
        Some(match (limit, granted) {
            (Limit::Steps, _) => format!("the limit is {} steps; --max-steps sets it", self.max_steps?),
            (Limit::Time, _) => format!("the limit is {} s; --timeout sets it", self.timeout?.as_secs_f64()),
            (Limit::Memory, Some(granted)) if granted < self.max_memory => format!(
                "the limit is {}: --max-memory allows {asked}, but the address space (`ulimit -v`) does not",
                size_text(granted)
            ),
            (Limit::Memory, _) => format!("the limit is {asked}; --max-memory sets it"),
            _ => return None,
        })
    }
}

/// A second Ctrl-C ends a run that cannot see the first, such as one that waits for input.
fn cancel_on_interrupt(flag: Cancellation) {
    // If no handler can be set, Ctrl-C still ends the process.
    let _ = ctrlc::set_handler(move || {
        if flag.is_cancelled() {
            std::process::exit(Status::Interrupted.code().into());
        }
        flag.cancel();
    });
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let unit = UNITS.iter().find_map(|&(unit, shift)| Some((text.strip_suffix(unit)?, shift)));
    let (number, shift) = unit.unwrap_or((text, 0));
    let bytes = number.trim().parse::<f64>().ok().map(|number| number * (1u64 << shift) as f64);
    let bytes = bytes.filter(|bytes| bytes.is_finite() && *bytes >= 1.0);
    bytes.map(|bytes| bytes as usize).ok_or("expected a size such as 512M or 2G")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 10 or 0.5")
}

/// A size as `--max-memory` reads it, to a tenth of its unit.
fn size_text(bytes: usize) -> String {
    match UNITS.iter().find(|(_, shift)| bytes as u64 >> shift > 0) {
        Some((unit, shift)) => {
            format!("{}{unit}", (bytes as f64 / (1u64 << shift) as f64 * 10.0).round() / 10.0)
        }
        None => format!("{bytes} bytes"),
    }
}
