//! The clock, random numbers, and the machine's counters.

use super::arguments::{give_integer, integer, string};
use super::definition::{Builtin, function};
use crate::builtins::chance::{Random, seconds_since_epoch};
use crate::heap::{Cell, Fault, Run};
use crate::machine::Machine;

pub fn builtins() -> Vec<Builtin> {
    vec![
        function(
            "func gettimeofday -> float",
            "The seconds since the start of 1970.",
            |machine, [result]| {
                let now = machine.heap.float(seconds_since_epoch())?;
                machine.heap.unify(result, now)
            },
        ),
        function(
            "func new_int -> int",
            "An integer greater than any it gave since `reset_new_int`, backtracking or not.",
            |machine, [result]| {
                let LastInteger(last) = machine.solver_state.get();
                *last += 1;
                let fresh = *last;
                give_integer(machine, result, fresh)
            },
        ),
        function("func reset_new_int int", "Makes `new_int` go on after this integer.", |machine, [last]| {
            *machine.solver_state.get() = LastInteger(integer(machine, last)?);
            Ok(true)
        }),
        function(
            "func random.init int",
            "Seeds the generator: equal seeds give equal sequences.",
            |machine, [seed]| {
                *machine.solver_state.get() = Random(integer(machine, seed)? as u64);
                Ok(true)
            },
        ),
        function("func random.self_init", "Seeds the generator unpredictably.", |machine, []| {
            *machine.solver_state.get() = Random::default();
            Ok(true)
        }),
        function(
            "func random.int int -> int",
            "A random integer from 0 up to the bound, which is left out.",
            |machine, [bound, result]| {
                let end @ 1.. = integer(machine, bound)? else {
                    return Err(Fault::Type { expected: "a positive integer", found: bound }.into());
                };
                let drawn = machine.solver_state.get::<Random>().below(end);
                give_integer(machine, result, drawn)
            },
        ),
        function(
            "func trace.counter string -> int",
            "Counts `run` (inferences), `backtrack`, `cut` (alternatives) or `gc`; any other name is 0.",
            counter,
        ),
        function("func gc.full", "Collects garbage at the next call.", |machine, []| {
            machine.request_collection();
            Ok(true)
        }),
        function(
            "func gc.private.usage -> int, int, int, int",
            "Collections; words in use, free, and at the peak.",
            usage,
        ),
    ]
}

#[derive(Default)]
struct LastInteger(i64);

fn counter(machine: &mut Machine, [name, result]: [Cell; 2]) -> Run<bool> {
    let count = match string(machine, name)?.as_str() {
        "run" => machine.inferences(),
        "backtrack" => machine.statistics().alternatives_retried,
        "cut" => machine.statistics().alternatives_cut,
        "gc" => machine.statistics().collections,
        _ => 0,
    };
    give_integer(machine, result, count as i64)
}

fn usage(machine: &mut Machine, results: [Cell; 4]) -> Run<bool> {
    let statistics = machine.statistics();
    let used = statistics.memory_in_use;
    let free = machine.memory_capacity().saturating_sub(used);
    let [used, free, peak] = [used, free, statistics.peak_memory.max(used)].map(|it| it / size_of::<Cell>());
    for (result, figure) in results.into_iter().zip([statistics.collections as usize, used, free, peak]) {
        if !give_integer(machine, result, figure as i64)? {
            return Ok(false);
        }
    }
    Ok(true)
}
