//! The flags that limit a run.

use std::time::Duration;

use lopper::{Limit, Limits};

use crate::allocator;
use crate::amounts::{parse_count, parse_seconds, parse_size, size_text};
use crate::report::Reporter;
use crate::signals::cancel_on_signals;
use crate::table;

const DEFAULT_MEMORY: &str = "4G";

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// Stop after this many calls of predicates
    #[arg(long, value_name = "N", value_parser = parse_count)]
    pub max_steps: Option<u64>,
    /// Stop when the query needs more memory, as in 512M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value = DEFAULT_MEMORY)]
    max_memory: usize,
    /// Stop after this much time
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

impl LimitFlags {
    /// The limits. From now on a signal raises their flag, so call it once.
    pub fn start(&self, reporter: &mut Reporter) -> Limits {
        reporter.limits = Some(self.clone());
        if parse_size(DEFAULT_MEMORY) != Ok(self.max_memory) {
            allocator::keep_nothing();
        }
        let mut limits = Limits::default();
        limits.steps = self.max_steps;
        limits.memory = Some(self.max_memory);
        limits.timeout = self.timeout;
        cancel_on_signals(limits.cancellation.clone());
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
            (Limit::Steps, _) => {
                format!("the limit is {} steps; --max-steps sets it", table::count(self.max_steps?))
            }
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
