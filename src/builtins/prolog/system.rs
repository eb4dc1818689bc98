//! Clocks, counters, random numbers and `halt/1`.

use std::hash::{BuildHasher, RandomState};
use std::time::{Instant, SystemTime};

use super::arguments::{count, integer, keyword, unify_list};
use super::registry::Registry;
use crate::ir::Functor;
use crate::ir::arith::ArithError;
use crate::machine::{Cell, Machine, Run, Stop};

pub fn register(natives: &mut Registry) {
    natives.function("halt", |machine, [status]| Err(Stop::Exit(integer(machine, status)? as i32).into()));
    natives.function("statistics", statistics);
    natives.function("get_time", |machine, [time]| {
        let now = machine.float(seconds_since_epoch())?;
        machine.unify(time, now)
    });
    natives.function("garbage_collect", |machine, []| {
        machine.request_collection();
        Ok(true)
    });
    natives.function("$seed", |machine, [seed]| {
        machine.solver_state.get::<Random>().0 = integer(machine, seed)? as u64;
        Ok(true)
    });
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
    machine.float(elapsed.as_secs_f64())
}

fn seconds_since_epoch() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

enum Measure {
    /// `[Total, SinceLastAsked]`
    Milliseconds(usize),
    Seconds,
    Inferences,
    Memory,
}

fn statistics(machine: &mut Machine, [key, value]: [Cell; 2]) -> Run<bool> {
    let measure = keyword(machine, key, "statistics_key", |key| match key {
        "runtime" | "cpu_time" | "user_time" => Some(Measure::Milliseconds(0)),
        "walltime" | "real_time" => Some(Measure::Milliseconds(1)),
        "cputime" | "process_cputime" => Some(Measure::Seconds),
        "inferences" => Some(Measure::Inferences),
        "memory" => Some(Measure::Memory),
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
            let (used, capacity) = (machine.statistics().memory_in_use, machine.memory_capacity());
            return unify_list(machine, value, &[count(used), count(capacity.saturating_sub(used))]);
        }
        Measure::Seconds => seconds(machine)?,
        Measure::Inferences => count(machine.inferences() as usize),
    };
    machine.unify(value, found)
}

/// The state of a SplitMix64 generator.
struct Random(u64);

impl Default for Random {
    fn default() -> Self {
        Self(RandomState::new().hash_one(0))
    }
}

fn random_bits(machine: &mut Machine) -> u64 {
    let Random(state) = machine.solver_state.get();
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (*state ^ *state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// The functions whose value is not settled by their arguments.
pub fn evaluate(machine: &mut Machine, function: Functor, values: &[Cell]) -> Run<Option<Cell>> {
    Ok(Some(match (machine.symbols.text(function.name), values) {
        ("cputime", []) => seconds(machine)?,
        ("realtime", []) => count(seconds_since_epoch() as usize),
        ("random_float", []) => {
            let fraction = ((random_bits(machine) >> 12) as f64 + 0.5) / (1u64 << 52) as f64;
            machine.float(fraction)?
        }
        ("random", &[bound]) => match integer(machine, bound)? {
            bound @ 1.. => count(((u128::from(random_bits(machine)) * bound as u128) >> 64) as usize),
            _ => return Err(ArithError::Undefined.into()),
        },
        _ => return Ok(None),
    }))
}
