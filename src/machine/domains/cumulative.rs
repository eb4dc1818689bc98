//! Tasks that share a resource. A task certainly runs from its latest start to its earliest end, and the
//! others must keep clear of the times when such parts leave too little.

use super::number::Number::{self, Inf, Sup};
use super::number::ZERO;
use super::propagator::{Event, Kind, Propagator};
use super::variable::Var;
use super::{Narrowed, Solver, require};

struct Task {
    start: Var,
    end: Var,
    usage: Var,
    least_duration: Number,
    least_usage: Number,
    /// It certainly runs from the first time up to the second.
    core: (Number, Number),
}

/// A time in which the certain usage does not change.
struct Stretch {
    from: Number,
    to: Number,
    usage: Number,
}

impl Task {
    fn covers(&self, stretch: &Stretch) -> bool {
        self.core.0 <= stretch.from && stretch.to <= self.core.1
    }
}

impl Solver<'_> {
    /// The variables are the limit, and then each task's start, duration, end and usage. Other
    /// constraints say that a duration is positive and leads from the start to the end, and that a usage is
    /// from 0 to the limit.
    pub fn cumulative(&mut self, variables: &[Var]) -> Narrowed {
        self.start(Kind::Cumulative, &[], variables, Event::Bounds)
    }

    pub(super) fn run_cumulative(&mut self, propagator: Propagator) -> Narrowed {
        let fields = self.fields(propagator);
        let limit = self.bounds(Var::of(fields.at(0))).1;
        let tasks = Vec::from_iter((1..fields.len()).step_by(4).map(|first| {
            let [start, duration, end, usage] = [0, 1, 2, 3].map(|offset| Var::of(fields.at(first + offset)));
            let (least_duration, least_usage) = (self.bounds(duration).0, self.bounds(usage).0);
            Task {
                start,
                end,
                usage,
                least_duration,
                least_usage,
                core: (self.bounds(start).1, self.bounds(end).0),
            }
        }));
        let profile = profile(&tasks);
        require(profile.iter().all(|stretch| stretch.usage <= limit))?;
        self.heap.tick_by(tasks.len() * profile.len())?;
        for task in &tasks {
            let room = &limit - &task.least_usage;
            let too_full = profile.iter().filter(|&stretch| stretch.usage > room && !task.covers(stretch));
            let mut earliest = self.bounds(task.start).0;
            for stretch in too_full.clone() {
                if earliest < stretch.to && &earliest + &task.least_duration > stretch.from {
                    earliest = stretch.to.clone();
                }
            }
            let mut latest = self.bounds(task.end).1;
            for stretch in too_full.rev() {
                if latest > stretch.from && &latest - &task.least_duration < stretch.to {
                    latest = stretch.from.clone();
                }
            }
            self.confine(task.start, &earliest, &Sup)?;
            self.confine(task.end, &Inf, &latest)?;
            if let Some(peak) = profile.iter().filter(|it| task.covers(it)).map(|it| &it.usage).max() {
                self.confine(task.usage, &Inf, &(&(&limit - peak) + &task.least_usage))?;
            }
        }
        Ok(())
    }
}

/// The stretches in which something is certainly used, in order.
fn profile(tasks: &[Task]) -> Vec<Stretch> {
    let running = tasks.iter().filter(|task| task.core.0 < task.core.1);
    let changes =
        running.flat_map(|it| [(&it.core.0, it.least_usage.clone()), (&it.core.1, -&it.least_usage)]);
    let mut changes = Vec::from_iter(changes);
    changes.sort_unstable();
    let (mut stretches, mut usage) = (Vec::new(), ZERO);
    for ((from, change), (to, _)) in changes.iter().zip(changes.iter().skip(1)) {
        usage = &usage + change;
        if from < to && usage > ZERO {
            stretches.push(Stretch { from: (*from).clone(), to: (*to).clone(), usage: usage.clone() });
        }
    }
    stretches
}
