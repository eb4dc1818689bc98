//! Clocks, counters, random numbers, `sleep/1` and `halt/1`.

use std::time::{Duration, Instant};

use super::arguments::{big_integer, count, float, integer, keyword, unify_list};
use super::errors::{domain_error, permission_error};
use super::registry::Registry;
use crate::builtins::chance::{Random, seconds_since_epoch};
use crate::heap::{Cell, Run, Stop, View, big};
use crate::ir::Functor;
use crate::ir::arith::{BigInt, Cost};
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("halt", |machine, [status]| Err(Stop::Exit(integer(machine, status)? as i32).into()));
    natives.function("statistics", statistics);
    natives.function("get_time", |machine, [time]| {
        let now = machine.heap.float(seconds_since_epoch())?;
        machine.heap.unify(time, now)
    });
    natives.function("sleep", sleep);
    natives.function("garbage_collect", |machine, []| {
        machine.request_collection();
        Ok(true)
    });
    natives.function("$seed", |machine, [seed]| {
        machine.solver_state.get::<Random>().0 = match machine.heap.view(seed)? {
            View::Big(int) => big::hash(machine.heap.big_words(int).map(Cell::bits)),
            _ => integer(machine, seed)? as u64,
        };
        Ok(true)
    });
}

/// Waiting takes no steps, so it is only for a host that grants access to the system.
fn sleep(machine: &mut Machine, [time]: [Cell; 1]) -> Run<bool> {
    const BETWEEN_POLLS: Duration = Duration::from_millis(10);
    let seconds = float(machine, time)?;
    if !machine.world.has_system_access {
        return Err(permission_error(machine, "sleep", "seconds", time));
    }
    machine.world.output.flush().map_err(Stop::Output)?;
    let wanted = Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX);
    let start = Instant::now();
    while let Some(left) = wanted.checked_sub(start.elapsed()) {
        machine.heap.check_long_work(0)?;
        machine.ring_alarms()?;
        std::thread::sleep(left.min(BETWEEN_POLLS));
    }
    Ok(true)
}

/// Time that has passed since the solver first asked.
struct Clock {
    start: Instant,
    /// For each [`Measure::Milliseconds`], what it last gave.
    last: [usize; 2],
}

impl Default for Clock {
    fn default() -> Self {
        Self { start: Instant::now(), last: [0; 2] }
    }
}

fn seconds(machine: &mut Machine) -> Run<Cell> {
    let elapsed = machine.solver_state.get::<Clock>().start.elapsed();
    machine.heap.float(elapsed.as_secs_f64())
}

enum Measure {
    /// `[Total, SinceLastAsked]`, by this one of [`Clock::last`].
    Milliseconds(usize),
    Seconds,
    Inferences,
    /// `[InUse, Free]`
    Memory,
    BytesInUse,
}

fn statistics(machine: &mut Machine, [key, value]: [Cell; 2]) -> Run<bool> {
    let measure = keyword(machine, key, "statistics_key", |key| match key {
        "runtime" | "cpu_time" | "user_time" => Some(Measure::Milliseconds(0)),
        "walltime" | "real_time" => Some(Measure::Milliseconds(1)),
        "cputime" | "process_cputime" => Some(Measure::Seconds),
        "inferences" => Some(Measure::Inferences),
        "memory" | "core" | "program" | "global_stack" | "local_stack" => Some(Measure::Memory),
        "stack" | "globalused" => Some(Measure::BytesInUse),
        _ => None,
    })?;
    let found = match measure {
        Measure::Milliseconds(which) => {
            let clock = machine.solver_state.get::<Clock>();
            let now = clock.start.elapsed().as_millis() as usize;
            let before = std::mem::replace(&mut clock.last[which], now);
            return unify_list(machine, value, &[count(now), count(now - before)]);
        }
        Measure::Memory => {
            let used = machine.statistics().memory_in_use;
            let capacity = machine.memory_capacity();
            return unify_list(machine, value, &[count(used), count(capacity.saturating_sub(used))]);
        }
        Measure::BytesInUse => count(machine.statistics().memory_in_use),
        Measure::Seconds => seconds(machine)?,
        Measure::Inferences => count(machine.inferences() as usize),
    };
    machine.heap.unify(value, found)
}

fn random_below(machine: &mut Machine, bound: Cell) -> Run<Cell> {
    if integer(machine, bound)? < 1 {
        return Err(domain_error(machine, "not_less_than_one", bound));
    } else if let Some(bound) = bound.to_int() {
        return Ok(Cell::small(machine.solver_state.get::<Random>().below(bound)));
    }
    // With a word more than the bound has, no remainder is measurably more likely than another.
    let words = machine.heap.big_words(bound).len();
    machine.heap.afford(Cost::of_copy(64 * words as u64))?;
    let random = machine.solver_state.get::<Random>();
    let bytes = Vec::from_iter((0..words).flat_map(|_| random.bits().to_le_bytes()).chain([0]));
    let drawn = BigInt::from_le_bytes(&bytes) % big_integer(machine, bound)?;
    machine.heap.big_int(&drawn)
}

/// The functions whose value is not settled by their arguments.
pub fn evaluate(machine: &mut Machine, function: Functor, values: &[Cell]) -> Run<Option<Cell>> {
    Ok(Some(match (machine.heap.symbols.text(function.name), values) {
        ("cputime", []) => seconds(machine)?,
        ("realtime", []) => count(seconds_since_epoch() as usize),
        ("random_float", []) => {
            // The middle of one of 2^52 equal steps, so never 0 or 1.
            let fraction =
                ((machine.solver_state.get::<Random>().bits() >> 12) as f64 + 0.5) / (1u64 << 52) as f64;
            machine.heap.float(fraction)?
        }
        ("random", &[bound]) => random_below(machine, bound)?,
        _ => return Ok(None),
    }))
}
