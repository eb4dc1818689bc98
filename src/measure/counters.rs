//! The processor's and the kernel's counters for the current thread.

/// Something that the processor or the kernel counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Counter {
    /// Processor cycles, outside the kernel.
    Cycles,
    /// Instructions completed, outside the kernel.
    Instructions,
    /// Branches that were predicted wrongly, outside the kernel.
    BranchMisses,
    /// Misses of the last level of cache, outside the kernel.
    CacheMisses,
    /// Nanoseconds on a processor, by the kernel's count.
    TaskClock,
    /// Page faults.
    PageFaults,
}

impl Counter {
    /// Every counter, those of the hardware first.
    pub const ALL: &[Counter] = &[
        Self::Cycles,
        Self::Instructions,
        Self::BranchMisses,
        Self::CacheMisses,
        Self::TaskClock,
        Self::PageFaults,
    ];

    /// The name under which `perf list` shows it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cycles => "cycles",
            Self::Instructions => "instructions",
            Self::BranchMisses => "branch-misses",
            Self::CacheMisses => "cache-misses",
            Self::TaskClock => "task-clock",
            Self::PageFaults => "page-faults",
        }
    }
}

/// Those of the counters that the system grants, for the thread that opened them.
#[derive(Debug)]
pub struct Counters {
    /// Both are in the order of [`Counter`]'s variants.
    open: Vec<Result<system::Open, String>>,
    values: Vec<Result<u64, String>>,
}

impl Counters {
    /// Opens what can be opened.
    pub fn open() -> Self {
        Self { open: Counter::ALL.iter().map(|&it| system::Open::new(it)).collect(), values: Vec::new() }
    }

    /// Does `work`, and counts what it costs.
    pub fn measure<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let before = self.read();
        let outcome = work();
        let readings = before.into_iter().zip(self.read());
        self.values = readings.map(|(before, after)| after?.since(before?)).collect();
        outcome
    }

    /// A counter's value for the last work measured, or else the reason that it has none.
    pub fn value(&self, counter: Counter) -> Result<u64, String> {
        self.values.get(counter as usize).ok_or("nothing has been measured")?.clone()
    }

    fn read(&mut self) -> Vec<Result<Reading, String>> {
        self.open.iter_mut().map(|open| open.as_mut().map_err(|reason| reason.clone())?.read()).collect()
    }
}

#[derive(Clone, Copy, Debug)]
struct Reading {
    count: u64,
    time: Option<Times>,
}

/// In nanoseconds. The two differ when the kernel shares too few hardware counters among their users.
#[derive(Clone, Copy, Debug)]
struct Times {
    wanted: u64,
    counting: u64,
}

impl Reading {
    /// The count since `start`, scaled up if the counter was counting for only part of the time.
    fn since(self, start: Reading) -> Result<u64, String> {
        let count = self.count.saturating_sub(start.count);
        let Some((end, start)) = self.time.zip(start.time) else { return Ok(count) };
        let wanted = end.wanted.saturating_sub(start.wanted);
        let counting = end.counting.saturating_sub(start.counting);
        let scaled = (u128::from(count) * u128::from(wanted)).checked_div(counting.into());
        scaled.map(|value| value as u64).ok_or_else(|| "other users held the processor's counters".into())
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::io;

    use perf_event::events::{Event, Hardware, Software};

    use super::{Counter, Reading, Times};

    /// The positions of `minflt` and `majflt` after the command's name in `/proc/PID/stat`.
    const FAULT_FIELDS: [usize; 2] = [7, 9];

    #[derive(Debug)]
    pub enum Open {
        Event(perf_event::Counter),
        /// Where events are forbidden, the kernel's own counts are still in `/proc`.
        Accounted(fn() -> Option<u64>),
    }

    impl Open {
        pub fn new(counter: Counter) -> Result<Self, String> {
            let (event, account): (Event, Option<fn() -> _>) = match counter {
                Counter::Cycles => (Hardware::CPU_CYCLES.into(), None),
                Counter::Instructions => (Hardware::INSTRUCTIONS.into(), None),
                Counter::BranchMisses => (Hardware::BRANCH_MISSES.into(), None),
                Counter::CacheMisses => (Hardware::CACHE_MISSES.into(), None),
                Counter::TaskClock => (Software::TASK_CLOCK.into(), Some(nanoseconds_run)),
                Counter::PageFaults => (Software::PAGE_FAULTS.into(), Some(page_faults)),
            };
            let open = perf_event::Builder::new().kind(event).build();
            match open.and_then(|mut open| open.enable().map(|()| open)) {
                Ok(open) => Ok(Self::Event(open)),
                Err(error) => {
                    account.filter(|read| read().is_some()).map(Self::Accounted).ok_or(reason(error))
                }
            }
        }

        pub fn read(&mut self) -> Result<Reading, String> {
            match self {
                Self::Event(open) => {
                    let read = open.read_count_and_time().map_err(reason)?;
                    let time = Times { wanted: read.time_enabled, counting: read.time_running };
                    Ok(Reading { count: read.count, time: Some(time) })
                }
                Self::Accounted(read) => {
                    Ok(Reading { count: read().ok_or("/proc is unreadable")?, time: None })
                }
            }
        }
    }

    fn nanoseconds_run() -> Option<u64> {
        // The count is brought up to date only when the scheduler runs.
        std::thread::yield_now();
        let text = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
        text.split(' ').next()?.parse().ok().filter(|&time| time > 0)
    }

    pub fn page_faults() -> Option<u64> {
        let text = std::fs::read_to_string("/proc/thread-self/stat").ok()?;
        let after_name: Vec<&str> = text.rsplit_once(") ")?.1.split(' ').collect();
        let [minor, major] = FAULT_FIELDS.map(|field| after_name.get(field)?.parse::<u64>().ok());
        Some(minor? + major?)
    }

    fn reason(error: io::Error) -> String {
        let cause = match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::Unsupported => {
                "the kernel offers no such counter, as is usual in a virtual machine".into()
            }
            io::ErrorKind::PermissionDenied => {
                let level = std::fs::read_to_string("/proc/sys/kernel/perf_event_paranoid");
                match level.ok().and_then(|level| level.trim().parse::<i32>().ok()) {
                    Some(level @ 3..) => {
                        format!("kernel.perf_event_paranoid is {level}, and must be at most 2")
                    }
                    _ => "a security policy, such as a container's, forbids perf_event_open".into(),
                }
            }
            _ => "the kernel refused it".into(),
        };
        format!("{cause}: {error}")
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::{Counter, Reading};

    #[derive(Debug)]
    pub enum Open {}

    impl Open {
        pub fn new(_: Counter) -> Result<Self, String> {
            Err("counters are read on Linux only".into())
        }

        pub fn read(&mut self) -> Result<Reading, String> {
            match *self {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Reading, Times};

    fn reading(count: u64, wanted: u64, counting: u64) -> Reading {
        Reading { count, time: Some(Times { wanted, counting }) }
    }

    #[test]
    fn a_shared_counter_is_scaled_to_the_whole_time() {
        assert_eq!(reading(1300, 150, 65).since(reading(1000, 50, 40)), Ok(1200));
    }

    #[test]
    fn a_counter_that_never_ran_has_no_value() {
        assert!(reading(1000, 150, 40).since(reading(1000, 50, 40)).is_err());
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn page_faults_are_counted_without_events() {
        let before = super::system::page_faults().unwrap();
        memmap2::MmapMut::map_anon(1 << 20).unwrap().fill(1);
        assert!(super::system::page_faults().unwrap() > before);
    }
}
