//! What the rules in `library/guards.pl` need to clean up after a goal, or to limit it.

use std::time::Duration;

use super::arguments::{float, integer, named, unify_list};
use super::registry::Registry;
use crate::heap::{Cell, Root};
use crate::machine::Alarm;

pub fn register(natives: &mut Registry) {
    natives.function("$alternatives", |machine, [height]| machine.heap.unify(height, machine.barrier()));
    natives.function("$await_cut", |machine, [barrier, cleanup, waits]| {
        let barrier = Cell::small(integer(machine, barrier)?);
        let is_waiting = machine.await_cut(barrier, cleanup)?;
        let truth = named(machine, if is_waiting { "true" } else { "false" }, &[])?;
        machine.heap.unify(waits, truth)
    });
    natives.check("$is_cleanup_due", |machine, []| Ok(machine.is_cleanup_due()));
    natives.function("$due_cleanups", |machine, [list]| {
        let due = machine.take_due_cleanups()?;
        unify_list(machine, list, &due)
    });
    natives.function("$barrier", |machine, [barrier]| machine.heap.unify(barrier, machine.barrier()));
    // An integer counts inferences, and a float seconds. `Outer` is for `'$restore_alarms'`.
    natives.function("$set_alarm", |machine, [amount, ball, outer]| {
        let alarm = match machine.heap.follow(amount).to_int() {
            Some(count) => Alarm::Inferences(count.max(0) as u64),
            None => {
                let seconds = float(machine, amount)?.max(0.0);
                Alarm::Time(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
            }
        };
        let enclosing = machine.heap.root(Root::Alarms);
        machine.set_alarm(alarm, ball)?;
        machine.heap.unify(outer, enclosing)
    });
    natives.function("$restore_alarms", |machine, [outer]| {
        machine.heap.set_root(Root::Alarms, machine.heap.follow(outer)).map(|()| true)
    });
    natives.function("$renew_alarm", |machine, [count]| {
        let count = integer(machine, count)?;
        machine.renew_alarm(count.max(0) as u64);
        Ok(true)
    });
}
